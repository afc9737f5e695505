//! The value of each kind of term.

use super::call::{Call, Callee, Next, dynamic};
use super::{Flow, Frame, Halt, Machine, Place};
use crate::native::{MAX_WEIGHT, tagged};
use crate::term::{
    Binding, Clause, Ctor, Global, Literal, Match, Mfa, Mismatch, Prim, Receive, Segment, Term,
    TermKind, Try,
};
use crate::value::{Bits, Fun, Value};
use crate::{Atom, atom, bits};

impl<'a> Machine<'a> {
    pub(super) fn value(&mut self, frame: &mut Frame<'a>, term: &'a Term) -> Flow {
        let result = self.nested(|machine| {
            let next = machine.term(frame, term)?;
            machine.complete(next)
        });
        self.leave(frame, term.span, result)
    }

    /// Evaluates a term up to the call that it ends in.
    pub(super) fn tail(&mut self, frame: &mut Frame<'a>, term: &'a Term) -> Flow<Next> {
        if self.watches(frame, term.span) {
            return self.value(frame, term).map(Next::Done);
        }
        self.nested(|machine| machine.term(frame, term))
    }

    pub(super) fn values(&mut self, frame: &mut Frame<'a>, terms: &'a [Term]) -> Flow<Vec<Value>> {
        terms.iter().map(|term| self.value(frame, term)).collect()
    }

    fn term(&mut self, frame: &mut Frame<'a>, term: &'a Term) -> Flow<Next> {
        if let Some(observer) = &mut self.observer {
            observer.enter(frame.module, term);
        }
        let place = frame.at(term.span);
        let value = match &term.kind {
            TermKind::Var(var) => frame.get(*var, place),
            TermKind::Lit(literal) => self.literal(literal),
            TermKind::Con(ctor, operands) => {
                let tag = if let Ctor::Named(tag) = ctor { Some((*tag).into()) } else { None };
                Ok(Value::tuple(tag.into_iter().chain(self.values(frame, operands)?)))
            }
            TermKind::List(elements, tail) => {
                Ok(Value::list_onto(self.values(frame, elements)?, self.value(frame, tail)?))
            }
            TermKind::Fun(lambda) => self.closure(frame, lambda),
            TermKind::Global(Global::Remote(function)) => Ok(Value::fun(Fun::Export(*function))),
            TermKind::Global(Global::Local(name, arity)) => {
                Ok(Value::fun(Fun::Local(local(frame, *name, *arity))))
            }
            TermKind::Bits(segments) => self.bitstring(frame, segments, place),
            TermKind::Err => Err(place.error(atom!("err"))),
            TermKind::Catch(body) => self.catch(frame, body),
            TermKind::Comprehension(it) => self.comprehension(frame, it, place),
            TermKind::App(callee, args) => return self.application(frame, callee, args, place),
            TermKind::Prim(prim, operands) => {
                let operands = self.values(frame, operands)?;
                return self.primitive(prim, &operands, place);
            }
            TermKind::Let(bindings, body) => {
                self.bind(frame, bindings)?;
                return self.tail(frame, body);
            }
            TermKind::Match(it) => return self.branch(frame, it, place),
            TermKind::Try(it) => return self.attempt(frame, it, place),
            TermKind::Receive(it) => return self.receive(frame, it, place),
            TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
                let left = self.value(frame, left)?;
                let truth = left.as_bool().ok_or_else(|| place.refuse(atom!("badarg"), &left))?;
                if truth == matches!(term.kind, TermKind::AndAlso(..)) {
                    return self.tail(frame, right);
                }
                Ok(left)
            }
        };
        value.map(Next::Done)
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Flow {
        if let Literal::String(codes) = literal {
            self.spend(codes.len() / 8)?;
        }
        Ok(literal.into())
    }

