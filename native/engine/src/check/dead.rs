//! Clauses and guards that can never match.

use falsify_lambda::term::{Clause, Global, Literal, Pattern, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Source, Span, atom};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Verdicts;
use super::describe::{self, Describer};
use super::inherent::Inherent;
use super::observations::Observations;
use crate::analysis::Analysis;
use crate::interpret::{ClauseVisit, Reach};
use crate::node::NodeId;
use crate::summary::{Refusal, Wanted};
use crate::{Finding, Kind, Operation, Severity, Suppression};

/// `crashes` are the findings so far.
pub fn check<'p>(
    analysis: &mut Analysis<'p>,
    seen: &Observations<'p>,
    inherent: &mut Inherent,
    crashes: &[Finding],
) -> Verdicts {
    let is_taken = |visit: &ClauseVisit| matches!(visit.reach, Reach::Taken(_));
    let taken = seen.clauses.iter().filter(|(_, visit)| is_taken(visit));
    let working: FxHashSet<NodeId> = taken.map(|(_, visit)| NodeId::of(visit.term)).collect();
    let mut errors: FxHashMap<_, Vec<Span>> = FxHashMap::default();
    for error in crashes.iter().filter(|finding| finding.severity == Severity::Error) {
        errors.entry(error.function).or_default().push(error.location.span);
    }
    let mut switches = FxHashMap::default();
    let (mut describer, mut verdicts) = (Describer::new(analysis), Verdicts::default());
    for &(fun, ref visit) in &seen.clauses {
        let ClauseVisit { term, clause, is_last, reach, .. } = *visit;
        // Where no clause is taken there is a crash, which says more.
        let crashes =
            !working.contains(&NodeId::of(term)) && !matches!(term.kind, TermKind::Receive(_));
        if is_taken(visit) || crashes || clause.span.source == Source::Generated {
            continue;
        }
        let (kind, operation) = match reach {
            Reach::Guarded => (Kind::DeadGuard, Operation::Guard),
            Reach::Covered => (Kind::DeadClause, Operation::Covered),
            _ => (Kind::DeadClause, Operation::Clause),
        };
        let code = &describer.analysis.code;
        let mut errors = errors.get(&code.callee(fun).mfa).into_iter().flatten();
        let excuse = match () {
            _ if seen.is_over_budget(code, fun) => Some(Suppression::OverBudget),
            _ if clause.span.source != Source::Written => Some(Suppression::InMacro),
            _ if is_last && is_catch_all(clause) => Some(Suppression::CatchAll),
            _ if reach == Reach::Guarded && clause.guard.iter().flatten().any(has_switch) => {
                Some(Suppression::Switch)
            }
            _ if *switches.entry(NodeId::of(term)).or_insert_with(|| is_switch(term)) => {
                Some(Suppression::Switch)
            }
            _ if errors.any(|it| it.contains(term.span) || it.contains(clause.span)) => {
                Some(Suppression::Cascade)
            }
            _ => None,
        };
        if let Some(excuse) = excuse {
            verdicts.silences.push(describe::silence(code, fun, clause.span, kind, excuse));
            continue;
        }
        let is_unused = inherent.may_take(describer.analysis, fun, NodeId::of(clause));
        let kind = if is_unused { Kind::UnusedClause } else { kind };
        let refusal = Refusal::new(
            kind,
            operation,
            &visit.subjects,
            Wanted::clauses(std::slice::from_ref(clause)),
        );
        verdicts.findings.push(describer.finding(fun, clause.span, Severity::Warning, &refusal));
    }
    verdicts
}

fn is_catch_all(clause: &Clause) -> bool {
    let is_true = |test: &Term| test.kind == TermKind::Lit(Literal::Atom(true.into()));
    clause.patterns.iter().all(Pattern::takes_anything)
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
