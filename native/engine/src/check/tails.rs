//! The expressions whose values a function returns, down through the helpers that it ends in.

use falsify_lambda::Source;
use falsify_lambda::term::{Clause, Global, Term, TermKind};
use rustc_hash::FxHashSet;

use super::observations::Observations;
use crate::analysis::Analysis;
use crate::code::Code;
use crate::interpret::Reach;
use crate::types::{FunId, Ty};

/// How many helpers of one function are looked into, which keeps the cost of a long chain linear.
const MAX_HELPERS: usize = 40;

#[derive(Clone, Copy)]
pub struct Tail<'p> {
    /// The function that has the expression.
    pub fun: FunId,
    pub term: &'p Term,
    /// What it was seen to return, which is not nothing.
    pub result: Ty,
}

/// The clauses of a named function, unless it ran out of steps.
pub fn clauses<'p>(code: &Code<'p>, seen: &Observations, id: FunId) -> &'p [Clause] {
    let at = code.position(id).filter(|_| !seen.is_over_budget(code, id));
    at.map_or(&[], |at| code.checked.functions()[at].clauses())
}

pub fn of_function<'p>(code: &Code<'p>, seen: &Observations, fun: FunId) -> Vec<Tail<'p>> {
    clauses(code, seen, fun).iter().flat_map(|clause| of_clause(seen, fun, clause)).collect()
}

pub fn of_clause<'p>(seen: &Observations, fun: FunId, clause: &'p Clause) -> Vec<Tail<'p>> {
    let Some(Reach::Taken(result)) = seen.reach(clause) else { return Vec::new() };
    let term = clause.body.last();
    let inner = match &term.kind {
        _ if result.is_none() => return Vec::new(),
        TermKind::Match(matching) => &matching.clauses,
        TermKind::Receive(receive) if receive.after.is_none() => &receive.clauses,
        TermKind::Try(attempt) if !attempt.clauses.is_empty() => &attempt.clauses,
        _ if clause.span.source == Source::Generated => return Vec::new(),
        _ => return vec![Tail { fun, term, result }],
    };
    inner.iter().flat_map(|clause| of_clause(seen, fun, clause)).collect()
}

/// The outermost of `tails`, and of the tails of the helpers below them, that return nothing in
/// `accepted`. A helper counts if every use of it is one of these tails.
pub fn outside<'p>(
    analysis: &mut Analysis<'p>,
    seen: &Observations,
    mut tails: Vec<Tail<'p>>,
    accepted: Ty,
) -> Vec<Tail<'p>> {
    let Analysis { types, code, graph, .. } = analysis;
    let (mut outside, mut helpers, mut calls) = (Vec::new(), Vec::new(), Vec::new());
    while let Some(tail) = tails.pop() {
        if !types.overlaps(tail.result, accepted) {
            outside.push(tail);
        } else if let Some(at) = helper(code, tail.term) {
            let helper = code.checked_function(at);
            calls.push((tail.fun, helper));
            if !helpers.contains(&(helper, at)) && helpers.len() < MAX_HELPERS {
                helpers.push((helper, at));
                tails.extend(of_function(code, seen, helper));
            }
        }
    }
    let mut shared = FxHashSet::default();
    while !outside.is_empty()
        && let Some(&(helper, _)) = helpers.iter().find(|&&(helper, at)| {
            let own = calls.iter().filter(|(from, to)| *to == helper && !shared.contains(from));
            !shared.contains(&helper) && own.count() < graph.uses(at)
        })
    {
        shared.insert(helper);
    }
    outside.retain(|tail| !shared.contains(&tail.fun));
    outside.sort_by_key(|tail| tail.term.span);
    outside
}

/// The position of the local function without a spec of its own that this term calls.
fn helper(Code { checked, .. }: &Code, term: &Term) -> Option<usize> {
    let TermKind::App(callee, _) = &term.kind else { return None };
    let TermKind::Global(Global::Local(name, arity)) = callee.kind else { return None };
    let is_plain = checked.complete && checked.declarations.spec(name, arity).is_none();
    checked.position(name, arity).filter(|&at| is_plain && !checked.functions()[at].exported)
}
