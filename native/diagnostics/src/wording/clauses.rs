//! Finds the clause that refuses a value.

use std::cmp::Reverse;

use falsify_engine::{Expected, Kind};
use falsify_lambda::Location;
use falsify_lambda::module::Module;
use falsify_lambda::term::{Clause, Definition};

use super::slips::likeness;
use super::{Writer, guards};

/// A longer guard is only pointed at.
const LONGEST: usize = 80;

impl<'a> Writer<'a> {
    /// The guard of the clause with this head, if it is short and can be spelt.
    pub(super) fn guard(&self, head: &Location) -> Option<String> {
        let (module, definition) = self.function_at(head)?;
        let heads = self.syntax.heads(definition);
        let clauses = heads.at(head.span).filter_map(|it| Some(it.clause?.0));
        let found = Vec::from_iter(clauses.filter(|c| c.span == head.span && !c.guard.is_empty()));
        // The clauses that come from one macro share a span.
        let [clause] = found[..] else { return None };
        let text = guards::spell(&clause.guard, module, definition)?;
        (text.chars().count() <= LONGEST).then_some(text)
    }

    /// Where the value is refused. Of a function's clauses, that is the head that comes closest.
    pub(super) fn fault_place(&self) -> Location {
        let fault = &self.finding.fault;
        let mut place = fault.location.clone();
        let Some((_, definition)) =
            self.function_at(&place).filter(|_| fault.reason == Kind::FunctionClause)
        else {
            return place;
        };
        let span = place.span;
        for clauses in self.syntax.heads(definition).clauses_of(span) {
            if clauses.len() == fault.expected.len() {
                let closeness = |(_, expected): &(&Clause, &Expected)| {
                    Reverse(likeness(&fault.got, &expected.row))
                };
                let closest = clauses.iter().zip(fault.expected.iter()).min_by_key(closeness);
                place.span = closest.map_or(span, |(clause, _)| clause.span);
            }
        }
        place
    }

    /// The function that holds a place, in the module that refuses the value or in the checked one.
    pub(super) fn function_at(&self, place: &Location) -> Option<(&'a Module, &'a Definition)> {
        [self.refuser(), self.module].into_iter().find_map(|module| {
            Some((module, self.syntax.function_at(module, place)?.definition()?))
        })
    }
}
