//! Checks a module: visits each body in every context that reaches it, and judges what it saw.
//!
//! Invariant: every real call of a body lies within one of the contexts that it was visited in. So
//! a site that failed on every visit fails whenever it is reached.

mod aftermath;
mod blame;
mod callbacks;
mod contexts;
mod contracts;
mod dead;
mod describe;
mod escape;
mod ledger;
mod requests;
mod tails;

use falsify_lambda::Atom;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::solver::{Site, Solver, address};
use crate::types::FunId;
use crate::{Assumption, Finding, ModuleReport};

pub struct Survey<'p> {
    solver: Solver<'p>,
    contexts: contexts::Contexts,
    escapes: escape::Escapes,
    ledger: ledger::Ledger<'p>,
    /// What goes wrong in a body whatever it is given.
    inherent: FxHashMap<FunId, blame::Inherent>,
    /// The sites that have a finding for a crash.
    blamed: FxHashSet<Site>,
    /// How often each function is named, once that has been asked.
    uses: Option<Vec<usize>>,
    findings: Vec<Finding>,
}

/// Gives the report, and what was believed on the way.
pub fn survey(solver: Solver) -> (ModuleReport, Vec<Assumption>) {
    let mut survey = Survey {
        solver,
        contexts: contexts::Contexts::default(),
        escapes: escape::Escapes::default(),
        ledger: ledger::Ledger::default(),
        inherent: FxHashMap::default(),
        blamed: FxHashSet::default(),
        uses: None,
        findings: Vec::new(),
    };
    survey.explore();
    survey.blame_crashes();
    survey.check_requests();
    survey.check_callbacks();
    survey.check_clauses();
    survey.check_contracts();
    survey.drop_aftermath();

    let Survey { solver, contexts, mut findings, .. } = survey;
    findings.sort_by_key(|finding| (finding.location.clone(), finding.severity, finding.kind));
    findings.dedup_by(|a, b| a.location == b.location && a.kind == b.kind);
    let functions = (0..solver.home.functions().len() as u32).map(FunId);
    let spent =
        |&id: &FunId| contexts.is_spoiled(id) || solver.general(id).is_some_and(|g| g.over_budget);
    let report = ModuleReport {
        findings,
        later_calls: solver.later_calls.iter().copied().collect(),
        over_budget: functions.filter(spent).map(|id| solver.callee(id).mfa).collect(),
        unknown_modules: solver.unknown_modules.iter().map(|name| Atom::new(name)).collect(),
    };
    (report, solver.believed.into_iter().collect())
}
