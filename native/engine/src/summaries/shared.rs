//! Answers about libraries, for all modules and threads of a run.
//!
//! Each analysis has an arena of its own, so an answer is exported when it is added and imported when
//! it is used. It is used only where each module that it read is the very same, and runs as it was read.

use std::hash::BuildHasher;
use std::rc::Rc;
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::budget::Fuel;
use super::memo::{self, Answer};
use super::usage::{CycleHead, Pending, Usage};
use crate::code::{Code, Target};
use crate::node::NodeId;
use crate::reasons::{Protection, Reasons};
use crate::summary::{Basis, Premise, Provenance, Summary};
use crate::types::{Portable, Types};

/// Enough that two threads seldom want the same lock.
const SHARDS: usize = 32;
/// Arguments with more nodes are a module's own data, which no other will ask about.
const MAX_WEIGHT: u32 = 40;
/// An answer that took fewer steps is worked out as quickly as it is imported.
const MIN_COST: u64 = 12;

type Key = (NodeId, SmallVec<[Portable; 3]>, memo::Demand);
type Shard = RwLock<FxHashMap<Key, Vec<Arc<Exported>>>>;

/// Valid for one program, one index and one set of options, and for as long as the program lives.
#[derive(Default)]
pub struct SharedSummaries {
    shards: [Shard; SHARDS],
}

/// An answer that returns. One that does not has causes, which name the funs of one analysis.
struct Exported {
    fuel: Fuel,
    usage: Usage,
    /// Each with the module that a name stood for.
    premises: Vec<(Premise, Option<NodeId>)>,
    returns: Portable,
    precondition: Vec<Portable>,
    thrown: Portable,
    effects: bool,
    provenance: Provenance,
    raises: bool,
    past: Protection,
    gate: Reasons,
}

/// The place of one call in the table.
pub struct Entry<'s> {
    shard: &'s Shard,
    key: Key,
}

impl SharedSummaries {
    /// `None` for a call that is not worth sharing.
    pub(super) fn entry(
        &self,
        types: &mut Types,
        code: &Code,
        (id, args, demand): &memo::Key,
    ) -> Option<Entry<'_>> {
        let Target::Function(_, function) = code.callee(*id).target else { return None };
        if args.iter().any(|&arg| types.weight(arg) > MAX_WEIGHT || types.has_closures(arg)) {
            return None;
        }
        let key = (
            NodeId::of(function),
            args.iter().map(|&arg| types.export(arg)).collect::<Option<_>>()?,
            *demand,
        );
        let shard = &self.shards[(FxBuildHasher.hash_one(&key) >> 32) as usize % SHARDS];
        Some(Entry { shard, key })
    }
}

impl Entry<'_> {
    pub fn get(&self, types: &mut Types, code: &mut Code, fuel: Fuel) -> Option<Answer> {
        let serving: SmallVec<[Arc<Exported>; 2]> = {
            let shard = self.shard.read().unwrap_or_else(PoisonError::into_inner);
            let all = shard.get(&self.key)?.iter();
            all.filter(|it| it.usage.serves(it.fuel, fuel)).cloned().collect()
        };
        let holds = |&(premise, module): &(Premise, _)| standing(code, premise) == Some(module);
        let known = serving.iter().find(|it| it.premises.iter().all(holds))?;
        let mut basis = Basis::default();
        known.premises.iter().for_each(|&(premise, _)| code.premises.insert(&mut basis, premise));
        let Exported { fuel, effects, provenance, raises, past, gate, .. } = **known;
        let summary = Summary {
            result: Ok(types.import(&known.returns)),
            precondition: known.precondition.iter().map(|it| types.import(it)).collect(),
            thrown: types.import(&known.thrown),
            effects,
            provenance,
            raises,
            past,
            gate,
            table: None,
            basis,
            assumed: false,
        };
        Some(Answer {
            summary: Rc::new(summary),
            fuel,
            usage: known.usage.clone(),
            pending: Pending::none(),
        })
    }

    pub fn insert(self, types: &mut Types, code: &Code, answer: &Answer) {
        let is_worthwhile = answer.pending.head == CycleHead::NONE && answer.usage.cost >= MIN_COST;
        let Some(exported) = is_worthwhile.then(|| export(types, code, answer)).flatten() else {
            return;
        };
        let mut shard = self.shard.write().unwrap_or_else(PoisonError::into_inner);
        let known = shard.entry(self.key).or_default();
        if !known.iter().any(|it| it.fuel == exported.fuel && it.premises == exported.premises) {
            known.push(Arc::new(exported));
        }
    }
}

fn export(
    types: &mut Types,
    code: &Code,
    Answer { summary, fuel, usage, .. }: &Answer,
) -> Option<Exported> {
    let Summary { result: Ok(returns), thrown, effects, provenance, raises, past, gate, .. } =
        **summary
    else {
        return None;
    };
    let premises = code.premises.of(&summary.basis).map(|it| Some((it, standing(code, it)?)));
    Some(Exported {
        fuel: *fuel,
        usage: usage.clone(),
        premises: premises.collect::<Option<_>>()?,
        returns: types.export(returns)?,
        precondition: summary
            .precondition
            .iter()
            .map(|&ty| types.export(ty))
            .collect::<Option<_>>()?,
        thrown: types.export(thrown)?,
        effects,
        provenance,
        raises,
        past,
        gate,
    })
}

/// The module that a premise names in this analysis. `None` if the premise does not simply hold here.
fn standing(code: &Code, premise: Premise) -> Option<Option<NodeId>> {
    match premise {
        Premise::Module(name) => code.runs_as_read(name).then(|| code.module(name).map(NodeId::of)),
        Premise::Assumption(assumption) => code.believes(assumption).then_some(None),
    }
}
