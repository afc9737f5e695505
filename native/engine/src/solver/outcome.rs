//! What evaluating gives: a type, or the reason why nothing is returned.

use std::borrow::Cow;
use std::rc::Rc;

use falsify_lambda::Span;
use falsify_lambda::term::{Clause, Pattern};

use super::{Cover, Site};
use crate::types::{FunId, Ty, Tys};
use crate::{Kind, Operation};

/// An `Ok` type is never empty.
pub type Flow<'p, T = Ty> = Result<T, Stuck<'p>>;

/// What a function does for some arguments.
#[derive(Clone, Debug)]
pub struct Outcome<'p> {
    pub result: Flow<'p>,
    /// The arguments with which it may return: the negated crash condition. Empty if not known.
    pub args: Tys,
    pub thrown: Ty,
    pub effects: bool,
    /// Whether each path that returns a vague term has received a message, run native code or
    /// called a module that is chosen at run time.
    pub outside: bool,
    /// Whether any path at all may raise on purpose, or serve for ever.
    pub raises: bool,
    /// What it may have raised on the way, and the gates that it has passed if it returns.
    pub past: Cover,
    /// The gate that its result carries.
    pub gate: u32,
    /// Whether this is the hypothesis of an induction that is still under way.
    pub assumed: bool,
}

impl Outcome<'_> {
    pub fn unknown() -> Self {
        Outcome {
            result: Ok(Ty::ANY),
            thrown: Ty::ANY,
            effects: true,
            raises: true,
            past: Cover { risked: Cover::FAILURES, ..Cover::NONE },
            assumed: false,
            ..Outcome::bottom()
        }
    }

    /// Where an induction starts: "returns nothing".
    pub fn bottom() -> Self {
        Outcome {
            result: Err(Stuck::default()),
            args: Tys::new(),
            thrown: Ty::NONE,
            effects: false,
            outside: false,
            raises: false,
            past: Cover::NONE,
            gate: 0,
            assumed: true,
        }
    }

    pub fn returns(&self) -> Ty {
        *self.result.as_ref().unwrap_or(&Ty::NONE)
    }
}

/// How the paths through an expression end, when none of them returns.
#[derive(Clone, Debug, Default)]
pub struct Stuck<'p> {
    /// The most telling of the crashes.
    pub cause: Option<Rc<Cause<'p>>>,
    /// The kinds of all of them, as a bit set.
    pub reasons: u32,
    /// Some path raises on purpose, serves for ever, or ends for no reason that can be shown.
    pub deliberate: bool,
    /// Some path may go round for ever.
    pub endless: bool,
    /// It goes round without taking an argument apart.
    pub spins: bool,
    /// Some path is known not to return, and not why.
    pub unexplained: bool,
    /// A term may be thrown before it comes to the crash.
    pub throws: bool,
}

impl<'p> Stuck<'p> {
    pub fn deliberate() -> Self {
        Stuck { deliberate: true, ..Stuck::default() }
    }

    pub fn merge(&mut self, other: Stuck<'p>) {
        if other.rank() > self.rank() {
            self.cause = other.cause;
        }
        self.reasons |= other.reasons;
        self.deliberate |= other.deliberate;
        self.endless |= other.endless;
        self.spins |= other.spins;
        self.throws |= other.throws;
        self.unexplained |= other.unexplained;
    }

    /// Everything but which cause was chosen.
    pub fn gist(&self) -> (Option<Strength>, u32, [bool; 3]) {
        (self.rank(), self.reasons, [self.deliberate, self.endless, self.spins])
    }

    fn rank(&self) -> Option<Strength> {
        self.cause.as_ref().map(|cause| cause.strength)
    }
}

#[derive(Debug)]
pub struct Cause<'p> {
    /// The function or fun whose body has the site.
    pub fun: FunId,
    pub site: Site,
    pub span: Span,
    pub strength: Strength,
    pub link: Link<'p>,
}

/// What stands at the end of a chain of causes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// A call that comes round again.
    Loop,
    /// An operation that refuses some of what arrives.
    Partial,
    /// One that refuses all of it.
    Certain,
}

#[derive(Debug)]
pub enum Link<'p> {
    Call { callee: FunId, args: Tys, built: Vec<Option<Span>>, inner: Option<Rc<Cause<'p>>> },
    Fault(Refusal<'p>),
}

/// A [`crate::Fault`] before its types are drawn.
#[derive(Clone, Debug)]
pub struct Refusal<'p> {
    pub reason: Kind,
    pub operation: Operation,
    pub got: Tys,
    pub wanted: Wanted<'p>,
    pub culprit: Option<usize>,
    pub because: Option<Cow<'static, str>>,
    pub built_at: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum Wanted<'p> {
    Unsaid,
    Clauses(&'p [Clause]),
    Pattern(&'p Pattern),
    /// For the culprit, or the first operand.
    Type(Ty),
    /// One row for each overload of a spec.
    Rows(Vec<Tys>),
}

impl<'p> Refusal<'p> {
    pub fn new(reason: Kind, operation: Operation, got: &[Ty], wanted: Wanted<'p>) -> Self {
        let (got, culprit) = (Tys::from_slice(got), (got.len() == 1).then_some(0));
        Refusal { reason, operation, got, wanted, culprit, because: None, built_at: None }
    }
}

impl<'p> Cause<'p> {
    /// This cause, then those below it.
    pub fn chain(&self) -> impl Iterator<Item = &Cause<'p>> {
        std::iter::successors(Some(self), |cause| match &cause.link {
            Link::Call { inner, .. } => inner.as_deref(),
            Link::Fault(_) => None,
        })
    }

    pub fn is_certain(&self) -> bool {
        self.strength == Strength::Certain
    }
}

/// A chain is as long as the calls in a module, so it is not dropped by recursion.
impl Drop for Cause<'_> {
    fn drop(&mut self) {
        let take = |cause: &mut Self| match &mut cause.link {
            Link::Call { inner, .. } => inner.take(),
            Link::Fault(_) => None,
        };
        let mut next = take(self);
        while let Some(mut cause) = next.and_then(Rc::into_inner) {
            next = take(&mut cause);
        }
    }
}
