//! Interning graphs that have cycles.
//!
//! An operation reserves a place for a node before it builds the children, so that they can point
//! back at it. [`Types::settle`] then removes what is empty, merges nodes that are alike, and finds
//! each cycle by its canonical form. Draft ids never leave the operation that made them.

use rustc_hash::FxHashMap;

use super::{Entry, Facts, Node, Ty, Types};
use crate::components::components;

const DRAFT: u32 = 1 << 31;

#[derive(Default)]
pub(super) struct Draft {
    nodes: Vec<Node>,
    /// The result for each pair of operands that has been started.
    pub started: FxHashMap<(Ty, Ty), Ty>,
}

impl Ty {
    pub(super) fn is_draft(self) -> bool {
        self.0 & DRAFT != 0
    }

    fn draft(place: usize) -> Ty {
        Ty(DRAFT | place as u32)
    }

    fn place(self) -> Option<usize> {
        self.is_draft().then_some((self.0 & !DRAFT) as usize)
    }
}

impl Draft {
    pub fn reserve(&mut self) -> Ty {
        self.nodes.push(Node::default());
        Ty::draft(self.nodes.len() - 1)
    }

    /// Gives a reserved place its node, and leaves the interning to [`Types::settle`].
    pub fn set(&mut self, reserved: Ty, node: Node) {
        if let Some(place) = reserved.place() {
            self.nodes[place] = node;
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }
}

impl Types {
    /// Gives a reserved place its node. The result is interned already if its children are.
    pub(super) fn fill(&mut self, draft: &mut Draft, reserved: Ty, node: Node) -> Ty {
        match reserved.place() {
            Some(place) if node.children().any(Ty::is_draft) => {
                draft.nodes[place] = node;
                reserved
            }
            _ => self.intern(node),
        }
    }

    /// The type `μX. body(X)`.
    pub(super) fn recursive(&mut self, body: impl FnOnce(Ty) -> Node) -> Ty {
        let mut draft = Draft::default();
        let root = draft.reserve();
        let root = self.fill(&mut draft, root, body(root));
        self.settle(draft, root)
    }

    pub(super) fn settle(&mut self, draft: Draft, root: Ty) -> Ty {
        let Some(root) = root.place() else { return root };
        let mut nodes = draft.nodes;
        remove_empty(&mut nodes);
        let mut settled: Vec<Ty> = (0..nodes.len()).map(Ty::draft).collect();
        let edges = |at: usize| nodes[at].children().filter_map(Ty::place).collect();
        for members in components(nodes.len(), [root], edges) {
            for (local, &member) in members.iter().enumerate() {
                settled[member] = Ty::draft(local);
            }
            let resolve = |child: Ty| child.place().map_or(child, |place| settled[place]);
            let mut group: Vec<Node> =
                members.iter().map(|&m| nodes[m].map_children(resolve)).collect();
            let ids = if group[0].children().any(Ty::is_draft) {
                self.intern_cycle(&group)
            } else {
                vec![self.intern(group.remove(0))]
            };
            for (&member, id) in members.iter().zip(ids) {
                settled[member] = id;
            }
        }
        settled[root]
    }

    /// Interns nodes that all reach each other, and whose draft ids are places in `group`.
    fn intern_cycle(&mut self, group: &[Node]) -> Vec<Ty> {
        if let Some(ids) = self.unrolling_of_known_cycle(group) {
            return ids;
        }
        let (classes, canonical) = minimise(group);
        let first = match self.cycles.get(&canonical) {
            Some(&first) => first,
            None => self.push_cycle(canonical),
        };
        classes.into_iter().map(|class| Ty(first + class as u32)).collect()
    }

