//! Which findings a run reproduces.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use falsify_engine::{Finding, Kind, Operation};
use falsify_lambda::eval::{Exception, Outcome, Site};
use falsify_lambda::value::Value;
use falsify_lambda::{Location, Span, atom};

use crate::search::{Subject, Trial};

/// A file's number, a line and a column.
type Point = (u16, u32, u32);

/// The findings that a search has yet to reproduce.
pub struct Targets<'a> {
    findings: &'a [Finding],
    /// Where each one's expression starts, and its position in `findings`.
    pending: BTreeSet<(Point, usize)>,
}

impl<'a> Targets<'a> {
    pub fn new(findings: &'a [Finding], wanted: Vec<usize>) -> Targets<'a> {
        let keyed = wanted.into_iter().map(|at| (start(findings[at].location.span), at));
        Targets { findings, pending: keyed.collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.pending.is_empty()
    }

    /// Takes out the findings whose crash this trial is, and gives their positions. Only those are
    /// looked at that start inside the term that raised, or at a call on the way to it.
    pub fn take_reproduced(&mut self, subject: &Subject, trial: &Trial) -> Vec<usize> {
        let Outcome::Raise(Exception { site, calls, .. }) = &trial.outcome else {
            return Vec::new();
        };
        let first = start(site.span);
        let last = first.max((site.span.file, site.span.end_line, site.span.end_column));
        let mut candidates = BTreeSet::from_iter(self.starting_in(first..=last));
        for call in calls {
            candidates.extend(self.starting_in(start(call.span)..=start(call.span)));
        }
        candidates.retain(|&(_, at)| reproduces(subject, trial, &self.findings[at]));
        for reproduced in &candidates {
            self.pending.remove(reproduced);
        }
        candidates.into_iter().map(|(_, at)| at).collect()
    }

    fn starting_in(&self, range: RangeInclusive<Point>) -> impl Iterator<Item = (Point, usize)> {
        self.pending.range((*range.start(), 0)..=(*range.end(), usize::MAX)).copied()
    }
}

fn start(span: Span) -> Point {
    (span.file, span.line, span.column)
}

/// Whether a trial ended in the finding's crash: its reason, from its fault, by way of its expression.
pub fn reproduces(subject: &Subject, trial: &Trial, finding: &Finding) -> bool {
    let Outcome::Raise(Exception { class, reason, site, calls, .. }) = &trial.outcome else {
        return false;
    };
    let tag = reason.as_tuple().and_then(<[Value]>::first).unwrap_or(reason);
    let named = tag.as_atom().is_some_and(|tag| tag.as_str() == finding.fault.reason.name());
    if *class != atom!("error") || !named {
        return false;
    }
    // Some other term may be refused in the same place.
    let mut built = finding.origin.iter().zip(&finding.built_at);
    if !built.all(|(origin, place)| trial.has_entered(origin.function.module, place.span)) {
        return false;
    }
    let module_of = |site: &Site| subject.program.module(site.function.module);
    let is_in_file = |site: &Site, place: &Location| {
        module_of(site).is_some_and(|module| module.locate(site.span).path == place.path)
    };
    // These faults are pinned on an operand, and raised by the term around it.
    let of_operand = matches!(
        finding.fault.operation,
        Operation::Segment | Operation::Shortcut | Operation::Generator | Operation::Timeout
    );
    let raised_at = |place: &Location| {
        let around = site.span.contains(place.span)
            && (finding.fault.reason == Kind::TryClause
                || of_operand && trial.has_entered(site.function.module, place.span));
        (site.span == place.span || around) && is_in_file(site, place)
    };
    let through =
        |call: &Site| call.span == finding.location.span && is_in_file(call, &finding.location);
    // The engine and the evaluator need not agree on which of OTP's functions are native.
    let in_otp = || {
        site.function.module != subject.module.name
            && module_of(site).is_some_and(|module| module.otp)
    };
    (raised_at(&finding.location) || calls.iter().any(through))
        && (raised_at(&finding.fault.location) || in_otp())
}
