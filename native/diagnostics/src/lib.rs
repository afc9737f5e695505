//! What a user reads: the engine's findings in words, the report, and its formats.
//!
//! [`word`] turns each finding of the engine into a [`Finding`], and [`render::render`] lays a
//! [`Report`] out. This crate knows nothing of projects or builds. It reads source files to quote
//! them, and writes none.

pub mod explain;
mod ignores;
mod kind;
pub mod merge;
pub mod notation;
mod purpose;
pub mod render;
mod report;
mod sources;
mod wording;

pub use ignores::Ignores;
pub use kind::FindingKind;
pub use report::{
    Assumption, Finding, Place, Problem, Report, Severity, Silence, Step, Summary, Wording,
};
pub use sources::Sources;
pub use wording::{Context, counted, word, word_silence};
