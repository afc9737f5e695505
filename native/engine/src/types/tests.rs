//! The lattice laws, tried on seeded random types and on terms drawn near them.

use falsify_lambda::Atom;
use fastrand::Rng;
use pretty_assertions::assert_eq;

use super::{MapType, Sizes, Slot, Ty, Types};

const NAMES: [&str; 3] = ["a", "b", "c"];

fn name(rng: &mut Rng) -> Atom {
    Atom::new(NAMES[rng.usize(..NAMES.len())])
}

/// A type that holds one term.
fn term(types: &mut Types, rng: &mut Rng, depth: u32) -> Ty {
    match rng.u32(..if depth == 0 { 5 } else { 10 }) {
        0 | 1 => types.atom(name(rng)),
        2 => types.int(rng.i64(-1..3)),
        3 => Ty::NIL,
        4 => match rng.bool() {
            true => types.floats(1.0, 1.0),
            false => types.of_bits(vec![super::BitShape::of_bytes(&[1, 2][..rng.usize(..3)])]),
        },
        5 | 6 => {
            let (head, tail) = (term(types, rng, depth - 1), term(types, rng, depth - 1));
            types.cons(head, tail)
        }
        7 | 8 => {
            let parts: Vec<_> = (0..rng.usize(..3)).map(|_| term(types, rng, depth - 1)).collect();
            types.tuple(&parts)
        }
        _ => {
            let mut map = MapType::EMPTY;
            for _ in 0..rng.usize(..3) {
                map.set(types.atom(name(rng)), Slot::required(term(types, rng, depth - 1)));
            }
            types.map(map)
        }
    }
}

pub fn random(types: &mut Types, rng: &mut Rng, depth: u32) -> Ty {
    let whole = [Ty::ANY, Ty::ATOM, Ty::INT, Ty::NUMBER, Ty::TUPLE, Ty::MAP, Ty::LIST, Ty::BINARY];
    let Some(below) = depth.checked_sub(1) else {
        return if rng.bool() { whole[rng.usize(..whole.len())] } else { term(types, rng, 1) };
    };
    let (a, b) = (random(types, rng, below), random(types, rng, below));
    match rng.u32(..10) {
        0 | 1 => types.union(a, b),
        2 => types.tuple(&[a, b]),
        3 => types.tagged(name(rng), &[a]),
        4 => types.cons(a, b),
        5 => types.list(a),
        6 => {
            let gone = term(types, rng, 2);
            types.subtract(a, gone)
        }
        7 => {
            let key = types.atom(name(rng));
            let known = vec![(key, Slot { value: a, required: rng.bool() })];
            types.map(MapType {
                known,
                ..if rng.bool() { MapType::of(Ty::ATOM, b) } else { MapType::EMPTY }
            })
        }
        8 => {
            let tag = name(rng);
            fixpoint(types, a, |types, ty| types.tagged(tag, &[ty])).0
        }
        _ => a,
    }
}

/// Widens `seed | grow(X)` until it is stable, and counts the rounds.
fn fixpoint(types: &mut Types, seed: Ty, mut grow: impl FnMut(&mut Types, Ty) -> Ty) -> (Ty, u32) {
    let (mut ty, mut round) = (seed, 0);
    loop {
        let next = grow(types, ty);
        let wide = types.widen(ty, next, round);
        if wide == ty {
            return (ty, round);
        }
        (ty, round) = (wide, round + 1);
    }
}

#[test]
fn operations_keep_every_term_that_they_must() {
    let mut members = 0;
    for seed in 0..1500 {
        let (types, rng) = (&mut Types::new(), &mut Rng::with_seed(seed));
        let (a, b) = (random(types, rng, 3), random(types, rng, 3));
        let (union, meet) = (types.union(a, b), types.meet(a, b));
        let (rest, included) = (types.subtract(a, b), types.is_subtype(a, b));
        let larger = [
            types.widen(b, a, rng.u32(..8)),
            types.widen(a, b, rng.u32(..8)),
            types.cut(a, rng.u8(..3)),
            types.blur(a),
            types.loosen(a),
            types.merge_rows(a),
        ];
        for _ in 0..60 {
            let value = term(types, rng, 3);
            let mut has = |ty| {
                let inside = types.is_subtype(value, ty);
                assert_eq!(inside, types.overlaps(value, ty), "seed {seed}");
                inside
            };
            let (in_a, in_b) = (has(a), has(b));
            members += u32::from(in_a);
            assert!(has(union) || !(in_a || in_b), "union, seed {seed}");
            assert_eq!(has(meet), in_a && in_b, "meet, seed {seed}");
            assert!(has(rest) || !in_a || in_b, "subtract, seed {seed}");
            assert!(!included || !in_a || in_b, "subtype, seed {seed}");
            assert!(!in_a || larger.into_iter().all(&mut has), "shrinking, seed {seed}");
        }
    }
    assert!(members > 3000, "only {members} terms fell inside their type");
}

