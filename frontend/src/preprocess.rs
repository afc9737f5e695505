//! The preprocessor. It takes the forms of a file and its headers one by one, obeys the directives,
//! and hands the rest to the parser with their macros expanded.

mod condition;
mod directives;
mod headers;
mod macros;
mod recovery;
mod search;

use std::path::Path;
use std::sync::Arc;

use falsify_lambda::{Atom, Source, Span, atom};
use falsify_otp::features::{FEATURES, FEATURES_SINCE};
use rustc_hash::FxHashSet;

use self::directives::Conditional;
pub use self::headers::HeaderCache;
use self::macros::{Dialect, Fault, Macro, Macros, Reason};
use self::search::{Include, Search};
use crate::ast::{Form, FormKind};
use crate::lexer::{self, Lexer, RawForm};
use crate::limits::{MAX_EXPANSION, MAX_MACRO_DEPTH, MAX_PROBLEMS};
use crate::token::{Kind, Origin, Token, Value};
use crate::unit::FileTable;
use crate::{Ignore, Missing, Options, Problem, Unit, parser};

/// The value of `?OTP_RELEASE` when no installation says otherwise.
pub const DEFAULT_RELEASE: u32 = 28;

/// Reads the forms of `text`. An escript passes the name that it has if it declares none.
pub fn run(
    path: &Path,
    text: &str,
    implied_module: Option<Atom>,
    options: &Options,
    cache: &HeaderCache,
) -> Unit {
    let mut reader = Reader::new(path, options, cache);
    if let Some(name) = implied_module {
        reader.name_module(name);
    }
    let mut file = reader.enter(path, 0);
    let (mut lexer, mut form) = (Lexer::new(text), RawForm::default());
    while lexer.next_form(&mut form) {
        if let Err(Refusal(problem)) = reader.form(&mut file, &form, None) {
            return reader.refuse(problem);
        }
    }
    reader.leave(&file);
    reader.finish()
}

struct Reader<'a> {
    unit: Unit,
    files: FileTable,
    search: Search<'a>,
    macros: Macros,
    /// The features that `?FEATURE_ENABLED` knows of.
    features: Vec<Atom>,
    /// Each undefined macro is reported once.
    undefined: FxHashSet<Atom>,
    /// Room for the expansion of one form.
    expanded: Vec<Token>,
}

/// The file that is being read.
struct File<'a> {
    path: &'a Path,
    /// Its index in the unit's files, whatever `-file` says.
    index: u16,
    origin: Origin,
    /// How many `-include`s lead to it.
    depth: usize,
    conditionals: Vec<Conditional>,
    /// Whether a `-file` has shown it to be the work of yecc or leex.
    from_grammar: bool,
}

/// A limit was passed, and nothing more is read of this module.
struct Refusal(Problem);

/// Why a form could not be read.
enum Unread {
    Syntax(Problem),
    Macro(Fault),
}

