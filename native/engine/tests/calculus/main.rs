//! The paper's theorems, tried on random programs: for its rules, and for the engine.

mod engine;
mod random;
mod rules;
