//! Making lists and taking them apart. A type has one cons row, so following tails gives a single
//! path, which ends or comes round.

use smallvec::smallvec;

use super::{Ints, Key, Kinds, Leaves, Node, Operation, Row, Rows, Shape, Ty, Types, Tys};

/// The types met by following tails.
pub struct Spine {
    /// The type at each depth, starting with the list itself.
    pub cells: Vec<Ty>,
    /// Where the last cell's tail leads back to, if it has one.
    pub repeats_from: Option<usize>,
}

impl Types {
    /// A literal with more elements than this is a list of their union.
    pub const MAX_CELLS: usize = 320;
    pub fn cons(&mut self, head: Ty, tail: Ty) -> Ty {
        self.of_row(Key::Cons, Shape::Plain, Tys::from_slice(&[head, tail]))
    }

    /// `[a, b | tail]`.
    pub fn prepend(&mut self, elements: &[Ty], tail: Ty) -> Ty {
        if elements.len() > Types::MAX_CELLS && !elements.contains(&Ty::NONE) {
            let element = self.union_all(elements.iter().copied());
            return self.cells(element, tail);
        }
        elements.iter().rev().fold(tail, |tail, &head| self.cons(head, tail))
    }

    /// Proper lists of `element`, of any length.
    pub fn list(&mut self, element: Ty) -> Ty {
        self.cells_or_end(element, Ty::NIL)
    }

    /// Non-empty lists of `element` that go on with `end`.
    pub fn cells(&mut self, element: Ty, end: Ty) -> Ty {
        let tail = self.cells_or_end(element, end);
        self.cons(element, tail)
    }

    /// `end`, after any number of `element`s.
    pub fn cells_or_end(&mut self, element: Ty, end: Ty) -> Ty {
        if element.is_none() || end.is_none() || end == Ty::ANY {
            return end;
        }
        self.cached((Operation::Cells, element, end), |types| {
            let more = types.elements(end);
            let element = types.union(element, more);
            let ends = types.ends(end);
            let mut node = Node::clone(&types.node(ends));
            types.recursive(|again| {
                let fields = smallvec![element, again];
                node.rows.insert(0, Row { key: Key::Cons, shape: Shape::Plain, fields });
                node
            })
        })
    }

    /// `iolist()`, with `element` where it has bytes.
    pub fn deep_list(&mut self, element: Ty) -> Ty {
        let leaves = self.leaves(Ty::BINARY).union(&Leaves::of_flags(Kinds::NIL));
        let head_leaves = leaves.union(self.leaves(element));
        let mut draft = super::draft::Draft::default();
        let (head, tail) = (draft.reserve(), draft.reserve());
        let rows: Rows =
            smallvec![Row { key: Key::Cons, shape: Shape::Plain, fields: smallvec![head, tail] }];
        self.fill(&mut draft, head, Node { leaves: head_leaves.into(), rows: rows.clone() });
        self.fill(&mut draft, tail, Node { leaves: leaves.into(), rows });
        let tail = self.settle(draft, tail);
        self.meet(tail, Ty::NIL_OR_CONS)
    }

    /// The heads and the tails of the type's cons cells, if it has any.
    pub fn uncons(&self, ty: Ty) -> Option<(Ty, Ty)> {
        let row = self.rows(ty).first().filter(|row| row.key == Key::Cons)?;
        Some((row.fields[0], row.fields[1]))
    }

    /// The same, if the type has nothing but cons cells.
    pub fn only_cons(&self, ty: Ty) -> Option<(Ty, Ty)> {
        self.uncons(ty).filter(|_| self.rows(ty).len() == 1 && self.leaves(ty).is_empty())
    }

    /// The elements that every list of the type starts with.
    pub fn first_elements(&self, ty: Ty) -> Vec<Ty> {
        let cells = std::iter::successors(self.only_cons(ty), |&(_, tail)| self.only_cons(tail));
        cells.map(|(head, _)| head).take(Types::MAX_CELLS).collect()
    }

    pub fn has_nil(&self, ty: Ty) -> bool {
        self.leaves(ty).has(Kinds::NIL)
    }

    pub fn spine(&self, ty: Ty) -> Spine {
        let mut cells = vec![ty];
        while let Some((_, tail)) = self.uncons(cells[cells.len() - 1]) {
            let may_repeat = tail == Ty::ANY || self.is_on_cycle(tail);
            if may_repeat && let Some(at) = cells.iter().position(|&cell| cell == tail) {
                return Spine { cells, repeats_from: Some(at) };
            }
            cells.push(tail);
        }
        Spine { cells, repeats_from: None }
    }

    /// Every element of the type's lists, proper or not.
    pub fn elements(&mut self, ty: Ty) -> Ty {
        self.cached((Operation::Elements, ty, ty), |types| {
            let cells = types.spine(ty).cells;
            let heads: Vec<_> = cells.iter().filter_map(|&cell| types.uncons(cell)).collect();
            types.union_all(heads.into_iter().map(|(head, _)| head))
        })
    }

    /// What is left when every cons cell is taken off: `[]` for a proper list.
    pub fn ends(&mut self, ty: Ty) -> Ty {
        self.spine(ty).cells.into_iter().fold(Ty::NONE, |ends, cell| {
            let end = self.subtract(cell, Ty::CONS);
            self.union(ends, end)
        })
    }

    /// The lengths of the type's proper lists.
    pub fn lengths(&self, ty: Ty) -> Ints {
        let Spine { cells, repeats_from } = self.spine(ty);
        let ends = (0..cells.len()).filter(|&at| self.has_nil(cells[at])).map(|at| {
            let repeats = repeats_from.is_some_and(|from| at >= from);
            (at as i128, if repeats { i128::MAX } else { at as i128 })
        });
        Ints::from_ranges(ends.collect())
    }

    /// The elements in order, if the type has proper lists of one length and nothing else.
    pub fn fixed_list(&self, mut ty: Ty) -> Option<Vec<Ty>> {
        let mut elements = Vec::new();
        while ty != Ty::NIL {
            if self.kinds(ty) != Kinds::CONS {
                return None;
            }
            let (head, tail) = self.uncons(ty)?;
            elements.push(head);
            ty = tail;
        }
        Some(elements)
    }

    /// `front ++ back`, for the proper lists of `front`.
    pub fn append(&mut self, front: Ty, back: Ty) -> Ty {
        let front = self.meet(front, Ty::LIST);
        let Spine { mut cells, repeats_from } = self.spine(front);
        let mut rest = Ty::NONE;
        if let Some(from) = repeats_from {
            let element = self.elements(cells[from]);
            rest = match self.has_nil(cells[from]) {
                true => self.cells_or_end(element, back),
                false => self.cells(element, back),
            };
            cells.truncate(from);
        }
        for &cell in cells.iter().rev() {
            let longer = self.uncons(cell).map_or(Ty::NONE, |(head, _)| self.cons(head, rest));
            rest = if self.has_nil(cell) { self.union(longer, back) } else { longer };
        }
        rest
    }
}
