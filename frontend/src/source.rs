//! Reads Erlang source: bytes → text → tokens → preprocessed tokens → forms.

use std::path::{Path, PathBuf};

use crate::{Data, Problem, Unit};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `-I`. The usual places near the source file are searched too.
    pub include_dirs: Vec<PathBuf>,
    /// For `-include_lib`: folders that hold applications, as `app` or `app-1.2`. First wins.
    pub library_roots: Vec<PathBuf>,
    /// For `-include_lib`: applications by name and folder. These win over `library_roots`.
    pub applications: Vec<(String, PathBuf)>,
    /// `-D`: a name and the text of its value, or `None` for `true`.
    pub defines: Vec<(String, Option<String>)>,
    /// The value of `?OTP_RELEASE`, if an installation was found.
    pub otp_release: Option<u32>,
}

/// Headers that have been read, shared between the threads of one run.
#[derive(Default)]
pub struct HeaderCache {}

/// Reads an `.erl` file or an escript. A file that cannot be read gives a unit with a problem.
pub fn read_source(_path: &Path, _options: &Options, _cache: &HeaderCache) -> Unit {
    Unit { problems: vec![Problem::whole_file("not implemented")], ..Unit::default() }
}

/// Like [`read_source`], for a file's contents.
pub fn parse_source(path: &Path, _bytes: &[u8], options: &Options, cache: &HeaderCache) -> Unit {
    read_source(path, options, cache)
}

/// Reads the contents of a file of terms, as `file:consult/1` does.
pub fn parse_terms(_bytes: &[u8]) -> Result<Vec<Data>, Problem> {
    Err(Problem::whole_file("not implemented"))
}
