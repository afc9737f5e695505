//! The primitives: records, maps, and calls by a computed name.

use falsify_lambda::Atom;
use falsify_lambda::term::{Prim, Term, TermKind};

use super::apply::Application;
use super::event::Place;
use super::{Cover, Event, Flow, Refusal, Solver, Stuck, Wanted};
use crate::types::{MapType, Slot, Ty, Tys};
use crate::{Kind, Operation};

impl<'p> Solver<'p> {
    pub(super) fn eval_prim(
        &mut self,
        term: &'p Term,
        prim: &'p Prim,
        operands: &'p [Term],
    ) -> Flow<'p> {
        let tys = self.eval_all(operands)?;
        match prim {
            Prim::Unknown => Ok(self.unknown()),
            Prim::Call => {
                let call = Application { term, operands: &operands[2..], args: &tys[2..] };
                let flow = self.apply_named(call, tys[0], tys[1]);
                self.judge(Place::of(term), flow)
            }
            Prim::Record(tag) => {
                self.tell_fields(term, *tag, 1.., operands, &tys);
                Ok(self.types.tagged(*tag, &tys))
            }
            Prim::Field { tag, size, index } => {
                let record = self.need_record(term, &operands[0], tys[0], *tag, *size)?;
                Ok(self.types.element(record, *index as usize))
            }
            Prim::Update { tag, size, indices } => {
                let record = self.need_record(term, &operands[0], tys[0], *tag, *size)?;
                self.tell_fields(term, *tag, indices.iter().copied(), &operands[1..], &tys[1..]);
                let mut fields: Tys =
                    (1..*size as usize).map(|at| self.types.element(record, at)).collect();
                for (&index, &ty) in indices.iter().zip(&tys[1..]) {
                    fields[index as usize - 1] = ty;
                }
                Ok(self.types.tagged(*tag, &fields))
            }
            Prim::Map => {
                let mut map = MapType::EMPTY;
                tys.chunks_exact(2).for_each(|pair| self.types.map_put(&mut map, pair[0], pair[1]));
                Ok(self.types.map(map))
            }
            Prim::MapUpdate(exact) => self.update_map(term, &operands[0], exact, &tys),
        }
    }

    /// Every tuple with this tag and size.
    pub fn record(&mut self, tag: Atom, size: u32) -> Ty {
        let fields = || vec![Ty::ANY; size as usize - 1];
        *self.records.entry((tag, size)).or_insert_with(|| self.types.tagged(tag, &fields()))
    }

    fn need_record(
        &mut self,
        term: &'p Term,
        operand: &'p Term,
        ty: Ty,
        tag: Atom,
        size: u32,
    ) -> Flow<'p> {
        let wanted = self.record(tag, size);
        self.need(Place::of(term), operand, ty, wanted, Kind::BadRecord, Operation::Record(tag))
    }

    fn tell_fields(
        &mut self,
        term: &'p Term,
        tag: Atom,
        indices: impl Iterator<Item = u32>,
        values: &'p [Term],
        tys: &[Ty],
    ) {
        let fields = indices.zip(values).zip(tys).map(|((index, value), &ty)| (index, value, ty));
        self.tell(|_| Event::Record { term, tag, fields: fields.collect() });
    }

    fn update_map(
        &mut self,
        term: &'p Term,
        operand: &'p Term,
        exact: &[bool],
        tys: &[Ty],
    ) -> Flow<'p> {
        let given = self.need(
            Place::update(term),
            operand,
            tys[0],
            Ty::MAP,
            Kind::BadMap,
            Operation::MapUpdate,
        )?;
        let mut map = self.types.as_map(given).unwrap_or(MapType::ANY);
        let (mut needed, mut added) = (MapType::ANY, Ty::NONE);
        for (&exact, pair) in exact.iter().zip(tys[1..].chunks_exact(2)) {
            let key = pair[0];
            if !exact {
                added = self.types.union(added, key);
            } else if self.types.map_slot(&map, key).value.is_none() {
                let refusal =
                    Refusal::new(Kind::BadKey, Operation::MapUpdate, &[given, key], Wanted::Unsaid);
                return self.fail(
                    Place::of(term),
                    Refusal { built_at: self.built_at(operand), ..refusal },
                );
            } else if self.types.is_singleton(key) && !self.types.overlaps(key, added) {
                needed.set(key, Slot::required(Ty::ANY));
            }
            self.types.map_put(&mut map, key, pair[1]);
        }
        self.judge(Place::of(term), Ok(()))?;
        self.frame.past.risked |= if exact.contains(&true) { Cover::bit(Kind::BadKey) } else { 0 };
        let needed = self.types.map(needed);
        if self.assume(operand, given, needed) {
            Ok(self.types.map(map))
        } else {
            Err(Stuck::deliberate())
        }
    }

    /// The type of a term that is made of literals alone.
    pub fn constant(&mut self, term: &'p Term) -> Option<Ty> {
        match &term.kind {
            TermKind::Lit(literal) => Some(self.literal(literal)),
            TermKind::Con(ctor, parts) => {
                let parts =
                    parts.iter().map(|part| self.constant(part)).collect::<Option<Tys>>()?;
                Some(self.construct(*ctor, &parts))
            }
            _ => None,
        }
    }
}
