//! Making and reading the types that have no parts.

use falsify_lambda::Atom;
use smallvec::smallvec;

use super::{
    Atoms, BitShape, Facts, Floats, Ints, Key, Kinds, Leaves, Node, Row, Shape, Sizes, Ty, Types,
    bits,
};

impl Types {
    /// An arena that holds the constants of [`Ty`].
    pub fn new() -> Types {
        let mut types = Types::default();
        let cons = Row { key: Key::Cons, shape: Shape::Plain, fields: smallvec![Ty::ANY; 2] };
        let map = Row { key: Key::Map, shape: Shape::Keys([].into()), ..cons.clone() };
        let any = Node { leaves: Leaves::all().into(), rows: smallvec![cons, map.clone()] };
        let non_atom = Node {
            leaves: Leaves { atoms: Atoms::default(), ..Leaves::all() }.into(),
            ..any.clone()
        };
        for node in [Node::default(), any, non_atom] {
            let vague = node.leaves.is_vague();
            types.push(node, Facts { weight: 1, vague, ..Facts::default() });
        }
        let t = &mut types;
        let made = [
            (Ty::ATOM, t.of_atoms(Atoms::ALL)),
            (Ty::TRUE, t.atom(true.into())),
            (Ty::FALSE, t.atom(false.into())),
            (Ty::BOOL, t.union(Ty::TRUE, Ty::FALSE)),
            (Ty::INT, t.of_ints(Ints::all())),
            (Ty::NON_NEG_INT, t.range(0, i128::MAX)),
            (Ty::POS_INT, t.range(1, i128::MAX)),
            (Ty::BYTE, t.range(0, 255)),
            (Ty::CHAR, t.range(0, 0x10FFFF)),
            (Ty::FLOAT, t.floats(f64::MIN, f64::MAX)),
            (Ty::NUMBER, t.union(Ty::INT, Ty::FLOAT)),
            (Ty::BITS, t.bits_of_size(Sizes::ANY)),
            (Ty::BINARY, t.bits_of_size(Sizes::BYTES)),
            (Ty::PID, t.of_leaves(Leaves::of_flags(Kinds::PID))),
            (Ty::PORT, t.of_leaves(Leaves::of_flags(Kinds::PORT))),
            (Ty::REF, t.of_leaves(Leaves::of_flags(Kinds::REF))),
            (Ty::NIL, t.of_leaves(Leaves::of_flags(Kinds::NIL))),
            (Ty::CONS, t.cons(Ty::ANY, Ty::ANY)),
            (Ty::NIL_OR_CONS, t.union(Ty::NIL, Ty::CONS)),
            (Ty::LIST, t.list(Ty::ANY)),
            (Ty::TUPLE, t.of_leaves(Leaves::of_flags(Kinds::EMPTY_TUPLE | Kinds::TUPLE))),
            (Ty::MAP, t.intern(Node { rows: smallvec![map], ..Node::default() })),
            (Ty::FUN, t.of_leaves(Leaves { arities: u32::MAX, ..Leaves::default() })),
            (Ty::NATIVE_RECORD, t.of_leaves(Leaves::of_flags(Kinds::NATIVE_RECORD))),
        ];
        debug_assert!(made.iter().all(|(constant, made)| constant == made));
        types
    }

    pub(super) fn of_leaves(&mut self, leaves: Leaves) -> Ty {
        self.intern(Node::of_leaves(leaves))
    }

    pub fn atom(&mut self, atom: Atom) -> Ty {
        if let Some(&known) = self.atoms.get(&atom) {
            return known;
        }
        let ty = self.of_atoms(Atoms::new(false, vec![atom]));
        self.atoms.insert(atom, ty);
        ty
    }

    pub fn of_atoms(&mut self, atoms: Atoms) -> Ty {
        self.of_leaves(Leaves { atoms, ..Leaves::default() })
    }

    pub fn int(&mut self, value: i64) -> Ty {
        if let Some(&known) = self.small_ints.get(&value) {
            return known;
        }
        let ty = self.range(value.into(), value.into());
        self.small_ints.insert(value, ty);
        ty
    }

    /// Inclusive, with `i128::MIN` and `i128::MAX` for no bound.
    pub fn range(&mut self, low: i128, high: i128) -> Ty {
        self.of_ints(Ints::range(low, high))
    }

    pub fn of_ints(&mut self, ints: Ints) -> Ty {
        self.numbers(ints, None)
    }

    pub fn floats(&mut self, low: f64, high: f64) -> Ty {
        self.numbers(Ints::default(), Floats::new(low, high))
    }

    pub fn numbers(&mut self, ints: Ints, floats: Option<Floats>) -> Ty {
        self.of_leaves(Leaves { ints, floats, ..Leaves::default() })
    }

    pub fn bits_of_size(&mut self, sizes: Sizes) -> Ty {
        self.of_bits(vec![BitShape::of_size(sizes)])
    }

    pub fn of_bits(&mut self, shapes: Vec<BitShape>) -> Ty {
        self.of_leaves(Leaves { bits: bits::tidy(shapes), ..Leaves::default() })
    }

    /// One shape that holds all of the type's bitstrings, if it has any.
    pub fn bit_shape(&self, ty: Ty) -> Option<BitShape> {
        bits::merged(&self.leaves(ty).bits)
    }

    /// The atom that is the type's only term.
    pub fn as_atom(&self, ty: Ty) -> Option<Atom> {
        self.leaves(ty).atoms.listed.first().copied().filter(|_| self.is_singleton(ty))
    }

    /// The integer that is the type's only term.
    pub fn as_int(&self, ty: Ty) -> Option<i128> {
        self.leaves(ty).ints.single().filter(|_| self.is_singleton(ty))
    }
}
