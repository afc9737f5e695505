//! Clauses in order. Each sees what the earlier ones are not certain to have taken.

use falsify_lambda::atom;
use falsify_lambda::term::{Clause, Match, Mismatch, Pattern, Receive, Term};

use super::correlation::Table;
use super::env::Branches;
use super::event::Place;
use super::outcome::Strength;
use super::overlap::Earlier;
use super::{ClauseVisit, Cover, Event, Fate, Flow, Refusal, Solver, Stuck, Wanted, gates};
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
        self.choose_or_fail(choice, Place::of(term), *mismatch, &mut branches);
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
            self.frame.past.risked |= if left.is_some() { Cover::bit(reason) } else { 0 };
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
        let mut earlier = Earlier::default();
        for (at, clause) in choice.clauses.iter().enumerate() {
            self.budget.steps += 1;
            if self.is_exhausted() {
                self.arrive(branches, Ok(Ty::ANY));
                chosen.any_taken = true;
                break;
            }
            let fate = match chosen.left {
                Some(_) => {
                    self.try_clause(choice, clause, &mut chosen.left, &mut earlier, branches)
                }
                None if self.frame.watched => Fate::Unmatched,
                None => break,
            };
            chosen.any_taken |= matches!(fate, Fate::Taken(_));
            if let Some(term) = choice.term.filter(|_| self.frame.watched) {
                let is_gated = self.gated(|solver| solver.cover()).gated == gates::RELEASE;
                let fate = match fate {
                    // Another release may take it, and want other results of it.
                    _ if is_gated => Fate::Taken(Ty::NONE),
                    Fate::Unmatched if self.may_match(choice, clause) => Fate::Covered,
                    _ => fate,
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
        earlier: &mut Earlier,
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
        let fate = self.enter_clause(choice, clause, &matched, earlier, branches);
        self.env.undo(bound);
        if !exact || !matches!(fate, Fate::Taken(_)) {
            self.env.undo(start);
            return fate;
        }

        // A product loses terms in one column only if the clause covers all of the others.
        let mut partial =
            (0..matched.len()).filter(|&at| !self.types.is_subtype(arriving[at], outlines[at]));
        let (first, second) = (partial.next(), partial.next());
        let passed_over = self.passed_over(choice, clause, matched);
        let Some(column) = first else {
            // Every subject comes to the guard, so what its failure shows holds from here on.
            *left = passed_over;
            return fate;
        };
        let mut is_lossy = second.is_some() || passed_over.is_some();
        if second.is_none() {
            let unmatched = self.types.subtract(arriving[column], outlines[column]);
            is_lossy |= !self.types.rows(outlines[column]).is_empty()
                && self.types.overlaps(unmatched, outlines[column]);
            let guarded = passed_over.as_ref().map_or(Ty::NONE, |tys| tys[column]);
            arriving[column] = self.types.union(unmatched, guarded);
            if arriving[column].is_none() {
                *left = None;
            }
        }
        if is_lossy {
            earlier.add(outlines, passed_over);
        }
        self.env.undo(start);
        fate
    }

    /// Tries the guard of a clause whose patterns have matched, and evaluates its body.
    fn enter_clause(
        &mut self,
        choice: Choice<'p, '_>,
        clause: &'p Clause,
        matched: &Tys,
        earlier: &Earlier,
        branches: &mut Branches<'p>,
    ) -> Fate {
        if !self.admit(&clause.guard) {
            return Fate::Guarded;
        }
        if !self.exclude(earlier, choice.subjects, clause, matched) {
            return Fate::Unmatched;
        }
        let tested = self.env.gate;
        let flow = self.gated(|solver| solver.eval(&clause.body));
        let result = *flow.as_ref().unwrap_or(&Ty::NONE);
        // An argument that is handed back, such as a default, does not come from the outside.
        if flow.is_ok() && self.frame.outside && self.parameter(clause.body.last()).is_some() {
            self.frame.outside = false;
        }
        self.arrive(branches, flow);
        self.env.gate = tested;
        if result == Ty::BOOL {
            self.split_last_row(branches, &clause.body);
        }
        Fate::Taken(result)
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
                let taken = if solver.types.overlaps(ty, wanted) || receive.clauses.is_empty() {
                    solver.need(place, operand, ty, wanted, Kind::TimeoutValue, Operation::Timeout)
                } else {
                    let refusal = Refusal::new(
                        Kind::TimeoutValue,
                        Operation::Timeout,
                        &[ty],
                        Wanted::Type(wanted),
                    );
                    let built_at = solver.built_at(operand);
                    let stuck = solver.crash(place, Refusal { built_at, ..refusal });
                    solver
                        .judge(place, Err(Stuck { reasons: stuck.reasons | Cover::MAIL, ..stuck }))
                };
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
