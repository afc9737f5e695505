//! No spec is proof, and neither is source that a parse transform has yet to rewrite. A crash that
//! shows only while one of them is believed names it.

use crate::{Assumption, Finding, Kind, ModuleReport};

/// Which of OTP's return specs, and of other modules' untransformed sources, are believed.
#[derive(Clone, Copy, PartialEq)]
pub enum Belief {
    None,
    Only(Assumption),
    All,
}

/// Checks a module with everything believed. If that shows a crash it checks again with nothing, and
/// then with one thing at a time until each crash that went away is accounted for.
///
/// `check` gives a report, and what it believed on the way.
pub fn with_assumptions(check: impl Fn(Belief) -> (ModuleReport, Vec<Assumption>)) -> ModuleReport {
    let (mut report, believed) = check(Belief::All);
    if believed.is_empty() || !report.findings.iter().any(is_crash) {
        return report;
    }
    let (mut crashes, others): (Vec<_>, Vec<_>) = report.findings.into_iter().partition(is_crash);
    let mut findings = check(Belief::None).0.findings;
    findings.retain(is_crash);
    crashes.retain(|crash| !is_among(crash, &findings));
    for &assumption in &believed {
        if crashes.is_empty() {
            break;
        }
        let shown = check(Belief::Only(assumption)).0.findings;
        for mut crash in crashes.extract_if(.., |crash| is_among(crash, &shown)) {
            crash.assume(assumption);
            findings.push(crash);
        }
    }
    // What is left needs several assumptions at once, which is too thin to speak of.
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
