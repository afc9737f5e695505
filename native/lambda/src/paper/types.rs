//! Figure 5: types `τ` and crash conditions `φ`.
//!
//! The builders simplify `tt`, `ff` and `⊥` away, and nothing else.

use std::rc::Rc;

use crate::Atom;

/// The `α` or the `X` of a function type. No two binders of one derivation share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeVar(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constructor {
    /// With its arity. Erlang's `{succ, X}` is `succ` of arity 1.
    Named(Atom, usize),
    /// Added: a tuple of this size, which overlaps the named tuples of that size.
    Tuple(usize),
    /// Added: the atom `zero`, which is not `{zero}`.
    Atom(Atom),
    Nil,
    Cons,
    /// Added: stands for every integer in `int ∈ τ`, and builds nothing.
    Int,
}

#[derive(Debug)]
pub enum Type {
    Var(TypeVar),
    Function(Rc<FunctionType>),
    Con(Constructor, Vec<Rc<Type>>),
    Union(Rc<Type>, Rc<Type>),
    Int,
    Bottom,
    /// `τ @τ τ`.
    Apply(Rc<Type>, Vec<Rc<Type>>),
    /// `τ↓`, with the index from 0.
    Project(Rc<Type>, Constructor, usize),
    /// Added: any term.
    Unknown,
    /// Added: the type of this function of the module.
    Global(Atom, u32),
}

/// `μX.∀α[φ].τ`.
#[derive(Debug)]
pub struct FunctionType {
    pub own: TypeVar,
    pub params: Vec<TypeVar>,
    pub crashes: Condition,
    pub returns: Rc<Type>,
}

#[derive(Debug)]
pub enum Condition {
    False,
    True,
    Or(Vec<Condition>),
    And(Vec<Condition>),
    /// `C ∈ τ`.
    Has(Constructor, Rc<Type>),
    /// `C ∉ τ`.
    Lacks(Constructor, Rc<Type>),
    /// `∀ ∉ τ`.
    NoFunction(Rc<Type>),
    /// `τ @φ τ`.
    Apply(Rc<Type>, Vec<Rc<Type>>),
    /// Added for the default branch: `τ ⊆ {C, …}`.
    Within(Rc<Type>, Vec<Constructor>),
}

impl Constructor {
    pub fn arity(self) -> usize {
        match self {
            Constructor::Named(_, arity) | Constructor::Tuple(arity) => arity,
            Constructor::Cons => 2,
            Constructor::Atom(_) | Constructor::Nil | Constructor::Int => 0,
        }
    }
}

impl Type {
    pub fn union(left: Rc<Type>, right: Rc<Type>) -> Rc<Type> {
        match (&*left, &*right) {
            (Type::Bottom, _) => right,
            (_, Type::Bottom) => left,
            _ => Rc::new(Type::Union(left, right)),
        }
    }
}

impl Condition {
    pub fn or(self, other: Condition) -> Condition {
        match (self, other) {
            (Condition::True, _) | (_, Condition::True) => Condition::True,
            (Condition::False, only) | (only, Condition::False) => only,
            (Condition::Or(mut all), last) => {
                all.push(last);
                Condition::Or(all)
            }
            (left, right) => Condition::Or(vec![left, right]),
        }
    }

    pub fn and(self, other: Condition) -> Condition {
        match (self, other) {
            (Condition::False, _) | (_, Condition::False) => Condition::False,
            (Condition::True, only) | (only, Condition::True) => only,
            (Condition::And(mut all), last) => {
                all.push(last);
                Condition::And(all)
            }
            (left, right) => Condition::And(vec![left, right]),
        }
    }
}
