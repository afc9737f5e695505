//! Who uses a module's functions: its EUnit tests alone, or what it exports.

use falsify_engine::CallGraph;
use falsify_lambda::Atom;
use falsify_lambda::module::{Function, Module};
use falsify_otp::testing;
use rustc_hash::FxHashSet;

type Functions = FxHashSet<(Atom, u32)>;

pub(crate) fn has_tests(module: &Module) -> bool {
    module.functions().iter().any(is_test)
}

/// The functions that run only when the tests do.
pub(crate) fn for_tests(module: &Module) -> Functions {
    let tested = reached(module, is_test);
    if tested.is_empty() {
        return tested;
    }
    // A helper such as `test_setup/0` may be exported, by `export_all` too, for the tests alone.
    let is_for_tests = |function: &Function| {
        tested.contains(&key(function)) && function.name.as_str().split('_').any(|it| it == "test")
    };
    let used = reached(module, |it| (it.exported || it.entry) && !is_for_tests(it));
    tested.difference(&used).copied().collect()
}

/// The functions that are not exported, and that an exported one leads to.
pub(crate) fn used_privately(module: &Module) -> Functions {
    let mut used = reached(module, |function| function.exported);
    used.retain(|&(name, arity)| module.function(name, arity).is_some_and(|it| !it.exported));
    used
}

fn is_test(function: &Function) -> bool {
    function.exported && testing::is_eunit_test(function.name.as_str(), function.arity)
}

/// The roots, and the module's functions that they lead to.
fn reached(module: &Module, is_root: impl Fn(&Function) -> bool) -> Functions {
    let roots = module.functions().iter().enumerate().filter(|(_, function)| is_root(function));
    let roots = Vec::from_iter(roots.map(|(at, _)| at));
    if roots.is_empty() {
        return Functions::default();
    }
    let reached = CallGraph::of(module).reached_from(roots);
    module.functions().iter().zip(reached).filter(|it| it.1).map(|it| key(it.0)).collect()
}

fn key(function: &Function) -> (Atom, u32) {
    (function.name, function.arity)
}
