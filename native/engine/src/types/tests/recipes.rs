//! Random types. A type lives in an arena, so what is generated and shrunk is a recipe for one.

use falsify_lambda::Atom;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::types::{BitShape, MapType, Slot, Ty, Types};

type Name = &'static str;

#[derive(Clone, Debug)]
pub enum Recipe {
    Constant(Ty),
    Atom(Name),
    Int(i64),
    Float,
    Bytes(&'static [u8]),
    Cons(Box<(Recipe, Recipe)>),
    Tuple(Vec<Recipe>),
    /// A map with just these keys.
    Fields(Vec<(Name, Recipe)>),
    Union(Box<(Recipe, Recipe)>),
    Subtract(Box<(Recipe, Recipe)>),
    List(Box<Recipe>),
    /// A map with one known key. `rest` is what any other atom maps to.
    Map {
        key: Name,
        value: Box<Recipe>,
        required: bool,
        rest: Option<Box<Recipe>>,
    },
    /// `μX. Base | {Name, X}`.
    Tower(Name, Box<Recipe>),
}

impl Recipe {
    pub fn build(&self, types: &mut Types) -> Ty {
        let mut both = |pair: &(Recipe, Recipe), combine: fn(&mut Types, Ty, Ty) -> Ty| {
            let (a, b) = (pair.0.build(types), pair.1.build(types));
            combine(types, a, b)
        };
        match self {
            Recipe::Cons(pair) => both(pair, Types::cons),
            Recipe::Union(pair) => both(pair, Types::union),
            Recipe::Subtract(pair) => both(pair, Types::subtract),
            Recipe::Constant(ty) => *ty,
            Recipe::Atom(name) => types.atom(Atom::new(name)),
            Recipe::Int(number) => types.int(*number),
            Recipe::Float => types.floats(1.0, 1.0),
            Recipe::Bytes(bytes) => types.of_bits(vec![BitShape::of_bytes(bytes)]),
            Recipe::Tuple(parts) => {
                let parts = Vec::from_iter(parts.iter().map(|part| part.build(types)));
                types.tuple(&parts)
            }
            Recipe::Fields(fields) => {
                let mut map = MapType::EMPTY;
                for (key, value) in fields {
                    map.set(types.atom(Atom::new(key)), Slot::required(value.build(types)));
                }
                types.map(map)
            }
            Recipe::List(element) => {
                let element = element.build(types);
                types.list(element)
            }
            Recipe::Map { key, value, required, rest } => {
                let slot = Slot { value: value.build(types), required: *required };
                let known = vec![(types.atom(Atom::new(key)), slot)];
                let rest = rest.as_ref().map(|rest| MapType::of(Ty::ATOM, rest.build(types)));
                types.map(MapType { known, ..rest.unwrap_or(MapType::EMPTY) })
            }
            Recipe::Tower(tag, base) => {
                let base = base.build(types);
                fixpoint(types, base, |types, ty| types.tagged(Atom::new(tag), &[ty])).0
            }
        }
    }
}

fn names() -> impl Strategy<Value = Name> {
    select(&["a", "b", "c"])
}

/// Types that hold one term each.
pub fn terms(depth: u32) -> BoxedStrategy<Recipe> {
    let leaves = prop_oneof![
        4 => names().prop_map(Recipe::Atom),
        2 => (-1..3i64).prop_map(Recipe::Int),
        2 => Just(Recipe::Constant(Ty::NIL)),
        1 => Just(Recipe::Float),
        1 => (0..3usize).prop_map(|length| Recipe::Bytes(&[1, 2][..length])),
    ];
    let Some(below) = depth.checked_sub(1).map(terms) else { return leaves.boxed() };
    prop_oneof![
        5 => leaves,
        2 => (below.clone(), below.clone()).prop_map(|pair| Recipe::Cons(pair.into())),
        2 => vec(below.clone(), 0..3).prop_map(Recipe::Tuple),
        1 => vec((names(), below), 0..3).prop_map(Recipe::Fields),
    ]
    .boxed()
}

pub fn types_of_depth(depth: u32) -> BoxedStrategy<Recipe> {
    const WHOLE: &[Ty] =
        &[Ty::ANY, Ty::ATOM, Ty::INT, Ty::NUMBER, Ty::TUPLE, Ty::MAP, Ty::LIST, Ty::BINARY];
    let Some(below) = depth.checked_sub(1).map(types_of_depth) else {
        return prop_oneof![select(WHOLE).prop_map(Recipe::Constant), terms(1)].boxed();
    };
    let (one, two) = (|| below.clone().prop_map(Box::new), || (below.clone(), below.clone()));
    let maps = (names(), one(), any::<bool>(), proptest::option::of(one()));
    prop_oneof![
        1 => below.clone(),
        2 => two().prop_map(|pair| Recipe::Union(pair.into())),
        1 => two().prop_map(|(a, b)| Recipe::Tuple(vec![a, b])),
        1 => (names(), below.clone()).prop_map(|(tag, a)| Recipe::Tuple(vec![Recipe::Atom(tag), a])),
        1 => two().prop_map(|pair| Recipe::Cons(pair.into())),
        1 => one().prop_map(Recipe::List),
        1 => (below.clone(), terms(2)).prop_map(|pair| Recipe::Subtract(pair.into())),
        1 => maps.prop_map(|(key, value, required, rest)| Recipe::Map { key, value, required, rest }),
        1 => (names(), one()).prop_map(|(tag, base)| Recipe::Tower(tag, base)),
    ]
    .boxed()
}

/// It tries the same cases on every run, and writes no file.
pub fn runner(cases: u32, seed: u64) -> TestRunner {
    let rng_seed = RngSeed::Fixed(seed);
    TestRunner::new(Config { cases, rng_seed, failure_persistence: None, ..Config::default() })
}

pub fn sample(recipes: BoxedStrategy<Recipe>, count: u32, seed: u64) -> Vec<Recipe> {
    let runner = &mut runner(count, seed);
    (0..count).map(|_| recipes.new_tree(runner).unwrap().current()).collect()
}

/// One type, for a test that has a generator of its own.
pub fn random(types: &mut Types, rng: &mut fastrand::Rng, depth: u32) -> Ty {
    sample(types_of_depth(depth), 1, rng.u64(..))[0].build(types)
}

/// Widens `seed | grow(X)` until it is stable, and counts the rounds.
pub fn fixpoint(
    types: &mut Types,
    seed: Ty,
    mut grow: impl FnMut(&mut Types, Ty) -> Ty,
) -> (Ty, u32) {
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
