//! A few lines of one file with labels under them, drawn by miette.

use std::fmt;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError,
    MietteSpanContents, SourceCode, SourceSpan, SpanContents,
};

use super::{Style, printable};
use crate::Step;

/// The characters of a line that are shown.
const LINE_WIDTH: usize = 240;

/// Draws `marks`, which lie close together in a file with these `lines`. The first is the main
/// one. Gives `None` if the file has no such place.
pub(super) fn draw(marks: &[&Step], lines: &[String], style: &Style) -> Option<String> {
    let first = marks.iter().map(|mark| mark.line as usize).min()?.checked_sub(1)?;
    let last = marks.iter().map(|mark| mark.line as usize).max()?;
    let shown: Vec<String> = lines.get(first..last)?.iter().map(|line| harmless(line)).collect();
    let mut labels = Vec::new();
    for mark in marks {
        let at = mark.line as usize - 1 - first;
        let start: usize = shown[..at].iter().map(|line| line.len() + 1).sum();
        let (from, to) = extent(mark, &shown[at])?;
        let note = Some(printable(&mark.note)).filter(|note| !note.is_empty());
        labels.push(LabeledSpan::new(note, start + from, to - from));
    }
    let main = marks[0];
    let excerpt = Excerpt {
        name: printable(&main.file),
        text: shown.join("\n") + "\n",
        first,
        main: (main.line as usize - 1, main.column.max(1) as usize - 1),
        labels,
    };
    let theme =
        if style.color { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let mut out = String::new();
    let handler = GraphicalReportHandler::new_themed(theme).with_links(false);
    handler.render_report(&mut out, &excerpt).ok()?;
    // The heading is ours to write.
    let frame = out.lines().skip_while(|line| !line.contains('╭'));
    Some(frame.map(|line| line.trim_end().to_owned() + "\n").collect())
}

/// The bytes of `line` to underline. Of an expression over several lines, that is its first.
fn extent(mark: &Step, line: &str) -> Option<(usize, usize)> {
    let offset = |column: u32| line.char_indices().nth(column as usize - 1).map(|(at, _)| at);
    let end = line.trim_end().len();
    if mark.column == 0 {
        return Some((end - line.trim().len(), end));
    }
    let from =
        offset(mark.column).or((line.chars().count() + 1 == mark.column as usize).then_some(end))?;
    let to = match mark.end_line == mark.line && mark.end_column > 0 {
        true => offset(mark.end_column).unwrap_or(end),
        false => end,
    };
    Some((from, to.max(from)))
}

/// One character for each of the line's, with none that a terminal would obey.
fn harmless(line: &str) -> String {
    let safe = |c: char| if c == '\t' || !super::is_special(c) { c } else { '\u{fffd}' };
    let cut = line.chars().nth(LINE_WIDTH).map(|_| '…');
    line.chars().take(LINE_WIDTH).map(safe).chain(cut).collect()
}

#[derive(Debug)]
struct Excerpt {
    name: String,
    text: String,
    /// The number of the first line, and the main mark's line and column, all from 0.
    first: usize,
    main: (usize, usize),
    labels: Vec<LabeledSpan>,
}

impl fmt::Display for Excerpt {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Excerpt {}

impl Diagnostic for Excerpt {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}

impl SourceCode for Excerpt {
    /// miette asks with no context for the place in the frame's title, and with some for its text.
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        before: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (line, column) = if before == 0 { self.main } else { (self.first, 0) };
        let (bytes, count) = (self.text.as_bytes(), self.text.lines().count());
        let whole = SourceSpan::from(0..bytes.len());
        Ok(Box::new(MietteSpanContents::new_named(
            self.name.clone(),
            bytes,
            whole,
            line,
            column,
            count,
        )))
    }
}
