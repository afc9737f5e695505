//! Chooses the hints that would explain a finding.

use falsify_engine::type_tree::overlap;
use falsify_engine::{Kind, Operation, TypeTree};
use falsify_lambda::Atom;
use falsify_lambda::module::Module;
use falsify_lambda::term::Mfa;

use super::difference::{Descent, Flaw};
use super::slips::{Slip, distance, is_string, misspelt, not_iodata, similar_key, slip, swap, tag};
use super::{Writer, fault, ordinal};
use crate::notation::is_iodata;

impl Writer<'_> {
    /// The likeliest slips first.
    pub(super) fn hints(&mut self) -> Vec<String> {
        let fault = &self.finding.fault;
        let hint = match fault.operation {
            Operation::Native(function) if fault.reason == Kind::Undef => {
                self.similar_function(function)
            }
            Operation::Start { function, exists: false } => self.similar_function(function),
            Operation::Private(Mfa { module, name, arity })
            | Operation::Start { function: Mfa { module, name, arity }, .. } => {
                // A library is not the user's to edit.
                let is_own = (self.is_checked)(module);
                is_own.then(|| format!("add {name}/{arity} to the -export of {module}"))
            }
            Operation::Absent { called, meant } => {
                meant.map(|module| format!("did you mean {}?", Mfa { module, ..called }))
            }
            Operation::Misspelt { meant, .. } => Some(format!("did you mean {meant}?")),
            Operation::Comparison(_) => Some("to bind it, give it a name of its own".into()),
            Operation::Splice => {
                Some("write ~ts in the format, and pass the text as an argument".into())
            }
            Operation::Covered | Operation::Guard | Operation::Log => None,
            _ if fault.reason == Kind::BadKey => similar_key(&fault.got).map(|it| it.to_string()),
            Operation::Record(tag) => {
                let size = self.module.declarations.records.get(&tag).map_or(0, |r| r.fields.len());
                let mut record = vec![TypeTree::Any; size + 1];
                record[0] = TypeTree::Atom(tag);
                let found =
                    fault.got.first().and_then(|got| slip(got, &[&TypeTree::Tuple(record)]));
                found.map(|slip| slip.to_string())
            }
            Operation::Segment if fault.expected.is_empty() => fault
                .got
                .first()
                .filter(|got| is_string(got))
                .map(|_| "a string is a list: list_to_binary/1 gives a binary".into()),
            _ => self.two_records().or_else(|| match self.slip_in_row() {
                // The message for a broken declaration names a missing key itself.
                Some(Slip::MissingKey(_)) if self.declaration_step().is_some() => None,
                Some(slip) => Some(slip.to_string()),
                None => self.swapped(),
            }),
        };
        let hint = hint.into_iter().chain(self.deep_difference());
        let swallowed = "to mean it, catch the reason by name".to_owned();
        hint.chain((self.finding.kind == Kind::SwallowedCrash).then_some(swallowed)).collect()
    }

    /// Points out a disagreement that lies too deep to catch the eye.
    fn deep_difference(&mut self) -> Option<String> {
        let fault = &self.finding.fault;
        let at = self.culprit().or((fault.got.len() == 1).then_some(0))?;
        let column: Vec<&TypeTree> = fault.expected.iter().filter_map(|e| e.row.get(at)).collect();
        if column.iter().any(|expected| is_iodata(expected))
            && let Some(part) = not_iodata(&fault.got[at])
        {
            return Some(format!(
                "{} is not a byte, a binary or a list of those",
                self.value(part)
            ));
        }
        let difference = self.difference().filter(|_| !self.is_declaration_told_in_part())?;
        let Flaw::Unlike(against) = &difference.flaw else { return None };
        let is_keyed = difference.path.iter().any(|step| matches!(step, Descent::Key { .. }));
        if !is_keyed && difference.path.len() < 3 || against.len() > 3 {
            return None;
        }
        let against = self.declared_type(difference.part, against);
        let part = match is_keyed {
            true => self.part_in_words(&difference) + ",",
            false => format!("the value has {}", self.value(difference.part)),
        };
        Some(format!("{part} where {against} is expected"))
    }

    /// Whether the message names the part that breaks a declaration already.
    fn is_declaration_told_in_part(&self) -> bool {
        self.declaration_step().is_some() && self.is_told_in_part()
    }

    /// A record that the caller and the callee each define, and differently.
    fn two_records(&self) -> Option<String> {
        let fault = &self.finding.fault;
        let callee = self.refuser();
        let fields = |module: &Module, tag| {
            let record = module.declarations.records.get(&tag)?;
            Some(record.fields.iter().map(|field| field.name).collect::<Vec<_>>())
        };
        let differs = |tag: &Atom| {
            fields(self.module, *tag).zip(fields(callee, *tag)).is_some_and(|(a, b)| a != b)
        };
        let tag = fault.got.get(self.culprit().unwrap_or(0)).and_then(tag).filter(differs)?;
        Some(format!("{} and {} define #{tag}{{}} differently", self.module.name, callee.name))
    }

    fn slip_in_row(&self) -> Option<Slip> {
        let fault = &self.finding.fault;
        let columns = self.culprit().map_or(0..fault.got.len(), |at| at..at + 1);
        columns.into_iter().find_map(|at| {
            // Only a clause that takes the other values can be one slip away.
            let near = fault.expected.iter().filter(|e| {
                let mut pairs = fault.got.iter().zip(&e.row).enumerate();
                pairs.all(|(other, (got, expected))| other == at || overlap(got, expected))
            });
            slip(&fault.got[at], &near.filter_map(|e| e.row.get(at)).collect::<Vec<_>>())
        })
    }

    fn swapped(&mut self) -> Option<String> {
        let finding = self.finding;
        let fault = &finding.fault;
        let rows: Vec<&[TypeTree]> = fault.expected.iter().map(|e| &e.row[..]).collect();
        let at_fault = swap(&fault.got, &rows);
        let (a, b) = match (&fault.operation, finding.calls.first()) {
            (Operation::Native(function), None) if fault::operator(*function).is_none() => {
                at_fault?
            }
            // A call that only breaks a spec does work, so both values must be out of place.
            (Operation::Spec(_), _) => {
                let is_refused =
                    |at: usize| rows.iter().all(|row| !overlap(&fault.got[at], &row[at]));
                at_fault.filter(|&(a, b)| is_refused(a) && is_refused(b))?
            }
            _ if self.is_refused_at_once() && at_fault.is_some() => at_fault?,
            (_, call) => {
                // The two values may have been handed down from the blamed call.
                let call = call?;
                let passed =
                    |at: usize| call.arguments.iter().position(|given| *given == fault.got[at]);
                let handed_down = at_fault.and_then(|(a, b)| passed(a).zip(passed(b)));
                let declared =
                    || swap(&call.arguments, &self.declared_types.parameters(call.callee?));
                handed_down.map(|(a, b)| (a.min(b), a.max(b))).or_else(declared)?
            }
        };
        Some(format!("the {} and {} arguments look swapped", ordinal(a), ordinal(b)))
    }

    fn similar_function(&self, wanted: Mfa) -> Option<String> {
        let module = self.program.module(wanted.module)?;
        let exports = || module.functions().iter().filter(|function| function.exported);
        let mut arities: Vec<u32> =
            exports().filter(|f| f.name == wanted.name).map(|f| f.arity).collect();
        arities.sort_unstable();
        if !arities.is_empty() {
            let all: Vec<String> = arities.iter().map(|n| format!("{}/{n}", wanted.name)).collect();
            return Some(format!("it has {}", all.join(" and ")));
        }
        let close = exports().filter(|f| misspelt(wanted.name, f.name));
        let best =
            close.min_by_key(|f| (distance(wanted.name, f.name), f.arity != wanted.arity))?;
        Some(format!("did you mean {}:{}/{}?", wanted.module, best.name, best.arity))
    }
}
