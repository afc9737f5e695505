//! Bitstrings.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;

/// A view of shared bytes, so that taking the rest of a binary copies nothing.
#[derive(Clone, Debug, Default)]
pub struct Bits {
    bytes: Rc<[u8]>,
    start: usize,
    len: usize,
}

impl Bits {
    pub fn from_bytes(bytes: &[u8]) -> Bits {
        Bits { bytes: bytes.into(), start: 0, len: bytes.len() * 8 }
    }

    /// In bits.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn is_binary(&self) -> bool {
        self.len.is_multiple_of(8)
    }

    /// The most significant bit of the first byte is bit 0. Past the end, bits are clear.
    pub fn bit(&self, index: usize) -> bool {
        let at = self.start + index;
        index < self.len && self.bytes[at / 8] & (0x80 >> (at % 8)) != 0
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = bool> + '_ {
        (0..self.len).map(|index| self.bit(index))
    }

    /// `len` bits from `start`, if there are that many.
    pub fn slice(&self, start: usize, len: usize) -> Option<Bits> {
        (start.checked_add(len)? <= self.len).then(|| Bits {
            bytes: self.bytes.clone(),
            start: self.start + start,
            len,
        })
    }

    /// The bytes, if this is a binary.
    pub fn bytes(&self) -> Option<Cow<'_, [u8]>> {
        self.is_binary().then(|| self.split().0)
    }

    /// The whole bytes, and the bits that are left over.
    pub fn split(&self) -> (Cow<'_, [u8]>, Bits) {
        let count = self.len / 8;
        let whole = if self.start.is_multiple_of(8) {
            Cow::Borrowed(&self.bytes[self.start / 8..][..count])
        } else {
            let byte = |at| (0..8).fold(0, |byte, i| byte << 1 | u8::from(self.bit(at * 8 + i)));
            (0..count).map(byte).collect()
        };
        (whole, self.slice(count * 8, self.len % 8).unwrap_or_default())
    }

    pub fn concat(parts: &[Bits]) -> Bits {
        if parts.iter().all(Bits::is_binary) {
            let bytes: Vec<_> = parts.iter().map(|part| part.split().0).collect();
            return Bits::from_bytes(&bytes.concat());
        }
        parts.iter().flat_map(Bits::iter).collect()
    }
}

impl FromIterator<bool> for Bits {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Bits {
        let (mut bytes, mut len) = (Vec::new(), 0usize);
        for bit in bits {
            bytes.resize(len / 8 + 1, 0);
            bytes[len / 8] |= u8::from(bit) << (7 - len % 8);
            len += 1;
        }
        Bits { bytes: bytes.into(), start: 0, len }
    }
}

impl Ord for Bits {
    fn cmp(&self, other: &Bits) -> Ordering {
        match (self.bytes(), other.bytes()) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => self.iter().cmp(other.iter()),
        }
    }
}

impl PartialOrd for Bits {
    fn partial_cmp(&self, other: &Bits) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Bits {
    fn eq(&self, other: &Bits) -> bool {
        self.len == other.len && self.cmp(other).is_eq()
    }
}

impl Eq for Bits {}
