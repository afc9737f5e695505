//! Which declaration a finding breaks, and in which way. Findings that agree in both are merged.
//!
//! Two findings break it in the same way if they agree in the argument, in the path to the part that
//! disagrees, and in the sort of term there.
//! So the atoms `a` and `b` break `-spec f(integer())` in one way, and a string breaks it in another.
//! What disagrees inside a record breaks the type of that field, whichever `-spec` names the record.

use falsify_engine::{Kind, Operation, TypeTree};
use falsify_lambda::spec::Type;
use falsify_lambda::{Location, atom};

use super::difference::{DeclaredField, Descent, Difference, Flaw};
use super::slips::tag_of;
use super::{Writer, step};
use crate::Step;
use crate::merge::Breach;
use crate::notation::{members, show};

impl<'a> Writer<'a> {
    pub(super) fn breach(&self) -> Option<Breach> {
        let (declaration, _) = self.declaration()?;
        let difference = self.difference();
        let path = difference.as_ref().map_or(&[][..], |difference| &difference.path);
        let (broken, path) = match self.innermost_field(path) {
            Some((at, field)) => (field_name(&field), &path[at + 1..]),
            None if self.finding.kind == Kind::SpecCall => {
                (format!("{declaration} argument {:?}", self.culprit()), path)
            }
            None => (declaration.clone(), path),
        };
        let flaw = match &difference {
            Some(Difference { part, flaw: Flaw::Unlike(_), .. }) => sorts(part),
            Some(Difference { flaw: Flaw::MissingKey(_), .. }) => "missing key".into(),
            Some(Difference { flaw: Flaw::ExtraKey(_), .. }) => "extra key".into(),
            None => self.finding.fault.got.iter().map(sorts).collect::<Vec<_>>().join(", "),
        };
        let path: Vec<String> = path.iter().map(step_name).collect();
        Some(Breach {
            way: format!("{broken} {path:?} {flaw}"),
            declaration,
            is_further: self.finding.is_further,
        })
    }

    /// Points at the declaration that is broken.
    pub(super) fn declaration_step(&self) -> Option<Step> {
        let (_, place) = self.declaration()?;
        let note = match self.finding.kind {
            Kind::RecordField => "the record is declared here",
            Kind::CallbackSpec => "the -callback is here",
            _ => "the -spec is here",
        };
        (place.span.line > 0).then(|| step(&place, note.into()))
    }

    /// Whether the value is at fault only in that a key or a record's field is left out.
    pub(super) fn is_only_incomplete(&self) -> bool {
        self.difference().is_some_and(|Difference { path, part, flaw }| {
            let is_field = match path.last() {
                Some(&step) => self.field_at(step).is_some(),
                None => self.finding.kind == Kind::RecordField,
            };
            matches!(flaw, Flaw::MissingKey(_))
                || is_field && *part == TypeTree::Atom(atom!("undefined"))
        })
    }

    /// A name that is the same from every module, and the place.
    fn declaration(&self) -> Option<(String, Location)> {
        let fault = &self.finding.fault;
        match (self.finding.kind, &fault.operation) {
            (_, Operation::Field { record: tag, field }) => {
                let (module, tag) = (self.module, *tag);
                let record = module.declarations.records.get(&tag)?;
                let field = record.fields.iter().find(|declared| declared.name == *field)?;
                let name = field_name(&DeclaredField { module, tag, record, field });
                Some((name, module.locate(record.span)))
            }
            (_, Operation::Spec(function))
            | (Kind::CallbackSpec, Operation::Callback(function)) => {
                let Location { path, span } = &fault.location;
                let name = format!("{path}:{} {}/{}", span.line, function.name, function.arity);
                Some((name, fault.location.clone()))
            }
            _ => None,
        }
    }

    /// The last step of `path` that goes to a record's field with a type, and that field.
    fn innermost_field(&self, path: &[Descent]) -> Option<(usize, DeclaredField<'a>)> {
        let fields =
            path.iter().enumerate().filter_map(|(at, &step)| Some((at, self.field_at(step)?)));
        fields.rev().find(|(_, declared)| declared.field.declared != Type::Any)
    }
}

fn field_name(DeclaredField { module, tag, record, field }: &DeclaredField) -> String {
    let Location { path, span } = module.locate(record.span);
    format!("{path}:{} #{tag}.{}", span.line, field.name)
}

fn step_name(step: &Descent) -> String {
    match *step {
        Descent::Element(elements, at) => {
            format!("{}/{}.{at}", tag_of(elements).map_or("", |tag| tag.as_str()), elements.len())
        }
        Descent::ListElement => "element".into(),
        Descent::Key { key, is_named: true } => show(key, None),
        Descent::Key { .. } => "value".into(),
    }
}

/// The sorts of term among a tree's members.
fn sorts(tree: &TypeTree) -> String {
    let sort = |member: &TypeTree| match member {
        TypeTree::Atom(_) | TypeTree::AnyAtom => "atom",
        TypeTree::Int(..) => "integer",
        TypeTree::Float(..) => "float",
        TypeTree::Bits { .. } => "binary",
        TypeTree::Nil | TypeTree::Cons(..) | TypeTree::List(_) => "list",
        TypeTree::Tuple(_) | TypeTree::AnyTuple => "tuple",
        TypeTree::Map { .. } => "map",
        TypeTree::Fun(_) => "fun",
        TypeTree::Pid => "pid",
        TypeTree::Port => "port",
        TypeTree::Reference => "reference",
        _ => "other",
    };
    let mut sorts: Vec<&str> = members(tree).iter().map(sort).collect();
    sorts.sort_unstable();
    sorts.dedup();
    sorts.join(" or ")
}
