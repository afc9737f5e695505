//! No spec is proof. A crash that shows only while OTP's return specs are believed names the spec.

use falsify_lambda::term::Mfa;

use crate::solver::Belief;
use crate::{Assumption, Finding, Kind, ModuleReport};

/// Checks a module with every spec believed. If that shows a crash it checks again with none, and
/// then with one at a time until each crash that went away is accounted for.
///
/// `check` gives a report, and the functions whose specs it used.
pub fn with_assumed_specs(check: impl Fn(Belief) -> (ModuleReport, Vec<Mfa>)) -> ModuleReport {
    let (mut report, believed) = check(Belief::All);
    if believed.is_empty() || !report.findings.iter().any(is_crash) {
        return report;
    }
    let (mut crashes, others): (Vec<_>, Vec<_>) = report.findings.into_iter().partition(is_crash);
    let mut findings = check(Belief::None).0.findings;
    findings.retain(is_crash);
    crashes.retain(|crash| !is_among(crash, &findings));
    for &function in &believed {
        if crashes.is_empty() {
            break;
        }
        let shown = check(Belief::Only(function)).0.findings;
        for mut crash in crashes.extract_if(.., |crash| is_among(crash, &shown)) {
            crash.assume(Assumption::Spec(function));
            findings.push(crash);
        }
    }
    // What is left needs several specs at once, which is too thin to speak of.
    findings.extend(others);
    findings.sort_by_key(|finding| (finding.location.clone(), finding.severity, finding.kind));
    report.findings = findings;
    report
}

fn is_crash(finding: &Finding) -> bool {
    finding.kind.is_crash() || finding.kind == Kind::SwallowedCrash
}

fn is_among(crash: &Finding, findings: &[Finding]) -> bool {
    findings.iter().any(|other| other.location == crash.location && is_crash(other))
}
