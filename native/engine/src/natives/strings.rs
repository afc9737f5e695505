//! The functions of `string`. Their code leads into the Unicode tables, which are slow to read and
//! too large to analyse, so it decides only for constants and for arguments that look wrong.

use super::lists::with_lengths;
use super::{Call, Model};
use crate::Kind;
use crate::types::{Ints, Sizes, Ty};

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("length", 1) => |call| whole(call).and_then(|_| answer(call, Ty::NON_NEG_INT)),
        ("reverse" | "to_graphemes", 1) => |call| whole(call).and_then(|_| answer(call, Ty::LIST)),
        ("trim" | "chomp" | "titlecase", 1) => |call| whole(call).and_then(|it| answer(call, it)),
        ("lowercase" | "uppercase" | "casefold", 1) => |call| {
            call.expect(0, "Text")?;
            pieces(call, &[], true).and_then(|piece| answer(call, piece))
        },
        ("trim", 2 | 3) => |call| {
            let seen = call.args.len() == 2 || is_filled(call, 2);
            let piece = pieces(call, &["leading | trailing | both", "List"], seen)?;
            answer(call, piece)
        },
        ("slice", 2 | 3) => |call| {
            let piece = pieces(call, &["Nat", "Nat | infinity"], false)?;
            answer(call, piece)
        },
        ("pad", 2..=4) => |call| {
            pieces(call, &["Int", "leading | trailing | both"], true)?;
            answer(call, Ty::CONS)
        },
        ("find", 2 | 3) | ("prefix", 2) => |call| {
            let piece = search(call, &["Text", "leading | trailing"])?;
            let missed = call.types.written("nomatch");
            let result = call.types.union(piece, missed);
            answer(call, result)
        },
        ("split", 2 | 3) => |call| {
            let piece = search(call, &["Text", "leading | trailing | all"])?;
            let most = if call.args.len() == 2 { 2 } else { i128::MAX };
            let result = with_lengths(call.types, piece, &Ints::range(1, most));
            answer(call, result)
        },
        ("replace", 3 | 4) => |call| {
            let piece = search(call, &["Text", "_", "leading | trailing | all"])?;
            let element = call.types.union(piece, call.args[2]);
            let result = call.types.cells(element, Ty::NIL);
            answer(call, result)
        },
        ("lexemes", 2) => |call| {
            let piece = search(call, &["List"])?;
            let result = call.types.list(piece);
            answer(call, result)
        },
        ("equal", 2) => |call| pieces(call, &["Text"], false).and_then(|_| answer(call, Ty::BOOL)),
        ("to_integer", 1) => |call| number(call, Ty::INT),
        ("to_float", 1) => |call| number(call, Ty::FLOAT),
        ("tokens", 2) => |call| {
            let character = call.types.elements(call.args[0]);
            let end = if call.types.is_subtype(call.args[0], Ty::LIST) { Ty::NIL } else { Ty::ANY };
            let token = call.types.cells(character, end);
            let tokens = call.types.list(token);
            call.defer(tokens)
        },
        _ => return None,
    })
}

fn answer(call: &mut Call, result: Ty) -> Option<Ty> {
    let constant = call.args.iter().all(|&arg| call.types.is_singleton(arg));
    if constant { call.defer(result) } else { Some(result) }
}

/// For a function that reads the start of its only argument.
fn whole(call: &mut Call) -> Option<Ty> {
    call.raising(Kind::FunctionClause).expect(0, "Text")?;
    pieces(call, &[], true)
}

/// For a function that returns its subject unseen if its second argument is empty.
fn search(call: &mut Call, others: &[&'static str]) -> Option<Ty> {
    let seen = is_filled(call, 1);
    pieces(call, others, seen)
}

fn is_filled(call: &mut Call, at: usize) -> bool {
    let filled = [call.types.cons(Ty::INT, Ty::ANY), call.types.bits_of_size(Sizes::from(8, 8))];
    let filled = call.types.union_all(filled);
    call.types.is_subtype(call.args[at], filled)
}

/// What is cut from the first argument, if each later one may be what it is meant to be.
/// `seen` says that the call fails unless the first is text.
fn pieces(call: &mut Call, others: &[&'static str], seen: bool) -> Option<Ty> {
    let first = call.types.written("Int | Text");
    let starts = [call.types.cons(first, Ty::ANY), Ty::NIL, Ty::BINARY];
    let mut meant = vec![call.types.union_all(starts)];
    meant.extend(others.iter().map(|other| call.types.written(other)));
    if call.args.iter().zip(meant).any(|(&arg, meant)| !call.types.overlaps(arg, meant)) {
        return call.decline();
    }
    if seen {
        call.expect(0, "Cells | Bits")?;
    }
    Some(kind(call))
}

/// A binary gives binaries and a flat list gives lists, but a deep list may give either.
fn kind(call: &mut Call) -> Ty {
    let (subject, types) = (call.args[0], &mut *call.types);
    let kinds = [("Binary", "Binary"), ("[Int]", "List"), ("Text", "Text")];
    let kind = kinds.into_iter().find(|(subjects, _)| {
        let subjects = types.written(subjects);
        types.is_subtype(subject, subjects)
    });
    let others = types.union(subject, Ty::NIL_OR_CONS);
    kind.map(|(_, pieces)| types.written(pieces)).unwrap_or_else(|| types.union(others, Ty::BINARY))
}

fn number(call: &mut Call, number: Ty) -> Option<Ty> {
    let rest = kind(call);
    let answers = [call.types.tuple(&[number, rest]), call.types.written("{error, Atom}")];
    let result = call.types.union_all(answers);
    answer(call, result)
}
