//! The lattice laws, tried on seeded random types. A type that breaks one is shrunk to a small one.

mod recipes;

use std::cell::Cell;

use falsify_lambda::Atom;
use proptest::prelude::*;

pub use self::recipes::random;
use self::recipes::{fixpoint, runner, sample, terms, types_of_depth};
use super::{MapType, Sizes, Ty, Types};
use crate::type_tree::overlap;

fn check<S: Strategy>(cases: u32, inputs: S, law: impl Fn(S::Value) -> Result<(), TestCaseError>) {
    if let Err(failure) = runner(cases, 0).run(&inputs, law) {
        panic!("{failure}");
    }
}

#[test]
fn operations_keep_every_term_that_they_must() {
    const TERMS_PER_CASE: usize = 60;
    let (pool, members) = (sample(terms(3), 6000, 1), Cell::new(0));
    let rounds = (0..8u32, 0..8u32, 0..3u8);
    let inputs = (types_of_depth(3), types_of_depth(3), rounds, 0..pool.len() - TERMS_PER_CASE);
    check(1500, inputs, |(a, b, (first_round, second_round, depth), start)| {
        let types = &mut Types::new();
        let (a, b) = (a.build(types), b.build(types));
        let (union, meet) = (types.union(a, b), types.meet(a, b));
        let (rest, included) = (types.subtract(a, b), types.is_subtype(a, b));
        let larger = [
            types.widen(b, a, first_round),
            types.widen(a, b, second_round),
            types.cut(a, depth),
            types.blur(a),
            types.loosen(a),
            types.merge_rows(a),
        ];
        for term in &pool[start..start + TERMS_PER_CASE] {
            let value = term.build(types);
            let mut has = |ty| {
                let inside = types.is_subtype(value, ty);
                assert_eq!(inside, types.overlaps(value, ty), "for {term:?}");
                inside
            };
            let (in_a, in_b) = (has(a), has(b));
            members.set(members.get() + u32::from(in_a));
            prop_assert!(has(union) || !(in_a || in_b), "union, for {term:?}");
            prop_assert!(has(meet) == (in_a && in_b), "meet, for {term:?}");
            prop_assert!(has(rest) || !in_a || in_b, "subtract, for {term:?}");
            prop_assert!(!included || !in_a || in_b, "subtype, for {term:?}");
            prop_assert!(!in_a || larger.into_iter().all(&mut has), "shrinking, for {term:?}");
        }
        Ok(())
    });
    assert!(members.get() > 3000, "only {} terms fell inside their type", members.get());
}

#[test]
fn union_and_meet_form_a_lattice() {
    check(1500, (types_of_depth(3), types_of_depth(3)), |(a, b)| {
        let types = &mut Types::new();
        let (a, b) = (a.build(types), b.build(types));
        let (union, meet) = (types.union(a, b), types.meet(a, b));
        prop_assert_eq!((union, meet), (types.union(b, a), types.meet(b, a)));
        prop_assert!(types.is_subtype(a, union) && types.is_subtype(b, union));
        prop_assert!(types.is_subtype(meet, a) && types.is_subtype(meet, b));
        for absorbed in [types.meet(a, union), types.union(a, meet)] {
            prop_assert!(types.is_subtype(a, absorbed) && types.is_subtype(absorbed, a));
        }
        Ok(())
    });
}

#[test]
fn widening_ends_above_every_step() {
    check(600, (types_of_depth(2), types_of_depth(1), 0..5), |(start, side, how)| {
        let types = &mut Types::new();
        let (start, side) = (start.build(types), side.build(types));
        let grow = |types: &mut Types, ty| match how {
            0 => types.cons(side, ty),
            1 => types.cons(ty, side),
            2 => types.tuple(&[ty, side, ty]),
            3 => types.map(MapType::of(side, ty)),
            _ => types.list(ty),
        };
        let (limit, rounds) = fixpoint(types, start, grow);
        let again = grow(types, limit);
        prop_assert!(rounds <= 11);
        prop_assert!(types.is_subtype(start, limit) && types.is_subtype(again, limit));
        Ok(())
    });
}

#[test]
fn the_trees_of_types_that_overlap_do_so_too() {
    let (overlapping, apart) = (Cell::new(0), Cell::new(0));
    check(1500, (types_of_depth(2), types_of_depth(2)), |(a, b)| {
        let types = &mut Types::new();
        let (a, b) = (a.build(types), b.build(types));
        let trees_overlap = overlap(&types.reify(a), &types.reify(b));
        prop_assert!(trees_overlap || !types.overlaps(a, b));
        overlapping.set(overlapping.get() + u32::from(types.overlaps(a, b)));
        apart.set(apart.get() + u32::from(!trees_overlap));
        Ok(())
    });
    assert!(overlapping.get() > 100 && apart.get() > 100, "{overlapping:?} and {apart:?}");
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
    check(1000, (types_of_depth(3), types_of_depth(3), types_of_depth(4)), |(a, b, earlier)| {
        let (first, second) = (&mut Types::new(), &mut Types::new());
        earlier.build(second);
        let [here, there] = [&mut *first, &mut *second].map(|types| {
            let (a, b) = (a.build(types), b.build(types));
            [a, types.union(a, b), types.meet(a, b), types.subtract(a, b), types.widen(a, b, 1)]
        });
        for (here, there) in here.into_iter().zip(there) {
            let portable = first.export(here).unwrap();
            prop_assert!(second.export(there).unwrap() == portable);
            prop_assert_eq!(second.import(&portable), there);
        }
        Ok(())
    });
}
