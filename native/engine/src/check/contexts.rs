//! The arguments that each body is visited with, from the exported functions down.
//!
//! The first few contexts of a body are kept apart, and the rest are merged and widened. A library
//! function is visited only when it is given a fun that does not escape, to see what it calls it with.
//!
//! ```text
//! area({square, 1})  area({circle, 2})  area({square, 3})      three visits
//! area({line, 4})    area({line, 5})                           one more, with both in one type
//! ```

use std::cmp::Reverse;
use std::collections::BTreeSet;

use falsify_lambda::module::Body;
use rustc_hash::{FxHashMap, FxHashSet};

use super::escape::Escapes;
use super::inherent::Inherent;
use super::observations::{Failure, Observations, Visit};
use super::protections::{self, Caller, Callers};
use crate::analysis::Analysis;
use crate::code::Target;
use crate::index::Order;
use crate::interpret::Event;
use crate::reasons::Protection;
use crate::summaries::ContextKey;
use crate::summary::Site;
use crate::types::{FunId, Ty, Types, Tys};

/// Each context costs a visit, and most functions have no more than this.
const KEPT_APART: usize = 3;
/// How many are kept apart when a crash has been seen in merged contexts alone.
const KEPT_APART_TO_CONFIRM: usize = 24;

const OUTSIDE: Caller = (None, Protection::NONE);

/// A merged context also holds arguments that no call gives, and so may come to code that none
/// reaches. A crash that only such contexts show gets a second look, with far fewer of them merged.
pub fn explore<'p>(analysis: &mut Analysis<'p>, inherent: &mut Inherent) -> Observations<'p> {
    let seen = Explorer::new(analysis, KEPT_APART).run();
    let is_doubtful = |it: &Failure| it.is_merged && !inherent.fails(analysis, it.fun, it.site);
    if seen.failures.iter().any(is_doubtful) {
        Explorer::new(analysis, KEPT_APART_TO_CONFIRM).run()
    } else {
        seen
    }
}

struct Explorer<'p, 'a> {
    analysis: &'a mut Analysis<'p>,
    kept_apart: usize,
    groups: Vec<Group>,
    index: FxHashMap<(FunId, ContextKey, Purpose), usize>,
    /// Groups with work, by their purpose: those of libraries, which have no order, and then callers
    /// before callees.
    queue: BTreeSet<(Purpose, Option<Reverse<Order>>, usize)>,
    escapes: Escapes,
    /// Funs that were made where every call of them can be seen.
    confined: FxHashSet<FunId>,
    seen: Observations<'p>,
}

/// The contexts of one body that pass it the same confined funs.
struct Group {
    callers: Callers,
    purpose: Purpose,
    contexts: Vec<Context>,
    /// How many of them have been visited.
    visited: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Purpose {
    Observe,
    /// The context forgets an entangled argument. It may clear a site, and never accuses one: it
    /// also comes to code that no call does.
    Clear,
}

#[derive(Clone)]
struct Context {
    args: Tys,
    /// Set if each call that it stands for has a crash to show for itself: one such call in the checked module.
    doomed_by: Option<Site>,
    /// Whether it was merged from several, or comes from a visit in one that was.
    is_merged: bool,
}

impl<'p, 'a> Explorer<'p, 'a> {
    fn new(analysis: &'a mut Analysis<'p>, kept_apart: usize) -> Self {
        let (groups, index, queue, escapes, confined, seen) = Default::default();
        Explorer { analysis, kept_apart, groups, index, queue, escapes, confined, seen }
    }

    fn run(mut self) -> Observations<'p> {
        let checked = self.analysis.code.checked;
        // Code that could not be read may call anything.
        let is_whole = checked.complete
            && checked.functions().iter().all(|f| !matches!(*f.body, Body::Unknown));
        for (at, function) in checked.functions().iter().enumerate() {
            if function.exported || function.entry || !is_whole {
                let id = self.analysis.code.checked_function(at);
                self.seen.basis.add(self.analysis.code.basis(id));
                self.reach_with_anything(id, &[], false, OUTSIDE);
            }
        }
        let mut suspects = None;
        while let Some((purpose, _, at)) = self.queue.pop_first() {
            while let Some(context) = self.groups[at].next() {
                if purpose == Purpose::Observe {
                    suspects = None;
                } else {
                    let suspects = suspects.get_or_insert_with(|| self.suspects());
                    if !self.may_clear(suspects, at, &context) {
                        continue;
                    }
                }
                self.visit(at, &context);
            }
        }
        if self.seen.has_suspects() {
            let callers = Vec::from_iter(self.groups.iter().map(|group| &group.callers));
            self.seen.protections = protections::of_bodies(&callers);
        }
        self.seen
    }

