//! Casts that no clause takes, and calls to a server that is only a pid.

use falsify_lambda::Span;
use falsify_lambda::term::{Pattern, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use rustc_hash::FxHashMap;

use super::ledger::Always;
use super::{Survey, address};
use crate::solver::{Refusal, Request, Wanted};
use crate::types::{FunId, Ty};
use crate::{Assumption, Kind, Operation, Severity};

impl<'p> Survey<'p> {
    pub(super) fn check_requests(&mut self) {
        let server = Assumption::Server(self.solver.home.name);
        let mut refused = Always::default();
        let mut replies: Vec<(FunId, &'p Term, Ty)> = Vec::new();
        let mut index = FxHashMap::default();
        for (fun, Request { term, by_name, answer, .. }) in
            std::mem::take(&mut self.ledger.requests)
        {
            match answer {
                _ if self.contexts.is_spoiled(self.solver.callee(fun).owner) => {}
                Err(refusal) => refused.went_wrong(
                    address(term),
                    (fun, term, by_name, refusal),
                    |first, next| first.2 &= next.2,
                ),
                Ok(reply) => {
                    refused.went_well(address(term));
                    let at = *index.entry(address(term)).or_insert_with(|| {
                        replies.push((fun, term, Ty::NONE));
                        replies.len() - 1
                    });
                    replies[at].2 = self.solver.types.union(replies[at].2, reply);
                }
            }
        }
        for (fun, term, by_name, refusal) in refused.take() {
            if by_name {
                self.report(fun, term.span, Severity::Error, &refusal);
            } else if !self.solver.is_for_another_server(&refusal) {
                self.report(fun, term.span, Severity::Warning, &refusal).assume(server);
            }
        }
        let is_cast = self.solver.types.atom(falsify_lambda::atom!("ok"));
        for (fun, term, reply) in
            replies.into_iter().filter(|reply| reply.2 != Ty::ANY && reply.2 != is_cast)
        {
            self.check_reply(fun, term, reply);
        }
    }

    fn check_reply(&mut self, fun: FunId, call: &'p Term, reply: Ty) {
        let Some((_, _, lambda)) = self.solver.body(fun) else { return };
        let mut found: Option<(Span, Kind, Vec<&'p Pattern>, Wanted<'p>)> = None;
        walk(Node::Term(&lambda.body), &mut |node| match node {
            Node::Term(Term { kind: TermKind::Let(bindings, _), .. }) => {
                if let Some(binding) =
                    bindings.iter().find(|binding| std::ptr::eq(&binding.value, call))
                {
                    found = Some((
                        binding.span,
                        Kind::BadMatch,
                        vec![&binding.pattern],
                        Wanted::Pattern(&binding.pattern),
                    ));
                }
            }
            Node::Term(Term { kind: TermKind::Match(matching), span }) => {
                if matches!(&matching.subjects[..], [subject] if std::ptr::eq(subject, call)) {
                    let patterns =
                        matching.clauses.iter().map(|clause| &clause.patterns[0]).collect();
                    found = Some((
                        *span,
                        Kind::CaseClause,
                        patterns,
                        Wanted::Clauses(&matching.clauses),
                    ));
                }
            }
            _ => {}
        });
        let Some((span, reason, patterns, wanted)) = found else { return };
        let outlines: Vec<Ty> =
            patterns.into_iter().map(|pattern| self.solver.widest(pattern)).collect();
        if !outlines.into_iter().any(|outline| self.solver.types.overlaps(outline, reply)) {
            let refusal = Refusal::new(reason, Operation::Match, &[reply], wanted);
            let server = Assumption::Server(self.solver.home.name);
            self.report(fun, span, Severity::Warning, &refusal).assume(server);
        }
    }
}
