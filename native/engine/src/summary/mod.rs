//! What a function does for some arguments. A summary owns all that it holds.
//!
//! Summaries form a lattice, whose laws `tests.rs` tries: [`Summary::join`] is associative,
//! commutative and idempotent, and [`Summary::bottom`] is its identity. The laws leave out which of
//! two equally strong causes is kept for the message, and how far a union of types rounds up.

mod basis;
mod cause;
mod no_return;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use falsify_lambda::term::Var;
use smallvec::SmallVec;

pub use self::basis::{Basis, Premise, Premises};
pub use self::cause::{Cause, Link, Place, Refusal, Site, Strength, Wanted};
pub use self::no_return::NoReturn;
use crate::reasons::{Protection, Reasons};
use crate::types::{Ty, Tys};

/// An `Ok` type is never empty.
pub type Flow<T = Ty> = Result<T, NoReturn>;

#[derive(Clone, Debug)]
pub struct Summary {
    pub result: Flow,
    /// For each parameter, the arguments with which it may return. One that is left out is any term.
    pub precondition: Tys,
    pub thrown: Ty,
    pub effects: bool,
    pub provenance: Provenance,
    /// Whether any path at all may raise on purpose, or serve for ever.
    pub raises: bool,
    /// What it may have raised on the way, and the gates that it has passed if it returns.
    pub past: Protection,
    /// The gate that its result carries.
    pub gate: Reasons,
    /// Which of its parameters give which result.
    pub table: Option<Rc<Table>>,
    /// The modules that it read, and what it assumes.
    pub basis: Basis,
    /// Whether this is the hypothesis of an induction that is still under way.
    pub assumed: bool,
}

/// Why parts of a result are unknown. A spec may stand in only for what the code cannot show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Provenance {
    /// None are.
    Known,
    /// They come from a message, from native code or from a module that is chosen at run time.
    External,
    /// On some path they come from an argument, or from a limit of the analysis.
    Internal,
}

/// The variables that a `case` tests, and for each branch their types and then its value's.
#[derive(Debug, Default)]
pub struct Table {
    pub variables: SmallVec<[Var; 4]>,
    pub rows: Vec<Tys>,
}

impl Summary {
    /// May return any term, and have any effect.
    pub fn unknown() -> Summary {
        Summary {
            result: Ok(Ty::ANY),
            thrown: Ty::ANY,
            effects: true,
            provenance: Provenance::Internal,
            raises: true,
            past: Protection { risked: Reasons::FAILURES, ..Protection::NONE },
            ..Summary::bottom()
        }
    }

    /// Has no path at all.
    pub fn bottom() -> Summary {
        Summary {
            result: Err(NoReturn::INFEASIBLE),
            precondition: Tys::new(),
            thrown: Ty::NONE,
            effects: false,
            provenance: Provenance::Known,
            raises: false,
            past: Protection::NONE,
            gate: Reasons::empty(),
            table: None,
            basis: Basis::default(),
            assumed: false,
        }
    }

    pub fn returns(&self) -> Ty {
        *self.result.as_ref().unwrap_or(&Ty::NONE)
    }

    /// What a function does that does the one or the other. `above` joins two types, by their union
    /// or by widening. It is told their place: 0 for the result, 1 for what is thrown, and from 2 for
    /// the parameters.
    pub fn join(&self, other: &Summary, mut above: impl FnMut(usize, Ty, Ty) -> Ty) -> Summary {
        let result = match (&self.result, &other.result) {
            (Err(ours), Err(theirs)) => Err(ours.clone().join(theirs.clone())),
            _ => Ok(above(0, self.returns(), other.returns())),
        };
        let returning = [self, other].into_iter().filter(|summary| summary.result.is_ok());
        let known = returning.map(|summary| summary.precondition.len()).min().unwrap_or(0);
        let taken = |summary: &Summary, at: usize| match summary.result {
            Ok(_) => summary.precondition[at],
            Err(_) => Ty::NONE,
        };
        Summary {
            result,
            thrown: above(1, self.thrown, other.thrown),
            precondition: (0..known)
                .map(|at| above(2 + at, taken(self, at), taken(other, at)))
                .collect(),
            effects: self.effects || other.effects,
            provenance: self.provenance.max(other.provenance),
            raises: self.raises || other.raises,
            past: self.past.with(other.past),
            gate: self.gate | other.gate,
            table: None,
            basis: self.basis.clone().with(&other.basis),
            assumed: self.assumed || other.assumed,
        }
    }

    /// Whether a caller can tell the two apart, but for a message.
    pub fn behaves_like(&self, other: &Summary) -> bool {
        let ends = match (&self.result, &other.result) {
            (Ok(ours), Ok(theirs)) => ours == theirs && self.precondition == other.precondition,
            (Err(ours), Err(theirs)) => ours.ends_like(theirs),
            _ => false,
        };
        let rest =
            |it: &Summary| (it.thrown, it.effects, it.provenance, it.raises, it.past, it.gate);
        ends && rest(self) == rest(other)
    }
}