    /// For each function, whether it leads to a site that has failed on every visit.
    fn suspects(&self) -> Vec<bool> {
        let Analysis { code, graph, .. } = &*self.analysis;
        graph.leading_to(self.seen.failures.iter().filter_map(|it| code.owner_position(it.fun)))
    }

    /// Whether a visit may come to such a site, by its own calls or through a fun that it is given.
    fn may_clear(&self, suspects: &[bool], at: usize, context: &Context) -> bool {
        let Analysis { types, code, .. } = &*self.analysis;
        code.owner_position(self.groups[at].callers.id).is_some_and(|owner| suspects[owner])
            || suspects.contains(&true) && context.args.iter().any(|&arg| types.has_closures(arg))
    }

    fn visit(&mut self, at: usize, context: &Context) {
        let (fun, purpose) = (self.groups[at].callers.id, self.groups[at].purpose);
        let Some(trace) = self.analysis.trace(fun, &context.args, context.doomed_by.is_some())
        else {
            return self.give_up(fun, &context.args);
        };
        self.seen.basis.add(&trace.basis);
        let is_checked = self.analysis.code.is_checked(fun);
        let Context { doomed_by, is_merged, .. } = *context;
        for event in trace.events.iter() {
            match event {
                Event::Call { term, callee, args, protection, doomed, entangled } => {
                    let by = if is_checked { Some(Site::of(term)) } else { doomed_by };
                    let (doomed_by, caller) = (by.filter(|_| *doomed), (Some(at), *protection));
                    let mut call = Context { args: args.clone(), doomed_by, is_merged };
                    self.called(*callee, &call, purpose, caller);
                    if !doomed && !entangled.is_empty() {
                        entangled.iter().for_each(|&at| call.args[at] = Ty::ANY);
                        self.called(*callee, &call, Purpose::Clear, caller);
                    }
                }
                Event::Fun { term, id, captured, protection } if is_checked => {
                    if self.escapes.is_confined(&mut self.analysis.code, fun, term) {
                        self.confined.insert(*id);
                    } else if self.analysis.code.is_checked(*id) {
                        self.reach_with_anything(*id, captured, is_merged, (Some(at), *protection));
                    }
                }
                _ => {}
            }
            if is_checked && (purpose == Purpose::Observe || matches!(event, Event::Passed(_))) {
                self.seen.record(self.analysis, Visit { fun, doomed_by, is_merged }, event);
            }
        }
    }

    /// Nothing is claimed of a body that ran out of steps, and what it might call gets anything.
    fn give_up(&mut self, id: FunId, args: &[Ty]) {
        if let Some(at) = self.analysis.code.owner_position(id)
            && self.seen.over_budget.insert(at)
        {
            for named in self.analysis.graph.callees(at).to_vec() {
                self.reach_with_anything(
                    self.analysis.code.checked_function(named),
                    &[],
                    false,
                    OUTSIDE,
                );
            }
        }
        self.release(args);
    }

    /// Lets the funs among these arguments escape.
    fn release(&mut self, args: &[Ty]) {
        for closure in
            Vec::from_iter(args.iter().flat_map(|&arg| self.analysis.types.closures(arg)))
        {
            if self.analysis.code.is_checked(closure.id) {
                let captured = vec![Ty::ANY; closure.captured.len()];
                self.reach_with_anything(closure.id, &captured, false, OUTSIDE);
            }
        }
    }

