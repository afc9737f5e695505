//! Drawing a type as a [`Sketch`], for reports.

use super::{BitShape, Key, Leaves, Row, Shape, Sizes, Ty, Types};
use crate::{Sketch, SketchField};

/// Past this many nodes, the rest is drawn as any term.
const MAX_NODES: u32 = 3000;

struct Drawing {
    /// The types being drawn, and the number of each that has been met again.
    path: Vec<(Ty, Option<u32>)>,
    names: u32,
    nodes: u32,
}

impl Types {
    pub fn sketch(&mut self, ty: Ty) -> Sketch {
        self.draw(ty, &mut Drawing { path: Vec::new(), names: 0, nodes: 0 })
    }

    fn draw(&mut self, ty: Ty, drawing: &mut Drawing) -> Sketch {
        drawing.nodes += 1;
        if ty == Ty::ANY || drawing.nodes > MAX_NODES {
            return Sketch::Any;
        }
        if self.is_vague(ty) {
            return self.draw_vague(ty);
        }
        if let Some((_, name)) = drawing.path.iter_mut().find(|open| open.0 == ty) {
            return Sketch::Again(*name.get_or_insert_with(|| {
                drawing.names += 1;
                drawing.names - 1
            }));
        }
        drawing.path.push((ty, None));
        let node = self.node(ty);
        let list = self.uncons(ty).filter(|&(head, tail)| {
            self.has_nil(ty) && self.is_on_cycle(tail) && self.list(head) == tail
        });
        let mut members = leaves(&node.leaves, list.is_none());
        for row in node.rows.iter().filter(|row| row.shape != Shape::Absent) {
            members.push(match row.key {
                Key::Cons if list.is_some() => {
                    Sketch::List(self.draw(row.fields[0], drawing).into())
                }
                Key::Cons => {
                    let head = self.draw(row.fields[0], drawing);
                    Sketch::Cons(head.into(), self.draw(row.fields[1], drawing).into())
                }
                Key::Tuple { .. } if self.has_open_tuples(ty) => continue,
                Key::Tuple { .. } => {
                    let first = self.first_element(&node, row);
                    let parts = [first].into_iter().chain(row.fields[1..].iter().copied());
                    Sketch::Tuple(parts.map(|part| self.draw(part, drawing)).collect())
                }
                Key::Map => self.draw_map(row, drawing),
                Key::Fun { arity, .. } => Sketch::Fun(Some(arity)),
            });
        }
        members.dedup();
        let body = if members.len() == 1 { members.remove(0) } else { Sketch::Union(members) };
        match drawing.path.pop() {
            Some((_, Some(name))) => Sketch::Recursive(name, body.into()),
            _ => body,
        }
    }

    /// Names the atoms and the whole kinds that are left out.
    fn draw_vague(&mut self, ty: Ty) -> Sketch {
        let atoms = &self.leaves(ty).atoms;
        let listed = atoms.listed.iter().filter(|_| atoms.except);
        let mut missing: Vec<Sketch> = listed.map(|&atom| Sketch::Atom(atom)).collect();
        for kind in [Ty::ATOM, Ty::INT, Ty::FLOAT, Ty::BITS, Ty::NIL, Ty::CONS, Ty::TUPLE, Ty::MAP]
        {
            if !self.overlaps(ty, kind) {
                missing.push(self.sketch(kind));
            }
        }
        if missing.is_empty() { Sketch::Any } else { Sketch::Except(missing) }
    }

    fn draw_map(&mut self, row: &Row, drawing: &mut Drawing) -> Sketch {
        let keys = if let Shape::Keys(keys) = &row.shape { &keys[..] } else { &[] };
        let fields = keys.iter().zip(&row.fields[2..]).map(|(&(key, required), &value)| {
            SketchField { key: self.sketch(key), value: self.draw(value, drawing), required }
        });
        let mut fields: Vec<_> = fields.collect();
        fields.sort_by_key(|field| match field.key {
            Sketch::Atom(atom) => Some(atom.as_str()),
            _ => None,
        });
        let rest = (!row.fields[0].is_none()).then(|| {
            Box::new((self.draw(row.fields[0], drawing), self.draw(row.fields[1], drawing)))
        });
        Sketch::Map { fields, rest }
    }
}

fn leaves(leaves: &Leaves, with_nil: bool) -> Vec<Sketch> {
    let mut atoms = leaves.atoms.listed.clone();
    atoms.sort_by_key(|atom| atom.as_str());
    let mut members = match leaves.atoms.except {
        true => vec![Sketch::AnyAtom],
        false => atoms.into_iter().map(Sketch::Atom).collect(),
    };
    members.extend(leaves.ints.ranges().iter().map(|&(low, high)| {
        Sketch::Int(Some(low).filter(|&l| l != i128::MIN), Some(high).filter(|&h| h != i128::MAX))
    }));
    members.extend(leaves.floats.map(|floats| {
        let (low, high) = floats.bounds();
        Sketch::Float(Some(low).filter(|&l| l > f64::MIN), Some(high).filter(|&h| h < f64::MAX))
    }));
    members.extend(leaves.bits.iter().map(bits));
    let open = leaves.has(Leaves::OPEN_TUPLES);
    let flagged = [
        (with_nil && leaves.has(Leaves::NIL), Sketch::Nil),
        (leaves.has(Leaves::PID), Sketch::Pid),
        (leaves.has(Leaves::PORT), Sketch::Port),
        (leaves.has(Leaves::REF), Sketch::Reference),
        (open, Sketch::AnyTuple),
        (!open && leaves.has(Leaves::EMPTY_TUPLE), Sketch::Tuple(Vec::new())),
    ];
    members.extend(flagged.into_iter().filter_map(|(present, sketch)| present.then_some(sketch)));
    match leaves.arities >> 31 {
        1 => members.push(Sketch::Fun(None)),
        _ => members.extend(
            (0..31).filter(|arity| leaves.arities >> arity & 1 == 1).map(|n| Sketch::Fun(Some(n))),
        ),
    }
    members
}

fn bits(shape: &BitShape) -> Sketch {
    let Sizes { min, step, max } = shape.sizes;
    let max = Some(max).filter(|&max| max != Sizes::UNBOUNDED);
    Sketch::Bits { prefix: shape.prefix(), min, step, max }
}
