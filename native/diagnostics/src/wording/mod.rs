//! Words the engine's findings: what fails, with which value, and why.
//!
//! Invariant: a message holds no line number and no path, so that it survives edits elsewhere.
//! Places are in the trace.

mod assumptions;
mod breach;
mod characters;
mod clauses;
mod contracts;
mod declared;
mod dialyzer;
mod difference;
mod fault;
mod focus;
mod guards;
mod hints;
mod patterns;
mod slips;
mod suppression;
mod syntax;
mod unhandled;
mod values;

use std::path::Path;

use falsify_engine::type_tree::{overlap, rows_overlap};
use falsify_engine::{self as engine, Call, DeclaredTypes, Kind, Operation, TypeTree};
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_lambda::{Atom, Location, atom};

pub use self::suppression::word_silence;
use self::syntax::SyntaxIndex;
use crate::notation::{Printer, Register};
use crate::purpose::TestCode;
use crate::sources::Sources;
use crate::{Finding, FindingKind, Severity, Step, Wording, kind, purpose};

/// The calls that a trace shows at each end of a longer path.
const TRACE_ENDS: usize = 4;

/// What a message needs to know beside the finding itself.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// The module that was checked.
    pub module: &'a Module,
    pub program: &'a dyn Program,
    /// The release of OTP that is in use.
    pub release: Option<u32>,
    /// The folder that paths are relative to, if not the current one.
    pub root: Option<&'a Path>,
    /// Whether a module is being checked, and so is the user's to edit.
    pub is_checked: &'a dyn Fn(Atom) -> bool,
}

/// Words the findings of one module.
pub fn word(findings: &[engine::Finding], context: Context) -> Vec<Finding> {
    let Context { module, program, release, root, is_checked } = context;
    let Some(finding) = findings.first() else { return Vec::new() };
    let mut writer = Writer {
        finding,
        printer: Printer::new(None),
        module,
        program,
        release,
        is_checked,
        sources: Sources::new(root),
        syntax: SyntaxIndex::default(),
        declared_types: DeclaredTypes::new(program, module),
        test_code: TestCode::new(module),
    };
    findings.iter().map(|finding| word_one(finding, &mut writer)).collect()
}

fn word_one<'a>(finding: &'a engine::Finding, writer: &mut Writer<'a>) -> Finding {
    writer.finding = finding;
    writer.printer = Printer::new(Some(writer.module));
    writer.printer.register = Register::Prose;
    let called = finding.calls.iter().filter_map(|call| call.callee);
    for callee in called.chain(declaring(&finding.fault.operation)) {
        writer.printer.add_records(writer.program.module(callee.module));
    }
    writer.printer.characters = writer.characters();
    let (mut wording, trace) = match &finding.origin {
        Some(origin) => writer.unhandled(origin),
        None => writer.write(),
    };
    wording.dialyzer = writer.dialyzer(&wording);
    let (kind, reason) = match (FindingKind::Analysis(finding.kind), finding.is_likely_crash()) {
        (kind, true) => (FindingKind::LikelyCrash, Some(kind)),
        (kind, false) => (kind, None),
    };
    let severity = match finding.severity {
        engine::Severity::Error => Severity::Error,
        engine::Severity::Warning => Severity::Warning,
    };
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
        reason,
        assumes: finding.assumes.iter().map(assumptions::word).collect(),
        trace,
        dialyzer_tag: kind::dialyzer_tag(finding),
        callees: callees(finding),
        on_purpose: writer.is_on_purpose(),
        breach: writer.breach(),
        ..Finding::worded(kind, severity, wording)
    }
}

fn callees(finding: &engine::Finding) -> Vec<Mfa> {
    let last = match finding.fault.operation {
        Operation::Native(function) | Operation::Private(function) => Some(function),
        ref other => declaring(other),
    };
    finding.calls.iter().filter_map(|call| call.callee).chain(last).collect()
}

