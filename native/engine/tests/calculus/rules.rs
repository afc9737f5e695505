//! The theorems, for the rules of `falsify_lambda::paper`.

use falsify_lambda::atom;
use falsify_lambda::eval::{self, Outcome};
use falsify_lambda::paper::{Judgement, Machine, Reading, Rules, Stop};
use falsify_lambda::term::Mfa;
use falsify_lambda::text::{Parsed, parse, print_module};

use crate::random::{Verdict, assert_holds, counterexample, run};

pub const K: u32 = 2;
const PROGRAMS: u64 = 1500;

pub fn derive(rules: &Rules<'_>, program: &Parsed) -> Judgement {
    rules.derive(&program.main.as_ref().unwrap().lambda.body)
}

/// Theorem 1, as corrected: a step keeps `τ' ≤ τ` and `φ → φ'`.
fn preservation(reading: Reading, program: &Parsed) -> Verdict {
    let rules = Rules::new(&program.module, reading);
    let mut machine = Machine::new(&program.module, program.main.as_ref().unwrap()).unwrap();
    let mut before = derive(&rules, program);
    for _ in 0..12 {
        let (Ok(rule), Some(term)) = (machine.step(), machine.term()) else { break };
        let after = rules.derive(&term);
        if !rules.subsumes(&after, &before, K) {
            return Err(format!("{rule:?} to {} loses the judgement", machine.show().unwrap()));
        }
        before = after;
    }
    Ok(())
}

/// Theorem 2: where the crash condition holds, the program has no value.
fn failure(reading: Reading, program: &Parsed) -> Verdict {
    let rules = Rules::new(&program.module, reading);
    let crashes = derive(&rules, program).crashes;
    match run(program) {
        (machine, Some(Stop::Value)) if (0..=K + 2).any(|k| rules.entails(&crashes, k)) => {
            Err(format!("the rules predict a crash, but the value is {:?}", machine.show()))
        }
        _ => Ok(()),
    }
}

fn value_in_type(reading: Reading, program: &Parsed) -> Verdict {
    let rules = Rules::new(&program.module, reading);
    let (machine, Some(Stop::Value)) = run(program) else { return Ok(()) };
    let Some(value) = machine.term() else { return Ok(()) };
    match rules.is_subtype(&rules.derive(&value).returns, &derive(&rules, program).returns, K) {
        true => Ok(()),
        false => Err(format!("the value {} is outside the type", machine.show().unwrap())),
    }
}

#[test]
fn a_step_preserves_the_type_and_the_crash_condition() {
    assert_holds(PROGRAMS, |program| preservation(Reading::Corrected, program));
}

#[test]
fn a_program_whose_crash_condition_holds_has_no_value() {
    assert_holds(PROGRAMS, |program| failure(Reading::Corrected, program));
}

#[test]
fn the_value_of_a_run_lies_in_its_type() {
    assert_holds(PROGRAMS, |program| value_in_type(Reading::Corrected, program));
}

#[test]
fn each_slip_of_the_paper_breaks_the_failure_theorem() {
    use Reading::{OneBranchIsEnough, OneFunctionIsEnough, UnionProjectsToBottom};
    for reading in [UnionProjectsToBottom, OneFunctionIsEnough, OneBranchIsEnough] {
        let found = counterexample(PROGRAMS, |program| failure(reading, program));
        let (program, _) = found.unwrap_or_else(|| panic!("{reading:?} goes unnoticed"));
        assert!(program.len() < 200, "{reading:?} has not been shrunk: {program}");
    }
}

#[test]
fn the_two_evaluators_agree() {
    assert_holds(PROGRAMS, |program| {
        let main = Mfa { module: program.module.name, name: atom!("main"), arity: 0 };
        if program.module.function(main.name, 0).is_none() {
            return Ok(());
        }
        let Some(stop) = run(program).1 else { return Ok(()) };
        let whole = vec![parse("random.lc", &print_module(&program.module)).unwrap().module];
        match (stop, eval::run(&whole, main, &[], 100_000)) {
            (Stop::Value, Outcome::Value(_)) | (Stop::Err, Outcome::Raise(_)) => Ok(()),
            (small, big) => Err(format!("small steps give {small:?}, and big steps {big:?}")),
        }
    });
}
