//! What the Erlang side asks for. It has checked the user's options already.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use falsify_project::{CompileOptions, Content, Define, Input, Settings};
use rustler::{Binary, Decoder, NifMap, NifResult, NifTaggedEnum, Term};

#[derive(NifMap)]
#[rustler(decode)]
pub struct Request {
    inputs: Vec<(Source, Compile)>,
    compile: Compile,
    library_paths: Vec<Bytes>,
    otp: Bytes,
    root: Option<Bytes>,
    excludes: Vec<Bytes>,
    depth: Option<u32>,
    jobs: Option<usize>,
    warn: Vec<String>,
    no_warn: Vec<String>,
    warnings_as_errors: bool,
    baseline: Option<Bytes>,
    write_baseline: Option<Bytes>,
}

#[derive(NifTaggedEnum)]
#[rustler(decode)]
pub enum Task {
    /// The report, shaped like the JSON.
    Report,
    /// The findings and problems under Dialyzer's tags.
    Warnings,
    /// The report as the command line would print it.
    Render(Layout),
    /// The comparison with Dialyzer's output, which took this many seconds.
    Compare(Layout, Bytes, f64),
}

#[derive(NifMap)]
#[rustler(decode)]
pub struct Layout {
    pub format: String,
    pub color: bool,
    pub width: Option<usize>,
    pub verbose: bool,
}

#[derive(NifTaggedEnum)]
#[rustler(decode)]
enum Source {
    Path(Bytes),
    Forms(Bytes, Bytes),
    Beam(Bytes, Bytes),
}

#[derive(NifMap)]
#[rustler(decode)]
struct Compile {
    includes: Vec<Bytes>,
    defines: Vec<(String, String)>,
    parse_transforms: Vec<String>,
    features: Vec<String>,
    export_all: bool,
    switches: Vec<String>,
}

/// A copy of a binary, which need not be UTF-8.
pub struct Bytes(Vec<u8>);

impl Request {
    pub fn into_settings(self, cancel: Arc<AtomicBool>) -> Settings {
        let input = |(source, mut compile): (Source, Compile)| {
            // A macro that the caller defines wins over one in an application's `erl_opts`.
            compile
                .defines
                .retain(|(name, _)| self.compile.defines.iter().all(|(own, _)| own != name));
            Input { content: source.into(), compile: compile.into() }
        };
        Settings {
            inputs: self.inputs.into_iter().map(input).collect(),
            compile: self.compile.into(),
            library_paths: self.library_paths.into_iter().map(Bytes::path).collect(),
            otp: Some(self.otp.path()),
            explicit: true,
            root: self.root.map(Bytes::path),
            depth: self.depth,
            jobs: self.jobs,
            excludes: self.excludes.iter().map(Bytes::text).collect(),
            warn: self.warn,
            no_warn: self.no_warn,
            warnings_as_errors: self.warnings_as_errors,
            baseline: self.baseline.map(Bytes::path),
            write_baseline: self.write_baseline.map(Bytes::path),
            cancel: Some(cancel),
            ..Settings::default()
        }
    }
}

impl From<Source> for Content {
    fn from(source: Source) -> Content {
        match source {
            Source::Path(path) => Content::Path(path.path()),
            Source::Forms(name, bytes) => Content::Forms { name: name.text(), bytes: bytes.0 },
            Source::Beam(name, bytes) => Content::Beam { name: name.text(), bytes: bytes.0 },
        }
    }
}

impl From<Compile> for CompileOptions {
    fn from(compile: Compile) -> CompileOptions {
        let define = |(name, value)| Define { name, value: Some(value) };
        CompileOptions {
            includes: compile.includes.into_iter().map(Bytes::path).collect(),
            defines: compile.defines.into_iter().map(define).collect(),
            parse_transforms: compile.parse_transforms,
            features: compile.features,
            export_all: compile.export_all,
            switches: compile.switches,
        }
    }
}

impl Bytes {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).into_owned()
    }

    fn path(self) -> PathBuf {
        OsString::from_vec(self.0).into()
    }
}

impl Decoder<'_> for Bytes {
    fn decode(term: Term<'_>) -> NifResult<Bytes> {
        Ok(Bytes(Binary::from_term(term)?.to_vec()))
    }
}
