//! The handlers that every call of a body is under: the greatest fixed point over its callers.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::reasons::Protection;
use crate::types::FunId;

/// The group that a call is in, or `None` for the outside, and the handlers around the call.
pub type Caller = (Option<usize>, Protection);

/// Who comes to one group of contexts.
pub struct Callers {
    pub id: FunId,
    pub calls: Vec<Caller>,
    /// The calls that have been seen of a fun that escapes. It may have no others.
    pub sightings: Vec<Caller>,
}

pub fn of_bodies(groups: &[&Callers]) -> FxHashMap<FunId, Protection> {
    let mut callees = vec![Vec::new(); groups.len()];
    for (at, group) in groups.iter().enumerate() {
        let callers = group.calls.iter().chain(&group.sightings).filter_map(|caller| caller.0);
        callers.for_each(|from| callees[from].push(at));
    }
    let mut protections = vec![Protection::UNREACHED; groups.len()];
    let mut pending: BTreeSet<usize> = (0..groups.len()).collect();
    while let Some(at) = pending.pop_first() {
        let under = |callers: &[Caller]| {
            let whole =
                |&(from, local): &Caller| from.map_or(local, |it| protections[it].with(local));
            callers.iter().map(whole).reduce(Protection::either).unwrap_or(Protection::NONE)
        };
        let next =
            protections[at].either(under(&groups[at].calls).with(under(&groups[at].sightings)));
        if std::mem::replace(&mut protections[at], next) != next {
            pending.extend(&callees[at]);
        }
    }
    let mut by_body = FxHashMap::default();
    for (group, protection) in groups.iter().zip(protections) {
        let known = by_body.entry(group.id).or_insert(Protection::UNREACHED);
        *known = known.either(protection);
    }
    by_body
}
