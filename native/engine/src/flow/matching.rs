//! Clauses and patterns against lazy values.

use falsify_lambda::term::{Clause, Ctor, Pattern, Term, TermKind};

use super::search::{Done, Search, Then};
use super::store::{Content, FrameId, Step, Thunk, Thunks, ValueId};
use crate::path;
use crate::types::{Slot, Ty};

/// Which paths through a test are wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// Those on which it passes. Symbols are narrowed to that end.
    Pass,
    /// All, and first those on which it fails. Symbols are narrowed either way.
    Fail,
    /// Nothing is assumed of a symbol: a test that may pass counts as passed.
    Prove,
}

/// Why a test fails, or `None` if it passes.
pub type Outcome = Option<Miss>;

#[derive(Clone, Copy)]
pub struct Miss {
    pub value: ValueId,
    /// The value that it is a part of, if a pattern has taken it out of one.
    pub within: Option<ValueId>,
    /// How many constructors and constants had matched.
    pub progress: u32,
    pub column: usize,
    /// What would have passed. Any term, for a guard that tests more than a type.
    pub wanted: Ty,
}

/// Where a test stands in its clause.
#[derive(Clone, Copy)]
pub struct Test {
    pub frame: FrameId,
    pub aim: Aim,
    pub within: Option<ValueId>,
}

impl Miss {
    fn at(value: ValueId, within: Option<ValueId>, wanted: Ty) -> Outcome {
        Some(Miss { value, within, progress: 0, column: 0, wanted })
    }
}

/// Counts one more thing that had matched before a miss.
fn later(outcome: Outcome) -> Outcome {
    outcome.map(|miss| Miss { progress: miss.progress + 1, ..miss })
}

impl<'p, 'a> Search<'p, 'a> {
    pub fn test_clause(
        &mut self,
        frame: FrameId,
        clause: &'p Clause,
        subjects: Thunks,
        aim: Aim,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        self.step()
            && self.test_columns(Test { frame, aim, within: None }, clause, subjects, 0, then)
    }

    fn test_columns(
        &mut self,
        test: Test,
        clause: &'p Clause,
        subjects: Thunks,
        column: usize,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        let (Some(pattern), Some(&subject)) =
            (clause.patterns.get(column), self.store.thunks(subjects).get(column))
        else {
            return self.test_guard(test, &clause.guard, 0, None, then);
        };
        let is_test = !pattern.takes_anything();
        self.test(test, pattern, subject, &mut |this, outcome| match outcome {
            Some(miss) => then(this, Some(Miss { column, ..miss })),
            None => this.test_columns(test, clause, subjects, column + 1, &mut |this, outcome| {
                then(this, if is_test { later(outcome) } else { outcome })
            }),
        })
    }

    pub fn test_pattern(
        &mut self,
        frame: FrameId,
        pattern: &'p Pattern,
        subject: Thunk<'p>,
        aim: Aim,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        self.test(Test { frame, aim, within: None }, pattern, subject, then)
    }

