//! The macros of a header that was not found. Each is read as one expression or pattern that may be
//! anything. A macro can be more than that, so the function is marked as a guess.

use falsify_lambda::term::{Pattern, Prim, TermKind};
use falsify_lambda::{Atom, atom};

use super::function::{Translator, variable};
use super::pattern::Row;
use super::{generated, walk};
use crate::ast::{Expr, ExprKind};

/// Whether this is such a macro, or a binary with one for a segment, which may then have any size.
pub fn is_unknown(expr: &Expr) -> bool {
    let is_macro = |expr: &Expr| matches!(expr.kind, ExprKind::UnknownMacro(_));
    match &expr.kind {
        ExprKind::Bits(segments) => {
            segments.iter().any(|it| is_macro(&it.value) || it.size.as_ref().is_some_and(is_macro))
        }
        _ => is_macro(expr),
    }
}

impl Translator<'_> {
    pub fn unknown_expression(&mut self, expr: &Expr) -> TermKind {
        self.is_guess = true;
        let bound = variables(expr).into_iter().filter_map(|name| self.scope.lookup(name));
        let operands = bound.map(|var| variable(generated(expr.span), var));
        TermKind::Prim(Prim::Unknown, operands.collect())
    }

    pub fn unknown_pattern(&mut self, pattern: &Expr, row: Row) -> Pattern {
        self.is_guess = true;
        let parts = variables(pattern).into_iter().map(|name| self.variable_pattern(name, row));
        Pattern::Unknown(parts.filter(|part| matches!(part, Pattern::Bind(_))).collect())
    }
}

fn variables(expr: &Expr) -> Vec<Atom> {
    let mut names = Vec::new();
    walk::any(expr, &mut |part| {
        match &part.kind {
            ExprKind::Var(name) => names.push(*name),
            ExprKind::UnknownMacro(mentioned) => names.extend(mentioned),
            _ => {}
        }
        false
    });
    names.retain(|&name| name != atom!("_"));
    names
}
