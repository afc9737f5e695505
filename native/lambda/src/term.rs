//! The terms of λC.
//!
//! The paper's terms are `Var`, integer `Lit`, `Con`, `Fun`, `App`, `Match` and `Err`. Erlang adds
//! `let`, literals, several arguments, globals, primitives and `try`. Nested patterns, guards and
//! the forms marked *derived* are abbreviations: each stands for flat matches and recursive
//! functions. They are kept whole because the engine reads them in one pass, and because a message
//! must speak of the clause that the user wrote.
//!
//! Invariants:
//! - Scope is lexical. Each [`Var`] has exactly one binder in its [`Definition`].
//! - Operands are evaluated from left to right.
//! - Long sequences and list literals are vectors, so depth follows the source's nesting alone.
//! - Operators, BIFs and `raise` are calls to globals of the module `erlang`.

use num_bigint::BigInt;

use crate::{Atom, Span};

/// The body of a named function.
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub lambda: Lambda,
    /// The source name of each variable, by number. Temporaries have none.
    pub variables: Vec<Option<Atom>>,
    /// Whether a macro of a missing header was read as one unknown expression or pattern.
    pub is_guess: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// `rec f (x1, …, xn) = body`. Erlang's clauses are a `body` that is a [`Match`] on `params`,
/// failing with [`Mismatch::FunctionClause`].
#[derive(Clone, Debug, PartialEq)]
pub struct Lambda {
    pub span: Span,
    pub name: Option<Var>,
    pub params: Vec<Var>,
    /// The free variables: see [`crate::visit::free_variables`].
    pub captures: Vec<Var>,
    pub body: Term,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub span: Span,
    pub kind: TermKind,
}

impl Term {
    /// The expression that comes after all of its bindings, and gives its value.
    pub fn last(&self) -> &Term {
        let mut term = self;
        while let TermKind::Let(_, body) = &term.kind {
            term = body;
        }
        term
    }

    /// The function that this term calls by name, with as many arguments as it takes.
    pub fn called(&self) -> Option<Global> {
        let TermKind::App(callee, args) = &self.kind else { return None };
        match callee.kind {
            TermKind::Global(global) if global.arity() as usize == args.len() => Some(global),
            _ => None,
        }
    }

