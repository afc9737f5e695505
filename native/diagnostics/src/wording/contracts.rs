//! Tells how code breaks a `-spec`, a `-callback` or the type of a record's field.

use falsify_engine::type_tree::overlap;
use falsify_engine::{Kind, TypeTree};
use falsify_lambda::term::Mfa;
use falsify_lambda::{Atom, atom};

use super::difference::Flaw;
use super::fault::plain;
use super::{Explanation, Writer, ordinal};
use crate::notation::members;

impl Writer<'_> {
    pub(super) fn spec(&mut self, function: Mfa) -> Explanation {
        let name = self.name(function);
        if self.finding.kind == Kind::SpecCall {
            let culprit = self.culprit();
            let clause = match culprit {
                Some(at) if self.finding.fault.got[at] == TypeTree::Any => {
                    format!("the {} argument is never one that it allows", ordinal(at))
                }
                None if self.is_anything() => "it is never called with what it allows".into(),
                Some(at) => format!("the {} argument is {}", ordinal(at), self.got(at)),
                None => format!("it is called with {}", self.got_row()),
            };
            let expected = self.declared("the -spec", "allows");
            return Explanation {
                expected,
                ..plain(format!("this call breaks the -spec of {name}"), clause)
            };
        }
        let value =
            if self.is_anything() { "never one that it promises".into() } else { self.got_row() };
        let title = format!("the result of {name} breaks its -spec");
        let expected = self.declared("the -spec", "promises");
        Explanation { expected, ..plain(title, format!("the result is {value}")) }
    }

    /// What a declaration asks for. If that is long, only what it asks of the part that disagrees.
    pub(super) fn declared(&mut self, declarer: &str, verb: &str) -> Option<String> {
        let Some(difference) = self.difference() else {
            return self.alternatives(None).map(|all| format!("{declarer} {verb} {all}"));
        };
        let at = self.culprit().unwrap_or(0);
        Some(match &difference.flaw {
            Flaw::Unlike(declared)
                if declared.is_empty() && self.finding.kind != Kind::SpecCall =>
            {
                format!("{declarer} says no_return()")
            }
            Flaw::MissingKey(key) => {
                format!("the map has no key {}, which {declarer} requires", self.value(key))
            }
            Flaw::ExtraKey(key) => format!("{declarer} allows no key {}", self.value(key)),
            Flaw::Unlike(declared) if difference.is_inside() && self.is_told_in_part() => {
                // The engine lets any field be `undefined`, which its declaration need not.
                let field = difference.path.last().and_then(|&step| self.field_at(step));
                let unset = TypeTree::Atom(atom!("undefined"));
                let may_be_unset = field.is_none_or(|field| {
                    overlap(&self.declared_types.field(field.module, field.field), &unset)
                });
                let declared: &Vec<&TypeTree> = &declared
                    .iter()
                    .copied()
                    .filter(|member| may_be_unset || **member != unset)
                    .collect();
                let declared = self.declared_type(difference.part, declared);
                format!("{}, where {declarer} {verb} {declared}", self.part_in_words(&difference))
            }
            Flaw::Unlike(_) => {
                let fault = &self.finding.fault;
                let column = fault.expected.iter().filter_map(|expected| expected.row.get(at));
                let declared: Vec<&TypeTree> = column.flat_map(members).collect();
                format!("{declarer} {verb} {}", self.declared_type(&fault.got[at], &declared))
            }
        })
    }

    pub(super) fn field(&mut self, record: Atom, field: Atom) -> Explanation {
        let value = self.got(0);
        let title = format!("#{record}.{field} is outside its declared type");
        let expected = self.declared("its type", "allows");
        let explanation = plain(title, format!("the field {field} is {value}"));
        Explanation { expected, ..explanation }
    }
}
