//! What all the visits to each site, clause, call and record have shown, in the order first seen.

use std::hash::Hash;

use falsify_lambda::term::{Clause, Mfa, Term};
use falsify_lambda::{Atom, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::contracts;
use super::formats::Formats;
use super::starts::{self, Starts};
use crate::analysis::Analysis;
use crate::code::{Code, Target};
use crate::interpret::{ClauseVisit, Event, Reach, Request};
use crate::node::NodeId;
use crate::reasons::Protection;
use crate::summary::{Basis, NoReturn, Site};
use crate::types::{FunId, Ty, Types, Tys};

#[derive(Default)]
pub struct Observations<'p> {
    pub failures: Always<Site, Failure>,
    pub clauses: Vec<(FunId, ClauseVisit<'p>)>,
    clause_index: FxHashMap<NodeId, usize>,
    pub off_spec: Always<(NodeId, Mfa), Call<'p>>,
    pub off_type: Always<(NodeId, u32), OffType<'p>>,
    pub formats: Formats<'p>,
    pub starts: Starts<'p>,
    pub requests: Vec<(FunId, Request<'p>)>,
    /// The uses of the module's own functions, if it has a behaviour. A fun that is made has no `args`.
    pub own_calls: Vec<Call<'p>>,
    /// The calls to what the program does not have, and that were not taken to crash.
    pub unresolved: Vec<Call<'p>>,
    /// The positions of the functions with a body, or a fun, that ran out of steps.
    pub over_budget: FxHashSet<usize>,
    /// The handlers that every call of each body is under.
    pub protections: FxHashMap<FunId, Protection>,
    pub basis: Basis,
}

/// The body that is being visited, and what is known of its context.
#[derive(Clone, Copy)]
pub struct Visit {
    pub fun: FunId,
    pub doomed_by: Option<Site>,
    pub is_merged: bool,
}

/// What has gone wrong on every visit so far.
pub struct Always<K, T> {
    /// `None` for a key that has once gone well.
    index: FxHashMap<K, Option<usize>>,
    entries: Vec<Option<T>>,
}

pub struct Failure {
    pub fun: FunId,
    pub site: Site,
    pub span: Span,
    pub no_return: NoReturn,
    pub protection: Protection,
    /// For each visit, the call that it came from if that has the crash to show for itself.
    pub doomed_by: Vec<Option<Site>>,
    /// Whether every visit was in a merged context.
    pub is_merged: bool,
}

pub struct Call<'p> {
    pub fun: FunId,
    pub term: &'p Term,
    pub callee: FunId,
    pub args: Tys,
    pub protection: Protection,
}

pub struct OffType<'p> {
    pub fun: FunId,
    pub term: &'p Term,
    pub value: &'p Term,
    pub record: Atom,
    pub field: Atom,
    pub got: Ty,
    pub declared: Ty,
}

impl<K, T> Default for Always<K, T> {
    fn default() -> Self {
        Always { index: FxHashMap::default(), entries: Vec::new() }
    }
}

impl<K: Hash + Eq, T> Always<K, T> {
    pub fn went_well(&mut self, key: K) {
        if let Some(Some(at)) = self.index.insert(key, None) {
            self.entries[at] = None;
        }
    }

    pub fn has_gone_well(&self, key: &K) -> bool {
        self.index.get(key) == Some(&None)
    }

    pub fn has_always_gone_wrong(&self, key: &K) -> bool {
        self.index.get(key).is_some_and(Option::is_some)
    }

