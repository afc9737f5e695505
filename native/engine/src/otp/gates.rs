//! Code that asks which release it runs on, or what a module has, before it uses something.
//!
//! The answer to such a question carries a *gate*: the kinds of crash that it may be steering clear
//! of. A gate follows the value through variables and results. It covers the branches that the value
//! chooses between, and the rest of the path where one of those branches raises.
//!
//! ```text
//! New = erlang:system_info(otp_release) >= "27",
//! case New of true -> proc_lib:set_label(L); false -> ok end      both branches are gated
//! ```

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;

use crate::Kind;
use crate::reasons::Reasons;

/// The gate of a question about the release, which may be behind any crash.
pub const RELEASE: Reasons = Reasons::FAILURES;

/// The applications whose version is read to tell the release.
const VERSIONED: [&str; 7] =
    ["kernel", "stdlib", "compiler", "crypto", "public_key", "ssl", "inets"];

/// What a function can be asked.
#[derive(Clone, Copy)]
pub enum Question {
    Release,
    SystemInfo,
    ApplicationKey,
    /// What the module in its first argument has, or whether it is there.
    Module,
}

impl Question {
    pub fn asked_by(mfa: Mfa) -> Option<Question> {
        Some(match (mfa.module.as_str(), mfa.name.as_str()) {
            ("init", "script_id") | ("crypto", "supports" | "info_lib") => Question::Release,
            ("erlang", "system_info") => Question::SystemInfo,
            ("application", "get_key") => Question::ApplicationKey,
            ("erlang", "function_exported" | "is_builtin" | "module_loaded")
            | ("code", "ensure_loaded" | "is_loaded" | "which" | "load_file") => Question::Module,
            _ => return None,
        })
    }

    /// The gate of the answer, given those of the first two arguments that are known atoms.
    /// `is_of_otp` says whether a module is OTP's or is not here, and so tells of the release.
    pub fn gate(self, args: [Option<Atom>; 2], is_of_otp: impl FnOnce(Atom) -> bool) -> Reasons {
        let [first, second] = args.map(|atom| atom.map_or("", Atom::as_str));
        match self {
            Question::Release => RELEASE,
            Question::SystemInfo => RELEASE.when(matches!(first, "otp_release" | "version")),
            Question::ApplicationKey if second != "vsn" => Reasons::empty(),
            Question::ApplicationKey if VERSIONED.contains(&first) => RELEASE,
            Question::Module if args[0].is_some_and(is_of_otp) => RELEASE,
            Question::ApplicationKey | Question::Module => Reasons::of(Kind::Undef),
        }
    }
}
