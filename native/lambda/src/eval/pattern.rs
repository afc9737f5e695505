//! Patterns and guards. A pattern that fails may leave its variables bound: nothing can see them.

use super::{Flow, Frame, Halt, Machine, Place};
use crate::term::{Clause, Ctor, Guard, Literal, Pattern, Segment, SegmentKind, Term};
use crate::value::{Bits, Value};
use crate::{atom, bits, native};

/// What the segments of a pattern make of the start of a bitstring.
pub(super) struct Chunk {
    /// Whether each value that was read matched its pattern.
    pub matched: bool,
    pub rest: Bits,
}

impl<'a> Machine<'a> {
    /// The body of the first clause that takes the subjects.
    pub(super) fn select(
        &mut self,
        frame: &mut Frame<'a>,
        clauses: &'a [Clause],
        subjects: &[Value],
    ) -> Flow<Option<&'a Term>> {
        for clause in clauses {
            if self.all(frame, &clause.patterns, subjects, frame.at(clause.span))?
                && self.guard(frame, &clause.guard)?
            {
                return Ok(Some(&clause.body));
            }
        }
        Ok(None)
    }

    fn guard(&mut self, frame: &mut Frame<'a>, guard: &'a Guard) -> Flow<bool> {
        'alternatives: for tests in guard {
            for test in tests {
                if !self.holds(frame, test)? {
                    continue 'alternatives;
                }
            }
            return Ok(true);
        }
        Ok(guard.is_empty())
    }

    pub(super) fn holds(&mut self, frame: &mut Frame<'a>, test: &'a Term) -> Flow<bool> {
        Ok(self.guarded(frame, test)?.and_then(|value| value.as_bool()) == Some(true))
    }

    /// The value of a guard expression, unless it raises.
    fn guarded(&mut self, frame: &mut Frame<'a>, term: &'a Term) -> Flow<Option<Value>> {
        match self.value(frame, term) {
            Err(Halt::Raise(_)) => Ok(None),
            other => other.map(Some),
        }
    }

    fn all(
        &mut self,
        frame: &mut Frame<'a>,
        patterns: &'a [Pattern],
        values: &[Value],
        place: Place,
    ) -> Flow<bool> {
        if patterns.len() != values.len() {
            return Ok(false);
        }
        for (pattern, value) in patterns.iter().zip(values) {
            if !self.matches(frame, pattern, value, place)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn matches(
        &mut self,
        frame: &mut Frame<'a>,
        pattern: &'a Pattern,
        value: &Value,
        place: Place,
    ) -> Flow<bool> {
        match pattern {
            Pattern::Wild => Ok(true),
            Pattern::Bind(var) => {
                frame.variables.insert(*var, value.clone());
                Ok(true)
            }
            _ => self.nested(|machine| machine.test(frame, pattern, value, place)),
        }
    }

    fn test(
        &mut self,
        frame: &mut Frame<'a>,
        pattern: &'a Pattern,
        value: &Value,
        place: Place,
    ) -> Flow<bool> {
        // A pattern whose part refuses returns early, so that only the part is reported.
        let mut wanted = None;
        let matched = match (pattern, value) {
            (Pattern::Unknown(_), _) => return Err(place.outside()),
            (Pattern::List(..), _) if self.is_trace(value) => return Err(place.outside()),
            (Pattern::Same(var), _) => {
                self.same(wanted.insert(frame.get(*var, place)?), value, place)?
            }
            (Pattern::Lit(float @ Literal::Float(_)), _) => {
                self.same(&float.into(), value, place)?
            }
            (Pattern::Lit(literal), _) => self.literal(literal)? == *value,
            (Pattern::Both(left, right), _) => {
                return Ok(self.matches(frame, left, value, place)?
                    && self.matches(frame, right, value, place)?);
            }
            (Pattern::Con(Ctor::Tuple, parts), Value::Tuple(all)) if all.len() == parts.len() => {
                return self.all(frame, parts, all, place);
            }
            (Pattern::Con(Ctor::Named(tag), parts), Value::Tuple(all))
                if all.len() == parts.len() + 1 && all[0].as_atom() == Some(*tag) =>
            {
                return self.all(frame, parts, &all[1..], place);
            }
            (Pattern::List(heads, tail), _) => 'list: {
                let mut rest = value;
                for head in heads {
                    let Value::Cons(cell) = rest else { break 'list false };
                    if !self.matches(frame, head, &cell.0, place)? {
                        return Ok(false);
                    }
                    rest = &cell.1;
                }
                return self.matches(frame, tail, rest, place);
            }
            (Pattern::Map(fields), Value::Map(_)) => 'map: {
                for (key, part) in fields {
                    let Some(key) = self.guarded(frame, key)? else { break 'map false };
                    let args = [wanted.insert(key).clone(), value.clone()];
                    let found = self.native(atom!("maps"), atom!("find"), &args, place)?;
                    let Some([_, found]) = found.as_tuple() else { break 'map false };
                    if !self.matches(frame, part, found, place)? {
                        return Ok(false);
                    }
                }
                true
            }
            (Pattern::Bits(segments), Value::Bits(input)) => {
                match self.chunk(frame, segments, input, place)? {
                    Some(Chunk { matched: false, .. }) => return Ok(false),
                    chunk => chunk.is_some_and(|chunk| chunk.rest.is_empty()),
                }
            }
            _ => false,
        };
        if let (false, Some(observer)) = (matched, &mut self.observer) {
            observer.mismatch(frame.module, pattern, value, wanted.as_ref());
        }
        Ok(matched)
    }

    /// Reads every segment, also after one whose value does not match, unless one cannot be read.
    pub(super) fn chunk(
        &mut self,
        frame: &mut Frame<'a>,
        segments: &'a [Segment<Pattern>],
        input: &Bits,
        place: Place,
    ) -> Flow<Option<Chunk>> {
        let mut chunk = Chunk { matched: true, rest: input.clone() };
        for segment in segments {
            let size = match (&segment.size, &segment.value) {
                (Some(size), _) => match self.guarded(frame, size)? {
                    None => return Ok(None),
                    size => size,
                },
                // A string stands for its own bytes, and not for all that is left.
                (None, Pattern::Lit(Literal::Bytes(bytes))) if segment.unit > 0 => {
                    Some(Value::int(bytes.len() * 8 / segment.unit as usize))
                }
                (None, _) => None,
            };
            let read = bits::read(segment, size.as_ref(), &chunk.rest);
            let Some((value, rest)) = read.ok_or_else(|| place.outside())? else { return Ok(None) };
            self.spend(value.as_int().map_or(0, |number| number.bits() as usize / 64))?;
            chunk.rest = rest;
            chunk.matched &= match (segment.kind, &segment.value) {
                (SegmentKind::Float, Pattern::Lit(literal @ Literal::Int(_))) => {
                    self.require_comparable([&value], place)?;
                    value.equals(&literal.into())
                }
                (_, pattern) => self.matches(frame, pattern, &value, place)?,
            };
        }
        Ok(Some(chunk))
    }

    fn same(&mut self, left: &Value, right: &Value, place: Place) -> Flow<bool> {
        let answer =
            self.native(atom!("erlang"), atom!("=:="), &[left.clone(), right.clone()], place)?;
        Ok(answer.as_bool() == Some(true))
    }

    pub(super) fn require_comparable<'v>(
        &mut self,
        values: impl IntoIterator<Item = &'v Value>,
        place: Place,
    ) -> Flow<()> {
        for value in values {
            let weight = value.weight(native::MAX_WEIGHT).filter(|_| value.compares_portably());
            self.spend(weight.ok_or_else(|| place.outside())? / 8)?;
        }
        Ok(())
    }
}
