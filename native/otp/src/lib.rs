//! What OTP ships, and the conventions of its tools, as tables.
//!
//! These are the facts that reading a project and wording a report need. What OTP's functions and
//! behaviours do when they run is part of the analysis, and stands in the engine.

pub mod dialyzer;
pub mod installation;
pub mod operators;
pub mod testing;
pub mod transforms;
