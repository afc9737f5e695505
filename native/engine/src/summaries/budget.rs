//! The levels of precision, and what a query may spend. A step is a term evaluated or a clause tried.
//!
//! A call in a checked body is a query with the fuel of its level. It pays for its own steps, and
//! hands what is left to each call that it makes. A call that gets none is not followed: it has the
//! callee's context-insensitive summary, or may do anything. So a call costs a bounded number of
//! steps however much code lies behind it, and a run takes time in step with its input.

use std::sync::atomic::Ordering;

use crate::code::Code;
use crate::index::CallGraph;
use crate::types::{FunId, Key, Ty, Types};

/// A checked body may take this many steps itself, and more for each node. Real code takes a few
/// for each node, so this only stops what nests loops or `try` so deeply that its cost is exponential.
const STEPS_FOR_A_BODY: u64 = 200_000;
const STEPS_FOR_A_NODE: u64 = 200;

/// With less fuel than this, a call could not get through even a small body.
const LEAST_FUEL: u64 = 8;
/// A query is given up at this many times its fuel. That leaves room to finish a body, and to close a
/// recursion, after the fuel is spent.
const OVERDRAFT: u64 = 2;
/// A call is followed deeply if the checked code that it can reach has no more nodes than this: a
/// helper of a few clauses, which even unfolded a dozen times stays within the fuel.
const SMALL_CODE: usize = 200;
/// An unknown argument with more nodes than this, such as a record, makes each unfolding costly.
const LIGHT_ARGUMENT: u32 = 4;

/// A call back into a component of more functions than this is not followed while one of them is being
/// checked. From each member it would walk most of the others.
pub const SMALL_COMPONENT: usize = 8;

/// How closely a call is followed. The number is its fuel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Enough for an accessor or a wrapper.
    Shallow = 48,
    /// Enough for a function, its helpers and a plain recursion over a list.
    Normal = 256,
    /// Enough to walk the longest list that a type holds cell by cell, or to go down a dozen wrappers
    /// although each rounds its fuel down.
    Deep = 6144,
}

/// The steps within which a query follows its calls in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fuel(u64);

/// Fuel is handed on in round amounts, so that a query which runs short is likely to be asked again
/// with the same. Each call in a chain loses something by that. The number is of significant bits.
#[derive(Clone, Copy)]
pub enum Grain {
    /// Three amounts in each doubling: most answers about libraries can be shared.
    Library = 2,
    /// A chain of a hundred small functions is still followed to its end.
    Checked = 6,
}

impl Grain {
    fn unit(self, steps: u64) -> u64 {
        1 << (u64::BITS - steps.leading_zeros()).saturating_sub(self as u32)
    }
}

impl Level {
    pub fn fuel(self) -> Fuel {
        Fuel(self as u64)
    }

    /// A call is deep where following it is likely to come to an end, or need be done only once:
    /// - all of its arguments are known;
    /// - one is a list that is spelt out, such as options, which steers the callee;
    /// - one is known, the others are light, and the code that it can reach is small;
    /// - nothing is known, and the callee is another module of the project. That is its
    ///   context-insensitive summary, which all modules share. For OTP's, a spec stands in.
    pub fn of_call(types: &Types, code: &Code, graph: &CallGraph, id: FunId, args: &[Ty]) -> Level {
        let is_known = |&arg: &Ty| is_known(types, arg);
        let is_small = || {
            let funs = args
                .iter()
                .filter(|&&arg| types.has_closures(arg))
                .flat_map(|&arg| types.closures(arg));
            let own = funs.map(|fun| fun.id).chain([id]).filter_map(|id| code.owner_position(id));
            own.map(|at| graph.reach(at)).max().is_some_and(|nodes| nodes <= SMALL_CODE)
        };
        let is_light = |&arg: &Ty| is_known(&arg) || types.weight(arg) <= LIGHT_ARGUMENT;
        let is_in_project = || !code.is_checked(id) && !code.is_in_otp(id);
        let is_deep = args.iter().any(|&arg| has_spelt_out_list(types, arg))
            || args.iter().any(is_known)
                && (args.iter().all(is_known) || args.iter().all(is_light) && is_small())
            || args.iter().all(|&arg| arg == Ty::ANY) && is_in_project();
        if is_deep { Level::Deep } else { Level::Normal }
    }
}

fn is_known(types: &Types, ty: Ty) -> bool {
    types.is_singleton(ty) || types.is_known_fun(ty)
}

/// Whether this is a list of a known length above one, or an untagged tuple with such an element. At
/// least half of the list must say something: an accumulator that has grown twice steers nothing.
fn has_spelt_out_list(types: &Types, ty: Ty) -> bool {
    let is_known = |&ty: &Ty| is_known(types, ty);
    let is_telling = |ty: &&Ty| match types.rows(**ty) {
        [row] if matches!(row.key, Key::Tuple { .. }) => row.fields.iter().any(is_known),
        _ => is_known(ty),
    };
    let is_spelt_out = |&ty: &Ty| {
        let elements = types.fixed_list(ty).unwrap_or_default();
        elements.len() > 1 && 2 * elements.iter().filter(is_telling).count() >= elements.len()
    };
    match types.rows(ty) {
        [row] if matches!(row.key, Key::Tuple { tag: None, .. }) => {
            row.fields.iter().any(is_spelt_out)
        }
        _ => is_spelt_out(&ty),
    }
}

impl Fuel {
    fn at_most(steps: u64, grain: Grain) -> Fuel {
        Fuel(steps - steps % grain.unit(steps))
    }

    pub fn at_least(steps: u64, grain: Grain) -> Fuel {
        Fuel(steps.next_multiple_of(grain.unit(steps)))
    }

    pub fn is_round(self) -> bool {
        self == Fuel::at_most(self.0, Grain::Library)
    }

    pub fn steps(self) -> u64 {
        self.0
    }

    /// At this cost a query is given up.
    pub fn limit(self) -> u64 {
        OVERDRAFT * self.0
    }

    /// What is handed to a call of this level, when `spent` steps are gone. One costly call does not
    /// starve those after it: they stay shallow for as long as the limit leaves room.
    pub fn for_call(self, level: Level, grain: Grain, spent: u64) -> Option<Fuel> {
        let left = Fuel::at_most(self.0.saturating_sub(spent), grain);
        let spare =
            Fuel::at_most(self.limit().saturating_sub(spent) / (2 * OVERDRAFT), Grain::Library);
        Some(left.max(spare.min(Level::Shallow.fuel())).min(level.fuel()))
            .filter(|fuel| fuel.0 >= LEAST_FUEL)
    }
}

/// The steps that a body may take while it is being checked. None, once the run is cancelled.
pub fn steps_for_body(code: &Code, nodes: usize) -> u64 {
    if code.options.cancel.is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
        return 0;
    }
    STEPS_FOR_A_BODY + STEPS_FOR_A_NODE * nodes as u64
}
