//! Sets of the reasons for which code may fail, and the handlers and tests that stand before them.

use bitflags::bitflags;

use crate::Kind;

bitflags! {
    /// The low bits are the kinds of crash: see [`Reasons::of`].
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Reasons: u32 {
        const THROWS = 1 << 31;
        /// Some error or exit, which need not be one of the runtime's.
        const SOME_FAILURE = 1 << 30;
        /// Among those risked: the process has sent itself a message. Among the reasons of a crash:
        /// it is the timeout of a `receive`, which a waiting message keeps from being read.
        const MAIL = 1 << 29;
        /// Every error and exit.
        const FAILURES = !(Self::THROWS.bits() | Self::MAIL.bits());
    }
}

const _: () = assert!(1 << (Kind::LAST_CRASH as u32) < Reasons::MAIL.bits());

impl Reasons {
    /// Empty for a kind that is no crash.
    pub fn of(kind: Kind) -> Reasons {
        Reasons::from_bits_retain(if kind.is_crash() { 1 << kind as u32 } else { 0 })
    }

    /// These reasons where the condition holds, and none elsewhere.
    pub fn when(self, condition: bool) -> Reasons {
        if condition { self } else { Reasons::empty() }
    }
}

/// What stands between a crash and a finding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Protection {
    pub caught: Reasons,
    /// Those that some handler names.
    pub named: Reasons,
    /// Those that may have been raised on the way here, and so be what a handler is there for.
    pub risked: Reasons,
    /// Those that a test of the release, or of what a module exports, may be steering clear of.
    pub gated: Reasons,
}

impl Protection {
    pub const NONE: Protection = Protection {
        caught: Reasons::empty(),
        named: Reasons::empty(),
        risked: Reasons::empty(),
        gated: Reasons::empty(),
    };
    /// That of a body with no callers yet: the identity of [`Protection::either`].
    pub const UNREACHED: Protection =
        Protection { caught: Reasons::all(), gated: Reasons::all(), ..Protection::NONE };

    /// Under both sets of handlers.
    pub fn with(self, other: Protection) -> Protection {
        Protection {
            caught: self.caught | other.caught,
            gated: self.gated | other.gated,
            ..self.either(other)
        }
    }

    /// Under one set or the other.
    pub fn either(self, other: Protection) -> Protection {
        Protection {
            caught: self.caught & other.caught,
            named: self.named | other.named,
            risked: self.risked | other.risked,
            gated: self.gated & other.gated,
        }
    }

    /// Whether a handler names a reason that may be raised before this point.
    pub fn expects_an_earlier_crash(self) -> bool {
        (self.risked & self.caught & self.named).intersects(Reasons::FAILURES)
    }
}
