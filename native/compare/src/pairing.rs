//! Decides which of falsify's findings and Dialyzer's causes are the same fault.
//!
//! The two point at different places: Dialyzer at an argument or at each clause of a `case`,
//! falsify at the call or at the `case`. Sharing a line is not enough, and not needed.
//!
//! For `case mode() of fast -> …; slow -> … end` where `mode/0` returns `off`, falsify has one error
//! at the `case`, and Dialyzer a warning at each of the two patterns. Both patterns are heads of the
//! `case` that starts where the error does, so all three make one row.

use falsify_diagnostics::{Finding, Severity};
use falsify_engine::Kind;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::causes::{RootWarning, root};
use crate::outline::{Extent, FunctionOutline, Outline};
use crate::warning::{Topic, Warning};

/// One fault, with what each tool says of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Row {
    pub falsify: Vec<Finding>,
    pub dialyzer: Vec<RootWarning>,
}

impl Row {
    /// The file, line and column that stand for the fault: falsify's, if it has found it.
    pub fn place(&self) -> (&str, u32, u32) {
        let ours = self.falsify.iter().map(|f| (&*f.file, f.line, f.column));
        let theirs =
            self.dialyzer.iter().map(|c| (&*c.warning.file, c.warning.line, c.warning.column));
        ours.chain(theirs).next().unwrap_or_default()
    }

    /// Where a warning is, in no more words than set it apart from the row.
    pub fn relative_place(&self, warning: &Warning) -> String {
        match warning.file == self.place().0 {
            true => format!("line {}", warning.line),
            false => format!("{}:{}", warning.file, warning.line),
        }
    }
}

/// How surely a warning speaks of a finding, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    SameExpression,
    OnThePath,
    SameFunction,
}

/// Each cause joins the finding that fits it best. A finding that is left over then joins the cause
/// that fits it best, if that one is at its very expression.
pub fn pair(findings: Vec<Finding>, causes: Vec<RootWarning>, outline: &Outline) -> Vec<Row> {
    let mut by_file = FxHashMap::<&str, Vec<usize>>::default();
    for (at, finding) in findings.iter().enumerate() {
        let files = finding.trace.iter().map(|step| &step.file).chain([&finding.file]);
        files.for_each(|file| by_file.entry(file).or_default().push(at));
    }
    let mut links = Vec::new();
    for (at, cause) in causes.iter().enumerate() {
        let echoes = cause.echoes.iter().filter(|echo| !echo.kind.is_echo());
        for warning in echoes.chain([&cause.warning]) {
            let shape = outline.function_of(warning).map(|at| &outline.functions[at]);
            for &other in by_file.get(warning.file.as_str()).into_iter().flatten() {
                let finding = &findings[other];
                let Some(evidence) = evidence(finding, warning, shape) else { continue };
                let distance =
                    (finding.line.abs_diff(warning.line), finding.column.abs_diff(warning.column));
                links.push((evidence, distance, other, findings.len() + at));
            }
        }
    }
    links.sort_unstable();
    let mut parents: Vec<usize> = (0..findings.len() + causes.len()).collect();
    let mut is_paired = vec![false; parents.len()];
    for (evidence, _, finding, cause) in links {
        let is_own = evidence == Evidence::SameExpression;
        if !is_paired[cause] || (is_own && !is_paired[finding]) {
            let cause_root = root(&mut parents, cause);
            parents[cause_root] = root(&mut parents, finding);
            (is_paired[finding], is_paired[cause]) = (true, true);
        }
    }
    let mut rows = vec![Row::default(); parents.len()];
    let count = findings.len();
    for (at, finding) in findings.into_iter().enumerate() {
        rows[root(&mut parents, at)].falsify.push(finding);
    }
    for (at, cause) in causes.into_iter().enumerate() {
        rows[root(&mut parents, count + at)].dialyzer.push(cause);
    }
    rows.retain(|row| *row != Row::default());
    rows
}

