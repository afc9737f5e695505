//! A branch that crashes returns nothing, so a caller's match on what it should have returned fails
//! too. That is the same fault, and is left out.

use falsify_lambda::Span;
use falsify_lambda::module::Module;
use falsify_lambda::term::{Global, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use rustc_hash::FxHashMap;

use super::Verdicts;
use crate::analysis::Analysis;
use crate::{Finding, Operation, Severity, Silence, Suppression};

pub fn drop_cascades(Analysis { code, graph, .. }: &Analysis, verdicts: Verdicts) -> Verdicts {
    if verdicts.findings.len() < 2
        || verdicts.findings.iter().all(|it| it.severity != Severity::Error)
    {
        return verdicts;
    }
    let (checked, mut matched) = (code.checked, FxHashMap::default());
    let findings = verdicts.findings.into_iter().map(|finding| {
        let holder = checked.position(finding.function.name, finding.function.arity);
        let is_match = matches!(finding.fault.operation, Operation::Match | Operation::Clause);
        let callee = holder.filter(|_| is_match && finding.calls.is_empty()).and_then(|at| {
            matched.entry(at).or_insert_with(|| Matched::in_function(checked, at)).callee(&finding)
        });
        (callee, holder, finding)
    });
    let mut findings: Vec<_> = findings.collect();
    findings.sort_by_key(|(callee, holder, it)| {
        (it.severity, callee.is_some(), holder.map(|at| graph.order(at)))
    });
    // Whether each function has an error, or calls one that has.
    let mut faulty = vec![false; checked.functions().len()];
    let mut kept = Verdicts { findings: Vec::new(), ..verdicts };
    for (callee, holder, finding) in findings {
        if callee.is_some_and(|callee| faulty[callee]) {
            let Finding { location, function, kind, .. } = finding;
            kept.silences.push(Silence { location, function, kind, reason: Suppression::Cascade });
            continue;
        }
        let mut pending = Vec::from_iter(holder.filter(|_| finding.severity == Severity::Error));
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut faulty[at], true) {
                pending.extend(graph.callers(at));
            }
        }
        kept.findings.push(finding);
    }
    kept
}

/// The local functions that one function calls, by the places where their results go.
#[derive(Default)]
struct Matched {
    /// By the span of a match, a `case` or one of its clauses.
    subjects: FxHashMap<Span, usize>,
    /// By the span of the call.
    calls: FxHashMap<Span, usize>,
}

impl Matched {
    fn in_function(module: &Module, at: usize) -> Matched {
        let mut matched = Matched::default();
        let Some(definition) = module.functions()[at].definition() else { return matched };
        let called = |term: &Term| match &term.kind {
            TermKind::App(callee, _) => match callee.kind {
                TermKind::Global(Global::Local(name, arity)) => module.position(name, arity),
                _ => None,
            },
            _ => None,
        };
        walk(Node::Term(&definition.lambda.body), &mut |node| match node {
            Node::Term(Term { kind: TermKind::Let(bindings, _), .. }) => {
                matched
                    .subjects
                    .extend(bindings.iter().filter_map(|it| Some((it.span, called(&it.value)?))));
            }
            Node::Term(Term { kind: TermKind::Match(matching), span }) => {
                if let Some(callee) = matching.subjects.first().and_then(called) {
                    let spans = matching.clauses.iter().map(|clause| clause.span).chain([*span]);
                    matched.subjects.extend(spans.map(|span| (span, callee)));
                }
            }
            Node::Term(term) => {
                matched.calls.extend(called(term).map(|callee| (term.span, callee)))
            }
            Node::Pattern(_) => {}
        });
        matched
    }

    /// The function whose result a failing match, or a dead clause, is given.
    fn callee(&self, finding: &Finding) -> Option<usize> {
        let built = || self.calls.get(&finding.built_at.as_ref()?.span);
        self.subjects.get(&finding.location.span).or_else(built).copied()
    }
}
