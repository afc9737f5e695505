//! What OTP ships, and the conventions of its tools, as tables.
//!
//! These are the facts that reading a project and wording a report need. What OTP's functions and
//! behaviours do when they run is part of the analysis, and stands in the engine. The grammar of
//! Erlang, with the functions that it imports by itself, stands in the front end.

// No I/O: see clippy.toml.
#![cfg_attr(
    not(test),
    deny(clippy::disallowed_macros, clippy::disallowed_methods, clippy::disallowed_types)
)]

pub mod dialyzer;
pub mod features;
pub mod installation;
pub mod operators;
pub mod testing;
pub mod transforms;