/// `shape` is the function that the warning is about.
fn evidence(
    finding: &Finding,
    warning: &Warning,
    shape: Option<&FunctionOutline>,
) -> Option<Evidence> {
    let kind = finding.analysis_kind()?;
    if !can_agree(finding, kind, warning.kind) {
        return None;
    }
    let is_at = |file: &str, start, end| {
        file == warning.file && is_about(warning, Extent::new(start, end), shape)
    };
    if is_at(&finding.file, (finding.line, finding.column), (finding.end_line, finding.end_column))
    {
        return Some(Evidence::SameExpression);
    }
    let mut steps = finding.trace.iter();
    if is_crash(finding, kind)
        && steps.any(|s| is_at(&s.file, (s.line, s.column), (s.end_line, s.end_column)))
    {
        return Some(Evidence::OnThePath);
    }
    let shape = shape?;
    let is_within = |extent: Extent, file: &str, point| file == warning.file && extent.holds(point);
    let is_inside = (shape.name.module.as_str(), shape.name.name.as_str(), shape.name.arity)
        == (&*finding.module, &*finding.function, finding.arity);
    let is_near = match warning.kind {
        Topic::Spec | Topic::Callback => is_inside,
        Topic::NoReturn => {
            let last = finding.trace.last();
            is_inside || last.is_some_and(|s| is_within(shape.extent, &s.file, (s.line, s.column)))
        }
        Topic::Pattern => {
            let holds_both = |&extent: &Extent| {
                extent.holds(warning.point())
                    && is_within(extent, &finding.file, (finding.line, finding.column))
            };
            matches!(kind, Kind::BadArg | Kind::BadGenerator | Kind::BadFilter)
                && shape.derived.iter().any(holds_both)
        }
        // Compiled code does not say where a call ends, and Dialyzer points at an argument.
        _ => {
            let names = |(_, name)| finding.callees.iter().any(|it| it.name.as_str() == name);
            is_inside
                && finding.line <= warning.line
                && warning.callee().is_some_and(names)
                && finding.end_line == finding.line
                && finding.end_column <= finding.column
        }
    };
    is_near.then_some(Evidence::SameFunction)
}

/// Whether a warning is about the expression at `extent` itself, and not about a branch inside it.
fn is_about(warning: &Warning, extent: Extent, shape: Option<&FunctionOutline>) -> bool {
    let point = warning.point();
    let branchings = shape.map_or(&[][..], |shape| &shape.branchings);
    let is_clause = matches!(warning.kind, Topic::Pattern | Topic::Guard);
    let mut begun_here = branchings.iter().filter(|branching| branching.extent.0 == extent.0);
    if is_clause && begun_here.any(|branching| branching.heads.iter().any(|head| head.holds(point)))
    {
        return true;
    }
    let inside = branchings.iter().filter(|branching| extent.holds(branching.extent.0));
    let mut branches =
        inside.flat_map(|branching| &branching.bodies).filter(|body| body.0 > extent.0);
    // With no column, a warning on the expression's first line cannot be placed in a branch.
    extent.holds(point) && (point == (extent.0.0, 0) || !branches.any(|body| body.holds(point)))
}

fn is_crash(finding: &Finding, kind: Kind) -> bool {
    finding.severity == Severity::Error || finding.reason.is_some() || kind == Kind::SwallowedCrash
}

fn can_agree(finding: &Finding, kind: Kind, topic: Topic) -> bool {
    use Kind::*;
    let is_crash = is_crash(finding, kind);
    match topic {
        Topic::FailingCall | Topic::FunApplication | Topic::NoReturn => {
            is_crash || kind == SpecCall
        }
        Topic::MissingFunction => matches!(kind, Undef | SwallowedCrash),
        Topic::Construction | Topic::Opaque => is_crash,
        Topic::Pattern | Topic::Guard => {
            is_crash || matches!(kind, DeadClause | DeadGuard | UnusedClause)
        }
        Topic::Record => matches!(kind, RecordField | BadRecord | BadMatch | DeadClause),
        Topic::Spec => kind == SpecResult,
        Topic::Callback => matches!(kind, CallbackSpec | BadReturnValue),
        Topic::ImproperList
        | Topic::UnmatchedReturn
        | Topic::Unknown
        | Topic::NeverCalled
        | Topic::Other => false,
    }
}
