//! Bit syntax: building bitstrings, and matching them.

use falsify_lambda::term::{Endian, Literal, Pattern, Segment, SegmentKind, Term, TermKind};

use super::env::Origin;
use super::event::Place;
use super::pattern::Outline;
use super::{Cover, Flow, Refusal, Solver, Stuck, Wanted};
use crate::types::{BitShape, Ints, Sizes, Ty, Types, UNKNOWN_BIT};
use crate::{Kind, Operation};

/// An integer segment that is wider than this has no known bits, and no known bounds.
const MAX_WIDTH: u64 = 120;

impl<'p> Solver<'p> {
    pub(super) fn eval_bits(&mut self, segments: &'p [Segment<Term>]) -> Flow<'p> {
        let mut whole = BitShape::of_size(Sizes::exactly(0));
        let operands = segments.iter().flat_map(|it| [&it.value].into_iter().chain(&it.size));
        let mut operands = self.eval_operands(operands)?.into_iter();
        for segment in segments {
            let mut value = operands.next().unwrap_or(Ty::ANY);
            let count = segment.size.as_ref().and_then(|_| operands.next());
            // An earlier segment may have held the same variable.
            if let TermKind::Var(var) = segment.value.kind {
                value = self.env.get(var);
            }
            whole = whole.then(&self.build_segment(segment, value, count)?);
            self.frame.past.risked |= Cover::bit(Kind::BadArg);
        }
        Ok(self.types.of_bits(vec![whole]))
    }

    fn build_segment(
        &mut self,
        segment: &'p Segment<Term>,
        value: Ty,
        count: Option<Ty>,
    ) -> Flow<'p, BitShape> {
        let place = Place::segment(segment);
        let refusal = |culprit, wanted, because: &'static str| Refusal {
            culprit: Some(culprit),
            because: Some(because.into()),
            ..Refusal::new(
                Kind::BadArg,
                Operation::Segment,
                &Vec::from_iter([value].into_iter().chain(count)),
                wanted,
            )
        };
        let Some(sizes) = sizes(&self.types, segment, count) else {
            let because = match segment.kind {
                SegmentKind::Float => "a float segment has 16, 32 or 64 bits",
                _ => "a size must be an integer from 0 up",
            };
            return self.fail(place, refusal(1, Wanted::Unsaid, because));
        };
        let (wanted, because) = match segment.kind {
            SegmentKind::Integer => {
                (Ty::INT, "a segment holds an integer unless it names another type")
            }
            SegmentKind::Float => (Ty::NUMBER, "a float segment holds a number"),
            SegmentKind::Bits if count.is_some() => {
                let long_enough = self.types.bits_of_size(Sizes::from(sizes.min, 1));
                (long_enough, "the segment needs a bitstring that is at least as long as its size")
            }
            SegmentKind::Bits => {
                let because = match segment.unit {
                    1 => "a /bitstring segment needs a bitstring",
                    8 => "a /binary segment needs a binary",
                    _ => "the segment needs a bitstring of whole units",
                };
                (self.types.bits_of_size(sizes), because)
            }
            _ => (code_points(&mut self.types), "a UTF segment holds a Unicode code point"),
        };
        let taken = self.types.meet(value, wanted);
        if taken.is_none() {
            let built_at = self.built_at(&segment.value);
            return self
                .fail(place, Refusal { built_at, ..refusal(0, Wanted::Type(wanted), because) });
        }
        self.judge(place, Ok(()))?;
        let counted = segment.size.as_ref().zip(count);
        let possible = self.assume(&segment.value, value, wanted)
            && counted.is_none_or(|(size, count)| self.assume(size, count, Ty::NON_NEG_INT));
        if possible {
            Ok(encode(&self.types, segment, sizes, taken))
        } else {
            Err(Stuck::deliberate())
        }
    }

    pub(super) fn outline_bits(&mut self, segments: &'p [Segment<Pattern>]) -> Outline {
        let (mut whole, mut exact) = (BitShape::of_size(Sizes::exactly(0)), true);
        for segment in segments {
            let count = segment.size.as_ref().map(|size| self.constant(size).unwrap_or(Ty::ANY));
            let Some(sizes) = sizes(&self.types, segment, count) else {
                return Outline { ty: Ty::NONE, exact: false };
            };
            exact &=
                whole.sizes.single().is_some() && (count.is_none() || sizes.single().is_some());
            let shape = match &segment.value {
                Pattern::Lit(literal) if segment.kind != SegmentKind::Float => {
                    let (value, held) = (
                        self.literal(literal),
                        decode(&mut self.types, segment, &BitShape::of_size(sizes)),
                    );
                    let shape = encode(&self.types, segment, sizes, value);
                    exact &= shape.is_singleton() && self.types.is_subtype(value, held);
                    shape
                }
                pattern => {
                    exact &= matches!(pattern, Pattern::Wild | Pattern::Bind(_))
                        && matches!(segment.kind, SegmentKind::Integer | SegmentKind::Bits);
                    BitShape::of_size(sizes)
                }
            };
            whole = whole.then(&shape);
            exact &= whole.sizes.min < BitShape::MAX_KNOWN as u64;
        }
        Outline { ty: self.types.of_bits(vec![whole]), exact }
    }

    pub(super) fn take_bits_apart(
        &mut self,
        segments: &'p [Segment<Pattern>],
        ty: Ty,
        origin: Option<Origin<'p>>,
    ) -> bool {
        let rest = self
            .types
            .bit_shape(ty)
            .and_then(|shape| self.take_segments(segments, shape, origin, true));
        rest.is_some_and(|rest| rest.sizes.min == 0)
    }

    /// Binds the segments' variables, and gives what comes after them. `to_end` is whether they use it all.
    pub(super) fn take_segments(
        &mut self,
        segments: &'p [Segment<Pattern>],
        mut rest: BitShape,
        origin: Option<Origin<'p>>,
        to_end: bool,
    ) -> Option<BitShape> {
        for (at, segment) in segments.iter().enumerate() {
            self.budget.steps += 1;
            let count = segment.size.as_ref().map(|size| self.peek(size));
            let mut sizes = sizes(&self.types, segment, count)?;
            if segment.kind == SegmentKind::Utf8 && rest.known().first() == Some(&0) {
                sizes = Sizes::exactly(8);
            }
            if to_end && at + 1 == segments.len() {
                sizes = sizes.meet(rest.sizes)?;
            }
            let value =
                decode(&mut self.types, segment, &BitShape::new(sizes, rest.known().to_vec()));
            let matches = match &segment.value {
                // An integer literal matches the float that equals it.
                Pattern::Lit(_) if segment.kind == SegmentKind::Float => true,
                Pattern::Lit(literal @ (Literal::Int(_) | Literal::Bytes(_))) => {
                    let literal = self.literal(literal);
                    self.types.overlaps(literal, value)
                }
                pattern => self.take_apart(pattern, value, origin),
            };
            let size = segment.size.as_ref().filter(|size| matches!(size.kind, TermKind::Var(_)));
            (matches && size.is_none_or(|size| self.narrow(size, Ty::NON_NEG_INT))).then_some(())?;
            rest = rest.skip(sizes)?;
        }
        Some(rest)
    }
}

