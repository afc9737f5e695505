//! Widening: makes the analysis of recursive functions end.
//!
//! The old and the new type are walked together. Where the new one has grown constructors, it is
//! folded onto an ancestor that has them too:
//!
//! ```text
//! old  {zero} | {succ, {zero}}
//! new  {zero} | {succ, {zero} | {succ, {zero}}}     the inner union is new, and is like the root
//! out  μX. {zero} | {succ, X}
//! ```
//!
//! Invariant: the result holds every term of both inputs. Each round gives up more, and from
//! `LAST_ROUND` the result is "any term", so every chain is finite.

use std::borrow::Cow;

use super::draft::Draft;
use super::shrink::without_atoms_first;
use super::{Key, Kinds, Node, Operation, Row, Rows, Shape, Ty, Types};

/// From this round a tag that is met again below itself closes a cycle.
const FOLD_TAGS: u32 = 1;
/// From this round a list's elements may be folded onto the list: `[[a]]` becomes a deep list.
const FOLD_ELEMENTS: u32 = 3;
/// From this round whatever still grows becomes "any term".
const CUT_GROWTH: u32 = 6;
const LAST_ROUND: u32 = 10;
/// How often one widening may start again from a merged ancestor.
const MAX_MERGES: u32 = 12;
const MAX_NODES: usize = 200;

struct Widening {
    draft: Draft,
    round: u32,
    merges: u32,
    path: Vec<Ancestor>,
}

#[derive(Clone, Copy)]
struct Ancestor {
    old: Ty,
    new: Ty,
    place: Ty,
    /// The row and the edge that lead to its child on the path.
    key: Key,
    edge: Edge,
}

#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Head,
    Tail,
    /// A tuple's first field, which must not be given atoms.
    First,
    Other,
}

/// Asks the ancestor at this depth to start again with a larger type.
struct Merge(usize, Ty);

impl Types {
    /// A type above both. `round` counts how often this one has been widened before.
    pub fn widen(&mut self, old: Ty, next: Ty, round: u32) -> Ty {
        if self.is_subtype(next, old) {
            return old;
        }
        if round >= LAST_ROUND {
            return Ty::ANY;
        }
        self.cached((Operation::Widen(round as u8), old, next), |types| {
            let new = types.union(old, next);
            let mut widening = Widening { draft: Draft::default(), round, merges: 0, path: vec![] };
            let root = types.widen_node(old, new, &mut widening).unwrap_or(Ty::ANY);
            let wide = types.settle(widening.draft, root);
            types.limit(wide)
        })
    }

    fn widen_node(&mut self, old: Ty, mut new: Ty, state: &mut Widening) -> Result<Ty, Merge> {
        if old == new || new == Ty::ANY {
            return Ok(new);
        }
        if let Some(ancestor) = state.path.iter().find(|a| (a.old, a.new) == (old, new)) {
            return Ok(ancestor.place);
        }
        if let Some(&done) = state.draft.started.get(&(old, new)) {
            return Ok(done);
        }
        if let Some(folded) = self.fold(old, new, state)? {
            return Ok(folded);
        }
        let (depth, asked) = (state.path.len(), new);
        loop {
            let place = state.draft.reserve();
            state.path.push(Ancestor { old, new, place, key: Key::Cons, edge: Edge::Other });
            let node = self.widen_children(old, new, state);
            state.path.truncate(depth);
            match node {
                Ok(node) => {
                    let done = self.fill(&mut state.draft, place, without_atoms_first(node));
                    state.draft.started.insert((old, asked), done);
                    return Ok(done);
                }
                Err(Merge(at, _)) if at == depth && new == Ty::ANY => return Ok(new),
                Err(Merge(at, merged)) if at == depth => new = merged,
                Err(merge) => return Err(merge),
            }
            state.draft.started.clear();
        }
    }

    /// What stands for `new` without looking further down, if anything does.
    fn fold(&mut self, old: Ty, new: Ty, state: &mut Widening) -> Result<Option<Ty>, Merge> {
        let Some(parent) = state.path.last().copied() else { return Ok(None) };
        if state.draft.len() > MAX_NODES {
            return Ok(Some(Ty::ANY));
        }
        if state.round >= FOLD_TAGS
            && let Some(folded) = self.fold_tags(new, state)?
        {
            return Ok(Some(folded));
        }
        if old.is_none() {
            return Ok(self.fold_fresh(new, parent, state));
        }
        let label = self.label(new);
        let grown = label != self.label(old)
            || state.round > 0 && self.weight(new) > self.weight(old)
            || state.path.iter().any(|a| a.old == old);
        if !grown || self.rows(new).is_empty() {
            return Ok(None);
        }
        let mut through_head = false;
        for (depth, ancestor) in state.path.iter().enumerate().rev() {
            through_head |= ancestor.edge == Edge::Head;
            let has_atoms = !self.leaves(ancestor.new).atoms.is_empty();
            if parent.edge == Edge::First && has_atoms {
                continue;
            }
            let is_list = self.uncons(new).is_some() && self.rows(new).len() == 1;
            if through_head && is_list && state.round < FOLD_ELEMENTS && self.has_nil(new) {
                break;
            }
            if self.is_subtype(new, ancestor.new) {
                return Ok(Some(ancestor.place));
            }
            if state.merges < MAX_MERGES && self.label(ancestor.new) == label {
                state.merges += 1;
                return Err(Merge(depth, self.union(ancestor.new, new)));
            }
        }
        Ok((state.round >= CUT_GROWTH).then_some(Ty::ANY))
    }

