//! Goes through the operations that a function's values can come to: its own, and those of the calls
//! that it hands a value to.

use std::rc::Rc;

use falsify_lambda::Span;
use falsify_lambda::term::TermKind;
use rustc_hash::FxHashSet;

use super::Unhandled;
use super::finds::Finds;
use super::library::{self, Deferred};
use super::outline::{BUILT, Branches, Inputs, Site, Usage};
use super::search::{Done, Search};
use super::store::{FrameId, Instance, Obligation, Step, Thunk, Thunks};
use super::suspect::{MAX_HANDOVERS, Producers};
use crate::otp::passages::{Argument, Callback};
use crate::types::Ty;

/// The steps for one operation of the function, with all that lies below it.
const FUEL_FOR_A_SITE: u64 = 1_000;

pub fn search_from(search: &mut Search, at: usize, crashes: &FxHashSet<Span>) -> Vec<Unhandled> {
    let mut found = Vec::new();
    search.attempt(|search| {
        if let Some(root) = search.start(search.analysis.code.checked_function(at), None) {
            let mut finds = Finds::new(search, root);
            visit_own(search, root, crashes, &mut finds);
            found = finds.into_findings();
        }
        false
    });
    found
}

/// Each operation of the function, and of its funs, has fuel of its own.
fn visit_own(search: &mut Search, frame: FrameId, crashes: &FxHashSet<Span>, finds: &mut Finds) {
    let outline = Rc::clone(search.outline(frame));
    for site in live_sites(&outline.bodies[search.store.frame(frame).body].sites, BUILT) {
        if matches!(site.usage, Usage::Call(call, _) if crashes.contains(&call.span)) {
            continue;
        }
        finds.refuel();
        search.apart(FUEL_FOR_A_SITE, |search| {
            search.reach(frame, site.point, &mut |search, ()| match site.usage {
                Usage::Fun(term) => search.made_fun(frame.at(term), &mut |search, inner| {
                    visit_own(search, inner, crashes, finds);
                    false
                }),
                _ => visit_site(search, frame, site, BUILT, finds),
            })
        });
    }
}

fn live_sites<'s, 'p>(all: &'s [Site<'p>], live: Inputs) -> impl Iterator<Item = &'s Site<'p>> {
    all.iter().filter(move |site| site.inputs & live != 0 && !site.is_caught)
}

/// `live` are the inputs of the body that may hold a value of the function that the search is from.
fn visit(search: &mut Search, frame: FrameId, live: Inputs, finds: &mut Finds) -> Done {
    let outline = Rc::clone(search.outline(frame));
    let all = &outline.bodies[search.store.frame(frame).body].sites;
    if !search.scan(all.len()) {
        return false;
    }
    // A choice that the value has no part in would have to be assumed: see `excuses::is_conditional`.
    let is_own = search.store.is_own(frame);
    let sites = Vec::from_iter(live_sites(all, live).filter(|site| {
        is_own || site.chosen_by & live != 0 || matches!(site.usage, Usage::Call(..))
    }));
    search.choose(sites.len(), |search, at| {
        search.step()
            && search.reach(frame, sites[at].point, &mut |search, ()| {
                visit_site(search, frame, sites[at], live, finds)
            })
    })
}

fn visit_site<'p>(
    search: &mut Search<'p, '_>,
    frame: FrameId,
    site: &Site<'p>,
    live: Inputs,
    finds: &mut Finds,
) -> Done {
    search.producers = match site.usage {
        Usage::Clauses(term) if Branches::of(term).clauses.len() > 1 => Producers::Any,
        Usage::Handlers(_) => Producers::Any,
        Usage::Binding(_) if search.store.is_own(frame) => Producers::Direct,
        _ if finds.has_idle_name => Producers::Direct,
        _ => Producers::Exclusive,
    };
    match site.usage {
        Usage::Clauses(term) => {
            search.refused_by_clauses(frame.at(term), &mut |search, it| finds.consider(search, it))
        }
        Usage::Handlers(term) => {
            search.refused_by_handlers(frame.at(term), &mut |search, it| finds.consider(search, it))
        }
        Usage::Binding(binding) => {
            search.refused_by_match(frame, binding, &mut |search, it| finds.consider(search, it))
        }
        Usage::Operand(whole, operand, need) => {
            search.refused_operand(frame.at(whole), operand, need, &mut |search, it| {
                finds.consider(search, it)
            })
        }
        Usage::Fun(term) => {
            search.made_fun(frame.at(term), &mut |search, inner| visit(search, inner, live, finds))
        }
        Usage::Call(call, ref inputs) => visit_call(search, frame.at(call), inputs, live, finds),
        Usage::Throw(_) | Usage::Named(_) => false,
    }
}

