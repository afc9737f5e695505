//! The functions of `maps` and `erlang` on maps, but for those that take a fun.

use falsify_lambda::atom;

use super::lists::with_lengths;
use super::{Call, Model};
use crate::Kind;
use crate::types::{Ints, MapType, Slot, Ty, Types};

/// The iterator of a map with more keys than this is a recursive type.
const MAX_UNROLLED: i128 = 4;

pub fn erlang(name: &str, arity: u32) -> Option<Model> {
    match (name, arity) {
        ("map_size", 1) => model("size", 1),
        ("map_get", 2) => model("get", 2),
        ("is_map_key", 2) => model("is_key", 2),
        _ => None,
    }
}

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("new", 0) => |call| Some(call.types.map(MapType::EMPTY)),
        ("size", 1) => size,
        ("is_key", 2) => |call| {
            let [present, absent] = lookup(call, 1)?.cases(call);
            call.decide(&present, &absent)
        },
        ("get", 2) => |call| Some(existing(call, 1, call.want)?.slot.value),
        ("get", 3) => |call| {
            let Slot { value, required } = lookup(call, 1)?.slot;
            Some(if required { value } else { call.types.union(value, call.args[2]) })
        },
        ("find", 2) => |call| {
            let entry = lookup(call, 1)?;
            let found = call.types.tagged(atom!("ok"), &[entry.slot.value]);
            Some(entry.or_error(call, found))
        },
        ("take", 2) => |call| {
            let entry = lookup(call, 1)?;
            let mut rest = entry.map.clone();
            remove(call.types, &mut rest, entry.key);
            let found = [entry.slot.value, call.types.map(rest)];
            let found = call.types.tuple(&found);
            Some(entry.or_error(call, found))
        },
        ("put", 3) => |call| lookup(call, 2).map(|entry| entry.put(call)),
        ("update", 3) => |call| existing(call, 2, Ty::ANY).map(|entry| entry.put(call)),
        ("remove", 2) => |call| {
            let Entry { mut map, key, .. } = lookup(call, 1)?;
            remove(call.types, &mut map, key);
            Some(call.types.map(map))
        },
        ("merge", 2) => merge,
        ("from_list", 1) => |call| {
            let list = call.expect(0, "[{_, _}]")?;
            Some(collect(call.types, list, |types, pair| {
                (types.element(pair, 0), types.element(pair, 1))
            }))
        },
        ("from_keys", 2) => |call| {
            let (list, value) = (call.need(0, Ty::LIST)?, call.args[1]);
            Some(collect(call.types, list, |_, key| (key, value)))
        },
        ("keys", 1) => |call| listed(call, |_, key, _| key),
        ("values", 1) => |call| listed(call, |_, _, value| value),
        ("to_list", 1) => |call| {
            // From OTP 26 it takes an iterator too.
            let iterators =
                [call.types.cons(Ty::ANY, Ty::MAP), call.types.written("{_, _, _} | none")];
            let iterators = call.types.union_all(iterators);
            if call.types.overlaps(call.args[0], iterators) {
                return Some(call.types.written("[{_, _}]"));
            }
            listed(call, |types, key, value| types.tuple(&[key, value]))
        },
        ("with" | "without", 2) => select,
        _ => return None,
    })
}

pub fn internal(name: &str, arity: u32) -> Option<Model> {
    ((name, arity) == ("map_next", 3)).then_some(next)
}

/// A key, and what a map has under it.
struct Entry {
    key: Ty,
    map: MapType,
    slot: Slot,
}

impl Entry {
    /// The key and the map, as the first two arguments, where the key is there and where it is not.
    fn cases(&self, call: &mut Call) -> [[Ty; 2]; 2] {
        let (key, map, types) = (self.key, call.args[1], &mut *call.types);
        if types.is_singleton(key) {
            return [Slot::required(Ty::ANY), Slot::ABSENT].map(|slot| {
                let wanted = types.map_with(key, slot);
                [key, types.meet(map, wanted)]
            });
        }
        let (keys, _) = types.map_contents(&self.map);
        let certain = self.map.known.iter().filter(|(_, slot)| slot.required);
        let others = certain.fold(key, |others, &(known, _)| types.subtract(others, known));
        [[types.meet(key, keys), map], [others, map]]
    }

