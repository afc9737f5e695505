//! A span leads back to what the user wrote.

use falsify_frontend::ast::{Expr, ExprKind};
use falsify_lambda::Source::{self, Generated, Macro, Written};
use pretty_assertions::assert_eq;

use crate::support::{read, result};

/// The text and the source of the last expression and of its operands.
#[track_caller]
fn check(text: &str, expected: &[(&str, Source)]) {
    let expr = result(&read(text));
    let operands: Vec<&Expr> = match &expr.kind {
        ExprKind::Binary(_, left, right) | ExprKind::Match(left, right) => vec![left, right],
        ExprKind::Call(callee, arguments) => [&**callee].into_iter().chain(arguments).collect(),
        ExprKind::Tuple(elements) => elements.iter().collect(),
        _ => Vec::new(),
    };
    let excerpt = |Expr { span, .. }: &Expr| {
        let line = text.lines().nth(span.line as usize - 1).unwrap().chars();
        let excerpt = line.take(span.end_column as usize - 1).skip(span.column as usize - 1);
        (excerpt.collect::<String>(), span.source)
    };
    let found: Vec<_> = [&expr].into_iter().chain(operands).map(excerpt).collect();
    let found: Vec<_> = found.iter().map(|(text, source)| (text.as_str(), *source)).collect();
    assert_eq!(found, expected);
}

#[test]
fn plain_code() {
    check(
        "f() ->\t\"λé\", (a + b) * 'ü'.",
        &[("(a + b) * 'ü'", Written), ("a + b", Written), ("'ü'", Written)],
    );
}

#[test]
fn an_argument_keeps_its_span_and_a_body_takes_the_outermost_call() {
    check(
        "-define(INNER(A, B), {B, 0, A}).\n-define(OUTER(A, B), ?INNER(A, B)).\nf() -> ?OUTER(g(1), b).",
        &[
            ("?OUTER(g(1), b)", Macro),
            ("b", Written),
            ("?OUTER(g(1), b)", Macro),
            ("g(1)", Written),
        ],
    );
    check(
        "-define(MINUS(A, B), B - A).\nf() -> ?MINUS(a, b).",
        &[("?MINUS(a, b)", Macro), ("b", Written), ("a", Written)],
    );
}

#[test]
fn code_around_a_macro_is_the_users() {
    check(
        "-module(m).\nf() -> ?MODULE:g(?LINE).",
        &[("?MODULE:g(?LINE)", Written), ("?MODULE:g", Written), ("?LINE", Macro)],
    );
}

#[test]
fn generated_parsers_lead_to_their_grammar() {
    let unit = read(
        "-file(\"src/m.yrl\", 20).\nuser() -> 1.\n-file(\"/otp/yeccpre.hrl\", 0).\nrun() -> 1.\n\
         -file(\"src/m.erl\", 5).\nstate() -> 1.",
    );
    let places = unit
        .forms
        .iter()
        .map(|form| (&*unit.files[usize::from(form.span.file)], form.span.line, form.span.source));
    assert_eq!(
        places.collect::<Vec<_>>(),
        [("src/m.yrl", 21, Written), ("/otp/yeccpre.hrl", 1, Generated), ("m.erl", 6, Generated)]
    );
}

#[test]
fn ignore_comments() {
    let unit = read(
        "a() -> 1. % falsify:ignore\n\
         %% falsify:ignore badmatch, undef - the reason\n% more\n\nb() ->\n\
         \x20 \"% falsify:ignore\", % falsify:ignore [badarg]\n  2. % falsify:ignored\n\
         -ifdef(NO).\nc() -> 3. % falsify:ignore\n-endif.\n% falsify:ignore",
    );
    let found =
        unit.ignores.iter().map(|i| (i.span.line, i.span.column, i.target_line, i.kinds.join("+")));
    assert_eq!(
        found.collect::<Vec<_>>(),
        [(1, 11, 1, ""), (2, 1, 5, "badmatch+undef"), (6, 23, 6, "badarg"), (11, 1, 11, "")]
            .map(|(line, column, target, kinds)| (line, column, target, kinds.to_owned()))
    );
}
