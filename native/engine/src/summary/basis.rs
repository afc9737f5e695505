//! What a summary rests on: the modules that it read, and what it assumed of them.

use falsify_lambda::Atom;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Assumption;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Premise {
    /// This name was looked up, whether or not the program has such a module.
    Module(Atom),
    /// It was asked whether this may be assumed.
    Assumption(Assumption),
}

/// A set of premises, as one bit for each number that [`Premises`] gave.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Basis(SmallVec<[u64; 2]>);

impl Basis {
    pub fn add(&mut self, other: &Basis) {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| *ours |= theirs);
    }

    pub fn with(mut self, other: &Basis) -> Basis {
        self.add(other);
        self
    }
}

/// Numbers the premises of one analysis.
#[derive(Default)]
pub struct Premises {
    all: Vec<Premise>,
    numbers: FxHashMap<Premise, usize>,
}

impl Premises {
    pub fn insert(&mut self, basis: &mut Basis, premise: Premise) {
        let number = *self.numbers.entry(premise).or_insert_with(|| {
            self.all.push(premise);
            self.all.len() - 1
        });
        if basis.0.len() <= number / 64 {
            basis.0.resize(number / 64 + 1, 0);
        }
        basis.0[number / 64] |= 1 << (number % 64);
    }

    pub fn of(&self, basis: &Basis) -> impl Iterator<Item = Premise> {
        basis.0.iter().enumerate().flat_map(move |(at, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            let bits = rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros);
            bits.map(move |bit| self.all[64 * at + bit as usize])
        })
    }
}
