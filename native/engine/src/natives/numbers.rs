//! The functions of `erlang` and `math` on numbers.

use super::arithmetic::float_bounds;
use super::{Call, Model, signature};
use crate::Kind;
use crate::types::{Floats, Ints, Ty};

pub fn erlang(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("abs", 1) => absolute,
        ("trunc", 1) => |call| whole(call, f64::trunc),
        ("round", 1) => |call| whole(call, f64::round),
        ("floor", 1) => |call| whole(call, f64::floor),
        ("ceil", 1) => |call| whole(call, f64::ceil),
        ("float", 1) => |call| {
            call.need(0, Ty::NUMBER)?;
            let (low, high) = float_bounds(call, call.args[0])?;
            Some(call.types.floats(low, high))
        },
        ("min", 2) => |call| extreme(call, i128::min),
        ("max", 2) => |call| extreme(call, i128::max),
        ("list_to_integer" | "binary_to_integer", 1 | 2) => digits,
        ("phash2", 2) => |call| {
            signature::apply(call)?;
            let (_, range) = call.types.leaves(call.args[1]).ints.bounds()?;
            Some(call.types.range(0, range - 1))
        },
        _ => return None,
    })
}

pub fn math(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("sqrt", 1) => |call| {
            within(call, 0, |_, high| high >= 0.0, "the number is negative")?;
            Some(call.types.floats(0.0, f64::MAX))
        },
        ("log" | "log2" | "log10", 1) => {
            |call| within(call, 0, |_, high| high > 0.0, "the number is not positive")
        }
        ("acos" | "asin", 1) => {
            |call| within(call, 0, |a, b| a <= 1.0 && b >= -1.0, "the number is outside -1 to 1")
        }
        ("atanh", 1) => {
            |call| within(call, 0, |a, b| a < 1.0 && b > -1.0, "the number is not between -1 and 1")
        }
        ("acosh", 1) => |call| within(call, 0, |_, high| high >= 1.0, "the number is less than 1"),
        ("fmod", 2) => |call| within(call, 1, |a, b| a != 0.0 || b != 0.0, "the divisor is zero"),
        _ => return None,
    })
}

/// A function that is defined where `overlaps` holds of an argument's bounds.
fn within(
    call: &mut Call,
    at: usize,
    overlaps: fn(f64, f64) -> bool,
    because: &'static str,
) -> Option<Ty> {
    let result = signature::apply(call)?;
    let (low, high) = float_bounds(call, call.args[at])?;
    if overlaps(low, high) {
        Some(result)
    } else {
        call.raising(Kind::BadArith).refuse(Some(at), because)
    }
}

/// Refuses a text that certainly has a character which is no digit, after at most a sign.
fn digits(call: &mut Call) -> Option<Ty> {
    let result = signature::apply(call)?;
    let (text, types) = (call.args[0], &mut *call.types);
    let base = call.args.get(1).map_or(Some((10, 10)), |&base| types.leaves(base).ints.bounds())?.1;
    let letters = |first: u8| (first.into(), i128::from(first) + base - 11);
    // Some releases read only the low byte of a character.
    let wide = [(i128::MIN, -1), (256, i128::MAX)];
    let digits = [(48, 47 + base.min(10)), letters(b'a'), letters(b'A'), wide[0], wide[1]];
    let digits = Ints::from_ranges(digits.into());
    let signed = digits.union(&Ints::from_ranges(vec![(43, 43), (45, 45)]));
    let bytes = types.bit_shape(text).map(|shape| shape.prefix()).unwrap_or_default();
    let bytes = bytes.into_iter().map(|byte| Ints::range(byte.into(), byte.into()));
    let cells = types.spine(text).cells.into_iter().take_while(|&cell| !types.has_nil(cell));
    let heads = cells.filter_map(|cell| Some(types.leaves(types.uncons(cell)?.0).ints.clone()));
    let allowed = |at| if at == 0 { &signed } else { &digits };
    match bytes.chain(heads).enumerate().position(|(at, it)| it.meet(allowed(at)).is_empty()) {
        Some(at) => {
            call.refuse(Some(0), format!("character {} is no digit in base {base}", at + 1))
        }
        None => Some(result),
    }
}

fn absolute(call: &mut Call) -> Option<Ty> {
    let number = call.need(0, Ty::NUMBER)?;
    let leaves = call.types.leaves(number);
    let ints = leaves.ints.ranges().iter().map(|&(low, high)| {
        (low.max(high.saturating_neg()).max(0), high.max(low.saturating_neg()))
    });
    let floats = leaves.floats.map(Floats::bounds);
    let floats =
        floats.and_then(|(low, high)| Floats::new(low.max(-high).max(0.0), high.max(-low)));
    let ints = Ints::from_ranges(ints.collect());
    Some(call.types.numbers(ints, floats))
}

fn whole(call: &mut Call, round: fn(f64) -> f64) -> Option<Ty> {
    let number = call.need(0, Ty::NUMBER)?;
    let leaves = call.types.leaves(number);
    let rounded = leaves.floats.map(Floats::bounds).map_or_else(Ints::default, |(low, high)| {
        Ints::range(Ints::from_float(round(low), false), Ints::from_float(round(high), true))
    });
    let ints = leaves.ints.union(&rounded);
    Some(call.types.of_ints(ints))
}

fn extreme(call: &mut Call, choose: fn(i128, i128) -> i128) -> Option<Ty> {
    let (a, b, types) = (call.args[0], call.args[1], &mut *call.types);
    let either = types.union(a, b);
    if !types.is_subtype(either, Ty::INT) {
        return Some(either);
    }
    let (a, b) = (types.leaves(a).ints.bounds()?, types.leaves(b).ints.bounds()?);
    let range = types.range(choose(a.0, b.0), choose(a.1, b.1));
    Some(types.meet(either, range))
}
