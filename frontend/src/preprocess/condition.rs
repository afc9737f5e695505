//! The conditions of `-if` and `-elif`: guard expressions over constants, and `defined(Macro)`.

use std::cell::Cell;
use std::cmp::Ordering;

use falsify_lambda::{Atom, atom};
use num_traits::ToPrimitive;

use super::macros::Macros;
use crate::Data;
use crate::ast::{BinaryOp, Expr, ExprKind, UnaryOp};

/// Whether the condition holds, or `None` if it uses something that cannot be worked out.
/// As in a guard, one that raises does not hold.
pub fn holds(condition: &Expr, macros: &Macros) -> Option<bool> {
    let evaluator = Evaluator { macros, understood: Cell::new(true) };
    let value = evaluator.value(condition);
    evaluator.understood.get().then(|| value == Some(boolean(true)))
}

struct Evaluator<'a> {
    macros: &'a Macros,
    understood: Cell<bool>,
}

impl Evaluator<'_> {
    fn value(&self, expr: &Expr) -> Option<Data> {
        match &expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => Some(boolean(!truth(&self.value(operand)?)?)),
            ExprKind::Unary(UnaryOp::Bnot, operand) => match self.value(operand)? {
                Data::Int(int) => Some(Data::Int(!int)),
                _ => None,
            },
            ExprKind::Binary(operator @ (BinaryOp::AndAlso | BinaryOp::OrElse), left, right) => {
                let left = self.value(left)?;
                let decided = truth(&left)? == (*operator == BinaryOp::OrElse);
                if decided { Some(left) } else { self.value(right) }
            }
            ExprKind::Binary(operator, left, right) => {
                self.binary(*operator, &self.value(left)?, &self.value(right)?)
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments),
            _ => Data::of_literal(expr, &|part| self.value(part)),
        }
    }

    fn give_up(&self) -> Option<Data> {
        self.understood.set(false);
        None
    }

    fn binary(&self, operator: BinaryOp, left: &Data, right: &Data) -> Option<Data> {
        use BinaryOp::*;
        Some(match operator {
            ExactEqual => boolean(left == right),
            ExactNotEqual => boolean(left != right),
            Equal => boolean(compare(left, right).is_eq()),
            NotEqual => boolean(compare(left, right).is_ne()),
            Less => boolean(compare(left, right).is_lt()),
            LessEqual => boolean(compare(left, right).is_le()),
            Greater => boolean(compare(left, right).is_gt()),
            GreaterEqual => boolean(compare(left, right).is_ge()),
            And => boolean(truth(left)? & truth(right)?),
            Or => boolean(truth(left)? | truth(right)?),
            Xor => boolean(truth(left)? ^ truth(right)?),
            Divide => Data::Float(Some(number(left)? / number(right)?).filter(|f| f.is_finite())?),
            Div | Rem if *right == Data::Int(0) => return None,
            _ => match (left, right, operator) {
                (Data::Int(left), Data::Int(right), _) => {
                    let result = operator.apply((*left).into(), (*right).into());
                    return result
                        .and_then(|n| n.to_i64())
                        .map(Data::Int)
                        .or_else(|| self.give_up());
                }
                (Data::Big(_), _, _) | (_, Data::Big(_), _) => return self.give_up(),
                (_, _, Add) => Data::Float(number(left)? + number(right)?),
                (_, _, Subtract) => Data::Float(number(left)? - number(right)?),
                (_, _, Multiply) => Data::Float(number(left)? * number(right)?),
                _ => return None,
            },
        })
    }

    fn call(&self, callee: &Expr, arguments: &[Expr]) -> Option<Data> {
        let Some(name) = function_name(callee) else { return self.give_up() };
        if let ("defined", [argument]) = (name.as_str(), arguments) {
            return match argument.kind {
                ExprKind::Var(name) | ExprKind::Atom(name) => {
                    Some(boolean(self.macros.is_defined(name)))
                }
                _ => self.give_up(),
            };
        }
        let arguments =
            arguments.iter().map(|expr| self.value(expr)).collect::<Option<Vec<_>>>()?;
        let count = |count: usize| Some(Data::Int(count as i64));
        let test = |holds| Some(boolean(holds));
        match (name.as_str(), &arguments[..]) {
            (_, [Data::Other, ..]) => self.give_up(),
            ("is_atom", [value]) => test(matches!(value, Data::Atom(_))),
            ("is_boolean", [value]) => test(truth(value).is_some()),
            ("is_integer", [value]) => test(matches!(value, Data::Int(_) | Data::Big(_))),
            ("is_float", [value]) => test(matches!(value, Data::Float(_))),
            ("is_number", [value]) => test(number(value).is_some()),
            ("is_list", [value]) => test(matches!(value, Data::List(_))),
            ("is_tuple", [value]) => test(matches!(value, Data::Tuple(_))),
            ("is_map", [value]) => test(matches!(value, Data::Map(_))),
            ("is_binary" | "is_bitstring", [value]) => test(matches!(value, Data::Binary(_))),
            ("is_pid" | "is_port" | "is_reference" | "is_function", [_]) => test(false),
            ("length", [value]) => count(value.as_list()?.len()),
            ("hd", [value]) => value.as_list()?.first().cloned(),
            ("tl", [value]) => Some(Data::List(value.as_list()?.get(1..)?.to_vec())),
            ("size" | "byte_size", [Data::Binary(bytes)]) => count(bytes.len()),
            ("bit_size", [Data::Binary(bytes)]) => count(bytes.len() * 8),
            ("size" | "tuple_size", [value]) => count(value.as_tuple()?.len()),
            ("element", [Data::Int(index), tuple]) => {
                tuple.as_tuple()?.get(index.to_usize()?.checked_sub(1)?).cloned()
            }
            ("map_size", [Data::Map(pairs)]) => count(pairs.len()),
            ("is_map_key", [key, Data::Map(pairs)]) => test(pairs.iter().any(|(k, _)| k == key)),
            ("map_get", [key, Data::Map(pairs)]) => {
                pairs.iter().rfind(|(k, _)| k == key).map(|(_, value)| value.clone())
            }
            ("abs", [Data::Int(int)]) => int.checked_abs().map(Data::Int),
            ("abs", [Data::Float(float)]) => Some(Data::Float(float.abs())),
            ("float", [value]) => number(value).map(Data::Float),
            ("trunc", [value]) => number(value)?.trunc().to_i64().map(Data::Int),
            ("round", [value]) => number(value)?.round().to_i64().map(Data::Int),
            ("floor", [value]) => number(value)?.floor().to_i64().map(Data::Int),
            ("ceil", [value]) => number(value)?.ceil().to_i64().map(Data::Int),
            ("min", [a, b]) => Some(if compare(a, b).is_le() { a } else { b }.clone()),
            ("max", [a, b]) => Some(if compare(a, b).is_ge() { a } else { b }.clone()),
            _ => self.give_up(),
        }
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

fn boolean(value: bool) -> Data {
    Data::Atom(value.into())
}

fn truth(value: &Data) -> Option<bool> {
    value.as_atom()?.as_str().parse().ok()
}

fn number(value: &Data) -> Option<f64> {
    match value {
        Data::Int(int) => Some(*int as f64),
        Data::Big(big) => big.to_f64(),
        Data::Float(float) => Some(*float),
        _ => None,
    }
}

/// Erlang's order of terms, but that maps of one size compare in the order that they are written.
fn compare(left: &Data, right: &Data) -> Ordering {
    let rank = |value: &Data| match value {
        Data::Int(_) | Data::Big(_) | Data::Float(_) => 0,
        Data::Atom(_) => 1,
        Data::Other => 2,
        Data::Tuple(_) => 3,
        Data::Map(_) => 4,
        Data::List(_) => 5,
        Data::Binary(_) => 6,
    };
    let first_difference =
        |orders: &mut dyn Iterator<Item = Ordering>| orders.fold(Ordering::Equal, Ordering::then);
    let elements =
        |a: &[Data], b: &[Data]| first_difference(&mut a.iter().zip(b).map(|(a, b)| compare(a, b)));
    match (left, right) {
        (Data::Int(a), Data::Int(b)) => a.cmp(b),
        (Data::Big(a), Data::Big(b)) => a.cmp(b),
        (Data::Atom(a), Data::Atom(b)) => a.as_str().cmp(b.as_str()),
        (Data::Binary(a), Data::Binary(b)) => a.cmp(b),
        (Data::Tuple(a), Data::Tuple(b)) => a.len().cmp(&b.len()).then(elements(a, b)),
        (Data::List(a), Data::List(b)) => elements(a, b).then(a.len().cmp(&b.len())),
        (Data::Map(a), Data::Map(b)) => a.len().cmp(&b.len()).then(first_difference(
            &mut a.iter().zip(b).map(|(a, b)| compare(&a.0, &b.0).then(compare(&a.1, &b.1))),
        )),
        _ => match number(left).zip(number(right)) {
            Some((a, b)) => a.partial_cmp(&b).unwrap_or(Ordering::Equal),
            None => rank(left).cmp(&rank(right)),
        },
    }
}
