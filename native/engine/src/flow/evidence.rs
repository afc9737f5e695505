//! Which refusals are worth a warning.
//!
//! That a path may lead from a value to its refusal shows little: few such paths are
//! bugs. On the others the crash is meant, or something that the code does not show keeps the value
//! away. So a warning needs a sign that the code contradicts itself: see [`Evidence`].

use std::collections::BTreeSet;

use falsify_lambda::term::Clause;
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Source, atom};

use super::matching::Miss;
use super::refusals::{Consumer, Refused};
use super::search::Search;
use super::store::{Content, FrameId, Thunk, ValueId};
use super::suspect::{Sharing, Suspect};
use super::values::plain_kind;
use crate::Evidence;
use crate::name::{Meaning, Name};
use crate::types::Ty;

/// Clauses for this many other tags are meant to take every kind of value.
const FEWEST_SIBLINGS: usize = 3;

/// A function with more names in its patterns is a table, in which some are bound to be alike.
const MOST_NAMES: usize = 200;

pub fn find<'p>(
    search: &mut Search<'p, '_>,
    refused: &Refused<'p>,
    suspect: &Suspect<'p>,
) -> Option<Evidence> {
    if refused.place.span.source == Source::Generated
        || is_of_a_wanted_kind(search, refused, suspect)
    {
        return None;
    }
    let name = name_of(search, suspect.miss.value);
    if let Some(spelt) = name.and_then(|name| near_miss(search, name, refused.frame)) {
        return Some(Evidence::NearMiss(spelt.atom));
    }
    let misses = own_misses(search, refused, suspect);
    let wanted =
        misses.iter().filter_map(|it| Name::of_type(&mut search.analysis.types, it.wanted));
    let names = Names { given: name, wanted: wanted.collect() };
    match refused.consumer {
        Consumer::Handlers => {
            // Any other throw may be meant for a handler further out.
            let is_wrapped = suspect.returns.is_empty() && name.is_none();
            (names.is_resized() || is_wrapped).then_some(Evidence::NearHandler)
        }
        Consumer::Match => against_match(search, refused, suspect, &names),
        Consumer::Clauses(all) => against_clauses(search, refused, suspect, &names, all),
        _ if names.meaning() == Meaning::Failure => None,
        Consumer::Operation | Consumer::Call | Consumer::Callback => {
            only_consumer(search, refused, suspect, names.meaning())
        }
    }
}

/// False if there can be no evidence against a library that is given the value in this frame.
pub fn is_possible(search: &mut Search, suspect: &Suspect, frame: FrameId) -> bool {
    let name = name_of(search, suspect.miss.value);
    suspect.sharing(search) == Sharing::OneCaller
        || name.is_some_and(|it| near_miss(search, it, frame).is_some())
}

/// The name of a refused value, and those that the patterns have in its place.
struct Names {
    given: Option<Name>,
    wanted: Vec<Name>,
}

impl Names {
    fn meaning(&self) -> Meaning {
        self.given.map_or(Meaning::Other, Name::meaning)
    }

    /// Whether a pattern has its tag, and another size.
    fn is_resized(&self) -> bool {
        self.given.is_some_and(|name| {
            self.wanted.iter().any(|it| it.atom == name.atom && it.size != name.size)
        })
    }
}

/// A match mostly asserts which of a callee's results it gets.
fn against_match<'p>(
    search: &mut Search<'p, '_>,
    refused: &Refused<'p>,
    suspect: &Suspect<'p>,
    names: &Names,
) -> Option<Evidence> {
    if names.meaning() != Meaning::Other && !is_default(search, suspect) {
        return None;
    }
    if suspect.sharing(search) == Sharing::Exported && is_second_success(names, suspect) {
        return Some(Evidence::SecondSuccess);
    }
    let is_sibling = !suspect.returns.is_empty() && names.given.is_some() && !names.is_resized();
    only_consumer(search, refused, suspect, names.meaning()).filter(|_| !is_sibling)
}

fn against_clauses<'p>(
    search: &mut Search<'p, '_>,
    refused: &Refused<'p>,
    suspect: &Suspect<'p>,
    names: &Names,
    clauses: &[Clause],
) -> Option<Evidence> {
    if names.meaning() == Meaning::Failure
        && !names.is_resized()
        && !lists_failures(clauses, suspect)
    {
        return None;
    }
    let Some(name) = names.given.filter(|_| lists_alternatives(clauses, suspect)) else {
        return only_consumer(search, refused, suspect, names.meaning());
    };
    if breaks_spec(search, suspect) == Some(true) {
        return Some(Evidence::BrokenSpec);
    }
    if suspect.sharing(search) != Sharing::Private {
        return only_consumer(search, refused, suspect, names.meaning());
    }
    let siblings =
        names.wanted.iter().filter(|it| it.meaning() == Meaning::Other).map(|it| it.atom);
    let is_one_of_many = name.meaning() == Meaning::Other
        && suspect.returns.len() == 1
        && BTreeSet::from_iter(siblings).len() >= FEWEST_SIBLINGS;
    (is_one_of_many || !search.is_spelt(name)).then_some(Evidence::LeftOut)
}

