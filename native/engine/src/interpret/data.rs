//! The primitives: records, maps, and calls by a computed name.

use falsify_lambda::Atom;
use falsify_lambda::term::{Prim, Term};

use super::apply::Application;
use super::{Event, Interpreter, Position};
use crate::reasons::Reasons;
use crate::summary::{Flow, NoReturn, Place, Refusal, Wanted};
use crate::types::{MapType, Slot, Ty, Tys};
use crate::{Kind, Operation};

impl<'p> Interpreter<'p, '_> {
    pub(super) fn eval_prim(
        &mut self,
        term: &'p Term,
        prim: &'p Prim,
        operands: &'p [Term],
    ) -> Flow {
        let tys = self.eval_all(operands)?;
        match prim {
            Prim::Unknown => Ok(self.unknown()),
            Prim::Call => {
                let call = Application {
                    term,
                    operands: &operands[2..],
                    args: &tys[2..],
                    position: Position::Inner,
                };
                let flow = self.apply_named(call, tys[0], tys[1]);
                self.record_result(Place::of(term), flow)
            }
            Prim::Record(tag) => {
                self.emit_fields(term, *tag, 1.., operands, &tys);
                Ok(self.path.types.tagged(*tag, &tys))
            }
            Prim::Field { tag, size, index } => {
                let record = self.need_record(term, &operands[0], tys[0], *tag, *size)?;
                Ok(self.path.types.element(record, *index as usize))
            }
            Prim::Update { tag, size, indices } => {
                let record = self.need_record(term, &operands[0], tys[0], *tag, *size)?;
                self.emit_fields(term, *tag, indices.iter().copied(), &operands[1..], &tys[1..]);
                let mut fields: Tys =
                    (1..*size as usize).map(|at| self.path.types.element(record, at)).collect();
                for (&index, &ty) in indices.iter().zip(&tys[1..]) {
                    fields[index as usize - 1] = ty;
                }
                Ok(self.path.types.tagged(*tag, &fields))
            }
            Prim::Map => {
                let mut map = MapType::EMPTY;
                tys.chunks_exact(2)
                    .for_each(|pair| self.path.types.map_put(&mut map, pair[0], pair[1]));
                Ok(self.path.types.map(map))
            }
            Prim::MapUpdate(exact) => self.update_map(term, &operands[0], exact, &tys),
        }
    }

    fn need_record(
        &mut self,
        term: &'p Term,
        operand: &'p Term,
        ty: Ty,
        tag: Atom,
        size: u32,
    ) -> Flow {
        let wanted = self.path.types.record(tag, size);
        self.need(Place::of(term), operand, ty, wanted, Kind::BadRecord, Operation::Record(tag))
    }

    fn emit_fields(
        &mut self,
        term: &'p Term,
        tag: Atom,
        indices: impl Iterator<Item = u32>,
        values: &'p [Term],
        tys: &[Ty],
    ) {
        let fields = indices.zip(values).zip(tys).map(|((index, value), &ty)| (index, value, ty));
        self.emit(|_| Event::Record { term, tag, fields: fields.collect() });
    }

    fn update_map(
        &mut self,
        term: &'p Term,
        operand: &'p Term,
        exact: &[bool],
        tys: &[Ty],
    ) -> Flow {
        let given = self.need(
            Place::update(term),
            operand,
            tys[0],
            Ty::MAP,
            Kind::BadMap,
            Operation::MapUpdate,
        )?;
        let mut map = self.path.types.as_map(given).unwrap_or(MapType::ANY);
        let (mut needed, mut added) = (MapType::ANY, Ty::NONE);
        for (&exact, pair) in exact.iter().zip(tys[1..].chunks_exact(2)) {
            let key = pair[0];
            if !exact {
                added = self.path.types.union(added, key);
            } else if self.path.types.map_slot(&map, key).value.is_none() {
                let refusal =
                    Refusal::new(Kind::BadKey, Operation::MapUpdate, &[given, key], Wanted::Unsaid);
                return self.fail(
                    Place::of(term),
                    Refusal { built_at: self.path.built_at(operand), ..refusal },
                );
            } else if self.path.types.is_singleton(key) && !self.path.types.overlaps(key, added) {
                needed.set(key, Slot::required(Ty::ANY));
            }
            self.path.types.map_put(&mut map, key, pair[1]);
        }
        self.record_result(Place::of(term), Ok(()))?;
        self.frame.past.risked |= Reasons::of(Kind::BadKey).when(exact.contains(&true));
        let needed = self.path.types.map(needed);
        if self.path.assume(operand, given, needed) {
            Ok(self.path.types.map(map))
        } else {
            Err(NoReturn::UNEXPLAINED)
        }
    }
}
