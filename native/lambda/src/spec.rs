//! Declared types: `-spec`, `-type`, `-callback` and record fields. Errors never rest on a
//! project's declarations. Built-in aliases such as `string()` are spelt out by the desugarer.

use crate::{Atom, Span};

/// A declared type. Where a form cannot be expressed, it is a larger one.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Any,
    /// `none()` is the empty union.
    Union(Vec<Type>),
    AnyAtom,
    Atom(Atom),
    /// Inclusive bounds, with `None` for no bound.
    Int(Option<i128>, Option<i128>),
    Float,
    /// `<<_:size, _:_*unit>>`.
    Bits {
        size: u64,
        unit: u64,
    },
    Pid,
    Port,
    Reference,
    Nil,
    /// A non-empty list of `element` that ends in `end`.
    Cells {
        element: Box<Type>,
        end: Box<Type>,
    },
    AnyTuple,
    Tuple(Vec<Type>),
    /// A record of the declaring module, with the fields that are overridden.
    Record(Atom, Vec<(Atom, Type)>),
    /// `map()` is one optional field from `Any` to `Any`.
    Map(Vec<MapField>),
    /// A fun of this arity, or of any.
    Fun(Option<u32>),
    /// A parameter of a `-type`, or a variable of a `-spec`.
    Var(Atom),
    /// A `-type`, of the declaring module unless another is named.
    Named {
        module: Option<Atom>,
        name: Atom,
        args: Vec<Type>,
    },
    /// `iolist()`, the one recursive built-in.
    IoList,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapField {
    pub key: Type,
    pub value: Type,
    pub required: bool,
}

/// A `-spec` or a `-callback`.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub span: Span,
    pub overloads: Vec<Signature>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub params: Vec<Type>,
    pub result: Type,
    /// The `when` constraints. A variable without one is any term.
    pub bounds: Vec<(Atom, Type)>,
}

/// A `-type`, `-opaque` or `-nominal`.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeDefinition {
    pub params: Vec<Atom>,
    pub body: Type,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub span: Span,
    pub fields: Vec<RecordField>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RecordField {
    pub name: Atom,
    pub declared: Type,
}
