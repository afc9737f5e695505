//! Below a limit nothing overflows a stack, and past it the refusal is clear.

use falsify_frontend::ast::ExprKind;
use falsify_frontend::limits::*;
use pretty_assertions::assert_eq;

use crate::support::{on_checker_stack, outline, read, read_bytes, result};

#[track_caller]
fn refused(text: &str, forms: &str, words: &str) {
    let unit = read(text);
    assert!(
        matches!(&unit.problems[..], [only] if only.message.contains(words)),
        "{:?}",
        unit.problems
    );
    assert_eq!(outline(&unit), forms);
}

#[test]
fn each_kind_of_nesting() {
    let function = |open: &'static str, close: &'static str| ("f() -> ", open, close);
    let declared = |open: &'static str, close: &'static str| ("-type t() :: ", open, close);
    let kinds = [
        function("(", ")"),
        function("[", "]"),
        function("[a | ", "]"),
        function("{", "}"),
        function("<<", ">>"),
        function("#{a => ", "}"),
        function("#r{a = ", "}"),
        function("g(", ")"),
        function("not ", ""),
        function("catch ", ""),
        function("a ++ ", ""),
        function("A = ", ""),
        function("", " + 1"),
        function("", "#r.a"),
        function("", "()"),
        function("[a || _ <- ", "]"),
        function("fun() -> ", " end"),
        function("case a of _ -> ", " end"),
        function("try a catch _ -> ", " end"),
        declared("[", "]"),
        declared("fun(() -> ", ")"),
        declared("- ", ""),
        declared("A :: ", ""),
    ];
    on_checker_stack(move || {
        for (start, open, close) in kinds {
            let nest = |depth| {
                format!("{start}{}a{}.\ng() -> 1.", open.repeat(depth), close.repeat(depth))
            };
            assert_eq!(read(&nest(MAX_DEPTH as usize - 2)).problems, [], "{open}{close}");
            let forms = if start.starts_with('f') { "f/0? g/0" } else { "g/0" };
            refused(&nest(MAX_DEPTH as usize + 1), forms, "nested deeper than the limit");
        }
    });
}

#[test]
fn chains_within_chains_count_in_full() {
    let chain = format!("{})", " + 1".repeat(100));
    let text = format!("f() -> {}1{}.", "(".repeat(100), chain.repeat(100));
    on_checker_stack(move || refused(&text, "f/0?", "nested deeper"));
}

#[test]
fn a_million_brackets() {
    let text = format!("f() -> {}{}.\ng() -> 1.", "[".repeat(1_000_000), "]".repeat(1_000_000));
    on_checker_stack(move || refused(&text, "f/0? g/0", "nested deeper"));
}

#[test]
fn a_long_list_is_flat() {
    let unit = read(&format!("f() -> [{}0].", "0, ".repeat(99_999)));
    assert!(matches!(result(&unit).kind, ExprKind::List(elements, _) if elements.len() == 100_000));
}

#[test]
fn a_macro_that_doubles_itself() {
    let doubling = |n| format!("-define(M{}, {{?M{n}, ?M{n}}}).\n", n + 1);
    let constants: String = (0..40).map(doubling).collect();
    refused(&format!("-define(M0, a).\n{constants}f() -> ?M40."), "?", "more than the limit");
    let nested = format!("f() -> {}a{}.", "?D(".repeat(40), ")".repeat(40));
    refused(&format!("-define(D(X), {{X, X}}).\n{nested}"), "?", "more than the limit");
}

#[test]
fn a_macro_that_is_given_itself() {
    refused("-define(W(M), ?M(M)).\nf() -> ?W(W).", "f/0?", "circular");
}

#[test]
fn sizes() {
    refused(&format!("f() -> {}.", "9".repeat(MAX_DIGITS + 1)), "f/0?", "limit of 20000 digits");
    refused(&format!("f() -> {}.", "a".repeat(256)), "f/0?", "255 characters");
    let unit = read_bytes(&vec![b' '; MAX_SOURCE_BYTES + 1]);
    assert_eq!(
        unit.problems[0].message,
        "cannot read this file: it is larger than the limit of 16 MB"
    );
    let junk = read(&"). ".repeat(1000));
    assert_eq!((junk.problems.len(), junk.forms.len()), (MAX_PROBLEMS + 1, 1));
}
