//! The context-insensitive summary of each function of the checked module: what it does for unknown
//! arguments. It is the least fixed point from "returns nothing", one component at a time.
//!
//! ```text
//! even(0) -> true;  even(N) -> odd(N - 1).      odd(0) -> false;  odd(N) -> even(N - 1).
//!
//! odd   returns false           even is still assumed to return nothing
//! even  returns true | false    it grew, so its reader is visited again
//! odd   returns true | false    and even, visited once more, stays as it is
//! ```

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cycles::Hypothesis;
use super::query::{Query, Role};
use super::{Summaries, Trace};
use crate::code::Code;
use crate::index::CallGraph;
use crate::interpret::{Detail, Evaluation, evaluate};
use crate::summary::{Basis, Summary};
use crate::types::{Ty, Types};

/// A function that has to be evaluated more often than this becomes unknown. Widening ends each of
/// its types within ten rounds, but they may grow one after another.
const MAX_VISITS: u32 = 32;
/// In a larger component, such as a generated parser, each type would take in all the others. So
/// only their top levels are kept.
const HUGE_COMPONENT: usize = 100;
const DEPTH_IN_HUGE_COMPONENT: u8 = 2;

#[derive(Default)]
pub struct General<'p> {
    /// `None` until its component is started, and a hypothesis until that is finished.
    pub summary: Option<Rc<Summary>>,
    /// Of an exported function that is not recursive, whose one evaluation the checker needs too.
    pub trace: Option<Trace<'p>>,
    pub is_over_budget: bool,
}

/// One function while its component is iterated.
struct Member {
    at: usize,
    hypothesis: Hypothesis,
    visits: u32,
    /// The members that have read its hypothesis, by their turns.
    readers: BTreeSet<usize>,
}

/// Sweeps over a component until no hypothesis grows.
pub fn solve<'p>(
    summaries: &mut Summaries<'p>,
    types: &mut Types,
    code: &mut Code<'p>,
    graph: &CallGraph,
    component: &[usize],
) {
    let with_code = component.iter().filter(|&&at| code.body(code.checked_function(at)).is_some());
    let member =
        |&at| Member { at, hypothesis: Hypothesis::new(), visits: 0, readers: BTreeSet::new() };
    let mut members: Vec<Member> = with_code.map(member).collect();
    for Member { at, hypothesis, .. } in &members {
        summaries.generals[*at].summary = Some(Rc::clone(&hypothesis.summary));
    }
    let turns: FxHashMap<usize, usize> = members.iter().map(|member| member.at).zip(0..).collect();
    let mut tables = vec![None; members.len()];
    let (mut pending, mut from) = (BTreeSet::from_iter(0..members.len()), 0);
    while let Some(&turn) = pending.range(from..).next().or(pending.first()) {
        pending.remove(&turn);
        from = turn + 1;
        let (mut found, read) = visit(summaries, types, code, graph, &mut members[turn]);
        tables[turn] = found.table.take().filter(|_| read.is_empty());
        read.iter().for_each(|at| _ = members[turns[at]].readers.insert(turn));
        if component.len() > HUGE_COMPONENT {
            for ty in
                found.result.iter_mut().chain(&mut found.precondition).chain([&mut found.thrown])
            {
                *ty = types.cut(*ty, DEPTH_IN_HUGE_COMPONENT);
            }
        }
        let Member { at, hypothesis, readers, .. } = &mut members[turn];
        if !hypothesis.grow(types, &found).behaves_like(&hypothesis.summary) {
            pending.extend(&*readers);
        }
        summaries.generals[*at].summary = Some(Rc::clone(&hypothesis.summary));
    }
    let basis =
        members.iter().fold(Basis::default(), |all, it| all.with(&it.hypothesis.summary.basis));
    for (Member { at, hypothesis, .. }, table) in members.into_iter().zip(tables) {
        let last = Summary::clone(&hypothesis.summary);
        let summary = Summary { assumed: false, table, basis: basis.clone(), ..last };
        summaries.generals[at].summary = Some(Rc::new(summary));
    }
}

/// Evaluates one function again. Gives what it found, and whose hypotheses it read.
fn visit<'p>(
    summaries: &mut Summaries<'p>,
    types: &mut Types,
    code: &mut Code<'p>,
    graph: &CallGraph,
    member: &mut Member,
) -> (Summary, Vec<usize>) {
    let (at, id) = (member.at, code.checked_function(member.at));
    let function = &code.checked.functions()[at];
    member.visits += 1;
    summaries.generals[at].is_over_budget |= member.visits > MAX_VISITS;
    if summaries.generals[at].is_over_budget {
        return (Summary::unknown(), Vec::new());
    }
    let is_traced = function.exported && !graph.is_recursive(at);
    let detail = if is_traced { Detail::TableAndEvents } else { Detail::Table };
    let mut query = Query::of_checked_body(summaries, code, graph, Role::Own(at));
    let args = vec![Ty::ANY; function.arity as usize];
    let Evaluation { summary, events, is_finished, .. } =
        evaluate(types, code, &mut query, id, &args, detail);
    let read = query.pending.generals.into_vec();
    summaries.memo.forget_since(0);
    let general = &mut summaries.generals[at];
    if !is_finished {
        general.is_over_budget = true;
        return (Summary::unknown(), read);
    }
    general.trace =
        is_traced.then(|| Trace { events: Rc::new(events), basis: summary.basis.clone() });
    (summary, read)
}
