//! The `.lc` syntax: what it refuses and where, and that what is printed reads back.

use falsify_lambda::atom;
use falsify_lambda::eval::{Outcome, run};
use falsify_lambda::flat::flatten_module;
use falsify_lambda::module::Module;
use falsify_lambda::term::Mfa;
use falsify_lambda::text::{MAX_NESTING, parse, print_module};
use pretty_assertions::assert_eq;

fn complaint(text: &str) -> String {
    parse("test.lc", text).err().map(|error| error.to_string()).unwrap_or_default()
}

fn functions(text: &str) -> Vec<String> {
    let module = parse("test.lc", text).unwrap().module;
    let star = |exported| if exported { "*" } else { "" };
    module
        .functions()
        .iter()
        .map(|f| format!("{}/{}{}", f.name, f.arity, star(f.exported)))
        .collect()
}

#[test]
fn faults_have_positions() {
    for (text, expected) in [
        ("P(S(1),\n  S)", "2:3: the constructor S has arity 0 here, and 1 at 1:3"),
        ("match A with [A(x) -> x]", "1:15: the constructor A has arity 1 here, and 0 at 1:7"),
        ("match A with [A -> 1, A -> 2]", "1:23: the constructor A is repeated in this match"),
        ("% é\nrec f x = y", "2:11: the variable y is unbound"),
        ("let x = x in x", "1:9: the variable x is unbound"),
        ("match A with [S(x) -> x, A -> x]", "1:31: the variable x is unbound"),
        ("match A with [P(x, x) -> x]", "1:20: the variable x is bound twice in this pattern"),
        ("", "1:1: expected a term, found the end of the file"),
        ("let x = 1", "1:10: expected `in`, found the end of the file"),
        ("A)", "1:2: expected the end of the file, found `)`"),
        ("S('é' λ)", "1:7: unexpected character 'λ'"),
        ("'open", "1:1: this quotation does not end, or has a bad escape"),
        ("$field r 2 1 ()", "1:1: wrong number of operands"),
        ("def f x = x def f y = y", "1:13: f/1 is defined twice"),
    ] {
        assert_eq!(complaint(text), expected);
    }
}

