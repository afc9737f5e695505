//! Why a run gave no report.

use std::fmt;

/// A fault in the request itself. An input that cannot be read is a [`falsify_diagnostics::Problem`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// A setting is wrong. The text says which, and what to do.
    Usage(String),
    /// The system refused something that the run needs, such as a thread.
    System(String),
    Cancelled,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Usage(text) | Error::System(text) => f.write_str(text),
            Error::Cancelled => f.write_str("the check was cancelled"),
        }
    }
}

impl std::error::Error for Error {}
