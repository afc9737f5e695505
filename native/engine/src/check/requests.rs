//! Casts that no clause takes, and calls to a server that is only a pid.

use falsify_lambda::term::{Mfa, Pattern, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Span, atom};
use rustc_hash::FxHashMap;

use super::describe::Describer;
use super::observations::{Always, Observations};
use crate::analysis::Analysis;
use crate::interpret::Request;
use crate::node::NodeId;
use crate::summary::{Refusal, Wanted};
use crate::types::{FunId, Ty};
use crate::{Assumption, Finding, Kind, Operation, Severity};

pub fn check<'p>(analysis: &mut Analysis<'p>, seen: &Observations<'p>) -> Vec<Finding> {
    let mut refused = Always::default();
    let mut replies: Vec<(FunId, &'p Term, Ty)> = Vec::new();
    let mut index = FxHashMap::default();
    for &(fun, Request { term, by_name, ref answer }) in &seen.requests {
        match answer {
            _ if seen.is_over_budget(&analysis.code, fun) => {}
            Err(refusal) => {
                let entry = (fun, term, by_name, refusal);
                refused.went_wrong(NodeId::of(term), entry, |first, next| first.2 &= next.2);
            }
            Ok(reply) => {
                refused.went_well(NodeId::of(term));
                let at = *index.entry(NodeId::of(term)).or_insert_with(|| {
                    replies.push((fun, term, Ty::NONE));
                    replies.len() - 1
                });
                replies[at].2 = analysis.types.union(replies[at].2, *reply);
            }
        }
    }
    let (server, cast) =
        (Assumption::Server(analysis.code.checked.name), analysis.types.atom(atom!("ok")));
    let (mut describer, mut findings) = (Describer::new(analysis), Vec::new());
    for &(fun, term, by_name, refusal) in refused.iter() {
        if by_name {
            findings.push(describer.finding(fun, term.span, Severity::Error, refusal));
        } else if !is_for_another_server(describer.analysis, refusal) {
            findings.push(
                describer.finding(fun, term.span, Severity::Warning, refusal).assuming(server),
            );
        }
    }
    for (fun, term, reply) in replies.into_iter().filter(|it| it.2 != Ty::ANY && it.2 != cast) {
        if let Some((span, refusal)) = refused_reply(describer.analysis, fun, term, reply) {
            findings
                .push(describer.finding(fun, span, Severity::Warning, &refusal).assuming(server));
        }
    }
    findings
}

/// Whether a server of another module has a clause that names this request.
fn is_for_another_server(analysis: &mut Analysis, refusal: &Refusal) -> bool {
    let Operation::Request(Mfa { module, name, arity }) = refusal.operation else { return false };
    let others = analysis.code.index.modules().filter(|other| other.name != module);
    let handlers = others.filter_map(|other| other.function(name, arity));
    handlers.flat_map(|handler| handler.clauses()).any(|clause| {
        let taken = analysis.widest(&clause.patterns[0]);
        taken != Ty::ANY && analysis.types.overlaps(taken, refusal.got[0])
    })
}

/// The match on a call's reply, if that takes no term of `reply`.
fn refused_reply<'p>(
    analysis: &mut Analysis<'p>,
    fun: FunId,
    call: &Term,
    reply: Ty,
) -> Option<(Span, Refusal)> {
    let (_, _, lambda) = analysis.code.body(fun)?;
    let mut found: Option<(Span, Kind, Vec<&'p Pattern>, Wanted)> = None;
    walk(Node::Term(&lambda.body), &mut |node| match node {
        Node::Term(Term { kind: TermKind::Let(bindings, _), .. }) => {
            if let Some(it) = bindings.iter().find(|binding| std::ptr::eq(&binding.value, call)) {
                found = Some((
                    it.span,
                    Kind::BadMatch,
                    vec![&it.pattern],
                    Wanted::pattern(&it.pattern),
                ));
            }
        }
        Node::Term(Term { kind: TermKind::Match(matching), span }) => {
            if matches!(&matching.subjects[..], [subject] if std::ptr::eq(subject, call)) {
                let patterns = matching.clauses.iter().map(|clause| &clause.patterns[0]).collect();
                found =
                    Some((*span, Kind::CaseClause, patterns, Wanted::clauses(&matching.clauses)));
            }
        }
        _ => {}
    });
    let (span, reason, patterns, wanted) = found?;
    let is_taken = patterns.into_iter().any(|pattern| {
        let taken = analysis.widest(pattern);
        analysis.types.overlaps(taken, reply)
    });
    (!is_taken).then(|| (span, Refusal::new(reason, Operation::Match, &[reply], wanted)))
}
