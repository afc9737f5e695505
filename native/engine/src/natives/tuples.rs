//! The functions of `erlang` on tuples.

use super::lists::with_lengths;
use super::{Call, Model};
use crate::types::{Ints, Ty, Types, Tys};

/// More positions or sizes than this are not told apart.
const MAX_CHOICES: usize = 12;
/// A larger tuple is any tuple.
const MAX_SIZE: i128 = 256;

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("element", 2) => element,
        ("setelement", 3) => |call| splice(call, 1),
        ("delete_element", 2) => |call| splice(call, 1),
        ("insert_element", 3) => |call| splice(call, 0),
        ("append_element", 2) => |call| {
            let (tuple, last) = (call.need(0, Ty::TUPLE)?, call.args[1]);
            Some(rebuild(call.types, tuple, |types, mut elements| {
                elements.push(last);
                types.tuple(&elements)
            }))
        },
        ("tuple_size", 1) => |call| {
            let tuple = call.need(0, Ty::TUPLE)?;
            let (narrowed, sizes) = measure(call.types, tuple, call.want);
            call.args[0] = narrowed;
            Some(sizes)
        },
        ("make_tuple", 2 | 3) => make_tuple,
        ("tuple_to_list", 1) => |call| {
            let tuple = call.need(0, Ty::TUPLE)?;
            if call.types.has_open_tuples(tuple) {
                let sizes = call.types.tuple_sizes(tuple);
                return Some(with_lengths(call.types, Ty::ANY, &sizes));
            }
            Some(rebuild(call.types, tuple, |types, elements| types.prepend(&elements, Ty::NIL)))
        },
        ("list_to_tuple", 1) => |call| {
            let list = call.need(0, Ty::LIST)?;
            Some(match call.types.fixed_list(list) {
                Some(elements) => call.types.tuple(&elements),
                None => {
                    let (element, sizes) = (call.types.elements(list), call.types.lengths(list));
                    with_sizes(call.types, element, &sizes)
                }
            })
        },
        _ => return None,
    })
}

/// The tuples whose size is in `wanted`, and their sizes.
pub fn measure(types: &mut Types, tuple: Ty, wanted: Ty) -> (Ty, Ty) {
    let all = types.tuple_sizes(tuple);
    let sizes = all.meet(&types.leaves(wanted).ints);
    let narrowed = match sizes == all {
        true => tuple,
        false if types.has_open_tuples(tuple) => {
            let sized = with_sizes(types, Ty::ANY, &sizes);
            types.meet(tuple, sized)
        }
        false => keep(types, tuple, |size| sizes.contains(size)),
    };
    (narrowed, types.of_ints(sizes))
}

fn with_sizes(types: &mut Types, element: Ty, sizes: &Ints) -> Ty {
    match sizes.members(MAX_CHOICES).filter(|sizes| sizes.iter().all(|&size| size <= MAX_SIZE)) {
        Some(sizes) => sizes.into_iter().fold(Ty::NONE, |all, size| {
            let tuple = types.tuple(&vec![element; size as usize]);
            types.union(all, tuple)
        }),
        None if sizes.contains(0) => Ty::TUPLE,
        None => types.written("Object"),
    }
}

/// Drops the listed tuples whose size is not wanted.
fn keep(types: &mut Types, tuple: Ty, wanted: impl Fn(i128) -> bool) -> Ty {
    let sizes = types.tuples(tuple).into_iter().map(|elements| elements.len());
    sizes.filter(|&size| !wanted(size as i128)).fold(tuple, |kept, size| {
        let unwanted = types.tuple_of_size(size);
        types.subtract(kept, unwanted)
    })
}

/// The union of what `change` makes of each kind of tuple.
fn rebuild(types: &mut Types, tuple: Ty, mut change: impl FnMut(&mut Types, Tys) -> Ty) -> Ty {
    if types.has_open_tuples(tuple) {
        return Ty::TUPLE;
    }
    types.tuples(tuple).into_iter().fold(Ty::NONE, |all, elements| {
        let changed = change(types, elements);
        types.union(all, changed)
    })
}

/// Checks a position and a tuple. The position may be up to `past` beyond the last element.
fn positions(call: &mut Call, past: i128) -> Option<Ints> {
    call.need(0, Ty::POS_INT)?;
    let tuple = call.need(1, Ty::TUPLE)?;
    let (_, largest) = call.types.tuple_sizes(tuple).bounds()?;
    let inside = Ints::range(1, largest.saturating_add(past));
    let positions = call.types.leaves(call.args[0]).ints.meet(&inside);
    let Some((least, _)) = positions.bounds() else {
        let plural = if largest == 1 { "" } else { "s" };
        return call.refuse(Some(0), format!("the tuple has only {largest} element{plural}"));
    };
    call.args[0] = call.types.of_ints(positions.clone());
    call.args[1] = keep(call.types, tuple, |size| size + past >= least);
    Some(positions)
}

fn element(call: &mut Call) -> Option<Ty> {
    let positions = positions(call, 0)?;
    let (tuple, want) = (call.args[1], call.want);
    let types = &mut *call.types;
    if types.has_open_tuples(tuple) {
        return Some(Ty::ANY);
    }
    if let Some(at) = positions.single().map(|position| position as usize - 1) {
        if want != Ty::ANY {
            let wanted = rebuild(types, tuple, |types, mut elements| {
                let Some(element) = elements.get_mut(at) else { return Ty::NONE };
                *element = types.meet(*element, want);
                types.tuple(&elements)
            });
            call.args[1] = types.meet(tuple, wanted);
        }
        return Some(types.element(tuple, at));
    }
    let elements = types.tuples(tuple).into_iter().flat_map(|elements| (1..).zip(elements));
    Some(types.union_all(elements.filter(|(at, _)| positions.contains(*at)).map(|(_, ty)| ty)))
}

/// Removes some elements at a position, and puts the third argument there if there is one.
fn splice(call: &mut Call, removed: usize) -> Option<Ty> {
    let positions = positions(call, 1 - removed as i128)?;
    let (tuple, new) = (call.args[1], call.args.get(2).copied());
    if new.is_some() && call.types.has_open_tuples(tuple) {
        return Some(call.types.written("Object"));
    }
    Some(rebuild(call.types, tuple, |types, elements| {
        let inside = Ints::range(1, (elements.len() + 1 - removed) as i128);
        let Some(positions) = positions.meet(&inside).members(MAX_CHOICES) else {
            let element = types.union_all(elements.iter().copied().chain(new));
            return types.tuple(&vec![element; elements.len() + new.iter().len() - removed]);
        };
        positions.into_iter().fold(Ty::NONE, |all, position| {
            let (at, mut changed) = (position as usize - 1, elements.to_vec());
            changed.splice(at..at + removed, new);
            let changed = types.tuple(&changed);
            types.union(all, changed)
        })
    }))
}

fn make_tuple(call: &mut Call) -> Option<Ty> {
    let (size, mut element) = (call.expect(0, "0..16777215")?, call.args[1]);
    if call.args.len() == 3 {
        let given = call.expect(2, "[{Pos, _}]")?;
        let pairs = call.types.elements(given);
        let values = call.types.element(pairs, 1);
        element = call.types.union(element, values);
    }
    let sizes = call.types.leaves(size).ints.clone();
    Some(with_sizes(call.types, element, &sizes))
}
