//! Scores the twin cases in `tests/cases`.

use std::collections::BTreeSet;
use std::path::Path;

use pretty_assertions::assert_eq;

use crate::support::{NOTHING, Project, Run, assert_holds, repository};

/// The only bugs that may be missed.
const KNOWN_GAPS: &[&str] =
    &["library_read_file_result", "maps_inverted_is_key", "recursion_end_token"];

/// The cases in which there is an error.
fn reported(arguments: &[&str]) -> BTreeSet<String> {
    let folder = repository().join("tests/cases");
    let report = Project::new().check(&[arguments, &[folder.to_str().unwrap()]].concat()).json();
    assert_eq!(report["problems"], serde_json::json!([]));
    let errors = report["findings"].as_array().unwrap().iter().filter(|f| f["severity"] == "error");
    errors.map(|error| case(Path::new(error["file"].as_str().unwrap()))).collect()
}

fn case(file: &Path) -> String {
    let stem = file.file_stem().unwrap().to_str().unwrap();
    stem.trim_end_matches(char::is_numeric).strip_suffix("_lib").unwrap_or(stem).to_owned()
}

#[test]
fn no_correct_program_gets_an_error() {
    assert_eq!(Vec::from_iter(reported(&[])), NOTHING);
}

#[test]
fn each_bug_is_found() {
    let files = walkdir::WalkDir::new(repository().join("tests/cases")).into_iter().flatten();
    let has_bug = |file: &Path| {
        file.extension() == Some("erl".as_ref())
            && std::fs::read_to_string(file).unwrap().contains("-ifdef(BUG)")
    };
    let bugs: BTreeSet<String> =
        files.filter(|file| has_bug(file.path())).map(|file| case(file.path())).collect();
    assert_eq!(bugs.len(), 120);
    let found = reported(&["-DBUG"]);
    let missed = bugs.difference(&found).filter(|case| !KNOWN_GAPS.contains(&case.as_str()));
    assert_eq!(Vec::from_iter(missed.cloned()), NOTHING);
}

#[test]
fn the_beam_confirms_each_label() {
    let script = repository().join("tests/bench/cases");
    let run = Run::of(Project::new().command("python3").arg(script).arg("truth"));
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
    assert_holds(&run.out, "labels confirmed on the BEAM");
}
