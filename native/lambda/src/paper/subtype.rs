//! Figure 8: subtyping, between closed types as `k` unfoldings interpret them.
//!
//! S-Fun asks for an implication under every `α`, which is undecidable (Lemma 1). It is tried for
//! an unknown argument, an integer, and each constructor that a pattern has asked for. So a `false`
//! is certain, and a `true` between function types holds as far as those arguments show.

use std::rc::Rc;

use super::derive::Judgement;
use super::interpret::{Member, Rules, Set};
use super::types::{Constructor, Type};

impl Rules<'_> {
    /// T-Sub: whether a term that has the judgement `derived` also has `weaker`.
    pub fn subsumes(&self, derived: &Judgement, weaker: &Judgement, k: u32) -> bool {
        self.is_subtype(&derived.returns, &weaker.returns, k)
            && (!self.entails(&weaker.crashes, k) || self.entails(&derived.crashes, k))
    }

    /// `τ ≤ τ'`.
    pub fn is_subtype(&self, lower: &Rc<Type>, upper: &Rc<Type>, k: u32) -> bool {
        self.is_subset(&self.interpret(lower, k), &self.interpret(upper, k), k)
    }

    /// S-Bot is the case of no member, and S-Union is the choice of one.
    fn is_subset(&self, lower: &Set, upper: &Set, k: u32) -> bool {
        lower.0.iter().all(|low| upper.0.iter().any(|high| self.is_below(low, high, k)))
    }

    fn is_below(&self, lower: &Rc<Member>, upper: &Rc<Member>, k: u32) -> bool {
        match (&**lower, &**upper) {
            // S-Refl
            _ if Rc::ptr_eq(lower, upper) => true,
            (_, Member::Unknown) | (Member::Int, Member::Int) => true,
            // S-Ctor
            (Member::Con(c, lows), Member::Con(d, highs)) => {
                c == d && lows.iter().zip(highs).all(|(low, high)| self.is_subset(low, high, k))
            }
            // S-Fun
            (Member::Function(f, _), Member::Function(g, _))
                if f.params.len() == g.params.len() =>
            {
                let (low, high) = (Set(vec![lower.clone()]), Set(vec![upper.clone()]));
                let holds = |probe: Set| {
                    let args = vec![probe; f.params.len()];
                    let returns = |function| self.apply_type(function, &args, k);
                    let crashes = |function| self.apply_condition(function, &args, k);
                    self.is_subset(&returns(&low), &returns(&high), k - 1)
                        && (!crashes(&high) || crashes(&low))
                };
                k == 0 || self.probes().into_iter().all(holds)
            }
            _ => false,
        }
    }

    fn probes(&self) -> Vec<Set> {
        let tested = self.tested.borrow();
        let built = tested.iter().filter(|c| **c != Constructor::Int);
        let built = built.map(|c| Member::Con(*c, vec![Set::unknown(); c.arity()]));
        [Member::Unknown, Member::Int].into_iter().chain(built).map(Set::of).collect()
    }
}
