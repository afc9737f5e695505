//! The results of calls: from the callee's body, or else a symbol.

use falsify_lambda::term::{Term, TermKind};

use super::library::{self};
use super::search::{Done, Search, Then};
use super::store::{Content, FrameId, Instance, Thunk, Thunks, Value, ValueId};
use crate::analysis::Analysis;
use crate::natives::Verdict;
use crate::otp::Control;
use crate::types::{FunId, Ty, Tys};

/// A confirmation enters calls this far from the path of the value, and asks the engine about the rest.
const MAX_ASIDE: u32 = 3;

impl<'p, 'a> Search<'p, 'a> {
    pub fn evaluate_call(
        &mut self,
        at: Instance<'p>,
        callee: &'p Term,
        args: &'p [Term],
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        if let Some(frame) = self.store.callee(at) {
            return self.result_of(frame, then);
        }
        let args = self.store.add_terms(at.frame, args);
        match at.term.called() {
            Some(global) => {
                let id = self.analysis.code.resolve(global, self.store.frame(at.frame).fun);
                self.call(at, id, args, None, then)
            }
            None => self.apply(at, at.frame.thunk(callee), args, then),
        }
    }

    /// The result of a fun, which `at` calls itself or through a library.
    pub fn apply(
        &mut self,
        at: Instance<'p>,
        fun: Thunk<'p>,
        args: Thunks,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        self.force(fun, &mut |this, fun| {
            let wanted = this.analysis.types.fun_of_arity(this.store.thunks(args).len() as u32);
            let Value { content, origin, .. } = *this.store.value(fun);
            this.narrow(fun, wanted)
                && match content {
                    Content::Fun(id) => this.call(at, id, args, origin.map(|it| it.frame), then),
                    _ => this.give(Ty::ANY, Content::Opaque(args), None, then),
                }
        })
    }

    fn call(
        &mut self,
        at: Instance<'p>,
        id: FunId,
        args: Thunks,
        home: Option<FrameId>,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let callee = *self.analysis.code.callee(id);
        self.basis.add(self.analysis.code.basis(id));
        if let Some(passage) = callee.passage {
            return self.pass(at, id, passage, args, then);
        }
        if callee.control.is_some_and(Control::raises) {
            return false;
        }
        if self.culprit.is_none()
            && library::is_of_project(&callee)
            && !self.producers.has(self, at.frame, id, home)
        {
            return false;
        }
        let is_near = self.store.frame(at.frame).aside < MAX_ASIDE || callee.owner != id;
        if library::is_of_project(&callee)
            && (is_near || self.holds_culprit(args) || self.holds_fun(args))
        {
            return self
                .enter(id, args, Some(at), home)
                .is_some_and(|frame| self.result_of(frame, then));
        }
        self.unentered(at, id, args, then)
    }

    fn holds_fun(&mut self, args: Thunks) -> bool {
        let is_fun = |it: &Thunk<'p>| matches!(self.look_through(*it), Thunk::Term(it) if matches!(it.term.kind, TermKind::Fun(_) | TermKind::Global(_)));
        self.store.thunks(args).iter().any(is_fun)
    }

    fn result_of(&mut self, frame: FrameId, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        let lambda = self.outline(frame).bodies[self.store.frame(frame).body].lambda;
        self.force(frame.thunk(&lambda.body), then)
    }

    /// A symbol for the result of a call that is not entered. The engine gives its type.
    pub fn unentered(
        &mut self,
        at: Instance<'p>,
        id: FunId,
        args: Thunks,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let callee = *self.analysis.code.callee(id);
        let mut give = |this: &mut Self, ()| {
            if let Some(earlier) = this.same_call(id, args) {
                return then(this, earlier);
            }
            let tys = this.types_of(args);
            let ty =
                this.compares_with_itself(id, args).unwrap_or_else(|| this.result_type(id, &tys));
            this.give(ty, Content::Result(id, args), Some(at).filter(|_| ty != Ty::ANY), then)
        };
        match self.culprit.is_some() && !library::is_of_project(&callee) {
            true => self.force_all(args, 0, &mut give),
            false => give(self, ()),
        }
    }

    /// The result of an earlier call with the same arguments. A table or a setting that is read twice
    /// is taken to stay as it was.
    fn same_call(&mut self, id: FunId, args: Thunks) -> Option<ValueId> {
        self.culprit?;
        let count = self.store.thunks(args).len();
        self.store.results_of(id).into_iter().find_map(|(result, theirs)| {
            let is_same =
                |at| self.is_same(self.store.thunks(args)[at], self.store.thunks(theirs)[at]);
            (0..count).all(is_same).then_some(result)
        })
    }

    /// The answer of a test for equality, where both sides are one value.
    pub fn compares_with_itself(&mut self, id: FunId, args: Thunks) -> Option<Ty> {
        let callee = self.analysis.code.callee(id);
        let is_equal = match callee.mfa.name.as_str() {
            "=:=" | "==" if callee.is_primitive => true,
            "=/=" | "/=" if callee.is_primitive => false,
            _ => return None,
        };
        let &[left, right] = self.store.thunks(args) else { return None };
        self.is_same(left, right).then_some(Ty::from_bool(is_equal))
    }

    fn result_type(&mut self, id: FunId, args: &Tys) -> Ty {
        let Analysis { types, code, .. } = &mut *self.analysis;
        let callee = *code.callee(id);
        let bound = match code.verdict(types, id, args, Ty::ANY).as_deref() {
            Some(&Verdict::Returns { result, .. }) => return result,
            Some(Verdict::Raises(_)) => return Ty::NONE,
            Some(&Verdict::Declined(bound)) => bound,
            None => Ty::ANY,
        };
        if self.culprit.is_none() || callee.control.is_some() || callee.owner != id {
            return bound;
        }
        let summary = self.analysis.summary(id, args);
        self.basis.add(&summary.basis);
        self.analysis.types.meet(summary.returns(), bound)
    }
}
