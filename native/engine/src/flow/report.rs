//! Turns a path into causes, which outlive the search.

use std::rc::Rc;

use falsify_lambda::term::{Ctor, TermKind};

use super::Unhandled;
use super::refusals::{Fault, Refused};
use super::search::Search;
use super::store::{FrameId, Thunk, ValueId};
use super::suspect::Suspect;
use crate::Evidence;
use crate::summary::{Cause, Link, Place, Refusal, Strength};

pub fn describe<'p>(
    search: &mut Search<'p, '_>,
    refused: Refused<'p>,
    suspect: &Suspect<'p>,
    evidence: Evidence,
) -> Option<Unhandled> {
    search.step();
    let (got, miss, origin) = (search.types_of(refused.given), suspect.miss, suspect.origin);
    let link = match refused.fault {
        Fault::Here(refusal) => {
            let culprit = refusal.culprit.or(Some(miss.column).filter(|&it| it < got.len()));
            Link::Fault(Refusal { got, culprit, ..refusal })
        }
        Fault::Inside(callee, cause) => {
            Link::Call { callee, args: got, built: Vec::new(), inner: Some(cause) }
        }
    };
    let mut whole = cause(search, refused.frame, refused.place, link);
    for &frame in &suspect.handovers {
        whole = call_of(search, frame, Some(Rc::new(whole)))?;
    }
    // A reason is shown with the tag that is written around it.
    let is_around = |whole: &ValueId| {
        let built = search.store.value(*whole).origin.filter(|it| it.frame == origin.frame);
        built.is_some_and(|it| matches!(&it.term.kind, TermKind::Con(Ctor::Named(_), parts) if parts.len() == 1 && std::ptr::eq(&parts[0], origin.term)))
    };
    let value = miss.within.filter(is_around).unwrap_or(miss.value);
    let origin = search.store.value(value).origin?;
    let builder = search.store.frame(origin.frame).fun;
    let default_of = search.outline(origin.frame).default_of(origin.term).and_then(|(tag, at)| {
        let record = search.analysis.code.module_of(builder)?.declarations.records.get(&tag)?;
        Some((tag, record.fields.get(at)?.name))
    });
    Some(Unhandled {
        cause: Rc::new(whole),
        value: search.type_of(Thunk::Value(value)),
        built_at: (builder, origin.term.span),
        default_of,
        returns: suspect.returns.iter().filter_map(|&frame| call_of(search, frame, None)).collect(),
        evidence,
    })
}

fn cause(search: &Search, frame: FrameId, Place { site, span }: Place, link: Link) -> Cause {
    Cause { fun: search.store.frame(frame).fun, site, span, strength: Strength::Partial, link }
}

/// The call that made a frame.
fn call_of(search: &mut Search, frame: FrameId, inner: Option<Rc<Cause>>) -> Option<Cause> {
    let entered = *search.store.frame(frame);
    let (call, args) = (entered.call?, search.types_of(entered.args));
    let link = Link::Call { callee: entered.fun, args, built: Vec::new(), inner };
    Some(cause(search, call.frame, Place::of(call.term), link))
}
