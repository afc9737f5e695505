//! Functions that are modelled, not analysed: what each returns for argument types, and what it
//! refuses. A model describes the function as it runs on every OTP from 25 on, whatever its spec says.
//!
//! `erlang:apply`, `make_fun`, `error`, `exit/1`, `throw` and `raise` are not here: they are control
//! flow, and the solver knows them.

mod arithmetic;
mod call;
mod compare;
mod guards;

use falsify_lambda::term::Mfa;

pub use call::{Call, Refusal, Verdict, apply, fold};

use crate::types::Ty;

/// Gives every term that the call may return, or `None` if it raises for all of these arguments.
/// A model never calls a fun: one that it is given may be called at any time, with anything.
pub type Model = fn(&mut Call) -> Option<Ty>;

pub fn model(mfa: Mfa) -> Option<Model> {
    let (name, arity) = (mfa.name.as_str(), mfa.arity);
    match mfa.module.as_str() {
        "erlang" => arithmetic::model(name, arity)
            .or_else(|| compare::model(name, arity))
            .or_else(|| guards::model(name, arity)),
        _ => None,
    }
}
