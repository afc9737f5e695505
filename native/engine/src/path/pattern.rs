//! Matching a type against a pattern: the type is met with the pattern's, and then taken apart.
//!
//! ```text
//! R :: {ok, 1 | 2} | error      {ok, N} = R      N :: 1 | 2, and from here R :: {ok, 1 | 2}
//! ```

use falsify_lambda::term::{Ctor, Literal, Pattern, Term, Var};

use super::origins::alias;
use super::{Origin, Path, PatternType};
use crate::types::{Key, Slot, Ty, Tys};

/// What is learnt of a variable is passed on to its subject by a walk over the pattern. The
/// variables of a larger pattern than this do without, which keeps the cost of using them all linear.
const MAX_TRACED: u32 = 256;

impl<'p> Path<'p, '_> {
    /// Binds the pattern's variables and narrows the subject, unless no term of `ty` can match.
    pub fn matches(&mut self, pattern: &'p Pattern, ty: Ty, subject: Option<&'p Term>) -> bool {
        let pattern_type = self.pattern_type(pattern);
        let matched = self.types.meet(ty, pattern_type.ty);
        self.bind_matched(pattern, pattern_type, ty, matched, subject)
    }

    /// The same, where the part of `ty` that is in the pattern's type is at hand.
    pub fn bind_matched(
        &mut self,
        pattern: &'p Pattern,
        pattern_type: PatternType,
        ty: Ty,
        matched: Ty,
        subject: Option<&'p Term>,
    ) -> bool {
        if matched.is_none() {
            return false;
        }
        let traced = subject.filter(|_| pattern_type.size <= MAX_TRACED);
        let origin = traced.map(|subject| Origin { subject, pattern });
        // A repeated variable narrows the pattern's alias, which may stand to its right.
        if let Some(alias) = alias(pattern) {
            self.env.bind(alias, matched, origin);
        }
        self.take_apart(pattern, matched, origin)
            && subject.is_none_or(|subject| matched == ty || self.narrow(subject, matched))
    }

    /// A quick look at the outermost constructor, which spares most clauses of a long function.
    pub fn cannot_match(&self, pattern: &Pattern, ty: Ty) -> bool {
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

    /// Binds variables to the parts of `ty`, which lies in the pattern's type.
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
                    // The map's type need not have a slot of its own for this key.
                    let (value, taken) =
                        (self.types.map_slot(&map, key).value, self.widest(pattern));
                    let value = self.types.meet(value, taken);
                    self.take_apart(pattern, value, origin)
                })
            }
            Pattern::Bits(segments) => self.take_bits_apart(segments, ty, origin),
            Pattern::Unknown(parts) => parts.iter().all(|part| self.matches(part, Ty::ANY, None)),
        }
    }

    /// Every term that has a term of `ty` where the pattern binds `var`. `None` if it does not.
    pub fn around(&mut self, pattern: &'p Pattern, var: Var, ty: Ty) -> Option<Ty> {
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
            Pattern::Con(ctor, parts) => {
                among(parts).map(|parts| self.types.construct(*ctor, &parts))
            }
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
