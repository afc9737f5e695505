//! Meets the obligations of a path, to show that some execution can take it.
//!
//! Here evaluation is strict: a branch is taken only after its subject has selected it.

use falsify_lambda::term::{
    Binding, Clause, Collection, Generator, Pattern, Qualifier, Term, TermKind,
};

use super::library;
use super::matching::Aim;
use super::outline::{Branches, Condition};
use super::search::{Done, Search, Then};
use super::store::{FrameId, Instance, Mark, Obligation, Shared, Thunk, Thunks, ValueId};
use crate::node::NodeId;
use crate::types::Ty;

/// The steps for one obligation by itself, and for all of them together.
const FUEL_FOR_ONE: u64 = 300;
const FUEL_FOR_ALL: u64 = 3_000;

impl<'p, 'a> Search<'p, 'a> {
    /// Whether the path so far can be taken, and `then` is done with it. Gives the cost too.
    pub fn confirm(
        &mut self,
        culprit: ValueId,
        then: &mut dyn FnMut(&mut Self, &[Mark]) -> Done,
    ) -> (bool, u64) {
        self.culprit = Some(culprit);
        let (mut is_possible, mut cost) = (true, 0);
        // Most paths have one obligation that cannot be met, which is quick to find on its own.
        for at in 0..self.store.obligations.len() {
            let (is_met, steps) = self.apart(FUEL_FOR_ONE, |this| {
                this.meet(this.store.obligations[at], &mut |_, ()| true)
            });
            cost += steps;
            if !is_met && steps < FUEL_FOR_ONE {
                is_possible = false;
                break;
            }
        }
        if is_possible {
            let (are_met, steps) =
                self.apart(FUEL_FOR_ALL, |this| this.meet_from(&mut Vec::new(), then));
            (is_possible, cost) = (are_met, cost + steps);
        }
        self.culprit = None;
        (is_possible, cost)
    }

    fn meet_from(
        &mut self,
        marks: &mut Vec<Mark>,
        then: &mut dyn FnMut(&mut Self, &[Mark]) -> Done,
    ) -> Done {
        let next = self.store.obligations.get(marks.len()).copied();
        marks.push(self.store.mark());
        let done = match next {
            Some(next) => self.meet(next, &mut |this, ()| this.meet_from(marks, then)),
            None => then(self, marks),
        };
        marks.pop();
        done
    }

    /// Goes on where an obligation holds: at once in a confirmation, and else on trust.
    pub fn require(&mut self, obligation: Obligation<'p>, then: Then<'_, 'p, 'a, ()>) -> Done {
        if self.culprit.is_some() {
            return self.meet(obligation, then);
        }
        self.store.obligations.push(obligation);
        then(self, ())
    }

    /// Goes on where a point of a body is reached.
    pub fn reach(
        &mut self,
        frame: FrameId,
        point: Option<usize>,
        then: Then<'_, 'p, 'a, ()>,
    ) -> Done {
        let Some(point) = point.map(|at| self.outline(frame).points[at]) else {
            return then(self, ());
        };
        self.step()
            && self.reach(frame, point.before, &mut |this, ()| {
                if let Condition::Branch(term, number) = point.condition {
                    match this.store.branch(frame.at(term)) {
                        Some(taken) => return taken == number && then(this, ()),
                        None if !this.may_take(frame.at(term), number) => return false,
                        None => this.store.take_branch(frame.at(term), number),
                    }
                }
                this.require(Obligation::Holds(frame, point.condition), then)
            })
    }

    fn meet(&mut self, obligation: Obligation<'p>, then: Then<'_, 'p, 'a, ()>) -> Done {
        match obligation {
            Obligation::Is(thunk, ty) => {
                self.force(thunk, &mut |this, value| this.narrow(value, ty) && then(this, ()))
            }
            Obligation::Holds(frame, condition) => match condition {
                Condition::Truth(term, truth) => {
                    self.meet(Obligation::Is(frame.thunk(term), Ty::from_bool(truth)), then)
                }
                Condition::Bindings(all) => self.meet_bindings(frame, all, then),
                Condition::Beside(all, at) => self
                    .run(frame, &all[..at], &mut |this, ()| this.run(frame, &all[at + 1..], then)),
                Condition::Qualifiers(all) => self.meet_qualifiers(frame, all, then),
                Condition::Branch(term, number) => self.meet_branch(frame.at(term), number, then),
            },
        }
    }

    fn meet_bindings(
        &mut self,
        frame: FrameId,
        all: &'p [Binding],
        then: Then<'_, 'p, 'a, ()>,
    ) -> Done {
        let Some((Binding { pattern, value, .. }, others)) = all.split_first() else {
            return then(self, ());
        };
        let mut rest = |this: &mut Self| this.meet_bindings(frame, others, then);
        if pattern.takes_anything() {
            return self.run(frame, std::slice::from_ref(value), &mut |this, ()| rest(this));
        }
        self.test_pattern(frame, pattern, frame.thunk(value), Aim::Pass, &mut |this, _| {
            // A branch hands out its variables in a tuple, along with a value that nothing may look at.
            match this.peek(frame.thunk(value)).and_then(|it| this.store.value(it).origin) {
                Some(Instance { frame, term: Term { kind: TermKind::Con(_, parts), .. } }) => {
                    this.run(frame, parts, &mut |this, ()| rest(this))
                }
                _ => rest(this),
            }
        })
    }

