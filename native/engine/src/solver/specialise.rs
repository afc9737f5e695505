//! What a function does for these arguments: the paper's `τ @ arg` and `φ @ arg`, by induction.
//!
//! A recursion is unfolded exactly `depth` times, and further while an argument shrinks. Then its
//! arguments are widened until they come round, and its result is iterated from "returns nothing".
//! An answer that rests on an assumption is forgotten as soon as that assumption changes or ends.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHasher};

use super::budget::Limits;
use super::prospect::Prospect;
use super::{Outcome, Solver, Stuck};
use crate::types::{FunId, Key, Ty, Tys};

/// How often a recursion is unfolded while an argument shrinks.
const MAX_UNFOLDINGS: u32 = 330;
const MAX_OPEN_CALLS: usize = 500;
const SHARING_DEPTH: usize = 8;
/// The level of what rests on no assumption. Level 0 is the general answers', and `n` is open call `n`'s.
const NOTHING: usize = usize::MAX;

pub struct Calls<'p> {
    open: Vec<Open<'p>>,
    /// The innermost open call of each function, by the funs that it was given.
    innermost: FxHashMap<(FunId, u64), usize>,
    answers: FxHashMap<(FunId, Tys), Answer<'p>>,
    provisional: Vec<(FunId, Tys)>,
    /// The outermost level whose assumption the current evaluation has used.
    pub rests_on: usize,
    /// Whether the current evaluation has left a call unfollowed for want of steps.
    skimped: bool,

    /// How often a call from a checked body to each function has run out of steps.
    pub unfinished: FxHashMap<FunId, u32>,
}

impl Default for Calls<'_> {
    fn default() -> Self {
        let (innermost, answers) = Default::default();
        Calls {
            open: vec![],
            innermost,
            answers,
            provisional: vec![],
            rests_on: NOTHING,
            skimped: false,

            unfinished: FxHashMap::default(),
        }
    }
}

impl Calls<'_> {
    /// The functions whose calls are being followed, outermost first.
    pub fn open(&self) -> impl ExactSizeIterator<Item = FunId> {
        self.open.iter().map(|open| open.id)
    }
}

struct Answer<'p> {
    outcome: Rc<Outcome<'p>>,
    rests_on: usize,
    /// The steps that were too few, if they were.
    skimped_with: Option<u64>,
}

struct Open<'p> {
    id: FunId,
    args: Tys,
    recursion: Recursion,
    assumption: Rc<Outcome<'p>>,
    assumed: bool,
}

/// Where a call stands among the open calls of the same function.
#[derive(Clone, Copy)]
struct Recursion {
    outer: Option<usize>,
    unfoldings: u32,
    widenings: u32,
    /// The time after which it is no longer unfolded.
    unfold_until: u64,
}

