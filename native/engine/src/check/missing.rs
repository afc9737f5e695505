//! Calls to what the program does not have, where that is no error.

use std::collections::{BTreeMap, BTreeSet};

use falsify_lambda::term::Mfa;
use falsify_lambda::{Atom, Source};

use super::describe::{self, Describer};
use super::observations::{Call, Observations};
use crate::analysis::Analysis;
use crate::code::{Code, Target};
use crate::otp::releases;
use crate::reasons::{Protection, Reasons};
use crate::summary::{Refusal, Wanted};
use crate::{Finding, Kind, Operation, Severity, Silence, Suppression};

/// In alphabetical order.
pub fn unknown_modules(code: &Code, seen: &Observations) -> Vec<Atom> {
    let names = into_unknown_modules(code, seen).map(|call| code.callee(call.callee).mfa.module);
    let mut unknown = Vec::from_iter(BTreeSet::from_iter(names));
    unknown.sort_unstable_by_key(|name| name.as_str());
    unknown
}

/// Each place once, in order. Code that asks whether the module is there, or expects `undef`, knows
/// that it may be missing.
pub fn unknown_calls(analysis: &mut Analysis, seen: &Observations) -> Vec<Finding> {
    let undef = Reasons::of(Kind::Undef);
    let mut calls = BTreeMap::new();
    for call in into_unknown_modules(&analysis.code, seen) {
        let Protection { caught, named, gated, .. } = seen.protection(call.fun, call.protection);
        let is_expected = (caught & named | gated).intersects(undef);
        let key = (call.term.span, analysis.code.callee(call.callee).mfa);
        calls.entry(key).or_insert((call.fun, false)).1 |= is_expected;
    }
    calls.retain(|(span, _), (_, is_expected)| !*is_expected && span.source != Source::Generated);
    let mut findings = Vec::new();
    for ((span, called), (fun, _)) in calls {
        let checked = analysis.code.checked;
        if !analysis.code.facts(checked).probes_for(called) {
            let operation = Operation::Absent { called, meant: None };
            let refusal = Refusal::new(Kind::UnknownModule, operation, &[], Wanted::Unsaid);
            findings.push(Describer::new(analysis).finding(fun, span, Severity::Warning, &refusal));
        }
    }
    findings
}

fn into_unknown_modules<'a, 'p>(
    code: &'a Code,
    seen: &'a Observations<'p>,
) -> impl Iterator<Item = &'a Call<'p>> {
    seen.unresolved.iter().filter(|call| {
        let callee = code.callee(call.callee);
        callee.model.is_none()
            && callee.control.is_none()
            && code.module(callee.mfa.module).is_none()
    })
}

/// The functions that only a later release of OTP has, and that are called with no test for them.
pub fn later_calls(code: &Code, seen: &Observations) -> Vec<(u32, Mfa)> {
    let is_untested = |call: &&Call| {
        !seen.protection(call.fun, call.protection).gated.contains(Reasons::of(Kind::Undef))
    };
    let calls = undefined(code, seen).filter(is_untested).map(|call| code.callee(call.callee).mfa);
    let later = calls.filter(|&mfa| may_be_added(code, mfa));
    let later = BTreeSet::from_iter(later.filter_map(|mfa| Some((releases::added_in(mfa)?, mfa))));
    later.into_iter().collect()
}

pub fn silences(Analysis { code, .. }: &Analysis, seen: &Observations) -> Vec<Silence> {
    let silence = |call: &Call| {
        let is_later = may_be_added(code, code.callee(call.callee).mfa);
        let reason = if is_later { Suppression::LaterRelease } else { Suppression::Probed };
        describe::silence(code, call.fun, call.term.span, Kind::Undef, reason)
    };
    undefined(code, seen).map(silence).collect()
}

fn undefined<'a, 'p>(
    code: &'a Code,
    seen: &'a Observations<'p>,
) -> impl Iterator<Item = &'a Call<'p>> {
    let is_undefined =
        |call: &&Call| matches!(code.callee(call.callee).target, Target::Missing | Target::Private);
    seen.unresolved.iter().filter(is_undefined)
}

fn may_be_added(code: &Code, mfa: Mfa) -> bool {
    releases::may_add(code.options.release, mfa, code.module(mfa.module))
}