    /// `found` where the key is there, and `error` where it is not.
    fn or_error(&self, call: &mut Call, found: Ty) -> Ty {
        let error = call.types.atom(atom!("error"));
        let [present, absent] = self.cases(call);
        let missed = if absent.contains(&Ty::NONE) { Ty::NONE } else { error };
        match [found, missed].map(|answer| call.types.overlaps(answer, call.want)) {
            [true, false] => call.args.copy_from_slice(&present),
            [false, true] => call.args.copy_from_slice(&absent),
            _ => {}
        }
        call.types.union(found, missed)
    }

    fn put(mut self, call: &mut Call) -> Ty {
        call.types.map_put(&mut self.map, self.key, call.args[1]);
        call.types.map(self.map)
    }
}

fn need_map(call: &mut Call, at: usize) -> Option<MapType> {
    let map = call.raising(Kind::BadMap).need(at, Ty::MAP)?;
    call.types.as_map(map)
}

/// Looks up the first argument in the map at `at`.
fn lookup(call: &mut Call, at: usize) -> Option<Entry> {
    let (key, map) = (call.args[0], need_map(call, at)?);
    Some(Entry { key, slot: call.types.map_slot(&map, key), map })
}

/// As [`lookup`], where the key has to be there, with a value in `wanted`.
fn existing(call: &mut Call, at: usize, wanted: Ty) -> Option<Entry> {
    let entry = lookup(call, at)?;
    if entry.slot.value.is_none() {
        let because = match call.types.value(entry.key) {
            Some(key) => format!("the map has no key {key}"),
            None => "the map has no such key".to_owned(),
        };
        return call.raising(Kind::BadKey).refuse(Some(0), because);
    }
    let (at, kept) = match call.types.is_singleton(entry.key) {
        true => (at, call.types.map_with(entry.key, Slot::required(wanted))),
        false => (0, call.types.map_contents(&entry.map).0),
    };
    call.args[at] = call.types.meet(call.args[at], kept);
    Some(entry)
}

fn remove(types: &mut Types, map: &mut MapType, key: Ty) {
    if types.is_singleton(key) {
        map.set(key, Slot::ABSENT);
    } else {
        perhaps_remove(types, map, key);
    }
}

fn perhaps_remove(types: &mut Types, map: &mut MapType, key: Ty) {
    for (known, slot) in &mut map.known {
        slot.required &= !types.overlaps(*known, key);
    }
}

fn sizes(map: &MapType) -> Ints {
    let count = |test: fn(Slot) -> bool| map.known.iter().filter(|it| test(it.1)).count() as i128;
    let most = if map.other_keys.is_none() { count(|it| !it.value.is_none()) } else { i128::MAX };
    Ints::range(count(|slot| slot.required), most)
}

fn size(call: &mut Call) -> Option<Ty> {
    let sizes = sizes(&need_map(call, 0)?).meet(&call.types.leaves(call.want).ints);
    if sizes.single() == Some(0) {
        let empty = call.types.map(MapType::EMPTY);
        call.args[0] = call.types.meet(call.args[0], empty);
    }
    Some(call.types.of_ints(sizes))
}

fn merge(call: &mut Call) -> Option<Ty> {
    let (old, new) = (need_map(call, 0)?, need_map(call, 1)?);
    let types = &mut *call.types;
    let mut merged = MapType::of(
        types.union(old.other_keys, new.other_keys),
        types.union(old.other_values, new.other_values),
    );
    for &(key, _) in old.known.iter().chain(&new.known) {
        let (below, above) = (types.map_slot(&old, key), types.map_slot(&new, key));
        let value =
            if above.required { above.value } else { types.union(below.value, above.value) };
        merged.set(key, Slot { value, required: below.required || above.required });
    }
    Some(types.map(merged))
}

