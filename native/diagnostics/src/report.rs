//! The report, as data. What is serialised here is the JSON format, a promise to users.

use falsify_engine::Kind;
use falsify_lambda::term::Mfa;
use falsify_otp::dialyzer::Tag;
use serde::Serialize;

use crate::FindingKind;
use crate::merge::Breach;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Report {
    pub version: u32,
    /// By file and position.
    pub findings: Vec<Finding>,
    /// Inputs that could not be read in full, by file and position.
    pub problems: Vec<Problem>,
    pub summary: Summary,
    /// Remarks on the run as a whole, such as that no OTP was found.
    #[serde(skip)]
    pub notes: Vec<String>,
    /// What was seen and is not reported, by file and position.
    #[serde(skip)]
    pub silences: Vec<Silence>,
    /// Whether warnings fail this run, by its settings or its `rebar.config`.
    #[serde(skip)]
    pub warnings_as_errors: bool,
}

impl Default for Report {
    fn default() -> Report {
        Report {
            version: 1,
            findings: Vec::new(),
            problems: Vec::new(),
            summary: Summary::default(),
            notes: Vec::new(),
            silences: Vec::new(),
            warnings_as_errors: false,
        }
    }
}

impl Report {
    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    /// 0 for no errors, 1 for errors, 2 for problems.
    pub fn exit_status(&self) -> u8 {
        let fails = |f: &Finding| self.warnings_as_errors || f.severity == Severity::Error;
        if self.problems.is_empty() { u8::from(self.findings.iter().any(fails)) } else { 2 }
    }
}

/// Lines and columns count from 1, columns in characters, and the end is exclusive. Column 0
/// means that the input gave a line only.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Finding {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
    pub module: String,
    pub function: String,
    pub arity: u32,
    pub severity: Severity,
    pub kind: FindingKind,
    /// One line: what fails, with which value, and why.
    pub message: String,
    pub trace: Vec<Step>,
    /// A call that reproduces the crash, as Erlang source.
    pub witness: Option<String>,
    /// For a `likely_crash`, the kind that it would have as an error.
    pub reason: Option<FindingKind>,
    /// What it needs beyond the code as read. Empty for an error.
    pub assumes: Vec<Assumption>,
    /// For a declaration that is broken, every place that breaks it in this way, this one first.
    pub places: Vec<Place>,
    /// What the witness raises, as Erlang source.
    #[serde(skip)]
    pub witness_reason: Option<String>,
    #[serde(skip)]
    pub wording: Wording,
    #[serde(skip)]
    pub dialyzer_tag: Tag,
    /// The functions whose calls fail, from the blamed one down to the fault.
    #[serde(skip)]
    pub callees: Vec<Mfa>,
    /// Whether a test does this on purpose. Such a finding is in no report, but it keeps a comment
    /// or a baseline entry that names it from being stale.
    #[serde(skip)]
    pub on_purpose: bool,
    #[serde(skip)]
    pub breach: Option<Breach>,
}

impl Finding {
    /// A warning about a comment or a baseline entry. The caller fills in where it is.
    pub fn stale(kind: FindingKind, title: &str, label: String, help: &str) -> Finding {
        let (title, detail, help) = (title.into(), label.clone(), vec![help.into()]);
        let mut wording = Wording { title, detail, label, help, dialyzer: String::new() };
        wording.dialyzer = wording.message();
        Finding::worded(kind, Severity::Warning, wording)
    }

    pub(crate) fn worded(kind: FindingKind, severity: Severity, wording: Wording) -> Finding {
        Finding {
            file: String::new(),
            line: 0,
            column: 0,
            end_line: 0,
            end_column: 0,
            module: String::new(),
            function: String::new(),
            arity: 0,
            severity,
            kind,
            message: wording.message(),
            trace: Vec::new(),
            witness: None,
            reason: None,
            assumes: Vec::new(),
            places: Vec::new(),
            witness_reason: None,
            wording,
            dialyzer_tag: Tag::Unknown,
            callees: Vec::new(),
            on_purpose: false,
            breach: None,
        }
    }

    /// Its kind, and for a `likely_crash` also the kind that it would have as an error.
    pub fn kinds(&self) -> impl Iterator<Item = FindingKind> {
        [self.kind].into_iter().chain(self.reason)
    }

    /// The kind that the engine gave it, whatever it assumes.
    pub fn analysis_kind(&self) -> Option<Kind> {
        match self.reason.unwrap_or(self.kind) {
            FindingKind::Analysis(kind) => Some(kind),
            _ => None,
        }
    }
}

/// One of the places of a warning that speaks for several.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
    pub module: String,
    pub function: String,
    pub arity: u32,
    /// The kind that a comment or a baseline knows this place by.
    pub kind: FindingKind,
}

impl Place {
    pub fn of(finding: &Finding) -> Place {
        let Finding {
            file, line, column, end_line, end_column, module, function, arity, kind, ..
        } = finding.clone();
        Place { file, line, column, end_line, end_column, module, function, arity, kind }
    }
}

/// One thing that a finding takes for granted.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Assumption {
    /// `spec`, `macro`, `parse_transform`, `server` or `behaviour`.
    pub kind: &'static str,
    /// The function, macro or module that it is about.
    pub name: String,
    /// As the message words it: "unless MODERN_VM is defined".
    pub text: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    #[default]
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

/// The message in parts, for the formats that lay it out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wording {
    /// What fails.
    pub title: String,
    /// What follows the title in a message of one line: the value, and why it fails.
    pub detail: String,
    /// The value that arrives, to stand under the blamed expression.
    pub label: String,
    /// What was expected, and what to try.
    pub help: Vec<String>,
    /// The message in Dialyzer's phrasing, where it has one.
    pub dialyzer: String,
}

impl Wording {
    /// The message on one line.
    pub fn message(&self) -> String {
        format!("{}: {}", self.title, self.detail)
    }
}

/// A place on the path from a finding to its cause.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Step {
    pub file: String,
    pub line: u32,
    pub column: u32,
    #[serde(skip)]
    pub end_line: u32,
    #[serde(skip)]
    pub end_column: u32,
    pub note: String,
    /// Whether it is one of a list of like places, which is shown without its source.
    #[serde(skip)]
    pub is_listed: bool,
}

/// Line 0 means the file as a whole.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Problem {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub message: String,
}

impl Problem {
    pub fn in_file(file: impl Into<String>, message: impl Into<String>) -> Problem {
        Problem { file: file.into(), line: 0, column: 0, message: message.into() }
    }
}

/// A crash or a dead clause that is no finding.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Silence {
    pub file: std::sync::Arc<str>,
    pub line: u32,
    pub column: u32,
    pub kind: FindingKind,
    /// A clause that can follow "because".
    pub reason: &'static str,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Summary {
    pub files: usize,
    pub lines: usize,
    pub functions: usize,
    /// How many functions ran out of steps and became unknown.
    pub over_budget: usize,
    /// Modules that are called and were not found, in alphabetical order.
    pub unknown_modules: Vec<String>,
    /// The functions that `over_budget` counts, as `module:name/arity`.
    #[serde(skip)]
    pub over_budget_functions: Vec<String>,
    /// How many findings the baseline holds back.
    #[serde(skip)]
    pub baselined: usize,
    /// How many findings comments and `-dialyzer` attributes hold back.
    #[serde(skip)]
    pub ignored: usize,
}
