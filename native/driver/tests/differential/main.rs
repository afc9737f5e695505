//! The BEAM as judge: generated programs are analysed, and then run on the real VM.
//!
//! The test fails if an expression that was reported as an error returns, if a clause that was
//! reported as dead is entered, if a result or the arguments that led to it lie outside the
//! function's summary, or if the function's λC translation gives another outcome than the VM.
//!
//! `FALSIFY_PROGRAMS` sets how many programs there are, and `FALSIFY_SEED` the seed of the first.
//! The others count up from it, so a failure is repeated with its own seed and a count of 1.
//! The program that was analysed last is left in `target/tmp/program.erl`.

mod generate;
mod library;
mod surroundings;
mod types;
mod vm;
mod watch;

use falsify_engine::{Finding, Inferred, Options, STACK_SIZE, Severity, check_module, infer};
use falsify_lambda::eval::{self, Outcome};
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use falsify_lambda::{Atom, atom};

use crate::generate::Program;
use crate::library::{Library, Linked};
use crate::vm::{Passes, Run, Vm};

const IN_PROGRESS: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/program.erl");
const PROGRAMS_PER_VM: usize = 1000;
const FAILURES_SHOWN: usize = 15;

struct Analysed<'a> {
    program: Program,
    linked: Linked<'a>,
    claims: Vec<Finding>,
    summaries: Vec<Inferred>,
    instrumented: String,
}

#[derive(Debug, Default)]
struct Tally {
    programs: u64,
    /// Programs on which the compiler itself crashed.
    uncompiled: u64,
    /// Programs that behave otherwise without the compiler's optimisers than with them.
    miscompiled: u64,
    errors: u64,
    dead_clauses: u64,
    runs: u64,
    returns: u64,
    evaluations: u64,
}

#[test]
fn the_beam_agrees_with_the_analysis() {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
    let (first, count) = (setting("FALSIFY_SEED", 1), setting("FALSIFY_PROGRAMS", 300));
    let (tally, mut failures) = thread.spawn(move || judge(first, count)).unwrap().join().unwrap();
    failures.sort_by_key(String::len);
    failures.iter().take(FAILURES_SHOWN).for_each(|failure| println!("{failure}"));
    println!("{tally:?}");
    assert!(failures.is_empty(), "{} programs failed; the shortest are above", failures.len());
    if count >= 100 {
        assert!(tally.uncompiled < count / 20, "too many programs were not run");
        assert!(tally.returns > tally.runs / 4, "too few runs returned to tell anything");
        assert!(tally.errors > count / 20, "too few errors were reported to tell anything");
        assert!(tally.evaluations > tally.runs / 10, "too few runs were evaluated");
    }
}

fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

fn judge(first: u64, count: u64) -> (Tally, Vec<String>) {
    let vm = Vm::new();
    let library = Library::new(&vm.code_path());
    let (mut tally, mut failures) = (Tally::default(), Vec::new());
    let mut fail = |program: &Program, fault: String| {
        eprintln!("seed {}: {fault}", program.seed);
        failures.push(format!("seed {}: {fault}\n{}", program.seed, program.source));
    };
    for seeds in (first..first + count).collect::<Vec<_>>().chunks(PROGRAMS_PER_VM) {
        let mut batch = Vec::new();
        for program in seeds.iter().map(|&seed| generate::program(seed)) {
            // A stack overflow or a hang leaves this behind.
            std::fs::write(IN_PROGRESS, format!("%% seed {}\n{}", program.seed, program.source))
                .unwrap();
            match library.link(&program.source) {
                Ok(linked) => batch.push(analyse(program, linked)),
                Err(problem) => fail(&program, problem),
            }
        }
        let jobs: Vec<_> = batch.iter().map(|a| (&*a.instrumented, &*a.program.calls)).collect();
        for (analysed, runs) in batch.iter().zip(vm.run(&jobs, Passes::Quick)) {
            tally.programs += 1;
            let errors = analysed.claims.iter().filter(|claim| claim.severity == Severity::Error);
            let errors = errors.count();
            tally.errors += errors as u64;
            tally.dead_clauses += (analysed.claims.len() - errors) as u64;
            let verdict = weigh(analysed, runs, &mut tally).or_else(|fault| {
                // What a program does is what it does when it is compiled in the usual way.
                let job = (&*analysed.instrumented, &*analysed.program.calls);
                let Ok(runs) = vm.run(&[job], Passes::Usual).remove(0) else { return Err(fault) };
                let verdict = weigh(analysed, Ok(runs), &mut Tally::default());
                tally.miscompiled += u64::from(verdict.is_ok());
                verdict
            });
            verdict.unwrap_or_else(|fault| fail(&analysed.program, fault));
        }
    }
    (tally, failures)
}

