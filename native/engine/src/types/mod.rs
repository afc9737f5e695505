//! Types: sets of terms, as interned and minimal graphs with one edge set per constructor.
//!
//! `μX. {zero} | {succ, X}` is one node whose `succ` row points back at it, so it is exact at any
//! depth, and two types are compared by their ids. The design follows Van Hentenryck, Cortesi and
//! Le Charlier, *Type analysis of Prolog using type graphs* (1995).
//!
//! Laws, which `tests.rs` tries on random types:
//! - `union(a, b)` holds every term of either, and `meet(a, b)` every term of both.
//! - `subtract(a, b)` holds every term of `a` that is not in `b`.
//! - `is_subtype(a, b)` is true only if every term of `a` is in `b`.
//! - Only [`Ty::NONE`] is empty.
//!
//! The price of one row per constructor: `{a, 1, x} | {a, 2, y}` is `{a, 1 | 2, x | y}`.
//! Every cap makes a type larger, never smaller.
//!
//! Invariant: the result of an operation depends on the terms of its operands alone, and never on
//! their ids or on what the arena has cached.

mod atoms;
mod bits;
mod build;
mod constant;
mod draft;
mod funs;
mod ints;
mod kinds;
mod lattice;
mod leaves;
mod lists;
mod maps;
mod node;
mod portable;
mod reify;
mod shrink;
mod tuples;
mod widen;

#[cfg(test)]
pub(crate) mod tests;

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use falsify_lambda::Atom;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use atoms::Atoms;
pub use bits::{BitShape, Sizes, UNKNOWN_BIT};
pub use funs::FunId;
pub use ints::Ints;
use kinds::Extent;
pub use kinds::Kinds;
pub use leaves::{Floats, Leaves};
pub use maps::{MapType, Slot};
pub use node::{Key, Node, Row, Rows, Shape, Tys};
pub use portable::Portable;

/// A type, valid in the [`Types`] that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ty(u32);

impl Hash for Ty {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.0);
    }

    /// Two at a time, which halves the work on a record.
    fn hash_slice<H: Hasher>(all: &[Ty], state: &mut H) {
        let (pairs, last) = all.as_chunks();
        pairs.iter().for_each(|[a, b]| state.write_u64(u64::from(a.0) << 32 | u64::from(b.0)));
        last.iter().for_each(|ty| ty.hash(state));
    }
}

/// Names the types that [`Types::new`] makes first, in order.
macro_rules! constants {
    ($at:expr; $name:ident $($rest:ident)*) => {
        pub const $name: Ty = Ty($at);
        constants!($at + 1; $($rest)*);
    };
    ($at:expr;) => {};
}

impl Ty {
    // `CONS` is any cons cell, `NIL_OR_CONS` is what `is_list/1` takes, and `LIST` is proper.
    constants!(0; NONE ANY NON_ATOM ATOM TRUE FALSE BOOL INT NON_NEG_INT POS_INT BYTE CHAR FLOAT
        NUMBER BITS BINARY PID PORT REF NIL CONS NIL_OR_CONS LIST TUPLE MAP FUN NATIVE_RECORD);

    pub fn is_none(self) -> bool {
        self == Ty::NONE
    }

    fn is_constant(self) -> bool {
        self <= Ty::NATIVE_RECORD
    }

    pub fn from_bool(value: bool) -> Ty {
        if value { Ty::TRUE } else { Ty::FALSE }
    }
}

/// The arena of one analysis, with the caches of its operations.
#[derive(Default)]
pub struct Types {
    entries: Vec<Entry>,
    /// Each type with the hash of its node, which growing the table then need not work out again.
    ids: HashTable<(u32, Ty)>,
    /// The first member of each cycle, by the cycle's canonical form.
    cycles: FxHashMap<Vec<Node>, u32>,
    atoms: FxHashMap<Atom, Ty>,
    small_ints: FxHashMap<i64, Ty>,
    results: FxHashMap<(Operation, Ty, Ty), Ty>,
    /// Unions, then intersections: the commonest questions have tables of their own.
    products: [FxHashMap<(Ty, Ty), Ty>; 2],
    subtypes: FxHashMap<(Ty, Ty), bool>,
    records: FxHashMap<(Atom, u32), Ty>,
    portable: portable::Cache,
    /// The types that the tables of native functions have named so far.
    pub notations: FxHashMap<&'static str, Ty>,
}

struct Entry {
    node: Rc<Node>,
    facts: Facts,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    extent: Extent,
    /// The number of nodes when written out as a tree, with each cycle once.
    weight: u32,
    depth: u16,
    /// Whether a cycle can be reached. [`Ty::ANY`] counts as a leaf.
    infinite: bool,
    singleton: bool,
    closures: bool,
    /// Whether it is vague itself, and whether it or any part is.
    is_vague: bool,
    vague: bool,
    /// The ids of the cycle that this node is on, which are consecutive. Empty if it is on none.
    cycle: (u32, u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Union,
    Meet,
    Subtract,
    Elements,
    Cells,
    Element(u32),
    Blur,
    Coarsen(u8),
    Cut(u8),
    Loosen,
    Matching,
    Widen(u8),
}

impl Types {
    /// Makes room for about this many more types, which spares growing the tables step by step.
    pub fn reserve(&mut self, count: usize) {
        self.entries.reserve(count);
        self.ids.reserve(count, |&(hash, _)| spread(hash));
        self.products.iter_mut().for_each(|table| table.reserve(count));
    }

