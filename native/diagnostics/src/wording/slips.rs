//! Near misses: the one small change that would make a value what is expected.
//!
//! Given `{ok, 3}` where `integer()` is expected, each rule of [`slip`] is asked in turn. `wrapping`
//! sees that the inside of the tuple would do, so the slip is [`Slip::StillWrapped`].

use std::fmt;

use falsify_engine::TypeTree;
use falsify_engine::type_tree::{admits, overlap, rows_overlap};
use falsify_lambda::{Atom, atom};

use super::difference::{Difference, Flaw};
use super::focus::{is_open, rival};
use super::{counted, ordinal};
use crate::notation::{is_character, is_empty, members, show};

#[derive(Clone, PartialEq)]
pub(super) enum Slip {
    Misspelt(Atom, Atom),
    /// The value is `{Tag, Expected}`.
    StillWrapped(Atom),
    /// What is expected is `{Tag, Value}`.
    NotWrapped(Atom),
    TupleSize {
        got: usize,
        expected: usize,
    },
    BinarySize {
        got: String,
        expected: String,
    },
    SwappedElements {
        tag: Option<Atom>,
        first: usize,
        second: usize,
    },
    MissingKey(TypeTree),
    StringForBinary,
    BinaryForString,
    FloatForInteger,
    InsideList,
}

impl fmt::Display for Slip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Slip::Misspelt(a, b) => write!(f, "{a} and {b} are spelt almost alike"),
            Slip::StillWrapped(tag) => write!(f, "the value is still wrapped in {{{tag}, _}}"),
            Slip::NotWrapped(tag) => write!(f, "the value is not wrapped in {{{tag}, _}}"),
            Slip::TupleSize { got, expected } => {
                let (got, are) =
                    (counted(*got, "element"), if *expected == 1 { "is" } else { "are" });
                write!(f, "the tuple has {got} where {expected} {are} expected")
            }
            Slip::BinarySize { got, expected } => {
                write!(f, "the binary has {got}, and must have {expected}")
            }
            Slip::SwappedElements { tag, first, second } => {
                let tuple = tag.map_or("the tuple".into(), |tag| format!("{{{tag}, ...}}"));
                let (first, second) = (ordinal(*first), ordinal(*second));
                write!(f, "the {first} and {second} elements of {tuple} look swapped")
            }
            Slip::MissingKey(key) => write!(f, "the map has no key {}", show(key, None)),
            Slip::StringForBinary => f.write_str("a string is a list, and not a binary"),
            Slip::BinaryForString => f.write_str("a binary is not a string, which is a list"),
            Slip::FloatForInteger => {
                f.write_str("a float is never an integer: div and round/1 give one")
            }
            Slip::InsideList => f.write_str("the value is inside a list"),
        }
    }
}

