//! The external term format.
//!
//! Invariant: nothing here recurses, for a list literal is as deep as it is long, and nothing is
//! allocated that the bytes which are left could not fill.

use std::ops::Range;

use falsify_lambda::Atom;
use flate2::{Decompress, FlushDecompress, Status};

use super::Damage;
use crate::limits::{MAX_BEAM_BYTES, MAX_FORM_TOKENS};

pub const VERSION: u8 = 131;
const COMPRESSED: u8 = 80;

/// A token of source takes up to a dozen terms, but most take none.
const MAX_FORM_TERMS: usize = 4 * MAX_FORM_TOKENS;
/// No stream of zlib's grows more than this.
const MAX_INFLATION: usize = 1032;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term<'a> {
    /// In UTF-8, if the input is sound.
    Atom(&'a [u8]),
    /// An atom in Latin-1 that is not plain ASCII.
    Latin1(&'a [u8]),
    Int(i64),
    /// The sign byte, then the magnitude with its lowest byte first.
    Big(&'a [u8]),
    Float(f64),
    Binary(&'a [u8]),
    Nil,
    /// A list of small integers.
    Bytes(&'a [u8]),
    /// The last part is the tail.
    List(Parts),
    Tuple(Parts),
    /// Keys and values in turn.
    Map(Parts),
    /// A pid, a fun or the like.
    Other(Parts),
}

/// Where the parts of a term are in its [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parts {
    start: u32,
    pub count: u32,
}

impl Parts {
    pub fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.count) as usize
    }
}

/// A term, which comes first, and all its parts.
pub type Tree<'a> = Vec<Term<'a>>;

/// The bytes of the term itself, without the version and uncompressed.
pub fn unwrap(bytes: &[u8]) -> Result<Vec<u8>, Damage> {
    match *bytes {
        [VERSION, COMPRESSED, a, b, c, d, ref stream @ ..] => {
            let size = u32::from_be_bytes([a, b, c, d]) as usize;
            if size > stream.len().saturating_mul(MAX_INFLATION) {
                return Err(Damage::Corrupt);
            }
            if size > MAX_BEAM_BYTES {
                return Err(Damage::TooLarge);
            }
            let mut term = Vec::with_capacity(size);
            match Decompress::new(true).decompress_vec(stream, &mut term, FlushDecompress::Finish) {
                Ok(Status::StreamEnd) => Ok(term),
                _ => Err(Damage::Corrupt),
            }
        }
        [VERSION, ref term @ ..] if term.len() <= MAX_BEAM_BYTES => Ok(term.to_vec()),
        [VERSION, ..] => Err(Damage::TooLarge),
        _ => Err(Damage::Corrupt),
    }
}

pub fn latin1_atom(bytes: &[u8]) -> Atom {
    Atom::new(&bytes.iter().copied().map(char::from).collect::<String>())
}

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], at: usize) -> Cursor<'a> {
        Cursor { bytes, at }
    }

    pub fn position(self) -> usize {
        self.at
    }

    /// Passes over whole terms.
    pub fn skip(&mut self, mut terms: usize) -> Result<(), Damage> {
        while terms > 0 {
            terms -= 1;
            // Nearly all of a syntax tree is small tuples, atoms and small integers.
            match self.bytes.get(self.at..) {
                Some([104, count, ..]) => (self.at, terms) = (self.at + 2, terms + *count as usize),
                Some([97, ..]) => self.at += 2,
                Some([98, ..]) => self.at += 5,
                Some([119, length, ..] | [100, 0, length, ..]) => {
                    self.at += usize::from(*length) + 2 + usize::from(self.bytes[self.at] == 100);
                }
                _ => terms += self.head()?.parts().map_or(0, |parts| parts.count as usize),
            }
        }
        if self.at > self.bytes.len() { Err(Damage::Corrupt) } else { Ok(()) }
    }

    /// Reads a whole term.
    pub fn tree(&mut self) -> Result<Tree<'a>, Damage> {
        let mut tree = vec![Term::Nil];
        let (mut current, mut unfilled, mut waiting) = (0..1, 1, Vec::new());
        loop {
            let Some(slot) = current.next() else {
                let Some(outer) = waiting.pop() else { return Ok(tree) };
                current = outer;
                continue;
            };
            let mut term = self.head()?;
            unfilled -= 1;
            if let Some(parts) = term.parts() {
                parts.start = tree.len() as u32;
                unfilled += parts.count as usize;
                if unfilled > self.bytes.len() - self.at {
                    return Err(Damage::Corrupt);
                }
                if parts.range().end > MAX_FORM_TERMS {
                    return Err(Damage::TooLarge);
                }
                tree.resize(parts.range().end, Term::Nil);
                let outer = std::mem::replace(&mut current, parts.range());
                waiting.extend((!outer.is_empty()).then_some(outer));
            }
            tree[slot] = term;
        }
    }

    /// Reads a term without its parts, which come next.
    #[inline]
    pub fn head(&mut self) -> Result<Term<'a>, Damage> {
        let parts = |count: usize| match count {
            ..=MAX_BEAM_BYTES => Ok(Parts { start: 0, count: count as u32 }),
            _ => Err(Damage::Corrupt),
        };
        let latin1 = |text: &'a [u8]| match text.is_ascii() {
            true => Term::Atom(text),
            false => Term::Latin1(text),
        };
        Ok(match self.number::<1>()? {
            97 => Term::Int(self.number::<1>()? as i64),
            98 => Term::Int(i32::from_be_bytes(self.array()?).into()),
            70 => Term::Float(f64::from_be_bytes(self.array()?)),
            99 => {
                let text = String::from_utf8_lossy(self.take(31)?);
                Term::Float(text.trim_end_matches('\0').parse().map_err(|_| Damage::Corrupt)?)
            }
            110 => Term::Big(self.counted::<1>(1)?),
            111 => Term::Big(self.counted::<4>(1)?),
            100 => latin1(self.counted::<2>(0)?),
            115 => latin1(self.counted::<1>(0)?),
            118 => Term::Atom(self.counted::<2>(0)?),
            119 => Term::Atom(self.counted::<1>(0)?),
            104 => Term::Tuple(parts(self.number::<1>()?)?),
            105 => Term::Tuple(parts(self.number::<4>()?)?),
            106 => Term::Nil,
            107 => Term::Bytes(self.counted::<2>(0)?),
            108 => Term::List(parts(self.number::<4>()?.saturating_add(1))?),
            109 => Term::Binary(self.counted::<4>(0)?),
            116 => Term::Map(parts(self.number::<4>()?.saturating_mul(2))?),
            113 => Term::Other(parts(3)?),
            tag => {
                self.skip_opaque(tag)?;
                Term::Other(parts(0)?)
            }
        })
    }

    /// Passes over a bitstring, a closure, a pid, a port or a reference.
    #[cold]
    fn skip_opaque(&mut self, tag: usize) -> Result<(), Damage> {
        let after_node = match tag {
            77 => return self.counted::<4>(1).map(drop),
            112 => {
                let size = self.number::<4>()?;
                return self.take(size.saturating_sub(4)).map(drop);
            }
            88 | 120 => 12,
            89 => 8,
            90 => 4 * self.number::<2>()? + 4,
            _ => return Err(Damage::Corrupt),
        };
        match self.number::<1>()? {
            100 | 118 => self.counted::<2>(after_node).map(drop),
            115 | 119 => self.counted::<1>(after_node).map(drop),
            _ => Err(Damage::Corrupt),
        }
    }

    #[inline]
    fn take(&mut self, length: usize) -> Result<&'a [u8], Damage> {
        let taken = self.bytes.get(self.at..).and_then(|rest| rest.get(..length));
        let taken = taken.ok_or(Damage::Corrupt)?;
        self.at += length;
        Ok(taken)
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> Result<[u8; N], Damage> {
        self.take(N)?.try_into().map_err(|_| Damage::Corrupt)
    }

    #[inline]
    fn number<const N: usize>(&mut self) -> Result<usize, Damage> {
        Ok(self.array::<N>()?.iter().fold(0, |number, &byte| number << 8 | usize::from(byte)))
    }

    /// A length of `N` bytes, and then that many bytes and `extra` more.
    #[inline]
    fn counted<const N: usize>(&mut self, extra: usize) -> Result<&'a [u8], Damage> {
        let length = self.number::<N>()?;
        self.take(length.saturating_add(extra))
    }
}

impl Term<'_> {
    #[inline]
    fn parts(&mut self) -> Option<&mut Parts> {
        match self {
            Term::List(parts) | Term::Tuple(parts) | Term::Map(parts) | Term::Other(parts) => {
                Some(parts)
            }
            _ => None,
        }
    }
}
