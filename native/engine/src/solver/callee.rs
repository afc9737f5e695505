//! Everything that can be called, by number. The home's functions come first, in source order.

use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::{Definition, Global, Lambda, Mfa};
use falsify_lambda::{Atom, atom};
use rustc_hash::FxHashMap;

use super::control::Control;
use super::{Solver, address};
use crate::Assumption;
use crate::natives::{self, Model};
use crate::types::FunId;

#[derive(Clone, Copy)]
pub struct Callee<'p> {
    /// For a fun, the named function that holds it.
    pub mfa: Mfa,
    /// Its own number, or for a fun that of the function that holds it.
    pub owner: FunId,
    pub code: Code<'p>,
    pub model: Option<Model>,
    pub control: Option<Control>,
    /// Whether it is an operator, a test or a raise, of which a spec has nothing to add.
    pub is_primitive: bool,
}

#[derive(Clone, Copy)]
pub enum Code<'p> {
    Function(&'p Module, &'p Function),
    Fun(&'p Module, &'p Definition, &'p Lambda),
    /// A known module has no such function.
    Missing,
    Private,
    Unknown,
    /// Other code is loaded over it, or a test mocks it.
    Replaced,
    /// A modelled function of `erlang`, whose module has not been read.
    Unread,
}

pub struct Table<'p> {
    all: Vec<Callee<'p>>,
    /// By name, and whether the call comes from inside the module.
    named: FxHashMap<(Mfa, bool), FunId>,
    funs: FxHashMap<usize, FunId>,
}

impl<'p> Table<'p> {
    pub fn new(home: &'p Module) -> Self {
        let mut table =
            Table { all: Vec::new(), named: FxHashMap::default(), funs: FxHashMap::default() };
        for function in home.functions() {
            let mfa = Mfa { module: home.name, name: function.name, arity: function.arity };
            table.add(mfa, Code::Function(home, function));
        }
        table
    }

    fn add(&mut self, mfa: Mfa, code: Code<'p>) -> FunId {
        let owner = FunId(self.all.len() as u32);
        // A project's own module of that name wins over OTP's, but for the parts that are native.
        let is_otp = match code {
            Code::Function(module, function) => module.otp || function.definition().is_none(),
            Code::Unknown | Code::Unread => true,
            _ => false,
        };
        let (model, control) = match is_otp {
            true if matches!(code, Code::Unknown) => {
                (natives::model(mfa).or_else(|| natives::stand_in(mfa)), Control::of(mfa))
            }
            true => (natives::model(mfa), Control::of(mfa)),
            false => (None, None),
        };
        let is_primitive =
            mfa.module == atom!("erlang") && (control.is_some() || natives::is_operator(mfa));
        self.all.push(Callee { mfa, owner, code, model, control, is_primitive });
        owner
    }
}

