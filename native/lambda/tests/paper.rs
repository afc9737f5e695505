//! The paper's examples, each small-step rule, and the counterexample for each correction.

use falsify_lambda::paper::{Machine, Reading, Rule, Rules, Stop, show_type};
use falsify_lambda::text::{Parsed, parse};
use falsify_lambda::{Atom, atom};
use pretty_assertions::assert_eq;

const LEN: &str = "rec len x = match x with [Nil -> Zero, Cons(h, t) -> Succ(len t)]";

fn read(text: &str) -> Parsed {
    parse("test.lc", text).unwrap()
}

/// The rules that a run uses, and its last term.
fn run(text: &str) -> (Vec<Rule>, String) {
    let program = read(text);
    let mut machine = Machine::new(&program.module, &program.main.unwrap()).unwrap();
    let rules = std::iter::from_fn(|| machine.step().ok()).take(1000).collect();
    (rules, machine.show().unwrap())
}

fn crashes(reading: Reading, text: &str, k: u32) -> bool {
    let program = read(text);
    let rules = Rules::new(&program.module, reading);
    rules.entails(&rules.derive(&program.main.as_ref().unwrap().lambda.body).crashes, k)
}

fn type_of(text: &str, name: &str, arity: u32) -> String {
    let (module, name) = (read(text).module, Atom::new(name));
    let function = Rules::new(&module, Reading::Corrected).function(name, arity).unwrap();
    show_type(&function, Some((name, arity)))
}

#[test]
fn example_1_derives_its_stated_type() {
    assert_eq!(
        type_of(LEN, "len", 1),
        "μX.∀α[Nil ∉ α ∧ ((Cons ∈ α ∧ (X @φ α↓Cons.2)) ∨ Cons ∉ α)].Zero ∪ Succ((X @τ α↓Cons.2))"
    );
}

#[test]
fn a_list_that_ends_in_zero_crashes_len_once_k_reaches_its_end() {
    let program = format!("({LEN}) Cons(1, Cons(2, Zero))");
    assert!(!crashes(Reading::Corrected, &program, 2));
    assert!(crashes(Reading::Corrected, &program, 3));
    assert!(!crashes(Reading::Corrected, &program.replace("Zero))", "Nil))"), 10));
}

#[test]
fn each_rule_fires() {
    use Rule::*;
    let cases: [(&str, &[Rule], &str); 14] = [
        ("(rec f x = P(x, f)) 1", &[SApp], "P(1, rec f x = P(x, f))"),
        ("1 2", &[SAppErr1], "err"),
        ("A B", &[SAppErr1], "err"),
        ("(rec f x = 1) err", &[SAppErr2], "err"),
        ("match P(1, 2) with [A -> 0, P(x, y) -> y]", &[SMatchNext, SMatch], "2"),
        ("match err with [A -> 0]", &[SMatchErr], "err"),
        ("match B with [A -> 0]", &[SMatchNext, SMatchNextErr], "err"),
        ("P(err, (rec f x = f x) 1)", &[SCtorErr], "err"),
        ("P((rec f x = x) 1, S(A A))", &[SApp, SAppErr1, SCtorErr, SCtorErr], "err"),
        ("match 1 with [A -> 0, _ -> 2]", &[SMatchNext, SMatchDefault], "2"),
        ("let x = 1 in let x = S(x) in x", &[SLet, SLet], "S(1)"),
        ("let x = err in 1", &[SLetErr], "err"),
        ("(rec f (x, y) = x) 1", &[SAppErr1], "err"),
        ("match S(B) with [S(A) -> 1, S(_) -> 2]", &[SLet, SMatch, SMatchNext, SMatchDefault], "2"),
    ];
    for (text, rules, last) in cases {
        assert_eq!(run(text), (rules.to_vec(), last.to_string()), "{text}");
    }
}

#[test]
fn a_term_that_grows_for_ever_is_stopped() {
    let grow = || {
        let program = read(&format!("(rec f x = f {}x{}) A", "S(".repeat(50), ")".repeat(50)));
        let mut machine = Machine::new(&program.module, &program.main.unwrap()).unwrap();
        ((0..100_000).find_map(|_| machine.step().err()), machine.show())
    };
    let thread = std::thread::Builder::new().stack_size(256 << 20).spawn(grow);
    assert_eq!(thread.unwrap().join().unwrap(), (Some(Stop::TooDeep), None));
}

/// The program has a value, which the rules deny only when the slip is put back.
fn assert_slip(reading: Reading, text: &str) {
    assert_eq!(run(text).1, "0");
    assert!(crashes(reading, text, 3));
    assert!(!crashes(Reading::Corrected, text, 3));
}

#[test]
fn correction_1_projection_distributes() {
    let text = "match (match A with [A -> S(A), B -> B]) with [S(x) -> match x with [A -> 0]]";
    assert_slip(Reading::UnionProjectsToBottom, text);
}

