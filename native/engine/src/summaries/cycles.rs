//! Recursion: every cycle of calls is closed here, by induction.
//!
//! A recursive call is first unfolded as it stands. Then one call with widened arguments stands for
//! all that are left, and they get its hypothesis. That starts at "returns nothing". The hypothesis
//! and the arguments are widened until the body shows no more than they hold.
//!
//! ```text
//! len([], N) -> N;  len([_ | T], N) -> len(T, N + 1).
//!
//! len(list(), 0)                  unfolded
//!   len(list(), 1)                unfolded: `--depth` is 2
//!     len(list(), 1..)            2 is widened from 1
//!       len(list(), 2..)          held by the call above, so it gets the hypothesis
//!     returns 1..                 the hypothesis grows from nothing to this, and then holds
//! ```

use std::rc::Rc;

use smallvec::SmallVec;

use super::budget::Fuel;
use super::usage::{CycleHead, Mark, Sieve};
use crate::code::Code;
use crate::node::NodeId;
use crate::summary::Summary;
use crate::types::{FunId, Key, Ty, Types, Tys};

/// How often a recursion is unfolded while an argument shrinks: enough for the longest list that a
/// type holds cell by cell, and its end.
const MAX_UNFOLDINGS: u32 = Types::MAX_CELLS as u32 + 10;
/// How often it is unfolded on constants that do not shrink, such as a counter that goes up.
const MAX_CONSTANT_UNFOLDINGS: u32 = 40;

/// The known funs among a call's arguments, by position. It tells apart the uses of a higher-order
/// function, so that one inside another is no recursion.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct ContextKey(SmallVec<[(u32, FunId); 1]>);

impl ContextKey {
    pub fn of(types: &Types, args: &[Ty]) -> ContextKey {
        let with_funs = args.iter().zip(0..).filter(|&(&arg, _)| types.has_closures(arg));
        let funs = with_funs.flat_map(|(&arg, at)| {
            types.rows(arg).iter().filter_map(move |row| match row.key {
                Key::Fun { id, .. } => Some((at, id)),
                _ => None,
            })
        });
        ContextKey(funs.collect())
    }

    /// The mark of a call with this key. It is made of the code itself, and so is alike on all threads.
    pub(super) fn mark(&self, code: &Code, id: FunId) -> Mark {
        let body = |id| code.body(id).map(|(_, _, lambda)| NodeId::of(lambda));
        Mark::of((body(id), self.0.first().map(|&(_, fun)| body(fun))))
    }
}

/// What is assumed of a recursive function while its body is evaluated.
pub struct Hypothesis {
    pub summary: Rc<Summary>,
    /// How often each of its types has been widened, by their places in [`Summary::join`].
    rounds: SmallVec<[u32; 8]>,
}

impl Hypothesis {
    pub fn new() -> Hypothesis {
        let summary = Rc::new(Summary { assumed: true, ..Summary::bottom() });
        Hypothesis { summary, rounds: SmallVec::new() }
    }

    /// Widens it to hold what the body has shown, and gives what it was before.
    pub fn grow(&mut self, types: &mut Types, found: &Summary) -> Rc<Summary> {
        self.rounds.resize(self.rounds.len().max(2 + found.precondition.len()), 0);
        let grown = self.summary.join(found, |at, old, next| {
            if old.is_none() {
                return types.limit(next);
            }
            let wide = types.widen(old, next, self.rounds[at]);
            self.rounds[at] += u32::from(wide != old);
            wide
        });
        std::mem::replace(&mut self.summary, Rc::new(grown))
    }
}

/// The fuel of a call, which all of its recursive calls share.
#[derive(Clone, Copy)]
pub struct Tank {
    pub fuel: Fuel,
    /// The clock when the call began.
    pub filled_at: u64,
}

/// Where a call stands among the open calls of the same function.
#[derive(Clone, Copy)]
pub struct Recursion {
    pub tank: Tank,
    /// The outermost of them.
    pub head: CycleHead,
    outer: Option<usize>,
    unfoldings: u32,
    widenings: u32,
}

pub struct Open {
    id: FunId,
    key: ContextKey,
    mark: Mark,
    pub args: Tys,
    /// Of a widened call: what the recursive calls below it were given beyond its arguments.
    asked: Option<Tys>,
    /// Of the outermost call: the arguments of the last widened call below it.
    widest: Option<Tys>,
    recursion: Recursion,
    /// Made when a recursive call first needs it.
    pub hypothesis: Option<Hypothesis>,
    /// Whether the current evaluation of its body has used that.
    pub is_assumed: bool,
    /// Whether a call below it has come back to it.
    pub is_reentered: bool,
}

/// What becomes of a recursive call.
pub enum Reentry {
    Assumed(Rc<Summary>),
    /// It is followed, with these arguments.
    Followed(Tys, Recursion),
}

/// The calls that are being followed, outermost first.
#[derive(Default)]
pub struct Stack {
    open: Vec<Open>,
    /// The marks of those that are not recursive.
    heads: Vec<Mark>,
}

impl Stack {
    /// The standing of a call that is not recursive, and is about to be opened.
    pub fn first_entry(&self, tank: Tank) -> Recursion {
        let head = CycleHead(self.open.len() + 1);
        Recursion { tank, head, outer: None, unfoldings: 1, widenings: 0 }
    }

