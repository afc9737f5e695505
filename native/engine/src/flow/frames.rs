//! The bodies that a fun or a call leads into, where it is not their result that is wanted.

use falsify_lambda::term::{Term, TermKind};

use super::library;
use super::search::{Done, Search, Then};
use super::store::{Content, FrameId, Instance, Thunk, Thunks, ValueId};
use crate::types::Ty;

impl<'p, 'a> Search<'p, 'a> {
    /// A frame for a call of a new fun, by some caller that is not known.
    pub fn made_fun(&mut self, made: Instance<'p>, then: Then<'_, 'p, 'a, FrameId>) -> Done {
        self.force(Thunk::Term(made), &mut |this, fun| {
            let TermKind::Fun(lambda) = &made.term.kind else { return false };
            let args = this.store.add_symbols(lambda.params.len());
            this.enter_fun(made, fun, args).is_some_and(|frame| then(this, frame))
        })
    }

    pub fn enter_fun(&mut self, call: Instance<'p>, fun: ValueId, args: Thunks) -> Option<FrameId> {
        let value = *self.store.value(fun);
        let Content::Fun(id) = value.content else { return None };
        self.basis.add(self.analysis.code.basis(id));
        library::is_of_project(self.analysis.code.callee(id)).then_some(())?;
        self.enter(id, args, Some(call), value.origin.map(|it| it.frame))
    }

    /// The bodies of the project that a call runs: its callee's, or that of the fun which it is given.
    pub fn callees(&mut self, call: Instance<'p>, then: Then<'_, 'p, 'a, FrameId>) -> Done {
        let Term { kind: TermKind::App(callee, args), .. } = call.term else { return false };
        let (mut fun, mut args) =
            (call.frame.thunk(callee), self.store.add_terms(call.frame, args));
        if let Some(global) = call.term.called() {
            let id = self.analysis.code.resolve(global, self.store.frame(call.frame).fun);
            let known = *self.analysis.code.callee(id);
            if library::is_of_project(&known) {
                self.basis.add(self.analysis.code.basis(id));
                let Some(frame) = self.enter(id, args, Some(call), None) else { return false };
                self.store.set_callee(call, frame);
                return then(self, frame);
            }
            let Some(callback) = known.passage.and_then(|it| it.callback) else {
                return false;
            };
            let unknown = Thunk::Value(self.store.symbol(Ty::ANY));
            (fun, args) = (
                self.store.thunks(args)[callback.fun],
                self.callback_arguments(callback, args, Some(unknown)),
            );
        }
        self.force(fun, &mut |this, fun| {
            this.enter_fun(call, fun, args).is_some_and(|frame| then(this, frame))
        })
    }
}
