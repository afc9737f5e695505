//! Words the engine's findings: what fails, with which value, and why.
//!
//! Invariant: a message holds no line number and no path, so that it survives edits elsewhere.
//! Places are in the trace.

mod cause;
mod compare;
mod declared;
mod dialyzer;
mod guard;
mod hints;

use falsify_engine::{self as engine, Call, Kind, Operation, Sketch};
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_lambda::{Location, atom};

use crate::notation::Printer;
use crate::{Finding, Severity, Step, Wording};

/// The characters that one value may take in a message.
const VALUE_WIDTH: usize = 72;
/// The calls that a trace shows at each end of a longer path.
const TRACE_ENDS: usize = 4;

/// Words one finding of `module`.
pub(crate) fn word(finding: &engine::Finding, module: &Module, program: &dyn Program) -> Finding {
    let mut printer = Printer::new(Some(module));
    let callees = finding.calls.iter().filter_map(|call| call.callee);
    for callee in callees.chain(declaring(&finding.fault.operation)) {
        printer.add_records(program.module(callee.module));
    }
    let mut writer = Writer { finding, module, program, printer };
    let (mut wording, message, trace) = writer.write();
    (wording.dialyzer, wording.dialyzer_tag) = writer.dialyzer(&message);
    let span = finding.location.span;
    Finding {
        file: finding.location.path.to_string(),
        line: span.line,
        column: span.column,
        end_line: span.end_line,
        end_column: span.end_column,
        module: finding.function.module.as_str().into(),
        function: finding.function.name.as_str().into(),
        arity: finding.function.arity,
        severity: match finding.severity {
            engine::Severity::Error => Severity::Error,
            engine::Severity::Warning => Severity::Warning,
        },
        kind: finding.kind.name().into(),
        message,
        trace,
        wording,
        ..Finding::default()
    }
}

fn declaring(operation: &Operation) -> Option<Mfa> {
    match operation {
        Operation::Spec(function) | Operation::Request(function) => Some(*function),
        _ => None,
    }
}

struct Writer<'a> {
    finding: &'a engine::Finding,
    module: &'a Module,
    program: &'a dyn Program,
    printer: Printer<'a>,
}

/// A fault, told at the place where it happens.
struct Cause {
    /// What fails: "this match will fail".
    title: String,
    /// What arrives, to stand under the expression: "the value is error".
    label: String,
    /// Both in a clause that stands anywhere: "error does not match {ok, X}".
    clause: String,
    /// What would be taken, if the clause does not say.
    expected: Option<String>,
}

