//! The analysis of one module: the questions that the checks may ask of it.

use std::rc::Rc;

use falsify_lambda::term::Pattern;

use crate::code::Code;
use crate::index::CallGraph;
use crate::path;
use crate::summaries::{Summaries, Trace};
use crate::summary::Summary;
use crate::types::{FunId, Ty, Types};

/// Room is made for a type for each node of the module, up to this many.
const MOST_RESERVED: usize = 10_000;

pub struct Analysis<'p> {
    pub types: Types,
    pub code: Code<'p>,
    /// Of the checked module.
    pub graph: CallGraph,
    summaries: Summaries<'p>,
}

impl<'p> Analysis<'p> {
    pub fn new(mut code: Code<'p>) -> Analysis<'p> {
        let (mut types, graph) = (Types::new(), CallGraph::of(code.checked));
        let size: usize = (0..code.checked.functions().len()).map(|at| graph.size(at)).sum();
        types.reserve(size.min(MOST_RESERVED));
        let summaries = Summaries::new(&mut types, &mut code, &graph);
        Analysis { types, code, graph, summaries }
    }

    /// What a function does for these arguments, which end with what a fun captured.
    pub fn summary(&mut self, id: FunId, args: &[Ty]) -> Rc<Summary> {
        self.summaries.summary(&mut self.types, &mut self.code, &self.graph, id, args)
    }

    /// What happens in its body for them, or `None` if that runs out of steps. It `is_doomed` if the call
    /// that leads here must crash.
    pub fn trace(&mut self, id: FunId, args: &[Ty], is_doomed: bool) -> Option<Trace<'p>> {
        self.summaries.trace(&mut self.types, &mut self.code, &self.graph, id, args, is_doomed)
    }

    /// Any term for each of its parameters, and for each variable that it captures.
    pub fn unknown_arguments(&self, id: FunId) -> Vec<Ty> {
        let count = self.code.body(id).map(|(_, _, it)| it.params.len() + it.captures.len());
        vec![Ty::ANY; count.unwrap_or(0)]
    }

    /// Every term that the pattern may match, whatever its variables hold.
    pub fn widest(&mut self, pattern: &'p Pattern) -> Ty {
        path::widest(&mut self.types, &mut self.code, pattern)
    }

    /// Whether the function at this position ran out of steps for unknown arguments.
    pub fn is_over_budget(&self, at: usize) -> bool {
        self.summaries.is_over_budget(at)
    }
}
