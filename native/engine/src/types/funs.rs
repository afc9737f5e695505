//! Types of funs: known code with what it captured, or an unknown fun of some arity.

use super::shrink::without_atoms_first;
use super::{Ints, Key, Leaves, Operation, Row, Shape, Ty, Types, Tys};

/// Names a piece of code. The order is by `rank`, which comes from the code's name, so it does not
/// depend on which was met first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunId {
    rank: u32,
    number: u32,
}

impl FunId {
    pub fn new(rank: u32, number: usize) -> FunId {
        FunId { rank, number: number as u32 }
    }

    pub fn number(self) -> usize {
        self.number as usize
    }
}

#[derive(Clone, Debug)]
pub struct Closure {
    pub id: FunId,
    pub arity: u32,
    pub captured: Tys,
}

impl Types {
    pub fn closure(&mut self, id: FunId, arity: u32, captured: Tys) -> Ty {
        self.of_row(Key::Fun { arity, id }, Shape::Plain, captured)
    }

    /// Every fun of this arity. From 31 up it holds every larger arity too.
    pub fn fun_of_arity(&mut self, arity: u32) -> Ty {
        self.of_leaves(Leaves { arities: 1 << arity.min(31), ..Leaves::default() })
    }

    /// The known funs among the type's own terms.
    pub fn closures(&self, ty: Ty) -> Vec<Closure> {
        let closures = self.rows(ty).iter().filter_map(|row| match row.key {
            Key::Fun { arity, id } => Some(Closure { id, arity, captured: row.fields.clone() }),
            _ => None,
        });
        closures.collect()
    }

    /// Whether the type is one known fun that has captured constants alone.
    pub fn is_known_fun(&self, ty: Ty) -> bool {
        let is_known = |row: &Row| {
            matches!(row.key, Key::Fun { .. }) && row.fields.iter().all(|&it| self.is_singleton(it))
        };
        self.leaves(ty).is_empty() && matches!(self.rows(ty), [row] if is_known(row))
    }

    /// Every term that may match one of the type's. Whether two funs are equal is not defined: the
    /// interpreter compares their text, and the compiler drops what they capture in vain.
    pub fn matching(&mut self, ty: Ty) -> Ty {
        if !self.has_closures(ty) {
            return ty;
        }
        if self.is_on_cycle(ty) {
            return Ty::ANY;
        }
        self.cached((Operation::Matching, ty, ty), |types| {
            let node = types.node(ty).map_children(|child| types.matching(child));
            let parts = types.intern(without_atoms_first(node));
            types.closures(ty).into_iter().fold(parts, |all, closure| {
                let alike = types.fun_of_arity(closure.arity);
                types.union(all, alike)
            })
        })
    }

    /// The arities of the type's funs.
    pub fn arities(&self, ty: Ty) -> Ints {
        let unknown = (0..32).filter(|&arity| self.has_unknown_fun(ty, arity));
        let unknown = unknown.map(|arity| (arity, if arity == 31 { 255 } else { arity }));
        let known = self.closures(ty).into_iter().map(|closure| (closure.arity, closure.arity));
        Ints::from_ranges(
            unknown.chain(known).map(|(low, high)| (low.into(), high.into())).collect(),
        )
    }

    pub fn has_unknown_fun(&self, ty: Ty, arity: u32) -> bool {
        self.leaves(ty).arities >> arity.min(31) & 1 == 1
    }
}
