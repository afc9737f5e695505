//! The small projects in `tests/setups`, each checked as its maintainer would check it.

use std::collections::BTreeMap;
use std::path::Path;

use fancy_regex::Regex;
use serde::Deserialize;
use walkdir::WalkDir;

use crate::support::{BINARY, NOTHING, Project, Run, repository};

/// A project's `expect.toml`. What it leaves out may be anything.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Expectation {
    why: String,
    /// Where in the project the command runs.
    folder: String,
    args: Vec<String>,
    env: BTreeMap<String, String>,
    errors: Option<usize>,
    warnings: Option<usize>,
    max_problems: Option<usize>,
    /// Regular expressions, tried on all of the output.
    says: Vec<String>,
    never_says: Vec<String>,
}

#[test]
fn each_set_up_gives_what_it_expects() {
    let folders = WalkDir::new(repository().join("tests/setups")).min_depth(1).max_depth(1);
    let folders: Vec<_> = folders.sort_by_file_name().into_iter().map(Result::unwrap).collect();
    assert!(!folders.is_empty());
    let faults: Vec<String> = folders.iter().filter_map(|folder| fault(folder.path())).collect();
    assert_eq!(faults, NOTHING);
}

fn fault(folder: &Path) -> Option<String> {
    // In a copy, nothing of this repository is around it.
    let project = Project::new();
    for file in WalkDir::new(folder).into_iter().flatten().filter(|it| it.file_type().is_file()) {
        let name = file.path().strip_prefix(folder).unwrap().to_str().unwrap();
        project.write(name, std::fs::read(file.path()).unwrap());
    }
    let expected: Expectation = toml::from_str(&project.read("expect.toml")).unwrap();
    let check = |format| {
        let mut command = project.command(BINARY);
        command.current_dir(project.path(&expected.folder)).envs(&expected.env);
        Run::of(command.args(["check", "--format", format]).args(&expected.args))
    };
    let (report, shown) = (check("json").json(), check("pretty"));
    let [findings, problems] = ["findings", "problems"].map(|key| report[key].as_array().unwrap());
    let messages = findings.iter().chain(problems).filter_map(|it| it["message"].as_str());
    let text =
        [&*shown.out, &*shown.err].into_iter().chain(messages).collect::<Vec<_>>().join("\n");
    let has = |severity: &str, wanted: Option<usize>| {
        wanted.is_none_or(|n| findings.iter().filter(|it| it["severity"] == severity).count() == n)
    };
    let says = |pattern: &String| Regex::new(pattern).unwrap().is_match(&text).unwrap();
    let is_right = has("error", expected.errors)
        && has("warning", expected.warnings)
        && expected.max_problems.is_none_or(|most| problems.len() <= most)
        && expected.says.iter().all(says)
        && !expected.never_says.iter().any(says);
    (!is_right).then(|| format!("{}: {}\n{text}", folder.display(), expected.why))
}
