//! Callbacks that return what OTP's behaviours reject.

use std::collections::BTreeSet;

use falsify_lambda::term::{Literal, Mfa, Pattern};
use falsify_lambda::{Atom, atom};

use super::describe::Describer;
use super::observations::{Call, Observations};
use super::tails::{self, Tail};
use crate::analysis::Analysis;
use crate::otp::actions::{self, Occasion};
use crate::otp::behaviours::{self, FIRST_STATE, Forms, MACHINE_EVENT, NEXT_STATE};
use crate::summary::{Refusal, Wanted};
use crate::types::{FunId, Ty};
use crate::{Assumption, Finding, Kind, Operation, Severity};

/// What a behaviour takes from a callback.
#[derive(Clone, Copy)]
struct Duty {
    /// Named with its behaviour as the module.
    callback: Mfa,
    /// The tags and sizes of the results.
    shapes: Ty,
    /// Set where the results may end in timeouts or actions.
    occasion: Option<Occasion>,
}

fn occasion_in(behaviour: Atom) -> Option<Occasion> {
    match behaviour.as_str() {
        "gen_server" => Some(Occasion::Server),
        "gen_statem" => Some(Occasion::Event),
        _ => None,
    }
}

pub fn check<'p>(analysis: &mut Analysis<'p>, seen: &Observations<'p>) -> Vec<Finding> {
    if analysis.code.is_meant_to_break_callbacks() {
        return Vec::new();
    }
    duties(analysis, seen).into_iter().flat_map(|duty| breaches(analysis, seen, duty)).collect()
}

fn duties(analysis: &mut Analysis, seen: &Observations) -> Vec<Duty> {
    let (checked, code) = (analysis.code.checked, &mut analysis.code);
    // A module that declares no behaviour has those that the project starts it with.
    let mut own = checked.behaviours.clone();
    for &starter in
        code.index.starters(checked.name).iter().filter(|_| checked.behaviours.is_empty())
    {
        own.extend((!own.contains(&starter)).then_some(starter));
    }
    if own.is_empty() {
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
    let roles = Vec::from_iter(roles.filter(has_init).copied());
    let inits = roles.iter().map(|&role| behaviours::init_results(&mut analysis.types, role));
    let inits = inits.collect::<Option<Vec<Ty>>>().filter(|_| !facts.starts_by_hand);
    let mut duties = Vec::new();
    if let Some((inits, &module)) = inits.zip(own.iter().find(has_init)) {
        duties.push(Duty {
            callback: Mfa { module, name: atom!("init"), arity: 1 },
            shapes: analysis.types.union_all(inits),
            occasion: occasion_in(module).filter(|_| roles.iter().all(|&role| role == module)),
        });
    }
    for &module in &own {
        let occasion = occasion_in(module);
        for &(name, arity, forms) in behaviours::callbacks(module) {
            let shapes = behaviours::type_of(&mut analysis.types, forms);
            duties.push(Duty {
                callback: Mfa { module, name: Atom::new(name), arity },
                shapes,
                occasion,
            });
        }
        if module == atom!("gen_statem") {
            let shapes = behaviours::type_of(&mut analysis.types, MACHINE_EVENT);
            let mode = exported(analysis, seen, atom!("callback_mode"), 0);
            let mode = mode.map_or(Ty::ANY, |id| analysis.summary(id, &[]).returns());
            let enter = analysis.types.atom(atom!("state_enter"));
            let has_enter_calls = analysis.types.first_elements(mode).contains(&enter);
            for (name, arity) in
                state_callbacks(analysis, seen, mode, facts.changes_callback_module)
            {
                let duty = Duty { callback: Mfa { module, name, arity }, shapes, occasion };
                let occasion = Some(Occasion::Enter((arity == 3).then_some(name)));
                duties.push(duty);
                duties.extend(has_enter_calls.then_some(Duty { occasion, ..duty }));
            }
        }
    }
    duties
}

/// The state functions are those that `init/1` and the other states lead to. In a machine that
/// `hands_over`, a next state may be a function of the module that takes over.
fn state_callbacks(
    analysis: &mut Analysis,
    seen: &Observations,
    mode: Ty,
    hands_over: bool,
) -> Vec<(Atom, u32)> {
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
    Duty { callback, shapes, occasion }: Duty,
) -> Vec<Finding> {
    let Some(id) = exported(analysis, seen, callback.name, callback.arity) else {
        return Vec::new();
    };
    let is_enter = matches!(occasion, Some(Occasion::Enter(_)));
    let clauses = tails::clauses(&analysis.code, seen, id).iter();
    let clauses = clauses.filter(|clause| !is_enter || takes_only_enter(&clause.patterns[0]));
    let tails = clauses.flat_map(|clause| tails::of_clause(seen, id, clause)).collect();
    let valid = occasion.map_or(shapes, |it| actions::valid(&mut analysis.types, it, shapes));
    let outside = tails::outside(analysis, seen, tails, valid);
    if outside.is_empty() {
        return Vec::new();
    }
    let is_public = analysis.code.index.has_caller_elsewhere(analysis.code.callee(id).mfa);
    let taken_by_own_code = results_of_own_calls(analysis, seen, id, is_enter);
    let has_effects = analysis.summary(id, &analysis.unknown_arguments(id)).effects;
    let mut describer = Describer::new(analysis);
    let findings = outside.into_iter().map(|Tail { fun, term, result }| {
        let types = &mut describer.analysis.types;
        let occasion = occasion.filter(|_| types.overlaps(result, shapes));
        let because = occasion.map(|it| actions::fault(types, it, result).into());
        let wanted = if because.is_some() { Wanted::Unsaid } else { Wanted::Type(shapes) };
        let plain =
            Refusal::new(Kind::BadReturnValue, Operation::Callback(callback), &[result], wanted);
        let is_shared = is_public || types.overlaps(result, taken_by_own_code);
        let mut finding =
            describer.finding(fun, term.span, Severity::Error, &Refusal { because, ..plain });
        if is_shared {
            finding.assume(Assumption::Behaviour(callback.module));
        }
        // Before OTP 28 a server looks at its timeout only if it has no message, and it may have seen to that.
        if occasion == Some(Occasion::Server) && has_effects {
            finding.assume(Assumption::EmptyMailbox);
        }
        finding
    });
    findings.collect()
}

fn takes_only_enter(event_type: &Pattern) -> bool {
    match event_type {
        Pattern::Both(left, right) => takes_only_enter(left) || takes_only_enter(right),
        Pattern::Lit(Literal::Atom(name)) => *name == atom!("enter"),
        _ => false,
    }
}

/// What a callback returns to the module's own code, other than to be handed on to the behaviour.
/// What `is_enter` forbids may be handed on from an event, so then each call counts.
fn results_of_own_calls(
    analysis: &mut Analysis,
    seen: &Observations,
    id: FunId,
    is_enter: bool,
) -> Ty {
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
        .filter(|call| code.callee(call.callee).mfa == mfa && (is_enter || !is_handed_on(call)));
    Vec::from_iter(calls).into_iter().fold(Ty::NONE, |all, call| {
        let mut args = call.args.clone();
        args.resize(mfa.arity as usize, Ty::ANY);
        let result = analysis.summary(id, &args).returns();
        analysis.types.union(all, result)
    })
}
