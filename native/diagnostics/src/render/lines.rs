//! The formats with one line for each finding.

use super::{place, printable};
use crate::{Report, Severity};

/// `file:line:column: message`, which editors' matchers for Dialyzer read.
pub(super) fn dialyzer(report: &Report) -> String {
    let problems = report.problems.iter().map(|p| (&p.file, p.line, p.column, &p.message));
    let findings = report.findings.iter().map(|f| (&f.file, f.line, f.column, &f.wording.dialyzer));
    let line = |(file, line, column, text): (&String, u32, u32, &String)| {
        format!("{}: {}\n", place(file, line.max(1), column), printable(text))
    };
    problems.chain(findings).map(line).collect()
}

/// GitHub Actions' workflow commands.
pub(super) fn github(report: &Report) -> String {
    let mut out = String::new();
    for problem in &report.problems {
        let numbers = [("line", problem.line), ("col", problem.column)];
        out += &command(
            Severity::Error,
            &problem.file,
            &numbers,
            "problem",
            [problem.message.clone()],
        );
    }
    for finding in &report.findings {
        let mut numbers = vec![("line", finding.line), ("endLine", finding.end_line)];
        // GitHub takes columns only within one line, and its end is inclusive.
        if finding.line == finding.end_line && finding.column > 0 {
            let last = finding.end_column.saturating_sub(1).max(finding.column);
            numbers.extend([("col", finding.column), ("endColumn", last)]);
        }
        let steps = finding.trace.iter();
        let steps = steps.map(|s| format!("{}: {}", place(&s.file, s.line, s.column), s.note));
        let witness = finding.witness.iter().map(|call| format!("To see it crash: {call}"));
        let text = [finding.message.clone()].into_iter().chain(steps).chain(witness);
        out += &command(finding.severity, &finding.file, &numbers, finding.kind.name(), text);
    }
    out
}

fn command(
    severity: Severity,
    file: &str,
    numbers: &[(&str, u32)],
    kind: &str,
    lines: impl IntoIterator<Item = String>,
) -> String {
    let data = |text: &str| printable(text).replace('%', "%25");
    let file = data(file).replace(':', "%3A").replace(',', "%2C");
    let known = numbers.iter().filter(|(_, number)| *number > 0);
    let numbers: String = known.map(|(name, number)| format!(",{name}={number}")).collect();
    let text = lines.into_iter().map(|line| data(&line)).collect::<Vec<_>>().join("%0A");
    format!("::{} file={file}{numbers},title=falsify {kind}::{text}\n", severity.name())
}
