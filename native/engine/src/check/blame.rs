//! Which of the sites that always fail are findings. One cause gives one finding.
//!
//! ```text
//! run()    -> half(two).        fails, as half/1 can return but not for this: the finding
//! half(N)  -> N div 2.          fails on its only visit, but that call speaks for it
//! other()  -> broken(1).        fails, and so would any call: broken/1 speaks for it
//! broken(N) -> N + one.         fails whatever it is given: the finding
//! ```

use falsify_lambda::Source;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Verdicts;
use super::describe::{self, Describer};
use super::inherent::Inherent;
use super::observations::{Failure, Observations};
use crate::analysis::Analysis;
use crate::node::NodeId;
use crate::reasons::{Protection, Reasons};
use crate::summary::{Cause, Link, Site};
use crate::types::FunId;
use crate::{Kind, Operation, Severity, Suppression};

struct Suspect<'a> {
    failure: &'a Failure,
    cause: &'a Cause,
    reason: Kind,
    severity: Severity,
}

pub fn check<'p>(
    analysis: &mut Analysis<'p>,
    seen: &Observations<'p>,
    inherent: &mut Inherent,
) -> Verdicts {
    let mut failures = Vec::from_iter(seen.failures.iter());
    let (code, graph) = (&analysis.code, &analysis.graph);
    failures.sort_by_key(|it| (code.owner_position(it.fun).map(|at| graph.order(at)), it.span));
    let mut blame = Blame { analysis, inherent, loops: FxHashSet::default() };
    let echoes = blame.echoes(seen, &failures);
    let (mut verdicts, mut suspects) = (Verdicts::default(), Vec::new());
    for failure in failures {
        let Some((cause, reason)) = reason(failure) else { continue };
        let severity = match () {
            _ if seen.is_over_budget(&blame.analysis.code, failure.fun) => {
                Err(Suppression::OverBudget)
            }
            _ if echoes.contains(&failure.site) || blame.lies_elsewhere(failure, cause) => {
                Err(Suppression::Cascade)
            }
            _ if reason == Kind::NeverReturns && blame.is_spawned(failure.fun) => {
                Err(Suppression::Spawned)
            }
            _ => severity(failure, reason, seen.protection(failure.fun, failure.protection)),
        };
        match severity {
            Ok(severity) => suspects.push(Suspect { failure, cause, reason, severity }),
            Err(why) => verdicts.silences.push(describe::silence(
                &blame.analysis.code,
                failure.fun,
                failure.span,
                reason,
                why,
            )),
        }
    }
    verdicts.add(report(analysis, &suspects));
    verdicts
}

/// A suspect whose chain of causes goes through another error leaves the word to that one.
fn report(analysis: &mut Analysis, suspects: &[Suspect]) -> Verdicts {
    let errors = suspects.iter().filter(|suspect| suspect.severity == Severity::Error);
    let mut standing: FxHashSet<Site> = errors.map(|suspect| suspect.failure.site).collect();
    let (mut describer, mut verdicts) = (Describer::new(analysis), Verdicts::default());
    for &Suspect { failure, cause, reason, severity } in suspects {
        if cause.chain().any(|link| link.site != failure.site && standing.contains(&link.site)) {
            standing.remove(&failure.site);
            let code = &describer.analysis.code;
            verdicts.silences.push(describe::silence(
                code,
                failure.fun,
                failure.span,
                reason,
                Suppression::Cascade,
            ));
        } else {
            verdicts.findings.push(describer.crash(failure, cause, reason, severity));
        }
    }
    verdicts
}

/// Why a site fails, unless it is no fault or nothing can be shown for it.
fn reason(failure: &Failure) -> Option<(&Cause, Kind)> {
    let cause = failure.no_return.cause.as_deref()?;
    let raises =
        matches!(&cause.link, Link::Fault(refusal) if refusal.operation == Operation::Raise);
    if raises || failure.span.source == Source::Generated {
        return None;
    }
    match &cause.chain().last()?.link {
        Link::Fault(refusal) if cause.is_certain() || !failure.no_return.spins => {
            Some((cause, refusal.reason))
        }
        _ if failure.no_return.unexplained => None,
        _ => Some((cause, Kind::NeverReturns)),
    }
}

struct Blame<'p, 'a> {
    analysis: &'a mut Analysis<'p>,
    inherent: &'a mut Inherent,
    /// The recursions that have had their finding.
    loops: FxHashSet<Recursion>,
}

/// The same for all the functions that call each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Recursion {
    Component(usize),
    Other(FunId),
}

