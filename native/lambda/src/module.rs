//! Modules of λC functions, and the program that the engine and the evaluator look them up in.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use crate::spec::{Record, Spec, TypeDefinition};
use crate::term::{Clause, Definition, TermKind};
use crate::{Atom, Location, Span};

/// Every module that can be called. A name gives the same answer each time it is asked for.
pub trait Program: Sync {
    fn module(&self, name: Atom) -> Option<&Module>;
}

pub struct Module {
    pub name: Atom,
    /// The paths that spans refer to. The module's own file is first.
    pub files: Vec<Arc<str>>,
    /// Whether this is a module of OTP, whose return specs are assumed where a body shows nothing.
    pub otp: bool,
    /// Whether every form was read. If not, it may have more functions, exports and calls.
    pub complete: bool,
    /// Whether headers that were not found are all that may hold more functions and exports.
    pub lacks_only_headers: bool,
    /// The parse transforms that have yet to run on this code, and may change it in any way.
    pub transforms: Vec<Atom>,
    /// Whether it loads a NIF library without saying which functions that replaces.
    pub loads_any_nif: bool,
    pub behaviours: Vec<Atom>,
    pub declarations: Declarations,
    functions: Vec<Function>,
    index: FxHashMap<(Atom, u32), usize>,
}

#[derive(Default)]
pub struct Declarations {
    pub specs: FxHashMap<(Atom, u32), LazySpec>,
    pub callbacks: FxHashMap<(Atom, u32), Spec>,
    pub types: FxHashMap<(Atom, u32), TypeDefinition>,
    pub records: FxHashMap<Atom, Record>,
}

/// Few of a library's specs are ever read. `None` for one that turns out to be malformed.
pub type LazySpec = LazyLock<Option<Spec>, Box<dyn FnOnce() -> Option<Spec> + Send>>;

impl Declarations {
    pub fn spec(&self, name: Atom, arity: u32) -> Option<&Spec> {
        self.specs.get(&(name, arity))?.as_ref()
    }
}

pub struct Function {
    pub name: Atom,
    pub arity: u32,
    pub span: Span,
    pub exported: bool,
    /// Whether the runtime calls it although it may not be exported, as with `-on_load`.
    pub entry: bool,
    /// Desugared when it is first needed.
    pub body: LazyBody,
}

pub type LazyBody = LazyLock<Body, Box<dyn FnOnce() -> Body + Send>>;

pub enum Body {
    Code(Box<Definition>),
    /// A stub that native code replaces.
    Native,
    /// Could not be read, or its source is not the truth.
    Unknown,
}

impl Module {
    /// A complete module with no declarations. Of two functions with one name, the first counts.
    pub fn new(name: Atom, files: Vec<Arc<str>>, functions: Vec<Function>) -> Module {
        let keys = functions.iter().enumerate().rev();
        let index = keys.map(|(at, f)| ((f.name, f.arity), at)).collect();
        Module {
            name,
            files,
            otp: false,
            complete: true,
            lacks_only_headers: false,
            transforms: Vec::new(),
            loads_any_nif: false,
            behaviours: Vec::new(),
            declarations: Declarations::default(),
            functions,
            index,
        }
    }

    /// In source order.
    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    pub fn position(&self, name: Atom, arity: u32) -> Option<usize> {
        self.index.get(&(name, arity)).copied()
    }

    pub fn function(&self, name: Atom, arity: u32) -> Option<&Function> {
        self.position(name, arity).map(|at| &self.functions[at])
    }

    pub fn locate(&self, span: Span) -> Location {
        let file = self.files.get(usize::from(span.file)).or(self.files.first());
        Location { path: file.cloned().unwrap_or_default(), span }
    }
}

impl Function {
    pub fn definition(&self) -> Option<&Definition> {
        match &*self.body {
            Body::Code(definition) => Some(definition),
            Body::Native | Body::Unknown => None,
        }
    }

    /// Empty if it has no code, or was not written as clauses.
    pub fn clauses(&self) -> &[Clause] {
        match self.definition().map(|definition| &definition.lambda.body.kind) {
            Some(TermKind::Match(matching)) => &matching.clauses,
            _ => &[],
        }
    }
}

/// A program that is given whole.
impl Program for Vec<Module> {
    fn module(&self, name: Atom) -> Option<&Module> {
        self.iter().find(|module| module.name == name)
    }
}
