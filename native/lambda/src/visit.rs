//! Walks over terms and patterns.

use rustc_hash::FxHashSet;

use crate::term::{Binding, Clause, Lambda, Pattern, Qualifier, Term, TermKind, Var};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Term(&'a Term),
    Pattern(&'a Pattern),
}

/// Calls `visit` on `node` and on everything below it, parents first.
pub fn walk<'a>(node: Node<'a>, visit: &mut impl FnMut(Node<'a>)) {
    visit(node);
    children(node, &mut |child| walk(child, visit));
}

/// Whether `term`, or some term below it, is wanted.
pub fn any_term(term: &Term, is_wanted: impl Fn(&Term) -> bool) -> bool {
    let mut found = false;
    walk(Node::Term(term), &mut |node| found |= matches!(node, Node::Term(it) if is_wanted(it)));
    found
}

/// Calls `visit` on each term and pattern directly below `node`, in the order of evaluation.
pub fn children<'a>(node: Node<'a>, visit: &mut dyn FnMut(Node<'a>)) {
    match node {
        Node::Term(term) => term_children(term, visit),
        Node::Pattern(pattern) => pattern_children(pattern, visit),
    }
}

/// The variables that `lambda` uses and does not bind, in order. The `captures` of the funs
/// inside it must be filled in already.
pub fn free_variables(lambda: &Lambda) -> Vec<Var> {
    fn scan(node: Node<'_>, used: &mut Vec<Var>, bound: &mut FxHashSet<Var>) {
        match node {
            Node::Term(Term { kind: TermKind::Fun(inner), .. }) => used.extend(&inner.captures),
            Node::Term(Term { kind: TermKind::Var(var), .. })
            | Node::Pattern(Pattern::Same(var)) => used.push(*var),
            Node::Pattern(Pattern::Bind(var)) => drop(bound.insert(*var)),
            _ => children(node, &mut |child| scan(child, used, bound)),
        }
    }
    let mut bound = lambda.params.iter().chain(&lambda.name).copied().collect();
    let mut used = Vec::new();
    scan(Node::Term(&lambda.body), &mut used, &mut bound);
    used.retain(|var| !bound.contains(var));
    used.sort_unstable();
    used.dedup();
    used
}

/// The variables that `pattern` binds, from left to right.
pub fn bound_variables(pattern: &Pattern) -> Vec<Var> {
    let mut bound = Vec::new();
    walk(Node::Pattern(pattern), &mut |node| {
        if let Node::Pattern(Pattern::Bind(var)) = node {
            bound.push(*var);
        }
    });
    bound
}

fn term_children<'a>(term: &'a Term, visit: &mut dyn FnMut(Node<'a>)) {
    match &term.kind {
        TermKind::Var(_) | TermKind::Lit(_) | TermKind::Global(_) | TermKind::Err => {}
        TermKind::Con(_, operands) | TermKind::Prim(_, operands) => terms(operands, visit),
        TermKind::Fun(lambda) => visit(Node::Term(&lambda.body)),
        TermKind::App(callee, args) => terms([&**callee].into_iter().chain(args), visit),
        TermKind::List(elements, tail) => terms(elements.iter().chain([&**tail]), visit),
        TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
            terms([&**left, &**right], visit);
        }
        TermKind::Catch(body) => visit(Node::Term(body)),
        TermKind::Let(steps, body) => {
            bindings(steps, visit);
            visit(Node::Term(body));
        }
        TermKind::Match(matching) => {
            terms(&matching.subjects, visit);
            clauses(&matching.clauses, visit);
        }
        TermKind::Try(attempt) => {
            visit(Node::Term(&attempt.body));
            clauses(&attempt.clauses, visit);
            clauses(&attempt.handlers, visit);
            terms(&attempt.after, visit);
        }
        TermKind::Bits(segments) => {
            for segment in segments {
                terms([&segment.value].into_iter().chain(&segment.size), visit);
            }
        }
        TermKind::Receive(receive) => {
            clauses(&receive.clauses, visit);
            if let Some((timeout, body)) = &receive.after {
                terms([timeout, body], visit);
            }
        }
        TermKind::Comprehension(comprehension) => {
            for qualifier in &comprehension.qualifiers {
                match qualifier {
                    Qualifier::Generate(generators) => {
                        terms(generators.iter().map(|g| &g.source), visit);
                        patterns(generators.iter().map(|g| &g.pattern), visit);
                    }
                    Qualifier::Guard(test) | Qualifier::Filter(test) => visit(Node::Term(test)),
                    Qualifier::Let(steps) => bindings(steps, visit),
                }
            }
            terms(&comprehension.yields, visit);
        }
    }
}

fn pattern_children<'a>(pattern: &'a Pattern, visit: &mut dyn FnMut(Node<'a>)) {
    match pattern {
        Pattern::Wild | Pattern::Bind(_) | Pattern::Same(_) | Pattern::Lit(_) => {}
        Pattern::Con(_, parts) | Pattern::Unknown(parts) => patterns(parts, visit),
        Pattern::List(elements, tail) => patterns(elements.iter().chain([&**tail]), visit),
        Pattern::Both(left, right) => patterns([&**left, &**right], visit),
        Pattern::Map(fields) => {
            for (key, value) in fields {
                visit(Node::Term(key));
                visit(Node::Pattern(value));
            }
        }
        Pattern::Bits(segments) => {
            for segment in segments {
                terms(&segment.size, visit);
                visit(Node::Pattern(&segment.value));
            }
        }
    }
}

fn terms<'a>(all: impl IntoIterator<Item = &'a Term>, visit: &mut dyn FnMut(Node<'a>)) {
    all.into_iter().for_each(|term| visit(Node::Term(term)));
}

fn patterns<'a>(all: impl IntoIterator<Item = &'a Pattern>, visit: &mut dyn FnMut(Node<'a>)) {
    all.into_iter().for_each(|pattern| visit(Node::Pattern(pattern)));
}

fn bindings<'a>(all: &'a [Binding], visit: &mut dyn FnMut(Node<'a>)) {
    for binding in all {
        visit(Node::Term(&binding.value));
        visit(Node::Pattern(&binding.pattern));
    }
}

fn clauses<'a>(all: &'a [Clause], visit: &mut dyn FnMut(Node<'a>)) {
    for clause in all {
        patterns(&clause.patterns, visit);
        terms(clause.guard.iter().flatten(), visit);
        visit(Node::Term(&clause.body));
    }
}
