//! The functions of `re`: what their options make of the subject and the result.

use falsify_lambda::atom;

use super::formats::known_start;
use super::processes::has_option;
use super::{Call, Model, regex_syntax, signature};
use crate::types::Ty;

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("compile", 1 | 2) => |call| {
            let result = signature::apply(call)?;
            let is_faulty = fault(call, 0, options(call, 1)).is_some();
            Some(if is_faulty { call.types.written("{error, _}") } else { result })
        },
        ("run", 2 | 3) => run,
        ("split", 2 | 3) => |call| operands(call, options(call, 2)).and_then(|()| call.decline()),
        ("replace", 3 | 4) => |call| operands(call, options(call, 3)).and_then(|()| call.decline()),
        _ => return None,
    })
}

fn options(call: &Call, at: usize) -> Ty {
    call.args.get(at).copied().unwrap_or(Ty::NIL)
}

fn run(call: &mut Call) -> Option<Ty> {
    let (result, options) = (signature::apply(call)?, options(call, 2));
    // With this option a bad pattern gives an error tuple.
    if has_option(call, options, "report_errors") != Some(false) {
        return Some(result);
    }
    operands(call, options)?;
    Some(answers(call, options).map_or(result, |answers| call.types.meet(answers, result)))
}

/// Checks the subject and the pattern, which are the first two arguments.
fn operands(call: &mut Call, options: Ty) -> Option<()> {
    let pattern = call.expect(1, "Text | {Atom, _, _, _, _}")?;
    // A compiled pattern remembers the option.
    if has_option(call, options, "unicode") == Some(false)
        && !call.types.overlaps(pattern, Ty::TUPLE)
    {
        call.expect(0, "Iodata")?;
        call.expect(1, "Iodata")?;
    }
    match fault(call, 1, options) {
        Some(fault) => call.refuse(Some(1), format!("the regular expression {fault}")),
        None => Some(()),
    }
}

/// What is wrong with the pattern at `at`, if it is a constant.
fn fault(call: &mut Call, at: usize, options: Ty) -> Option<&'static str> {
    // This option allows comments, which may hold anything.
    (has_option(call, options, "extended") == Some(false)).then_some(())?;
    let pattern = call.args[at];
    let text = match call.types.value(pattern)?.as_bits() {
        Some(bits) => bits.bytes()?.iter().copied().map(char::from).collect(),
        None => {
            let (text, length) = (known_start(call.types, pattern), call.types.lengths(pattern));
            (length.single() == Some(text.chars().count() as i128)).then_some(text)?
        }
    };
    regex_syntax::fault(&text)
}

/// What `run` may return, if the options are spelt out and at most one says what to capture.
fn answers(call: &mut Call, options: Ty) -> Option<Ty> {
    let is_global = has_option(call, options, "global")?;
    let types = &mut *call.types;
    let any_capture = types.written("{capture, _} | {capture, _, _}");
    let mut captures = types.fixed_list(options)?;
    captures.retain(|&option| types.overlaps(option, any_capture));
    let capture = match captures[..] {
        [] => types.written("{capture, all}"),
        [only] if types.is_subtype(only, any_capture) => only,
        _ => return None,
    };
    let forms = [
        ("{capture, _} | {capture, _, index}", "{Int, Int}"),
        ("{capture, _, binary}", "Binary"),
        ("{capture, _, list}", "String | {error | incomplete, _, _}"),
    ];
    let mut part = Ty::NONE;
    for (asked, given) in forms {
        let (asked, given) = (types.written(asked), types.written(given));
        part = if types.overlaps(capture, asked) { types.union(part, given) } else { part };
    }
    let parts = types.list(part);
    let parts = if is_global { types.list(parts) } else { parts };
    let (which, nothing) = (types.element(capture, 1), types.written("none | []"));
    let groups = types.written("all | all_but_first | first | [_...]");
    let bare = if types.is_subtype(which, groups) { "nomatch" } else { "nomatch | match" };
    let answers = [
        types.written(bare),
        if types.is_subtype(which, nothing) {
            Ty::NONE
        } else {
            types.tagged(atom!("match"), &[parts])
        },
    ];
    Some(types.union_all(answers))
}
