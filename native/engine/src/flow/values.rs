//! The parts of values.

use falsify_lambda::term::{Ctor, Prim, TermKind};

use super::library::Deferred;
use super::search::{Done, Search, Then};
use super::store::{Content, Instance, Shared, Step, Thunk, Value, ValueId};
use crate::types::{Kinds, Slot, Ty, Types};

/// All terms of the kind of a number, a bitstring, a list or `{}`. `None` for any other type.
pub fn plain_kind(types: &mut Types, ty: Ty) -> Option<Ty> {
    let kinds = [Ty::INT, Ty::FLOAT, Ty::NUMBER, Ty::BITS, Ty::NIL_OR_CONS];
    let plain = kinds.into_iter().find(|&kind| types.is_subtype(ty, kind));
    plain.or((types.kinds(ty) == Kinds::EMPTY_TUPLE).then_some(Ty::TUPLE))
}

impl<'p, 'a> Search<'p, 'a> {
    /// Forces a part of a value, unless the value has no such part.
    pub fn select(&mut self, whole: ValueId, step: Step, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        let shape = self.shape(step);
        self.narrow(whole, shape) && {
            let part = self.part(whole, step);
            self.force(part, then)
        }
    }

    /// The terms in which a step can be taken.
    pub fn shape(&mut self, step: Step) -> Ty {
        let types = &mut self.analysis.types;
        match step {
            Step::Element { tag: Some(tag), size, .. } => types.record(tag, size),
            Step::Element { tag: None, size, .. } => types.tuple_of_size(size as usize),
            Step::Head | Step::Tail => Ty::CONS,
            Step::Key(key) => types.map_with(key, Slot::required(Ty::ANY)),
        }
    }

    /// A part of a value that is known to have it.
    pub fn part(&mut self, whole: ValueId, step: Step) -> Thunk<'p> {
        let Value { ty, content, origin } = *self.store.value(whole);
        let built = match (content, step) {
            (Content::Parts(all), Step::Element { index, .. }) => {
                Some(self.store.thunks(all)[index as usize])
            }
            (Content::Parts(all), Step::Head) => Some(self.store.thunks(all)[0]),
            (Content::Parts(all), Step::Tail) => Some(self.store.thunks(all)[1]),
            (Content::Sample(element), Step::Head) => Some(element),
            (Content::Operands, _) => origin.and_then(|origin| self.operand(origin, step)),
            (Content::MapOver(base), _) => origin.map(|origin| {
                let below = || Deferred::Part(Thunk::Value(base), step);
                self.operand(origin, step).unwrap_or_else(|| self.store.defer(below()))
            }),
            _ => None,
        };
        let key = Shared::Part(whole, step.untagged());
        built.or(self.store.shared(key).map(Thunk::Value)).unwrap_or_else(|| {
            let ty = step.in_type(&mut self.analysis.types, ty);
            let part = self.store.add(Value { ty, content: Content::PartOf(whole), origin: None });
            self.store.share(key, part);
            Thunk::Value(part)
        })
    }

    /// The operand that stands at this step of what a term builds.
    fn operand(&mut self, Instance { frame, term }: Instance<'p>, step: Step) -> Option<Thunk<'p>> {
        let found = match (&term.kind, step) {
            (TermKind::Con(Ctor::Tuple, parts), Step::Element { index, .. }) => {
                &parts[index as usize]
            }
            (
                TermKind::Con(_, parts) | TermKind::Prim(Prim::Record(_), parts),
                Step::Element { index, .. },
            ) => &parts[index.checked_sub(1)? as usize],
            (
                &TermKind::Prim(Prim::Update { tag, size, ref indices }, ref all),
                Step::Element { index, .. },
            ) => {
                let kept = Deferred::Part(
                    frame.thunk(&all[0]),
                    Step::Element { tag: Some(tag), size, index },
                );
                match indices.iter().position(|&it| it == index) {
                    Some(at) => &all[1 + at],
                    None => return (index > 0).then(|| self.store.defer(kept)),
                }
            }
            (TermKind::Prim(_, all), Step::Key(key)) => {
                for pair in all.rchunks_exact(2) {
                    let given = self.type_of(frame.thunk(&pair[0]));
                    if given == key {
                        return Some(frame.thunk(&pair[1]));
                    } else if self.analysis.types.overlaps(given, key) {
                        return Some(Thunk::Value(self.store.symbol(Ty::ANY)));
                    }
                }
                return None;
            }
            _ => return None,
        };
        Some(frame.thunk(found))
    }

    /// The cell of a written list that has its element at `from`, or else its tail.
    pub fn rest(&mut self, list: Instance<'p>, from: usize) -> Result<ValueId, Thunk<'p>> {
        let TermKind::List(elements, tail) = &list.term.kind else { return Err(Thunk::Term(list)) };
        let head = elements.get(from).ok_or(list.frame.thunk(tail))?;
        let cell = [list.frame.thunk(head), self.store.defer(Deferred::Rest(list, from + 1))];
        let content = Content::Parts(self.store.add_thunks(cell));
        Ok(self.store.add(Value { ty: Ty::CONS, content, origin: Some(list) }))
    }
}