impl Writer<'_> {
    fn write(&mut self) -> (Wording, String, Vec<Step>) {
        let finding = self.finding;
        let cause = self.cause();
        let mut trace = self.path();
        let mut help = Vec::new();
        let direct = finding.calls.is_empty() || finding.fault.location == finding.location;
        let (mut title, label, mut why) = match finding.calls.first().filter(|_| !direct) {
            None => (cause.title, cause.label, cause.clause),
            Some(call) => {
                trace.push(step(&finding.fault.location, cause.clause.clone()));
                self.through_call(call, cause.clause)
            }
        };
        if finding.kind == Kind::SwallowedCrash {
            title += ", and a catch-all hides it";
        }
        if let Some(expected) = cause.expected {
            why = format!("{why}; {expected}");
            help.push(expected);
        }
        let mut message = format!("{title}: {why}");
        let hints = self.hints();
        if let Some(first) = hints.first() {
            message = format!("{message}; {first}");
        }
        help.extend(hints);
        help.extend(self.declared_call());
        trace.extend(self.guards());
        if let Some(place) = finding.built_at.as_ref().filter(|at| !within(at, &finding.location)) {
            trace.push(step(place, "the value is built here".into()));
        }
        let definitions = self.printer.definitions();
        if !definitions.is_empty() {
            message = format!("{message} (where {})", definitions.join("; "));
            help.extend(definitions.iter().map(|definition| format!("where {definition}")));
        }
        (Wording { title, label, help, ..Wording::default() }, message, trace)
    }

    /// The title, label and reason of a call that fails further down.
    fn through_call(&mut self, call: &Call, clause: String) -> (String, String, String) {
        let finding = self.finding;
        let callee = call.callee.map_or("a fun".into(), |callee| self.name(callee));
        let verb = if finding.kind == Kind::NeverReturns { "never returns" } else { "will crash" };
        let title = match finding.fault.operation {
            Operation::Request(_) => "this request will crash the server".into(),
            _ => format!("this call to {callee} {verb}"),
        };
        let refused_at_once = finding.calls.len() == 1
            && finding.fault.reason == Kind::FunctionClause
            && finding.fault.got == call.arguments;
        if refused_at_once || matches!(finding.fault.operation, Operation::Request(_)) {
            return (title, self.arguments_label(), clause);
        }
        let inside = match finding.calls.last().and_then(|last| last.callee) {
            Some(last) if finding.fault.reason != Kind::FunctionClause => {
                format!("in {}, {clause}", self.name(last))
            }
            _ => clause,
        };
        if call.arguments.iter().all(|argument| *argument == Sketch::Any) {
            return (title, "it fails further down".into(), inside);
        }
        let arguments = self.row(&call.arguments);
        (
            title,
            format!("called with {arguments}"),
            format!("it is called with {arguments}, and {inside}"),
        )
    }

    /// The calls after the first, each place once.
    fn path(&mut self) -> Vec<Step> {
        let finding = self.finding;
        let mut calls: Vec<&Call> = Vec::new();
        for call in finding.calls.iter().skip(1) {
            calls.retain(|earlier| earlier.location != call.location);
            calls.push(call);
        }
        if calls.len() > 2 * TRACE_ENDS {
            calls.drain(TRACE_ENDS..calls.len() - TRACE_ENDS);
        }
        let note = |call: &Call| {
            let callee = call.callee.map_or("a fun".into(), |callee| self.name(callee));
            let text = match call.arguments.as_slice() {
                [] => format!("calls {callee}"),
                arguments => format!("calls {callee} with {}", self.row(arguments)),
            };
            step(&call.location, text)
        };
        calls.into_iter().filter(|call| call.location != finding.location).map(note).collect()
    }

    /// The clauses that only their guards keep from matching.
    fn guards(&self) -> Vec<Step> {
        let fault = &self.finding.fault;
        let matching = fault.expected.iter().filter(|e| compare::rows_overlap(&fault.got, &e.row));
        let places = matching.filter_map(|expected| expected.guarded.as_ref());
        let note = "the patterns of this clause match, but its guard fails";
        places
            .filter(|at| **at != self.finding.location)
            .take(3)
            .map(|at| step(at, note.into()))
            .collect()
    }

    /// A function as its callers in this module write it.
    fn name(&self, function: Mfa) -> String {
        if function.module == self.module.name || function.module == atom!("erlang") {
            format!("{}/{}", function.name, function.arity)
        } else {
            function.to_string()
        }
    }

    fn value(&mut self, sketch: &Sketch) -> String {
        self.printer.print_within(sketch, VALUE_WIDTH)
    }

    /// One value as it is, and several in brackets.
    fn row(&mut self, row: &[Sketch]) -> String {
        match row {
            [one] => self.value(one),
            _ => format!("({})", self.values(row)),
        }
    }

    fn values(&mut self, row: &[Sketch]) -> String {
        let width = (VALUE_WIDTH / row.len().max(1)).max(32);
        let part = |sketch: &Sketch| match sketch {
            Sketch::Any => "_".into(),
            _ => self.printer.print_within(sketch, width),
        };
        row.iter().map(part).collect::<Vec<_>>().join(", ")
    }
}

fn step(place: &Location, note: String) -> Step {
    let span = place.span;
    Step {
        file: place.path.to_string(),
        line: span.line,
        column: span.column,
        end_line: span.end_line,
        end_column: span.end_column,
        note,
    }
}

fn within(inner: &Location, outer: &Location) -> bool {
    let span = falsify_lambda::Span { file: outer.span.file, ..inner.span };
    inner.path == outer.path && outer.span.contains(span)
}

fn ordinal(index: usize) -> String {
    let n = index + 1;
    let suffix = match (n % 10, n % 100) {
        (_, 11..=13) => "th",
        (1, _) => "st",
        (2, _) => "nd",
        (3, _) => "rd",
        _ => "th",
    };
    format!("{n}{suffix}")
}

/// "1 file", "2 files".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
