//! The arguments that each body is visited with, from the exported functions down.
//!
//! The first few contexts of a body are kept apart, and the rest are merged and widened. A library
//! function is visited only when it is given a fun that does not escape, to see what it calls it with.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;

use falsify_lambda::module::Body;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Survey;
use crate::solver::{Code, Cover, Event, Site};
use crate::types::{FunId, Ty, Tys};

const KEPT_APART: usize = 3;

#[derive(Default)]
pub struct Contexts {
    groups: Vec<Group>,
    index: FxHashMap<(FunId, u64, bool), usize>,
    /// Groups with work, callers first.
    queue: BTreeSet<(Reverse<usize>, usize)>,
    /// Funs that were made where every call of them can be seen.
    confined: FxHashSet<FunId>,
    /// Named functions with a body, or a fun, that ran out of steps.
    spoiled: FxHashSet<FunId>,
    /// Worked out when first asked for, which is after the last visit.
    covers: OnceCell<FxHashMap<FunId, Cover>>,
}

/// The contexts of one body that pass it the same confined funs.
struct Group {
    id: FunId,
    is_trial: bool,
    contexts: Vec<Context>,
    /// How many of them have been visited.
    visited: usize,
    callers: Vec<Caller>,
    /// The calls that have been seen of a fun that escapes. It may have no others.
    sightings: Vec<Caller>,
}

#[derive(Clone)]
struct Context {
    args: Tys,
    /// Set if each call that it stands for has a crash to show for itself: one such call in the home.
    doomed_by: Option<Site>,
    /// Whether it forgets an entangled argument. Such a visit may clear a site, and never accuses
    /// one: it also comes to code that no call does.
    is_trial: bool,
}

/// The group that a call is in, or `None` for the outside, and the handlers around the call.
type Caller = (Option<usize>, Cover);

impl Contexts {
    pub fn is_spoiled(&self, owner: FunId) -> bool {
        self.spoiled.contains(&owner)
    }

    /// The handlers that every call of this body is under.
    pub fn cover(&self, id: FunId) -> Cover {
        *self.covers.get_or_init(|| self.all_covers()).get(&id).unwrap_or(&Cover::NONE)
    }

    fn all_covers(&self) -> FxHashMap<FunId, Cover> {
        let mut callees = vec![Vec::new(); self.groups.len()];
        for (at, group) in self.groups.iter().enumerate() {
            group
                .callers
                .iter()
                .chain(&group.sightings)
                .filter_map(|caller| caller.0)
                .for_each(|from| callees[from].push(at));
        }
        let mut covers = vec![Cover::UNREACHED; self.groups.len()];
        let mut pending: BTreeSet<usize> = (0..covers.len()).collect();
        while let Some(at) = pending.pop_first() {
            let under = |callers: &[Caller]| {
                let each = callers
                    .iter()
                    .map(|&(from, local)| from.map_or(local, |from| covers[from].with(local)));
                each.reduce(Cover::either).unwrap_or(Cover::NONE)
            };
            let Group { callers, sightings, .. } = &self.groups[at];
            let cover = covers[at].either(under(callers).with(under(sightings)));
            if std::mem::replace(&mut covers[at], cover) != cover {
                pending.extend(&callees[at]);
            }
        }
        let mut by_body = FxHashMap::default();
        for (group, cover) in self.groups.iter().zip(covers) {
            let known = by_body.entry(group.id).or_insert(Cover::UNREACHED);
            *known = known.either(cover);
        }
        by_body
    }
}