fn code_points(types: &mut Types) -> Ty {
    types.of_ints(Ints::from_ranges(vec![(0, 0xD7FF), (0xE000, 0x10FFFF)]))
}

/// How many bits a segment may have, or `None` if its size is certainly bad.
fn sizes<T>(types: &Types, segment: &Segment<T>, count: Option<Ty>) -> Option<Sizes> {
    let unit = u64::from(segment.unit.max(1));
    let Some(count) = count else {
        return match segment.kind {
            SegmentKind::Utf8 => Sizes::new(8, 8, 32),
            SegmentKind::Utf16 => Sizes::new(16, 16, 32),
            SegmentKind::Utf32 => Some(Sizes::exactly(32)),
            _ => Some(Sizes::from(0, unit)),
        };
    };
    let (low, high) = types.leaves(count).ints.meet(&Ints::range(0, i128::MAX)).bounds()?;
    let bits = |count: i128| (count < 1 << 36).then(|| count as u64 * unit);
    let sizes = Sizes::new(bits(low).unwrap_or(0), unit, bits(high).unwrap_or(Sizes::UNBOUNDED))?;
    // A float of no bits can be matched.
    let is_float_size = [0, 16, 32, 64].into_iter().any(|size| sizes.contains(size));
    (segment.kind != SegmentKind::Float || is_float_size).then_some(sizes)
}

