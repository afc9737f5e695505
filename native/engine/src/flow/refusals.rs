//! The paths on which an operation must refuse what it is given, whatever the symbols stand for.

use std::rc::Rc;

use falsify_lambda::term::{Binding, Clause, Mismatch, SegmentKind, Term, TermKind};
use smallvec::SmallVec;

use super::evidence;
use super::matching::{Aim, Miss};
use super::outline::{Branches, Need};
use super::search::{Done, Search, Then};
use super::store::{FrameId, Instance, Thunk, Thunks, ValueId};
use super::suspect::Suspect;
use super::values::plain_kind;
use crate::natives::Verdict;
use crate::summary::{Cause, Link, Place, Refusal, Wanted};
use crate::types::{FunId, Slot, Ty, Tys};
use crate::{Kind, Operation};

#[derive(Clone)]
pub struct Refused<'p> {
    pub frame: FrameId,
    pub place: Place,
    pub consumer: Consumer<'p>,
    /// The subjects or operands.
    pub given: Thunks,
    /// One for each clause, or else one in all.
    pub misses: SmallVec<[Miss; 4]>,
    pub fault: Fault,
}

#[derive(Clone)]
pub enum Fault {
    /// Its `got` is filled in when it is reported.
    Here(Refusal),
    /// Inside this function of a library.
    Inside(FunId, Rc<Cause>),
}

#[derive(Clone, Copy)]
pub enum Consumer<'p> {
    Match,
    Clauses(&'p [Clause]),
    Handlers,
    /// A call of the value, as a fun.
    Call,
    /// A library that has called a fun for it.
    Callback,
    /// An operator, a library or other syntax, which takes one kind of term.
    Operation,
}

type Misses = SmallVec<[Miss; 4]>;

fn whole(value: ValueId, column: usize, wanted: Ty) -> Misses {
    smallvec::smallvec![Miss { value, within: None, progress: 0, column, wanted }]
}

impl<'p, 'a> Search<'p, 'a> {
    pub fn refused_by_clauses(
        &mut self,
        at: Instance<'p>,
        then: Then<'_, 'p, 'a, Refused<'p>>,
    ) -> Done {
        let Branches { subjects, clauses, .. } = Branches::of(at.term);
        let (reason, place) = match &at.term.kind {
            TermKind::Match(matching) => (Kind::of_mismatch(matching.mismatch), Place::of(at.term)),
            _ => (Kind::of_mismatch(Mismatch::TryClause), Place::clauses(at.term, clauses)),
        };
        let given = self.store.add_terms(at.frame, subjects);
        self.miss_all(at.frame, clauses, given, &mut Misses::new(), &mut |this, misses| {
            let fault =
                Fault::Here(Refusal::new(reason, Operation::Match, &[], Wanted::clauses(clauses)));
            then(
                this,
                Refused {
                    frame: at.frame,
                    place,
                    consumer: Consumer::Clauses(clauses),
                    given,
                    misses,
                    fault,
                },
            )
        })
    }

    pub fn refused_by_handlers(
        &mut self,
        at: Instance<'p>,
        then: Then<'_, 'p, 'a, Refused<'p>>,
    ) -> Done {
        let handlers = Branches::of(at.term).handlers;
        self.thrown(at, &mut |this, thrown| {
            let raised = this.exception(thrown);
            this.miss_all(at.frame, handlers, raised, &mut Misses::new(), &mut |this, misses| {
                let given = this.store.add_thunks([Thunk::Value(thrown)]);
                let fault = Fault::Here(Refusal::new(
                    Kind::UnhandledValue,
                    Operation::Match,
                    &[],
                    Wanted::Unsaid,
                ));
                let (place, consumer) = (Place::of(at.term), Consumer::Handlers);
                then(this, Refused { frame: at.frame, place, consumer, given, misses, fault })
            })
        })
    }

