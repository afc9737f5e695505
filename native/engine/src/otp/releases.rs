//! What differs between the installed OTP and the release that a project is written for.

use std::sync::LazyLock;

use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use rustc_hash::FxHashMap;

use crate::{Finding, Kind, Operation, natives};

/// The release that a project is for, beside the installed one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Release {
    /// It runs on the installed one, so a function that this lacks is an error.
    Installed,
    /// It does not say. A call to a function that a later release has added tells.
    Unsaid,
    /// It needs a later one, whose libraries may have more functions and take more arguments.
    Newer,
}

/// Modules whose functions have taken the same arguments since OTP 25.
const SETTLED: [&str; 5] = ["lists", "maps", "proplists", "orddict", "ordsets"];

/// The release that added this function to a module that OTP had before, from 26 on.
pub fn added_in(mfa: Mfa) -> Option<u32> {
    static ADDED: LazyLock<FxHashMap<Mfa, u32>> = LazyLock::new(|| {
        let lines = include_str!("releases.txt").lines().filter(|line| !line.starts_with('%'));
        lines.filter_map(read_line).flatten().collect()
    });
    ADDED.get(&mfa).copied()
}

/// Whether a function that `module` lacks may be there in the release that the project is for.
pub fn may_add(release: Release, mfa: Mfa, module: Option<&Module>) -> bool {
    module.is_some_and(|module| module.otp)
        && (release == Release::Newer || release == Release::Unsaid && added_in(mfa).is_some())
}

/// Reads `27 proc_lib get_label/1 set_label/1`.
fn read_line(line: &str) -> Option<Vec<(Mfa, u32)>> {
    let mut words = line.split(' ');
    let (release, module) = (words.next()?.parse().ok()?, Atom::new(words.next()?));
    let function = |word: &str| {
        let (name, arity) = word.rsplit_once('/')?;
        Some((Mfa { module, name: Atom::new(name), arity: arity.parse().ok()? }, release))
    };
    words.map(function).collect()
}

/// Whether a finding is clear of the installed OTP's library code and specs, which a later release
/// may have made to take more. The models of native functions hold on every release.
pub fn holds_on_later_releases(finding: &Finding, program: &dyn Program) -> bool {
    let may_change = |mfa: Mfa| {
        !SETTLED.contains(&mfa.module.as_str())
            && program.module(mfa.module).is_some_and(|module| module.otp)
    };
    let is_off_spec = finding.kind == Kind::SpecCall
        && matches!(finding.fault.operation, Operation::Spec(mfa) if may_change(mfa));
    let mut callees = finding.calls.iter().filter_map(|call| call.callee);
    !is_off_spec && !callees.any(|mfa| natives::model(mfa).is_none() && may_change(mfa))
}
