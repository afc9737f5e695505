//! What is said of input that cannot be read, and what is still read.

use falsify_frontend::{Data, parse_terms};
use falsify_lambda::atom;
use pretty_assertions::assert_eq;

use crate::support::{outline, problems, read, read_bytes};

#[track_caller]
fn check(text: &str, forms: &str, expected: &[&str]) {
    let unit = read(text);
    assert_eq!(problems(&unit), expected);
    assert_eq!(outline(&unit), forms);
}

#[test]
fn a_syntax_error_costs_one_function() {
    check(
        "a() -> 1.\nb(X, {Y, Z}) -> [X, Y Z].\nc() -> 3.",
        "a/0 b/2? c/0",
        &["2:23: syntax error before 'Z'; expected ',', '|' or ']'"],
    );
    check(
        "a() -> 1",
        "a/0?",
        &["1:8: syntax error at the end of the file; expected ',', ';' or '.'"],
    );
    check("-spec a() ->.\na() -> 1.", "a/0", &["1:13: syntax error before '.'; expected a type"]);
    check(
        "a(X) -> X < 1 < 2.",
        "a/1?",
        &["1:15: comparisons do not chain; add parentheses or 'andalso'"],
    );
}

#[test]
fn a_missing_full_stop_hides_no_function() {
    let missing = "syntax error before 'b'; expected ',', ';' or '.'";
    check(
        "a() -> 1\nb(0) -> 2;\nb(_) -> 3.\nc() -> 4.",
        "a/0? b/1? c/0",
        &[&format!("2:1: {missing}")],
    );
    check("-spec b() -> ok\nb() -> ok.", "b/0?", &[&format!("2:1: {missing}")]);
    check("-doc \"text\"\nb() -> ok.", "b/0? ?", &[&format!("2:1: {missing}")]);
    assert_eq!(outline(&read("a() -> 1;\nb() -> 2.")), "a/0? b/0?");
    assert_eq!(outline(&read("a() -> 1;\n-export([a/0]).")), "a/0? ?");
}

#[test]
fn errors_in_tokens() {
    check(
        "a() -> \"open.\nb() -> 1.\n",
        "a/0? ?",
        &["1:8: this text is never closed; add the missing \""],
    );
    check(
        "a() -> 37#1.\nb() -> 1.",
        "a/0? b/0",
        &["1:8: the base of a number must be from 2 to 36"],
    );
    check("a() -> 1.0e999.", "a/0?", &["1:8: this float is too large for 64 bits"]);
    check("a() -> “x.", "a/0?", &["1:8: illegal character '“' (U+201C); write a plain \" instead"]);
    check(
        "a() -> \"\\x{D800}. \".\nb() -> 1.",
        "a/0? b/0",
        &["1:8: this escape sequence is no character; write \\\\ for a \\"],
    );
}

#[test]
fn errors_in_macros() {
    check(
        "a() -> ?GONE.\nb() -> ?GONE(1).\nc() -> 1.",
        "a/0? b/0? c/0",
        &["1:8: undefined macro ?GONE; include its header, or pass -D GONE=VALUE"],
    );
    check(
        "?GONE(a).",
        "?",
        &["1:1: undefined macro ?GONE; include its header, or pass -D GONE=VALUE"],
    );
    check(
        "-define(M(A), A).\na() -> ?M(1, 2).\nb() -> ?M(1,).",
        "a/0? b/0?",
        &[
            "2:8: ?M is not defined for this number of arguments",
            "3:8: an argument of ?M is empty, or its brackets do not match",
        ],
    );
    check(
        "-define(A, ?B).\n-define(B, [?A]).\na() -> ?A.\nb() -> 1.",
        "a/0? b/0",
        &["3:8: the macro ?A is circular, or nests deeper than the limit of 250"],
    );
    check(
        "-define(M, 1 2).\na() -> ?M.",
        "a/0?",
        &["2:8: syntax error before '2' in what this macro expands to; expected ',', ';' or '.'"],
    );
    check(
        "-define(M, 1).\n-define(M, 2).",
        "",
        &["2:1: ?M is already defined; guard this with -ifndef(M)."],
    );
}

#[test]
fn errors_in_directives() {
    check("-ifdef(A).\na() -> 1.", "?", &["1:1: this is never closed; add an -endif."]);
    check("-ifdef(A).\na() -> 1.\n-endif().", "", &[]);
    check("-ifndef(A).\n-endif().", "?", &["2:1: this must have the form -endif."]);
    check("-endif.", "", &["1:1: this -endif has no -if or -ifdef before it"]);
    check(
        "-ifdef(1).\na() -> 1.\n-else.\nb() -> 1.\n-endif.",
        "?",
        &["1:1: this must have the form -ifdef(MACRO)."],
    );
    check(
        "-if(g()).\na() -> 1.\n-else.\nb() -> 1.\n-endif.",
        "?",
        &["1:1: cannot work out this condition; it must be a guard on constants"],
    );
    check(
        "-warning(\"w\").\n-error(\"no\").",
        "?",
        &["2:1: the code refuses to compile: -error(\"no\"); is a -D missing?"],
    );
    check(
        "-export([a]).",
        "?",
        &["1:9: this attribute must have the form -export([name/Arity, ...])"],
    );
}

#[test]
fn files_of_terms() {
    let terms =
        parse_terms(b"% c\n{erl_opts, [{i, \"in\" \"c\"}, maybe, -1, <<\"b\">>]}.\n% end").unwrap();
    let inc = Data::List("inc".bytes().map(|byte| Data::Int(byte.into())).collect());
    let options = vec![
        Data::Tuple(vec![Data::Atom(atom!("i")), inc]),
        Data::Atom(atom!("maybe")),
        Data::Int(-1),
        Data::Binary(b"b".to_vec()),
    ];
    assert_eq!(terms, [Data::Tuple(vec![Data::Atom(atom!("erl_opts")), Data::List(options)])]);
    let problem = parse_terms(b"a.\n{b, f()}.").unwrap_err();
    assert_eq!((problem.span.line, problem.message.as_str()), (2, "this is not a constant term"));
}

#[test]
fn damaged_source_never_vanishes_in_silence() {
    let source = include_bytes!("corners.erl");
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut damaged = source.to_vec();
        for _ in 0..random.usize(1..8) {
            let at = random.usize(..damaged.len());
            damaged[at] =
                if random.bool() { random.u8(..) } else { source[random.usize(..source.len())] };
        }
        let unit = read_bytes(&damaged);
        assert!(!outline(&unit).contains('?') || !unit.problems.is_empty());
        assert!(unit.problems.iter().all(|problem| problem.span.line > 0));
    }
}
