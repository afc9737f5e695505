//! Interned names. Like the BEAM's atoms, they live as long as the process.
//!
//! Invariant: order and hash depend on the text alone, never on which thread interned it first,
//! so nothing that is sorted by atom can make a report vary between runs.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// A name that compares in constant time. `Ord` is stable but not alphabetical.
#[derive(Clone, Copy)]
pub struct Atom(&'static Entry);

struct Entry {
    hash: u64,
    text: &'static str,
}

const SHARDS: usize = 64;
type Shard = Mutex<FxHashMap<&'static str, Atom>>;
static TABLE: [Shard; SHARDS] =
    [const { Mutex::new(FxHashMap::with_hasher(FxBuildHasher)) }; SHARDS];

/// The atom for a string literal, interned once per use site.
#[macro_export]
macro_rules! atom {
    ($text:literal) => {{
        static ATOM: std::sync::LazyLock<$crate::Atom> =
            std::sync::LazyLock::new(|| $crate::Atom::new($text));
        *ATOM
    }};
}

impl Atom {
    pub fn new(text: &str) -> Atom {
        let hash = FxBuildHasher.hash_one(text);
        let shard = &TABLE[(hash >> 32) as usize % SHARDS];
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&atom) = shard.get(text) {
            return atom;
        }
        let text: &'static str = Box::leak(text.into());
        let atom = Atom(Box::leak(Box::new(Entry { hash, text })));
        shard.insert(text, atom);
        atom
    }

    pub fn as_str(self) -> &'static str {
        self.0.text
    }
}

impl From<bool> for Atom {
    fn from(value: bool) -> Atom {
        if value { atom!("true") } else { atom!("false") }
    }
}

impl PartialEq for Atom {
    fn eq(&self, other: &Atom) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Atom {}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Atom {
    fn cmp(&self, other: &Atom) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        (self.0.hash, self.0.text).cmp(&(other.0.hash, other.0.text))
    }
}

impl PartialOrd for Atom {
    fn partial_cmp(&self, other: &Atom) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

const RESERVED: [&str; 29] = [
    "after", "and", "andalso", "band", "begin", "bnot", "bor", "bsl", "bsr", "bxor", "case",
    "catch", "cond", "div", "else", "end", "fun", "if", "let", "maybe", "not", "of", "or",
    "orelse", "receive", "rem", "try", "when", "xor",
];

/// Writes the atom as Erlang source, quoted where it has to be.
impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.as_str();
        let bare = text.starts_with(|c: char| c.is_ascii_lowercase())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '@')
            && !RESERVED.contains(&text);
        if bare {
            return f.write_str(text);
        }
        f.write_str("'")?;
        for c in text.chars() {
            match c {
                '\'' | '\\' => write!(f, "\\{c}")?,
                c if c.is_control() => write!(f, "\\x{{{:X}}}", c as u32)?,
                c => write!(f, "{c}")?,
            }
        }
        f.write_str("'")
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
