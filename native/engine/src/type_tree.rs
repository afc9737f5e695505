//! A type as a plain tree, for reports. It outlives the analysis that found it.

mod contains;
mod overlap;

use falsify_lambda::Atom;

pub use self::overlap::{admits, overlap, rows_overlap, values_at};

/// Contains every term of the type that it was made from, and may contain more.
#[derive(Clone, Debug, PartialEq)]
pub enum TypeTree {
    Any,
    /// No term at all, if it is empty. Never nested, and never of one member.
    Union(Vec<TypeTree>),
    /// Any term but these.
    Except(Vec<TypeTree>),
    Atom(Atom),
    AnyAtom,
    /// Inclusive bounds, with `None` for no bound.
    Int(Option<i128>, Option<i128>),
    /// Inclusive bounds, with `None` for no bound.
    Float(Option<f64>, Option<f64>),
    /// A bitstring that starts with `prefix`, of `min`, `min + step`, … bits, up to `max`.
    Bits {
        prefix: Vec<u8>,
        min: u64,
        step: u64,
        max: Option<u64>,
    },
    Pid,
    Port,
    Reference,
    Nil,
    Cons(Box<TypeTree>, Box<TypeTree>),
    /// A proper list of any length, the empty one included.
    List(Box<TypeTree>),
    AnyTuple,
    /// Every element, a tag included.
    Tuple(Vec<TypeTree>),
    /// `rest` gives the other keys and their values. With `None`, there are no others.
    Map {
        fields: Vec<TreeField>,
        rest: Option<Box<(TypeTree, TypeTree)>>,
    },
    /// A fun of this arity, or of any.
    Fun(Option<u32>),
    /// `μX. body`, where `Again` with the same number stands for `X`.
    Recursive(u32, Box<TypeTree>),
    Again(u32),
    /// In what was expected only: a variable of a pattern, by its source name.
    Variable(Atom),
}

/// A known key. It is known to be absent if it is not required and its value is empty.
#[derive(Clone, Debug, PartialEq)]
pub struct TreeField {
    pub key: TypeTree,
    pub value: TypeTree,
    pub required: bool,
}
