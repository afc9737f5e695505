//! Functions, funs and their clauses.

use falsify_lambda::module::Body;
use falsify_lambda::term::{
    Clause, Definition, Guard, Lambda, Match, Mismatch, Pattern, Prim, Term, TermKind, Var,
};
use falsify_lambda::visit::free_variables;
use falsify_lambda::{Atom, Source, Span};
use rustc_hash::FxHashSet;

use super::attributes::Attributes;
use super::generated;
use super::pattern::Binder;
use super::scope::Scope;
use crate::Problem;
use crate::ast::{self, Expr};

/// The state of one function's translation.
pub struct Translator<'a> {
    pub attributes: &'a Attributes,
    pub scope: Scope,
    pub in_guard: bool,
    /// How deep the term under construction is.
    pub depth: u32,
    /// How many nodes have been translated.
    pub nodes: usize,
    /// How many were copies for record fields, here and in earlier functions.
    pub copied: usize,
    /// The value of `nodes` when the copy that is being made began.
    pub copying_since: Option<usize>,
    /// Whether the function calls `nif_error`.
    pub is_stub: bool,
    /// Whether it uses a macro of a missing header.
    pub is_guess: bool,
    refusal: Option<Problem>,
}

/// Fails with the first thing in the function that `erlc` would refuse. `copied` adds up the
/// nodes that were copied for record fields, over the functions that share it.
pub fn translate(
    span: Span,
    function: &ast::Function,
    attributes: &Attributes,
    copied: &mut usize,
) -> Result<Body, Problem> {
    let Some(clauses) = function.clauses() else { return Ok(Body::Unknown) };
    let mut wanted = FxHashSet::default();
    let copied_before = *copied;
    loop {
        let known = wanted.len();
        let mut translator = Translator::new(attributes, Scope::wanting(wanted));
        translator.copied = copied_before;
        let lambda = translator.lambda(span, None, function.arity as usize, &clauses);
        *copied = translator.copied;
        if translator.is_stub {
            return Ok(Body::Native);
        }
        if let Some(Problem { span, message, .. }) = translator.refusal {
            let ast::Function { name, arity, .. } = function;
            return Err(Problem::new(span, format!("{message}, so {name}/{arity} is not checked")));
        }
        wanted = translator.scope.wanted;
        if wanted.len() == known {
            let (variables, is_guess) = (translator.scope.variables, translator.is_guess);
            return Ok(Body::Code(Box::new(Definition { lambda, variables, is_guess })));
        }
    }
}

impl<'a> Translator<'a> {
    fn new(attributes: &'a Attributes, scope: Scope) -> Self {
        Translator {
            attributes,
            scope,
            in_guard: false,
            depth: 0,
            nodes: 0,
            copied: 0,
            copying_since: None,
            is_stub: false,
            is_guess: false,
            refusal: None,
        }
    }

    /// Gives up on the function. The result only fills the gap until the translation ends.
    pub fn refuse(&mut self, span: Span, message: impl Into<String>) -> TermKind {
        self.refusal.get_or_insert_with(|| Problem::new(span, message));
        unknown()
    }

    pub fn fun(&mut self, span: Span, name: Option<Atom>, clauses: &[ast::Clause]) -> TermKind {
        let arity = clauses.first().map_or(0, |clause| clause.patterns.len());
        let mark = self.scope.enter_closure();
        let name = name.map(|name| self.scope.bind(name));
        let mut lambda = self.lambda(span, name, arity, clauses);
        self.scope.leave_closure(mark);
        lambda.captures = free_variables(&lambda);
        TermKind::Fun(Box::new(lambda))
    }

    fn lambda(
        &mut self,
        span: Span,
        name: Option<Var>,
        arity: usize,
        clauses: &[ast::Clause],
    ) -> Lambda {
        let params: Vec<Var> = (0..arity).map(|_| self.scope.temporary()).collect();
        let subjects = params.iter().map(|&param| variable(generated(span), param)).collect();
        let translate = |clause: &ast::Clause| {
            let mark = self.scope.mark();
            let mut translated = self.clause(clause, &clause.patterns, arity, Binder::Head);
            self.scope.leave(mark);
            translated.span = with_parenthesis(translated.span, clause);
            translated
        };
        let clauses = clauses.iter().map(translate).collect();
        let body = matching(span, subjects, clauses, Mismatch::FunctionClause);
        Lambda { span, name, params, captures: Vec::new(), body }
    }

    /// Leaves the clause's variables in scope. It must have `width` patterns.
    pub fn clause(
        &mut self,
        clause: &ast::Clause,
        patterns: &[Expr],
        width: usize,
        binder: Binder,
    ) -> Clause {
        if patterns.len() != width {
            self.refuse(clause.span, "this clause has the wrong number of patterns");
        }
        let patterns = self.patterns(patterns, binder);
        let guard = self.guard(&clause.guards);
        Clause { span: head_span(clause), patterns, guard, body: self.body(&clause.body) }
    }

    fn guard(&mut self, alternatives: &[Vec<Expr>]) -> Guard {
        let translate = |tests: &Vec<Expr>| tests.iter().map(|t| self.guard_test(t)).collect();
        alternatives.iter().map(translate).collect()
    }

    pub fn guard_test(&mut self, test: &Expr) -> Term {
        self.guarded(|this| this.old_guard_test(test).unwrap_or_else(|| this.closed(test)))
    }

    pub fn guarded(&mut self, translate: impl FnOnce(&mut Self) -> Term) -> Term {
        let outer = std::mem::replace(&mut self.in_guard, true);
        let term = translate(self);
        self.in_guard = outer;
        term
    }
}

/// From the start of a clause to the end of its guard or its last pattern.
fn head_span(clause: &ast::Clause) -> Span {
    let last = clause.guards.iter().flatten().next_back().or(clause.patterns.last());
    match last.map(|last| last.span) {
        Some(end) if clause.span.contains(end) => {
            Span { end_line: end.end_line, end_column: end.end_column, ..clause.span }
        }
        _ => clause.span,
    }
}

/// Takes in the parenthesis that closes the parameters.
fn with_parenthesis(head: Span, clause: &ast::Clause) -> Span {
    let longer = Span { end_column: head.end_column.saturating_add(1), ..head };
    let written = head.source == Source::Written && head.column > 0;
    if written && clause.guards.is_empty() && clause.span.contains(longer) { longer } else { head }
}

pub fn variable(span: Span, var: Var) -> Term {
    Term { span, kind: TermKind::Var(var) }
}

pub fn unknown() -> TermKind {
    TermKind::Prim(Prim::Unknown, Vec::new())
}

pub fn matching(span: Span, subjects: Vec<Term>, clauses: Vec<Clause>, mismatch: Mismatch) -> Term {
    Term { span, kind: TermKind::Match(Box::new(Match { subjects, clauses, mismatch })) }
}

/// A clause that the user did not write.
pub fn made_up_clause(span: Span, pattern: Pattern, body: Term) -> Clause {
    Clause { span: generated(span), patterns: vec![pattern], guard: Vec::new(), body }
}
