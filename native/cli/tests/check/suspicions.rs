//! The warnings about values, names and formats, with each thing that shows or silences a finding.

use falsify_diagnostics::explain;
use pretty_assertions::assert_eq;
use serde_json::json;

use crate::support::{NOTHING, Project, assert_holds};

const KINDS: [&str; 5] =
    ["unhandled_value", "unknown_module", "bound_variable", "log_format", "text_as_format"];

/// Each kind with the failing example of its page, and a project that has it.
fn examples() -> impl Iterator<Item = (&'static str, &'static str, Project)> {
    KINDS.into_iter().map(|kind| {
        let block = explain::find(kind).unwrap().text.split("```").nth(1).unwrap();
        let (text, project) = (block.split_once('\n').unwrap().1, Project::new());
        project.write("example.erl", text);
        (kind, text, project)
    })
}

#[test]
fn each_format_shows_them() {
    for (kind, _, project) in examples() {
        let finding = &project.check(&[]).json()["findings"][0];
        let out = |format| project.falsify(&["check", "--format", format]).out;
        assert_holds(&out("pretty"), &format!("warning[{kind}]"));
        assert_holds(&out("dialyzer"), &format!("example.erl:{}:", finding["line"]));
        assert_holds(
            &out("github"),
            &format!("::warning file=example.erl,line={}", finding["line"]),
        );
        let sarif = project.falsify(&["check", "--format", "sarif"]).json();
        assert_eq!(sarif["runs"][0]["results"][0]["ruleId"], kind);
    }
}

#[test]
fn a_switch_a_comment_and_a_baseline_silence_them() {
    for (kind, text, project) in examples() {
        assert_eq!(project.check(&["--no-warn", kind]).places(), NOTHING);
        let line = project.check(&[]).json()["findings"][0]["line"].as_u64().unwrap() as usize;

        project.check(&["--write-baseline", "known"]);
        project.write("example.erl", format!("%% Two lines\n%% further down.\n{text}"));
        assert_eq!(project.check(&["--baseline", "known"]).places(), NOTHING);

        let mut lines = Vec::from_iter(text.lines().map(String::from));
        lines[line - 1] += &format!(" % falsify:ignore {kind}");
        assert_eq!(project.write("example.erl", lines.join("\n")).check(&[]).places(), NOTHING);
    }
}

#[test]
fn an_unhandled_value_is_shown_from_where_it_is_built_to_where_it_is_refused() {
    let project = Project::new();
    project.module("b.erl", "-export([cost/1]).\nrun() -> ok.\ncost({item, Price}) -> Price.");
    project.write(
        "a.erl",
        "-module(a).\n-export([run/1]).\n\
         run(N) -> b:cost(pick(N)).\n\
         pick(N) -> lookup(N).\n\
         lookup(0) -> free;\n\
         lookup(N) -> {item, N}.\n",
    );
    let finding = &project.check(&[]).json()["findings"][0];
    let way = json!([
        {"file": "a.erl", "line": 5, "column": 14, "note": "free is built here"},
        {"file": "a.erl", "line": 4, "column": 12, "note": "it comes back from lookup/1"},
        {"file": "b.erl", "line": 5, "column": 1, "note": "no clause matches free"},
    ]);
    assert_eq!((&finding["line"], &finding["trace"]), (&json!(3), &way));
    assert_eq!(finding["witness"], "a:run(0)");
}
