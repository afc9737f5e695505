//! The members of a type that have no parts.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use super::bits::{self, BitShape, Sizes};
use super::{Atoms, Ints, Kinds};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Leaves {
    /// The kinds that are here whole or not at all. With `TUPLE` the node is *open*: it has every
    /// non-empty tuple of a size that has no untagged row.
    pub flags: Kinds,
    /// Unknown funs: bit `n` for arity `n`, and bit 31 for every larger arity too.
    pub arities: u32,
    pub atoms: Atoms,
    pub ints: Ints,
    pub floats: Option<Floats>,
    pub bits: Vec<BitShape>,
}

impl Leaves {
    pub(super) fn all() -> Leaves {
        Leaves {
            flags: Kinds::NIL
                | Kinds::PID
                | Kinds::PORT
                | Kinds::REF
                | Kinds::EMPTY_TUPLE
                | Kinds::TUPLE
                | Kinds::NATIVE_RECORD,
            arities: u32::MAX,
            atoms: Atoms::ALL,
            ints: Ints::all(),
            floats: Some(Floats::all()),
            bits: vec![BitShape::of_size(Sizes::ANY)],
        }
    }

    pub(super) fn of_flags(flags: Kinds) -> Leaves {
        Leaves { flags, ..Leaves::default() }
    }

    pub fn has(&self, flags: Kinds) -> bool {
        self.flags.contains(flags)
    }

    pub(super) fn is_vague(&self) -> bool {
        self.has(Kinds::PID | Kinds::PORT | Kinds::REF) && self.arities != 0
    }

    pub fn is_empty(&self) -> bool {
        self.kinds().is_empty()
    }

    pub(super) fn kinds(&self) -> Kinds {
        self.flags
            | Kinds::FUN.when(self.arities != 0)
            | Kinds::ATOM.when(!self.atoms.is_empty())
            | Kinds::INT.when(!self.ints.is_empty())
            | Kinds::FLOAT.when(self.floats.is_some())
            | Kinds::BITS.when(!self.bits.is_empty())
    }

    pub(super) fn is_singleton(&self) -> bool {
        self.kinds().bits().count_ones() == 1
            && (self.flags.intersects(Kinds::NIL | Kinds::EMPTY_TUPLE)
                || !self.atoms.except && self.atoms.listed.len() == 1
                || self.ints.single().is_some()
                || self.floats.is_some_and(|floats| floats.single().is_some())
                || matches!(&self.bits[..], [shape] if shape.is_singleton()))
    }

    pub(super) fn union(&self, other: &Leaves) -> Leaves {
        Leaves {
            flags: self.flags | other.flags,
            arities: self.arities | other.arities,
            atoms: self.atoms.union(&other.atoms),
            ints: self.ints.union(&other.ints),
            floats: [self.floats, other.floats].into_iter().flatten().reduce(Floats::union),
            bits: match (&self.bits[..], &other.bits[..]) {
                ([], shapes) | (shapes, []) => shapes.to_vec(),
                (ours, theirs) => bits::tidy([ours, theirs].concat()),
            },
        }
    }

    pub(super) fn meet(&self, other: &Leaves) -> Leaves {
        if !self.kinds().intersects(other.kinds()) {
            return Leaves::default();
        }
        let shapes = self.bits.iter().flat_map(|a| other.bits.iter().filter_map(|b| a.meet(b)));
        Leaves {
            flags: self.flags & other.flags,
            arities: self.arities & other.arities,
            atoms: self.atoms.meet(&other.atoms),
            ints: self.ints.meet(&other.ints),
            floats: self.floats.zip(other.floats).and_then(|(a, b)| a.meet(b)),
            bits: bits::tidy(shapes.collect()),
        }
    }

    pub(super) fn subtract(&self, other: &Leaves) -> Leaves {
        if !self.kinds().intersects(other.kinds()) {
            return self.clone();
        }
        let rest = |shape: &BitShape| other.bits.iter().try_fold(shape.clone(), BitShape::subtract);
        Leaves {
            flags: self.flags - other.flags,
            arities: self.arities & !other.arities,
            atoms: self.atoms.subtract(&other.atoms),
            ints: self.ints.subtract(&other.ints),
            floats: self.floats.and_then(|a| other.floats.map_or(Some(a), |b| a.subtract(b))),
            bits: bits::tidy(
                self.bits
                    .iter()
                    .filter_map(rest)
                    .flat_map(|shape| shape.without_binaries(&other.bits))
                    .collect(),
            ),
        }
    }

