//! The type of a pattern: every term that it may match, and whether it matches all of them.
//!
//! ```text
//! {ok, [_ | _]}      {ok, a cons cell}     exact, so a later clause does not see these terms
//! {X, X}             any pair              not exact: it leaves {1, 2} to the next clause
//! ```

use falsify_lambda::term::{Pattern, Segment, SegmentKind, Term, TermKind, Var};
use rustc_hash::FxHashSet;

use super::bits::{decode, encode, sizes};
use super::{Env, Path};
use crate::code::Code;
use crate::node::NodeId;
use crate::types::{BitShape, MapType, Sizes, Slot, Ty, Types, Tys};

/// A pattern that is deeper, or has more keys, may meet a cap of the types, and so is not exact.
const MAX_EXACT_DEPTH: usize = 200;
const MAX_EXACT_KEYS: usize = 64;

#[derive(Clone, Copy)]
pub struct PatternType {
    pub ty: Ty,
    pub exact: bool,
    /// The number of patterns in it.
    pub size: u32,
}

/// Every term that the pattern may match, whatever its variables hold.
pub fn widest<'p>(types: &mut Types, code: &mut Code<'p>, pattern: &'p Pattern) -> Ty {
    widest_type(types, code, pattern).ty
}

/// The same, with whether it matches them all.
pub fn widest_type<'p>(
    types: &mut Types,
    code: &mut Code<'p>,
    pattern: &'p Pattern,
) -> PatternType {
    type_in(types, code, None, pattern)
}

impl<'p> Path<'p, '_> {
    pub fn pattern_type(&mut self, pattern: &'p Pattern) -> PatternType {
        type_in(self.types, self.code, Some(&self.env), pattern)
    }

    pub fn widest(&mut self, pattern: &'p Pattern) -> Ty {
        widest(self.types, self.code, pattern)
    }
}

fn type_in<'p>(
    types: &mut Types,
    code: &mut Code<'p>,
    env: Option<&Env<'p>>,
    pattern: &'p Pattern,
) -> PatternType {
    if pattern.takes_anything() {
        return PatternType { ty: Ty::ANY, exact: true, size: 1 };
    }
    if let Some(&known) = code.pattern_types.get(&NodeId::of(pattern)) {
        return known;
    }
    let bound = FxHashSet::default();
    let mut walk = Walk { types, code, env, bound, reads_variables: false, exact: true, size: 0 };
    let found = PatternType { ty: walk.type_of(pattern, 0), exact: walk.exact, size: walk.size };
    if !walk.reads_variables {
        code.pattern_types.insert(NodeId::of(pattern), found);
    }
    found
}

struct Walk<'p, 'a> {
    types: &'a mut Types,
    code: &'a mut Code<'p>,
    /// Without one, each variable is any term.
    env: Option<&'a Env<'p>>,
    /// The variables bound so far in this pattern, which have no type yet.
    bound: FxHashSet<Var>,
    reads_variables: bool,
    exact: bool,
    size: u32,
}

