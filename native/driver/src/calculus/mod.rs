//! The paper's view of a program: its λC, its runs, and its functions' types.

mod run;
mod types;

use falsify_diagnostics::Problem;
use falsify_lambda::flat::flatten_module;
use falsify_lambda::text::print_module;
use falsify_project::{Error, Settings, Workspace, threads};

pub use run::{Ending, Tracer, run};
pub use types::{CrashingInput, FunctionType, Types, TypesRequest, types};

/// How λC is printed.
#[derive(Clone, Copy)]
pub enum Syntax {
    /// With nested patterns, guards and derived forms, as the engine reads it.
    Extended,
    /// With those spelt out as the paper's flat matches.
    Flat,
}

/// The λC of each input, and what could not be read.
pub fn desugar(settings: &Settings, syntax: Syntax) -> Result<(String, Vec<Problem>), Error> {
    threads::with_stack(|| {
        let workspace = Workspace::load(settings)?;
        let texts = workspace.modules().map(|(module, _)| match syntax {
            Syntax::Flat => print_module(&flatten_module(module)),
            Syntax::Extended => print_module(module),
        });
        Ok((texts.collect::<Vec<_>>().join("\n"), workspace.problems().to_vec()))
    })?
}
