//! Giving up detail to keep types small. Each result holds every term of its input.

use falsify_lambda::atom;

use super::{Floats, Ints, Key, Leaves, Node, Operation, Shape, Ty, Types, Tys};

/// No type is deeper than this, which bounds the recursion of every operation.
const MAX_DEPTH: u16 = 400;
/// What crosses a call is cut to this many nodes. A constant may have four times as many.
const MAX_WEIGHT: u32 = 400;
const MAX_CHOICES: usize = 6;

impl Types {
    pub(super) fn intern_bounded(&mut self, node: Node) -> Ty {
        let ty = self.intern(node);
        self.bounded(ty)
    }

    /// The type of one row that no other implies.
    pub(super) fn of_row(&mut self, key: Key, shape: Shape, fields: Tys) -> Ty {
        let node = Node::of_row(key, shape, fields);
        if !node.rows[0].is_inhabited(|field| !field.is_none()) {
            return Ty::NONE;
        }
        let ty = self.intern_normal(node);
        self.bounded(ty)
    }

    fn bounded(&mut self, ty: Ty) -> Ty {
        if self.facts(ty).depth > MAX_DEPTH { self.cut(ty, 6) } else { ty }
    }

    /// The type, cut from below until it is of a size that is cheap to pass around.
    pub fn limit(&mut self, ty: Ty) -> Ty {
        let allowed = if self.is_singleton(ty) { 4 * MAX_WEIGHT } else { MAX_WEIGHT };
        if self.weight(ty) <= allowed {
            return ty;
        }
        for depth in [6, 4, 3, 2] {
            let cut = self.cut(ty, depth);
            if self.weight(cut) <= MAX_WEIGHT {
                return cut;
            }
        }
        self.cut(ty, 1)
    }

    /// An argument as it crosses a call.
    pub fn normalise_argument(&mut self, ty: Ty) -> Ty {
        let limited = self.limit(ty);
        self.blur(limited)
    }

    pub fn normalise_arguments(&mut self, args: &[Ty]) -> Tys {
        let mut args = Tys::from_slice(args);
        args.iter_mut().for_each(|arg| *arg = self.normalise_argument(*arg));
        args
    }

    /// Keeps `depth` levels of constructors, where a whole list is one level.
    pub fn cut(&mut self, ty: Ty, depth: u8) -> Ty {
        if self.rows(ty).is_empty() || self.weight(ty) <= 2 {
            return ty;
        }
        if depth == 0 {
            return Ty::ANY;
        }
        self.cached((Operation::Cut(depth), ty, ty), |types| {
            let mut node = Node::clone(&types.node(ty));
            for row in &mut node.rows {
                if row.key == Key::Cons {
                    let (elements, ends) = (types.elements(ty), types.ends(row.fields[1]));
                    row.fields[0] = types.cut(elements, depth - 1);
                    let ends = types.cut(ends, depth - 1);
                    row.fields[1] = types.cells_or_end(row.fields[0], ends);
                    continue;
                }
                row.fields.iter_mut().for_each(|field| *field = types.cut(*field, depth - 1));
            }
            types.intern(without_atoms_first(node))
        })
    }

    /// Whether the type is "any term" but for what some tests have ruled out.
    pub fn is_vague(&self, ty: Ty) -> bool {
        self.facts(ty).is_vague
    }

    /// Forgets what was ruled out of vague parts, so that calls share their answers.
    pub fn blur(&mut self, ty: Ty) -> Ty {
        if self.is_vague(ty) {
            return Ty::ANY;
        }
        if !self.has_vague_parts(ty) || self.is_on_cycle(ty) {
            return ty;
        }
        self.cached((Operation::Blur, ty, ty), |types| {
            let node = types.node(ty).map_children(|child| types.blur(child));
            types.intern(without_atoms_first(node))
        })
    }

