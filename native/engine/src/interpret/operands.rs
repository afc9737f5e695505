//! Operands, arguments and segments. Erlang does not say in which order they are evaluated, and its
//! compiler does not always go from left to right.
//!
//! So each starts from what was known before all of them, and each is evaluated even if another
//! does not return. In `[X || X <- L] ++ check(L)`, `check/1` may be given a term that is no list.

use falsify_lambda::term::{Term, TermKind, Var};
use smallvec::SmallVec;

use super::{Event, Interpreter};
use crate::reasons::Reasons;
use crate::summary::{Flow, NoReturn};
use crate::types::{Ty, Tys};

impl<'p> Interpreter<'p, '_> {
    pub(super) fn eval_all(&mut self, terms: &'p [Term]) -> Flow<Tys> {
        self.eval_operands(terms.iter())
    }

    pub(super) fn eval_operands(
        &mut self,
        terms: impl Iterator<Item = &'p Term> + Clone,
    ) -> Flow<Tys> {
        match terms.clone().filter(|term| !is_plain(term)).nth(1) {
            None => self.eval_in_turn(terms),
            Some(_) => self.eval_in_any_order(terms),
        }
    }

    fn eval_in_turn(&mut self, terms: impl Iterator<Item = &'p Term>) -> Flow<Tys> {
        let (mut tys, gate) = (Tys::with_capacity(terms.size_hint().0), self.path.env.gate);
        for term in terms {
            tys.push(self.eval_operand(term, gate)?);
        }
        Ok(tys)
    }

    /// `gate` is that of the whole before its operands. One that stands beside this one does not steer it.
    #[inline]
    fn eval_operand(&mut self, term: &'p Term, gate: Reasons) -> Flow {
        let beside = std::mem::replace(&mut self.path.env.gate, gate);
        let flow = self.eval(term);
        self.path.env.gate |= beside;
        flow
    }

    fn eval_in_any_order(&mut self, terms: impl Iterator<Item = &'p Term> + Clone) -> Flow<Tys> {
        let (start, events) = (self.path.env.mark(), self.events.len());
        let gate = self.path.env.gate;
        let raised_before = std::mem::take(&mut self.frame.raises);
        let mut learnt: SmallVec<[(Var, Ty); 8]> = SmallVec::new();
        let (mut tys, mut no_return) = (Tys::new(), None::<NoReturn>);
        for term in terms.clone() {
            match self.eval_operand(term, gate) {
                Ok(ty) => tys.push(ty),
                Err(more) => no_return.get_or_insert(NoReturn::INFEASIBLE).merge(more),
            }
            for &(var, _) in &self.path.env.narrowed(start) {
                learnt.push((var, self.path.env.get(var)));
            }
            self.path.env.undo(start);
        }
        let raises = self.frame.raises;
        self.frame.raises |= raised_before;
        if let Some(no_return) = no_return {
            // An operand that always raises may come first, and then the others are not reached.
            for event in self.events[events..].iter_mut().filter(|_| no_return.deliberate) {
                if let Event::Failed { site, .. } = *event {
                    *event = Event::Passed(site);
                }
            }
            return Err(no_return);
        }
        for (var, ty) in learnt {
            match self.path.types.meet(self.path.env.get(var), ty) {
                Ty::NONE if raises => return Err(NoReturn::DELIBERATE),
                // They need different things of one variable, so whichever comes second fails.
                Ty::NONE => {
                    self.path.env.undo(start);
                    self.events.truncate(events);
                    return self.eval_in_turn(terms);
                }
                both => self.path.env.narrow(var, both),
            }
        }
        for (ty, term) in tys.iter_mut().zip(terms) {
            if let TermKind::Var(var) = term.kind {
                *ty = self.path.env.get(var);
            }
        }
        Ok(tys)
    }
}

/// Whether a term plainly cannot fail, and shows nothing of any variable.
fn is_plain(term: &Term) -> bool {
    matches!(term.kind, TermKind::Var(_) | TermKind::Lit(_) | TermKind::Global(_))
}
