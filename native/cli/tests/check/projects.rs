//! Libraries, `rebar.config`, and which module a name means.

use pretty_assertions::assert_eq;
use serde_json::json;

use crate::support::{BINARY, CRASH, NOTHING, Project, Run, assert_holds};

/// Fails if `dep:run/0` is known to give an atom.
const CALLER: &str = "run() -> 1 + dep:run().";

fn application(project: &Project, folder: &str, name: &str) {
    project.write(&format!("{folder}/src/{name}.app.src"), format!("{{application, {name}, []}}."));
}

#[test]
fn a_call_to_an_unknown_module_is_counted() {
    let project = Project::new();
    let run = project.module("a.erl", CALLER).check(&["--verbose"]);
    assert_eq!((run.status, &run.json()["summary"]["unknown_modules"]), (0, &json!(["dep"])));
    assert_holds(&run.err, "not checked: dep");
}

#[test]
fn dependencies_are_found_and_not_reported_on() {
    let found = ["src/a.erl:3 badarith"];
    for (folder, compiled, arguments) in [
        ("_build/default/lib/dep", true, &["src"][..]),
        ("deps/dep", false, &["src"]),
        ("_checkouts/dep", false, &["."]),
        ("elsewhere", true, &["src", "--pa", "elsewhere/ebin"]),
        ("elsewhere", false, &["src", "--pa", "elsewhere/src"]),
    ] {
        let (project, source) = (Project::new(), format!("{folder}/src/dep.erl"));
        project.write("rebar.config", "").module("src/a.erl", CALLER);
        project.module(&source, "-export([bad/0]).\nrun() -> one.\nbad() -> 1 + run().");
        if compiled {
            project.erlc(&format!("{folder}/ebin"), &["+debug_info", "+compressed", &source]);
            std::fs::remove_file(project.path(&source)).unwrap();
        }
        assert_eq!(project.check(arguments).places(), found, "{folder}");
    }
    let project = Project::new();
    project.module("src/a.erl", CALLER).module("libs/dep-1.10/src/dep.erl", "run() -> one.");
    project.module("libs/dep-1.9/src/dep.erl", "run() -> 1.");
    let mut command = project.command(BINARY);
    assert_eq!(
        Run::of(command.args(["check", "--format=json", "src"]).env("ERL_LIBS", "libs")).places(),
        found
    );
}

#[test]
fn otp_is_found_from_the_path_or_the_option() {
    let project = Project::new();
    project
        .module("a.erl", "run() -> queue:missing().")
        .module("b.erl", "run() -> atom_to_list(1).");
    let both = ["a.erl:3 undef", "b.erl:3 badarg"];
    assert_eq!(project.check(&[]).places(), both);
    let bare = |more: &[&str]| {
        Run::of(project.command(BINARY).args(["check", "--format=json"]).args(more).env("PATH", ""))
    };
    assert_eq!(bare(&[]).places(), ["b.erl:3 badarg"]);
    assert_holds(&bare(&[]).err, "no Erlang/OTP was found");
    let question = ["-noshell", "-eval", "io:put_chars(code:root_dir()), halt()."];
    assert_eq!(
        bare(&["--otp", &Run::of(project.command("erl").args(question)).out]).places(),
        both
    );
    assert_holds(&bare(&["--otp", "."]).err, "is not OTP's root folder");
}

#[test]
fn the_source_beside_a_file_wins_over_a_stale_build() {
    let project = Project::new();
    project.write("rebar.config", "").module("src/dep.erl", "run() -> one.");
    project.erlc("_build/default/lib/app/ebin", &["+debug_info", "src/dep.erl"]);
    project.module("src/dep.erl", "-export([new/0]).\nrun() -> 1.\nnew() -> new.");
    project.module("src/a.erl", "run() -> dep:run() + 1,\ndep:new() + 1.");
    assert_eq!(project.check(&["src/a.erl"]).places(), ["src/a.erl:4 badarith"]);
}

#[test]
fn a_call_to_what_a_missing_header_may_export_is_no_error() {
    let project = Project::new();
    project
        .module("dep.erl", "-include(\"gone.hrl\").\nrun() -> ok.")
        .module("a.erl", "run() -> dep:more().");
    assert_eq!(project.check(&[]).places(), ["dep.erl:3 problem", "a.erl:3 likely_crash"]);
}

#[test]
fn a_module_with_a_form_that_was_not_read_may_have_any_function() {
    let project = Project::new();
    project
        .module("dep.erl", "-export([more/0).\nrun() -> ok.")
        .module("a.erl", "run() -> dep:more().");
    assert_eq!(project.check(&[]).places(), ["dep.erl:3 problem"]);
}

#[test]
fn two_modules_of_one_name_are_each_checked_and_called_only_from_nearby() {
    let project = Project::new();
    for (name, result) in [("one", "1"), ("two", "two")] {
        application(&project, name, name);
        project.module(&format!("{name}/src/dep.erl"), &format!("run() -> {result}."));
        project.module(&format!("{name}/src/{name}.erl"), CALLER);
    }
    project.module("three/three.erl", "run() -> dep:missing().");
    let run = project.check(&[]);
    assert_eq!(run.places(), ["two/src/two.erl:3 badarith"]);
    assert_holds(&run.err, "are both the module dep");
}

