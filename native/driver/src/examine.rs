//! Runs the engine on each module, and words what it finds.

use std::sync::atomic::{AtomicUsize, Ordering};

use falsify_diagnostics::{self as diagnostics, Context, Finding, Problem, Silence};
use falsify_frontend::ESCRIPT_SUFFIX;
use falsify_project::{Checked, Phase, Progress, Workspace, threads};
use falsify_witness::Finder;

use crate::builds::{self, Run};
use crate::running::Running;
use crate::switches::Switches;

/// What checking one module gave.
#[derive(Default)]
pub(crate) struct ModuleOutcome {
    pub(crate) findings: Vec<Finding>,
    pub(crate) silences: Vec<Silence>,
    pub(crate) problem: Option<Problem>,
    pub(crate) ignored: usize,
    pub(crate) over_budget: Vec<String>,
    pub(crate) unknown_modules: Vec<String>,
    /// The functions that it calls and only a later OTP has, each with the release that brought it.
    pub(crate) later_calls: Vec<(u32, String)>,
}

pub(crate) fn examine_all(workspace: &Workspace, switches: &Switches) -> Vec<ModuleOutcome> {
    let settings = workspace.settings();
    let (queue, size) = (workspace.checked(), |checked: &Checked| checked.lines.into());
    let (done, running) = (AtomicUsize::new(0), Running::new(workspace));
    threads::map_by_size(settings.threads(), queue, size, |checked| {
        if settings.is_cancelled() {
            return ModuleOutcome::default();
        }
        let outcome = threads::guarded(|| examine(workspace, &running, checked, switches))
            .unwrap_or_else(|panic| {
                let message =
                    format!("a fault in falsify stopped the check of this module: {panic}");
                ModuleOutcome {
                    problem: Some(Problem::in_file(checked.file(), message)),
                    ..ModuleOutcome::default()
                }
            });
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        settings.tell(Progress { phase: Phase::Checking, done, total: queue.len() });
        outcome
    })
}

fn examine<'a>(
    workspace: &'a Workspace,
    running: &Running<'a>,
    checked: &'a Checked,
    switches: &Switches,
) -> ModuleOutcome {
    let (module, runs) = (&checked.module, builds::check(workspace, running, checked));
    let mut findings: Vec<Finding> =
        runs.iter().flat_map(|run| word(run, checked, workspace)).collect();
    let reports = || runs.iter().map(|run| &run.report);
    let mut over_budget: Vec<String> =
        reports().flat_map(|report| &report.over_budget).map(ToString::to_string).collect();
    over_budget.sort_unstable();
    over_budget.dedup();
    let reported = |findings: &[Finding]| findings.iter().filter(|f| switches.reports(f)).count();
    let before = reported(&findings);
    let stale = checked.ignores.apply(module, &mut findings);
    let ignored = before - reported(&findings);
    // If part of the module was not checked, an ignore comment may be meant for that part.
    if module.complete && over_budget.is_empty() {
        findings.extend(stale);
    }
    findings.retain(|finding| switches.reports(finding));
    let unknown_modules = reports().flat_map(|report| &report.unknown_modules);
    let unknown_modules = unknown_modules.map(|name| name.as_str().into()).collect();
    let later_calls = reports().flat_map(|report| &report.later_calls);
    let later_calls = later_calls.map(|(release, mfa)| (*release, mfa.to_string())).collect();
    let silences =
        reports().flat_map(|report| &report.silences).map(diagnostics::word_silence).collect();
    ModuleOutcome {
        findings,
        silences,
        problem: None,
        ignored,
        over_budget,
        unknown_modules,
        later_calls,
    }
}

fn word(Run { view, report }: &Run, checked: &Checked, workspace: &Workspace) -> Vec<Finding> {
    let finder = Finder::new(view, view.own());
    let witnesses = if checked.callable { finder.find(&report.findings) } else { Vec::new() };
    let mut witnesses = witnesses.into_iter();
    let context = Context {
        module: view.own(),
        program: view,
        release: workspace.release(),
        root: workspace.settings().root.as_deref(),
        is_checked: &|name| workspace.checks(name),
    };
    let word = |mut worded: Finding| {
        let found = witnesses.next().flatten();
        let (witness, witness_reason) = found.map(|found| (found.call, found.reason)).unzip();
        // A report names an escript after its file.
        if let Some(name) = worded.module.strip_suffix(ESCRIPT_SUFFIX) {
            worded.module = name.into();
        }
        Finding { witness, witness_reason, ..worded }
    };
    diagnostics::word(&report.findings, context).into_iter().map(word).collect()
}
