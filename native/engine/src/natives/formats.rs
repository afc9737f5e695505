//! Format strings, held against their arguments.

use falsify_lambda::atom;
use falsify_lambda::native::format::{Format, Operand};
use falsify_lambda::term::Mfa;

use super::{Call, Model};
use crate::types::{Ints, Ty, Types};

pub fn model(mfa: Mfa) -> Option<Model> {
    let formats = matches!(mfa.name.as_str(), "format" | "fwrite");
    Some(match (mfa.module.as_str(), mfa.arity) {
        ("io_lib", 2 | 3) if formats => |call| check(call, 0).and(Some(Ty::LIST)),
        ("io", 1 | 2) if formats => |call| print(call, 0),
        ("io", 3) if formats => |call| print(call, 1),
        _ => return None,
    })
}

fn print(call: &mut Call, at: usize) -> Option<Ty> {
    check(call.has_effects(), at)?;
    Some(call.types.atom(atom!("ok")))
}

/// The format is the argument at `at`, and the list of its arguments, if any, is the next.
fn check(call: &mut Call, at: usize) -> Option<()> {
    let text = call.expect(at, "Atom | Text")?;
    let has_list = call.args.len() > at + 1;
    let list = if has_list { call.need(at + 1, Ty::LIST)? } else { Ty::NIL };
    let operands = match call.types.value(text).as_ref().and_then(Format::read) {
        None => return Some(()),
        Some(Ok(format)) => format.operands,
        Some(Err(sequence)) => {
            return call.refuse(Some(at), format!("{sequence} is not a control sequence"));
        }
    };
    let (culprit, given) = (at + usize::from(has_list), call.types.lengths(list));
    if !given.contains(operands.len() as i128) {
        return call.refuse(Some(culprit), miscounted(operands.len(), &given));
    }
    // With the option `chars_limit`, the end of a long text is never looked at.
    let lazy = call.mfa.module == atom!("io_lib") && call.args.len() == 3;
    let (mut rest, mut taken) = (list, Vec::new());
    for (number, (operand, sequence)) in (1..).zip(operands) {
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
        let taken = call.types.prepend(&taken, Ty::NIL);
        call.need(at + 1, taken)?;
    }
    Some(())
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

fn miscounted(wanted: usize, given: &Ints) -> String {
    let wanted = match wanted {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        count => format!("{count} arguments"),
    };
    match given.single() {
        Some(0) => format!("the format takes {wanted}, and is given none"),
        Some(count) => format!("the format takes {wanted}, and is given {count}"),
        None => format!("the format takes {wanted}, and the list never has that length"),
    }
}
