//! Syntax that the oldest supported OTP cannot judge, held against what it abbreviates.

use falsify_frontend::ast::*;
use falsify_lambda::atom;
use pretty_assertions::assert_eq;

use crate::support::{Eraser, outline, problems, read, result, shapes};

#[track_caller]
fn expr(text: &str) -> ExprKind {
    let mut expr = result(&read(&format!("f() -> {text}.")));
    Eraser::default().expr(&mut expr);
    expr.kind
}

#[track_caller]
fn same(new: &str, old: &str) {
    assert_eq!(expr(new), expr(old), "{new}");
}

#[track_caller]
fn comprehension(text: &str) -> Comprehension {
    let ExprKind::Comprehension(comprehension) = expr(text) else { panic!("{text}") };
    *comprehension
}

#[test]
fn triple_quoted_strings() {
    same("\"\"\"\n  a\n\n   \"b\\n\"\n  \"\"\"", r#""a\n\n \"b\\n\"""#);
    same("\"\"\"\n\"\"\"", r#""""#);
    same("\"\"\"\"  \n  \"\"\"\n  \"\"\"\"", r#""\"\"\"""#);
    same("\"\"\"\r\n\ta\r\n\tb\r\n\t\"\"\"", r#""a\r\nb""#);
    same(r#""""old""""#, r#""old""#);
    assert_eq!(
        problems(&read("f() -> \"\"\"\n a\n  \"\"\".\ng() -> 1.")),
        ["1:8: each line of a triple-quoted string must be indented like its closing quotes"]
    );
}

#[test]
fn sigils() {
    same(r#"~"é\n""#, r#"<<"é\n"/utf8>>"#);
    same(r"~b[a\]]", r#"<<"a]"/utf8>>"#);
    same(r"~B/a\n/", r#"<<"a\\n"/utf8>>"#);
    same(r"~s(a\t)", r#""a\t""#);
    same(r#"~S|"\d|"#, r#""\"\\d""#);
    same("~\"\"\"\n a\\n\n \"\"\"", r#"<<"a\\n"/utf8>>"#);
    same("~s\"\"\"\n a\\n\n \"\"\"", r#""a\n""#);
    same(r#"~"""#, r#"<<""/utf8>>"#);
}

#[test]
fn based_floats() {
    same(
        "[2#0.101, 16#f.8, 2#1.1#e3, 16#1.0#E-1, 10#1.1#e2]",
        "[0.625, 15.5, 12.0, 0.0625, 110.0]",
    );
}

#[test]
fn maybe_is_a_keyword_or_an_atom_form_by_form() {
    let ExprKind::Maybe(body, otherwise) = expr("maybe {ok, A} ?= g(), A else _ -> no end") else {
        panic!()
    };
    assert!(matches!(body[..], [Expr { kind: ExprKind::MaybeMatch(..), .. }, _]));
    assert_eq!(otherwise.len(), 1);
    same(
        "{maybe, else, maybe(1), m:else(), #r.maybe}",
        "{'maybe', 'else', 'maybe'(1), m:'else'(), #r.'maybe'}",
    );
    same("try maybe catch else -> 1 end", "try 'maybe' catch 'else' -> 1 end");
    let unit = read(
        "-define(TWO(A, B), {A, B}).\n-type maybe(A) :: A | else.\nmaybe(X) -> g(begin ?TWO(maybe, X) end).\n\
         g() -> ?TWO(maybe a, b end, c).",
    );
    assert_eq!((outline(&unit).as_str(), unit.problems), ("'maybe'/1 g/0", vec![]));
}

#[test]
fn features() {
    let text = "-if(?FEATURE_ENABLED(maybe_expr)).\non() -> 1.\n-endif.\n\
                -if(?FEATURE_AVAILABLE(maybe_expr)).\navailable() -> 1.\n-endif.";
    assert_eq!(
        outline(&read(&format!("-feature(maybe_expr, enable).\n{text}"))),
        "on/0 available/0"
    );
    assert_eq!(outline(&read(&format!("-feature(maybe_expr, disable).\n{text}"))), "available/0");
}

#[test]
fn generators() {
    let qualifiers =
        comprehension("#{K => V || K := V <:- M, <<B>> <:= X && A <- Y, A}").qualifiers;
    let [Qualifier::Generator(map), Qualifier::Zip(zip), Qualifier::Filter(_)] = &qualifiers[..]
    else {
        panic!("{qualifiers:?}")
    };
    assert!(matches!(**map, Generator { pattern: GeneratorPattern::Map(..), strict: true, .. }));
    assert!(matches!(
        zip[..],
        [
            Generator { pattern: GeneratorPattern::Bits(_), strict: true, .. },
            Generator { pattern: GeneratorPattern::List(_), strict: false, .. }
        ]
    ));
}

#[test]
fn comprehensions_with_several_values() {
    let list = comprehension("[X, -X || X <- L]").template;
    assert!(matches!(list, Template::List(values) if values.len() == 2));
    let map = comprehension("#{X => 1, -X => 2 || X <- L}").template;
    assert!(matches!(map, Template::Map(fields) if fields.len() == 2));
}

#[test]
fn chained_calls() {
    same("g(1)(2)(3)", "((g(1))(2))(3)");
    same("m:g(1):h(2)", "(m:g(1)):h(2)");
}

#[test]
fn native_records() {
    let name = |text| match expr(text) {
        ExprKind::Record(_, name, _) | ExprKind::RecordField(_, name, _) => name,
        other => panic!("{other:?}"),
    };
    assert_eq!(name("#m:point{x = 1}"), RecordName::Remote(atom!("m"), atom!("point")));
    assert_eq!(name("P#m:point.x"), RecordName::Remote(atom!("m"), atom!("point")));
    assert_eq!(name("P#_{x = 1}"), RecordName::Anonymous);
    assert_eq!(name("#div{}"), RecordName::Local(atom!("div")));
    assert_eq!(name("P#State.x"), RecordName::Local(atom!("State")));
    let forms = shapes(&read("-record #point{x = 0 :: #m:r{}, y}.\n-import_record(m, [r])."));
    assert!(matches!(&forms[..], [FormKind::Record(record), FormKind::Attribute(..)]
        if record.native && record.name == atom!("point") && record.fields.len() == 2));
}

#[test]
fn documentation_is_dropped_and_nominal_types_are_kept() {
    let unit = read(
        "-moduledoc \"\"\"\n  Text. With full stops.\n  \"\"\".\n-doc({file, \"none.md\"}).\n\
         -doc #{equiv => f(fun(_) -> true end)}.\n-define(DOC(D), -doc(D)).\n?DOC(#{equiv => f(X)}).\n\
         -nominal meter() :: integer().",
    );
    assert_eq!(unit.problems, []);
    assert!(
        matches!(&shapes(&unit)[..], [FormKind::Type(t)] if t.visibility == Visibility::Nominal)
    );
}
