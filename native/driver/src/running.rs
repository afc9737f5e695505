//! Runs the engine on the program as it will run.

use falsify_engine::{ModuleReport, check_module};
use falsify_lambda::module::{Module, Program};

use crate::Workspace;

pub(crate) struct Running<'a> {
    workspace: &'a Workspace,
}

impl<'a> Running<'a> {
    pub(crate) fn new(workspace: &'a Workspace) -> Running<'a> {
        Running { workspace }
    }

    /// `testing` says whether `program` is the build that the tests run in.
    pub(crate) fn check(
        &self,
        program: &dyn Program,
        module: &Module,
        _testing: bool,
    ) -> ModuleReport {
        check_module(program, module, self.workspace.engine_options())
    }
}