/// The function whose declaration or clauses refuse the value, where no call leads to it.
fn declaring(operation: &Operation) -> Option<Mfa> {
    match operation {
        Operation::Spec(function) | Operation::Request(function) => Some(*function),
        _ => None,
    }
}

/// `finding` and `printer` are set for each finding in turn. The rest serves the whole module.
struct Writer<'a> {
    finding: &'a engine::Finding,
    printer: Printer<'a>,
    module: &'a Module,
    program: &'a dyn Program,
    release: Option<u32>,
    is_checked: &'a dyn Fn(Atom) -> bool,
    sources: Sources,
    syntax: SyntaxIndex<'a>,
    declared_types: DeclaredTypes<'a>,
    test_code: TestCode<'a>,
}

/// A fault, told at the place where it happens.
struct Explanation {
    /// What fails: "this match will fail".
    title: String,
    /// What arrives, to stand under the expression: "the value is error".
    label: String,
    /// Both, as a phrase that can stand in any sentence: "error does not match {ok, X}".
    clause: String,
    /// What would be taken, unless `clause` says so.
    expected: Option<String>,
}

impl Writer<'_> {
    fn write(&mut self) -> (Wording, Vec<Step>) {
        let finding = self.finding;
        let Explanation { mut title, mut label, mut clause, expected } = self.explain();
        let mut help: Vec<String> = expected.iter().cloned().collect();
        let mut trace = self.path();
        let guards = if finding.fault.got.is_empty() { Vec::new() } else { self.guards() };
        if let Some(call) =
            finding.calls.first().filter(|_| finding.fault.location != finding.location)
        {
            // The blamed call shows the value, so the note at the clauses says what they take.
            let place = self.fault_place();
            let callee = call.callee.map_or("the fun".into(), |callee| self.name(callee));
            let mut note = None;
            if self.is_refused_at_once() {
                help.clear();
                note = finding.fault.because.clone().or_else(|| self.clauses_take(&callee));
            }
            if note.is_some() || guards.is_empty() {
                let elsewhere = place.path != finding.location.path;
                let told = if elsewhere { self.inside(&clause, None) } else { clause.clone() };
                trace.push(step(&place, note.unwrap_or(told)));
            }
            (title, label, clause) = self.through_call(call, label, clause);
        }
        if finding.kind == Kind::SwallowedCrash {
            title += ", and a catch-all hides it";
        }
        title += &assumptions::condition(&finding.assumes);
        let bound = self.bound_variable();
        let hints = bound.as_ref().map_or_else(|| self.hints(), |bound| vec![bound.hint.clone()]);
        let reasons = [clause].into_iter().chain(expected).chain(hints.first().cloned());
        let detail = reasons.collect::<Vec<_>>().join("; ");
        help.extend(hints);
        help.extend(self.declared_call());
        help.extend(finding.assumes.iter().filter_map(assumptions::remedy));
        let guards: Vec<Step> = guards
            .into_iter()
            .filter(|g| trace.iter().all(|s| (&s.file, s.line) != (&g.file, g.line)))
            .collect();
        trace.extend(guards);
        if let Some(place) = finding.built_at.as_ref().filter(|at| !within(at, &finding.location)) {
            trace.push(match finding.fault.operation {
                Operation::Comparison(name) => self.binding_step(place.clone(), name.as_str()),
                Operation::Misspelt { meant, .. } => step(place, format!("{meant} is built here")),
                _ => step(place, "the value comes from here".into()),
            });
        }
        trace.extend(match bound {
            Some(bound) => bound.step,
            None if self.is_dead_unseen() => self.dead_clause_subject().and_then(|(_, step)| step),
            None => self.declaration_step(),
        });
        (Wording { title, detail, label, help, dialyzer: String::new() }, trace)
    }

    /// Whether a test does this on purpose: it passes a bad value to see it refused, or builds only
    /// those parts of a value that it needs.
    fn is_on_purpose(&self) -> bool {
        let engine::Finding { kind, function, fault, location, .. } = self.finding;
        let Some(function) = self.module.function(function.name, function.arity) else {
            return false;
        };
        let is_test_code = || self.test_code.has(function);
        match kind {
            Kind::SpecCall | Kind::RecordField => {
                is_test_code()
                    && (self.is_only_incomplete() || purpose::examines(function, location.span))
            }
            Kind::SpecResult | Kind::CallbackSpec => is_test_code() && self.is_only_incomplete(),
            Kind::BoundVariable | Kind::TextAsFormat | Kind::UnhandledValue => is_test_code(),
            Kind::LogFormat => is_test_code() && purpose::examines(function, location.span),
            Kind::SwallowedCrash => is_test_code() && fault.reason != Kind::Undef,
            _ => false,
        }
    }

    /// Whether the function that is called has no clause for the call's own arguments.
    fn is_refused_at_once(&self) -> bool {
        let fault = &self.finding.fault;
        // What is refused may be a narrowed argument. But if the argument is recursive, it may as
        // well be a part of it that a deeper call got.
        let same = |(given, got): (&TypeTree, &TypeTree)| {
            given == got || (!matches!(given, TypeTree::Recursive(..)) && overlap(given, got))
        };
        matches!(&self.finding.calls[..], [call] if call.arguments.iter().zip(&fault.got).all(same))
            && (&fault.operation, fault.reason) == (&Operation::Match, Kind::FunctionClause)
    }

    /// The title, label and reason of a call that fails further down.
    fn through_call(
        &mut self,
        call: &Call,
        label: String,
        clause: String,
    ) -> (String, String, String) {
        let finding = self.finding;
        if matches!(finding.fault.operation, Operation::Request(_)) {
            return ("this request will crash the server".into(), label, clause);
        }
        let callee = call.callee.map_or("a fun".into(), |callee| self.name(callee));
        let verb = if finding.kind == Kind::NeverReturns { "never returns" } else { "will crash" };
        let title = format!("this call to {callee} {verb}");
        if self.is_refused_at_once() {
            return (title, label, clause);
        }
        let inside = self.inside(&clause, Some(call));
        if call.arguments.iter().all(|argument| *argument == TypeTree::Any) {
            return (title, "it fails further down".into(), inside);
        }
        let label = format!("called with {}", self.arguments(&call.arguments));
        let reason = format!("it is {label}, and {inside}");
        (title, label, reason)
    }

    /// `clause` with the function that it happens in, unless it names that itself.
    fn inside(&self, clause: &str, just_named: Option<&Call>) -> String {
        let finding = self.finding;
        let names_it = (&finding.fault.operation, finding.fault.reason)
            == (&Operation::Match, Kind::FunctionClause);
        match finding.calls.last().and_then(|last| last.callee) {
            _ if names_it => clause.into(),
            last if just_named.is_some_and(|call| call.callee == last) => {
                format!("inside it, {clause}")
            }
            Some(last) => format!("in {}, {clause}", self.name(last)),
            None => format!("in a fun, {clause}"),
        }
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
                arguments => format!("calls {callee} with {}", self.arguments(arguments)),
            };
            step(&call.location, text)
        };
        calls.into_iter().filter(|call| call.location != finding.location).map(note).collect()
    }

    /// The clauses that only their guards keep from matching.
    fn guards(&self) -> Vec<Step> {
        let fault = &self.finding.fault;
        let matching = fault.expected.iter().filter(|e| rows_overlap(&fault.got, &e.row));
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
        format!("{}/{}", self.name_without_arity(function), function.arity)
    }

    fn name_without_arity(&self, Mfa { module, name, .. }: Mfa) -> String {
        if module == self.module.name || module == atom!("erlang") {
            name.to_string()
        } else {
            format!("{module}:{name}")
        }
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
        is_listed: false,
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
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
