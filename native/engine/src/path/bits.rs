//! The bits of a segment, and matching a bitstring against segments.

use falsify_lambda::term::{Endian, Literal, Pattern, Segment, SegmentKind, TermKind};

use super::{Origin, Path};
use crate::types::{BitShape, Ints, Sizes, Ty, Types, UNKNOWN_BIT};

/// An integer segment that is wider than this has no known bits, and no known bounds.
const MAX_WIDTH: u64 = 120;

impl<'p> Path<'p, '_> {
    pub fn take_bits_apart(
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
    fn take_segments(
        &mut self,
        segments: &'p [Segment<Pattern>],
        mut rest: BitShape,
        origin: Option<Origin<'p>>,
        to_end: bool,
    ) -> Option<BitShape> {
        for (at, segment) in segments.iter().enumerate() {
            self.steps += 1;
            let count = segment.size.as_ref().map(|size| self.peek(size));
            let mut sizes = sizes(self.types, segment, count)?;
            if segment.kind == SegmentKind::Utf8 && rest.known().first() == Some(&0) {
                sizes = Sizes::exactly(8);
            }
            if to_end && at + 1 == segments.len() {
                sizes = sizes.meet(rest.sizes)?;
            }
            let value = decode(self.types, segment, &BitShape::new(sizes, rest.known().to_vec()));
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

pub fn code_points(types: &mut Types) -> Ty {
    types.of_ints(Ints::from_ranges(vec![(0, 0xD7FF), (0xE000, 0x10FFFF)]))
}

/// How many bits a segment may have, or `None` if its size is certainly bad.
pub fn sizes<T>(types: &Types, segment: &Segment<T>, count: Option<Ty>) -> Option<Sizes> {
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
pub fn encode<T>(types: &Types, segment: &Segment<T>, sizes: Sizes, value: Ty) -> BitShape {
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
pub fn decode<T>(types: &mut Types, segment: &Segment<T>, shape: &BitShape) -> Ty {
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