    fn reach_with_anything(&mut self, id: FunId, captured: &[Ty], is_merged: bool, caller: Caller) {
        let Some((_, _, lambda)) = self.analysis.code.body(id) else { return };
        let args = lambda.params.iter().map(|_| Ty::ANY).chain(captured.iter().copied()).collect();
        let purpose = caller.0.map_or(Purpose::Observe, |from| self.groups[from].purpose);
        let context = Context { args, doomed_by: None, is_merged };
        self.reach((id, ContextKey::default(), purpose), context, caller);
    }

    fn called(&mut self, id: FunId, call: &Context, purpose: Purpose, caller: Caller) {
        let Analysis { types, code, .. } = &mut *self.analysis;
        let with_funs = call.args.iter().filter(|&&arg| types.has_closures(arg));
        let mut funs = with_funs.flat_map(|&arg| types.closures(arg));
        let passes_funs = funs.any(|closure| self.confined.contains(&closure.id));
        let target = code.callee(id).target;
        let is_unseen = match target {
            Target::Function(_, function) => code.is_checked(id) && !function.exported,
            Target::Fun(..) => self.confined.contains(&id),
            _ => false,
        };
        if !is_unseen
            && matches!(target, Target::Fun(..))
            && let Some(&at) = self.index.get(&(id, ContextKey::default(), purpose))
            && caller.0 != Some(at)
        {
            self.groups[at].callers.sightings.push(caller);
        }
        if (is_unseen || passes_funs) && code.body(id).is_some() {
            let args = types.normalise_arguments(&call.args);
            let key =
                if passes_funs { ContextKey::of(types, &args) } else { ContextKey::default() };
            self.reach((id, key, purpose), Context { args, ..*call }, caller);
        }
    }

    fn reach(&mut self, group: (FunId, ContextKey, Purpose), context: Context, caller: Caller) {
        let (id, key, purpose) = group.clone();
        let at = *self.index.entry(group).or_insert_with(|| {
            let callers = Callers { id, calls: Vec::new(), sightings: Vec::new() };
            self.groups.push(Group { callers, purpose, contexts: Vec::new(), visited: 0 });
            self.groups.len() - 1
        });
        let (group, Analysis { types, code, graph, .. }) =
            (&mut self.groups[at], &mut *self.analysis);
        if group.callers.calls.last() != Some(&caller) {
            group.callers.calls.push(caller);
        }
        let asked = context.args.clone();
        let Some(added) = group.add(types, context, self.kept_apart) else { return };
        let has_lost_funs =
            key != ContextKey::default() && ContextKey::of(types, &added.args) != key;
        self.queue.insert((
            purpose,
            code.owner_position(id).map(|at| Reverse(graph.order(at))),
            at,
        ));
        if has_lost_funs && purpose == Purpose::Observe {
            self.release(&asked);
        }
    }
}

impl Group {
    fn next(&mut self) -> Option<Context> {
        let context = self.contexts.get(self.visited)?.clone();
        self.visited += 1;
        Some(context)
    }

    /// Gives the context that is to be visited for this one, unless a known one holds it.
    fn add(
        &mut self,
        types: &mut Types,
        mut context: Context,
        kept_apart: usize,
    ) -> Option<&Context> {
        let mut holds = |large: &Context, small: &Context| {
            (small.doomed_by.is_some() || large.doomed_by.is_none())
                && small.args.iter().zip(&large.args).all(|(&a, &b)| types.is_subtype(a, b))
        };
        if self.contexts.iter().any(|known| holds(known, &context)) {
            return None;
        }
        let waiting = self.contexts.split_off(self.visited);
        self.contexts.extend(waiting.into_iter().filter(|known| !holds(&context, known)));
        if let Some(round) = self.contexts.len().checked_sub(kept_apart) {
            let is_waiting = self.visited < self.contexts.len();
            let last = &self.contexts[self.contexts.len() - 1];
            (context.doomed_by, context.is_merged) = (context.doomed_by.and(last.doomed_by), true);
            for (arg, &old) in context.args.iter_mut().zip(&last.args) {
                let merged = match is_waiting {
                    true => types.union(old, *arg),
                    false => types.widen(old, *arg, round as u32),
                };
                *arg = types.limit(merged);
            }
            self.contexts.truncate(self.contexts.len() - usize::from(is_waiting));
        }
        self.contexts.push(context);
        self.contexts.last()
    }
}
