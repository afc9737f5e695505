//! Which of the sites that always fail are findings. One cause gives one finding.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ledger::{Always, Failure};
use super::{Survey, address};
use crate::solver::{Cause, Cover, Event, Fate, Link, Site};
use crate::types::{FunId, Ty};
use crate::{Kind, Operation, Severity};

/// What a visit with unknown arguments shows.
#[derive(Default)]
pub struct Inherent {
    pub failing: FxHashSet<Site>,
    /// The clauses that may be taken, by address.
    pub live: FxHashSet<usize>,
}

struct Suspect<'p> {
    failure: Failure<'p>,
    reason: Kind,
    severity: Severity,
}

impl<'p> Survey<'p> {
    pub(super) fn blame_crashes(&mut self) {
        let mut failures = self.ledger.failures.take();
        failures.retain(|failure| !self.contexts.is_spoiled(self.solver.callee(failure.fun).owner));
        if failures.is_empty() {
            return;
        }
        failures.sort_by_key(|failure| failure.span);
        self.blamed = failures.iter().map(|failure| failure.site).collect();
        let echoes = self.echoes(&failures);
        failures.retain(|failure| !echoes.contains(&failure.site));
        let mut recursions = FxHashSet::default();
        let mut suspects = Vec::new();
        for failure in failures {
            let cover = failure.cover.with(self.contexts.cover(failure.fun));
            if let Some(reason) = self.reason(&failure, &mut recursions)
                && let Some(severity) = severity(&failure, reason, cover)
                && !(reason == Kind::NeverReturns && self.is_spawned(failure.fun))
            {
                suspects.push(Suspect { failure, reason, severity });
            }
        }
        let mut standing: FxHashSet<Site> = suspects
            .iter()
            .filter(|s| s.severity == Severity::Error)
            .map(|s| s.failure.site)
            .collect();
        for Suspect { failure, reason, severity } in suspects {
            let Some(cause) = &failure.stuck.cause else { continue };
            if cause.chain().any(|link| link.site != failure.site && standing.contains(&link.site))
            {
                standing.remove(&failure.site);
            } else {
                let finding = self.describe_crash(&failure, cause, reason, severity);
                self.findings.push(finding);
            }
        }
    }

