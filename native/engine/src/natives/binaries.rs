//! The functions of `erlang`, `binary` and `unicode` on binaries, where a line of a table says
//! too little.

use falsify_lambda::atom;

use super::lists::with_lengths;
use super::{Call, Model, signature, tuples};
use crate::types::{Ints, Sizes, Ty, Types};

/// A size in bits beyond this is no bound.
const MAX_SIZE: i128 = 1 << 40;

pub fn erlang(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("bit_size", 1) => |call| size(call, 1, 0),
        ("byte_size", 1) => |call| size(call, 8, 7),
        ("size", 1) => |call| {
            let subject = call.expect(0, "Tuple | Bits")?;
            let [tuple, bits] = [Ty::TUPLE, Ty::BITS].map(|kind| call.types.meet(subject, kind));
            let tuple = tuples::measure(call.types, tuple, call.want);
            let bits = measure(call.types, bits, call.want, 8, 0);
            call.args[0] = call.types.union(tuple.0, bits.0);
            Some(call.types.union(tuple.1, bits.1))
        },
        ("binary_part", 2 | 3) => part,
        ("split_binary", 2) => split_at,
        ("binary_to_list", 1) => |call| {
            let binary = call.need(0, Ty::BINARY)?;
            let lengths = counts(call.types, binary, 8, 0);
            Some(with_lengths(call.types, Ty::BYTE, &lengths))
        },
        ("iolist_to_binary", 1) => |call| {
            let result = signature::apply(call)?;
            Some(if call.types.is_subtype(call.args[0], Ty::BINARY) {
                call.args[0]
            } else {
                result
            })
        },
        ("integer_to_binary", 1 | 2) => {
            |call| signature::apply(call).map(|_| call.types.bits_of_size(Sizes::from(8, 8)))
        }
        ("md5", 1) => {
            |call| signature::apply(call).map(|_| sized(call.types, &Ints::range(16, 16)))
        }
        _ => return None,
    })
}

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("part", 2 | 3) => part,
        ("at", 2) | ("first" | "last", 1) => |call| {
            let result = signature::apply(call)?;
            let at = call.args.get(1).map_or(Some(0), |&at| least(call.types, at))?;
            holds(call, at.saturating_add(1)).and(Some(result))
        },
        ("match" | "matches" | "split", 2 | 3) => search,
        ("replace", 3 | 4) => |call| {
            call.need(0, Ty::BINARY)?;
            // From OTP 27 a fun may give the replacement.
            let replacement = call.expect(2, "Binary | Fun1")?;
            if call.types.overlaps(replacement, Ty::FUN) {
                call.defer(Ty::BINARY)
            } else {
                Some(Ty::BINARY)
            }
        },
        _ => return None,
    })
}

pub fn unicode(name: &str, arity: u32) -> Option<Model> {
    let is_known = matches!(name, "characters_to_list" | "characters_to_binary");
    let arities = if name == "characters_to_list" { 1..=2 } else { 1..=3 };
    (is_known && arities.contains(&arity)).then_some(characters)
}

fn least(types: &Types, integers: Ty) -> Option<i128> {
    types.leaves(integers).ints.bounds().map(|(low, _)| low)
}

/// Binaries with these numbers of bytes.
fn sized(types: &mut Types, bytes: &Ints) -> Ty {
    let Some((low, high)) = bytes.bounds() else { return Ty::NONE };
    between(types, low.saturating_mul(8), 8, high.saturating_mul(8))
}

fn between(types: &mut Types, low: i128, step: u64, high: i128) -> Ty {
    let high = if high > MAX_SIZE { Sizes::UNBOUNDED } else { high.max(0) as u64 };
    let sizes = Sizes::new(low.clamp(0, MAX_SIZE) as u64, step, high);
    sizes.map_or(Ty::NONE, |sizes| types.bits_of_size(sizes))
}

/// The values of `(bit_size + spare) div unit`.
fn counts(types: &Types, bits: Ty, unit: i128, spare: i128) -> Ints {
    let count = |size| match size {
        Sizes::UNBOUNDED => i128::MAX,
        _ => (i128::from(size) + spare) / unit,
    };
    let shapes = types.leaves(bits).bits.iter();
    Ints::from_ranges(
        shapes.map(|shape| (count(shape.sizes.min), count(shape.sizes.max))).collect(),
    )
}

/// The bitstrings whose count is in `wanted`, and their counts.
fn measure(types: &mut Types, bits: Ty, wanted: Ty, unit: i128, spare: i128) -> (Ty, Ty) {
    let all = counts(types, bits, unit, spare);
    let counts = all.meet(&types.leaves(wanted).ints);
    let Some((low, high)) = counts.bounds() else { return (Ty::NONE, Ty::NONE) };
    let size = |count: i128| count.saturating_mul(unit) - spare;
    let sizes = match counts == all {
        true => Ty::BITS,
        false => between(types, size(low), 1, size(high.saturating_add(1)) - 1),
    };
    (types.meet(bits, sizes), types.of_ints(counts))
}

