//! `try` and `catch`. An error or an exit may come from anywhere, so a handler for either is always
//! taken to run. What may be thrown is tracked.

use falsify_lambda::atom;
use falsify_lambda::term::{Mismatch, Term, Try};

use super::clauses::Choice;
use super::env::Branches;
use super::event::Place;
use super::{Cover, Flow, Solver, Stuck};
use crate::types::{Atoms, Ty};

impl<'p> Solver<'p> {
    pub(super) fn eval_try(&mut self, term: &'p Term, attempt: &'p Try) -> Flow<'p> {
        // It runs however the rest ends, so it learns nothing from the rest.
        let start = self.env.mark();
        let after = attempt.after.as_ref().map(|after| self.eval(after));
        self.env.undo(start);

        let mut branches = self.fork();
        let cover = if self.frame.watched { self.cover_of(&attempt.handlers) } else { Cover::NONE };
        let (flow, thrown) = self.protected(&attempt.body, cover);
        let crash = flow.as_ref().err().cloned();
        match flow {
            Ok(ty) if !attempt.clauses.is_empty() => {
                let subjects = std::slice::from_ref(&attempt.body);
                let choice =
                    Choice { term: Some(term), subjects, tys: &[ty], clauses: &attempt.clauses };
                self.choose_or_fail(
                    choice,
                    Place::clauses(term, &attempt.clauses),
                    Mismatch::TryClause,
                    &mut branches,
                );
            }
            Ok(ty) => self.arrive(&mut branches, Ok(ty)),
            Err(_) => {}
        }
        self.env.undo(start);
        let takes_all = self.handle(attempt, thrown, &mut branches);
        if let Some(crash) = crash {
            // A crash that is certain to be handled is not why the whole fails.
            let is_handled =
                takes_all && crash.cause.as_ref().is_some_and(|cause| cause.is_certain());
            let crash = if is_handled { Stuck { cause: None, reasons: 0, ..crash } } else { crash };
            let handlers = std::mem::replace(&mut branches.stuck, crash);
            branches.stuck.merge(handlers);
        }
        let flow = self.join(branches);
        match (flow, after) {
            (Err(mut stuck), Some(Err(last))) => {
                stuck.merge(last);
                Err(stuck)
            }
            (_, Some(Err(stuck))) => Err(stuck),
            (flow, _) => flow,
        }
    }

    /// Says whether the handlers take every error.
    fn handle(&mut self, attempt: &'p Try, thrown: Ty, branches: &mut Branches<'p>) -> bool {
        let (classes, throw, trace) =
            (self.classes(), self.types.atom(atom!("throw")), self.stack_trace());
        let mut raised = |solver: &mut Self, class, reason| {
            let choice = Choice {
                term: None,
                subjects: &[],
                tys: &[class, reason, trace],
                clauses: &attempt.handlers,
            };
            let left = solver.choose(choice, branches).left;
            if let Some(left) = left.as_ref().filter(|left| solver.types.overlaps(left[0], throw)) {
                solver.frame.thrown = solver.types.union(solver.frame.thrown, left[1]);
            }
            left.is_none_or(|left| !solver.types.leaves(left[0]).atoms.contains(atom!("error")))
        };
        if thrown == Ty::ANY {
            return raised(self, classes, Ty::ANY);
        }
        let others = self.types.subtract(classes, throw);
        let takes_all = raised(self, others, Ty::ANY);
        if !thrown.is_none() {
            raised(self, throw, thrown);
        }
        takes_all
    }

    pub(super) fn eval_catch(&mut self, body: &'p Term) -> Ty {
        let start = self.env.mark();
        let cover = if self.frame.watched { self.cover_of_catch() } else { Cover::NONE };
        let (flow, thrown) = self.protected(body, cover);
        self.env.undo(start);
        let exit = self.record(atom!("EXIT"), 2);
        self.types.union_all([flow.unwrap_or(Ty::NONE), thrown, exit])
    }

    /// Evaluates a term under handlers, and keeps what it throws from the frame.
    fn protected(&mut self, body: &'p Term, cover: Cover) -> (Flow<'p>, Ty) {
        let outer = (std::mem::replace(&mut self.frame.thrown, Ty::NONE), self.frame.cover);
        self.frame.cover = outer.1.with(cover);
        let risked = self.frame.past.risked;
        self.frame.past.risked &= Cover::MAIL;
        let flow = self.eval(body);
        self.frame.past.risked |= risked;
        let thrown = self.frame.thrown;
        (self.frame.thrown, self.frame.cover) = outer;
        (flow, thrown)
    }

    pub(super) fn classes(&mut self) -> Ty {
        self.types.of_atoms(Atoms::new(false, vec![atom!("error"), atom!("exit"), atom!("throw")]))
    }

    pub(super) fn stack_trace(&mut self) -> Ty {
        let entries = [&[Ty::ATOM, Ty::ATOM, Ty::ANY, Ty::LIST][..], &[Ty::FUN, Ty::ANY, Ty::LIST]];
        let entries = entries.map(|entry| self.types.tuple(entry));
        let entry = self.types.union_all(entries);
        self.types.list(entry)
    }
}