/// The map that has a key and a value for each element of a proper list.
fn collect(types: &mut Types, list: Ty, entry: impl Fn(&mut Types, Ty) -> (Ty, Ty)) -> Ty {
    let Some(elements) = types.fixed_list(list) else {
        let element = types.elements(list);
        let (keys, values) = entry(types, element);
        return types.map(MapType::of(keys, values));
    };
    let mut map = MapType::EMPTY;
    for element in elements {
        let (key, value) = entry(types, element);
        types.map_put(&mut map, key, value);
    }
    types.map(map)
}

/// A list with an element for each entry, in no order.
fn listed(call: &mut Call, element: fn(&mut Types, Ty, Ty) -> Ty) -> Option<Ty> {
    let map = need_map(call, 0)?;
    let known = map.known.iter().filter(|(_, slot)| !slot.value.is_none());
    let entries = known.map(|(key, slot)| (*key, slot.value));
    let elements: Vec<Ty> = (entries.chain([(map.other_keys, map.other_values)]))
        .map(|(key, value)| element(call.types, key, value))
        .collect();
    let element = call.types.union_all(elements);
    Some(with_lengths(call.types, element, &sizes(&map)))
}

/// `with/2` and `without/2`.
fn select(call: &mut Call) -> Option<Ty> {
    let mut map = need_map(call, 1)?;
    call.raising(Kind::BadArg).need(0, Ty::NIL_OR_CONS)?;
    let keys = call.assume(0, Ty::LIST)?;
    let types = &mut *call.types;
    let (any_key, each_key) = (types.elements(keys), types.fixed_list(keys));
    if call.mfa.name == atom!("without") {
        match each_key {
            Some(keys) => keys.into_iter().for_each(|key| remove(types, &mut map, key)),
            None => perhaps_remove(types, &mut map, any_key),
        }
        return Some(types.map(map));
    }
    for &key in each_key.iter().flatten() {
        if types.is_singleton(key) {
            let slot = types.map_slot(&map, key);
            map.set(key, slot);
        }
    }
    map.known.retain(|&(key, _)| types.overlaps(key, any_key));
    for (key, slot) in &mut map.known {
        slot.required &= each_key.as_ref().is_some_and(|keys| keys.contains(key));
    }
    let others = map.known.iter().fold(any_key, |others, &(key, _)| types.subtract(others, key));
    map.other_keys = types.meet(map.other_keys, others);
    Some(types.map(map))
}

/// `erts_internal:map_next/3`, from which the functions of `maps` that take a fun draw their
/// entries: a chain `{Key, Value, Next}`, which for a large map ends in `[Path | Map]` to go on from.
fn next(call: &mut Call) -> Option<Ty> {
    let (path, whole) = (call.args[0], call.need(1, Ty::MAP)?);
    let types = &mut *call.types;
    if types.as_atom(call.args[2]) != Some(atom!("iterator")) {
        return Some(Ty::ANY);
    }
    let (map, none) = (types.as_map(whole)?, types.atom(atom!("none")));
    let (key, value) = types.map_contents(&map);
    let (least, most) = sizes(&map).bounds()?;
    let starts = types.as_int(path) == Some(0);
    if starts && most <= MAX_UNROLLED {
        return Some((0..=most).rev().fold(Ty::NONE, |rest, taken| {
            let longer = types.tuple(&[key, value, rest]);
            if taken >= least { types.union(longer, none) } else { longer }
        }));
    }
    // From OTP 26 the path of an ordered iterator is the list of the keys that are left.
    let paths = if types.is_subtype(path, Ty::INT) { Ty::NON_NEG_INT } else { Ty::ANY };
    let resume = types.cons(paths, whole);
    let (mut chain, mut round) = (types.union(none, resume), 0);
    loop {
        let longer = types.tuple(&[key, value, chain]);
        let wider = types.widen(chain, longer, round);
        if wider == chain {
            return Some(if starts && least > 0 { longer } else { types.union(longer, none) });
        }
        (chain, round) = (wider, round + 1);
    }
}
