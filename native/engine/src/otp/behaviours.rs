//! What OTP's behaviours take from their callbacks. Each table holds what any release takes.

use falsify_lambda::module::Module;
use falsify_lambda::{Atom, atom};

use crate::types::{Ty, Types};

/// Tags with the sizes of their tuples, where 0 is the bare atom.
pub type Forms = &'static [(&'static str, &'static [u32])];

const SERVER_INIT: Forms = &[("ok", &[2, 3]), ("stop", &[2]), ("error", &[2]), ("ignore", &[0])];
const SERVER_CALL: Forms = &[("reply", &[3, 4]), ("noreply", &[2, 3]), ("stop", &[3, 4])];
const SERVER_OTHER: Forms = &[("noreply", &[2, 3]), ("stop", &[3])];
const APPLICATION_START: Forms = &[("ok", &[2, 3]), ("error", &[2])];
const MACHINE_INIT: Forms = &[("ok", &[3, 4]), ("stop", &[2]), ("error", &[2]), ("ignore", &[0])];
pub const MACHINE_EVENT: Forms = &[
    ("next_state", &[3, 4]),
    ("keep_state", &[2, 3]),
    ("keep_state_and_data", &[0, 2]),
    ("repeat_state", &[2, 3]),
    ("repeat_state_and_data", &[0, 2]),
    ("stop", &[0, 2, 3]),
    ("stop_and_reply", &[3, 4]),
];
/// The results of a state machine's `init/1`, and of its states, whose second element is a state.
pub const FIRST_STATE: Forms = &[("ok", &[3, 4])];
pub const NEXT_STATE: Forms = &[("next_state", &[3, 4])];

/// The results of `handle_call/3` that answer: the tag, the size, and the reply's place from 0.
pub const REPLIES: [(&str, u32, usize); 3] = [("reply", 3, 1), ("reply", 4, 1), ("stop", 4, 2)];

/// The callbacks other than `init/1` whose names are fixed, with their arities and results.
pub fn callbacks(behaviour: Atom) -> &'static [(&'static str, u32, Forms)] {
    match behaviour.as_str() {
        "gen_server" => &[
            ("handle_call", 3, SERVER_CALL),
            ("handle_cast", 2, SERVER_OTHER),
            ("handle_info", 2, SERVER_OTHER),
            ("handle_continue", 2, SERVER_OTHER),
        ],
        "application" => &[("start", 2, APPLICATION_START)],
        _ => &[],
    }
}

/// What this behaviour takes from `init/1`, if that is known.
pub fn init_results(types: &mut Types, behaviour: Atom) -> Option<Ty> {
    match behaviour.as_str() {
        "gen_server" => Some(type_of(types, SERVER_INIT)),
        "gen_statem" => Some(type_of(types, MACHINE_INIT)),
        "supervisor" => {
            let pair = types.tuple_of_size(2);
            let forms = [types.tagged(atom!("ok"), &[pair]), types.atom(atom!("ignore"))];
            Some(types.union_all(forms))
        }
        _ => None,
    }
}

pub fn type_of(types: &mut Types, forms: Forms) -> Ty {
    let forms = forms.iter().flat_map(|&(tag, sizes)| sizes.iter().map(move |&size| (tag, size)));
    forms.fold(Ty::NONE, |all, (tag, size)| {
        let tag = Atom::new(tag);
        let form = if size == 0 { types.atom(tag) } else { types.record(tag, size) };
        types.union(all, form)
    })
}

/// How many arguments from the end of a behaviour's `start…` call its callback module stands.
pub fn place_of_callback_module(behaviour: Atom, function: Atom) -> Option<usize> {
    if !matches!(function.as_str(), "start" | "start_link" | "start_monitor") {
        return None;
    }
    match behaviour.as_str() {
        "gen_server" | "gen_statem" | "gen_fsm" => Some(3),
        "supervisor" => Some(2),
        _ => None,
    }
}

/// Whether a `start…` or `spawn…` function of this module may run the callbacks of a module that it
/// is given. In OTP those are the behaviours that call `init/1`, and what they are built on.
pub fn may_run_callbacks(name: Atom, module: Option<&Module>) -> bool {
    match name.as_str() {
        "application" => false,
        "gen" | "proc_lib" | "erlang" => true,
        _ => module.is_none_or(|module| {
            !module.otp || module.declarations.callbacks.contains_key(&(atom!("init"), 1))
        }),
    }
}

/// Whether a process that this module starts holds its callbacks to the tables above.
pub fn keeps_to_the_tables(starter: Atom) -> bool {
    matches!(starter.as_str(), "gen_server" | "gen_statem" | "supervisor" | "proc_lib" | "erlang")
}

/// Whether an action with this tag hands a state machine over to another module.
pub fn changes_callback_module(tag: Atom) -> bool {
    tag == atom!("change_callback_module") || tag == atom!("push_callback_module")
}

/// Whether a behaviour exits with this tag where it refuses a callback's result.
pub fn is_bad_return(tag: Atom) -> bool {
    let tag = tag.as_str();
    tag.starts_with("bad_return")
        || tag.starts_with("bad_") && tag.ends_with("_from_state_function")
}