/// The two places whose exchange would let a row take these values.
pub(super) fn swap(got: &[TypeTree], rows: &[impl AsRef<[TypeTree]>]) -> Option<(usize, usize)> {
    let rows = || rows.iter().map(AsRef::as_ref);
    if got.len() > 12 || rows().any(|row| rows_overlap(got, row)) {
        return None;
    }
    let mut pairs = (0..got.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    pairs.find(|&(a, b)| {
        if matches!((&got[a], &got[b]), (TypeTree::Int(..), TypeTree::Int(..))) {
            return false;
        }
        let mut swapped = got.to_vec();
        swapped.swap(a, b);
        // A known value must land where something particular is asked for.
        let lands = |row: &[TypeTree], at: usize| !is_open(&swapped[at]) && !is_open(&row[at]);
        rows().any(|row| rows_overlap(&swapped, row) && (lands(row, a) || lands(row, b)))
    })
}

/// One small change that would make `got` one of `expected`.
pub(super) fn slip(got: &TypeTree, expected: &[&TypeTree]) -> Option<Slip> {
    let expected: Vec<&TypeTree> =
        expected.iter().flat_map(|e| members(e)).filter(|e| !is_open(e)).collect();
    let mut got: Vec<&TypeTree> =
        members(got).iter().filter(|got| !is_open(got)).take(16).collect();
    // A float beside an integer is only a number that a comparison has narrowed.
    if got.iter().any(|got| matches!(got, TypeTree::Int(..))) {
        got.retain(|got| !matches!(got, TypeTree::Float(..)));
    }
    if got.iter().any(|got| expected.iter().any(|e| overlap(got, e))) {
        return None;
    }
    let got: Vec<_> = got.into_iter().map(|got| (got, likely_meant(got, &expected))).collect();
    let rules = [
        misspelling,
        wrong_size_for_tag,
        inner_slip,
        wrapping,
        wrong_size,
        other_form,
        wrong_binary_size,
    ];
    rules.iter().find_map(|rule| {
        got.iter().find_map(|(got, candidates)| {
            let mut hints = candidates.iter().filter_map(|expected| rule(got, expected));
            let first = hints.next()?;
            // Of several sizes that are taken, none is the one that was meant.
            let is_size = matches!(first, Slip::TupleSize { .. } | Slip::BinarySize { .. });
            (!is_size || hints.all(|other| other == first)).then_some(first)
        })
    })
}

/// Those of `expected` that `got` may have been meant as. A value of the right shape can be wrong
/// only inside, and a tag that is valid is not misspelt.
fn likely_meant<'a>(got: &TypeTree, expected: &[&'a TypeTree]) -> Vec<&'a TypeTree> {
    let distance = |expected: &TypeTree| match (got, expected) {
        (TypeTree::Tuple(xs), _) if rival(xs, expected).is_some() => 0,
        (TypeTree::Tuple(xs), TypeTree::Tuple(ys))
            if tag(got).is_some() && tag(got) == tag(expected) =>
        {
            xs.len().abs_diff(ys.len())
        }
        (TypeTree::Cons(..), TypeTree::Cons(..) | TypeTree::List(_)) if !is_text(got) => 0,
        _ => usize::MAX,
    };
    let least = expected.iter().map(|expected| distance(expected)).min();
    expected.iter().copied().filter(|expected| Some(distance(expected)) == least).collect()
}

fn misspelling(got: &TypeTree, expected: &TypeTree) -> Option<Slip> {
    let (a, b) = match (got, expected) {
        (TypeTree::Atom(a), TypeTree::Atom(b)) => (*a, *b),
        (TypeTree::Tuple(xs), TypeTree::Tuple(ys)) if xs.len() == ys.len() => {
            (tag(got)?, tag(expected)?)
        }
        (TypeTree::Map { fields: own, .. }, TypeTree::Map { fields, .. }) => {
            let missing = fields.iter().find(|field| !admits(got, field))?;
            let is_valid = |key: &TypeTree| fields.iter().any(|field| field.key == *key);
            let present = own.iter().filter(|field| field.required && !is_valid(&field.key));
            return present.into_iter().find_map(|field| misspelling(&field.key, &missing.key));
        }
        _ => return None,
    };
    misspelt(a, b).then_some(Slip::Misspelt(a, b))
}

fn wrapping(got: &TypeTree, expected: &TypeTree) -> Option<Slip> {
    let wrapper = |tree: &TypeTree| match tree {
        TypeTree::Tuple(parts) if parts.len() == 2 => {
            let tag = tag(tree).filter(|tag| [atom!("ok"), atom!("value")].contains(tag))?;
            Some((tag, parts[1].clone()))
        }
        _ => None,
    };
    let is_failure = |tree: &TypeTree| {
        let name = if let TypeTree::Atom(name) = tree { Some(*name) } else { tag(tree) };
        let failures = ["ok", "error", "false", "true", "undefined", "none", "not_found"];
        name.is_some_and(|name| failures.contains(&name.as_str()))
    };
    match (wrapper(got), wrapper(expected)) {
        (Some((tag, inner)), None) if overlap(&inner, expected) && !is_failure(expected) => {
            Some(Slip::StillWrapped(tag))
        }
        (None, Some((tag, inner))) if overlap(got, &inner) && !is_failure(got) => {
            Some(Slip::NotWrapped(tag))
        }
        _ => None,
    }
}

