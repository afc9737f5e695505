//! Types outside any arena, so that threads can hand them to each other.
//!
//! A type is written out as its nodes in the order of a walk from the root. Graphs are minimal and
//! rows are ordered by their contents, so equal types give equal lists in every arena.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::draft::Draft;
use super::{Key, Leaves, Node, Row, Shape, Ty, Types};

/// A type without known funs.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Portable(Form);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Form {
    /// One of the constants of [`Ty`], which every arena starts with.
    Constant(Ty),
    Graph(Arc<Graph>),
}

#[derive(PartialEq, Eq)]
struct Graph {
    hash: u64,
    /// The root is first.
    nodes: Vec<(Leaves, Vec<PortableRow>)>,
}

#[derive(PartialEq, Eq, Hash)]
struct PortableRow {
    key: Key,
    shape: PortableShape,
    fields: Vec<Edge>,
}

#[derive(PartialEq, Eq, Hash)]
enum PortableShape {
    Plain,
    Tagged,
    Absent,
    Keys(Vec<(Portable, bool)>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Edge {
    Constant(Ty),
    Node(usize),
}

impl Hash for Graph {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

#[derive(Default)]
pub(super) struct Cache {
    exported: FxHashMap<Ty, Portable>,
    imported: FxHashMap<Portable, Ty>,
}

impl Types {
    /// `None` for a type that has known funs, whose numbers mean nothing elsewhere.
    pub fn export(&mut self, ty: Ty) -> Option<Portable> {
        if ty.is_constant() {
            return Some(Portable(Form::Constant(ty)));
        }
        if self.has_closures(ty) {
            return None;
        }
        if let Some(known) = self.portable.exported.get(&ty) {
            return Some(known.clone());
        }
        let (mut order, mut nodes) = (vec![ty], Vec::new());
        while let Some(&next) = order.get(nodes.len()) {
            let node = self.node(next);
            let rows = node.rows.iter().map(|row| self.export_row(row, &mut order));
            nodes.push((Leaves::clone(&node.leaves), rows.collect::<Option<_>>()?));
        }
        let hash = FxBuildHasher.hash_one(&nodes);
        let portable = Portable(Form::Graph(Arc::new(Graph { hash, nodes })));
        self.portable.exported.insert(ty, portable.clone());
        Some(portable)
    }

    pub fn import(&mut self, portable: &Portable) -> Ty {
        let graph = match &portable.0 {
            Form::Constant(ty) => return *ty,
            Form::Graph(graph) => graph,
        };
        if let Some(&known) = self.portable.imported.get(portable) {
            return known;
        }
        let mut draft = Draft::default();
        let places: Vec<Ty> = graph.nodes.iter().map(|_| draft.reserve()).collect();
        for (&place, (leaves, rows)) in places.iter().zip(&graph.nodes) {
            let rows = rows.iter().map(|row| self.import_row(row, &places)).collect();
            draft.set(place, Node { leaves: leaves.clone().into(), rows });
        }
        let ty = self.settle(draft, places[0]);
        self.portable.imported.insert(portable.clone(), ty);
        ty
    }

    fn export_row(&mut self, row: &Row, order: &mut Vec<Ty>) -> Option<PortableRow> {
        let shape = match &row.shape {
            Shape::Plain => PortableShape::Plain,
            Shape::Tagged => PortableShape::Tagged,
            Shape::Absent => PortableShape::Absent,
            Shape::Keys(keys) => {
                let keys = keys.iter().map(|&(key, required)| Some((self.export(key)?, required)));
                PortableShape::Keys(keys.collect::<Option<_>>()?)
            }
        };
        let fields = row.fields.iter().map(|&field| match field.is_constant() {
            true => Edge::Constant(field),
            false => {
                Edge::Node(order.iter().position(|&seen| seen == field).unwrap_or_else(|| {
                    order.push(field);
                    order.len() - 1
                }))
            }
        });
        Some(PortableRow { key: row.key, shape, fields: fields.collect() })
    }

    fn import_row(&mut self, row: &PortableRow, places: &[Ty]) -> Row {
        let shape = match &row.shape {
            PortableShape::Plain => Shape::Plain,
            PortableShape::Tagged => Shape::Tagged,
            PortableShape::Absent => Shape::Absent,
            PortableShape::Keys(keys) => Shape::Keys(
                keys.iter().map(|(key, required)| (self.import(key), *required)).collect(),
            ),
        };
        let fields = row.fields.iter().map(|&edge| match edge {
            Edge::Constant(ty) => ty,
            Edge::Node(at) => places[at],
        });
        Row { key: row.key, shape, fields: fields.collect() }
    }
}