impl<'p> Solver<'p> {
    pub fn callee(&self, id: FunId) -> &Callee<'p> {
        &self.callees.all[id.0 as usize]
    }

    /// Whether this is a function of the home, or a fun in one.
    pub fn is_home(&self, id: FunId) -> bool {
        (self.callee(id).owner.0 as usize) < self.home.functions().len()
    }

    pub fn module_of(&self, id: FunId) -> Option<&'p Module> {
        match self.callee(id).code {
            Code::Function(module, _) | Code::Fun(module, ..) => Some(module),
            _ => None,
        }
    }

    pub fn body(&self, id: FunId) -> Option<(&'p Module, &'p Definition, &'p Lambda)> {
        match self.callee(id).code {
            Code::Function(module, function) => {
                function.definition().map(|definition| (module, definition, &definition.lambda))
            }
            Code::Fun(module, definition, lambda) => Some((module, definition, lambda)),
            _ => None,
        }
    }

    pub fn module(&self, name: Atom) -> Option<&'p Module> {
        if name == self.home.name { Some(self.home) } else { self.program.module(name) }
    }

    /// What a name means in the code of `from`.
    pub fn resolve(&mut self, global: Global, from: &'p Module) -> FunId {
        let (mfa, inside) = match global {
            Global::Local(name, arity) => (Mfa { module: from.name, name, arity }, true),
            Global::Remote(mfa) => (mfa, false),
        };
        if let Some(&id) = self.callees.named.get(&(mfa, inside)) {
            return id;
        }
        let built_in = !inside
            && mfa.module == atom!("erlang")
            && (natives::model(mfa).is_some() || Control::of(mfa).is_some());
        let code = match inside {
            _ if built_in => Code::Unread,
            true => from
                .function(mfa.name, mfa.arity)
                .map_or(Code::Unknown, |f| Code::Function(from, f)),
            false => match self.exported(mfa) {
                code if self.is_replaced(mfa, code) => Code::Replaced,
                code => code,
            },
        };
        let id = match code {
            Code::Function(module, _) if !inside => {
                self.resolve(Global::Local(mfa.name, mfa.arity), module)
            }
            Code::Function(module, _) if std::ptr::eq(module, self.home) => {
                FunId(module.position(mfa.name, mfa.arity).unwrap_or(0) as u32)
            }
            code => self.callees.add(mfa, code),
        };
        self.callees.named.insert((mfa, inside), id);
        id
    }

    /// Whether a call from outside its module may run other code than the one that was read.
    fn is_replaced(&mut self, mfa: Mfa, code: Code<'p>) -> bool {
        let exists = !matches!(code, Code::Missing | Code::Private);
        let in_tests = self.options.testing || self.index.is_test(self.home.name);
        // OTP's modules are sticky: only a mock takes the trouble to replace one.
        let is_loaded = self.index.loads(mfa.module, in_tests)
            && self.module(mfa.module).is_some_and(|module| !module.otp);
        if is_loaded || in_tests && self.index.mocks(mfa, exists, self.home.name) {
            return true;
        }
        let Code::Function(module, _) = code else { return false };
        // Every finding in the home assumes the home's own transforms.
        let home = self.home;
        let mut others = module.transforms.iter().filter(|name| !home.transforms.contains(name));
        !others.all(|&name| self.believes(Assumption::Transform(name)))
    }

    /// Whether a NIF library may stand in for this function. OTP marks each of its own stubs.
    pub fn may_be_nif(&self, id: FunId) -> bool {
        matches!(self.callee(id).code, Code::Function(module, _) if module.loads_any_nif && !module.otp)
    }

    fn exported(&self, mfa: Mfa) -> Code<'p> {
        let Some(module) = self.module(mfa.module) else { return Code::Unknown };
        let implicit = mfa.name == atom!("module_info") && mfa.arity <= 1
            || mfa.name == atom!("behaviour_info") && mfa.arity == 1;
        let handled = module.function(atom!("$handle_undefined_function"), 2).is_some();
        match module.function(mfa.name, mfa.arity) {
            Some(function) if function.exported => Code::Function(module, function),
            _ if implicit || handled || !module.complete => Code::Unknown,
            Some(_) => Code::Private,
            None => Code::Missing,
        }
    }

    /// Reads the module of a modelled function, now that its model has declined.
    pub(super) fn read(&mut self, id: FunId) {
        if let Callee { mfa, code: Code::Unread, .. } = *self.callee(id) {
            self.callees.all[id.0 as usize].code = match self.exported(mfa) {
                code @ Code::Function(..) => code,
                _ => Code::Unknown,
            };
        }
    }

    /// The number of a fun in the body that is being evaluated.
    pub(super) fn fun_id(&mut self, lambda: &'p Lambda) -> Option<FunId> {
        let (module, definition, _) = self.body(self.frame.fun)?;
        let Table { all, funs, .. } = &mut self.callees;
        Some(*funs.entry(address(lambda)).or_insert_with(|| {
            let code = Code::Fun(module, definition, lambda);
            all.push(Callee {
                code,
                model: None,
                control: None,
                is_primitive: false,
                ..all[self.frame.fun.0 as usize]
            });
            FunId(all.len() as u32 - 1)
        }))
    }
}
