//! The output formats, which are promises to other programs.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::{BINARY, CRASH, Project, Run, assert_holds, module};

const CALL: &str = "run() -> f(a).\nf(b) -> 1.";

fn keys(object: &Value) -> String {
    let mut keys: Vec<&str> = object.as_object().unwrap().keys().map(String::as_str).collect();
    keys.sort_unstable();
    keys.join(" ")
}

#[test]
fn json_has_the_documented_fields() {
    let report = Project::new().module("a.erl", CALL).check(&[".", "gone"]).json();
    let finding = &report["findings"][0];
    assert_eq!(keys(&report), "findings problems summary version");
    assert_eq!(
        keys(finding),
        "arity assumes column end_column end_line file function kind line message module places reason severity trace witness"
    );
    assert_eq!(keys(&finding["trace"][0]), "column file line note");
    assert_eq!(keys(&report["problems"][0]), "column file line message");
    assert_eq!([&finding["line"], &finding["column"], &finding["end_column"]], [3, 10, 14]);
    let summary =
        json!({"files": 1, "lines": 4, "functions": 2, "over_budget": 0, "unknown_modules": []});
    assert_eq!(report["summary"], summary);
}

#[test]
fn the_dialyzer_format_uses_its_phrasing() {
    let run = Project::new().module("a.erl", CALL).falsify(&["check", "--format", "dialyzer"]);
    let line = "a.erl:3:10: The call a:f(a) will never return since it differs in the 1st argument \
                from the success typing arguments: (b)\n";
    assert_eq!(run.out, line);
}

#[test]
fn github_commands_keep_users_text_as_text() {
    let project = Project::new();
    project.write("a,b:\n::c.erl", module("a", "run() -> 1 + '100%\\n::stop'."));
    let out = project.falsify(&["check", "--format", "github"]).out;
    assert_eq!(out.lines().count(), 1);
    assert_holds(
        &out,
        "::error file=a%2Cb%3A\\x{A}%3A%3Ac.erl,line=3,endLine=3,col=10,endColumn=27,title=falsify badarith::",
    );
    assert_holds(&out, "'100%25\\x{A}::stop'");
}

#[test]
fn sarif_has_rules_results_and_notifications() {
    let project = Project::new();
    let log = project
        .module("my src/a.erl", CALL)
        .falsify(&["check", "--format", "sarif", ".", "gone"])
        .json();
    let run = &log["runs"][0];
    let result = &run["results"][0];
    assert_eq!(log["version"], "2.1.0");
    assert_eq!(run["tool"]["driver"]["rules"][0]["id"], "function_clause");
    assert_eq!([&result["ruleId"], &result["level"]], ["function_clause", "error"]);
    let region = json!({"startLine": 3, "startColumn": 10, "endLine": 3, "endColumn": 14});
    let place = json!({"artifactLocation": {"uri": "my%20src/a.erl"}, "region": region});
    assert_eq!(result["locations"][0]["physicalLocation"], place);
    let notification = &run["invocations"][0]["toolExecutionNotifications"][0];
    assert_eq!(
        notification["locations"][0]["physicalLocation"],
        json!({"artifactLocation": {"uri": "gone"}})
    );
}

#[test]
fn source_text_cannot_drive_the_terminal() {
    let project = Project::new();
    project.write("\x1b[2Ja.erl", module("a", "run() -> 1 + '\x1b[2J'. % \x1b]0;title\x07"));
    let run = project.falsify(&["check"]);
    assert_holds(&run.out, "error[badarith]");
    assert!(!(run.out + &run.err).contains(['\x1b', '\x07']));
}

#[test]
fn a_very_long_line_is_not_printed_whole() {
    let project = Project::new();
    project.module("a.erl", &format!("run() -> {{{} 1 + a}}.", "x,".repeat(40_000)));
    let out = project.falsify(&["check"]).out;
    assert_holds(&out, "a.erl:3:80012");
    assert!(out.len() < 1000);
}

#[test]
fn no_color_wins_over_forced_colour() {
    let project = Project::new();
    project.module("a.erl", CRASH);
    let coloured = |no_color| {
        let mut command = project.command(BINARY);
        Run::of(command.arg("check").env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color))
            .out
            .contains('\x1b')
    };
    assert_eq!([coloured(""), coloured("1")], [true, false]);
}

#[test]
fn completions_know_the_options_and_the_kinds() {
    let script = Project::new().falsify(&["completions", "bash"]).out;
    assert_holds(&script, "--write-baseline");
    assert_holds(&script, "function_clause");
}

#[test]
fn each_format_lists_the_places_of_a_merged_warning() {
    let project = Project::new();
    project.write("s.erl", "-module(s).\n-export([f/1]).\n-spec f(integer()) -> ok.\nf(_) -> ok.");
    project.module("a.erl", "run() -> s:f(one).").module("b.erl", "\nrun() -> s:f(two).");
    let show = |format| project.falsify(&["check", "--format", format]);
    assert_eq!(show("json").places(), ["a.erl:3 spec_call"]);
    let finding = &show("json").json()["findings"][0];
    assert_holds(finding["message"].as_str().unwrap(), "of s:f/1 (1 of 2 places): ");
    let second = json!({"file": "b.erl", "line": 4, "column": 10, "end_line": 4, "end_column": 18,
        "module": "b", "function": "run", "arity": 0, "kind": "spec_call"});
    assert_eq!([&finding["places"][0]["file"], &finding["places"][1]], [&json!("a.erl"), &second]);
    for format in ["pretty", "github"] {
        assert_holds(&show(format).out, "b.erl:4:10: here too: it is called with two");
    }
    assert_holds(&show("dialyzer").out, "(also at b.erl:4:10)\n");
    let related = &show("sarif").json()["runs"][0]["results"][0]["relatedLocations"];
    let files = [0, 1].map(|at| &related[at]["physicalLocation"]["artifactLocation"]["uri"]);
    assert_eq!(files, ["s.erl", "b.erl"]);
}

#[test]
fn each_format_says_what_a_likely_crash_assumes() {
    let project = Project::new();
    project.module("a.erl", "run() -> {ok, Text} = file:get_cwd(), byte_size(Text).");
    for format in ["pretty", "json", "dialyzer", "github", "sarif"] {
        let out = project.falsify(&["check", "--format", format]).out;
        assert_holds(&out, ", if file:get_cwd/0 keeps to its -spec");
    }
    assert_eq!(project.check(&[]).json()["findings"][0]["witness"], Value::Null);
}

#[test]
fn a_bound_variable_is_shown_where_it_was_bound() {
    let project = Project::new();
    project.module("a.erl", "run() ->\n{ok, Id} = f(1),\n{ok, Id} = f(2).\nf(N) -> {ok, N}.");
    let trace = &project.check(&[]).json()["findings"][0]["trace"];
    let step = json!({"file": "a.erl", "line": 4, "column": 6, "note": "Id is bound here"});
    assert_eq!(trace.as_array().unwrap().last(), Some(&step));
}
