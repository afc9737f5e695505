//! Arithmetic and bitwise operators, on ranges.

use super::{Call, Model};
use crate::Kind;
use crate::types::{Floats, Ints, Ty};

/// Inclusive bounds. Each is within [`NEAR`] of zero, or is `i128::MIN` or `MAX` for none.
type Range = (i128, i128);

/// Bounds further out are dropped, so that no operation on two of them overflows.
const NEAR: i128 = 1 << 62;
const ALL: Range = (i128::MIN, i128::MAX);
/// Sets with more pairs of members than this are taken as their ranges.
const MAX_PAIRS: usize = 16;
const MAX_MASK_BITS: u32 = 4;

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("+", 1) => |call| call.raising(Kind::BadArith).need(0, Ty::NUMBER),
        ("-", 1) => negate,
        ("+", 2) => |call| mixed(call, add, |a, b| (a.0 + b.0, a.1 + b.1)),
        ("-", 2) => |call| mixed(call, |a, b| add(a, opposite(b)), |a, b| (a.0 - b.1, a.1 - b.0)),
        ("*", 2) => |call| mixed(call, multiply, |a, b| float_corners(a, b, |x, y| x * y)),
        ("/", 2) => divide,
        ("div", 2) => |call| whole_division(call, quotient),
        ("rem", 2) => |call| whole_division(call, remainder),
        ("band", 2) => mask,
        ("bor", 2) => |call| whole(call, |a, b| or(a, b, a.0.max(b.0))),
        ("bxor", 2) => |call| whole(call, |a, b| or(a, b, 0)),
        ("bsl", 2) => |call| whole(call, shift),
        ("bsr", 2) => |call| whole(call, |a, b| shift(a, opposite(b))),
        ("bnot", 1) => |call| {
            let operand = call.raising(Kind::BadArith).need(0, Ty::INT)?;
            let (low, high) = add(opposite(range(&call.types.leaves(operand).ints)?), (-1, -1));
            Some(call.types.range(low, high))
        },
        _ => return None,
    })
}

fn negate(call: &mut Call) -> Option<Ty> {
    let operand = call.raising(Kind::BadArith).need(0, Ty::NUMBER)?;
    let leaves = call.types.leaves(operand);
    let ints = pairwise(&leaves.ints, &Ints::range(0, 0), |a, _| opposite(a));
    let floats = leaves.floats.map(Floats::bounds).and_then(|(low, high)| Floats::new(-high, -low));
    Some(call.types.numbers(ints, floats))
}

/// Inclusive bounds.
type FloatRange = (f64, f64);

/// An operator that gives an integer for two integers, and else a float.
fn mixed(
    call: &mut Call,
    on_ints: fn(Range, Range) -> Range,
    on_floats: fn(FloatRange, FloatRange) -> FloatRange,
) -> Option<Ty> {
    let a = call.raising(Kind::BadArith).need(0, Ty::NUMBER)?;
    let b = call.need(1, Ty::NUMBER)?;
    let (left, right) = (call.types.leaves(a), call.types.leaves(b));
    let ints = pairwise(&left.ints, &right.ints, on_ints);
    let floats = match left.floats.or(right.floats) {
        Some(_) => finite(on_floats(float_bounds(call, a)?, float_bounds(call, b)?)),
        None => None,
    };
    if !call.types.overlaps(call.want, Ty::FLOAT) && !ints.is_empty() {
        call.need(0, Ty::INT)?;
        call.need(1, Ty::INT)?;
    }
    Some(call.types.numbers(ints, floats))
}

fn divide(call: &mut Call) -> Option<Ty> {
    let a = call.raising(Kind::BadArith).need(0, Ty::NUMBER)?;
    let b = call.need(1, Ty::NUMBER)?;
    let (a, b) = (float_bounds(call, a)?, float_bounds(call, b)?);
    if b == (0.0, 0.0) {
        return call.refuse(Some(1), "the divisor is zero");
    }
    exclude_zero(call);
    let floats = match b.0 > 0.0 || b.1 < 0.0 {
        true => finite(float_corners(a, b, |x, y| x / y)),
        false => Some(Floats::all()),
    };
    Some(call.types.numbers(Ints::default(), floats))
}

fn whole_division(call: &mut Call, operate: fn(Range, Range) -> Range) -> Option<Ty> {
    call.raising(Kind::BadArith).need(0, Ty::INT)?;
    let divisor = call.need(1, Ty::INT)?;
    if call.types.as_int(divisor) == Some(0) {
        return call.refuse(Some(1), "the divisor is zero");
    }
    exclude_zero(call);
    whole(call, operate)
}

/// `band`. A mask with few bits leaves one of a few values, however far apart.
fn mask(call: &mut Call) -> Option<Ty> {
    let range = whole(call, and)?;
    let masks = call.args.iter().filter_map(|&arg| call.types.as_int(arg));
    let Some(mask) =
        masks.into_iter().find(|mask| *mask >= 0 && mask.count_ones() <= MAX_MASK_BITS)
    else {
        return Some(range);
    };
    let values =
        std::iter::successors(Some(mask), |&value| (value > 0).then(|| (value - 1) & mask));
    let values =
        call.types.of_ints(Ints::from_ranges(values.map(|value| (value, value)).collect()));
    Some(call.types.meet(range, values))
}

fn exclude_zero(call: &mut Call) {
    let zero = call.types.int(0);
    call.args[1] = call.types.subtract(call.args[1], zero);
}

