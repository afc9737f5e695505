//! The analysis: evaluates λC over types, and returns findings as data. It does no I/O.

// No I/O: see clippy.toml.
#![cfg_attr(
    not(test),
    deny(clippy::disallowed_macros, clippy::disallowed_methods, clippy::disallowed_types)
)]

mod analysis;
mod belief;
mod check;
mod code;
mod components;
mod declared_types;
mod finding;
mod flow;
mod index;
mod interpret;
mod name;
mod natives;
mod node;
mod otp;
mod path;
mod reasons;
mod summaries;
mod summary;
mod suppression;
pub mod type_tree;
mod types;

use std::sync::atomic::AtomicBool;

use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;

use analysis::Analysis;
use belief::Belief;
use code::Code;
pub use declared_types::DeclaredTypes;
pub use finding::{
    Assumption, Call, Evidence, Expected, Fault, Finding, Kind, Operation, Origin, Severity,
};
pub use index::{CallGraph, Index, Role, Scan};
use otp::releases;
pub use otp::releases::Release;
pub use summaries::SharedSummaries;
use summary::NoReturn;
pub use suppression::{Silence, Suppression};
pub use type_tree::{TreeField, TypeTree};
use types::Ty;

/// The stack that a thread needs to run the analysis.
pub const STACK_SIZE: usize = 512 << 20;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// How many times a recursion is unfolded exactly before it is generalised.
    pub depth: u32,
    /// Once this is set the analysis ends soon, and its report is to be thrown away.
    pub cancel: Option<&'a AtomicBool>,
    /// What the rest of the project does. Without one, the checked module is the whole project.
    pub index: Option<&'a Index<'a>>,
    /// Answers about libraries from the other modules that are checked with this index and these
    /// options. They save time, and change no report.
    pub shared: Option<&'a SharedSummaries>,
    /// Whether the module runs with the tests, and so meets their mocks.
    pub testing: bool,
    pub release: Release,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options {
            depth: 2,
            cancel: None,
            index: None,
            shared: None,
            testing: false,
            release: Release::Installed,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ModuleReport {
    /// Errors and warnings, in order of position.
    pub findings: Vec<Finding>,
    /// What was seen and is not reported, in order of position.
    pub silences: Vec<Silence>,
    /// The other modules that were looked up for what its functions do, in alphabetical order.
    pub reads: Vec<Atom>,
    /// Functions that ran out of steps and became unknown.
    pub over_budget: Vec<Mfa>,
    /// Modules that this one calls and the program does not have.
    pub unknown_modules: Vec<Atom>,
    /// The calls into those that nothing tests for or handles. Each is a finding if its name is a slip,
    /// which takes the list of the project's modules to tell.
    pub unknown_calls: Vec<Finding>,
    /// Functions that this one calls and only a later release of OTP has, each after that release.
    pub later_calls: Vec<(u32, Mfa)>,
}

/// What a function does for unknown arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Inferred {
    pub function: Mfa,
    pub returns: TypeTree,
    /// For each parameter: with an argument outside this, the function cannot return.
    pub accepts: Vec<TypeTree>,
    /// Whether it may raise on purpose, or run for ever with effects, where it does not return.
    pub deliberate: bool,
}

/// Checks one module. The report depends on the program and the options alone.
pub fn check_module(program: &dyn Program, module: &Module, options: Options) -> ModuleReport {
    let alone = options.index.is_none().then(|| Index::new([Scan::of(module, Role::Source)]));
    let index = options.index.or(alone.as_ref()).expect("one of the two");
    let mut report = belief::with_assumptions(|belief| {
        check::check(&mut Analysis::new(Code::new(program, module, index, options, belief)))
    });
    if options.release == Release::Newer {
        report.findings.retain(|finding| releases::holds_on_later_releases(finding, program));
    }
    for finding in &mut report.findings {
        module.transforms.iter().for_each(|&name| finding.assume(Assumption::Transform(name)));
    }
    report
}

/// The type of each function of a module that has code, in source order.
pub fn infer(program: &dyn Program, module: &Module, options: Options) -> Vec<Inferred> {
    let index = Index::new([Scan::of(module, Role::Source)]);
    let mut analysis = Analysis::new(Code::new(program, module, &index, options, Belief::None));
    let functions =
        module.functions().iter().enumerate().filter(|(_, it)| it.definition().is_some());
    let types = functions.map(|(at, function)| {
        let id = analysis.code.checked_function(at);
        let summary = analysis.summary(id, &analysis.unknown_arguments(id));
        let accepts = (0..function.arity as usize).map(|at| match summary.result {
            Ok(_) => *summary.precondition.get(at).unwrap_or(&Ty::ANY),
            Err(_) => Ty::NONE,
        });
        let serves = |it: &NoReturn| it.deliberate || it.endless && summary.effects;
        Inferred {
            function: analysis.code.callee(id).mfa,
            returns: analysis.types.reify(summary.returns()),
            accepts: accepts.map(|ty| analysis.types.reify(ty)).collect(),
            deliberate: summary.result.as_ref().is_err_and(serves),
        }
    });
    types.collect()
}
