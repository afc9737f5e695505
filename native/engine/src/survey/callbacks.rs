//! Callbacks that return what OTP's behaviours reject.

use falsify_lambda::term::Mfa;
use falsify_lambda::{Atom, atom};

use super::Survey;
use super::ledger::OwnCall;
use super::tails::Tail;
use crate::solver::{Refusal, Wanted};
use crate::types::{FunId, Ty, Tys};
use crate::{Assumption, Kind, Operation, Severity};

/// Tags with the sizes of their tuples, where 0 is the bare atom. Each holds what any release takes.
type Returns = &'static [(&'static str, &'static [u32])];

const SERVER_INIT: Returns = &[("ok", &[2, 3]), ("stop", &[2]), ("error", &[2]), ("ignore", &[0])];
const SERVER_CALL: Returns = &[("reply", &[3, 4]), ("noreply", &[2, 3]), ("stop", &[3, 4])];
const SERVER_OTHER: Returns = &[("noreply", &[2, 3]), ("stop", &[3])];
const MACHINE_INIT: Returns = &[("ok", &[3, 4]), ("stop", &[2]), ("error", &[2]), ("ignore", &[0])];
const MACHINE_EVENT: Returns = &[
    ("next_state", &[3, 4]),
    ("keep_state", &[2, 3]),
    ("keep_state_and_data", &[0, 2]),
    ("repeat_state", &[2, 3]),
    ("repeat_state_and_data", &[0, 2]),
    ("stop", &[0, 2, 3]),
    ("stop_and_reply", &[3, 4]),
];
const APPLICATION_START: Returns = &[("ok", &[2, 3]), ("error", &[2])];

impl<'p> Survey<'p> {
    pub(super) fn check_callbacks(&mut self) {
        let home = self.solver.home;
        if home.behaviours.is_empty() {
            return;
        }
        let habits = self.solver.habits(home);
        // Another library may run the same callbacks by its own rules.
        let known = ["gen_server", "gen_statem", "supervisor", "proc_lib", "erlang"];
        if habits.starters.iter().any(|starter| !known.contains(&starter.as_str())) {
            return;
        }
        let roles = home
            .behaviours
            .iter()
            .chain(&habits.starters)
            .chain(self.solver.index.starters(home.name))
            .filter(|&&role| role != atom!("application"));
        let inits: Option<Vec<Ty>> = roles.map(|role| self.init_returns(role.as_str())).collect();
        let init = inits
            .filter(|_| !habits.starts_by_hand)
            .map(|inits| self.solver.types.union_all(inits));
        let mut init_checked = false;
        for &behaviour in &home.behaviours {
            let rules: &[(&str, u32, Returns)] = match behaviour.as_str() {
                "gen_server" => &[
                    ("handle_call", 3, SERVER_CALL),
                    ("handle_cast", 2, SERVER_OTHER),
                    ("handle_info", 2, SERVER_OTHER),
                    ("handle_continue", 2, SERVER_OTHER),
                ],
                "application" => &[("start", 2, APPLICATION_START)],
                _ => &[],
            };
            for &(name, arity, returns) in rules {
                let accepted = self.returns(returns);
                self.check_callback(behaviour, Atom::new(name), arity, accepted);
            }
            if let Some(init) = init.filter(|_| behaviour != atom!("application") && !init_checked)
            {
                init_checked = true;
                self.check_callback(behaviour, atom!("init"), 1, init);
            }
            if behaviour == atom!("gen_statem") {
                self.check_states(behaviour);
            }
        }
    }

    fn init_returns(&mut self, behaviour: &str) -> Option<Ty> {
        match behaviour {
            "gen_server" => Some(self.returns(SERVER_INIT)),
            "gen_statem" => Some(self.returns(MACHINE_INIT)),
            "supervisor" => {
                let pair = self.solver.types.tuple_of_size(2);
                let forms = [
                    self.solver.types.tagged(atom!("ok"), &[pair]),
                    self.solver.types.atom(atom!("ignore")),
                ];
                Some(self.solver.types.union_all(forms))
            }
            _ => None,
        }
    }

    fn returns(&mut self, returns: Returns) -> Ty {
        let forms = returns
            .iter()
            .flat_map(|&(tag, sizes)| sizes.iter().map(move |&size| (Atom::new(tag), size)));
        forms.fold(Ty::NONE, |all, (tag, size)| {
            let form =
                if size == 0 { self.solver.types.atom(tag) } else { self.solver.record(tag, size) };
            self.solver.types.union(all, form)
        })
    }

