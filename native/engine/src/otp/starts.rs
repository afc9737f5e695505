//! The functions that start a process on this node with `Module:Function(Arguments…)`.

use falsify_lambda::term::Mfa;

/// Whether its first three arguments are the module, the function and the list of arguments. The forms
/// that start with a node are left out, since another node may run other code.
pub fn starts_by_name(Mfa { module, name, arity }: Mfa) -> bool {
    matches!(
        (module.as_str(), name.as_str(), arity),
        ("erlang" | "proc_lib", "spawn" | "spawn_link", 3)
            | ("erlang" | "proc_lib", "spawn_opt", 4)
            | ("erlang", "spawn_monitor", 3)
            | ("proc_lib", "start" | "start_link" | "start_monitor", 3..=5)
    )
}
