//! Compares what arrives with what was expected, to choose what a message shows.
//!
//! Nothing here decides whether there is a finding, so a rough answer costs only clarity.

use falsify_engine::{Sketch, SketchField};

use super::difference::values_at;
use crate::notation::{deep_list_name, is_character};

/// Whether the two may share a term. Recursive types are compared to one unfolding.
pub(super) fn overlap(a: &Sketch, b: &Sketch) -> bool {
    use Sketch::*;
    match (a, b) {
        (Union(members), other) | (other, Union(members)) => {
            members.iter().any(|member| overlap(member, other))
        }
        (Any | Variable(_) | Again(_), _) | (_, Any | Variable(_) | Again(_)) => true,
        (Recursive(_, body), other) | (other, Recursive(_, body)) => overlap(body, other),
        (Except(members), other) | (other, Except(members)) => {
            !members.iter().any(|member| covers(member, other))
        }
        (Atom(x), Atom(y)) => x == y,
        (Atom(_) | AnyAtom, Atom(_) | AnyAtom) => true,
        (Int(a, b), Int(c, d)) => ordered(a, d) && ordered(c, b),
        (Float(a, b), Float(c, d)) => ordered(a, d) && ordered(c, b),
        (
            Bits { prefix: p, min: a, step: s, max: b },
            Bits { prefix: q, min: c, step: t, max: d },
        ) => {
            let whole = |min: &u64, step: &u64, max: &Option<u64>| {
                (step.is_multiple_of(8) || *max == Some(*min)).then_some(min % 8)
            };
            let in_step = whole(a, s, b).zip(whole(c, t, d)).is_none_or(|(x, y)| x == y);
            in_step
                && p.iter().zip(q).all(|(x, y)| x == y)
                && ordered(&Some(*a), d)
                && ordered(&Some(*c), b)
        }
        (Nil | List(_), Nil | List(_)) => true,
        (Cons(h, t), Cons(g, u)) => overlap(h, g) && overlap(t, u),
        (Cons(head, tail), list @ List(element)) | (list @ List(element), Cons(head, tail)) => {
            overlap(head, element) && overlap(tail, list)
        }
        (Tuple(xs), Tuple(ys)) => rows_overlap(xs, ys),
        (Tuple(_) | AnyTuple, Tuple(_) | AnyTuple) => true,
        (Map { fields: xs, .. }, Map { fields: ys, .. }) => {
            xs.iter().all(|field| admits(b, field)) && ys.iter().all(|field| admits(a, field))
        }
        (Fun(x), Fun(y)) => x.is_none() || y.is_none() || x == y,
        (Pid, Pid) | (Port, Port) | (Reference, Reference) => true,
        _ => false,
    }
}

pub(super) fn rows_overlap(a: &[Sketch], b: &[Sketch]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(x, y)| overlap(x, y))
}

/// Whether every term passes as this.
pub(super) fn is_open(sketch: &Sketch) -> bool {
    matches!(sketch, Sketch::Any | Sketch::Variable(_) | Sketch::Again(_) | Sketch::Except(_))
}

/// The members of a union, or the sketch itself.
pub(super) fn members(sketch: &Sketch) -> &[Sketch] {
    match sketch {
        Sketch::Union(members) => members,
        Sketch::Recursive(_, body) => members(body),
        _ => std::slice::from_ref(sketch),
    }
}

/// `got`, with the large parts that every alternative accepts left out.
pub(super) fn focus(got: &Sketch, expected: &[&Sketch]) -> Sketch {
    let expected: Vec<&Sketch> = expected.iter().flat_map(|e| members(e)).collect();
    let part = |part: &Sketch, against: Vec<&Sketch>, is_tag: bool| {
        let agrees = against.iter().all(|e| overlap(part, e));
        if agrees && !is_tag { Sketch::Any } else { focus(part, &against) }
    };
    match got {
        Sketch::Union(all) => Sketch::Union(all.iter().map(|m| focus(m, &expected)).collect()),
        Sketch::Tuple(elements) => {
            let rivals: Vec<&[Sketch]> =
                expected.iter().filter_map(|e| rival(elements, e)).collect();
            if rivals.is_empty() {
                return outline(got);
            }
            let focused = elements.iter().enumerate().map(|(at, element)| {
                let is_tag = at == 0 && matches!(element, Sketch::Atom(_));
                part(element, rivals.iter().map(|rival| &rival[at]).collect(), is_tag)
            });
            Sketch::Tuple(focused.collect())
        }
        Sketch::Cons(head, tail) => {
            let (heads, tails) = cells(&expected);
            if heads.is_empty() || matches!(**head, Sketch::Int(..)) {
                return outline(got);
            }
            let is_end = **tail == Sketch::Nil;
            Sketch::Cons(Box::new(part(head, heads, false)), Box::new(part(tail, tails, is_end)))
        }
        Sketch::Map { fields, .. } => {
            let disagreeing = fields.iter().filter(|field| field.required).filter_map(|field| {
                let against: Vec<&Sketch> =
                    expected.iter().flat_map(|e| values_at(e, &field.key)).collect();
                let agrees = against.iter().any(|e| overlap(&field.value, e));
                let value = focus(&field.value, &against);
                (!agrees).then(|| SketchField { value, ..field.clone() })
            });
            match disagreeing.collect::<Vec<_>>() {
                fields if fields.is_empty() => outline(got),
                fields => Sketch::Map { fields, rest: Some(Box::new((Sketch::Any, Sketch::Any))) },
            }
        }
        _ => got.clone(),
    }
}

