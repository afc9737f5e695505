//! Code that has nothing to do with a finding does not take it away, and silence says why.

use pretty_assertions::assert_eq;

use crate::support::{NOTHING, Project, assert_holds};

const COUNT: &str = "count([], N) -> N;\ncount([_ | T], N) -> count(T, N + 1).";

fn list(numbers: std::ops::Range<usize>) -> String {
    format!("{:?}", Vec::from_iter(numbers))
}

/// The kind of each finding on a module that exports all of `body`.
fn kinds(body: &str) -> Vec<String> {
    let project = Project::new();
    project.write("m.erl", format!("-module(m).\n-compile(export_all).\n{body}\n"));
    let places = project.check(&["m.erl"]).places();
    places.iter().map(|place| place.split_once(' ').unwrap().1.to_owned()).collect()
}

#[test]
fn costly_calls_before_a_function_take_nothing_from_it() {
    let sum = |at: usize| {
        let numbers = list(at..at + 100);
        format!(
            "f{at}() -> sum{at}({numbers}, 0).\nsum{at}([], N) -> N;\nsum{at}([H | T], N) -> sum{at}(T, N + H).\n"
        )
    };
    let sums: String = (0..30).map(sum).collect();
    let run = format!("run() -> 21 = count({}, 0).\n{COUNT}\n", list(0..20));
    assert_eq!(kinds(&format!("{run}{sums}")), ["badmatch"]);
    assert_eq!(kinds(&format!("{sums}{run}")), ["badmatch"]);
}

#[test]
fn a_large_module_is_followed_as_far_as_a_small_one() {
    let run = format!("run() -> 81 = count({}, 0).\n{COUNT}\n", list(0..80));
    assert_eq!(kinds(&format!("{run}table() -> {}.", list(0..1000))), ["badmatch"]);
}

#[test]
fn a_probe_covers_only_the_module_that_it_names() {
    let call = "f() -> lists:no_such_function(1).\n";
    assert_eq!(kinds(&format!("{call}g() -> maps:module_info(exports).")), ["undef"]);
    assert_eq!(kinds(&format!("{call}g(M, F) -> erlang:function_exported(M, F, 1).")), ["undef"]);
    assert_eq!(kinds(&format!("{call}g() -> lists:module_info(exports).")), NOTHING);
}

#[test]
fn starting_an_application_does_not_run_the_callbacks_of_a_server() {
    let server = "-behaviour(gen_server).\nhandle_cast(_, S) -> {ok, S}.\n";
    assert_eq!(
        kinds(&format!("{server}start() -> application:start(?MODULE).")),
        ["bad_return_value"]
    );
}

#[test]
fn an_error_takes_no_warning_from_another_function() {
    let sync = "f(L) -> case disk_log:sync(L) of ok -> 1; {error, _} -> 2; nonsense -> 3 end.\n";
    assert_eq!(kinds(sync), ["dead_clause"]);
    assert_eq!(kinds(&format!("{sync}g() -> 1 + a.")), ["dead_clause", "badarith"]);
}

#[test]
fn verbose_says_why_a_crash_is_not_reported() {
    let project = Project::new();
    project.module("m.erl", "run() ->\n    try 1 + a catch error:badarith -> ok end,\n    case self() of P when is_pid(P) -> P; _ -> none end.");
    let run = project.falsify(&["check", "--verbose", "m.erl"]);
    assert_holds(
        &run.err,
        "m.erl:4:9: badarith is not reported, because a handler names its reason",
    );
    assert_holds(
        &run.err,
        "m.erl:5:43: dead_clause is not reported, because it is a final catch-all",
    );
    assert!(!project.falsify(&["check", "m.erl"]).err.contains("not reported"));
}
