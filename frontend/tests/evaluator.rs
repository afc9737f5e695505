//! The evaluator of λC, on Erlang source: what it computes, and where it declines to.

use std::path::Path;

use falsify_frontend::{DesugarOptions, HeaderCache, Options, desugar, parse_source};
use falsify_lambda::atom;
use falsify_lambda::eval::{Outcome, run};
use falsify_lambda::term::Mfa;
use pretty_assertions::assert_eq;

/// Runs `f/0`, whose body starts on line 1.
fn outcome(body: &str) -> Outcome {
    let source = format!("-module(m). -export([f/0]). f() -> {body}.\n");
    let (path, cache) = (Path::new("m.erl"), HeaderCache::default());
    let unit = parse_source(path, source.as_bytes(), &Options::default(), &cache);
    let desugared = desugar(unit, &DesugarOptions::default());
    assert_eq!(desugared.problems, []);
    let function = Mfa { module: atom!("m"), name: atom!("f"), arity: 0 };
    run(&vec![desugared.module], function, &[], 1_000_000)
}

#[track_caller]
fn gives(body: &str, expected: &str) {
    let text = match outcome(body) {
        Outcome::Value(value) => value.to_string(),
        Outcome::Raise(exception) => format!("{}:{}", exception.class, exception.reason),
        Outcome::OutOfSteps => "out of steps".to_owned(),
        Outcome::Outside(_) => "outside".to_owned(),
    };
    assert_eq!(text, expected, "{body}");
}

#[test]
fn exceptions() {
    gives("try throw(a) catch error:_ -> no; X -> {X} end", "{a}");
    gives("try a of b -> b catch _:_ -> caught end", "error:{try_clause, a}");
    gives("try exit(a) after throw(b) end", "throw:b");
    gives("{catch throw(1), catch exit(2)}", "{1, {'EXIT', 2}}");
    gives("{'EXIT', {R, _}} = (catch 1 div 0), R", "badarith");
    gives("try error(a) catch C:R:S -> erlang:raise(C, {R}, S) end", "error:{a}");
    gives("receive after soon -> ok end", "error:timeout_value");
    gives("(#{a => 1})#{b := 2}", "error:{badkey, b}");
    gives("[X || X <- [1 | 2]]", "error:{bad_generator, 2}");
    gives("m:g()", "error:undef");
    gives("io:format(\"~p ~p~n\", [a])", "error:badarg");
}

#[test]
fn funs_and_bits() {
    gives("N = 2, (fun F(0) -> 1; F(K) -> N * F(K - 1) end)(70)", "1180591620717411303424");
    gives("apply(erlang, apply, [fun erlang:hd/1, [[a]]])", "a");
    gives(
        "<<N, B:N/binary, \"c\", R/bits>> = <<2, \"abc\", 1:2>>, {B, R}",
        "{<<\"ab\">>, <<1:2>>}",
    );
    gives("<< <<X:4>> || <<1, X>> <= <<1, 2, 0, 3, 1, 4, 1>> >>", "<<\"$\">>");
    gives("io:format(\"~s~n\", [\"a\"])", "ok");
}

#[test]
fn what_the_program_does_not_decide_is_outside() {
    gives("receive X -> X end", "outside");
    gives("try self() catch _:_ -> caught end", "outside");
    gives("absent:call()", "outside");
    gives("maps:keys(#{a => 1, b => 2})", "outside");
    gives("try error(a) catch _:_:S -> [Top | _] = S, Top end", "outside");
    gives("0.0 =:= -1 * 0.0", "outside");
}

#[test]
fn every_run_ends_in_bounded_space() {
    gives("loop(50000). loop(0) -> done; loop(N) -> loop(N - 1)", "done");
    gives("f()", "out of steps");
    gives("[f()]", "out of steps");
    gives("grow(<<1>>). grow(B) -> grow(<<B/binary, B/binary>>)", "out of steps");
    gives("grow(2). grow(N) -> grow(N * N)", "outside");
    gives(
        "T = pair(99), T == pair(99). pair(0) -> a; pair(N) -> P = pair(N - 1), {P, P}",
        "outside",
    );
}

#[test]
fn an_exception_keeps_its_place_and_the_calls_above_it() {
    let body = "try g(a) catch C:R:S -> erlang:raise(C, R, S) end.\ng(X) -> h(X).\nh(X) -> [X + 1]";
    let Outcome::Raise(exception) = outcome(body) else { panic!("it returned") };
    let sites = exception.calls.iter().chain([&exception.site]);
    let sites: Vec<_> = sites.map(|site| (site.function.name.as_str(), site.span.line)).collect();
    assert_eq!(sites, [("f", 1), ("g", 2), ("h", 3)]);
}
