//! Regular expressions, match specifications, formats, timeouts and funs, held against the BEAM.

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use fastrand::Rng;

use super::{Trial, beam, exact, judge, refusal};
use crate::natives::{Verdict, apply, model};
use crate::types::{Ty, Types};

fn trial(module: &str, name: &str, args: Vec<Value>) -> Trial {
    let mfa = Mfa { module: Atom::new(module), name: Atom::new(name), arity: args.len() as u32 };
    (mfa, model(mfa).unwrap(), args)
}

/// One call for each list of arguments that the expression gives.
fn trials(module: &str, name: &str, expression: &str) -> Vec<Trial> {
    let args = |list: &Value| list.as_list().unwrap().into_iter().cloned().collect();
    beam::list(expression).iter().map(|list| trial(module, name, args(list))).collect()
}

/// Checks the calls, and gives how many return and how many the models refuse.
fn hold(calls: Vec<Trial>) -> (usize, usize) {
    let types = &mut Types::new();
    let refused =
        calls.iter().filter(|(mfa, model, args)| refusal(types, *mfa, *model, args).is_some());
    let refused = refused.count();
    (judge(&mut rng(), calls).len(), refused)
}

fn rng() -> Rng {
    Rng::with_seed(beam::setting("SEED") as u64)
}

fn texts(pieces: &str, longest: usize, count: usize) -> Vec<String> {
    let (pieces, mut rng) = (Vec::from_iter(pieces.split(' ')), rng());
    let mut text = || {
        String::from_iter((0..rng.usize(1..=longest)).map(|_| pieces[rng.usize(..pieces.len())]))
    };
    (0..count * beam::setting("SCALE")).map(|_| text()).collect()
}

#[test]
fn a_regular_expression_is_refused_only_if_the_beam_refuses_it() {
    let pieces = r"a a b ( ( ) ) [ ] ^ $ \ | * + ? . - : # { } 1 , (?: (?# (?x) (?<n> (?= (* \Q \E \c [: :] \p";
    let patterns = texts(pieces, 5, 4000).into_iter().map(|text| Value::string(&text));
    let calls = patterns.map(|pattern| trial("re", "run", vec![Value::string("ab"), pattern]));
    let (returning, refused) = hold(calls.collect());
    assert!(returning > 500 && refused > 1000, "{returning} return, {refused} are refused");
}

#[test]
fn the_options_of_a_search_decide_its_subject_and_its_result() {
    let cases = r#"[{S, P, O} || S <- ["ab", <<"x">>, [$a, 8364]],
        P <- ["(a)(?<n>c)?", "a", "a#(", "(*UTF8)a", [8364]],
        O <- [[], [global], [unicode], [extended], [report_errors]]]"#;
    let captures = "[[] | [[{capture, W}] || W <- [all, none, []]] ++ [[{capture, W, T}]
        || W <- [first, all_but_first, all_names, [n]], T <- [index, list, binary]]]";
    let runs = format!("[[S, P, O ++ C] || {{S, P, O}} <- {cases}, C <- {captures}]");
    let calls = [
        trials("re", "run", &runs),
        trials("re", "compile", &format!("[[P, O] || {{_, P, O}} <- {cases}]")),
        trials("re", "split", &format!("[[S, P, O] || {{S, P, O}} <- {cases}]")),
        trials("re", "replace", &format!("[[S, P, [], O] || {{S, P, O}} <- {cases}]")),
    ];
    let (returning, refused) = hold(calls.concat());
    assert!(returning > 500 && refused > 400, "{returning} return, {refused} are refused");
}

#[test]
fn a_match_specification_is_refused_only_if_the_beam_refuses_it() {
    let expressions = "['$1', '$2', '$01', '$_', a, 1, {}, {{}}, {'$1'}, {'$1', 1}, {{'$1', 1}}, {{{'$1', 1}}},
        {{{{'$2'}}}}, {ok, '$1'}, {const, {ok, '$2'}}, {self}, {node}, {'+', '$1', 1}, {'<=', '$1', 1},
        {hd, {1, 2}}, {binary_part, '$1', 0, 1}, {is_record, '$1', r, 1}, [{1}], [a | {1}], #{a => {1}}, {{a}, b}]";
    let specs = format!(
        "[[] , [a], [{{'_', [], []}}], [{{'_', a, [a]}}] | [[Clause] || E <- {expressions},
            Head <- [{{'$1', '_'}}, {{absent, #{{k => ['$2']}}}}], Clause <- [{{Head, [], [E]}}, {{Head, [E], [true]}}]]]"
    );
    let on_table = format!("[['$table', S] || S <- {specs}]");
    let mut calls = trials("ets", "match_spec_compile", &format!("[[S] || S <- {specs}]"));
    for name in ["select", "select_count", "select_delete", "select_reverse"] {
        calls.extend(trials("ets", name, &on_table));
    }
    let (returning, refused) = hold(calls);
    assert!(returning > 200 && refused > 250, "{returning} return, {refused} are refused");
}

#[test]
fn a_format_is_refused_only_if_the_beam_refuses_it_and_so_is_its_start() {
    let formats = texts("~ ~ ~ ~~ a € / . . 0 1 2 40 - * t f e g b w s n", 6, 1500);
    let lists = beam::list("[[], [1], [1.0], [a], [2, 1.0]]");
    let pairs = formats.iter().flat_map(|text| lists.iter().map(move |list| (text, list)));
    let calls = pairs
        .map(|(text, list)| trial("io_lib", "format", vec![Value::string(text), list.clone()]));
    let returning = judge(&mut rng(), calls.collect());
    assert!(returning.len() > 500, "{} return", returning.len());
    let types = &mut Types::new();
    for (mfa, model, args) in returning {
        let whole = exact(types, &args[0]);
        let (characters, list) = (types.first_elements(whole), exact(types, &args[1]));
        for known in 0..=characters.len() {
            let start = types.prepend(&characters[..known], Ty::LIST);
            let verdict = apply(types, mfa, model, &[start, list], Ty::ANY);
            assert!(matches!(verdict, Verdict::Returns { .. }), "{known} of {}", args[0]);
        }
    }
}

#[test]
fn an_update_needs_a_fun_of_one_argument() {
    let funs = "[fun() -> 1 end, fun(_) -> 1 end, fun(_, _) -> 1 end]";
    let calls =
        trials("dict", "update", &format!("[[a, F, dict:from_list([{{a, 0}}])] || F <- {funs}]"));
    assert_eq!(hold(calls), (1, 2));
}

#[test]
fn a_call_refuses_a_bad_timeout_for_the_reason_in_its_table() {
    let each = |args: &str| {
        format!("[[{args}, T] || T <- [1.5, -1, forever, \"1\", {{dirty_timeout, 1.5}}]]")
    };
    let calls = [
        trials("gen_statem", "call", &each("'$pid', a")),
        trials("gen_event", "call", &each("'$pid', a, a")),
        trials("rpc", "call", &each("node(), erlang, self, []")),
    ];
    assert_eq!(hold(calls.concat()), (0, 15));
}
