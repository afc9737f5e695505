//! Findings in Dialyzer's phrasing and under its tags, for tools that already match on them.

use falsify_engine::{Kind, Operation};
use falsify_lambda::term::Mfa;

use super::{Writer, assumptions, ordinal};

impl Writer<'_> {
    /// The text and the tag. `message` stands in where Dialyzer has no such warning.
    pub(super) fn dialyzer(&mut self, message: &str) -> (String, &'static str) {
        let mut letters = message.chars();
        let own = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        let (text, tag) = self.phrase();
        let condition = assumptions::condition(&self.finding.assumes);
        let qualified = |text: String| match condition.is_empty() {
            true => text,
            false => format!("{}{condition}", text.trim_end_matches('.')),
        };
        (text.map_or(own, qualified), tag)
    }

    fn phrase(&mut self) -> (Option<String>, &'static str) {
        let finding = self.finding;
        let fault = &finding.fault;
        let said = |text: String, tag| (Some(text), tag);
        match (&fault.operation, finding.calls.first()) {
            (Operation::Loop, _) => {
                let Mfa { name, arity, .. } = finding.function;
                said(format!("Function {name}/{arity} has no local return"), "warn_return_no_exit")
            }
            (Operation::Request(_), _) => (None, "warn_failing_call"),
            (_, Some(call)) if fault.location != finding.location => match call.callee {
                Some(callee) if self.is_refused_at_once() => self.failing_call(callee),
                Some(callee) => {
                    let arguments = self.values(&call.arguments);
                    let (callee, why) = (self.called(callee), self.cause().clause);
                    said(
                        format!("The call {callee}({arguments}) will never return since {why}"),
                        "warn_failing_call",
                    )
                }
                None => said(
                    format!("Fun application will fail since {}", self.cause().clause),
                    "warn_fun_app",
                ),
            },
            (Operation::Native(function) | Operation::Private(function), _)
                if fault.reason == Kind::Undef =>
            {
                said(format!("Call to missing or unexported function {function}"), "warn_callgraph")
            }
            (Operation::Native(function), _) => self.failing_call(*function),
            (Operation::Match | Operation::Guard, _)
                if fault.reason == Kind::IfClause || fault.operation == Operation::Guard =>
            {
                said("Clause guard cannot succeed.".into(), "warn_matching")
            }
            (Operation::Match | Operation::Clause, _) => {
                let text = self.expected_type(None).map(|pattern| {
                    format!("The pattern {pattern} can never match the type {}", self.got_row())
                });
                (text, "warn_matching")
            }
            (Operation::Covered, _) => {
                let pattern = self.expected_type(None).unwrap_or("_".into());
                let covered = "can never match since previous clauses completely covered the type";
                said(format!("The pattern {pattern} {covered} {}", self.got_row()), "warn_matching")
            }
            (Operation::Record(tag), _) => said(
                format!("The pattern #{tag}{{}} can never match the type {}", self.got(0)),
                "warn_matching",
            ),
            (Operation::Apply(arity), _) => said(
                format!(
                    "Fun application will fail since {} is not a function of arity {arity}",
                    self.got(0)
                ),
                "warn_fun_app",
            ),
            (Operation::Segment, _) => said(
                format!("Binary construction will fail since {}", self.cause().clause),
                "warn_bin_construction",
            ),
            (Operation::MapUpdate, _) if fault.reason == Kind::BadKey => said(
                format!(
                    "A key of type {} cannot exist in a map of type {}",
                    self.got(1),
                    self.got(0)
                ),
                "warn_map_construction",
            ),
            (Operation::Callback(Mfa { module, name, arity }), _) => {
                let text = self.expected_type(None).map(|expected| {
                    format!(
                        "The inferred return type of {name}/{arity} ({}) has nothing in common with {expected}, \
                         which is the expected return type for the callback of the {module} behaviour",
                        self.got(0)
                    )
                });
                (text, "warn_behaviour")
            }
            (Operation::Spec(_), _) if finding.kind == Kind::CallbackSpec => {
                (None, "warn_behaviour")
            }
            (Operation::Spec(function), _) if finding.kind == Kind::SpecCall => {
                let (callee, arguments) = (self.called(*function), self.values(&fault.got));
                let contract = self.expected_type(None).unwrap_or_default();
                let contract =
                    if fault.got.len() == 1 { format!("({contract})") } else { contract };
                said(
                    format!("The call {callee}({arguments}) breaks the contract {contract}"),
                    "warn_failing_call",
                )
            }
            (Operation::Spec(function), _) => said(
                format!(
                    "Invalid type specification for function {function}. The result is {}",
                    self.got_row()
                ),
                "warn_contract_types",
            ),
            (Operation::Field { record, field }, _) => {
                let (value, declared) = (self.got(0), self.expected_type(None).unwrap_or_default());
                let violates = format!("violates the declared type of field {field}::{declared}");
                said(
                    format!("Record construction #{record}{{{field}::{value}}} {violates}"),
                    "warn_matching",
                )
            }
            _ => (None, "warn_matching"),
        }
    }

    fn failing_call(&mut self, callee: Mfa) -> (Option<String>, &'static str) {
        let fault = &self.finding.fault;
        let culprit = self.culprit().or((fault.got.len() == 1).then_some(0));
        let why = match culprit.zip(self.expected_type(culprit)) {
            Some((at, all)) => {
                format!(
                    "it differs in the {} argument from the success typing arguments: ({all})",
                    ordinal(at)
                )
            }
            None => fault.because.clone().unwrap_or_else(|| self.cause().clause),
        };
        let (callee, arguments) = (self.called(callee), self.values(&fault.got));
        (
            Some(format!("The call {callee}({arguments}) will never return since {why}")),
            "warn_failing_call",
        )
    }

    fn called(&self, callee: Mfa) -> String {
        format!("{}:{}", callee.module, callee.name)
    }
}