fn size(call: &mut Call, unit: i128, spare: i128) -> Option<Ty> {
    let bits = call.need(0, Ty::BITS)?;
    let (narrowed, counts) = measure(call.types, bits, call.want, unit, spare);
    call.args[0] = narrowed;
    Some(counts)
}

/// Refuses a first argument with fewer bytes than this, and gives the most that it may have.
fn holds(call: &mut Call, bytes: i128) -> Option<i128> {
    match counts(call.types, call.args[0], 8, 0).bounds()? {
        (_, most) if most >= bytes => Some(most),
        (_, 0) => call.refuse(Some(0), "the binary is empty"),
        (_, 1) => call.refuse(Some(0), "the binary has only 1 byte"),
        (_, most) => call.refuse(Some(0), format!("the binary has only {most} bytes")),
    }
}

fn part(call: &mut Call) -> Option<Ty> {
    signature::apply(call)?;
    let [start, length] = match call.args[1..] {
        [start, length] => [start, length],
        _ => [0, 1].map(|at| call.types.element(call.args[1], at)),
    };
    let (start, (low, high)) =
        (least(call.types, start)?, call.types.leaves(length).ints.bounds()?);
    let shortest = low.max(high.saturating_neg()).max(0);
    let most = holds(call, start.saturating_add(low.max(0)).max(shortest))?;
    Some(sized(call.types, &Ints::range(shortest, high.max(low.saturating_neg()).min(most))))
}

fn split_at(call: &mut Call) -> Option<Ty> {
    signature::apply(call)?;
    let (low, high) = call.types.leaves(call.args[1]).ints.bounds()?;
    let most = holds(call, low)?;
    let front = sized(call.types, &Ints::range(low, high.min(most)));
    let back = if call.types.is_subtype(call.args[0], Ty::BINARY) { Ty::BINARY } else { Ty::BITS };
    Some(call.types.tuple(&[front, back]))
}

fn search(call: &mut Call) -> Option<Ty> {
    let result = signature::apply(call)?;
    let empty = sized(call.types, &Ints::range(0, 0));
    // Some releases do not look at the pattern where there is nothing to search.
    let scoped = call.args.get(2).is_some_and(|&options| {
        let option = call.types.elements(options);
        call.types.overlaps(option, Ty::TUPLE)
    });
    let searches = !scoped && !call.types.overlaps(call.args[0], empty);
    if searches && call.expect(1, "Binary | [Binary...] | {ac | bm, Ref}")? == empty {
        return call.refuse(Some(1), "the pattern is empty");
    }
    if call.mfa.name != atom!("split") {
        return Some(result);
    }
    let options = call.args.get(2).map_or(Ty::NONE, |&options| call.types.elements(options));
    let [trims, global] = ["trim | trim_all", "global"].map(|names| {
        let names = call.types.written(names);
        call.types.overlaps(options, names)
    });
    let lengths = Ints::range(i128::from(!trims), if global { i128::MAX } else { 2 });
    Some(with_lengths(call.types, Ty::BINARY, &lengths))
}

/// What is not text gives `badarg`, unless a bad character comes first: that gives a tuple.
fn characters(call: &mut Call) -> Option<Ty> {
    let data = call.expect(0, "Text")?;
    let plain = call.types.written("latin1 | unicode | utf8");
    if !call.args[1..].iter().all(|&encoding| call.types.is_subtype(encoding, plain)) {
        let encodings = "latin1 | unicode | utf8 | utf16 | utf32 | {utf16 | utf32, big | little}";
        for at in 1..call.args.len() {
            call.expect(at, encodings)?;
        }
        let list = call.mfa.name == atom!("characters_to_list");
        let result = call.types.written(if list { "List" } else { "Binary" });
        let failure = call.types.written("{error | incomplete, _, _}");
        return Some(call.types.union(result, failure));
    }
    let (ascii, parts) = (call.types.range(0, 127), call.types.written("Int | Cells | Bits"));
    for cell in call.types.spine(data).cells {
        let head = call.types.uncons(cell).filter(|_| call.types.is_subtype(cell, Ty::CONS));
        let Some((head, _)) = head else { break };
        if !call.types.overlaps(head, parts) {
            return call.refuse(Some(0), "the list holds what is neither a character nor text");
        }
        if !call.types.is_subtype(head, ascii) {
            break;
        }
    }
    let strings = call.types.list(ascii);
    let result = match (
        call.mfa.name == atom!("characters_to_list"),
        call.types.is_subtype(data, strings),
    ) {
        (true, true) => return Some(data),
        (false, true) => "Binary",
        (true, false) => "String | {error | incomplete, String, _}",
        (false, false) => "Binary | {error | incomplete, _, _}",
    };
    Some(call.types.written(result))
}
