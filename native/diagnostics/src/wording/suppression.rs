//! Says why something that the engine saw is no finding.

use falsify_engine::{self as engine, Suppression};

use crate::{FindingKind, Silence};

pub fn word_silence(silence: &engine::Silence) -> Silence {
    let (file, span) = (silence.location.path.clone(), silence.location.span);
    let (kind, reason) = (FindingKind::Analysis(silence.kind), because(silence.reason));
    Silence { file, line: span.line, column: span.column, kind, reason }
}

fn because(reason: Suppression) -> &'static str {
    match reason {
        Suppression::Handled => "a handler names its reason",
        Suppression::EarlierCrashHandled => "a handler names a crash that may come first",
        Suppression::MayThrowFirst => "a throw that is caught may come first",
        Suppression::Gated => "a test of the release, or of what a module has, leads to it",
        Suppression::Probed => "the module asks whether that function exists",
        Suppression::LaterRelease => "a later release of OTP may have that function",
        Suppression::MessageWaiting => "a message that the process sent itself may be waiting",
        Suppression::LoopEndsByCrash => "a crash that is handled may end the loop",
        Suppression::Spawned => "the loop is all that a spawned process does",
        Suppression::Cascade => "it comes from a fault elsewhere",
        Suppression::CatchAll => "it is a final catch-all",
        Suppression::Switch => "a constant chooses between the clauses",
        Suppression::InMacro => "it comes from a macro",
        Suppression::OverBudget => "its function is over budget",
    }
}
