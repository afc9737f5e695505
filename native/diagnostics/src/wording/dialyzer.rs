//! Findings in Dialyzer's phrasing, for tools that already match on them.

use falsify_engine::{Kind, Operation};
use falsify_lambda::term::Mfa;

use super::{Writer, assumptions, ordinal};
use crate::Wording;

const GUARD_FAILS: &str = "Clause guard cannot succeed";

impl Writer<'_> {
    /// Our own wording stands in where Dialyzer has no such warning.
    pub(super) fn dialyzer(&mut self, own: &Wording) -> String {
        if self.finding.kind == Kind::UnhandledValue {
            return format!("Unhandled value: {}", own.message());
        }
        let Some(phrase) = self.phrase() else { return capitalised(&own.message()) };
        // Dialyzer ends this one phrase with a full stop.
        let is_sentence = phrase == GUARD_FAILS && self.finding.assumes.is_empty();
        let end =
            if is_sentence { ".".into() } else { assumptions::condition(&self.finding.assumes) };
        phrase + &end
    }

    fn phrase(&mut self) -> Option<String> {
        let finding = self.finding;
        let fault = &finding.fault;
        match (&fault.operation, finding.calls.first()) {
            (Operation::Loop, _) => {
                let Mfa { name, arity, .. } = finding.function;
                Some(format!("Function {name}/{arity} has no local return"))
            }
            (Operation::Request(_), _) => None,
            (_, Some(call)) if fault.location != finding.location => match call.callee {
                Some(callee) if self.is_refused_at_once() => self.failing_call(callee),
                Some(callee) => {
                    let arguments = self.values(&call.arguments);
                    let (callee, why) = (self.called(callee), self.explain().clause);
                    Some(
                        format!("The call {callee}({arguments}) will never return since {why}"))
                }
                None => Some(
                    format!("Fun application will fail since {}", self.explain().clause)),
            },
            (Operation::Native(function) | Operation::Private(function), _)
                if fault.reason == Kind::Undef =>
            {
                Some(format!("Call to missing or unexported function {function}"))
            }
            (Operation::Native(function), _) => self.failing_call(*function),
            (Operation::Match | Operation::Guard, _)
                if fault.reason == Kind::IfClause || fault.operation == Operation::Guard =>
            {
                Some(GUARD_FAILS.into())
            }
            (Operation::Match | Operation::Clause, _) => {
                self.expected_type(None).map(|pattern| {
                    format!("The pattern {pattern} can never match the type {}", self.got_row())
                })
            }
            (Operation::Covered, _) => {
                let pattern = self.expected_type(None).unwrap_or("_".into());
                let covered = "can never match since previous clauses completely covered the type";
                Some(format!("The pattern {pattern} {covered} {}", self.got_row()))
            }
            (Operation::Record(tag), _) => Some(
                format!("The pattern #{tag}{{}} can never match the type {}", self.got(0))),
            (Operation::Apply(arity), _) => Some(
                format!(
                    "Fun application will fail since {} is not a function of arity {arity}",
                    self.got(0)
                )),
            (Operation::Segment, _) => Some(
                format!("Binary construction will fail since {}", self.explain().clause)),
            (Operation::MapUpdate, _) if fault.reason == Kind::BadKey => Some(
                format!(
                    "A key of type {} cannot exist in a map of type {}",
                    self.got(1),
                    self.got(0)
                )),
            (Operation::Callback(Mfa { module, name, arity }), _) => {
                self.expected_type(None).map(|expected| {
                    format!(
                        "The inferred return type of {name}/{arity} ({}) has nothing in common with {expected}, \
                         which is the expected return type for the callback of the {module} behaviour",
                        self.got(0)
                    )
                })
            }
            (Operation::Spec(_), _) if finding.kind == Kind::CallbackSpec => {
                None
            }
            (Operation::Spec(function), _) if finding.kind == Kind::SpecCall => {
                let (callee, arguments) = (self.called(*function), self.values(&fault.got));
                let contract = self.expected_type(None).unwrap_or_default();
                let contract =
                    if fault.got.len() == 1 { format!("({contract})") } else { contract };
                Some(
                    format!("The call {callee}({arguments}) breaks the contract {contract}"))
            }
            (Operation::Spec(function), _) => Some(
                format!(
                    "Invalid type specification for function {function}. The result is {}",
                    self.got_row()
                )),
            (Operation::Field { record, field }, _) => {
                let (value, declared) = (self.got(0), self.expected_type(None).unwrap_or_default());
                let violates = format!("violates the declared type of field {field}::{declared}");
                Some(
                    format!("Record construction #{record}{{{field}::{value}}} {violates}"))
            }
            _ => None,
        }
    }

    fn failing_call(&mut self, callee: Mfa) -> Option<String> {
        let fault = &self.finding.fault;
        let culprit = self.culprit().or((fault.got.len() == 1).then_some(0));
        let why = match culprit.zip(self.expected_type(culprit)) {
            Some((at, all)) => {
                format!(
                    "it differs in the {} argument from the success typing arguments: ({all})",
                    ordinal(at)
                )
            }
            None => fault.because.clone().unwrap_or_else(|| self.explain().clause),
        };
        let (callee, arguments) = (self.called(callee), self.values(&fault.got));
        Some(format!("The call {callee}({arguments}) will never return since {why}"))
    }

    fn called(&self, callee: Mfa) -> String {
        format!("{}:{}", callee.module, callee.name)
    }
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
