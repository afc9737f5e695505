//! Clauses in order. Each sees what the earlier ones are not certain to have taken.

use falsify_lambda::atom;
use falsify_lambda::term::{Clause, Match, Mismatch, Pattern, Receive, Term};

use super::branches::Branches;
use super::{ClauseVisit, Event, Interpreter, Position, Reach};
use crate::otp::RELEASE;
use crate::path::{Earlier, table_for};
use crate::reasons::Reasons;
use crate::summary::{Flow, NoReturn, Place, Refusal, Strength, Table, Wanted};
use crate::types::{Ty, Tys};
use crate::{Kind, Operation};

/// One set of clauses, with what arrives at it.
#[derive(Clone, Copy)]
pub struct Choice<'p, 'a> {
    /// The expression that has the clauses, if the checker is to hear how far each gets.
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

impl<'p> Interpreter<'p, '_> {
    /// Evaluates a `case`, and notes what each branch gave unless all gave the same.
    pub(super) fn eval_tabled(
        &mut self,
        term: &'p Term,
        matching: &'p Match,
        position: Position,
    ) -> Flow<(Ty, Option<Table>)> {
        let (ty, table) = self.eval_match(term, matching, position, table_for(matching))?;
        Ok((ty, table.filter(|table| table.rows.iter().any(|row| row.last() != Some(&ty)))))
    }

    /// Fills in the table, if it is given one.
    pub(super) fn eval_match(
        &mut self,
        term: &'p Term,
        matching: &'p Match,
        position: Position,
        table: Option<Table>,
    ) -> Flow<(Ty, Option<Table>)> {
        let Match { subjects, clauses, mismatch } = matching;
        let tys = self.eval_all(subjects)?;
        let mut branches = self.fork_at(position);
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
        branches: &mut Branches,
    ) {
        let Chosen { any_taken, left } = self.choose(choice, branches);

        let reason = Kind::of_mismatch(mismatch);
        let refusal = |got: &[Ty]| {
            Refusal::new(reason, Operation::Match, got, Wanted::clauses(choice.clauses))
        };
        if any_taken {
            self.emit(|_| Event::Passed(place.site));
            self.frame.past.risked |= Reasons::of(reason).when(left.is_some());
            if let Some(mut left) = left.filter(|_| !branches.returns()) {
                // A walk down a list is sure to meet `[]`, so the message shows that among all that is left.
                for (at, ty) in left.iter_mut().enumerate() {
                    let walks = choice
                        .clauses
                        .iter()
                        .any(|clause| matches!(clause.patterns[at], Pattern::List(..)));
                    if walks && self.path.types.has_nil(*ty) && self.path.types.is_vague(*ty) {
                        *ty = Ty::NIL;
                    }
                }
                branches.no_return.merge(self.crash_as(Strength::Partial, place, refusal(&left)));
            }
        } else if left.is_some() {
            let built_at = choice.subjects.iter().find_map(|subject| self.path.built_at(subject));
            let flow = self.fail(place, Refusal { built_at, ..refusal(choice.tys) });
            self.arrive(branches, flow);
        }
    }

    pub(super) fn choose(&mut self, choice: Choice<'p, '_>, branches: &mut Branches) -> Chosen {
        let start = self.path.env.mark();
        let mut chosen = Chosen { any_taken: false, left: Some(Tys::from_slice(choice.tys)) };
        let mut earlier = Earlier::default();
        for (at, clause) in choice.clauses.iter().enumerate() {
            self.path.steps += 1;
            if self.is_exhausted() {
                self.arrive(branches, Ok(Ty::ANY));
                chosen.any_taken = true;
                break;
            }
            let reach = match chosen.left {
                Some(_) => {
                    self.try_clause(choice, clause, &mut chosen.left, &mut earlier, branches)
                }
                None if self.frame.tracing => Reach::Unmatched,
                None => break,
            };
            chosen.any_taken |= matches!(reach, Reach::Taken(_));
            if let Some(term) = choice.term.filter(|_| self.frame.tracing) {
                let is_gated = self.gated(|this| this.protection()).gated == RELEASE;
                let reach = match reach {
                    // Another release may take it, and want other results of it.
                    _ if is_gated => Reach::Taken(Ty::NONE),
                    Reach::Unmatched if self.may_match(choice, clause) => Reach::Covered,
                    _ => reach,
                };
                let subjects =
                    if matches!(reach, Reach::Taken(_)) { Tys::new() } else { choice.tys.into() };
                let is_last = at + 1 == choice.clauses.len();
                self.events.push(Event::Clause(ClauseVisit {
                    term,
                    clause,
                    is_last,
                    subjects,
                    reach,
                }));
            }
        }
        self.path.env.undo(start);
        chosen
    }

