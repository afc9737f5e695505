//! Step budgets. A step is a term evaluated, or a row of a type built or compared.
//!
//! Each call in a body that is being checked earns a few steps for its module, and may spend a share
//! of what the module has saved on following its callee. So the total grows in step with the input,
//! while the odd costly call is still seen through.

use std::sync::atomic::Ordering;

use super::prospect::Prospect;
use super::{Outcome, Solver};
use crate::types::{FunId, Ty};

const SAVED_AT_FIRST: u64 = 30_000;
const EARNED_BY_A_CALL: u64 = 30;
const LEAST_FOR_A_CALL: u64 = 600;
const MOST_FOR_A_CALL: u64 = 3_000;
/// A module with fewer nodes has so few calls that each may have more.
const SMALL_MODULE: u64 = 1_000;
const MOST_IN_A_SMALL_MODULE: u64 = 20_000;
const FOR_A_SLIM_PROSPECT: u64 = 150;
const FOR_A_SLIM_PROSPECT_BELOW: u64 = 100;
const FOR_A_DOOMED_CALL: u64 = 5_000;
/// A checked body's own steps, its calls apart: this many, and more for each of its nodes.
const FOR_A_BODY: u64 = 200_000;
const FOR_A_NODE: u64 = 200;

pub struct Budget {
    pub steps: u64,
    saved: u64,
    pub limits: Limits,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// From here no further call is followed.
    pub soft: u64,
    /// From here evaluation stops, and what is under way is thrown away.
    pub hard: u64,
}

impl Budget {
    pub fn new() -> Budget {
        Budget {
            steps: 0,
            saved: SAVED_AT_FIRST,
            limits: Limits { soft: u64::MAX, hard: u64::MAX },
        }
    }
}

impl<'p> Solver<'p> {
    pub(super) fn clock(&self) -> u64 {
        self.budget.steps + self.types.work
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.clock() > self.budget.limits.hard
    }

    pub(super) fn steps_left(&self) -> u64 {
        self.budget.limits.soft.saturating_sub(self.clock())
    }

    fn is_small(&self) -> bool {
        self.generals.size < SMALL_MODULE
    }

    pub(super) fn is_short_of_steps(&self) -> bool {
        self.budget.saved < SAVED_AT_FIRST / 2 && !self.is_small()
    }

    pub fn is_cancelled(&self) -> bool {
        self.options.cancel.is_some_and(|cancel| cancel.load(Ordering::Relaxed))
    }

    /// Follows a call from a checked body, on steps of its own.
    pub(super) fn funded<T>(
        &mut self,
        prospect: Prospect,
        follow: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.budget.saved += EARNED_BY_A_CALL;
        let (outer, start) = (self.budget.limits, self.clock());
        let allowed = match self.is_small() {
            true => (self.budget.saved / 2).clamp(MOST_FOR_A_CALL, MOST_IN_A_SMALL_MODULE),
            false => (self.budget.saved / 4).clamp(LEAST_FOR_A_CALL, MOST_FOR_A_CALL),
        };
        let allowed = match prospect {
            Prospect::Doomed => allowed.max(FOR_A_DOOMED_CALL),
            Prospect::Slim if !self.is_small() => FOR_A_SLIM_PROSPECT,
            _ => allowed,
        };
        self.budget.limits = Limits { soft: start + allowed, hard: start + 2 * allowed };
        let answer = follow(self);
        let spent = self.clock() - start;
        self.budget.saved = self.budget.saved.saturating_sub(spent);
        self.budget.limits = Limits { hard: outer.hard.saturating_add(spent), ..outer };
        answer
    }

    /// Follows a call from within another, on few of that one's steps.
    pub(super) fn sparingly<T>(&mut self, follow: impl FnOnce(&mut Self) -> T) -> T {
        let soft = self.budget.limits.soft;
        if !self.is_small() {
            self.budget.limits.soft = soft.min(self.clock() + FOR_A_SLIM_PROSPECT_BELOW);
        }
        let answer = follow(self);
        self.budget.limits.soft = soft;
        answer
    }

    /// Evaluates a checked body, and leaves its events behind.
    pub(super) fn run_within_budget(&mut self, id: FunId, args: &[Ty]) -> Option<Outcome<'p>> {
        let allowed = FOR_A_BODY + FOR_A_NODE * self.size(id);
        self.budget.limits.hard = if self.is_cancelled() { 0 } else { self.clock() + allowed };
        self.events.clear();
        self.table = None;
        let outcome = self.run(id, args, true);
        let finished = !self.is_exhausted();
        self.budget.limits.hard = u64::MAX;
        finished.then_some(outcome)
    }
}
