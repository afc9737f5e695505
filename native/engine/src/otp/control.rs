//! The functions that are control flow, and the reasons that the runtime raises.

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;

use crate::Kind;

#[derive(Clone, Copy, PartialEq)]
pub enum Control {
    Error,
    /// Also `halt` and `hibernate`, which do not come back either.
    Exit,
    Throw,
    Raise,
    NifError,
    Apply,
    MakeFun,
    ServerCall,
    ServerCast,
}

impl Control {
    pub fn raises(self) -> bool {
        matches!(self, Control::Error | Control::Exit | Control::Throw | Control::Raise)
    }

    pub fn of(mfa: Mfa) -> Option<Control> {
        Some(match (mfa.module.as_str(), mfa.name.as_str(), mfa.arity) {
            ("erlang", "error", 1..=3) => Control::Error,
            ("erlang", "exit", 1) | ("erlang", "halt", 0..=2) | ("erlang", "hibernate", 3) => {
                Control::Exit
            }
            ("erlang", "throw", 1) => Control::Throw,
            ("erlang", "raise", 3) => Control::Raise,
            ("erlang", "nif_error", 1 | 2) => Control::NifError,
            ("erlang", "apply", 2 | 3) => Control::Apply,
            ("erlang", "make_fun", 3) => Control::MakeFun,
            ("gen_server", "call", 2 | 3) => Control::ServerCall,
            ("gen_server", "cast", 2) => Control::ServerCast,
            _ => return None,
        })
    }
}

/// The reasons that the runtime raises, and whether each comes with the offending term.
pub const RUNTIME_REASONS: [(Kind, bool); 11] = [
    (Kind::BadArg, false),
    (Kind::BadArith, false),
    (Kind::FunctionClause, false),
    (Kind::IfClause, false),
    (Kind::BadArg, true),
    (Kind::BadKey, true),
    (Kind::BadMap, true),
    (Kind::BadMatch, true),
    (Kind::BadRecord, true),
    (Kind::BadFun, true),
    (Kind::CaseClause, true),
];

/// What zipped generators raise, where a single one raises `bad_generator`.
const ZIPPED: &str = "bad_generators";

/// The tags of the reasons that a kind stands for.
pub fn spellings(kind: Kind) -> impl Iterator<Item = Atom> {
    let zipped = (kind == Kind::BadGenerator).then_some(ZIPPED);
    [kind.name()].into_iter().chain(zipped).map(Atom::new)
}

/// The kind that a reason with this tag is of.
pub fn reason_named(tag: Atom) -> Option<Kind> {
    match tag.as_str() {
        ZIPPED => Some(Kind::BadGenerator),
        name => Kind::from_name(name),
    }
}
