//! Whether a call is worth following, given its general answer and how others like it have gone.

use super::{Outcome, Solver};
use crate::types::{FunId, Ty};

/// In a component that is larger than this, calls are followed only a few deep.
const LARGE_COMPONENT: usize = 8;
const DEPTH_IN_LARGE_COMPONENT: usize = 2;
/// In a module that is short of steps: how many may be spent in vain on one function before calls
/// to it are followed only from checked bodies, and before they are not followed at all.
const WASTE_BELOW: u64 = 1_000;
const WASTE_AT_THE_TOP: u64 = 3_000;

/// How often a function of another module may run out of steps before it is given few.
const TRIES_ABROAD: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Prospect {
    /// The general answer will do.
    Settled,
    Open,
    /// A function of another module is unlikely to show more than its first few steps do.
    Slim,
    /// It cannot return for these arguments, and following it will show why.
    Doomed,
}

impl Solver<'_> {
    pub(super) fn prospect(&mut self, id: FunId, general: &Outcome, args: &[Ty]) -> Prospect {
        if general.assumed || args.iter().all(|&arg| arg == Ty::ANY) {
            return Prospect::Settled;
        }
        if general.result.is_err() {
            return if general.thrown.is_none() {
                Prospect::Settled
            } else {
                self.patience(id, args)
            };
        }
        let pairs = || args.iter().copied().zip(general.args.iter().copied());
        if pairs().all(|(arg, taken)| self.types.is_subtype(taken, arg)) {
            Prospect::Settled
        } else if pairs().all(|(arg, taken)| self.types.overlaps(taken, arg)) {
            self.patience(id, args)
        } else {
            Prospect::Doomed
        }
    }

    pub(super) fn prospect_abroad(&self, id: FunId, args: &[Ty], discarded: bool) -> Prospect {
        let is_blind = discarded && args.iter().all(|&arg| arg == Ty::ANY);
        let is_bottomless =
            self.calls.unfinished.get(&id).is_some_and(|&times| times >= TRIES_ABROAD);
        // A library's body is watched only to see what it calls a fun with.
        let is_aside =
            self.frame.watched && !self.is_home(self.frame.fun) && self.is_short_of_steps();
        if !self.is_home(id) && (is_blind || is_bottomless || is_aside) {
            Prospect::Slim
        } else {
            Prospect::Open
        }
    }

    fn patience(&self, id: FunId, args: &[Ty]) -> Prospect {
        let Some(facts) = self.general(id) else { return Prospect::Open };
        let allowed = if self.calls.open().len() == 0 { WASTE_AT_THE_TOP } else { WASTE_BELOW };
        let is_inside = |open: &FunId| {
            self.general(*open).is_some_and(|other| other.component == facts.component)
        };
        let is_futile = facts.over_budget
            || facts.wasted.get() > allowed
                && self.is_short_of_steps()
                && !args.iter().any(|&arg| self.is_telling(arg))
            || facts.component_size > LARGE_COMPONENT
                && self.calls.open().filter(is_inside).count() >= DEPTH_IN_LARGE_COMPONENT;
        if is_futile { Prospect::Settled } else { Prospect::Open }
    }

    /// A fun, or a constant with parts, makes a call unlike the others.
    fn is_telling(&self, arg: Ty) -> bool {
        self.types.is_singleton(arg) && self.types.weight(arg) > 2
            || self.types.has_closures(arg) && !self.types.closures(arg).is_empty()
    }

    /// Notes whether following a call has paid.
    pub(super) fn weigh_up(&self, id: FunId, general: &Outcome, special: &Outcome, steps: u64) {
        if let Some(facts) = self.general(id).filter(|_| !special.assumed) {
            let same = (general.returns(), general.thrown) == (special.returns(), special.thrown);
            facts.wasted.set(if same {
                facts.wasted.get() + steps
            } else {
                facts.wasted.get().saturating_sub(steps / 4)
            });
        }
    }
}
