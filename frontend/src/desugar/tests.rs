//! A translation is tested by running it. Each expected outcome is the compiled code's.

use std::path::Path;

use falsify_lambda::eval::{Outcome, run};
use falsify_lambda::module::{Body, Function, Module};
use falsify_lambda::spec::Type;
use falsify_lambda::term::{Ctor, Mfa, Mismatch, Pattern, Prim, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Atom, atom};
use pretty_assertions::assert_eq;

use super::{DesugarOptions, Desugared, desugar};
use crate::{Data, HeaderCache, Options, parse_source};

fn translate_with(forms: &str, options: DesugarOptions) -> Desugared {
    let source = format!("-module(m). {forms}\n");
    let (path, cache) = (Path::new("m.erl"), HeaderCache::default());
    desugar(parse_source(path, source.as_bytes(), &Options::default(), &cache), &options)
}

fn translate(forms: &str) -> Desugared {
    translate_with(forms, DesugarOptions { eager: true, ..DesugarOptions::default() })
}

#[track_caller]
fn module(forms: &str) -> Module {
    let desugared = translate(forms);
    assert_eq!(desugared.problems, []);
    desugared.module
}

const PRELUDE: &str = "-feature(maybe_expr, enable). -export([f/0]).
    -record(r, {a = 1, b, c = begin X = 2, X end}).";

#[track_caller]
fn gives_in(forms: &str, body: &str, expected: &str) {
    let program = vec![module(&format!("{PRELUDE} {forms} f() -> {body}."))];
    let function = Mfa { module: atom!("m"), name: atom!("f"), arity: 0 };
    let outcome = match run(&program, function, &[], 100_000) {
        Outcome::Value(value) => value.to_string(),
        Outcome::Raise(exception) => format!("{}:{}", exception.class, exception.reason),
        other => format!("{other:?}"),
    };
    assert_eq!(outcome.replace(' ', ""), expected.replace(' ', ""), "{body}");
}

#[track_caller]
fn gives(body: &str, expected: &str) {
    gives_in("", body, expected);
}

#[track_caller]
fn refuses(forms: &str, expected: &str) {
    let Desugared { module, problems, .. } = translate(forms);
    let messages: Vec<_> = problems.iter().map(|problem| &problem.message).collect();
    assert!(matches!(messages[..], [only] if only.contains(expected)), "{messages:?}");
    assert!(!module.complete);
}

/// How many nodes of the function `f` satisfy `test`.
fn count(module: &Module, test: impl Fn(Node) -> bool) -> usize {
    let function = module.functions().iter().find(|function| function.name == atom!("f")).unwrap();
    let mut count = 0;
    let body = &function.definition().unwrap().lambda.body;
    walk(Node::Term(body), &mut |node| count += usize::from(test(node)));
    count
}

fn is_unknown(node: Node) -> bool {
    matches!(node, Node::Term(Term { kind: TermKind::Prim(Prim::Unknown, _), .. }))
        || matches!(node, Node::Pattern(Pattern::Unknown(_)))
}

fn names(module: &Module, test: impl Fn(&Function) -> bool) -> Vec<&str> {
    let written = module.functions().iter().filter(|f| f.name != atom!("module_info"));
    written.filter(|function| test(function)).map(|function| function.name.as_str()).collect()
}

#[test]
fn branches_hand_out_their_variables() {
    gives("Y = case 2 of 1 -> X = a, one; 2 -> X = b, two end, {X, Y}", "{b, two}");
    gives("if false -> X = 1; true -> case 3 of X -> ok end end, X", "3");
    gives("case 1 of X -> ok end, X = 2", "error:{badmatch, 2}");
    gives("case 1 of X -> ok end, (fun() -> X end)()", "1");
    gives("try X = 1, 2 of Y -> {X, Y} catch _ -> no end", "{1, 2}");
    gives("try X = 1, 2 of X -> same catch _ -> no end", "error:{try_clause, 2}");
}

#[test]
fn only_variables_that_are_used_later_are_handed_out() {
    let tuples = |source| {
        count(
            &module(source),
            |node| matches!(node, Node::Pattern(Pattern::Con(Ctor::Named(tag), _)) if *tag == atom!("$vars")),
        )
    };
    assert_eq!(tuples("f(A) -> case A of {X} -> X; [X] -> X end, ok."), 0);
    assert_eq!(tuples("f(A) -> case A of {X} -> X; [X] -> X end, fun(X) -> X end."), 0);
    assert_eq!(tuples("f(A) -> case A of {X} -> X; [X] -> X end, X."), 1);
}

