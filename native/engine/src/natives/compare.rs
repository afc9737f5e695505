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

/// Which terms count as equal.
#[derive(Clone, Copy)]
enum Equality {
    /// `=:=`
    Exact,
    /// `==`, for which `1` is `1.0`.
    Numeric,
}

/// How the left operand is to stand to the right one.
#[derive(Clone, Copy, PartialEq)]
enum Relation {
    Less,
    AtMost,
    AtLeast,
    Greater,
}

impl Relation {
    fn negated(self) -> Relation {
        match self {
            Relation::Less => Relation::AtLeast,
            Relation::AtMost => Relation::Greater,
            Relation::AtLeast => Relation::Less,
            Relation::Greater => Relation::AtMost,
        }
    }

    /// With the operands exchanged.
    fn converse(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Greater => Relation::Less,
        }
    }

    fn is_above(self) -> bool {
        matches!(self, Relation::AtLeast | Relation::Greater)
    }

    fn is_strict(self) -> bool {
        matches!(self, Relation::Less | Relation::Greater)
    }
}

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("=:=", 2) => |call| equal(call, Equality::Exact),
        ("=/=", 2) => |call| unequal(call, Equality::Exact),
        ("==", 2) => |call| equal(call, Equality::Numeric),
        ("/=", 2) => |call| unequal(call, Equality::Numeric),
        ("<", 2) => |call| order(call, Relation::Less),
        (">", 2) => |call| order(call, Relation::Greater),
        ("=<", 2) => |call| order(call, Relation::AtMost),
        (">=", 2) => |call| order(call, Relation::AtLeast),
        _ => return None,
    })
}

fn equal(call: &mut Call, equality: Equality) -> Option<Ty> {
    let (if_equal, if_unequal) = split_by_equality(call, equality);
    call.decide(&if_equal, &if_unequal)
}

fn unequal(call: &mut Call, equality: Equality) -> Option<Ty> {
    let (if_equal, if_unequal) = split_by_equality(call, equality);
    call.decide(&if_unequal, &if_equal)
}

/// What the operands are if they are equal, and what they are if they are not.
fn split_by_equality(call: &mut Call, equality: Equality) -> ([Ty; 2], [Ty; 2]) {
    let (a, b) = (call.args[0], call.args[1]);
    let types = &mut *call.types;
    let mut like = |ty, other| {
        let other = match equality {
            Equality::Exact => types.matching(other),
            Equality::Numeric => types.loosen(other),
        };
        types.meet(ty, other)
    };
    let if_equal = [like(a, b), like(b, a)];
    let mut unlike =
        |ty, other| if types.is_singleton(other) { types.subtract(ty, other) } else { ty };
    (if_equal, [unlike(a, b), unlike(b, a)])
}

/// For `X < 10` with an integer `X`, that is `X` up to 9 if it holds, and from 10 if it does not.
fn order(call: &mut Call, relation: Relation) -> Option<Ty> {
    let (a, b) = (call.args[0], call.args[1]);
    let mut sides = |relation: Relation| {
        let left = related(call.types, relation, b);
        let right = related(call.types, relation.converse(), a);
        [call.types.meet(a, left), call.types.meet(b, right)]
    };
    let (if_true, if_false) = (sides(relation), sides(relation.negated()));
    call.decide(&if_true, &if_false)
}

/// Every term that stands in this relation to some term of `bound`.
fn related(types: &mut Types, relation: Relation, bound: Ty) -> Ty {
    let mut kinds = ORDER;
    if relation.is_above() {
        kinds.reverse();
    }
    let Some(last) = kinds.iter().rposition(|&kind| types.overlaps(bound, kind)) else {
        return Ty::NONE;
    };
    kinds[last] = match kinds[last] {
        Ty::NUMBER => related_numbers(types, relation, bound),
        Ty::NIL if relation.is_strict() => Ty::NONE,
        kind => kind,
    };
    types.union_all(kinds[..=last].iter().copied())
}

fn related_numbers(types: &mut Types, relation: Relation, bound: Ty) -> Ty {
    let (above, strict) = (relation.is_above(), relation.is_strict());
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
