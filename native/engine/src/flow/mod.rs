//! Follows values from the line that builds them to an operation that must refuse them.
//!
//! The rest of the engine keeps every term that an expression may have, and so proves crashes. This
//! goes the other way, as incorrectness logic does (O'Hearn, 2020): it looks for one path on which a
//! value is refused, and may miss any number of paths. Its findings are warnings.
//!
//! ```text
//! fare(Age)   -> case group(Age) of child -> 1; adult -> 4 end.
//! group(Age) when Age < 16 -> child;  group(Age) when Age < 65 -> adult;  group(_) -> senior.
//! ```
//!
//! 1. **Search** (`sites`, `evaluate`, `refusals`). Each function is a *root*, with symbols for its
//!    arguments. The `case` asks for its subject, and lazy evaluation gives `child`, `adult` and
//!    `senior`, each with its origin and on a path of its own. No clause takes the third. That the
//!    last clause of `group/1` is selected is so far only an *obligation*.
//! 2. **Evidence** (`evidence`, `excuses`). `group/1` is private and has no other caller, so nothing
//!    else can be what `senior` is for.
//! 3. **Confirmation** (`confirm`, `callers`). The obligations are met by narrowing the symbols:
//!    `Age` is no number below 65. If `fare/1` were private, one of its callers would have to allow that.
//!
//! A path makes each choice once, so a tag and its payload stay together wherever they go.
//!
//! Invariant: each operation of a root has fuel of its own, so no search depends on another.

mod callers;
mod calls;
mod confirm;
mod evaluate;
mod evidence;
mod excuses;
mod finds;
mod frames;
mod glance;
mod guards;
mod library;
mod matching;
mod outline;
mod peek;
mod refusals;
mod report;
mod search;
mod sites;
mod store;
mod suspect;
mod symbols;
mod throws;
mod values;

use std::rc::Rc;

use falsify_lambda::{Atom, Source, Span};
use rustc_hash::FxHashSet;

use self::search::Search;
use crate::Evidence;
use crate::analysis::Analysis;
use crate::summary::{Basis, Cause};
use crate::types::{FunId, Ty};

/// A value and the operation that refuses it.
pub struct Unhandled {
    /// From the function where the two meet, down to the refusal.
    pub cause: Rc<Cause>,
    pub value: Ty,
    pub built_at: (FunId, Span),
    pub default_of: Option<(Atom, Atom)>,
    /// The calls that hand it back, from the innermost.
    pub returns: Vec<Cause>,
    pub evidence: Evidence,
}

/// Searches from each function of the checked module, callees first. What stands at `crashes` is
/// known to fail, and is passed over.
pub fn unhandled_values(
    analysis: &mut Analysis,
    crashes: &FxHashSet<Span>,
) -> (Vec<Unhandled>, Basis) {
    let functions = analysis.code.checked.functions();
    let mut order = Vec::from_iter(
        (0..functions.len()).filter(|&at| functions[at].span.source != Source::Generated),
    );
    order.sort_by_key(|&at| analysis.graph.order(at));
    let mut search = Search::new(analysis);
    let found =
        order.into_iter().flat_map(|at| sites::search_from(&mut search, at, crashes)).collect();
    (found, search.basis)
}
