//! Witnesses, and the BEAM's verdict on them.

use pretty_assertions::assert_eq;
use serde_json::Value;

use crate::support::{CRASH, Project, Run, assert_holds, repository};

fn errors(report: &Value) -> Vec<&Value> {
    report["findings"].as_array().unwrap().iter().filter(|f| f["severity"] == "error").collect()
}

/// The witness of the one error in a module whose `f` of this arity is exported.
fn witness(arity: u32, code: &str) -> Option<String> {
    let project = Project::new();
    project.write("m.erl", format!("-module(m).\n-export([f/{arity}]).\n{code}\n"));
    let report = project.check(&["m.erl"]).json();
    assert_eq!(errors(&report).len(), 1, "{code}");
    errors(&report)[0]["witness"].as_str().map(str::to_owned)
}

/// Compiles `sources` and the emitted tests. Gives how many fail by raising the reason that was
/// predicted, how many pass, and all that was printed.
fn replay(project: &Project, sources: &[&str]) -> (usize, usize, String) {
    let tests = std::fs::read_dir(project.path("emitted")).unwrap();
    let tests: Vec<_> = tests.map(|file| file.unwrap().path().display().to_string()).collect();
    project.erlc("ebin", &[sources, &Vec::from_iter(tests.iter().map(String::as_str))].concat());
    let script = "
        [try M:F() of ok -> io:format(\"passed ~p~n\", [M])
         catch error:{assertNotException, _} -> io:format(\"raised ~p~n\", [M]) end
         || File <- filelib:wildcard(\"emitted/*.erl\"),
            M <- [list_to_atom(filename:basename(File, \".erl\"))],
            {F, 0} <- M:module_info(exports), lists:suffix(\"_test\", atom_to_list(F))],
        halt().";
    let run = Run::of(project.command("erl").args(["-noshell", "-pa", "ebin", "-eval", script]));
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
    (run.out.matches("raised ").count(), run.out.matches("passed ").count(), run.out)
}

#[test]
fn most_errors_in_the_cases_have_a_witness_and_the_beam_confirms_each() {
    let (project, folder) = (Project::new(), repository().join("tests/cases"));
    let report =
        project.check(&["-DBUG", "--emit-tests", "emitted", folder.to_str().unwrap()]).json();
    let errors = errors(&report);
    let witnessed = errors.iter().filter(|error| error["witness"].is_string()).count();
    // A call does not raise these itself, so they have no witness.
    let elsewhere = ["never_returns", "bad_return_value", "unhandled_request"];
    let raised =
        errors.iter().filter(|error| !elsewhere.iter().any(|kind| error["kind"] == *kind)).count();
    assert!(witnessed > 0 && witnessed * 100 >= raised * 85, "{witnessed} of {raised}");
    let files = walkdir::WalkDir::new(&folder).into_iter().flatten();
    let files = files.map(|file| file.path().display().to_string());
    let files: Vec<_> = files.filter(|f| f.ends_with(".erl")).collect();
    let sources: Vec<_> = ["-DBUG"].into_iter().chain(files.iter().map(String::as_str)).collect();
    let (raised, passed, out) = replay(&project, &sources);
    let findings = report["findings"].as_array().unwrap();
    let with_warnings = findings.iter().filter(|finding| finding["witness"].is_string()).count();
    assert!(with_warnings > witnessed);
    assert_eq!((raised, passed), (with_warnings, 0), "{out}");
}

#[test]
fn an_emitted_test_passes_after_the_fix() {
    let project = Project::new();
    let source = |tag| {
        format!(
            "-module('Odd one').\n-export([f/1]).\nf(X) -> g(X, {tag}).\n\
             g([_, N], wide) -> N.\n"
        )
    };
    project.write("Odd one.erl", source("wyde"));
    assert_eq!(project.check(&["--emit-tests", "emitted"]).status, 1);
    assert_eq!(replay(&project, &["Odd one.erl"]).0, 1);
    project.write("Odd one.erl", source("wide"));
    assert_eq!(replay(&project, &["Odd one.erl"]).1, 1);
}

#[test]
fn a_file_of_the_users_is_not_replaced() {
    let project = Project::new();
    project.module("m.erl", CRASH).write("t/m_witness_tests.erl", "% mine");
    let run = project.check(&["--emit-tests", "t", "m.erl"]);
    assert_eq!((run.status, project.read("t/m_witness_tests.erl")), (2, "% mine".into()));
    assert_holds(&run.err, "falsify did not write it");
}

/// As version 0.1 wrote it, with the call's argument and a second test by the user.
const EDITED: &str = "%% Written by `falsify check --emit-tests`.
%% Each test fails for as long as its crash is there.
-module(m_witness_tests).

-include_lib(\"eunit/include/eunit.hrl\").

%% m.erl:3: this `+` will crash: 1 + one raises badarith; the right operand must be a number
f_badarith_test() ->
    ?assertNotException(error, badarith, m:f({mine, 1})).

my_own_test() -> ok.";

#[test]
fn an_edited_test_is_kept_and_new_ones_follow_it() {
    let project = Project::new();
    let source =
        "-module(m).\n-export([f/1]).\nf({_, _}) -> 1 + one();\nf([]) -> TWO.\none() -> one.";
    project.write("m.erl", source.replace("TWO", "2"));
    project.write("emitted/m_witness_tests.erl", EDITED);
    let emit = || project.check(&["--emit-tests", "emitted", "m.erl"]).err;
    let said = emit();
    assert_eq!(project.read("emitted/m_witness_tests.erl"), EDITED);
    assert_holds(&said, "it has these tests already");

    project.write("m.erl", source.replace("TWO", "2 * one()"));
    assert_holds(&emit(), "Added 1 test");
    assert_holds(&emit(), "it has these tests already");
    assert!(project.read("emitted/m_witness_tests.erl").starts_with(EDITED));
    let (raised, passed, out) = replay(&project, &["m.erl"]);
    assert_eq!((raised, passed), (2, 1), "{out}");
}

#[test]
fn inputs_are_built_from_the_conditions_on_the_path() {
    for (arity, code, expected) in [
        (1, "f([_, _, _]) -> 1 + one(); f(_) -> 0.", "m:f([a, b, c])"),
        (1, "f(N) when is_integer(N), N > 4096 -> 1 + one(); f(_) -> 0.", "m:f(4097)"),
        (1, "f(#{mode := {fast, 3}}) -> 1 + one(); f(_) -> 0.", "m:f(#{mode => {fast, 3}})"),
        (1, "f(<<7, _:16, \"ok\">>) -> 1 + one(); f(_) -> 0.", "m:f(<<7, 0, 1, 111, 107>>)"),
        (1, "f(G) -> case G(1) of stop -> 1 + one(); _ -> 0 end.", "m:f(fun(_) -> stop end)"),
        (1, "f(R) -> case R#r.y of on -> 1 + one(); _ -> 0 end.", "m:f({r, a, on})"),
        (
            1,
            "f(L) -> case proplists:get_value(k, L) of 9 -> 1 + one(); _ -> 0 end.",
            "m:f([{k, 9}])",
        ),
        (2, "f(X, X) -> 1 + one(); f(_, _) -> 0.", "m:f(a, a)"),
    ] {
        let code = format!("-record(r, {{x, y}}).\n{code}\none() -> one.");
        assert_eq!(witness(arity, &code).as_deref(), Some(expected));
    }
}

#[test]
fn errors_that_share_a_search_each_get_their_own_witness() {
    let clauses = Vec::from_iter((0..120).map(|n| format!("f({{t{n}_, X}}) -> X + one()")));
    let project = Project::new();
    let code = clauses.join(";\n");
    project.write("m.erl", format!("-module(m).\n-export([f/1]).\n{code}.\none() -> one.\n"));
    let report = project.check(&["m.erl"]).json();
    let found = errors(&report).into_iter().map(|error| error["witness"].as_str().unwrap_or(""));
    let expected = (0..120).map(|n| format!("m:f({{t{n}_, 1}})"));
    assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
}

#[test]
fn the_same_reason_from_an_argument_is_not_the_findings_crash() {
    let code = "f(X) -> check(wrap(X)).\nwrap({in, X}) -> {out, X}.\ncheck({other, _}) -> ok.";
    assert_eq!(witness(1, code).as_deref(), Some("m:f({in, a})"));
}

#[test]
fn there_is_none_where_the_path_needs_outside_state() {
    for path in
        ["receive go -> ok end", "go = get(key)", "go = elsewhere:ask()", "logger_process ! hi"]
    {
        assert_eq!(
            witness(0, &format!("f() -> {path}, 1 + one().\none() -> one.")),
            None,
            "{path}"
        );
    }
}

#[test]
fn there_is_none_in_an_escript() {
    let project = Project::new();
    project.write("s.escript", "#!/usr/bin/env escript\nmain(_) -> 1 + one().\none() -> one.\n");
    let report = project.check(&["s.escript"]).json();
    assert_eq!(errors(&report)[0]["witness"], Value::Null);
}
