//! Words what a finding takes for granted.

use falsify_engine as engine;

use crate::Assumption;

pub(super) fn word(assumption: &engine::Assumption) -> Assumption {
    let (kind, name, text) = match *assumption {
        engine::Assumption::Spec(function) => {
            ("spec", function.to_string(), format!("if {function} keeps to its -spec"))
        }
        engine::Assumption::Macro { name, defined } => {
            let (name, change) = (name.as_str(), if defined { "changes" } else { "defines" });
            ("macro", name.into(), format!("unless the build {change} the macro {name}"))
        }
        engine::Assumption::Transform(module) => (
            "parse_transform",
            module.as_str().into(),
            format!("unless the parse transform {module} changes the code"),
        ),
        engine::Assumption::Server(module) => {
            ("server", module.as_str().into(), format!("if the server runs the module {module}"))
        }
        engine::Assumption::Behaviour(module) => {
            ("behaviour", module.as_str().into(), format!("if only {module} calls this callback"))
        }
        engine::Assumption::Headers => {
            ("header", String::new(), "unless a missing header changes the code".into())
        }
        engine::Assumption::PlainCalls => {
            ("option", "tuple_calls".into(), "unless the build sets the option tuple_calls".into())
        }
        engine::Assumption::EmptyMailbox => {
            ("mailbox", String::new(), "unless a message is waiting".into())
        }
    };
    Assumption { kind, name, text }
}

/// What follows a title: ", if open/1 keeps to its -spec". Empty if nothing is assumed.
pub(super) fn condition(assumptions: &[engine::Assumption]) -> String {
    let texts: Vec<String> = assumptions.iter().map(|assumption| word(assumption).text).collect();
    if texts.is_empty() { String::new() } else { format!(", {}", texts.join(" and ")) }
}

/// How the user can settle it, where there is a way.
pub(super) fn remedy(assumption: &engine::Assumption) -> Option<String> {
    match *assumption {
        engine::Assumption::Macro { name, .. } => Some(format!(
            "if the build sets {0}, pass -D{0} or -D{0}=VALUE to check the code as it is built",
            name.as_str()
        )),
        engine::Assumption::Transform(_) => Some(
            "build the project with debug_info, and the code is checked as the transform leaves it"
                .into(),
        ),
        engine::Assumption::Headers => {
            Some("fetch the headers, or name their folders with -I, to settle it".into())
        }
        _ => None,
    }
}
