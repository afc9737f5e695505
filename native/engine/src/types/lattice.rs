//! Union, intersection, difference and inclusion, as products of two graphs.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::{Key, Kinds, Node, Operation, Row, Rows, Shape, Ty, Types, Tys};

/// The product of two cycles may have a node for each pair of theirs. With more pairs than this it
/// gives up: a union becomes "any term", and an intersection one of its operands.
const MAX_PAIRS: u32 = 256;
/// With more rows, a union forgets its tuples' tags and its funs' identities.
const MAX_ROWS: usize = 128;
/// An open set of tuples remembers this many exceptions.
const MAX_OPEN_ROWS: usize = 16;

impl Types {
    pub fn union(&mut self, a: Ty, b: Ty) -> Ty {
        let union = self.product(Operation::Union, a, b);
        if self.rows(union).len() > MAX_ROWS { self.merge_rows(union) } else { union }
    }

    pub fn union_all(&mut self, all: impl IntoIterator<Item = Ty>) -> Ty {
        all.into_iter().fold(Ty::NONE, |a, b| self.union(a, b))
    }

    pub fn meet(&mut self, a: Ty, b: Ty) -> Ty {
        self.product(Operation::Meet, a, b)
    }

    pub fn overlaps(&mut self, a: Ty, b: Ty) -> bool {
        !self.meet(a, b).is_none()
    }

    pub fn is_subtype(&mut self, a: Ty, b: Ty) -> bool {
        self.known_inclusion(a, b).unwrap_or_else(|| self.new_inclusion(a, b))
    }

    fn known_inclusion(&self, a: Ty, b: Ty) -> Option<bool> {
        let (small, large) = (self.extent(a), self.extent(b));
        match () {
            _ if a == b || small.is_within(large) => Some(true),
            _ if a == Ty::ANY || !large.some.contains(small.some) => Some(false),
            _ => self.subtypes.get(&(a, b)).copied(),
        }
    }

    #[inline(never)]
    fn new_inclusion(&mut self, a: Ty, b: Ty) -> bool {
        let holds = self.included(a, b, &mut FxHashSet::default());
        if holds && self.is_recursive(a) {
            self.subtypes.insert((a, b), true);
        }
        holds
    }

    /// The terms of `a` outside `b`, or more. Every term of `b` must really be meant: `b` may not
    /// be an approximation from above.
    pub fn subtract(&mut self, a: Ty, b: Ty) -> Ty {
        let (ours, theirs) = (self.extent(a), self.extent(b));
        if a == b || ours.is_within(theirs) {
            return Ty::NONE;
        } else if !ours.some.intersects(theirs.some) {
            return a;
        }
        self.cached((Operation::Subtract, a, b), |types| {
            if !types.overlaps(a, b) {
                return a;
            }
            let (left, right) = (types.node(a), types.node(b));
            let leaves = left.leaves.subtract(&right.leaves);
            let crowded = left.rows.len() >= MAX_OPEN_ROWS && leaves.has(Kinds::TUPLE);
            if crowded {
                return types.intern(Node { leaves, rows: left.rows.clone() });
            }
            let rows = left.align(&right).map(|(key, ours, theirs)| match (ours, theirs) {
                (Some(ours), Some(theirs)) => types.subtract_row(&ours, &theirs),
                (Some(ours), None) if !right.covers_fun(key) => ours.into_owned(),
                _ => Row::absent(key),
            });
            let rows = rows.collect();
            types.intern(Node { leaves, rows })
        })
    }

