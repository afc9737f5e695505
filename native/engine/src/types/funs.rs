//! Types of funs: known code with what it captured, or an unknown fun of some arity.

use super::{Key, Leaves, Node, Shape, Ty, Types, Tys};

/// Names a piece of code. The solver keeps the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunId(pub u32);

#[derive(Clone, Debug)]
pub struct Closure {
    pub id: FunId,
    pub arity: u32,
    pub captured: Tys,
}

impl Types {
    pub fn closure(&mut self, id: FunId, arity: u32, captured: Tys) -> Ty {
        let node = Node::of_row(Key::Fun { arity, id }, Shape::Plain, captured);
        self.intern_bounded(node)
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

    /// Every term that may match one of the type's. Whether two funs that were written apart are
    /// equal is not defined: the interpreter finds them so if their text is.
    pub fn matching(&mut self, ty: Ty) -> Ty {
        if !self.has_closures(ty) {
            return ty;
        }
        self.closures(ty).into_iter().fold(ty, |all, closure| {
            let alike = self.fun_of_arity(closure.arity);
            self.union(all, alike)
        })
    }

    pub fn has_unknown_fun(&self, ty: Ty, arity: u32) -> bool {
        self.leaves(ty).arities >> arity.min(31) & 1 == 1
    }
}
