//! Clauses in order. Each sees what the earlier ones are not certain to have taken.

use falsify_lambda::atom;
use falsify_lambda::term::{Clause, Match, Mismatch, Pattern, Receive, Term};

use super::correlation::Table;
use super::env::Branches;
use super::event::Place;
use super::outcome::Strength;
use super::{ClauseVisit, Event, Fate, Flow, Refusal, Solver, Stuck, Wanted};
use crate::types::{Ty, Tys};
use crate::{Kind, Operation};

/// One set of clauses, with what arrives at it.
#[derive(Clone, Copy)]
pub struct Choice<'p, 'a> {
    /// The expression that has the clauses, if the survey is to hear of their fates.
    pub term: Option<&'p Term>,
    /// The terms of `tys`, or none.
    pub subjects: &'p [Term],
    pub tys: &'a [Ty],
    pub clauses: &'p [Clause],
}

pub struct Chosen {
    pub any_taken: bool,
    /// What no clause is certain to take, if anything.
    pub left: Option<Tys>,
}

impl<'p> Solver<'p> {
    /// Fills in the table, if it is given one.
    pub(super) fn eval_match(
        &mut self,
        term: &'p Term,
        matching: &'p Match,
        table: Option<Table>,
    ) -> Flow<'p, (Ty, Option<Table>)> {
        let Match { subjects, clauses, mismatch } = matching;
        let tys = self.eval_all(subjects)?;
        let mut branches = self.fork();
        branches.table = table;
        let choice = Choice { term: Some(term), subjects, tys: &tys, clauses };
        self.doubting(|solver| {
            solver.choose_or_fail(choice, Place::of(term), *mismatch, &mut branches)
        });
        let table = branches.table.take();
        Ok((self.join(branches)?, table))
    }

    pub(super) fn choose_or_fail(
        &mut self,
        choice: Choice<'p, '_>,
        place: Place,
        mismatch: Mismatch,
        branches: &mut Branches<'p>,
    ) {
        let Chosen { any_taken, left } = self.choose(choice, branches);

        let reason = match mismatch {
            Mismatch::FunctionClause => Kind::FunctionClause,
            Mismatch::CaseClause => Kind::CaseClause,
            Mismatch::IfClause => Kind::IfClause,
            Mismatch::TryClause => Kind::TryClause,
            Mismatch::ElseClause => Kind::ElseClause,
        };
        let refusal = |got: &[Ty]| {
            Refusal::new(reason, Operation::Match, got, Wanted::Clauses(choice.clauses))
        };
        if any_taken {
            self.tell(|_| Event::Passed(place.site));
            if let Some(mut left) = left.filter(|_| !branches.returns()) {
                // Of all that a walk down a list does not take, its end is what it is sure to meet.
                for (at, ty) in left.iter_mut().enumerate() {
                    let walks = choice
                        .clauses
                        .iter()
                        .any(|clause| matches!(clause.patterns[at], Pattern::List(..)));
                    if walks && self.types.has_nil(*ty) && self.types.is_vague(*ty) {
                        *ty = Ty::NIL;
                    }
                }
                branches.stuck.merge(self.crash_as(Strength::Partial, place, refusal(&left)));
            }
        } else if left.is_some() {
            let built_at = choice.subjects.iter().find_map(|subject| self.built_at(subject));
            let flow = self.fail(place, Refusal { built_at, ..refusal(choice.tys) });
            self.arrive(branches, flow);
        } else {
            // The subjects contradict what is known of this path, so it is never taken.
            branches.stuck.merge(Stuck::deliberate());
        }
    }

    pub(super) fn choose(&mut self, choice: Choice<'p, '_>, branches: &mut Branches<'p>) -> Chosen {
        let start = self.env.mark();
        let mut chosen = Chosen { any_taken: false, left: Some(Tys::from_slice(choice.tys)) };
        for (at, clause) in choice.clauses.iter().enumerate() {
            self.budget.steps += 1;
            if self.is_exhausted() {
                self.arrive(branches, Ok(Ty::ANY));
                chosen.any_taken = true;
                break;
            }
            let fate = match chosen.left {
                Some(_) => self.try_clause(choice, clause, &mut chosen.left, branches),
                None if self.frame.watched => Fate::Unmatched,
                None => break,
            };
            chosen.any_taken |= matches!(fate, Fate::Taken(_));
            // Nothing is said of clauses that may be meant for another release.
            if let Some(term) =
                choice.term.filter(|_| self.frame.watched && self.frame.cover.named != u32::MAX)
            {
                let fate = if fate == Fate::Unmatched && self.may_match(choice, clause) {
                    Fate::Covered
                } else {
                    fate
                };
                let subjects =
                    if matches!(fate, Fate::Taken(_)) { Tys::new() } else { choice.tys.into() };
                let is_last = at + 1 == choice.clauses.len();
                self.events.push(Event::Clause(ClauseVisit {
                    term,
                    clause,
                    is_last,
                    subjects,
                    fate,
                }));
            }
        }
        self.env.undo(start);
        chosen
    }

    /// Whether the clause could match if it came first.
    fn may_match(&mut self, choice: Choice<'p, '_>, clause: &'p Clause) -> bool {
        let mark = self.env.mark();
        let mut columns = clause.patterns.iter().zip(choice.tys);
        let matches = columns.all(|(pattern, &ty)| {
            !self.cannot_match(pattern, ty) && self.matches(pattern, ty, None)
        });
        self.env.undo(mark);
        matches
    }

    fn try_clause(
        &mut self,
        choice: Choice<'p, '_>,
        clause: &'p Clause,
        left: &mut Option<Tys>,
        branches: &mut Branches<'p>,
    ) -> Fate {
        let Some(arriving) = left else { return Fate::Unmatched };
        if clause
            .patterns
            .iter()
            .zip(&*arriving)
            .any(|(pattern, &ty)| self.cannot_match(pattern, ty))
        {
            return Fate::Unmatched;
        }
        let start = self.env.mark();
        let (mut outlines, mut matched, mut exact) = (Tys::new(), Tys::new(), true);
        for (at, pattern) in clause.patterns.iter().enumerate() {
            let outline = self.outline(pattern);
            let taken = self.types.meet(arriving[at], outline.ty);
            if !self.bind_matched(pattern, choice.tys[at], taken, choice.subjects.get(at)) {
                self.env.undo(start);
                return Fate::Unmatched;
            }
            exact &= outline.exact;
            outlines.push(outline.ty);
            matched.push(taken);
        }
        let bound = self.env.mark();
        let mut fate = Fate::Guarded;
        if self.admit(&clause.guard) {
            let flow = self.eval(&clause.body);
            fate = Fate::Taken(*flow.as_ref().unwrap_or(&Ty::NONE));
            self.arrive(branches, flow);
            if fate == Fate::Taken(Ty::BOOL) {
                self.split_last_row(branches, &clause.body);
            }
        }
        self.env.undo(bound);

        // A product loses terms in one column only if the clause covers all of the others.
        let mut partial = (0..matched.len())
            .filter(|&at| exact && !self.types.is_subtype(arriving[at], outlines[at]));
        let (first, second) = (partial.next(), partial.next());
        if exact && second.is_none() && fate != Fate::Guarded {
            let passed_over = self.passed_over(choice, clause, matched);
            let Some(column) = first else {
                // Every subject comes to the guard, so what its failure shows holds from here on.
                *left = passed_over;
                return fate;
            };
            let unmatched = self.types.subtract(arriving[column], outlines[column]);
            let rest = self.types.union(unmatched, passed_over.map_or(Ty::NONE, |tys| tys[column]));
            arriving[column] = rest;
            if rest.is_none() {
                *left = None;
            }
        }
        self.env.undo(start);
        fate
    }

    /// What matches the clause's patterns and may fail its guard, if anything.
    fn passed_over(
        &mut self,
        choice: Choice<'p, '_>,
        clause: &'p Clause,
        mut matched: Tys,
    ) -> Option<Tys> {
        let mark = self.env.mark();
        self.refute(&clause.guard).then_some(())?;
        let narrowed = self.env.narrowed(mark);
        for (at, pattern) in clause.patterns.iter().enumerate() {
            for &(var, _) in &narrowed {
                let whole = self.around(pattern, var, self.env.get(var)).unwrap_or(Ty::ANY);
                matched[at] = self.types.meet(matched[at], whole);
            }
            if let Some(subject) = choice.subjects.get(at).filter(|_| !narrowed.is_empty()) {
                let whole = self.peek(subject);
                matched[at] = self.types.meet(matched[at], whole);
            }
        }
        (!matched.contains(&Ty::NONE)).then_some(matched)
    }

    pub(super) fn timeouts(&mut self) -> Ty {
        let infinity = self.types.atom(atom!("infinity"));
        self.types.union(Ty::NON_NEG_INT, infinity)
    }

    pub(super) fn eval_receive(&mut self, term: &'p Term, receive: &'p Receive) -> Flow<'p> {
        (self.frame.effects, self.frame.outside, self.frame.raises) = (true, true, true);
        let timeout = receive.after.as_ref().map(|(timeout, _)| self.eval(timeout)).transpose()?;
        let mut branches = self.fork();
        let choice =
            Choice { term: Some(term), subjects: &[], tys: &[Ty::ANY], clauses: &receive.clauses };
        let mut ends = self.choose(choice, &mut branches).any_taken;
        if let (Some((operand, body)), Some(ty)) = (&receive.after, timeout) {
            let infinity = self.types.atom(atom!("infinity"));
            let wanted = self.timeouts();
            self.branch(&mut branches, |solver| {
                // The timeout is looked at only when no message is waiting.
                let place = Place::use_of(operand);
                let taken =
                    solver.need(place, operand, ty, wanted, Kind::TimeoutValue, Operation::Timeout);
                ends |= !matches!(taken, Ok(ty) if ty == infinity);
                match taken {
                    Ok(ty) => (ty != infinity).then(|| solver.eval(body)),
                    Err(stuck) => Some(Err(stuck)),
                }
            });
        }
        branches.stuck.deliberate |= !ends;
        self.join(branches)
    }
}
