//! Why something that the analysis saw is no finding.

use falsify_lambda::Location;
use falsify_lambda::term::Mfa;

use crate::Kind;

/// A crash, or a dead clause, that is not reported.
#[derive(Clone, Debug, PartialEq)]
pub struct Silence {
    pub location: Location,
    pub function: Mfa,
    /// What it would have been reported as.
    pub kind: Kind,
    pub reason: Suppression,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Suppression {
    /// A handler around it names its reason.
    Handled,
    /// A handler around it names a crash that may come first.
    EarlierCrashHandled,
    /// A term may be thrown first, and a handler around it catches that.
    MayThrowFirst,
    /// A test of the release, or of what a module has, leads to it.
    Gated,
    /// The module asks whether the missing function exists.
    Probed,
    /// The missing function may be in the release that the project is for.
    LaterRelease,
    /// A message that the process has sent itself keeps the timeout from being read.
    MessageWaiting,
    /// A crash that is handled may be the way out of the loop.
    LoopEndsByCrash,
    /// The loop is all that a spawned process does.
    Spawned,
    /// It follows from another fault, which speaks for both.
    Cascade,
    /// The clause is a final catch-all.
    CatchAll,
    /// A constant, such as a macro, chooses between the clauses.
    Switch,
    /// The clause comes from a macro, which other uses may need.
    InMacro,
    /// Its function ran out of steps.
    OverBudget,
}
