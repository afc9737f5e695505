//! A refused value with its way, and how far it may have gone elsewhere.

use super::matching::Miss;
use super::search::Search;
use super::store::{FrameId, Instance};
use crate::types::FunId;

/// A value that has come back through more calls than this is seldom meant for this caller.
pub const MAX_RETURNS: usize = 4;

/// The same, for the calls that it is handed down through.
pub const MAX_HANDOVERS: usize = 2;

/// A refused value, with the calls between it and the function that the search is from.
pub struct Suspect<'p> {
    pub miss: Miss,
    pub origin: Instance<'p>,
    /// The frames that it comes back from, the innermost first.
    pub returns: Vec<FrameId>,
    /// Those that it is handed down to, the innermost first.
    pub handovers: Vec<FrameId>,
}

impl<'p> Suspect<'p> {
    /// The value that the nearest clause refuses, unless the search from a callee will meet it too.
    pub fn of(search: &Search<'p, '_>, frame: FrameId, misses: &[Miss]) -> Option<Suspect<'p>> {
        let built =
            misses.iter().filter_map(|&miss| Some((miss, search.store.value(miss.value).origin?)));
        let (miss, origin) = built.max_by_key(|it| it.0.progress)?;
        let [returns, handovers] =
            [origin.frame, frame].map(|it| Vec::from_iter(search.store.below_root(it)));
        // A function that the root names as a fun is the root's choice, whoever calls it.
        let top = |frames: &[FrameId]| {
            let is_named = |it: &&FrameId| {
                search.store.frame(**it).home.is_some_and(|it| search.store.is_own(it))
            };
            frames.iter().find(is_named).or(frames.last()).copied()
        };
        let is_ours = returns.is_empty() || top(&returns) != top(&handovers);
        let is_near = returns.len() <= MAX_RETURNS && handovers.len() <= MAX_HANDOVERS;
        (is_ours && is_near).then_some(Suspect { miss, origin, returns, handovers })
    }

    /// That of the most widely shared function that it comes back from.
    pub fn sharing(&self, search: &Search) -> Sharing {
        let each =
            self.returns.iter().map(|&frame| Sharing::of(search, search.store.frame(frame).fun));
        each.max().unwrap_or(Sharing::OneCaller)
    }
}

/// Who else may get the result of a function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharing {
    OneCaller,
    Private,
    Exported,
}

impl Sharing {
    fn of(search: &Search, fun: FunId) -> Sharing {
        let (code, graph) = (&search.analysis.code, &search.analysis.graph);
        match code.position(fun) {
            None if code.is_checked(fun) => Sharing::OneCaller,
            Some(at) if !code.checked.functions()[at].exported => {
                let mut others = graph.callers(at).iter().filter(|&&caller| caller != at);
                if others.nth(1).is_none() { Sharing::OneCaller } else { Sharing::Private }
            }
            _ => Sharing::Exported,
        }
    }
}

/// The functions whose results are worth looking into, since there can be evidence against them.
#[derive(Clone, Copy)]
pub enum Producers {
    /// Those with one caller.
    Exclusive,
    /// Those too that the root calls itself.
    Direct,
    Any,
}

impl Producers {
    /// Whether a call in `caller` is to be entered. `home` made the fun, if it calls one.
    pub fn has(
        self,
        search: &Search,
        caller: FrameId,
        callee: FunId,
        home: Option<FrameId>,
    ) -> bool {
        let (store, is_exclusive) =
            (&search.store, Sharing::of(search, callee) == Sharing::OneCaller);
        // What a consumer makes for itself is met by the search from that consumer.
        if store.frame(caller).is_consumer && !store.is_own(caller) && home.is_none() {
            return false;
        }
        let depth = store.below_root(caller).filter(|&it| !store.frame(it).is_consumer).count();
        match self {
            _ if depth >= MAX_RETURNS => false,
            Producers::Exclusive => is_exclusive || home.is_some(),
            Producers::Direct => is_exclusive || home.is_some() || depth == 0,
            Producers::Any => true,
        }
    }
}
