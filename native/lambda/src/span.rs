//! Positions in what the user wrote.

use std::sync::Arc;

/// A stretch of one of a module's files. Lines and columns count from 1, columns in characters,
/// and the end is exclusive. Column 0 means that the input gave a line only.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// An index into [`crate::module::Module::files`].
    pub file: u16,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
    pub source: Source,
}

/// Who wrote a piece of code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Source {
    #[default]
    Written,
    /// The body of a macro. The span is that of the outermost macro call.
    Macro,
    /// A tool: the desugarer, a parse transform or a parser generator.
    Generated,
}

impl Span {
    /// Whether `inner` lies within this span.
    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file
            && (self.line, self.column) <= (inner.line, inner.column)
            && (inner.end_line, inner.end_column) <= (self.end_line, self.end_column)
    }
}

/// A span with its file's path, which makes sense outside its module.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    pub path: Arc<str>,
    pub span: Span,
}
