//! Patterns.

use falsify_lambda::term::{Literal, Pattern, Term};
use falsify_lambda::{Atom, Span, atom};

use super::constant;
use super::expression::constructor;
use super::function::Translator;
use super::unknown_macros::is_unknown;
use crate::ast::{BinaryOp, Expr, ExprKind, MapField};

/// What a pattern makes of a variable that is bound outside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binder {
    /// Compares with it.
    Match,
    /// Shadows it, as the head of a fun and a generator do.
    Head,
}

/// Patterns that bind together, such as those of one clause.
#[derive(Clone, Copy)]
pub struct Row {
    /// The scope's mark before the first of them.
    pub start: usize,
    binder: Binder,
}

impl Translator<'_> {
    pub fn row(&self, binder: Binder) -> Row {
        Row { start: self.scope.mark(), binder }
    }

    pub fn pattern(&mut self, pattern: &Expr) -> Pattern {
        self.part(pattern, self.row(Binder::Match))
    }

    pub fn patterns(&mut self, patterns: &[Expr], binder: Binder) -> Vec<Pattern> {
        self.parts(patterns, self.row(binder))
    }

    fn parts(&mut self, patterns: &[Expr], row: Row) -> Vec<Pattern> {
        patterns.iter().map(|pattern| self.part(pattern, row)).collect()
    }

    pub fn part(&mut self, pattern: &Expr, row: Row) -> Pattern {
        let span = pattern.span;
        self.nodes += 1;
        if let Some(literal) = constant::literal(pattern) {
            return Pattern::Lit(literal);
        }
        match &pattern.kind {
            _ if is_unknown(pattern) => self.unknown_pattern(pattern, row),
            ExprKind::Var(name) => self.variable_pattern(*name, row),
            ExprKind::Tuple(elements) => {
                let (ctor, elements) = constructor(elements);
                Pattern::Con(ctor, self.parts(elements, row))
            }
            ExprKind::List(elements, tail) => {
                Pattern::List(self.parts(elements, row), Box::new(self.part(tail, row)))
            }
            ExprKind::Match(left, right) => {
                Pattern::Both(Box::new(self.part(left, row)), Box::new(self.part(right, row)))
            }
            ExprKind::Map(None, fields) => self.map_pattern(fields, row),
            ExprKind::Bits(segments) => self.bits_pattern(segments, row),
            ExprKind::Record(None, name, fields) => self.record_pattern(span, *name, fields, row),
            ExprKind::RecordIndex(name, field) => {
                let index = self.record_index(span, *name, *field);
                index.map_or(Pattern::Unknown(Vec::new()), Pattern::Lit)
            }
            ExprKind::Binary(BinaryOp::Append, prefix, rest) => self.prefixed(prefix, rest, row),
            ExprKind::Unary(..) | ExprKind::Binary(..) if constant::is_arithmetic(pattern) => {
                constant::fold(pattern).map_or(Pattern::Unknown(Vec::new()), Pattern::Lit)
            }
            _ => self.illegal_pattern(span),
        }
    }

    pub fn illegal_pattern(&mut self, span: Span) -> Pattern {
        self.refuse(span, "this is not a legal pattern");
        Pattern::Wild
    }

    pub fn variable_pattern(&mut self, name: Atom, row: Row) -> Pattern {
        if name == atom!("_") {
            return Pattern::Wild;
        }
        let since = if row.binder == Binder::Head { row.start } else { 0 };
        match self.scope.lookup_since(since, name) {
            Some(var) => Pattern::Same(var),
            None => Pattern::Bind(self.scope.bind(name)),
        }
    }

    /// `"abc" ++ Rest`.
    fn prefixed(&mut self, prefix: &Expr, rest: &Expr, row: Row) -> Pattern {
        let mut elements = Vec::new();
        let mut end = prefix;
        if let ExprKind::List(written, tail) = &prefix.kind {
            (elements, end) = (self.parts(written, row), tail);
        }
        match &end.kind {
            ExprKind::Nil => {}
            ExprKind::String(text) => {
                elements.extend(text.chars().map(|c| Pattern::Lit(Literal::Int(c as i64))));
            }
            _ => return self.illegal_pattern(prefix.span),
        }
        let rest = self.part(rest, row);
        if elements.is_empty() { rest } else { Pattern::List(elements, Box::new(rest)) }
    }

    fn map_pattern(&mut self, fields: &[MapField], row: Row) -> Pattern {
        let translate = |field: &MapField| {
            if !field.exact {
                self.refuse(field.span, "a map pattern takes :=, not =>");
            }
            let key = self.embedded(&field.key, row, self.scope.mark());
            (key, self.part(&field.value, row))
        };
        Pattern::Map(fields.iter().map(translate).collect())
    }

    /// A map key or a segment's size. Of the row's own variables it sees those after `visible`.
    pub fn embedded(&mut self, expr: &Expr, row: Row, visible: usize) -> Term {
        let outer = std::mem::replace(&mut self.scope.pending, row.start..visible);
        let term = self.guarded(|this| this.closed(expr));
        self.scope.pending = outer;
        term
    }
}
