//! Code that cannot meet a `-spec`, a `-callback` or the type of a record's field. Warnings only.

use falsify_lambda::module::Module;
use falsify_lambda::spec::{Spec, Type};
use falsify_lambda::term::{Mfa, Term, TermKind};
use falsify_lambda::{Atom, Source};

use super::ledger::{OffSpec, OffType};
use super::tails::Tail;
use super::{Survey, address};
use crate::solver::{Code, Cover, Refusal, Site, Wanted};
use crate::types::{FunId, Key, Row, Ty};
use crate::{Kind, Operation, Severity};

/// How deep in a field's value an ETS pattern's variables are looked for.
const MATCH_DEPTH: u32 = 1;

impl<'p> Survey<'p> {
    pub(super) fn hold_to_spec(&mut self, call: OffSpec<'p>) {
        let key = (address(call.term), call.callee);
        let Some((module, spec)) = self.solver.spec(call.callee) else {
            if matches!(self.solver.callee(call.callee).code, Code::Unread) {
                self.ledger.off_spec.went_well(key);
            }
            return;
        };
        if self.ledger.off_spec.has_gone_well(&key) {
            return;
        }
        let fits = call.args.iter().all(|&arg| arg == Ty::ANY) || {
            let overloads = self.solver.overloads(module, spec);
            let mut fits = |params: &[Ty]| {
                call.args.iter().zip(params).all(|(&a, &b)| self.solver.types.overlaps(a, b))
            };
            overloads.iter().any(|overload| fits(&overload.params))
        };
        if fits {
            self.ledger.off_spec.went_well(key)
        } else {
            self.ledger.off_spec.went_wrong(key, call, |_, _| ())
        }
    }

