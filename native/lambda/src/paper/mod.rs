//! The system of Jakob and Thiemann, *A Falsification View of Success Typing*, figure by figure.
//!
//! This is the readable reference, and checking never runs it: the engine computes the same things
//! faster and further, and property tests hold the two together. `docs/calculus.md` maps each
//! figure to its code, and gives the corrections, which comments here cite by number.
//!
//! For `rec len x = match x with [Nil -> Zero, Cons(h, t) -> Succ(len t)]` the rules derive
//!
//! ```text
//! μX.∀α[Nil ∉ α ∧ ((Cons ∈ α ∧ (X @φ α↓Cons.2)) ∨ Cons ∉ α)].Zero ∪ Succ((X @τ α↓Cons.2))
//! ```

mod derive;
mod interpret;
mod notation;
mod step;
mod subtype;
mod types;

pub use derive::Judgement;
pub use interpret::{Member, Reading, Rules, Set};
pub use notation::show_type;
pub use step::{Machine, Rule, Stop};
pub use types::{Condition, Constructor, FunctionType, Type, TypeVar};