    /// Whether the clause could match if it came first.
    fn may_match(&mut self, choice: Choice<'p, '_>, clause: &'p Clause) -> bool {
        let mark = self.path.env.mark();
        let mut columns = clause.patterns.iter().zip(choice.tys);
        let matches = columns.all(|(pattern, &ty)| {
            !self.path.cannot_match(pattern, ty) && self.path.matches(pattern, ty, None)
        });
        self.path.env.undo(mark);
        matches
    }

    fn try_clause(
        &mut self,
        choice: Choice<'p, '_>,
        clause: &'p Clause,
        left: &mut Option<Tys>,
        earlier: &mut Earlier,
        branches: &mut Branches,
    ) -> Reach {
        let Some(arriving) = left else { return Reach::Unmatched };
        if clause
            .patterns
            .iter()
            .zip(&*arriving)
            .any(|(pattern, &ty)| self.path.cannot_match(pattern, ty))
        {
            return Reach::Unmatched;
        }
        let start = self.path.env.mark();
        let (mut matched, mut exact) = (Tys::from_slice(arriving), true);
        let mut pattern_types = Tys::from_elem(Ty::ANY, matched.len());
        for (at, pattern) in clause.patterns.iter().enumerate() {
            let pattern_type = self.path.pattern_type(pattern);
            let taken = self.path.types.meet(arriving[at], pattern_type.ty);
            if !self.path.bind_matched(
                pattern,
                pattern_type,
                choice.tys[at],
                taken,
                choice.subjects.get(at),
            ) {
                self.path.env.undo(start);
                return Reach::Unmatched;
            }
            exact &= pattern_type.exact;
            (pattern_types[at], matched[at]) = (pattern_type.ty, taken);
        }
        let bound = self.path.env.mark();
        let reach = self.enter_clause(choice, clause, &matched, earlier, branches);
        self.path.env.undo(bound);
        if !exact || !matches!(reach, Reach::Taken(_)) {
            self.path.env.undo(start);
            return reach;
        }

        // A product loses terms in one column only if the clause covers all of the others.
        let mut partial = (0..matched.len()).filter(|&at| matched[at] != arriving[at]);
        let (first, second) = (partial.next(), partial.next());
        let passed_over = self.passed_over(choice, clause, matched);
        let Some(column) = first else {
            // Every subject comes to the guard, so what its failure shows holds from here on.
            *left = passed_over;
            return reach;
        };
        // After the last clause, what is left is only shown, and only if nothing returns.
        let is_last = choice.clauses.last().is_some_and(|last| std::ptr::eq(last, clause));
        if is_last && choice.term.is_some() && branches.returns() {
            self.path.env.undo(start);
            return reach;
        }
        let mut is_lossy = second.is_some() || passed_over.is_some();
        if second.is_none() {
            let unmatched = self.path.types.subtract(arriving[column], pattern_types[column]);
            is_lossy |= !self.path.types.rows(pattern_types[column]).is_empty()
                && self.path.types.overlaps(unmatched, pattern_types[column]);
            let guarded = passed_over.as_ref().map_or(Ty::NONE, |tys| tys[column]);
            arriving[column] = self.path.types.union(unmatched, guarded);
            if arriving[column].is_none() {
                *left = None;
            }
        }
        if is_lossy {
            earlier.add(pattern_types, passed_over);
        }
        self.path.env.undo(start);
        reach
    }

