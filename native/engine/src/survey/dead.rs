//! Clauses and guards that can never match.

use falsify_lambda::term::{Clause, Global, Literal, Pattern, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Source, Span, atom};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Survey, address};
use crate::solver::{ClauseVisit, Fate, Refusal, Wanted};
use crate::{Kind, Operation, Severity};

impl Survey<'_> {
    pub(super) fn check_clauses(&mut self) {
        let visits = std::mem::take(&mut self.ledger.clauses);
        let is_taken = |visit: &ClauseVisit| matches!(visit.fate, Fate::Taken(_));
        // Where no clause is taken there is a crash, which says more.
        let working: FxHashSet<usize> =
            visits.iter().filter(|(_, v)| is_taken(v)).map(|(_, v)| address(v.term)).collect();
        let errors = self.findings.iter().filter(|finding| finding.severity == Severity::Error);
        let errors: Vec<Span> = errors.map(|finding| finding.location.span).collect();
        let mut switches = FxHashMap::default();
        for &(fun, ref visit) in &visits {
            let ClauseVisit { term, clause, is_last, fate, .. } = *visit;
            let is_silent = is_taken(visit)
                || !working.contains(&address(term)) && !matches!(term.kind, TermKind::Receive(_))
                || clause.span.source != Source::Written
                || is_last && is_catch_all(clause)
                || fate == Fate::Guarded && clause.guard.iter().flatten().any(has_switch)
                || *switches.entry(address(term)).or_insert_with(|| is_switch(term))
                || errors
                    .iter()
                    .any(|error| error.contains(term.span) || error.contains(clause.span))
                || self.contexts.is_spoiled(self.solver.callee(fun).owner);
            if is_silent {
                continue;
            }
            let (kind, operation) = match fate {
                Fate::Guarded => (Kind::DeadGuard, Operation::Guard),
                Fate::Covered => (Kind::DeadClause, Operation::Covered),
                _ => (Kind::DeadClause, Operation::Clause),
            };
            let kind = if self.inherent(fun).live.contains(&address(clause)) {
                Kind::UnusedClause
            } else {
                kind
            };
            let wanted = Wanted::Clauses(std::slice::from_ref(clause));
            self.report(
                fun,
                clause.span,
                Severity::Warning,
                &Refusal::new(kind, operation, &visit.subjects, wanted),
            );
        }
        self.ledger.clauses = visits;
    }
}

fn is_catch_all(clause: &Clause) -> bool {
    let is_true = |test: &Term| test.kind == TermKind::Lit(Literal::Atom(true.into()));
    clause.patterns.iter().all(|pattern| matches!(pattern, Pattern::Wild | Pattern::Bind(_)))
        && clause.guard.iter().flatten().all(is_true)
}

/// Whether a `case` or an `if` tests a constant, as one that a macro switches does.
fn is_switch(term: &Term) -> bool {
    let TermKind::Match(matching) = &term.kind else { return false };
    let mut tests = matching
        .clauses
        .iter()
        .filter(|clause| !is_catch_all(clause))
        .flat_map(|c| c.guard.iter().flatten());
    matching.subjects.iter().any(has_switch) || tests.any(has_switch)
}

fn has_switch(term: &Term) -> bool {
    match &term.kind {
        TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
            has_switch(left) || has_switch(right)
        }
        _ => {
            let mut constant = true;
            walk(Node::Term(term), &mut |node| {
                constant &= match node {
                    Node::Term(Term { kind: TermKind::Global(global), .. }) => {
                        matches!(global, Global::Remote(mfa) if mfa.module == atom!("erlang"))
                    }
                    Node::Term(term) => !matches!(term.kind, TermKind::Var(_)),
                    Node::Pattern(_) => true,
                };
            });
            constant
        }
    }
}
