//! Which functions the tests mock, and which tests meet each mock.
//!
//! A suite takes its mocks down again, so one that it asks for is hidden from a suite that has
//! nothing to do with it. A helper's mocks may be met anywhere, and a helper may meet any.

use std::sync::Arc;

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;
use rustc_hash::{FxHashMap, FxHashSet};

use super::slice::Slice;
use crate::otp::is_suite;

#[derive(Default)]
pub struct Mocks {
    /// By the module that is mocked.
    all: FxHashMap<Atom, Vec<Mock>>,
    /// The modules that take part in setting one up.
    makers: FxHashSet<Atom>,
    /// The other modules that call each suite.
    callers: FxHashMap<Atom, FxHashSet<Atom>>,
}

struct Mock {
    /// The module that spells out the name of the mocked one.
    asked_by: Atom,
    /// `None` for all that the module has.
    functions: Option<Arc<FxHashSet<Atom>>>,
}

impl Mocks {
    pub fn add(&mut self, modules: Slice, functions: Option<FxHashSet<Atom>>) {
        let functions = functions.map(Arc::new);
        self.makers.extend(modules.modules);
        for (module, asked_by) in modules.spelt {
            self.all
                .entry(module)
                .or_default()
                .push(Mock { asked_by, functions: functions.clone() });
        }
    }

    pub fn note_call(&mut self, caller: Atom, callee: Atom) {
        if caller != callee && is_suite(callee) {
            self.callers.entry(callee).or_default().insert(caller);
        }
    }

    pub fn has(&self, module: Atom) -> bool {
        self.all.contains_key(&module)
    }

    pub fn is_set_up_by(&self, module: Atom) -> bool {
        self.makers.contains(&module)
    }

    /// A function that does not exist is mocked only where it is named.
    pub fn covers(&self, mfa: Mfa, exists: bool, user: Atom) -> bool {
        self.all.get(&mfa.module).into_iter().flatten().any(|Mock { asked_by, functions }| {
            functions.as_ref().map_or(exists, |names| names.contains(&mfa.name))
                && (self.may_run_for(*asked_by, user) || self.may_run_for(user, *asked_by))
        })
    }

    /// Whether code of `module` may run while `test` does.
    fn may_run_for(&self, module: Atom, test: Atom) -> bool {
        let mut callers = self.callers.get(&module).into_iter().flatten();
        module == test
            || !is_suite(module)
            || callers.any(|&caller| caller == test || !is_suite(caller))
    }
}