/// Whether the sketch or any part of it passes `test`.
pub(super) fn any_part(sketch: &Sketch, test: &dyn Fn(&Sketch) -> bool) -> bool {
    let inside = |part: &Sketch| any_part(part, test);
    test(sketch)
        || match sketch {
            Sketch::Union(parts) | Sketch::Except(parts) | Sketch::Tuple(parts) => {
                parts.iter().any(inside)
            }
            Sketch::Cons(head, tail) => inside(head) || inside(tail),
            Sketch::List(part) | Sketch::Recursive(_, part) => inside(part),
            Sketch::Map { fields, .. } => fields.iter().any(|f| inside(&f.key) || inside(&f.value)),
            _ => false,
        }
}

/// The heads and the tails of those that are lists.
pub(super) fn cells<'a>(expected: &[&'a Sketch]) -> (Vec<&'a Sketch>, Vec<&'a Sketch>) {
    let cell = |list: &&'a Sketch| match list {
        Sketch::Cons(head, tail) => Some((&**head, &**tail)),
        Sketch::List(element) => Some((&**element, *list)),
        _ => None,
    };
    expected.iter().filter_map(cell).unzip()
}

/// The outer shape of a value, without the insides of its parts.
pub(super) fn outline(sketch: &Sketch) -> Sketch {
    match sketch {
        Sketch::Union(all) => Sketch::Union(all.iter().map(outline).collect()),
        Sketch::Tuple(elements) if elements.len() <= 4 => {
            Sketch::Tuple(elements.iter().map(tag_alone).collect())
        }
        Sketch::Tuple(_) => tag_alone(sketch),
        Sketch::Cons(head, _) | Sketch::List(head) if is_character(head) => sketch.clone(),
        _ if deep_list_name(sketch).is_some() => sketch.clone(),
        Sketch::Cons(head, tail) => {
            Sketch::Cons(Box::new(tag_alone(head)), Box::new(outline(tail)))
        }
        Sketch::List(element) => Sketch::List(Box::new(tag_alone(element))),
        Sketch::Map { fields, rest } => {
            let keyed = |f: &SketchField| SketchField { value: tag_alone(&f.value), ..f.clone() };
            Sketch::Map { fields: fields.iter().map(keyed).collect(), rest: rest.clone() }
        }
        _ => sketch.clone(),
    }
}

fn tag_alone(sketch: &Sketch) -> Sketch {
    match sketch {
        Sketch::Tuple(elements) => {
            let tag = |(at, element): (usize, &Sketch)| match element {
                Sketch::Atom(_) if at == 0 => element.clone(),
                _ => Sketch::Any,
            };
            Sketch::Tuple(elements.iter().enumerate().map(tag).collect())
        }
        Sketch::Union(all) if all.len() <= 2 && all.iter().all(|m| tag_alone(m) != Sketch::Any) => {
            Sketch::Union(all.iter().map(tag_alone).collect())
        }
        Sketch::Union(_)
        | Sketch::Recursive(..)
        | Sketch::Cons(..)
        | Sketch::List(_)
        | Sketch::Map { .. } => Sketch::Any,
        _ => sketch.clone(),
    }
}

/// The elements of `expected`, if it is a tuple of the same size whose tag agrees.
pub(super) fn rival<'a>(elements: &[Sketch], expected: &'a Sketch) -> Option<&'a [Sketch]> {
    match expected {
        Sketch::Tuple(others) if others.len() == elements.len() => {
            let tags = elements.first().zip(others.first());
            let tagged = |tag: &Sketch| matches!(tag, Sketch::Atom(_));
            tags.is_none_or(|(a, b)| !tagged(a) || overlap(a, b)).then_some(others)
        }
        _ => None,
    }
}

/// Whether `map` can have this field of another map.
pub(super) fn admits(map: &Sketch, field: &SketchField) -> bool {
    matches!(map, Sketch::Map { .. })
        && (!field.required || values_at(map, &field.key).iter().any(|v| overlap(v, &field.value)))
}

fn ordered<T: PartialOrd>(low: &Option<T>, high: &Option<T>) -> bool {
    low.as_ref().zip(high.as_ref()).is_none_or(|(low, high)| low <= high)
}

fn covers(outer: &Sketch, inner: &Sketch) -> bool {
    match (outer, inner) {
        (Sketch::AnyAtom, Sketch::Atom(_))
        | (Sketch::Int(None, None), Sketch::Int(..))
        | (Sketch::AnyTuple, Sketch::Tuple(_))
        | (Sketch::Any, _) => true,
        (Sketch::Tuple(xs), Sketch::Tuple(ys)) => {
            xs.len() == ys.len() && xs.iter().zip(ys).all(|(x, y)| covers(x, y))
        }
        _ => outer == inner,
    }
}