    pub(super) fn hold_to_record(
        &mut self,
        fun: FunId,
        term: &'p Term,
        tag: Atom,
        fields: &[(u32, &'p Term, Ty)],
    ) {
        let home = self.solver.home;
        let Some(record) = home.declarations.records.get(&tag) else { return };
        let is_pattern = fields.iter().any(|&(_, _, ty)| self.has_match_variable(ty, MATCH_DEPTH));
        for &(index, value, got) in fields {
            let Some(field) =
                record.fields.get(index as usize - 1).filter(|field| field.declared != Type::Any)
            else {
                continue;
            };
            let (key, declared) =
                ((address(term), index), self.solver.declared(home, &field.declared));
            if is_pattern || self.solver.types.overlaps(got, declared) {
                self.ledger.off_type.went_well(key);
            } else {
                let entry =
                    OffType { fun, term, value, record: tag, field: field.name, got, declared };
                self.ledger.off_type.went_wrong(key, entry, |_, _| ());
            }
        }
    }

    /// Whether this is, or has as a part, an ETS pattern's `'_'` or `'$1'`.
    fn has_match_variable(&self, ty: Ty, depth: u32) -> bool {
        let types = &self.solver.types;
        let atoms = &types.leaves(ty).atoms;
        let is_variable = |atom: &Atom| atom.as_str() == "_" || atom.as_str().starts_with('$');
        let has_one = |row: &Row| {
            matches!(row.key, Key::Tuple { tag: Some(tag), .. } if is_variable(&tag))
                || depth > 0 && row.fields.iter().any(|&f| self.has_match_variable(f, depth - 1))
        };
        !atoms.except && atoms.listed.iter().any(is_variable) || types.rows(ty).iter().any(has_one)
    }

    pub(super) fn check_contracts(&mut self) {
        for OffSpec { fun, term, callee, args, cover } in self.ledger.off_spec.take() {
            let cover = cover.with(self.contexts.cover(fun));
            let is_expected =
                cover.caught & cover.named & !(Cover::THROWS | Cover::bit(Kind::Undef)) != 0;
            let Some((module, spec)) = self.solver.spec(callee) else { continue };
            if self.is_reportable(fun, term)
                && !is_expected
                && !self.blamed.contains(&Site::of(term))
            {
                let overloads = self.solver.overloads(module, spec);
                let culprit = (0..args.len()).find(|&at| {
                    overloads.iter().all(|o| {
                        o.params
                            .get(at)
                            .is_some_and(|&param| !self.solver.types.overlaps(args[at], param))
                    })
                });
                let rows = Wanted::Rows(
                    overloads.iter().map(|overload| overload.params.clone()).collect(),
                );
                let refusal = Refusal::new(
                    Kind::SpecCall,
                    Operation::Spec(self.solver.callee(callee).mfa),
                    &args,
                    rows,
                );
                self.report(fun, term.span, Severity::Warning, &Refusal { culprit, ..refusal })
                    .fault
                    .location = module.locate(spec.span);
            }
        }
        for OffType { fun, term, value, record, field, got, declared } in
            self.ledger.off_type.take()
        {
            if self.is_reportable(fun, term) {
                let refusal = Refusal::new(
                    Kind::RecordField,
                    Operation::Field { record, field },
                    &[got],
                    Wanted::Type(declared),
                );
                let span = if term.span.contains(value.span) { value.span } else { term.span };
                self.report(fun, span, Severity::Warning, &refusal);
            }
        }
        self.check_results();
    }

    fn is_reportable(&self, fun: FunId, term: &Term) -> bool {
        term.span.source != Source::Generated
            && !self.contexts.is_spoiled(self.solver.callee(fun).owner)
    }

    fn check_results(&mut self) {
        let home = self.solver.home;
        for (at, function) in home.functions().iter().enumerate() {
            let (id, key) = (FunId(at as u32), (function.name, function.arity));
            if let Some(spec) = home.declarations.specs.get(&key) {
                self.check_result(
                    id,
                    home,
                    spec,
                    Kind::SpecResult,
                    Operation::Spec(self.solver.callee(id).mfa),
                );
            }
            for &name in home.behaviours.iter().filter(|_| function.exported) {
                let Some(behaviour) = self.solver.module(name) else { continue };
                if let Some(spec) = behaviour.declarations.callbacks.get(&key) {
                    let callback = Mfa { module: name, name: function.name, arity: function.arity };
                    self.check_result(
                        id,
                        behaviour,
                        spec,
                        Kind::CallbackSpec,
                        Operation::Callback(callback),
                    );
                }
            }
        }
    }

    /// Holds each clause to the overloads whose arguments it can take.
    fn check_result(
        &mut self,
        id: FunId,
        module: &'p Module,
        spec: &'p Spec,
        kind: Kind,
        operation: Operation,
    ) {
        let mut groups: Vec<(Ty, Vec<Tail>)> = Vec::new();
        for clause in self.clauses_of(id) {
            let mut tails = self.tails_of(id, clause);
            tails.retain(|tail| {
                tail.result != Ty::ANY || matches!(tail.term.kind, TermKind::App(..))
            });
            if tails.is_empty() {
                continue;
            }
            let outlines: Vec<Ty> =
                clause.patterns.iter().map(|pattern| self.solver.widest(pattern)).collect();
            let (overloads, types) = (self.solver.overloads(module, spec), &mut self.solver.types);
            let applying = overloads
                .iter()
                .filter(|o| outlines.iter().zip(&o.params).all(|(&a, &b)| types.overlaps(a, b)));
            let results: Vec<Ty> = applying.map(|overload| overload.result).collect();
            let promised = types.union_all(results.iter().copied());
            match groups.iter_mut().find(|group| group.0 == promised) {
                _ if results.is_empty() || promised == Ty::ANY => {}
                Some(group) => group.1.extend(tails),
                None => groups.push((promised, tails)),
            }
        }
        let mut is_further = false;
        for (promised, tails) in groups {
            let mut outside = self.tails_outside(tails, promised);
            let is_told = |tail: &Tail| {
                self.findings
                    .iter()
                    .any(|f| f.kind == Kind::BadReturnValue && f.location.span == tail.term.span)
            };
            outside.retain(|tail| {
                tail.result != Ty::ANY && self.is_reportable(tail.fun, tail.term) && !is_told(tail)
            });
            for Tail { fun, term, result } in outside {
                let wanted = Wanted::Type(promised);
                let refusal = Refusal::new(kind, operation.clone(), &[result], wanted);
                let finding = self.report(fun, term.span, Severity::Warning, &refusal);
                finding.fault.location = module.locate(spec.span);
                finding.is_further = std::mem::replace(&mut is_further, true);
            }
        }
    }
}
