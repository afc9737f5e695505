//! The program as the analysis sees it: everything that can be called, by number.
//!
//! A function of the checked module has two numbers. Its own code names the *checked* one, which has
//! a context-insensitive summary and whose faults are findings. Other modules, and calls by a
//! computed name, get one that is followed like any library function. So what a library does never
//! depends on which module is being checked.
//!
//! Invariant: every answer depends on the program and the options alone. The tables are caches.

mod callee;
mod declared;

use std::hash::BuildHasher;
use std::rc::Rc;

use falsify_lambda::module::{Function, Module, Program};
use falsify_lambda::term::{Definition, Global, Lambda, Literal, Mfa, Term, TermKind};
use falsify_lambda::{Atom, atom};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use self::callee::{Callee, Target};
use crate::belief::Belief;
use crate::index::ModuleFacts;
use crate::natives::{self, Verdict};
use crate::node::NodeId;
use crate::otp::{Control, releases};
use crate::path::PatternType;
use crate::reasons::Reasons;
use crate::summary::{Basis, Premise, Premises};
use crate::types::{FunId, Ty, Types, Tys};
use crate::{Assumption, Index, Options};

pub struct Code<'p> {
    pub checked: &'p Module,
    pub index: &'p Index<'p>,
    pub options: Options<'p>,
    pub premises: Premises,
    /// By the pattern, for those that read no variable.
    pub pattern_types: FxHashMap<NodeId, PatternType>,
    /// The reasons that the patterns of each function spell out.
    pub named_reasons: FxHashMap<FunId, Reasons>,
    program: &'p dyn Program,
    belief: Belief,
    /// The checked module's functions come first, in source order.
    callees: Vec<(FunId, Callee<'p>, Basis)>,
    named: FxHashMap<(Mfa, Access), FunId>,
    /// By the function that holds the fun, and its lambda.
    funs: FxHashMap<(FunId, NodeId), FunId>,
    verdicts: FxHashMap<(FunId, Ty, Tys), Rc<Verdict>>,
    strings: FxHashMap<NodeId, Ty>,
    facts: FxHashMap<Atom, Rc<ModuleFacts<'p>>>,
    declared: declared::Cache,
}

/// How a function is named.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Access {
    /// From inside its module, which is followed as a library.
    Local,
    Remote,
    /// Through its module, by the checked module's own code.
    Checked,
}

