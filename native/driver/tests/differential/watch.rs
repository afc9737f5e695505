//! Rewrites a program so that the VM tells when a finding is refuted.

use std::ops::Range;

use falsify_engine::{Finding, Kind, Operation, Severity};
use falsify_lambda::Span;

use crate::generate::VM_ONLY;

/// Whether a run can refute this: an error, or a warning that a clause is never entered.
pub fn is_claim(finding: &Finding) -> bool {
    finding.severity == Severity::Error || is_about_clause(finding)
}

fn is_about_clause(finding: &Finding) -> bool {
    matches!(finding.kind, Kind::DeadClause | Kind::DeadGuard | Kind::UnusedClause)
}

/// The source for the VM. Each claim is known by its index.
pub fn instrument(source: &str, claims: &[Finding]) -> String {
    // At one place, closings come before openings, and an outer opening before an inner one.
    let mut insertions = Vec::new();
    for (number, claim) in claims.iter().enumerate() {
        let range = balanced(source, claim.location.span);
        let is_section = matches!(claim.kind, Kind::ElseClause | Kind::TryClause)
            && claim.calls.is_empty()
            && [" of ", " else "]
                .iter()
                .any(|word| source[..range.start].trim_end_matches('(').ends_with(word));
        if is_about_clause(claim) || is_section {
            // The clause of a `?=` has no body to put a call in.
            if !source[range.clone()].contains("?=") {
                let arrow = range.start + source[range.start..].find("->").expect("a clause");
                insertions.push((arrow + 2, 0, format!(" judge:returned({number}, []),")));
            }
        } else if claim.location.span.column == 1 {
            insertions.push((range.start, 0, format!("-refuses_all({number}). ")));
        } else if let Some((range, opening)) = wrapper(source, range, number, claim) {
            insertions.push((range.start, usize::MAX - range.len(), format!("({opening}")));
            insertions.push((range.end, 0, "))".to_owned()));
        }
    }
    insertions.sort();
    let mut text = source.to_owned();
    insertions.iter().rev().for_each(|(at, _, insertion)| text.insert_str(*at, insertion));
    text.replace(VM_ONLY, "")
}

/// What to wrap, and the start of the call that wraps it. Some errors point at an operand, and
/// say that what takes it fails. One that points at a fun says that every call of it does.
fn wrapper(
    source: &str,
    range: Range<usize>,
    number: usize,
    error: &Finding,
) -> Option<(Range<usize>, String)> {
    let (text, after) = (&source[range.clone()], &source[range.end..]);
    let returned = format!("judge:returned({number}, ");
    let accepted = |kind| format!("judge:accepted({number}, {kind}, ");
    // These errors are in the server, after the expression has returned.
    if error.kind == Kind::BadReturnValue || text.starts_with("gen_server:cast") {
        return None;
    }
    if !error.calls.is_empty() {
        return Some((range, returned));
    }
    Some(match error.fault.operation {
        // A failure in a later round is placed at the whole comprehension.
        Operation::Generator if !is_comprehension(text) => {
            let arrows = [(" <- ", "list"), (" <= ", "bits")];
            let found = arrows.iter().filter_map(|(arrow, kind)| Some((text.find(arrow)?, *kind)));
            let (at, kind) = found.min().expect("a generator has an arrow");
            (range.start + at + 4..range.end, accepted(kind))
        }
        Operation::Filter | Operation::Shortcut => (range, accepted("boolean")),
        Operation::Timeout => (range, accepted("timeout")),
        Operation::Segment if after.trim_start_matches(')').starts_with(" ||") => {
            (range, accepted("bits"))
        }
        Operation::Segment => (enclosing_bits(source, range.start).unwrap_or(range), returned),
        Operation::Match if error.kind == Kind::FunctionClause && text.starts_with("fun") => {
            (range, format!("judge:applied({number}, "))
        }
        _ => (range, returned),
    })
}

fn is_comprehension(text: &str) -> bool {
    let arrow = [" <- ", " <= "].iter().filter_map(|arrow| text.find(arrow)).min();
    arrow.is_none_or(|arrow| text[..arrow].contains("||"))
}

/// The innermost `<<…>>` that opens before `inside`.
fn enclosing_bits(source: &str, inside: usize) -> Option<Range<usize>> {
    let mut brackets: Vec<_> =
        source.match_indices("<<").chain(source.match_indices(">>")).collect();
    brackets.sort_unstable();
    let mut open = Vec::new();
    for (at, bracket) in brackets {
        if bracket == "<<" {
            open.push(at);
        } else if let Some(start) = open.pop().filter(|&start| start < inside && inside < at) {
            return Some(start..at + 2);
        }
    }
    None
}

/// A span leaves out parentheses around its first and last operands. This takes them in.
fn balanced(source: &str, span: Span) -> Range<usize> {
    let offset = |line: u32, column: u32| {
        let before = source.split_inclusive('\n').take(line as usize - 1);
        before.map(str::len).sum::<usize>() + column as usize - 1
    };
    let (start, end) = (offset(span.line, span.column), offset(span.end_line, span.end_column));
    let (mut unopened, mut unclosed) = (0, 0);
    for c in source[start..end].chars() {
        match c {
            '(' => unclosed += 1,
            ')' if unclosed > 0 => unclosed -= 1,
            ')' => unopened += 1,
            _ => {}
        }
    }
    start - unopened..end + unclosed
}
