//! How the paths through an expression end, when none of them returns.

use std::rc::Rc;

use super::{Cause, Strength};
use crate::reasons::Reasons;

#[derive(Clone, Debug)]
pub struct NoReturn {
    /// The strongest of the crashes.
    pub cause: Option<Rc<Cause>>,
    /// The kinds of all of them.
    pub reasons: Reasons,
    /// Some path raises on purpose, or serves for ever.
    pub deliberate: bool,
    /// Some path may go round for ever.
    pub endless: bool,
    /// It goes round without taking an argument apart.
    pub spins: bool,
    /// Some path is known not to return, and not why.
    pub unexplained: bool,
    /// A term may be thrown before it comes to the crash.
    pub throws: bool,
}

impl NoReturn {
    /// No execution takes the path. This is the identity of the join.
    pub const INFEASIBLE: NoReturn = NoReturn {
        cause: None,
        reasons: Reasons::empty(),
        deliberate: false,
        endless: false,
        spins: false,
        unexplained: false,
        throws: false,
    };
    pub const DELIBERATE: NoReturn = NoReturn { deliberate: true, ..NoReturn::INFEASIBLE };
    pub const UNEXPLAINED: NoReturn = NoReturn { unexplained: true, ..NoReturn::INFEASIBLE };

    pub fn join(mut self, other: NoReturn) -> NoReturn {
        self.merge(other);
        self
    }

    /// The join, in place.
    pub fn merge(&mut self, other: NoReturn) {
        if other.strength() > self.strength() {
            self.cause = other.cause;
        }
        self.reasons |= other.reasons;
        self.deliberate |= other.deliberate;
        self.endless |= other.endless;
        self.spins |= other.spins;
        self.throws |= other.throws;
        self.unexplained |= other.unexplained;
    }

    pub fn is_infeasible(&self) -> bool {
        self.ends_like(&NoReturn::INFEASIBLE)
    }

    /// Whether some path ends at an operation that refuses all that arrives.
    pub fn is_certain(&self) -> bool {
        self.strength() == Some(Strength::Certain)
    }

    /// Whether the two agree in all but which cause was kept.
    pub fn ends_like(&self, other: &NoReturn) -> bool {
        let gist = |it: &NoReturn| {
            let flags = [it.deliberate, it.endless, it.spins, it.unexplained, it.throws];
            (it.strength(), it.reasons, flags)
        };
        gist(self) == gist(other)
    }

    fn strength(&self) -> Option<Strength> {
        self.cause.as_ref().map(|cause| cause.strength)
    }
}
