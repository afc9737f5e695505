//! What all the visits to each site, clause, call and record have shown, in the order first seen.

use std::hash::Hash;

use falsify_lambda::term::Term;
use falsify_lambda::{Atom, Span};
use rustc_hash::FxHashMap;

use super::{Survey, address};
use crate::solver::{ClauseVisit, Cover, Event, Fate, Request, Site, Stuck};
use crate::types::{FunId, Ty, Tys};

#[derive(Default)]
pub struct Ledger<'p> {
    pub failures: Always<Site, Failure<'p>>,
    pub clauses: Vec<(FunId, ClauseVisit<'p>)>,
    clause_index: FxHashMap<usize, usize>,
    pub off_spec: Always<(usize, FunId), OffSpec<'p>>,
    pub off_type: Always<(usize, u32), OffType<'p>>,
    pub requests: Vec<(FunId, Request<'p>)>,
    pub own_calls: Vec<OwnCall<'p>>,
}

/// A use of one of the module's functions in its own code. Made into a fun, it has no `args`.
pub struct OwnCall<'p> {
    pub fun: FunId,
    pub term: &'p Term,
    pub callee: FunId,
    pub args: Tys,
}

/// What has gone wrong on every visit so far.
pub struct Always<K, T> {
    /// `None` for a key that has once gone well.
    index: FxHashMap<K, Option<usize>>,
    entries: Vec<Option<T>>,
}

pub struct Failure<'p> {
    pub fun: FunId,
    pub site: Site,
    pub span: Span,
    pub stuck: Stuck<'p>,
    pub cover: Cover,
    /// For each visit, the call that it came from if that has the crash to show for itself.
    pub doomed_by: Vec<Option<Site>>,
}

pub struct OffSpec<'p> {
    pub fun: FunId,
    pub term: &'p Term,
    pub callee: FunId,
    pub args: Tys,
    pub cover: Cover,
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

    /// Keeps the first entry of a key, which `again` may update.
    pub fn went_wrong(&mut self, key: K, entry: T, again: impl FnOnce(&mut T, T)) {
        match self.index.get(&key) {
            Some(known) => known
                .and_then(|at| self.entries[at].as_mut())
                .into_iter()
                .next()
                .map_or((), |first| again(first, entry)),
            None => {
                self.index.insert(key, Some(self.entries.len()));
                self.entries.push(Some(entry));
            }
        }
    }

    pub fn take(&mut self) -> Vec<T> {
        std::mem::take(self).entries.into_iter().flatten().collect()
    }
}

impl Ledger<'_> {
    pub fn fate(&self, clause: &falsify_lambda::term::Clause) -> Option<Fate> {
        self.clause_index.get(&address(clause)).map(|&at| self.clauses[at].1.fate)
    }
}

impl<'p> Survey<'p> {
    pub(super) fn record(&mut self, fun: FunId, event: Event<'p>, doomed_by: Option<Site>) {
        match event {
            Event::Failed { site, span, stuck, cover } if !stuck.deliberate => {
                let failure = Failure { fun, site, span, stuck, cover, doomed_by: vec![doomed_by] };
                self.ledger.failures.went_wrong(site, failure, |first, next| {
                    first.cover.risked |= next.cover.risked;
                    first.cover.gated |= next.cover.gated;
                    let Failure { stuck, doomed_by: earlier, .. } = first;
                    let (reasons, throws) =
                        (stuck.reasons | next.stuck.reasons, stuck.throws || next.stuck.throws);
                    if doomed_by.is_none() && !earlier.contains(&None) {
                        *stuck = next.stuck;
                    }
                    (stuck.reasons, stuck.throws) = (reasons, throws);
                    earlier.push(doomed_by);
                });
            }
            Event::Passed(site) | Event::Failed { site, .. } => {
                self.ledger.failures.went_well(site)
            }
            Event::Clause(visit) => self.record_clause(fun, visit),
            Event::Call { term, callee, args, cover, .. } => {
                if self.solver.is_home(callee) && !self.solver.home.behaviours.is_empty() {
                    self.ledger.own_calls.push(OwnCall { fun, term, callee, args: args.clone() });
                }
                self.hold_to_spec(OffSpec { fun, term, callee, args, cover })
            }
            Event::Record { term, tag, fields } => self.hold_to_record(fun, term, tag, &fields),
            Event::Request(request) => self.ledger.requests.push((fun, request)),
            Event::Fun { term, id: callee, .. } => {
                self.ledger.own_calls.push(OwnCall { fun, term, callee, args: Tys::new() });
            }
        }
    }

    fn record_clause(&mut self, fun: FunId, visit: ClauseVisit<'p>) {
        let Ledger { clauses, clause_index, .. } = &mut self.ledger;
        let at = *clause_index.entry(address(visit.clause)).or_insert(clauses.len());
        let Some((_, known)) = clauses.get_mut(at) else { return clauses.push((fun, visit)) };
        let types = &mut self.solver.types;
        known.fate = match (known.fate, visit.fate) {
            (Fate::Taken(a), Fate::Taken(b)) => Fate::Taken(types.union(a, b)),
            (a, b) => a.max(b),
        };
        if !matches!(known.fate, Fate::Taken(_)) {
            known
                .subjects
                .iter_mut()
                .zip(visit.subjects)
                .for_each(|(a, b)| *a = types.union(*a, b));
        }
    }
}
