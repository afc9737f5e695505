//! The exported functions from which a function can be reached.

use falsify_lambda::module::Module;
use falsify_lambda::term::{Global, Mfa, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use rustc_hash::{FxHashMap, FxHashSet};

const MAX_ENTRIES: usize = 8;

/// For each function of a module, those in the module that mention it.
pub type Callers = FxHashMap<Mfa, Vec<Mfa>>;

/// The nearest first, and of those the ones with the fewest arguments.
pub fn reaching(module: &Module, callers: &Callers, target: Mfa) -> Vec<Mfa> {
    let mut seen = FxHashSet::from_iter([target]);
    let (mut ring, mut entries) = (vec![target], Vec::new());
    while !ring.is_empty() && entries.len() < MAX_ENTRIES {
        ring.sort_by_key(|function| function.arity);
        let exported = |f: &&Mfa| module.function(f.name, f.arity).is_some_and(|f| f.exported);
        entries.extend(ring.iter().filter(exported));
        let next = ring.iter().filter_map(|function| callers.get(function)).flatten();
        ring = next.copied().filter(|caller| seen.insert(*caller)).collect();
    }
    entries.truncate(MAX_ENTRIES);
    entries
}

pub fn callers(module: &Module) -> Callers {
    let own = |name, arity| Mfa { module: module.name, name, arity };
    let mut callers = Callers::default();
    for function in module.functions() {
        let Some(definition) = function.definition() else { continue };
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            let Node::Term(Term { kind: TermKind::Global(global), .. }) = node else { return };
            let callee = match *global {
                Global::Local(name, arity) => own(name, arity),
                Global::Remote(callee) => callee,
            };
            if callee.module == module.name {
                callers.entry(callee).or_default().push(own(function.name, function.arity));
            }
        });
    }
    callers
}
