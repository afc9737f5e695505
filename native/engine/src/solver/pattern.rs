//! Matching a type against a pattern.

use falsify_lambda::term::{Ctor, Literal, Pattern, Term, Var};

use super::env::Origin;
use super::narrow::alias;
use super::{Solver, address};
use crate::types::{Key, MapType, Slot, Ty, Tys};

/// A pattern that is deeper, or has more keys, may meet a cap of the types, and so is not exact.
const MAX_EXACT_DEPTH: usize = 200;
const MAX_EXACT_KEYS: usize = 64;

/// Every term that a pattern may match.
#[derive(Clone, Copy)]
pub struct Outline {
    pub ty: Ty,
    /// Whether it matches all of them.
    pub exact: bool,
}

const ANYTHING: Outline = Outline { ty: Ty::ANY, exact: true };
const SOMETHING: Outline = Outline { ty: Ty::ANY, exact: false };

#[derive(Default)]
struct Walk {
    /// The variables bound so far in this pattern, which have no type yet.
    bound: Vec<Var>,
    reads_variables: bool,
    /// Whether variables are taken as any term, since no body is being evaluated.
    detached: bool,
}

impl<'p> Solver<'p> {
    /// Binds the pattern's variables and narrows the subject, unless no term of `ty` can match.
    pub(super) fn matches(
        &mut self,
        pattern: &'p Pattern,
        ty: Ty,
        subject: Option<&'p Term>,
    ) -> bool {
        let outline = self.outline(pattern);
        let matched = self.types.meet(ty, outline.ty);
        self.bind_matched(pattern, ty, matched, subject)
    }

    /// The same, where the part of `ty` that is in the pattern's outline is at hand.
    pub(super) fn bind_matched(
        &mut self,
        pattern: &'p Pattern,
        ty: Ty,
        matched: Ty,
        subject: Option<&'p Term>,
    ) -> bool {
        if matched.is_none() {
            return false;
        }
        let origin = subject.map(|subject| Origin { subject, pattern });
        // A repeated variable narrows the pattern's alias, which may stand to its right.
        if let Some(alias) = alias(pattern) {
            self.env.bind(alias, matched, origin);
        }
        self.take_apart(pattern, matched, origin)
            && subject.is_none_or(|subject| matched == ty || self.narrow(subject, matched))
    }

    /// A quick look at the outermost constructor, which spares most clauses of a long function.
    pub(super) fn cannot_match(&self, pattern: &Pattern, ty: Ty) -> bool {
        let leaves = self.types.leaves(ty);
        match pattern {
            Pattern::Lit(Literal::Atom(atom)) => !leaves.atoms.contains(*atom),
            Pattern::Lit(Literal::Int(value)) => !leaves.ints.contains((*value).into()),
            Pattern::Con(Ctor::Named(tag), parts) => !self
                .types
                .has_row(ty, Key::Tuple { size: parts.len() as u32 + 1, tag: Some(*tag) }),
            Pattern::List(elements, _) => {
                self.types.uncons(ty).is_none_or(|(head, _)| self.cannot_match(&elements[0], head))
            }
            _ => false,
        }
    }

    pub(super) fn outline(&mut self, pattern: &'p Pattern) -> Outline {
        if matches!(pattern, Pattern::Wild | Pattern::Bind(_)) {
            return ANYTHING;
        }
        if let Some(&Some(known)) = self.outlines.get(&address(pattern)) {
            return known;
        }
        let mut walk = Walk::default();
        let outline = self.trace(pattern, &mut walk, 0);
        self.outlines.insert(address(pattern), Some(outline).filter(|_| !walk.reads_variables));
        outline
    }

    /// Every term that the pattern may match, whatever its variables hold.
    pub fn widest(&mut self, pattern: &'p Pattern) -> Ty {
        self.trace(pattern, &mut Walk { detached: true, ..Walk::default() }, 0).ty
    }

