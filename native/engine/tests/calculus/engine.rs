//! The theorems, for the engine.

use falsify_engine::{Kind, Options, Severity, TypeTree, check_module, infer};
use falsify_lambda::eval::{self, Outcome};
use falsify_lambda::module::{Module, Program};
use falsify_lambda::paper::{Reading, Rules, Stop};
use falsify_lambda::term::{Mfa, Term};
use falsify_lambda::text::{Parsed, parse};
use falsify_lambda::value::Value;
use falsify_lambda::{Atom, Span, atom};

use crate::random::{assert_holds, run};
use crate::rules::{K, derive};

const PROGRAMS: u64 = 600;

struct Alone<'a>(&'a Module);

impl Program for Alone<'_> {
    fn module(&self, name: Atom) -> Option<&Module> {
        (name == self.0.name).then_some(self.0)
    }
}

/// What the engine says that the program's term gives, unless that is a function.
fn returns(Parsed { module, .. }: &Parsed) -> Option<TypeTree> {
    let summaries = infer(&Alone(module), module, Options { depth: K, ..Options::default() });
    let main = summaries.into_iter().find(|summary| summary.function.name == atom!("main"));
    assert_eq!(main.is_some(), module.function(atom!("main"), 0).is_some());
    main.map(|summary| summary.returns)
}

fn value(Parsed { module, .. }: &Parsed) -> Outcome {
    eval::run(&Alone(module), Mfa { module: module.name, name: atom!("main"), arity: 0 }, &[], 5000)
}

fn nothing() -> TypeTree {
    TypeTree::Union(Vec::new())
}

#[test]
fn a_program_that_the_engine_says_cannot_return_has_no_value() {
    assert_holds(PROGRAMS, |program| match run(program) {
        (machine, Some(Stop::Value)) if returns(program) == Some(nothing()) => {
            Err(format!("the engine predicts a crash, but the value is {:?}", machine.show()))
        }
        _ => Ok(()),
    });
}

/// The promise: no run passes through an expression that is reported.
#[test]
fn no_reported_expression_has_a_value() {
    assert_holds(PROGRAMS, |program| {
        let module = &program.module;
        let report =
            check_module(&Alone(module), module, Options { depth: K, ..Options::default() });
        let errors = report.findings.iter().filter(|finding| finding.severity == Severity::Error);
        let mut watcher =
            Watcher { errors: errors.map(|e| e.location.span).collect(), reached: None };
        let alone = Alone(module);
        let mut machine = eval::Machine::new(&alone, 5000);
        machine.observer = Some(&mut watcher);
        let outcome = machine.run(Mfa { module: module.name, name: atom!("main"), arity: 0 }, &[]);
        match (outcome, watcher.reached) {
            (Outcome::Value(_), Some(span)) => Err(format!("a run survives the error at {span:?}")),
            _ => Ok(()),
        }
    });
}

struct Watcher {
    errors: Vec<Span>,
    reached: Option<Span>,
}

impl eval::Observer for Watcher {
    fn enter(&mut self, _: &Module, term: &Term) {
        self.reached = self.reached.or(self.errors.contains(&term.span).then_some(term.span));
    }
}

#[test]
fn the_value_of_a_run_lies_in_the_engines_type() {
    assert_holds(PROGRAMS, |program| match (value(program), returns(program)) {
        (Outcome::Value(value), Some(returns)) if is_outside(&value, &returns) => {
            Err(format!("the value {value} is outside {returns:?}"))
        }
        _ => Ok(()),
    });
}

fn is_outside(value: &Value, tree: &TypeTree) -> bool {
    value.weight(10_000).is_some() && !tree.contains(value)
}

#[test]
fn the_engine_proves_every_crash_that_the_bounded_rules_prove() {
    assert_holds(PROGRAMS, |program| {
        let rules = Rules::new(&program.module, Reading::Corrected);
        match returns(program) {
            Some(returns)
                if returns != nothing() && rules.entails(&derive(&rules, program).crashes, K) =>
            {
                Err(format!("the rules prove a crash, but the engine allows {returns:?}"))
            }
            _ => Ok(()),
        }
    });
}

/// The paper's Example 2.
#[test]
fn the_length_of_an_endless_list_never_returns() {
    let text = "let len = rec len x = match x with [Nil -> Zero, Cons(h, t) -> Succ(len t)] in
                let gen = rec gen x = Cons(Zero, gen x) in
                len (gen Unused)";
    let program = parse("endless.lc", text).unwrap();
    let rules = Rules::new(&program.module, Reading::Corrected);
    assert!(!rules.entails(&derive(&rules, &program).crashes, 20), "no bound settles it");
    let report = check_module(&Alone(&program.module), &program.module, Options::default());
    let errors = report.findings.iter().filter(|finding| finding.severity == Severity::Error);
    assert_eq!(Vec::from_iter(errors.map(|finding| finding.kind)), [Kind::NeverReturns]);
    assert_eq!(returns(&program), Some(nothing()));
}