    /// The state functions are those that `init/1` and the other states lead to.
    fn check_states(&mut self, behaviour: Atom) {
        let accepted = self.returns(MACHINE_EVENT);
        let mode = self.result_of(atom!("callback_mode"), 0);
        let listed = self.solver.types.elements(mode);
        let mode = self.solver.types.union(mode, listed);
        let has = |name| self.solver.types.leaves(mode).atoms.contains(name);
        match (has(atom!("handle_event_function")), has(atom!("state_functions"))) {
            (true, false) => self.check_callback(behaviour, atom!("handle_event"), 4, accepted),
            (false, true) => {
                let mut states = self.states_after(atom!("init"), 1, &[("ok", &[3, 4])]);
                // The next state may be a function of the module that takes over.
                let hands_over = self.solver.habits(self.solver.home).changes_callback_module;
                let mut at = 0;
                while let Some(&state) = states.get(at) {
                    self.check_callback(behaviour, state, 3, accepted);
                    let mut next = self.states_after(state, 3, &MACHINE_EVENT[..1]);
                    next.retain(|state| !states.contains(state) && !hands_over);
                    states.extend(next);
                    at += 1;
                }
            }
            _ => {}
        }
    }

    fn states_after(&mut self, name: Atom, arity: u32, forms: Returns) -> Vec<Atom> {
        let Some(id) = self.exported(name, arity) else { return Vec::new() };
        let forms = self.returns(forms);
        let states = self.tails(id).into_iter().flat_map(|Tail { result, .. }| {
            let result = self.solver.types.meet(result, forms);
            let state = self.solver.types.element(result, 1);
            let atoms = &self.solver.types.leaves(state).atoms;
            if atoms.except { Vec::new() } else { atoms.listed.clone() }
        });
        std::collections::BTreeSet::from_iter(states).into_iter().collect()
    }

    pub(super) fn exported(&self, name: Atom, arity: u32) -> Option<FunId> {
        let home = self.solver.home;
        let id = home
            .position(name, arity)
            .filter(|&at| home.functions()[at].exported)
            .map(|at| FunId(at as u32));
        id.filter(|&id| !self.contexts.is_spoiled(id))
    }

    fn result_of(&mut self, name: Atom, arity: u32) -> Ty {
        self.exported(name, arity)
            .map_or(Ty::ANY, |id| self.solver.outcome(id, &vec![Ty::ANY; arity as usize]).returns())
    }

    fn check_callback(&mut self, behaviour: Atom, name: Atom, arity: u32, accepted: Ty) {
        let Some(id) = self.exported(name, arity) else { return };
        let outside = self.tails_outside(self.tails(id), accepted);
        if outside.is_empty() {
            return;
        }
        let is_public = self.solver.index.has_caller_elsewhere(self.solver.callee(id).mfa);
        let taken_at_home = self.results_of_own_calls(id);
        for Tail { fun, term, result } in outside {
            let operation = Operation::Callback(Mfa { module: behaviour, name, arity });
            let refusal =
                Refusal::new(Kind::BadReturnValue, operation, &[result], Wanted::Type(accepted));
            let is_shared = is_public || self.solver.types.overlaps(result, taken_at_home);
            let finding = self.report(fun, term.span, Severity::Error, &refusal);
            if is_shared {
                finding.assume(Assumption::Behaviour(behaviour));
            }
        }
    }

    /// What a callback returns to the module's own code, other than to be handed on to the behaviour.
    fn results_of_own_calls(&mut self, id: FunId) -> Ty {
        let is_handed_on = |call: &OwnCall| {
            let caller = self.solver.callee(call.fun);
            let is_callback = call.fun == id || caller.mfa.name.as_str().starts_with("handle_");
            is_callback
                && caller.owner == call.fun
                && self.tails(call.fun).iter().any(|tail| std::ptr::eq(tail.term, call.term))
        };
        let calls = self.ledger.own_calls.iter();
        let calls = calls.filter(|call| call.callee == id && !is_handed_on(call));
        let calls: Vec<Tys> = calls.map(|call| call.args.clone()).collect();
        let arity = self.solver.callee(id).mfa.arity as usize;
        calls.into_iter().fold(Ty::NONE, |all, mut args| {
            args.resize(arity, Ty::ANY);
            let result = self.solver.outcome(id, &args).returns();
            self.solver.types.union(all, result)
        })
    }
}
