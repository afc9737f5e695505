//! λC, the constructor calculus of Jakob and Thiemann, with the few additions that Erlang needs.
//!
//! This crate knows nothing of Erlang's syntax and does no I/O.

// No I/O: see clippy.toml.
#![cfg_attr(
    not(test),
    deny(clippy::disallowed_macros, clippy::disallowed_methods, clippy::disallowed_types)
)]

pub mod atom;
pub mod bits;
pub mod eval;
pub mod flat;
pub mod module;
pub mod native;
pub mod paper;
pub mod span;
pub mod spec;
pub mod term;
pub mod text;
pub mod value;
pub mod visit;

pub use atom::Atom;
pub use span::{Location, Source, Span};