    /// Gives the call's place as a cycle head.
    pub fn push(
        &mut self,
        id: FunId,
        key: ContextKey,
        mark: Mark,
        args: Tys,
        recursion: Recursion,
    ) -> CycleHead {
        self.heads.extend(recursion.outer.is_none().then_some(mark));
        let (is_assumed, is_reentered) = (false, false);
        self.open.push(Open {
            id,
            key,
            mark,
            args,
            asked: None,
            widest: None,
            recursion,
            hypothesis: None,
            is_assumed,
            is_reentered,
        });
        CycleHead(self.open.len())
    }

    pub fn top(&mut self) -> &mut Open {
        self.open.last_mut().expect("a call is open")
    }

    /// Gives the arguments that the call ended with.
    pub fn pop(&mut self) -> Tys {
        let Open { args, recursion, .. } = self.open.pop().expect("a call is open");
        if recursion.outer.is_none() {
            self.heads.pop();
        } else if recursion.widenings > 0 {
            self.open[recursion.head.0 - 1].widest = Some(args.clone());
        }
        args
    }

    /// Whether an answer that followed these calls may have followed one that is open now.
    pub fn may_meet(&self, followed: &Sieve) -> bool {
        self.heads.iter().any(|&mark| followed.may_have(mark))
    }

    /// The innermost open call that this one would be a recursion of.
    pub fn find(&self, id: FunId, key: &ContextKey, mark: Mark) -> Option<usize> {
        self.heads.contains(&mark).then_some(())?;
        self.open.iter().rposition(|open| open.mark == mark && open.id == id && open.key == *key)
    }

    pub fn recursion(&self, at: usize) -> Recursion {
        self.open[at].recursion
    }

    /// A call comes back to the open one at `outer`. It is unfolded `depth` times in any case, and
    /// only while the tank `has_fuel`.
    pub fn reenter(
        &mut self,
        types: &mut Types,
        outer: usize,
        mut args: Tys,
        depth: u32,
        has_fuel: bool,
    ) -> Reentry {
        let before = self.open[outer].recursion;
        self.open[before.head.0 - 1].is_reentered = true;
        let unfolds = has_fuel
            && before.widenings == 0
            && (before.unfoldings < depth || self.open[outer].makes_progress(types, &args));
        if let Some(hypothesis) = self.hypothesis(types, outer, &args, unfolds) {
            return Reentry::Assumed(hypothesis);
        } else if before.widenings > 0 {
            return Reentry::Assumed(self.open[outer].take_in(types, args));
        }
        let mut recursion =
            Recursion { outer: Some(outer), unfoldings: before.unfoldings + 1, ..before };
        if !unfolds {
            let widest = self.open[before.head.0 - 1].widest.as_ref();
            for (arg, &old) in args.iter_mut().zip(widest.unwrap_or(&self.open[outer].args)) {
                *arg = types.widen(old, *arg, 0);
            }
            recursion.widenings = 1;
        }
        Reentry::Followed(args, recursion)
    }

    /// The hypothesis of an open call whose arguments hold these, or equal them while it `unfolds`.
    fn hypothesis(
        &mut self,
        types: &mut Types,
        innermost: usize,
        args: &Tys,
        unfolds: bool,
    ) -> Option<Rc<Summary>> {
        let mut next = Some(innermost);
        while let Some(at) = next {
            let open = &mut self.open[at];
            let mut pairs = args.iter().zip(&open.args);
            if open.args == *args || !unfolds && pairs.all(|(&a, &b)| types.is_subtype(a, b)) {
                return Some(open.assume());
            }
            next = open.recursion.outer;
        }
        None
    }
}

impl Open {
    fn assume(&mut self) -> Rc<Summary> {
        self.is_assumed = true;
        Rc::clone(&self.hypothesis.get_or_insert_with(Hypothesis::new).summary)
    }

    /// Lets this call stand for one with other arguments too, from its next evaluation on.
    fn take_in(&mut self, types: &mut Types, args: Tys) -> Rc<Summary> {
        let asked = self.asked.get_or_insert_with(|| args.clone());
        asked.iter_mut().zip(args).for_each(|(all, arg)| *all = types.union(*all, arg));
        self.assume()
    }

    /// Widens the arguments to hold all that it was to stand for. False if they did already.
    pub fn widen_arguments(&mut self, types: &mut Types) -> bool {
        let Some(asked) = self.asked.take() else { return false };
        for (arg, next) in self.args.iter_mut().zip(asked) {
            *arg = types.widen(*arg, next, self.recursion.widenings);
        }
        self.recursion.widenings += 1;
        true
    }

    /// Whether a recursive call with these arguments is on its way to an end.
    fn makes_progress(&self, types: &Types, args: &[Ty]) -> bool {
        let unfoldings = self.recursion.unfoldings;
        let mut pairs = self.args.iter().zip(args);
        unfoldings < MAX_UNFOLDINGS && pairs.any(|(&old, &new)| shrinks(types, old, new))
            || unfoldings < MAX_CONSTANT_UNFOLDINGS
                && args.iter().all(|&arg| types.is_singleton(arg))
    }
}

fn shrinks(types: &Types, old: Ty, new: Ty) -> bool {
    let size = |ty| (types.weight(ty), types.leaves(ty).bits.first().map(|bits| bits.sizes.min));
    match (types.as_int(old), types.as_int(new)) {
        (Some(old), Some(new)) => 0 <= new && new < old && old <= i128::from(MAX_UNFOLDINGS),
        _ if types.is_singleton(old) && types.is_singleton(new) => size(new) < size(old),
        _ => !types.is_on_cycle(old) && new != Ty::ANY && types.weight(new) < types.weight(old),
    }
}
