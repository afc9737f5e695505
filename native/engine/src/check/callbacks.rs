//! Callbacks that return what OTP's behaviours reject.

use std::collections::BTreeSet;

use falsify_lambda::term::Mfa;
use falsify_lambda::{Atom, atom};

use super::describe::Describer;
use super::observations::{Call, Observations};
use super::tails::{self, Tail};
use crate::analysis::Analysis;
use crate::otp::behaviours::{self, FIRST_STATE, Forms, MACHINE_EVENT, NEXT_STATE};
use crate::summary::{Refusal, Wanted};
use crate::types::{FunId, Ty};
use crate::{Assumption, Finding, Kind, Operation, Severity};

/// A callback, named with its behaviour as the module, and the results that the behaviour takes.
type Duty = (Mfa, Ty);

pub fn check<'p>(analysis: &mut Analysis<'p>, seen: &Observations<'p>) -> Vec<Finding> {
    duties(analysis, seen).into_iter().flat_map(|duty| breaches(analysis, seen, duty)).collect()
}

fn duties(analysis: &mut Analysis, seen: &Observations) -> Vec<Duty> {
    let (checked, code) = (analysis.code.checked, &mut analysis.code);
    if checked.behaviours.is_empty() {
        return Vec::new();
    }
    let facts = code.facts(checked);
    let mut starters = facts.starters.clone();
    starters.retain(|&name| behaviours::may_run_callbacks(name, code.module(name)));
    // Another library may run the same callbacks by its own rules.
    if !starters.iter().all(|&starter| behaviours::keeps_to_the_tables(starter)) {
        return Vec::new();
    }
    let has_init = |behaviour: &&Atom| **behaviour != atom!("application");
    let roles = checked.behaviours.iter().chain(&starters).chain(code.index.starters(checked.name));
    let inits =
        roles.filter(has_init).map(|&role| behaviours::init_results(&mut analysis.types, role));
    let inits = inits.collect::<Option<Vec<Ty>>>().filter(|_| !facts.starts_by_hand);
    let mut duties = Vec::new();
    if let Some((inits, &module)) = inits.zip(checked.behaviours.iter().find(has_init)) {
        duties
            .push((Mfa { module, name: atom!("init"), arity: 1 }, analysis.types.union_all(inits)));
    }
    for &module in &checked.behaviours {
        for &(name, arity, forms) in behaviours::callbacks(module) {
            let accepted = behaviours::type_of(&mut analysis.types, forms);
            duties.push((Mfa { module, name: Atom::new(name), arity }, accepted));
        }
        if module == atom!("gen_statem") {
            let accepted = behaviours::type_of(&mut analysis.types, MACHINE_EVENT);
            let states = state_callbacks(analysis, seen, facts.changes_callback_module).into_iter();
            duties.extend(states.map(|(name, arity)| (Mfa { module, name, arity }, accepted)));
        }
    }
    duties
}

/// The state functions are those that `init/1` and the other states lead to. In a machine that
/// `hands_over`, a next state may be a function of the module that takes over.
fn state_callbacks(
    analysis: &mut Analysis,
    seen: &Observations,
    hands_over: bool,
) -> Vec<(Atom, u32)> {
    let mode = exported(analysis, seen, atom!("callback_mode"), 0);
    let mode = mode.map_or(Ty::ANY, |id| analysis.summary(id, &[]).returns());
    let listed = analysis.types.elements(mode);
    let mode = analysis.types.union(mode, listed);
    let has = |name| analysis.types.leaves(mode).atoms.contains(name);
    match (has(atom!("handle_event_function")), has(atom!("state_functions"))) {
        (true, false) => vec![(atom!("handle_event"), 4)],
        (false, true) => {
            let mut states = states_after(analysis, seen, (atom!("init"), 1), FIRST_STATE);
            let mut pending = Vec::from_iter(states.iter().copied().filter(|_| !hands_over));
            while let Some(state) = pending.pop() {
                let next = states_after(analysis, seen, (state, 3), NEXT_STATE);
                pending.extend(next.difference(&states));
                states.extend(next);
            }
            states.into_iter().map(|state| (state, 3)).collect()
        }
        _ => Vec::new(),
    }
}

fn states_after(
    analysis: &mut Analysis,
    seen: &Observations,
    (name, arity): (Atom, u32),
    forms: Forms,
) -> BTreeSet<Atom> {
    let Some(id) = exported(analysis, seen, name, arity) else { return BTreeSet::new() };
    let Analysis { types, code, .. } = analysis;
    let forms = behaviours::type_of(types, forms);
    let states =
        tails::of_function(code, seen, id).into_iter().flat_map(|Tail { result, .. }| {
            let result = types.meet(result, forms);
            let state = types.element(result, 1);
            let atoms = &types.leaves(state).atoms;
            if atoms.except { Vec::new() } else { atoms.listed.clone() }
        });
    states.collect()
}

fn exported(
    Analysis { code, .. }: &Analysis,
    seen: &Observations,
    name: Atom,
    arity: u32,
) -> Option<FunId> {
    let at =
        code.checked.position(name, arity).filter(|&at| code.checked.functions()[at].exported)?;
    Some(code.checked_function(at)).filter(|&id| !seen.is_over_budget(code, id))
}

fn breaches<'p>(
    analysis: &mut Analysis<'p>,
    seen: &Observations<'p>,
    (callback, accepted): Duty,
) -> Vec<Finding> {
    let Some(id) = exported(analysis, seen, callback.name, callback.arity) else {
        return Vec::new();
    };
    let outside =
        tails::outside(analysis, seen, tails::of_function(&analysis.code, seen, id), accepted);
    if outside.is_empty() {
        return Vec::new();
    }
    let is_public = analysis.code.index.has_caller_elsewhere(analysis.code.callee(id).mfa);
    let taken_by_own_code = results_of_own_calls(analysis, seen, id);
    let mut describer = Describer::new(analysis);
    let findings = outside.into_iter().map(|Tail { fun, term, result }| {
        let (operation, wanted) = (Operation::Callback(callback), Wanted::Type(accepted));
        let refusal = Refusal::new(Kind::BadReturnValue, operation, &[result], wanted);
        let finding = describer.finding(fun, term.span, Severity::Error, &refusal);
        match is_public || describer.analysis.types.overlaps(result, taken_by_own_code) {
            true => finding.assuming(Assumption::Behaviour(callback.module)),
            false => finding,
        }
    });
    findings.collect()
}

/// What a callback returns to the module's own code, other than to be handed on to the behaviour.
fn results_of_own_calls(analysis: &mut Analysis, seen: &Observations, id: FunId) -> Ty {
    let (code, mfa) = (&analysis.code, analysis.code.callee(id).mfa);
    let is_handed_on = |call: &Call| {
        let is_callback =
            call.fun == id || code.callee(call.fun).mfa.name.as_str().starts_with("handle_");
        is_callback
            && tails::of_function(code, seen, call.fun)
                .iter()
                .any(|tail| std::ptr::eq(tail.term, call.term))
    };
    let calls = seen
        .own_calls
        .iter()
        .filter(|call| code.callee(call.callee).mfa == mfa && !is_handed_on(call));
    Vec::from_iter(calls).into_iter().fold(Ty::NONE, |all, call| {
        let mut args = call.args.clone();
        args.resize(mfa.arity as usize, Ty::ANY);
        let result = analysis.summary(id, &args).returns();
        analysis.types.union(all, result)
    })
}