#[test]
fn union_and_meet_form_a_lattice() {
    for seed in 0..1500 {
        let (types, rng) = (&mut Types::new(), &mut Rng::with_seed(seed));
        let (a, b) = (random(types, rng, 3), random(types, rng, 3));
        let (union, meet) = (types.union(a, b), types.meet(a, b));
        assert_eq!((union, meet), (types.union(b, a), types.meet(b, a)), "seed {seed}");
        assert!(types.is_subtype(a, union) && types.is_subtype(b, union), "seed {seed}");
        assert!(types.is_subtype(meet, a) && types.is_subtype(meet, b), "seed {seed}");
        let absorbed = [types.meet(a, union), types.union(a, meet)];
        for same in absorbed {
            assert!(types.is_subtype(a, same) && types.is_subtype(same, a), "seed {seed}");
        }
    }
}

#[test]
fn widening_ends_above_every_step() {
    for seed in 0..600 {
        let (types, rng) = (&mut Types::new(), &mut Rng::with_seed(seed));
        let (start, side, how) = (random(types, rng, 2), random(types, rng, 1), rng.u32(..5));
        let grow = |types: &mut Types, ty| match how {
            0 => types.cons(side, ty),
            1 => types.cons(ty, side),
            2 => types.tuple(&[ty, side, ty]),
            3 => types.map(MapType::of(side, ty)),
            _ => types.list(ty),
        };
        let (limit, rounds) = fixpoint(types, start, grow);
        let again = grow(types, limit);
        assert!(rounds <= 11, "seed {seed}");
        assert!(types.is_subtype(start, limit) && types.is_subtype(again, limit), "seed {seed}");
    }
}

#[test]
fn numerals_widen_to_their_exact_type() {
    let types = &mut Types::new();
    let (zero, succ) = (types.tagged(Atom::new("zero"), &[]), Atom::new("succ"));
    let (numerals, _) = fixpoint(types, zero, |types, ty| types.tagged(succ, &[ty]));
    let successors = types.tagged(succ, &[numerals]);
    assert_eq!(types.union(zero, successors), numerals);
    let wrong = (0..40).fold(Ty::NIL, |ty, _| types.tagged(succ, &[ty]));
    assert!(!types.overlaps(wrong, numerals));
}

#[test]
fn sizes_of_bitstrings_meet_by_remainder() {
    assert_eq!(Sizes::from(4, 8).meet(Sizes::BYTES), None);
    assert_eq!(Sizes::from(4, 6).meet(Sizes::BYTES), Some(Sizes::from(16, 24)));
}

/// The second arena has seen other types first, so its ids and caches differ.
#[test]
fn a_type_is_the_same_in_every_arena() {
    for seed in 0..1000 {
        let (first, second) = (&mut Types::new(), &mut Types::new());
        random(second, &mut Rng::with_seed(!seed), 4);
        let [here, there] = [&mut *first, &mut *second].map(|types| {
            let rng = &mut Rng::with_seed(seed);
            let (a, b) = (random(types, rng, 3), random(types, rng, 3));
            [a, types.union(a, b), types.meet(a, b), types.subtract(a, b), types.widen(a, b, 1)]
        });
        for (here, there) in here.into_iter().zip(there) {
            let portable = first.export(here).unwrap();
            assert!(second.export(there).unwrap() == portable, "seed {seed}");
            assert_eq!(second.import(&portable), there, "seed {seed}");
        }
    }
}
