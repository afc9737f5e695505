//! Calls to what the program does not have, where that is no error.

use std::collections::BTreeSet;

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;

use super::describe;
use super::observations::{Call, Observations};
use crate::analysis::Analysis;
use crate::code::{Code, Target};
use crate::otp::releases;
use crate::reasons::Reasons;
use crate::{Kind, Silence, Suppression};

/// In alphabetical order.
pub fn unknown_modules(code: &Code, seen: &Observations) -> Vec<Atom> {
    let callees = seen.unresolved.iter().map(|call| code.callee(call.callee));
    let names = callees.filter(|callee| callee.model.is_none() && callee.control.is_none());
    let names = BTreeSet::from_iter(names.map(|callee| callee.mfa.module));
    let mut unknown = Vec::from_iter(names.into_iter().filter(|&name| code.module(name).is_none()));
    unknown.sort_unstable_by_key(|name| name.as_str());
    unknown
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
