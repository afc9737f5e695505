//! The syntax of `-type`, `-spec` and `-callback`.

use falsify_lambda::{Atom, Span};

#[derive(Clone, Debug, PartialEq)]
pub struct TypeDefinition {
    pub visibility: Visibility,
    pub name: Atom,
    pub params: Vec<Atom>,
    pub body: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Type,
    Opaque,
    Nominal,
}

/// The module in `-spec m:f(…)` is dropped.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub name: Atom,
    pub arity: u32,
    pub overloads: Vec<Signature>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub span: Span,
    pub params: Vec<Type>,
    pub result: Type,
    pub constraints: Vec<Constraint>,
}

/// `when Variable :: Bound`.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub variable: Atom,
    pub bound: Type,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub span: Span,
    pub kind: TypeKind,
}

impl Type {
    pub(crate) fn integer(&self) -> Option<i128> {
        match self.kind {
            TypeKind::Int(value) => value,
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeKind {
    /// A variable, or `_`.
    Var(Atom),
    /// `Name :: Type`.
    Annotated(Atom, Box<Type>),
    Atom(Atom),
    /// An integer expression, worked out. `None` if it is too large or is no integer.
    Int(Option<i128>),
    /// `Low..High`, with bounds as in `Int`.
    Range(Option<i128>, Option<i128>),
    Union(Vec<Type>),
    /// `name(Args)`, built in or not. Also `[]` as `nil()`, `[T]` as `list(T)`, `[T, ...]` as
    /// `nonempty_list(T)` and `fun()` as `function()`.
    Named(Atom, Vec<Type>),
    /// `module:name(Args)`.
    Remote(Atom, Atom, Vec<Type>),
    /// `{…}`. Any tuple is `Named(tuple, [])`.
    Tuple(Vec<Type>),
    /// `#{…}`. Any map is `Named(map, [])`.
    Map(Vec<MapTypeField>),
    Record(super::RecordName, Vec<(Atom, Type)>),
    /// `<<_:Size, _:_*Unit>>`, with 0 for a part that is left out, and `None` as in `Int`.
    Bits(Option<i128>, Option<i128>),
    /// `fun((Params) -> Result)`, with `None` for `(...)`.
    Fun(Option<Vec<Type>>, Box<Type>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapTypeField {
    pub key: Type,
    pub value: Type,
    /// `:=` rather than `=>`.
    pub exact: bool,
}
