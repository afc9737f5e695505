//! Which guard expressions cannot raise. Only the failure of such a test shows that it was false.

use falsify_lambda::term::{Prim, Term, TermKind};

use super::Path;
use crate::natives;
use crate::types::{Ty, Tys};

impl<'p> Path<'p, '_> {
    pub fn gives_boolean(&mut self, term: &'p Term) -> bool {
        let ty = self.peek(term);
        self.types.is_subtype(ty, Ty::BOOL) && self.is_total(term)
    }

    /// Whether a guard expression is certain not to raise.
    pub fn is_total(&mut self, term: &'p Term) -> bool {
        self.steps += 1;
        match &term.kind {
            TermKind::Var(_) | TermKind::Lit(_) => true,
            TermKind::Con(_, parts) => parts.iter().all(|part| self.is_total(part)),
            TermKind::List(elements, tail) => {
                elements.iter().chain([&**tail]).all(|part| self.is_total(part))
            }
            TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
                self.gives_boolean(left) && self.is_total(right)
            }
            TermKind::Prim(Prim::Field { tag, size, .. }, record) => {
                let (given, shape) = (self.peek(&record[0]), self.types.record(*tag, *size));
                self.types.is_subtype(given, shape) && self.is_total(&record[0])
            }
            TermKind::App(callee, operands) => {
                let Some(mfa) = self.modelled(callee, operands).map(|id| self.code.callee(id).mfa)
                else {
                    return false;
                };
                let args: Tys = operands.iter().map(|operand| self.peek(operand)).collect();
                natives::is_total(self.types, mfa, &args)
                    && operands.iter().all(|operand| self.is_total(operand))
            }
            _ => false,
        }
    }
}