    /// Keeps `depth` levels of a declared type, without the parts that are seldom kept up to date:
    /// long lists of alternatives, the reasons of errors, and the keys of maps.
    pub fn coarsen(&mut self, ty: Ty, depth: u8) -> Ty {
        if depth == 0 || ty == Ty::ANY || ty == Ty::NON_ATOM {
            return if ty.is_none() { ty } else { Ty::ANY };
        }
        self.cached((Operation::Coarsen(depth), ty, ty), |types| {
            let node = types.node(ty);
            if node.leaves.atoms.listed.len() + node.rows.len() > MAX_CHOICES {
                return Ty::ANY;
            }
            let mut node = Node::clone(&node);
            for row in &mut node.rows {
                if row.key == Key::Cons {
                    let (elements, ends) = (types.elements(ty), types.ends(row.fields[1]));
                    row.fields[0] = types.coarsen(elements, depth - 1);
                    row.fields[1] = types.cells_or_end(row.fields[0], ends);
                } else if row.key == Key::Map {
                    *row = types.rows(Ty::MAP)[0].clone();
                } else if row.shape == Shape::Tagged
                    && matches!(row.key, Key::Tuple { tag: Some(tag), .. } if tag == atom!("error"))
                {
                    row.fields[1..].fill(Ty::ANY);
                } else {
                    row.fields
                        .iter_mut()
                        .for_each(|field| *field = types.coarsen(*field, depth - 1));
                }
            }
            types.intern(without_atoms_first(node))
        })
    }

    /// `ty`, with each vague part narrowed to what `promised` has there, if it has anything.
    pub fn fill_in(&mut self, ty: Ty, promised: Ty) -> Ty {
        if self.is_vague(ty) {
            return Some(self.meet(ty, promised)).filter(|both| !both.is_none()).unwrap_or(ty);
        }
        if self.is_on_cycle(ty) || !self.has_vague_parts(ty) || promised == Ty::ANY {
            return ty;
        }
        let (mut node, promised) = (Node::clone(&self.node(ty)), self.node(promised));
        for row in
            node.rows.iter_mut().filter(|row| matches!(row.key, Key::Tuple { tag: Some(_), .. }))
        {
            let Some(theirs) = promised.row(row.key) else { continue };
            for (field, &promised) in row.fields.iter_mut().zip(&theirs.fields).skip(1) {
                *field = self.fill_in(*field, promised);
            }
        }
        self.intern(node)
    }

    /// Every term that is `==` to one of the type's.
    pub fn loosen(&mut self, ty: Ty) -> Ty {
        if ty == Ty::ANY || self.is_on_cycle(ty) {
            return Ty::ANY;
        }
        self.cached((Operation::Loosen, ty, ty), |types| {
            let mut node = types.node(ty).map_children(|child| types.loosen(child));
            let (ints, floats) = (node.leaves.ints.bounds(), node.leaves.floats);
            let near = Leaves {
                floats: ints.and_then(|(low, high)| {
                    let (low, high) = (Ints::as_float(low, false), Ints::as_float(high, true));
                    Floats::new(low, high)
                }),
                ints: floats.map_or_else(Ints::default, |floats| {
                    let (low, high) = floats.bounds();
                    Ints::range(
                        Ints::from_float(low.ceil(), false),
                        Ints::from_float(high.floor(), true),
                    )
                }),
                arities: if types.closures(ty).is_empty() { 0 } else { u32::MAX },
                ..Leaves::default()
            };
            node.leaves = node.leaves.union(&near.into());
            types.intern(without_atoms_first(node))
        })
    }

    /// Keeps one row for each size of tuple, and no known funs.
    pub(super) fn merge_rows(&mut self, ty: Ty) -> Ty {
        let mut node = Node::clone(&self.node(ty));
        let sizes = self.tuple_sizes(ty).members(32);
        let arities =
            self.closures(ty).iter().fold(0, |all, closure| all | 1 << closure.arity.min(31));
        node.leaves = node.leaves.union(&Leaves { arities, ..Leaves::default() }.into());
        node.rows.retain(|row| matches!(row.key, Key::Cons | Key::Map));
        let rest = self.intern(node);
        match sizes {
            Some(sizes) => sizes.into_iter().fold(rest, |all, size| {
                let tuples = self.tuple_of_size(size as usize);
                self.union(all, tuples)
            }),
            None => self.union(rest, Ty::TUPLE),
        }
    }
}

/// Restores the rule that a tuple's first field holds no atoms, after it became "any term".
pub(super) fn without_atoms_first(mut node: Node) -> Node {
    for row in &mut node.rows {
        if matches!(row.key, Key::Tuple { .. })
            && row.shape != Shape::Absent
            && row.fields[0] == Ty::ANY
        {
            row.fields[0] = Ty::NON_ATOM;
        }
    }
    node
}
