//! The types of one body's variables. Narrowing is written to a trail, so that a branch can be undone.

use std::rc::Rc;

use falsify_lambda::term::{Pattern, Term, Var};
use smallvec::SmallVec;

use super::correlation::Correlation;
use crate::reasons::Reasons;
use crate::types::Ty;

/// How many correlations back are looked at, which keeps the cost of a long body linear.
const RECENT: usize = 8;
/// Room is made for this many variables at first. A call may enter just one clause of a large body.
const FIRST_SLOTS: usize = 64;

/// The match that bound a variable.
#[derive(Clone, Copy)]
pub struct Origin<'p> {
    pub subject: &'p Term,
    pub pattern: &'p Pattern,
}

pub struct Env<'p> {
    slots: Vec<Slot<'p>>,
    /// The gate of the value that is being computed, which a variable bound to it keeps.
    pub gate: Reasons,
    /// Each narrowed variable, with the type that it had.
    trail: Vec<(Var, Ty)>,
    correlations: Vec<Rc<Correlation<'p>>>,
}

#[derive(Clone, Copy)]
struct Slot<'p> {
    ty: Ty,
    origin: Option<Origin<'p>>,
    gate: Reasons,
}

const UNBOUND: Slot = Slot { ty: Ty::ANY, origin: None, gate: Reasons::empty() };

#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    correlations: usize,
}

impl<'p> Env<'p> {
    pub fn new(variables: usize) -> Env<'p> {
        let slots = vec![UNBOUND; variables.min(FIRST_SLOTS)];
        Env { slots, gate: Reasons::empty(), trail: Vec::new(), correlations: Vec::new() }
    }

    /// Uses a variable for the value that is being computed.
    pub fn read(&mut self, var: Var) -> Ty {
        let Slot { ty, gate, .. } = *self.slot(var);
        self.gate |= gate;
        ty
    }

    pub fn get(&self, var: Var) -> Ty {
        self.slot(var).ty
    }

    pub fn origin(&self, var: Var) -> Option<Origin<'p>> {
        self.slot(var).origin
    }

    pub fn bind(&mut self, var: Var, ty: Ty, origin: Option<Origin<'p>>) {
        *self.slot_mut(var) = Slot { ty, origin, gate: self.gate };
    }

    pub fn narrow(&mut self, var: Var, ty: Ty) {
        let before = std::mem::replace(&mut self.slot_mut(var).ty, ty);
        self.trail.push((var, before));
    }

    pub(super) fn correlate(&mut self, correlation: Rc<Correlation<'p>>) {
        self.correlations.push(correlation);
    }

    /// The latest correlation that `is_wanted`, unless it is long past.
    pub(super) fn correlation(
        &self,
        is_wanted: impl Fn(&Correlation) -> bool,
    ) -> Option<Rc<Correlation<'p>>> {
        self.correlations.iter().rev().take(RECENT).find(|it| is_wanted(it)).cloned()
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), correlations: self.correlations.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.correlations.truncate(mark.correlations);
        while self.trail.len() > mark.trail
            && let Some((var, ty)) = self.trail.pop()
        {
            self.slots[var.0 as usize].ty = ty;
        }
    }

    /// The variables narrowed since `mark`, each once, with the type that it had then.
    pub fn narrowed(&self, mark: Mark) -> SmallVec<[(Var, Ty); 8]> {
        let mut all = SmallVec::<[(Var, Ty); 8]>::from_slice(&self.trail[mark.trail..]);
        if all.len() > 1 {
            all.sort_by_key(|entry| entry.0);
            all.dedup_by_key(|entry| entry.0);
        }
        all
    }

    fn slot(&self, var: Var) -> &Slot<'p> {
        self.slots.get(var.0 as usize).unwrap_or(&UNBOUND)
    }

    fn slot_mut(&mut self, var: Var) -> &mut Slot<'p> {
        if self.slots.len() <= var.0 as usize {
            self.slots.resize(var.0 as usize + FIRST_SLOTS, UNBOUND);
        }
        &mut self.slots[var.0 as usize]
    }
}
