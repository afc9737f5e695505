//! What one path has decided: its calls, its values, and what must still be shown of it.
//!
//! Every change is written to a trail, so that the search can take it back and try another way.

use falsify_lambda::Atom;
use falsify_lambda::term::{Ctor, Term};
use rustc_hash::FxHashMap;

use super::library::Deferred;
use super::outline::Condition;
use crate::node::NodeId;
use crate::types::{FunId, Ty, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FrameId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ValueId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DeferredId(u32);

/// A term, in one call of the body that has it.
#[derive(Clone, Copy)]
pub struct Instance<'p> {
    pub frame: FrameId,
    pub term: &'p Term,
}

/// Something that is evaluated only when it is looked at.
#[derive(Clone, Copy)]
pub enum Thunk<'p> {
    Term(Instance<'p>),
    Value(ValueId),
    Deferred(DeferredId),
}

/// Some thunks in the store.
#[derive(Clone, Copy)]
pub struct Thunks {
    start: u32,
    count: u32,
}

/// One call of a body.
#[derive(Clone, Copy)]
pub struct Frame<'p> {
    pub fun: FunId,
    /// The number of its outline, and of the body in that.
    pub outline: usize,
    pub body: usize,
    pub args: Thunks,
    /// `None` for the *root*: the function that the search starts from.
    pub call: Option<Instance<'p>>,
    /// For a fun, the frame that made it.
    pub home: Option<FrameId>,
    pub depth: u32,
    /// How many calls lie between it and the frames that build and refuse the value.
    pub aside: u32,
    /// Whether it was entered to see what it refuses, and not for its result.
    pub is_consumer: bool,
}

/// A term whose outermost constructor is known, or else a symbol: some one term of its type.
#[derive(Clone, Copy)]
pub struct Value<'p> {
    /// It says little of the parts that `content` has.
    pub ty: Ty,
    pub content: Content<'p>,
    /// The term of the project that gives it.
    pub origin: Option<Instance<'p>>,
}

#[derive(Clone, Copy)]
pub enum Content<'p> {
    /// Its parts are symbols, which are made when they are first asked for.
    Symbol,
    /// A symbol that is a part of this one.
    PartOf(ValueId),
    /// A symbol that this call gives, for these arguments.
    Result(FunId, Thunks),
    /// The same, for a call of code that is not known.
    Opaque(Thunks),
    /// The operands of its origin: a tuple, a record or a map.
    Operands,
    /// The same, where the other parts are those of this map.
    MapOver(ValueId),
    /// The elements of a tuple, or a head and a tail.
    Parts(Thunks),
    /// A list of any length, and an element that it may have.
    Sample(Thunk<'p>),
    Fun(FunId),
}

/// From a term to one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// `index` counts the tag.
    Element {
        tag: Option<Atom>,
        size: u32,
        index: u32,
    },
    Head,
    Tail,
    Key(Ty),
}

impl Step {
    /// To the argument at `at` of a constructor that has `count`.
    pub fn into(ctor: Ctor, count: usize, at: usize) -> Step {
        let tag = if let Ctor::Named(tag) = ctor { Some(tag) } else { None };
        let first = u32::from(tag.is_some());
        Step::Element { tag, size: count as u32 + first, index: at as u32 + first }
    }

    /// The parts that it leads to, in the terms of a type.
    pub fn in_type(self, types: &mut Types, ty: Ty) -> Ty {
        match self {
            Step::Element { index, .. } => types.element(ty, index as usize),
            Step::Head => types.uncons(ty).map_or(Ty::NONE, |cell| cell.0),
            Step::Tail => types.uncons(ty).map_or(Ty::NONE, |cell| cell.1),
            Step::Key(key) => {
                types.as_map(ty).map_or(Ty::NONE, |map| types.map_slot(&map, key).value)
            }
        }
    }

    /// The same for each way to write the step.
    pub fn untagged(self) -> Step {
        match self {
            Step::Element { size, index, .. } => Step::Element { tag: None, size, index },
            other => other,
        }
    }
}

