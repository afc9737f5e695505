//! Erlang in, λC out.
//!
//! Invariant: no input panics or hangs. What cannot be read becomes a [`Problem`].

pub mod ast;
mod beam;
mod data;
mod desugar;
mod lexer;
pub mod limits;
mod names;
mod natives;
mod parser;
mod paths;
mod preprocess;
mod source;
mod text;
mod token;
mod unit;

pub use beam::{read_beam, read_forms};
pub use data::Data;
pub use desugar::{DesugarOptions, Desugared, desugar};
pub use paths::tidy;
pub use preprocess::{DEFAULT_RELEASE, HeaderCache};
pub use source::{ESCRIPT_SUFFIX, Options, parse_source, parse_terms, read_source};
pub use text::decode;
pub use unit::{ExternalMacro, Ignore, Missing, Problem, Unit};