    fn miss_all(
        &mut self,
        frame: FrameId,
        clauses: &'p [Clause],
        given: Thunks,
        so_far: &mut Misses,
        then: Then<'_, 'p, 'a, Misses>,
    ) -> Done {
        let Some(clause) = clauses.get(so_far.len()) else { return then(self, so_far.clone()) };
        self.test_clause(frame, clause, given, Aim::Prove, &mut |this, outcome| {
            outcome.is_some_and(|miss| {
                so_far.push(miss);
                let done = this.miss_all(frame, clauses, given, so_far, then);
                so_far.pop();
                done
            })
        })
    }

    pub fn refused_by_match(
        &mut self,
        frame: FrameId,
        binding: &'p Binding,
        then: Then<'_, 'p, 'a, Refused<'p>>,
    ) -> Done {
        let Binding { pattern, value, .. } = binding;
        self.test_pattern(frame, pattern, frame.thunk(value), Aim::Prove, &mut |this, outcome| {
            let Some(miss) = outcome else { return false };
            let fault = Fault::Here(Refusal::new(
                Kind::BadMatch,
                Operation::Match,
                &[],
                Wanted::pattern(pattern),
            ));
            let (place, given) =
                (Place::binding(binding), this.store.add_thunks([frame.thunk(value)]));
            then(
                this,
                Refused {
                    frame,
                    place,
                    consumer: Consumer::Match,
                    given,
                    misses: smallvec::smallvec![miss],
                    fault,
                },
            )
        })
    }

    pub fn refused_operand(
        &mut self,
        at: Instance<'p>,
        operand: &'p Term,
        need: Need<'p>,
        then: Then<'_, 'p, 'a, Refused<'p>>,
    ) -> Done {
        let (frame, mut given) = (at.frame, vec![at.frame.thunk(operand)]);
        let (wanted, reason, operation, place) = match need {
            Need::Record(tag, size) => (
                self.analysis.types.record(tag, size),
                Kind::BadRecord,
                Operation::Record(tag),
                Place::of(at.term),
            ),
            Need::Map => (Ty::MAP, Kind::BadMap, Operation::MapUpdate, Place::update(at.term)),
            Need::Key(key) => {
                given.push(frame.thunk(key));
                let (key, types) = (self.type_of(frame.thunk(key)), &mut self.analysis.types);
                let with = if types.is_singleton(key) {
                    types.map_with(key, Slot::required(Ty::ANY))
                } else {
                    Ty::MAP
                };
                let others = types.subtract(Ty::ANY, Ty::MAP);
                (types.union(with, others), Kind::BadKey, Operation::MapUpdate, Place::of(at.term))
            }
            Need::Shortcut => (Ty::BOOL, Kind::BadArg, Operation::Shortcut, Place::use_of(operand)),
            Need::Filter => (Ty::BOOL, Kind::BadFilter, Operation::Filter, Place::use_of(operand)),
            Need::List(generator) => (
                Ty::NIL_OR_CONS,
                Kind::BadGenerator,
                Operation::Generator,
                Place::generator(generator),
            ),
            Need::Segment(segment) => {
                let wanted = match segment.kind {
                    SegmentKind::Bits => Ty::BITS,
                    SegmentKind::Float => Ty::NUMBER,
                    _ => Ty::INT,
                };
                (wanted, Kind::BadArg, Operation::Segment, Place::segment(segment))
            }
        };
        self.force(frame.thunk(operand), &mut |this, value| {
            !this.analysis.types.overlaps(this.store.value(value).ty, wanted) && {
                let misses = whole(value, 0, wanted);
                let wanted =
                    if reason == Kind::BadKey { Wanted::Unsaid } else { Wanted::Type(wanted) };
                let fault = Fault::Here(Refusal::new(reason, operation.clone(), &[], wanted));
                let given = this.store.add_thunks(given.iter().copied());
                then(
                    this,
                    Refused { frame, place, consumer: Consumer::Operation, given, misses, fault },
                )
            }
        })
    }

