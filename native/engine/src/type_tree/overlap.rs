//! Whether two trees may share a term, for a report that looks for the part that disagrees or for
//! a near miss. No finding depends on it.
//!
//! It works on trees and not in the lattice because a report also compares patterns with their
//! variables, and values that it has changed itself, such as a tuple with two elements swapped.
//!
//! Invariant: it may answer "yes" wrongly, and never "no". `types/tests.rs` holds it to that.

use super::{TreeField, TypeTree};

/// Whether the two may share a term. Recursive types are compared to one unfolding.
pub fn overlap(a: &TypeTree, b: &TypeTree) -> bool {
    use TypeTree::*;
    match (a, b) {
        (Union(members), other) | (other, Union(members)) => {
            members.iter().any(|member| overlap(member, other))
        }
        (Any | Variable(_) | Again(_), _) | (_, Any | Variable(_) | Again(_)) => true,
        (Recursive(_, body), other) | (other, Recursive(_, body)) => overlap(body, other),
        (Except(members), other) | (other, Except(members)) => {
            !members.iter().any(|member| covers(member, other))
        }
        (Atom(x), Atom(y)) => x == y,
        (Atom(_) | AnyAtom, Atom(_) | AnyAtom) => true,
        (Int(a, b), Int(c, d)) => ordered(a, d) && ordered(c, b),
        (Float(a, b), Float(c, d)) => ordered(a, d) && ordered(c, b),
        (
            Bits { prefix: p, min: a, step: s, max: b },
            Bits { prefix: q, min: c, step: t, max: d },
        ) => {
            let whole = |min: &u64, step: &u64, max: &Option<u64>| {
                (step.is_multiple_of(8) || *max == Some(*min)).then_some(min % 8)
            };
            let in_step = whole(a, s, b).zip(whole(c, t, d)).is_none_or(|(x, y)| x == y);
            in_step
                && p.iter().zip(q).all(|(x, y)| x == y)
                && ordered(&Some(*a), d)
                && ordered(&Some(*c), b)
        }
        (Nil | List(_), Nil | List(_)) => true,
        (Cons(h, t), Cons(g, u)) => overlap(h, g) && overlap(t, u),
        (Cons(head, tail), list @ List(element)) | (list @ List(element), Cons(head, tail)) => {
            overlap(head, element) && overlap(tail, list)
        }
        (Tuple(xs), Tuple(ys)) => rows_overlap(xs, ys),
        (Tuple(_) | AnyTuple, Tuple(_) | AnyTuple) => true,
        (Map { fields: xs, .. }, Map { fields: ys, .. }) => {
            xs.iter().all(|field| admits(b, field)) && ys.iter().all(|field| admits(a, field))
        }
        (Fun(x), Fun(y)) => x.is_none() || y.is_none() || x == y,
        (Pid, Pid) | (Port, Port) | (Reference, Reference) => true,
        _ => false,
    }
}

/// Whether the rows are as long as each other, and overlap in each column.
pub fn rows_overlap(a: &[TypeTree], b: &[TypeTree]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(x, y)| overlap(x, y))
}

/// What a map may hold for a key. Nothing, if it cannot have that key.
pub fn values_at<'a>(map: &'a TypeTree, key: &TypeTree) -> Vec<&'a TypeTree> {
    let TypeTree::Map { fields, rest } = map else { return Vec::new() };
    let known = fields.iter().filter(|field| overlap(&field.key, key));
    let mut values: Vec<&TypeTree> = known.map(|field| &field.value).collect();
    if !fields.iter().any(|field| field.key == *key) {
        values.extend(rest.iter().filter(|rest| overlap(&rest.0, key)).map(|rest| &rest.1));
    }
    values.retain(|value| !matches!(value, TypeTree::Union(members) if members.is_empty()));
    values
}

/// Whether `map` can have this field of another map.
pub fn admits(map: &TypeTree, field: &TreeField) -> bool {
    matches!(map, TypeTree::Map { .. })
        && (!field.required || values_at(map, &field.key).iter().any(|v| overlap(v, &field.value)))
}

/// Whether `low` is at most `high`, where `None` is no bound.
fn ordered<T: PartialOrd>(low: &Option<T>, high: &Option<T>) -> bool {
    low.as_ref().zip(high.as_ref()).is_none_or(|(low, high)| low <= high)
}

/// Whether `outer` plainly has every term of `inner`.
fn covers(outer: &TypeTree, inner: &TypeTree) -> bool {
    match (outer, inner) {
        (TypeTree::AnyAtom, TypeTree::Atom(_))
        | (TypeTree::Int(None, None), TypeTree::Int(..))
        | (TypeTree::AnyTuple, TypeTree::Tuple(_))
        | (TypeTree::Any, _) => true,
        (TypeTree::Tuple(xs), TypeTree::Tuple(ys)) => {
            xs.len() == ys.len() && xs.iter().zip(ys).all(|(x, y)| covers(x, y))
        }
        _ => outer == inner,
    }
}
