//! Witnesses: for an error or an unhandled value, a small call to an exported function that fails there.
//!
//! Invariant: a witness is never a guess. Our own evaluator has run it to that very crash, without
//! meeting a message, an effect or a module that is missing. The user's code is never run.
//!
//! The search starts from arguments of which nothing is known, and refines them on demand, as in
//! Lazy SmallCheck (Runciman, Naylor and Lindblad). To find `f([a, b])` for
//! `f([_, _ | T]) -> g(T)`, it runs `f(a)`, sees the pattern refuse `a`, and tries an instance of it.
//!
//! The findings that are reached from the same exported functions share one search. So a function
//! with many errors is explored once, and each run is held against the errors at the place where it
//! crashed.

// No I/O: see clippy.toml.
#![cfg_attr(
    not(test),
    deny(clippy::disallowed_macros, clippy::disallowed_methods, clippy::disallowed_types)
)]

mod entries;
mod input;
mod queue;
mod refine;
mod search;
mod source;
mod targets;
mod trace;

use std::cell::OnceCell;

use falsify_engine::{CallGraph, Finding, Kind, Operation, Severity};
use falsify_lambda::atom;
use falsify_lambda::eval::{Exception, Machine, Outcome, Site};
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use rustc_hash::FxHashMap;

pub use input::Input;
use search::{Search, Subject};
pub use source::{calculus_call, calculus_value, local_call, pattern};
use targets::{Targets, reproduces};

/// The evaluator's steps for one search, and for all the searches in a module.
const STEPS_PER_SEARCH: u64 = 600_000;
const STEPS_PER_MODULE: u64 = 100 * STEPS_PER_SEARCH;
/// Those of a search for warnings alone. Working code has some, and their paths are often long.
const STEPS_FOR_WARNINGS: u64 = 20_000;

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

impl Witness {
    fn new(input: &Input, reason: &Value) -> Witness {
        Witness { call: source::remote_call(input), reason: source::pattern(reason) }
    }
}

/// Finds the witnesses for one module. Making one costs nothing.
pub struct Finder<'a> {
    subject: Subject<'a>,
}

/// A call that the evaluator has seen crash.
pub struct Crash {
    pub input: Input,
    pub reason: Value,
}

impl<'a> Finder<'a> {
    pub fn new(program: &'a dyn Program, module: &'a Module) -> Self {
        Finder { subject: Subject { program, module, constants: OnceCell::new() } }
    }

    /// For each finding, its witness if one is found.
    pub fn find(&self, findings: &[Finding]) -> Vec<Option<Witness>> {
        let mut witnesses = Vec::from_iter(findings.iter().map(|_| None));
        let mut steps = STEPS_PER_MODULE;
        for (entries, group) in self.group_by_entries(findings) {
            let has_error = group.iter().any(|&at| findings[at].severity == Severity::Error);
            let allowance =
                steps.min(if has_error { STEPS_PER_SEARCH } else { STEPS_FOR_WARNINGS });
            let mut search = Search::new(&self.subject, &entries, allowance);
            let mut targets = Targets::new(findings, group);
            while !targets.is_empty()
                && let Some(trial) = search.next_trial()
            {
                let Outcome::Raise(exception) = &trial.outcome else { continue };
                for at in targets.take_reproduced(&self.subject, &trial) {
                    let mut witness = Witness::new(&trial.input, &exception.reason);
                    if trial.blames_placeholder() {
                        let mut fork = search.fork();
                        fork.steps = fork.steps.min(steps);
                        let before = fork.steps;
                        witness = self.polish(&mut fork, &findings[at]).unwrap_or(witness);
                        steps -= before - fork.steps;
                    }
                    witnesses[at] = Some(witness);
                }
            }
            steps = steps.saturating_sub(allowance - search.steps);
        }
        witnesses
    }

    /// The positions of the findings that can have a witness, by the entries that reach them.
    fn group_by_entries(&self, findings: &[Finding]) -> Vec<(Vec<Mfa>, Vec<usize>)> {
        let (module, graph) = (self.subject.module, OnceCell::new());
        let mut groups: Vec<(Vec<Mfa>, Vec<usize>)> = Vec::new();
        let (mut by_function, mut by_entries) = (FxHashMap::default(), FxHashMap::default());
        for (at, finding) in findings.iter().enumerate() {
            if !is_raised_by_a_call(finding) || is_calculus(module) {
                continue;
            }
            let group = *by_function.entry(finding.function).or_insert_with(|| {
                let graph = graph.get_or_init(|| CallGraph::of(module));
                let entries = entries::reaching(module, graph, finding.function);
                *by_entries.entry(entries.clone()).or_insert_with(|| {
                    groups.push((entries, Vec::new()));
                    groups.len() - 1
                })
            });
            groups[group].1.push(at);
        }
        groups
    }

    /// `f(a, bad)` may fail in the right place for the sake of `a`, and would go on failing after
    /// the fix. So the search looks a little further for a call that does not.
    fn polish(&self, search: &mut Search<'_>, finding: &Finding) -> Option<Witness> {
        for _ in 1..POLISHING_RUNS {
            let trial = search.next_trial()?;
            if let Outcome::Raise(exception) = &trial.outcome
                && reproduces(&self.subject, &trial, finding)
            {
                if !trial.blames_placeholder() {
                    return Some(Witness::new(&trial.input, &exception.reason));
                }
                search.pursue_last();
            }
        }
        None
    }

    /// Up to `count` small calls to a function of the module that crash, each in another way.
    pub fn crashing_inputs(&self, function: Mfa, count: usize) -> Vec<Crash> {
        let mut search = Search::new(&self.subject, &[function], STEPS_PER_FUNCTION);
        let (mut crashes, mut ways) = (Vec::new(), Vec::new());
        while crashes.len() < count
            && let Some(trial) = search.next_trial()
        {
            let Outcome::Raise(exception) = &trial.outcome else { continue };
            let Exception { class, reason, site, mut calls, .. } = exception.clone();
            // One more round of a recursion is not another way.
            calls.dedup();
            if class == atom!("error") && !ways.contains(&(site, calls.clone())) {
                let crash = Crash { input: Input::clone(&trial.input), reason };
                crashes.push(self.simplified(crash, site, &calls));
                ways.push((site, calls));
            }
        }
        crashes
    }

    /// Puts placeholders back for the constants that play no part in a crash.
    fn simplified(&self, mut crash: Crash, site: Site, calls: &[Site]) -> Crash {
        let mut machine = Machine::new(self.subject.program, STEPS_PER_FUNCTION);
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
}

fn is_raised_by_a_call(finding: &Finding) -> bool {
    (finding.severity == Severity::Error
        || finding.origin.is_some() && finding.fault.reason.is_crash())
        && !matches!(finding.fault.operation, Operation::Start { .. })
        && !matches!(
            finding.kind,
            Kind::NeverReturns | Kind::BadReturnValue | Kind::UnhandledRequest
        )
}

/// Whether the module was read from an `.lc` file.
pub fn is_calculus(module: &Module) -> bool {
    module.files.first().is_some_and(|path| path.ends_with(".lc"))
}
