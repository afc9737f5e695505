//! A comparison as two columns of text.

use anstyle::AnsiColor;
use falsify_diagnostics::Sources;
use falsify_diagnostics::render::{Style, place, printable};
use textwrap::core::display_width;

use crate::Comparison;
use crate::pairing::Row;

const DEFAULT_WIDTH: usize = 100;
/// The indentation, and the rule between the columns.
const MARGINS: usize = 5;

const BOLD: anstyle::Style = anstyle::Style::new().bold();
const FAINT: anstyle::Style = anstyle::Style::new().dimmed();
const PLACE: anstyle::Style = AnsiColor::Cyan.on_default().bold();
const PROBLEM: anstyle::Style = AnsiColor::Yellow.on_default().bold();

pub(crate) fn render(comparison: &Comparison, style: &Style) -> String {
    let width = style.width.unwrap_or(DEFAULT_WIDTH).clamp(45, 160);
    let column = (width - MARGINS) / 2;
    let paint = |look, text: &str| style.paint(text, look);
    let mut sources = Sources::new(style.root.as_deref());
    let mut lines = Vec::new();
    for (title, rows) in comparison.groups() {
        lines.push(paint(BOLD.underline(), &format!("{title} ({})", rows.len())));
        lines.push(String::new());
        for row in rows {
            let (file, line, at) = row.place();
            lines.push(paint(PLACE, &place(file, line, at)));
            let source = sources
                .lines(file)
                .get((line as usize).wrapping_sub(1))
                .map(|text| text.trim().replace('\t', " "));
            lines.extend(source.map(|text| format!("  {}", cut(&printable(&text), width - 3))));
            lines.push(paint(FAINT, &format!("  {:column$} │ Dialyzer", "falsify")));
            let (left, right) = (wrap(ours(row), column), wrap(theirs(row), column));
            for at in 0..left.len().max(right.len()) {
                let [left, right] =
                    [&left, &right].map(|side| side.get(at).map_or("", String::as_str));
                let padding = " ".repeat(column.saturating_sub(display_width(left)));
                lines.push(
                    format!("  {left}{padding} {} {right}", paint(FAINT, "│")).trim_end().into(),
                );
            }
            lines.push(String::new());
        }
    }
    for problem in &comparison.problems {
        let place = place(&problem.file, problem.line, problem.column);
        lines.push(format!(
            "{} {place}: {}",
            paint(PROBLEM, "problem:"),
            printable(&problem.message)
        ));
    }
    let counts = comparison.groups().map(|(title, rows)| format!("{title}: {}.", rows.len()));
    lines.push(paint(BOLD, &counts.join(" ")));
    lines.extend(comparison.remarks());
    lines.join("\n") + "\n"
}

fn ours(row: &Row) -> Vec<String> {
    let paragraphs = row.falsify.iter().flat_map(|finding| {
        let message = format!("{}[{}]: {}", finding.severity.name(), finding.kind, finding.message);
        [Some(message), finding.witness.as_ref().map(|call| format!("↳ try: {call}"))]
    });
    paragraphs.flatten().collect()
}

fn theirs(row: &Row) -> Vec<String> {
    let paragraphs = row.dialyzer.iter().flat_map(|cause| {
        let say =
            |lead, warning| format!("{lead}{}: {}", row.relative_place(warning), warning.message);
        [say("", &cause.warning)]
            .into_iter()
            .chain(cause.echoes.iter().map(move |echo| say("↳ ", echo)))
    });
    paragraphs.collect()
}

fn wrap(paragraphs: Vec<String>, width: usize) -> Vec<String> {
    if paragraphs.is_empty() {
        return vec!["(nothing)".into()];
    }
    let options = textwrap::Options::new(width)
        .subsequent_indent("  ")
        .word_separator(textwrap::WordSeparator::AsciiSpace);
    let lines = |text: &String| {
        textwrap::wrap(&printable(text), &options).into_iter().map(String::from).collect::<Vec<_>>()
    };
    paragraphs.iter().flat_map(lines).collect()
}

pub(crate) fn cut(text: &str, width: usize) -> String {
    text.chars().take(width).chain(text.chars().nth(width).map(|_| '…')).collect()
}
