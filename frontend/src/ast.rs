//! The syntax tree of Erlang after preprocessing. It follows `erl_parse`'s abstract format.
//!
//! Invariants:
//! - A pattern and a guard are an [`Expr`]. Nothing checks that they are legal ones, or that
//!   variables are bound: that is `erl_lint`'s work, so any tree may arrive.
//! - A list literal is one node, and no tree is deeper than [`crate::limits::MAX_DEPTH`].
//! - Parentheses leave no node, and `-1` is `Unary(Minus, Int(1))` (but `Int(-1)` may be too).

mod operators;
mod types;

use std::borrow::Cow;

use falsify_lambda::{Atom, Span};
use num_bigint::BigInt;

pub use self::operators::{BinaryOp, UnaryOp};
pub use self::types::{
    Constraint, MapTypeField, Signature, Spec, Type, TypeDefinition, TypeKind, Visibility,
};
use crate::data::Data;

#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    pub span: Span,
    pub kind: FormKind,
}

/// A function's name and arity.
pub type NameArity = (Atom, u32);

#[derive(Clone, Debug, PartialEq)]
pub enum FormKind {
    Module(Atom),
    Export(Vec<NameArity>),
    Import(Atom, Vec<NameArity>),
    Record(RecordDefinition),
    Type(TypeDefinition),
    Spec(Spec),
    /// Still in the external term format of a `.beam` file.
    EncodedSpec(crate::beam::EncodedSpec),
    Callback(Spec),
    /// Any other attribute but `-file`, `-doc` and `-moduledoc`, which are dropped: `-compile`,
    /// `-behaviour`, `-on_load`, `-nifs`, `-import_record`… As in `erl_parse`, `f/1` is `{f, 1}`.
    /// Several arguments become one tuple.
    Attribute(Atom, Data),
    Function(Function),
    /// A form that could not be read. It may have been anything: an export, an import, a record, a
    /// function, a parse transform.
    Unreadable,
    /// A header that could not be found. It may have held any forms, but most hold only records,
    /// types and macros.
    MissingHeader,
}

