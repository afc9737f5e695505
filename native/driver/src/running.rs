//! Runs the engine on the program as it will run.

use falsify_engine::{Index, ModuleReport, Options, Release, Role, check_module};
use falsify_lambda::module::{Module, Program};

use crate::Workspace;

pub(crate) struct Running<'a> {
    workspace: &'a Workspace,
    index: Index<'a>,
}

impl<'a> Running<'a> {
    pub(crate) fn new(workspace: &'a Workspace) -> Running<'a> {
        let role = |is_test| if is_test { Role::Test } else { Role::Source };
        let modules = workspace.checked().iter().map(|it| (&it.module, role(it.is_test())));
        Running { workspace, index: Index::new(modules) }
    }

    /// `testing` says whether `program` is the build that the tests run in.
    pub(crate) fn check(
        &self,
        program: &dyn Program,
        module: &Module,
        testing: bool,
    ) -> ModuleReport {
        let options = self.workspace.engine_options();
        let release = Release::Installed;
        check_module(
            program,
            module,
            Options { index: Some(&self.index), testing, release, ..options },
        )
    }
}
