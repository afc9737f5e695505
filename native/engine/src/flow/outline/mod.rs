//! What the search reads off one function's syntax: where each variable comes from, which operations
//! may refuse a value, and what must hold for each of them to be reached.

mod scan;

use falsify_lambda::Atom;
use falsify_lambda::term::{
    Binding, Clause, Generator, Lambda, Qualifier, Segment, Term, TermKind, Var,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::store::Step;
use crate::name::Name;
use crate::node::NodeId;
use crate::types::Ty;

/// What a value may be made from: a bit for each parameter of the function and of its funs, and
/// [`BUILT`]. Parameters past the last bit share it.
pub type Inputs = u64;

/// Something that the function builds itself, or gets from a call to the project's code.
pub const BUILT: Inputs = 1;

#[derive(Default)]
pub struct Outline<'p> {
    /// The function's own body, and then those of its funs.
    pub bodies: Vec<Body<'p>>,
    by_lambda: FxHashMap<NodeId, usize>,
    pub positions: Vec<Position<'p>>,
    /// The position that each variable names.
    variables: Vec<Option<usize>>,
    pub points: Vec<Point<'p>>,
    /// The atoms and the tags in its patterns.
    pub names: Vec<Name>,
    /// The terms that fill in a field which is left out, each with its record and the field's number.
    defaults: FxHashMap<NodeId, (Atom, usize)>,
    /// The terms that are written as an argument, or in a tuple that is, each with its call.
    calls: FxHashMap<NodeId, &'p Term>,
}

pub struct Body<'p> {
    pub lambda: &'p Lambda,
    /// The bit of each parameter.
    pub params: SmallVec<[Inputs; 4]>,
    pub sites: Vec<Site<'p>>,
}

/// A subject of a pattern, or a part of one.
#[derive(Clone, Copy)]
pub struct Position<'p> {
    pub body: usize,
    pub source: Source<'p>,
    inputs: Inputs,
}

#[derive(Clone, Copy)]
pub enum Source<'p> {
    Parameter(usize),
    Value(&'p Term),
    /// Some element of the list that this term gives.
    Element(&'p Term),
    /// What the body of this `try` throws.
    Thrown(&'p Term),
    Part(usize, Step),
    Unknown(Ty),
}

/// A place in a body, by the last thing that must hold to get there.
#[derive(Clone, Copy)]
pub struct Point<'p> {
    pub before: Option<usize>,
    pub condition: Condition<'p>,
}

#[derive(Clone, Copy)]
pub enum Condition<'p> {
    /// This `case`, `receive` or `try` takes its branch of this number: see [`Branches`].
    Branch(&'p Term, usize),
    Bindings(&'p [Binding]),
    Truth(&'p Term, bool),
    Qualifiers(&'p [Qualifier]),
    /// The operands other than this one return. Any of them may be evaluated first.
    Beside(&'p [Term], usize),
}

impl Condition<'_> {
    /// Whether the body has another way to go, where this does not hold.
    pub fn is_choice(self) -> bool {
        match self {
            Condition::Branch(term, _) => Branches::of(term).count() > 1,
            Condition::Truth(..) => true,
            Condition::Bindings(_) | Condition::Qualifiers(_) | Condition::Beside(..) => false,
        }
    }
}

pub struct Site<'p> {
    pub point: Option<usize>,
    pub usage: Usage<'p>,
    pub inputs: Inputs,
    /// The inputs of the innermost choice around it.
    pub chosen_by: Inputs,
    /// Whether a handler in this body takes errors.
    pub is_caught: bool,
    /// The innermost `try` or `catch` in this body that takes throws.
    pub thrown_to: Option<&'p Term>,
}

pub enum Usage<'p> {
    /// The clauses of a function, a `case` or a `try`, none of which takes everything.
    Clauses(&'p Term),
    /// The handlers of a `try`, none of which takes every throw.
    Handlers(&'p Term),
    Binding(&'p Binding),
    /// A whole term, and its operand.
    Operand(&'p Term, &'p Term, Need<'p>),
    /// With the inputs of each argument.
    Call(&'p Term, SmallVec<[Inputs; 4]>),
    /// A fun is made, and may be called by anyone.
    Fun(&'p Term),
    /// The same for a named function.
    Named(&'p Term),
    Throw(&'p Term),
}

#[derive(Clone, Copy)]
pub enum Need<'p> {
    Record(Atom, u32),
    Map,
    Key(&'p Term),
    Shortcut,
    Filter,
    List(&'p Generator),
    Segment(&'p Segment<Term>),
}

/// The ways out of a `case`, `receive` or `try`: its clauses, and then the others.
pub struct Branches<'p> {
    pub subjects: &'p [Term],
    pub clauses: &'p [Clause],
    /// The body of a `try` that has no clauses, or that of a timeout.
    pub plain: Option<&'p Term>,
    pub handlers: &'p [Clause],
}

impl<'p> Branches<'p> {
    pub fn of(term: &'p Term) -> Branches<'p> {
        let none = Branches { subjects: &[], clauses: &[], plain: None, handlers: &[] };
        match &term.kind {
            TermKind::Match(it) => {
                Branches { subjects: &it.subjects, clauses: &it.clauses, ..none }
            }
            TermKind::Receive(it) => {
                Branches { clauses: &it.clauses, plain: it.after.as_ref().map(|it| &it.1), ..none }
            }
            TermKind::Try(it) => Branches {
                subjects: std::slice::from_ref(&it.body),
                clauses: &it.clauses,
                plain: it.clauses.is_empty().then_some(&it.body),
                handlers: &it.handlers,
            },
            _ => none,
        }
    }

    pub fn first_handler(&self) -> usize {
        self.clauses.len() + usize::from(self.plain.is_some())
    }

    pub fn count(&self) -> usize {
        self.first_handler() + self.handlers.len()
    }

    pub fn body(&self, at: usize) -> &'p Term {
        match (at.checked_sub(self.first_handler()), self.plain) {
            (Some(handler), _) => &self.handlers[handler].body,
            (None, Some(plain)) if at == self.clauses.len() => plain,
            (None, _) => &self.clauses[at].body,
        }
    }
}

impl<'p> Outline<'p> {
    pub fn position_of(&self, var: Var) -> Option<usize> {
        *self.variables.get(var.0 as usize)?
    }

    pub fn default_of(&self, term: &Term) -> Option<(Atom, usize)> {
        self.defaults.get(&NodeId::of(term)).copied()
    }

    pub fn call_given(&self, term: &Term) -> Option<&'p Term> {
        self.calls.get(&NodeId::of(term)).copied()
    }

    pub fn body_of(&self, lambda: &Lambda) -> Option<usize> {
        self.by_lambda.get(&NodeId::of(lambda)).copied()
    }
}
