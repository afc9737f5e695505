//! What each function of the home does for unknown arguments: the least fixed point from "returns
//! nothing", taken bottom-up over the components of the call graph.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;

use falsify_lambda::term::{Global, Term, TermKind};
use falsify_lambda::visit::{Node, walk};

use super::correlation::Table;
use super::{Event, Outcome, Solver};
use crate::components::components;
use crate::types::{FunId, Ty, Tys};

/// A function that has to be evaluated more often than this becomes unknown.
const MAX_VISITS: u32 = 32;
const MOST_RESERVED: u64 = 10_000;
/// In a larger component each type would take in all the others, so only its top levels are kept.
const HUGE_COMPONENT: usize = 100;
const DEPTH_IN_HUGE_COMPONENT: u8 = 2;

#[derive(Default)]
pub struct Generals<'p> {
    all: Vec<General<'p>>,
    /// The unfinished functions that the current evaluation has read.
    read: Vec<usize>,
    /// The number of nodes in the home.
    pub size: u64,
}

#[derive(Default)]
pub struct General<'p> {
    /// `None` until its component is started, and an assumption until that is finished.
    outcome: Option<Rc<Outcome<'p>>>,
    /// Kept from an evaluation that assumed nothing.
    events: Option<Vec<Event<'p>>>,
    /// Which of its parameters give which result. Kept from the same.
    pub table: Option<Rc<Table>>,
    /// The home's functions that it names.
    pub names: Vec<usize>,
    size: u64,
    /// Components are numbered from callees to callers.
    pub component: usize,
    pub component_size: usize,
    pub over_budget: bool,
    /// The steps spent on following calls to it that showed nothing new.
    pub wasted: Cell<u64>,
}

/// The state of one function while its component is iterated.
#[derive(Clone, Default)]
struct Member {
    visits: u32,
    /// How often its result, what it throws and each argument have been widened.
    rounds: Vec<u32>,
    readers: BTreeSet<usize>,
}

impl<'p> Solver<'p> {
    pub(super) fn generalise(&mut self) {
        self.generals.all = self
            .home
            .functions()
            .iter()
            .map(|f| self.scan(f.definition().map(|d| &d.lambda.body)))
            .collect();
        self.generals.size = self.generals.all.iter().map(|general| general.size).sum();
        self.types.reserve(self.generals.size.min(MOST_RESERVED) as usize);
        let count = self.generals.all.len();
        let groups = components(count, 0..count, |at| self.generals.all[at].names.clone());
        for (number, mut members) in groups.into_iter().enumerate() {
            members.reverse();
            for &at in &members {
                let general = &mut self.generals.all[at];
                (general.component, general.component_size) = (number, members.len());
            }
            members.retain(|&at| self.home.functions()[at].definition().is_some());
            self.settle(&members);
        }
    }

