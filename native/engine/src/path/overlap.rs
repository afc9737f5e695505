//! What earlier clauses take from a later one, where no type can say what they leave over.
//!
//! ```text
//! charge(single, {pass, _}) -> 0;
//! charge(single, Rebate) -> less(5, Rebate);       Rebate is no {pass, _}
//! ```
//!
//! After the first clause both columns still hold all that they did. Once the second has chosen
//! `single`, the first covers that column, and so takes its pairs from the other.

use std::collections::VecDeque;

use falsify_lambda::term::{Clause, Pattern, Term};

use super::Path;
use crate::types::{Ty, Tys};

/// How many clauses back are looked at, which keeps the cost of a long function linear.
const REMEMBERED: usize = 16;

#[derive(Default)]
pub struct Earlier(VecDeque<Row>);

struct Row {
    /// Exactly what its patterns match.
    patterns: Tys,
    /// What matches them and may fail its guard.
    passed_over: Option<Tys>,
}

impl Earlier {
    pub fn add(&mut self, patterns: Tys, passed_over: Option<Tys>) {
        if self.0.len() == REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back(Row { patterns, passed_over });
    }
}

impl<'p> Path<'p, '_> {
    /// Narrows a clause's variables to what the earlier clauses leave of `matched`. False if that is nothing.
    pub fn exclude(
        &mut self,
        earlier: &Earlier,
        subjects: &'p [Term],
        clause: &'p Clause,
        matched: &Tys,
    ) -> bool {
        if earlier.0.is_empty() {
            return true;
        }
        let mut left = matched.clone();
        for (ty, subject) in left.iter_mut().zip(subjects).filter(|_| !clause.guard.is_empty()) {
            let guarded = self.peek(subject);
            *ty = self.types.meet(*ty, guarded);
        }
        let before = left.clone();
        earlier.0.iter().for_each(|row| self.take_from(&mut left, row));
        // This is there to rule out values that are known to arrive, not to learn of unknown ones.
        for (ty, &before) in left.iter_mut().zip(&before).filter(|(ty, before)| *ty != *before) {
            let blurred = self.types.blur(*ty);
            *ty = self.types.meet(before, blurred);
        }
        (0..left.len()).filter(|&at| left[at] != before[at]).all(|at| {
            let pattern: &'p Pattern = &clause.patterns[at];
            self.narrow_pattern(pattern, left[at])
                && subjects.get(at).is_none_or(|subject| self.narrow(subject, left[at]))
        })
    }

    fn take_from(&mut self, left: &mut Tys, row: &Row) {
        let mut partial =
            (0..left.len()).filter(|&at| !self.types.is_subtype(left[at], row.patterns[at]));
        let columns = match (partial.next(), partial.next()) {
            (None, _) => 0..left.len(),
            (Some(column), None) => column..column + 1,
            _ => return,
        };
        for at in columns {
            let guarded = row.passed_over.as_ref().map_or(Ty::NONE, |tys| tys[at]);
            let guarded = self.types.meet(left[at], guarded);
            let unmatched = self.types.subtract(left[at], row.patterns[at]);
            left[at] = self.types.union(unmatched, guarded);
        }
    }
}
