//! Reads `.beam` files, and forms in the external term format.

use crate::ast::Clause;
use crate::{Problem, Unit};

/// The clauses of one function, not yet decoded.
#[derive(Clone, Debug, PartialEq)]
pub struct Encoded {}

impl Encoded {
    pub(crate) fn decode(&self) -> Option<Vec<Clause>> {
        None
    }
}

/// Reads the bytes of a `.beam` file. `path` stands in `files` if it records no source path.
pub fn read_beam(_path: &str, _bytes: &[u8]) -> Result<Unit, Problem> {
    Err(Problem::whole_file("not implemented"))
}

/// Reads `term_to_binary(Forms)`. `path` stands in `files` if the forms have no `-file`.
pub fn read_forms(_path: &str, _bytes: &[u8]) -> Result<Unit, Problem> {
    Err(Problem::whole_file("not implemented"))
}