impl<'p> Code<'p> {
    pub fn new(
        program: &'p dyn Program,
        checked: &'p Module,
        index: &'p Index<'p>,
        options: Options<'p>,
        belief: Belief,
    ) -> Code<'p> {
        let mut code = Code {
            checked,
            index,
            options,
            premises: Premises::default(),
            pattern_types: FxHashMap::default(),
            named_reasons: FxHashMap::default(),
            program,
            belief,
            callees: Vec::new(),
            named: FxHashMap::default(),
            funs: FxHashMap::default(),
            verdicts: FxHashMap::default(),
            strings: FxHashMap::default(),
            facts: FxHashMap::default(),
            declared: declared::Cache::default(),
        };
        for function in checked.functions() {
            let mfa = Mfa { module: checked.name, name: function.name, arity: function.arity };
            let id = code.number((mfa, true));
            let callee = Callee::new(id, mfa, Target::Function(checked, function));
            let mut basis = Basis::default();
            code.note_guess(function, &mut basis);
            code.callees.push((id, Callee { is_checked: true, ..callee }, basis));
        }
        code
    }

    pub fn callee(&self, id: FunId) -> &Callee<'p> {
        &self.callees[id.number()].1
    }

    /// What it took to find this callee.
    pub fn basis(&self, id: FunId) -> &Basis {
        &self.callees[id.number()].2
    }

    /// Whether this is a function of the checked module, or a fun in one.
    pub fn is_checked(&self, id: FunId) -> bool {
        self.callee(id).is_checked
    }

    /// The function at this position in the checked module.
    pub fn checked_function(&self, at: usize) -> FunId {
        self.callees[at].0
    }

    /// The position of a named function of the checked module.
    pub fn position(&self, id: FunId) -> Option<usize> {
        Some(id.number()).filter(|&at| at < self.checked.functions().len())
    }

    /// The position of the checked module's function that is, or holds, this code.
    pub fn owner_position(&self, id: FunId) -> Option<usize> {
        self.position(self.callee(id).owner)
    }

    pub fn module_of(&self, id: FunId) -> Option<&'p Module> {
        match self.callee(id).target {
            Target::Function(module, _) | Target::Fun(module, ..) => Some(module),
            _ => None,
        }
    }

    pub fn body(&self, id: FunId) -> Option<(&'p Module, &'p Definition, &'p Lambda)> {
        match self.callee(id).target {
            Target::Function(module, function) => {
                let definition = function.definition()?;
                (!definition.is_guess || self.believes(Assumption::Headers)).then_some((
                    module,
                    definition,
                    &definition.lambda,
                ))
            }
            Target::Fun(module, definition, lambda) => Some((module, definition, lambda)),
            _ => None,
        }
    }

    /// Whether a NIF library may stand in for this function. OTP marks each of its own stubs.
    pub fn may_be_nif(&self, id: FunId) -> bool {
        matches!(self.callee(id).target, Target::Function(module, _) if module.loads_any_nif && !module.otp)
    }

    /// Whether this is OTP's code, and is followed as a library.
    pub fn is_in_otp(&self, id: FunId) -> bool {
        !self.is_checked(id) && self.module_of(id).is_some_and(|module| module.otp)
    }

    pub fn module(&self, name: Atom) -> Option<&'p Module> {
        if name == self.checked.name { Some(self.checked) } else { self.program.module(name) }
    }

    /// The same, for an answer that is to rest on it.
    pub fn read_module(&mut self, name: Atom, basis: &mut Basis) -> Option<&'p Module> {
        self.premises.insert(basis, Premise::Module(name));
        self.module(name)
    }

    /// Whether this may be taken for granted.
    pub fn believes(&self, assumption: Assumption) -> bool {
        self.belief.holds(assumption)
    }

    /// The same, for an answer that is to rest on it.
    pub fn assume(&mut self, assumption: Assumption, basis: &mut Basis) -> bool {
        self.premises.insert(basis, Premise::Assumption(assumption));
        self.believes(assumption)
    }

    /// Whether this is the run that gives the warnings. The others are for the crashes alone.
    pub fn believes_all(&self) -> bool {
        matches!(self.belief, Belief::All)
    }

    /// Whether a call into this module runs the code that was read, whoever is being checked.
    pub fn runs_as_read(&self, name: Atom) -> bool {
        !self.index.may_replace(name, self.is_in_tests())
            && self.module(name).is_none_or(|module| module.transforms.is_empty())
    }

    pub fn facts(&mut self, module: &'p Module) -> Rc<ModuleFacts<'p>> {
        Rc::clone(self.facts.entry(module.name).or_insert_with(|| ModuleFacts::of(module).into()))
    }

    /// Whether a function that was not found may be there at run time: a later release may add it, or
    /// the `caller` asks whether it is.
    pub fn may_exist(&mut self, mfa: Mfa, caller: &'p Module) -> bool {
        releases::may_add(self.options.release, mfa, self.module(mfa.module))
            || self.facts(caller).probes_for(mfa)
    }

    /// What a name means in the body of `from`.
    pub fn resolve(&mut self, global: Global, from: FunId) -> FunId {
        let Callee { is_checked, mfa: Mfa { module, .. }, .. } = *self.callee(from);
        match global {
            Global::Local(name, arity) => {
                match is_checked.then(|| self.checked.position(name, arity)).flatten() {
                    Some(at) => self.checked_function(at),
                    None => self.find(Mfa { module, name, arity }, Access::Local),
                }
            }
            Global::Remote(mfa) if is_checked && mfa.module == module => {
                self.find(mfa, Access::Checked)
            }
            Global::Remote(mfa) => self.find(mfa, Access::Remote),
        }
    }

    /// What a call by a computed name reaches.
    pub fn resolve_computed(&mut self, mfa: Mfa) -> FunId {
        self.find(mfa, Access::Remote)
    }

    /// The function behind a model of `erlang`. That module is large, so it is read only on demand.
    pub fn behind_model(&mut self, id: FunId) -> FunId {
        match *self.callee(id) {
            Callee { target: Target::Builtin, mfa, .. } => self.find(mfa, Access::Local),
            _ => id,
        }
    }

    /// The number of a fun in the body of `within`.
    pub fn fun(&mut self, lambda: &'p Lambda, within: FunId) -> Option<FunId> {
        let holder = *self.callee(within);
        let key = (holder.owner, NodeId::of(lambda));
        if let Some(&known) = self.funs.get(&key) {
            return Some(known);
        }
        let (module, definition, _) = self.body(within)?;
        let line = lambda.span.line.wrapping_sub(definition.lambda.span.line);
        let place = (line, lambda.span.column, lambda.params.first());
        let id = self.number((holder.mfa, holder.is_checked, place));
        let callee = holder.holding(Target::Fun(module, definition, lambda));
        self.callees.push((id, callee, Basis::default()));
        self.funs.insert(key, id);
        Some(id)
    }

    /// What the callee's model says of a call whose result is in `want`, if it has a model.
    pub fn verdict(
        &mut self,
        types: &mut Types,
        id: FunId,
        args: &[Ty],
        want: Ty,
    ) -> Option<Rc<Verdict>> {
        let (mfa, model) = (self.callee(id).mfa, self.callee(id).model?);
        let known = self.verdicts.entry((id, want, Tys::from_slice(args)));
        Some(Rc::clone(
            known.or_insert_with(|| natives::apply(types, mfa, model, args, want).into()),
        ))
    }

    pub fn literal(&mut self, types: &mut Types, literal: &'p Literal) -> Ty {
        match literal {
            Literal::String(_) | Literal::Bytes(_) => {
                *self.strings.entry(NodeId::of(literal)).or_insert_with(|| types.literal(literal))
            }
            _ => types.literal(literal),
        }
    }

    /// The type of a term that is made of literals alone.
    pub fn constant(&mut self, types: &mut Types, term: &'p Term) -> Option<Ty> {
        match &term.kind {
            TermKind::Lit(literal) => Some(self.literal(types, literal)),
            TermKind::Con(ctor, parts) => {
                let parts: Option<Tys> = parts.iter().map(|it| self.constant(types, it)).collect();
                Some(types.construct(*ctor, &parts?))
            }
            _ => None,
        }
    }

    /// The next number, ranked by a name that stays the same wherever the code stands in its file.
    fn number(&self, name: impl std::hash::Hash) -> FunId {
        FunId::new(FxBuildHasher.hash_one(name) as u32, self.callees.len())
    }

    #[inline]
    fn find(&mut self, mfa: Mfa, access: Access) -> FunId {
        let known = self.named.get(&(mfa, access)).copied();
        known.unwrap_or_else(|| self.find_first(mfa, access))
    }

    #[inline(never)]
    fn find_first(&mut self, mfa: Mfa, access: Access) -> FunId {
        let mut basis = Basis::default();
        let is_builtin = access != Access::Local
            && mfa.module == atom!("erlang")
            && (natives::model(mfa).is_some() || Control::of(mfa).is_some());
        let target =
            if is_builtin { Target::Builtin } else { self.target(mfa, access, &mut basis) };
        let id = match (target, access, self.checked.position(mfa.name, mfa.arity)) {
            (Target::Function(..), Access::Checked, Some(at)) => self.checked_function(at),
            (Target::Function(..), Access::Remote, _) => self.find(mfa, Access::Local),
            _ => {
                let id = self.number((mfa, false));
                self.callees.push((id, Callee::new(id, mfa, target), basis));
                id
            }
        };
        self.named.insert((mfa, access), id);
        id
    }

    fn target(&mut self, mfa: Mfa, access: Access, basis: &mut Basis) -> Target<'p> {
        let Some(module) = self.read_module(mfa.module, basis) else {
            let is_replaced = access != Access::Local && self.is_replaced(mfa, Target::Unknown);
            return if is_replaced { Target::Replaced } else { Target::Unknown };
        };
        // Every finding in the checked module assumes that module's own transforms.
        let checked = self.checked;
        let others = module.transforms.iter().filter(|name| !checked.transforms.contains(name));
        let mut is_believed = true;
        for assumption in others.map(|&name| Assumption::Transform(name)) {
            is_believed &= self.assume(assumption, basis);
        }
        let function = module.function(mfa.name, mfa.arity);
        if access == Access::Local {
            function.inspect(|function| self.note_guess(function, basis));
            return function.map_or(Target::Unknown, |function| Target::Function(module, function));
        }
        let has_all = module.complete
            || module.lacks_only_headers
                && function.is_none_or(|function| !function.exported)
                && self.assume(Assumption::Headers, basis);
        match Target::exported(module, mfa, has_all) {
            Target::Function(..) if !is_believed => Target::Replaced,
            target if self.is_replaced(mfa, target) => Target::Replaced,
            target => target,
        }
    }

    /// A function that was read without its macros has a body only while that reading is believed.
    fn note_guess(&mut self, function: &Function, basis: &mut Basis) {
        if function.definition().is_some_and(|definition| definition.is_guess) {
            self.assume(Assumption::Headers, basis);
        }
    }

    /// Whether a call from outside its module may run other code than the one that was read.
    fn is_replaced(&self, mfa: Mfa, target: Target) -> bool {
        let exists = !matches!(target, Target::Missing | Target::Private);
        let in_tests = self.is_in_tests();
        // OTP's modules are sticky: only a mock takes the trouble to replace one.
        let is_loaded = self.index.loads(mfa.module, in_tests)
            && self.module(mfa.module).is_some_and(|module| !module.otp);
        is_loaded || in_tests && self.index.mocks(mfa, exists, self.checked.name)
    }

    /// A test that expects a behaviour to refuse a result needs a callback module that returns one.
    pub fn is_meant_to_break_callbacks(&self) -> bool {
        self.is_in_tests() && self.index.may_be_tested_for_bad_returns(self.checked.name)
    }

    pub fn is_in_tests(&self) -> bool {
        self.options.testing || self.index.is_test(self.checked.name)
    }
}
