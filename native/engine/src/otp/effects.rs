//! The library functions that load, mock, start, spawn or ask for the code that they are told of.

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    /// Loads code over the module in its first argument.
    Loads,
    /// Its arguments start with the module and the function's name.
    MocksFunction,
    /// If an option asks for it, every function of the module is stubbed.
    MocksModule,
    /// Its arguments start with a name to register and the callback module.
    Starts,
    Spawns,
    /// Turns the calling process into a server, or answers for `init/1` before it returns.
    StartsByHand,
    /// Asks whether a module, its first argument, has a function, its second.
    Probes,
}

impl Effect {
    pub fn of(Mfa { module, name, arity }: Mfa) -> Option<Effect> {
        Some(match (module.as_str(), name.as_str(), arity) {
            ("code", "load_binary" | "atomic_load" | "prepare_loading", _)
            | ("erlang", "load_module" | "prepare_loading", 2)
            | ("compile", "forms" | "noenv_forms", _)
            | ("merl", "compile_and_load", _)
            | ("smerl", "compile", _)
            | ("dynamic_compile", "load_from_string", _)
            | ("moka", "start", _) => Effect::Loads,
            ("meck", "expect" | "sequence" | "loop", 3 | 4) => Effect::MocksFunction,
            ("meck", "new", 2) => Effect::MocksModule,
            (
                "gen_server" | "gen_statem" | "gen_fsm",
                "start" | "start_link" | "start_monitor",
                4,
            )
            | ("supervisor", "start_link", 3) => Effect::Starts,
            ("erlang" | "proc_lib", name, _) if name.starts_with("spawn") => Effect::Spawns,
            (_, "enter_loop" | "init_ack", _) => Effect::StartsByHand,
            ("erlang", "function_exported" | "is_builtin", 3) => Effect::Probes,
            _ => return None,
        })
    }
}

/// Whether EUnit or Common Test takes a module of this name for a suite of tests.
pub fn is_suite(module: Atom) -> bool {
    ["_test", "_tests", "_SUITE"].iter().any(|ending| module.as_str().ends_with(ending))
}
