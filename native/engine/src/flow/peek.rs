//! What is known of a thunk without making a choice.

use falsify_lambda::term::{Prim, Term, TermKind};

use super::library::Deferred;
use super::outline::Source;
use super::search::Search;
use super::store::{Content, FrameId, Instance, Shared, Step, Thunk, Thunks, Value, ValueId};
use crate::node::NodeId;
use crate::types::{Ty, Tys};

/// How many tuples, maps and cells of a value are looked into, to give it a type.
const MAX_PARTS: u32 = 64;

/// How many variables are looked through at a time.
const MAX_ALIASES: usize = 16;

impl<'p, 'a> Search<'p, 'a> {
    /// Whether two thunks are sure to have the same value.
    pub fn is_same(&mut self, left: Thunk<'p>, right: Thunk<'p>) -> bool {
        if let (Thunk::Term(left), Thunk::Term(right)) =
            (self.look_through(left), self.look_through(right))
            && left == right
        {
            return true;
        }
        let (Some(ours), Some(theirs)) = (self.peek(left), self.peek(right)) else { return false };
        let ty = self.type_of(left);
        ours == theirs || self.analysis.types.is_singleton(ty) && ty == self.type_of(right)
    }

    /// What a variable is another name for.
    pub fn look_through(&self, mut thunk: Thunk<'p>) -> Thunk<'p> {
        for _ in 0..MAX_ALIASES {
            let Thunk::Term(Instance { frame, term: &Term { kind: TermKind::Var(var), .. } }) =
                thunk
            else {
                break;
            };
            let position = self.outline(frame).position_of(var);
            thunk = match position.and_then(|at| self.source(frame, at)) {
                Some((frame, Source::Parameter(at))) => {
                    self.store.thunks(self.store.frame(frame).args)[at]
                }
                Some((frame, Source::Value(term))) => frame.thunk(term),
                _ => break,
            };
        }
        thunk
    }

    /// The value of a thunk, if that takes no choice.
    pub fn peek(&mut self, thunk: Thunk<'p>) -> Option<ValueId> {
        self.may_peek().then_some(())?;
        let at = match self.look_through(thunk) {
            Thunk::Value(value) => return Some(value),
            Thunk::Term(at) => at,
            Thunk::Deferred(id) => {
                return self.store.shared(Shared::Deferred(id)).or_else(|| {
                    match self.store.deferred(id) {
                        Deferred::Part(whole, step) => {
                            self.peek(whole).and_then(|it| self.peek_part(it, step))
                        }
                        Deferred::Rest(list, from) => {
                            self.rest(list, from).map_or_else(|tail| self.peek(tail), Some)
                        }
                        _ => None,
                    }
                });
            }
        };
        let Instance { frame, term } = at;
        let (key, types) = (Shared::Term(frame, NodeId::of(term)), &mut self.analysis.types);
        let (ty, content) = match &term.kind {
            &TermKind::Var(var) => {
                return self.peek_position(frame, self.outline(frame).position_of(var)?);
            }
            TermKind::Lit(literal) => (self.analysis.code.literal(types, literal), Content::Symbol),
            _ if self.store.shared(key).is_some() => return self.store.shared(key),
            &TermKind::Prim(Prim::Field { tag, size, index }, ref record) => {
                let record = self.peek(frame.thunk(&record[0]))?;
                return self.peek_part(record, Step::Element { tag: Some(tag), size, index });
            }
            TermKind::List(..) => return self.rest(at, 0).ok(),
            _ => self.constructed(at)?,
        };
        Some(self.store.add(Value { ty, content, origin: Some(at) }))
    }

    fn peek_position(&mut self, frame: FrameId, at: usize) -> Option<ValueId> {
        self.may_peek().then_some(())?;
        let (frame, source) = self.source(frame, at)?;
        match source {
            Source::Parameter(at) => self.peek(self.store.thunks(self.store.frame(frame).args)[at]),
            Source::Value(term) => self.peek(frame.thunk(term)),
            Source::Element(list) => self.store.shared(Shared::Element(frame, NodeId::of(list))),
            Source::Thrown(attempt) => {
                self.store.shared(Shared::Thrown(frame, NodeId::of(attempt)))
            }
            Source::Part(whole, step) => {
                let whole = self.peek_position(frame, whole)?;
                self.peek_part(whole, step)
            }
            Source::Unknown(_) => self.store.shared(Shared::Position(frame, at)),
        }
    }

    fn peek_part(&mut self, whole: ValueId, step: Step) -> Option<ValueId> {
        let shape = self.shape(step);
        self.analysis.types.is_subtype(self.store.value(whole).ty, shape).then_some(())?;
        let part = self.part(whole, step);
        self.peek(part)
    }

    pub fn types_of(&mut self, all: Thunks) -> Tys {
        (0..self.store.thunks(all).len())
            .map(|at| self.type_of(self.store.thunks(all)[at]))
            .collect()
    }

    /// All that is known of a thunk without a choice.
    pub fn type_of(&mut self, thunk: Thunk<'p>) -> Ty {
        self.type_within(thunk, &mut { MAX_PARTS })
    }

    fn type_within(&mut self, thunk: Thunk<'p>, left: &mut u32) -> Ty {
        let Some(id) = self.peek(thunk) else { return Ty::ANY };
        let Value { ty, content, .. } = *self.store.value(id);
        if *left == 0
            || !matches!(content, Content::Operands | Content::MapOver(_) | Content::Parts(_))
        {
            return ty;
        }
        *left -= 1;
        if let Some(mut map) = self.analysis.types.as_map(ty) {
            for (key, slot) in map.known.iter_mut().filter(|it| it.1.required) {
                let part = self.part(id, Step::Key(*key));
                slot.value = self.type_within(part, left);
            }
            return self.analysis.types.map(map);
        }
        let steps: Vec<Step> = match self.analysis.types.tuple_sizes(ty).single() {
            Some(size) => (0..size as u32)
                .map(|index| Step::Element { tag: None, size: size as u32, index })
                .collect(),
            None if ty == Ty::CONS => vec![Step::Head, Step::Tail],
            None => return ty,
        };
        let parts = steps.into_iter().map(|step| {
            let part = self.part(id, step);
            self.type_within(part, left)
        });
        let (parts, types) = (parts.collect::<Tys>(), &mut self.analysis.types);
        if ty == Ty::CONS { types.cons(parts[0], parts[1]) } else { types.tuple(&parts) }
    }
}