    fn trace(&mut self, pattern: &'p Pattern, walk: &mut Walk, depth: usize) -> Outline {
        self.budget.steps += 1;
        let mut exact = depth < MAX_EXACT_DEPTH;
        let mut all = |solver: &mut Self, parts: &'p [Pattern], walk: &mut Walk, depth| -> Tys {
            let outlines = parts.iter().map(|part| solver.trace(part, walk, depth));
            outlines.inspect(|outline| exact &= outline.exact).map(|outline| outline.ty).collect()
        };
        let ty = match pattern {
            Pattern::Wild => Ty::ANY,
            Pattern::Bind(var) => {
                walk.bound.push(*var);
                Ty::ANY
            }
            Pattern::Same(var) if walk.detached || walk.bound.contains(var) => return SOMETHING,
            Pattern::Same(var) => {
                walk.reads_variables = true;
                let ty = self.types.matching(self.env.get(*var));
                return self.one_of(ty);
            }
            Pattern::Lit(literal) => {
                let ty = self.literal(literal);
                return self.one_of(ty);
            }
            Pattern::Con(ctor, parts) => {
                let parts = all(self, parts, walk, depth + 1);
                self.construct(*ctor, &parts)
            }
            Pattern::List(elements, tail) => {
                let below = depth + elements.len();
                let elements = all(self, elements, walk, below);
                let tail = all(self, std::slice::from_ref(tail), walk, below)[0];
                self.types.prepend(&elements, tail)
            }
            Pattern::Both(left, right) => {
                let sides =
                    [left, right].map(|side| all(self, std::slice::from_ref(side), walk, depth)[0]);
                self.types.meet(sides[0], sides[1])
            }
            Pattern::Map(fields) => return self.trace_map(fields, walk, depth),
            Pattern::Bits(segments) => {
                let variables = segments.iter().filter_map(|segment| match segment.value {
                    Pattern::Bind(var) => Some(var),
                    _ => None,
                });
                walk.bound.extend(variables);
                return self.outline_bits(segments);
            }
            Pattern::Unknown(parts) => {
                all(self, parts, walk, depth + 1);
                return SOMETHING;
            }
        };
        Outline { ty, exact }
    }

    /// The outline of a pattern that matches one unknown term of `ty`.
    fn one_of(&self, ty: Ty) -> Outline {
        Outline {
            ty,
            exact: self.types.is_singleton(ty) && self.types.weight(ty) < MAX_EXACT_DEPTH as u32,
        }
    }

    fn trace_map(
        &mut self,
        fields: &'p [(Term, Pattern)],
        walk: &mut Walk,
        depth: usize,
    ) -> Outline {
        let (mut map, mut exact) = (MapType::ANY, fields.len() <= MAX_EXACT_KEYS);
        for (key, value) in fields {
            let constant = self.constant(key);
            walk.reads_variables |= constant.is_none();
            let key =
                constant.unwrap_or_else(|| if walk.detached { Ty::ANY } else { self.peek(key) });
            let value = self.trace(value, walk, depth + 1);
            exact &= value.exact && self.types.is_singleton(key);
            if self.types.is_singleton(key) {
                let before = self.types.map_slot(&map, key).value;
                map.set(key, Slot::required(self.types.meet(before, value.ty)));
            }
        }
        Outline { ty: self.types.map(map), exact }
    }

    /// Binds variables to the parts of `ty`, which lies in the pattern's outline.
    pub(super) fn take_apart(
        &mut self,
        pattern: &'p Pattern,
        ty: Ty,
        origin: Option<Origin<'p>>,
    ) -> bool {
        if ty.is_none() {
            return false;
        }
        match pattern {
            Pattern::Wild | Pattern::Lit(_) => true,
            Pattern::Bind(var) => {
                self.env.bind(*var, ty, origin);
                true
            }
            Pattern::Same(var) => {
                let ty = self.types.matching(ty);
                self.narrow_variable(*var, ty)
            }
            Pattern::Con(ctor, parts) => {
                let first = usize::from(*ctor != Ctor::Tuple);
                let mut parts =
                    parts.iter().enumerate().filter(|(_, part)| !matches!(part, Pattern::Wild));
                parts.all(|(at, part)| {
                    let element = self.types.element(ty, first + at);
                    self.take_apart(part, element, origin)
                })
            }
            Pattern::List(elements, tail) => {
                let rest = elements.iter().try_fold(ty, |rest, element| {
                    let (head, tail) = self.types.uncons(rest)?;
                    self.take_apart(element, head, origin).then_some(tail)
                });
                rest.is_some_and(|rest| self.take_apart(tail, rest, origin))
            }
            Pattern::Both(left, right) => {
                self.take_apart(left, ty, origin) && self.take_apart(right, ty, origin)
            }
            Pattern::Map(fields) => {
                let Some(map) = self.types.as_map(ty) else { return false };
                fields.iter().all(|(key, pattern)| {
                    let key = self.peek(key);
                    let mut value = self.types.map_slot(&map, key).value;
                    if !self.types.is_singleton(key) {
                        let outline = self.outline(pattern).ty;
                        value = self.types.meet(value, outline);
                    }
                    self.take_apart(pattern, value, origin)
                })
            }
            Pattern::Bits(segments) => self.take_bits_apart(segments, ty, origin),
            Pattern::Unknown(parts) => parts.iter().all(|part| self.matches(part, Ty::ANY, None)),
        }
    }

    /// Every term that has a term of `ty` where the pattern binds `var`. `None` if it does not.
    pub(super) fn around(&mut self, pattern: &'p Pattern, var: Var, ty: Ty) -> Option<Ty> {
        let mut among = |parts: &'p [Pattern]| {
            let found = parts
                .iter()
                .enumerate()
                .find_map(|(at, part)| Some((at, self.around(part, var, ty)?)));
            found.map(|(at, inner)| {
                let mut parts = Tys::from_elem(Ty::ANY, parts.len());
                parts[at] = inner;
                parts
            })
        };
        match pattern {
            Pattern::Bind(bound) => (*bound == var).then_some(ty),
            Pattern::Con(ctor, parts) => among(parts).map(|parts| self.construct(*ctor, &parts)),
            Pattern::List(elements, tail) => match among(elements) {
                Some(elements) => Some(self.types.prepend(&elements, Ty::ANY)),
                None => {
                    let tail = self.around(tail, var, ty)?;
                    Some(self.types.prepend(&Tys::from_elem(Ty::ANY, elements.len()), tail))
                }
            },
            Pattern::Both(left, right) => {
                self.around(left, var, ty).or_else(|| self.around(right, var, ty))
            }
            Pattern::Map(fields) => fields.iter().find_map(|(key, value)| {
                let (value, key) = (self.around(value, var, ty)?, self.peek(key));
                self.types
                    .is_singleton(key)
                    .then(|| self.types.map_with(key, Slot::required(value)))
            }),
            _ => None,
        }
    }
}