fn whole(call: &mut Call, operate: fn(Range, Range) -> Range) -> Option<Ty> {
    let a = call.raising(Kind::BadArith).need(0, Ty::INT)?;
    let b = call.need(1, Ty::INT)?;
    let ints = pairwise(&call.types.leaves(a).ints, &call.types.leaves(b).ints, operate);
    Some(call.types.of_ints(ints))
}

fn pairwise(a: &Ints, b: &Ints, operate: impl Fn(Range, Range) -> Range) -> Ints {
    let few = a.ranges().len() * b.ranges().len() <= MAX_PAIRS;
    let pieces = |ints: &Ints| match few {
        true => ints.ranges().iter().copied().map(near).collect(),
        false => Vec::from_iter(range(ints)),
    };
    let (a, b) = (pieces(a), pieces(b));
    Ints::from_ranges(
        a.iter()
            .flat_map(|&a| b.iter().map(move |&b| (a, b)))
            .map(|(a, b)| operate(a, b))
            .collect(),
    )
}

fn range(ints: &Ints) -> Option<Range> {
    ints.bounds().map(near)
}

fn near((low, high): Range) -> Range {
    let low = if low < -NEAR { i128::MIN } else { low.min(NEAR) };
    (low, if high > NEAR { i128::MAX } else { high.max(-NEAR) })
}

fn opposite((low, high): Range) -> Range {
    (if high == i128::MAX { i128::MIN } else { -high }, low.saturating_neg())
}

fn add(a: Range, b: Range) -> Range {
    let low = if a.0 == i128::MIN || b.0 == i128::MIN { i128::MIN } else { a.0 + b.0 };
    (low, if a.1 == i128::MAX || b.1 == i128::MAX { i128::MAX } else { a.1 + b.1 })
}

fn is_unbounded(bound: i128) -> bool {
    bound == i128::MIN || bound == i128::MAX
}

fn corners(a: Range, b: Range, operate: impl Fn(i128, i128) -> i128) -> Range {
    let all = [operate(a.0, b.0), operate(a.0, b.1), operate(a.1, b.0), operate(a.1, b.1)];
    all.into_iter().fold((i128::MAX, i128::MIN), |(low, high), x| (low.min(x), high.max(x)))
}

fn endless(sign: i128) -> i128 {
    [i128::MIN, 0, i128::MAX][(sign + 1) as usize]
}

fn multiply(a: Range, b: Range) -> Range {
    corners(a, b, |x, y| match is_unbounded(x) || is_unbounded(y) {
        true => endless(x.signum() * y.signum()),
        false => x * y,
    })
}

fn quotient(a: Range, b: Range) -> Range {
    if b.0 <= 0 && b.1 >= 0 {
        let largest = a.1.max(a.0.saturating_neg());
        return (opposite((0, largest)).0, largest);
    }
    corners(a, b, |x, y| match (is_unbounded(x), is_unbounded(y)) {
        (_, true) => 0,
        (true, false) => endless(x.signum() * y.signum()),
        (false, false) => x / y,
    })
}

fn remainder(a: Range, b: Range) -> Range {
    let divisor = b.1.max(b.0.saturating_neg());
    let largest = if divisor == i128::MAX { divisor } else { divisor - 1 };
    (a.0.min(0).max(opposite((0, largest)).0), a.1.max(0).min(largest))
}

fn and(a: Range, b: Range) -> Range {
    match (a.0 >= 0, b.0 >= 0) {
        _ if a.0 == a.1 && b.0 == b.1 => (a.0 & b.0, a.0 & b.0),
        (true, true) => (0, a.1.min(b.1)),
        (true, false) => (0, a.1),
        (false, true) => (0, b.1),
        (false, false) => ALL,
    }
}

fn or(a: Range, b: Range, low: i128) -> Range {
    match a.1.max(b.1) {
        _ if a.0 < 0 || b.0 < 0 => ALL,
        i128::MAX => (low, i128::MAX),
        high => (low, (1 << (128 - high.leading_zeros())) - 1),
    }
}

/// To the left, or to the right by a negative count.
fn shift(a: Range, by: Range) -> Range {
    let (low, high) = corners(a, by, |x, by| match by {
        _ if is_unbounded(x) => x,
        ..0 => x >> by.saturating_neg().min(127),
        _ => x << by.min(62),
    });
    let far = by.1 > 62;
    (if far && a.0 < 0 { i128::MIN } else { low }, if far && a.1 > 0 { i128::MAX } else { high })
}

/// The bounds of a type's numbers, as floats. An unbounded integer gives the largest float.
pub(super) fn float_bounds(call: &Call, ty: Ty) -> Option<FloatRange> {
    let leaves = call.types.leaves(ty);
    let ints = leaves.ints.bounds();
    let ints = ints.map(|(low, high)| (Ints::as_float(low, false), Ints::as_float(high, true)));
    let ranges = ints.into_iter().chain(leaves.floats.map(Floats::bounds));
    ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn float_corners(a: FloatRange, b: FloatRange, operate: fn(f64, f64) -> f64) -> FloatRange {
    let all = [operate(a.0, b.0), operate(a.0, b.1), operate(a.1, b.0), operate(a.1, b.1)];
    all.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(l, h), x| (l.min(x), h.max(x)))
}

fn finite((low, high): FloatRange) -> Option<Floats> {
    Floats::new(low.min(f64::MAX), high.max(f64::MIN))
}
