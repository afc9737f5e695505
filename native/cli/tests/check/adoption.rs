//! Switches, comments, attributes and the baseline.

use pretty_assertions::assert_eq;

use crate::support::{CRASH, NOTHING, Project, assert_holds};

const WARNING: &str = "-record(r, {n :: integer()}).\nrun() -> #r{n = one}.";

#[test]
fn warnings_fail_a_run_only_on_request() {
    let project = Project::new();
    project.module("a.erl", WARNING);
    assert_eq!(project.check(&[]).places(), ["a.erl:4 record_field"]);
    assert_eq!(project.check(&[]).status, 0);
    assert_eq!(project.check(&["--warnings-as-errors"]).status, 1);
    assert_eq!(project.check(&["--warnings-as-errors", "--no-warn", "record_field"]).status, 0);
}

#[test]
fn switches_choose_warnings_and_leave_errors_alone() {
    let project = Project::new();
    project.module("a.erl", CRASH).module("b.erl", WARNING);
    project.module("c.erl", "run() -> f(a).\nf(a) -> 1;\nf(b) -> 2.");
    let [error, on, off] = ["a.erl:3 badarith", "b.erl:4 record_field", "c.erl:5 unused_clause"];
    assert_eq!(project.check(&[]).places(), [error, on]);
    assert_eq!(project.check(&["--warn", "all"]).places(), [error, on, off]);
    assert_eq!(
        project.check(&["--no-warn", "all", "--warn", "unused_clause"]).places(),
        [error, off]
    );
    for (kind, message) in [("badarith", "is an error"), ("dead", "is not a kind of warning")] {
        let run = project.check(&["--no-warn", kind]);
        assert_eq!(run.status, 2);
        assert_holds(&run.err, message);
    }
}

#[test]
fn a_comment_silences_its_line() {
    let project = Project::new();
    let check = |body: &str| project.module("a.erl", &format!("{body}\none() -> one.")).check(&[]);
    assert_eq!(check("run() -> 1 + one(). % falsify:ignore").places(), NOTHING);
    let above = check("% falsify:ignore badarith - on purpose\nrun() -> 1 + one().");
    assert_eq!(above.places(), NOTHING);
    assert_holds(&above.err, "1 ignored");
    let other = check("run() -> 1 + one(). % falsify:ignore badmatch");
    assert_eq!(other.places(), ["a.erl:3 badarith", "a.erl:3 stale_ignore"]);
}

#[test]
fn dialyzers_attributes_are_honoured() {
    let project = Project::new();
    for (attribute, findings) in [
        ("{nowarn_function, run/0}", 0),
        ("{[no_match, no_fail_call], [run/0, one/0]}", 0),
        ("[no_fail_call]", 0),
        ("no_match", 1),
        ("{nowarn_function, one/0}", 1),
    ] {
        project.module("a.erl", &format!("-dialyzer({attribute}).\n{CRASH}"));
        assert_eq!(project.check(&[]).places().len(), findings, "{attribute}");
    }
}

/// Format 1, which every later version must read.
const BASELINE: &str = r#"{
  "version": 1,
  "findings": [
    {"file":"../src/a.erl","function":"run","arity":0,"kind":"badarith","code":"1+one()","count":1}
  ]
}
"#;

#[test]
fn a_baseline_is_written_in_format_1() {
    let project = Project::new();
    project.module("src/a.erl", CRASH).write("ci/known.json", "");
    assert_eq!(project.check(&["--write-baseline", "ci/known.json"]).status, 0);
    assert_eq!(project.read("ci/known.json"), BASELINE);
    assert_eq!(std::fs::read_dir(project.path("ci")).unwrap().count(), 1);
    assert_holds(
        &project.check(&["--write-baseline", "no/folder.json"]).err,
        "cannot write the baseline",
    );
}

