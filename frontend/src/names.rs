//! A per-thread cache in front of the atom table, which spares most words its lock.

use std::cell::Cell;
use std::hash::BuildHasher;

use falsify_lambda::Atom;
use rustc_hash::FxBuildHasher;

use crate::token::Kind;

const SLOTS: usize = 4096;

type Slots = Vec<Option<(&'static str, Atom, Kind)>>;

thread_local! {
    static SPARE: Cell<Slots> = const { Cell::new(Vec::new()) };
}

pub struct Names(Slots);

impl Names {
    /// Borrows this thread's cache until it is dropped, or starts another if that one is in use.
    pub fn take() -> Names {
        let mut slots = SPARE.take();
        slots.resize(SLOTS, None);
        Names(slots)
    }

    /// The atom for a word, and the kind of token that it is when it has no quotes.
    #[inline]
    pub fn word(&mut self, word: &str) -> (Atom, Kind) {
        let slot = &mut self.0[FxBuildHasher.hash_one(word.as_bytes()) as usize % SLOTS];
        match *slot {
            Some((text, atom, kind)) if text == word => (atom, kind),
            _ => {
                let is_variable = word.starts_with(|c: char| c.is_uppercase() || c == '_');
                let kind = if is_variable { Kind::Var } else { Kind::of_word(word) };
                let atom = Atom::new(word);
                *slot = Some((atom.as_str(), atom, kind));
                (atom, kind)
            }
        }
    }
}

impl Drop for Names {
    fn drop(&mut self) {
        SPARE.set(std::mem::take(&mut self.0));
    }
}
