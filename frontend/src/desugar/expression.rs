//! Expressions, sequences and `=`.
//!
//! In Erlang a match binds for the rest of its clause, however deep in operands it sits. So an
//! expression becomes a term and the *steps* that must run before it, which the nearest body turns
//! into a `let`. `f(g(), X = h())` becomes `let T = g(), X = h() in f(T, X)`.

use falsify_lambda::term::{Binding, Ctor, Literal, Pattern, Prim, Term, TermKind, Var};
use falsify_lambda::{Span, atom};

use super::call::call_erlang;
use super::function::{Translator, unknown, variable};
use super::unknown_macros::is_unknown;
use super::{builtins, constant, walk};
use crate::ast::{BinaryOp, Expr, ExprKind, MapField};
use crate::limits::MAX_DEPTH;

pub type Steps = Vec<Binding>;

/// Record defaults and `?=` make a term deeper than its source.
pub const MAX_TERM_DEPTH: u32 = 2 * MAX_DEPTH;

impl Translator<'_> {
    /// Translates a sequence, and leaves its variables in scope.
    pub fn body(&mut self, body: &[Expr]) -> Term {
        let mut steps = Steps::new();
        let value = self.sequence(body, &mut steps);
        after_steps(steps, value)
    }

    /// Translates an expression whose variables do not outlive it.
    pub fn closed(&mut self, expr: &Expr) -> Term {
        self.closed_body(std::slice::from_ref(expr))
    }

    pub fn closed_body(&mut self, body: &[Expr]) -> Term {
        let mark = self.scope.mark();
        let term = self.body(body);
        self.scope.leave(mark);
        term
    }

    pub fn expr(&mut self, expr: &Expr, steps: &mut Steps) -> Term {
        let span = expr.span;
        self.nodes += 1;
        if self.depth > MAX_TERM_DEPTH {
            return Term { span, kind: self.refuse(span, "this is nested too deeply") };
        }
        if self.in_guard && !builtins::is_guard_form(&expr.kind) {
            return Term { span, kind: self.refuse(span, "this is not allowed in a guard") };
        }
        self.depth += 1;
        let term = match &expr.kind {
            ExprKind::Block(body) => self.sequence(body, steps),
            ExprKind::Match(pattern, value) => self.match_for_value(span, pattern, value, steps),
            _ => Term { span, kind: self.expr_kind(expr, steps) },
        };
        self.depth -= 1;
        term
    }

    fn expr_kind(&mut self, expr: &Expr, steps: &mut Steps) -> TermKind {
        let span = expr.span;
        if let Some(literal) = constant::literal(expr) {
            return TermKind::Lit(literal);
        }
        match &expr.kind {
            _ if is_unknown(expr) => self.unknown_expression(expr),
            ExprKind::Var(name) => match self.scope.lookup(*name) {
                Some(var) => TermKind::Var(var),
                None => {
                    let name = name.as_str();
                    self.refuse(span, format!("the variable {name} is unbound or unsafe here"))
                }
            },
            ExprKind::Tuple(elements) => {
                let (ctor, elements) = constructor(elements);
                TermKind::Con(ctor, self.operands(elements, steps))
            }
            ExprKind::List(elements, tail) => {
                let mut terms = self.operands(elements.iter().chain([&**tail]), steps);
                terms.pop().map_or_else(unknown, |tail| TermKind::List(terms, Box::new(tail)))
            }
            ExprKind::Bits(segments) => self.bits(segments, steps),
            ExprKind::Map(base, fields) => self.map(base.as_deref(), fields, steps),
            ExprKind::Record(None, name, fields) => self.record(span, *name, fields, steps),
            ExprKind::Record(Some(base), name, fields) => {
                self.record_update(span, base, *name, fields, steps)
            }
            ExprKind::RecordField(base, name, field) => {
                self.record_field(span, base, *name, *field, steps)
            }
            ExprKind::RecordIndex(name, field) => {
                self.record_index(span, *name, *field).map_or_else(unknown, TermKind::Lit)
            }
            ExprKind::Unary(operator, operand) => {
                call_erlang(span, operator.name(), self.operands([&**operand], steps))
            }
            ExprKind::Binary(operator, left, right) => {
                self.binary(span, *operator, left, right, steps)
            }
            ExprKind::Call(callee, args) => self.call(span, callee, args, steps),
            ExprKind::Fun(name, clauses) => self.fun(span, *name, clauses),
            ExprKind::LocalFun(name, arity) => {
                self.resolve(span, (*name, *arity)).map_or_else(unknown, TermKind::Global)
            }
            ExprKind::RemoteFun(parts) => self.remote_fun(span, parts, steps),
            ExprKind::If(clauses) => self.case(span, None, clauses, steps),
            ExprKind::Case(subject, clauses) => self.case(span, Some(subject), clauses, steps),
            ExprKind::Receive(receive) => self.receive(span, receive, steps),
            ExprKind::Try(attempt) => self.attempt(span, attempt),
            ExprKind::Catch(body) => TermKind::Catch(Box::new(self.closed(body))),
            ExprKind::Maybe(body, otherwise) => self.maybe(span, body, otherwise),
            ExprKind::Comprehension(comprehension) => self.comprehension(comprehension),
            _ => self.refuse(span, "this is not a legal expression here"),
        }
    }

    fn binary(
        &mut self,
        span: Span,
        operator: BinaryOp,
        left: &Expr,
        right: &Expr,
        steps: &mut Steps,
    ) -> TermKind {
        let shortcut = match operator {
            BinaryOp::AndAlso => TermKind::AndAlso,
            BinaryOp::OrElse => TermKind::OrElse,
            _ => return call_erlang(span, operator.name(), self.operands([left, right], steps)),
        };
        let left = self.expr(left, steps);
        shortcut(Box::new(left), Box::new(self.closed(right)))
    }

    fn map(&mut self, base: Option<&Expr>, fields: &[MapField], steps: &mut Steps) -> TermKind {
        let prim = match (base, fields.iter().find(|field| field.exact)) {
            (Some(_), _) => Prim::MapUpdate(fields.iter().map(|field| field.exact).collect()),
            (None, None) => Prim::Map,
            (None, Some(field)) => return self.refuse(field.span, "a new map takes =>, not :="),
        };
        let parts = fields.iter().flat_map(|field| [&field.key, &field.value]);
        TermKind::Prim(prim, self.operands(base.into_iter().chain(parts), steps))
    }

    fn sequence(&mut self, body: &[Expr], steps: &mut Steps) -> Term {
        let Some((last, statements)) = body.split_last() else {
            let span = Span::default();
            return Term { span, kind: self.refuse(span, "a body is empty") };
        };
        statements.iter().for_each(|statement| self.statement(statement, steps));
        self.expr(last, steps)
    }

    /// Translates an expression whose value is dropped.
    pub fn statement(&mut self, expr: &Expr, steps: &mut Steps) {
        match &expr.kind {
            ExprKind::Match(pattern, value) => {
                let value = self.right_side(value, steps);
                if self.name_temporary(pattern, &value).is_none() {
                    steps.push(Binding { span: expr.span, pattern: self.pattern(pattern), value });
                }
            }
            ExprKind::Block(body) => body.iter().for_each(|inner| self.statement(inner, steps)),
            _ => {
                let value = self.expr(expr, steps);
                if !is_atomic(&value) {
                    steps.push(Binding { span: expr.span, pattern: Pattern::Wild, value });
                }
            }
        }
    }

    fn match_for_value(
        &mut self,
        span: Span,
        pattern: &Expr,
        value: &Expr,
        steps: &mut Steps,
    ) -> Term {
        let value = self.right_side(value, steps);
        if let Some(var) = self.name_temporary(pattern, &value) {
            return variable(span, var);
        }
        let pattern = self.pattern(pattern);
        let (pattern, result) = match value.kind {
            TermKind::Var(var) => (pattern, var),
            _ => self.with_whole(pattern),
        };
        steps.push(Binding { span, pattern, value });
        variable(span, result)
    }

    /// The right side of a `=`. In `_ = Bound = Value`, OTP 25 does not compare with `Bound` and
    /// later releases do, so that match may go either way.
    fn right_side(&mut self, value: &Expr, steps: &mut Steps) -> Term {
        let term = self.expr(value, steps);
        let is_variable = |pattern: &Expr| matches!(pattern.kind, ExprKind::Var(_));
        if matches!(&value.kind, ExprKind::Match(inner, _) if is_variable(inner))
            && let Some(step) = steps.last_mut().filter(|step| step.span == value.span)
        {
            let pattern = match &mut step.pattern {
                Pattern::Both(written, _) => &mut **written,
                written => written,
            };
            if let Pattern::Same(_) = pattern {
                *pattern = Pattern::Unknown(Vec::new());
            }
        }
        term
    }

    /// In `X = Temporary` with `X` unbound, gives the temporary that name, and so needs no step.
    fn name_temporary(&mut self, pattern: &Expr, value: &Term) -> Option<Var> {
        let (ExprKind::Var(name), TermKind::Var(var)) = (&pattern.kind, &value.kind) else {
            return None;
        };
        let free = *name != atom!("_") && self.scope.lookup(*name).is_none();
        (free && self.scope.is_temporary(*var)).then(|| {
            self.scope.name(*var, *name);
            *var
        })
    }

    /// A pattern like the given one, and a variable for the whole of what it matches.
    pub fn with_whole(&mut self, pattern: Pattern) -> (Pattern, Var) {
        if let Pattern::Bind(var) = pattern {
            return (pattern, var);
        }
        let var = self.scope.temporary();
        (Pattern::Both(Box::new(pattern), Box::new(Pattern::Bind(var))), var)
    }

    pub fn operands<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        steps: &mut Steps,
    ) -> Vec<Term> {
        self.operands_with(exprs, steps, Self::expr)
    }

    /// Translates operands from left to right. If one needs steps, those before it become steps.
    pub fn operands_with<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        steps: &mut Steps,
        mut translate: impl FnMut(&mut Self, T, &mut Steps) -> Term,
    ) -> Vec<Term> {
        let items = items.into_iter();
        let start = self.scope.mark();
        let mut terms: Vec<Term> = Vec::with_capacity(items.size_hint().0);
        let mut settled = 0;
        for item in items {
            let (mark, before) = (self.scope.mark(), steps.len());
            let mut term = translate(self, item, steps);
            if steps.len() > before {
                let mut own = steps.split_off(before);
                if self.scope.mark() == mark {
                    term = after_steps(own, term);
                } else {
                    terms[settled..].iter_mut().for_each(|earlier| self.settle(earlier, steps));
                    settled = terms.len();
                    steps.append(&mut own);
                }
            }
            self.scope.set_siblings(mark, true);
            terms.push(term);
        }
        self.scope.set_siblings(start, false);
        terms
    }

    /// Evaluates `term` in a step, unless it makes no difference when it is evaluated.
    pub fn settle(&mut self, term: &mut Term, steps: &mut Steps) {
        if !is_inert(term) {
            self.store(term, steps);
        }
    }

    /// Evaluates `term` in a step, and leaves a variable in its place.
    pub fn store(&mut self, term: &mut Term, steps: &mut Steps) {
        let (span, var) = (term.span, self.scope.temporary());
        let value = std::mem::replace(term, variable(span, var));
        steps.push(Binding { span, pattern: Pattern::Bind(var), value });
    }
}