/// What is evaluated once on a path, so that all of its uses agree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shared {
    Term(FrameId, NodeId),
    /// The element that a generator draws from this term.
    Element(FrameId, NodeId),
    /// What the body of this `try` throws.
    Thrown(FrameId, NodeId),
    Position(FrameId, usize),
    Deferred(DeferredId),
    Part(ValueId, Step),
}

/// Something that the path takes for granted.
#[derive(Clone, Copy)]
pub enum Obligation<'p> {
    Holds(FrameId, Condition<'p>),
    Is(Thunk<'p>, Ty),
}

#[derive(Default)]
pub struct Store<'p> {
    frames: Vec<Frame<'p>>,
    values: Vec<Value<'p>>,
    thunks: Vec<Thunk<'p>>,
    deferred: Vec<Deferred<'p>>,
    pub obligations: Vec<Obligation<'p>>,
    shared: FxHashMap<Shared, ValueId>,
    branches: FxHashMap<(FrameId, NodeId), usize>,
    callees: FxHashMap<(FrameId, NodeId), FrameId>,
    trail: Vec<Change>,
}

#[derive(Clone, Copy)]
enum Change {
    Shared(Shared),
    Branch(FrameId, NodeId),
    Callee(FrameId, NodeId),
    /// With the type that it had.
    Narrowed(ValueId, Ty),
}

#[derive(Clone, Copy)]
pub struct Mark {
    frames: usize,
    values: usize,
    thunks: usize,
    deferred: usize,
    obligations: usize,
    trail: usize,
}