impl<'a> Reader<'a> {
    fn new(path: &'a Path, options: &'a Options, cache: &'a HeaderCache) -> Reader<'a> {
        let release = options.otp_release.unwrap_or(DEFAULT_RELEASE);
        let available = FEATURES.iter().filter(|(_, since, _)| release >= *since);
        let is_enabled = |(name, _, default): &&(&str, u32, Option<u32>)| {
            default.is_some_and(|since| release >= since)
                || options.features.iter().any(|given| given == name)
        };
        let features: Vec<Atom> =
            available.clone().filter(is_enabled).map(|(name, ..)| Atom::new(name)).collect();
        let mut macros = Macros::default();
        macros.replace(Macro::single(atom!("MACHINE"), Kind::Atom, Value::Name(atom!("BEAM"))));
        macros.replace(Macro::single(atom!("BEAM"), Kind::Atom, Value::Name(atom!("true"))));
        macros.replace(Macro::single(atom!("OTP_RELEASE"), Kind::Int, Value::Int(release.into())));
        if release >= FEATURES_SINCE {
            let available: Vec<Atom> = available.map(|(name, ..)| Atom::new(name)).collect();
            macros.test_features("FEATURE_AVAILABLE", &available);
            macros.test_features("FEATURE_ENABLED", &features);
        }
        for (name, value) in &options.defines {
            let body =
                lexer::tokens(value.as_deref().filter(|text| !text.is_empty()).unwrap_or("true"));
            macros.replace(Macro::given(Atom::new(name), body));
        }
        Reader {
            unit: Unit::default(),
            files: FileTable::default(),
            search: Search::new(path, options, cache),
            macros,
            features,
            undefined: FxHashSet::default(),
            expanded: Vec::new(),
        }
    }

    fn enter<'f>(&mut self, path: &'f Path, depth: usize) -> File<'f> {
        let index = self.files.index(&path.to_string_lossy());
        let origin = Origin { file: index, ..Origin::default() };
        self.name_file(index);
        File { path, index, origin, depth, conditionals: Vec::new(), from_grammar: false }
    }

    fn leave(&mut self, file: &File) {
        if let Some(open) = file.conditionals.first() {
            self.unreadable(Problem::new(open.span, "this is never closed; add an -endif."));
        }
    }

    fn finish(self) -> Unit {
        let external_macros = self.macros.external();
        Unit { files: self.files.into_paths(), external_macros, ..self.unit }
    }

    fn name_file(&mut self, index: u16) {
        let path = Value::Text(Arc::new(self.files.path(index).to_owned()));
        self.macros.replace(Macro::single(atom!("FILE"), Kind::String, path));
    }

    fn name_module(&mut self, name: Atom) {
        let text = Value::Text(Arc::new(name.as_str().to_owned()));
        self.macros.replace(Macro::single(atom!("MODULE"), Kind::Atom, Value::Name(name)));
        self.macros.replace(Macro::single(atom!("MODULE_STRING"), Kind::String, text));
    }

    /// Takes one form. If it is a `-define` in a header, `definition` is ready.
    fn form(
        &mut self,
        file: &mut File,
        form: &RawForm,
        definition: Option<&Arc<Macro>>,
    ) -> Result<(), Refusal> {
        let name = attribute_name(&form.tokens);
        if let Some(name @ ("ifdef" | "ifndef" | "if" | "elif" | "else" | "endif")) = name {
            return self.conditional(file, name, &form.tokens);
        }
        if !file.is_active() {
            return Ok(());
        }
        self.unit.ignores.extend(form.ignores.iter().map(|comment| Ignore {
            span: file.origin.between(comment.start, comment.end, Source::Written),
            target_line: file.origin.line(comment.target_line),
            kinds: comment.kinds.clone(),
        }));
        let tokens = &form.tokens[..];
        match name {
            Some("define") => self.define(file, tokens, definition),
            Some("undef") => self.undefine(file, tokens),
            Some("include") => self.include(file, tokens, Include::Plain)?,
            Some("include_lib") => self.include(file, tokens, Include::Library)?,
            Some("feature") => self.feature(file, tokens),
            Some("file") => self.file_directive(file, tokens)?,
            Some("error") => self.error_directive(file, tokens),
            _ if says_nothing(tokens) => {}
            _ => self.ordinary(file.origin, form)?,
        }
        Ok(())
    }

    fn ordinary(&mut self, origin: Origin, form: &RawForm) -> Result<(), Refusal> {
        let parsed = match form.has_macros {
            true => None,
            false => parser::form(&form.tokens, origin).ok(),
        };
        let parse = |tokens: &[Token], origin| match says_nothing(tokens) {
            true => Ok(None),
            false => parser::form(tokens, origin).map(Some),
        };
        match parsed.map_or_else(|| self.read(&form.tokens, origin, parse), |form| Ok(Some(form))) {
            Ok(Some(form)) => {
                if let FormKind::Module(name) = form.kind {
                    self.name_module(name);
                }
                self.unit.forms.push(form);
            }
            Ok(None) => {}
            Err(Unread::Macro(Fault { reason: Reason::Undefined(_), .. }))
                if self.macros.lacks_header && self.read_without_macros(&form.tokens, origin) => {}
            Err(unread) => {
                self.report_unread(unread, origin)?;
                for (token, kind) in recovery::salvage(&form.tokens) {
                    self.keep(Form { span: origin.span(token), kind });
                }
            }
        }
        Ok(())
    }

    /// Takes a form that needs macros of a missing header, and says whether that could be done. In a
    /// function they become unknown expressions. A record is left out, like those of the header.
    fn read_without_macros(&mut self, tokens: &[Token], origin: Origin) -> bool {
        if let Some(name) = attribute_name(tokens) {
            return name == "record" && recovery::is_one_form(tokens);
        }
        self.macros.keeps_unknown = true;
        let form = self.read(tokens, origin, parser::form);
        self.macros.keeps_unknown = false;
        form.map(|form| self.unit.forms.push(form)).is_ok()
    }

    /// Expands and parses, with `maybe` and `else` as keywords and failing that as atoms. No form
    /// can be read both ways, for the keyword needs an `end` that the atom must not have.
    fn read<T>(
        &mut self,
        tokens: &[Token],
        origin: Origin,
        parse: impl Fn(&[Token], Origin) -> Result<T, Problem>,
    ) -> Result<T, Unread> {
        let mut attempt = |dialect| {
            self.macros
                .expand(tokens, origin, dialect, &mut self.expanded)
                .map_err(Unread::Macro)?;
            parse(&self.expanded, origin).map_err(Unread::Syntax)
        };
        let reach = |unread: &Unread| match unread {
            Unread::Syntax(problem) => Some((problem.span.line, problem.span.column)),
            Unread::Macro(Fault { reason: Reason::Unclosed(_), .. }) => None,
            Unread::Macro(_) => Some((u32::MAX, 0)),
        };
        attempt(Dialect::Keywords).or_else(|first| match first {
            Unread::Macro(Fault { reason: Reason::TooLarge | Reason::TooDeep(_), .. }) => {
                Err(first)
            }
            _ => attempt(Dialect::Atoms)
                .map_err(|second| if reach(&second) > reach(&first) { second } else { first }),
        })
    }

    fn report_unread(&mut self, unread: Unread, origin: Origin) -> Result<(), Refusal> {
        let Fault { call, reason } = match unread {
            Unread::Macro(fault) => fault,
            Unread::Syntax(problem) => {
                self.report(problem);
                return Ok(());
            }
        };
        let span = Span { source: Source::Written, ..origin.span(&call) };
        let spelt = |name: Atom| name.as_str().escape_debug();
        let message = match reason {
            Reason::TooLarge => return Err(too_large(span)),
            Reason::Undefined(name) if matches!(name.as_str(), "MODULE" | "MODULE_STRING") => {
                if !self.undefined.insert(name) {
                    return Ok(());
                }
                format!("undefined macro ?{}; put a -module attribute before it", spelt(name))
            }
            // The header is the cause, and has been reported.
            Reason::Undefined(_) | Reason::Mismatch(_) if self.macros.lacks_header => return Ok(()),
            Reason::Undefined(name) => {
                if self.undefined.insert(name) {
                    let message = format!(
                        "undefined macro ?{0}; include its header, or pass -D {0}=VALUE",
                        spelt(name)
                    );
                    let missing = Some(Missing::Macro(name));
                    self.report(Problem { span, message, missing });
                }
                return Ok(());
            }
            Reason::Mismatch(name) => {
                format!("?{} is not defined for this number of arguments", spelt(name))
            }
            Reason::Unclosed(name) => {
                format!("an argument of ?{} is empty, or its brackets do not match", spelt(name))
            }
            Reason::TooDeep(name) => format!(
                "the macro ?{} is circular, or nests deeper than the limit of {MAX_MACRO_DEPTH}",
                spelt(name)
            ),
            Reason::NoName => "the name of a macro must follow the '?'".to_owned(),
            Reason::OutsideFunction => {
                "?FUNCTION_NAME and ?FUNCTION_ARITY can be used only within a function".to_owned()
            }
        };
        self.report(Problem::new(span, message));
        Ok(())
    }

    /// One unreadable form says as much as a run of them.
    fn keep(&mut self, form: Form) {
        let is_unreadable = |form: &Form| matches!(form.kind, FormKind::Unreadable);
        if !is_unreadable(&form) || !self.unit.forms.last().is_some_and(is_unreadable) {
            self.unit.forms.push(form);
        }
    }

    fn report(&mut self, problem: Problem) {
        match self.unit.problems.len() {
            ..MAX_PROBLEMS => self.unit.problems.push(problem),
            MAX_PROBLEMS => {
                let message = format!("more than {MAX_PROBLEMS} problems; the rest are not listed");
                self.unit.problems.push(Problem::new(problem.span, message));
            }
            _ => {}
        }
    }

    /// Reports a problem that may have hidden any kind of form.
    fn unreadable(&mut self, problem: Problem) {
        self.keep(Form { span: problem.span, kind: FormKind::Unreadable });
        self.report(problem);
    }

    fn refuse(mut self, problem: Problem) -> Unit {
        self.unit.forms.retain(|form| matches!(form.kind, FormKind::Module(_)));
        self.unit.forms.truncate(1);
        self.unit.problems.clear();
        self.unit.ignores.clear();
        self.unreadable(problem);
        self.finish()
    }
}

/// Whether this is a form that is dropped unread. Documentation may hold any expression.
fn says_nothing(tokens: &[Token]) -> bool {
    match attribute_name(tokens) {
        Some("doc" | "moduledoc" | "warning") => recovery::is_one_form(tokens),
        _ => tokens.is_empty(),
    }
}

fn too_large(span: Span) -> Refusal {
    let message = format!(
        "macros and headers add more than the limit of {MAX_EXPANSION} tokens to this module, \
         so it is not checked"
    );
    Refusal(Problem::new(span, message))
}

/// The `name` of a form that starts with `-name`.
fn attribute_name(tokens: &[Token]) -> Option<&'static str> {
    match tokens {
        [minus, name, ..] if minus.kind == Kind::MINUS => name.name().map(Atom::as_str),
        _ => None,
    }
}