impl Survey<'_> {
    pub(super) fn explore(&mut self) {
        let home = self.solver.home;
        // Code that could not be read may call anything.
        let is_whole =
            home.complete && home.functions().iter().all(|f| !matches!(*f.body, Body::Unknown));
        for (at, function) in home.functions().iter().enumerate() {
            if function.exported || function.entry || !is_whole {
                self.reach_with_anything(FunId(at as u32), &[], (None, Cover::NONE));
            }
        }
        while let Some((_, at)) = self.contexts.queue.pop_first() {
            while let Some(context) = self.contexts.groups[at].next() {
                self.visit(at, &context);
            }
        }
    }

    fn visit(&mut self, at: usize, context: &Context) {
        let id = self.contexts.groups[at].id;
        let Some(events) = self.solver.watch(id, &context.args) else {
            return self.give_up(id, &context.args);
        };
        let at_home = self.solver.is_home(id);
        for event in events {
            match &event {
                Event::Call { term, callee, args, cover, doomed, entangled } => {
                    let by = if at_home { Some(Site::of(term)) } else { context.doomed_by };
                    let doomed_by = by.filter(|_| *doomed);
                    let mut call = Context { args: args.clone(), doomed_by, ..*context };
                    self.called(*callee, &call, (Some(at), *cover));
                    if !*doomed && !entangled.is_empty() {
                        entangled.iter().for_each(|&at| call.args[at] = Ty::ANY);
                        self.called(
                            *callee,
                            &Context { is_trial: true, ..call },
                            (Some(at), *cover),
                        );
                    }
                }
                Event::Fun { term, id: made, captured, cover } if at_home => {
                    if self.is_confined(id, term) {
                        self.contexts.confined.insert(*made);
                    } else if self.solver.is_home(*made) {
                        self.reach_with_anything(*made, captured, (Some(at), *cover));
                    }
                }
                _ => {}
            }
            if at_home && (!context.is_trial || matches!(event, Event::Passed(_))) {
                self.record(id, event, context.doomed_by);
            }
        }
    }

    /// Nothing is claimed of a body that ran out of steps, and what it might call gets anything.
    fn give_up(&mut self, id: FunId, args: &[Ty]) {
        let owner = self.solver.callee(id).owner;
        if let Some(general) = self.solver.general(owner)
            && self.contexts.spoiled.insert(owner)
        {
            for named in general.names.clone() {
                self.reach_with_anything(FunId(named as u32), &[], (None, Cover::NONE));
            }
        }
        self.release(args);
    }

    /// Lets the funs among these arguments escape.
    fn release(&mut self, args: &[Ty]) {
        for closure in Vec::from_iter(args.iter().flat_map(|&arg| self.solver.types.closures(arg)))
        {
            if self.solver.is_home(closure.id) {
                let captured = vec![Ty::ANY; closure.captured.len()];
                self.reach_with_anything(closure.id, &captured, (None, Cover::NONE));
            }
        }
    }

    fn reach_with_anything(&mut self, id: FunId, captured: &[Ty], caller: Caller) {
        if let Some((_, _, lambda)) = self.solver.body(id) {
            let args =
                lambda.params.iter().map(|_| Ty::ANY).chain(captured.iter().copied()).collect();
            let is_trial = caller.0.is_some_and(|from| self.contexts.groups[from].is_trial);
            self.reach(id, 0, Context { args, doomed_by: None, is_trial }, caller);
        }
    }

    fn called(&mut self, id: FunId, context: &Context, caller: Caller) {
        let args = &context.args;
        let types = &self.solver.types;
        let passes_funs = args.iter().filter(|&&arg| types.has_closures(arg)).any(|&arg| {
            types.closures(arg).iter().any(|closure| self.contexts.confined.contains(&closure.id))
        });
        let is_unseen = match self.solver.callee(id).code {
            Code::Function(_, function) => self.solver.is_home(id) && !function.exported,
            Code::Fun(..) => self.contexts.confined.contains(&id),
            _ => false,
        };
        if !is_unseen
            && matches!(self.solver.callee(id).code, Code::Fun(..))
            && let Some(&at) = self.contexts.index.get(&(id, 0, context.is_trial))
            && caller.0 != Some(at)
        {
            self.contexts.groups[at].sightings.push(caller);
        }
        if (is_unseen || passes_funs) && self.solver.body(id).is_some() {
            let args: Tys = args.iter().map(|&arg| self.solver.portable(arg)).collect();
            let family = if passes_funs { self.solver.family(&args) } else { 0 };
            self.reach(id, family, Context { args, ..*context }, caller);
        }
    }

    fn reach(&mut self, id: FunId, family: u64, mut context: Context, caller: Caller) {
        let Contexts { groups, index, queue, .. } = &mut self.contexts;
        let at = *index.entry((id, family, context.is_trial)).or_insert_with(|| {
            groups.push(Group {
                id,
                is_trial: context.is_trial,
                contexts: Vec::new(),
                visited: 0,
                callers: Vec::new(),
                sightings: Vec::new(),
            });
            groups.len() - 1
        });
        let (group, types) = (&mut groups[at], &mut self.solver.types);
        if group.callers.last() != Some(&caller) {
            group.callers.push(caller);
        }
        let mut holds = |large: &Context, small: &Context| {
            (small.doomed_by.is_some() || large.doomed_by.is_none())
                && small.args.iter().zip(&large.args).all(|(&a, &b)| types.is_subtype(a, b))
        };
        if group.contexts.iter().any(|known| holds(known, &context)) {
            return;
        }
        let waiting = group.contexts.split_off(group.visited);
        group.contexts.extend(waiting.into_iter().filter(|known| !holds(&context, known)));
        let asked = context.args.clone();
        if let Some(round) = group.contexts.len().checked_sub(KEPT_APART) {
            let is_waiting = group.visited < group.contexts.len();
            let last = &group.contexts[group.contexts.len() - 1];
            context.doomed_by = context.doomed_by.and(last.doomed_by);
            for (arg, &old) in context.args.iter_mut().zip(&last.args) {
                let merged = if is_waiting {
                    types.union(old, *arg)
                } else {
                    types.widen(old, *arg, round as u32)
                };
                *arg = types.limit(merged);
            }
            group.contexts.truncate(group.contexts.len() - usize::from(is_waiting));
        }
        let lost_funs = family != 0 && self.solver.family(&context.args) != family;
        let is_trial = context.is_trial;
        group.contexts.push(context);
        let component =
            self.solver.general(self.solver.callee(id).owner).map_or(usize::MAX, |g| g.component);
        queue.insert((Reverse(component), at));
        if lost_funs && !is_trial {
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
}
