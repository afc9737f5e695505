//! What a project does as a whole: who calls a function, and who mocks, loads or starts something.
//!
//! Invariant: an answer may name too much, which costs a finding. It names all that the code shows.

mod calls;
mod facts;
mod mocks;
mod scan;
mod slice;

use falsify_lambda::module::Module;
use falsify_lambda::term::{Definition, Literal, Mfa, Term, TermKind};
use falsify_lambda::{Atom, atom};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::calls::{CallGraph, Order};
pub use self::facts::ModuleFacts;
use self::mocks::Mocks;
use self::scan::Mention;
pub use self::scan::Scan;
use crate::name::Name;
use crate::otp::{Effect, is_suite};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Source,
    /// Compiled with the tests alone.
    Test,
}

#[derive(Default)]
pub struct Index<'p> {
    modules: Vec<(&'p Module, Role)>,
    by_name: FxHashMap<Atom, usize>,
    uses: FxHashMap<Mfa, Vec<Use<'p>>>,
    /// The modules that the running system loads anew, and those that its tests do.
    loaded: [FxHashSet<Atom>; 2],
    mocks: Mocks,
    atoms: FxHashSet<Atom>,
    /// The tests that expect a behaviour to refuse a callback's result, and all that they name.
    bad_returners: FxHashSet<Atom>,
    /// For each name that a process is started under, its callback modules. `None` is a computed one.
    servers: FxHashMap<Atom, Vec<Option<Atom>>>,
    /// For each callback module, the behaviours that a call or a child specification starts it with.
    starters: FxHashMap<Atom, Vec<Atom>>,
}

/// A function, in the module at this position.
#[derive(Clone, Copy)]
struct Owner<'p> {
    module: usize,
    mfa: Mfa,
    definition: &'p Definition,
}

/// A place that names a function: a call, or with no `args` a fun.
#[derive(Clone, Copy)]
struct Use<'p> {
    owner: Owner<'p>,
    args: Option<&'p [Term]>,
}

impl<'p> Index<'p> {
    pub fn new(scans: impl IntoIterator<Item = Scan<'p>>) -> Index<'p> {
        let mut index = Index::default();
        scans.into_iter().for_each(|scan| index.add_module(scan));
        let effects =
            index.uses.iter().filter_map(|(&mfa, uses)| Some((Effect::of(mfa)?, uses.clone())));
        for (effect, uses) in effects.collect::<Vec<_>>() {
            uses.into_iter().for_each(|place| index.add_effect(effect, place));
        }
        index
    }

    /// Whether a name may be a slip, as no expression of the project has it, as a value or as a tag.
    pub(crate) fn is_idle(&self, name: Name) -> bool {
        name.may_be_slip() && !self.atoms.contains(&name.atom)
    }

    /// Whether the project loads other code over this module.
    pub fn loads(&self, module: Atom, in_tests: bool) -> bool {
        self.loaded[..=usize::from(in_tests)].iter().any(|loaded| loaded.contains(&module))
    }

    /// Whether a mock may stand for this function while the test module `user` runs.
    pub fn mocks(&self, mfa: Mfa, exists: bool, user: Atom) -> bool {
        self.mocks.covers(mfa, exists, user)
    }

    /// Whether the project loads or mocks anything of this module, for any test.
    pub fn may_replace(&self, module: Atom, in_tests: bool) -> bool {
        self.loads(module, in_tests) || in_tests && self.mocks.has(module)
    }

    /// Whether this module is a test, by its name or by its part in a mock, wherever its file lies.
    pub fn is_test(&self, module: Atom) -> bool {
        self.mocks.is_set_up_by(module) || is_suite(module)
    }

    /// Whether a module other than its own, and other than a test, names this function.
    pub fn has_caller_elsewhere(&self, mfa: Mfa) -> bool {
        let mut owners = self.uses.get(&mfa).into_iter().flatten().map(|place| place.owner);
        owners.any(|owner| owner.mfa.module != mfa.module && !self.is_in_test(owner))
    }

    /// Whether more than one module names a function of this one.
    pub fn has_many_users(&self, module: Atom) -> bool {
        let uses = self.uses.iter().filter(|(mfa, _)| mfa.module == module).flat_map(|it| it.1);
        FxHashSet::from_iter(uses.map(|place| place.owner.mfa.module)).len() > 1
    }

    /// Whether this module is, or is named by, a test that expects a behaviour to refuse a callback's result.
    pub fn may_be_tested_for_bad_returns(&self, module: Atom) -> bool {
        self.bad_returners.contains(&module)
    }

    /// Whether a process may be started under this name with another callback module than `module`.
    pub fn starts_another_as(&self, name: Atom, module: Atom) -> bool {
        self.servers.get(&name).is_some_and(|all| all.iter().any(|&other| other != Some(module)))
    }

    /// The behaviours that the project names this module to, as their callback module.
    pub fn starters(&self, module: Atom) -> &[Atom] {
        self.starters.get(&module).map_or(&[], Vec::as_slice)
    }

    pub fn modules(&self) -> impl Iterator<Item = &'p Module> + use<'p, '_> {
        self.modules.iter().map(|&(module, _)| module)
    }

