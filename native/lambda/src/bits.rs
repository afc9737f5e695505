//! One segment of bit syntax, on concrete values. As in [`crate::native`], there is no answer
//! where releases or machines differ, or where a value is too large.

use num_bigint::{BigInt, Sign};

use crate::native::{Answer, MAX_WEIGHT, Stop, badarg, known, settle, to_float};
use crate::term::{Endian, Segment, SegmentKind};
use crate::value::{Bits, Value};

/// The widest segment that is built, or read as a number.
const MAX_WIDTH: usize = MAX_WEIGHT;

/// The bits of `Value:Size/…`, or the reason of the error. `size` is the value of `segment.size`.
pub fn build<T>(
    segment: &Segment<T>,
    value: &Value,
    size: Option<&Value>,
) -> Option<Result<Bits, Value>> {
    settle(encode(segment, value, size))
}

/// The value at the start of `input` and the bits after it, or `Some(None)` for no match.
pub fn read<T>(
    segment: &Segment<T>,
    size: Option<&Value>,
    input: &Bits,
) -> Option<Option<(Value, Bits)>> {
    let read = settle(decode(segment, size, input))?.ok();
    Some(read.and_then(|(value, used)| Some((value, input.slice(used, input.len() - used)?))))
}

fn encode<T>(segment: &Segment<T>, value: &Value, size: Option<&Value>) -> Answer<Bits> {
    let width = width(segment, size)?;
    known(width.is_none_or(|width| width <= MAX_WIDTH))?;
    let character = || {
        let code = value.as_int().and_then(|code| u32::try_from(code).ok());
        code.and_then(char::from_u32).ok_or_else(badarg)
    };
    let write = |number: BigInt, width| write_integer(&number, width, segment.endian);
    match (segment.kind, width) {
        (SegmentKind::Integer, width) => {
            // Compilers drop a segment of no bits without a look at its value.
            known(width != Some(0) || value.as_int().is_some())?;
            write(value.as_int().ok_or_else(badarg)?.clone(), width.unwrap_or(8))
        }
        (SegmentKind::Float, width) => {
            let number = to_float(value, badarg)?;
            match width.unwrap_or(64) {
                64 => write(number.to_bits().into(), 64),
                32 if (number as f32).is_finite() => write((number as f32).to_bits().into(), 32),
                0 | 16 | 32 => Err(Stop::Unknown),
                _ => Err(badarg()),
            }
        }
        (SegmentKind::Bits, width) => {
            let bits = value.as_bits().ok_or_else(badarg)?;
            take(bits, width, segment.unit)
        }
        (SegmentKind::Utf8, _) => {
            Ok(Bits::from_bytes(character()?.encode_utf8(&mut [0; 4]).as_bytes()))
        }
        (SegmentKind::Utf16, _) => {
            let mut units = [0; 2];
            let units = character()?.encode_utf16(&mut units).iter();
            let parts: Answer<Vec<Bits>> = units.map(|&unit| write(unit.into(), 16)).collect();
            Ok(Bits::concat(&parts?))
        }
        (SegmentKind::Utf32, _) => write(u32::from(character()?).into(), 32),
    }
}

/// The value and its width. Any error stands for no match.
fn decode<T>(segment: &Segment<T>, size: Option<&Value>, input: &Bits) -> Answer<(Value, usize)> {
    let width = width(segment, size)?;
    let number =
        |start, width| read_integer(&input.slice(start, width).ok_or_else(badarg)?, segment.endian);
    let word = |start, width| u64::try_from(number(start, width)?).or(Err(Stop::Unknown));
    let character = |found: Option<char>, width: fn(char) -> usize| {
        found.map(|c| (Value::int(u32::from(c)), width(c))).ok_or_else(badarg)
    };
    match segment.kind {
        SegmentKind::Integer => {
            let width = width.unwrap_or(8);
            let mut number = number(0, width)?;
            if segment.signed && width > 0 && number.bit(width as u64 - 1) {
                number -= BigInt::from(1) << width;
            }
            Ok((Value::Int(number), width))
        }
        SegmentKind::Float => {
            let width = width.unwrap_or(64);
            let number = match width {
                64 => f64::from_bits(word(0, 64)?),
                32 => f32::from_bits(word(0, 32)? as u32).into(),
                16 => half(word(0, 16)?),
                0 => return Err(Stop::Unknown),
                _ => return Err(badarg()),
            };
            if number.is_finite() { Ok((Value::Float(number), width)) } else { Err(badarg()) }
        }
        SegmentKind::Bits => {
            take(input, width, segment.unit).map(|bits| (Value::Bits(bits.clone()), bits.len()))
        }
        SegmentKind::Utf8 => {
            let start = input.slice(0, input.len().min(32)).unwrap_or_default();
            let bytes = start.split().0;
            let first = bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
            character(first, |c| c.len_utf8() * 8)
        }
        SegmentKind::Utf16 => {
            let units = [word(0, 16)?].into_iter().chain(word(16, 16).ok());
            let first = char::decode_utf16(units.map(|unit| unit as u16)).next();
            character(first.and_then(Result::ok), |c| c.len_utf16() * 16)
        }
        SegmentKind::Utf32 => character(char::from_u32(word(0, 32)? as u32), |_| 32),
    }
}

fn width<T>(segment: &Segment<T>, size: Option<&Value>) -> Answer<Option<usize>> {
    let Some(size) = size else { return Ok(None) };
    // Some compilers read the atoms `all` and `undefined` as no size.
    known(size.as_atom().is_none_or(|atom| !matches!(atom.as_str(), "all" | "undefined")))?;
    known(size.as_int().is_none_or(|size| size.bits() < 48))?;
    Ok(Some(size.as_usize().ok_or_else(badarg)?.saturating_mul(segment.unit as usize)))
}

fn take(bits: &Bits, width: Option<usize>, unit: u32) -> Answer<Bits> {
    match width {
        Some(width) => bits.slice(0, width).ok_or_else(badarg),
        None if bits.len().is_multiple_of(unit as usize) => Ok(bits.clone()),
        None => Err(badarg()),
    }
}

fn half(word: u64) -> f64 {
    let (exponent, fraction) = ((word >> 10 & 31) as i32, (word & 1023) as f64);
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 => f64::INFINITY,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if word >> 15 == 1 { -magnitude } else { magnitude }
}

/// Which bit of a number stands at each place of its segment.
fn layout(width: usize, endian: Endian) -> Answer<impl Iterator<Item = usize>> {
    known(width <= MAX_WIDTH && (endian != Endian::Native || width <= 8))?;
    let group = if endian == Endian::Little { 8 } else { width.max(1) };
    Ok((0..width).step_by(group).flat_map(move |low| (low..width.min(low + group)).rev()))
}

fn write_integer(number: &BigInt, width: usize, endian: Endian) -> Answer<Bits> {
    Ok(layout(width, endian)?.map(|bit| number.bit(bit as u64)).collect())
}

fn read_integer(bits: &Bits, endian: Endian) -> Answer<BigInt> {
    let places = layout(bits.len(), endian)?;
    let mut bytes = vec![0; bits.len().div_ceil(8)];
    for (place, set) in places.zip(bits.iter()) {
        bytes[place / 8] |= u8::from(set) << (place % 8);
    }
    Ok(BigInt::from_bytes_le(Sign::Plus, &bytes))
}