    /// A product loses terms in one field only if all its other fields are covered.
    fn subtract_row(&mut self, ours: &Row, theirs: &Row) -> Row {
        let mut row = ours.clone();
        match ours.key {
            Key::Map => return self.subtract_map(ours, theirs),
            Key::Fun { .. } => return row,
            Key::Cons | Key::Tuple { .. } => {}
        }
        let tag_left = ours.shape == Shape::Tagged && theirs.shape != Shape::Tagged;
        let mut uncovered = (0..row.fields.len()).filter(|&at| {
            at == 0 && tag_left || !self.is_subtype(ours.fields[at], theirs.fields[at])
        });
        match (uncovered.next(), uncovered.next()) {
            (None, _) => return Row::absent(ours.key),
            (Some(at), None) if !self.is_recursive(theirs.fields[at]) => {
                row.fields[at] = self.subtract(ours.fields[at], theirs.fields[at]);
                if at == 0 && !tag_left {
                    row.shape = Shape::Plain;
                }
            }
            _ => {}
        }
        row
    }

    #[inline]
    fn product(&mut self, operation: Operation, a: Ty, b: Ty) -> Ty {
        let known = self.known_product(operation, a, b);
        known.unwrap_or_else(|| self.settled_product(operation, a, b))
    }

    #[inline(never)]
    fn settled_product(&mut self, operation: Operation, a: Ty, b: Ty) -> Ty {
        let mut draft = Draft::default();
        let root = self.new_product(operation, a, b, &mut draft);
        if !root.is_draft() {
            return root;
        }
        let result = self.settle(draft, root);
        self.products[operation.table()].insert((a.min(b), a.max(b)), result);
        result
    }

    #[inline]
    fn known_product(&self, operation: Operation, a: Ty, b: Ty) -> Option<Ty> {
        let (low, high, is_union) = (a.min(b), a.max(b), operation == Operation::Union);
        let nested = |small, large| Some(if is_union { large } else { small });
        match low {
            _ if a == b => return Some(a),
            Ty::NONE => return nested(low, high),
            Ty::ANY => return nested(high, low),
            _ => {}
        }
        let (ours, theirs) = (self.extent(a), self.extent(b));
        match () {
            _ if ours.is_within(theirs) => nested(a, b),
            _ if theirs.is_within(ours) => nested(b, a),
            _ if !is_union && !ours.some.intersects(theirs.some) => Some(Ty::NONE),
            _ => self.products[operation.table()].get(&(low, high)).copied(),
        }
    }

    fn new_product(&mut self, operation: Operation, a: Ty, b: Ty, draft: &mut Draft) -> Ty {
        let (a, b) = (a.min(b), a.max(b));
        let is_union = operation == Operation::Union;
        let mut place = None;
        if self.is_unending(a) && self.is_unending(b) {
            if let Some(&started) = draft.started.get(&(a, b)) {
                return started;
            }
            for (small, large) in [(a, b), (b, a)] {
                if self.is_subtype(small, large) {
                    let result = if is_union { large } else { small };
                    self.products[operation.table()].insert((a, b), result);
                    return result;
                }
            }
            if self.cycle_length(a) * self.cycle_length(b) > MAX_PAIRS {
                let size = |ty| (self.weight(ty), self.leaves(ty), self.rows(ty).len());
                return if is_union { Ty::ANY } else { std::cmp::min_by_key(a, b, |&ty| size(ty)) };
            }
            let reserved = draft.reserve();
            draft.started.insert((a, b), reserved);
            place = Some(reserved);
        }
        let node = self.product_node(operation, a, b, draft);
        let result = match place {
            Some(place) => self.fill(draft, place, node),
            None if node == *self.entries[a.0 as usize].node => a,
            None if node == *self.entries[b.0 as usize].node => b,
            None => self.intern(node),
        };
        if !result.is_draft() {
            self.products[operation.table()].insert((a, b), result);
        }
        result
    }

