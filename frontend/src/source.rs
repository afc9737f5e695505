//! Reads Erlang source: bytes → text → tokens → preprocessed tokens → forms.

use std::path::{Path, PathBuf};

use falsify_lambda::{Atom, Source, Span, atom};

use crate::ast::{Form, FormKind};
use crate::lexer::{Lexer, RawForm};
use crate::token::{Kind, Origin};
use crate::{Data, HeaderCache, Problem, Unit, parser, preprocess, text};

/// Follows the file's name in the name of an escript without `-module`. Such a script is not the
/// module of its file's name, and may well call that module.
pub const ESCRIPT_SUFFIX: &str = "__escript";

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Where the compiler runs, which it searches for headers. Empty for the current folder.
    pub working_folder: PathBuf,
    /// `-I`. The usual places near the source file are searched too.
    pub include_dirs: Vec<PathBuf>,
    /// For `-include_lib`: folders that hold applications, as `app` or `app-1.2`. First wins.
    pub library_roots: Vec<PathBuf>,
    /// For `-include_lib`: applications by name and folder. These win over `library_roots`.
    pub applications: Vec<(String, PathBuf)>,
    /// `-D`: a name and the text of its value, or `None` for `true`.
    pub defines: Vec<(String, Option<String>)>,
    /// The features that are enabled from outside, for `?FEATURE_ENABLED`.
    pub features: Vec<String>,
    /// The value of `?OTP_RELEASE`, if an installation was found.
    pub otp_release: Option<u32>,
}

/// Reads an `.erl` file or an escript. A file that cannot be read gives a unit with a problem.
pub fn read_source(path: &Path, options: &Options, cache: &HeaderCache) -> Unit {
    match text::read_file(path) {
        Ok(bytes) => parse_source(path, &bytes, options, cache),
        Err(why) => unreadable(path, &why),
    }
}

/// Like [`read_source`], for a file's contents.
pub fn parse_source(path: &Path, bytes: &[u8], options: &Options, cache: &HeaderCache) -> Unit {
    if let Err(why) = text::check_size(bytes) {
        return unreadable(path, &why);
    }
    let text = text::decode(bytes);
    if let Some(why) = packed(&text) {
        return unreadable(path, why);
    }
    let escript = text.starts_with("#!") || path.extension().is_some_and(|e| e == "escript");
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let implied = escript.then(|| Atom::new(&format!("{stem}{ESCRIPT_SUFFIX}")));
    let mut unit = preprocess::run(path, &text, implied, options, cache);
    let line_ends = memchr::memchr_iter(b'\n', text.as_bytes()).count();
    unit.lines = (line_ends + usize::from(!text.is_empty() && !text.ends_with('\n'))) as u32;
    if let Some(name) = implied {
        complete_escript(&mut unit, name);
    }
    unit
}

/// Reads the contents of a file of terms, as `file:consult/1` does.
pub fn parse_terms(bytes: &[u8]) -> Result<Vec<Data>, Problem> {
    text::check_size(bytes).map_err(|why| cannot_read(&why))?;
    let text = text::decode(bytes);
    let (mut lexer, mut form, mut terms) = (Lexer::new(&text), RawForm::default(), Vec::new());
    while lexer.next_form(&mut form) && !form.tokens.is_empty() {
        for token in &mut form.tokens {
            if matches!(token.kind, Kind::Maybe | Kind::Else) {
                token.kind = Kind::Atom;
            }
        }
        let expr = parser::expression(&form.tokens, Origin::default())?;
        let term = Data::of_attribute(&expr);
        terms.push(term.ok_or_else(|| Problem::new(expr.span, "this is not a constant term"))?);
    }
    Ok(terms)
}

/// Why `text` is no source, if it is compiled code or an archive, alone or in an escript.
fn packed(text: &str) -> Option<&'static str> {
    let mut lines = text.split('\n').take(4);
    let body = lines.find(|line| !line.starts_with("#!") && !line.starts_with('%'))?;
    if body.starts_with("FOR1") && body.contains('\0') {
        Some("it holds compiled code; check its source, or a file whose name ends in .beam")
    } else if body.starts_with("PK\x03\x04") {
        Some("it holds a zip archive; check the sources that it was built from")
    } else {
        None
    }
}

fn complete_escript(unit: &mut Unit, name: Atom) {
    let span = Span { line: 1, end_line: 1, source: Source::Generated, ..Span::default() };
    if unit.module().is_none() {
        unit.forms.insert(0, Form { span, kind: FormKind::Module(name) });
    }
    unit.forms.push(Form { span, kind: FormKind::Export(vec![(atom!("main"), 1)]) });
    unit.escript = true;
}

fn unreadable(path: &Path, why: &str) -> Unit {
    Unit {
        forms: vec![Form { span: Span::default(), kind: FormKind::Unreadable }],
        files: vec![path.to_string_lossy().into()],
        problems: vec![cannot_read(why)],
        ..Unit::default()
    }
}

fn cannot_read(why: &str) -> Problem {
    Problem::whole_file(format!("cannot read this file: {why}"))
}