    /// The sites that fail only for arguments from calls that themselves always fail.
    fn echoes(&mut self, failures: &[Failure<'p>]) -> FxHashSet<Site> {
        let mut below: FxHashMap<Site, Vec<Site>> = FxHashMap::default();
        let mut order = Vec::new();
        for Failure { fun, site, doomed_by, .. } in failures {
            let is_own = doomed_by.contains(&None) || self.inherent(*fun).failing.contains(site);
            let calls = doomed_by
                .iter()
                .flatten()
                .filter(|call| !is_own && *call != site && self.blamed.contains(call));
            let count = calls.map(|call| below.entry(*call).or_default().push(*site)).count();
            order.push((count > 0, *site));
        }
        // Of sites that only echo each other, the first speaks.
        order.sort_by_key(|&(has_calls, _)| has_calls);
        let (mut seen, mut echoes) = (FxHashSet::default(), FxHashSet::default());
        for (_, site) in order {
            let mut pending = Vec::from_iter(seen.insert(site).then_some(site));
            while let Some(call) = pending.pop() {
                let new = below.get(&call).into_iter().flatten().filter(|&&site| seen.insert(site));
                pending.extend(new.inspect(|&&site| _ = echoes.insert(site)));
            }
        }
        echoes
    }

    /// The reason to report, unless the fault lies elsewhere or is no fault.
    fn reason(
        &mut self,
        failure: &Failure<'p>,
        recursions: &mut FxHashSet<(usize, FunId)>,
    ) -> Option<Kind> {
        let cause = failure.stuck.cause.as_ref()?;
        (failure.span.source != falsify_lambda::Source::Generated).then_some(())?;
        match cause.link {
            Link::Call { callee, .. } if self.never_returns(callee) => {
                // Its callers stay silent. If it is its own caller, that is the one place to speak.
                let recursion = self.recursion(callee);
                (!cause.is_certain()
                    && recursion == self.recursion(failure.fun)
                    && recursions.insert(recursion))
                .then_some(())?;
            }
            Link::Fault(ref refusal) if refusal.operation == Operation::Raise => return None,
            _ if self.lies_deeper(cause) => return None,

            _ => {}
        }
        Some(match &cause.chain().last()?.link {
            Link::Fault(refusal) if cause.is_certain() || !failure.stuck.spins => refusal.reason,
            _ if failure.stuck.unexplained => return None,
            _ => Kind::NeverReturns,
        })
    }

    /// Whether this body is all that some process does, so that spinning in it keeps that process busy.
    fn is_spawned(&mut self, id: FunId) -> bool {
        let spawned = &self.solver.habits(self.solver.home).spawned;
        self.solver.body(id).is_some_and(|(_, _, lambda)| spawned.contains(&address(lambda)))
    }

    /// The same for all the functions that call each other.
    fn recursion(&self, id: FunId) -> (usize, FunId) {
        self.solver.general(id).map_or((usize::MAX, id), |general| (general.component, FunId(0)))
    }

    fn never_returns(&mut self, id: FunId) -> bool {
        let args = self.anything_for(id);
        self.solver.outcome(id, &args).result.is_err()
    }

    fn anything_for(&self, id: FunId) -> Vec<Ty> {
        let count = self
            .solver
            .body(id)
            .map_or(0, |(_, _, lambda)| lambda.params.len() + lambda.captures.len());
        vec![Ty::ANY; count]
    }

    /// Whether a site further down the chain fails whatever its function is given. A site that only
    /// raises does not count: refusing bad arguments is its job.
    fn lies_deeper(&mut self, cause: &Cause<'p>) -> bool {
        let chain: Vec<&Cause> = cause.chain().skip(1).collect();
        let mut only_raises = false;
        chain.into_iter().rev().any(|link| {
            only_raises = match &link.link {
                Link::Fault(refusal) => refusal.operation == Operation::Raise,
                Link::Call { callee, .. } => only_raises && self.never_returns(*callee),
            };
            !only_raises
                && link.site != cause.site
                && self.inherent(link.fun).failing.contains(&link.site)
        })
    }

    pub(super) fn inherent(&mut self, id: FunId) -> &Inherent {
        if !self.inherent.contains_key(&id) {
            let args = self.anything_for(id);
            let (mut failing, mut live) = (Always::default(), FxHashSet::default());
            for event in self.solver.watch(id, &args).unwrap_or_default() {
                match event {
                    Event::Failed { site, .. } => failing.went_wrong(site, site, |_, _| ()),
                    Event::Passed(site) => failing.went_well(site),
                    Event::Clause(visit) if matches!(visit.fate, Fate::Taken(_)) => {
                        live.insert(address(visit.clause));
                    }
                    _ => {}
                }
            }
            self.inherent
                .insert(id, Inherent { failing: failing.take().into_iter().collect(), live });
        }
        &self.inherent[&id]
    }
}

/// `None` for a crash that its handlers expect, that a test steers clear of, or that something
/// which is expected may come before.
fn severity(failure: &Failure, reason: Kind, cover: Cover) -> Option<Severity> {
    let reasons = match reason {
        // A crash may be the way out of a loop.
        Kind::NeverReturns if cover.risked & cover.caught & Cover::FAILURES != 0 => return None,
        Kind::NeverReturns => 0,
        _ if failure.stuck.unexplained => Cover::FAILURES,
        _ => failure.stuck.reasons,
    };
    let caught = reasons & cover.caught & Cover::FAILURES;
    let may_throw = failure.stuck.throws && cover.caught & Cover::THROWS != 0 && caught == 0;
    let is_excused = may_throw
        || cover.expects_an_earlier_crash()
        || reasons & cover.gated != 0
        || reasons & cover.risked & Cover::MAIL != 0
        || caught & cover.named != 0;
    (!is_excused).then_some(if caught == 0 { Severity::Error } else { Severity::Warning })
}
