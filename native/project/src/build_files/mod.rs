//! Readers for the files that tell a build tool how to compile. None of them is ever run.

pub(crate) mod emakefile;
pub(crate) mod erl_opts;
pub(crate) mod makefile;
pub(crate) mod own_settings;
pub(crate) mod rebar;
pub(crate) mod scripts;
pub(crate) mod surroundings;
