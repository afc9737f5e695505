//! Which kinds of warning a run reports. Switches never touch an error.

use falsify_diagnostics::{Finding, FindingKind, Severity};
use falsify_project::{Error, Settings};

pub(crate) struct Switches {
    off: Vec<FindingKind>,
}

impl Switches {
    /// A kind that is named wins over `all`, and otherwise off wins over on.
    pub(crate) fn new(settings: &Settings) -> Result<Switches, Error> {
        let is_known = |word: &&String| *word == "all" || warnings().any(|it| it.name() == *word);
        let mut words = settings.warn.iter().chain(&settings.no_warn);
        if let Some(word) = words.find(|word| !is_known(word)) {
            return Err(Error::Usage(refusal(word)));
        }
        let said = |word: &str| {
            let names = |list: &[String]| list.iter().any(|kind| kind == word);
            names(&settings.no_warn).then_some(false).or(names(&settings.warn).then_some(true))
        };
        let is_on = |kind: FindingKind| {
            said(kind.name()).or(said("all")).unwrap_or(kind.is_on_by_default())
        };
        Ok(Switches { off: warnings().filter(|&kind| !is_on(kind)).collect() })
    }

    /// These switches, with one more kind on.
    pub(crate) fn with(&self, kind: FindingKind) -> Switches {
        Switches { off: self.off.iter().copied().filter(|&off| off != kind).collect() }
    }

    pub(crate) fn is_on(&self, kind: FindingKind) -> bool {
        !self.off.contains(&kind)
    }

    pub(crate) fn reports(&self, finding: &Finding) -> bool {
        finding.severity == Severity::Error || finding.kinds().all(|kind| self.is_on(kind))
    }
}

fn warnings() -> impl Iterator<Item = FindingKind> {
    FindingKind::all().filter(|kind| kind.has_switch())
}

fn refusal(word: &str) -> String {
    if FindingKind::from_name(word).is_some() {
        return format!(
            "{word} is an error, which has no switch: use `% falsify:ignore` or a baseline"
        );
    }
    let known = Vec::from_iter(warnings().map(FindingKind::name)).join(", ");
    format!("{word} is not a kind of warning. The kinds are {known}, and all")
}