    fn is_in_test(&self, owner: Owner) -> bool {
        self.modules[owner.module].1 == Role::Test || is_suite(owner.mfa.module)
    }

    fn add_module(
        &mut self,
        Scan { module, role, mentions, starts, atoms, names_bad_return }: Scan<'p>,
    ) {
        let at = self.modules.len();
        self.modules.push((module, role));
        if names_bad_return && (role == Role::Test || is_suite(module.name)) {
            let called = mentions.iter().map(|it| it.target.module);
            self.bad_returners.extend(called.chain(atoms.iter().copied()).chain([module.name]));
        }
        self.atoms.extend(atoms);
        self.by_name.entry(module.name).or_insert(at);
        for (behaviour, callback) in starts {
            self.starters.entry(callback).or_default().push(behaviour);
        }
        for Mention { target, args, owner, definition } in mentions {
            self.mocks.note_call(module.name, target.module);
            let owner = Owner { module: at, mfa: owner, definition };
            self.uses.entry(target).or_default().push(Use { owner, args });
        }
    }

    fn add_effect(&mut self, effect: Effect, Use { owner, args }: Use<'p>) {
        let whole = &owner.definition.lambda.body;
        let argument = |at: usize| args.and_then(|args| args.get(at)).unwrap_or(whole);
        let in_test = self.is_in_test(owner);
        let first = match effect {
            // These concern the module that makes the call: see `ModuleFacts`.
            Effect::Spawns | Effect::StartsByHand | Effect::Probes => return,
            Effect::Starts if in_test => return,
            _ => slice::of(self, owner, argument(0)),
        };
        match effect {
            Effect::Spawns | Effect::StartsByHand | Effect::Probes => {}
            Effect::Loads => self.loaded[usize::from(in_test)].extend(first.atoms()),
            Effect::Starts => {
                let callback = as_atom(argument(1));
                for name in first.atoms() {
                    self.servers.entry(name).or_default().push(callback);
                }
            }
            Effect::MocksFunction => {
                let names = slice::of(self, owner, argument(1));
                self.mocks.add(first, (!names.makes_atoms).then(|| names.atoms().collect()));
            }
            Effect::MocksModule => {
                if slice::of(self, owner, argument(1)).atoms().any(|it| it == atom!("stub_all")) {
                    self.mocks.add(first, None);
                }
            }
        }
    }

    fn owner(&self, mfa: Mfa, near: usize) -> Option<Owner<'p>> {
        let is_near = self.modules[near].0.name == mfa.module;
        let module = if is_near { near } else { *self.by_name.get(&mfa.module)? };
        let definition = self.modules[module].0.function(mfa.name, mfa.arity)?.definition()?;
        Some(Owner { module, mfa, definition })
    }
}

fn as_atom(term: &Term) -> Option<Atom> {
    match term.kind {
        TermKind::Lit(Literal::Atom(atom)) => Some(atom),
        _ => None,
    }
}
