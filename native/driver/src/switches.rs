//! Which kinds of warning a run reports. Switches never touch an error.

use falsify_diagnostics::{Finding, LIKELY_CRASH, Severity};
use falsify_engine::Kind;
use falsify_project::{Error, Settings};

use crate::baseline;

/// Every kind that can be a warning, and whether it is on by default.
pub const WARNINGS: [(&str, bool); 12] = [
    (LIKELY_CRASH, true),
    ("unhandled_request", true),
    ("swallowed_crash", true),
    ("dead_clause", true),
    ("dead_guard", true),
    ("unused_clause", false),
    ("spec_call", true),
    ("spec_result", true),
    ("record_field", true),
    ("callback_spec", true),
    (falsify_diagnostics::STALE_IGNORE, true),
    (baseline::STALE, true),
];

pub(crate) struct Switches {
    off: Vec<&'static str>,
}

impl Switches {
    /// A kind that is named wins over `all`, and otherwise off wins over on.
    pub(crate) fn new(settings: &Settings) -> Result<Switches, Error> {
        let is_known =
            |kind: &&String| *kind == "all" || WARNINGS.iter().any(|(known, _)| known == kind);
        if let Some(kind) =
            settings.warn.iter().chain(&settings.no_warn).find(|kind| !is_known(kind))
        {
            return Err(Error::Usage(refusal(kind)));
        }
        let said = |word: &str| {
            let names = |list: &[String]| list.iter().any(|kind| kind == word);
            names(&settings.no_warn).then_some(false).or(names(&settings.warn).then_some(true))
        };
        let off = WARNINGS.iter().filter(|(kind, on)| !said(kind).or(said("all")).unwrap_or(*on));
        Ok(Switches { off: off.map(|(kind, _)| *kind).collect() })
    }

    /// These switches, with one more kind on.
    pub(crate) fn with(&self, kind: &str) -> Switches {
        Switches { off: self.off.iter().copied().filter(|off| *off != kind).collect() }
    }

    pub(crate) fn is_on(&self, kind: &str) -> bool {
        !self.off.contains(&kind)
    }

    pub(crate) fn reports(&self, finding: &Finding) -> bool {
        finding.severity == Severity::Error || finding.kinds().all(|kind| self.is_on(kind))
    }
}

fn refusal(kind: &str) -> String {
    if Kind::from_name(kind).is_some() {
        return format!(
            "{kind} is an error, which has no switch: use `% falsify:ignore` or a baseline"
        );
    }
    let known = WARNINGS.map(|(kind, _)| kind).join(", ");
    format!("{kind} is not a kind of warning. The kinds are {known}, and all")
}
