//! Which refusals are worth a warning.
//!
//! That a path may lead from a value to its refusal shows little: about one such path in seven is a
//! bug. On the others the crash is meant, or something that the code does not show keeps the value
//! away. So a warning needs a sign that the code contradicts itself: see [`Evidence`].

use std::collections::BTreeSet;

use falsify_lambda::term::Clause;
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Source, atom};

use super::matching::Miss;
use super::refusals::{Consumer, Refused};
use super::search::Search;
use super::store::{Content, FrameId, Instance, Thunk, ValueId};
use super::values::plain_kind;
use crate::Evidence;
use crate::name::{Meaning, Name};
use crate::types::{FunId, Ty};

/// A value that has come back through more calls than this is seldom meant for this caller.
pub const MAX_RETURNS: usize = 4;

/// The same, for the calls that it is handed down through.
pub const MAX_HANDOVERS: usize = 2;

/// Clauses for this many other tags are meant to take every kind of value.
const FEWEST_SIBLINGS: usize = 3;

/// A function with more names in its patterns is a table, in which some are bound to be alike.
const MOST_NAMES: usize = 200;

/// A refused value, with the calls between it and the function that the search is from.
pub struct Suspect<'p> {
    pub miss: Miss,
    pub origin: Instance<'p>,
    /// The frames that it comes back from, the innermost first.
    pub returns: Vec<FrameId>,
    /// Those that it is handed down to, the innermost first.
    pub handovers: Vec<FrameId>,
}

impl<'p> Suspect<'p> {
    /// The value that the nearest clause refuses, unless the search from a callee will meet it too.
    pub fn of(search: &Search<'p, '_>, frame: FrameId, misses: &[Miss]) -> Option<Suspect<'p>> {
        let built =
            misses.iter().filter_map(|&miss| Some((miss, search.store.value(miss.value).origin?)));
        let (miss, origin) = built.max_by_key(|it| it.0.progress)?;
        let [returns, handovers] =
            [origin.frame, frame].map(|it| Vec::from_iter(search.store.below_root(it)));
        // A function that the root names as a fun is the root's choice, whoever calls it.
        let top = |frames: &[FrameId]| {
            let is_named = |it: &&FrameId| {
                search.store.frame(**it).home.is_some_and(|it| search.store.is_own(it))
            };
            frames.iter().find(is_named).or(frames.last()).copied()
        };
        let is_ours = returns.is_empty() || top(&returns) != top(&handovers);
        let is_near = returns.len() <= MAX_RETURNS && handovers.len() <= MAX_HANDOVERS;
        (is_ours && is_near).then_some(Suspect { miss, origin, returns, handovers })
    }

    /// Whether each function that it comes back from is private, and if so whether each has one caller.
    fn sharing(&self, search: &Search) -> Sharing {
        let each =
            self.returns.iter().map(|&frame| Sharing::of(search, search.store.frame(frame).fun));
        each.max().unwrap_or(Sharing::OneCaller)
    }

    /// False if there can be no evidence against an operator or a library that refuses it.
    pub fn may_have_evidence(&self, search: &mut Search, frame: FrameId) -> bool {
        let name = name_of(search, self.miss.value);
        self.sharing(search) == Sharing::OneCaller
            || name.is_some_and(|it| near_miss(search, it, frame).is_some())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sharing {
    OneCaller,
    Private,
    Exported,
}

impl Sharing {
    fn of(search: &Search, fun: FunId) -> Sharing {
        let (code, graph) = (&search.analysis.code, &search.analysis.graph);
        match code.position(fun) {
            None if code.is_checked(fun) => Sharing::OneCaller,
            Some(at) if !code.checked.functions()[at].exported => {
                let mut others = graph.callers(at).iter().filter(|&&caller| caller != at);
                if others.nth(1).is_none() { Sharing::OneCaller } else { Sharing::Private }
            }
            _ => Sharing::Exported,
        }
    }
}

/// The functions whose results are worth looking into, since there can be evidence against them.
#[derive(Clone, Copy)]
pub enum Producers {
    /// Those with one caller.
    Exclusive,
    /// Those too that the root calls itself.
    Direct,
    Any,
}

impl Producers {
    /// Whether a call in `caller` is to be entered. `home` made the fun, if it calls one.
    pub fn has(
        self,
        search: &Search,
        caller: FrameId,
        callee: FunId,
        home: Option<FrameId>,
    ) -> bool {
        let (store, is_exclusive) =
            (&search.store, Sharing::of(search, callee) == Sharing::OneCaller);
        // What a consumer makes for itself is met by the search from that consumer.
        if store.frame(caller).is_consumer && !store.is_own(caller) && home.is_none() {
            return false;
        }
        let depth = store.below_root(caller).filter(|&it| !store.frame(it).is_consumer).count();
        match self {
            _ if depth >= MAX_RETURNS => false,
            Producers::Exclusive => is_exclusive || home.is_some(),
            Producers::Direct => is_exclusive || home.is_some() || depth == 0,
            Producers::Any => true,
        }
    }
}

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
    let meaning = name.map_or(Meaning::Other, Name::meaning);
    let wanted =
        Vec::from_iter(own_misses(search, refused, suspect).into_iter().map(|it| it.wanted));
    let wanted = Vec::from_iter(
        wanted.into_iter().filter_map(|ty| Name::of_type(&mut search.analysis.types, ty)),
    );
    let is_resized = name
        .is_some_and(|name| wanted.iter().any(|it| it.atom == name.atom && it.size != name.size));
    let (sharing, is_own) = (suspect.sharing(search), suspect.returns.is_empty());
    match refused.consumer {
        // Any other throw may be meant for a handler further out.
        Consumer::Handlers => {
            let is_wrapped =
                is_own && name.is_none() && search.store.value(suspect.miss.value).ty != Ty::ANY;
            (is_resized || is_wrapped).then_some(Evidence::NearHandler)
        }
        Consumer::Match if meaning != Meaning::Other && !is_default(search, suspect) => None,
        Consumer::Match
            if sharing == Sharing::Exported && is_second_success(name, &wanted, suspect) =>
        {
            Some(Evidence::SecondSuccess)
        }
        Consumer::Match if !is_own && !is_resized && name.is_some() => None,
        Consumer::Clauses(all)
            if meaning == Meaning::Failure && !is_resized && !lists_failures(all, suspect) =>
        {
            None
        }
        Consumer::Operation | Consumer::Call | Consumer::Callback
            if meaning == Meaning::Failure =>
        {
            None
        }
        Consumer::Clauses(all)
            if name.is_some()
                && lists_alternatives(all, suspect)
                && let Some(spec) = broken_spec(search, suspect) =>
        {
            Some(spec)
        }
        Consumer::Clauses(all) if sharing == Sharing::Private => {
            let is_unspelt = name.is_some_and(|name| !search.is_spelt(name));
            let siblings =
                wanted.iter().filter(|it| it.meaning() == Meaning::Other).map(|it| it.atom);
            let is_left_out = name.is_some()
                && meaning == Meaning::Other
                && suspect.returns.len() == 1
                && BTreeSet::from_iter(siblings).len() >= FEWEST_SIBLINGS;
            (is_left_out || is_unspelt && lists_alternatives(all, suspect))
                .then_some(Evidence::LeftOut)
        }
        _ => (sharing == Sharing::OneCaller && is_telling(search, refused, suspect, meaning))
            .then_some(Evidence::OnlyConsumer),
    }
}

