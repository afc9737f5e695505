//! Which branch of a `case` gave which value. When more is learnt of its subject or of its result,
//! the branches that disagree drop out, and the other side is narrowed to those that remain.
//! A function of the home is read the same way, so `is_valid(X)` tells of `X` as a guard would.
//!
//! ```text
//! Body = case Format of raw -> <<N:32>>; text -> integer_to_list(N) end,
//! case Format of raw -> length(Body); …          only a binary gets here
//! ```

use std::rc::Rc;

use falsify_lambda::term::{Match, Pattern, Term, TermKind, Var};
use smallvec::SmallVec;

use super::apply::Application;
use super::env::{Branches, Origin};
use super::{Flow, Solver};
use crate::types::{FunId, Ty, Tys};

const MAX_BRANCHES: usize = 8;
const MAX_VARIABLES: usize = 4;

pub struct Correlation<'p> {
    /// The `case`, and the pattern that its value was bound to.
    pub origin: Origin<'p>,
    pub table: Table,
}

/// The variables that a `case` tests, and for each branch their types and then its value's.
#[derive(Default)]
pub struct Table {
    pub variables: SmallVec<[Var; MAX_VARIABLES]>,
    pub rows: Vec<Tys>,
}

impl<'p> Solver<'p> {
    /// Evaluates a `case` whose value is about to be bound, and notes what each branch gave.
    pub(super) fn eval_tabled(
        &mut self,
        term: &'p Term,
        matching: &'p Match,
    ) -> Flow<'p, (Ty, Option<Table>)> {
        let mut table = Table::default();
        matching.subjects.iter().for_each(|subject| tested(subject, &mut table.variables));
        let tabled = matching.clauses.len() <= MAX_BRANCHES;
        let (ty, table) = self.eval_match(term, matching, Some(table).filter(|_| tabled))?;
        Ok((ty, table.filter(|table| table.rows.iter().any(|row| row.last() != Some(&ty)))))
    }

    pub(super) fn correlate(&mut self, origin: Origin<'p>, table: Table) {
        let is_whole = matches!(origin.pattern, Pattern::Bind(_));
        if !(is_whole && table.variables.is_empty()) {
            self.env.correlate(Rc::new(Correlation { origin, table }));
        }
    }

    /// Drops the branches that disagree with the variables, or whose value is outside `result`.
    pub(super) fn reconcile(
        &mut self,
        correlation: &Correlation<'p>,
        result: Ty,
        reach: u32,
    ) -> bool {
        let Table { variables, rows } = &correlation.table;
        let known: Tys = variables.iter().map(|&var| self.env.get(var)).chain([result]).collect();
        let (mut left, mut dropped) = (Tys::from_elem(Ty::NONE, known.len()), false);
        for row in rows {
            self.budget.steps += 1;
            if row.iter().zip(&known).all(|(&a, &b)| self.types.overlaps(a, b)) {
                left.iter_mut().zip(row).for_each(|(all, &ty)| *all = self.types.union(*all, ty));
            } else {
                dropped = true;
            }
        }
        !dropped
            || variables.iter().zip(&left).all(|(&var, &ty)| self.narrow_var(var, ty, reach))
                && self.narrow_bound(correlation.origin.pattern, left[variables.len()], reach)
    }

    /// Gives a clause that ends in a test one row for each answer.
    pub(super) fn split_last_row(&mut self, branches: &mut Branches<'p>, body: &'p Term) {
        let Some(Table { variables, rows }) =
            branches.table.as_mut().filter(|table| !table.variables.is_empty())
        else {
            return;
        };
        rows.pop();
        for answer in [Ty::TRUE, Ty::FALSE] {
            let mark = self.env.mark();
            if self.narrow(body.last(), answer) {
                rows.push(variables.iter().map(|&var| self.env.get(var)).chain([answer]).collect());
            }
            self.env.undo(mark);
        }
    }

    /// Narrows the operands of a call to a function of the home, to those that give a term in `result`.
    pub(super) fn narrow_by_table(
        &mut self,
        id: FunId,
        operands: &'p [Term],
        result: Ty,
        reach: u32,
    ) -> bool {
        let table = self
            .general(id)
            .filter(|_| !self.may_be_nif(id))
            .and_then(|general| general.table.clone());
        let (Some(table), Some((_, _, lambda))) = (table, self.body(id)) else { return true };
        let mut rows: Vec<&Tys> = table.rows.iter().collect();
        rows.retain(|row| self.types.overlaps(row[table.variables.len()], result));
        rows.len() == table.rows.len()
            || table.variables.iter().enumerate().all(|(column, var)| {
                let operand = lambda
                    .params
                    .iter()
                    .position(|param| param == var)
                    .and_then(|at| operands.get(at));
                let ty = self.types.union_all(rows.iter().map(|row| row[column]));
                operand.is_none_or(|operand| self.narrow_within(operand, ty, reach))
            })
    }

    /// The arguments that an unknown one was computed from. In `adapt(Fun, arity_of(Fun))` a clause
    /// that the second selects may never meet the first, and the types of the two cannot show that.
    pub(super) fn entangled(&self, call: Application<'p, '_>) -> Vec<usize> {
        let known = |at: &usize| call.args[*at] != Ty::ANY;
        if !(0..call.operands.len()).any(|at| known(&at)) {
            return Vec::new();
        }
        let mut inputs = Vec::new();
        for (operand, &ty) in call.operands.iter().zip(call.args) {
            if self.types.is_vague(ty) && matches!(self.source_of(operand).kind, TermKind::App(..))
            {
                self.add_inputs(operand, &mut inputs);
            }
        }
        let is_input = |at: &usize| matches!(call.operands[*at].kind, TermKind::Var(var) if inputs.contains(&var));
        (0..call.operands.len()).filter(known).filter(is_input).collect()
    }

    /// The variables that are handed to the calls which a term is the result of.
    fn add_inputs(&self, term: &'p Term, inputs: &mut Vec<Var>) {
        let TermKind::App(_, operands) = &self.source_of(term).kind else { return };
        for operand in operands {
            match operand.kind {
                TermKind::Var(var) if inputs.contains(&var) => continue,
                TermKind::Var(var) => inputs.push(var),
                _ => {}
            }
            self.add_inputs(operand, inputs);
        }
    }

    /// Narrows the variables that a pattern has bound, to the parts of `ty`.
    pub(super) fn narrow_bound(&mut self, pattern: &'p Pattern, ty: Ty, reach: u32) -> bool {
        match pattern {
            _ if ty.is_none() => false,
            Pattern::Bind(var) => self.narrow_var(*var, ty, reach),
            Pattern::Con(ctor, parts) => {
                let shape = self.construct(*ctor, &Tys::from_elem(Ty::ANY, parts.len()));
                let (ty, first) = (
                    self.types.meet(ty, shape),
                    usize::from(*ctor != falsify_lambda::term::Ctor::Tuple),
                );
                parts.iter().enumerate().all(|(at, part)| {
                    let element = self.types.element(ty, first + at);
                    self.narrow_bound(part, element, reach)
                })
            }
            Pattern::Both(left, right) => {
                self.narrow_bound(left, ty, reach) && self.narrow_bound(right, ty, reach)
            }
            Pattern::List(elements, tail) => {
                let rest = elements.iter().try_fold(ty, |rest, element| {
                    let (head, tail) = self.types.uncons(rest)?;
                    self.narrow_bound(element, head, reach).then_some(tail)
                });
                rest.is_some_and(|rest| self.narrow_bound(tail, rest, reach))
            }
            _ => true,
        }
    }
}

fn tested(term: &Term, variables: &mut SmallVec<[Var; MAX_VARIABLES]>) {
    match &term.kind {
        TermKind::Var(var) if variables.len() < MAX_VARIABLES && !variables.contains(var) => {
            variables.push(*var)
        }
        TermKind::Con(_, parts) | TermKind::App(_, parts) | TermKind::Prim(_, parts) => {
            parts.iter().for_each(|part| tested(part, variables));
        }
        _ => {}
    }
}
