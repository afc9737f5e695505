//! Making tuples and taking them apart. Indices count from 0.

use falsify_lambda::Atom;
use falsify_lambda::term::Ctor;
use smallvec::smallvec;

use super::{Atoms, Ints, Key, Kinds, Leaves, Node, Operation, Row, Rows, Shape, Ty, Types, Tys};

/// A first element with more atoms than this is taken as any atom.
const MAX_TAGS: usize = 24;

impl Types {
    pub fn tuple(&mut self, elements: &[Ty]) -> Ty {
        let Some(&first) = elements.first() else {
            return self.of_leaves(Leaves::of_flags(Kinds::EMPTY_TUPLE));
        };
        let size = elements.len() as u32;
        if let Some(tag) = self.as_atom(first) {
            return self.tagged(tag, &elements[1..]);
        }
        let mut atoms = self.leaves(first).atoms.clone();
        if atoms.listed.len() > MAX_TAGS {
            atoms = Atoms::ALL;
        }
        let row = |tag, shape, first| {
            let mut fields = Tys::from_slice(elements);
            fields[0] = first;
            Row { key: Key::Tuple { size, tag }, shape, fields }
        };
        let shape = if atoms.except { Shape::Tagged } else { Shape::Plain };
        let mut rows: Rows = smallvec![row(None, shape, self.meet(first, Ty::NON_ATOM))];
        let shape = if atoms.except { Shape::Absent } else { Shape::Tagged };
        rows.extend(atoms.listed.iter().map(|&tag| row(Some(tag), shape.clone(), Ty::NONE)));
        self.intern_bounded(Node { rows, ..Node::default() })
    }

    /// `{tag, fields…}`.
    pub fn tagged(&mut self, tag: Atom, fields: &[Ty]) -> Ty {
        let mut all = Tys::from_elem(Ty::NONE, 1 + fields.len());
        all[1..].copy_from_slice(fields);
        let key = Key::Tuple { size: all.len() as u32, tag: Some(tag) };
        self.of_row(key, Shape::Tagged, all)
    }

    pub fn construct(&mut self, ctor: Ctor, parts: &[Ty]) -> Ty {
        match ctor {
            Ctor::Named(tag) => self.tagged(tag, parts),
            Ctor::Tuple => self.tuple(parts),
        }
    }

    /// Every tuple with this tag and size.
    pub fn record(&mut self, tag: Atom, size: u32) -> Ty {
        if let Some(&known) = self.records.get(&(tag, size)) {
            return known;
        }
        let ty = self.tagged(tag, &vec![Ty::ANY; size as usize - 1]);
        self.records.insert((tag, size), ty);
        ty
    }

    pub fn tuple_of_size(&mut self, size: usize) -> Ty {
        self.tuple(&Tys::from_elem(Ty::ANY, size))
    }

    /// Whether the type has tuples of sizes that [`Types::tuples`] does not list.
    pub fn has_open_tuples(&self, ty: Ty) -> bool {
        self.leaves(ty).has(Kinds::TUPLE)
    }

    /// The elements of each kind of tuple in the type. Unless it has open tuples, that is all.
    pub fn tuples(&mut self, ty: Ty) -> Vec<Tys> {
        let node = self.node(ty);
        let empty = node.leaves.has(Kinds::EMPTY_TUPLE).then(Tys::new);
        let rows = node.rows.iter().filter(|row| is_tuple(row)).map(|row| {
            let mut elements = row.fields.clone();
            elements[0] = self.first_element(&node, row);
            elements
        });
        empty.into_iter().chain(rows).collect()
    }

    pub fn tuple_sizes(&self, ty: Ty) -> Ints {
        let open = self.has_open_tuples(ty).then_some((1, i128::MAX));
        let empty = self.leaves(ty).has(Kinds::EMPTY_TUPLE).then_some((0, 0));
        let listed = self.rows(ty).iter().filter(|row| is_tuple(row));
        let listed = listed.map(|row| (row.fields.len() as i128, row.fields.len() as i128));
        Ints::from_ranges(listed.chain(open).chain(empty).collect())
    }

    /// This element of each of the type's tuples that has one. Projection distributes over a union.
    pub fn element(&mut self, ty: Ty, index: usize) -> Ty {
        match self.rows(ty) {
            _ if self.has_open_tuples(ty) => return Ty::ANY,
            [row] if index > 0 && is_tuple(row) => {
                return row.fields.get(index).copied().unwrap_or(Ty::NONE);
            }
            _ => {}
        }
        let Ok(key) = u32::try_from(index) else { return Ty::NONE };
        self.cached((Operation::Element(key), ty, ty), |types| {
            let tuples = types.tuples(ty);
            types.union_all(tuples.iter().filter_map(|elements| elements.get(index).copied()))
        })
    }

    pub(crate) fn first_element(&mut self, node: &Node, row: &Row) -> Ty {
        let Key::Tuple { size, tag } = row.key else { return Ty::NONE };
        if let Some(tag) = tag {
            return self.atom(tag);
        }
        if row.shape != Shape::Tagged {
            return row.fields[0];
        }
        let absent = node.rows.iter().filter_map(|other| match other.key {
            Key::Tuple { size: n, tag } if n == size && other.shape == Shape::Absent => tag,
            _ => None,
        });
        let atoms = self.of_atoms(Atoms::new(true, absent.collect()));
        self.union(row.fields[0], atoms)
    }
}

fn is_tuple(row: &Row) -> bool {
    matches!(row.key, Key::Tuple { .. }) && row.shape != Shape::Absent
}
