//! Which funs do not escape: those that are only called, tested, named, or passed to a parameter
//! that is used in those ways alone. It is read off the syntax, so no widening can hide a use.

use std::rc::Rc;

use falsify_lambda::atom;
use falsify_lambda::term::{Definition, Global, Pattern, Term, TermKind, Var};
use falsify_lambda::visit::{Node, children};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::Code;
use crate::node::NodeId;
use crate::types::FunId;

/// A fun that is handed on through more variables than this is taken to escape.
const MAX_HOLDERS: usize = 200;

#[derive(Default)]
pub struct Escapes {
    /// By the named function.
    uses: FxHashMap<FunId, Rc<Uses>>,
    /// By the term that makes the fun.
    verdicts: FxHashMap<NodeId, bool>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Variable(Var),
    Term(NodeId),
}

#[derive(Clone, Copy)]
enum Use {
    Escapes,
    Named(Var),
    Argument(Global, usize),
}

/// Every use in one definition, but for the harmless ones.
#[derive(Default)]
struct Uses(FxHashMap<Holder, Vec<Use>>);

impl Uses {
    fn of(definition: &Definition) -> Uses {
        let mut uses = Uses::default();
        uses.term(&definition.lambda.body, &[Use::Escapes]);
        uses
    }

    fn add(&mut self, holder: Holder, uses: &[Use]) {
        if !uses.is_empty() {
            self.0.entry(holder).or_default().extend(uses);
        }
    }

    /// Notes that the term's value is used in these ways.
    fn term(&mut self, term: &Term, uses: &[Use]) {
        match &term.kind {
            TermKind::Var(var) => self.add(Holder::Variable(*var), uses),
            TermKind::Global(_) => self.add(Holder::Term(NodeId::of(term)), uses),
            TermKind::Fun(lambda) => {
                self.add(Holder::Term(NodeId::of(term)), uses);
                self.add(
                    Holder::Term(NodeId::of(term)),
                    &Vec::from_iter(lambda.name.map(Use::Named)),
                );
                lambda
                    .captures
                    .iter()
                    .for_each(|&var| self.add(Holder::Variable(var), &[Use::Escapes]));
                self.term(&lambda.body, &[Use::Escapes]);
            }
            TermKind::App(callee, args) => {
                self.term(callee, &[]);
                for (at, arg) in args.iter().enumerate() {
                    match callee.kind {
                        TermKind::Global(Global::Remote(mfa))
                            if (mfa.module, mfa.name)
                                == (atom!("erlang"), atom!("is_function")) =>
                        {
                            self.term(arg, &[]);
                        }
                        TermKind::Global(global) => self.term(arg, &[Use::Argument(global, at)]),
                        _ => self.term(arg, &[Use::Escapes]),
                    }
                }
            }
            TermKind::Let(bindings, body) => {
                for binding in bindings {
                    self.term(&binding.value, &names([&binding.pattern]));
                }
                self.term(body, &[Use::Escapes]);
            }
            TermKind::Match(matching) => {
                for (at, subject) in matching.subjects.iter().enumerate() {
                    self.term(
                        subject,
                        &names(matching.clauses.iter().map(|clause| &clause.patterns[at])),
                    );
                }
                for clause in &matching.clauses {
                    clause.guard.iter().flatten().for_each(|test| self.term(test, &[]));
                    self.term(&clause.body, &[Use::Escapes]);
                }
            }
            _ => children(Node::Term(term), &mut |child| {
                if let Node::Term(child) = child {
                    self.term(child, &[Use::Escapes]);
                }
            }),
        }
    }
}

/// The variables that these patterns bind to the whole of their subject.
fn names<'a>(patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<Use> {
    let each = patterns.into_iter().flat_map(|pattern| match pattern {
        Pattern::Bind(var) => vec![Use::Named(*var)],
        Pattern::Both(left, right) => names([&**left, &**right]),
        Pattern::Unknown(_) => vec![Use::Escapes],
        _ => Vec::new(),
    });
    each.collect()
}

impl Escapes {
    /// Whether every call can be seen of the fun that `term`, in the body of `within`, makes.
    pub fn is_confined(&mut self, code: &mut Code, within: FunId, term: &Term) -> bool {
        if let Some(&known) = self.verdicts.get(&NodeId::of(term)) {
            return known;
        }
        let start = (code.callee(within).owner, Holder::Term(NodeId::of(term)));
        let confined = self.follow_uses(code, start).is_some();
        self.verdicts.insert(NodeId::of(term), confined);
        confined
    }

    fn follow_uses(&mut self, code: &mut Code, start: (FunId, Holder)) -> Option<()> {
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some((owner, holder)) = pending.pop() {
            let (_, definition, _) = code.body(owner)?;
            let uses =
                Rc::clone(self.uses.entry(owner).or_insert_with(|| Uses::of(definition).into()));
            for &usage in uses.0.get(&holder).into_iter().flatten() {
                let next = match usage {
                    Use::Escapes => return None,
                    Use::Named(var) => (owner, Holder::Variable(var)),
                    Use::Argument(global, at) => {
                        let callee = code.resolve(global, owner);
                        let (_, _, lambda) = code
                            .body(callee)
                            .filter(|_| code.callee(callee).control.is_none())
                            .filter(|_| !code.may_be_nif(callee))?;
                        (callee, Holder::Variable(*lambda.params.get(at)?))
                    }
                };
                if seen.insert(next) {
                    (seen.len() <= MAX_HOLDERS).then_some(())?;
                    pending.push(next);
                }
            }
        }
        Some(())
    }
}
