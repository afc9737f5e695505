//! Code that cannot meet a `-spec`, a `-callback` or the type of a record's field. Warnings only.
//!
//! A declaration is broken only if it shares no term with the code's type, on every visit. With
//! `-spec f(integer()) -> ok`, the call `f(X)` is reported if `X` is always an atom, and not if it is
//! `1 | none`. Each clause of `f/1` is held to the overloads whose arguments it can take.

use falsify_lambda::module::Module;
use falsify_lambda::spec::{Spec, Type};
use falsify_lambda::term::{Mfa, Term, TermKind};
use falsify_lambda::{Atom, Source, Span};
use rustc_hash::FxHashSet;

use super::describe::Describer;
use super::observations::{Always, Call, Observations, OffType};
use super::tails::{self, Tail};
use crate::analysis::Analysis;
use crate::code::Code;
use crate::node::NodeId;
use crate::reasons::Reasons;
use crate::summary::{Refusal, Site, Wanted};
use crate::types::{FunId, Key, Row, Ty, Types};
use crate::{Finding, Kind, Operation, Severity};

/// Notes whether one visit to a call keeps to the callee's spec.
pub fn observe_call<'p>(
    analysis: &mut Analysis<'p>,
    off_spec: &mut Always<(NodeId, Mfa), Call<'p>>,
    mut call: Call<'p>,
) {
    let Analysis { types, code, .. } = analysis;
    let key = (NodeId::of(call.term), code.callee(call.callee).mfa);
    if off_spec.has_gone_well(&key) {
        return;
    }
    // Only an option is worth reading `erlang`'s specs for: the models know the rest.
    let is_tagged =
        |arg| matches!(types.rows(arg), [Row { key: Key::Tuple { tag: Some(_), .. }, .. }]);
    if call.args.iter().any(|&arg| types.as_atom(arg).is_some() || is_tagged(arg)) {
        call.callee = code.behind_model(call.callee);
    }
    let fits = code
        .spec(call.callee)
        .is_none_or(|(module, spec)| code.may_take(types, module, spec, &call.args));
    if fits { off_spec.went_well(key) } else { off_spec.went_wrong(key, call, |_, _| ()) }
}

/// Notes whether one visit gives a record's fields terms of their types.
pub fn observe_record<'p>(
    Analysis { types, code, .. }: &mut Analysis<'p>,
    off_type: &mut Always<(NodeId, u32), OffType<'p>>,
    fun: FunId,
    term: &'p Term,
    record: Atom,
    fields: &[(u32, &'p Term, Ty)],
) {
    let checked = code.checked;
    let Some(declaration) = checked.declarations.records.get(&record) else { return };
    let is_pattern = |types: &Types| {
        let has_part = |ty| {
            types
                .rows(ty)
                .iter()
                .flat_map(|row| &row.fields)
                .any(|&it| is_match_variable(types, it))
        };
        fields.iter().any(|&(_, _, ty)| is_match_variable(types, ty) || has_part(ty))
    };
    for &(index, value, got) in fields {
        let field = declaration.fields.get(index as usize - 1);
        let Some(field) = field.filter(|field| field.declared != Type::Any) else { continue };
        let key = (NodeId::of(term), index);
        let declared =
            if got == Ty::ANY { got } else { code.field_type(types, checked, &field.declared) };
        if types.overlaps(got, declared) || is_pattern(types) {
            off_type.went_well(key);
        } else {
            let entry = OffType { fun, term, value, record, field: field.name, got, declared };
            off_type.went_wrong(key, entry, |_, _| ());
        }
    }
}

/// Whether this is, or is a tuple that starts with, an ETS pattern's `'_'` or `'$1'`.
fn is_match_variable(types: &Types, ty: Ty) -> bool {
    let atoms = &types.leaves(ty).atoms;
    let is_variable = |atom: &Atom| atom.as_str() == "_" || atom.as_str().starts_with('$');
    let starts_with_one =
        |row: &Row| matches!(row.key, Key::Tuple { tag: Some(tag), .. } if is_variable(&tag));
    !atoms.except && atoms.listed.iter().any(is_variable)
        || types.rows(ty).iter().any(starts_with_one)
}

/// `earlier` are the findings so far.
pub fn check<'p>(
    analysis: &mut Analysis<'p>,
    seen: &Observations<'p>,
    earlier: &[Finding],
) -> Vec<Finding> {
    let mut findings =
        Vec::from_iter(seen.off_spec.iter().filter_map(|call| call_off_spec(analysis, seen, call)));
    findings.extend(seen.off_type.iter().filter_map(|field| field_off_type(analysis, seen, field)));
    let rejected = earlier.iter().filter(|finding| finding.kind == Kind::BadReturnValue);
    let rejected = rejected.map(|finding| finding.location.span).collect();
    for promise in promises(&analysis.code) {
        findings.extend(results_off_spec(analysis, seen, &promise, &rejected));
    }
    findings
}