    pub(super) fn is_subset(&self, other: &Leaves) -> bool {
        other.kinds().contains(self.kinds())
            && self.arities & !other.arities == 0
            && self.atoms.is_subset(&other.atoms)
            && self.ints.is_subset(&other.ints)
            && self.floats.zip(other.floats).is_none_or(|(a, b)| a.union(b) == b)
            && self.bits.iter().all(|a| other.bits.iter().any(|b| a.is_subset(b)))
    }

    /// `self`, which has grown out of `old`, with its numbers and sizes made to stop growing.
    pub(super) fn widen_from(&self, old: &Leaves) -> Leaves {
        let mut wide = self.clone();
        wide.ints = self.ints.widen_from(&old.ints);
        if old.floats.is_some() && old.floats != self.floats {
            wide.floats = Some(Floats::all());
        }
        if !old.bits.is_empty() && old.bits != self.bits {
            let sizes = bits::merged(&self.bits).map_or(Sizes::ANY, |shape| shape.sizes);
            let sizes = if sizes.is_subset(Sizes::BYTES) { Sizes::BYTES } else { Sizes::ANY };
            wide.bits = vec![BitShape::of_size(sizes)];
        }
        wide
    }
}

/// A node's leaves, with their hash. Most nodes have none, and many have another's.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shared(Option<Rc<(u64, Leaves)>>);

impl Hash for Shared {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.as_ref().map_or(0, |shared| shared.0));
    }
}

impl Shared {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn union(&self, other: &Shared) -> Shared {
        match () {
            _ if other.is_subset(self) => self.clone(),
            _ if self.is_subset(other) => other.clone(),
            _ => Leaves::union(self, other).into(),
        }
    }

    pub(super) fn meet(&self, other: &Shared) -> Shared {
        match () {
            _ if self.is_subset(other) => self.clone(),
            _ if other.is_subset(self) => other.clone(),
            _ => Leaves::meet(self, other).into(),
        }
    }

    pub(super) fn subtract(&self, other: &Shared) -> Shared {
        if self.is_empty() || other.is_empty() {
            self.clone()
        } else {
            Leaves::subtract(self, other).into()
        }
    }

    pub(super) fn is_subset(&self, other: &Shared) -> bool {
        match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) => Rc::ptr_eq(ours, theirs) || ours.1.is_subset(&theirs.1),
            (ours, _) => ours.is_none(),
        }
    }
}

impl From<Leaves> for Shared {
    fn from(leaves: Leaves) -> Shared {
        Shared((!leaves.is_empty()).then(|| Rc::new((FxBuildHasher.hash_one(&leaves), leaves))))
    }
}

impl Deref for Shared {
    type Target = Leaves;

    fn deref(&self) -> &Leaves {
        static NONE: Leaves = Leaves {
            flags: Kinds::empty(),
            arities: 0,
            atoms: Atoms { except: false, listed: Vec::new() },
            ints: Ints::NONE,
            floats: None,
            bits: Vec::new(),
        };
        self.0.as_deref().map_or(&NONE, |(_, leaves)| leaves)
    }
}

/// The finite floats between two bounds, inclusive. The two zeros are one point, and so never
/// one term: whether they match depends on the OTP release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Floats {
    low: i64,
    high: i64,
}

impl Floats {
    pub fn all() -> Floats {
        Floats { low: rank(f64::MIN), high: rank(f64::MAX) }
    }

    /// A bound that is not a number is no bound.
    pub fn new(low: f64, high: f64) -> Option<Floats> {
        Floats::ranked(rank(low.max(f64::MIN)), rank(high.min(f64::MAX)))
    }

    pub fn bounds(self) -> (f64, f64) {
        let float = |rank: i64| f64::from_bits(rank.unsigned_abs()).copysign(rank as f64);
        (float(self.low), float(self.high))
    }

    pub fn single(self) -> Option<f64> {
        (self.low == self.high && self.low != 0).then(|| self.bounds().0)
    }

    fn ranked(low: i64, high: i64) -> Option<Floats> {
        (low <= high).then_some(Floats { low, high })
    }

    fn union(self, other: Floats) -> Floats {
        Floats { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn meet(self, other: Floats) -> Option<Floats> {
        Floats::ranked(self.low.max(other.low), self.high.min(other.high))
    }

    fn subtract(self, other: Floats) -> Option<Floats> {
        if other.low <= self.low {
            Floats::ranked(self.low.max(other.high + 1), self.high)
        } else if other.high >= self.high {
            Floats::ranked(self.low, self.high.min(other.low - 1))
        } else {
            Some(self)
        }
    }
}

/// A float's place among the floats.
fn rank(value: f64) -> i64 {
    let magnitude = value.abs().to_bits() as i64;
    if value < 0.0 { -magnitude } else { magnitude }
}
