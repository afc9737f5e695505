//! Words a value that is built on one path, and refused further on.

use falsify_engine::{Evidence, Kind, Operation, Origin};

use super::{Explanation, Writer, assumptions, step, within};
use crate::{Step, Wording};

impl Writer<'_> {
    pub(super) fn unhandled(&mut self, origin: &Origin) -> (Wording, Vec<Step>) {
        let (finding, value) = (self.finding, self.value(&origin.value));
        let Explanation { label, clause, expected, .. } = match origin.evidence {
            Evidence::NearHandler => {
                super::fault::plain("", format!("no handler matches {}", self.got(0)))
            }
            _ => self.explain(),
        };
        let title = format!(
            "{} does not handle {value}{}",
            self.consumer(origin),
            assumptions::condition(&finding.assumes)
        );
        let (label, told) = match finding.calls.first() {
            Some(call) => (
                format!("called with {}", self.arguments(&call.arguments)),
                self.inside(&clause, Some(call)),
            ),
            None => (label, clause.clone()),
        };
        let mut hints = self.hints();
        hints.extend(self.evidence(origin).filter(|_| hints.is_empty()));
        let reasons = [format!("{}, and {told}", self.source(origin))].into_iter();
        let detail = Vec::from_iter(reasons.chain(expected.clone()).chain(hints.first().cloned()))
            .join("; ");
        let remedies = finding.assumes.iter().filter_map(assumptions::remedy);
        let help = expected.into_iter().chain(hints).chain(remedies).collect();
        (
            Wording { title, detail, label, help, dialyzer: String::new() },
            self.way(origin, &value, clause),
        )
    }

    /// What stands at the blamed place.
    fn consumer(&self, origin: &Origin) -> String {
        let fault = &self.finding.fault;
        match (self.finding.calls.first(), &fault.operation, fault.reason) {
            (Some(call), ..) => call.callee.map_or("the fun".into(), |callee| self.name(callee)),
            (_, Operation::Native(function), _)
                if let Some(sign) = super::fault::operator(*function) =>
            {
                format!("this `{sign}`")
            }
            (_, Operation::Native(function) | Operation::Result(function), _) => {
                self.name(*function)
            }
            _ if origin.evidence == Evidence::NearHandler => "this try".into(),
            (_, Operation::Match, Kind::BadMatch) => "this match".into(),
            (_, Operation::Match, Kind::CaseClause) => "this case".into(),
            (_, Operation::Match, Kind::TryClause) => "this try".into(),
            (_, Operation::Match, Kind::ElseClause) => "this maybe".into(),
            (_, Operation::Match, _) => "this fun".into(),
            (_, Operation::Record(_), _) => "this record access".into(),
            (_, Operation::MapUpdate, _) => "this map update".into(),
            (_, Operation::Segment, _) => "this segment".into(),
            (_, Operation::Generator, _) => "this generator".into(),
            (_, Operation::Apply(_), _) => "this call".into(),
            _ => "this test".into(),
        }
    }

    /// Where the value comes from, as a clause.
    fn source(&self, origin: &Origin) -> String {
        let function = self.name(origin.function);
        match (origin.default_of, origin.evidence) {
            (Some((record, field)), _) => {
                format!("{function} leaves #{record}.{field} at that default")
            }
            (_, Evidence::NearHandler) => format!("{function} throws it"),
            _ => format!("{function} builds it"),
        }
    }

    fn evidence(&self, origin: &Origin) -> Option<String> {
        let function = self.name(origin.function);
        Some(match origin.evidence {
            Evidence::NearMiss(name) => format!("a pattern on its way is spelt {name}"),
            Evidence::BrokenSpec => format!("the -spec of {function} does not allow it either"),
            Evidence::SecondSuccess => "it looks like a second kind of success".into(),
            Evidence::OnlyConsumer | Evidence::LeftOut | Evidence::NearHandler => return None,
        })
    }

    /// The places from the one that builds the value to the one that refuses it, but for the blamed one.
    fn way(&mut self, origin: &Origin, value: &str, refusal: String) -> Vec<Step> {
        let finding = self.finding;
        let built = match origin.default_of {
            Some((record, field)) => format!("#{record}.{field} gets {value} here"),
            None => format!("{value} is built here"),
        };
        let mut way =
            Vec::from_iter(finding.built_at.iter().map(|place| step(place, built.clone())));
        for call in origin.returns.iter().filter(|call| !within(&call.location, &finding.location))
        {
            let callee = call.callee.map_or("a fun".into(), |callee| self.name(callee));
            way.push(step(&call.location, format!("it comes back from {callee}")));
        }
        way.extend(self.path());
        if finding.fault.location != finding.location {
            way.push(step(&self.fault_place(), refusal));
        }
        way
    }
}
