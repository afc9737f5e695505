//! The functions of `erlang` on lists, and the native functions of `lists`.

use super::{Call, Model};
use crate::types::{Ints, Ty, Types};

/// Lengths beyond this are not told apart.
const MAX_LENGTH: i128 = 8;
/// The largest tuple of unknown size whose key is known after a search.
const MAX_KEYED: usize = 4;

pub fn erlang(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("hd", 1) => |call| Some(uncons(call, call.want, Ty::ANY)?.0),
        ("tl", 1) => |call| Some(uncons(call, Ty::ANY, call.want)?.1),
        ("length", 1) => length,
        ("++" | "append", 2) => append,
        ("--" | "subtract", 2) => |call| {
            let (list, taken) = (call.need(0, Ty::LIST)?, call.need(1, Ty::LIST)?);
            let (_, most) = call.types.lengths(taken).bounds()?;
            Some(if most == 0 { list } else { shortened(call.types, list, most) })
        },
        _ => return None,
    })
}

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("reverse", 2) => |call| {
            let list = call.need(0, Ty::LIST)?;
            let reversed = reversed(call.types, list);
            Some(call.types.append(reversed, call.args[1]))
        },
        ("member", 2) => member,
        ("keyfind", 3) => |call| {
            let (found, missed) = keyfind(call)?;
            Some(call.types.union(found, missed))
        },
        ("keysearch", 3) => |call| {
            let (found, missed) = keyfind(call)?;
            let found = call.types.tagged(falsify_lambda::atom!("value"), &[found]);
            Some(call.types.union(found, missed))
        },
        ("keymember", 3) => |call| {
            let (found, missed) = keyfind(call)?;
            Some(call.types.union(if found.is_none() { found } else { Ty::TRUE }, missed))
        },
        _ => return None,
    })
}

/// Proper lists of `element`, with at least these lengths.
pub fn with_lengths(types: &mut Types, element: Ty, lengths: &Ints) -> Ty {
    let Some((least, most)) = lengths.bounds() else { return Ty::NONE };
    if most > MAX_LENGTH {
        let rest = types.list(element);
        return types.prepend(&vec![element; least.clamp(0, MAX_LENGTH) as usize], rest);
    }
    (0..=most).rev().fold(Ty::NONE, |tail, length| {
        let longer = types.cons(element, tail);
        if lengths.contains(length) { types.union(longer, Ty::NIL) } else { longer }
    })
}

/// Proper lists with the same elements in any order, less at most `lost` of them.
pub fn shortened(types: &mut Types, list: Ty, lost: i128) -> Ty {
    let Some((least, most)) = types.lengths(list).bounds() else { return Ty::NONE };
    let element = types.elements(list);
    with_lengths(types, element, &Ints::range(least.saturating_sub(lost).max(0), most))
}

pub fn reversed(types: &mut Types, list: Ty) -> Ty {
    match types.fixed_list(list) {
        Some(elements) => elements.into_iter().fold(Ty::NIL, |tail, head| types.cons(head, tail)),
        None => shortened(types, list, 0),
    }
}

pub fn append(call: &mut Call) -> Option<Ty> {
    let front = call.need(0, Ty::LIST)?;
    Some(call.types.append(front, call.args[1]))
}

fn uncons(call: &mut Call, head: Ty, tail: Ty) -> Option<(Ty, Ty)> {
    let (cells, wanted) = (call.need(0, Ty::CONS)?, call.types.cons(head, tail));
    call.args[0] = call.types.meet(cells, wanted);
    Some(call.types.uncons(call.args[0]).unwrap_or((Ty::NONE, Ty::NONE)))
}

fn length(call: &mut Call) -> Option<Ty> {
    let list = call.need(0, Ty::LIST)?;
    let all = call.types.lengths(list);
    let lengths = all.meet(&call.types.leaves(call.want).ints);
    if lengths != all {
        let sized = with_lengths(call.types, Ty::ANY, &lengths);
        call.args[0] = call.types.meet(list, sized);
    }
    Some(call.types.of_ints(lengths))
}

/// Searches a list in order. `test` gives the elements of a type that may be taken, and whether
/// all are. The answer is those that may be found, and `false` if the search may find none.
fn search(
    call: &mut Call,
    at: usize,
    mut test: impl FnMut(&mut Types, Ty) -> (Ty, bool),
) -> Option<(Ty, Ty)> {
    let list = call.need(at, Ty::NIL_OR_CONS)?;
    let (mut found, mut missed) = (Ty::NONE, Ty::NONE);
    for cell in call.types.spine(list).cells {
        if call.types.has_nil(cell) {
            missed = Ty::FALSE;
        }
        let Some((head, _)) = call.types.uncons(cell) else { break };
        let (taken, always) = test(call.types, head);
        found = call.types.union(found, taken);
        if always {
            break;
        }
    }
    if found.is_none() && missed.is_none() {
        return call.refuse(Some(at), "the search reaches the end of a list that is not proper");
    }
    Some((found, missed))
}

fn member(call: &mut Call) -> Option<Ty> {
    let (wanted, list) = (call.args[0], call.args[1]);
    let (found, missed) = search(call, 1, |types, element| {
        let alike = types.matching(element);
        (types.meet(alike, wanted), element == wanted && types.is_singleton(wanted))
    })?;
    let certain = call.types.fixed_list(list).unwrap_or_default();
    let others = certain.into_iter().fold(wanted, |others, element| {
        if call.types.is_singleton(element) { call.types.subtract(others, element) } else { others }
    });
    call.decide(&[found], &[if missed.is_none() { missed } else { others }])
}

/// Every tuple with this key at this index. Those beyond [`MAX_KEYED`] are left open.
fn keyed(types: &mut Types, key: Ty, at: usize) -> Ty {
    (0..=MAX_KEYED).fold(Ty::TUPLE, |all, size| {
        let sized = types.tuple_of_size(size);
        let others = types.subtract(all, sized);
        let fields: Vec<Ty> = (0..size).map(|it| if it == at { key } else { Ty::ANY }).collect();
        let keyed = if at < size { types.tuple(&fields) } else { Ty::NONE };
        types.union(others, keyed)
    })
}

fn keyfind(call: &mut Call) -> Option<(Ty, Ty)> {
    let (key, position) = (call.args[0], call.need(1, Ty::POS_INT)?);
    let at = call.types.as_int(position).and_then(|position| usize::try_from(position - 1).ok());
    let (objects, alike) = (call.types.written("Object"), call.types.loosen(key));
    search(call, 2, |types, element| {
        let tuples = types.meet(element, objects);
        let Some(at) = at else { return (tuples, false) };
        if types.has_open_tuples(tuples) {
            let keyed = if types.is_vague(key) { objects } else { keyed(types, alike, at) };
            return (types.meet(tuples, keyed), false);
        }
        let (mut taken, mut always) = (Ty::NONE, tuples == element && types.is_singleton(key));
        for mut fields in types.tuples(tuples) {
            always &= fields.get(at) == Some(&key);
            if let Some(field) = fields.get_mut(at) {
                *field = types.meet(*field, alike);
                let tuple = types.tuple(&fields);
                taken = types.union(taken, tuple);
            }
        }
        (taken, always)
    })
}