    /// The function that this term is the name of, in the code of `module`.
    pub fn function_named(&self, module: Atom) -> Option<Mfa> {
        match self.kind {
            TermKind::Global(global) => Some(global.target(module)),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum TermKind {
    Var(Var),
    Lit(Literal),
    Con(Ctor, Vec<Term>),
    Fun(Box<Lambda>),
    Global(Global),
    App(Box<Term>, Vec<Term>),
    Prim(Prim, Vec<Term>),
    Let(Vec<Binding>, Box<Term>),
    Match(Box<Match>),
    Try(Box<Try>),
    /// Builds a bitstring. A string segment is one segment a character, or one `Bytes` literal.
    Bits(Vec<Segment<Term>>),
    /// The paper's `err`.
    Err,
    /// Derived: `[a, b | tail]`, with at least one element.
    List(Vec<Term>, Box<Term>),
    /// Derived: `andalso`. A left side that is no boolean raises `{badarg, _}`.
    AndAlso(Box<Term>, Box<Term>),
    /// Derived: `orelse`.
    OrElse(Box<Term>, Box<Term>),
    /// Derived: Erlang's `catch Expr`.
    Catch(Box<Term>),
    /// Derived: a match on an unknown message.
    Receive(Box<Receive>),
    /// Derived: one recursive function for each generator.
    Comprehension(Box<Comprehension>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Atom(Atom),
    Int(i64),
    /// An integer that does not fit `Int`.
    Big(Box<BigInt>),
    Float(f64),
    Nil,
    /// A proper, non-empty list of code points.
    String(Box<[u32]>),
    /// A binary.
    Bytes(Box<[u8]>),
}

/// A tuple constructor, whose arity is the number of its arguments. Lists are `Nil` and `List`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ctor {
    /// `{tag, …}`, without the tag among the arguments. Also a constructor of an `.lc` program.
    Named(Atom),
    /// A tuple whose first element is no literal atom. It overlaps the named tuples of its size.
    Tuple,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Global {
    /// A function of the enclosing module.
    Local(Atom, u32),
    /// An exported function, looked up when it is called.
    Remote(Mfa),
}

impl Global {
    /// The function that this names in the code of `module`.
    pub fn target(self, module: Atom) -> Mfa {
        match self {
            Global::Local(name, arity) => Mfa { module, name, arity },
            Global::Remote(mfa) => mfa,
        }
    }

    pub fn arity(self) -> u32 {
        match self {
            Global::Local(_, arity) | Global::Remote(Mfa { arity, .. }) => arity,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mfa {
    pub module: Atom,
    pub name: Atom,
    pub arity: u32,
}

impl std::fmt::Display for Mfa {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}/{}", self.module, self.name, self.arity)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Prim {
    /// Whatever is not modelled. May return any term, have any effect, and keep its operands.
    Unknown,
    /// `M:F(A1, …)` with a computed module or name. Operands: `M, F, A1, …`.
    Call,
    /// `#tag{…}`. Operands: every field in order, defaults filled in.
    Record(Atom),
    /// `R#tag.field`, or `{badrecord, R}`. `size` counts the tag, which has `index` 0. Operand: `R`.
    Field { tag: Atom, size: u32, index: u32 },
    /// `R#tag{…}`, or `{badrecord, R}`. Operands: `R`, then one value for each index.
    Update { tag: Atom, size: u32, indices: Box<[u32]> },
    /// `#{K => V, …}`. Operands: keys and values in turn.
    Map,
    /// `M#{K => V, K := V, …}`, with `true` for each `:=`. Operands: `M`, then keys and values.
    MapUpdate(Box<[bool]>),
}

/// One step of a `let`: `pattern = value`, or `{badmatch, value}`.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub span: Span,
    pub pattern: Pattern,
    pub value: Term,
}

/// Tries clauses in order against the subjects. An `if` has no subjects.
#[derive(Clone, Debug, PartialEq)]
pub struct Match {
    pub subjects: Vec<Term>,
    pub clauses: Vec<Clause>,
    pub mismatch: Mismatch,
}

/// The error that a match raises when no clause takes its subjects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mismatch {
    FunctionClause,
    CaseClause,
    IfClause,
    TryClause,
    ElseClause,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    /// The head: patterns and guard. Clauses that the desugarer makes up are `Generated`.
    pub span: Span,
    pub patterns: Vec<Pattern>,
    pub guard: Guard,
    pub body: Term,
}

impl Clause {
    /// Whether it takes every term, with no guard.
    pub fn is_catch_all(&self) -> bool {
        self.guard.is_empty() && self.patterns.iter().all(Pattern::takes_anything)
    }
}

/// Alternatives (`;`) of tests (`,`). Empty means no guard. A test holds if it gives `true`, and
/// one that raises fails its own alternative alone.
pub type Guard = Vec<Vec<Term>>;

/// Patterns bind from left to right, across all of a clause's patterns.
#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    /// The default branch.
    Wild,
    Bind(Var),
    /// A variable that is already bound, outside the pattern or further left in it.
    Same(Var),
    Lit(Literal),
    Con(Ctor, Vec<Pattern>),
    List(Vec<Pattern>, Box<Pattern>),
    /// `P = Q`.
    Both(Box<Pattern>, Box<Pattern>),
    /// `#{Key := P, …}`. Keys are guard expressions over variables bound outside the pattern.
    Map(Vec<(Term, Pattern)>),
    Bits(Vec<Segment<Pattern>>),
    /// Not modelled: may match any term or not, and gives its parts unknown terms.
    Unknown(Vec<Pattern>),
}

impl Pattern {
    pub fn takes_anything(&self) -> bool {
        matches!(self, Pattern::Wild | Pattern::Bind(_))
    }
}

/// One segment of bit syntax, with its defaults filled in.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment<T> {
    pub value: T,
    /// `None` for UTF segments, and for a binary that is taken whole. In a pattern it is a guard
    /// expression, which may use variables of earlier segments.
    pub size: Option<Term>,
    /// 1 for integers, floats and `bitstring`, and 8 for `binary`, unless written.
    pub unit: u32,
    pub kind: SegmentKind,
    pub signed: bool,
    pub endian: Endian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SegmentKind {
    Integer,
    Float,
    /// `binary` and `bitstring`, which differ in their unit.
    Bits,
    Utf8,
    Utf16,
    Utf32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Endian {
    Big,
    Little,
    Native,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Try {
    pub body: Term,
    /// The `of` clauses, with one pattern each, outside the handlers' reach. They see the
    /// variables of the body only if it hands them over in its value. May be empty.
    pub clauses: Vec<Clause>,
    /// Three patterns each: class, reason and stack trace.
    pub handlers: Vec<Clause>,
    pub after: Option<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Receive {
    /// One pattern each.
    pub clauses: Vec<Clause>,
    /// The timeout and its body.
    pub after: Option<(Term, Term)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Comprehension {
    pub collect: Collection,
    pub qualifiers: Vec<Qualifier>,
    /// What each round adds: elements, bitstrings, or keys and values in turn.
    pub yields: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    List,
    Bits,
    Map,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Qualifier {
    /// One generator, or several zipped with `&&`.
    Generate(Vec<Generator>),
    /// A filter that is a guard test: anything but `true` skips the round.
    Guard(Term),
    /// Any other filter: what is no boolean raises `{bad_filter, _}`.
    Filter(Term),
    /// Bindings that a later qualifier makes, for the qualifiers after it and the yields.
    Let(Vec<Binding>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    pub span: Span,
    pub from: Collection,
    /// Whether an element that does not match raises `{badmatch, _}`, where it would be skipped.
    pub strict: bool,
    /// For a map, the pair `{Key, Value}`. For a bitstring, a `Bits` pattern for one chunk.
    pub pattern: Pattern,
    pub source: Term,
}
