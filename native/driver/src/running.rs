//! Runs the engine on the program as it will run: with what its project loads, mocks and starts.

use std::sync::OnceLock;

use falsify_engine::{Index, ModuleReport, Options, Role, Scan, SharedSummaries, check_module};
use falsify_lambda::module::Module;
use falsify_project::{View, Workspace, threads};

use crate::misnamed;

pub(crate) struct Running<'a> {
    workspace: &'a Workspace,
    /// Of the modules that are being checked.
    inputs: Scope<'a>,
    /// Of their whole projects, where those have more: without their tests, and with them. Each is
    /// made only once there is a finding.
    projects: [OnceLock<Option<Scope<'a>>>; 2],
}

/// What some modules do as a whole, and the answers about libraries that hold beside them.
struct Scope<'a> {
    index: Index<'a>,
    shared: SharedSummaries,
}

impl<'a> Scope<'a> {
    fn new(workspace: &Workspace, modules: impl Iterator<Item = (&'a Module, Role)>) -> Scope<'a> {
        let (modules, jobs) = (Vec::from_iter(modules), workspace.settings().threads());
        let scans = threads::map(jobs, &modules, |&(module, role)| Scan::of(module, role));
        Scope { index: Index::new(scans), shared: SharedSummaries::default() }
    }
}

impl<'a> Running<'a> {
    pub(crate) fn new(workspace: &'a Workspace) -> Running<'a> {
        Running {
            workspace,
            inputs: Scope::new(workspace, inputs(workspace)),
            projects: Default::default(),
        }
    }

    pub(crate) fn check(&self, view: &View) -> ModuleReport {
        let testing = view.build().tests.is_some();
        let release = self.workspace.needed_release();
        let options = Options { testing, release, ..self.workspace.engine_options() };
        let check = |Scope { index, shared }: &Scope| {
            let options = Options { index: Some(index), shared: Some(shared), ..options };
            let mut report = check_module(view, view.own(), options);
            misnamed::add_slips(view, index, release, &mut report);
            report
        };
        let report = check(&self.inputs);
        if report.findings.is_empty() {
            return report;
        }
        self.projects(testing).map_or(report, check)
    }

    fn projects(&self, testing: bool) -> Option<&Scope<'a>> {
        let workspace = self.workspace;
        let index = self.projects[usize::from(testing)].get_or_init(|| {
            let sources = workspace.unlisted_sources().iter();
            let sources = Vec::from_iter(sources.filter(|source| testing || !source.is_test()));
            let others = threads::map(workspace.settings().threads(), &sources, |&source| {
                (workspace.read_unlisted(source), role(source.is_test()))
            });
            (!others.is_empty()).then(|| Scope::new(workspace, inputs(workspace).chain(others)))
        });
        index.as_ref()
    }
}

fn inputs(workspace: &Workspace) -> impl Iterator<Item = (&Module, Role)> {
    workspace.checked().iter().map(|checked| (&checked.module, role(checked.is_test())))
}

fn role(is_test: bool) -> Role {
    if is_test { Role::Test } else { Role::Source }
}
