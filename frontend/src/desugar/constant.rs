//! Literals, and the arithmetic that a pattern may hold.

use falsify_lambda::term::Literal;
use falsify_lambda::value::Value;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::walk;
use crate::ast::{Expr, ExprKind, UnaryOp};
use crate::natives;

/// The value of an expression that is a literal, perhaps with a sign.
pub fn literal(expr: &Expr) -> Option<Literal> {
    Some(match &expr.kind {
        ExprKind::Atom(atom) => Literal::Atom(*atom),
        ExprKind::Int(value) => Literal::Int(*value),
        ExprKind::Big(value) => Literal::Big(value.clone()),
        ExprKind::Float(value) => Literal::Float(*value),
        ExprKind::Nil => Literal::Nil,
        ExprKind::String(text) if text.is_empty() => Literal::Nil,
        ExprKind::String(text) => Literal::String(text.chars().map(u32::from).collect()),
        ExprKind::Unary(UnaryOp::Plus, operand) if is_number(operand) => return literal(operand),
        ExprKind::Unary(UnaryOp::Minus, operand) => match &operand.kind {
            ExprKind::Int(value) => integer(-BigInt::from(*value)),
            ExprKind::Big(value) => integer(-&**value),
            ExprKind::Float(value) => Literal::Float(-value),
            _ => return None,
        },
        _ => return None,
    })
}

/// Whether `expr` is made of numbers and operators alone.
pub fn is_arithmetic(expr: &Expr) -> bool {
    let is_operator = |part: &Expr| matches!(part.kind, ExprKind::Unary(..) | ExprKind::Binary(..));
    !walk::any(expr, &mut |part| !is_number(part) && !is_operator(part))
}

/// The value of an arithmetic expression, unless it fails, is huge or differs between releases.
pub fn fold(expr: &Expr) -> Option<Literal> {
    match &number(expr)? {
        Value::Int(value) => Some(integer(value.clone())),
        Value::Float(value) => Some(Literal::Float(*value)),
        _ => None,
    }
}

fn is_number(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Int(_) | ExprKind::Big(_) | ExprKind::Float(_))
}

fn integer(value: BigInt) -> Literal {
    value.to_i64().map_or_else(|| Literal::Big(Box::new(value)), Literal::Int)
}

fn number(expr: &Expr) -> Option<Value> {
    let value = match (literal(expr), &expr.kind) {
        (Some(literal), _) => Value::from(&literal),
        (None, ExprKind::Unary(operator, operand)) => {
            natives::apply(operator.name(), &[number(operand)?]).ok()?
        }
        (None, ExprKind::Binary(operator, left, right)) => {
            natives::apply(operator.name(), &[number(left)?, number(right)?]).ok()?
        }
        _ => return None,
    };
    matches!(value, Value::Int(_) | Value::Float(_)).then_some(value)
}
