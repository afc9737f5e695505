//! Runs an `.lc` program.

use falsify_diagnostics::Problem;
use falsify_lambda::atom;
use falsify_lambda::eval::{self, Outcome};
use falsify_lambda::module::Module;
use falsify_lambda::paper::{Machine, Stop};
use falsify_lambda::term::Mfa;
use falsify_lambda::text::{Parsed, parse};
use falsify_project::{Error, threads};
use falsify_witness::calculus_value;

const TOO_LARGE: &str = "(too large to write out)";
const MAX_WEIGHT: usize = 100_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Value(String),
    Err,
    /// The run was stopped, for this reason.
    Unfinished(String),
    /// The text is no program.
    Refused(Problem),
}

/// Gets each term, after the name of the rule that gave it.
pub type Tracer<'a> = &'a mut (dyn FnMut(&str, &str) + Send);

/// Takes up to `steps` steps.
pub fn run(path: &str, text: &str, steps: u64, trace: Option<Tracer<'_>>) -> Result<Ending, Error> {
    threads::with_stack(|| {
        let (module, main) = match parse(path, text) {
            Ok(Parsed { module, main }) => (module, main),
            Err(error) => {
                let (line, column) = (error.span.line, error.span.column);
                return Ok(Ending::Refused(Problem {
                    line,
                    column,
                    ..Problem::in_file(path, error.message)
                }));
            }
        };
        let defined = || module.function(atom!("main"), 0)?.definition().cloned();
        let Some(main) = main.or_else(defined) else {
            return Err(Error::Usage(format!("{path} has no term to run, and no main/0")));
        };
        match Machine::new(&module, &main) {
            Some(machine) => Ok(small_steps(machine, steps, trace)),
            None if trace.is_some() => Err(Error::Usage(format!(
                "{path} uses terms of Erlang's that have no small-step rules: run it without --trace"
            ))),
            None => Ok(big_steps(module, steps)),
        }
    })?
}

fn small_steps(mut machine: Machine, steps: u64, mut trace: Option<Tracer<'_>>) -> Ending {
    let show = |machine: &Machine| machine.show().unwrap_or_else(|| TOO_LARGE.into());
    let mut last = None;
    for taken in 0..=steps {
        if let Some(trace) = &mut trace {
            trace(&last.map_or_else(String::new, |rule| format!("{rule:?}")), &show(&machine));
        }
        match machine.step() {
            Ok(rule) => last = Some(rule),
            Err(Stop::Value) => return Ending::Value(show(&machine)),
            Err(Stop::Err) => return Ending::Err,
            Err(Stop::TooDeep) => {
                return Ending::Unfinished(format!(
                    "no value after {taken} steps, and the term is too deep to go on"
                ));
            }
        }
    }
    out_of_steps(steps)
}

fn big_steps(module: Module, steps: u64) -> Ending {
    let main = Mfa { module: module.name, name: atom!("main"), arity: 0 };
    if module.function(main.name, 0).is_none() {
        return Ending::Value("a function".into());
    }
    match eval::Machine::new(&vec![module], steps).run_local(main, &[]) {
        Outcome::Value(value) if value.weight(MAX_WEIGHT).is_none() => {
            Ending::Value(TOO_LARGE.into())
        }
        Outcome::Value(value) => {
            Ending::Value(calculus_value(&value).unwrap_or_else(|| value.to_string()))
        }
        Outcome::Raise(_) => Ending::Err,
        Outcome::OutOfSteps => out_of_steps(steps),
        Outcome::Outside(site) => Ending::Unfinished(format!(
            "what happens at {}:{} depends on something outside the program",
            site.span.line, site.span.column
        )),
    }
}

fn out_of_steps(steps: u64) -> Ending {
    Ending::Unfinished(format!("no value after {steps} steps (--steps sets the limit)"))
}