    fn application(
        &mut self,
        frame: &mut Frame<'a>,
        callee: &'a Term,
        args: &'a [Term],
        place: Place,
    ) -> Flow<Next> {
        let fits = |arity: u32| arity as usize == args.len();
        let callee = match callee.kind {
            TermKind::Global(Global::Remote(mfa)) if fits(mfa.arity) => Callee::Remote(mfa),
            TermKind::Global(Global::Local(name, arity)) if fits(arity) => {
                Callee::Local(local(frame, name, arity))
            }
            _ => Callee::Value(self.value(frame, callee)?),
        };
        Ok(Next::Call(Box::new(Call { callee, args: self.values(frame, args)?, place })))
    }

    pub(super) fn bind(&mut self, frame: &mut Frame<'a>, bindings: &'a [Binding]) -> Flow<()> {
        for binding in bindings {
            let place = frame.at(binding.span);
            let result = self.value(frame, &binding.value).and_then(|value| {
                let matched = self.matches(frame, &binding.pattern, &value, place)?;
                if matched { Ok(()) } else { Err(place.refuse(atom!("badmatch"), &value)) }
            });
            self.leave(frame, binding.span, result)?;
        }
        Ok(())
    }

    fn branch(&mut self, frame: &mut Frame<'a>, it: &'a Match, place: Place) -> Flow<Next> {
        let subjects = self.values(frame, &it.subjects)?;
        self.choose(frame, &it.clauses, &subjects, it.mismatch, place)
    }

    fn choose(
        &mut self,
        frame: &mut Frame<'a>,
        clauses: &'a [Clause],
        subjects: &[Value],
        mismatch: Mismatch,
        place: Place,
    ) -> Flow<Next> {
        if let Some(body) = self.select(frame, clauses, subjects)? {
            return self.tail(frame, body);
        }
        let refuse = |tag| match subjects {
            [subject] => place.refuse(tag, subject),
            _ => place.refuse(tag, &Value::tuple(subjects.iter().cloned())),
        };
        Err(match mismatch {
            Mismatch::FunctionClause => place.error(atom!("function_clause")),
            Mismatch::IfClause => place.error(atom!("if_clause")),
            Mismatch::CaseClause => refuse(atom!("case_clause")),
            Mismatch::TryClause => refuse(atom!("try_clause")),
            Mismatch::ElseClause => refuse(atom!("else_clause")),
        })
    }

    fn attempt(&mut self, frame: &mut Frame<'a>, it: &'a Try, place: Place) -> Flow<Next> {
        let next = self.handle(frame, it, place);
        let Some(after) = &it.after else { return next };
        let result = next.and_then(|next| self.complete(next));
        if let Ok(_) | Err(Halt::Raise(_)) = result {
            self.value(frame, after)?;
        }
        result.map(Next::Done)
    }

    fn handle(&mut self, frame: &mut Frame<'a>, it: &'a Try, place: Place) -> Flow<Next> {
        match self.value(frame, &it.body) {
            Ok(value) if it.clauses.is_empty() => Ok(Next::Done(value)),
            Ok(value) => self.choose(frame, &it.clauses, &[value], Mismatch::TryClause, place),
            Err(Halt::Raise(raised)) => {
                let subjects = [raised.class.into(), raised.reason.clone(), self.trace.clone()];
                let Some(body) = self.select(frame, &it.handlers, &subjects)? else {
                    return Err(Halt::Raise(raised));
                };
                self.caught = Some(*raised);
                self.tail(frame, body)
            }
            Err(halt) => Err(halt),
        }
    }

    fn catch(&mut self, frame: &mut Frame<'a>, body: &'a Term) -> Flow {
        let raised = match self.value(frame, body) {
            Err(Halt::Raise(raised)) => *raised,
            other => return other,
        };
        Ok(match raised.class.as_str() {
            "throw" => raised.reason,
            "exit" => tagged(atom!("EXIT"), &raised.reason),
            _ => tagged(atom!("EXIT"), &Value::tuple([raised.reason, self.trace.clone()])),
        })
    }

