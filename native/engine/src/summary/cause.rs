//! Where a crash happens, and the chain of calls that leads to it.

use std::borrow::Cow;
use std::rc::Rc;

use falsify_lambda::Span;
use falsify_lambda::term::{Binding, Clause, Generator, Mfa, Pattern, Segment, Term};

use crate::node::NodeId;
use crate::types::{FunId, Ty, Tys};
use crate::{Kind, Operation, natives};

#[derive(Debug)]
pub struct Cause {
    /// The function or fun whose body has the site.
    pub fun: FunId,
    pub site: Site,
    pub span: Span,
    pub strength: Strength,
    pub link: Link,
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
pub enum Link {
    Call { callee: FunId, args: Tys, built: Vec<Option<Span>>, inner: Option<Rc<Cause>> },
    Fault(Refusal),
}

/// A [`crate::Fault`] before its types are reified.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub reason: Kind,
    pub operation: Operation,
    pub got: Tys,
    pub wanted: Wanted,
    pub culprit: Option<usize>,
    pub because: Option<Cow<'static, str>>,
    pub built_at: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum Wanted {
    Unsaid,
    /// The first clause, and how many there are.
    Clauses(NodeId, usize),
    Pattern(NodeId),
    /// For the culprit, or the first operand.
    Type(Ty),
    /// One row for each overload of a spec.
    Rows(Vec<Tys>),
}

impl Wanted {
    pub fn clauses(clauses: &[Clause]) -> Wanted {
        let first = clauses.first();
        first.map_or(Wanted::Unsaid, |first| Wanted::Clauses(NodeId::of(first), clauses.len()))
    }

    pub fn pattern(pattern: &Pattern) -> Wanted {
        Wanted::Pattern(NodeId::of(pattern))
    }
}

impl Refusal {
    pub fn new(reason: Kind, operation: Operation, got: &[Ty], wanted: Wanted) -> Refusal {
        let (got, culprit) = (Tys::from_slice(got), (got.len() == 1).then_some(0));
        Refusal { reason, operation, got, wanted, culprit, because: None, built_at: None }
    }

    /// What the model of `function` has refused.
    pub fn of_model(function: Mfa, got: &[Ty], refusal: &natives::Refusal) -> Refusal {
        let natives::Refusal { reason, culprit, wanted, ref because } = *refusal;
        let wanted = wanted.map_or(Wanted::Unsaid, Wanted::Type);
        let plain = Refusal::new(reason, Operation::Native(function), got, wanted);
        Refusal { culprit, because: because.clone(), ..plain }
    }
}

impl Cause {
    /// This cause, then those below it.
    pub fn chain(&self) -> impl Iterator<Item = &Cause> {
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
impl Drop for Cause {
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

/// A place where evaluation can fail: a node, and which of its operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site(NodeId, Step);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Step {
    Term,
    Binding,
    Generator,
    Element,
    End,
    Segment,
    Update,
    Use,
}

impl Site {
    pub fn of(term: &Term) -> Site {
        Site(NodeId::of(term), Step::Term)
    }
}

/// A site with its position.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub site: Site,
    pub span: Span,
}

impl Place {
    pub fn of(term: &Term) -> Place {
        Place { site: Site::of(term), span: term.span }
    }

    /// The clauses of a term that may return without coming to them.
    pub fn clauses(term: &Term, clauses: &[Clause]) -> Place {
        let ends =
            clauses.first().zip(clauses.last()).map(|(first, last)| (first.span, last.body.span));
        let span = ends.map(|(first, last)| Span {
            end_line: last.end_line,
            end_column: last.end_column,
            ..first
        });
        Place {
            span: span.filter(|&span| term.span.contains(span)).unwrap_or(term.span),
            ..Place::of(term)
        }
    }

    pub fn binding(binding: &Binding) -> Place {
        Place { site: Site(NodeId::of(binding), Step::Binding), span: binding.span }
    }

    pub fn generator(generator: &Generator) -> Place {
        Place { site: Site(NodeId::of(generator), Step::Generator), span: generator.span }
    }

    /// Where a strict generator matches an element.
    pub fn element(generator: &Generator) -> Place {
        Place { site: Site(NodeId::of(generator), Step::Element), span: generator.span }
    }

    /// Where a generator comes to the end of its list.
    pub fn end(generator: &Generator) -> Place {
        Place { site: Site(NodeId::of(generator), Step::End), span: generator.span }
    }

    pub fn segment(segment: &Segment<Term>) -> Place {
        Place { site: Site(NodeId::of(segment), Step::Segment), span: segment.value.span }
    }

    /// Where a map that is being updated is found to be one.
    pub fn update(term: &Term) -> Place {
        Place { site: Site(NodeId::of(term), Step::Update), span: term.span }
    }

    /// Where the term's value is used as a condition or a timeout.
    pub fn use_of(term: &Term) -> Place {
        Place { site: Site(NodeId::of(term), Step::Use), span: term.span }
    }
}
