//! The modules being checked, and the libraries that they call.

use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};

use crate::{Error, Problem, Settings};

pub struct Workspace {
    modules: Vec<Module>,
    problems: Vec<Problem>,
}

impl Workspace {
    /// Reads the inputs. Call it, and use and drop its result, inside [`crate::threads::with_stack`].
    pub fn load(_settings: &Settings) -> Result<Workspace, Error> {
        Ok(Workspace { modules: Vec::new(), problems: Vec::new() })
    }

    /// The inputs' modules, in order of path, each with the program that its calls go to.
    pub fn modules(&self) -> impl Iterator<Item = (&Module, impl Program + '_)> {
        self.modules.iter().map(|module| (module, View(self)))
    }

    /// What could not be read.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }
}

struct View<'a>(&'a Workspace);

impl Program for View<'_> {
    fn module(&self, name: Atom) -> Option<&Module> {
        self.0.modules.module(name)
    }
}
