//! `try` and `catch`. What may be thrown is tracked through calls. The reasons of errors and exits
//! are tracked within one body: a function that it calls may fail with any.

use falsify_lambda::atom;
use falsify_lambda::term::{Mismatch, Term, Try};

use super::Interpreter;
use super::branches::Branches;
use super::clauses::Choice;
use super::protection::crashes;
use crate::otp::spellings;
use crate::reasons::{Protection, Reasons};
use crate::summary::{Flow, NoReturn, Place};
use crate::types::{Atoms, Ty};

/// The reasons of the errors and exits that may be raised, other than the language's own errors.
#[derive(Clone, Copy)]
pub struct Failures {
    pub errors: Ty,
    pub exits: Ty,
}

impl Failures {
    pub const NONE: Failures = Failures { errors: Ty::NONE, exits: Ty::NONE };
    pub const ANY: Failures = Failures { errors: Ty::ANY, exits: Ty::ANY };
}

impl<'p> Interpreter<'p, '_> {
    pub(super) fn eval_try(&mut self, term: &'p Term, attempt: &'p Try) -> Flow {
        // It runs however the rest ends, so it learns nothing from the rest.
        let start = self.path.env.mark();
        let after = attempt.after.as_ref().map(|after| self.eval(after));
        self.path.env.undo(start);

        let mut branches = self.fork();
        let protection = if self.frame.tracing {
            self.protection_of(&attempt.handlers)
        } else {
            Protection::NONE
        };
        let (flow, thrown, failures) = self.protected(&attempt.body, protection);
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
        self.path.env.undo(start);
        let takes_all = self.handle(attempt, thrown, failures, &mut branches);
        if let Some(crash) = crash {
            // A crash that is certain to be handled is not why the whole fails.
            let is_handled = takes_all && crash.is_certain();
            let crash = if is_handled {
                NoReturn { cause: None, reasons: Reasons::empty(), ..crash }
            } else {
                crash
            };
            let handlers = std::mem::replace(&mut branches.no_return, crash);
            branches.no_return.merge(handlers);
        }
        let flow = self.join(branches);
        match (flow, after) {
            (Err(mut no_return), Some(Err(last))) => {
                no_return.merge(last);
                Err(no_return)
            }
            (_, Some(Err(no_return))) => Err(no_return),
            (flow, _) => flow,
        }
    }

    /// Says whether the handlers take every error.
    fn handle(
        &mut self,
        attempt: &'p Try,
        thrown: Ty,
        failures: Failures,
        branches: &mut Branches,
    ) -> bool {
        let (classes, throw, trace) =
            (self.classes(), self.path.types.atom(atom!("throw")), self.stack_trace());
        let mut raised = |this: &mut Self, class, reason| {
            let choice = Choice {
                term: None,
                subjects: &[],
                tys: &[class, reason, trace],
                clauses: &attempt.handlers,
            };
            let left = this.choose(choice, branches).left;
            if let Some(left) =
                left.as_ref().filter(|left| this.path.types.overlaps(left[0], throw))
            {
                this.frame.thrown = this.path.types.union(this.frame.thrown, left[1]);
            }
            left.is_none_or(|left| !this.path.types.leaves(left[0]).atoms.contains(atom!("error")))
        };
        if thrown == Ty::ANY {
            return raised(self, classes, Ty::ANY);
        }
        let others = match failures.exits {
            Ty::NONE => self.path.types.atom(atom!("error")),
            _ => self.path.types.subtract(classes, throw),
        };
        let errors = self.with_language_errors(failures.errors);
        let reasons = self.path.types.union(errors, failures.exits);
        let takes_all = raised(self, others, reasons);
        if !thrown.is_none() {
            raised(self, throw, thrown);
        }
        takes_all
    }

    pub(super) fn eval_catch(&mut self, body: &'p Term) -> Ty {
        let start = self.path.env.mark();
        let protection =
            if self.frame.tracing { self.protection_of_catch() } else { Protection::NONE };
        let (flow, thrown, failures) = self.protected(body, protection);
        self.path.env.undo(start);
        let errors = self.with_language_errors(failures.errors);
        let traced = self.path.types.tuple(&[errors, Ty::LIST]);
        let reasons = self.path.types.union(traced, failures.exits);
        let exit = self.path.types.tagged(atom!("EXIT"), &[reasons]);
        self.path.types.union_all([flow.unwrap_or(Ty::NONE), thrown, exit])
    }

    /// Adds the reasons that a match, a construction or a limit of the machine may raise.
    fn with_language_errors(&mut self, errors: Ty) -> Ty {
        if errors == Ty::ANY {
            return errors;
        }
        let types = &mut *self.path.types;
        let names = crashes().flat_map(spellings).chain([atom!("system_limit")]);
        names.fold(errors, |all, name| {
            let forms = [all, types.atom(name), types.record(name, 2)];
            types.union_all(forms)
        })
    }

    /// Evaluates a term under handlers, and keeps what it throws from the frame. Its failures stay in
    /// the frame, as no handler may take them.
    fn protected(&mut self, body: &'p Term, protection: Protection) -> (Flow, Ty, Failures) {
        let before = std::mem::replace(&mut self.frame.failures, Failures::NONE);
        let outer = (std::mem::replace(&mut self.frame.thrown, Ty::NONE), self.frame.protection);
        self.frame.protection = outer.1.with(protection);
        let risked = self.frame.past.risked;
        self.frame.past.risked &= Reasons::MAIL;
        let flow = self.eval(body);
        self.frame.past.risked |= risked;
        let thrown = self.frame.thrown;
        (self.frame.thrown, self.frame.protection) = outer;
        let failures = self.frame.failures;
        self.frame.failures = Failures {
            errors: self.path.types.union(before.errors, failures.errors),
            exits: self.path.types.union(before.exits, failures.exits),
        };
        (flow, thrown, failures)
    }

    pub(super) fn classes(&mut self) -> Ty {
        self.path
            .types
            .of_atoms(Atoms::new(false, vec![atom!("error"), atom!("exit"), atom!("throw")]))
    }

    pub(super) fn stack_trace(&mut self) -> Ty {
        let entries = [&[Ty::ATOM, Ty::ATOM, Ty::ANY, Ty::LIST][..], &[Ty::FUN, Ty::ANY, Ty::LIST]];
        let entries = entries.map(|entry| self.path.types.tuple(entry));
        let entry = self.path.types.union_all(entries);
        self.path.types.list(entry)
    }
}
