//! Summaries as pure queries: what a function does for these arguments, at this precision.
//!
//! Invariant: an answer depends on its key and on the code that it reads, and on nothing else. A
//! query has fuel of its own, and a remembered answer is charged what it first cost. So the tables
//! here, and the one that threads share, change how long a run takes and never what it finds.
//!
//! Nothing here looks at syntax: bodies are evaluated by `interpret`.

mod budget;
mod cycles;
mod fallback;
mod general;
mod memo;
mod query;
mod shared;
mod usage;

use std::rc::Rc;

pub use self::cycles::ContextKey;
use self::cycles::Stack;
use self::general::General;
use self::memo::Memo;
use self::query::{Query, Role};
pub use self::shared::SharedSummaries;
use crate::code::Code;
use crate::index::CallGraph;
use crate::interpret::{Calls, Detail, Evaluation, Event, Position, evaluate};
use crate::summary::{Basis, Summary};
use crate::types::{FunId, Ty, Types};

pub struct Summaries<'p> {
    /// By position in the checked module.
    generals: Vec<General<'p>>,
    memo: Memo,
    stack: Stack,
}

/// What happens in a body for some arguments.
#[derive(Clone)]
pub struct Trace<'p> {
    pub events: Rc<Vec<Event<'p>>>,
    pub basis: Basis,
}

impl<'p> Summaries<'p> {
    /// Works out what each function of the checked module does for unknown arguments.
    pub fn new(types: &mut Types, code: &mut Code<'p>, graph: &CallGraph) -> Summaries<'p> {
        let generals = code.checked.functions().iter().map(|_| General::default()).collect();
        let mut summaries = Summaries { generals, memo: Memo::default(), stack: Stack::default() };
        for members in graph.components() {
            general::solve(&mut summaries, types, code, graph, members);
        }
        summaries
    }

    /// `args` end with what a fun captured.
    pub fn summary(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        graph: &CallGraph,
        id: FunId,
        args: &[Ty],
    ) -> Rc<Summary> {
        Query::of_checked_body(self, code, graph, Role::Other).summary(
            types,
            code,
            id,
            args,
            Position::Inner,
            0,
        )
    }

    /// `None` if the body runs out of steps. It `is_doomed` if the call that leads here must crash.
    pub fn trace(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        graph: &CallGraph,
        id: FunId,
        args: &[Ty],
        is_doomed: bool,
    ) -> Option<Trace<'p>> {
        let known = code.position(id).and_then(|at| self.generals[at].trace.as_ref());
        if let Some(trace) = known.filter(|_| args.iter().all(|&arg| arg == Ty::ANY)) {
            return Some(trace.clone());
        }
        let role = match code.owner_position(id) {
            Some(at) => Role::Own(at),
            None if is_doomed => Role::Other,
            None => Role::Carrier,
        };
        let mut query = Query::of_checked_body(self, code, graph, role);
        let Evaluation { summary, events, is_finished, .. } =
            evaluate(types, code, &mut query, id, args, Detail::Events);
        is_finished.then(|| Trace { events: Rc::new(events), basis: summary.basis })
    }

    /// Whether the function at this position ran out of steps, and is unknown to its callers.
    pub fn is_over_budget(&self, at: usize) -> bool {
        self.generals[at].is_over_budget
    }
}