    fn push_cycle(&mut self, canonical: Vec<Node>) -> u32 {
        let first = self.entries.len() as u32;
        let cycle = (first, first + canonical.len() as u32);
        let mut facts = Facts { infinite: true, cycle, ..Facts::default() };
        for node in &canonical {
            let below = self.facts_below(node);
            facts.weight = facts.weight.saturating_add(below.weight);
            facts.depth = facts.depth.max(below.depth);
            facts.closures |= below.closures;
            facts.vague |= below.vague;
        }
        facts.depth = facts.depth.saturating_add(canonical.len() as u16);
        for node in &canonical {
            let resolve = |child: Ty| child.place().map_or(child, |at| Ty(first + at as u32));
            self.push(node.map_children(resolve), facts);
        }
        self.cycles.insert(canonical, first);
        first
    }

    /// A group can equal a cycle that it points into, which its canonical form would not show.
    fn unrolling_of_known_cycle(&self, group: &[Node]) -> Option<Vec<Ty>> {
        let outside = group.iter().flat_map(Node::children).filter(|child| !child.is_draft());
        let mut cycles: Vec<_> = outside.map(|child| self.facts(child).cycle).collect();
        cycles.sort_unstable();
        cycles.dedup();
        let mut candidates = cycles.into_iter().flat_map(|(first, end)| first..end);
        candidates.find_map(|candidate| {
            let mut ids = vec![Ty::NONE; group.len()];
            let mut pending = vec![(Ty::draft(0), Ty(candidate))];
            while let Some((ours, theirs)) = pending.pop() {
                match ours.place() {
                    Some(at) if ids[at].is_none() => {
                        let Entry { node, .. } = &self.entries[theirs.0 as usize];
                        same_label(&group[at], node).then_some(())?;
                        ids[at] = theirs;
                        pending.extend(group[at].children().zip(node.children()));
                    }
                    place => (place.map_or(ours, |at| ids[at]) == theirs).then_some(())?,
                }
            }
            Some(ids)
        })
    }
}

fn same_label(a: &Node, b: &Node) -> bool {
    a.leaves == b.leaves
        && a.rows.len() == b.rows.len()
        && a.rows.iter().zip(&b.rows).all(|(a, b)| a.key == b.key && a.shape == b.shape)
}

/// Terms are finite, so a node with no way out of its cycles is empty.
fn remove_empty(nodes: &mut [Node]) {
    let mut inhabited = vec![false; nodes.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (at, node) in nodes.iter().enumerate().rev() {
            let has_terms = |ty: Ty| ty.place().map_or(!ty.is_none(), |place| inhabited[place]);
            if !inhabited[at]
                && (!node.leaves.is_empty() || node.rows.iter().any(|r| r.is_inhabited(has_terms)))
            {
                inhabited[at] = true;
                changed = true;
            }
        }
    }
    for node in nodes {
        for field in node.rows.iter_mut().flat_map(|row| &mut row.fields) {
            if field.place().is_some_and(|place| !inhabited[place]) {
                *field = Ty::NONE;
            }
        }
        node.normalise();
    }
}

/// Moore's partition refinement. Classes are numbered in the order of their contents, so equal
/// graphs come out identical. Gives each node's class, and the node of each class.
fn minimise(group: &[Node]) -> (Vec<usize>, Vec<Node>) {
    let mut classes = vec![0; group.len()];
    let mut count = 1;
    loop {
        let class_of = |child: Ty| child.place().map_or(child, |at| Ty::draft(classes[at]));
        let mut signed: Vec<(usize, Node, usize)> = group
            .iter()
            .enumerate()
            .map(|(at, n)| (classes[at], n.map_children(class_of), at))
            .collect();
        signed.sort();
        let mut distinct: Vec<(usize, Node)> = Vec::new();
        for (class, node, at) in signed {
            if distinct.last().is_none_or(|last| last.0 != class || last.1 != node) {
                distinct.push((class, node));
            }
            classes[at] = distinct.len() - 1;
        }
        if distinct.len() == count {
            return (classes, distinct.into_iter().map(|(_, node)| node).collect());
        }
        count = distinct.len();
    }
}
