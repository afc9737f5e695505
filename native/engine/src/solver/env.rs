//! The types of variables. Narrowing is written to a trail, so that a branch can be undone.

use std::rc::Rc;

use falsify_lambda::term::{Pattern, Term, Var};
use smallvec::SmallVec;

use super::correlation::{Correlation, Table};
use super::{Cover, Flow, Solver, Stuck};
use crate::types::Ty;

const RECENT: usize = 8;

/// The match that bound a variable.
#[derive(Clone, Copy)]
pub struct Origin<'p> {
    pub subject: &'p Term,
    pub pattern: &'p Pattern,
}

/// One stack of slots for all the bodies under way. A slot is never read before it is bound, so
/// entering a body clears nothing.
#[derive(Default)]
pub struct Env<'p> {
    slots: Vec<(Ty, Option<Origin<'p>>, u32)>,
    /// The gate of the value that is being computed, which a variable bound to it keeps.
    pub gate: u32,
    base: usize,
    top: usize,
    /// Each narrowed variable, with the type that it had.
    trail: Vec<(Var, Ty)>,
    /// Those of the current path, from `first_correlation` on.
    correlations: Vec<Rc<Correlation<'p>>>,
    first_correlation: usize,
}

pub struct Scope {
    base: usize,
    trail: usize,
    first_correlation: usize,
    gate: u32,
}

#[derive(Clone, Copy)]
pub struct Mark(usize, usize);

impl<'p> Env<'p> {
    pub fn enter(&mut self, variables: usize) -> Scope {
        let first_correlation =
            std::mem::replace(&mut self.first_correlation, self.correlations.len());
        let gate = std::mem::take(&mut self.gate);
        let scope = Scope { base: self.base, trail: self.trail.len(), first_correlation, gate };
        (self.base, self.top) = (self.top, self.top + variables);
        if self.slots.len() < self.top {
            self.slots.resize(self.top, (Ty::ANY, None, 0));
        }
        scope
    }

    /// Gives the gate of the body's result.
    pub fn leave(&mut self, scope: Scope) -> u32 {
        (self.base, self.top) = (scope.base, self.base);
        self.trail.truncate(scope.trail);
        self.correlations
            .truncate(std::mem::replace(&mut self.first_correlation, scope.first_correlation));
        std::mem::replace(&mut self.gate, scope.gate)
    }

    /// Uses a variable for the value that is being computed.
    pub fn read(&mut self, var: Var) -> Ty {
        let (ty, _, gate) = self.slots[self.base + var.0 as usize];
        self.gate |= gate;
        ty
    }

    pub fn get(&self, var: Var) -> Ty {
        self.slots[self.base + var.0 as usize].0
    }

    pub fn origin(&self, var: Var) -> Option<Origin<'p>> {
        self.slots[self.base + var.0 as usize].1
    }

    pub fn bind(&mut self, var: Var, ty: Ty, origin: Option<Origin<'p>>) {
        self.slots[self.base + var.0 as usize] = (ty, origin, self.gate);
    }

    pub fn narrow(&mut self, var: Var, ty: Ty) {
        let slot = &mut self.slots[self.base + var.0 as usize].0;
        self.trail.push((var, std::mem::replace(slot, ty)));
    }

    pub fn correlate(&mut self, correlation: Rc<Correlation<'p>>) {
        self.correlations.push(correlation);
    }

    /// The latest correlation that `is_wanted`, unless it is long past.
    pub fn correlation(
        &self,
        is_wanted: impl Fn(&Correlation) -> bool,
    ) -> Option<Rc<Correlation<'p>>> {
        let recent = self.correlations[self.first_correlation..].iter().rev().take(RECENT);
        recent.into_iter().find(|correlation| is_wanted(correlation)).cloned()
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len(), self.correlations.len())
    }

    pub fn undo(&mut self, mark: Mark) {
        self.correlations.truncate(mark.1);
        for (var, ty) in self.trail.drain(mark.0..).rev() {
            self.slots[self.base + var.0 as usize].0 = ty;
        }
    }

    /// The variables narrowed since `mark`, each once, with the type that it had then.
    pub fn narrowed(&self, mark: Mark) -> SmallVec<[(Var, Ty); 8]> {
        let mut all = SmallVec::<[(Var, Ty); 8]>::from_slice(&self.trail[mark.0..]);
        all.sort_by_key(|entry| entry.0);
        all.dedup_by_key(|entry| entry.0);
        all
    }
}

