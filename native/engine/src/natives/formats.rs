//! Format strings, held against their arguments.

use falsify_lambda::atom;
use falsify_lambda::native::format::{Format, Operand};
use falsify_lambda::term::Mfa;

use super::{Call, Model};
use crate::types::{Ints, Ty, Types};

pub fn model(mfa: Mfa) -> Option<Model> {
    let formats = matches!(mfa.name.as_str(), "format" | "fwrite");
    Some(match (mfa.module.as_str(), mfa.arity) {
        ("io_lib", 2) if formats => text,
        ("io_lib", 3) if formats => |call| check(call, 0).and(Some(Ty::LIST)),
        ("io", 1 | 2) if formats => |call| print(call, 0),
        ("io", 3) if formats => |call| print(call, 1),
        _ => return None,
    })
}

/// The result starts with the format's first words. Each costs a type, so they are kept only where a
/// later call may refuse them: for a tilde, or a character that is no byte.
fn text(call: &mut Call) -> Option<Ty> {
    let format = check(call, 0)?;
    let lead = &format.words[..format.lead];
    if !lead.chars().any(|c| c == '~' || u32::from(c) > 255) {
        return Some(Ty::LIST);
    }
    let lead: Vec<Ty> = lead.chars().map(|c| call.types.int(u32::from(c).into())).collect();
    Some(call.types.prepend(&lead, Ty::LIST))
}

/// The characters that every term of the type starts with.
pub fn known_start(types: &Types, text: Ty) -> String {
    let character = |element| char::from_u32(types.as_int(element)?.try_into().ok()?);
    types.first_elements(text).into_iter().map_while(character).collect()
}

fn print(call: &mut Call, at: usize) -> Option<Ty> {
    check(call.has_effects(), at)?;
    Some(call.types.atom(atom!("ok")))
}

/// The format is the argument at `at`, and the list of its arguments, if any, is the next. The answer
/// is as much of the format as is known.
fn check(call: &mut Call, at: usize) -> Option<Format> {
    let text = call.expect(at, "Atom | Text")?;
    let has_list = call.args.len() > at + 1;
    let list = if has_list { call.need(at + 1, Ty::LIST)? } else { Ty::NIL };
    let whole = call.types.value(text).as_ref().and_then(Format::read);
    let is_whole = whole.is_some();
    let format = match whole.unwrap_or_else(|| Format::parse(&known_start(call.types, text), false))
    {
        Ok(format) => format,
        Err(fault) => return call.refuse(Some(at), fault),
    };
    let (culprit, given) = (at + usize::from(has_list), call.types.lengths(list));
    let count = format.operands.len();
    let wanted = Ints::range(count as i128, if is_whole { count as i128 } else { i128::MAX });
    if given.meet(&wanted).is_empty() {
        return call.refuse(Some(culprit), miscounted(count, is_whole, &given));
    }
    // With the option `chars_limit`, the end of a long text is never looked at.
    let lazy = call.mfa.module == atom!("io_lib") && call.args.len() == 3;
    let (mut rest, mut taken) = (list, Vec::new());
    for (number, &(operand, ref sequence)) in (1..).zip(&format.operands) {
        let (wanted, name) = describe(call.types, operand, lazy);
        let (head, tail) = call.types.uncons(rest)?;
        if !call.types.overlaps(head, wanted) {
            let because = format!("{sequence} takes {name}, and argument {number} is not one");
            return call.refuse(Some(culprit), because);
        }
        taken.push(wanted);
        rest = tail;
    }
    if has_list {
        let taken = call.types.prepend(&taken, if is_whole { Ty::NIL } else { Ty::LIST });
        call.need(at + 1, taken)?;
    }
    Some(format)
}

fn describe(types: &mut Types, operand: Operand, lazy: bool) -> (Ty, &'static str) {
    match operand {
        Operand::Term => (Ty::ANY, "a term"),
        Operand::Integer => (Ty::INT, "an integer"),
        Operand::Float => (Ty::FLOAT, "a float"),
        Operand::Latin1 | Operand::Unicode if lazy => (Ty::ANY, "a text"),
        Operand::Latin1 => {
            (types.written("Atom | Iodata"), "an atom, a binary or a Latin-1 string")
        }
        Operand::Unicode => {
            (types.written("Atom | Binary | Codes"), "an atom, a binary or a string")
        }
    }
}

fn miscounted(wanted: usize, is_exact: bool, given: &Ints) -> String {
    let wanted = match wanted {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        count => format!("{count} arguments"),
    };
    let wanted = if is_exact { wanted } else { format!("at least {wanted}") };
    match given.single() {
        Some(0) => format!("the format takes {wanted}, and is given none"),
        Some(count) => format!("the format takes {wanted}, and is given {count}"),
        None => format!("the format takes {wanted}, and the list never has that length"),
    }
}
