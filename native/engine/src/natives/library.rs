//! Library functions that are written in Erlang, where a model is sharper than their code or
//! much cheaper. Where the reason of a failure depends on how the code goes, the code decides.

use super::lists::{self, with_lengths};
use super::{Call, Model};
use crate::Kind;
use crate::types::{Ints, Ty, Types};

pub fn lists(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("append", 2) => lists::append,
        ("reverse", 1) => |call| proper(call, 0).map(|list| lists::reversed(call.types, list)),
        ("sort", 1) => |call| proper(call, 0).map(|list| lists::shortened(call.types, list, 0)),
        ("usort", 1) => |call| proper(call, 0).map(|list| distinct(call, list)),
        ("keysort", 2) => |call| keyed(call).map(|list| lists::shortened(call.types, list, 0)),
        ("ukeysort", 2) => |call| keyed(call).map(|list| distinct(call, list)),
        ("sort" | "usort", 2) => |call| {
            let element = call.types.elements(call.args[1]);
            let sorted = call.types.list(element);
            call.defer(sorted)
        },
        ("flatten", 1) => flatten,
        ("seq", 2) => sequence,
        ("duplicate", 2) => |call| {
            let count = call.raising(Kind::FunctionClause).need(0, Ty::NON_NEG_INT)?;
            let lengths = call.types.leaves(count).ints.clone();
            Some(with_lengths(call.types, call.args[1], &lengths))
        },
        ("last", 1) => |call| {
            let list = call.raising(Kind::FunctionClause).expect(0, "[_...]")?;
            let cells = call.types.spine(list).cells.into_iter();
            let cells = cells.filter_map(|cell| call.types.uncons(cell));
            let last: Vec<_> = cells.filter(|cell| call.types.has_nil(cell.1)).collect();
            Some(call.types.union_all(last.into_iter().map(|(head, _)| head)))
        },
        ("nth", 2) => nth,
        _ => return None,
    })
}

pub fn proplists(name: &str, arity: u32) -> Option<Model> {
    ((name, arity) == ("is_defined", 2)).then_some(is_defined)
}

pub fn dict(name: &str, arity: u32) -> Option<Model> {
    ((name, arity) == ("update", 3)).then_some(update)
}

/// It returns only by applying its fun. Its code throws for a missing key, which looks deliberate and
/// would hide a fun of the wrong arity.
fn update(call: &mut Call) -> Option<Ty> {
    if call.types.is_subtype(call.args[1], Ty::FUN) {
        call.raising(Kind::BadArity).expect(1, "Fun1")?;
    }
    call.decline()
}

/// Where it answers `true`, the key is one of the list's.
fn is_defined(call: &mut Call) -> Option<Ty> {
    let (key, list) = (call.args[0], call.assume(1, Ty::NIL_OR_CONS)?);
    let types = &mut *call.types;
    let keys_of = |types: &mut Types, property| {
        let keys = [types.meet(property, Ty::ATOM), types.element(property, 0)];
        types.union_all(keys)
    };
    let (properties, keyed) = (types.elements(list), types.written("Atom | Object"));
    let keys = keys_of(types, properties);
    let alike = types.matching(keys);
    let (present, mut absent) = (types.meet(key, alike), key);
    for property in types.first_elements(list) {
        let own = keys_of(types, property);
        if types.is_subtype(property, keyed) && types.as_atom(own).is_some() {
            absent = types.subtract(absent, own);
        }
    }
    call.decide(&[present], &[absent])
}

fn proper(call: &mut Call, at: usize) -> Option<Ty> {
    match call.types.overlaps(call.args[at], Ty::NIL_OR_CONS) {
        true => call.assume(at, Ty::LIST),
        false => call.raising(Kind::FunctionClause).need(at, Ty::LIST),
    }
}

fn distinct(call: &mut Call, list: Ty) -> Ty {
    let (least, most) = call.types.lengths(list).bounds().unwrap_or((0, i128::MAX));
    let element = call.types.elements(list);
    with_lengths(call.types, element, &Ints::range(least.min(1), most))
}

/// The list of a sort by key. A list of one element is returned unseen.
fn keyed(call: &mut Call) -> Option<Ty> {
    let position = call.raising(Kind::FunctionClause).need(0, Ty::POS_INT)?;
    let (position, _) = call.types.leaves(position).ints.bounds()?;
    let list = call.assume(1, Ty::LIST)?;
    let (least, _) = call.types.lengths(list).bounds()?;
    for cell in call.types.spine(list).cells.into_iter().take(least.min(64) as usize) {
        let sizes = call.types.tuple_sizes(call.types.uncons(cell)?.0);
        if least > 1 && sizes.bounds().is_none_or(|(_, largest)| largest < position) {
            let because = format!("the list holds what is not a tuple with an element {position}");
            return call.raising(Kind::BadArg).refuse(Some(1), because);
        }
    }
    Some(list)
}

fn flatten(call: &mut Call) -> Option<Ty> {
    let list = proper(call, 0)?;
    let types = &mut *call.types;
    let (mut seen, mut nested, mut leaves) = (Vec::new(), list, Ty::NONE);
    while !nested.is_none() && !seen.contains(&nested) {
        seen.push(nested);
        let element = if seen.len() > 8 { Ty::ANY } else { types.elements(nested) };
        let leaf = types.subtract(element, Ty::NIL_OR_CONS);
        leaves = types.union(leaves, leaf);
        nested = types.meet(element, Ty::NIL_OR_CONS);
    }
    if seen.len() == 1 && nested.is_none() {
        return Some(list);
    }
    // The characters that a text starts with stay where they are.
    let mut start = types.first_elements(list);
    start.truncate(start.iter().take_while(|&&it| types.as_int(it).is_some()).count());
    let rest = types.list(leaves);
    Some(types.prepend(&start, rest))
}

fn sequence(call: &mut Call) -> Option<Ty> {
    let first = call.raising(Kind::FunctionClause).need(0, Ty::INT)?;
    let last = call.need(1, Ty::INT)?;
    let (first, last) =
        (call.types.leaves(first).ints.bounds()?, call.types.leaves(last).ints.bounds()?);
    // Where both bounds are far out, their distance is not known.
    let near = |bound: i128| bound.unsigned_abs() < 1 << 64;
    let length = |first, last| (near(first) && near(last)).then(|| last - first + 1);
    let (least, most) = (length(first.1, last.0), length(first.0, last.1));
    let lengths = Ints::range(least.unwrap_or(0).max(0), most.unwrap_or(i128::MAX));
    if lengths.is_empty() {
        return call.refuse(Some(1), "the sequence ends more than one step before it starts");
    }
    let element = call.types.range(first.0, last.1);
    Some(with_lengths(call.types, element, &lengths))
}

fn nth(call: &mut Call) -> Option<Ty> {
    let position = call.assume(0, Ty::POS_INT)?;
    let list = call.raising(Kind::FunctionClause).need(1, Ty::CONS)?;
    let (positions, spine) = (call.types.leaves(position).ints.clone(), call.types.spine(list));
    let (_, furthest) = positions.bounds()?;
    let mut found = Ty::NONE;
    for (index, &cell) in spine.cells.iter().enumerate() {
        let repeats = spine.repeats_from.is_some_and(|from| index >= from);
        let at = index as i128 + 1;
        if let Some((head, _)) = call.types.uncons(cell)
            && (positions.contains(at) || repeats && furthest > at)
        {
            found = call.types.union(found, head);
        }
    }
    if found.is_none() {
        call.refuse(Some(0), "the list is shorter than that")
    } else {
        Some(found)
    }
}
