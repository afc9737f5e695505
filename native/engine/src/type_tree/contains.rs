//! What a [`TypeTree`] means: the terms that it contains.

use falsify_lambda::value::{Bits, Value};
use num_bigint::BigInt;

use super::{TreeField, TypeTree};

/// The `Recursive` trees around a point, innermost first.
struct Enclosing<'a> {
    number: u32,
    body: &'a TypeTree,
    outer: Option<&'a Enclosing<'a>>,
}

impl TypeTree {
    /// Whether `value` is one of this tree's terms. It recurses as deep as the value is.
    pub fn contains(&self, value: &Value) -> bool {
        contains(self, value, None)
    }
}

fn contains(tree: &TypeTree, value: &Value, enclosing: Option<&Enclosing>) -> bool {
    let inside = |tree: &TypeTree, value: &Value| contains(tree, value, enclosing);
    match (tree, value) {
        (TypeTree::Any | TypeTree::Variable(_), _)
        | (TypeTree::AnyAtom, Value::Atom(_))
        | (TypeTree::Nil, Value::Nil)
        | (TypeTree::AnyTuple, Value::Tuple(_)) => true,
        (TypeTree::Union(members), _) => members.iter().any(|member| inside(member, value)),
        (TypeTree::Except(members), _) => !members.iter().any(|member| inside(member, value)),
        (TypeTree::Atom(atom), Value::Atom(other)) => atom == other,
        (TypeTree::Int(low, high), Value::Int(number)) => {
            within(number, low.map(BigInt::from), high.map(BigInt::from))
        }
        (TypeTree::Float(low, high), Value::Float(number)) => within(number, *low, *high),
        (TypeTree::Bits { prefix, min, step, max }, Value::Bits(bits)) => {
            let size = bits.len() as u64;
            within(&size, Some(*min), *max)
                && (size - min).is_multiple_of(*step)
                && bits.slice(0, prefix.len() * 8) == Some(Bits::from_bytes(prefix))
        }
        (TypeTree::Cons(head, tail), Value::Cons(cell)) => {
            inside(head, &cell.0) && inside(tail, &cell.1)
        }
        (TypeTree::List(element), _) => {
            value.as_list().is_some_and(|all| all.into_iter().all(|one| inside(element, one)))
        }
        (TypeTree::Tuple(elements), Value::Tuple(values)) => {
            elements.len() == values.len()
                && elements.iter().zip(values.iter()).all(|(element, one)| inside(element, one))
        }
        (TypeTree::Map { fields, rest }, Value::Map(pairs)) => {
            let present = |field: &TreeField| pairs.iter().any(|(k, _)| inside(&field.key, k));
            let allowed = |(key, value): &(Value, Value)| match fields
                .iter()
                .find(|field| inside(&field.key, key))
            {
                Some(field) => inside(&field.value, value),
                None => rest.iter().any(|rest| inside(&rest.0, key) && inside(&rest.1, value)),
            };
            fields.iter().filter(|field| field.required).all(present) && pairs.iter().all(allowed)
        }
        (TypeTree::Fun(arity), Value::Fun(fun)) => arity.is_none_or(|arity| arity == fun.arity()),
        (&TypeTree::Recursive(number, ref body), _) => {
            contains(body, value, Some(&Enclosing { number, body, outer: enclosing }))
        }
        (TypeTree::Again(number), _) => {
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
    fn a_recursive_tree_holds_every_depth() {
        let zero = TypeTree::Atom(atom!("zero"));
        let successor = TypeTree::Tuple(vec![TypeTree::Atom(atom!("succ")), TypeTree::Again(0)]);
        let natural = TypeTree::Recursive(0, Box::new(TypeTree::Union(vec![zero, successor])));
        let tower = |base| (0..9).fold(base, |below, _| Value::tuple([Value::atom("succ"), below]));
        assert!(natural.contains(&tower(Value::atom("zero"))));
        assert!(!natural.contains(&tower(Value::Nil)));
    }

    #[test]
    fn bits_have_a_prefix_and_a_step() {
        let tree = TypeTree::Bits { prefix: vec![1], min: 8, step: 16, max: None };
        assert!(tree.contains(&Value::binary(&[1, 2, 3])));
        assert!(!tree.contains(&Value::binary(&[1, 2])));
        assert!(!tree.contains(&Value::binary(&[2])));
    }

    #[test]
    fn a_map_has_its_required_keys_and_lacks_its_absent_ones() {
        let field = |key, value, required| TreeField { key: TypeTree::Atom(key), value, required };
        let fields = vec![
            field(atom!("a"), TypeTree::Any, true),
            field(atom!("b"), TypeTree::Union(Vec::new()), false),
        ];
        let tree = TypeTree::Map { fields, rest: Some(Box::new((TypeTree::Any, TypeTree::Any))) };
        let with = |keys: &[&str]| Value::map(keys.iter().map(|k| (Value::atom(k), Value::Nil)));
        assert!(tree.contains(&with(&["a", "c"])));
        assert!(!tree.contains(&with(&["c"])));
        assert!(!tree.contains(&with(&["a", "b"])));
    }
}
