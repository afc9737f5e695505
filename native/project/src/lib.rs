//! The project model: which files are checked, how their build compiles them, and which module a
//! name means to each of them.
//!
//! [`Workspace::load`] turns [`Settings`] into modules of λC. It reads build files, and never runs
//! them. A library is read when it is first called.

mod application;
mod build;
mod build_files;
mod discover;
mod error;
mod layout;
mod otp;
pub mod paths;
mod release;
mod settings;
pub mod threads;
mod workspace;

pub use build::{Build, Runner};
pub use error::Error;
pub use settings::{CompileOptions, Content, Define, Input, Phase, Progress, Settings};
pub use workspace::{Absence, Checked, Unlisted, View, Workspace};
