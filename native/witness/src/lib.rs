//! Witnesses: for an error, a small call to an exported function that fails there.
//!
//! Invariant: a witness is never a guess. Our own evaluator has run it to that very crash, without
//! meeting a message, an effect or a module that is missing. The user's code is never run.
//!
//! The search starts from arguments of which nothing is known, and refines them on demand, as in
//! Lazy SmallCheck (Runciman, Naylor and Lindblad). To find `f([a, b])` for
//! `f([_, _ | T]) -> g(T)`, it runs `f(a)`, sees the pattern refuse `a`, and tries an instance of it.

mod entries;
mod input;
mod refine;
mod search;
mod source;
mod trace;

use std::cell::OnceCell;

use falsify_engine::{CallGraph, Finding, Kind, Operation, Severity};
use falsify_lambda::eval::{Exception, Machine, Outcome, Site};
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use falsify_lambda::{Location, atom};

pub use input::Input;
use search::{Ground, Search, Trial};
pub use source::{calculus_call, calculus_value, call, pattern};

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

/// Finds the witnesses for one module. Making one costs nothing.
pub struct Finder<'a> {
    ground: Ground<'a>,
    graph: Option<CallGraph>,
    steps: u64,
}

/// A call that the evaluator has seen crash.
pub struct Crash {
    pub input: Input,
    pub reason: Value,
}

impl<'a> Finder<'a> {
    pub fn new(program: &'a dyn Program, module: &'a Module) -> Self {
        let ground = Ground { program, module, constants: OnceCell::new() };
        Finder { ground, graph: None, steps: STEPS_PER_MODULE }
    }

    pub fn find(&mut self, finding: &Finding) -> Option<Witness> {
        let module = self.ground.module;
        let raises = !matches!(
            finding.kind,
            Kind::NeverReturns | Kind::BadReturnValue | Kind::UnhandledRequest
        );
        if finding.severity != Severity::Error || !raises || is_calculus(module) {
            return None;
        }
        let graph = self.graph.get_or_insert_with(|| CallGraph::of(module));
        let entries = entries::reaching(module, graph, finding.function);
        let allowance = self.steps.min(STEPS_PER_FINDING);
        let mut search = Search::new(&self.ground, &entries, allowance);
        let found = self.best(&mut search, finding);
        self.steps -= allowance - search.steps;
        let Crash { input, reason } = found?;
        Some(Witness { call: source::call(&input, true), reason: source::pattern(&reason) })
    }

    /// Up to `count` small calls to a function of the module that crash, each in another way.
    pub fn crashing_inputs(&self, function: Mfa, count: usize) -> Vec<Crash> {
        let mut search = Search::new(&self.ground, &[function], STEPS_PER_FUNCTION);
        let (mut crashes, mut ways) = (Vec::new(), Vec::new());
        while crashes.len() < count
            && let Some(Trial { input, outcome, .. }) = search.next_trial()
        {
            let Outcome::Raise(Exception { class, reason, site, mut calls, .. }) = outcome else {
                continue;
            };
            // One more round of a recursion is not another way.
            calls.dedup();
            if class == atom!("error") && !ways.contains(&(site, calls.clone())) {
                crashes.push(self.simplified(Crash { input, reason }, site, &calls));
                ways.push((site, calls));
            }
        }
        crashes
    }

    /// Puts placeholders back for the constants that play no part in a crash.
    fn simplified(&self, mut crash: Crash, site: Site, calls: &[Site]) -> Crash {
        let mut machine = Machine::new(self.ground.program, STEPS_PER_FUNCTION);
        for at in 0..crash.input.parts().len() {
            let Some(input) = crash.input.blanked(at) else { continue };
            if let Outcome::Raise(mut raised) = machine.run_local(input.function, &input.args) {
                raised.calls.dedup();
                if (raised.class, raised.site, &raised.calls[..]) == (atom!("error"), site, calls) {
                    crash = Crash { input, reason: raised.reason };
                }
            }
        }
        crash
    }

    /// `f(a, bad)` may fail in the right place for the sake of `a`, and would go on failing after
    /// the fix. So the search looks a little further for a call that does not.
    fn best(&self, search: &mut Search<'_>, finding: &Finding) -> Option<Crash> {
        let (mut rough, mut patience) = (None, POLISHING_RUNS);
        while patience > 0
            && let Some(Trial { input, outcome, blames_placeholder }) = search.next_trial()
        {
            if let Outcome::Raise(exception) = outcome
                && self.reproduces(search, &exception, finding)
            {
                let crash = Crash { input, reason: exception.reason };
                if !blames_placeholder {
                    return Some(crash);
                }
                search.pursue_last();
                rough.get_or_insert(crash);
            }
            patience -= usize::from(rough.is_some());
        }
        rough
    }

    /// Whether this is the finding's crash: its reason, from its fault, by way of its expression.
    fn reproduces(&self, search: &Search<'_>, exception: &Exception, finding: &Finding) -> bool {
        let Exception { class, reason, site, calls, .. } = exception;
        let tag = reason.as_tuple().and_then(<[Value]>::first).unwrap_or(reason);
        let named = tag.as_atom().is_some_and(|tag| tag.as_str() == finding.fault.reason.name());
        // These faults are pinned on an operand, and raised by the term around it.
        let of_operand = matches!(
            finding.fault.operation,
            Operation::Segment | Operation::Shortcut | Operation::Generator | Operation::Timeout
        );
        let raised_at = |place: &Location| {
            let around = site.span.contains(place.span)
                && (finding.fault.reason == Kind::TryClause
                    || of_operand && search.has_entered(site.function.module, place.span));
            (site.span == place.span || around) && self.is_in_file(site, place)
        };
        let through = |call: &Site| {
            call.span == finding.location.span && self.is_in_file(call, &finding.location)
        };
        // The engine and the evaluator need not agree on which of OTP's functions are native.
        let in_otp = site.function.module != self.ground.module.name
            && self.ground.program.module(site.function.module).is_some_and(|module| module.otp);
        *class == atom!("error")
            && named
            && (raised_at(&finding.location) || calls.iter().any(through))
            && (raised_at(&finding.fault.location) || in_otp)
    }

    fn is_in_file(&self, site: &Site, place: &Location) -> bool {
        let module = self.ground.program.module(site.function.module);
        module.is_some_and(|module| module.locate(site.span).path == place.path)
    }
}

/// Whether the module was read from an `.lc` file.
pub fn is_calculus(module: &Module) -> bool {
    module.files.first().is_some_and(|path| path.ends_with(".lc"))
}
