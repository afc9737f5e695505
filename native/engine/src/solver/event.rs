//! What a watched evaluation tells the survey.

use std::rc::Rc;

use falsify_lambda::term::{Binding, Clause, Generator, Segment, Term};
use falsify_lambda::{Atom, Span};

use super::outcome::Strength;
use super::{Cause, Cover, Flow, Link, Refusal, Solver, Stuck, address};
use crate::types::{FunId, Ty, Tys};

/// A place where evaluation can fail: a node's address, with its sort in the low bits.
/// Addresses differ between runs, so nothing is ever put in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site(usize);

impl Site {
    pub fn of(term: &Term) -> Site {
        Site(address(term))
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
        Place { site: Site(address(binding) | 1), span: binding.span }
    }

    pub fn generator(generator: &Generator) -> Place {
        Place { site: Site(address(generator) | 2), span: generator.span }
    }

    /// Where a strict generator matches an element.
    pub fn element(generator: &Generator) -> Place {
        Place { site: Site(address(generator) | 5), span: generator.span }
    }

    /// Where a generator comes to the end of its list.
    pub fn end(generator: &Generator) -> Place {
        Place { site: Site(address(generator) | 7), span: generator.span }
    }

    pub fn segment(segment: &Segment<Term>) -> Place {
        Place { site: Site(address(segment) | 3), span: segment.value.span }
    }

    /// Where a map that is being updated is found to be one.
    pub fn update(term: &Term) -> Place {
        Place { site: Site(address(term) | 6), span: term.span }
    }

    /// Where the term's value is used as a condition or a timeout.
    pub fn use_of(term: &Term) -> Place {
        Place { site: Site(address(term) | 4), span: term.span }
    }
}

#[derive(Clone, Debug)]
pub enum Event<'p> {
    Passed(Site),
    Failed {
        site: Site,
        span: Span,
        stuck: Stuck<'p>,
        cover: Cover,
    },
    /// `args` end with what the callee captured. A doomed call has a crash to show for itself.
    Call {
        term: &'p Term,
        callee: FunId,
        args: Tys,
        cover: Cover,
        doomed: bool,
        /// The positions of arguments that another, unknown one was computed from.
        entangled: Vec<usize>,
    },
    Fun {
        term: &'p Term,
        id: FunId,
        captured: Tys,
        cover: Cover,
    },
    Clause(ClauseVisit<'p>),
    /// Fields by their place in the tuple.
    Record {
        term: &'p Term,
        tag: Atom,
        fields: Vec<(u32, &'p Term, Ty)>,
    },
    Request(Request<'p>),
}

#[derive(Clone, Debug)]
pub struct ClauseVisit<'p> {
    /// The `case`, `if`, `receive` or `try`, or a function's clauses.
    pub term: &'p Term,
    pub clause: &'p Clause,
    pub is_last: bool,
    /// Left empty for a clause that is taken.
    pub subjects: Tys,
    pub fate: Fate,
}

/// How far a clause gets, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Unmatched,
    Covered,
    Guarded,
    /// With what its body returns.
    Taken(Ty),
}

/// A `gen_server` request that may go to the module's own server.
#[derive(Clone, Debug)]
pub struct Request<'p> {
    pub term: &'p Term,
    /// Whether the server is certain. If not, it is only a pid.
    pub by_name: bool,
    /// The reply, or why no clause takes the request.
    pub answer: Result<Ty, Refusal<'p>>,
}

impl<'p> Solver<'p> {
    pub(super) fn tell(&mut self, event: impl FnOnce(Cover) -> Event<'p>) {
        if self.frame.watched {
            self.events.push(event(self.cover()));
        }
    }

    /// Notes how a visit to a site went.
    pub(super) fn judge<T>(&mut self, place: Place, flow: Flow<'p, T>) -> Flow<'p, T> {
        let Place { site, span } = place;
        self.tell(|cover| match &flow {
            Ok(_) => Event::Passed(site),
            Err(stuck) => Event::Failed { site, span, stuck: stuck.clone(), cover },
        });
        flow
    }

    pub(super) fn crash(&self, place: Place, refusal: Refusal<'p>) -> Stuck<'p> {
        self.crash_as(Strength::Certain, place, refusal)
    }

    pub(super) fn crash_as(
        &self,
        strength: Strength,
        place: Place,
        refusal: Refusal<'p>,
    ) -> Stuck<'p> {
        let (Place { site, span }, reasons) = (place, Cover::bit(refusal.reason));
        let cause = Cause { fun: self.frame.fun, site, span, strength, link: Link::Fault(refusal) };
        Stuck { cause: Some(Rc::new(cause)), reasons, ..Stuck::default() }
    }
}
