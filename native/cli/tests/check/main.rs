//! Runs the `falsify` binary as a user would, in temporary folders.

mod adoption;
mod builds;
mod calculus;
mod cases;
mod compare;
mod files;
mod formats;
mod kinds;
mod layers;
mod manual;
mod projects;
mod setups;
mod support;
mod surroundings;
mod suspicions;
mod witnesses;
