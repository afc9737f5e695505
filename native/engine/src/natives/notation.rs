//! A short notation for the types in the tables.
//!
//! ```text
//! _  ok  'DOWN'  7  1..36  A | B  {A, B}  []  [A]  [A...]  Binary  Fun2
//! ```
//!
//! `[A]` is a proper list and `[A...]` one that is not empty. A capital starts a name: see [`named`].

use falsify_lambda::Atom;

use crate::types::{Ty, Types};

impl Types {
    /// The type that the text stands for. A test reads every table, so the fallback is never taken.
    pub(crate) fn written(&mut self, text: &'static str) -> Ty {
        if let Some(&known) = self.notations.get(text) {
            return known;
        }
        let ty = parse(self, text).unwrap_or(Ty::ANY);
        self.notations.insert(text, ty);
        ty
    }
}

pub fn parse(types: &mut Types, text: &'static str) -> Option<Ty> {
    let mut reader = Reader { types, rest: text };
    reader.union().filter(|_| reader.rest.trim().is_empty())
}

fn named(types: &mut Types, name: &str) -> Option<Ty> {
    let text = match name {
        "Atom" => return Some(Ty::ATOM),
        "Bool" => return Some(Ty::BOOL),
        "Int" => return Some(Ty::INT),
        "Nat" => return Some(Ty::NON_NEG_INT),
        "Pos" => return Some(Ty::POS_INT),
        "Byte" => return Some(Ty::BYTE),
        "Char" => return Some(Ty::CHAR),
        "Float" => return Some(Ty::FLOAT),
        "Number" => return Some(Ty::NUMBER),
        "Bits" => return Some(Ty::BITS),
        "Binary" => return Some(Ty::BINARY),
        "Pid" => return Some(Ty::PID),
        "Port" => return Some(Ty::PORT),
        "Ref" => return Some(Ty::REF),
        "Tuple" => return Some(Ty::TUPLE),
        "Map" => return Some(Ty::MAP),
        "Fun" => return Some(Ty::FUN),
        "List" => return Some(Ty::LIST),
        // What `is_list/1` takes.
        "Cells" => return Some(Ty::NIL_OR_CONS),
        "Iolist" => return Some(types.deep_list(Ty::BYTE)),
        // As `Iolist`, with integers of any size.
        "Codes" => return Some(types.deep_list(Ty::NON_NEG_INT)),
        // A tuple that is not empty.
        "Object" => {
            let empty = types.tuple(&[]);
            return Some(types.subtract(Ty::TUPLE, empty));
        }
        "Iodata" => "Iolist | Binary",
        "String" => "[Char]",
        "Text" => "Cells | Binary",
        "Word" => "0..4294967295",
        "Unit" => "Atom | Pos",
        "Timeout" => "Nat | infinity",
        "Timer" => "timeout | state_timeout | {timeout, _}",
        "Counting" => "{Pos, Int} | {Pos, Int, Int, Int}",
        "Table" => "Atom | Ref",
        "Destination" => "Pid | Port | Ref | Atom | {Atom, Atom}",
        "Date" => "{Int, 1..12, 1..31}",
        "Time" => "{0..23, 0..59, 0..60}",
        "Datetime" => "{{Int, Int, Int}, {Int, Int, Int}}",
        _ => match name.strip_prefix("Fun") {
            Some(arity) => return Some(types.fun_of_arity(arity.parse().ok()?)),
            None => super::options::named(name)?,
        },
    };
    Some(types.written(text))
}

struct Reader<'t> {
    types: &'t mut Types,
    rest: &'static str,
}

impl Reader<'_> {
    fn union(&mut self) -> Option<Ty> {
        let first = self.member()?;
        let others = if self.eat("|") { self.union()? } else { Ty::NONE };
        Some(self.types.union(first, others))
    }

    fn member(&mut self) -> Option<Ty> {
        if self.eat("[]") {
            return Some(Ty::NIL);
        }
        if self.eat("[") {
            let element = self.union()?;
            return match self.eat("...]") {
                true => Some(self.types.cells(element, Ty::NIL)),
                false => self.eat("]").then(|| self.types.list(element)),
            };
        }
        if self.eat("{") {
            let mut elements = vec![self.union()?];
            while self.eat(",") {
                elements.push(self.union()?);
            }
            return self.eat("}").then(|| self.types.tuple(&elements));
        }
        if self.eat("'") {
            let (name, rest) = self.rest.split_once('\'')?;
            self.rest = rest;
            return Some(self.types.atom(Atom::new(name)));
        }
        let word = self.word();
        match word.chars().next()? {
            '_' => Some(Ty::ANY),
            'a'..='z' => Some(self.types.atom(Atom::new(word))),
            'A'..='Z' => named(self.types, word),
            _ => {
                let high = if !self.rest.starts_with("...") && self.eat("..") {
                    self.word()
                } else {
                    word
                };
                Some(self.types.range(word.parse().ok()?, high.parse().ok()?))
            }
        }
    }

    fn word(&mut self) -> &'static str {
        let ends = |c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '-';
        let (word, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }
}