fn wrong_size_for_tag(got: &TypeTree, expected: &TypeTree) -> Option<Slip> {
    wrong_size(got, expected).filter(|_| tag(expected).is_some())
}

fn wrong_size(got: &TypeTree, expected: &TypeTree) -> Option<Slip> {
    let (TypeTree::Tuple(xs), TypeTree::Tuple(ys)) = (got, expected) else { return None };
    let same_tag = tag(got) == tag(expected) || tag(expected).is_none();
    (same_tag && xs.len() != ys.len())
        .then_some(Slip::TupleSize { got: xs.len(), expected: ys.len() })
}

fn wrong_binary_size(got: &TypeTree, expected: &TypeTree) -> Option<Slip> {
    let (TypeTree::Bits { min: size, max: Some(most), .. }, TypeTree::Bits { min, step, max, .. }) =
        (got, expected)
    else {
        return None;
    };
    let in_bytes = [size, min].iter().all(|bits| bits.is_multiple_of(8));
    let amount = |bits: u64| match in_bytes {
        true => counted((bits / 8) as usize, "byte"),
        false => counted(bits as usize, "bit"),
    };
    let needed = match max {
        _ if size != most => return None,
        Some(max) if max == min && size != min => amount(*min),
        _ if size < min => format!("at least {}", amount(*min)),
        _ if *step == 8 && min.is_multiple_of(8) && !size.is_multiple_of(8) => "whole bytes".into(),
        _ => return None,
    };
    Some(Slip::BinarySize { got: amount(*size), expected: needed })
}

fn inner_slip(got: &TypeTree, expected: &TypeTree) -> Option<Slip> {
    match (got, expected) {
        (TypeTree::Tuple(xs), TypeTree::Tuple(ys)) => {
            let inside = rival(xs, expected)
                .and_then(|ys| xs.iter().zip(ys).find_map(|(x, y)| slip(x, &[y])));
            inside.or_else(|| {
                let are_known = |&(a, b): &(usize, usize)| !is_open(&xs[a]) && !is_open(&xs[b]);
                let (a, b) = swap(xs, std::slice::from_ref(ys)).filter(are_known)?;
                Some(Slip::SwappedElements { tag: tag(got).filter(|_| a > 0), first: a, second: b })
            })
        }
        (TypeTree::Cons(..), TypeTree::Cons(..) | TypeTree::List(_)) => {
            let difference = Difference::between(got, &[expected]);
            match &difference.flaw {
                Flaw::Unlike(against) if difference.is_inside() => slip(difference.part, against),
                Flaw::MissingKey(key) => similar_key(&[difference.part.clone(), (*key).clone()])
                    .or_else(|| Some(Slip::MissingKey((*key).clone()))),
                _ => None,
            }
        }
        (TypeTree::Map { fields: own, .. }, TypeTree::Map { fields, .. }) => {
            let wanted = fields.iter().find(|field| !admits(got, field))?;
            match own.iter().find(|field| field.key == wanted.key && !is_empty(&field.value)) {
                Some(field) => slip(&field.value, &[&wanted.value]),
                None => Some(Slip::MissingKey(wanted.key.clone())),
            }
        }
        _ => None,
    }
}

fn other_form(got: &TypeTree, expected: &TypeTree) -> Option<Slip> {
    Some(match (got, expected) {
        (_, TypeTree::Bits { .. }) if is_string(got) => Slip::StringForBinary,
        (TypeTree::Bits { .. }, _) if is_string(expected) => Slip::BinaryForString,
        (TypeTree::Float(..), TypeTree::Int(..)) => Slip::FloatForInteger,
        (TypeTree::Cons(only, end), _)
            if **end == TypeTree::Nil
                && !is_string(got)
                && !is_open(only)
                && overlap(only, expected) =>
        {
            Slip::InsideList
        }
        _ => return None,
    })
}

