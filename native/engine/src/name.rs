//! The atom or the tag that a value goes by, and what programmers mean by such a name.

use falsify_lambda::term::{Ctor, Literal, Pattern, Prim, Term, TermKind};
use falsify_lambda::{Atom, atom};

use crate::types::{Kinds, Ty, Types};

/// A name with one of these words in it says that something has failed, or is not there.
const NEGATIVE_WORDS: &[&str] = &[
    "$end",
    "EXIT",
    "abort",
    "aborted",
    "bad",
    "badarg",
    "badrpc",
    "empty",
    "eof",
    "err",
    "error",
    "errors",
    "except",
    "exception",
    "fail",
    "failed",
    "failure",
    "false",
    "invalid",
    "missing",
    "nil",
    "no",
    "nomatch",
    "none",
    "not",
    "notfound",
    "nothing",
    "null",
    "timeout",
    "unavailable",
    "undef",
    "undefined",
    "unknown",
];

/// A shorter name is one slip away from too many others.
const SHORTEST_NAME: usize = 5;

/// In a shorter name, one letter for another is likely to make another word: `remove`, `remote`.
const LONG_WORD: usize = 8;

/// A name of this length may hold two slips.
const LONG_NAME: usize = 12;

/// An atom, or the tag and the size of a tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name {
    pub atom: Atom,
    /// 0 for a bare atom.
    pub size: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// `error`, `{error, _}`, `{bad_port, _}`.
    Failure,
    /// `undefined`, `not_found`, and either answer to a question.
    Absence,
    Other,
}

impl Name {
    pub fn of_type(types: &mut Types, ty: Ty) -> Option<Name> {
        if types.kinds(ty) != Kinds::TUPLE {
            return Some(Name { atom: types.as_atom(ty)?, size: 0 });
        }
        let (size, tag) = (types.tuple_sizes(ty).single()?, types.element(ty, 0));
        Some(Name { atom: types.as_atom(tag)?, size: size as usize })
    }

    pub fn of_pattern(pattern: &Pattern) -> Option<Name> {
        match pattern {
            &Pattern::Lit(Literal::Atom(atom)) => Some(Name { atom, size: 0 }),
            &Pattern::Con(Ctor::Named(atom), ref parts) => {
                Some(Name { atom, size: parts.len() + 1 })
            }
            Pattern::Both(left, right) => Name::of_pattern(left).or(Name::of_pattern(right)),
            _ => None,
        }
    }

    pub fn of_term(term: &Term) -> Option<Name> {
        match term.kind {
            TermKind::Lit(Literal::Atom(atom)) => Some(Name { atom, size: 0 }),
            TermKind::Con(Ctor::Named(atom), ref parts)
            | TermKind::Prim(Prim::Record(atom), ref parts) => {
                Some(Name { atom, size: parts.len() + 1 })
            }
            _ => None,
        }
    }

    pub fn initial(self) -> Option<char> {
        self.atom.as_str().chars().next()
    }

    pub fn meaning(self) -> Meaning {
        let is_negative = self.atom.as_str().split('_').any(|word| NEGATIVE_WORDS.contains(&word));
        match self.size {
            0 if self.atom == atom!("error") => Meaning::Failure,
            0 if is_negative || self.atom == atom!("true") => Meaning::Absence,
            1.. if self.atom == atom!("false") => Meaning::Absence,
            1.. if is_negative => Meaning::Failure,
            _ => Meaning::Other,
        }
    }

    pub fn may_be_slip(self) -> bool {
        self.atom.as_str().len() >= SHORTEST_NAME
    }

    /// Whether one of the two looks like a slip for the other. Names that differ in a digit, in
    /// their first letter, in the ending of a word or in how words are joined are meant to differ.
    pub fn is_near(self, other: Name) -> bool {
        let (ours, theirs) = (self.atom.as_str(), other.atom.as_str());
        let (short, long) = if ours.len() < theirs.len() { (ours, theirs) } else { (theirs, ours) };
        let slips = if short.len() < LONG_NAME { 1 } else { 2 };
        let words = || ours.split('_').zip(theirs.split('_'));
        let letters = |name: &str| name.replace('_', "").to_lowercase();
        self.may_be_slip()
            && other.may_be_slip()
            && long.len() - short.len() <= slips
            && self.initial() == other.initial()
            && (short.len() < long.len()
                || short.len() >= LONG_WORD
                || sorted(ours) == sorted(theirs))
            && !words().all(|(ours, theirs)| are_forms_of_a_word(ours, theirs))
            && strsim::osa_distance(ours, theirs) <= slips
            && letters(ours) != letters(theirs)
    }
}

/// Whether one word is the other with an ending, or with another number.
fn are_forms_of_a_word(ours: &str, theirs: &str) -> bool {
    let [ours, theirs] = [ours, theirs].map(|word| word.trim_end_matches(char::is_numeric));
    let ending = ours.strip_prefix(theirs).or(theirs.strip_prefix(ours));
    ending.is_some_and(|ending| ["", "s", "es", "d", "ed", "r", "er"].contains(&ending))
}

fn sorted(name: &str) -> Vec<u8> {
    let mut letters = Vec::from(name);
    letters.sort_unstable();
    letters
}
