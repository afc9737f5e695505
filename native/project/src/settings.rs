//! What to check, and how.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Everything that a run can be told. The default checks nothing: add `inputs`.
#[derive(Clone, Default)]
pub struct Settings {
    pub inputs: Vec<Input>,
    /// Applies to every input, before its own options.
    pub compile: CompileOptions,
    /// The rebar3 profiles to apply, in order, after that of `REBAR_PROFILE`.
    pub profiles: Vec<String>,
    /// Folders of `.beam` or `.erl` files that are called and not reported on, as with `erl -pa`.
    pub library_paths: Vec<PathBuf>,
    /// OTP's root folder. By default it is found from `erl` on the `PATH`.
    pub otp: Option<PathBuf>,
    /// Set by a caller that has gathered the options and libraries itself: no build file is
    /// read, and `_build`, `deps` and `ERL_LIBS` are not searched for modules.
    pub explicit: bool,
    /// Paths under this folder are reported relative to it. By default they stay as given.
    pub root: Option<PathBuf>,
    /// How many times a recursion is unfolded exactly.
    pub depth: Option<u32>,
    /// The number of threads. By default, one for each core.
    pub jobs: Option<usize>,
    /// Globs of files and folders to leave out.
    pub excludes: Vec<String>,
    /// Kinds of warning to turn on, or `all`.
    pub warn: Vec<String>,
    /// Kinds of warning to turn off, or `all`.
    pub no_warn: Vec<String>,
    pub warnings_as_errors: bool,
    /// A file of known findings, which are left out.
    pub baseline: Option<PathBuf>,
    /// Where to record this run's findings, which are then left out.
    pub write_baseline: Option<PathBuf>,
    /// Set by a process that exits after this run, which then need not free what it has read.
    pub exiting: bool,
    /// Once this is set the run ends soon, with [`crate::Error::Cancelled`].
    pub cancel: Option<Arc<AtomicBool>>,
    /// Called from the worker threads after each file.
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Settings {
    /// The default settings for these files and folders.
    pub fn for_paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Settings {
        Settings { inputs: paths.into_iter().map(Input::path).collect(), ..Settings::default() }
    }

    pub fn threads(&self) -> usize {
        self.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub fn tell(&self, progress: Progress) {
        self.progress.iter().for_each(|listener| listener(progress));
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

#[derive(Clone, Debug)]
pub struct Input {
    pub content: Content,
    /// Options for this input alone, such as one application's `erl_opts`.
    pub compile: CompileOptions,
}

impl Input {
    pub fn path(path: impl Into<PathBuf>) -> Input {
        Input { content: Content::Path(path.into()), compile: CompileOptions::default() }
    }
}

#[derive(Clone, Debug)]
pub enum Content {
    /// A folder, or an `.erl`, `.beam`, `.lc` or escript file.
    Path(PathBuf),
    /// `term_to_binary` of a list of abstract forms. `name` stands for a missing `-file`.
    Forms { name: String, bytes: Vec<u8> },
    /// The contents of a `.beam` file.
    Beam { name: String, bytes: Vec<u8> },
}

/// The options of `erlc` that change what a source file means.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CompileOptions {
    pub includes: Vec<PathBuf>,
    pub defines: Vec<Define>,
    pub parse_transforms: Vec<String>,
    /// Features to enable, such as `maybe_expr`.
    pub features: Vec<String>,
    pub export_all: bool,
    /// Other bare options that change what code does, such as `tuple_calls`.
    pub switches: Vec<String>,
}

impl CompileOptions {
    /// Adds `other`'s options after these.
    pub fn extend(&mut self, other: &CompileOptions) {
        self.includes.extend_from_slice(&other.includes);
        self.defines.extend_from_slice(&other.defines);
        self.parse_transforms.extend_from_slice(&other.parse_transforms);
        self.features.extend_from_slice(&other.features);
        self.export_all |= other.export_all;
        self.switches.extend_from_slice(&other.switches);
    }

    /// Like [`Self::extend`], but a macro that is defined here keeps its value.
    pub(crate) fn add_defaults(&mut self, other: &CompileOptions) {
        let mut defaults = other.clone();
        defaults.defines.retain(|define| !self.defines(&define.name));
        self.extend(&defaults);
    }

    /// The definition of a macro that counts, which is the last.
    pub(crate) fn definition(&self, name: &str) -> Option<&Define> {
        self.defines.iter().rfind(|define| define.name == name)
    }

    pub(crate) fn defines(&self, name: &str) -> bool {
        self.definition(name).is_some()
    }

    pub(crate) fn define(&mut self, define: Define) {
        self.undefine(&define.name);
        self.defines.push(define);
    }

    pub(crate) fn define_if_absent(&mut self, define: Define) {
        if !self.defines(&define.name) {
            self.defines.push(define);
        }
    }

    pub(crate) fn undefine(&mut self, name: &str) {
        self.defines.retain(|define| define.name != name);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Define {
    pub name: String,
    /// Erlang source text. `None` defines the macro as `true`.
    pub value: Option<String>,
}

impl Define {
    /// Reads `NAME` or `NAME=VALUE`.
    pub fn parse(text: &str) -> Define {
        match text.split_once('=') {
            Some((name, value)) => Define { name: name.into(), value: Some(value.into()) },
            None => Define { name: text.into(), value: None },
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub phase: Phase,
    pub done: usize,
    pub total: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Reading,
    Checking,
}
