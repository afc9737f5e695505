//! What a traced evaluation tells the checker.

use std::rc::Rc;

use falsify_lambda::term::{Clause, Term};
use falsify_lambda::{Atom, Span};

use super::Interpreter;
use crate::reasons::{Protection, Reasons};
use crate::summary::{Cause, Flow, Link, NoReturn, Place, Refusal, Site, Strength};
use crate::types::{FunId, Ty, Tys};

#[derive(Clone, Debug)]
pub enum Event<'p> {
    Passed(Site),
    Failed {
        site: Site,
        span: Span,
        no_return: NoReturn,
        protection: Protection,
    },
    /// `args` end with what the callee captured. A doomed call has a crash to show for itself.
    Call {
        term: &'p Term,
        callee: FunId,
        args: Tys,
        protection: Protection,
        doomed: bool,
        /// The positions of arguments that another, unknown one was computed from.
        entangled: Vec<usize>,
    },
    Fun {
        term: &'p Term,
        id: FunId,
        captured: Tys,
        protection: Protection,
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
    pub reach: Reach,
}

/// How far a clause gets, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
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
    pub answer: Result<Ty, Refusal>,
}

impl<'p> Interpreter<'p, '_> {
    pub(super) fn emit(&mut self, event: impl FnOnce(Protection) -> Event<'p>) {
        if self.frame.tracing {
            self.events.push(event(self.protection()));
        }
    }

    /// Notes how a visit to a site went. One that no execution makes shows nothing.
    pub(super) fn record_result<T>(&mut self, place: Place, flow: Flow<T>) -> Flow<T> {
        let Place { site, span } = place;
        if flow.as_ref().is_err_and(NoReturn::is_infeasible) {
            return flow;
        }
        self.emit(|protection| match &flow {
            Ok(_) => Event::Passed(site),
            Err(no_return) => {
                Event::Failed { site, span, no_return: no_return.clone(), protection }
            }
        });
        flow
    }

    pub(super) fn crash(&self, place: Place, refusal: Refusal) -> NoReturn {
        self.crash_as(Strength::Certain, place, refusal)
    }

    pub(super) fn crash_as(&self, strength: Strength, place: Place, refusal: Refusal) -> NoReturn {
        let (Place { site, span }, reasons) = (place, Reasons::of(refusal.reason));
        let cause = Cause { fun: self.path.fun, site, span, strength, link: Link::Fault(refusal) };
        NoReturn { cause: Some(Rc::new(cause)), reasons, ..NoReturn::INFEASIBLE }
    }
}
