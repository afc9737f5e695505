//! Erlang terms as plain data: the values of attributes, and files such as `rebar.config`.

use falsify_lambda::Atom;
use num_bigint::BigInt;

#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    Atom(Atom),
    Int(i64),
    Big(Box<BigInt>),
    Float(f64),
    Binary(Vec<u8>),
    /// A proper list. A string is a list of `Int`.
    List(Vec<Data>),
    Tuple(Vec<Data>),
    Map(Vec<(Data, Data)>),
    /// Any other term, such as an improper list or a fun.
    Other,
}

impl Data {
    pub fn as_atom(&self) -> Option<Atom> {
        match self {
            Data::Atom(atom) => Some(*atom),
            _ => None,
        }
    }

    pub fn as_list(&self) -> Option<&[Data]> {
        match self {
            Data::List(elements) => Some(elements),
            _ => None,
        }
    }

    pub fn as_tuple(&self) -> Option<&[Data]> {
        match self {
            Data::Tuple(elements) => Some(elements),
            _ => None,
        }
    }

    /// The text of a string, a UTF-8 binary or an atom.
    pub fn as_text(&self) -> Option<String> {
        let character = |element: &Data| match element {
            Data::Int(code) => char::from_u32(u32::try_from(*code).ok()?),
            _ => None,
        };
        match self {
            Data::Atom(atom) => Some(atom.as_str().to_owned()),
            Data::Binary(bytes) => String::from_utf8(bytes.clone()).ok(),
            Data::List(elements) => elements.iter().map(character).collect(),
            _ => None,
        }
    }

    /// The name and arity in `{f, 1}`, which an attribute may write as `f/1`.
    pub fn as_name_arity(&self) -> Option<(Atom, u32)> {
        match self.as_tuple()? {
            [Data::Atom(name), Data::Int(arity)] => Some((*name, u32::try_from(*arity).ok()?)),
            _ => None,
        }
    }
}
