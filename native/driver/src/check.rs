//! The main job: from settings to a report.

use std::collections::BTreeSet;

use falsify_diagnostics::{Finding, FindingKind, Problem, Report, counted, merge};
use falsify_engine::Release;
use falsify_project::{Error, Settings, Workspace, threads};

use crate::baseline::{self, Baseline, Reconciler};
use crate::examine::{ModuleOutcome, examine_all};
use crate::switches::Switches;

/// Checks the inputs, on threads of its own. It may be called from any thread, and from many.
pub fn check(settings: &Settings) -> Result<Report, Error> {
    threads::with_stack(|| {
        let workspace = Workspace::load(settings)?;
        let report = check_workspace(&workspace);
        if settings.exiting {
            std::mem::forget(workspace);
        }
        report
    })?
}

/// Checks what is loaded already. Call it inside [`threads::with_stack`].
pub fn check_workspace(workspace: &Workspace) -> Result<Report, Error> {
    let report = check_each_place(workspace)?;
    Ok(Report { findings: merge::merge(report.findings), ..report })
}

/// The same, with a finding for each place that breaks a declaration.
pub fn check_each_place(workspace: &Workspace) -> Result<Report, Error> {
    let settings = workspace.settings();
    let switches = Switches::new(settings)?;
    let known = settings.baseline.as_deref().filter(|_| settings.write_baseline.is_none());
    let known = known.map(baseline::read).transpose()?;
    // A file that must not be replaced is refused before the long part of the run.
    settings.write_baseline.as_deref().map(baseline::read_replaced).transpose()?;
    // A likely crash uses up its baseline entry even where it is switched off.
    let outcomes = examine_all(workspace, &switches.with(FindingKind::LikelyCrash));
    if settings.is_cancelled() {
        return Err(Error::Cancelled);
    }
    let faults: Vec<Problem> = outcomes.iter().filter_map(|o| o.problem.clone()).collect();
    let mut report = gather(workspace, outcomes);
    if let Some(path) = settings.write_baseline.as_ref().or(settings.baseline.as_ref()) {
        let reconciler = Reconciler::new(path, workspace, &faults, &switches);
        apply_baseline(reconciler, known, &switches, &mut report)?;
    }
    report.findings.retain(|finding| is_shown(finding, &switches));
    merge::drop_further_results_of_silenced(&mut report.findings);
    Ok(report)
}

fn gather(workspace: &Workspace, outcomes: Vec<ModuleOutcome>) -> Report {
    let mut report = Report {
        problems: workspace.problems().to_vec(),
        notes: workspace.notes().to_vec(),
        warnings_as_errors: workspace.settings().warnings_as_errors,
        ..Report::default()
    };
    report.notes.extend(newer_release(workspace, &outcomes));
    let summary = &mut report.summary;
    for checked in workspace.checked() {
        summary.files += 1;
        summary.lines += checked.lines as usize;
        summary.functions += checked.module.functions().iter().filter(|f| f.span.line > 0).count();
    }
    for outcome in outcomes {
        report.findings.extend(outcome.findings);
        report.silences.extend(outcome.silences);
        report.problems.extend(outcome.problem);
        summary.ignored += outcome.ignored;
        summary.over_budget_functions.extend(outcome.over_budget);
        summary.unknown_modules.extend(outcome.unknown_modules);
    }
    summary.over_budget = summary.over_budget_functions.len();
    summary.over_budget_functions.sort_unstable();
    summary.unknown_modules.sort_unstable();
    summary.unknown_modules.dedup();
    report.silences.sort_unstable();
    report.silences.dedup();
    report.problems.sort_unstable();
    report.problems.dedup();
    sort(&mut report.findings);
    // A header's function is found once in each module that includes it.
    report.findings.dedup_by(|a, b| place(a) == place(b));
    report
}

/// Tells a project that does not declare its release, once, that its calls need a newer one.
fn newer_release(workspace: &Workspace, outcomes: &[ModuleOutcome]) -> Option<String> {
    let installed =
        workspace.release().filter(|_| workspace.needed_release() == Release::Unsaid)?;
    let calls: BTreeSet<_> = outcomes.iter().flat_map(|outcome| &outcome.later_calls).collect();
    let (needed, example) = calls.last()?;
    let others = match calls.len() - 1 {
        0 => String::new(),
        count => format!(" and {}", counted(count, "other newer function")),
    };
    Some(format!(
        "the code needs OTP {needed}, for {example}{others}, but OTP {installed} is in use, so those \
         calls are not reported: name a newer installation with --otp, or set minimum_otp_vsn to have \
         them reported"
    ))
}

fn place(finding: &Finding) -> impl Ord {
    let Finding {
        file, line, column, end_line, end_column, severity, kind, function, arity, ..
    } = finding;
    (file, line, column, end_line, end_column, severity, kind, function, arity)
}

fn sort(findings: &mut [Finding]) {
    findings
        .sort_by(|a, b| (place(a), &a.module, &a.message).cmp(&(place(b), &b.module, &b.message)));
}

/// Takes out what the baseline knows, or everything if it is to be written.
fn apply_baseline(
    mut reconciler: Reconciler,
    known: Option<Baseline>,
    switches: &Switches,
    report: &mut Report,
) -> Result<(), Error> {
    let shown = |findings: &[Finding]| findings.iter().filter(|f| is_shown(f, switches)).count();
    let before = shown(&report.findings);
    let stale = match known {
        Some(known) => reconciler.subtract(&known, &mut report.findings),
        None => {
            report.notes.push(reconciler.write(&std::mem::take(&mut report.findings))?);
            Vec::new()
        }
    };
    report.summary.baselined = before - shown(&report.findings);
    report.findings.extend(stale);
    sort(&mut report.findings);
    Ok(())
}

fn is_shown(finding: &Finding, switches: &Switches) -> bool {
    switches.reports(finding) && !finding.on_purpose
}
