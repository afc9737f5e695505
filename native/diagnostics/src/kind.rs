//! The kinds of finding that a report can hold, and the class that Dialyzer would give each.

use std::cmp::Ordering;
use std::fmt;

use falsify_engine::{self as engine, Kind, Operation};
use falsify_otp::dialyzer::Tag;
use serde::{Serialize, Serializer};

/// Kinds are ordered, shown and serialised by their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FindingKind {
    /// What the engine calls it.
    Analysis(Kind),
    /// A crash that needs more than the code as read.
    LikelyCrash,
    /// A `% falsify:ignore` that silences nothing.
    StaleIgnore,
    /// An entry of a baseline that matches nothing.
    StaleBaseline,
}

impl FindingKind {
    pub fn all() -> impl Iterator<Item = FindingKind> {
        let analysis = Kind::ALL.iter().map(|&kind| FindingKind::Analysis(kind));
        let stale = [FindingKind::StaleIgnore, FindingKind::StaleBaseline];
        [FindingKind::LikelyCrash].into_iter().chain(analysis).chain(stale)
    }

    /// Reads a name that a user wrote.
    pub fn from_name(name: &str) -> Option<FindingKind> {
        FindingKind::all().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            FindingKind::Analysis(kind) => kind.name(),
            FindingKind::LikelyCrash => "likely_crash",
            FindingKind::StaleIgnore => "stale_ignore",
            FindingKind::StaleBaseline => "stale_baseline",
        }
    }

    /// Whether `--warn` and `--no-warn` take it. Errors have no switch.
    pub fn has_switch(self) -> bool {
        match self {
            // It is a warning wherever the server is not certain.
            FindingKind::Analysis(Kind::UnhandledRequest) => true,
            FindingKind::Analysis(kind) => !kind.is_crash(),
            _ => true,
        }
    }

    pub fn is_on_by_default(self) -> bool {
        self != Kind::UnusedClause
    }
}

impl PartialEq<Kind> for FindingKind {
    fn eq(&self, kind: &Kind) -> bool {
        *self == FindingKind::Analysis(*kind)
    }
}

impl Ord for FindingKind {
    fn cmp(&self, other: &FindingKind) -> Ordering {
        self.name().cmp(other.name())
    }
}

impl PartialOrd for FindingKind {
    fn partial_cmp(&self, other: &FindingKind) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Serialize for FindingKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// The class of the warning that Dialyzer would give for the same fault.
pub(crate) fn dialyzer_tag(finding: &engine::Finding) -> Tag {
    let fault = &finding.fault;
    let call = finding.calls.first().filter(|_| fault.location != finding.location);
    match (&fault.operation, call) {
        (Operation::Loop, _) => Tag::ReturnNoExit,
        (Operation::Request(_), _) => Tag::FailingCall,
        (_, Some(call)) if call.callee.is_some() => Tag::FailingCall,
        (_, Some(_)) | (Operation::Apply(_), _) => Tag::FunApp,
        (Operation::Native(_) | Operation::Private(_), _) if fault.reason == Kind::Undef => {
            Tag::Callgraph
        }
        (Operation::Absent { .. } | Operation::Start { .. }, _) => Tag::Callgraph,
        (Operation::Native(_) | Operation::Result(_) | Operation::Log | Operation::Splice, _) => {
            Tag::FailingCall
        }
        (Operation::Segment, _) => Tag::BinConstruction,
        (Operation::MapUpdate, _) if fault.reason == Kind::BadKey => Tag::MapConstruction,
        (Operation::Callback(_), _) => Tag::Behaviour,
        (Operation::Spec(_), _) => match finding.kind {
            Kind::CallbackSpec => Tag::Behaviour,
            Kind::SpecCall => Tag::FailingCall,
            _ => Tag::ContractTypes,
        },
        _ => Tag::Matching,
    }
}
