//! Reifies a type: unfolds its graph into a [`TypeTree`], for reports.
//!
//! A node that is met again below itself becomes a variable. So the graph `N = zero | {succ, N}`
//! gives `Recursive(0, zero | {succ, Again(0)})`.

use super::{BitShape, Key, Kinds, Leaves, Row, Shape, Sizes, Ty, Types};
use crate::{TreeField, TypeTree};

/// Past this many nodes, the rest becomes any term.
const MAX_NODES: u32 = 3000;

struct Unfolding {
    /// The types from the root down to here. Each that has been met again has its number.
    path: Vec<(Ty, Option<u32>)>,
    names: u32,
    nodes: u32,
}

impl Types {
    pub fn reify(&mut self, ty: Ty) -> TypeTree {
        self.unfold(ty, &mut Unfolding { path: Vec::new(), names: 0, nodes: 0 })
    }

    fn unfold(&mut self, ty: Ty, unfolding: &mut Unfolding) -> TypeTree {
        unfolding.nodes += 1;
        if ty == Ty::ANY || unfolding.nodes > MAX_NODES {
            return TypeTree::Any;
        }
        if self.is_vague(ty) {
            return self.reify_vague(ty);
        }
        if let Some((_, name)) = unfolding.path.iter_mut().find(|open| open.0 == ty) {
            return TypeTree::Again(*name.get_or_insert_with(|| {
                unfolding.names += 1;
                unfolding.names - 1
            }));
        }
        unfolding.path.push((ty, None));
        let node = self.node(ty);
        let list = self.uncons(ty).filter(|&(head, tail)| {
            self.has_nil(ty) && self.is_on_cycle(tail) && self.list(head) == tail
        });
        let mut members = leaves(&node.leaves, list.is_none());
        for row in node.rows.iter().filter(|row| row.shape != Shape::Absent) {
            members.push(match row.key {
                Key::Cons if list.is_some() => {
                    TypeTree::List(self.unfold(row.fields[0], unfolding).into())
                }
                Key::Cons => {
                    let head = self.unfold(row.fields[0], unfolding);
                    TypeTree::Cons(head.into(), self.unfold(row.fields[1], unfolding).into())
                }
                Key::Tuple { .. } if self.has_open_tuples(ty) => continue,
                Key::Tuple { .. } => {
                    let first = self.first_element(&node, row);
                    let parts = [first].into_iter().chain(row.fields[1..].iter().copied());
                    TypeTree::Tuple(parts.map(|part| self.unfold(part, unfolding)).collect())
                }
                Key::Map => self.unfold_map(row, unfolding),
                Key::Fun { arity, .. } => TypeTree::Fun(Some(arity)),
            });
        }
        members.dedup();
        let body = if members.len() == 1 { members.remove(0) } else { TypeTree::Union(members) };
        match unfolding.path.pop() {
            Some((_, Some(name))) => TypeTree::Recursive(name, body.into()),
            _ => body,
        }
    }

    /// Names the atoms and the whole kinds that are left out.
    fn reify_vague(&mut self, ty: Ty) -> TypeTree {
        let atoms = &self.leaves(ty).atoms;
        let listed = atoms.listed.iter().filter(|_| atoms.except);
        let mut missing: Vec<TypeTree> = listed.map(|&atom| TypeTree::Atom(atom)).collect();
        for kind in [Ty::ATOM, Ty::INT, Ty::FLOAT, Ty::BITS, Ty::NIL, Ty::CONS, Ty::TUPLE, Ty::MAP]
        {
            if !self.overlaps(ty, kind) {
                missing.push(self.reify(kind));
            }
        }
        if missing.is_empty() { TypeTree::Any } else { TypeTree::Except(missing) }
    }

    fn unfold_map(&mut self, row: &Row, unfolding: &mut Unfolding) -> TypeTree {
        let keys = if let Shape::Keys(keys) = &row.shape { &keys[..] } else { &[] };
        let fields = keys.iter().zip(&row.fields[2..]).map(|(&(key, required), &value)| {
            TreeField { key: self.reify(key), value: self.unfold(value, unfolding), required }
        });
        let mut fields: Vec<_> = fields.collect();
        fields.sort_by_key(|field| match field.key {
            TypeTree::Atom(atom) => Some(atom.as_str()),
            _ => None,
        });
        let rest = (!row.fields[0].is_none()).then(|| {
            Box::new((self.unfold(row.fields[0], unfolding), self.unfold(row.fields[1], unfolding)))
        });
        TypeTree::Map { fields, rest }
    }
}

fn leaves(leaves: &Leaves, with_nil: bool) -> Vec<TypeTree> {
    let mut atoms = leaves.atoms.listed.clone();
    atoms.sort_by_key(|atom| atom.as_str());
    let mut members = match leaves.atoms.except {
        true => vec![TypeTree::AnyAtom],
        false => atoms.into_iter().map(TypeTree::Atom).collect(),
    };
    members.extend(leaves.ints.ranges().iter().map(|&(low, high)| {
        TypeTree::Int(Some(low).filter(|&l| l != i128::MIN), Some(high).filter(|&h| h != i128::MAX))
    }));
    members.extend(leaves.floats.map(|floats| {
        let (low, high) = floats.bounds();
        TypeTree::Float(Some(low).filter(|&l| l > f64::MIN), Some(high).filter(|&h| h < f64::MAX))
    }));
    members.extend(leaves.bits.iter().map(bits));
    let open = leaves.has(Kinds::TUPLE);
    let flagged = [
        (with_nil && leaves.has(Kinds::NIL), TypeTree::Nil),
        (leaves.has(Kinds::PID), TypeTree::Pid),
        (leaves.has(Kinds::PORT), TypeTree::Port),
        (leaves.has(Kinds::REF), TypeTree::Reference),
        (open, TypeTree::AnyTuple),
        (!open && leaves.has(Kinds::EMPTY_TUPLE), TypeTree::Tuple(Vec::new())),
    ];
    members.extend(flagged.into_iter().filter_map(|(present, tree)| present.then_some(tree)));
    match leaves.arities >> 31 {
        1 => members.push(TypeTree::Fun(None)),
        _ => members.extend(
            (0..31)
                .filter(|arity| leaves.arities >> arity & 1 == 1)
                .map(|n| TypeTree::Fun(Some(n))),
        ),
    }
    members
}

fn bits(shape: &BitShape) -> TypeTree {
    let Sizes { min, step, max } = shape.sizes;
    let max = Some(max).filter(|&max| max != Sizes::UNBOUNDED);
    TypeTree::Bits { prefix: shape.prefix(), min, step, max }
}
