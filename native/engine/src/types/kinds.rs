//! The kinds of term at the top of a type. Most questions about two types are settled by these alone.

use bitflags::bitflags;

use super::{Floats, Key, Leaves, Node, Shape, Sizes, Ty};

bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub struct Kinds: u16 {
        const NIL = 1;
        const PID = 1 << 1;
        const PORT = 1 << 2;
        const REF = 1 << 3;
        const EMPTY_TUPLE = 1 << 4;
        /// Tuples that are not empty.
        const TUPLE = 1 << 5;
        /// OTP 29's native records, which no older type test takes.
        const NATIVE_RECORD = 1 << 6;
        const FUN = 1 << 7;
        const ATOM = 1 << 8;
        const INT = 1 << 9;
        const FLOAT = 1 << 10;
        const BITS = 1 << 11;
        const CONS = 1 << 12;
        const MAP = 1 << 13;
    }
}

impl Kinds {
    /// These kinds where the condition holds, and none elsewhere.
    pub(super) fn when(self, condition: bool) -> Kinds {
        if condition { self } else { Kinds::empty() }
    }
}

/// The kinds that a type has `some` terms of, and those among them that it has `all` terms of.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub some: Kinds,
    all: Kinds,
}

impl Extent {
    pub fn of(node: &Node) -> Extent {
        let mut extent = if node.leaves.is_empty() {
            Extent::default()
        } else {
            Extent::of_leaves(&node.leaves)
        };
        for row in &node.rows {
            let kind = match row.key {
                Key::Cons => Kinds::CONS,
                Key::Tuple { .. } => Kinds::TUPLE,
                Key::Map => Kinds::MAP,
                Key::Fun { .. } => Kinds::FUN,
            };
            extent.some |= kind.when(row.shape != Shape::Absent);
            let is_pair = matches!(row.key, Key::Cons | Key::Map);
            extent.all.set(kind, is_pair && row.fields[..] == [Ty::ANY; 2]);
        }
        extent
    }

    /// True only if every term of this type is in the other.
    pub fn is_within(self, other: Extent) -> bool {
        other.all.contains(self.some)
    }

    fn of_leaves(leaves: &Leaves) -> Extent {
        let all = leaves.flags
            | Kinds::FUN.when(leaves.arities == u32::MAX)
            | Kinds::ATOM.when(leaves.atoms.except && leaves.atoms.listed.is_empty())
            | Kinds::INT.when(leaves.ints.ranges() == [(i128::MIN, i128::MAX)])
            | Kinds::FLOAT.when(leaves.floats == Some(Floats::all()))
            | Kinds::BITS.when(
                matches!(&leaves.bits[..], [only] if only.sizes == Sizes::ANY && only.known().is_empty()),
            );
        Extent { some: leaves.kinds(), all }
    }
}