    /// Keeps the first entry of a key, which `again` may update.
    pub fn went_wrong(&mut self, key: K, entry: T, again: impl FnOnce(&mut T, T)) {
        match self.index.get(&key) {
            Some(None) => {}
            Some(&Some(at)) => {
                if let Some(first) = &mut self.entries[at] {
                    again(first, entry);
                }
            }
            None => {
                self.index.insert(key, Some(self.entries.len()));
                self.entries.push(Some(entry));
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.entries.iter().flatten()
    }
}

impl Failure {
    /// The message shows the first visit that no caller speaks for.
    fn add(&mut self, next: Failure) {
        self.protection.risked |= next.protection.risked;
        self.protection.gated |= next.protection.gated;
        self.is_merged &= next.is_merged;
        let reasons = self.no_return.reasons | next.no_return.reasons;
        let throws = self.no_return.throws || next.no_return.throws;
        if next.doomed_by == [None] && !self.doomed_by.contains(&None) {
            self.no_return = next.no_return;
        }
        (self.no_return.reasons, self.no_return.throws) = (reasons, throws);
        self.doomed_by.extend(next.doomed_by);
    }
}

impl<'p> Observations<'p> {
    pub fn reach(&self, clause: &Clause) -> Option<Reach> {
        self.clause_index.get(&NodeId::of(clause)).map(|&at| self.clauses[at].1.reach)
    }

    /// Whether the function that is, or holds, this code ran out of steps.
    pub fn is_over_budget(&self, code: &Code, id: FunId) -> bool {
        code.owner_position(id).is_some_and(|at| self.over_budget.contains(&at))
    }

    /// What stands around a place in this body, given what does within the body.
    pub fn protection(&self, fun: FunId, local: Protection) -> Protection {
        self.protections.get(&fun).map_or(local, |&callers| local.with(callers))
    }

    /// Whether anything has been seen that a handler could excuse.
    pub fn has_suspects(&self) -> bool {
        self.failures.iter().next().is_some()
            || self.off_spec.iter().next().is_some()
            || self.starts.iter().next().is_some()
            || !self.unresolved.is_empty()
    }

    pub fn record(&mut self, analysis: &mut Analysis<'p>, visit: Visit, event: &Event<'p>) {
        let Visit { fun, doomed_by, is_merged } = visit;
        match *event {
            Event::Failed { site, span, ref no_return, protection } if !no_return.deliberate => {
                let (no_return, doomed_by) = (no_return.clone(), vec![doomed_by]);
                let failure =
                    Failure { fun, site, span, no_return, protection, doomed_by, is_merged };
                self.failures.went_wrong(site, failure, Failure::add);
            }
            Event::Passed(site) | Event::Failed { site, .. } => self.failures.went_well(site),
            Event::Clause(ref clause) => self.record_clause(&mut analysis.types, fun, clause),
            Event::Call { term, callee, ref args, protection, doomed, .. } => {
                let call = || Call { fun, term, callee, args: args.clone(), protection };
                self.record_use(&analysis.code, callee, call);
                let target = analysis.code.callee(callee).target;
                if !doomed && matches!(target, Target::Missing | Target::Private | Target::Unknown)
                {
                    self.unresolved.push(call());
                }
                if let Some(formatter) = analysis.code.callee(callee).formatter {
                    self.formats.observe(&mut analysis.types, formatter, call());
                }
                if analysis.code.callee(callee).starts_by_name {
                    starts::observe(analysis, &mut self.starts, &mut self.basis, call());
                }
                contracts::observe_call(analysis, &mut self.off_spec, call());
            }
            Event::Fun { term, id: callee, protection, .. } => {
                self.record_use(&analysis.code, callee, || Call {
                    fun,
                    term,
                    callee,
                    args: Tys::new(),
                    protection,
                });
            }
            Event::Record { term, tag, ref fields } => {
                contracts::observe_record(analysis, &mut self.off_type, fun, term, tag, fields);
            }
            Event::Request(ref request) => self.requests.push((fun, request.clone())),
        }
    }

    fn record_use(&mut self, code: &Code, callee: FunId, call: impl FnOnce() -> Call<'p>) {
        let is_own = matches!(code.callee(callee).target, Target::Function(module, _) if module.name == code.checked.name);
        if is_own && !code.checked.behaviours.is_empty() {
            self.own_calls.push(call());
        }
    }

    fn record_clause(&mut self, types: &mut Types, fun: FunId, visit: &ClauseVisit<'p>) {
        let at = *self.clause_index.entry(NodeId::of(visit.clause)).or_insert(self.clauses.len());
        let Some((_, known)) = self.clauses.get_mut(at) else {
            return self.clauses.push((fun, visit.clone()));
        };
        known.reach = match (known.reach, visit.reach) {
            (Reach::Taken(a), Reach::Taken(b)) => Reach::Taken(types.union(a, b)),
            (a, b) => a.max(b),
        };
        if !matches!(known.reach, Reach::Taken(_)) {
            let columns = known.subjects.iter_mut().zip(&visit.subjects);
            columns.for_each(|(all, &ty)| *all = types.union(*all, ty));
        }
    }
}
