//! Equality, and the order of terms.

use super::{Call, Model};
use crate::types::{Floats, Ints, Ty, Types};

/// The kinds of term, from least to greatest.
const ORDER: [Ty; 12] = [
    Ty::NUMBER,
    Ty::ATOM,
    Ty::REF,
    Ty::FUN,
    Ty::PORT,
    Ty::PID,
    Ty::TUPLE,
    Ty::NATIVE_RECORD,
    Ty::MAP,
    Ty::NIL,
    Ty::CONS,
    Ty::BITS,
];

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("=:=", 2) => |call| equality(call, false, true),
        ("=/=", 2) => |call| equality(call, false, false),
        ("==", 2) => |call| equality(call, true, true),
        ("/=", 2) => |call| equality(call, true, false),
        ("<", 2) => |call| order(call, false, true),
        (">", 2) => |call| order(call, true, true),
        ("=<", 2) => |call| order(call, false, false),
        (">=", 2) => |call| order(call, true, false),
        _ => return None,
    })
}

fn equality(call: &mut Call, loose: bool, if_equal: bool) -> Option<Ty> {
    let (a, b) = (call.args[0], call.args[1]);
    let types = &mut *call.types;
    let mut like = |ty, other| {
        let other = if loose { types.loosen(other) } else { types.matching(other) };
        types.meet(ty, other)
    };
    let equal = [like(a, b), like(b, a)];
    let mut unlike =
        |ty, other| if types.is_singleton(other) { types.subtract(ty, other) } else { ty };
    let unequal = [unlike(a, b), unlike(b, a)];
    if if_equal { call.decide(&equal, &unequal) } else { call.decide(&unequal, &equal) }
}

fn order(call: &mut Call, greater: bool, strict: bool) -> Option<Ty> {
    let (a, b) = (call.args[0], call.args[1]);
    let mut sides = |greater: bool, strict| {
        let (left, right) =
            (beyond(call.types, b, greater, strict), beyond(call.types, a, !greater, strict));
        [call.types.meet(a, left), call.types.meet(b, right)]
    };
    let (if_true, if_false) = (sides(greater, strict), sides(!greater, !strict));
    call.decide(&if_true, &if_false)
}

/// Every term that is above (or below) some term of `bound`, or level with one unless `strict`.
fn beyond(types: &mut Types, bound: Ty, above: bool, strict: bool) -> Ty {
    let mut kinds = ORDER;
    if above {
        kinds.reverse();
    }
    let Some(last) = kinds.iter().rposition(|&kind| types.overlaps(bound, kind)) else {
        return Ty::NONE;
    };
    kinds[last] = match kinds[last] {
        Ty::NUMBER => numbers_beyond(types, bound, above, strict),
        Ty::NIL if strict => Ty::NONE,
        kind => kind,
    };
    types.union_all(kinds[..=last].iter().copied())
}

fn numbers_beyond(types: &mut Types, bound: Ty, above: bool, strict: bool) -> Ty {
    let leaves = types.leaves(bound);
    let int = leaves.ints.bounds().map(|(low, high)| if above { low } else { high });
    let float = leaves.floats.map(Floats::bounds).map(|(low, high)| if above { low } else { high });
    let step = |edge: f64| match (strict && edge.abs() < 1e15, above) {
        (false, _) => edge,
        (true, true) => edge.next_up(),
        (true, false) => edge.next_down(),
    };
    let from_int = int.map(|edge| {
        let moves = strict && edge.unsigned_abs() < 1 << 126;
        let whole = edge + i128::from(moves) * if above { 1 } else { -1 };
        (whole, step(Ints::as_float(edge, !above)))
    });
    let from_float = float.map(step).map(|edge| {
        (Ints::from_float(if above { edge.ceil() } else { edge.floor() }, !above), edge)
    });
    from_int.into_iter().chain(from_float).fold(Ty::NONE, |all, (int, float)| {
        let numbers = match above {
            true => types.numbers(Ints::range(int, i128::MAX), Floats::new(float, f64::MAX)),
            false => types.numbers(Ints::range(i128::MIN, int), Floats::new(f64::MIN, float)),
        };
        types.union(all, numbers)
    })
}
