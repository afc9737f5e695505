//! The analysis: evaluates λC over types, and returns findings as data. It does no I/O.

mod belief;
mod components;
mod finding;
mod index;
mod natives;
mod releases;
mod sketch;
mod solver;
mod survey;
mod types;

use std::sync::atomic::AtomicBool;

use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;

use belief::Belief;
pub use finding::{Assumption, Call, Expected, Fault, Finding, Kind, Operation, Severity};
pub use index::{Index, Role};
pub use releases::Release;
pub use sketch::{Sketch, SketchField};
use solver::{Solver, Stuck};
use types::{FunId, Ty};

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
    /// Whether the module runs with the tests, and so meets their mocks.
    pub testing: bool,
    pub release: Release,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options { depth: 2, cancel: None, index: None, testing: false, release: Release::Installed }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ModuleReport {
    /// Errors and warnings, in order of position.
    pub findings: Vec<Finding>,
    /// Functions that ran out of steps and became unknown.
    pub over_budget: Vec<Mfa>,
    /// Modules that this one calls and the program does not have.
    pub unknown_modules: Vec<Atom>,
    /// Functions that this one calls and only a later release of OTP has, each after that release.
    pub later_calls: Vec<(u32, Mfa)>,
}

/// What a function does for unknown arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub function: Mfa,
    pub returns: Sketch,
    /// For each parameter: with an argument outside this, the function cannot return.
    pub accepts: Vec<Sketch>,
    /// Whether it may raise on purpose, or run for ever with effects, where it does not return.
    pub deliberate: bool,
}

/// Checks one module. The report depends on the program and the options alone.
pub fn check_module(program: &dyn Program, module: &Module, options: Options) -> ModuleReport {
    let alone = options.index.is_none().then(|| Index::new([(module, Role::Source)]));
    let index = options.index.or(alone.as_ref()).expect("one of the two");
    let mut report = belief::with_assumptions(|belief| {
        survey::survey(Solver::new(program, module, index, options, belief))
    });
    if options.release == Release::Newer {
        report.findings.retain(|finding| releases::holds_on_later_releases(finding, program));
    }
    for finding in &mut report.findings {
        module.transforms.iter().for_each(|&name| finding.assume(Assumption::Transform(name)));
    }
    report
}

/// Summarises each function of a module that has code, in source order.
pub fn summarize(program: &dyn Program, module: &Module, options: Options) -> Vec<Summary> {
    let index = Index::new([(module, Role::Source)]);
    let mut solver = Solver::new(program, module, &index, options, Belief::None);
    let functions = module.functions().iter().zip(0..).filter(|(f, _)| f.definition().is_some());
    let summaries = functions.map(|(function, at)| {
        let outcome = solver.outcome(FunId(at), &vec![Ty::ANY; function.arity as usize]);
        let accepts = (0..function.arity as usize).map(|at| match outcome.result {
            Ok(_) => *outcome.args.get(at).unwrap_or(&Ty::ANY),
            Err(_) => Ty::NONE,
        });
        let serves = |stuck: &Stuck| stuck.deliberate || stuck.endless && outcome.effects;
        Summary {
            function: solver.callee(FunId(at)).mfa,
            returns: solver.types.sketch(outcome.returns()),
            accepts: accepts.map(|ty| solver.types.sketch(ty)).collect(),
            deliberate: outcome.result.as_ref().is_err_and(serves),
        }
    });
    summaries.collect()
}
