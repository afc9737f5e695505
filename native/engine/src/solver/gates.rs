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

use super::{Cover, Solver};
use crate::Kind;
use crate::types::Ty;

/// The gate of a question about the release, which may be behind any crash.
pub const RELEASE: u32 = Cover::FAILURES;

impl Solver<'_> {
    /// The gate that the result of this call carries.
    pub(super) fn gate_of(&self, mfa: Mfa, args: &[Ty]) -> u32 {
        if self.frame.module.otp {
            return 0;
        }
        let atom = |at: usize| args.get(at).and_then(|&arg| self.types.as_atom(arg));
        let word = |at: usize| atom(at).map_or("", Atom::as_str);
        match (mfa.module.as_str(), mfa.name.as_str()) {
            ("erlang", "system_info") if matches!(word(0), "otp_release" | "version") => RELEASE,
            ("application", "get_key") if word(1) == "vsn" => match word(0) {
                "kernel" | "stdlib" | "compiler" | "crypto" | "public_key" | "ssl" | "inets" => {
                    RELEASE
                }
                _ => Cover::bit(Kind::Undef),
            },
            ("init", "script_id") | ("crypto", "supports" | "info_lib") => RELEASE,
            ("erlang", "function_exported" | "is_builtin" | "module_loaded")
            | ("code", "ensure_loaded" | "is_loaded" | "which" | "load_file") => {
                // What OTP has, or a module that is not here, tells of the release.
                let is_of_otp = |name| self.module(name).is_none_or(|module| module.otp);
                if atom(0).is_some_and(is_of_otp) { RELEASE } else { Cover::bit(Kind::Undef) }
            }
            _ => 0,
        }
    }

    /// Evaluates a branch that the value at hand has chosen.
    pub(super) fn gated<T>(&mut self, branch: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.cover.gated;
        self.frame.cover.gated |= self.env.gate;
        let answer = branch(self);
        self.frame.cover.gated = outer;
        answer
    }

    /// The cover of the expression at hand.
    pub(super) fn cover(&self) -> Cover {
        self.frame.cover.with(self.frame.past)
    }
}
