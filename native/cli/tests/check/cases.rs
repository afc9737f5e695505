//! Scores the twin cases in `tests/cases`.

use std::collections::BTreeSet;
use std::path::Path;

use pretty_assertions::assert_eq;

use crate::support::{NOTHING, Project, Run, assert_holds, repository};

/// The cases whose text holds `mark`.
fn marked(mark: &str) -> BTreeSet<String> {
    let files = walkdir::WalkDir::new(repository().join("tests/cases")).into_iter().flatten();
    let is_marked = |file: &Path| {
        file.extension() == Some("erl".as_ref())
            && std::fs::read_to_string(file).unwrap().contains(mark)
    };
    files.filter(|file| is_marked(file.path())).map(|file| case(file.path())).collect()
}

/// The cases in which there is an error, or a warning that counts.
fn reported(arguments: &[&str]) -> BTreeSet<String> {
    let folder = repository().join("tests/cases");
    let report = Project::new().check(&[arguments, &[folder.to_str().unwrap()]].concat()).json();
    assert_eq!(report["problems"], serde_json::json!([]));
    let counts_warnings = marked("%% counts: warnings");
    let findings = report["findings"].as_array().unwrap().iter();
    let counted = findings.filter_map(|finding| {
        let case = case(Path::new(finding["file"].as_str().unwrap()));
        (finding["severity"] == "error" || counts_warnings.contains(&case)).then_some(case)
    });
    counted.collect()
}

fn case(file: &Path) -> String {
    let stem = file.file_stem().unwrap().to_str().unwrap();
    stem.trim_end_matches(char::is_numeric).strip_suffix("_lib").unwrap_or(stem).to_owned()
}

#[test]
fn no_correct_program_gets_a_false_alarm() {
    assert_eq!(Vec::from_iter(reported(&[])), NOTHING);
}

#[test]
fn the_bugs_that_are_missed_are_exactly_the_known_gaps() {
    let gaps = std::fs::read_to_string(repository().join("tests/cases/KNOWN_GAPS")).unwrap();
    let (bugs, found) = (marked("-ifdef(BUG)"), reported(&["-DBUG"]));
    assert_eq!(Vec::from_iter(bugs.difference(&found)), Vec::from_iter(gaps.lines()));
}

#[test]
fn the_beam_confirms_each_label() {
    let script = repository().join("tests/bench/cases");
    let run = Run::of(Project::new().command("python3").arg(script).arg("truth"));
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
    assert_holds(&run.out, "labels confirmed on the BEAM");
}
