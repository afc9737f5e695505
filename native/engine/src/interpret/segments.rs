//! Building bitstrings.

use falsify_lambda::term::{Segment, SegmentKind, Term, TermKind};

use super::Interpreter;
use crate::path::{code_points, encode, sizes};
use crate::reasons::Reasons;
use crate::summary::{Flow, NoReturn, Place, Refusal, Wanted};
use crate::types::{BitShape, Sizes, Ty};
use crate::{Kind, Operation};

impl<'p> Interpreter<'p, '_> {
    pub(super) fn eval_bits(&mut self, segments: &'p [Segment<Term>]) -> Flow {
        let mut whole = BitShape::of_size(Sizes::exactly(0));
        let operands = segments.iter().flat_map(|it| [&it.value].into_iter().chain(&it.size));
        let mut operands = self.eval_operands(operands)?.into_iter();
        for segment in segments {
            let mut value = operands.next().unwrap_or(Ty::ANY);
            let count = segment.size.as_ref().and_then(|_| operands.next());
            // An earlier segment may have held the same variable.
            if let TermKind::Var(var) = segment.value.kind {
                value = self.path.env.get(var);
            }
            whole = whole.then(&self.build_segment(segment, value, count)?);
            self.frame.past.risked |= Reasons::of(Kind::BadArg);
        }
        Ok(self.path.types.of_bits(vec![whole]))
    }

    fn build_segment(
        &mut self,
        segment: &'p Segment<Term>,
        value: Ty,
        count: Option<Ty>,
    ) -> Flow<BitShape> {
        let place = Place::segment(segment);
        let refusal = |culprit, wanted, because: &'static str| Refusal {
            culprit: Some(culprit),
            because: Some(because.into()),
            ..Refusal::new(
                Kind::BadArg,
                Operation::Segment,
                &Vec::from_iter([value].into_iter().chain(count)),
                wanted,
            )
        };
        let Some(sizes) = sizes(self.path.types, segment, count) else {
            let because = match segment.kind {
                SegmentKind::Float => "a float segment has 16, 32 or 64 bits",
                _ => "a size must be an integer from 0 up",
            };
            return self.fail(place, refusal(1, Wanted::Unsaid, because));
        };
        let (wanted, because) = match segment.kind {
            SegmentKind::Integer => {
                (Ty::INT, "a segment holds an integer unless it names another type")
            }
            SegmentKind::Float => (Ty::NUMBER, "a float segment holds a number"),
            SegmentKind::Bits if count.is_some() => {
                let long_enough = self.path.types.bits_of_size(Sizes::from(sizes.min, 1));
                (long_enough, "the segment needs a bitstring that is at least as long as its size")
            }
            SegmentKind::Bits => {
                let because = match segment.unit {
                    1 => "a /bitstring segment needs a bitstring",
                    8 => "a /binary segment needs a binary",
                    _ => "the segment needs a bitstring of whole units",
                };
                (self.path.types.bits_of_size(sizes), because)
            }
            _ => (code_points(self.path.types), "a UTF segment holds a Unicode code point"),
        };
        let taken = self.path.types.meet(value, wanted);
        if taken.is_none() {
            let built_at = self.path.built_at(&segment.value);
            return self
                .fail(place, Refusal { built_at, ..refusal(0, Wanted::Type(wanted), because) });
        }
        self.record_result(place, Ok(()))?;
        let counted = segment.size.as_ref().zip(count);
        let possible = self.path.assume(&segment.value, value, wanted)
            && counted.is_none_or(|(size, count)| self.path.assume(size, count, Ty::NON_NEG_INT));
        if possible {
            Ok(encode(self.path.types, segment, sizes, taken))
        } else {
            Err(NoReturn::UNEXPLAINED)
        }
    }
}