    pub fn refused_fun(
        &mut self,
        call: Instance<'p>,
        fun: ValueId,
        args: Thunks,
    ) -> Option<Refused<'p>> {
        let (arity, ty) = (self.store.thunks(args).len() as u32, self.store.value(fun).ty);
        let wanted = self.analysis.types.fun_of_arity(arity);
        (!self.analysis.types.overlaps(ty, wanted)).then_some(())?;
        let reason =
            if self.analysis.types.overlaps(ty, Ty::FUN) { Kind::BadArity } else { Kind::BadFun };
        let fault =
            Fault::Here(Refusal::new(reason, Operation::Apply(arity), &[], Wanted::Type(wanted)));
        let (given, misses) = (self.store.add_thunks([Thunk::Value(fun)]), whole(fun, 0, wanted));
        Some(Refused {
            frame: call.frame,
            place: Place::of(call.term),
            consumer: Consumer::Call,
            given,
            misses,
            fault,
        })
    }

    /// A library refuses what its callback returns.
    pub fn refused_result(
        &mut self,
        call: Instance<'p>,
        fun: Thunk<'p>,
        args: Thunks,
        wanted: &'static str,
        then: Then<'_, 'p, 'a, Refused<'p>>,
    ) -> Done {
        let TermKind::App(callee, _) = &call.term.kind else { return false };
        let module = self.analysis.code.callee(self.store.frame(call.frame).fun).mfa.module;
        let (Some(library), wanted) =
            (callee.function_named(module), self.analysis.types.written(wanted))
        else {
            return false;
        };
        self.apply(call, fun, args, &mut |this, result| {
            let ty = this.type_of(Thunk::Value(result));
            !this.analysis.types.overlaps(ty, wanted) && {
                let fault = Fault::Here(Refusal::new(
                    Kind::UnhandledValue,
                    Operation::Result(library),
                    &[],
                    Wanted::Type(wanted),
                ));
                let (given, misses) =
                    (this.store.add_thunks([Thunk::Value(result)]), whole(result, 0, wanted));
                then(
                    this,
                    Refused {
                        frame: call.frame,
                        place: Place::of(call.term),
                        consumer: Consumer::Callback,
                        given,
                        misses,
                        fault,
                    },
                )
            }
        })
    }

    /// A library refuses its argument at `at`, and would take the others with something else there.
    pub fn refused_by_library(
        &mut self,
        call: Instance<'p>,
        id: FunId,
        given: Thunks,
        at: usize,
        then: Then<'_, 'p, 'a, Refused<'p>>,
    ) -> Done {
        self.force(self.store.thunks(given)[at], &mut |this, value| {
            // To ask the engine costs more than the rest of the search.
            let suspect = Suspect::of(this, call.frame, &whole(value, at, Ty::NONE));
            if !suspect.is_some_and(|it| evidence::is_possible(this, &it, call.frame)) {
                return false;
            }
            let mut args = this.types_of(given);
            let Some(fault) = this.library_fault(id, &args) else { return false };
            args[at] = Ty::ANY;
            this.library_fault(id, &args).is_none() && {
                let ty = this.store.value(value).ty;
                args[at] = plain_kind(&mut this.analysis.types, ty).unwrap_or(ty);
                let wanted =
                    if this.library_fault(id, &args).is_some() { Ty::NONE } else { args[at] };
                let (place, consumer) = (Place::of(call.term), Consumer::Operation);
                then(
                    this,
                    Refused {
                        frame: call.frame,
                        place,
                        consumer,
                        given,
                        misses: whole(value, at, wanted),
                        fault,
                    },
                )
            }
        })
    }

    fn library_fault(&mut self, id: FunId, args: &Tys) -> Option<Fault> {
        let analysis = &mut *self.analysis;
        match analysis.code.verdict(&mut analysis.types, id, args, Ty::ANY).as_deref() {
            Some(Verdict::Returns { .. }) => return None,
            Some(Verdict::Raises(refusal)) => {
                let function = analysis.code.callee(id).mfa;
                return Some(Fault::Here(Refusal::of_model(function, &[], refusal)));
            }
            _ => {}
        }
        analysis.code.body(id)?;
        let summary = analysis.summary(id, args);
        self.basis.add(&summary.basis);
        let no_return =
            summary.result.as_ref().err().filter(|it| !it.deliberate && it.is_certain())?;
        let cause = no_return.cause.clone()?;
        matches!(cause.chain().last()?.link, Link::Fault(_)).then_some(Fault::Inside(id, cause))
    }
}
