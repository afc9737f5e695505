//! Paths that can be taken as far as the code shows, and mostly are not.

use falsify_lambda::Source;
use falsify_lambda::term::TermKind;

use super::outline::{Branches, Condition};
use super::search::Search;
use super::store::{Content, Frame, FrameId, Mark, Obligation, Shared, Value};
use super::suspect::Suspect;
use crate::node::NodeId;
use crate::types::Kinds;

/// Whether the value is written as an argument of a call that hands it back. It is then a default or
/// a first accumulator, and the caller knows best whether the key is missing or the list is empty.
pub fn is_seed<'p>(
    search: &Search<'p, '_>,
    Suspect { origin, handovers, .. }: &Suspect<'p>,
) -> bool {
    let (store, frame) = (&search.store, origin.frame);
    search.outline(frame).call_given(origin.term).is_some_and(|call| {
        store.shared(Shared::Term(frame, NodeId::of(call))).is_some()
            && handovers.iter().all(|&it| store.frame(it).call != Some(frame.at(call)))
    })
}

/// Whether the value comes from a fun that a macro makes and calls, as each `?assert` does.
pub fn is_of_a_macro(search: &Search, suspect: &Suspect) -> bool {
    let frame = suspect.origin.frame;
    let body = search.store.frame(frame).body;
    body != 0
        && search.store.frame(frame).call.is_some_and(|it| it.term.span.source == Source::Macro)
        && search.outline(frame).bodies[body].lambda.span.source == Source::Macro
}

/// Whether the value is built in a clause for an unknown argument of the same shape, as in
/// `trim(undefined) -> undefined`. Nothing shows that any caller passes one.
pub fn is_echo<'p>(search: &mut Search<'p, '_>, suspect: &Suspect<'p>) -> bool {
    let (frame, Value { ty, content, .. }) =
        (suspect.origin.frame, *search.store.value(suspect.miss.value));
    if matches!(content, Content::Result(..)) {
        return false;
    }
    for at in 0..search.store.obligations.len() {
        let Obligation::Holds(holder, Condition::Branch(term, number)) =
            search.store.obligations[at]
        else {
            continue;
        };
        let Branches { subjects, clauses, .. } = Branches::of(term);
        let Some(clause) = clauses.get(number).filter(|_| holder == frame) else { continue };
        for (subject, pattern) in subjects.iter().zip(&clause.patterns) {
            let is_tested = matches!(subject.kind, TermKind::Var(_))
                && !(pattern.takes_anything() && clause.guard.is_empty());
            if let Some(given) = search.peek(frame.thunk(subject)).filter(|_| is_tested)
                && let Value { ty: given, origin: None, .. } = *search.store.value(given)
            {
                let types = &mut search.analysis.types;
                let shape = super::values::plain_kind(types, ty)
                    .filter(|_| pattern.takes_anything())
                    .unwrap_or(ty);
                if types.is_subtype(given, shape) {
                    return true;
                }
            }
        }
    }
    false
}

/// Whether a callee comes to its refusal only by a choice that the path has assumed of a symbol. The
/// caller may know better. That a list is not empty is no such choice. `marks` stand before each obligation, and after the last.
pub fn is_conditional(search: &Search, suspect: &Suspect, marks: &[Mark]) -> bool {
    let mut obligations = search.store.obligations.iter().zip(marks.windows(2));
    obligations.any(|(obligation, span)| match *obligation {
        Obligation::Holds(frame, condition) => {
            condition.is_choice()
                && (suspect.handovers.contains(&frame) || is_called_fun(search, frame))
                && search
                    .store
                    .narrowed(span[0], span[1])
                    .any(|it| search.analysis.types.kinds(it.ty) != Kinds::CONS)
        }
        Obligation::Is(..) => false,
    })
}

/// Whether a frame is that of one of the root's funs, which the root calls itself to see what it refuses.
fn is_called_fun(search: &Search, id: FrameId) -> bool {
    let Frame { call, is_consumer, .. } = *search.store.frame(id);
    is_consumer && call.is_some_and(|it| matches!(&it.term.kind, TermKind::App(callee, _) if matches!(callee.kind, TermKind::Var(_))))
}
