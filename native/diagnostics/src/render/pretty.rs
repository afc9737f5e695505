//! The format for people: a heading, the source with the value under it, and what was expected.

use super::{Style, excerpt, place, printable};
use crate::sources::Sources;
use crate::{Finding, Problem, Report, Severity, Step};

/// Marks this many lines apart or fewer share an excerpt.
const NEARBY: u32 = 4;
const RED: &str = "1;31";
const YELLOW: &str = "1;33";
const CYAN: &str = "36";
const BOLD: &str = "1";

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
            self.out += &format!("  {} {call}\n", self.paint("try:", CYAN));
        }
        self.out.push('\n');
    }

    fn heading(&mut self, label: &str, color: &str, title: &str) {
        self.out +=
            &format!("{}: {}\n", self.paint(label, color), self.paint(&printable(title), BOLD));
    }

    fn marks(&mut self, marks: &[&Step]) {
        match excerpt::draw(marks, self.sources.lines(&marks[0].file), self.style.color) {
            Some(drawn) => self.out += &drawn,
            None => marks.iter().for_each(|mark| self.mention(mark)),
        }
    }

    fn mention(&mut self, step: &Step) {
        let note = if step.note.is_empty() { String::new() } else { format!(": {}", step.note) };
        self.remark("at", &(place(&step.file, step.line, step.column) + &note));
    }

    fn remark(&mut self, label: &str, text: &str) {
        self.out += &format!("  {}", self.paint(&format!("{label}:"), CYAN));
        let indent = label.len() + 3;
        let mut column = indent;
        for word in printable(text).split(' ') {
            let length = word.chars().count() + 1;
            if column > indent && self.style.width.is_some_and(|width| column + length > width) {
                self.out += &format!("\n{}", " ".repeat(indent));
                column = indent;
            }
            self.out += &format!(" {word}");
            column += length;
        }
        self.out.push('\n');
    }

    fn paint(&self, text: &str, color: &str) -> String {
        if self.style.color { format!("\x1b[{color}m{text}\x1b[0m") } else { text.to_owned() }
    }
}

/// Whether the underlines of two marks would run into each other.
fn collide(a: &Step, b: &Step) -> bool {
    let end = |mark: &Step| {
        if mark.end_line == mark.line && mark.column > 0 { mark.end_column } else { u32::MAX }
    };
    a.line == b.line && a.column < end(b) && b.column < end(a)
}
