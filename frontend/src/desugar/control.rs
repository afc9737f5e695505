//! `case`, `if`, `receive`, `try` and `maybe`.
//!
//! Branches hand out the variables that are used after them:
//!
//! ```text
//! case A of 1 -> X = a; 2 -> X = b end, f(X)
//!
//! let {'$vars', _, X3} = match A with 1 -> let X1 = a in {'$vars', X1, X1}
//!                                     2 -> let X2 = b in {'$vars', X2, X2}
//! in f(X3)
//! ```

use falsify_lambda::term::{
    Binding, Clause, Ctor, Mismatch, Pattern, Receive, Term, TermKind, Try, Var,
};
use falsify_lambda::{Atom, Span, atom};

use super::expression::{MAX_TERM_DEPTH, Steps, after_steps};
use super::function::{Translator, made_up_clause, matching, variable};
use super::generated;
use super::pattern::Binder;
use super::scope::{HandedOut, Junction};
use crate::ast::{self, Expr, ExprKind};

/// One `Pattern ?= Value`, with the steps since the one before it.
struct Condition {
    steps: Steps,
    binding: Binding,
}

impl Translator<'_> {
    /// A `case`, or without a subject an `if`.
    pub fn case(
        &mut self,
        span: Span,
        subject: Option<&Expr>,
        clauses: &[ast::Clause],
        steps: &mut Steps,
    ) -> TermKind {
        let mismatch = if subject.is_some() { Mismatch::CaseClause } else { Mismatch::IfClause };
        let subjects = self.operands(subject, steps);
        let mut junction = self.scope.open_junction();
        let mut clauses = self.branches(clauses, subjects.len(), &mut junction);
        let handed_out = self.scope.close_junction(junction);
        hand_out(clauses.iter_mut().map(|clause| &mut clause.body), &handed_out);
        self.take_over(matching(span, subjects, clauses, mismatch), &handed_out, steps)
    }

    pub fn receive(&mut self, span: Span, receive: &ast::Receive, steps: &mut Steps) -> TermKind {
        let timeout = self.operands(receive.after.iter().map(|(timeout, _)| timeout), steps).pop();
        let mut junction = self.scope.open_junction();
        let mut clauses = self.branches(&receive.clauses, 1, &mut junction);
        let mut late = receive.after.as_ref().map(|(_, body)| {
            let body = self.body(body);
            self.scope.end_branch(&mut junction);
            body
        });
        let handed_out = self.scope.close_junction(junction);
        hand_out(clauses.iter_mut().map(|clause| &mut clause.body).chain(&mut late), &handed_out);
        let kind = TermKind::Receive(Box::new(Receive { clauses, after: timeout.zip(late) }));
        self.take_over(Term { span, kind }, &handed_out, steps)
    }

    pub fn attempt(&mut self, span: Span, attempt: &ast::Try) -> TermKind {
        let mark = self.scope.mark();
        let mut junction = self.scope.open_junction();
        let mut body = self.body(&attempt.body);
        self.scope.end_branch(&mut junction);
        let handed_out = self.scope.close_junction(junction);
        let mut clauses = self.closed_clauses(&attempt.clauses);
        self.scope.leave(mark);
        if !handed_out.is_empty() {
            hand_out([&mut body], &handed_out);
            let (pattern, value) = self.receiving_pattern(&handed_out);
            let subjects = vec![variable(generated(span), value)];
            let section = section_span(span, &attempt.clauses);
            let written = matching(section, subjects, clauses, Mismatch::TryClause);
            clauses = vec![made_up_clause(span, pattern, written)];
        }
        let handlers = attempt.handlers.iter().map(|clause| self.handler(clause)).collect();
        let after = (!attempt.after.is_empty()).then(|| self.closed_body(&attempt.after));
        TermKind::Try(Box::new(Try { body, clauses, handlers, after }))
    }

    fn handler(&mut self, clause: &ast::Clause) -> Clause {
        let patterns = match clause.patterns.as_slice() {
            [Expr { kind: ExprKind::Tuple(parts), .. }] => parts,
            other => other,
        };
        self.closed_clause(clause, patterns, 3)
    }

    /// Each `?=` is a match whose first clause holds the rest of the body. With an `else`, the
    /// ways out are tagged, so that its clauses are needed once.
    pub fn maybe(&mut self, span: Span, body: &[Expr], otherwise: &[ast::Clause]) -> TermKind {
        let (mark, depth) = (self.scope.mark(), self.depth);
        let (conditions, steps, value) = self.maybe_body(span, body);
        self.scope.leave(mark);
        self.depth = depth;

        let (done, failed) = (atom!("$done"), atom!("$else"));
        let way_out = |tag, term| if otherwise.is_empty() { term } else { tagged(tag, term, []) };
        let mut rest = after_steps(steps, way_out(done, value));
        for Condition { steps, binding } in conditions.into_iter().rev() {
            let Binding { span, pattern, value } = binding;
            let other = self.scope.temporary();
            let leave = way_out(failed, variable(generated(span), other));
            let clauses = vec![
                Clause { span, patterns: vec![pattern], guard: Vec::new(), body: rest },
                made_up_clause(span, Pattern::Bind(other), leave),
            ];
            rest = after_steps(steps, matching(span, vec![value], clauses, Mismatch::CaseClause));
        }
        if otherwise.is_empty() {
            return rest.kind;
        }

        let (result, other) = (self.scope.temporary(), self.scope.temporary());
        let untag = |tag, var| Pattern::Con(Ctor::Named(tag), vec![Pattern::Bind(var)]);
        let subjects = vec![variable(generated(span), other)];
        let section = section_span(span, otherwise);
        let written =
            matching(section, subjects, self.closed_clauses(otherwise), Mismatch::ElseClause);
        let clauses = vec![
            made_up_clause(span, untag(done, result), variable(generated(span), result)),
            made_up_clause(span, untag(failed, other), written),
        ];
        matching(span, vec![rest], clauses, Mismatch::CaseClause).kind
    }

    /// The conditions, then the steps and the value that follow the last of them.
    fn maybe_body(&mut self, span: Span, body: &[Expr]) -> (Vec<Condition>, Steps, Term) {
        let (mut conditions, mut steps, mut result) = (Vec::new(), Steps::new(), None);
        for (at, expr) in body.iter().enumerate() {
            let last = at + 1 == body.len();
            match &expr.kind {
                ExprKind::MaybeMatch(pattern, value) if self.depth <= MAX_TERM_DEPTH => {
                    let value = self.expr(value, &mut steps);
                    let mut pattern = self.pattern(pattern);
                    if last {
                        let whole;
                        (pattern, whole) = self.with_whole(pattern);
                        result = Some(variable(expr.span, whole));
                    }
                    let binding = Binding { span: expr.span, pattern, value };
                    conditions.push(Condition { steps: std::mem::take(&mut steps), binding });
                    self.depth += 1;
                }
                _ if last => result = Some(self.expr(expr, &mut steps)),
                _ => self.statement(expr, &mut steps),
            }
        }
        let empty = || Term { span, kind: self.refuse(span, "a body is empty") };
        (conditions, steps, result.unwrap_or_else(empty))
    }

    fn branches(
        &mut self,
        clauses: &[ast::Clause],
        width: usize,
        junction: &mut Junction,
    ) -> Vec<Clause> {
        let translate = |clause: &ast::Clause| {
            let clause = self.clause(clause, &clause.patterns, width, Binder::Match);
            self.scope.end_branch(junction);
            clause
        };
        clauses.iter().map(translate).collect()
    }

    fn closed_clauses(&mut self, clauses: &[ast::Clause]) -> Vec<Clause> {
        clauses.iter().map(|clause| self.closed_clause(clause, &clause.patterns, 1)).collect()
    }

    fn closed_clause(&mut self, clause: &ast::Clause, patterns: &[Expr], width: usize) -> Clause {
        let mark = self.scope.mark();
        let clause = self.clause(clause, patterns, width, Binder::Match);
        self.scope.leave(mark);
        clause
    }

    /// Binds what the branches of `term` hand out, and gives their own value.
    fn take_over(&mut self, term: Term, handed_out: &[HandedOut], steps: &mut Steps) -> TermKind {
        if handed_out.is_empty() {
            return term.kind;
        }
        let (pattern, value) = self.receiving_pattern(handed_out);
        steps.push(Binding { span: generated(term.span), pattern, value: term });
        TermKind::Var(value)
    }

    fn receiving_pattern(&mut self, handed_out: &[HandedOut]) -> (Pattern, Var) {
        let value = self.scope.temporary();
        let vars = [value].into_iter().chain(handed_out.iter().map(|var| var.outside));
        (Pattern::Con(Ctor::Named(atom!("$vars")), vars.map(Pattern::Bind).collect()), value)
    }
}