    /// Tries the guard of a clause whose patterns have matched, and evaluates its body.
    fn enter_clause(
        &mut self,
        choice: Choice<'p, '_>,
        clause: &'p Clause,
        matched: &Tys,
        earlier: &Earlier,
        branches: &mut Branches,
    ) -> Reach {
        if !self.admit(&clause.guard) {
            return Reach::Guarded;
        }
        if !self.path.exclude(earlier, choice.subjects, clause, matched) {
            return Reach::Unmatched;
        }
        let tested = self.path.env.gate;
        let flow = self.gated(|this| this.eval_at(&clause.body, branches.position));
        let result = *flow.as_ref().unwrap_or(&Ty::NONE);
        // An argument that is handed back, such as a default, does not come from the outside.
        if flow.is_ok() && self.frame.external && self.path.parameter(clause.body.last()).is_some()
        {
            self.frame.external = false;
        }
        self.arrive(branches, flow);
        self.path.env.gate = tested;
        if let Some(table) = branches.table.as_mut().filter(|_| result == Ty::BOOL) {
            self.path.split_last_row(table, &clause.body);
        }
        Reach::Taken(result)
    }

    /// What matches the clause's patterns and may fail its guard, if anything.
    fn passed_over(
        &mut self,
        choice: Choice<'p, '_>,
        clause: &'p Clause,
        mut matched: Tys,
    ) -> Option<Tys> {
        let mark = self.path.env.mark();
        if !self.refute(&clause.guard) {
            return None;
        }
        let narrowed = self.path.env.narrowed(mark);
        for (at, pattern) in clause.patterns.iter().enumerate() {
            for &(var, _) in &narrowed {
                let whole =
                    self.path.around(pattern, var, self.path.env.get(var)).unwrap_or(Ty::ANY);
                matched[at] = self.path.types.meet(matched[at], whole);
            }
            if let Some(subject) = choice.subjects.get(at).filter(|_| !narrowed.is_empty()) {
                let whole = self.path.peek(subject);
                matched[at] = self.path.types.meet(matched[at], whole);
            }
        }
        (!matched.contains(&Ty::NONE)).then_some(matched)
    }

    pub(super) fn timeouts(&mut self) -> Ty {
        let infinity = self.path.types.atom(atom!("infinity"));
        self.path.types.union(Ty::NON_NEG_INT, infinity)
    }

    pub(super) fn eval_receive(&mut self, term: &'p Term, receive: &'p Receive) -> Flow {
        (self.frame.effects, self.frame.external, self.frame.raises) = (true, true, true);
        let timeout = receive.after.as_ref().map(|(timeout, _)| self.eval(timeout)).transpose()?;
        let mut branches = self.fork();
        let choice =
            Choice { term: Some(term), subjects: &[], tys: &[Ty::ANY], clauses: &receive.clauses };
        let mut ends = self.choose(choice, &mut branches).any_taken;
        if let (Some((operand, body)), Some(ty)) = (&receive.after, timeout) {
            let infinity = self.path.types.atom(atom!("infinity"));
            let wanted = self.timeouts();
            self.branch(&mut branches, |this| {
                // The timeout is looked at only when no message is waiting.
                let place = Place::use_of(operand);
                let taken = if this.path.types.overlaps(ty, wanted) || receive.clauses.is_empty() {
                    this.need(place, operand, ty, wanted, Kind::TimeoutValue, Operation::Timeout)
                } else {
                    let refusal = Refusal::new(
                        Kind::TimeoutValue,
                        Operation::Timeout,
                        &[ty],
                        Wanted::Type(wanted),
                    );
                    let built_at = this.path.built_at(operand);
                    let no_return = this.crash(place, Refusal { built_at, ..refusal });
                    this.record_result(
                        place,
                        Err(NoReturn { reasons: no_return.reasons | Reasons::MAIL, ..no_return }),
                    )
                };
                ends |= !matches!(taken, Ok(ty) if ty == infinity);
                match taken {
                    Ok(ty) => (ty != infinity).then(|| this.eval(body)),
                    Err(no_return) => Some(Err(no_return)),
                }
            });
        }
        branches.no_return.deliberate |= !ends;
        self.join(branches)
    }
}