/// A tuple's constructor and that constructor's arguments.
pub fn constructor(elements: &[Expr]) -> (Ctor, &[Expr]) {
    match elements.first().and_then(walk::as_atom) {
        Some(tag) => (Ctor::Named(tag), &elements[1..]),
        None => (Ctor::Tuple, elements),
    }
}

pub fn after_steps(steps: Steps, value: Term) -> Term {
    let Some(first) = steps.first() else { return value };
    let (end_line, end_column) = (value.span.end_line, value.span.end_column);
    let whole = Span { end_line, end_column, ..first.span };
    let span = if whole.contains(value.span) { whole } else { value.span };
    Term { span, kind: TermKind::Let(steps, Box::new(value)) }
}

pub fn constant_term(span: Span, literal: Literal) -> Term {
    Term { span, kind: TermKind::Lit(literal) }
}

pub fn is_atomic(term: &Term) -> bool {
    matches!(term.kind, TermKind::Var(_) | TermKind::Lit(_))
}

/// Whether evaluating `term` can neither fail nor have an effect.
pub fn is_inert(term: &Term) -> bool {
    match &term.kind {
        TermKind::Var(_) | TermKind::Lit(_) | TermKind::Global(_) | TermKind::Fun(_) => true,
        TermKind::Con(_, parts) => parts.iter().all(is_inert),
        TermKind::List(elements, tail) => elements.iter().all(is_inert) && is_inert(tail),
        _ => false,
    }
}
