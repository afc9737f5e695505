//! `falsify run`, `types` and `desugar`, and `check` on `.lc` files. `docs/calculus.md` pins their layout.

use pretty_assertions::assert_eq;
use serde_json::json;

use crate::support::{NOTHING, Project, Run, assert_holds, repository};

fn run(text: &str, options: &[&str]) -> (i32, String, String) {
    let run = Project::new().write("p.lc", text).falsify(&[&["run", "p.lc"], options].concat());
    (run.status, run.out, run.err)
}

#[test]
fn run_prints_the_value_or_err_or_stops() {
    assert_eq!(
        run("(rec f x = P(x, x)) 1", &["--steps", "1"]),
        (0, "P(1, 1)\n".into(), String::new())
    );
    assert_eq!(run("match A with []", &[]), (1, "err\n".into(), String::new()));
    assert_eq!(run("S(erlang:'+'/2 (1, 2))", &[]).1, "S(3)\n");
    for (text, options, complaint) in [
        ("(rec f x = f x) A", &["--steps", "50"][..], "no value after 50 steps"),
        ("(rec f x = f x) A", &["--trace"], "no value after 1000 steps"),
        ("receive [x -> x]", &[], "at 1:1 depends on something outside"),
        ("[1]", &["--trace"], "without --trace"),
        ("def f x = x", &[], "no term to run"),
        ("S(\n  y)", &[], "p.lc:2:3"),
    ] {
        let (status, _, err) = run(text, options);
        assert_eq!(status, 2);
        assert_holds(&err, complaint);
    }
}

#[test]
fn check_takes_lc_files() {
    let project = Project::new();
    let len = "let len = rec len x = match x with [Nil -> Zero, Cons(h, t) -> Succ(len t)] in\n";
    project.write("good.lc", format!("{len}len Cons(1, Nil)"));
    assert_eq!(project.check(&[]).places(), NOTHING);
    project.write("bad.lc", format!("{len}len Cons(1, Zero)")).write("broken.lc", "\nS(x)");
    assert_eq!(project.check(&[]).places(), ["broken.lc:2 problem", "bad.lc:2 case_clause"]);
}

#[test]
fn types_gives_the_exact_recursive_type() {
    let project = Project::new();
    let code = "length([]) -> {zero};\nlength([_ | XS]) -> {succ, length(XS)}.";
    project.module("p.erl", &format!("{code}\nrun() -> length([0])."));
    let types = project.falsify(&["types", "p.erl", "--function", "length/1", "--format", "json"]);
    let expected = json!([{
        "file": "p.erl", "line": 3, "module": "p", "function": "length", "arity": 1,
        "returns": "t1()",
        "accepts": ["list()"],
        "types": ["t1() :: {succ, t1()} | {zero}"],
        "crashes_when": ["when its argument is not list()"],
        "crashing_inputs": [
            {"call": "length(a)", "reason": "function_clause"},
            {"call": "length([a | b])", "reason": "function_clause"},
        ],
    }]);
    assert_eq!(types.json()["functions"], expected);
    let missing = project.falsify(&["types", "p.erl", "--function", "length/2"]);
    assert_eq!(missing.status, 2);
    assert_holds(&missing.err, "no function length/2");
}

/// A sample of OTP, as written and flattened, reads back as the same text and has derivations.
#[test]
fn what_desugar_prints_parses_again() {
    let project = Project::new();
    let script = "io:format(\"~s\", [code:lib_dir(stdlib, ebin)]), halt().";
    let ebin = Run::of(project.command("erl").args(["-noshell", "-eval", script])).out;
    let library =
        ["base64", "gen_server", "maps", "calendar"].map(|name| format!("{ebin}/{name}.beam"));
    let own = repository().join("tests/cases/traps/traps_variable_sizes.erl").display().to_string();
    for file in library.iter().chain([&own]) {
        for options in [&[][..], &["--flat"]] {
            let first = project.falsify(&[&["desugar", file], options].concat());
            assert_eq!((first.status, first.out.contains("match")), (0, true), "{}", first.err);
            let second = project.write("again.lc", &first.out).falsify(&["desugar", "again.lc"]);
            assert_eq!((second.status, second.out), (0, first.out), "{}", second.err);
        }
    }
    let derived = project.falsify(&["types", "--paper", &own]);
    assert_eq!(derived.out.matches("\n  μX.∀").count(), 3, "{}", derived.out);
}
