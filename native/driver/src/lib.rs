//! One run: checks each module of a workspace in its builds, and gathers the report.
//!
//! The command line and the NIF both fill in [`falsify_project::Settings`], call [`check`], and hand
//! the report on. Invariant: a report depends on the inputs alone, never on the number of threads.

pub mod baseline;
mod builds;
pub mod calculus;
mod check;
mod eunit;
mod examine;
mod misnamed;
mod running;
mod switches;
mod usage;

pub use check::{check, check_each_place, check_workspace};
pub use eunit::{Emitted, emit_tests};