#[test]
fn two_projects_in_one_run_keep_their_own_dependencies() {
    let project = Project::new();
    for (name, result) in [("one", "1"), ("two", "two"), ("zero", "0")] {
        application(&project, name, name);
        project.module(&format!("{name}/deps/dep/src/dep.erl"), &format!("run() -> {result}."));
        project.module(&format!("{name}/src/{name}.erl"), CALLER);
    }
    project
        .module("one/src/queue.erl", "run() -> ok.")
        .module("two/src/b.erl", "run() -> queue:new().");
    project.module("zero/src/c.erl", "run() -> b:missing().");
    assert_eq!(
        project.check(&[]).places(),
        ["two/src/two.erl:3 badarith", "zero/src/c.erl:3 undef"]
    );
}

#[test]
fn tests_see_the_test_build_of_what_they_call() {
    let project = Project::new();
    project.write("rebar.config", "{profiles, [{test, [{erl_opts, [{d, 'SIZE', 2}]}]}]}.");
    project.module(
        "src/a.erl",
        "-ifdef(TEST).\n-export([inner/0]).\n-endif.\nrun() -> inner().\ninner() -> ok.",
    );
    project.module("test/a_tests.erl", "run() -> ok = a:inner(),\n?SIZE = a:inner().");
    project.module("src/b.erl", "run() -> a:inner().");
    let expected = ["src/b.erl:3 undef", "test/a_tests.erl:4 badmatch"];
    assert_eq!(project.check(&[]).places(), expected);
    assert_eq!(project.check(&["test", "src/b.erl"]).places(), expected);
}

#[test]
fn a_finding_in_a_shared_header_appears_once() {
    let project = Project::new();
    project.write("include/shared.hrl", format!("{CRASH}\n"));
    project.module("src/a.erl", "-include(\"../include/shared.hrl\").");
    project.module("src/b.erl", "-include(\"shared.hrl\").");
    assert_eq!(project.check(&[]).places(), ["include/shared.hrl:1 badarith"]);
}

#[test]
fn under_an_unknown_parse_transform_only_a_fresh_beam_gives_errors() {
    let project = Project::new();
    let transform =
        "-module(same).\n-export([parse_transform/2]).\nparse_transform(Forms, _) -> Forms.\n";
    project
        .write("rebar.config", "")
        .write("tools/same.erl", transform)
        .erlc("tools", &["tools/same.erl"]);
    project.module("src/a.erl", &format!("-compile({{parse_transform, same}}).\n{CRASH}"));
    assert_holds(&project.check(&["src"]).problem(), "the parse transform same");
    project.erlc("_build/default/lib/a/ebin", &["+debug_info", "-pa", "tools", "src/a.erl"]);
    assert_eq!(project.check(&["src"]).places(), ["src/a.erl:4 badarith"]);
    project.touch("src/a.erl");
    assert_eq!(
        project.check(&["src"]).places(),
        ["src/a.erl:3 problem", "src/a.erl:4 likely_crash"]
    );
}

#[test]
fn an_umbrellas_options_reach_each_application() {
    let project = Project::new();
    let config = r#"{erl_opts, [{i, "shared"}, {d, 'NAME', "joe"}, {platform_define, "^(?!R)\\d", 'NEW'}]}."#;
    project.write("rebar.config", config).write("shared/size.hrl", "-define(SIZE, 1).\n");
    application(&project, "apps/a", "a");
    application(&project, "apps/b", "b");
    project
        .write("apps/a/rebar.config", "{erl_opts, [{d, 'OWN'}]}.")
        .module("apps/b/src/dep.erl", "run() -> one.");
    let body = "-include(\"size.hrl\").\nrun() -> {?NEW, ?OWN, length(?NAME)}, ?SIZE + dep:run().";
    project.module("apps/a/src/a.erl", body);
    assert_eq!(project.check(&["apps/a"]).places(), ["apps/a/src/a.erl:4 badarith"]);
    assert_eq!(project.check(&["apps/a", "-DNAME=joe"]).places(), ["apps/a/src/a.erl:4 badarg"]);
}

#[test]
fn falsifys_own_settings_are_read_from_rebar_config() {
    let project = Project::new();
    project
        .module("src/a_pb.erl", CRASH)
        .module("src/b.erl", "-spec run() -> atom().\nrun() -> 1.");
    project.write("rebar.config", r#"{falsify, [{exclude, ["*_pb.erl"]}, warnings_as_errors]}."#);
    let run = project.check(&[]);
    assert_eq!((run.status, run.places().len()), (1, 1));
    project.write("rebar.config", "{falsify, [{no_warn, [spec_result]}]}.");
    assert_eq!(project.check(&["src/b.erl"]).places(), NOTHING);
    assert_eq!(project.check(&["src/b.erl", "--warn", "spec_result"]).places().len(), 1);
    project.write("rebar.config", "{falsify, [{dept, 3}]}.");
    assert_holds(&project.check(&[]).err, "rebar.config: {dept, 3} is not an option");
    project.write("rebar.config", "\n{erl_opts, [}.");
    assert_eq!(
        project.check(&["src/a_pb.erl"]).places(),
        ["rebar.config:2 problem", "src/a_pb.erl:3 badarith"]
    );
}