/// The bits of a segment that holds a term of `value`.
fn encode<T>(types: &Types, segment: &Segment<T>, sizes: Sizes, value: Ty) -> BitShape {
    let known = match (segment.kind, types.as_int(value), sizes.single()) {
        (SegmentKind::Integer, Some(value), Some(width @ ..=MAX_WIDTH)) => {
            let bits = (0..width).rev().map(|at| (value >> at & 1) as u8).collect();
            in_order(bits, segment.endian).map(|bits| BitShape::new(sizes, bits))
        }
        (SegmentKind::Utf8, Some(value), _) => {
            let code = u32::try_from(value).ok().and_then(char::from_u32);
            code.map(|code| BitShape::of_bytes(code.encode_utf8(&mut [0; 4]).as_bytes()))
        }
        (SegmentKind::Bits, ..) => types.bit_shape(value).map(|shape| match segment.size {
            Some(_) => BitShape::new(sizes, shape.known().to_vec()),
            None => shape,
        }),
        _ => None,
    };
    known.unwrap_or(BitShape::of_size(sizes))
}

/// What a segment holds whose bits are of this shape.
fn decode<T>(types: &mut Types, segment: &Segment<T>, shape: &BitShape) -> Ty {
    let width = shape.sizes.max;
    let bits = in_order(shape.known().to_vec(), segment.endian).filter(|_| shape.is_singleton());
    let number = |bits: &[u8]| bits.iter().fold(0, |value, &bit| value << 1 | i128::from(bit));
    match (segment.kind, segment.signed, bits) {
        (SegmentKind::Bits, ..) => types.of_bits(vec![shape.clone()]),
        (SegmentKind::Float, ..) => Ty::FLOAT,
        (SegmentKind::Integer, false, _) if width > MAX_WIDTH => Ty::NON_NEG_INT,
        (SegmentKind::Integer, true, _) if width > MAX_WIDTH => Ty::INT,
        (SegmentKind::Integer, signed, Some(bits)) if !bits.contains(&UNKNOWN_BIT) => {
            let value =
                number(&bits) - if signed && bits.first() == Some(&1) { 1 << width } else { 0 };
            types.range(value, value)
        }
        (SegmentKind::Integer, false, _) => types.range(0, (1 << width) - 1),
        (SegmentKind::Integer, true, _) => {
            types.range(-(1 << width >> 1), ((1 << width >> 1) - 1).max(0))
        }
        (SegmentKind::Utf8, _, Some(bits)) if width == 8 => {
            types.range(number(&bits), number(&bits))
        }
        _ => code_points(types),
    }
}

/// Turns bits that are most significant first into a segment's, or back.
fn in_order(bits: Vec<u8>, endian: Endian) -> Option<Vec<u8>> {
    match endian {
        _ if bits.len() <= 8 => Some(bits),
        Endian::Big => Some(bits),
        Endian::Little if bits.len().is_multiple_of(8) => {
            Some(bits.rchunks(8).flatten().copied().collect())
        }
        _ => None,
    }
}
