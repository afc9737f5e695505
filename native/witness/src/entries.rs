//! The exported functions from which a function can be reached.

use falsify_engine::CallGraph;
use falsify_lambda::module::Module;
use falsify_lambda::term::Mfa;
use rustc_hash::FxHashSet;

/// The search shares its steps among the entries.
const MAX_ENTRIES: usize = 8;

/// The nearest first, and of those the ones with the fewest arguments.
pub fn reaching(module: &Module, graph: &CallGraph, target: Mfa) -> Vec<Mfa> {
    let functions = module.functions();
    let mut ring = Vec::from_iter(module.position(target.name, target.arity));
    let (mut seen, mut entries) = (FxHashSet::from_iter(ring.iter().copied()), Vec::new());
    while !ring.is_empty() && entries.len() < MAX_ENTRIES {
        ring.sort_by_key(|&at| (functions[at].arity, at));
        let exported = ring.iter().map(|&at| &functions[at]).filter(|it| it.exported);
        entries.extend(exported.map(|it| Mfa {
            module: module.name,
            name: it.name,
            arity: it.arity,
        }));
        let callers = ring.iter().flat_map(|&at| graph.callers(at));
        ring = callers.copied().filter(|&caller| seen.insert(caller)).collect();
    }
    entries.truncate(MAX_ENTRIES);
    entries
}