impl<'p> Solver<'p> {
    /// `args` end with what a fun captured.
    pub fn outcome(&mut self, id: FunId, args: &[Ty]) -> Rc<Outcome<'p>> {
        self.outcome_of_call(id, args, false)
    }

    /// The same, for a call whose result may be `discarded`.
    pub(super) fn outcome_of_call(
        &mut self,
        id: FunId,
        args: &[Ty],
        discarded: bool,
    ) -> Rc<Outcome<'p>> {
        if self.body(id).is_none() || self.may_be_nif(id) {
            return Rc::new(self.opaque(id, args));
        }
        let args: Tys = args.iter().map(|&arg| self.portable(arg)).collect();
        let general = self.consult(id);
        let prospect = match &general {
            Some(general) => self.prospect(id, general, &args),
            None => self.prospect_abroad(id, &args, discarded),
        };
        let start = self.clock();
        let special = match (prospect, self.calls.open.is_empty()) {
            (Prospect::Settled, _) => None,
            (_, true) => self.funded(prospect, |solver| solver.specialise(id, args)),
            (Prospect::Slim, false) => self.sparingly(|solver| solver.specialise(id, args)),
            (_, false) => self.specialise(id, args),
        };
        if let (Some(general), Some(special)) = (&general, &special) {
            self.weigh_up(id, general, special, self.clock() - start);
        }
        match (special, general) {
            (special, Some(general))
                if prospect == Prospect::Doomed
                    && special.as_ref().is_none_or(|s| s.result.is_ok()) =>
            {
                // The general answer has the proof, though no path to show for it.
                let stuck =
                    Stuck { deliberate: general.raises, unexplained: true, ..Stuck::default() };
                Rc::new(Outcome { result: Err(stuck), ..Outcome::clone(&general) })
            }
            (special, general) => {
                special.or(general).unwrap_or_else(|| Rc::new(Outcome::unknown()))
            }
        }
    }

    /// An argument as it crosses a call.
    pub fn portable(&mut self, ty: Ty) -> Ty {
        let limited = self.types.limit(ty);
        self.types.blur(limited)
    }

    /// `None` if the call cannot be followed.
    fn specialise(&mut self, id: FunId, mut args: Tys) -> Option<Rc<Outcome<'p>>> {
        if let Some(known) = self.recall(id, &args) {
            return Some(known);
        }
        let family = (id, self.family(&args));
        let outer = self.calls.innermost.get(&family).copied();
        let unfold_until = self.clock() + self.steps_left() / 2;
        let mut recursion = Recursion { outer, unfoldings: 1, widenings: 0, unfold_until };
        if let Some(at) = outer {
            let unfolds = self.unfolds(at, &args);
            if let Some(hypothesis) = self.hypothesis(at, &args, unfolds) {
                return Some(hypothesis);
            }
            let before = self.calls.open[at].recursion;
            recursion = Recursion { outer, unfoldings: before.unfoldings + 1, ..before };
            if !unfolds {
                for (arg, &old) in args.iter_mut().zip(&self.calls.open[at].args) {
                    *arg = self.types.widen(old, *arg, before.widenings);
                }
                recursion.widenings += 1;
                if let Some(known) = self.recall(id, &args) {
                    return Some(known);
                }
            }
        }
        let (limits, left) = (self.budget.limits, self.steps_left());
        if left == 0 || self.calls.open.len() >= MAX_OPEN_CALLS {
            self.calls.skimped = true;
            return None;
        }
        // One callee may not use up the steps of those after it, but a long chain is not starved.
        if outer.is_none() && (1..SHARING_DEPTH).contains(&self.calls.open.len()) {
            self.budget.limits = Limits { soft: limits.soft - left / 5, ..limits };
        }
        self.calls.innermost.insert(family, self.calls.open.len());
        let outcome = self.induce(id, args, recursion, left);
        match outer {
            Some(at) => self.calls.innermost.insert(family, at),
            None => self.calls.innermost.remove(&family),
        };
        self.budget.limits = limits;
        outcome
    }

    fn recall(&mut self, id: FunId, args: &Tys) -> Option<Rc<Outcome<'p>>> {
        let left = self.steps_left();
        let answer = self.calls.answers.get(&(id, args.clone()))?;
        if answer.skimped_with.is_some_and(|steps| left > 3 * steps) {
            return None;
        }
        self.calls.rests_on = self.calls.rests_on.min(answer.rests_on);
        self.calls.skimped |= answer.skimped_with.is_some();
        Some(Rc::clone(&answer.outcome))
    }

    /// Tells apart the uses of a higher-order function, so that one inside another is no recursion.
    pub fn family(&self, args: &[Ty]) -> u64 {
        let mut hasher = FxHasher::default();
        for (at, &arg) in args.iter().enumerate().filter(|&(_, &arg)| self.types.has_closures(arg))
        {
            for row in self.types.rows(arg).iter().filter(|row| matches!(row.key, Key::Fun { .. }))
            {
                (at + 1, row.key).hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    fn unfolds(&self, outer: usize, args: &[Ty]) -> bool {
        let Open { args: before, recursion, .. } = &self.calls.open[outer];
        let types = &self.types;
        let shrinks = |(&old, &new): (&Ty, &Ty)| match (types.as_int(old), types.as_int(new)) {
            (Some(old), Some(new)) => 0 <= new && new < old && old <= i128::from(MAX_UNFOLDINGS),
            _ if types.is_singleton(old) && types.is_singleton(new) && new != old => {
                let size = |ty| {
                    (types.weight(ty), types.leaves(ty).bits.first().map(|bits| bits.sizes.min))
                };
                size(new) < size(old)
            }
            _ => !types.is_on_cycle(old) && new != Ty::ANY && types.weight(new) < types.weight(old),
        };
        let goes_on = || {
            recursion.unfoldings < MAX_UNFOLDINGS
                && (before.iter().zip(args).any(shrinks)
                    || args.iter().all(|&arg| types.is_singleton(arg)) && recursion.unfoldings < 40)
        };
        recursion.widenings == 0
            && self.clock() < recursion.unfold_until
            && (recursion.unfoldings < self.options.depth || goes_on())
    }

    /// The assumption of an open call whose arguments hold these, or equal them if `exactly`.
    fn hypothesis(
        &mut self,
        innermost: usize,
        args: &Tys,
        exactly: bool,
    ) -> Option<Rc<Outcome<'p>>> {
        let mut next = Some(innermost);
        while let Some(at) = next {
            let open = &mut self.calls.open[at];
            let mut pairs = args.iter().zip(&open.args);
            if open.args == *args || !exactly && pairs.all(|(&a, &b)| self.types.is_subtype(a, b)) {
                open.assumed = true;
                self.calls.rests_on = self.calls.rests_on.min(at + 1);
                return Some(Rc::clone(&open.assumption));
            }
            next = open.recursion.outer;
        }
        None
    }

    fn induce(
        &mut self,
        id: FunId,
        args: Tys,
        recursion: Recursion,
        steps: u64,
    ) -> Option<Rc<Outcome<'p>>> {
        let at = self.calls.open.len();
        let assumption = Rc::new(Outcome::bottom());
        self.calls.open.push(Open {
            id,
            args: args.clone(),
            recursion,
            assumption,
            assumed: false,
        });
        let outer_rests_on = std::mem::replace(&mut self.calls.rests_on, NOTHING);
        let outer_skimped = std::mem::take(&mut self.calls.skimped);
        let (first, mut rounds) = (self.calls.provisional.len(), Vec::new());
        let found = loop {
            let found = self.run(id, &args, false);
            let was_assumed = std::mem::take(&mut self.calls.open[at].assumed);
            if was_assumed {
                self.forget_provisional(first);
            }
            if self.is_exhausted() {
                self.calls.skimped = true;
                break None;
            }
            let old = Rc::clone(&self.calls.open[at].assumption);
            match was_assumed.then(|| self.grow(&old, found.clone(), &mut rounds, false)).flatten()
            {
                Some(grown) => self.calls.open[at].assumption = Rc::new(grown),
                None => break Some(found),
            }
        };
        self.calls.open.pop();
        let rests_on = if self.calls.rests_on > at { NOTHING } else { self.calls.rests_on };
        let skimped_with = self.calls.skimped.then_some(steps);
        let outcome = Rc::new(self.conclude(id, found));
        if at == 0 && skimped_with.is_some() && outcome.result.is_ok() {
            *self.calls.unfinished.entry(id).or_default() += 1;
        }
        if rests_on != NOTHING {
            self.calls.provisional.push((id, args.clone()));
        }
        self.calls
            .answers
            .insert((id, args), Answer { outcome: Rc::clone(&outcome), rests_on, skimped_with });
        self.calls.rests_on = rests_on.min(outer_rests_on);
        self.calls.skimped |= outer_skimped;
        Some(outcome)
    }

    /// Adds what is known from elsewhere to what a body has shown.
    fn conclude(&mut self, id: FunId, found: Option<Outcome<'p>>) -> Outcome<'p> {
        let general = self.consult(id);
        let Some(mut outcome) = found else {
            return general.map_or_else(Outcome::unknown, |general| Outcome::clone(&general));
        };
        let Ok(mut returns) = outcome.result else { return outcome };
        returns = self.types.limit(returns);
        if let Some(general) = general {
            let mut sharpen = |ty: &mut Ty, bound| {
                *ty = Some(self.types.meet(*ty, bound)).filter(|ty| !ty.is_none()).unwrap_or(*ty);
            };
            if self.calls.skimped {
                sharpen(&mut returns, general.returns());
            }
            outcome
                .args
                .iter_mut()
                .zip(&general.args)
                .for_each(|(arg, &taken)| sharpen(arg, taken));
        } else if outcome.outside
            && let Some(promised) = self.trusted_result(id)
        {
            returns = self.types.fill_in(returns, promised);
        }
        Outcome { result: Ok(returns), ..outcome }
    }

    pub(super) fn forget_provisional(&mut self, first: usize) {
        for key in self.calls.provisional.drain(first..) {
            self.calls.answers.remove(&key);
        }
    }
}