impl<'p> Store<'p> {
    pub fn frame(&self, id: FrameId) -> &Frame<'p> {
        &self.frames[id.0 as usize]
    }

    /// This frame, then those of its callers.
    pub fn stack(&self, id: FrameId) -> impl Iterator<Item = FrameId> {
        std::iter::successors(Some(id), |&id| Some(self.frame(id).call?.frame))
    }

    /// Whether a frame is the root's, or that of a fun which is written in it.
    pub fn is_own(&self, id: FrameId) -> bool {
        let Frame { call, home, body, .. } = *self.frame(id);
        call.is_none() || body != 0 && home.is_some_and(|home| self.is_own(home))
    }

    /// This frame and its callers, as far as they are not the root's own.
    pub fn below_root(&self, id: FrameId) -> impl Iterator<Item = FrameId> {
        self.stack(id).take_while(|&it| !self.is_own(it))
    }

    pub fn mark_consumer(&mut self, id: FrameId) {
        self.frames[id.0 as usize].is_consumer = true;
    }

    pub fn add_frame(&mut self, frame: Frame<'p>) -> FrameId {
        self.frames.push(frame);
        FrameId(self.frames.len() as u32 - 1)
    }

    pub fn value(&self, id: ValueId) -> &Value<'p> {
        &self.values[id.0 as usize]
    }

    pub fn add(&mut self, value: Value<'p>) -> ValueId {
        self.values.push(value);
        ValueId(self.values.len() as u32 - 1)
    }

    /// A symbol with no origin.
    pub fn symbol(&mut self, ty: Ty) -> ValueId {
        self.add(Value { ty, content: Content::Symbol, origin: None })
    }

    pub fn narrow(&mut self, id: ValueId, ty: Ty) {
        let before = std::mem::replace(&mut self.values[id.0 as usize].ty, ty);
        self.trail.push(Change::Narrowed(id, before));
    }

    /// The symbols for what this function has returned, each with its arguments.
    pub fn results_of(&self, callee: FunId) -> Vec<(ValueId, Thunks)> {
        let results = (0..).zip(&self.values).filter_map(|(at, value)| match value.content {
            Content::Result(id, args) if id == callee => Some((ValueId(at), args)),
            _ => None,
        });
        results.collect()
    }

    /// The values that were narrowed between two marks.
    pub fn narrowed(&self, from: Mark, to: Mark) -> impl Iterator<Item = &Value<'p>> {
        self.trail[from.trail..to.trail].iter().filter_map(|change| match *change {
            Change::Narrowed(id, _) => Some(self.value(id)),
            _ => None,
        })
    }

    pub fn is_narrowed(&self, id: ValueId) -> bool {
        self.trail.iter().any(|change| matches!(change, Change::Narrowed(it, _) if *it == id))
    }

    pub fn thunks(&self, Thunks { start, count }: Thunks) -> &[Thunk<'p>] {
        &self.thunks[start as usize..][..count as usize]
    }

    pub fn add_thunks(&mut self, all: impl IntoIterator<Item = Thunk<'p>>) -> Thunks {
        let start = self.thunks.len() as u32;
        self.thunks.extend(all);
        Thunks { start, count: self.thunks.len() as u32 - start }
    }

    pub fn add_terms(&mut self, frame: FrameId, terms: &'p [Term]) -> Thunks {
        self.add_thunks(terms.iter().map(|term| frame.thunk(term)))
    }

    pub fn add_symbols(&mut self, count: usize) -> Thunks {
        let symbols = Vec::from_iter((0..count).map(|_| Thunk::Value(self.symbol(Ty::ANY))));
        self.add_thunks(symbols)
    }

    pub fn deferred(&self, id: DeferredId) -> Deferred<'p> {
        self.deferred[id.0 as usize]
    }

    pub fn defer(&mut self, deferred: Deferred<'p>) -> Thunk<'p> {
        self.deferred.push(deferred);
        Thunk::Deferred(DeferredId(self.deferred.len() as u32 - 1))
    }

    pub fn shared(&self, key: Shared) -> Option<ValueId> {
        self.shared.get(&key).copied()
    }

    pub fn share(&mut self, key: Shared, value: ValueId) {
        if let std::collections::hash_map::Entry::Vacant(entry) = self.shared.entry(key) {
            entry.insert(value);
            self.trail.push(Change::Shared(key));
        }
    }

    /// The parts of a symbol that have been asked for.
    pub fn known_parts(&self, whole: ValueId) -> Vec<(Step, ValueId)> {
        let keys = self.trail.iter().filter_map(|change| match *change {
            Change::Shared(key @ Shared::Part(of, step)) if of == whole => Some((step, key)),
            _ => None,
        });
        keys.map(|(step, key)| (step, self.shared[&key])).collect()
    }

    /// The branch that this path takes, if that is decided.
    pub fn branch(&self, Instance { frame, term }: Instance) -> Option<usize> {
        self.branches.get(&(frame, NodeId::of(term))).copied()
    }

    pub fn take_branch(&mut self, Instance { frame, term }: Instance, at: usize) {
        self.branches.insert((frame, NodeId::of(term)), at);
        self.trail.push(Change::Branch(frame, NodeId::of(term)));
    }

    /// The frame of a call that has been entered.
    pub fn callee(&self, Instance { frame, term }: Instance) -> Option<FrameId> {
        self.callees.get(&(frame, NodeId::of(term))).copied()
    }

    pub fn set_callee(&mut self, Instance { frame, term }: Instance, callee: FrameId) {
        self.callees.insert((frame, NodeId::of(term)), callee);
        self.trail.push(Change::Callee(frame, NodeId::of(term)));
    }

    pub fn mark(&self) -> Mark {
        Mark {
            frames: self.frames.len(),
            values: self.values.len(),
            thunks: self.thunks.len(),
            deferred: self.deferred.len(),
            obligations: self.obligations.len(),
            trail: self.trail.len(),
        }
    }

    pub fn undo(&mut self, Mark { frames, values, thunks, deferred, obligations, trail }: Mark) {
        for change in self.trail.drain(trail..).rev() {
            match change {
                Change::Shared(key) => _ = self.shared.remove(&key),
                Change::Branch(frame, node) => _ = self.branches.remove(&(frame, node)),
                Change::Callee(frame, node) => _ = self.callees.remove(&(frame, node)),
                Change::Narrowed(id, ty) => self.values[id.0 as usize].ty = ty,
            }
        }
        self.frames.truncate(frames);
        self.values.truncate(values);
        self.thunks.truncate(thunks);
        self.deferred.truncate(deferred);
        self.obligations.truncate(obligations);
    }
}

impl FrameId {
    pub fn at(self, term: &Term) -> Instance<'_> {
        Instance { frame: self, term }
    }

    pub fn thunk(self, term: &Term) -> Thunk<'_> {
        Thunk::Term(self.at(term))
    }
}

impl PartialEq for Instance<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.frame == other.frame && std::ptr::eq(self.term, other.term)
    }
}
