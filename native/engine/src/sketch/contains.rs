//! What a [`Sketch`] means: the terms that it contains.

use falsify_lambda::value::{Bits, Value};
use num_bigint::BigInt;

use super::{Sketch, SketchField};

/// The `Recursive` sketches around a point, innermost first.
struct Enclosing<'a> {
    number: u32,
    body: &'a Sketch,
    outer: Option<&'a Enclosing<'a>>,
}

impl Sketch {
    /// Whether `value` is one of this sketch's terms. It recurses as deep as the value is.
    pub fn contains(&self, value: &Value) -> bool {
        contains(self, value, None)
    }
}

fn contains(sketch: &Sketch, value: &Value, enclosing: Option<&Enclosing>) -> bool {
    let inside = |sketch: &Sketch, value: &Value| contains(sketch, value, enclosing);
    match (sketch, value) {
        (Sketch::Any | Sketch::Variable(_), _)
        | (Sketch::AnyAtom, Value::Atom(_))
        | (Sketch::Nil, Value::Nil)
        | (Sketch::AnyTuple, Value::Tuple(_)) => true,
        (Sketch::Union(members), _) => members.iter().any(|member| inside(member, value)),
        (Sketch::Except(members), _) => !members.iter().any(|member| inside(member, value)),
        (Sketch::Atom(atom), Value::Atom(other)) => atom == other,
        (Sketch::Int(low, high), Value::Int(number)) => {
            within(number, low.map(BigInt::from), high.map(BigInt::from))
        }
        (Sketch::Float(low, high), Value::Float(number)) => within(number, *low, *high),
        (Sketch::Bits { prefix, min, step, max }, Value::Bits(bits)) => {
            let size = bits.len() as u64;
            within(&size, Some(*min), *max)
                && (size - min).is_multiple_of(*step)
                && bits.slice(0, prefix.len() * 8) == Some(Bits::from_bytes(prefix))
        }
        (Sketch::Cons(head, tail), Value::Cons(cell)) => {
            inside(head, &cell.0) && inside(tail, &cell.1)
        }
        (Sketch::List(element), _) => {
            value.as_list().is_some_and(|all| all.into_iter().all(|one| inside(element, one)))
        }
        (Sketch::Tuple(elements), Value::Tuple(values)) => {
            elements.len() == values.len()
                && elements.iter().zip(values.iter()).all(|(element, one)| inside(element, one))
        }
        (Sketch::Map { fields, rest }, Value::Map(pairs)) => {
            let present = |field: &SketchField| pairs.iter().any(|(k, _)| inside(&field.key, k));
            let allowed = |(key, value): &(Value, Value)| match fields
                .iter()
                .find(|field| inside(&field.key, key))
            {
                Some(field) => inside(&field.value, value),
                None => rest.iter().any(|rest| inside(&rest.0, key) && inside(&rest.1, value)),
            };
            fields.iter().filter(|field| field.required).all(present) && pairs.iter().all(allowed)
        }
        (Sketch::Fun(arity), Value::Fun(fun)) => arity.is_none_or(|arity| arity == fun.arity()),
        (&Sketch::Recursive(number, ref body), _) => {
            contains(body, value, Some(&Enclosing { number, body, outer: enclosing }))
        }
        (Sketch::Again(number), _) => {
            let mut binders = std::iter::successors(enclosing, |binder| binder.outer);
            let binder = binders.find(|binder| binder.number == *number);
            binder.is_some_and(|binder| contains(binder.body, value, Some(binder)))
        }
        _ => false,
    }
}

fn within<T: PartialOrd>(value: &T, low: Option<T>, high: Option<T>) -> bool {
    low.is_none_or(|low| low <= *value) && high.is_none_or(|high| *value <= high)
}

#[cfg(test)]
mod tests {
    use falsify_lambda::atom;

    use super::*;

    #[test]
    fn a_recursive_sketch_holds_every_depth() {
        let zero = Sketch::Atom(atom!("zero"));
        let successor = Sketch::Tuple(vec![Sketch::Atom(atom!("succ")), Sketch::Again(0)]);
        let natural = Sketch::Recursive(0, Box::new(Sketch::Union(vec![zero, successor])));
        let tower = |base| (0..9).fold(base, |below, _| Value::tuple([Value::atom("succ"), below]));
        assert!(natural.contains(&tower(Value::atom("zero"))));
        assert!(!natural.contains(&tower(Value::Nil)));
    }

    #[test]
    fn bits_have_a_prefix_and_a_step() {
        let sketch = Sketch::Bits { prefix: vec![1], min: 8, step: 16, max: None };
        assert!(sketch.contains(&Value::binary(&[1, 2, 3])));
        assert!(!sketch.contains(&Value::binary(&[1, 2])));
        assert!(!sketch.contains(&Value::binary(&[2])));
    }

    #[test]
    fn a_map_has_its_required_keys_and_lacks_its_absent_ones() {
        let field = |key, value, required| SketchField { key: Sketch::Atom(key), value, required };
        let fields = vec![
            field(atom!("a"), Sketch::Any, true),
            field(atom!("b"), Sketch::Union(Vec::new()), false),
        ];
        let sketch = Sketch::Map { fields, rest: Some(Box::new((Sketch::Any, Sketch::Any))) };
        let with = |keys: &[&str]| Value::map(keys.iter().map(|k| (Value::atom(k), Value::Nil)));
        assert!(sketch.contains(&with(&["a", "c"])));
        assert!(!sketch.contains(&with(&["c"])));
        assert!(!sketch.contains(&with(&["a", "b"])));
    }
}
