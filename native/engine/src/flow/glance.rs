//! Rules out branches by what is decided already, before any obligation is made of them.

use falsify_lambda::term::{Clause, Term};
use smallvec::SmallVec;

use super::outline::Branches;
use super::search::Search;
use super::store::{FrameId, Instance};
use crate::path;
use crate::types::Ty;

impl<'p, 'a> Search<'p, 'a> {
    /// The branches that a glance at the subjects does not rule out.
    pub fn open_branches(&mut self, at: Instance<'p>) -> SmallVec<[usize; 8]> {
        let branches = Branches::of(at.term);
        let subjects = self.glance(at.frame, branches.subjects);
        let mut open = SmallVec::new();
        for (number, clause) in branches.clauses.iter().enumerate() {
            match self.takes(clause, &subjects) {
                Some(false) => continue,
                taken => {
                    open.push(number);
                    if taken.is_some() {
                        break;
                    }
                }
            }
        }
        open.extend(branches.clauses.len()..branches.count());
        open
    }

    /// Whether a glance at the subjects leaves this branch possible.
    pub fn may_take(&mut self, at: Instance<'p>, number: usize) -> bool {
        let Branches { subjects, clauses, .. } = Branches::of(at.term);
        let Some(clause) = clauses.get(number) else { return true };
        let subjects = self.glance(at.frame, subjects);
        self.takes(clause, &subjects) != Some(false)
    }

    /// The outermost types of the subjects, as far as they are decided.
    fn glance(&mut self, frame: FrameId, subjects: &'p [Term]) -> SmallVec<[Ty; 4]> {
        let ty = |this: &mut Self, term| {
            this.peek(frame.thunk(term)).map_or(Ty::ANY, |it| this.store.value(it).ty)
        };
        subjects.iter().map(|term| ty(self, term)).collect()
    }

    /// Whether a clause takes subjects of these types, if they tell.
    fn takes(&mut self, clause: &'p Clause, subjects: &[Ty]) -> Option<bool> {
        let mut is_certain = clause.guard.is_empty() && !subjects.is_empty();
        for (pattern, &ty) in clause.patterns.iter().zip(subjects) {
            if pattern.takes_anything() {
                continue;
            } else if ty == Ty::ANY {
                is_certain = false;
                continue;
            }
            let analysis = &mut *self.analysis;
            let taken = path::widest_type(&mut analysis.types, &mut analysis.code, pattern);
            if !analysis.types.overlaps(ty, taken.ty) {
                return Some(false);
            }
            is_certain &= taken.exact && analysis.types.is_subtype(ty, taken.ty);
        }
        is_certain.then_some(true)
    }
}
