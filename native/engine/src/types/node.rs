//! One node of a type graph: its leaves, and one row of edges for each constructor.
//!
//! A term is in a node by at most one row. A tuple that starts with an atom belongs to the row of
//! that tag if there is one, and else to the untagged row of its size. That is how `{Tag, X}`
//! overlaps every named pair, while each operation still works on one pair of rows at a time.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;

use falsify_lambda::Atom;
use smallvec::{SmallVec, smallvec};

use super::leaves::Shared;
use super::{FunId, Kinds, Leaves, Ty};

pub type Tys = SmallVec<[Ty; 4]>;
pub type Rows = SmallVec<[Row; 1]>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node {
    pub leaves: Shared,
    /// Sorted by key.
    pub rows: Rows,
}

#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Row {
    pub key: Key,
    pub shape: Shape,
    pub fields: Tys,
}

/// A derived one would copy the fields one by one.
impl Clone for Row {
    fn clone(&self) -> Row {
        Row { key: self.key, shape: self.shape.clone(), fields: Tys::from_slice(&self.fields) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Key {
    /// Fields: head and tail.
    Cons,
    /// Fields: the elements, but the first holds no atoms: see [`Shape::Tagged`].
    Tuple { size: u32, tag: Option<Atom> },
    /// Fields: the other keys, their values, then the value of each key in [`Shape::Keys`].
    Map,
    /// Fields: what the fun captured.
    Fun { arity: u32, id: FunId },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Shape {
    Plain,
    /// A tuple that may start with its key's tag or, untagged, with any atom that has no row.
    Tagged,
    /// No tuples, where the untagged row or an open node would give some.
    Absent,
    /// A map's known keys, which are singletons in order, and whether each is required.
    Keys(Rc<[(Ty, bool)]>),
}

/// One key's row in two nodes, with `None` for no terms.
pub type Aligned<'n> = (Key, Option<Cow<'n, Row>>, Option<Cow<'n, Row>>);

impl Row {
    pub(super) fn absent(key: Key) -> Row {
        Row { key, shape: Shape::Absent, fields: Tys::new() }
    }

    /// Whether the row has a term, given which types do.
    pub(super) fn is_inhabited(&self, has_terms: impl Fn(Ty) -> bool) -> bool {
        match &self.shape {
            Shape::Absent => false,
            Shape::Plain => self.fields.iter().all(|&field| has_terms(field)),
            Shape::Tagged => self.fields[1..].iter().all(|&field| has_terms(field)),
            Shape::Keys(keys) => {
                keys.iter().zip(&self.fields[2..]).all(|(key, &value)| !key.1 || has_terms(value))
            }
        }
    }

    /// The tuples of an untagged row that start with the tag of `key`.
    fn with_tag(&self, key: Key) -> Option<Row> {
        (self.shape == Shape::Tagged).then(|| {
            let mut fields = Tys::from_slice(&self.fields);
            fields[0] = Ty::NONE;
            Row { key, shape: Shape::Tagged, fields }
        })
    }
}

impl Node {
    pub(super) fn of_leaves(leaves: Leaves) -> Node {
        Node { leaves: leaves.into(), rows: Rows::new() }
    }

    pub(super) fn of_row(key: Key, shape: Shape, fields: Tys) -> Node {
        Node { leaves: Shared::default(), rows: smallvec![Row { key, shape, fields }] }
    }

    pub fn children(&self) -> impl Iterator<Item = Ty> {
        self.rows.iter().flat_map(|row| row.fields.iter().copied())
    }

    pub(super) fn map_children(&self, mut change: impl FnMut(Ty) -> Ty) -> Node {
        let mut node = self.clone();
        for field in node.rows.iter_mut().flat_map(|row| &mut row.fields) {
            *field = change(*field);
        }
        node
    }

    /// The row that decides for `key`, written or implied.
    pub fn row(&self, key: Key) -> Option<Cow<'_, Row>> {
        match self.rows.binary_search_by_key(&key, |row| row.key) {
            Ok(at) => written(&self.rows[at]),
            Err(_) => self.implied(key).map(Cow::Owned),
        }
    }

    /// Whether it writes a row for this key, or an untagged one that implies it.
    pub(super) fn has_row(&self, key: Key) -> bool {
        let shape = |key| self.rows.iter().find(|row| row.key == key).map(|row| &row.shape);
        match (shape(key), key) {
            (Some(shape), _) => *shape != Shape::Absent,
            (None, Key::Tuple { size, .. }) => {
                shape(Key::Tuple { size, tag: None }) == Some(&Shape::Tagged)
            }
            _ => false,
        }
    }

    fn implied(&self, key: Key) -> Option<Row> {
        match key {
            Key::Tuple { size, tag: Some(_) } => {
                self.row(Key::Tuple { size, tag: None })?.with_tag(key)
            }
            Key::Tuple { size, tag: None } if self.leaves.has(Kinds::TUPLE) => {
                let mut fields: Tys = smallvec![Ty::ANY; size as usize];
                fields[0] = Ty::NON_ATOM;
                Some(Row { key, shape: Shape::Tagged, fields })
            }
            _ => None,
        }
    }

    /// Whether every fun with this key is here as an unknown fun.
    pub(super) fn covers_fun(&self, key: Key) -> bool {
        matches!(key, Key::Fun { arity, .. } if self.leaves.arities >> arity.min(31) & 1 == 1)
    }

    /// Both nodes' rows for each key that either writes, in order.
    pub(super) fn align<'n>(&'n self, other: &'n Node) -> impl Iterator<Item = Aligned<'n>> {
        let (mut left, mut right) = (self.rows.iter().peekable(), other.rows.iter().peekable());
        let (ours, theirs) = (self.implies_rows(), other.implies_rows());
        std::iter::from_fn(move || {
            let order = match (left.peek(), right.peek()) {
                (Some(a), Some(b)) => a.key.cmp(&b.key),
                (Some(_), None) => Ordering::Less,
                (None, _) => Ordering::Greater,
            };
            let a = left.next_if(|_| order.is_le());
            let b = right.next_if(|_| order.is_ge());
            let key = a.or(b)?.key;
            let view = |node: &Node, implies: bool, row: Option<&'n Row>| match row {
                Some(row) => written(row),
                None if implies => node.implied(key).map(Cow::Owned),
                None => None,
            };
            Some((key, view(self, ours, a), view(other, theirs, b)))
        })
    }

    fn implies_rows(&self) -> bool {
        self.leaves.has(Kinds::TUPLE)
            || self.rows.iter().any(|row| matches!(row.key, Key::Tuple { tag: None, .. }))
    }

    /// Drops the rows that are empty or that say what is implied anyway.
    pub(super) fn normalise(&mut self) {
        let (mut has_absent, mut implies) = (false, self.leaves.has(Kinds::TUPLE));
        for row in &mut self.rows {
            if !row.is_inhabited(|field| !field.is_none()) {
                *row = Row::absent(row.key);
                has_absent = true;
            } else if row.key == Key::Map {
                super::maps::normalise(row);
            }
            implies |= matches!(row.key, Key::Tuple { tag: None, .. });
        }
        if !implies && self.leaves.arities == 0 {
            if has_absent {
                self.rows.retain(|row| row.shape != Shape::Absent);
            }
            return;
        }
        let needed = |row: &Row| !self.covers_fun(row.key) && !self.implies(row);
        let needed: SmallVec<[bool; 16]> = self.rows.iter().map(needed).collect();
        let mut needed = needed.into_iter();
        self.rows.retain(|_| needed.next().unwrap_or(true));
    }

    /// Whether the node would have just these terms for the row's key without it.
    fn implies(&self, row: &Row) -> bool {
        let Key::Tuple { size, tag } = row.key else { return row.shape == Shape::Absent };
        let untagged = Key::Tuple { size, tag: None };
        let written = tag.and_then(|_| self.rows.iter().find(|other| other.key == untagged));
        match written {
            Some(other) if other.shape == Shape::Tagged => {
                row.shape == Shape::Tagged && row.fields[1..] == other.fields[1..]
            }
            None if self.leaves.has(Kinds::TUPLE) => {
                row.shape == Shape::Tagged
                    && (tag.is_some() || row.fields[0] == Ty::NON_ATOM)
                    && row.fields[1..].iter().all(|&field| field == Ty::ANY)
            }
            _ => row.shape == Shape::Absent,
        }
    }

    pub(super) fn is_singleton(&self, is_singleton: impl Fn(Ty) -> bool) -> bool {
        let all = |fields: &[Ty]| fields.iter().all(|&field| is_singleton(field));
        match &self.rows[..] {
            [] => self.leaves.is_singleton(),
            [row] if self.leaves.is_empty() => match (&row.key, &row.shape) {
                (Key::Cons | Key::Tuple { .. }, Shape::Plain) => all(&row.fields),
                (Key::Tuple { tag: Some(_), .. }, Shape::Tagged) => all(&row.fields[1..]),
                (_, Shape::Keys(keys)) => {
                    row.fields[0].is_none() && keys.iter().all(|key| key.1) && all(&row.fields[2..])
                }
                _ => false,
            },
            _ => false,
        }
    }
}

fn written(row: &Row) -> Option<Cow<'_, Row>> {
    (row.shape != Shape::Absent).then_some(Cow::Borrowed(row))
}
