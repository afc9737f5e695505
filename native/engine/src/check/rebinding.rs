//! Patterns that compare with a variable where they were meant to bind it. Warnings only.
//!
//! Most such comparisons are assertions, so each warning needs one of these signs:
//!
//! ```text
//! f(_Id) -> {ok, _Id} = g().                        the name says that its value is not wanted
//! {ok, State} = step(State#state{n = 0})            the value is made by changing the variable
//! case g() of ok -> done; {error, Why} -> Why end   a last clause passes on a failure's reason
//! case g() of none -> 0; Count -> Count end         or all that is not one of a few atoms
//! ```

use falsify_lambda::term::{
    Binding, Clause, Ctor, Definition, Global, Literal, Match, Mfa, Mismatch, Pattern, Prim,
    Qualifier, Term, TermKind, Var,
};
use falsify_lambda::visit::{Node, any_term, children, walk};
use falsify_lambda::{Source, Span, atom};
use rustc_hash::FxHashMap;

use super::describe::Describer;
use crate::analysis::Analysis;
use crate::summary::{Refusal, Wanted};
use crate::{Finding, Kind, Operation, Severity};

/// `earlier` are the findings so far. One about the same pattern says more, unless it is off by default.
pub fn check(analysis: &mut Analysis, earlier: &[Finding]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (at, function) in analysis.code.checked.functions().iter().enumerate() {
        let Some(definition) = function.definition().filter(|_| analysis.graph.compares(at)) else {
            continue;
        };
        let mut scan = Scan {
            definition,
            binders: FxHashMap::default(),
            values: FxHashMap::default(),
            slips: Vec::new(),
        };
        scan.term(&definition.lambda.body);
        for Slip { var, span, bound_at } in scan.slips {
            let mut shown = earlier.iter().filter(|it| it.kind != Kind::UnusedClause);
            let is_told = shown.any(|it| it.location.span.contains(span));
            let Some(name) = definition.variables[var.0 as usize].filter(|_| !is_told) else {
                continue;
            };
            let operation = Operation::Comparison(name);
            let plain = Refusal::new(Kind::BoundVariable, operation, &[], Wanted::Unsaid);
            let refusal = Refusal { built_at: Some(bound_at), ..plain };
            let fun = analysis.code.checked_function(at);
            findings.push(Describer::new(analysis).finding(fun, span, Severity::Warning, &refusal));
        }
    }
    findings
}

struct Slip {
    var: Var,
    span: Span,
    bound_at: Span,
}

/// Goes through one function in the order of evaluation.
struct Scan<'p> {
    definition: &'p Definition,
    /// The match or the clause that binds each variable.
    binders: FxHashMap<Var, Span>,
    /// The term that a variable is bound to as a whole.
    values: FxHashMap<Var, &'p Term>,
    slips: Vec<Slip>,
}

impl<'p> Scan<'p> {
    fn term(&mut self, term: &'p Term) {
        let definition = self.definition;
        let is_unwanted = |var| is_unwanted(definition, var);
        match &term.kind {
            TermKind::Let(bindings, body) => {
                for binding in bindings {
                    self.term(&binding.value);
                    let patterns = std::slice::from_ref(&binding.pattern);
                    if !self.is_asked_again(patterns, &binding.value) {
                        self.head(binding.span, patterns, |var| {
                            is_unwanted(var) || is_changed(binding, var)
                        });
                    }
                    if let Pattern::Bind(var) = binding.pattern {
                        self.values.insert(var, &binding.value);
                    }
                }
                self.term(body);
            }
            TermKind::Match(matching) => {
                matching.subjects.iter().for_each(|subject| self.term(subject));
                let Some((last, others)) = matching.clauses.split_last() else { return };
                self.clauses(others, last.is_catch_all());
                if !matching.subjects.iter().any(|it| self.is_asked_again(&last.patterns, it)) {
                    self.head(last.span, &last.patterns, |var| {
                        is_unwanted(var) || takes_the_rest(matching, var)
                    });
                }
                self.term(&last.body);
            }
            TermKind::Try(attempt) => {
                self.term(&attempt.body);
                self.clauses(&attempt.clauses, false);
                self.clauses(&attempt.handlers, false);
                attempt.after.iter().for_each(|after| self.term(after));
            }
            TermKind::Receive(receive) => {
                self.clauses(&receive.clauses, false);
                receive.after.iter().for_each(|(_, body)| self.term(body));
            }
            _ => children(Node::Term(term), &mut |child| {
                if let Node::Term(child) = child {
                    self.term(child);
                }
            }),
        }
    }

