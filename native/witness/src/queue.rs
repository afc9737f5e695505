//! The inputs that wait to be tried: the lowest rank first, and within a rank the oldest.

use std::collections::VecDeque;
use std::rc::Rc;

use crate::input::{Edit, Input};

/// An input with a higher rank is not tried.
pub const MAX_RANK: usize = 10;
const RANKS: usize = MAX_RANK + 1;

/// An input that was tried, and the change to make to it.
type Candidate = (Rc<Input>, Edit);

#[derive(Default)]
pub struct Queue<'a> {
    /// What waited in the queue that this one was forked from, and has not been taken here.
    inherited: [std::collections::vec_deque::Iter<'a, Candidate>; RANKS],
    own: [VecDeque<Candidate>; RANKS],
}

impl Queue<'_> {
    /// A queue that starts with this one's own candidates, without copying them.
    pub fn fork(&self) -> Queue<'_> {
        Queue { inherited: self.own.each_ref().map(VecDeque::iter), own: Default::default() }
    }

    pub fn push(&mut self, rank: usize, parent: &Rc<Input>, edits: Vec<Edit>) {
        if let Some(waiting) = self.own.get_mut(rank) {
            waiting.extend(edits.into_iter().map(|edit| (Rc::clone(parent), edit)));
        }
    }

    /// The next input, with its rank.
    pub fn pop(&mut self) -> Option<(usize, Input)> {
        let edited = |(parent, edit): &Candidate| parent.edited(edit);
        (0..RANKS).find_map(|rank| {
            let inherited = self.inherited[rank].next().map(edited);
            Some((rank, inherited.or_else(|| self.own[rank].pop_front().as_ref().map(edited))?))
        })
    }
}
