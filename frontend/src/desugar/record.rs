//! Records are named tuples. Native records, and those of a missing header, are not modelled.

use falsify_lambda::term::{Ctor, Literal, Pattern, Prim, Term, TermKind};
use falsify_lambda::{Atom, Span, atom};

use super::attributes::RecordLayout;
use super::call::call_erlang;
use super::expression::{Steps, constant_term, is_inert};
use super::function::{Translator, unknown};
use super::pattern::Row;
use super::{generated, walk};
use crate::ast::{Expr, RecordField, RecordName};

/// How many nodes one module may gain from defaults and `_ = Value`, which are copied to each
/// field that they fill, and so can double at each level of nesting.
const MAX_COPIED: usize = 1 << 21;

/// What fills a field in `#name{…}`.
#[derive(Clone, Copy)]
enum Filler<'e> {
    Written(&'e Expr),
    /// `_ = Value`.
    Rest(&'e Expr),
    Omitted,
}

impl<'a> Translator<'a> {
    pub fn record(
        &mut self,
        span: Span,
        name: RecordName,
        fields: &[RecordField],
        steps: &mut Steps,
    ) -> TermKind {
        let Some((tag, layout)) = self.layout(span, name) else {
            return TermKind::Prim(Prim::Unknown, self.operands(values(fields), steps));
        };
        let fillers = self.fillers(tag, layout, fields).into_iter().zip(&layout.fields);
        let operands = self.operands_with(fillers, steps, |this, (filler, field), steps| {
            let term = match (filler, &field.default) {
                (Filler::Written(value), _) => Some(this.expr(value, steps)),
                (Filler::Rest(value), _) => this.copy(span, |this| this.expr(value, steps)),
                (Filler::Omitted, Some(default)) => this.copy(span, |this| this.default(default)),
                (Filler::Omitted, None) => this.copy(span, |_| {
                    constant_term(generated(span), Literal::Atom(atom!("undefined")))
                }),
            };
            term.unwrap_or_else(|| Term { span, kind: unknown() })
        });
        TermKind::Prim(Prim::Record(tag), operands)
    }

    pub fn record_update(
        &mut self,
        span: Span,
        base: &Expr,
        name: RecordName,
        fields: &[RecordField],
        steps: &mut Steps,
    ) -> TermKind {
        // The compiler evaluates the new values before the record.
        let mut operands = self.operands(values(fields).chain([base]), steps);
        operands.rotate_right(1);
        if operands.first().is_some_and(|base| !is_inert(base)) {
            operands[1..].iter_mut().for_each(|value| self.settle(value, steps));
        }
        let Some((tag, layout)) = self.layout(span, name) else {
            return TermKind::Prim(Prim::Unknown, operands);
        };
        self.fillers(tag, layout, fields);
        let index = |field: &RecordField| Some(*layout.positions.get(&field.name?)? as u32 + 1);
        match fields.iter().map(index).collect() {
            Some(indices) => {
                TermKind::Prim(Prim::Update { tag, size: layout.size(), indices }, operands)
            }
            None => self.refuse(span, "a record update cannot use _ = Value"),
        }
    }

    pub fn record_field(
        &mut self,
        span: Span,
        base: &Expr,
        name: RecordName,
        field: Atom,
        steps: &mut Steps,
    ) -> TermKind {
        let prim = self.layout(span, name).and_then(|(tag, layout)| {
            let index = self.position(span, tag, layout, field)? as u32 + 1;
            Some(Prim::Field { tag, size: layout.size(), index })
        });
        let mut operands = self.operands([base], steps);
        if let (Some(Prim::Field { index, .. }), true) = (&prim, self.attributes.loose_records) {
            operands.insert(0, constant_term(generated(span), Literal::Int(i64::from(*index) + 1)));
            return call_erlang(span, atom!("element"), operands);
        }
        TermKind::Prim(prim.unwrap_or(Prim::Unknown), operands)
    }

    pub fn record_index(&mut self, span: Span, name: Atom, field: Atom) -> Option<Literal> {
        let (tag, layout) = self.layout(span, RecordName::Local(name))?;
        Some(Literal::Int(self.position(span, tag, layout, field)? as i64 + 2))
    }

    pub fn record_pattern(
        &mut self,
        span: Span,
        name: RecordName,
        fields: &[RecordField],
        row: Row,
    ) -> Pattern {
        let Some((tag, layout)) = self.layout(span, name) else {
            return Pattern::Unknown(values(fields).map(|value| self.part(value, row)).collect());
        };
        let fillers = self.fillers(tag, layout, fields);
        let translate = |filler| match filler {
            Filler::Written(value) => self.part(value, row),
            Filler::Rest(value) => {
                self.copy(span, |this| this.part(value, row)).unwrap_or(Pattern::Wild)
            }
            Filler::Omitted => Pattern::Wild,
        };
        Pattern::Con(Ctor::Named(tag), fillers.into_iter().map(translate).collect())
    }

    pub fn record_info(&mut self, span: Span, what: &Expr, name: &Expr) -> TermKind {
        let (Some(what), Some(name)) = (walk::as_atom(what), walk::as_atom(name)) else {
            return self.refuse(span, "record_info takes two literal atoms");
        };
        let Some((_, layout)) = self.layout(span, RecordName::Local(name)) else {
            return unknown();
        };
        let names = layout.fields.iter().map(|f| constant_term(span, Literal::Atom(f.name)));
        match what.as_str() {
            "size" => TermKind::Lit(Literal::Int(layout.size().into())),
            "fields" if layout.fields.is_empty() => TermKind::Lit(Literal::Nil),
            "fields" => {
                TermKind::List(names.collect(), Box::new(constant_term(span, Literal::Nil)))
            }
            _ => self.refuse(span, "record_info takes fields or size"),
        }
    }

    /// `is_record` with a literal name also tests the size.
    pub fn record_test(&mut self, span: Span, mut args: Vec<Term>) -> TermKind {
        let literal = |term: &Term| match term.kind {
            TermKind::Lit(Literal::Atom(atom)) => Some(atom),
            _ => None,
        };
        let modelled = match (args.len(), args.last().and_then(literal)) {
            (2, Some(name)) => self.layout(span, RecordName::Local(name)).map(|(_, layout)| {
                args.push(constant_term(generated(span), Literal::Int(layout.size().into())));
            }),
            // These forms ask about native records.
            (1, _) | (3, Some(_)) => None,
            _ => Some(()),
        };
        match modelled {
            Some(()) => call_erlang(span, atom!("is_record"), args),
            None => TermKind::Prim(Prim::Unknown, args),
        }
    }

    /// A default sees none of the variables at the place where the record is built.
    fn default(&mut self, default: &Expr) -> Term {
        let hidden = 0..self.scope.mark();
        let outer = std::mem::replace(&mut self.scope.pending, hidden);
        let term = self.closed(default);
        self.scope.pending = outer;
        term
    }

    fn copy<T>(&mut self, span: Span, translate: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.nodes += 1;
        let outermost = self.copying_since.is_none();
        let since = *self.copying_since.get_or_insert(self.nodes);
        let within = self.copied + (self.nodes - since) <= MAX_COPIED;
        let copy = within.then(|| translate(self));
        if !within {
            self.refuse(span, "the defaults of this record expand too far");
        }
        if outermost {
            self.copied += self.nodes - since;
            self.copying_since = None;
        }
        copy
    }

    /// `None` if the record is not modelled.
    fn layout(&mut self, span: Span, name: RecordName) -> Option<(Atom, &'a RecordLayout)> {
        let RecordName::Local(name) = name else { return None };
        let attributes = self.attributes;
        let layout = attributes.records.get(&name);
        if layout.is_none() && attributes.whole && !attributes.native_records.contains(&name) {
            self.refuse(span, format!("the record {name} is not defined"));
        }
        Some((name, layout?))
    }

    fn position(
        &mut self,
        span: Span,
        tag: Atom,
        layout: &RecordLayout,
        field: Atom,
    ) -> Option<usize> {
        let position = layout.positions.get(&field).copied();
        if position.is_none() {
            self.refuse(span, format!("the record {tag} has no field {field}"));
        }
        position
    }

    fn fillers<'e>(
        &mut self,
        tag: Atom,
        layout: &RecordLayout,
        fields: &'e [RecordField],
    ) -> Vec<Filler<'e>> {
        let rest = fields.iter().find(|field| field.name.is_none());
        let rest = rest.map_or(Filler::Omitted, |field| Filler::Rest(&field.value));
        let mut fillers = vec![rest; layout.fields.len()];
        for field in fields {
            let Some(name) = field.name else { continue };
            let Some(at) = self.position(field.span, tag, layout, name) else { continue };
            if let Filler::Written(_) = fillers[at] {
                self.refuse(field.span, format!("the field {name} is given twice"));
            }
            fillers[at] = Filler::Written(&field.value);
        }
        fillers
    }
}

fn values(fields: &[RecordField]) -> impl Iterator<Item = &Expr> {
    fields.iter().map(|field| &field.value)
}
