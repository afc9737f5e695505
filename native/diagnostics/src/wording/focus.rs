//! Cuts a value down to what a message should show.
//!
//! Given `{ok, [1, 2, 3], west}` where `{ok, list(), north | south}` is expected, [`focus`] keeps the
//! tag and the part that disagrees: `{ok, _, west}`.

use falsify_engine::type_tree::{overlap, values_at};
use falsify_engine::{TreeField, TypeTree};

use crate::notation::{deep_list_name, is_character, members};

/// Whether every term passes as this.
pub(super) fn is_open(tree: &TypeTree) -> bool {
    matches!(tree, TypeTree::Any | TypeTree::Variable(_) | TypeTree::Again(_) | TypeTree::Except(_))
}

/// `got`, with the large parts that every alternative accepts left out.
pub(super) fn focus(got: &TypeTree, expected: &[&TypeTree]) -> TypeTree {
    let expected: Vec<&TypeTree> = expected.iter().flat_map(|e| members(e)).collect();
    let part = |part: &TypeTree, against: Vec<&TypeTree>, is_tag: bool| {
        let agrees = against.iter().all(|e| overlap(part, e));
        if agrees && !is_tag { TypeTree::Any } else { focus(part, &against) }
    };
    match got {
        TypeTree::Union(all) => TypeTree::Union(all.iter().map(|m| focus(m, &expected)).collect()),
        TypeTree::Tuple(elements) => {
            let rivals: Vec<&[TypeTree]> =
                expected.iter().filter_map(|e| rival(elements, e)).collect();
            if rivals.is_empty() {
                return outline(got);
            }
            let focused = elements.iter().enumerate().map(|(at, element)| {
                let is_tag = at == 0 && matches!(element, TypeTree::Atom(_));
                part(element, rivals.iter().map(|rival| &rival[at]).collect(), is_tag)
            });
            TypeTree::Tuple(focused.collect())
        }
        TypeTree::Cons(head, tail) => {
            let (heads, tails) = cells(&expected);
            if heads.is_empty() || matches!(**head, TypeTree::Int(..)) {
                return outline(got);
            }
            let is_end = **tail == TypeTree::Nil;
            TypeTree::Cons(Box::new(part(head, heads, false)), Box::new(part(tail, tails, is_end)))
        }
        TypeTree::Map { fields, .. } => {
            let disagreeing = fields.iter().filter(|field| field.required).filter_map(|field| {
                let against: Vec<&TypeTree> =
                    expected.iter().flat_map(|e| values_at(e, &field.key)).collect();
                let agrees = against.iter().any(|e| overlap(&field.value, e));
                let value = focus(&field.value, &against);
                (!agrees).then(|| TreeField { value, ..field.clone() })
            });
            match disagreeing.collect::<Vec<_>>() {
                fields if fields.is_empty() => outline(got),
                fields => {
                    TypeTree::Map { fields, rest: Some(Box::new((TypeTree::Any, TypeTree::Any))) }
                }
            }
        }
        _ => got.clone(),
    }
}

/// Whether the tree or any part of it passes `test`.
pub(super) fn any_part(tree: &TypeTree, test: &dyn Fn(&TypeTree) -> bool) -> bool {
    let inside = |part: &TypeTree| any_part(part, test);
    test(tree)
        || match tree {
            TypeTree::Union(parts) | TypeTree::Except(parts) | TypeTree::Tuple(parts) => {
                parts.iter().any(inside)
            }
            TypeTree::Cons(head, tail) => inside(head) || inside(tail),
            TypeTree::List(part) | TypeTree::Recursive(_, part) => inside(part),
            TypeTree::Map { fields, .. } => {
                fields.iter().any(|f| inside(&f.key) || inside(&f.value))
            }
            _ => false,
        }
}

/// The heads and the tails of those that are lists.
pub(super) fn cells<'a>(expected: &[&'a TypeTree]) -> (Vec<&'a TypeTree>, Vec<&'a TypeTree>) {
    let cell = |list: &&'a TypeTree| match list {
        TypeTree::Cons(head, tail) => Some((&**head, &**tail)),
        TypeTree::List(element) => Some((&**element, *list)),
        _ => None,
    };
    expected.iter().filter_map(cell).unzip()
}

/// The outer shape of a value, without the insides of its parts.
pub(super) fn outline(tree: &TypeTree) -> TypeTree {
    match tree {
        TypeTree::Union(all) => TypeTree::Union(all.iter().map(outline).collect()),
        TypeTree::Tuple(elements) if elements.len() <= 4 => {
            TypeTree::Tuple(elements.iter().map(tag_alone).collect())
        }
        TypeTree::Tuple(_) => tag_alone(tree),
        TypeTree::Cons(head, _) | TypeTree::List(head) if is_character(head) => tree.clone(),
        _ if deep_list_name(tree).is_some() => tree.clone(),
        TypeTree::Cons(head, tail) => {
            TypeTree::Cons(Box::new(tag_alone(head)), Box::new(outline(tail)))
        }
        TypeTree::List(element) => TypeTree::List(Box::new(tag_alone(element))),
        TypeTree::Map { fields, rest } => {
            let keyed = |f: &TreeField| TreeField { value: tag_alone(&f.value), ..f.clone() };
            TypeTree::Map { fields: fields.iter().map(keyed).collect(), rest: rest.clone() }
        }
        _ => tree.clone(),
    }
}

fn tag_alone(tree: &TypeTree) -> TypeTree {
    match tree {
        TypeTree::Tuple(elements) => {
            let tag = |(at, element): (usize, &TypeTree)| match element {
                TypeTree::Atom(_) if at == 0 => element.clone(),
                _ => TypeTree::Any,
            };
            TypeTree::Tuple(elements.iter().enumerate().map(tag).collect())
        }
        TypeTree::Union(all)
            if all.len() <= 2 && all.iter().all(|m| tag_alone(m) != TypeTree::Any) =>
        {
            TypeTree::Union(all.iter().map(tag_alone).collect())
        }
        TypeTree::Union(_)
        | TypeTree::Recursive(..)
        | TypeTree::Cons(..)
        | TypeTree::List(_)
        | TypeTree::Map { .. } => TypeTree::Any,
        _ => tree.clone(),
    }
}

/// The elements of `expected`, if it is a tuple of the same size whose tag agrees.
pub(super) fn rival<'a>(elements: &[TypeTree], expected: &'a TypeTree) -> Option<&'a [TypeTree]> {
    match expected {
        TypeTree::Tuple(others) if others.len() == elements.len() => {
            let tags = elements.first().zip(others.first());
            let tagged = |tag: &TypeTree| matches!(tag, TypeTree::Atom(_));
            tags.is_none_or(|(a, b)| !tagged(a) || overlap(a, b)).then_some(others)
        }
        _ => None,
    }
}
