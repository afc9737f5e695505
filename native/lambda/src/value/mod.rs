//! Erlang's terms at run time, but for pids, ports and references.
//!
//! Invariant: nothing here recurses on a value, so length and depth cannot overflow the stack.
//! Values share their parts, so one may be far larger than its memory: ask [`Value::weight`]
//! before walking a value that a program built.

mod bitstring;
mod display;
mod order;

use std::mem;
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::Atom;
use crate::term::{Literal, Mfa};

pub use bitstring::Bits;

/// `PartialEq` is `=:=` as of OTP 27. For `==` and `<`, see [`Value::compare`].
#[derive(Clone)]
pub enum Value {
    Atom(Atom),
    Int(BigInt),
    /// Finite.
    Float(f64),
    Nil,
    Cons(Rc<(Value, Value)>),
    Tuple(Rc<[Value]>),
    /// Sorted by [`Value::compare_exact`] on the keys, which are distinct. See [`Value::map`].
    Map(Rc<Vec<(Value, Value)>>),
    Bits(Bits),
    Fun(Rc<Fun>),
}

#[derive(Clone, Debug)]
pub enum Fun {
    /// `fun M:F/A`.
    Export(Mfa),
    /// `fun F/A`, written in that module.
    Local(Mfa),
    /// `fun(_, …) -> Result end`, to pass to a function from outside.
    Constant { arity: u32, result: Value },
    /// A `fun … end`. Only the run that made it can apply it: `code` is its number there.
    Closure { arity: u32, code: usize, captured: Vec<Value> },
}

impl Fun {
    pub fn arity(&self) -> u32 {
        match self {
            Fun::Export(mfa) | Fun::Local(mfa) => mfa.arity,
            Fun::Constant { arity, .. } | Fun::Closure { arity, .. } => *arity,
        }
    }
}

impl Value {
    pub fn atom(text: &str) -> Value {
        Value::Atom(Atom::new(text))
    }

    pub fn int(number: impl Into<BigInt>) -> Value {
        Value::Int(number.into())
    }

    pub fn cons(head: Value, tail: Value) -> Value {
        Value::Cons(Rc::new((head, tail)))
    }

    pub fn list(elements: impl IntoIterator<Item = Value>) -> Value {
        Value::list_onto(elements, Value::Nil)
    }

    /// `[A, B, … | Tail]`.
    pub fn list_onto(elements: impl IntoIterator<Item = Value>, tail: Value) -> Value {
        let elements: Vec<Value> = elements.into_iter().collect();
        elements.into_iter().rev().fold(tail, |tail, head| Value::cons(head, tail))
    }

    pub fn string(text: &str) -> Value {
        Value::list(text.chars().map(|c| Value::int(u32::from(c))))
    }

    pub fn tuple(elements: impl IntoIterator<Item = Value>) -> Value {
        Value::Tuple(elements.into_iter().collect())
    }

    /// Of two pairs with one key, the later counts.
    pub fn map(pairs: impl IntoIterator<Item = (Value, Value)>) -> Value {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        pairs.reverse();
        pairs.sort_by(|a, b| a.0.compare_exact(&b.0));
        pairs.dedup_by(|a, b| a.0 == b.0);
        Value::Map(Rc::new(pairs))
    }

    pub fn binary(bytes: &[u8]) -> Value {
        Value::Bits(Bits::from_bytes(bytes))
    }

    pub fn fun(fun: Fun) -> Value {
        Value::Fun(Rc::new(fun))
    }