fn weigh(
    analysed: &Analysed,
    runs: Result<Vec<Run>, String>,
    tally: &mut Tally,
) -> Result<(), String> {
    match runs {
        Ok(runs) => runs.iter().zip(&analysed.program.calls).try_for_each(|(run, call)| {
            let verdict = compare(analysed, Atom::new(&call.0), run, tally);
            verdict.map_err(|fault| format!("{} on {}: {fault}", call.0, call.1))
        }),
        Err(refusal) if refusal.contains("erl_lint") || refusal.contains("erl_parse") => {
            Err(format!("the compiler refuses it, or its watched form: {refusal}"))
        }
        Err(_) => {
            tally.uncompiled += 1;
            Ok(())
        }
    }
}

fn analyse(program: Program, linked: Linked<'_>) -> Analysed<'_> {
    let options =
        Options { depth: [2, 2, 0, 1, 4][program.seed as usize % 5], ..Options::default() };
    let analysis = std::panic::AssertUnwindSafe(|| {
        let report = check_module(&linked, &linked.module, options);
        (report.findings, infer(&linked, &linked.module, options))
    });
    let (mut claims, summaries) = std::panic::catch_unwind(analysis)
        .unwrap_or_else(|_| panic!("on seed {}:\n{}", program.seed, program.source));
    claims.retain(watch::is_claim);
    let instrumented = watch::instrument(&program.source, &claims);
    Analysed { program, linked, claims, summaries, instrumented }
}

fn compare(analysed: &Analysed, name: Atom, run: &Run, tally: &mut Tally) -> Result<(), String> {
    let module = &analysed.linked.module;
    let function = Mfa { module: module.name, name, arity: run.args.len() as u32 };
    // The VM calls local functions too. Their summaries hold for any arguments, but their errors
    // only for the module's own calls.
    let exported = module.function(name, function.arity).is_some_and(|f| f.exported);
    tally.runs += 1;
    if let (true, Some(&number)) = (exported, run.returned.first()) {
        let Finding { kind, location, .. } = &analysed.claims[number];
        let (line, column) = (location.span.line, location.span.column);
        return Err(format!("the {} at {line}:{column} is refuted", kind.name()));
    }
    let Some((class, term)) = &run.outcome else { return Ok(()) };
    if exported {
        compare_evaluation(&analysed.linked, function, run, tally)?;
    }
    if *class != atom!("value") {
        return Ok(());
    }
    tally.returns += 1;
    let summary = analysed.summaries.iter().find(|summary| summary.function == function);
    let Inferred { returns, accepts, .. } = summary.ok_or("it has no summary")?;
    if !returns.contains(term) {
        return Err(format!("the result {term} is outside {returns:?}"));
    }
    match accepts.iter().zip(&run.args).find(|(accepted, arg)| !accepted.contains(arg)) {
        Some((accepted, arg)) => Err(format!("it returned, but {arg} is outside {accepted:?}")),
        None => Ok(()),
    }
}

fn compare_evaluation(
    linked: &Linked,
    function: Mfa,
    run: &Run,
    tally: &mut Tally,
) -> Result<(), String> {
    let evaluated = match eval::run(linked, function, &run.args, 100_000) {
        Outcome::Value(value) => (atom!("value"), value),
        Outcome::Raise(exception) => (exception.class, exception.reason),
        Outcome::OutOfSteps | Outcome::Outside(_) => return Ok(()),
    };
    // Neither a closure nor a stack trace looks the same from outside the VM.
    let is_hidden = |part: &Value| matches!(part, Value::Fun(_)) || *part == Value::atom("...");
    if evaluated.1.parts().any(is_hidden) {
        return Ok(());
    }
    tally.evaluations += 1;
    match &run.outcome {
        Some(real) if *real != evaluated => Err(format!(
            "λC gives {} {}, and the VM {} {}",
            evaluated.0, evaluated.1, real.0, real.1
        )),
        _ => Ok(()),
    }
}