/// An element, at any depth, that iodata cannot hold.
pub(super) fn not_iodata(list: &TypeTree) -> Option<&TypeTree> {
    let TypeTree::Cons(head, tail) = list else { return None };
    let binary = TypeTree::Bits { prefix: Vec::new(), min: 0, step: 8, max: None };
    let allowed =
        [TypeTree::Int(Some(0), Some(255)), binary, TypeTree::List(Box::new(TypeTree::Any))];
    let is_allowed =
        matches!(**head, TypeTree::Cons(..)) || allowed.iter().any(|kind| overlap(head, kind));
    if is_allowed { not_iodata(head).or_else(|| not_iodata(tail)) } else { Some(head) }
}

/// Whether it is a list of nothing but characters.
fn is_text(tree: &TypeTree) -> bool {
    match tree {
        TypeTree::Cons(head, tail) => is_character(head) && is_text(tail),
        TypeTree::List(element) => is_character(element),
        _ => *tree == TypeTree::Nil,
    }
}

pub(super) fn is_string(tree: &TypeTree) -> bool {
    matches!(tree, TypeTree::Cons(head, _) | TypeTree::List(head) if is_character(head))
}

/// A key of the map among `got` that is spelt almost like the key among them.
pub(super) fn similar_key(got: &[TypeTree]) -> Option<Slip> {
    let wanted = got.iter().find(|tree| matches!(tree, TypeTree::Atom(_)))?;
    let mut maps = got.iter().flat_map(members);
    let TypeTree::Map { fields, .. } = maps.find(|s| matches!(s, TypeTree::Map { .. }))? else {
        return None;
    };
    fields.iter().find_map(|field| misspelling(wanted, &field.key))
}

/// How close a row comes to taking these values: more is closer.
pub(super) fn likeness(got: &[TypeTree], row: &[TypeTree]) -> usize {
    let score = |(got, expected): (&TypeTree, &TypeTree)| {
        let same_tag = tag(got).is_some() && tag(got) == tag(expected);
        match () {
            () if overlap(got, expected) => 2 + usize::from(!is_open(expected) && !is_open(got)),
            () if same_tag || misspelling(got, expected).is_some() => 2,
            () => 0,
        }
    };
    got.iter().zip(row).map(score).sum()
}

pub(super) fn tag(tree: &TypeTree) -> Option<Atom> {
    if let TypeTree::Tuple(elements) = tree { tag_of(elements) } else { None }
}

/// The first of a tuple's elements, if it is a known atom.
pub(super) fn tag_of(elements: &[TypeTree]) -> Option<Atom> {
    if let Some(TypeTree::Atom(tag)) = elements.first() { Some(*tag) } else { None }
}

pub(super) fn misspelt(a: Atom, b: Atom) -> bool {
    let longer = a.as_str().len().max(b.as_str().len());
    let allowed = if longer >= 8 { 2 } else { usize::from(longer >= 3) };
    a != b && letters_apart(a, b) <= allowed && distance(a, b) <= allowed
}

/// A quick lower bound of [`distance`]: each character that only one name has takes an edit.
fn letters_apart(a: Atom, b: Atom) -> usize {
    let letters = |name: &str| name.bytes().fold(0u128, |set, c| set | 1 << c.to_ascii_lowercase());
    let (a, b) = (a.as_str(), b.as_str());
    if !a.is_ascii() || !b.is_ascii() {
        return 0;
    }
    let (a, b) = (letters(a), letters(b));
    (a & !b).count_ones().max((b & !a).count_ones()) as usize
}

pub(super) fn distance(a: Atom, b: Atom) -> usize {
    strsim::osa_distance(&a.as_str().to_lowercase(), &b.as_str().to_lowercase())
}
