//! Erlang terms as plain data: the values of attributes, and files such as `rebar.config`.

use falsify_lambda::Atom;
use falsify_lambda::value::Value;
use num_bigint::BigInt;

use crate::ast::{BinaryOp, Expr, ExprKind, Segment, UnaryOp};

#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    Atom(Atom),
    Int(i64),
    Big(Box<BigInt>),
    Float(f64),
    Binary(Vec<u8>),
    /// A proper list. A string is a list of `Int`.
    List(Vec<Data>),
    Tuple(Vec<Data>),
    Map(Vec<(Data, Data)>),
    /// Any other term, such as an improper list or a fun.
    Other,
}

impl Data {
    pub fn as_atom(&self) -> Option<Atom> {
        match self {
            Data::Atom(atom) => Some(*atom),
            _ => None,
        }
    }

    pub fn as_list(&self) -> Option<&[Data]> {
        match self {
            Data::List(elements) => Some(elements),
            _ => None,
        }
    }

    pub fn as_tuple(&self) -> Option<&[Data]> {
        match self {
            Data::Tuple(elements) => Some(elements),
            _ => None,
        }
    }

    /// The text of a string, a UTF-8 binary or an atom.
    pub fn as_text(&self) -> Option<String> {
        let character = |element: &Data| match element {
            Data::Int(code) => char::from_u32(u32::try_from(*code).ok()?),
            _ => None,
        };
        match self {
            Data::Atom(atom) => Some(atom.as_str().to_owned()),
            Data::Binary(bytes) => String::from_utf8(bytes.clone()).ok(),
            Data::List(elements) => elements.iter().map(character).collect(),
            _ => None,
        }
    }

    /// The name and arity in `{f, 1}`, which an attribute may write as `f/1`.
    pub fn as_name_arity(&self) -> Option<(Atom, u32)> {
        match self.as_tuple()? {
            [Data::Atom(name), Data::Int(arity)] => Some((*name, u32::try_from(*arity).ok()?)),
            _ => None,
        }
    }

    /// The same term as λC has it, unless a part of it is [`Data::Other`].
    pub fn to_value(&self) -> Option<Value> {
        let all = |parts: &[Data]| parts.iter().map(Data::to_value).collect::<Option<Vec<_>>>();
        Some(match self {
            Data::Atom(atom) => Value::Atom(*atom),
            Data::Int(number) => Value::int(*number),
            Data::Big(number) => Value::Int((**number).clone()),
            Data::Float(number) => Value::Float(*number),
            Data::Binary(bytes) => Value::binary(bytes),
            Data::List(elements) => Value::list(all(elements)?),
            Data::Tuple(elements) => Value::tuple(all(elements)?),
            Data::Map(pairs) => {
                let pairs = pairs.iter().map(|(key, value)| key.to_value().zip(value.to_value()));
                Value::map(pairs.collect::<Option<Vec<_>>>()?)
            }
            Data::Other => return None,
        })
    }

    /// The value of a constant term, in which `f/1` stands for `{f, 1}`.
    pub(crate) fn of_attribute(expr: &Expr) -> Option<Data> {
        match &expr.kind {
            ExprKind::Binary(BinaryOp::Divide, name, arity) => {
                Some(Data::Tuple(vec![Data::of_attribute(name)?, Data::of_attribute(arity)?]))
            }
            _ => Data::of_literal(expr, &Data::of_attribute),
        }
    }

    /// The value of a literal, with `part` to give the values of its parts.
    pub(crate) fn of_literal(expr: &Expr, part: &dyn Fn(&Expr) -> Option<Data>) -> Option<Data> {
        let parts = |exprs: &[Expr]| exprs.iter().map(part).collect::<Option<Vec<_>>>();
        Some(match &expr.kind {
            ExprKind::Atom(atom) => Data::Atom(*atom),
            ExprKind::Int(int) => Data::Int(*int),
            ExprKind::Big(big) => Data::Big(big.clone()),
            ExprKind::Float(float) => Data::Float(*float),
            ExprKind::String(text) => {
                Data::List(text.chars().map(|c| Data::Int(c as i64)).collect())
            }
            ExprKind::Nil => Data::List(Vec::new()),
            ExprKind::List(elements, tail) => match (parts(elements)?, part(tail)?) {
                (mut elements, Data::List(more)) => {
                    elements.extend(more);
                    Data::List(elements)
                }
                _ => Data::Other,
            },
            ExprKind::Tuple(elements) => Data::Tuple(parts(elements)?),
            ExprKind::Map(None, fields) => {
                let pairs = fields.iter().map(|field| part(&field.key).zip(part(&field.value)));
                Data::Map(pairs.collect::<Option<_>>()?)
            }
            ExprKind::Bits(segments) => {
                match segments.iter().map(bytes).collect::<Option<Vec<_>>>() {
                    Some(bytes) => Data::Binary(bytes.concat()),
                    None => Data::Other,
                }
            }
            ExprKind::RemoteFun(_) => Data::Other,
            ExprKind::Unary(sign @ (UnaryOp::Plus | UnaryOp::Minus), operand) => {
                match (sign, part(operand)?) {
                    (UnaryOp::Plus, number @ (Data::Int(_) | Data::Big(_) | Data::Float(_))) => {
                        number
                    }
                    (_, Data::Int(int)) => Data::Int(int.checked_neg()?),
                    (_, Data::Big(big)) => Data::Big(Box::new(-*big)),
                    (_, Data::Float(float)) => Data::Float(-float),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }
}

/// The bytes of a segment that is a plain string or a byte.
fn bytes(segment: &Segment) -> Option<Vec<u8>> {
    match (&segment.value.kind, &segment.size, &segment.specifiers[..]) {
        (ExprKind::Int(int), None, []) => Some(vec![*int as u8]),
        (ExprKind::String(text), None, []) => Some(text.chars().map(|c| c as u8).collect()),
        (ExprKind::String(text), None, [(name, None)]) if name.as_str() == "utf8" => {
            Some(text.as_bytes().to_vec())
        }
        _ => None,
    }
}