    fn scan(&self, body: Option<&Term>) -> General<'p> {
        let mut general = General::default();
        let Some(body) = body else { return general };
        walk(Node::Term(body), &mut |node| {
            general.size += 1;
            let (name, arity) = match node {
                Node::Term(Term { kind: TermKind::Global(global), .. }) => match *global {
                    Global::Local(name, arity) => (name, arity),
                    Global::Remote(mfa) if mfa.module == self.home.name => (mfa.name, mfa.arity),
                    Global::Remote(_) => return,
                },
                _ => return,
            };
            general.names.extend(self.home.position(name, arity));
        });
        general.names.sort_unstable();
        general.names.dedup();
        general
    }

    /// Sweeps over a component until no assumption grows.
    fn settle(&mut self, members: &[usize]) {
        for &at in members {
            self.generals.all[at].outcome = Some(Rc::new(Outcome::bottom()));
        }
        let turns: rustc_hash::FxHashMap<usize, usize> = members.iter().copied().zip(0..).collect();
        let mut states = vec![Member::default(); members.len()];
        let mut pending: BTreeSet<usize> = (0..members.len()).collect();
        let mut from = 0;
        while let Some(&turn) = pending.range(from..).next().or(pending.first()) {
            pending.remove(&turn);
            from = turn + 1;
            let grew = self.visit(members[turn], &mut states[turn]);
            for read in std::mem::take(&mut self.generals.read) {
                states[turns[&read]].readers.insert(turn);
            }
            if grew {
                pending.extend(&states[turn].readers);
            }
        }
        for &at in members {
            let slot = &mut self.generals.all[at].outcome;
            *slot =
                slot.take().map(|old| Rc::new(Outcome { assumed: false, ..Outcome::clone(&old) }));
        }
    }

    /// Evaluates one function again, and says whether its assumption grew.
    fn visit(&mut self, at: usize, member: &mut Member) -> bool {
        let (id, general) = (FunId(at as u32), &self.generals.all[at]);
        let Some(old) = general.outcome.clone().filter(|_| !general.over_budget) else {
            return false;
        };
        let args = vec![Ty::ANY; self.home.functions()[at].arity as usize];
        member.visits += 1;
        let found =
            (member.visits <= MAX_VISITS).then(|| self.run_within_budget(id, &args)).flatten();
        self.forget_provisional(0);
        let general = &mut self.generals.all[at];
        general.over_budget = found.is_none();
        general.events = (found.is_some() && self.generals.read.is_empty())
            .then(|| std::mem::take(&mut self.events));
        general.table = self.table.take().filter(|_| general.events.is_some()).map(Rc::new);
        let mut found =
            found.unwrap_or_else(|| Outcome { args: Tys::from_vec(args), ..Outcome::unknown() });
        if general.component_size > HUGE_COMPONENT {
            found = self.flatten(found);
        }
        let grown = self.grow(&old, found, &mut member.rounds, true);
        let grew = grown.is_some();
        self.generals.all[at].outcome = Some(grown.map_or(old, Rc::new));
        grew
    }

    fn flatten(&mut self, mut outcome: Outcome<'p>) -> Outcome<'p> {
        for ty in outcome.result.iter_mut().chain(&mut outcome.args).chain([&mut outcome.thrown]) {
            *ty = self.types.cut(*ty, DEPTH_IN_HUGE_COMPONENT);
        }
        outcome
    }

    /// The next assumption after `old`, unless that already holds all that was `found`.
    pub(super) fn grow(
        &mut self,
        old: &Outcome<'p>,
        found: Outcome<'p>,
        rounds: &mut Vec<u32>,
        in_full: bool,
    ) -> Option<Outcome<'p>> {
        rounds.resize(2 + found.args.len(), 0);
        let mut grew = false;
        let mut widen = |at: usize, old: Ty, next: Ty| {
            let wide = match old {
                Ty::NONE => self.types.limit(next),
                _ => self.types.widen(old, next, rounds[at]),
            };
            rounds[at] += u32::from(wide != old && !old.is_none());
            grew |= wide != old;
            wide
        };
        let returns = widen(0, old.returns(), found.returns());
        let thrown = widen(1, old.thrown, found.thrown);
        let taken = found.args.iter().enumerate().filter(|_| in_full);
        let args = taken
            .map(|(at, &ty)| widen(2 + at, *old.args.get(at).unwrap_or(&Ty::NONE), ty))
            .collect();
        let result = match (old.result.clone(), found.result) {
            (Err(mut stuck), Err(more)) => {
                let before = stuck.gist();
                stuck.merge(more);
                grew |= in_full && stuck.gist() != before;
                Err(stuck)
            }
            _ => Ok(returns),
        };
        let (effects, outside) = (
            old.effects || found.effects,
            found.outside
                && (old.outside
                    || old.result.is_err()
                    || !self.types.has_vague_parts(old.returns())),
        );
        let raises = old.raises || found.raises;
        let (past, gate) = (old.past.with(found.past), old.gate | found.gate);
        grew |= in_full
            && (effects, raises, past, gate) != (old.effects, old.raises, old.past, old.gate);
        grew.then_some(Outcome {
            result,
            args,
            thrown,
            effects,
            outside,
            raises,
            past,
            gate,
            assumed: true,
        })
    }

    pub fn general(&self, id: FunId) -> Option<&General<'p>> {
        self.generals.all.get(id.0 as usize)
    }

    /// What is known of a function of the home, which may be an assumption.
    pub(super) fn consult(&mut self, id: FunId) -> Option<Rc<Outcome<'p>>> {
        let outcome = self.general(id)?.outcome.clone()?;
        if outcome.assumed {
            self.generals.read.push(id.0 as usize);
            self.calls.rests_on = 0;
        }
        Some(outcome)
    }

    pub(super) fn general_events(&mut self, id: FunId) -> Option<Vec<Event<'p>>> {
        self.generals.all.get_mut(id.0 as usize)?.events.take()
    }

    /// The number of nodes in the named function that holds this code, if that is the home's.
    pub(super) fn size(&self, id: FunId) -> u64 {
        self.general(self.callee(id).owner).map_or(0, |general| general.size)
    }
}
