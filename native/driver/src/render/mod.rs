//! Lays a report out as text. In every format, users' text stays text.

use crate::Report;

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

/// The report's findings and problems.
pub fn render(report: &Report, _format: Format, _style: &Style) -> String {
    serde_json::to_string_pretty(report).expect("a report is plain data") + "\n"
}

/// The notes, and the closing line with files, findings and time.
pub fn closing(report: &Report, elapsed: std::time::Duration, _verbose: bool) -> String {
    format!("Checked {} files in {:.2} s\n", report.summary.files, elapsed.as_secs_f64())
}

/// Spells out control characters, so that users' text cannot drive a terminal or break a line.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) {
            out.push_str(&format!("\\x{{{:X}}}", c as u32));
        } else {
            out.push(c);
        }
    }
    out
}
