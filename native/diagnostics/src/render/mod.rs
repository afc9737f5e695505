//! Lays a report out as text. In every format, users' text stays text.

mod excerpt;
mod lines;
mod pretty;
mod sarif;

use std::time::Duration;

use crate::{Report, Severity, counted};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Pretty,
    Json,
    Dialyzer,
    Github,
    Sarif,
}

impl Format {
    pub const NAMES: [&str; 5] = ["pretty", "json", "dialyzer", "github", "sarif"];

    pub fn from_name(name: &str) -> Option<Format> {
        let all = [Format::Pretty, Format::Json, Format::Dialyzer, Format::Github, Format::Sarif];
        Format::NAMES.iter().position(|known| *known == name).map(|at| all[at])
    }
}

/// How the pretty format looks.
#[derive(Clone, Debug, Default)]
pub struct Style {
    pub color: bool,
    /// The terminal's width, if there is one.
    pub width: Option<usize>,
    /// The folder that the report's paths are relative to, for source excerpts.
    pub root: Option<std::path::PathBuf>,
}

impl Style {
    /// The text in this look, if there is colour.
    pub fn paint(&self, text: &str, look: anstyle::Style) -> String {
        if self.color { format!("{look}{text}{look:#}") } else { text.to_owned() }
    }
}

/// The report's findings and problems.
pub fn render(report: &Report, format: Format, style: &Style) -> String {
    match format {
        Format::Pretty => pretty::render(report, style),
        Format::Json => json(report),
        Format::Dialyzer => lines::dialyzer(report),
        Format::Github => lines::github(report),
        Format::Sarif => json(&sarif::log(report)),
    }
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("a report is plain data") + "\n"
}

/// How much the closing notes say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// They count what was not checked.
    Brief,
    /// They name it, and say why something that was seen is not reported.
    Verbose,
}

/// The notes, and the closing line with files, findings and time.
pub fn closing(report: &Report, elapsed: Duration, detail: Detail) -> String {
    let verbose = detail == Detail::Verbose;
    let summary = &report.summary;
    let silences = report.silences.iter().filter(|_| verbose).map(|it| {
        let place = place(&it.file, it.line, it.column);
        format!("{place}: {} is not reported, because {}", it.kind, it.reason)
    });
    let mut notes = Vec::from_iter(silences.chain(report.notes.iter().cloned()));
    let mut list = |names: &[String], noun: &str, what: &str| match (names.len(), verbose) {
        (0, _) => {}
        (count, true) => {
            notes.push(format!("{} {what}: {}", counted(count, noun), names.join(", ")))
        }
        (count, false) => {
            notes.push(format!("{} {what} (--verbose names them)", counted(count, noun)))
        }
    };
    list(
        &summary.unknown_modules,
        "module",
        "called but not found, so those calls are not checked",
    );
    list(&summary.over_budget_functions, "function", "over budget, and not checked in full");
    let tally = |count, noun| (count > 0).then(|| counted(count, noun));
    let parts = [
        tally(report.count(Severity::Error), "error").or(Some("no errors".into())),
        tally(report.count(Severity::Warning), "warning"),
        tally(report.problems.len(), "problem"),
        (summary.baselined > 0).then(|| format!("{} in the baseline", summary.baselined)),
        (summary.ignored > 0).then(|| format!("{} ignored", summary.ignored)),
    ];
    let notes: String = notes.iter().map(|note| format!("note: {}\n", printable(note))).collect();
    format!(
        "{notes}Checked {} ({}) in {:.2} s: {}\n",
        counted(summary.files, "file"),
        counted(summary.lines, "line"),
        elapsed.as_secs_f64(),
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    )
}

/// `file:line:column`, as far as they are known.
pub fn place(file: &str, line: u32, column: u32) -> String {
    let numbers = [line, column].into_iter().take_while(|number| *number > 0);
    numbers.fold(printable(file), |text, number| format!("{text}:{number}"))
}

/// Spells out control characters, so that users' text cannot drive a terminal or break a line.
pub fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if is_special(c) {
            out.push_str(&format!("\\x{{{:X}}}", c as u32));
        } else {
            out.push(c);
        }
    }
    out
}

/// Whether a terminal would obey this character, or reorder the text around it.
fn is_special(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
