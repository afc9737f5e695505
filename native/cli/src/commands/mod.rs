//! One file for each subcommand, with its `Args` and its `run`.

pub mod check;
pub mod compare;
pub mod completions;
pub mod explain;

/// The exit status, or what is printed before exiting with status 2.
pub type Outcome = Result<u8, Box<dyn std::error::Error + Send + Sync>>;
