//! What reading one module gives, whether from source, from a `.beam` file or from forms.

use std::sync::Arc;

use falsify_lambda::{Atom, Span};
use rustc_hash::FxHashMap;

use crate::ast::{Form, FormKind};

#[derive(Clone, Debug, Default)]
pub struct Unit {
    pub forms: Vec<Form>,
    /// The paths that spans refer to. The first is the source file as it was named, or for a
    /// `.beam` file the source path that it records. Headers and `-file` targets follow.
    pub files: Vec<Arc<str>>,
    /// What could not be read.
    pub problems: Vec<Problem>,
    /// The lines of the source file without its headers; for forms, the last form's line.
    pub lines: u32,
    pub ignores: Vec<Ignore>,
    /// Whether this is an escript. It then has forms for `-module` and for exporting `main/1`
    /// even if its text has none.
    pub escript: bool,
    /// Whether this is a `.beam` file without Erlang debug info. The forms are then its
    /// `-module`, its `-export`, and an unreadable function for each export.
    pub exports_only: bool,
    /// The macros that were tested or expanded while no `-define` had set them, by name. Giving
    /// any other macro with `-D` leaves the forms as they are.
    pub external_macros: Vec<ExternalMacro>,
}

/// A macro that the source leaves to the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExternalMacro {
    pub name: Atom,
    /// Whether it was given with `-D`.
    pub defined: bool,
    /// Whether a condition asks if it is defined, rather than only using its value.
    pub tested: bool,
    /// Whether the source goes on to define it, as for an include guard or a default value.
    pub has_default: bool,
    /// Whether a header that was not found comes before it, and so may define it.
    pub after_missing_header: bool,
}

impl Unit {
    /// The name in `-module`.
    pub fn module(&self) -> Option<Atom> {
        self.forms.iter().find_map(|form| match form.kind {
            FormKind::Module(name) => Some(name),
            _ => None,
        })
    }
}

/// Input that could not be read. The message names the cause and, where there is one, the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// Line 0 means the file as a whole.
    pub span: Span,
    pub message: String,
    /// Set if the cause is something absent, which other modules may lack too.
    pub missing: Option<Missing>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Missing {
    /// `library` is set for `-include_lib`.
    Header {
        name: String,
        library: bool,
    },
    Macro(Atom),
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Problem {
        Problem { span, message: message.into(), missing: None }
    }

    pub fn whole_file(message: impl Into<String>) -> Problem {
        Problem::new(Span::default(), message)
    }
}

/// A `% falsify:ignore [KIND…]` comment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ignore {
    /// The comment itself.
    pub span: Span,
    /// The line that it speaks of: its own if code precedes it there, else the next with code.
    pub target_line: u32,
    /// The words after `falsify:ignore`, up to a `-`, a `:` or the like that starts a reason.
    pub kinds: Vec<String>,
}

/// Whether the code after a `-file` that names `path` is yecc's or leex's own, rather than taken
/// from a grammar. `from_grammar` remembers whether an earlier one named a grammar.
pub(crate) fn is_generator_code(path: &str, from_grammar: &mut bool) -> bool {
    let is_grammar = path.ends_with(".yrl") || path.ends_with(".xrl");
    *from_grammar |= is_grammar || path.ends_with("yeccpre.hrl") || path.ends_with("leexinc.hrl");
    *from_grammar && !is_grammar
}

/// Builds [`Unit::files`].
#[derive(Default)]
pub(crate) struct FileTable {
    paths: Vec<Arc<str>>,
    indices: FxHashMap<Arc<str>, u16>,
}

impl FileTable {
    /// Past 65,536 files, the rest count as the module's own.
    pub fn index(&mut self, path: &str) -> u16 {
        if let Some(&index) = self.indices.get(path) {
            return index;
        }
        let Ok(index) = u16::try_from(self.paths.len()) else { return 0 };
        let path: Arc<str> = path.into();
        self.indices.insert(Arc::clone(&path), index);
        self.paths.push(path);
        index
    }

    /// Names the module's own file, unless it has a name.
    pub fn name_first(&mut self, path: &str) {
        if self.paths.is_empty() {
            self.index(path);
        }
    }

    pub fn path(&self, index: u16) -> &str {
        &self.paths[usize::from(index)]
    }

    pub fn into_paths(self) -> Vec<Arc<str>> {
        self.paths
    }
}