    /// Evaluates those of the terms that may raise on purpose, and so keep the rest from running.
    fn run(&mut self, frame: FrameId, all: &'p [Term], then: Then<'_, 'p, 'a, ()>) -> Done {
        let Some((first, others)) = all.split_first() else { return then(self, ()) };
        let may_stop = match &first.kind {
            _ if !self.step() => return false,
            TermKind::App(_, args) => {
                let args = self.store.add_terms(frame, args);
                self.holds_culprit(args) || self.never_returns(frame.at(first))
            }
            TermKind::Match(_)
            | TermKind::Let(..)
            | TermKind::AndAlso(..)
            | TermKind::OrElse(..)
            | TermKind::Try(_) => true,
            _ => false,
        };
        match may_stop {
            true => self.force(frame.thunk(first), &mut |this, _| this.run(frame, others, then)),
            false => self.run(frame, others, then),
        }
    }

    fn never_returns(&mut self, call: Instance<'p>) -> bool {
        let Some(global) = call.term.called() else { return false };
        let id = self.analysis.code.resolve(global, self.store.frame(call.frame).fun);
        let callee = *self.analysis.code.callee(id);
        match callee.control {
            Some(control) => control.raises(),
            None => {
                library::is_of_project(&callee)
                    && self
                        .analysis
                        .summary(id, &vec![Ty::ANY; global.arity() as usize])
                        .result
                        .is_err()
            }
        }
    }

    fn meet_qualifiers(
        &mut self,
        frame: FrameId,
        all: &'p [Qualifier],
        then: Then<'_, 'p, 'a, ()>,
    ) -> Done {
        let Some((first, others)) = all.split_first() else { return then(self, ()) };
        let mut rest = |this: &mut Self, ()| this.meet_qualifiers(frame, others, then);
        match first {
            Qualifier::Generate(generators) => self.meet_generators(frame, generators, &mut rest),
            Qualifier::Guard(test) => self.test_filter(frame, test, &mut |this, _| rest(this, ())),
            Qualifier::Filter(test) => {
                self.meet(Obligation::Is(frame.thunk(test), Ty::TRUE), &mut rest)
            }
            Qualifier::Let(bindings) => self.meet_bindings(frame, bindings, &mut rest),
        }
    }

    fn meet_generators(
        &mut self,
        frame: FrameId,
        all: &'p [Generator],
        then: Then<'_, 'p, 'a, ()>,
    ) -> Done {
        match all.split_first() {
            None => then(self, ()),
            Some((first, others)) if first.from != Collection::List => {
                self.meet_generators(frame, others, then)
            }
            Some((first, others)) => self.draw(frame.at(&first.source), &mut |this, element| {
                this.test_pattern(
                    frame,
                    &first.pattern,
                    Thunk::Value(element),
                    Aim::Pass,
                    &mut |this, _| this.meet_generators(frame, others, then),
                )
            }),
        }
    }

    fn meet_branch(&mut self, at: Instance<'p>, number: usize, then: Then<'_, 'p, 'a, ()>) -> Done {
        let branches = Branches::of(at.term);
        if let Some(handler) = number.checked_sub(branches.first_handler()) {
            let Some(thrown) = self.store.shared(Shared::Thrown(at.frame, NodeId::of(at.term)))
            else {
                return then(self, ());
            };
            let raised = self.exception(thrown);
            return self.selects(at.frame, &branches.handlers[..=handler], raised, then);
        }
        let subjects = self.store.add_terms(at.frame, branches.subjects);
        match branches.clauses.get(..=number) {
            None => then(self, ()),
            // A message is unknown, so it can fail any pattern before its own.
            Some(all) if matches!(at.term.kind, TermKind::Receive(_)) => {
                let first = all
                    .iter()
                    .position(|it| it.patterns.iter().all(Pattern::takes_anything))
                    .unwrap_or(number);
                self.passes_over(
                    at.frame,
                    &all[first..number.min(first + 1)],
                    subjects,
                    &mut |this, ()| this.selects(at.frame, &all[number..], subjects, then),
                )
            }
            Some(all) => self.selects(at.frame, all, subjects, then),
        }
    }

    /// The last of the clauses takes the subjects, and none of the others does.
    fn selects(
        &mut self,
        frame: FrameId,
        all: &'p [Clause],
        subjects: Thunks,
        then: Then<'_, 'p, 'a, ()>,
    ) -> Done {
        let Some((last, earlier)) = all.split_last() else { return false };
        self.test_clause(frame, last, subjects, Aim::Pass, &mut |this, _| {
            this.passes_over(frame, earlier, subjects, then)
        })
    }

    fn passes_over(
        &mut self,
        frame: FrameId,
        all: &'p [Clause],
        subjects: Thunks,
        then: Then<'_, 'p, 'a, ()>,
    ) -> Done {
        let Some((first, others)) = all.split_first() else { return then(self, ()) };
        self.test_clause(frame, first, subjects, Aim::Fail, &mut |this, outcome| {
            outcome.is_some() && this.passes_over(frame, others, subjects, then)
        })
    }
}
