//! The answers that have been worked out.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::Fuel;
use super::usage::{CycleHead, Pending, Usage};
use crate::summary::Summary;
use crate::types::{FunId, Tys};

pub type Key = (FunId, Tys, Demand);

/// What the caller wants to know of a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Demand {
    All,
    /// Only whether it must fail. The first path that returns settles that.
    Failure,
}

pub struct Answer {
    pub summary: Rc<Summary>,
    pub fuel: Fuel,
    pub usage: Usage,
    pub pending: Pending,
}

#[derive(Default)]
pub struct Memo {
    /// These rest on no open call.
    settled: FxHashMap<Key, SmallVec<[Rc<Answer>; 1]>>,
    /// These hold until a hypothesis grows, or the cycle that they are part of is closed.
    provisional: FxHashMap<Key, Rc<Answer>>,
    /// The keys of the provisional ones, oldest first.
    log: Vec<Key>,
}

impl Memo {
    pub fn settled(&self, key: &Key, fuel: Fuel) -> Option<&Rc<Answer>> {
        self.settled.get(key)?.iter().find(|it| it.usage.serves(it.fuel, fuel))
    }

    /// Only a query that is part of the same cycle sees these. Any other must come out the same
    /// whether or not that cycle is open.
    pub fn provisional(&self, key: &Key, asker: CycleHead) -> Option<&Rc<Answer>> {
        (asker != CycleHead::NONE)
            .then(|| self.provisional.get(key))?
            .filter(|it| asker <= it.pending.head)
    }

    pub fn insert(&mut self, key: Key, answer: &Rc<Answer>) {
        if answer.pending.head == CycleHead::NONE {
            let known = self.settled.entry(key).or_default();
            if !known.iter().any(|it| it.usage.serves(it.fuel, answer.fuel)) {
                known.push(Rc::clone(answer));
            }
        } else if !self.provisional.contains_key(&key) {
            self.log.push(key.clone());
            self.provisional.insert(key, Rc::clone(answer));
        }
    }

    /// A point that [`Memo::forget_since`] can go back to.
    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn forget_since(&mut self, mark: usize) {
        for key in self.log.drain(mark..) {
            self.provisional.remove(&key);
        }
    }
}