impl<'p> Walk<'p, '_> {
    fn type_of(&mut self, pattern: &'p Pattern, depth: usize) -> Ty {
        self.size += 1;
        self.exact &= depth < MAX_EXACT_DEPTH;
        match pattern {
            Pattern::Wild => Ty::ANY,
            Pattern::Bind(var) => {
                self.bound.insert(*var);
                Ty::ANY
            }
            Pattern::Same(var) if self.bound.contains(var) => self.one_of(Ty::ANY),
            Pattern::Same(var) => {
                let ty = self.variable(*var);
                let ty = self.types.matching(ty);
                self.one_of(ty)
            }
            Pattern::Lit(literal) => {
                let ty = self.code.literal(self.types, literal);
                self.one_of(ty)
            }
            Pattern::Con(ctor, parts) => {
                let parts = self.types_of(parts, depth + 1);
                self.types.construct(*ctor, &parts)
            }
            Pattern::List(elements, tail) => {
                let below = depth + elements.len();
                let (elements, tail) = (self.types_of(elements, below), self.type_of(tail, below));
                self.types.prepend(&elements, tail)
            }
            Pattern::Both(left, right) => {
                let (left, right) = (self.type_of(left, depth), self.type_of(right, depth));
                self.types.meet(left, right)
            }
            Pattern::Map(fields) => self.type_of_map(fields, depth),
            Pattern::Bits(segments) => self.type_of_segments(segments),
            Pattern::Unknown(parts) => {
                self.types_of(parts, depth + 1);
                self.one_of(Ty::ANY)
            }
        }
    }

    fn types_of(&mut self, parts: &'p [Pattern], depth: usize) -> Tys {
        parts.iter().map(|part| self.type_of(part, depth)).collect()
    }

    fn variable(&mut self, var: Var) -> Ty {
        self.reads_variables = true;
        self.env.map_or(Ty::ANY, |env| env.get(var))
    }

    /// For a pattern that matches one unknown term of `ty`.
    fn one_of(&mut self, ty: Ty) -> Ty {
        self.exact &= self.types.is_singleton(ty) && self.types.weight(ty) < MAX_EXACT_DEPTH as u32;
        ty
    }

    fn type_of_map(&mut self, fields: &'p [(Term, Pattern)], depth: usize) -> Ty {
        let mut map = MapType::ANY;
        self.exact &= fields.len() <= MAX_EXACT_KEYS;
        for (key, value) in fields {
            let (key, value) = (self.key(key), self.type_of(value, depth + 1));
            self.exact &= self.types.is_singleton(key);
            if self.types.is_singleton(key) && !map.is_full() {
                let before = self.types.map_slot(&map, key).value;
                map.set(key, Slot::required(self.types.meet(before, value)));
            }
        }
        self.types.map(map)
    }

    fn key(&mut self, key: &'p Term) -> Ty {
        match &key.kind {
            TermKind::Var(var) => self.variable(*var),
            TermKind::Lit(literal) => self.code.literal(self.types, literal),
            TermKind::Con(ctor, parts) => {
                let parts: Tys = parts.iter().map(|part| self.key(part)).collect();
                self.types.construct(*ctor, &parts)
            }
            _ => Ty::ANY,
        }
    }

    fn type_of_segments(&mut self, segments: &'p [Segment<Pattern>]) -> Ty {
        let mut whole = BitShape::of_size(Sizes::exactly(0));
        self.size += segments.len() as u32;
        self.bound.extend(segments.iter().filter_map(|segment| match segment.value {
            Pattern::Bind(var) => Some(var),
            _ => None,
        }));
        for segment in segments {
            let size = segment.size.as_ref();
            let count = size.map(|size| self.code.constant(self.types, size).unwrap_or(Ty::ANY));
            let Some(sizes) = sizes(self.types, segment, count) else {
                self.exact = false;
                return Ty::NONE;
            };
            self.exact &=
                whole.sizes.single().is_some() && (count.is_none() || sizes.single().is_some());
            whole = whole.then(&self.shape_of(segment, sizes));
            self.exact &= whole.sizes.min < BitShape::MAX_KNOWN as u64;
        }
        self.types.of_bits(vec![whole])
    }

    fn shape_of(&mut self, segment: &'p Segment<Pattern>, sizes: Sizes) -> BitShape {
        match &segment.value {
            Pattern::Lit(literal) if segment.kind != SegmentKind::Float => {
                let value = self.code.literal(self.types, literal);
                let held = decode(self.types, segment, &BitShape::of_size(sizes));
                let shape = encode(self.types, segment, sizes, value);
                self.exact &= shape.is_singleton() && self.types.is_subtype(value, held);
                shape
            }
            pattern => {
                self.exact &= pattern.takes_anything()
                    && matches!(segment.kind, SegmentKind::Integer | SegmentKind::Bits);
                BitShape::of_size(sizes)
            }
        }
    }
}