/// Whether the value goes nowhere else, where that says enough.
fn only_consumer<'p>(
    search: &mut Search<'p, '_>,
    refused: &Refused<'p>,
    suspect: &Suspect<'p>,
    meaning: Meaning,
) -> Option<Evidence> {
    let (up, down) = (suspect.returns.len(), suspect.handovers.len());
    let is_listing = matches!(refused.consumer, Consumer::Clauses(_));
    let is_telling = match search.store.value(suspect.miss.value).content {
        // A helper that passes on a library's result is as general as that library.
        Content::Result(..) => up == 0 && down == 0,
        // A map that is filled step by step gets its keys from data.
        Content::MapOver(_) if search.analysis.types.overlaps(suspect.miss.wanted, Ty::MAP) => {
            false
        }
        // Clauses that have none for a default assert that the field has been set.
        _ if is_default(search, suspect) => !is_listing && up > 0 && down <= 1,
        // To hand an absence to an operator, or to another module, is to let it crash.
        _ if meaning == Meaning::Absence => {
            let is_here = search.analysis.code.is_checked(search.store.frame(refused.frame).fun);
            (is_listing || matches!(refused.consumer, Consumer::Callback))
                && is_here
                && up + down <= 2
        }
        // The callee has other callers, and the caller may know which of its paths it takes.
        _ => up > 0 || down <= 1 || matches!(refused.consumer, Consumer::Call),
    };
    (is_telling && suspect.sharing(search) == Sharing::OneCaller).then_some(Evidence::OnlyConsumer)
}

fn name_of(search: &mut Search, value: ValueId) -> Option<Name> {
    let ty = search.store.value(value).ty;
    Name::of_type(&mut search.analysis.types, ty)
}

/// The misses that are the suspect's.
fn own_misses<'p>(
    search: &Search<'p, '_>,
    refused: &Refused<'p>,
    suspect: &Suspect<'p>,
) -> Vec<Miss> {
    let is_own = |miss: &&Miss| search.store.value(miss.value).origin == Some(suspect.origin);
    refused.misses.iter().filter(is_own).copied().collect()
}

/// A zero, an empty binary or a short list is refused for its size, which other values mostly go along with.
fn is_of_a_wanted_kind<'p>(
    search: &mut Search<'p, '_>,
    refused: &Refused<'p>,
    suspect: &Suspect<'p>,
) -> bool {
    let (misses, ty) =
        (own_misses(search, refused, suspect), search.store.value(suspect.miss.value).ty);
    let types = &mut search.analysis.types;
    plain_kind(types, ty)
        .is_some_and(|kind| misses.iter().any(|miss| types.overlaps(miss.wanted, kind)))
}

fn is_default(search: &Search, suspect: &Suspect) -> bool {
    search.outline(suspect.origin.frame).default_of(suspect.origin.term).is_some()
}

fn lists_alternatives(clauses: &[Clause], suspect: &Suspect) -> bool {
    let column = clauses.iter().filter_map(|clause| clause.patterns.get(suspect.miss.column));
    column.filter(|pattern| !pattern.takes_anything()).count() > 1
}

/// Clauses that take no failure at all assert that there is none.
fn lists_failures(clauses: &[Clause], suspect: &Suspect) -> bool {
    let column = clauses.iter().filter_map(|clause| clause.patterns.get(suspect.miss.column));
    let mut names = column
        .filter_map(Name::of_pattern)
        .filter(|name| name.atom.as_str().parse::<bool>().is_err());
    names.any(|name| name.meaning() != Meaning::Other)
}

/// `{queued, Id}` from the very call whose result is matched against `{stored, Id}`. A match
/// against `{ok, _}` is an assertion, whatever else the callee returns.
fn is_second_success(names: &Names, suspect: &Suspect) -> bool {
    let is_sibling = |name: Name, other: Name| {
        name.size > 1
            && name.size == other.size
            && other.meaning() == Meaning::Other
            && other.atom != atom!("ok")
    };
    let is_whole_result =
        suspect.returns.len() == 1 && suspect.handovers.is_empty() && suspect.miss.within.is_none();
    is_whole_result
        && matches!((names.given, &names.wanted[..]), (Some(name), &[other]) if is_sibling(name, other))
}

/// A pattern that is spelt almost like the value, in the root or in the function that refuses it,
/// where none is spelt just like it.
fn near_miss(search: &Search, name: Name, refusing: FrameId) -> Option<Name> {
    let both =
        [search.store.stack(refusing).last()?, refusing].map(|frame| &search.outline(frame).names);
    let is_spelt = both.iter().any(|names| names.binary_search(&name).is_ok());
    let mut others =
        both.into_iter().filter(|names| !is_spelt && names.len() <= MOST_NAMES).flatten();
    others.find(|&&other| name.size == other.size && name.is_near(other)).copied()
}

/// Whether the spec of the function that builds the value has no result with its name, if there is one.
fn breaks_spec<'p>(search: &mut Search<'p, '_>, suspect: &Suspect<'p>) -> Option<bool> {
    let builder = *search.store.frame(*suspect.returns.first()?);
    let (module, spec) = search.analysis.code.spec(builder.fun)?;
    let result = search.peek(Thunk::Term(builder.call?))?;
    let (result, analysis) = (*search.store.value(result), &mut *search.analysis);
    let is_returned = result.origin == Some(suspect.origin);
    let overloads = analysis.code.overloads(&mut analysis.types, module, spec);
    search.basis.add(&overloads.basis);
    let is_broken = overloads.all.iter().all(|it| !analysis.types.overlaps(it.result, result.ty));
    Some(is_returned && is_broken)
}

impl Search<'_, '_> {
    /// Whether some pattern of the checked module has this name.
    fn is_spelt(&self, name: Name) -> bool {
        let definitions =
            self.analysis.code.checked.functions().iter().filter_map(|it| it.definition());
        let spelt = self.spelt.get_or_init(|| {
            let mut names = rustc_hash::FxHashSet::default();
            for definition in definitions {
                walk(Node::Term(&definition.lambda.body), &mut |node| {
                    if let Node::Pattern(pattern) = node {
                        names.extend(Name::of_pattern(pattern));
                    }
                });
            }
            names
        });
        spelt.contains(&name)
    }
}
