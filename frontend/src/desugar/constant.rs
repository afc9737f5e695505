//! Literals, and the arithmetic that a pattern may hold.

use falsify_lambda::term::Literal;
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::walk;
use crate::ast::{BinaryOp, Expr, ExprKind, UnaryOp};

/// A constant with more bits than this is not worked out.
const MAX_BITS: u64 = 1 << 16;

enum Number {
    Int(BigInt),
    Float(f64),
}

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
        ExprKind::Unary(UnaryOp::Minus | UnaryOp::Plus, operand) if is_number(operand) => {
            return fold(expr);
        }
        _ => return None,
    })
}

/// Whether `expr` is made of numbers and operators alone.
pub fn is_arithmetic(expr: &Expr) -> bool {
    let is_operator = |part: &Expr| matches!(part.kind, ExprKind::Unary(..) | ExprKind::Binary(..));
    !walk::any(expr, &mut |part| !is_number(part) && !is_operator(part))
}

/// The value of an arithmetic expression, unless it fails or is huge.
pub fn fold(expr: &Expr) -> Option<Literal> {
    Some(match number(expr)? {
        Number::Float(value) => Literal::Float(value),
        Number::Int(value) => {
            value.to_i64().map_or_else(|| Literal::Big(Box::new(value)), Literal::Int)
        }
    })
}

fn is_number(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Int(_) | ExprKind::Big(_) | ExprKind::Float(_))
}

fn number(expr: &Expr) -> Option<Number> {
    match &expr.kind {
        ExprKind::Int(value) => Some(Number::Int((*value).into())),
        ExprKind::Big(value) => Some(Number::Int((**value).clone())),
        ExprKind::Float(value) => Some(Number::Float(*value)),
        ExprKind::Unary(operator, operand) => match (operator, number(operand)?) {
            (UnaryOp::Plus, value) => Some(value),
            (UnaryOp::Minus, Number::Int(value)) => Some(Number::Int(-value)),
            (UnaryOp::Minus, Number::Float(value)) => Some(Number::Float(-value)),
            (UnaryOp::Bnot, Number::Int(value)) => Some(Number::Int(!value)),
            _ => None,
        },
        ExprKind::Binary(operator, left, right) => match (number(left)?, number(right)?) {
            (Number::Int(left), Number::Int(right)) if *operator != BinaryOp::Divide => {
                integer_operation(*operator, left, right).map(Number::Int)
            }
            (left, right) => {
                float_operation(*operator, to_float(left)?, to_float(right)?).map(Number::Float)
            }
        },
        _ => None,
    }
}

fn to_float(number: Number) -> Option<f64> {
    match number {
        Number::Float(value) => Some(value),
        Number::Int(value) => value.to_f64(),
    }
}

fn integer_operation(operator: BinaryOp, left: BigInt, right: BigInt) -> Option<BigInt> {
    if left.bits().max(right.bits()) > MAX_BITS {
        return None;
    }
    Some(match operator {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Div if !right.is_zero() => left / right,
        BinaryOp::Rem if !right.is_zero() => left % right,
        BinaryOp::Band => left & right,
        BinaryOp::Bor => left | right,
        BinaryOp::Bxor => left ^ right,
        BinaryOp::Bsl | BinaryOp::Bsr => {
            let shift = right.to_i64().filter(|shift| shift.unsigned_abs() <= MAX_BITS)?;
            let leftwards = (operator == BinaryOp::Bsl) == (shift >= 0);
            if leftwards { left << shift.unsigned_abs() } else { left >> shift.unsigned_abs() }
        }
        _ => return None,
    })
}

fn float_operation(operator: BinaryOp, left: f64, right: f64) -> Option<f64> {
    let value = match operator {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide => left / right,
        _ => return None,
    };
    value.is_finite().then_some(value)
}
