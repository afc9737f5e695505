//! What is known of OTP beyond its code, mostly as tables. The models of its native functions are
//! in `natives`.
//!
//! Nothing here evaluates code, or knows of summaries or findings' wording.

pub mod actions;
pub mod behaviours;
mod control;
mod effects;
mod formats;
mod gates;
pub mod passages;
pub mod releases;
mod starts;

pub use self::control::{Control, RUNTIME_REASONS, reason_named, spellings};
pub use self::effects::{Effect, is_suite};
pub use self::formats::Formatter;
pub use self::gates::{Question, RELEASE};
pub use self::starts::starts_by_name;