fn call_off_spec<'p>(
    analysis: &mut Analysis<'p>,
    seen: &Observations,
    call: &Call,
) -> Option<Finding> {
    let (Analysis { types, code, .. }, &Call { fun, term, callee, ref args, protection }) =
        (&mut *analysis, call);
    let protection = seen.protection(fun, protection);
    let expected =
        (protection.caught & protection.named) - Reasons::THROWS - Reasons::of(Kind::Undef);
    let crashes = seen.failures.has_always_gone_wrong(&Site::of(term));
    if !is_reportable(code, seen, fun, term) || !expected.is_empty() || crashes {
        return None;
    }
    let (module, spec) = code.spec(callee)?;
    let overloads = code.overloads(types, module, spec);
    let culprit = (0..args.len()).find(|&at| {
        overloads
            .all
            .iter()
            .all(|it| it.params.get(at).is_some_and(|&param| !types.overlaps(args[at], param)))
    });
    let rows = Wanted::Rows(overloads.all.iter().map(|overload| overload.params.clone()).collect());
    let refusal =
        Refusal::new(Kind::SpecCall, Operation::Spec(code.callee(callee).mfa), args, rows);
    let refusal = Refusal { culprit, ..refusal };
    let mut finding = Describer::new(analysis).finding(fun, term.span, Severity::Warning, &refusal);
    finding.fault.location = module.locate(spec.span);
    Some(finding)
}

fn field_off_type(analysis: &mut Analysis, seen: &Observations, off: &OffType) -> Option<Finding> {
    let OffType { fun, term, value, record, field, got, declared } = *off;
    let operation = Operation::Field { record, field };
    let refusal = Refusal::new(Kind::RecordField, operation, &[got], Wanted::Type(declared));
    let span = if term.span.contains(value.span) { value.span } else { term.span };
    is_reportable(&analysis.code, seen, fun, term)
        .then(|| Describer::new(analysis).finding(fun, span, Severity::Warning, &refusal))
}

fn is_reportable(code: &Code, seen: &Observations, fun: FunId, term: &Term) -> bool {
    term.span.source != Source::Generated && !seen.is_over_budget(code, fun)
}

/// A spec, or a behaviour's `-callback`, that a function of the module is to meet.
struct Promise<'p> {
    id: FunId,
    module: &'p Module,
    spec: &'p Spec,
    kind: Kind,
    operation: Operation,
}

fn promises<'p>(code: &Code<'p>) -> Vec<Promise<'p>> {
    let (checked, mut all) = (code.checked, Vec::new());
    let behaviours =
        Vec::from_iter(checked.behaviours.iter().filter_map(|&name| code.module(name)));
    for (at, function) in checked.functions().iter().enumerate() {
        let (id, key) = (code.checked_function(at), (function.name, function.arity));
        let mfa = code.callee(id).mfa;
        if let Some(spec) = checked.declarations.spec(key.0, key.1) {
            all.push(Promise {
                id,
                module: checked,
                spec,
                kind: Kind::SpecResult,
                operation: Operation::Spec(mfa),
            });
        }
        for &module in
            behaviours.iter().filter(|_| function.exported && !code.is_meant_to_break_callbacks())
        {
            if let Some(spec) = module.declarations.callbacks.get(&key) {
                let operation = Operation::Callback(Mfa { module: module.name, ..mfa });
                all.push(Promise { id, module, spec, kind: Kind::CallbackSpec, operation });
            }
        }
    }
    all
}

/// `rejected` are the results that a behaviour is known to reject, which says more.
fn results_off_spec<'p>(
    analysis: &mut Analysis<'p>,
    seen: &Observations,
    promise: &Promise<'p>,
    rejected: &FxHashSet<Span>,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (promised, tails) in tails_by_promised_result(analysis, seen, promise) {
        for Tail { fun, term, result } in tails::outside(analysis, seen, tails, promised) {
            if result == Ty::ANY
                || !is_reportable(&analysis.code, seen, fun, term)
                || rejected.contains(&term.span)
            {
                continue;
            }
            let refusal = Refusal::new(
                promise.kind,
                promise.operation.clone(),
                &[result],
                Wanted::Type(promised),
            );
            let mut finding =
                Describer::new(analysis).finding(fun, term.span, Severity::Warning, &refusal);
            finding.fault.location = promise.module.locate(promise.spec.span);
            findings.push(Finding { is_further: !findings.is_empty(), ..finding });
        }
    }
    findings
}

/// Holds each clause to the overloads whose arguments it can take.
fn tails_by_promised_result<'p>(
    analysis: &mut Analysis<'p>,
    seen: &Observations,
    promise: &Promise<'p>,
) -> Vec<(Ty, Vec<Tail<'p>>)> {
    let mut groups: Vec<(Ty, Vec<Tail>)> = Vec::new();
    for clause in tails::clauses(&analysis.code, seen, promise.id) {
        let mut tails = tails::of_clause(seen, promise.id, clause);
        tails.retain(|tail| tail.result != Ty::ANY || matches!(tail.term.kind, TermKind::App(..)));
        if tails.is_empty() {
            continue;
        }
        let taken = Vec::from_iter(clause.patterns.iter().map(|pattern| analysis.widest(pattern)));
        let Analysis { types, code, .. } = analysis;
        let overloads = code.overloads(types, promise.module, promise.spec);
        let applying = overloads
            .all
            .iter()
            .filter(|it| taken.iter().zip(&it.params).all(|(&a, &b)| types.overlaps(a, b)));
        let results = Vec::from_iter(applying.map(|overload| overload.result));
        let promised = types.union_all(results.iter().copied());
        match groups.iter_mut().find(|group| group.0 == promised) {
            _ if results.is_empty() || promised == Ty::ANY => {}
            Some(group) => group.1.extend(tails),
            None => groups.push((promised, tails)),
        }
    }
    groups
}
