//! Functions that are modelled, not analysed: what each returns for argument types, and what it
//! refuses. A model describes the function as it runs on every OTP from 25 on, whatever its spec says.
//!
//! `erlang:apply`, `make_fun`, `error`, `exit/1`, `throw` and `raise` are not here: they are control
//! flow, which `otp::Control` lists.

mod arithmetic;
mod binaries;
mod call;
mod compare;
mod domains;
mod formats;
mod guards;
mod library;
mod lists;
mod maps;
mod match_specs;
mod notation;
mod numbers;
mod options;
mod processes;
mod regex;
mod regex_syntax;
mod signature;
mod strings;
mod tuples;

#[cfg(test)]
pub(crate) mod tests;

use falsify_lambda::term::Mfa;

pub use call::{Call, Refusal, Verdict, apply, fold};
pub use domains::is_total;
pub use formats::known_start;
pub use options::{has_options, unknown_option};

use crate::Kind;
use crate::types::Ty;

/// Gives every term that the call may return, or `None` if it raises for all of these arguments.
/// The model of a function that calls a fun which it is given must decline or defer.
pub type Model = fn(&mut Call) -> Option<Ty>;

pub fn model(mfa: Mfa) -> Option<Model> {
    let tables: &[fn(&str, u32) -> Option<Model>] = match mfa.module.as_str() {
        "erlang" => &[
            arithmetic::model,
            compare::model,
            guards::model,
            tuples::model,
            lists::erlang,
            maps::erlang,
            binaries::erlang,
            numbers::erlang,
        ],
        "lists" => &[lists::model, library::lists],
        "proplists" => &[library::proplists],
        "dict" => &[library::dict],
        "maps" => &[maps::model],
        "re" => &[regex::model],
        "binary" => &[binaries::model],
        "unicode" => &[binaries::unicode],
        "string" => &[strings::model],
        "math" => &[numbers::math],
        "erts_internal" => &[maps::internal],
        _ => &[],
    };
    let written = tables.iter().find_map(|table| table(mfa.name.as_str(), mfa.arity));
    written
        .or_else(|| formats::model(mfa))
        .or_else(|| processes::model(mfa))
        .or_else(|| match_specs::model(mfa))
        .or_else(|| signature::CHECKED.contains_key(&mfa).then_some(signature::check))
        .or_else(|| signature::NATIVE.contains_key(&mfa).then_some(signature::apply))
}

/// Whether this function of `erlang` is an operator or a test, whose model says all that its spec does.
pub fn is_operator(mfa: Mfa) -> bool {
    let tables = [arithmetic::model, compare::model, guards::model, tuples::model];
    tables.iter().any(|table| table(mfa.name.as_str(), mfa.arity).is_some())
        || matches!(mfa.name.as_str(), "!" | "++" | "--")
}

/// The reasons that a modelled function may raise.
pub fn reasons(mfa: Mfa) -> &'static [Kind] {
    let name = mfa.name.as_str();
    let is_test = name.starts_with("is_") && mfa.arity == 1 && name != "is_process_alive";
    match mfa.module.as_str() {
        "erlang" if is_test || compare::model(name, mfa.arity).is_some() => &[],
        "erlang" if mfa.arity == 0 => &[],
        "erlang" if arithmetic::model(name, mfa.arity).is_some() => &[Kind::BadArith, Kind::BadArg],
        "erlang" if maps::erlang(name, mfa.arity).is_none() => &[Kind::BadArg],
        "erlang" | "maps" => &[Kind::BadArg, Kind::BadMap, Kind::BadKey],
        "math" | "atomics" | "counters" => &[Kind::BadArith, Kind::BadArg],
        _ => &[Kind::BadArg, Kind::FunctionClause],
    }
}

/// A rough model of a function of OTP that has no other, for when its module cannot be found.
pub fn stand_in(mfa: Mfa) -> Option<Model> {
    signature::LIBRARY.contains_key(&mfa).then_some(signature::stand_in)
}
