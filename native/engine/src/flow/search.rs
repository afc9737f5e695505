//! The backtracking search: its choices, its fuel and its frames.
//!
//! Each operation hands every answer to a continuation, and so stands for a set of paths. A choice
//! undoes what one alternative did before it tries the next.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::Outline;
use super::store::{Frame, FrameId, Instance, Store, Thunks, ValueId};
use super::suspect::Producers;
use crate::analysis::Analysis;
use crate::name::Name;
use crate::summary::Basis;
use crate::types::FunId;

/// No call is entered below this many others.
const MAX_DEPTH: u32 = 12;

/// A recursion is unfolded this often: enough for a value from one round to meet the next.
const MAX_ROUNDS: usize = 2;

/// An alternative gets at least this much fuel, if there is any left.
const LEAST_SHARE: u64 = 24;

const ITEMS_FOR_A_STEP: u64 = 4;

/// Enough to type a few large records. Values that are made of each other could take any number.
const PEEKS_FOR_A_STEP: u32 = 1024;

/// Whether the search has what it wants, so that no other path need be tried.
pub type Done = bool;

/// The rest of the search, given one answer.
pub type Then<'k, 'p, 'a, T> = &'k mut dyn FnMut(&mut Search<'p, 'a>, T) -> Done;

pub struct Search<'p, 'a> {
    pub analysis: &'a mut Analysis<'p>,
    pub store: Store<'p>,
    /// While a path is being confirmed, the value that is refused on it.
    pub culprit: Option<ValueId>,
    /// The functions whose results can give evidence against the operation at hand.
    pub producers: Producers,
    /// The modules that were read.
    pub basis: Basis,
    /// The names in the patterns of the checked module.
    pub spelt: OnceCell<FxHashSet<Name>>,
    outlines: Vec<Rc<Outline<'p>>>,
    /// By the named function.
    numbers: FxHashMap<FunId, usize>,
    steps: u64,
    peeks: u32,
    /// When the alternative at hand is given up.
    deadline: u64,
}

impl<'p, 'a> Search<'p, 'a> {
    pub fn new(analysis: &'a mut Analysis<'p>) -> Self {
        let (store, basis, spelt, outlines, numbers) = Default::default();
        Search {
            analysis,
            store,
            culprit: None,
            producers: Producers::Exclusive,
            basis,
            spelt,
            outlines,
            numbers,
            steps: 0,
            peeks: 0,
            deadline: 0,
        }
    }

    /// Takes a step. False if there is no fuel for it.
    pub fn step(&mut self) -> bool {
        (self.steps, self.peeks) = (self.steps + 1, PEEKS_FOR_A_STEP);
        self.steps <= self.deadline
    }

    /// Counts one look at what is decided. False if this step has had all of its own.
    pub fn may_peek(&mut self) -> bool {
        self.peeks = self.peeks.saturating_sub(1);
        self.peeks > 0
    }

    /// Pays for a pass over this many clauses or sites, each of which costs less than a step. False
    /// if there is no fuel for it.
    pub fn scan(&mut self, count: usize) -> bool {
        self.steps += count as u64 / ITEMS_FOR_A_STEP;
        self.step()
    }

    /// Runs a search with fuel of its own, and undoes it. Gives its answer and what it cost.
    pub fn apart(&mut self, fuel: u64, search: impl FnOnce(&mut Self) -> Done) -> (Done, u64) {
        let outer = (self.steps, self.deadline);
        (self.steps, self.deadline) = (0, fuel);
        let answer = (self.attempt(search), self.steps);
        (self.steps, self.deadline) = outer;
        answer
    }

    /// Runs one alternative, and undoes it.
    pub fn attempt(&mut self, alternative: impl FnOnce(&mut Self) -> Done) -> Done {
        let mark = self.store.mark();
        let done = alternative(self);
        self.store.undo(mark);
        done
    }

    /// Tries each of `count` alternatives. Where all paths are wanted, none may starve those after
    /// it, and what it leaves goes to them. A confirmation wants one long path, and does not divide.
    pub fn choose(&mut self, count: usize, mut each: impl FnMut(&mut Self, usize) -> Done) -> Done {
        let deadline = self.deadline;
        let done = (0..count).any(|at| {
            let left = deadline.saturating_sub(self.steps);
            let share = (2 * left / (count - at + 1) as u64).max(LEAST_SHARE.min(left));
            self.deadline = if self.culprit.is_some() { deadline } else { self.steps + share };
            left > 0 && self.attempt(|this| each(this, at))
        });
        self.deadline = deadline;
        done
    }

    pub fn outline(&self, frame: FrameId) -> &Rc<Outline<'p>> {
        &self.outlines[self.store.frame(frame).outline]
    }

    /// A frame for a body, unless it has no code, takes other arguments or lies too deep.
    pub fn enter(
        &mut self,
        fun: FunId,
        args: Thunks,
        call: Option<Instance<'p>>,
        home: Option<FrameId>,
    ) -> Option<FrameId> {
        let caller = call.map(|call| *self.store.frame(call.frame));
        let depth = caller.map_or(0, |it| it.depth + 1);
        let stack = call.into_iter().flat_map(|call| self.store.stack(call.frame));
        if depth > MAX_DEPTH
            || stack.filter(|&it| self.store.frame(it).fun == fun).count() >= MAX_ROUNDS
        {
            return None;
        }
        let (_, definition, lambda) = self.analysis.code.body(fun)?;
        (lambda.params.len() == self.store.thunks(args).len()).then_some(())?;
        let owner = self.analysis.code.callee(fun).owner;
        let outline = *self.numbers.entry(owner).or_insert_with(|| {
            self.outlines.push(Rc::new(Outline::of(self.analysis, owner, definition)));
            self.outlines.len() - 1
        });
        let body = self.outlines[outline].body_of(lambda)?;
        let aside = if self.culprit.is_some() { caller.map_or(0, |it| it.aside) + 1 } else { 0 };
        Some(self.store.add_frame(Frame {
            fun,
            outline,
            body,
            args,
            call,
            home,
            depth,
            aside,
            is_consumer: false,
        }))
    }
}
