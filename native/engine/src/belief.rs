//! No spec is proof, and neither is source that a parse transform has yet to rewrite. A crash that
//! shows only while one of them is believed names it.

use std::rc::Rc;

use crate::{Assumption, Finding, ModuleReport};

/// Which of OTP's return specs, and of other modules' untransformed sources, are believed.
#[derive(Clone)]
pub enum Belief {
    None,
    Only(Rc<[Assumption]>),
    All,
}

impl Belief {
    pub fn holds(&self, assumption: Assumption) -> bool {
        match self {
            Belief::None => false,
            Belief::Only(some) => some.contains(&assumption),
            Belief::All => true,
        }
    }
}

/// Checks a module with everything believed. If that shows a crash it checks again with nothing, and
/// then looks for the assumption behind each crash that went away.
///
/// `check` gives a report, and what it believed on the way.
pub fn with_assumptions(check: impl Fn(Belief) -> (ModuleReport, Vec<Assumption>)) -> ModuleReport {
    let (mut report, believed) = check(Belief::All);
    if believed.is_empty() || !report.findings.iter().any(Finding::is_failure) {
        return report;
    }
    let (mut crashes, others): (Vec<_>, Vec<_>) =
        report.findings.into_iter().partition(Finding::is_failure);
    let mut findings = check(Belief::None).0.findings;
    findings.retain(Finding::is_failure);
    crashes.retain(|crash| !is_among(crash, &findings));
    findings.extend(explain(crashes, &believed, &|belief| check(belief).0.findings));
    findings.extend(others);
    findings.sort_by_key(|finding| (finding.location.clone(), finding.severity, finding.kind));
    report.findings = findings;
    report
}

/// Gives each crash the first of the assumptions that shows it alone, found by halving them. A crash
/// that neither half shows needs several at once, which is too thin to speak of.
fn explain(
    mut crashes: Vec<Finding>,
    believed: &[Assumption],
    check: &impl Fn(Belief) -> Vec<Finding>,
) -> Vec<Finding> {
    if let [only] = *believed {
        crashes.iter_mut().for_each(|crash| crash.assume(only));
        return crashes;
    }
    let (front, back) = believed.split_at(believed.len() / 2);
    let mut explained = Vec::new();
    for half in [front, back] {
        if crashes.is_empty() {
            break;
        }
        let shown = check(Belief::Only(half.into()));
        let in_half = crashes.iter().filter(|crash| is_among(crash, &shown)).cloned().collect();
        explained.extend(explain(in_half, half, check));
        crashes.retain(|crash| !is_among(crash, &explained));
    }
    explained
}

fn is_among(crash: &Finding, findings: &[Finding]) -> bool {
    findings.iter().any(|other| other.location == crash.location && other.is_failure())
}
