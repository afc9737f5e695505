//! `falsify compare`, with the real Dialyzer and with its saved output.

use pretty_assertions::assert_eq;
use serde_json::Value;

use crate::support::{BINARY, Project, Run, assert_holds};

const PAPER: &str = "-compile({no_auto_import, [length/1]}).
length([]) -> {zero};
length([_ | XS]) -> {succ, length(XS)}.
check({succ, {succ, {succ, {foo}}}}) -> 0.
run() -> check(length([0, 0, 0])).";

const BAD_CALL: &str = "run() -> total().
total() ->
    Area = area(
        {square, 2}),
    tax(Area).
tax(Area) -> Area * 2.
area({circle, R}) -> R * R.";

const BOX: &str = "-module(box).
-export([new/0]).
-export_type([t/0]).
-opaque t() :: {box, integer()}.
-spec new() -> t().
new() -> {box, 0}.
";

/// Each row as `group file:line`, with Dialyzer's kinds and the number of their echoes.
fn rows(run: &Run) -> Vec<String> {
    let comparison = run.json();
    let list = |value: &Value| value.as_array().unwrap().clone();
    let show = |group: &str, row: Value| {
        let (ours, theirs) = (list(&row["falsify"]), list(&row["dialyzer"]));
        let first = ours.first().or(theirs.first()).unwrap();
        let kinds = theirs
            .iter()
            .map(|cause| format!(" {}+{}", cause["kind"], list(&cause["echoes"]).len()));
        format!("{group} {}:{}{}", first["file"], first["line"], kinds.collect::<String>())
            .replace('"', "")
    };
    let groups = ["both", "only_falsify", "only_dialyzer"];
    groups
        .iter()
        .flat_map(|group| list(&comparison[group]).into_iter().map(|row| show(group, row)))
        .collect()
}

fn saved(project: &Project, output: &str, arguments: &[&str]) -> Run {
    project.write("dialyzer.txt", output);
    project.falsify(&[&["compare", "--dialyzer-output", "dialyzer.txt"], arguments].concat())
}

#[test]
fn the_real_dialyzer_is_sorted_into_three_groups() {
    let project = Project::new();
    project
        .module("src/paper.erl", PAPER)
        .module("src/shop.erl", BAD_CALL)
        .write("src/box.erl", BOX);
    project.module("src/peek.erl", "-include(\"peek.hrl\").\nrun() -> {?TAG, N} = box:new(), N.");
    project.write("include/peek.hrl", "-define(TAG, box).\n");
    let compare = |paths: &[&str]| {
        let mut command = project.command(BINARY);
        command.env("XDG_CACHE_HOME", project.path(".cache"));
        Run::of(command.args(["compare", "--format", "json", "--plt-apps", "erts"]).args(paths))
    };
    let expected = [
        "both src/shop.erl:5 failing_call+5",
        "only_falsify src/paper.erl:7",
        "only_dialyzer src/peek.erl:4 opaque+1",
    ];
    let first = compare(&["src"]);
    assert_eq!((rows(&first), first.status), (expected.map(String::from).to_vec(), 1));
    assert_holds(&first.err, "Building Dialyzer's PLT");
    assert!(first.json()["summary"]["dialyzer_seconds"].as_f64().unwrap() > 0.0);

    // The PLT is kept. Compiled code and sources mix, and a broken file spoils nothing else.
    project.erlc(
        "ebin",
        &["+debug_info", "-I", "include", "src/shop.erl", "src/box.erl", "src/peek.erl"],
    );
    project.module("more/broken.erl", "run() -> Unbound.").module("more/paper.erl", PAPER);
    let second = compare(&["ebin", "more"]);
    assert!(!second.err.contains("Building"), "{}", second.err);
    assert_eq!(rows(&second), expected.map(|row| row.replace("src/paper", "more/paper")));
    assert_holds(
        &second.json()["problems"].to_string(),
        "erlc refuses it: line 3:10: variable 'Unbound'",
    );
}

