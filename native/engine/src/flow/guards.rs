//! Guards against lazy values. A test that raises fails.

use falsify_lambda::term::{Global, Guard, Prim, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use smallvec::SmallVec;

use super::matching::{Aim, Miss, Outcome, Test};
use super::search::{Done, Search, Then};
use super::store::{Content, FrameId, Instance, Step, Thunk, ValueId};
use crate::natives::Verdict;
use crate::types::Ty;

/// Whether a test in a guard asks for nothing but the types of terms.
fn tests_types(test: &Term) -> bool {
    match &test.kind {
        TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
            tests_types(left) && tests_types(right)
        }
        TermKind::App(callee, _) => {
            matches!(callee.kind, TermKind::Global(Global::Remote(mfa)) if mfa.name.as_str().starts_with("is_"))
        }
        _ => false,
    }
}

impl<'p, 'a> Search<'p, 'a> {
    /// Tries the alternatives of a guard from `from` on. `missed` is why the last one failed.
    pub fn test_guard(
        &mut self,
        test: Test,
        guard: &'p Guard,
        from: usize,
        missed: Outcome,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        let Some(tests) = guard.get(from) else {
            return (missed.is_none() || test.aim != Aim::Pass) && then(self, missed);
        };
        let is_last = from + 1 == guard.len();
        let inner =
            if test.aim == Aim::Pass && !is_last { Test { aim: Aim::Fail, ..test } } else { test };
        self.test_all(inner, tests, &mut |this, outcome| match outcome {
            None => then(this, None),
            miss => this.test_guard(test, guard, from + 1, miss, then),
        })
    }

    pub fn test_filter(
        &mut self,
        frame: FrameId,
        filter: &'p Term,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        self.test_all(
            Test { frame, aim: Aim::Pass, within: None },
            std::slice::from_ref(filter),
            then,
        )
    }

    fn test_all(&mut self, test: Test, all: &'p [Term], then: Then<'_, 'p, 'a, Outcome>) -> Done {
        let Some((first, others)) = all.split_first() else { return then(self, None) };
        self.guard_value(test, first, &mut |this, value| {
            let value = value.unwrap_or_else(|| this.store.symbol(Ty::FALSE));
            this.test_type(test, value, Ty::TRUE, true, &mut |this, outcome| match outcome {
                None => this.test_all(test, others, then),
                Some(miss) => {
                    let value = this.built_operand(test.frame.at(first)).unwrap_or(miss.value);
                    let wanted = if tests_types(first) { Ty::NONE } else { Ty::ANY };
                    then(this, Some(Miss { value, wanted, ..miss }))
                }
            })
        })
    }

    /// The value of an expression in a guard, or `None` where it raises.
    fn guard_value(
        &mut self,
        test: Test,
        term: &'p Term,
        then: Then<'_, 'p, 'a, Option<ValueId>>,
    ) -> Done {
        match &term.kind {
            TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
                let ends = matches!(term.kind, TermKind::OrElse(..));
                let either =
                    if test.aim == Aim::Pass { Test { aim: Aim::Fail, ..test } } else { test };
                self.guard_value(test, left, &mut |this, left| {
                    let Some(left) = left else { return then(this, None) };
                    this.test_type(either, left, Ty::TRUE, true, &mut |this, outcome| match outcome
                        .is_none()
                        == ends
                    {
                        true => then(this, Some(left)),
                        false => this.guard_value(test, right, then),
                    })
                })
            }
            &TermKind::Prim(Prim::Field { tag, size, index }, ref record) => {
                let step = Step::Element { tag: Some(tag), size, index };
                self.guard_value(test, &record[0], &mut |this, record| {
                    let shape = this.shape(step);
                    match record
                        .filter(|&it| this.analysis.types.overlaps(this.store.value(it).ty, shape))
                    {
                        Some(record) => {
                            this.select(record, step, &mut |this, it| then(this, Some(it)))
                        }
                        None => then(this, None),
                    }
                })
            }
            TermKind::App(callee, args) if term.called().is_some() => {
                self.guard_call(test, test.frame.at(callee), args, &SmallVec::new(), then)
            }
            _ => self.force(test.frame.thunk(term), &mut |this, value| then(this, Some(value))),
        }
    }

    /// `given` are the arguments that have been evaluated.
    fn guard_call(
        &mut self,
        test: Test,
        callee: Instance<'p>,
        args: &'p [Term],
        given: &SmallVec<[Thunk<'p>; 3]>,
        then: Then<'_, 'p, 'a, Option<ValueId>>,
    ) -> Done {
        if let Some(next) = args.get(given.len()) {
            return self.guard_value(test, next, &mut |this, value| match value {
                Some(value) => {
                    let given = given.iter().copied().chain([Thunk::Value(value)]).collect();
                    this.guard_call(test, callee, args, &given, then)
                }
                None => then(this, None),
            });
        }
        let TermKind::Global(global) = callee.term.kind else { return false };
        let args = self.store.add_thunks(given.iter().copied());
        let (tys, analysis) = (self.types_of(args), &mut *self.analysis);
        let id = analysis.code.resolve(global, self.store.frame(callee.frame).fun);
        let ty = match analysis.code.verdict(&mut analysis.types, id, &tys, Ty::ANY).as_deref() {
            _ if let Some(truth) = self.compares_with_itself(id, args) => truth,
            Some(&Verdict::Returns { result, .. }) => result,
            Some(Verdict::Raises(_)) => return then(self, None),
            _ => Ty::ANY,
        };
        self.give(ty, Content::Result(id, args), None, &mut |this, value| then(this, Some(value)))
    }

    /// The first variable of a test whose value has an origin.
    fn built_operand(&mut self, Instance { frame, term }: Instance<'p>) -> Option<ValueId> {
        let mut found = None;
        walk(Node::Term(term), &mut |node| {
            if let (None, Node::Term(term @ Term { kind: TermKind::Var(_), .. })) = (found, node) {
                found = self
                    .peek(frame.thunk(term))
                    .filter(|&it| self.store.value(it).origin.is_some());
            }
        });
        found
    }
}
