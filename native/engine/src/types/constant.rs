//! The types of literals and values, and the value of a type that has one term.

use falsify_lambda::term::Literal;
use falsify_lambda::value::Value;
use num_bigint::{BigInt, Sign};

use super::{BitShape, Key, MapType, Sizes, Slot, Ty, Types, Tys};

/// A constant with more nodes is not turned into a value.
const MAX_VALUE: u32 = 4000;
/// A value's parts below this depth are any terms.
const MAX_DEPTH: u32 = 200;

impl Types {
    pub fn literal(&mut self, literal: &Literal) -> Ty {
        match literal {
            Literal::Atom(atom) => self.atom(*atom),
            Literal::Int(value) => self.int(*value),
            Literal::Big(value) => self.big(value),
            Literal::Float(value) => self.floats(*value, *value),
            Literal::Nil => Ty::NIL,
            Literal::String(codes) => {
                let codes: Vec<Ty> = codes.iter().map(|&code| self.int(code.into())).collect();
                self.prepend(&codes, Ty::NIL)
            }
            Literal::Bytes(bytes) => self.of_bits(vec![BitShape::of_bytes(bytes)]),
        }
    }

    fn big(&mut self, value: &BigInt) -> Ty {
        let far = if value.sign() == Sign::Minus { i128::MIN } else { i128::MAX };
        let value = i128::try_from(value).unwrap_or(far);
        self.range(value, value)
    }

    pub fn of_value(&mut self, value: &Value) -> Ty {
        self.of_value_within(value, MAX_DEPTH)
    }

    fn of_value_within(&mut self, value: &Value, depth: u32) -> Ty {
        let Some(depth) = depth.checked_sub(1) else { return Ty::ANY };
        match value {
            Value::Atom(atom) => self.atom(*atom),
            Value::Int(value) => self.big(value),
            Value::Float(value) => self.floats(*value, *value),
            Value::Nil => Ty::NIL,
            Value::Cons(_) => {
                let (mut elements, mut rest) = (Vec::new(), value);
                while let Value::Cons(cell) = rest {
                    elements.push(self.of_value_within(&cell.0, depth));
                    rest = &cell.1;
                }
                let tail = self.of_value_within(rest, depth);
                self.prepend(&elements, tail)
            }
            Value::Tuple(parts) => {
                let parts: Tys =
                    parts.iter().map(|part| self.of_value_within(part, depth)).collect();
                self.tuple(&parts)
            }
            Value::Map(pairs) => {
                let mut map = MapType::EMPTY;
                for (key, value) in pairs.iter() {
                    let (key, value) =
                        (self.of_value_within(key, depth), self.of_value_within(value, depth));
                    self.map_put(&mut map, key, value);
                }
                self.map(map)
            }
            Value::Bits(bits) => {
                let known =
                    (0..bits.len().min(BitShape::MAX_KNOWN)).map(|at| u8::from(bits.bit(at)));
                self.of_bits(vec![BitShape::new(
                    Sizes::exactly(bits.len() as u64),
                    known.collect(),
                )])
            }
            _ => Ty::ANY,
        }
    }

    /// The type's only term.
    pub fn value(&mut self, ty: Ty) -> Option<Value> {
        (self.is_singleton(ty) && self.weight(ty) <= MAX_VALUE).then_some(())?;
        let node = self.node(ty);
        let leaves = &node.leaves;
        Some(match node.rows.first().map(|row| row.key) {
            Some(Key::Cons) => {
                let (head, tail) = self.uncons(ty)?;
                Value::cons(self.value(head)?, self.value(tail)?)
            }
            Some(Key::Map) => {
                let known = self.as_map(ty)?.known;
                let pair = |(key, Slot { value, .. })| Some((self.value(key)?, self.value(value)?));
                Value::map(known.into_iter().map(pair).collect::<Option<Vec<_>>>()?)
            }
            _ if ty == Ty::NIL => Value::Nil,
            _ if !leaves.atoms.is_empty() => Value::Atom(self.as_atom(ty)?),
            _ if !leaves.ints.is_empty() => Value::Int(self.as_int(ty)?.into()),
            _ if leaves.floats.is_some() => Value::Float(leaves.floats?.single()?),
            _ if !leaves.bits.is_empty() => {
                Value::Bits(leaves.bits[0].known().iter().map(|&bit| bit == 1).collect())
            }
            _ => {
                let parts = self.tuples(ty).pop()?;
                Value::Tuple(parts.iter().map(|&part| self.value(part)).collect::<Option<_>>()?)
            }
        })
    }
}