fn visit_call<'p>(
    search: &mut Search<'p, '_>,
    call: Instance<'p>,
    inputs: &[Inputs],
    live: Inputs,
    finds: &mut Finds,
) -> Done {
    let TermKind::App(callee, args) = &call.term.kind else { return false };
    let args = search.store.add_terms(call.frame, args);
    let Some(global) = call.term.called() else {
        // The fun may be the caller's, and then what this body builds for it counts too.
        let is_live = |at: usize| inputs[at] & (live | BUILT) != 0;
        return visit_fun(search, call, call.frame.thunk(callee), args, &is_live, finds);
    };
    let id = search.analysis.code.resolve(global, search.store.frame(call.frame).fun);
    let (known, is_live) = (*search.analysis.code.callee(id), |at: usize| inputs[at] & live != 0);
    if library::is_of_project(&known) {
        return search.store.below_root(call.frame).count() < MAX_HANDOVERS
            && search
                .callees(call, &mut |search, frame| visit_body(search, frame, &is_live, finds));
    }
    let callback = known.passage.and_then(|it| it.callback);
    search.choose(inputs.len() + 1, |search, at| match callback {
        _ if at < inputs.len() => {
            is_live(at)
                && callback.is_none_or(|it| it.fun != at)
                && search.refused_by_library(call, id, args, at, &mut |search, it| {
                    finds.consider(search, it)
                })
        }
        Some(callback) => visit_callback(search, call, callback, args, &is_live, finds),
        None => false,
    })
}

fn visit_fun<'p>(
    search: &mut Search<'p, '_>,
    call: Instance<'p>,
    fun: Thunk<'p>,
    args: Thunks,
    is_live: &dyn Fn(usize) -> bool,
    finds: &mut Finds,
) -> Done {
    search.force(fun, &mut |search, fun| match search.refused_fun(call, fun, args) {
        Some(refused) => finds.consider(search, refused),
        None => search
            .enter_fun(call, fun, args)
            .is_some_and(|frame| visit_body(search, frame, is_live, finds)),
    })
}

fn visit_body(
    search: &mut Search,
    frame: FrameId,
    is_live: &dyn Fn(usize) -> bool,
    finds: &mut Finds,
) -> Done {
    if search.store.below_root(frame).count() > MAX_HANDOVERS {
        return false;
    }
    search.store.mark_consumer(frame);
    let params = &search.outline(frame).bodies[search.store.frame(frame).body].params;
    let live =
        params.iter().enumerate().filter(|&(at, _)| is_live(at)).fold(0, |all, (_, bit)| all | bit);
    visit(search, frame, live, finds)
}

/// The fun meets an element, the first accumulator and its own last result, and the library meets its result.
fn visit_callback<'p>(
    search: &mut Search<'p, '_>,
    call: Instance<'p>,
    callback: Callback,
    given: Thunks,
    is_live: &dyn Fn(usize) -> bool,
    finds: &mut Finds,
) -> Done {
    let fun = search.store.thunks(given)[callback.fun];
    let is_accumulator = |at: usize| matches!(callback.args[at], Argument::Accumulator(_));
    let is_element =
        |at: usize| matches!(callback.args[at], Argument::ElementOf(list) if is_live(list));
    let folds = (0..callback.args.len()).any(is_accumulator);
    search.choose(4, |search, way| {
        let unknown = Thunk::Value(search.store.symbol(Ty::ANY));
        let any_round = search.callback_arguments(callback, given, Some(unknown));
        match (way, callback.returns) {
            (0, _) => visit_fun(search, call, fun, any_round, &is_element, finds),
            (1, Some(wanted)) if is_live(callback.fun) => {
                search.refused_result(call, fun, any_round, wanted, &mut |search, it| {
                    finds.consider(search, it)
                })
            }
            (2, _) if folds => {
                let first_round = search.first_arguments(callback, given);
                visit_fun(search, call, fun, first_round, &is_accumulator, finds)
            }
            (3, _) if folds && is_live(callback.fun) => {
                if let Argument::ElementOf(list) = callback.args[0] {
                    let tail = search
                        .store
                        .defer(Deferred::Part(search.store.thunks(given)[list], Step::Tail));
                    search.store.obligations.push(Obligation::Is(tail, Ty::CONS));
                }
                let last = search.store.defer(Deferred::Apply(call, fun, any_round));
                let next_round = search.callback_arguments(callback, given, Some(last));
                visit_fun(search, call, fun, next_round, &is_accumulator, finds)
            }
            _ => false,
        }
    })
}