    /// A part that changes is folded onto the ancestor that it was reached from by one of its own tags.
    fn fold_tags(&mut self, new: Ty, state: &mut Widening) -> Result<Option<Ty>, Merge> {
        let is_repeated = |ancestor: &Ancestor| {
            matches!(ancestor.key, Key::Tuple { tag: Some(_), .. })
                && self.rows(new).iter().any(|row| row.key == ancestor.key)
        };
        let found = state.path.iter().position(is_repeated);
        let Some(depth) =
            found.filter(|_| state.path.last().is_some_and(|parent| parent.edge != Edge::First))
        else {
            return Ok(None);
        };
        let ancestor = state.path[depth];
        if self.is_subtype(new, ancestor.new) {
            return Ok(Some(ancestor.place));
        }
        if state.merges == MAX_MERGES {
            return Ok(None);
        }
        state.merges += 1;
        Err(Merge(depth, self.union(ancestor.new, new)))
    }

    /// A part with no counterpart in the old type stays as it is, unless it is a list's tail: the
    /// first cell of a list is nearly always followed by more.
    fn fold_fresh(&mut self, new: Ty, parent: Ancestor, state: &Widening) -> Option<Ty> {
        if state.round >= CUT_GROWTH && !self.rows(new).is_empty() {
            return Some(Ty::ANY);
        }
        if state.round >= FOLD_TAGS && parent.edge == Edge::Other {
            let tags = |row: &Row| matches!(row.key, Key::Tuple { tag: Some(_), .. });
            let mut above = state
                .path
                .iter()
                .rev()
                .filter(|ancestor| matches!(ancestor.key, Key::Tuple { tag: Some(_), .. }));
            if self.rows(new).iter().any(tags)
                && let Some(ancestor) = above.find(|ancestor| {
                    !self.is_vague(ancestor.new) && self.is_subtype(new, ancestor.new)
                })
            {
                return Some(ancestor.place);
            }
        }
        if parent.edge != Edge::Tail || self.is_on_cycle(new) {
            return Some(new);
        }
        let mut along = state.path.iter().rev().take_while(|ancestor| ancestor.edge == Edge::Tail);
        match along.find(|ancestor| ancestor.old == new) {
            Some(ancestor) => Some(ancestor.place),
            None => (self.uncons(new).is_none() || self.is_singleton(new)).then_some(new),
        }
    }

    fn widen_children(&mut self, old: Ty, new: Ty, state: &mut Widening) -> Result<Node, Merge> {
        let (before, after) = (self.node(old), self.node(new));
        let depth = state.path.len() - 1;
        let mut rows = Rows::with_capacity(after.rows.len());
        for row in &after.rows {
            let earlier = before.row(row.key).filter(|_| row.shape != Shape::Absent);
            let earlier = earlier.map(|earlier| self.counterpart(earlier, row));
            let mut wide = row.clone();
            state.path[depth].key = row.key;
            for (at, field) in wide.fields.iter_mut().enumerate() {
                state.path[depth].edge = match (row.key, at) {
                    (Key::Cons, 0) => Edge::Head,
                    (Key::Cons, _) => Edge::Tail,
                    (Key::Tuple { .. }, 0) => Edge::First,
                    _ => Edge::Other,
                };
                let old = earlier.as_ref().and_then(|earlier| earlier.fields.get(at).copied());
                *field = self.widen_node(old.unwrap_or(Ty::NONE), *field, state)?;
            }
            rows.push(wide);
        }
        let leaves = if after.leaves == before.leaves {
            after.leaves.clone()
        } else {
            after.leaves.widen_from(&before.leaves).into()
        };
        Ok(Node { leaves, rows })
    }

    /// The old row, with its fields where `row` has them. It only guides the walk.
    fn counterpart<'n>(&mut self, earlier: Cow<'n, Row>, row: &'n Row) -> Cow<'n, Row> {
        self.comparable(earlier, Cow::Borrowed(row)).0
    }

    /// The constructors at the top of a type.
    fn label(&self, ty: Ty) -> (Kinds, Vec<Key>) {
        (self.leaves(ty).kinds(), self.rows(ty).iter().map(|row| row.key).collect())
    }
}