#[test]
fn a_baseline_survives_moved_lines_and_reports_what_is_new_or_gone() {
    let project = Project::new();
    project.write("ci/known.json", BASELINE).module("src/b.erl", "run() -> ok.");
    let check = |body: &str, path| {
        project.module("src/a.erl", body).check(&["--baseline", "ci/known.json", path]).places()
    };
    assert_eq!(check("one() -> one.\n\nrun() ->\n  1 + % why\n  one().", "."), NOTHING);
    let twice = "run() -> case get(x) of\n1 -> 1 + one();\n_ -> 1 + one() end.\none() -> one.";
    assert_eq!(check(twice, "."), ["src/a.erl:5 badarith"]);
    assert_eq!(
        check("run() -> 2 * one().\none() -> one.", "."),
        ["ci/known.json:4 stale_baseline", "src/a.erl:3 badarith"]
    );
    assert_eq!(check("run() -> ok.", "src/b.erl"), NOTHING);
}

#[test]
fn a_baseline_that_cannot_be_used_stops_the_run() {
    let project = Project::new();
    project.module("a.erl", CRASH).write("new.json", r#"{"version": 2}"#).write("bad.json", "[");
    for (file, message) in
        [("new.json", "format 2"), ("bad.json", "not a baseline"), ("none.json", "no such file")]
    {
        let run = project.check(&["--baseline", file]);
        assert_eq!(run.status, 2);
        assert_holds(&run.err, message);
    }
}

#[test]
fn a_baseline_replaces_only_a_baseline() {
    let project = Project::new();
    project.module("src/a.erl", CRASH).module("clean.erl", "run() -> ok.");
    project.write("report.json", project.check(&["clean.erl"]).out);
    project.write("new.json", r#"{"version": 2, "findings": []}"#).write("other.json", "{}");
    for file in ["src/a.erl", "report.json", "new.json", "other.json"] {
        let before = project.read(file);
        let run = project.check(&["--write-baseline", file]);
        assert_eq!((run.status, project.read(file)), (2, before));
        assert_holds(&run.err, "so it is left as it is");
    }
}

/// The `file` and `kind` of each entry.
fn entries(project: &Project) -> Vec<String> {
    let baseline: serde_json::Value = serde_json::from_str(&project.read("known.json")).unwrap();
    let all = baseline["findings"].as_array().unwrap().iter();
    all.map(|entry| format!("{} {}", entry["file"], entry["kind"]).replace('"', "")).collect()
}

#[test]
fn writing_a_baseline_keeps_what_was_not_checked() {
    let project = Project::new();
    project.module("one/a.erl", CRASH).module("two/b.erl", CRASH).module("two/c.erl", WARNING);
    let write = |arguments: &[&str]| {
        project.check(&[&["--write-baseline", "known.json"], arguments].concat());
        entries(&project)
    };
    let all = ["one/a.erl badarith", "two/b.erl badarith", "two/c.erl record_field"];
    assert_eq!(write(&[]), all);
    for part in [&["one"][..], &["one", "tow"], &["--exclude", "two/**"], &["--no-warn", "all"]] {
        assert_eq!(write(part), all, "{part:?}");
    }
    project.module("two/b.erl", "run() -> 1 + .");
    assert_eq!(write(&[]), all, "a file that cannot be read in full");

    project.module("one/a.erl", "run() -> ok.");
    std::fs::remove_file(project.path("two/c.erl")).unwrap();
    assert_eq!(write(&["one"]), all[1..]);
    assert_eq!(write(&["two"]), all[1..2]);
}

#[test]
fn a_run_that_checked_nothing_writes_no_baseline() {
    let project = Project::new();
    project.module("src/a.erl", CRASH).write("ci/known.json", BASELINE);
    for file in ["ci/known.json", "new.json"] {
        let run = project.check(&["--write-baseline", file, "scr"]);
        assert_eq!(run.status, 2);
        assert_holds(&run.err, "nothing was checked");
    }
    assert_eq!(project.read("ci/known.json"), BASELINE);
    assert!(!project.path("new.json").exists());
}

/// Version 0.1 gives this module an error on line 5, and a warning on each of lines 8, 9, 12 and 15.
const OLD_CODE: &str = r#"-module(a).
-export([size/0, first/0, second/0, unit/1, refusal_test/0]).
ATTRIBUTE
size() -> {ok, Text} = file:get_cwd(),
    byte_size(Text). ON_5
-spec weigh(integer()) -> ok | refused.
weigh(N) -> if is_integer(N) -> ok; true -> refused end.
first() -> weigh(heavy). ON_8
second() -> weigh(light). ON_9

-spec unit(integer()) -> atom().
unit(1) -> "g"; ON_12
unit(_) -> "kg".

refusal_test() -> refused = weigh(air). ON_15
"#;

/// What version 0.1 wrote for it.
const OLD_BASELINE: &str = r#"{
  "version": 1,
  "findings": [
    {"file":"a.erl","function":"first","arity":0,"kind":"spec_call","code":"weigh(heavy)","count":1},
    {"file":"a.erl","function":"refusal_test","arity":0,"kind":"spec_call","code":"weigh(air)","count":1},
    {"file":"a.erl","function":"second","arity":0,"kind":"spec_call","code":"weigh(light)","count":1},
    {"file":"a.erl","function":"size","arity":0,"kind":"badarg","code":"byte_size(Text)","count":1},
    {"file":"a.erl","function":"unit","arity":1,"kind":"spec_result","code":"\"g\"","count":1}
  ]
}
"#;

/// `OLD_CODE` with these words replaced, and the other words in capitals left out.
fn old_code(replacements: &[(&str, &str)]) -> String {
    let blanks = ["ATTRIBUTE", "ON_5", "ON_8", "ON_9", "ON_12", "ON_15"].map(|word| (word, ""));
    let all = replacements.iter().chain(&blanks);
    all.fold(OLD_CODE.into(), |code, (word, text)| code.replace(word, text))
}

#[test]
fn an_old_baseline_matches_whole() {
    let project = Project::new();
    project.write("a.erl", old_code(&[])).write("known.json", OLD_BASELINE);
    let today = ["a.erl:5 likely_crash", "a.erl:8 spec_call", "a.erl:12 spec_result"];
    assert_eq!(project.check(&[]).places(), today);
    for switch in ["--verbose", "--no-warn=likely_crash"] {
        assert_eq!(project.check(&["--baseline", "known.json", switch]).places(), NOTHING);
    }
}

#[test]
fn old_comments_and_attributes_still_silence() {
    let project = Project::new();
    let check = |replacements: &[_]| project.write("a.erl", old_code(replacements)).check(&[]);
    let call = "% falsify:ignore spec_call";
    let rest = [("ON_8", call), ("ON_9", call), ("ON_15", call)];
    for crash in ["% falsify:ignore badarg", "% falsify:ignore likely_crash"] {
        let own = [("ON_5", crash), ("ON_12", "% falsify:ignore spec_result")];
        assert_eq!(check(&[&own[..], &rest].concat()).places(), NOTHING);
    }
    let attribute = "-dialyzer([no_fail_call, {no_contracts, unit/1}]).";
    assert_eq!(check(&[("ATTRIBUTE", attribute)]).places(), NOTHING);
}

#[test]
fn a_baseline_records_each_place_of_a_merged_warning() {
    let project = Project::new();
    project.write("a.erl", old_code(&[])).check(&["--write-baseline", "known.json"]);
    let kinds = ["spec_call", "spec_call", "badarg", "spec_result", "spec_result"];
    assert_eq!(entries(&project), kinds.map(|kind| format!("a.erl {kind}")));
    project.write(
        "a.erl",
        old_code(&[("ON_9", "third() -> weigh(new).")]).replace("[size", "[third/0, size"),
    );
    let report = project.check(&["--baseline", "known.json"]).json();
    assert_eq!(report["findings"].as_array().unwrap().len(), 1);
    assert_eq!(report["findings"][0]["places"][0]["function"], "third");
    assert_eq!(report["findings"][0]["places"].as_array().unwrap().len(), 1);
}