impl FormKind {
    /// The form for an attribute whose value is a term, or else how that attribute is written.
    pub(crate) fn attribute(name: Atom, value: Data) -> Result<FormKind, &'static str> {
        let functions =
            |list: &Data| list.as_list()?.iter().map(Data::as_name_arity).collect::<Option<_>>();
        match name.as_str() {
            "module" => value
                .as_atom()
                .map(FormKind::Module)
                .ok_or("this attribute must have the form -module(name)"),
            "export" => functions(&value)
                .map(FormKind::Export)
                .ok_or("this attribute must have the form -export([name/Arity, ...])"),
            "import" => match value.as_tuple() {
                Some([Data::Atom(module), list]) => {
                    functions(list).map(|functions| FormKind::Import(*module, functions))
                }
                _ => None,
            }
            .ok_or("this attribute must have the form -import(module, [name/Arity, ...])"),
            _ => Ok(FormKind::Attribute(name, value)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: Atom,
    pub arity: u32,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// At least one clause, each with `arity` patterns.
    Clauses(Vec<Clause>),
    /// Still in the external term format of a `.beam` file.
    Encoded(crate::beam::Encoded),
    /// There is a syntax error in it, or its `.beam` file has no debug info.
    Unreadable,
}

impl Function {
    /// False only if this ASCII atom is surely not in the function. It decodes nothing.
    pub fn may_mention(&self, atom: &str) -> bool {
        match &self.body {
            Body::Encoded(encoded) => encoded.contains(atom),
            Body::Clauses(_) | Body::Unreadable => true,
        }
    }

    /// The clauses, or `None` if they cannot be read. An encoded body is decoded on each call.
    pub fn clauses(&self) -> Option<Cow<'_, [Clause]>> {
        match &self.body {
            Body::Clauses(clauses) => Some(Cow::Borrowed(clauses)),
            Body::Encoded(encoded) => encoded.decode().map(Cow::Owned),
            Body::Unreadable => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct RecordDefinition {
    pub name: Atom,
    /// `-record #name{…}`, whose values are not tuples.
    pub native: bool,
    pub fields: Vec<FieldDefinition>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FieldDefinition {
    pub span: Span,
    pub name: Atom,
    pub default: Option<Expr>,
    pub declared: Option<Type>,
}

/// An `if` clause has no patterns. A `catch` clause has one, `{Class, Reason, Stack}`, with
/// `throw` and `_` filled in.
#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    pub span: Span,
    pub patterns: Vec<Expr>,
    /// Alternatives (`;`) of conjunctions (`,`). Empty if there is no guard.
    pub guards: Vec<Vec<Expr>>,
    /// Never empty, like every body below that is not said to be optional.
    pub body: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    /// A variable, or `_`.
    Var(Atom),
    Atom(Atom),
    /// An integer or a `$c`.
    Int(i64),
    /// An integer that does not fit `Int`.
    Big(Box<BigInt>),
    Float(f64),
    /// May be empty. A binary sigil is `Bits` with one `utf8` string segment.
    String(Box<str>),
    Nil,
    /// `[a, b | tail]`: at least one element, and a tail that is not itself a `List`.
    List(Vec<Expr>, Box<Expr>),
    Tuple(Vec<Expr>),
    Bits(Vec<Segment>),
    /// `#{…}`, or `Base#{…}`.
    Map(Option<Box<Expr>>, Vec<MapField>),
    /// `#name{…}`, or `Base#name{…}`.
    Record(Option<Box<Expr>>, RecordName, Vec<RecordField>),
    /// `Base#name.field`.
    RecordField(Box<Expr>, RecordName, Atom),
    /// `#name.field`.
    RecordIndex(Atom, Atom),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `Pattern = Value`.
    Match(Box<Expr>, Box<Expr>),
    /// `Pattern ?= Value`, directly in the body of a `maybe`.
    MaybeMatch(Box<Expr>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    /// `Module:Function`, which is legal only as the callee of a `Call`.
    Remote(Box<Expr>, Box<Expr>),
    Block(Vec<Expr>),
    If(Vec<Clause>),
    Case(Box<Expr>, Vec<Clause>),
    Receive(Box<Receive>),
    Try(Box<Try>),
    Catch(Box<Expr>),
    /// The body, and the `else` clauses, if any.
    Maybe(Vec<Expr>, Vec<Clause>),
    /// `fun Name(…) -> … end`, with or without the name. All clauses have one arity.
    Fun(Option<Atom>, Vec<Clause>),
    /// `fun name/1`.
    LocalFun(Atom, u32),
    /// `fun M:F/A`.
    RemoteFun(Box<[Expr; 3]>),
    Comprehension(Box<Comprehension>),
    /// A macro of a missing header, with the variables that its arguments mention.
    UnknownMacro(Vec<Atom>),
}

impl ExprKind {
    /// `[elements | tail]`, with a tail that is a list spliced in.
    pub(crate) fn list(mut elements: Vec<Expr>, tail: Expr) -> ExprKind {
        match tail.kind {
            ExprKind::List(more, tail) => {
                elements.extend(more);
                ExprKind::List(elements, tail)
            }
            _ => ExprKind::List(elements, Box::new(tail)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub span: Span,
    pub value: Expr,
    pub size: Option<Expr>,
    /// `binary-unit:8` is `[(binary, None), (unit, Some(8))]`.
    pub specifiers: Vec<(Atom, Option<u32>)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapField {
    pub span: Span,
    pub key: Expr,
    pub value: Expr,
    /// `:=` rather than `=>`.
    pub exact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordName {
    /// `#name`: a tuple record, or a native one that is defined or imported here.
    Local(Atom),
    /// `#module:name`, a native record.
    Remote(Atom, Atom),
    /// `#_`, any native record.
    Anonymous,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RecordField {
    pub span: Span,
    /// `None` for `_ = Value`.
    pub name: Option<Atom>,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Receive {
    pub clauses: Vec<Clause>,
    /// The timeout and its body.
    pub after: Option<(Expr, Vec<Expr>)>,
}

/// All but `body` may be empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Try {
    pub body: Vec<Expr>,
    pub clauses: Vec<Clause>,
    pub handlers: Vec<Clause>,
    pub after: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Comprehension {
    pub template: Template,
    pub qualifiers: Vec<Qualifier>,
}

/// What each turn adds. There is more than one value in `[A, B || …]`.
#[derive(Clone, Debug, PartialEq)]
pub enum Template {
    List(Vec<Expr>),
    Bits(Expr),
    Map(Vec<MapField>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Qualifier {
    Filter(Expr),
    Generator(Box<Generator>),
    /// `A <- As && B <- Bs`.
    Zip(Vec<Generator>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    pub span: Span,
    pub pattern: GeneratorPattern,
    pub source: Expr,
    /// `<:-` or `<:=`: an element that does not match is an error.
    pub strict: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum GeneratorPattern {
    List(Expr),
    /// The pattern is a `Bits`.
    Bits(Expr),
    /// `Key := Value <- Map`.
    Map(Expr, Expr),
}
