//! What an answer took, and so for which other queries it is the answer too.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::budget::Fuel;

/// Where an answer stops resting on the calls that were open when it was worked out. 0 is a
/// context-insensitive summary that is still being iterated, and `n` is the `n`th open call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CycleHead(pub usize);

impl CycleHead {
    pub const GENERAL: CycleHead = CycleHead(0);
    pub const NONE: CycleHead = CycleHead(usize::MAX);
}

#[derive(Clone)]
pub struct Usage {
    pub cost: u64,
    /// With this many steps of fuel, each call that it made would have had all that it needed.
    pub needs: u64,
    /// Whether more fuel may have given another answer.
    pub is_truncated: bool,
    /// Under an open call of one of these, a call that it followed would have been a recursion.
    pub followed: Sieve,
}

/// What an answer that is not final rests on.
#[derive(Clone)]
pub struct Pending {
    pub head: CycleHead,
    /// The positions of the unfinished context-insensitive summaries that it read.
    pub generals: SmallVec<[usize; 4]>,
}

impl Usage {
    pub const NONE: Usage =
        Usage { cost: 0, needs: 0, is_truncated: false, followed: Sieve([0; WORDS]) };

    /// Whether what was worked out with `given` would come out the same with `asked`.
    pub fn serves(&self, given: Fuel, asked: Fuel) -> bool {
        given == asked || !self.is_truncated && self.needs <= asked.steps()
    }
}

impl Pending {
    pub fn none() -> Pending {
        Pending { head: CycleHead::NONE, generals: SmallVec::new() }
    }

    pub fn add(&mut self, other: &Pending) {
        self.head = self.head.min(other.head);
        for general in &other.generals {
            self.generals.extend(Some(*general).filter(|at| !self.generals.contains(at)));
        }
    }
}

/// With 512 bits, an answer that followed fifty functions is taken to hold about 3% of the others.
const WORDS: usize = 8;

/// A Bloom filter. A false hit only has an answer worked out again.
#[derive(Clone)]
pub struct Sieve([u64; WORDS]);

/// The two bits of one member of a [`Sieve`].
#[derive(Clone, Copy, PartialEq)]
pub struct Mark([u16; 2]);

impl Mark {
    pub fn of(member: impl Hash) -> Mark {
        let hash = FxBuildHasher.hash_one(member);
        Mark([hash as u16, (hash >> 16) as u16].map(|bits| bits % (64 * WORDS as u16)))
    }
}

impl Sieve {
    pub fn insert(&mut self, Mark(bits): Mark) {
        bits.into_iter().for_each(|bit| self.0[usize::from(bit / 64)] |= 1 << (bit % 64));
    }

    pub fn may_have(&self, Mark(bits): Mark) -> bool {
        bits.into_iter().all(|bit| self.0[usize::from(bit / 64)] >> (bit % 64) & 1 == 1)
    }

    pub fn add(&mut self, other: &Sieve) {
        self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| *ours |= theirs);
    }
}
