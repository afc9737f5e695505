//! The expressions whose values a function returns, down through the helpers that it ends in.

use falsify_lambda::Source;
use falsify_lambda::term::{Clause, Global, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use rustc_hash::FxHashSet;

use super::Survey;
use crate::solver::Fate;
use crate::types::{FunId, Ty};

/// How many helpers of one function are looked into.
const MAX_HELPERS: usize = 40;

#[derive(Clone, Copy)]
pub struct Tail<'p> {
    /// The function that has the expression.
    pub fun: FunId,
    pub term: &'p Term,
    /// What it was seen to return, which is not nothing.
    pub result: Ty,
}

impl<'p> Survey<'p> {
    pub(super) fn clauses_of(&self, id: FunId) -> &'p [Clause] {
        match self.solver.body(id).map(|(_, _, lambda)| &lambda.body.kind) {
            Some(TermKind::Match(matching)) if !self.contexts.is_spoiled(id) => &matching.clauses,
            _ => &[],
        }
    }

    pub(super) fn tails(&self, fun: FunId) -> Vec<Tail<'p>> {
        self.clauses_of(fun).iter().flat_map(|clause| self.tails_of(fun, clause)).collect()
    }

    pub(super) fn tails_of(&self, fun: FunId, clause: &'p Clause) -> Vec<Tail<'p>> {
        let Some(Fate::Taken(result)) = self.ledger.fate(clause) else { return Vec::new() };
        let term = clause.body.last();
        let inner = match &term.kind {
            _ if result.is_none() => return Vec::new(),
            TermKind::Match(matching) => &matching.clauses,
            TermKind::Receive(receive) if receive.after.is_none() => &receive.clauses,
            TermKind::Try(attempt) if !attempt.clauses.is_empty() => &attempt.clauses,
            _ if clause.span.source == Source::Generated => return Vec::new(),
            _ => return vec![Tail { fun, term, result }],
        };
        inner.iter().flat_map(|clause| self.tails_of(fun, clause)).collect()
    }

    /// The outermost of `tails`, and of the tails of the helpers below them, that return nothing in
    /// `accepted`. A helper counts if every use of it is one of these tails.
    pub(super) fn tails_outside(
        &mut self,
        mut tails: Vec<Tail<'p>>,
        accepted: Ty,
    ) -> Vec<Tail<'p>> {
        let (mut outside, mut helpers, mut calls) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(tail) = tails.pop() {
            if !self.solver.types.overlaps(tail.result, accepted) {
                outside.push(tail);
            } else if let Some(helper) = self.helper(tail.term) {
                calls.push((tail.fun, helper));
                if !helpers.contains(&helper) && helpers.len() < MAX_HELPERS {
                    helpers.push(helper);
                    tails.extend(self.tails(helper));
                }
            }
        }
        if outside.iter().any(|tail| helpers.contains(&tail.fun)) {
            let mut shared = FxHashSet::default();
            let uses: Vec<usize> = helpers.iter().map(|&helper| self.uses(helper)).collect();
            while let Some((&helper, _)) = helpers.iter().zip(&uses).find(|&(helper, &uses)| {
                let own = calls.iter().filter(|(from, to)| to == helper && !shared.contains(from));
                !shared.contains(helper) && own.count() < uses
            }) {
                shared.insert(helper);
            }
            outside.retain(|tail| !shared.contains(&tail.fun));
        }
        outside.sort_by_key(|tail| tail.term.span);
        outside
    }

    /// The local function without a spec of its own that this term calls.
    fn helper(&self, term: &Term) -> Option<FunId> {
        let home = self.solver.home;
        let TermKind::App(callee, _) = &term.kind else { return None };
        let TermKind::Global(Global::Local(name, arity)) = callee.kind else { return None };
        let at = home
            .position(name, arity)
            .filter(|&at| !home.functions()[at].exported && home.complete)?;
        (!home.declarations.specs.contains_key(&(name, arity))).then_some(FunId(at as u32))
    }

    fn uses(&mut self, helper: FunId) -> usize {
        let home = self.solver.home;
        let uses = self.uses.get_or_insert_with(|| {
            let mut uses = vec![0; home.functions().len()];
            for definition in home.functions().iter().filter_map(|function| function.definition()) {
                walk(Node::Term(&definition.lambda.body), &mut |node| {
                    if let Node::Term(Term {
                        kind: TermKind::Global(Global::Local(name, arity)),
                        ..
                    }) = node
                    {
                        home.position(*name, *arity).into_iter().for_each(|at| uses[at] += 1);
                    }
                });
            }
            uses
        });
        uses[helper.0 as usize]
    }
}