#[test]
fn correction_2_every_function_of_a_union_has_to_crash() {
    let text = "(match A with [A -> rec f x = 0, B -> rec g x = err]) A";
    assert_slip(Reading::OneFunctionIsEnough, text);
}

#[test]
fn correction_3_nothing_is_stuck() {
    for (text, rule) in [
        ("match 1 with [A -> 0]", Rule::SMatchErr2),
        ("match (rec f x = x) with [A -> 0]", Rule::SMatchErr2),
        ("err A", Rule::SAppErr3),
    ] {
        assert_eq!(run(text), (vec![rule], "err".into()));
        assert!(crashes(Reading::Corrected, text, 0));
    }
}

#[test]
fn correction_4_every_branch_has_to_crash() {
    let text = "match (match A with [A -> A, B -> B]) with [A -> 0, B -> err]";
    assert_slip(Reading::OneBranchIsEnough, text);
}

#[test]
fn correction_5_a_step_may_make_the_condition_true() {
    let program = read("match (match A with [A -> B, C -> D]) with [D -> 0]");
    let rules = Rules::new(&program.module, Reading::Corrected);
    let mut machine = Machine::new(&program.module, program.main.as_ref().unwrap()).unwrap();
    let before = rules.derive(&machine.term().unwrap());
    machine.step().unwrap();
    let after = rules.derive(&machine.term().unwrap());
    assert!(!rules.entails(&before.crashes, 2) && rules.entails(&after.crashes, 2));
    assert!(rules.subsumes(&after, &before, 2) && !rules.subsumes(&before, &after, 2));
}

#[test]
fn correction_6_a_finding_needs_every_input_to_crash() {
    let always = |text| {
        let module = read(text).module;
        let rules = Rules::new(&module, Reading::Corrected);
        rules.always_crashes(&rules.function(atom!("len"), 1).unwrap(), 2)
    };
    assert!(crashes(Reading::Corrected, &format!("({LEN}) Zero"), 1) && !always(LEN));
    assert!(always("rec len x = match x with [Nil -> err, Cons(h, t) -> 1 t]"));
}

#[test]
fn correction_7_running_out_is_unknown() {
    let text = "match (rec f x = x) A with [A -> 0]";
    assert_eq!(run(text).1, "0");
    assert!(!crashes(Reading::Corrected, text, 0));
}

#[test]
fn subtyping_follows_the_figure() {
    let below = |lower: &str, upper: &str| {
        let (lower, upper) = (read(&format!("S({lower})")), read(&format!("S({upper})")));
        let rules = Rules::new(&lower.module, Reading::Corrected);
        let tau =
            |program: &Parsed| rules.derive(&program.main.as_ref().unwrap().lambda.body).returns;
        rules.is_subtype(&tau(&lower), &tau(&upper), 2)
    };
    for (lower, upper) in [
        ("err", "A"),
        ("A", "match A with [A -> A, B -> B]"),
        ("P(A, 1)", "P(match A with [A -> A, B -> B], 2)"),
        ("rec f x = match x with [A -> 0]", "rec f x = match x with [A -> 0, B -> 0]"),
    ] {
        assert!(below(lower, lower) && below(lower, upper) && !below(upper, lower), "{lower}");
    }
}

#[test]
fn the_rules_cover_what_erlang_adds() {
    for (text, expected) in [
        ("match 'ok'(1) with [{tag, x} -> match tag with ['ok' -> x]]", false),
        ("match {'ok', 1} with ['ok'(x) -> x]", false),
        ("match {'no', 1} with ['ok'(x) -> x]", true),
        ("match 'ok' with ['ok'() -> 1]", true),
        ("match 1 with [2 -> err, _ -> 0]", false),
        ("match A with [A -> err, _ -> 0]", true),
        ("match \"ab\" with [\"ac\" -> err, _ -> 0]", false),
        ("try err catch [_, _, _ -> 0]", false),
        ("try err catch [_, _, _ -> erlang:exit/1 1]", true),
        ("try 1 of [_ -> err] catch [] after 0", true),
        ("erlang:'+'/2 (1.5, 1)", false),
        ("erlang:'+'/2 ('one', 1)", true),
        ("$field r 2 1 ($record s(1))", true),
        ("match $field r 3 2 ($update r 3 [2] ($record r(A, A), B)) with [B -> 0]", false),
        ("$for list [list x <- 'none'] (x)", true),
        ("$andalso(1, 'true')", true),
        ("receive [A -> 0]", false),
    ] {
        let module = read(text).module;
        let rules = Rules::new(&module, Reading::Corrected);
        let main = rules.function(atom!("main"), 0).unwrap();
        assert_eq!(rules.always_crashes(&main, 3), expected, "{text}");
    }
}

#[test]
fn a_shared_type_is_written_once() {
    let doublings = "let x = P(x, x) in ".repeat(60);
    assert!(type_of(&format!("rec f x = {doublings} x"), "f", 1).len() < 3000);
}