#[test]
fn nesting_is_limited() {
    let check = || {
        let deep = MAX_NESTING + 1;
        let texts =
            [("(", deep), ("S(", deep), ("1 ", deep + 1), ("<<bits ", deep), ("rec f x = ", deep)];
        for (piece, count) in texts {
            assert!(complaint(&piece.repeat(count)).contains("terms nest more than"), "{piece}");
        }
        assert_eq!(complaint(&("let x = 1 in ".repeat(3 * MAX_NESTING) + "x")), "");
    };
    std::thread::Builder::new().stack_size(256 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn closed_functions_at_the_top_are_the_modules() {
    assert_eq!(functions("rec len x = len x"), ["len/1*"]);
    assert_eq!(
        functions("let f = rec g x = g x in let h = (rec _ y = f y) in h A"),
        ["f/1", "h/1", "main/0*"]
    );
    assert_eq!(functions("let a = A in let f = rec f x = a in f a"), ["main/0*"]);
    assert_eq!(functions("let f = (rec f x = x) A in f"), ["main/0*"]);
    assert_eq!(
        functions("let f = rec f x = x in\nlet f = rec g x = f x in f"),
        ["f/1", "f@2/1", "main/0*"]
    );
}

/// One of each form, as the printer writes it.
const EVERY_FORM: &str = r#"module 'every form'

def stub/2 = $native

$entry def 'Odd name'/0 = $unknown

export def data (x, y) = {x, 'ok'(y), A, S(-1), [1.0 | y], "a\"\x{0}", #"\x{FF}", 99999999999999999999, []}

def calls f = $call('m', f, (A) (f 1), f 1 (1, 2) (), lists:'in'/1, data/2, $unknown(err), rec g z = g f)

def records r = $update r 3 [1, 2] ($record r(1, 2), $field r 3 1 (r), $put [=>, :=] ($map(1, 2), 1, 2, 3, 4))

def patterns (x, y) =
  match x, y with [
    [a, 'b' | _] & c, ^a when a, c; y -> $andalso(a, $orelse(c, $catch(x))),
    #{y := {d}}, <<integer n size 8 signed little, bits e size n unit 8>> -> <<float d size 32, utf8 e>>,
    $unknown(h), _ ->
      let S(i) = h in
      i
  ] else function_clause

def effects x =
  try x of [
    1 ->
      receive [
        m -> m
      ] after 0 -> x
  ] catch [
    'throw', _, _ -> x
  ] after $for map [list a <- x && strict map b <- x, when a, if b, let [c = a]] (b, c)
"#;

#[test]
fn every_form_reads_back() {
    let module = parse("test.lc", EVERY_FORM).unwrap().module;
    assert_eq!(print_module(&module), EVERY_FORM);
    let flat = print_module(&flatten_module(&module));
    assert_eq!(complaint(&flat), "");
}

#[test]
fn a_damaged_text_is_refused_or_read_without_a_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    let words: Vec<_> = EVERY_FORM.split_inclusive([' ', '(', ',']).collect();
    let mut read = 0;
    for _ in 0..1500 {
        let mut damaged = words.clone();
        damaged[rng.usize(..words.len())] =
            if rng.bool() { "" } else { words[rng.usize(..words.len())] };
        if let Ok(parsed) = parse("test.lc", &damaged.concat()) {
            assert_eq!(complaint(&print_module(&parsed.module)), "");
            assert_eq!(complaint(&print_module(&flatten_module(&parsed.module))), "");
            read += 1;
        }
    }
    assert!(read > 30, "{read}");
}

fn outcome(module: Module) -> String {
    let main = Mfa { module: module.name, name: atom!("main"), arity: 0 };
    match run(&vec![module], main, &[], 100_000) {
        Outcome::Value(value) => value.to_string(),
        Outcome::Raise(raised) => format!("{}:{}", raised.class, raised.reason),
        other => panic!("{other:?}"),
    }
}

#[test]
fn flattening_keeps_the_outcome() {
    for (text, expected) in [
        (
            "match P(A, B), 1 with [P(B, _), _ -> 1, P(x, ^x), _ -> 2, _, 2 -> 3, P(_, y), 1 -> y]",
            "{'B'}",
        ),
        ("match 'ok'(1) with ['ok'(2) -> 1, {_, 1} -> 2, 'ok'(1) -> 3]", "2"),
        ("match S(S(1)) with [S(S(2)) -> 0]", "error:{case_clause, {'S', {'S', 1}}}"),
        ("match [1, 2] with [\"a\" -> 0, [x, y, _] -> 1, [x | [y] & t] -> t]", "[2]"),
        ("match 1 with [x when erlang:hd/1 x; 'true', 1 -> 0, x when 1; 'true' -> x]", "1"),
        ("let [x] = [1, 2] in x", "error:{badmatch, [1, 2]}"),
        ("match $map(1, S(2)) with [#{1 := S(3)} -> 0, #{1 := S(x)} -> x]", "2"),
        (
            "match #\"\\x{1}aa\" with [<<integer n size 8, bits b size n unit 8, bits ^b>> -> b]",
            "<<\"a\">>",
        ),
        ("try erlang:throw/1 1 catch ['exit', _, _ -> 0]", "throw:1"),
        ("try 1 of [2 -> 0] catch [_, _, _ -> 0]", "error:{try_clause, 1}"),
        ("{$catch(erlang:exit/1 1), $orelse('false', 2)}", "{{'EXIT', 1}, 2}"),
        ("$andalso(1, 2)", "error:{badarg, 1}"),
        (
            "$for list [list S(x) <- [S(1), A, S(2)], list y <- [x, 0], when erlang:'>'/2 (y, 0)] (y)",
            "[1, 2]",
        ),
        ("$for list [list x <- [1 | 2]] (x)", "error:{bad_generator, 2}"),
        ("$for list [list x <- [1], if x] (x)", "error:{bad_filter, 1}"),
        ("$for list [strict list A <- [B]] (1)", "error:{badmatch, {'B'}}"),
        ("$for map [list k <- [1, 2] && list v <- [3, 4]] (k, v)", "#{1 => 3, 2 => 4}"),
        ("$for bits [bits <<integer 97 size 8, bits x size 8>> <- #\"a1b2a3c\"] (x)", "<<\"13\">>"),
    ] {
        let module = parse("test.lc", text).unwrap().module;
        let flat = parse("test.lc", &print_module(&flatten_module(&module))).unwrap().module;
        assert_eq!([outcome(module), outcome(flat)], [expected; 2], "{text}");
    }
}

#[test]
fn flattening_is_linear() {
    let size = |clauses: usize| {
        let clause =
            |n| if n % 2 == 0 { format!("P({n}, _) -> 0") } else { format!("P(_, S({n})) -> 1") };
        let text = format!(
            "rec f x = match x with [{}]",
            Vec::from_iter((0..clauses).map(clause)).join(", ")
        );
        let flat = print_module(&flatten_module(&parse("test.lc", &text).unwrap().module));
        flat.split_whitespace().count()
    };
    assert!(size(40) < 5 * size(10));
}