/// Whether it says enough that a value has no other consumer.
fn is_telling<'p>(
    search: &mut Search<'p, '_>,
    refused: &Refused<'p>,
    suspect: &Suspect<'p>,
    meaning: Meaning,
) -> bool {
    let (up, down) = (suspect.returns.len(), suspect.handovers.len());
    match () {
        // A helper that passes on a library's result is as general as that library.
        _ if matches!(search.store.value(suspect.miss.value).content, Content::Result(..)) => {
            up == 0 && down == 0
        }
        // A map that is filled step by step gets its keys from data.
        _ if matches!(search.store.value(suspect.miss.value).content, Content::MapOver(_))
            && search.analysis.types.overlaps(suspect.miss.wanted, Ty::MAP) =>
        {
            false
        }
        // Clauses that have none for a default assert that the field has been set.
        _ if is_default(search, suspect) => {
            !matches!(refused.consumer, Consumer::Clauses(_)) && up > 0 && down <= 1
        }
        _ if meaning == Meaning::Absence => {
            matches!(refused.consumer, Consumer::Clauses(_) | Consumer::Callback) && up + down <= 2
        }
        // The callee has other callers, and the caller may know which of its paths it takes.
        _ => up > 0 || down <= 1 || matches!(refused.consumer, Consumer::Call),
    }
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
fn is_second_success(name: Option<Name>, wanted: &[Name], suspect: &Suspect) -> bool {
    let is_sibling = |name: Name, other: Name| {
        name.size > 1
            && name.size == other.size
            && other.meaning() == Meaning::Other
            && other.atom != atom!("ok")
    };
    let is_whole_result =
        suspect.returns.len() == 1 && suspect.handovers.is_empty() && suspect.miss.within.is_none();
    is_whole_result && matches!((name, wanted), (Some(name), &[other]) if is_sibling(name, other))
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

/// The spec of the function that builds the value, if that has no result with its name.
fn broken_spec<'p>(search: &mut Search<'p, '_>, suspect: &Suspect<'p>) -> Option<Evidence> {
    let builder = *search.store.frame(*suspect.returns.first()?);
    let (module, spec) = search.analysis.code.spec(builder.fun)?;
    let result = search.peek(Thunk::Term(builder.call?))?;
    let (result, analysis) = (*search.store.value(result), &mut *search.analysis);
    let is_returned = result.origin == Some(suspect.origin);
    let overloads = analysis.code.overloads(&mut analysis.types, module, spec);
    search.basis.add(&overloads.basis);
    let is_broken = overloads.all.iter().all(|it| !analysis.types.overlaps(it.result, result.ty));
    (is_returned && is_broken).then_some(Evidence::BrokenSpec)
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