impl Blame<'_, '_> {
    /// The sites that fail only for arguments from calls that themselves always fail.
    fn echoes(&mut self, seen: &Observations, failures: &[&Failure]) -> FxHashSet<Site> {
        let speaks: FxHashSet<Site> = failures
            .iter()
            .filter(|failure| !seen.is_over_budget(&self.analysis.code, failure.fun))
            .map(|failure| failure.site)
            .collect();
        let mut below: FxHashMap<Site, Vec<Site>> = FxHashMap::default();
        let (mut roots, mut others) = (Vec::new(), Vec::new());
        for &&Failure { fun, site, ref doomed_by, .. } in failures {
            let is_own = doomed_by.contains(&None) || self.inherent.fails(self.analysis, fun, site);
            let calls = doomed_by
                .iter()
                .flatten()
                .filter(|&&call| !is_own && call != site && speaks.contains(&call));
            let calls = Vec::from_iter(calls);
            calls.iter().for_each(|&&call| below.entry(call).or_default().push(site));
            if calls.is_empty() { &mut roots } else { &mut others }.push(site);
        }
        // Sites that doom each other in a ring have no root, so the first of them is made one.
        let (mut visited, mut echoes) = (FxHashSet::default(), FxHashSet::default());
        for root in roots.into_iter().chain(others) {
            let mut pending = if visited.insert(root) { vec![root] } else { continue };
            while let Some(call) = pending.pop() {
                for &site in below.get(&call).into_iter().flatten() {
                    if visited.insert(site) {
                        echoes.insert(site);
                        pending.push(site);
                    }
                }
            }
        }
        echoes
    }

    fn lies_elsewhere(&mut self, failure: &Failure, cause: &Cause) -> bool {
        match cause.link {
            // Its callers stay silent. If it is its own caller, that is the one place to speak.
            Link::Call { callee, .. } if self.never_returns(callee) => {
                let recursion = self.recursion(callee);
                cause.is_certain()
                    || recursion != self.recursion(failure.fun)
                    || !self.loops.insert(recursion)
            }
            _ => self.lies_deeper(cause),
        }
    }

    /// Whether a site further down the chain fails whatever its function is given. A site that only
    /// raises does not count: refusing bad arguments is its job.
    fn lies_deeper(&mut self, cause: &Cause) -> bool {
        let chain: Vec<&Cause> = cause.chain().skip(1).collect();
        let mut only_raises = false;
        chain.into_iter().rev().any(|link| {
            only_raises = match &link.link {
                Link::Fault(refusal) => refusal.operation == Operation::Raise,
                Link::Call { callee, .. } => only_raises && self.never_returns(*callee),
            };
            !only_raises
                && link.site != cause.site
                && self.inherent.fails(self.analysis, link.fun, link.site)
        })
    }

    /// Whether this body is all that some process does, so that spinning in it keeps that process busy.
    fn is_spawned(&mut self, id: FunId) -> bool {
        let code = &mut self.analysis.code;
        let facts = code.facts(code.checked);
        code.body(id).is_some_and(|(_, _, lambda)| facts.spawned.contains(&NodeId::of(lambda)))
    }

    fn recursion(&self, id: FunId) -> Recursion {
        let at = self.analysis.code.position(id);
        at.map_or(Recursion::Other(id), |at| {
            Recursion::Component(self.analysis.graph.component(at))
        })
    }

    fn never_returns(&mut self, id: FunId) -> bool {
        let args = self.analysis.unknown_arguments(id);
        self.analysis.summary(id, &args).result.is_err()
    }
}

/// A crash that only a catch-all handles is a warning.
fn severity(
    failure: &Failure,
    reason: Kind,
    protection: Protection,
) -> Result<Severity, Suppression> {
    let reasons = match reason {
        Kind::NeverReturns => Reasons::empty(),
        _ if failure.no_return.unexplained => Reasons::FAILURES,
        _ => failure.no_return.reasons,
    };
    let Protection { named, risked, gated, .. } = protection;
    let caught = reasons & protection.caught & Reasons::FAILURES;
    let may_crash_out = (risked & protection.caught).intersects(Reasons::FAILURES);
    let catches_throws = protection.caught.contains(Reasons::THROWS);
    let excuses = [
        (caught.intersects(named), Suppression::Handled),
        (reason == Kind::NeverReturns && may_crash_out, Suppression::LoopEndsByCrash),
        (
            failure.no_return.throws && catches_throws && caught.is_empty(),
            Suppression::MayThrowFirst,
        ),
        (protection.expects_an_earlier_crash(), Suppression::EarlierCrashHandled),
        (reasons.intersects(gated), Suppression::Gated),
        ((reasons & risked).contains(Reasons::MAIL), Suppression::MessageWaiting),
    ];
    match excuses.into_iter().find(|&(applies, _)| applies) {
        Some((_, excuse)) => Err(excuse),
        None => Ok(if caught.is_empty() { Severity::Error } else { Severity::Warning }),
    }
}
