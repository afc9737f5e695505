//! The analysis: evaluates λC over types, and returns findings as data. It does no I/O.

mod finding;
mod sketch;

use std::sync::atomic::AtomicBool;

use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;

pub use finding::{Call, Expected, Fault, Finding, Kind, Operation, Severity};
pub use sketch::{Sketch, SketchField};

/// The stack that a thread needs to run the analysis.
pub const STACK_SIZE: usize = 512 << 20;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// How many times a recursion is unfolded exactly before it is generalised.
    pub depth: u32,
    /// Once this is set the analysis ends soon, and its report is to be thrown away.
    pub cancel: Option<&'a AtomicBool>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options { depth: 2, cancel: None }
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
pub fn check_module(_program: &dyn Program, _module: &Module, _options: Options) -> ModuleReport {
    ModuleReport::default()
}

/// Summarises each function of a module that has code, in source order.
pub fn summarize(_program: &dyn Program, _module: &Module, _options: Options) -> Vec<Summary> {
    Vec::new()
}
