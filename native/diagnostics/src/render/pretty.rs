//! The format for people: a heading, the source with the value under it, and what was expected.

use std::borrow::Cow;

use anstyle::AnsiColor;
use textwrap::{WordSeparator, WordSplitter, WrapAlgorithm};

use super::{Style, excerpt, place, printable};
use crate::sources::Sources;
use crate::{Finding, Problem, Report, Severity, Step};

/// Marks this many lines apart or fewer share an excerpt.
const NEARBY: u32 = 4;
const RED: anstyle::Style = AnsiColor::Red.on_default().bold();
const YELLOW: anstyle::Style = AnsiColor::Yellow.on_default().bold();
const CYAN: anstyle::Style = AnsiColor::Cyan.on_default();
const BOLD: anstyle::Style = anstyle::Style::new().bold();

pub(super) fn render(report: &Report, style: &Style) -> String {
    let mut page = Page { out: String::new(), sources: Sources::new(style.root.as_deref()), style };
    report.problems.iter().for_each(|problem| page.problem(problem));
    report.findings.iter().for_each(|finding| page.finding(finding));
    page.out
}

struct Page<'a> {
    out: String,
    sources: Sources,
    style: &'a Style,
}

impl Page<'_> {
    fn problem(&mut self, problem: &Problem) {
        let Problem { file, line, column, message } = problem.clone();
        self.heading("problem", RED, &message);
        let end_column = column + 1;
        self.marks(&[&Step { file, line, column, end_line: line, end_column, ..Step::default() }]);
        self.out.push('\n');
    }

    fn finding(&mut self, finding: &Finding) {
        let Finding { line, column, end_line, end_column, ref wording, .. } = *finding;
        let color = if finding.severity == Severity::Error { RED } else { YELLOW };
        self.heading(
            &format!("{}[{}]", finding.severity.name(), finding.kind),
            color,
            &wording.title,
        );
        let (file, note) = (finding.file.clone(), wording.label.clone());
        let blamed = Step { file, line, column, end_line, end_column, note, is_listed: false };
        let mut groups: Vec<Vec<&Step>> = vec![vec![&blamed]];
        for step in finding.trace.iter().filter(|step| !step.is_listed) {
            let near =
                |mark: &&Step| mark.file == step.file && mark.line.abs_diff(step.line) <= NEARBY;
            let fits = |group: &Vec<&Step>| {
                group.iter().all(near) && !group.iter().any(|m| collide(m, step))
            };
            match groups.last_mut().filter(|group| fits(group)) {
                Some(group) => group.push(step),
                None => groups.push(vec![step]),
            }
        }
        for group in groups {
            if group[0].file == finding.file || !group[0].file.starts_with('/') {
                self.marks(&group);
            } else {
                // A library's insides matter less than the call that leads there.
                group.iter().for_each(|step| self.mention(step));
            }
        }
        wording.help.iter().for_each(|help| self.remark("help", help));
        finding.trace.iter().filter(|step| step.is_listed).for_each(|step| self.mention(step));
        if let Some(call) = &finding.witness {
            let reason =
                finding.witness_reason.as_ref().map(|reason| format!("  % raises {reason}"));
            let call = printable(&format!("{call}.{}", reason.unwrap_or_default()));
            self.out += &format!("  {} {call}\n", self.style.paint("try:", CYAN));
        }
        self.out.push('\n');
    }

    fn heading(&mut self, label: &str, color: anstyle::Style, title: &str) {
        self.out += &format!(
            "{}: {}\n",
            self.style.paint(label, color),
            self.style.paint(&printable(title), BOLD)
        );
    }

    fn marks(&mut self, marks: &[&Step]) {
        match excerpt::draw(marks, self.sources.lines(&marks[0].file), self.style) {
            Some(drawn) => self.out += &drawn,
            None => marks.iter().for_each(|mark| self.mention(mark)),
        }
    }

    fn mention(&mut self, step: &Step) {
        let note = if step.note.is_empty() { String::new() } else { format!(": {}", step.note) };
        self.remark("at", &(place(&step.file, step.line, step.column) + &note));
    }

    /// A label, and a text whose further lines start under its first.
    fn remark(&mut self, label: &str, text: &str) {
        let margin = " ".repeat(format!("  {label}: ").len());
        let text = printable(text);
        let text = match self.style.width {
            Some(width) => {
                wrap(&text, width.saturating_sub(margin.len())).join(&format!("\n{margin}"))
            }
            None => text,
        };
        self.out += &format!("  {} {text}\n", self.style.paint(&format!("{label}:"), CYAN));
    }
}

/// Breaks lines at spaces alone, so that a path or a term stays whole.
fn wrap(text: &str, width: usize) -> Vec<Cow<'_, str>> {
    let options = textwrap::Options::new(width)
        .break_words(false)
        .word_separator(WordSeparator::AsciiSpace)
        .word_splitter(WordSplitter::NoHyphenation)
        .wrap_algorithm(WrapAlgorithm::FirstFit);
    textwrap::wrap(text, options)
}

/// Whether the underlines of two marks would run into each other.
fn collide(a: &Step, b: &Step) -> bool {
    let end = |mark: &Step| {
        if mark.end_line == mark.line && mark.column > 0 { mark.end_column } else { u32::MAX }
    };
    a.line == b.line && a.column < end(b) && b.column < end(a)
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    #[test]
    fn a_remark_wraps_under_itself_and_keeps_long_words_whole() {
        let style = Style { width: Some(20), ..Style::default() };
        let mut page = Page { out: String::new(), sources: Sources::new(None), style: &style };
        page.remark("help", "add an entry to src/long-name/of_a_file.erl");
        assert_eq!(
            page.out,
            "  help: add an entry\n        to\n        src/long-name/of_a_file.erl\n"
        );
    }
}
