//! Sets of atoms: finitely many, or all but finitely many.

use falsify_lambda::Atom;

/// A larger finite set becomes "any atom".
const MAX_LISTED: usize = 160;
/// Further exceptions are forgotten.
const MAX_EXCEPTED: usize = 24;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atoms {
    /// Whether `listed` holds the atoms that are left out.
    pub except: bool,
    /// Sorted.
    pub listed: Vec<Atom>,
}

impl Atoms {
    pub const ALL: Atoms = Atoms { except: true, listed: Vec::new() };

    pub fn new(except: bool, mut listed: Vec<Atom>) -> Atoms {
        listed.sort();
        listed.dedup();
        Atoms::of_sorted(except, listed)
    }

    fn of_sorted(except: bool, listed: Vec<Atom>) -> Atoms {
        let limit = if except { MAX_EXCEPTED } else { MAX_LISTED };
        if listed.len() > limit { Atoms::ALL } else { Atoms { except, listed } }
    }

    pub fn is_empty(&self) -> bool {
        !self.except && self.listed.is_empty()
    }

    pub fn contains(&self, atom: Atom) -> bool {
        self.listed.contains(&atom) != self.except
    }

    pub fn union(&self, other: &Atoms) -> Atoms {
        self.combine(other, |a, b| a || b)
    }

    pub fn meet(&self, other: &Atoms) -> Atoms {
        self.combine(other, |a, b| a && b)
    }

    pub fn subtract(&self, other: &Atoms) -> Atoms {
        let rest = self.combine(other, |a, b| a && !b);
        if rest == Atoms::ALL { self.clone() } else { rest }
    }

    pub fn is_subset(&self, other: &Atoms) -> bool {
        if self.except {
            other.except && other.listed.iter().all(|atom| self.listed.contains(atom))
        } else {
            self.listed.iter().all(|&atom| other.contains(atom))
        }
    }

    fn combine(&self, other: &Atoms, keep: impl Fn(bool, bool) -> bool) -> Atoms {
        let except = keep(self.except, other.except);
        let (mut ours, mut theirs) = (&self.listed[..], &other.listed[..]);
        let mut listed = Vec::new();
        while let Some(&atom) = ours.first().into_iter().chain(theirs.first()).min() {
            let take =
                |rest: &mut &[Atom]| rest.strip_prefix(&[atom]).map(|it| *rest = it).is_some();
            if keep(take(&mut ours) != self.except, take(&mut theirs) != other.except) != except {
                listed.push(atom);
            }
        }
        Atoms::of_sorted(except, listed)
    }
}
