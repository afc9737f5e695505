//! The timeouts and actions that may end a callback's result. Each type holds what any release takes.

use falsify_lambda::Atom;

use crate::types::{Ty, Types};

#[cfg(test)]
mod tests;

/// What a callback is called for.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// Any callback of a `gen_server`.
    Server,
    /// The `init/1` of a `gen_statem`, or an event.
    Event,
    /// A state enter call, with the state's name where the callback is named after it.
    Enter(Option<Atom>),
}

/// The last four came with OTP 28.
const SERVER_ACTION: &str = "Timeout | hibernate | {continue, _} \
    | {timeout, Timeout, _} | {hibernate, Timeout, _} | {timeout, _, _, _} | {hibernate, _, _, _}";
const REPLY: &str = "{reply, {Pid, _}, _}";
const ENTER_ACTION: &str = "Timeout | hibernate | {hibernate, Bool} | {postpone, false} \
    | {reply, {Pid, _}, _} | {Timer, cancel} | {Timer, Timeout | update, _} \
    | {Timer, Int | infinity, _, _}";
/// Those that a state enter call may not return.
const EVENT_ACTION: &str = "postpone | {postpone, _} | pop_callback_module \
    | {change_callback_module | push_callback_module, Atom} \
    | {next_event, cast | info | internal | {call, {Pid, _}} | Timer, _}";

/// A form of result: its tag, its size, the place of a field from 0, and the terms that fit there.
type Rule = (&'static str, usize, usize, Ty);

/// The results among `shapes` whose timeouts and actions are valid too.
pub fn valid(types: &mut Types, occasion: Occasion, shapes: Ty) -> Ty {
    let (mut others, mut valid) = (shapes, Ty::NONE);
    let rules = rules(types, occasion);
    for &(tag, size, ..) in &rules {
        let mut fields = vec![Ty::ANY; size];
        for &(.., at, taken) in rules.iter().filter(|rule| (rule.0, rule.1) == (tag, size)) {
            fields[at] = taken;
        }
        let (tag, size) = (Atom::new(tag), size as u32);
        let (form, fitting) = (types.record(tag, size), types.tagged(tag, &fields[1..]));
        let fitting = types.meet(fitting, shapes);
        (others, valid) = (types.subtract(others, form), types.union(valid, fitting));
    }
    types.union(others, valid)
}

/// Why a result of a valid shape is refused.
pub fn fault(types: &mut Types, occasion: Occasion, result: Ty) -> &'static str {
    let mut is_valid_for = |occasion| {
        let valid = valid(types, occasion, result);
        types.overlaps(valid, result)
    };
    match occasion {
        Occasion::Server => {
            "a timeout must be infinity or an integer that is not negative, and the other actions are \
             hibernate, {continue, _} and those of OTP 28"
        }
        Occasion::Enter(_) if is_valid_for(Occasion::Enter(None)) => {
            "a state enter call may not change the state"
        }
        Occasion::Enter(_) if is_valid_for(Occasion::Event) => {
            "a state enter call may not postpone, insert an event or change the callback module"
        }
        _ => {
            "an action is not one of gen_statem's, or has a time that is no integer, a wrong type of \
             event, or a From that is no {Pid, Tag}"
        }
    }
}

fn rules(types: &mut Types, occasion: Occasion) -> Vec<Rule> {
    let last = |forms: &[(&'static str, usize)], taken| {
        Vec::from_iter(forms.iter().map(|&(tag, size)| (tag, size, size - 1, taken)))
    };
    if occasion == Occasion::Server {
        return last(&[("ok", 3), ("reply", 4), ("noreply", 3)], types.written(SERVER_ACTION));
    }
    let more = if occasion == Occasion::Event { types.written(EVENT_ACTION) } else { Ty::NONE };
    let (action, reply) = (types.written(ENTER_ACTION), types.written(REPLY));
    let [actions, replies] = [types.union(action, more), reply].map(|one| {
        let many = types.list(one);
        types.union(one, many)
    });
    let forms = [
        ("ok", 4),
        ("next_state", 4),
        ("keep_state", 3),
        ("keep_state_and_data", 2),
        ("repeat_state", 3),
        ("repeat_state_and_data", 2),
    ];
    let mut rules = last(&forms, actions);
    rules.extend([3, 4].map(|size| ("stop_and_reply", size, 2, replies)));
    if let Occasion::Enter(Some(state)) = occasion {
        rules.extend([3, 4].map(|size| ("next_state", size, 1, types.atom(state))));
    }
    rules
}