#[test]
fn plain_code_needs_no_let() {
    let module =
        module("f(A, B) -> case {A, g(B)} of _ -> is_list(A) andalso g(A) end. g(X) -> X.");
    let is_let = |node: Node| matches!(node, Node::Term(Term { kind: TermKind::Let(..), .. }));
    assert_eq!(count(&module, is_let), 0);
}

#[test]
fn matches_in_operands_keep_their_order_and_scope() {
    gives("{throw(first), X = throw(second)}, X", "throw:first");
    gives("_ = {1, [X = 2]}, X", "2");
    gives("{A = 1, A = 2}", "error:{badmatch, 2}");
    gives("{X = 1, (fun() -> X = 2 end)(), [X = 3 || true]}", "{1, 2, [3]}");
    gives("(X = true) andalso X", "true");
    gives("A = {B, _} = {1, 2}, {A, B}", "{{1, 2}, 1}");
    gives("#{K := V} = #{key := K} = #{key => a, a => 1}, V", "1");
}

#[test]
fn a_chained_match_that_releases_differ_on_is_unknown() {
    assert_eq!(count(&module("f(X, Z) -> Y = X = hd(Z), Y."), is_unknown), 1);
    assert_eq!(count(&module("f(X, Z) -> Y = X = Z."), is_unknown), 1);
    assert_eq!(count(&module("f(X, Z) -> X = Y = hd(Z), V = {X} = Z, X = Z."), is_unknown), 0);
}

#[test]
fn heads_and_generators_shadow() {
    gives("X = 1, {(fun(X) -> X end)(2), [X || X <- [X + 2]], X}", "{2, [3], 1}");
    gives("(fun(X, X) -> same; (_, _) -> different end)(1, 1.0)", "different");
    gives("N = 4, (fun(N, <<X:N>>) -> {N, X} end)(a, <<5:4>>)", "{a, 5}");
    gives("N = 4, (fun(<<N:N, X:N>>) -> X end)(<<2:4, 3:2>>)", "3");
    gives("K = a, (fun(K, #{K := V}) -> V end)(b, #{a => 1, b => 2})", "1");
    gives("F = 1, (fun F(0) -> done; F(N) -> F(N - 1) end)(F)", "done");
    gives("[A || A <- (Y = [1])], Y = 2", "2");
}

#[test]
fn names_resolve_to_local_then_imported_then_built_in() {
    gives_in("length(_) -> mine.", "{length([]), (fun length/1)([])}", "{mine, mine}");
    gives_in("-import(lists, [reverse/2]).", "reverse([1, 2], [])", "[2, 1]");
    gives("M = erlang, {(fun hd/1)([1]), (fun M:hd/1)([2]), M:hd([3])}", "{1, 2, 3}");
}

#[test]
fn guards_and_filters() {
    gives("[X || X <- [1, 2.5, a], float(X)]", "[2.5]");
    gives("if record({r, 1, 2, 3}, r), integer(1) -> yes end", "yes");
    gives("[X || X <- [1, [true]], hd(X)]", "[[true]]");
    gives("[X || X <- [1], begin X end]", "error:{bad_filter, 1}");
    gives("[Y || X <- [1, 2], (Y = X + 1) > 2]", "[3]");
}

#[test]
fn newer_comprehensions() {
    gives("[{A, B} || A <- [1, 2] && B <- [a, b]]", "[{1, a}, {2, b}]");
    gives("[A || {A} <:- [{1}, 2]]", "error:{badmatch, 2}");
    gives("#{V => a || a := V <- #{a => 1}}", "#{1 => a}");
    gives("[A, -A || A <- [1, 2]]", "[1, -1, 2, -2]");
}

#[test]
fn records() {
    gives("X = 7, #r{b = X}", "{r, 1, 7, 2}");
    gives("#r{b = 0, _ = '_'}", "{r, '_', 0, '_'}");
    gives("#r{a = 1, _ = X} = {r, 1, 2, 3}", "error:{badmatch, {r, 1, 2, 3}}");
    gives("{#r.b, record_info(size, r), record_info(fields, r)}", "{3, 4, [a, b, c]}");
    gives("{is_record({r}, r), erlang:is_record(#r{}, r)}", "{false, true}");
    gives("(#r{}#r{c = 5, a = 4})#r.c", "5");
    gives("{r, 1}#r{}", "error:{badrecord, {r, 1}}");
    gives("#r{b = throw(b), a = throw(a)}", "throw:a");
    gives("(throw(record))#r{a = throw(value)}", "throw:value");
}

