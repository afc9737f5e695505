//! The functions that take a format.

use falsify_lambda::term::Mfa;

const LEVELS: [&str; 8] =
    ["emergency", "alert", "critical", "error", "warning", "notice", "info", "debug"];

#[derive(Clone, Copy)]
pub struct Formatter {
    /// The position of the format. The list of its arguments, if there is one, comes next.
    pub format: usize,
    /// Whether a bad format only garbles the message. If not, the call raises `badarg`.
    pub logs: bool,
}

impl Formatter {
    pub fn of(Mfa { module, name, arity }: Mfa) -> Option<Formatter> {
        let (format, logs) = match (module.as_str(), name.as_str(), arity) {
            ("io", "format" | "fwrite", 1 | 2) | ("io_lib", "format" | "fwrite", 2 | 3) => {
                (0, false)
            }
            ("io", "format" | "fwrite", 3) => (1, false),
            ("error_logger", "error_msg" | "warning_msg" | "info_msg" | "format", 1 | 2) => {
                (0, true)
            }
            ("logger", level, 2 | 3) if LEVELS.contains(&level) => (0, true),
            ("logger", "log", 3 | 4) => (1, true),
            // What `?LOG_INFO` and its kin call, after the location and the level.
            ("logger", "macro_log", 4 | 5) => (2, true),
            _ => return None,
        };
        Some(Formatter { format, logs })
    }
}
