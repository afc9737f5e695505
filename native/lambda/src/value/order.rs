//! Erlang's two orders of terms.

use std::cmp::Ordering;
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use super::{Fun, Value};

impl Value {
    /// The order of `<` and `==`, in which `1` equals `1.0`. Funs have some order, not the BEAM's.
    pub fn compare(&self, other: &Value) -> Ordering {
        order(self, other, false)
    }

    /// The order of `=:=` and of a map's keys: integers come before floats.
    pub fn compare_exact(&self, other: &Value) -> Ordering {
        order(self, other, true)
    }

    /// `==`.
    pub fn equals(&self, other: &Value) -> bool {
        self.compare(other).is_eq()
    }

    /// Whether every release compares this value alike. They differ on funs, and on `-0.0`.
    pub fn compares_portably(&self) -> bool {
        self.parts().all(|part| match part {
            Value::Float(number) => *number != 0.0 || number.is_sign_positive(),
            Value::Fun(_) => false,
            _ => true,
        })
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.compare_exact(other).is_eq()
    }
}

impl Eq for Value {}

fn order(left: &Value, right: &Value, exact: bool) -> Ordering {
    let (mut first, mut pending) = (Some((left, right, exact)), Vec::new());
    while let Some((left, right, exact)) = first.take().or_else(|| pending.pop()) {
        let here = match (left, right) {
            (Value::Atom(a), Value::Atom(b)) => a.as_str().cmp(b.as_str()),
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            (Value::Float(a), Value::Float(b)) if exact || a != b => a.total_cmp(b),
            (Value::Int(_), Value::Float(_)) if exact => Ordering::Less,
            (Value::Float(_), Value::Int(_)) if exact => Ordering::Greater,
            (Value::Int(a), Value::Float(b)) => mixed(a, *b),
            (Value::Float(a), Value::Int(b)) => mixed(b, *a).reverse(),
            (Value::Bits(a), Value::Bits(b)) => a.cmp(b),
            (Value::Fun(a), Value::Fun(b)) => identity(a).cmp(&identity(b)),
            (Value::Cons(a), Value::Cons(b)) => {
                pending.extend([(&a.1, &b.1, exact), (&a.0, &b.0, exact)]);
                Ordering::Equal
            }
            (Value::Tuple(a), Value::Tuple(b)) => {
                pending.extend(a.iter().zip(b.iter()).rev().map(|(a, b)| (a, b, exact)));
                a.len().cmp(&b.len())
            }
            (Value::Map(a), Value::Map(b)) => {
                let pairs = a.iter().zip(b.iter()).rev();
                pending.extend(pairs.clone().map(|(a, b)| (&a.1, &b.1, exact)));
                pending.extend(pairs.map(|(a, b)| (&a.0, &b.0, true)));
                a.len().cmp(&b.len())
            }
            _ => rank(left).cmp(&rank(right)),
        };
        if here.is_ne() {
            return here;
        }
    }
    Ordering::Equal
}

/// Compares with no rounding.
fn mixed(integer: &BigInt, float: f64) -> Ordering {
    let floor = BigInt::from_f64(float.floor()).unwrap_or_default();
    integer.cmp(&floor).then(if float.fract() == 0.0 { Ordering::Equal } else { Ordering::Less })
}

fn identity(fun: &Rc<Fun>) -> impl Ord {
    match &**fun {
        Fun::Export(mfa) => (Some((*mfa, true)), None),
        Fun::Local(mfa) => (Some((*mfa, false)), None),
        Fun::Constant { .. } | Fun::Closure { .. } => (None, Some(Rc::as_ptr(fun))),
    }
}

fn rank(value: &Value) -> u8 {
    match value {
        Value::Int(_) | Value::Float(_) => 0,
        Value::Atom(_) => 1,
        Value::Fun(_) => 2,
        Value::Tuple(_) => 3,
        Value::Map(_) => 4,
        Value::Nil => 5,
        Value::Cons(_) => 6,
        Value::Bits(_) => 7,
    }
}