/// The clauses after `of` or `else`. They may always fail while the `whole` around them does not.
fn section_span(whole: Span, clauses: &[ast::Clause]) -> Span {
    let Some((first, last)) = clauses.first().zip(clauses.last()) else { return whole };
    let section =
        Span { end_line: last.span.end_line, end_column: last.span.end_column, ..first.span };
    if section.contains(last.span) { section } else { first.span }
}

fn hand_out<'t>(branches: impl IntoIterator<Item = &'t mut Term>, handed_out: &[HandedOut]) {
    if handed_out.is_empty() {
        return;
    }
    for (branch, body) in branches.into_iter().enumerate() {
        let result = match &mut body.kind {
            TermKind::Let(_, result) => &mut **result,
            _ => body,
        };
        let value = std::mem::replace(result, Term { span: result.span, kind: TermKind::Err });
        *result = tagged(atom!("$vars"), value, handed_out.iter().map(|var| var.inside[branch]));
    }
}

fn tagged(tag: Atom, value: Term, vars: impl IntoIterator<Item = Var>) -> Term {
    let span = generated(value.span);
    let parts = [value].into_iter().chain(vars.into_iter().map(|var| variable(span, var)));
    Term { span, kind: TermKind::Con(Ctor::Named(tag), parts.collect()) }
}
