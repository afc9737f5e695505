//! Guards: what holds where one passes, and what holds where it does not.

use falsify_lambda::term::{Guard, Term, TermKind};

use super::Interpreter;
use crate::path::Fork;
use crate::types::Ty;

impl<'p> Interpreter<'p, '_> {
    /// Takes it that the guard holds. False if it cannot.
    pub(super) fn admit(&mut self, guard: &'p Guard) -> bool {
        match &guard[..] {
            [] => true,
            [tests] => tests.iter().all(|test| self.admit_test(test)),
            alternatives => {
                let mut fork = Fork::at(&self.path);
                for tests in alternatives {
                    self.possibly(&mut fork, |this| tests.iter().all(|test| this.admit_test(test)));
                }
                fork.join(&mut self.path)
            }
        }
    }

    pub(super) fn admit_test(&mut self, test: &'p Term) -> bool {
        if let TermKind::AndAlso(left, right) = &test.kind {
            return self.admit_test(left) && self.admit_test(right);
        }
        // A guard has no effects, whatever is known of the functions that it calls.
        let frame = self.frame;
        self.frame.tracing = false;
        let holds = self.eval(test).is_ok_and(|ty| self.path.assume(test, ty, Ty::TRUE));
        self.frame = frame;
        holds
    }

    /// Takes it that the guard does not hold. False if it must.
    pub(super) fn refute(&mut self, guard: &'p Guard) -> bool {
        !guard.is_empty() && guard.iter().all(|tests| self.refute_all(tests))
    }

    /// Some test is the first to fail.
    fn refute_all(&mut self, tests: impl IntoIterator<Item = &'p Term>) -> bool {
        let mut fork = Fork::at(&self.path);
        let mut tests = tests.into_iter().peekable();
        while let Some(test) = tests.next() {
            self.possibly(&mut fork, |this| this.refute_test(test));
            if tests.peek().is_some() && !self.admit_test(test) {
                break;
            }
        }
        fork.join(&mut self.path)
    }

    pub(super) fn refute_test(&mut self, test: &'p Term) -> bool {
        match &test.kind {
            _ if self.is_exhausted() => true,
            TermKind::AndAlso(left, right) => self.refute_all([&**left, &**right]),
            TermKind::OrElse(left, right) if self.path.gives_boolean(left) => {
                self.refute_test(left) && self.refute_test(right)
            }
            // A test that raises fails, and that shows nothing.
            _ if !self.path.is_total(test) => true,
            _ => {
                let (ty, untrue) =
                    (self.path.peek(test), self.path.types.subtract(Ty::ANY, Ty::TRUE));
                self.path.assume(test, ty, untrue)
            }
        }
    }

    /// A path that tests something, and arrives if the test may hold.
    fn possibly(&mut self, fork: &mut Fork, test: impl FnOnce(&mut Self) -> bool) {
        let mark = self.path.env.mark();
        if test(self) {
            fork.arrive(&mut self.path);
        }
        self.path.env.undo(mark);
    }
}
