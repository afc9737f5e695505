//! The builds of a project. One source file may mean something else in each.

use falsify_lambda::Atom;

/// A module is checked in one build, and sees the modules that it calls as that build has them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Build {
    pub tests: Option<Runner>,
    /// A rebar3 profile beyond those that the user chose, for a file that only it compiles.
    pub(crate) profile: Option<Atom>,
    /// Doubtful macros that are undefined where they were defined, and the other way round.
    pub flipped: Vec<Atom>,
}

/// What runs the tests. rebar3 compiles the project anew for each, with a macro that names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Runner {
    Eunit,
    CommonTest,
}

impl Build {
    pub fn for_tests(&self, runner: Runner) -> Build {
        Build { tests: Some(runner), ..self.clone() }
    }

    pub fn flipping(&self, macros: impl IntoIterator<Item = Atom>) -> Build {
        Build { flipped: macros.into_iter().collect(), ..self.clone() }
    }
}

impl Runner {
    pub(crate) fn macro_name(self) -> &'static str {
        match self {
            Runner::Eunit => "EUNIT",
            Runner::CommonTest => "COMMON_TEST",
        }
    }

    /// The key in `rebar.config` of the compiler options that it adds.
    pub(crate) fn options_key(self) -> &'static str {
        match self {
            Runner::Eunit => "eunit_compile_opts",
            Runner::CommonTest => "ct_compile_opts",
        }
    }
}

/// Whether this is one of the macros that tell a test build from the others.
pub(crate) fn is_test_macro(name: &str) -> bool {
    ["TEST", Runner::Eunit.macro_name(), Runner::CommonTest.macro_name()].contains(&name)
}