    pub fn as_atom(&self) -> Option<Atom> {
        if let Value::Atom(atom) = self { Some(*atom) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self.as_atom()?.as_str() {
            "true" => Some(true),
            "false" => Some(false),
            _ => None,
        }
    }

    pub fn as_int(&self) -> Option<&BigInt> {
        if let Value::Int(number) = self { Some(number) } else { None }
    }

    pub fn as_i64(&self) -> Option<i64> {
        self.as_int()?.to_i64()
    }

    pub fn as_usize(&self) -> Option<usize> {
        self.as_int()?.to_usize()
    }

    pub fn as_tuple(&self) -> Option<&[Value]> {
        if let Value::Tuple(elements) = self { Some(elements) } else { None }
    }

    pub fn as_map(&self) -> Option<&[(Value, Value)]> {
        if let Value::Map(pairs) = self { Some(pairs) } else { None }
    }

    pub fn as_bits(&self) -> Option<&Bits> {
        if let Value::Bits(bits) = self { Some(bits) } else { None }
    }

    /// The elements of a proper list.
    pub fn as_list(&self) -> Option<Vec<&Value>> {
        let (elements, tail) = self.uncons();
        matches!(tail, Value::Nil).then_some(elements)
    }

    /// The heads of all the cells, and what ends them. A value that is no cell ends itself.
    pub fn uncons(&self) -> (Vec<&Value>, &Value) {
        let (mut elements, mut rest) = (Vec::new(), self);
        while let Value::Cons(cell) = rest {
            elements.push(&cell.0);
            rest = &cell.1;
        }
        (elements, rest)
    }

    /// What a map has for a key.
    pub fn get(&self, key: &Value) -> Option<&Value> {
        let pairs = self.as_map()?;
        pairs.binary_search_by(|pair| pair.0.compare_exact(key)).ok().map(|at| &pairs[at].1)
    }

    /// About how many words the value would take with no sharing, if that is within `limit`.
    pub fn weight(&self, limit: usize) -> Option<usize> {
        let mut weight = 0;
        let within = self.parts().all(|part| {
            weight += match part {
                Value::Int(number) => 1 + number.bits() as usize / 64,
                Value::Bits(bits) => 1 + bits.len() / 64,
                _ => 1,
            };
            weight <= limit
        });
        within.then_some(weight)
    }

    /// This value and every value inside it, but for those that funs hold.
    pub fn parts(&self) -> impl Iterator<Item = &Value> {
        let (mut first, mut pending) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            let value = first.take().or_else(|| pending.pop())?;
            match value {
                Value::Cons(cell) => pending.extend([&cell.1, &cell.0]),
                Value::Tuple(elements) => pending.extend(elements.iter().rev()),
                Value::Map(pairs) => pending.extend(pairs.iter().flat_map(|(k, v)| [k, v])),
                _ => {}
            }
            Some(value)
        })
    }

    /// Moves out the containers that only this value holds.
    fn release(&mut self, orphans: &mut Vec<Value>) {
        let mut take = |part: &mut Value| {
            if matches!(part, Value::Cons(_) | Value::Tuple(_) | Value::Map(_) | Value::Fun(_)) {
                orphans.push(mem::replace(part, Value::Nil));
            }
        };
        match self {
            Value::Cons(cell) => {
                Rc::get_mut(cell).into_iter().flat_map(|(a, b)| [a, b]).for_each(take);
            }
            Value::Tuple(elements) => Rc::get_mut(elements).into_iter().flatten().for_each(take),
            Value::Map(pairs) => {
                Rc::get_mut(pairs).into_iter().flatten().flat_map(|(k, v)| [k, v]).for_each(take);
            }
            Value::Fun(fun) => match Rc::get_mut(fun) {
                Some(Fun::Closure { captured, .. }) => captured.iter_mut().for_each(take),
                Some(Fun::Constant { result, .. }) => take(result),
                _ => {}
            },
            _ => {}
        }
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        let mut orphans = Vec::new();
        self.release(&mut orphans);
        while let Some(mut orphan) = orphans.pop() {
            orphan.release(&mut orphans);
        }
    }
}

impl From<Atom> for Value {
    fn from(atom: Atom) -> Value {
        Value::Atom(atom)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Atom(truth.into())
    }
}

impl From<&Literal> for Value {
    fn from(literal: &Literal) -> Value {
        match literal {
            Literal::Atom(atom) => Value::Atom(*atom),
            Literal::Int(number) => Value::int(*number),
            Literal::Big(number) => Value::Int((**number).clone()),
            Literal::Float(number) => Value::Float(*number),
            Literal::Nil => Value::Nil,
            Literal::String(codes) => Value::list(codes.iter().map(|&code| Value::int(code))),
            Literal::Bytes(bytes) => Value::binary(bytes),
        }
    }
}