    /// Only a `receive` that takes no message is decided by the program.
    fn receive(&mut self, frame: &mut Frame<'a>, it: &'a Receive, place: Place) -> Flow<Next> {
        let (Some((timeout, body)), []) = (&it.after, &*it.clauses) else {
            return Err(place.outside());
        };
        let timeout = self.value(frame, timeout)?;
        match timeout.as_int().and_then(|time| time.to_biguint()) {
            Some(time) if time.bits() <= 32 => self.tail(frame, body),
            None if timeout.as_atom() != Some(atom!("infinity")) => {
                Err(place.error(atom!("timeout_value")))
            }
            _ => Err(place.outside()),
        }
    }

    fn bitstring(
        &mut self,
        frame: &mut Frame<'a>,
        segments: &'a [Segment<Term>],
        place: Place,
    ) -> Flow {
        let mut operands = Vec::new();
        for segment in segments {
            let value = self.value(frame, &segment.value)?;
            let size = segment.size.as_ref().map(|size| self.value(frame, size)).transpose()?;
            operands.push((segment, value, size));
        }
        let parts = operands.iter().map(|(segment, value, size)| {
            let built = bits::build(segment, value, size.as_ref());
            if let (Some(Err(_)), Some(observer)) = (&built, &mut self.observer) {
                observer.segment(segment, value, size.as_ref());
            }
            place.accept(built)
        });
        let parts = parts.collect::<Flow<Vec<_>>>()?;
        self.join(&parts)
    }

    pub(super) fn join(&mut self, parts: &[Bits]) -> Flow {
        let words = parts.iter().map(Bits::len).sum::<usize>() / 64;
        self.spend(if words > MAX_WEIGHT { usize::MAX } else { words })?;
        Ok(Value::Bits(Bits::concat(parts)))
    }

    fn primitive(&mut self, prim: &Prim, operands: &[Value], place: Place) -> Flow<Next> {
        let fields = |record: &Value, tag: Atom, size: u32| match record.as_tuple() {
            Some(all @ [first, ..]) if all.len() == size as usize && *first == tag.into() => {
                Ok(all.to_vec())
            }
            _ => Err(place.refuse(atom!("badrecord"), record)),
        };
        let value = match (prim, operands) {
            (Prim::Call, [module, name, args @ ..]) => {
                return dynamic(module, name, args.into(), place);
            }
            (Prim::Record(tag), _) => {
                Value::tuple([Value::Atom(*tag)].iter().chain(operands).cloned())
            }
            (Prim::Field { tag, size, index }, [record]) => {
                let field = fields(record, *tag, *size)?.into_iter().nth(*index as usize);
                field.ok_or_else(|| place.outside())?
            }
            (Prim::Update { tag, size, indices }, [record, values @ ..]) => {
                let mut fields = fields(record, *tag, *size)?;
                for (&index, value) in indices.iter().zip(values) {
                    *fields.get_mut(index as usize).ok_or_else(|| place.outside())? = value.clone();
                }
                Value::tuple(fields)
            }
            (Prim::Map, _) => self.map(operands, place)?,
            (Prim::MapUpdate(exact), [map, pairs @ ..]) => {
                map.as_map().ok_or_else(|| place.refuse(atom!("badmap"), map))?;
                let mut map = map.clone();
                for (&exact, [key, value]) in exact.iter().zip(pairs.as_chunks().0) {
                    let name = if exact { atom!("update") } else { atom!("put") };
                    let args = [key.clone(), value.clone(), map];
                    map = self.native(atom!("maps"), name, &args, place)?;
                }
                map
            }
            _ => return Err(place.outside()),
        };
        Ok(Next::Done(value))
    }

    /// A map of keys and values in turn.
    pub(super) fn map(&mut self, operands: &[Value], place: Place) -> Flow {
        let pairs = operands.as_chunks().0;
        self.require_comparable(pairs.iter().map(|[key, _]| key), place)?;
        Ok(Value::map(pairs.iter().map(|[key, value]| (key.clone(), value.clone()))))
    }
}

fn local(frame: &Frame<'_>, name: Atom, arity: u32) -> Mfa {
    Mfa { module: frame.module.name, name, arity }
}
