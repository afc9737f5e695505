//! The laws of the join, tried on seeded random summaries.

use std::rc::Rc;

use falsify_lambda::term::{Term, TermKind};
use falsify_lambda::{Atom, Span};
use fastrand::Rng;

use super::{
    Basis, Cause, Link, NoReturn, Premise, Premises, Provenance, Refusal, Site, Strength, Summary,
    Wanted,
};
use crate::reasons::{Protection, Reasons};
use crate::types::tests::random;
use crate::types::{FunId, Ty, Types};
use crate::{Kind, Operation};

fn no_return(rng: &mut Rng) -> NoReturn {
    let strength = rng.choice([Strength::Loop, Strength::Partial, Strength::Certain]).unwrap();
    let site = Site::of(&Term { span: Span::default(), kind: TermKind::Err });
    let link = Link::Fault(Refusal::new(Kind::Err, Operation::Err, &[], Wanted::Unsaid));
    let cause = Cause { fun: FunId::new(0, 0), site, span: Span::default(), strength, link };
    NoReturn {
        cause: rng.bool().then(|| Rc::new(cause)),
        reasons: reasons(rng),
        deliberate: rng.bool(),
        endless: rng.bool(),
        spins: rng.bool(),
        unexplained: rng.bool(),
        throws: rng.bool(),
    }
}

fn reasons(rng: &mut Rng) -> Reasons {
    Reasons::from_bits_retain(rng.u32(..))
}

fn summary(types: &mut Types, premises: &mut Premises, rng: &mut Rng) -> Summary {
    let returns = random(types, rng, 2);
    let mut basis = Basis::default();
    for _ in 0..rng.usize(..100) {
        premises.insert(&mut basis, Premise::Module(Atom::new(&rng.u8(..).to_string())));
    }
    Summary {
        result: if returns.is_none() || rng.bool() { Err(no_return(rng)) } else { Ok(returns) },
        precondition: (0..rng.usize(..3)).map(|_| random(types, rng, 2)).collect(),
        thrown: if rng.bool() { Ty::NONE } else { random(types, rng, 2) },
        effects: rng.bool(),
        provenance: rng
            .choice([Provenance::Known, Provenance::External, Provenance::Internal])
            .unwrap(),
        raises: rng.bool(),
        past: Protection { risked: reasons(rng), gated: reasons(rng), ..Protection::NONE },
        gate: reasons(rng),
        basis,
        ..Summary::bottom()
    }
}

#[test]
fn the_join_keeps_its_laws() {
    for seed in 0..1500 {
        let (types, rng) = (&mut Types::new(), &mut Rng::with_seed(seed));
        let premises = &mut Premises::default();
        let [a, b, c] = [(); 3].map(|()| summary(types, premises, rng));
        let mut join = |a: &Summary, b: &Summary| a.join(b, |_, a, b| types.union(a, b));
        let alike = |law: &str, a: &Summary, b: &Summary| {
            assert!(a.behaves_like(b) && a.basis == b.basis, "{law}, seed {seed}:\n{a:?}\n{b:?}");
        };
        let ab = join(&a, &b);
        alike("idempotence", &join(&a, &a), &a);
        alike("identity", &join(&Summary::bottom(), &a), &a);
        alike("commutativity", &ab, &join(&b, &a));
        alike("absorption", &join(&ab, &a), &ab);
        // A union of types may round up, so here they are joined by their ids, which is exact.
        let join = |a: &Summary, b: &Summary| a.join(b, |_, a, b| a.max(b));
        alike("associativity", &join(&join(&a, &b), &c), &join(&a, &join(&b, &c)));
    }
}

#[test]
fn an_infeasible_path_changes_no_join() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..200 {
        let end = no_return(rng);
        assert!(end.clone().join(NoReturn::INFEASIBLE).ends_like(&end));
        assert!(NoReturn::INFEASIBLE.join(end.clone()).ends_like(&end));
    }
}
