//! The main job: from settings to a report.

use crate::baseline::{self, Baseline, Ledger};
use crate::examine::{Outcome, examine_all};
use crate::switches::Switches;
use crate::workspace::Checked;
use crate::{Error, Finding, Report, Settings, Workspace, threads, words};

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
    let settings = workspace.settings();
    let switches = Switches::new(settings)?;
    let known = settings.baseline.as_deref().filter(|_| settings.write_baseline.is_none());
    let known = known.map(baseline::read).transpose()?;
    let outcomes = examine_all(workspace, &switches);
    if settings.is_cancelled() {
        return Err(Error::Cancelled);
    }
    let mut report = gather(workspace, outcomes);
    apply_baseline(workspace, known, &switches, &mut report)?;
    Ok(report)
}

fn gather(workspace: &Workspace, outcomes: Vec<Outcome>) -> Report {
    let mut report = Report {
        problems: workspace.problems().to_vec(),
        notes: workspace.notes().to_vec(),
        warnings_as_errors: workspace.settings().warnings_as_errors,
        ..Report::default()
    };
    let summary = &mut report.summary;
    for checked in workspace.checked() {
        summary.files += 1;
        summary.lines += checked.lines as usize;
        summary.functions += checked.module.functions().iter().filter(|f| f.span.line > 0).count();
    }
    for outcome in outcomes {
        report.findings.extend(outcome.findings);
        report.problems.extend(outcome.problem);
        summary.ignored += outcome.ignored;
        summary.over_budget_functions.extend(outcome.over_budget);
        summary.unknown_modules.extend(outcome.unknown_modules);
    }
    summary.over_budget = summary.over_budget_functions.len();
    summary.over_budget_functions.sort_unstable();
    summary.unknown_modules.sort_unstable();
    summary.unknown_modules.dedup();
    report.problems.sort_unstable();
    report.problems.dedup();
    sort(&mut report.findings);
    // A header's function is found once in each module that includes it.
    report.findings.dedup_by(|a, b| place(a) == place(b));
    report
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

fn apply_baseline(
    workspace: &Workspace,
    known: Option<Baseline>,
    switches: &Switches,
    report: &mut Report,
) -> Result<(), Error> {
    let settings = workspace.settings();
    let Some(path) = settings.write_baseline.as_ref().or(settings.baseline.as_ref()) else {
        return Ok(());
    };
    let mut ledger = Ledger::new(path, settings.root.as_deref());
    let (shown, before) = (workspace.show(path), report.findings.len());
    let Some(known) = known else {
        ledger.write(&report.findings)?;
        report.notes.push(format!("wrote {} to {shown}", words::counted(before, "finding")));
        report.summary.baselined = before;
        report.findings.clear();
        return Ok(());
    };
    let whole =
        workspace.checked().iter().filter(|checked| checked.trusted && checked.module.complete);
    let files = whole.map(Checked::file);
    let stale =
        ledger.subtract(&known, &mut report.findings, files, |kind| switches.is_on(kind), &shown);
    report.summary.baselined = before - report.findings.len();
    report.findings.extend(stale.into_iter().filter(|finding| switches.reports(finding)));
    sort(&mut report.findings);
    Ok(())
}
