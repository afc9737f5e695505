//! The chunks of a `.beam` file, and its tables of atoms and exports.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};

use falsify_lambda::Atom;
use flate2::bufread::GzDecoder;
use nom::bytes::complete::take;
use nom::multi::length_data;
use nom::number::complete::{be_i32, be_u8, be_u32};
use nom::{IResult, Parser};

use super::Damage;
use crate::ast::NameArity;
use crate::limits::MAX_BEAM_BYTES;

/// The file itself, or its contents if it was compiled with `+compressed`.
pub fn unzip(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Damage> {
    let mut contents = Cow::Borrowed(bytes);
    if bytes.starts_with(&[0x1F, 0x8B]) {
        let mut unzipped = Vec::new();
        let read = GzDecoder::new(bytes).take(MAX_BEAM_BYTES as u64 + 1).read_to_end(&mut unzipped);
        read.map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => Damage::Truncated,
            _ => Damage::Corrupt,
        })?;
        contents = Cow::Owned(unzipped);
    }
    if contents.len() > MAX_BEAM_BYTES { Err(Damage::TooLarge) } else { Ok(contents) }
}

pub struct Container<'a> {
    chunks: Vec<(&'a [u8], &'a [u8])>,
}

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// The compiler writes about a dozen.
const MAX_CHUNKS: usize = 1000;

impl<'a> Container<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Container<'a>, Damage> {
        if !b"FOR1".starts_with(&bytes[..bytes.len().min(4)]) {
            return Err(Damage::NotBeam);
        }
        let (_, (_, body)) = chunk(bytes).map_err(|_| Damage::Truncated)?;
        let mut rest = body.strip_prefix(b"BEAM").ok_or(Damage::NotBeam)?;
        let mut chunks = Vec::new();
        while !rest.is_empty() && chunks.len() < MAX_CHUNKS {
            let (after, (name, data)) = chunk(rest).map_err(|_| Damage::Corrupt)?;
            chunks.push((name, data));
            rest = after.get(data.len().wrapping_neg() % 4..).unwrap_or_default();
        }
        Ok(Container { chunks })
    }

    pub fn chunk(&self, name: &[u8; 4]) -> Option<&'a [u8]> {
        self.chunks.iter().find(|(own, _)| own == name).map(|(_, data)| *data)
    }

    /// The module's name and its exports.
    pub fn exports(&self) -> Result<(Atom, Vec<NameArity>), Damage> {
        let (table, utf8) = match self.chunk(b"AtU8") {
            Some(table) => (table, true),
            None => (self.chunk(b"Atom").ok_or(Damage::Corrupt)?, false),
        };
        let (_, atoms) = atoms(table).map_err(|_| Damage::Corrupt)?;
        let atom = |number: u32| {
            let text = atoms.get((number as usize).checked_sub(1)?)?;
            match utf8 {
                true => str::from_utf8(text).ok().map(Atom::new),
                false => Some(super::external::latin1_atom(text)),
            }
        };
        let entries =
            self.chunk(b"ExpT").and_then(|table| table.get(4..)).ok_or(Damage::Corrupt)?;
        let export = |entry: &[[u8; 4]]| {
            Some((atom(u32::from_be_bytes(entry[0]))?, u32::from_be_bytes(entry[1])))
                .filter(|(_, arity)| *arity <= 255)
        };
        let exports = entries.as_chunks().0.chunks_exact(3).map(export).collect::<Option<_>>();
        atom(1).zip(exports).ok_or(Damage::Corrupt)
    }
}

fn chunk(input: &[u8]) -> Parsed<'_, (&[u8], &[u8])> {
    (take(4usize), length_data(be_u32)).parse(input)
}

/// Since OTP 28 the count is negative, and lengths are written as operands are in code.
fn atoms(input: &[u8]) -> Parsed<'_, Vec<&[u8]>> {
    let (mut rest, count) = be_i32(input)?;
    let mut atoms = Vec::new();
    // The VM's own table holds about a million.
    for _ in 0..count.unsigned_abs().min(1 << 22) {
        let (after, text) = match count < 0 {
            true => length_data(compact_length).parse(rest)?,
            false => length_data(be_u8).parse(rest)?,
        };
        atoms.push(text);
        rest = after;
    }
    Ok((rest, atoms))
}

fn compact_length(input: &[u8]) -> Parsed<'_, usize> {
    let (rest, first) = be_u8(input)?;
    if first & 0b1000 == 0 {
        return Ok((rest, usize::from(first >> 4)));
    }
    be_u8.map(|second| usize::from(first >> 5) << 8 | usize::from(second)).parse(rest)
}