#[test]
fn a_saved_run_needs_no_columns_or_folders() {
    let project = Project::new();
    project.module("src/shop.erl", BAD_CALL);
    let output = "shop.erl:3: Function run/0 has no local return
shop.erl:4: Function total/0 has no local return
shop.erl:6: The call shop:area({'square', 2}) will never return since it differs in the 1st argument
shop.erl:8: Function tax/1 will never be called
shop.erl:9: Function area/1 has no local return
shop.erl:9: The pattern {'circle', R} can never match the type {'square',2}
other.erl:1: Function f/0 has no local return";
    let run = saved(&project, output, &["--format", "json"]);
    assert_eq!(rows(&run), ["both src/shop.erl:5 failing_call+5"]);
    let text = saved(&project, output, &[]).out;
    assert_holds(&text, "Dialyzer's 6 warnings come from 1 cause.");
    assert_holds(&text, "Left out: 1 warning from Dialyzer in files that were not checked.");
}

#[test]
fn faults_are_paired_by_cause_and_not_by_line() {
    let project = Project::new();
    project.write(
        "m.erl",
        "-module(m).
-export([line/1, clauses/0, shortcut/1]).
line(X) -> [X | a], 1 + a.
clauses() ->
    case one() of
        two -> 2;
        three -> 3
    end.
shortcut(X) -> one() andalso X.
one() -> one.
",
    );
    let output = "m.erl:3:12: Cons will produce an improper list since its 2nd argument is 'a'
m.erl:4:1: Function clauses/0 has no local return
m.erl:6:9: The pattern 'two' can never match the type 'one'
m.erl:7:9: The pattern 'three' can never match the type 'one'
m.erl:9:22: The pattern 'false' can never match the type 'one'
m.erl:9:30: The pattern 'true' can never match the type 'one'";
    let expected = [
        "both m.erl:5 pattern+1 pattern+0",
        "both m.erl:9 pattern+0 pattern+0",
        "only_falsify m.erl:3",
        "only_dialyzer m.erl:3 improper_list+0",
    ];
    assert_eq!(rows(&saved(&project, output, &["--format", "json"])), expected);
}

#[test]
fn a_baseline_hides_nothing_from_the_comparison() {
    let project = Project::new();
    project.module("src/paper.erl", PAPER).falsify(&["check", "--write-baseline", "known"]);
    project.write("rebar.config", "{falsify, [{baseline, \"known\"}]}.");
    assert_eq!(rows(&saved(&project, "", &["--format", "json"])), ["only_falsify src/paper.erl:7"]);
}

#[test]
fn users_text_stays_text() {
    let project = Project::new();
    project.module("<i>.erl", "run() -> 1 + '<b>&'. % <script>\x07");
    project.write("<i>.erl", project.read("<i>.erl").replace("(<i>)", "('<i>')"));
    let output = "<i>.erl:3:14: The call erlang:'+'(1,'</p><img src=x>\x1b]0;') will never return";
    let page = saved(&project, output, &["--format", "html"]).out;
    assert_holds(&page, "<mark>1 + '&lt;b&gt;&amp;'</mark>. % &lt;script&gt;");
    assert_holds(&page, "&lt;/p&gt;&lt;img src=x&gt;");
    assert_holds(&page, "<h3>&lt;i&gt;.erl:3:10</h3>");
    assert!(!page.contains("<script") && !page.contains("<link") && !page.contains("url("));
    assert!(!saved(&project, output, &[]).out.contains(['\x1b', '\x07']));
}

#[test]
fn what_is_missing_is_named() {
    let project = Project::new();
    project.module("m.erl", "run() -> ok.");
    let refusals = [
        (
            Run::of(project.command(BINARY).arg("compare").env("PATH", "")),
            "apt install erlang-dialyzer",
        ),
        (project.falsify(&["compare", "--plt", "none.plt"]), "there is no PLT at none.plt"),
        (
            project.falsify(&["compare", "--dialyzer-output", "m.erl"]),
            "m.erl: this is not the output of",
        ),
    ];
    for (run, advice) in refusals {
        assert_eq!(run.status, 2);
        assert_holds(&run.err, advice);
    }
}
