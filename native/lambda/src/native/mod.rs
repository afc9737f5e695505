//! The pure native functions of OTP, on concrete values.
//!
//! Invariant: an answer is what every release from OTP 25 on gives. Where releases or machines
//! differ, as in the order of a map's keys or the last digit of a sine, there is no answer.

mod binary;
mod convert;
pub mod format;
mod library;
mod lists;
mod maps;
mod math;
mod operators;
mod terms;
mod unicode;

use std::borrow::Cow;
use std::mem::discriminant;

use crate::term::Mfa;
use crate::value::{Bits, Value};
use crate::{Atom, atom};

pub(crate) use operators::to_float;

/// The most words that an argument which has to be walked, or a result, may take.
pub const MAX_WEIGHT: usize = 1 << 16;

/// What the function returns, or the reason of the error that it raises. `None` if it is not
/// modelled, has effects, would handle too large a value, or differs between releases.
pub fn call(function: Mfa, args: &[Value]) -> Option<Result<Value, Value>> {
    let fits = has_module(function.module) && args.len() == function.arity as usize;
    if !fits || cost(function, args) > MAX_WEIGHT {
        return None;
    }
    tables(function.module).iter().find_map(|table| settle(table(function.name.as_str(), args)))
}

/// About how many words of its arguments a call walks. It takes no longer to find out.
pub fn cost(function: Mfa, args: &[Value]) -> usize {
    let walked = match (function.name.as_str(), args) {
        ("hd" | "tl" | "element" | "size" | "tuple_size" | "map_size", _) => &[],
        ("byte_size" | "bit_size", _) => &[],
        ("get" | "find" | "is_key" | "map_get" | "is_map_key", [_, _]) => &args[..1],
        ("==" | "/=" | "=:=" | "=/=", [a, b]) if discriminant(a) != discriminant(b) => &[],
        (name, _) if name.starts_with("is_") => &[],
        _ => args,
    };
    walked.iter().map(|arg| arg.weight(MAX_WEIGHT).unwrap_or(MAX_WEIGHT + 1)).sum()
}

/// Whether [`call`] knows any function of this module.
pub fn has_module(module: Atom) -> bool {
    !tables(module).is_empty()
}

type Table = fn(&str, &[Value]) -> Answer;

fn tables(module: Atom) -> &'static [Table] {
    match module.as_str() {
        "erlang" => &[operators::call, terms::call, convert::call],
        "lists" => &[lists::call, library::lists],
        "maps" => &[maps::call],
        "binary" => &[binary::call],
        "math" => &[math::call],
        "unicode" => &[unicode::call],
        "string" => &[convert::string],
        "erts_internal" => &[maps::internal],
        _ => &[],
    }
}

pub(crate) fn settle<T>(answer: Answer<T>) -> Option<Result<T, Value>> {
    match answer {
        Ok(value) => Some(Ok(value)),
        Err(Stop::Raise(reason)) => Some(Err(reason)),
        Err(Stop::Unknown) => None,
    }
}

/// Why a native function gives no value.
pub(crate) enum Stop {
    Raise(Value),
    Unknown,
}

pub(crate) type Answer<T = Value> = Result<T, Stop>;

fn raise(reason: Atom) -> Stop {
    Stop::Raise(Value::Atom(reason))
}

pub(crate) fn badarg() -> Stop {
    raise(atom!("badarg"))
}

fn badarith() -> Stop {
    raise(atom!("badarith"))
}

/// Gives no answer unless this holds.
pub(crate) fn known(condition: bool) -> Answer<()> {
    if condition { Ok(()) } else { Err(Stop::Unknown) }
}

/// Whether values can be compared in bounded time, and alike in every release.
pub fn comparable<'a>(values: impl IntoIterator<Item = &'a Value>) -> bool {
    values.into_iter().all(|value| value.weight(MAX_WEIGHT).is_some() && value.compares_portably())
}

/// `{Tag, Value}`.
pub(crate) fn tagged(tag: Atom, value: &Value) -> Value {
    Value::tuple([tag.into(), value.clone()])
}

fn proper(list: &Value) -> Answer<Vec<&Value>> {
    list.as_list().ok_or_else(badarg)
}

fn bits(value: &Value) -> Answer<&Bits> {
    value.as_bits().ok_or_else(badarg)
}

fn bytes(value: &Value) -> Answer<Cow<'_, [u8]>> {
    bits(value)?.bytes().ok_or_else(badarg)
}

/// An integer from `low` to `high`, both included.
fn between(value: &Value, low: usize, high: usize) -> Answer<usize> {
    value.as_usize().filter(|number| (low..=high).contains(number)).ok_or_else(badarg)
}

/// An integer that is not negative. What a huge one does depends on the machine.
fn natural(value: &Value) -> Answer<usize> {
    known(value.as_int().is_none_or(|number| number.bits() < 27))?;
    value.as_usize().ok_or_else(badarg)
}
