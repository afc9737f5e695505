//! Works out constants with the native functions of λC, so that the front end has no arithmetic or
//! order of terms of its own.

use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use falsify_lambda::{Atom, atom, native};

/// Why a constant expression has no value.
pub(crate) enum NoValue {
    Raises,
    /// It is too large, differs between releases, or has a part that is not understood.
    Unknown,
}

/// Applies an operator or a function of the module `erlang`.
pub(crate) fn apply(name: Atom, arguments: &[Value]) -> Result<Value, NoValue> {
    let function = Mfa { module: atom!("erlang"), name, arity: arguments.len() as u32 };
    native::call(function, arguments).ok_or(NoValue::Unknown)?.map_err(|_| NoValue::Raises)
}