    pub fn node(&self, ty: Ty) -> Rc<Node> {
        Rc::clone(&self.entries[ty.0 as usize].node)
    }

    pub fn leaves(&self, ty: Ty) -> &Leaves {
        &self.entries[ty.0 as usize].node.leaves
    }

    pub fn rows(&self, ty: Ty) -> &[Row] {
        &self.entries[ty.0 as usize].node.rows
    }

    /// Whether the type may have tuples of this size and tag.
    pub fn has_row(&self, ty: Ty, key: Key) -> bool {
        let Extent { some, .. } = self.extent(ty);
        some.contains(Kinds::TUPLE)
            && (self.has_open_tuples(ty) || self.entries[ty.0 as usize].node.has_row(key))
    }

    /// Whether the type holds exactly one term. Two such types are equal only if their terms are.
    pub fn is_singleton(&self, ty: Ty) -> bool {
        self.facts(ty).singleton
    }

    /// Whether a known fun can be anywhere inside.
    pub fn has_closures(&self, ty: Ty) -> bool {
        self.facts(ty).closures
    }

    pub fn has_vague_parts(&self, ty: Ty) -> bool {
        self.facts(ty).vague
    }

    pub fn is_recursive(&self, ty: Ty) -> bool {
        self.facts(ty).infinite
    }

    pub fn is_on_cycle(&self, ty: Ty) -> bool {
        self.facts(ty).cycle != (0, 0)
    }

    pub fn weight(&self, ty: Ty) -> u32 {
        self.facts(ty).weight
    }

    /// The kinds of term that the type has any of.
    pub fn kinds(&self, ty: Ty) -> Kinds {
        self.extent(ty).some
    }

    fn extent(&self, ty: Ty) -> Extent {
        self.facts(ty).extent
    }

    fn facts(&self, ty: Ty) -> &Facts {
        &self.entries[ty.0 as usize].facts
    }

    fn cached(&mut self, key: (Operation, Ty, Ty), compute: impl FnOnce(&mut Self) -> Ty) -> Ty {
        if let Some(&known) = self.results.get(&key) {
            return known;
        }
        let result = compute(self);
        self.results.insert(key, result);
        result
    }

    /// The type of a node whose children are all interned.
    fn intern(&mut self, mut node: Node) -> Ty {
        node.normalise();
        self.intern_normal(node)
    }

    /// The same for a node that is in normal form.
    fn intern_normal(&mut self, node: Node) -> Ty {
        let hash = hash(&node);
        if let Some(known) = self.find(hash, &node) {
            return known;
        }
        let mut facts = self.facts_below(&node);
        facts.singleton = node.is_singleton(|child| self.is_singleton(child));
        self.push_new(hash, node, facts)
    }

    fn find(&self, hash: u32, node: &Node) -> Option<Ty> {
        let is_it =
            |&(other, ty): &(u32, Ty)| other == hash && *self.entries[ty.0 as usize].node == *node;
        self.ids.find(spread(hash), is_it).map(|&(_, ty)| ty)
    }

    /// What follows from a node's interned children.
    fn facts_below(&self, node: &Node) -> Facts {
        let mut facts = Facts { weight: 1, vague: node.leaves.is_vague(), ..Facts::default() };
        facts.closures = node.rows.last().is_some_and(|row| matches!(row.key, Key::Fun { .. }));
        for row in &node.rows {
            for &child in row.fields.iter().filter(|child| !child.is_draft() && !child.is_none()) {
                let below = self.facts(child);
                facts.weight = facts.weight.saturating_add(below.weight);
                facts.depth = facts.depth.max(below.depth.saturating_add(1));
                facts.infinite |= below.infinite;
                facts.closures |= below.closures;
                facts.vague |= below.vague;
            }
        }
        facts
    }

    fn push(&mut self, node: Node, facts: Facts) -> Ty {
        self.push_new(hash(&node), node, facts)
    }

    fn push_new(&mut self, hash: u32, node: Node, facts: Facts) -> Ty {
        let facts = Facts { extent: Extent::of(&node), is_vague: node.leaves.is_vague(), ..facts };
        let ty = Ty(self.entries.len() as u32);
        self.ids.insert_unique(spread(hash), (hash, ty), |&(hash, _)| spread(hash));
        self.entries.push(Entry { node: Rc::new(node), facts });
        ty
    }
}

fn hash(node: &Node) -> u32 {
    let hash = FxBuildHasher.hash_one(node);
    (hash ^ hash >> 32) as u32
}

/// The table reads both ends of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
