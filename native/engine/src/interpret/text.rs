//! Characters where bytes are wanted.
//!
//! A type cannot say that a list has some element after a part of unknown length. So this looks at how
//! the operand was put together: `Name ++ " €"` and `io_lib:format("~b €", [N])` both hold a `€`.

use falsify_lambda::native::format::Format;
use falsify_lambda::term::{Global, Term, TermKind};

use super::Interpreter;
use super::apply::Application;
use crate::types::Ty;
use crate::{Kind, natives};

/// How many terms of one operand are looked at.
const MAX_TERMS: usize = 24;

impl<'p> Interpreter<'p, '_> {
    /// Refuses an operand that holds a character above 255, where only iodata is `taken`.
    pub(super) fn wide_character(
        &mut self,
        call: Application<'p, '_>,
        taken: &[Ty],
    ) -> Option<natives::Refusal> {
        for (at, operand) in call.operands.iter().enumerate() {
            let (given, taken) = (call.args[at], taken[at]);
            if given == taken || self.path.types.uncons(taken).is_none() {
                continue;
            }
            let iodata = self.path.types.written("Iodata");
            if self.path.types.is_subtype(taken, iodata)
                && let Some(wide) = self.find_wide(operand)
            {
                let code = u32::from(wide);
                let because = format!("the text holds {wide}, and its code {code} is no byte");
                let (culprit, because) = (Some(at), Some(because.into()));
                return Some(natives::Refusal {
                    reason: Kind::BadArg,
                    culprit,
                    wanted: None,
                    because,
                });
            }
        }
        None
    }

    /// A character above 255 that every value of this term has, at some depth of its lists.
    fn find_wide(&mut self, term: &'p Term) -> Option<char> {
        let mut pending = vec![term];
        for _ in 0..MAX_TERMS {
            let term = self.path.whole_source_of(pending.pop()?);
            let wide = match (&term.kind, called(term)) {
                (TermKind::List(elements, tail), _) => {
                    pending.extend(elements.iter().take(MAX_TERMS).chain([&**tail]));
                    None
                }
                (
                    _,
                    Some(("erlang", "++", parts)) | Some(("lists", "append" | "flatten", parts)),
                ) => {
                    pending.extend(parts);
                    None
                }
                (_, Some(("io_lib", "format" | "fwrite", [format, _]))) => {
                    let format = self.path.peek(format);
                    let format = self.path.types.value(format).as_ref().and_then(Format::read);
                    format.and_then(|format| format.ok()?.words.chars().find(is_wide))
                }
                (TermKind::Lit(_) | TermKind::Var(_), _) => {
                    let text = self.path.peek(term);
                    natives::known_start(self.path.types, text).chars().find(is_wide)
                }
                _ => None,
            };
            if wide.is_some() {
                return wide;
            }
        }
        None
    }
}

fn is_wide(character: &char) -> bool {
    u32::from(*character) > 255
}

/// The module, the name and the operands of a call to a named function.
fn called(term: &Term) -> Option<(&'static str, &'static str, &[Term])> {
    let TermKind::App(callee, operands) = &term.kind else { return None };
    let TermKind::Global(Global::Remote(mfa)) = callee.kind else { return None };
    Some((mfa.module.as_str(), mfa.name.as_str(), operands))
}
