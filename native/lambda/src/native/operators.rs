//! Operators, and the functions of `erlang` on numbers.

use std::cmp::Ordering;
use std::mem::discriminant;

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};

use super::{Answer, Stop, badarg, badarith, comparable, known};
use crate::value::Value::{self, Float, Int};

/// The widest integer that is computed.
pub(super) const MAX_BITS: u64 = 1 << 13;

pub(super) fn call(name: &str, args: &[Value]) -> Answer {
    Ok(match (name, args) {
        ("=:=", [a, b]) => order(a, b, Value::compare_exact)?.is_eq().into(),
        ("=/=", [a, b]) => order(a, b, Value::compare_exact)?.is_ne().into(),
        ("==", [a, b]) => order(a, b, Value::compare)?.is_eq().into(),
        ("/=", [a, b]) => order(a, b, Value::compare)?.is_ne().into(),
        ("<", [a, b]) => order(a, b, Value::compare)?.is_lt().into(),
        ("=<", [a, b]) => order(a, b, Value::compare)?.is_le().into(),
        (">", [a, b]) => order(a, b, Value::compare)?.is_gt().into(),
        (">=", [a, b]) => order(a, b, Value::compare)?.is_ge().into(),
        ("min", [a, b]) => if order(a, b, Value::compare)?.is_gt() { b } else { a }.clone(),
        ("max", [a, b]) => if order(a, b, Value::compare)?.is_lt() { b } else { a }.clone(),

        ("not", [a]) => (!truth(a)?).into(),
        ("and", [a, b]) => (truth(a)? & truth(b)?).into(),
        ("or", [a, b]) => (truth(a)? | truth(b)?).into(),
        ("xor", [a, b]) => (truth(a)? ^ truth(b)?).into(),

        ("+", [a @ (Int(_) | Float(_))]) => a.clone(),
        ("-", [Int(a)]) => Int(-a),
        ("-", [Float(a)]) => known(*a != 0.0).map(|()| Float(-a))?,
        ("+" | "-", [_]) => return Err(badarith()),
        ("+", [Int(a), Int(b)]) => integer(a + b)?,
        ("-", [Int(a), Int(b)]) => integer(a - b)?,
        ("*", [Int(a), Int(b)]) => integer(a * b)?,
        ("+", [a, b]) => floating(a, b, |a, b| a + b)?,
        ("-", [a, b]) => floating(a, b, |a, b| a - b)?,
        ("*", [a, b]) => floating(a, b, |a, b| a * b)?,
        ("/", [a, b]) => floating(a, b, |a, b| a / b)?,
        ("div", [Int(a), Int(b)]) if !b.is_zero() => Int(a / b),
        ("rem", [Int(a), Int(b)]) if !b.is_zero() => Int(a % b),
        ("band", [Int(a), Int(b)]) => Int(a & b),
        ("bor", [Int(a), Int(b)]) => Int(a | b),
        ("bxor", [Int(a), Int(b)]) => Int(a ^ b),
        ("bnot", [Int(a)]) => Int(!a),
        ("bsl", [Int(a), Int(b)]) => shift(a, b)?,
        ("bsr", [Int(a), Int(b)]) => shift(a, &-b)?,
        ("div" | "rem" | "band" | "bor" | "bxor" | "bsl" | "bsr", [_, _]) | ("bnot", [_]) => {
            return Err(badarith());
        }

        ("abs", [Int(a)]) => Int(a.abs()),
        ("abs", [Float(a)]) => known(comparable(args)).map(|()| Float(a.abs()))?,
        ("float", [a]) => Float(to_float(a, badarg)?),
        ("trunc" | "round" | "floor" | "ceil", [a @ Int(_)]) => a.clone(),
        ("trunc", [Float(a)]) => whole(a.trunc())?,
        ("round", [Float(a)]) => whole(a.round())?,
        ("floor", [Float(a)]) => whole(a.floor())?,
        ("ceil", [Float(a)]) => whole(a.ceil())?,
        ("abs" | "trunc" | "round" | "floor" | "ceil", [_]) => return Err(badarg()),
        _ => return Err(Stop::Unknown),
    })
}

fn order(a: &Value, b: &Value, by: fn(&Value, &Value) -> Ordering) -> Answer<Ordering> {
    known(discriminant(a) != discriminant(b) || comparable([a, b]))?;
    Ok(by(a, b))
}

fn truth(value: &Value) -> Answer<bool> {
    value.as_bool().ok_or_else(badarg)
}

pub(super) fn integer(number: BigInt) -> Answer {
    known(number.bits() <= MAX_BITS)?;
    Ok(Int(number))
}

fn whole(number: f64) -> Answer {
    BigInt::from_f64(number).map(Int).ok_or(Stop::Unknown)
}

fn shift(number: &BigInt, left: &BigInt) -> Answer {
    let by = left.abs().to_u64().filter(|&by| by <= MAX_BITS).ok_or(Stop::Unknown)?;
    integer(if left.is_negative() { number >> by } else { number << by })
}

fn floating(a: &Value, b: &Value, operator: fn(f64, f64) -> f64) -> Answer {
    finite(operator(to_float(a, badarith)?, to_float(b, badarith)?))
}

pub(super) fn finite(number: f64) -> Answer {
    if number.is_finite() { Ok(Float(number)) } else { Err(badarith()) }
}

/// Releases round an integer of several words differently, so only an exact one has an answer.
pub(crate) fn to_float(value: &Value, refusal: fn() -> Stop) -> Answer<f64> {
    match value {
        Float(number) => Ok(*number),
        Int(number) if number.bits() > 1024 => Err(refusal()),
        Int(number) => {
            let digits = number.bits() - number.trailing_zeros().unwrap_or(0);
            known(number.bits() < 64 || digits <= f64::MANTISSA_DIGITS.into())?;
            number.to_f64().ok_or(Stop::Unknown)
        }
        _ => Err(refusal()),
    }
}