    fn test(
        &mut self,
        test: Test,
        pattern: &'p Pattern,
        subject: Thunk<'p>,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        match pattern {
            Pattern::Wild | Pattern::Bind(_) => then(self, None),
            Pattern::Same(_) if test.aim == Aim::Prove => then(self, None),
            Pattern::Both(left, right) => {
                self.test(test, left, subject, &mut |this, outcome| match outcome {
                    None => this.test(test, right, subject, then),
                    miss => then(this, miss),
                })
            }
            _ => {
                self.force(subject, &mut |this, value| this.test_value(test, pattern, value, then))
            }
        }
    }

    fn test_value(
        &mut self,
        test: Test,
        pattern: &'p Pattern,
        value: ValueId,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        if test.aim == Aim::Prove && self.store.value(value).ty == Ty::ANY {
            return then(self, None);
        }
        match pattern {
            &Pattern::Same(var) => self.force_variable(test.frame, var, &mut |this, other| {
                this.test_equal(test, value, other, then)
            }),
            Pattern::Con(ctor, parts) => self.test_tuple(test, *ctor, parts, value, then),
            Pattern::List(elements, tail) => self.test_list(test, elements, tail, value, then),
            Pattern::Map(fields) => {
                self.test_type(test, value, Ty::MAP, true, &mut |this, outcome| match outcome {
                    None => {
                        this.test_keys(test, fields, value, &mut |this, it| then(this, later(it)))
                    }
                    miss => then(this, miss),
                })
            }
            _ => {
                let analysis = &mut *self.analysis;
                let taken = path::widest_type(&mut analysis.types, &mut analysis.code, pattern);
                self.test_type(test, value, taken.ty, taken.exact, then)
            }
        }
    }

    /// Whether a value is in a type. Unless that `is_exact`, the test may also fail for a term of it.
    pub fn test_type(
        &mut self,
        test: Test,
        value: ValueId,
        taken: Ty,
        is_exact: bool,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        let (ty, miss) = (self.store.value(value).ty, Miss::at(value, test.within, taken));
        if !self.analysis.types.overlaps(ty, taken) {
            return test.aim != Aim::Pass && then(self, miss);
        }
        let pass = |this: &mut Self, then: Then<'_, 'p, 'a, Outcome>| {
            this.narrow(value, taken) && then(this, None)
        };
        match test.aim {
            // That a list may be empty does not excuse its elements.
            Aim::Prove
                if taken == Ty::NIL
                    && matches!(self.store.value(value).content, Content::Sample(_)) =>
            {
                self.narrow(value, Ty::CONS) && then(self, miss)
            }
            Aim::Prove => then(self, None),
            Aim::Pass => pass(self, then),
            Aim::Fail => {
                let rest = if is_exact { self.analysis.types.subtract(ty, taken) } else { ty };
                !rest.is_none() && self.attempt(|this| this.narrow(value, rest) && then(this, miss))
                    || pass(self, then)
            }
        }
    }

    fn test_equal(
        &mut self,
        test: Test,
        value: ValueId,
        other: ValueId,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        if value == other {
            return then(self, None);
        }
        let [ours, theirs] = [value, other].map(|it| self.type_of(Thunk::Value(it)));
        if !self.analysis.types.overlaps(ours, theirs) {
            return test.aim != Aim::Pass && then(self, Miss::at(value, test.within, theirs));
        }
        let (tested, ty) =
            if self.analysis.types.is_singleton(ours) { (other, ours) } else { (value, theirs) };
        let is_exact = self.analysis.types.is_singleton(ty);
        if ours == theirs && is_exact {
            then(self, None)
        } else {
            self.test_type(test, tested, ty, is_exact, then)
        }
    }

    fn test_tuple(
        &mut self,
        test: Test,
        ctor: Ctor,
        parts: &'p [Pattern],
        value: ValueId,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        let first = Step::into(ctor, parts.len(), 0);
        let mut rest = |this: &mut Self, outcome: Outcome| match outcome {
            None => {
                this.test_parts(test, ctor, parts, 0, value, &mut |this, it| then(this, later(it)))
            }
            miss => then(this, miss),
        };
        // A tuple that is built around a variable has that for its tag.
        let built = self.store.value(value);
        if let (Content::Operands, Some(origin), Ctor::Named(tag)) =
            (built.content, built.origin, ctor)
            && let TermKind::Con(Ctor::Tuple, given) = &origin.term.kind
            && given.len() == parts.len() + 1
        {
            let (tag, inside) =
                (self.analysis.types.atom(tag), Test { within: Some(value), ..test });
            return self.force(origin.frame.thunk(&given[0]), &mut |this, given| {
                this.test_type(inside, given, tag, true, &mut rest)
            });
        }
        let shape = self.shape(first);
        self.test_type(test, value, shape, true, &mut rest)
    }

    fn test_parts(
        &mut self,
        test: Test,
        ctor: Ctor,
        parts: &'p [Pattern],
        from: usize,
        value: ValueId,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        let Some(at) = (from..parts.len()).find(|&at| !parts[at].takes_anything()) else {
            return then(self, None);
        };
        self.test_part(
            test,
            &parts[at],
            value,
            Step::into(ctor, parts.len(), at),
            &mut |this, outcome| match outcome {
                None => this.test_parts(test, ctor, parts, at + 1, value, &mut |this, it| {
                    then(this, later(it))
                }),
                miss => then(this, miss),
            },
        )
    }

    fn test_part(
        &mut self,
        test: Test,
        pattern: &'p Pattern,
        whole: ValueId,
        step: Step,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        if pattern.takes_anything() {
            return then(self, None);
        }
        let part = self.part(whole, step);
        self.test(Test { within: Some(whole), ..test }, pattern, part, then)
    }

    fn test_list(
        &mut self,
        test: Test,
        elements: &'p [Pattern],
        tail: &'p Pattern,
        value: ValueId,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        let after_head = |this: &mut Self, then: Then<'_, 'p, 'a, Outcome>| match &elements[1..] {
            [] => this.test_part(test, tail, value, Step::Tail, then),
            more => {
                let (rest, inside) =
                    (this.part(value, Step::Tail), Test { within: Some(value), ..test });
                this.force(rest, &mut |this, rest| this.test_list(inside, more, tail, rest, then))
            }
        };
        self.test_type(test, value, Ty::CONS, true, &mut |this, outcome| match outcome {
            None => this.test_part(test, &elements[0], value, Step::Head, &mut |this, outcome| {
                match outcome {
                    None => after_head(this, &mut |this, it| then(this, later(it))),
                    miss => then(this, later(miss)),
                }
            }),
            miss => then(this, miss),
        })
    }

    fn test_keys(
        &mut self,
        test: Test,
        fields: &'p [(Term, Pattern)],
        map: ValueId,
        then: Then<'_, 'p, 'a, Outcome>,
    ) -> Done {
        let Some(((key, pattern), others)) = fields.split_first() else { return then(self, None) };
        let key = self.type_of(test.frame.thunk(key));
        if !self.analysis.types.is_singleton(key) {
            return self.test_type(test, map, Ty::MAP, false, then);
        }
        let shape = self.analysis.types.map_with(key, Slot::required(Ty::ANY));
        self.test_type(test, map, shape, true, &mut |this, outcome| match outcome {
            None => this.test_part(test, pattern, map, Step::Key(key), &mut |this, outcome| {
                match outcome {
                    None => {
                        this.test_keys(test, others, map, &mut |this, it| then(this, later(it)))
                    }
                    miss => then(this, later(miss)),
                }
            }),
            miss => then(this, miss),
        })
    }
}
