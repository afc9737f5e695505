//! Narrowing: what is learnt of a term's value is passed on to the variables that it was made from,
//! and from each variable to the term that it was taken out of.
//!
//! ```text
//! {Tag, _} = Pair,  true = is_atom(Tag)      the test narrows Tag, and Tag narrows Pair
//! ```

use falsify_lambda::term::{Ctor, Global, Pattern, Prim, Term, TermKind, Var};
use falsify_lambda::visit::bound_variables;

use super::origins::alias;
use super::{Fork, Origin, Path};
use crate::natives::Verdict;
use crate::types::{FunId, Ty, Tys};

/// How many terms one piece of knowledge is passed through. Where it branches, what is left is halved.
const REACH: u32 = 12;

impl<'p> Path<'p, '_> {
    /// Takes it that `term`, which has been evaluated, gave a term in `ty`. False if it cannot have.
    pub fn narrow(&mut self, term: &'p Term, ty: Ty) -> bool {
        self.narrow_within(term, ty, REACH)
    }

    /// The same, for a term whose type is at hand.
    pub fn assume(&mut self, term: &'p Term, ty: Ty, wanted: Ty) -> bool {
        let taken = self.types.meet(ty, wanted);
        !taken.is_none() && (taken == ty || self.narrow(term, taken))
    }

    /// In `{Key, _} = Pair`, passes what is known of `Key` on to `Pair`. This is for a pattern of a
    /// generator, whose variables have no origin. False if no term can have matched.
    pub fn narrow_alias(&mut self, pattern: &'p Pattern) -> bool {
        let (Pattern::Both(..), Some(alias)) = (pattern, alias(pattern)) else { return true };
        bound_variables(pattern).into_iter().filter(|&var| var != alias).all(|var| {
            let whole = self.around(pattern, var, self.env.get(var));
            whole.is_none_or(|whole| self.narrow_var(alias, whole, 0))
        })
    }

    pub(super) fn narrow_variable(&mut self, var: Var, ty: Ty) -> bool {
        self.narrow_var(var, ty, REACH)
    }

    /// Takes it that a pattern, which has matched, was given a term in `ty`.
    pub(super) fn narrow_pattern(&mut self, pattern: &'p Pattern, ty: Ty) -> bool {
        self.narrow_bound(pattern, ty, REACH)
    }

    pub(super) fn narrow_within(&mut self, term: &'p Term, ty: Ty, reach: u32) -> bool {
        if ty == Ty::ANY || ty.is_none() || reach == 0 {
            return !ty.is_none();
        }
        self.steps += 1;
        let reach = reach - 1;
        match &term.kind {
            TermKind::Var(var) => self.narrow_var(*var, ty, reach),
            TermKind::Con(Ctor::Named(tag), parts) | TermKind::Prim(Prim::Record(tag), parts) => {
                let shape = self.types.record(*tag, parts.len() as u32 + 1);
                self.narrow_parts(parts, 1, ty, shape, reach)
            }
            TermKind::Con(Ctor::Tuple, parts) => {
                let shape = self.types.tuple_of_size(parts.len());
                self.narrow_parts(parts, 0, ty, shape, reach)
            }
            TermKind::List(elements, tail) => {
                let mut rest = ty;
                for element in elements {
                    match self.types.uncons(rest) {
                        Some((head, tail)) if self.narrow_within(element, head, reach) => {
                            rest = tail
                        }
                        _ => return false,
                    }
                }
                self.narrow_within(tail, rest, reach)
            }
            TermKind::Prim(Prim::Field { tag, size, index }, record) => {
                let mut fields = Tys::from_elem(Ty::ANY, *size as usize - 1);
                fields[*index as usize - 1] = ty;
                let whole = self.types.tagged(*tag, &fields);
                self.narrow_within(&record[0], whole, reach)
            }
            TermKind::App(callee, operands) => self.narrow_operands(callee, operands, ty, reach),
            TermKind::Match(_) => {
                let correlation = self.env.correlation(|c| std::ptr::eq(c.origin.subject, term));
                correlation.is_none_or(|correlation| self.reconcile(&correlation, ty, reach / 2))
            }
            TermKind::AndAlso(left, right) => self.narrow_shortcut(left, right, false, ty, reach),
            TermKind::OrElse(left, right) => self.narrow_shortcut(left, right, true, ty, reach),
            _ => true,
        }
    }

    pub(super) fn narrow_var(&mut self, var: Var, ty: Ty, reach: u32) -> bool {
        let before = self.env.get(var);
        let after = self.types.meet(before, ty);
        if after == before || after.is_none() {
            return !after.is_none();
        }
        self.env.narrow(var, after);
        if let Some(correlation) =
            self.env.correlation(|c| c.table.variables.contains(&var)).filter(|_| reach > 0)
            && !self.reconcile(&correlation, Ty::ANY, reach / 2)
        {
            return false;
        }
        let origin = self.env.origin(var).filter(|origin| reach > 0 && leads_back(origin.subject));
        origin.is_none_or(|Origin { subject, pattern }| {
            self.around(pattern, var, after).is_none_or(|whole| {
                let alias = alias(pattern).filter(|&alias| alias != var);
                alias.is_none_or(|alias| self.narrow_var(alias, whole, 0))
                    && self.narrow_within(subject, whole, reach)
            })
        })
    }

    fn narrow_parts(
        &mut self,
        parts: &'p [Term],
        first: usize,
        ty: Ty,
        shape: Ty,
        reach: u32,
    ) -> bool {
        let ty = self.types.meet(ty, shape);
        !ty.is_none()
            && parts.iter().enumerate().filter(|(_, part)| leads_back(part)).all(|(at, part)| {
                let element = self.types.element(ty, first + at);
                self.narrow_within(part, element, reach)
            })
    }

    fn narrow_operands(
        &mut self,
        callee: &'p Term,
        operands: &'p [Term],
        ty: Ty,
        reach: u32,
    ) -> bool {
        if let TermKind::Global(global @ Global::Local(..)) = callee.kind {
            let id = self.code.resolve(global, self.fun);
            return self.narrow_by_table(id, operands, ty, reach);
        }
        let Some(id) = self.modelled(callee, operands) else { return true };
        let given: Tys =
            operands.iter().map(|operand| self.peek_within(operand, reach / 2)).collect();
        match self.verdict(id, &given, ty).as_deref() {
            Some(Verdict::Returns { result, args, .. }) => {
                let mut operands = operands.iter().zip(given).zip(args);
                !result.is_none()
                    && operands.all(|((operand, given), &taken)| {
                        given == taken || self.narrow_within(operand, taken, reach)
                    })
            }
            _ => true,
        }
    }

    fn narrow_shortcut(
        &mut self,
        left: &'p Term,
        right: &'p Term,
        decisive: bool,
        ty: Ty,
        reach: u32,
    ) -> bool {
        let (ends, goes_on) = (Ty::from_bool(decisive), Ty::from_bool(!decisive));
        let mut fork = Fork::at(self);
        if self.types.overlaps(ty, ends) {
            fork.possibly(self, |path| path.narrow_within(left, ends, reach / 2));
        }
        fork.possibly(self, |path| {
            path.narrow_within(left, goes_on, reach / 2) && path.narrow_within(right, ty, reach + 1)
        });
        fork.join(self)
    }

    pub(super) fn modelled(&mut self, callee: &Term, operands: &[Term]) -> Option<FunId> {
        let TermKind::Global(global @ Global::Remote(_)) = callee.kind else { return None };
        let id = self.code.resolve(global, self.fun);
        self.code.callee(id).model.filter(|_| global.arity() as usize == operands.len()).map(|_| id)
    }

    /// What a term may have given, as far as that can be seen without evaluating it again.
    pub fn peek(&mut self, term: &'p Term) -> Ty {
        self.peek_within(term, REACH / 2)
    }

    fn peek_within(&mut self, term: &'p Term, reach: u32) -> Ty {
        self.steps += 1;
        let all = |this: &mut Self, terms: &'p [Term]| -> Tys {
            terms.iter().map(|term| this.peek_within(term, reach - 1)).collect()
        };
        let ty = match &term.kind {
            TermKind::Var(var) => self.env.get(*var),
            TermKind::Lit(literal) => self.literal(literal),
            _ if reach == 0 => Ty::ANY,
            TermKind::Con(ctor, parts) => {
                let parts = all(self, parts);
                self.types.construct(*ctor, &parts)
            }
            TermKind::List(elements, tail) => {
                let (elements, tail) = (all(self, elements), self.peek_within(tail, reach - 1));
                self.types.prepend(&elements, tail)
            }
            TermKind::Prim(Prim::Field { tag, size, index }, record) => {
                let (given, shape) = (all(self, record)[0], self.types.record(*tag, *size));
                let record = self.types.meet(given, shape);
                self.types.element(record, *index as usize)
            }
            TermKind::App(callee, operands) => {
                let verdict = self.modelled(callee, operands).and_then(|id| {
                    let given = all(self, operands);
                    self.verdict(id, &given, Ty::ANY)
                });
                if let Some(Verdict::Returns { result, .. }) = verdict.as_deref() {
                    *result
                } else {
                    Ty::ANY
                }
            }
            TermKind::AndAlso(_, right) | TermKind::OrElse(_, right) => {
                let right = self.peek_within(right, reach);
                self.types.union(Ty::BOOL, right)
            }
            _ => Ty::ANY,
        };
        if ty.is_none() { Ty::ANY } else { ty }
    }
}

/// Whether narrowing this term can reach a variable.
fn leads_back(term: &Term) -> bool {
    match &term.kind {
        TermKind::App(callee, _) => matches!(callee.kind, TermKind::Global(_)),
        TermKind::Prim(prim, _) => matches!(prim, Prim::Field { .. } | Prim::Record(_)),
        TermKind::Var(_) | TermKind::Con(..) | TermKind::List(..) => true,
        TermKind::AndAlso(..) | TermKind::OrElse(..) | TermKind::Match(_) => true,
        _ => false,
    }
}
