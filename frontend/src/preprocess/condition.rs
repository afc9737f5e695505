//! The conditions of `-if` and `-elif`: guard expressions over constants, and `defined(Macro)`.

use falsify_lambda::value::Value;
use falsify_lambda::{Atom, atom};

use super::macros::Macros;
use crate::Data;
use crate::ast::{BinaryOp, Expr, ExprKind, UnaryOp};
use crate::desugar::is_guard_function;
use crate::natives::{self, NoValue};

/// Whether the condition holds, or `None` if it uses something that cannot be worked out.
/// As in a guard, one that raises does not hold.
pub fn holds(condition: &Expr, macros: &Macros) -> Option<bool> {
    match value(condition, macros) {
        Ok(value) => Some(value.as_bool() == Some(true)),
        Err(NoValue::Raises) => Some(false),
        Err(NoValue::Unknown) => None,
    }
}

fn value(expr: &Expr, macros: &Macros) -> Result<Value, NoValue> {
    let part = |expr: &Expr| value(expr, macros);
    let parts = |exprs: &[Expr]| exprs.iter().map(part).collect::<Result<Vec<_>, _>>();
    match &expr.kind {
        // A sign is part of a literal: releases agree on `-0.0`, and not on negating zero.
        ExprKind::Unary(UnaryOp::Minus, operand) if matches!(operand.kind, ExprKind::Float(_)) => {
            literal(expr)
        }
        ExprKind::Unary(operator, operand) => natives::apply(operator.name(), &[part(operand)?]),
        ExprKind::Binary(operator @ (BinaryOp::AndAlso | BinaryOp::OrElse), left, right) => {
            let left = part(left)?.as_bool().ok_or(NoValue::Raises)?;
            if left == (*operator == BinaryOp::OrElse) { Ok(left.into()) } else { part(right) }
        }
        // No guard may hold these.
        ExprKind::Binary(BinaryOp::Append | BinaryOp::Remove | BinaryOp::Send, ..) => {
            Err(NoValue::Raises)
        }
        ExprKind::Binary(operator, left, right) => {
            natives::apply(operator.name(), &[part(left)?, part(right)?])
        }
        ExprKind::Call(callee, arguments) => match (function_name(callee), &arguments[..]) {
            (Some(name), [argument]) if name == atom!("defined") => defined(argument, macros),
            (Some(name), _) if is_guard_function((name, arguments.len() as u32)) => {
                natives::apply(name, &parts(arguments)?)
            }
            _ => Err(NoValue::Unknown),
        },
        ExprKind::Tuple(elements) => Ok(Value::tuple(parts(elements)?)),
        ExprKind::List(elements, tail) => Ok(Value::list_onto(parts(elements)?, part(tail)?)),
        ExprKind::Map(None, fields) => {
            let pairs = fields.iter().map(|field| Ok((part(&field.key)?, part(&field.value)?)));
            Ok(Value::map(pairs.collect::<Result<Vec<_>, _>>()?))
        }
        _ => literal(expr),
    }
}

/// What is no literal, such as a variable, makes the condition fail.
fn literal(expr: &Expr) -> Result<Value, NoValue> {
    Data::of_attribute(expr).ok_or(NoValue::Raises)?.to_value().ok_or(NoValue::Unknown)
}

fn defined(argument: &Expr, macros: &Macros) -> Result<Value, NoValue> {
    match argument.kind {
        ExprKind::Var(name) | ExprKind::Atom(name) => Ok(macros.is_defined(name).into()),
        _ => Err(NoValue::Unknown),
    }
}

fn function_name(callee: &Expr) -> Option<Atom> {
    match &callee.kind {
        ExprKind::Atom(name) => Some(*name),
        ExprKind::Remote(module, name) if module.kind == ExprKind::Atom(atom!("erlang")) => {
            function_name(name)
        }
        _ => None,
    }
}
