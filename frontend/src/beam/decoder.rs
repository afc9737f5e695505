//! What decoding any part of the abstract format needs: plain values, depth and spans.
//!
//! An annotation gives one position, such as that of an operator. A node's span is therefore the
//! hull of its own position and those of its parts. All that is not in the format gives `None`.

use falsify_lambda::{Atom, Source, Span};
use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;

use super::external::{Term, latin1_atom};
use crate::Data;
use crate::limits::{MAX_DEPTH, MAX_DIGITS};
use crate::names::Names;
use crate::token::{Origin, Position};

pub struct Decoder<'a> {
    tree: &'a [Term<'a>],
    origin: Origin,
    names: Names,
    depth: u32,
    /// The start and end of all that has been seen within the current node.
    hull: Option<(Position, Position)>,
}

impl<'a> Decoder<'a> {
    pub fn new(tree: &'a [Term<'a>], origin: Origin) -> Decoder<'a> {
        Decoder { tree, origin, names: Names::take(), depth: 0, hull: None }
    }

    pub fn tuple(&self, term: &Term) -> Option<&'a [Term<'a>]> {
        match term {
            Term::Tuple(parts) => self.tree.get(parts.range()),
            _ => None,
        }
    }

    /// A proper list, unless it is all small integers.
    pub fn list(&self, term: &Term) -> Option<&'a [Term<'a>]> {
        match term {
            Term::Nil => Some(&[]),
            Term::List(parts) => self.tree.get(parts.range())?.strip_suffix(&[Term::Nil]),
            _ => None,
        }
    }

    pub fn each<T>(
        &mut self,
        list: &Term,
        mut element: impl FnMut(&mut Self, &'a Term<'a>) -> Option<T>,
    ) -> Option<Vec<T>> {
        let terms = self.list(list)?;
        let mut elements = Vec::with_capacity(terms.len().min(1024));
        for term in terms {
            elements.push(element(self, term)?);
        }
        Some(elements)
    }

    pub fn atom(&mut self, term: &Term) -> Option<Atom> {
        match term {
            Term::Atom(text) => Some(self.names.word(str::from_utf8(text).ok()?).0),
            Term::Latin1(text) => Some(latin1_atom(text)),
            _ => None,
        }
    }

    /// The name in `{atom, _, Name}` or `{var, _, Name}`, whichever `tag` says.
    pub fn tagged(&mut self, tag: &[u8], term: &Term) -> Option<Atom> {
        match self.tuple(term)? {
            [Term::Atom(own), _, name] if *own == tag => self.atom(name),
            _ => None,
        }
    }

    pub fn string(&self, term: &Term) -> Option<String> {
        match term {
            Term::Bytes(bytes) => Some(bytes.iter().copied().map(char::from).collect()),
            Term::Binary(bytes) => String::from_utf8(bytes.to_vec()).ok(),
            _ => self.list(term)?.iter().map(|code| char::from_u32(small(code)?)).collect(),
        }
    }

    pub fn data(&mut self, term: &Term) -> Option<Data> {
        let all = |this: &mut Self, terms: &[Term]| {
            this.nested(|this| terms.iter().map(|term| this.data(term)).collect::<Option<Vec<_>>>())
        };
        Some(match term {
            Term::Atom(_) | Term::Latin1(_) => Data::Atom(self.atom(term)?),
            Term::Int(int) => Data::Int(*int),
            Term::Big(bytes) if bytes.len() > MAX_DIGITS => return None,
            Term::Big(bytes) => {
                let big = big(bytes);
                big.to_i64().map_or_else(|| Data::Big(Box::new(big)), Data::Int)
            }
            Term::Float(float) => Data::Float(Some(*float).filter(|float| float.is_finite())?),
            Term::Binary(bytes) => Data::Binary(bytes.to_vec()),
            Term::Bytes(bytes) => Data::List(bytes.iter().map(|&b| Data::Int(b.into())).collect()),
            Term::Nil | Term::List(_) => match self.list(term) {
                Some(elements) => Data::List(all(self, elements)?),
                None => Data::Other,
            },
            Term::Tuple(_) => Data::Tuple(all(self, self.tuple(term)?)?),
            Term::Map(parts) => {
                let mut flat = all(self, self.tree.get(parts.range())?)?.into_iter();
                Data::Map(std::iter::from_fn(|| flat.next().zip(flat.next())).collect())
            }
            Term::Other(_) => Data::Other,
        })
    }

    /// Decodes one level further down the tree.
    pub fn nested<T>(&mut self, decode: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth >= MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let decoded = decode(self);
        self.depth -= 1;
        decoded
    }

    /// Decodes a node with this annotation, and gives its span too.
    pub fn spanned<T>(
        &mut self,
        annotation: &Term,
        decode: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Span, T)> {
        let (position, generated) = self.annotation(annotation);
        let outer = std::mem::replace(&mut self.hull, position.map(|at| (at, at)));
        let decoded = decode(self);
        let own = self.hull;
        self.hull = match (outer, own) {
            (Some(outer), Some(own)) => Some((outer.0.min(own.0), outer.1.max(own.1))),
            _ => outer.or(own),
        };
        let (start, end) = own.or(outer).unwrap_or_default();
        let source =
            if generated || position.is_none() { Source::Generated } else { Source::Written };
        Some((self.origin.between(start, end, source), decoded?))
    }

    /// Notes that the current node goes on for this many characters after what has been seen.
    pub fn widen(&mut self, characters: usize) {
        if let Some((_, end)) = self.hull.as_mut().filter(|(_, end)| end.column > 0) {
            end.column = end.column.saturating_add(characters as u32);
        }
    }

    /// The position, unless it is line 0, and whether the node is marked as generated.
    fn annotation(&self, term: &Term) -> (Option<Position>, bool) {
        let position = |term: &Term| {
            let (line, column) = match self.tuple(term) {
                Some([line, column]) => (small(line)?, small(column)?),
                _ => (small(term)?, 0),
            };
            (line > 0).then_some(Position { line, column })
        };
        let Some(properties) = self.list(term) else { return (position(term), false) };
        let property = |name: &[u8]| {
            properties.iter().find_map(|property| match self.tuple(property)? {
                [Term::Atom(own), value] if *own == name => Some(value),
                _ => None,
            })
        };
        let generated = matches!(property(b"generated"), Some(Term::Atom(b"true")));
        (property(b"location").and_then(position), generated)
    }
}

pub fn small(term: &Term) -> Option<u32> {
    match term {
        Term::Int(int) => u32::try_from(*int).ok(),
        _ => None,
    }
}

fn big(bytes: &[u8]) -> BigInt {
    let (sign, magnitude) = bytes.split_first().unwrap_or((&0, &[]));
    BigInt::from_bytes_le(if *sign == 0 { Sign::Plus } else { Sign::Minus }, magnitude)
}