    fn product_node(&mut self, operation: Operation, a: Ty, b: Ty, draft: &mut Draft) -> Node {
        let is_union = operation == Operation::Union;
        let (left, right) = (self.node(a), self.node(b));
        let leaves = if is_union {
            left.leaves.union(&right.leaves)
        } else {
            left.leaves.meet(&right.leaves)
        };
        let mut rows = Rows::new();
        let mut implies = leaves.has(Kinds::TUPLE);
        for (key, ours, theirs) in left.align(&right) {
            let row = match (ours, theirs) {
                (Some(ours), Some(theirs)) => {
                    let (ours, theirs) = self.comparable(ours, theirs);
                    let shape = combine_shapes(is_union, &ours.shape, &theirs.shape);
                    let mut fields = Tys::from_slice(&ours.fields);
                    for (a, &b) in fields.iter_mut().zip(&theirs.fields) {
                        let known = self.known_product(operation, *a, b);
                        *a = known.unwrap_or_else(|| self.new_product(operation, *a, b, draft));
                    }
                    Row { key, shape, fields }
                }
                (Some(only), None) if is_union || right.covers_fun(key) => only.into_owned(),
                (None, Some(only)) if is_union || left.covers_fun(key) => only.into_owned(),
                _ if implies => Row::absent(key),
                _ => continue,
            };
            implies |= matches!(key, Key::Tuple { tag: None, .. });
            rows.push(row);
        }
        Node { leaves, rows }
    }

    fn cycle_length(&self, ty: Ty) -> u32 {
        let (first, end) = self.facts(ty).cycle;
        end - first
    }

    /// Whether a walk may come round: the tuples that `NON_ATOM` implies start with it again.
    fn is_unending(&self, ty: Ty) -> bool {
        self.is_recursive(ty) || ty == Ty::NON_ATOM
    }

    /// Two rows of one key, with the same fields in the same places.
    pub(super) fn comparable<'n>(
        &mut self,
        ours: Cow<'n, Row>,
        theirs: Cow<'n, Row>,
    ) -> (Cow<'n, Row>, Cow<'n, Row>) {
        if ours.key != Key::Map || ours.shape == theirs.shape {
            return (ours, theirs);
        }
        (
            Cow::Owned(self.with_keys_of(&ours, &theirs)),
            Cow::Owned(self.with_keys_of(&theirs, &ours)),
        )
    }

    /// Coinductive: a pair that comes round again holds unless something else fails. So a "no" is
    /// always final, and a "yes" is final if no pair was assumed.
    fn included(&mut self, a: Ty, b: Ty, assumed: &mut FxHashSet<(Ty, Ty)>) -> bool {
        if let Some(known) = self.known_inclusion(a, b) {
            return known;
        }
        let recursive = self.is_unending(a);
        if recursive && !assumed.insert((a, b)) {
            return true;
        }
        let (left, right) = (self.node(a), self.node(b));
        let holds = left.leaves.is_subset(&right.leaves)
            && left.align(&right).all(|(key, ours, theirs)| match (ours, theirs) {
                (None, _) => true,
                (Some(_), None) => right.covers_fun(key),
                (Some(ours), Some(theirs)) => {
                    let (ours, theirs) = self.comparable(ours, theirs);
                    let mut fields = ours.fields.iter().zip(&theirs.fields);
                    combine_shapes(true, &ours.shape, &theirs.shape) == theirs.shape
                        && fields.all(|(&a, &b)| self.included(a, b, assumed))
                }
            });
        if !holds || !recursive {
            self.subtypes.insert((a, b), holds);
        }
        holds
    }
}

fn combine_shapes(is_union: bool, a: &Shape, b: &Shape) -> Shape {
    match (a, b) {
        _ if a == b => a.clone(),
        (Shape::Keys(a), Shape::Keys(b)) => {
            let required = |a: bool, b: bool| if is_union { a && b } else { a || b };
            Shape::Keys(a.iter().zip(b.iter()).map(|(a, b)| (a.0, required(a.1, b.1))).collect())
        }
        _ if is_union => Shape::Tagged,
        _ => Shape::Plain,
    }
}

impl Operation {
    fn table(self) -> usize {
        usize::from(self == Operation::Meet)
    }
}
