//! The text of λC, as in `.lc` files: the paper's Figure 1 in ASCII, and a spelling for each term
//! that Erlang adds. `docs/calculus.md` has the grammar.
//!
//! Invariant: whatever [`print_module`] writes, [`parse`] reads back as the same terms.

mod erlang;
mod parser;
mod pattern;
mod print;
mod program;
mod token;

use std::fmt;

pub use print::{print_module, print_term};
pub use program::{Parsed, parse};

use crate::Span;

/// How deep terms may nest. The passes over terms recurse, so this bounds their stack.
pub const MAX_NESTING: usize = 4000;

/// The first thing that is wrong with a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.span.line, self.span.column, self.message)
    }
}

impl std::error::Error for SyntaxError {}

const KEYWORDS: [&str; 15] = [
    "after", "catch", "def", "else", "err", "export", "in", "let", "match", "of", "rec", "receive",
    "try", "when", "with",
];

/// The words for the enums of [`crate::term`], shared by the parser and the printer.
mod words {
    use crate::term::{Collection, Endian, Mismatch, SegmentKind};

    pub const MISMATCHES: [(&str, Mismatch); 5] = [
        ("function_clause", Mismatch::FunctionClause),
        ("case_clause", Mismatch::CaseClause),
        ("if_clause", Mismatch::IfClause),
        ("try_clause", Mismatch::TryClause),
        ("else_clause", Mismatch::ElseClause),
    ];

    pub const SEGMENTS: [(&str, SegmentKind); 6] = [
        ("integer", SegmentKind::Integer),
        ("float", SegmentKind::Float),
        ("bits", SegmentKind::Bits),
        ("utf8", SegmentKind::Utf8),
        ("utf16", SegmentKind::Utf16),
        ("utf32", SegmentKind::Utf32),
    ];

    pub const ENDIANS: [(&str, Endian); 3] =
        [("big", Endian::Big), ("little", Endian::Little), ("native", Endian::Native)];

    pub const COLLECTIONS: [(&str, Collection); 3] =
        [("list", Collection::List), ("bits", Collection::Bits), ("map", Collection::Map)];

    pub fn word<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
        table.iter().find(|(_, entry)| *entry == value).map_or("", |(word, _)| word)
    }
}
