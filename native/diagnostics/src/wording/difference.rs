//! Finds the one part of a value that keeps it from being what is expected.
//!
//! For `#{guest => <<"Ann">>, extras => [cot]}` against `#{guest := binary(), extras := map()}`, the
//! path is the key `extras`, the part is `[cot]`, and `map()` is expected there.

use falsify_engine::type_tree::{overlap, values_at};
use falsify_engine::{TreeField, TypeTree};
use falsify_lambda::Atom;
use falsify_lambda::module::Module;
use falsify_lambda::spec::{Record, RecordField};

use super::focus::{cells, rival};
use super::slips::tag_of;
use super::{Writer, ordinal};
use crate::notation::members;

pub(super) struct Difference<'a> {
    /// From the whole value to the part.
    pub(super) path: Vec<Descent<'a>>,
    pub(super) part: &'a TypeTree,
    pub(super) flaw: Flaw<'a>,
}

/// One step into a value.
#[derive(Clone, Copy)]
pub(super) enum Descent<'a> {
    /// To the element that has this index, in a tuple that is expected to be like this.
    Element(&'a [TypeTree], usize),
    ListElement,
    /// To the value of this key, which what is expected either names or only allows.
    Key {
        key: &'a TypeTree,
        is_named: bool,
    },
}

pub(super) enum Flaw<'a> {
    /// The part is none of these.
    Unlike(Vec<&'a TypeTree>),
    /// The part is a map that lacks this key.
    MissingKey(&'a TypeTree),
    /// The part is a map, and must not have this key.
    ExtraKey(&'a TypeTree),
}

impl<'a> Difference<'a> {
    pub(super) fn between(got: &'a TypeTree, expected: &[&'a TypeTree]) -> Difference<'a> {
        let expected: Vec<&TypeTree> = expected.iter().flat_map(|e| members(e)).collect();
        let inside = match got {
            TypeTree::Tuple(elements) => in_tuple(elements, &expected),
            TypeTree::Cons(..) => in_list(got, &expected),
            TypeTree::Map { fields, .. } => in_map(got, fields, &expected),
            _ => None,
        };
        inside.unwrap_or(Difference { path: Vec::new(), part: got, flaw: Flaw::Unlike(expected) })
    }

    /// Whether it lies below the value's outermost constructor.
    pub(super) fn is_inside(&self) -> bool {
        !self.path.is_empty() || !matches!(self.flaw, Flaw::Unlike(_))
    }
}

/// The difference in `part`, if nothing that is expected of it agrees with it.
fn below<'a>(
    step: Descent<'a>,
    part: &'a TypeTree,
    against: &[&'a TypeTree],
) -> Option<Difference<'a>> {
    if against.is_empty() || against.iter().any(|expected| overlap(part, expected)) {
        return None;
    }
    let mut difference = Difference::between(part, against);
    difference.path.insert(0, step);
    Some(difference)
}

fn in_tuple<'a>(elements: &'a [TypeTree], expected: &[&'a TypeTree]) -> Option<Difference<'a>> {
    let rivals: Vec<&[TypeTree]> = expected.iter().filter_map(|e| rival(elements, e)).collect();
    elements.iter().enumerate().find_map(|(at, element)| {
        let against: Vec<&TypeTree> = rivals.iter().map(|rival| &rival[at]).collect();
        below(Descent::Element(rivals.first()?, at), element, &against)
    })
}

fn in_list<'a>(mut list: &'a TypeTree, expected: &[&'a TypeTree]) -> Option<Difference<'a>> {
    let mut expected = expected.to_vec();
    while let TypeTree::Cons(head, tail) = list {
        let (heads, tails) = cells(&expected);
        if let Some(difference) = below(Descent::ListElement, head, &heads) {
            // One character is not the point of a string.
            return (!matches!(**head, TypeTree::Int(..))).then_some(difference);
        }
        expected.clear();
        for tail in tails.into_iter().flat_map(members) {
            if !expected.iter().any(|known| std::ptr::eq(*known, tail)) {
                expected.push(tail);
            }
        }
        list = tail;
    }
    None
}

fn in_map<'a>(
    map: &'a TypeTree,
    fields: &'a [TreeField],
    expected: &[&'a TypeTree],
) -> Option<Difference<'a>> {
    let rivals: Vec<&TypeTree> =
        expected.iter().copied().filter(|e| matches!(e, TypeTree::Map { .. })).collect();
    let here = |flaw| Difference { path: Vec::new(), part: map, flaw };
    let missing = required_keys(rivals.first()?).find(|key| {
        values_at(map, key).is_empty()
            && rivals.iter().all(|rival| required_keys(rival).any(|other| other == *key))
    });
    missing.map(|key| here(Flaw::MissingKey(key))).or_else(|| {
        fields.iter().filter(|field| field.required).find_map(|TreeField { key, value, .. }| {
            let against: Vec<&TypeTree> = rivals.iter().flat_map(|r| values_at(r, key)).collect();
            let is_named = rivals.iter().flat_map(|r| fields_of(r)).any(|field| field.key == *key);
            match against.is_empty() {
                true => Some(here(Flaw::ExtraKey(key))),
                false => below(Descent::Key { key, is_named }, value, &against),
            }
        })
    })
}

fn fields_of(map: &TypeTree) -> &[TreeField] {
    if let TypeTree::Map { fields, .. } = map { fields } else { &[] }
}

fn required_keys(map: &TypeTree) -> impl Iterator<Item = &TypeTree> {
    fields_of(map).iter().filter(|field| field.required).map(|field| &field.key)
}

/// A record's field, with where the record is declared.
pub(super) struct DeclaredField<'a> {
    pub(super) module: &'a Module,
    pub(super) tag: Atom,
    pub(super) record: &'a Record,
    pub(super) field: &'a RecordField,
}

impl<'a> Writer<'a> {
    /// The difference in the value at fault, where one alone is.
    pub(super) fn difference(&self) -> Option<Difference<'a>> {
        let fault = &self.finding.fault;
        let at = self.culprit().or((fault.got.len() == 1).then_some(0))?;
        let column: Vec<&TypeTree> = fault.expected.iter().filter_map(|e| e.row.get(at)).collect();
        Some(Difference::between(&fault.got[at], &column))
    }

    /// The field that a step goes to, if it goes into a record.
    pub(super) fn field_at(&self, step: Descent) -> Option<DeclaredField<'a>> {
        let Descent::Element(elements, at) = step else { return None };
        let tag = tag_of(elements)?;
        [self.refuser(), self.module].into_iter().find_map(|module| {
            let record = module.declarations.records.get(&tag)?;
            let field = record.fields.get(at.checked_sub(1)?)?;
            let fits = record.fields.len() + 1 == elements.len();
            fits.then_some(DeclaredField { module, tag, record, field })
        })
    }

    /// Names the part and its value: "the key extras holds [cot]".
    pub(super) fn part_in_words(&mut self, difference: &Difference) -> String {
        let value = self.short_value(difference.part);
        let Some(&step) = difference.path.last() else { return format!("the value is {value}") };
        match (step, self.field_at(step)) {
            (_, Some(DeclaredField { tag, field, .. })) => {
                format!("the field #{tag}.{} is {value}", field.name)
            }
            (Descent::Key { key, .. }, _) => format!("the key {} holds {value}", self.value(key)),
            (Descent::ListElement, _) => format!("the list has the element {value}"),
            (Descent::Element(elements, at), _) => {
                let tuple = tag_of(elements).map_or("a tuple".into(), |t| format!("{{{t}, ...}}"));
                format!("the {} element of {tuple} is {value}", ordinal(at))
            }
        }
    }
}
