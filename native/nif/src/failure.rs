//! Why a caller gets no answer.

use falsify_project::{Error, threads};

#[derive(Debug, PartialEq)]
pub enum Failure {
    /// By the driver or the system.
    Refused(String),
    /// A panic.
    Internal(String),
}

pub fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Failure> {
    let result = threads::guarded(work).map_err(Failure::Internal)?;
    result.map_err(|error| Failure::Refused(error.to_string()))
}
