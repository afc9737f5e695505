//! Which branch of a `case` gave which value. When more is learnt of its subject or of its result,
//! the branches that disagree drop out, and the other side is narrowed to those that remain.
//! A function of the checked module is read the same way, so `is_valid(X)` tells of `X` as a guard would.
//!
//! ```text
//! Body = case Format of raw -> <<N:32>>; text -> integer_to_list(N) end,
//! case Format of raw -> length(Body); …          only a binary gets here
//! ```

use std::rc::Rc;

use falsify_lambda::term::{Ctor, Match, Pattern, Term, TermKind};

use super::{Origin, Path};
use crate::summary::Table;
use crate::types::{FunId, Ty, Tys};

/// Each narrowing reads a whole table, so a `case` with more branches has none, and one with more
/// variables has columns for the first.
const MAX_BRANCHES: usize = 8;
const MAX_VARIABLES: usize = 4;

pub(super) struct Correlation<'p> {
    /// The `case`, and the pattern that its value was bound to.
    pub origin: Origin<'p>,
    pub table: Table,
}

/// An empty table for this `case`, if it is to have one.
pub fn table_for(matching: &Match) -> Option<Table> {
    let mut table = Table::default();
    matching.subjects.iter().for_each(|subject| add_tested(subject, &mut table));
    (matching.clauses.len() <= MAX_BRANCHES).then_some(table)
}

impl<'p> Path<'p, '_> {
    pub fn correlate(&mut self, origin: Origin<'p>, table: Table) {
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
            self.steps += 1;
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

    /// Adds the row of a branch that has given `result`.
    pub fn add_row(&self, Table { variables, rows }: &mut Table, result: Ty) {
        rows.push(variables.iter().map(|&var| self.env.get(var)).chain([result]).collect());
    }

    /// Gives a clause that ends in a test one row for each answer.
    pub fn split_last_row(&mut self, table: &mut Table, body: &'p Term) {
        if table.variables.is_empty() {
            return;
        }
        table.rows.pop();
        for answer in [Ty::TRUE, Ty::FALSE] {
            let mark = self.env.mark();
            if self.narrow(body.last(), answer) {
                self.add_row(table, answer);
            }
            self.env.undo(mark);
        }
    }

    /// Narrows the operands of a call to a function of the checked module, to those that give a term in `result`.
    pub(super) fn narrow_by_table(
        &mut self,
        id: FunId,
        operands: &'p [Term],
        result: Ty,
        reach: u32,
    ) -> bool {
        let table = self.tables.get(&id).cloned();
        let (Some(table), Some((_, _, lambda))) = (table, self.code.body(id)) else { return true };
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

    /// Narrows the variables that a pattern has bound, to the parts of `ty`.
    pub(super) fn narrow_bound(&mut self, pattern: &'p Pattern, ty: Ty, reach: u32) -> bool {
        match pattern {
            _ if ty.is_none() => false,
            Pattern::Bind(var) => self.narrow_var(*var, ty, reach),
            Pattern::Con(ctor, parts) => {
                let shape = self.types.construct(*ctor, &Tys::from_elem(Ty::ANY, parts.len()));
                let (ty, first) = (self.types.meet(ty, shape), usize::from(*ctor != Ctor::Tuple));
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

fn add_tested(term: &Term, table: &mut Table) {
    match &term.kind {
        TermKind::Var(var) if table.variables.len() < MAX_VARIABLES => {
            table.variables.extend(Some(*var).filter(|var| !table.variables.contains(var)));
        }
        TermKind::Con(_, parts) | TermKind::App(_, parts) | TermKind::Prim(_, parts) => {
            parts.iter().for_each(|part| add_tested(part, table));
        }
        _ => {}
    }
}
