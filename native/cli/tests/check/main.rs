//! Runs the `falsify` binary as a user would, in temporary folders.

mod adoption;
mod calculus;
mod cases;
mod compare;
mod files;
mod formats;
mod kinds;
mod manual;
mod projects;
mod support;
mod witnesses;
