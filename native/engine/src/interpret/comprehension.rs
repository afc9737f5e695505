//! Comprehensions. One round is evaluated for all the elements at once, and a short list of known
//! length is also taken an element at a time.

use falsify_lambda::term::{Collection, Comprehension, Generator, Pattern, Qualifier, Term};

use super::Interpreter;
use crate::reasons::Reasons;
use crate::summary::{Flow, NoReturn, Place, Refusal, Wanted};
use crate::types::{MapType, Sizes, Ty, Tys};
use crate::{Kind, Operation};

/// Each element costs an evaluation of the whole round. Lists of options are mostly shorter than this.
const MAX_UNROLLED: usize = 12;

impl<'p> Interpreter<'p, '_> {
    pub(super) fn eval_comprehension(&mut self, term: &'p Term, whole: &'p Comprehension) -> Flow {
        let (mut sources, mut rest) = (Tys::new(), &whole.qualifiers[..]);
        let mut first: &'p [Generator] = &[];
        if let [Qualifier::Generate(generators), later @ ..] = rest {
            (sources, first, rest) = (self.sources(generators)?, generators, later);
        }
        let raised_before = std::mem::take(&mut self.frame.raises);
        let flow = self.rounds(term, whole, first, &sources, rest);
        let may_leave = self.frame.raises;
        self.frame.raises |= raised_before;
        // The end of a list is looked at only after its elements.
        for (generator, &ty) in first.iter().zip(&sources).filter(|_| flow.is_ok()) {
            let place = Place::end(generator);
            if generator.from != Collection::List {
                continue;
            } else if may_leave && !self.path.types.overlaps(ty, Ty::LIST) {
                return self.record_result(place, Err(NoReturn::DELIBERATE));
            }
            let (source, reason) = (&generator.source, Kind::BadGenerator);
            self.need(place, source, ty, Ty::LIST, reason, Operation::Generator)?;
        }
        flow
    }

    fn rounds(
        &mut self,
        term: &'p Term,
        whole: &'p Comprehension,
        first: &'p [Generator],
        sources: &[Ty],
        rest: &'p [Qualifier],
    ) -> Flow {
        let fixed = match first {
            [only] if only.from == Collection::List && !self.frame.unrolling => {
                self.path.types.fixed_list(sources[0])
            }
            _ => None,
        };
        let Some(elements) = fixed.filter(|elements| (1..=MAX_UNROLLED).contains(&elements.len()))
        else {
            let flow = self.collect(whole, first, sources, rest);
            return if flow.is_ok() { self.record_result(Place::of(term), flow) } else { flow };
        };
        if self.frame.tracing && elements.len() > 1 {
            // The sites inside are judged on all the elements together.
            self.collect(whole, first, sources, rest)?;
            let flow = self.untraced(|this| this.unroll(whole, first, &elements, rest));
            return self.record_result(Place::of(term), flow);
        }
        let result = self.unroll(whole, first, &elements, rest)?;
        self.record_result(Place::of(term), Ok(result))
    }

    fn unroll(
        &mut self,
        whole: &'p Comprehension,
        first: &'p [Generator],
        elements: &[Ty],
        rest: &'p [Qualifier],
    ) -> Flow {
        self.frame.unrolling = true;
        let pieces = elements.iter().map(|&element| {
            let source = self.path.types.cons(element, Ty::NIL);
            self.collect(whole, first, &[source], rest)
        });
        let pieces = pieces.collect::<Flow<Tys>>();
        self.frame.unrolling = false;
        let joined = pieces?.into_iter().rev().reduce(|back, front| match whole.collect {
            Collection::List => self.path.types.append(front, back),
            Collection::Bits => {
                let shapes = self.path.types.bit_shape(front).zip(self.path.types.bit_shape(back));
                shapes.map_or(Ty::BITS, |(front, back)| {
                    self.path.types.of_bits(vec![front.then(&back)])
                })
            }
            Collection::Map => {
                let both = self.path.types.union(front, back);
                let map = self.path.types.as_map(both).unwrap_or(MapType::ANY);
                let (keys, values) = self.path.types.map_contents(&map);
                self.path.types.map(MapType::of(keys, values))
            }
        });
        Ok(joined.unwrap_or(Ty::ANY))
    }

    fn collect(
        &mut self,
        whole: &'p Comprehension,
        first: &'p [Generator],
        sources: &[Ty],
        rest: &'p [Qualifier],
    ) -> Flow {
        let start = self.path.env.mark();
        // Whether a filter or a pattern may pass over a round, or a generator may be empty.
        let mut may_skip = false;
        let yields = self.round(whole, first, sources, rest, &mut may_skip);
        self.path.env.undo(start);
        let yields = match yields {
            Err(no_return) if !may_skip => return Err(no_return),
            yields => yields.unwrap_or_default(),
        };
        let once = !rest.iter().any(|qualifier| matches!(qualifier, Qualifier::Generate(_)))
            && matches!(sources, &[source] if self.path.types.uncons(source).is_some_and(|cell| cell.1 == Ty::NIL));
        let (empty, filled) = match whole.collect {
            Collection::List if once => (Ty::NIL, self.path.types.prepend(&yields, Ty::NIL)),
            Collection::List => {
                let element = self.path.types.union_all(yields.iter().copied());
                (Ty::NIL, self.path.types.cells(element, Ty::NIL))
            }
            Collection::Bits => {
                let shapes = yields.iter().filter_map(|&ty| self.path.types.bit_shape(ty));
                let filled =
                    shapes.reduce(|front, back| front.then(&back)).map_or(Ty::NONE, |shape| {
                        match once {
                            true => self.path.types.of_bits(vec![shape]),
                            false => self
                                .path
                                .types
                                .bits_of_size(shape.sizes.plus(shape.sizes.repeated())),
                        }
                    });
                (self.path.types.bits_of_size(Sizes::exactly(0)), filled)
            }
            Collection::Map => {
                let keys = self.path.types.union_all(yields.iter().copied().step_by(2));
                let values = self.path.types.union_all(yields.iter().copied().skip(1).step_by(2));
                (
                    self.path.types.map(MapType::EMPTY),
                    self.path.types.map(MapType::of(keys, values)),
                )
            }
        };
        Ok(if may_skip { self.path.types.union(empty, filled) } else { filled })
    }

    fn round(
        &mut self,
        whole: &'p Comprehension,
        first: &'p [Generator],
        sources: &[Ty],
        rest: &'p [Qualifier],
        may_skip: &mut bool,
    ) -> Flow<Tys> {
        self.draw(first, sources, may_skip)?;
        for qualifier in rest {
            let passes = match qualifier {
                Qualifier::Generate(generators) => {
                    let sources = self.sources(generators)?;
                    self.draw(generators, &sources, may_skip).map(|()| true)?
                }
                Qualifier::Guard(test) => {
                    let mark = self.path.env.mark();
                    *may_skip |= self.refute_test(test);
                    self.path.env.undo(mark);
                    self.admit_test(test)
                }
                Qualifier::Filter(test) => {
                    let ty = self.eval(test)?;
                    let ty = self.need(
                        Place::use_of(test),
                        test,
                        ty,
                        Ty::BOOL,
                        Kind::BadFilter,
                        Operation::Filter,
                    )?;
                    *may_skip |= ty != Ty::TRUE;
                    self.path.assume(test, ty, Ty::TRUE)
                }
                Qualifier::Let(bindings) => self.eval_bindings(bindings).map(|()| true)?,
            };
            if !passes {
                *may_skip = true;
                return Err(NoReturn::INFEASIBLE);
            }
        }
        if !rest.is_empty() && !first.iter().all(|it| self.path.narrow_alias(&it.pattern)) {
            *may_skip = true;
            return Err(NoReturn::INFEASIBLE);
        }
        let mut yields = self.eval_all(&whole.yields)?;
        for (term, ty) in
            whole.yields.iter().zip(&mut yields).filter(|_| whole.collect == Collection::Bits)
        {
            *ty = self.need(
                Place::use_of(term),
                term,
                *ty,
                Ty::BITS,
                Kind::BadArg,
                Operation::Segment,
            )?;
        }
        Ok(yields)
    }

    fn sources(&mut self, generators: &'p [Generator]) -> Flow<Tys> {
        let tys = self.eval_operands(generators.iter().map(|generator| &generator.source))?;
        let sources = generators.iter().zip(tys).map(|(generator, ty)| {
            let wanted = match generator.from {
                Collection::List if self.path.types.overlaps(ty, Ty::CONS) => Ty::NIL_OR_CONS,
                Collection::List => Ty::LIST,
                Collection::Bits => Ty::BITS,
                // An iterator serves too: `none`, a triple or an improper list.
                Collection::Map => {
                    let none = self.path.types.atom(falsify_lambda::atom!("none"));
                    let triple = self.path.types.tuple_of_size(3);
                    self.path.types.union_all([Ty::MAP, none, triple, Ty::CONS])
                }
            };
            self.need(
                Place::generator(generator),
                &generator.source,
                ty,
                wanted,
                Kind::BadGenerator,
                Operation::Generator,
            )
        });
        sources.collect()
    }

    /// Binds the generators' patterns to any of their elements.
    fn draw(
        &mut self,
        generators: &'p [Generator],
        sources: &[Ty],
        may_skip: &mut bool,
    ) -> Flow<()> {
        for (generator, &source) in generators.iter().zip(sources) {
            let pattern = &generator.pattern;
            *may_skip |= generator.from != Collection::List || self.path.types.has_nil(source);
            let element = match (generator.from, pattern) {
                (Collection::List, _) => self.path.types.elements(source),
                (Collection::Map, _) => {
                    let map = self
                        .path
                        .types
                        .as_map(source)
                        .filter(|_| self.path.types.is_subtype(source, Ty::MAP));
                    let (keys, values) = self.path.types.map_contents(&map.unwrap_or(MapType::ANY));
                    self.path.types.tuple(&[keys, values])
                }
                (Collection::Bits, Pattern::Bits(_))
                    if self.path.types.bit_shape(source).is_some_and(|s| s.sizes.max == 0) =>
                {
                    Ty::NONE
                }
                (Collection::Bits, _) => Ty::BITS,
            };
            let pattern_type = self.path.pattern_type(pattern);
            *may_skip |= !(generator.strict
                || pattern_type.exact && self.path.types.is_subtype(element, pattern_type.ty));
            let is_checked =
                generator.strict && generator.from != Collection::Bits && !element.is_none();
            let place = Place::element(generator);
            if self.path.matches(pattern, element, None) {
                self.record_result(place, Ok(()))?;
                self.frame.past.risked |= Reasons::of(Kind::BadMatch).when(is_checked);
            } else if is_checked {
                let is_zipped = generators.len() > 1;
                return self.fail(
                    place,
                    Refusal::new(
                        if is_zipped { Kind::BadGenerator } else { Kind::BadMatch },
                        Operation::Match,
                        &[element],
                        Wanted::pattern(pattern),
                    ),
                );
            } else {
                *may_skip = true;
                return Err(NoReturn::INFEASIBLE);
            }
        }
        Ok(())
    }
}
