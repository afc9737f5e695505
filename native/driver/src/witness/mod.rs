//! Witnesses: for an error, a small call to an exported function that fails there.
//!
//! Invariant: a witness is never a guess. Our own evaluator has run it to that very crash, without
//! meeting a message, an effect or a module that is missing. The user's code is never run.
//!
//! The search starts from arguments of which nothing is known, and refines them on demand, as in
//! Lazy SmallCheck (Runciman, Naylor and Lindblad). To find `f([a, b])` for
//! `f([_, _ | T]) -> g(T)`, it runs `f(a)`, sees the pattern refuse `a`, and tries an instance of it.

mod entries;
mod eunit;
mod input;
mod refine;
mod search;
mod source;
mod trace;

use falsify_engine::{Finding, Kind, Severity};
use falsify_lambda::eval::{Exception, Outcome, Site};
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use falsify_lambda::{Location, atom};

pub use eunit::emit_tests;
pub use input::Input;
use search::{Search, Trial};

/// The evaluator's steps for one finding, and for all the findings of a module.
const STEPS_PER_FINDING: u64 = 600_000;
const STEPS_PER_MODULE: u64 = 100 * STEPS_PER_FINDING;
/// The evaluator's steps for the crashing inputs of one function.
const STEPS_PER_FUNCTION: u64 = 30_000;
/// How many more runs may go to replacing a witness that fails on one of its own placeholders.
const POLISHING_RUNS: usize = 150;

pub struct Witness {
    /// Erlang source.
    pub call: String,
    /// What it raises, as an Erlang pattern.
    pub reason: String,
}

/// Finds the witnesses for one module.
pub struct Finder<'a> {
    program: &'a dyn Program,
    module: &'a Module,
    steps: u64,
}

impl<'a> Finder<'a> {
    pub fn new(program: &'a dyn Program, module: &'a Module) -> Self {
        Finder { program, module, steps: STEPS_PER_MODULE }
    }

    pub fn find(&mut self, finding: &Finding) -> Option<Witness> {
        let raises = !matches!(
            finding.kind,
            Kind::NeverReturns | Kind::BadReturnValue | Kind::UnhandledRequest
        );
        if finding.severity != Severity::Error
            || !raises
            || is_calculus(self.module)
            || self.steps == 0
        {
            return None;
        }
        let entries = entries::reaching(self.module, finding.function);
        let allowance = self.steps.min(STEPS_PER_FINDING);
        let mut search = Search::new(self.program, self.module, &entries, allowance);
        let found = self.best(&mut search, finding);
        self.steps -= allowance - search.steps;
        let (input, reason) = found?;
        Some(Witness { call: source::call(&input, true), reason: source::pattern(&reason) })
    }

    /// `f(a, bad)` may fail in the right place for the sake of `a`, and would go on failing after
    /// the fix. So the search looks a little further for a call that does not.
    fn best(&self, search: &mut Search<'_>, finding: &Finding) -> Option<(Input, Value)> {
        let (mut rough, mut patience) = (None, POLISHING_RUNS);
        while let Some(Trial { input, outcome, blames_placeholder }) = search.next_trial() {
            if let Outcome::Raise(exception) = outcome
                && self.reproduces(&exception, finding)
            {
                if !blames_placeholder {
                    return Some((input, exception.reason));
                }
                search.pursue_last();
                rough.get_or_insert((input, exception.reason));
            }
            patience -= usize::from(rough.is_some());
            if patience == 0 {
                break;
            }
        }
        rough
    }

    /// Whether this is the finding's crash: its reason, from its fault, by way of its expression.
    fn reproduces(&self, exception: &Exception, finding: &Finding) -> bool {
        let tag =
            exception.reason.as_tuple().and_then(<[Value]>::first).unwrap_or(&exception.reason);
        let named = tag.as_atom().is_some_and(|tag| tag.as_str() == finding.fault.reason.name());
        let path = || exception.calls.iter().chain([&exception.site]);
        let passes = |location| path().any(|site| self.is_at(site, location));
        // The engine and the evaluator need not agree on which of OTP's functions are native.
        let in_otp = self.program.module(exception.site.function.module).is_some_and(|m| m.otp);
        let at_fault = self.is_at(&exception.site, &finding.fault.location)
            || in_otp && exception.site.function.module != self.module.name;
        exception.class == atom!("error") && named && passes(&finding.location) && at_fault
    }

    fn is_at(&self, site: &Site, location: &Location) -> bool {
        let module = self.program.module(site.function.module);
        site.span == location.span
            && module.is_some_and(|m| m.locate(site.span).path == location.path)
    }
}

/// A call that the evaluator has seen crash.
pub struct Crash {
    pub input: Input,
    pub reason: Value,
}

/// Up to `count` small calls to a function of `module` that crash, each in another way.
pub fn crashing_inputs(
    program: &dyn Program,
    module: &Module,
    function: Mfa,
    count: usize,
) -> Vec<Crash> {
    let mut search = Search::new(program, module, &[function], STEPS_PER_FUNCTION);
    let (mut crashes, mut ways) = (Vec::new(), Vec::new());
    while crashes.len() < count
        && let Some(Trial { input, outcome, .. }) = search.next_trial()
    {
        if let Outcome::Raise(Exception { class, reason, site, calls, .. }) = outcome
            && class == atom!("error")
            && !ways.contains(&(site, calls.clone()))
        {
            ways.push((site, calls));
            crashes.push(Crash { input, reason });
        }
    }
    crashes
}

/// Whether the module was read from an `.lc` file.
pub fn is_calculus(module: &Module) -> bool {
    module.files.first().is_some_and(|path| path.ends_with(".lc"))
}

pub(crate) use source::{calculus_call, calculus_value, call, pattern};
