//! Comprehensions over lists, bitstrings and maps.

use super::{Flow, Frame, Machine, Place};
use crate::atom;
use crate::term::{Collection, Comprehension, Generator, Pattern, Qualifier, SegmentKind};
use crate::value::Value;

/// What a generator finds at the start of what is left of its source.
enum Draw {
    Matched,
    Unmatched(Value),
    End,
    /// No list, or no bitstring.
    Invalid,
}

impl<'a> Machine<'a> {
    pub(super) fn comprehension(
        &mut self,
        frame: &mut Frame<'a>,
        it: &'a Comprehension,
        place: Place,
    ) -> Flow {
        let mut yielded = Vec::new();
        self.qualify(frame, it, 0, &mut yielded, place)?;
        match it.collect {
            Collection::List => Ok(Value::list(yielded)),
            Collection::Map => self.map(&yielded, place),
            Collection::Bits => {
                self.join(&yielded.iter().filter_map(Value::as_bits).cloned().collect::<Vec<_>>())
            }
        }
    }

    /// Runs the qualifiers from `index` on.
    fn qualify(
        &mut self,
        frame: &mut Frame<'a>,
        it: &'a Comprehension,
        index: usize,
        yielded: &mut Vec<Value>,
        place: Place,
    ) -> Flow<()> {
        let mut proceed = |machine: &mut Self, frame: &mut Frame<'a>| {
            machine.nested(|machine| machine.qualify(frame, it, index + 1, yielded, place))
        };
        let passes = match it.qualifiers.get(index) {
            None => {
                let values = self.values(frame, &it.yields)?;
                if it.collect == Collection::Bits && values.iter().any(|v| v.as_bits().is_none()) {
                    return Err(place.error(atom!("badarg")));
                }
                yielded.extend(values);
                return Ok(());
            }
            Some(Qualifier::Guard(test)) => self.holds(frame, test)?,
            Some(Qualifier::Let(bindings)) => self.bind(frame, bindings).map(|()| true)?,
            Some(Qualifier::Filter(test)) => {
                let value = self.value(frame, test)?;
                let refusal = || frame.at(test.span).refuse(atom!("bad_filter"), &value);
                value.as_bool().ok_or_else(refusal)?
            }
            Some(Qualifier::Generate(generators)) => {
                let sources = generators.iter().map(|generator| self.source(frame, generator));
                let mut sources = sources.collect::<Flow<Vec<_>>>()?;
                while let Some(matched) = self.round(frame, generators, &mut sources)? {
                    if matched {
                        proceed(self, frame)?;
                    }
                }
                false
            }
        };
        if passes { proceed(self, frame) } else { Ok(()) }
    }

    /// What a generator draws from. For a map, that is the list of its pairs.
    fn source(&mut self, frame: &mut Frame<'a>, generator: &'a Generator) -> Flow {
        let (source, place) = (self.value(frame, &generator.source)?, frame.at(generator.span));
        match (generator.from, &source) {
            _ if self.is_trace(&source) => Err(place.outside()),
            (Collection::List | Collection::Bits, _) => Ok(source),
            (_, Value::Map(_)) => self.native(atom!("maps"), atom!("to_list"), &[source], place),
            // These may be iterators.
            (_, Value::Cons(_) | Value::Tuple(_)) => Err(place.outside()),
            _ if source.as_atom() == Some(atom!("none")) => Err(place.outside()),
            _ => Err(place.refuse(atom!("bad_generator"), &source)),
        }
    }

    /// Draws once from each of the zipped generators: whether all match, or `None` at their end.
    fn round(
        &mut self,
        frame: &mut Frame<'a>,
        generators: &'a [Generator],
        sources: &mut [Value],
    ) -> Flow<Option<bool>> {
        self.spend(1)?;
        let before = sources.to_vec();
        let draws = generators.iter().zip(sources).map(|(it, source)| self.draw(frame, it, source));
        let draws = draws.collect::<Flow<Vec<_>>>()?;
        if draws.iter().all(|draw| matches!(draw, Draw::End)) {
            return Ok(None);
        }
        for (generator, draw) in generators.iter().zip(&draws) {
            let place = frame.at(generator.span);
            match draw {
                Draw::Matched => {}
                Draw::Unmatched(_) if !generator.strict => {}
                // The reason shows what is left of a map in a form of its own.
                _ if draws.len() > 1 && generators.iter().any(|g| g.from == Collection::Map) => {
                    return Err(place.outside());
                }
                _ if draws.len() > 1 => {
                    return Err(place.refuse(atom!("bad_generators"), &Value::tuple(before)));
                }
                Draw::Unmatched(element) => return Err(place.refuse(atom!("badmatch"), element)),
                _ => return Err(place.refuse(atom!("bad_generator"), &before[0])),
            }
        }
        Ok(Some(draws.iter().all(|draw| matches!(draw, Draw::Matched))))
    }

    fn draw(&mut self, frame: &mut Frame<'a>, it: &'a Generator, source: &mut Value) -> Flow<Draw> {
        let (whole, place) = (source.clone(), frame.at(it.span));
        let (matched, element) = match (it.from, &it.pattern, &whole) {
            (Collection::Bits, Pattern::Bits(segments), Value::Bits(input)) => {
                let Some(chunk) = self.chunk(frame, segments, input, place)? else {
                    // Releases differ on whether bits that are no float end it or are skipped.
                    let has_float = segments.iter().any(|s| s.kind == SegmentKind::Float);
                    return match input.is_empty() {
                        false if it.strict => Ok(Draw::Unmatched(whole)),
                        false if has_float => Err(place.outside()),
                        _ => Ok(Draw::End),
                    };
                };
                *source = Value::Bits(chunk.rest);
                (chunk.matched, &whole)
            }
            (Collection::Bits, _, Value::Bits(_)) => return Err(place.outside()),
            (Collection::Bits, _, _) => return Ok(Draw::Invalid),
            (_, _, Value::Nil) => return Ok(Draw::End),
            (_, pattern, Value::Cons(cell)) => {
                *source = cell.1.clone();
                (self.matches(frame, pattern, &cell.0, place)?, &cell.0)
            }
            _ => return Ok(Draw::Invalid),
        };
        Ok(if matched { Draw::Matched } else { Draw::Unmatched(element.clone()) })
    }
}
