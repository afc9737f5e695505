//! The pure native functions of OTP, on concrete values.
//!
//! Invariant: an answer is what every release from OTP 25 on gives. Where releases or machines
//! differ, as in the order of a map's keys or the last digit of a sine, there is no answer.

mod operators;

use crate::term::Mfa;
use crate::value::Value;
use crate::{Atom, atom};

/// The most words that an argument which has to be walked, or a result, may take.
pub const MAX_WEIGHT: usize = 1 << 16;

/// What the function returns, or the reason of the error that it raises. `None` if it is not
/// modelled, has effects, would handle too large a value, or differs between releases.
pub fn call(function: Mfa, args: &[Value]) -> Option<Result<Value, Value>> {
    if args.len() != function.arity as usize {
        return None;
    }
    let name = function.name.as_str();
    let answer = match function.module.as_str() {
        "erlang" => operators::call(name, args),
        _ => Err(Stop::Unknown),
    };
    match answer {
        Ok(value) => Some(Ok(value)),
        Err(Stop::Raise(reason)) => Some(Err(reason)),
        Err(Stop::Unknown) => None,
    }
}

/// Why a native function gives no value.
enum Stop {
    Raise(Value),
    Unknown,
}

type Answer<T = Value> = Result<T, Stop>;

fn raise(reason: Atom) -> Stop {
    Stop::Raise(Value::Atom(reason))
}

fn badarg() -> Stop {
    raise(atom!("badarg"))
}

fn badarith() -> Stop {
    raise(atom!("badarith"))
}

/// Gives no answer unless this holds.
fn known(condition: bool) -> Answer<()> {
    if condition { Ok(()) } else { Err(Stop::Unknown) }
}

/// Whether values can be compared in bounded time, and alike in every release.
pub fn comparable<'a>(values: impl IntoIterator<Item = &'a Value>) -> bool {
    values.into_iter().all(|value| value.weight(MAX_WEIGHT).is_some() && value.compares_portably())
}
