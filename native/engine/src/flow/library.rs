//! Follows values through lists, maps and the funs that a library calls, as `otp::passages` has them.

use falsify_lambda::atom;
use falsify_lambda::term::TermKind;

use super::outline::Condition;
use super::search::{Done, Search, Then};
use super::store::{Content, Instance, Obligation, Step, Thunk, Thunks, Value, ValueId};
use crate::code::{Callee, Target};
use crate::otp::passages::{Argument, Callback, Output, Passage};
use crate::types::{FunId, Slot, Ty};

/// No more elements of one list are tried, or folded over.
const MAX_ELEMENTS: usize = 48;

/// What a library, or a term with many parts, has yet to evaluate.
#[derive(Clone, Copy)]
pub enum Deferred<'p> {
    Part(Thunk<'p>, Step),
    /// A written list from this element on.
    Rest(Instance<'p>, usize),
    /// Some element of a list.
    Element(Thunk<'p>),
    /// Some element of one of two lists.
    Either(Thunk<'p>, Thunk<'p>),
    /// What some round of a comprehension yields.
    Round(Instance<'p>),
    Append(Instance<'p>, Thunk<'p>, Thunk<'p>),
    /// A fun's result for these arguments.
    Apply(Instance<'p>, Thunk<'p>, Thunks),
    /// A value, where a test of it gives `true`.
    Passing(Thunk<'p>, Thunk<'p>),
}

/// Whether this is code that the search may enter.
pub fn is_of_project(callee: &Callee) -> bool {
    match callee.target {
        Target::Function(module, function) => {
            (callee.is_checked || !module.otp)
                && !module.loads_any_nif
                && callee.model.is_none()
                && function.definition().is_some()
        }
        Target::Fun(..) => true,
        _ => false,
    }
}

impl<'p, 'a> Search<'p, 'a> {
    pub fn resume(&mut self, deferred: Deferred<'p>, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        match deferred {
            Deferred::Part(whole, step) => {
                self.force(whole, &mut |this, whole| this.select(whole, step, then))
            }
            Deferred::Rest(list, from) => match self.rest(list, from) {
                Ok(cell) => then(self, cell),
                Err(tail) => self.force(tail, then),
            },
            Deferred::Element(list) => {
                self.force(list, &mut |this, list| this.some_element(list, then))
            }
            Deferred::Either(front, back) => {
                self.choose(2, |this, way| this.resume(Deferred::Element([front, back][way]), then))
            }
            Deferred::Round(Instance { frame, term }) => {
                let TermKind::Comprehension(whole) = &term.kind else { return false };
                let passed = Obligation::Holds(frame, Condition::Qualifiers(&whole.qualifiers));
                self.require(passed, &mut |this, ()| {
                    this.force(frame.thunk(&whole.yields[0]), then)
                })
            }
            Deferred::Append(at, front, back) => self.append(at, front, back, then),
            Deferred::Apply(at, fun, args) => self.apply(at, fun, args, then),
            Deferred::Passing(value, test) => self
                .require(Obligation::Is(test, Ty::TRUE), &mut |this, ()| this.force(value, then)),
        }
    }

    fn some_element(&mut self, list: ValueId, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        let (mut heads, mut rest) = (Vec::new(), Thunk::Value(list));
        while heads.len() < MAX_ELEMENTS
            && let Some(cell) = self.peek(rest)
            && let Value { ty: Ty::CONS, content: Content::Parts(parts), .. } =
                *self.store.value(cell)
        {
            heads.push(self.store.thunks(parts)[0]);
            rest = self.store.thunks(parts)[1];
        }
        if heads.is_empty() {
            return self.select(list, Step::Head, then);
        }
        self.choose(heads.len() + 1, |this, at| match heads.get(at) {
            Some(&head) => this.force(head, then),
            None => heads.len() < MAX_ELEMENTS && this.resume(Deferred::Element(rest), then),
        })
    }

    fn append(
        &mut self,
        at: Instance<'p>,
        front: Thunk<'p>,
        back: Thunk<'p>,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        self.force(front, &mut |this, front| {
            let Value { ty, content, .. } = *this.store.value(front);
            let content = match (ty, content) {
                (Ty::NIL, _) => return this.force(back, then),
                (Ty::CONS, Content::Parts(cell)) => {
                    let [head, tail] = [0, 1].map(|at| this.store.thunks(cell)[at]);
                    let rest = this.store.defer(Deferred::Append(at, tail, back));
                    Content::Parts(this.store.add_thunks([head, rest]))
                }
                _ if !this.analysis.types.has_nil(ty) => Content::Symbol,
                _ => Content::Sample(this.store.defer(Deferred::Either(Thunk::Value(front), back))),
            };
            let ty = if matches!(content, Content::Sample(_)) { Ty::NIL_OR_CONS } else { Ty::CONS };
            this.narrow(front, Ty::NIL_OR_CONS) && this.give(ty, content, Some(at), then)
        })
    }

    /// The arguments of one call of a callback. `accumulator` stands for the first one if it is `None`.
    pub fn callback_arguments(
        &mut self,
        callback: Callback,
        given: Thunks,
        accumulator: Option<Thunk<'p>>,
    ) -> Thunks {
        let args = callback.args.iter().map(|&arg| match arg {
            Argument::ElementOf(at) => {
                self.store.defer(Deferred::Element(self.store.thunks(given)[at]))
            }
            Argument::Accumulator(at) => accumulator.unwrap_or(self.store.thunks(given)[at]),
            Argument::Unknown => Thunk::Value(self.store.symbol(Ty::ANY)),
        });
        let args: smallvec::SmallVec<[Thunk; 3]> = args.collect();
        self.store.add_thunks(args)
    }

    /// The arguments of the first round of a fold.
    pub fn first_arguments(&mut self, callback: Callback, given: Thunks) -> Thunks {
        let &[Argument::ElementOf(list), Argument::Accumulator(first)] = callback.args else {
            return self.callback_arguments(callback, given, None);
        };
        let [list, first] = [list, first].map(|at| self.store.thunks(given)[at]);
        let head = self.store.defer(Deferred::Part(list, Step::Head));
        self.store.add_thunks([head, first])
    }

    /// The result of a call to a library.
    pub fn pass(
        &mut self,
        at: Instance<'p>,
        id: FunId,
        passage: Passage,
        given: Thunks,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let arg = |this: &Self, at: usize| this.store.thunks(given)[at];
        let round =
            passage.callback.filter(|_| !matches!(passage.result, Output::Typed)).map(|callback| {
                let args = self.callback_arguments(callback, given, None);
                (args, self.store.defer(Deferred::Apply(at, arg(self, callback.fun), args)))
            });
        let element = match (passage.result, round) {
            (Output::ElementsOf(list), _) => self.store.defer(Deferred::Element(arg(self, list))),
            (Output::Filtered, Some((args, test))) => {
                self.store.defer(Deferred::Passing(self.store.thunks(args)[0], test))
            }
            (Output::Mapped, Some((_, result))) => result,
            (Output::FlatMapped, Some((_, result))) => self.store.defer(Deferred::Element(result)),
            (Output::Returned, Some((_, result))) => return self.force(result, then),
            (Output::Transaction, Some((_, result))) => return self.transaction(result, then),
            (Output::Folded, _) => return self.fold(at, passage, given, then),
            (Output::Appended, _) => return self.append(at, arg(self, 0), arg(self, 1), then),
            (Output::Head, _) => {
                return self.resume(Deferred::Part(arg(self, 0), Step::Head), then);
            }
            (Output::Element, _) => return self.element(at, id, given, then),
            (Output::Lookup(default), _) => return self.lookup(at, id, given, default, then),
            (Output::Default(default), _) => {
                return self.choose(2, |this, way| match way {
                    0 => this.give(Ty::ANY, Content::Symbol, None, then),
                    _ => {
                        let is_written = |it: Thunk| matches!(it, Thunk::Term(it) if matches!(it.term.kind, TermKind::List(..)));
                        // A list that is written out may well have the key.
                        !is_written(this.look_through(arg(this, 1))) && this.force(arg(this, default), then)
                    }
                });
            }
            _ => return self.unentered(at, id, given, then),
        };
        self.give(Ty::LIST, Content::Sample(element), Some(at), then)
    }

    fn transaction(&mut self, result: Thunk<'p>, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        self.choose(2, |this, way| {
            let types = &mut this.analysis.types;
            if way == 1 {
                let aborted = types.record(atom!("aborted"), 2);
                return this.give(aborted, Content::Symbol, None, then);
            }
            let (tag, ty) = (types.atom(atom!("atomic")), types.record(atom!("atomic"), 2));
            let tag = Thunk::Value(this.store.symbol(tag));
            let parts = Content::Parts(this.store.add_thunks([tag, result]));
            this.give(ty, parts, None, then)
        })
    }

    /// A fold over what is not written out goes round once, or not at all.
    fn fold(
        &mut self,
        at: Instance<'p>,
        passage: Passage,
        given: Thunks,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let Some(callback) = passage.callback else { return false };
        let [fun, first, source] = [0, 1, 2].map(|at| self.store.thunks(given)[at]);
        if callback.args[0] == Argument::Unknown {
            return self.choose(2, |this, way| match way {
                0 => {
                    let args = this.callback_arguments(callback, given, None);
                    this.apply(at, fun, args, then)
                }
                // What it gives for an empty container is seldom meant to be used.
                _ => this.culprit.is_some() && this.force(first, then),
            });
        }
        self.fold_list(at, fun, first, source, 0, then)
    }

    fn fold_list(
        &mut self,
        at: Instance<'p>,
        fun: Thunk<'p>,
        so_far: Thunk<'p>,
        list: Thunk<'p>,
        rounds: usize,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        self.force(list, &mut |this, list| {
            let Value { ty, content, .. } = *this.store.value(list);
            this.choose(2, |this, way| {
                if way == 1 {
                    let is_wanted = rounds > 0 || ty == Ty::NIL || this.culprit.is_some();
                    return is_wanted && this.narrow(list, Ty::NIL) && this.force(so_far, then);
                }
                rounds < MAX_ELEMENTS && this.narrow(list, Ty::CONS) && {
                    let (head, tail) = (this.part(list, Step::Head), this.part(list, Step::Tail));
                    let args = this.store.add_thunks([head, so_far]);
                    let next = this.store.defer(Deferred::Apply(at, fun, args));
                    match content {
                        Content::Parts(_) => this.fold_list(at, fun, next, tail, rounds + 1, then),
                        _ => this.force(next, then),
                    }
                }
            })
        })
    }

    fn element(
        &mut self,
        at: Instance<'p>,
        id: FunId,
        given: Thunks,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let [position, tuple] = [0, 1].map(|at| self.store.thunks(given)[at]);
        self.force(tuple, &mut |this, tuple| {
            let position = this.type_of(position);
            let types = &this.analysis.types;
            match (types.as_int(position), types.tuple_sizes(this.store.value(tuple).ty).single()) {
                (Some(position), Some(size)) if (1..=size).contains(&position) => this.select(
                    tuple,
                    Step::Element { tag: None, size: size as u32, index: position as u32 - 1 },
                    then,
                ),
                _ => this.unentered(at, id, given, then),
            }
        })
    }

    fn lookup(
        &mut self,
        at: Instance<'p>,
        id: FunId,
        given: Thunks,
        default: Option<usize>,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let key = self.type_of(self.store.thunks(given)[0]);
        if !self.analysis.types.is_singleton(key) {
            return self.unentered(at, id, given, then);
        }
        self.force(self.store.thunks(given)[1], &mut |this, map| {
            this.choose(1 + default.iter().count(), |this, way| {
                match default.filter(|_| way == 1) {
                    None => this.select(map, Step::Key(key), then),
                    Some(default) => {
                        let without = this.analysis.types.map_with(key, Slot::ABSENT);
                        this.narrow(map, without)
                            && this.force(this.store.thunks(given)[default], then)
                    }
                }
            })
        })
    }
}
