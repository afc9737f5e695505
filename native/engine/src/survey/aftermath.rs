//! A branch that crashes returns nothing, so a caller's match on what it should have returned fails
//! too. That is the same fault, and is left out.

use falsify_lambda::term::{Global, Term, TermKind};
use falsify_lambda::visit::{Node, walk};

use super::Survey;
use crate::types::FunId;
use crate::{Finding, Operation, Severity};

impl Survey<'_> {
    pub(super) fn drop_aftermath(&mut self) {
        if self.findings.len() < 2 || self.findings.iter().all(|f| f.severity != Severity::Error) {
            return;
        }
        let home = self.solver.home;
        let general = |at: usize| self.solver.general(FunId(at as u32));
        let mut callers = vec![Vec::new(); home.functions().len()];
        for at in 0..callers.len() {
            general(at)
                .iter()
                .flat_map(|general| &general.names)
                .for_each(|&named| callers[named].push(at));
        }
        let findings = std::mem::take(&mut self.findings).into_iter().map(|finding| {
            let holder = home.position(finding.function.name, finding.function.arity);
            (self.matched_callee(&finding), holder, finding)
        });
        let mut findings: Vec<_> = findings.collect();
        findings.sort_by_key(|(callee, holder, finding)| {
            (finding.severity, callee.is_some(), holder.and_then(general).map(|g| g.component))
        });
        // Whether each function has an error, or calls one that has.
        let mut faulty = vec![false; callers.len()];
        let mut kept = Vec::new();
        for (callee, holder, finding) in findings {
            if callee.is_some_and(|callee| faulty[callee]) {
                continue;
            }
            let mut pending =
                Vec::from_iter(holder.filter(|_| finding.severity == Severity::Error));
            while let Some(at) = pending.pop() {
                if !std::mem::replace(&mut faulty[at], true) {
                    pending.extend(&callers[at]);
                }
            }
            kept.push(finding);
        }
        self.findings = kept;
    }

    /// The function of the home whose result a failing match, or a dead clause, is given.
    fn matched_callee(&self, finding: &Finding) -> Option<usize> {
        let (home, span) = (self.solver.home, finding.location.span);
        let is_match = matches!(finding.fault.operation, Operation::Match | Operation::Clause);
        (is_match && finding.calls.is_empty()).then_some(())?;
        let definition =
            home.function(finding.function.name, finding.function.arity)?.definition()?;
        let built_at = finding.built_at.as_ref().map(|location| location.span);
        let mut callee = None;
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            let Node::Term(term) = node else { return };
            let subject = match &term.kind {
                TermKind::Let(bindings, _) => {
                    bindings.iter().find(|b| b.span == span).map(|b| &b.value)
                }
                TermKind::Match(matching)
                    if term.span == span || matching.clauses.iter().any(|c| c.span == span) =>
                {
                    matching.subjects.first()
                }
                _ => Some(term).filter(|term| Some(term.span) == built_at),
            };
            if let Some(Term { kind: TermKind::App(called, _), .. }) = subject
                && let TermKind::Global(Global::Local(name, arity)) = called.kind
            {
                callee = home.position(name, arity);
            }
        });
        callee
    }
}
