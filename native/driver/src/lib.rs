//! Finds files, loads libraries, schedules the engine and words its findings.
//!
//! The command line and the NIF both fill in [`Settings`], call [`check`], and hand the
//! [`Report`] on. Invariant: a report depends on the inputs alone, never on the number of threads.

pub mod baseline;
mod builds;
pub mod calculus;
mod check;
pub mod compare;
mod error;
mod examine;
pub mod explain;
mod merge;
pub mod notation;
mod purpose;
pub mod render;
mod report;
mod running;
mod settings;
mod silence;
mod sources;
mod switches;
pub mod threads;
mod usage;
mod witness;
mod words;
mod workspace;

pub use check::{check, check_workspace};
pub use error::Error;
pub use falsify_engine::Kind;
pub use report::{
    Assumption, Finding, LIKELY_CRASH, Place, Problem, Report, Severity, Silence, Step, Summary,
    Wording,
};
pub use settings::{CompileOptions, Content, Define, Input, Phase, Progress, Settings};
pub use switches::WARNINGS;
pub use witness::{Emitted, emit_tests};
pub use workspace::{Unlisted, Workspace};