#[test]
fn constants_in_patterns() {
    gives("{-1, 1 bsl 64, 7 div -2, 1 / 2} = {-1, 1 bsl 64, -3, 0.5}, ok", "ok");
    gives(r#""ab" ++ [$c] ++ T = [97, 98, 99, 1], T"#, "[1]");
    gives("<<1/float>> = <<1.0/float>>, ok", "ok");
    gives(r#"case <<0>> of <<"\x{100}">> -> same; _ -> different end"#, "different");
    gives(r#"<<"é"/utf8, "a":16, X/bits>> = <<195, 169, 0, "a", 1>>, X"#, "<<1>>");
    gives(r#"<<"\1\2":(4 + 4)>>"#, "<<1, 2>>");
}

#[test]
fn maybe() {
    gives("maybe {ok, X} ?= {ok, 1}, Y = X + 1, {ok, _} ?= {ok, Y} end", "{ok, 2}");
    gives("maybe ok ?= no, throw(late) end", "no");
    gives("maybe ok ?= ok, no else no -> handled end", "no");
    gives("maybe ok ?= ok, ok ?= no else no -> handled end", "handled");
    gives("maybe ok ?= other else no -> handled end", "error:{else_clause, other}");
}

#[test]
fn a_mismatch_in_else_is_placed_at_its_clauses() {
    let forms = "-feature(maybe_expr, enable).\nf(X) -> maybe ok ?= X else\na -> 1;\nb -> 2\nend.";
    let is_else = |node: Node| match node {
        Node::Term(Term { span, kind: TermKind::Match(matching) }) => {
            matching.mismatch == Mismatch::ElseClause && (span.line, span.end_line) == (3, 4)
        }
        _ => false,
    };
    assert_eq!(count(&module(forms), is_else), 1);
}

#[test]
fn what_erlc_refuses_is_a_problem() {
    refuses("f() -> X.", "the variable X is unbound or unsafe here, so f/0 is not checked");
    refuses("f(A) -> case A of 1 -> X = 1; _ -> ok end, X.", "unbound or unsafe");
    refuses("f() -> g().", "g/0 is neither defined nor imported");
    refuses("f() -> #s{}.", "the record s is not defined");
    refuses("-record(s, {a}). f(#s{b = 1}) -> ok.", "the record s has no field b");
    refuses("f(X) when f(X) -> ok.", "not allowed in a guard");
    refuses("f(g()) -> ok.", "not a legal pattern");
    refuses("f() -> <<1/thing>>.", "thing is no type of segment");
    refuses("f() -> 1. f() -> 2.", "f/0 is already defined");
    assert!(translate("f(1) -> a. f(2) -> b.").module.functions()[0].definition().is_none());
    refuses("-export([f/0]).", "f/0 is exported but not defined");
}

#[test]
fn record_defaults_cannot_run_away() {
    let level = |n: u32| format!("-record(r{n}, {{a = #r{m}{{}}, b = #r{m}{{}}}}).\n", m = n - 1);
    let levels: String = (1..40).map(level).collect();
    refuses(&format!("-record(r0, {{}}). {levels} f() -> #r39{{}}."), "expand too far");
    let recursive = || refuses("-record(r, {a = #r{}}). f() -> #r{}.", "nested too deeply");
    std::thread::Builder::new().stack_size(256 << 20).spawn(recursive).unwrap().join().unwrap();
}

#[test]
fn what_a_missing_header_may_define_is_unknown() {
    let Desugared { module, problems, .. } =
        translate("-include(\"missing.hrl\").\nf(#s{a = X}) -> g(X#s.b).");
    assert_eq!((problems.len(), module.complete), (1, false));
    assert_eq!(count(&module, is_unknown), 3);
}

#[test]
fn native_records_are_unknown() {
    let module = module("-record #p{x = 0}. f(#p{x = X}) when is_record(X, p) -> #m:q{y = X}.");
    assert_eq!(count(&module, is_unknown), 3);
}

#[test]
fn stubs_are_native() {
    let is_native = |f: &Function| matches!(*f.body, Body::Native);
    let functions = "a() -> erlang:nif_error(x). b(_) -> exit(no). c(_) -> {error, no}.
        d(X) when is_list(X) -> b(X). e(X) -> X + 1. f(X) -> c(X).";
    assert_eq!(names(&module(functions), is_native), ["a"]);
    assert_eq!(names(&module(&format!("-nifs([e/1]). {functions}")), is_native), ["a", "e"]);
    let loading = format!("-on_load(init/0). {functions} init() -> erlang:load_nif(\"x\", 0).");
    let loading = module(&loading);
    assert_eq!(names(&loading, is_native), ["a", "b", "c", "d"]);
    assert_eq!(names(&loading, |function| function.entry), ["b", "init"]);
}

#[test]
fn exports() {
    let functions = "a() -> 1. a_test() -> 1. a_test_() -> []. b_test(_) -> 1.";
    let exported = |option: &str| {
        let module = module(&format!("-compile({option}). {functions}"));
        assert!(module.function(atom!("module_info"), 1).is_some_and(|f| f.exported));
        names(&module, |function| function.exported).join(" ")
    };
    assert_eq!(exported("[]"), "");
    assert_eq!(exported("[debug_info, export_all]"), "a a_test a_test_ b_test");
    assert_eq!(exported("{parse_transform, eunit_autoexport}"), "a_test a_test_ test");
}

#[test]
fn known_transforms_hide_what_is_not_real_code() {
    let module = module(
        "-compile([{parse_transform, ms_transform}, {parse_transform, qlc}]).
         f(T) -> ets:fun2ms(fun(_) -> object() end), qlc:q([g(X) || X <- T]), lager:info(\"\").
         g(X) -> X.",
    );
    let has = |test: fn(&TermKind) -> bool| {
        count(&module, |node| matches!(node, Node::Term(term) if test(&term.kind)))
    };
    assert_eq!(has(|kind| matches!(kind, TermKind::App(..) | TermKind::Comprehension(_))), 0);
    assert_eq!(has(|kind| matches!(kind, TermKind::Global(_))), 1, "g/1 escapes");
}

#[test]
fn what_only_an_unknown_transform_makes_legal_has_no_code() {
    let transform = Data::Atom(atom!("cut_transform"));
    let option = Data::Tuple(vec![Data::Atom(atom!("parse_transform")), transform]);
    let options = DesugarOptions { eager: true, compiled: false, erl_opts: vec![option] };
    let text = "f(X) -> cut:trace(1 + a), do([X || monad]). g() -> f(_).";
    let source = translate_with(text, options.clone());
    assert_eq!(
        (&source.module.transforms[..], source.problems),
        (&[atom!("cut_transform")][..], vec![])
    );
    assert!(!source.module.complete);
    assert_eq!(names(&source.module, |function| function.definition().is_some()), ["f"]);
    let is_call = |node: Node| matches!(node, Node::Term(Term { kind: TermKind::App(..), .. }));
    assert_eq!(count(&source.module, is_call), 0, "the transform's notation is not evaluated");
    let compiled = translate_with("f() -> 1.", DesugarOptions { compiled: true, ..options });
    assert!(compiled.module.complete && compiled.module.functions()[0].definition().is_some());
}

#[test]
fn a_lazy_body_is_the_eager_one() {
    let source = "f(A) -> case A of {X} -> ok end, X.";
    let (lazy, eager) = (translate_with(source, DesugarOptions::default()).module, module(source));
    assert!(eager.functions()[0].definition().is_some());
    assert_eq!(lazy.functions()[0].definition(), eager.functions()[0].definition());
}

#[test]
fn built_in_types_are_spelt_out_unless_redefined() {
    let module = module("-type char() :: a. -spec f(byte(), char()) -> [_, ...]. f(_, _) -> [a].");
    let signature = &module.declarations.spec(atom!("f"), 2).unwrap().overloads[0];
    let own = Type::Named { module: None, name: Atom::new("char"), args: Vec::new() };
    assert_eq!(signature.params, [Type::Int(Some(0), Some(255)), own]);
    let cells = Type::Cells { element: Box::new(Type::Any), end: Box::new(Type::Nil) };
    assert_eq!(signature.result, cells);
}