    /// Before a catch-all, a comparison that fails is provided for.
    fn clauses(&mut self, clauses: &'p [Clause], have_catch_all: bool) {
        let definition = self.definition;
        for clause in clauses {
            self.head(clause.span, &clause.patterns, |var| {
                !have_catch_all && is_unwanted(definition, var)
            });
            self.term(&clause.body);
        }
    }

    /// Whether a variable is compared with the very call that bound it.
    fn is_asked_again(&self, patterns: &[Pattern], subject: &Term) -> bool {
        match patterns {
            [Pattern::Same(var)] => self.values.get(var).is_some_and(|it| are_alike(it, subject)),
            [Pattern::Both(written, _)] => {
                self.is_asked_again(std::slice::from_ref(written), subject)
            }
            _ => false,
        }
    }

    /// A variable that stands twice in one head is meant to be compared.
    fn head(&mut self, span: Span, patterns: &[Pattern], has_sign: impl Fn(Var) -> bool) {
        for pattern in patterns {
            walk(Node::Pattern(pattern), &mut |node| match node {
                Node::Pattern(Pattern::Bind(var)) => _ = self.binders.insert(*var, span),
                Node::Pattern(&Pattern::Same(var)) => {
                    if let Some(&bound_at) = self.binders.get(&var).filter(|it| **it != span)
                        && [span, bound_at].iter().all(|it| it.source == Source::Written)
                        && has_sign(var)
                    {
                        self.slips.push(Slip { var, span, bound_at });
                    }
                }
                _ => {}
            });
        }
    }
}

fn is_unwanted(definition: &Definition, var: Var) -> bool {
    definition.variables[var.0 as usize].is_some_and(|name| name.as_str().starts_with('_'))
}

/// Whether a term is a variable or a part of one, which the compared variable may well be too.
fn is_at_hand(term: &Term) -> bool {
    let element = Global::Remote(Mfa { module: atom!("erlang"), name: atom!("element"), arity: 2 });
    match &term.kind {
        TermKind::Var(_) => true,
        TermKind::Prim(Prim::Field { .. }, record) => is_at_hand(&record[0]),
        TermKind::App(_, args) => term.called() == Some(element) && is_at_hand(&args[1]),
        _ => false,
    }
}

/// Whether two terms are the same calls of the same variables and constants.
fn are_alike(left: &Term, right: &Term) -> bool {
    match (&left.kind, &right.kind) {
        (TermKind::App(ours, our_args), TermKind::App(theirs, their_args)) => {
            are_alike(ours, theirs) && our_args.iter().zip(their_args).all(|(a, b)| are_alike(a, b))
        }
        (TermKind::Var(_) | TermKind::Lit(_) | TermKind::Global(_), _) => left.kind == right.kind,
        _ => false,
    }
}

/// Whether the value updates the variable's record or map, or builds a tuple from each of its elements.
fn is_changed(Binding { pattern, value, .. }: &Binding, var: Var) -> bool {
    let is_it = |term: &Term| term.kind == TermKind::Var(var);
    let draws_on_it = |qualifier: &Qualifier| match qualifier {
        Qualifier::Generate(all) => all.iter().any(|it| is_it(&it.source)),
        _ => false,
    };
    match &value.kind {
        TermKind::Comprehension(whole) => {
            *pattern == Pattern::Same(var)
                && whole.qualifiers.iter().any(draws_on_it)
                && matches!(whole.yields[..], [Term { kind: TermKind::Con(..), .. }])
        }
        _ => any_term(value, |term| match &term.kind {
            TermKind::Prim(Prim::Update { .. } | Prim::MapUpdate(_), operands) => {
                is_it(&operands[0])
            }
            _ => false,
        }),
    }
}

/// Whether the last clause of a `case` is written as one that takes the rest, and uses it. A subject
/// that is given the variable may well hand it back, as `get(Key, Default)` does.
fn takes_the_rest(matching: &Match, var: Var) -> bool {
    let reads = |term: &Term| any_term(term, |term| term.kind == TermKind::Var(var));
    let (Mismatch::CaseClause, [subject], [others @ .., last]) =
        (matching.mismatch, &matching.subjects[..], &matching.clauses[..])
    else {
        return false;
    };
    let is_atom = |clause: &Clause| matches!(clause.patterns[..], [Pattern::Lit(Literal::Atom(_))]);
    let is_open = match &last.patterns[..] {
        [Pattern::Same(_)] => others.iter().all(is_atom) && !is_at_hand(subject),
        [Pattern::Con(Ctor::Named(tag), parts)] => {
            *tag == atom!("error") && parts[..] == [Pattern::Same(var)]
        }
        _ => false,
    };
    let is_used = || reads(&last.body) || last.guard.iter().flatten().any(reads);
    is_open && !others.is_empty() && !reads(subject) && is_used()
}