/// The paths that leave one point and meet again.
pub struct Branches<'p> {
    pub start: Mark,
    /// Each variable that every returning path has narrowed: its type at the start, and their union.
    narrowed: SmallVec<[(Var, Ty, Ty); 8]>,
    result: Ty,
    pub stuck: Stuck<'p>,
    /// Whether the outside had been asked at the start, and whether it was on each path that returns a vague term.
    outside: (bool, Option<bool>),
    /// The past at the start, and that of all the paths.
    past: (Cover, Cover),
    /// The gates of all the paths' values.
    gate: u32,
    /// Filled in if it is asked for.
    pub table: Option<Table>,
}

impl Branches<'_> {
    pub fn returns(&self) -> bool {
        !self.result.is_none()
    }
}

impl<'p> Solver<'p> {
    pub(super) fn fork(&self) -> Branches<'p> {
        let start = self.env.mark();
        Branches {
            start,
            narrowed: SmallVec::new(),
            result: Ty::NONE,
            stuck: Stuck::default(),
            table: None,
            outside: (self.frame.outside, None),
            past: (self.frame.past, self.frame.past),
            gate: 0,
        }
    }

    /// Ends a path. The caller undoes what it narrowed before starting the next.
    pub(super) fn arrive(&mut self, branches: &mut Branches<'p>, flow: Flow<'p>) {
        let outside = std::mem::replace(&mut self.frame.outside, branches.outside.0);
        let past = std::mem::replace(&mut self.frame.past, branches.past.0);
        branches.past.1 = branches.past.1.with(past);
        branches.gate |= self.env.gate;
        let ty = match flow {
            Ok(ty) => ty,
            Err(stuck) => return branches.stuck.merge(stuck),
        };
        if self.types.has_vague_parts(ty) {
            branches.outside.1 = Some(outside && branches.outside.1 != Some(false));
        }
        if let Some(Table { variables, rows }) = &mut branches.table {
            rows.push(variables.iter().map(|&var| self.env.get(var)).chain([ty]).collect());
        }
        if branches.returns() {
            branches.narrowed.retain(|(var, before, after)| {
                let now = self.env.get(*var);
                *after = if now == *before { now } else { self.types.union(*after, now) };
                after != before
            });
        } else {
            let narrowed = self.env.narrowed(branches.start).into_iter();
            branches.narrowed =
                narrowed.map(|(var, before)| (var, before, self.env.get(var))).collect();
        }
        branches.result = self.types.union(branches.result, ty);
    }

    /// Evaluates one path from where the others start, or from where they have been narrowed to.
    pub(super) fn branch(
        &mut self,
        branches: &mut Branches<'p>,
        path: impl FnOnce(&mut Self) -> Option<Flow<'p>>,
    ) {
        let mark = self.env.mark();
        if let Some(flow) = path(self) {
            self.arrive(branches, flow);
        }
        self.env.undo(mark);
    }

    /// A path that tests something, and is taken if the test may hold.
    pub(super) fn possibly(
        &mut self,
        branches: &mut Branches<'p>,
        test: impl FnOnce(&mut Self) -> bool,
    ) {
        self.branch(branches, |solver| test(solver).then_some(Ok(Ty::ANY)));
    }

    pub(super) fn join(&mut self, branches: Branches<'p>) -> Flow<'p> {
        self.env.undo(branches.start);
        self.frame.outside = branches.outside.0 || branches.outside.1 == Some(true);
        self.env.gate |= branches.gate;
        self.frame.past = self.frame.past.with(branches.past.1);
        if branches.returns() {
            self.frame.past.risked |= branches.stuck.reasons & Cover::FAILURES;
            self.frame.past.gated |= if branches.stuck.deliberate { self.env.gate } else { 0 };
        }
        for &(var, _, after) in &branches.narrowed {
            self.env.narrow(var, after);
        }
        if branches.returns() { Ok(branches.result) } else { Err(branches.stuck) }
    }
}
