//! Lazy evaluation: the outermost constructors that a term may have, each on its own path.
//!
//! A `case` is evaluated by choosing one of its branches, without a look at its subject. That the
//! subject selects the branch is an obligation, which is met only if the path ends in a refusal.

use falsify_lambda::term::{Collection, Ctor, Prim, Term, TermKind, Var};

use super::library::Deferred;
use super::outline::{Branches, Condition, Source};
use super::search::{Done, Search, Then};
use super::store::{
    Content, FrameId, Instance, Obligation, Shared, Step, Thunk, Thunks, Value, ValueId,
};
use crate::analysis::Analysis;
use crate::node::NodeId;
use crate::types::{MapType, Ty};

/// A map that is written with more keys than this is a table, and is not looked into.
const MAX_KEYS: usize = 64;

impl<'p, 'a> Search<'p, 'a> {
    pub fn force(&mut self, thunk: Thunk<'p>, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        if !self.step() {
            return false;
        }
        match thunk {
            Thunk::Value(value) => then(self, value),
            Thunk::Deferred(id) => self.once(Shared::Deferred(id), then, |this, then| {
                this.resume(this.store.deferred(id), then)
            }),
            Thunk::Term(at @ Instance { frame, term }) => match &term.kind {
                &TermKind::Var(var) => self.force_variable(frame, var, then),
                TermKind::Lit(literal) => {
                    let ty = self.analysis.code.literal(&mut self.analysis.types, literal);
                    self.give(ty, Content::Symbol, Some(at), then)
                }
                _ => self.once(Shared::Term(frame, NodeId::of(term)), then, |this, then| {
                    this.evaluate(at, then)
                }),
            },
        }
    }

    /// Forces each of the thunks.
    pub fn force_all(&mut self, all: Thunks, from: usize, then: Then<'_, 'p, 'a, ()>) -> Done {
        match self.store.thunks(all).get(from) {
            Some(&next) => self.force(next, &mut |this, _| this.force_all(all, from + 1, then)),
            None => then(self, ()),
        }
    }

    /// Evaluates something, unless this path has done so.
    pub fn once(
        &mut self,
        key: Shared,
        then: Then<'_, 'p, 'a, ValueId>,
        evaluate: impl FnOnce(&mut Self, Then<'_, 'p, 'a, ValueId>) -> Done,
    ) -> Done {
        match self.store.shared(key) {
            Some(value) => then(self, value),
            None => evaluate(self, &mut |this, value| {
                this.store.share(key, value);
                then(this, value)
            }),
        }
    }

    pub fn give(
        &mut self,
        ty: Ty,
        content: Content<'p>,
        origin: Option<Instance<'p>>,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let value = self.store.add(Value { ty, content, origin });
        !ty.is_none() && then(self, value)
    }

    pub fn force_variable(
        &mut self,
        frame: FrameId,
        var: Var,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        match self.outline(frame).position_of(var) {
            Some(position) => self.force_position(frame, position, then),
            None => self.give(Ty::ANY, Content::Symbol, None, then),
        }
    }

    fn force_position(
        &mut self,
        frame: FrameId,
        at: usize,
        then: Then<'_, 'p, 'a, ValueId>,
    ) -> Done {
        let Some((frame, source)) = self.source(frame, at) else {
            return self.give(Ty::ANY, Content::Symbol, None, then);
        };
        match source {
            Source::Parameter(at) => {
                self.force(self.store.thunks(self.store.frame(frame).args)[at], then)
            }
            Source::Value(term) => self.force(frame.thunk(term), then),
            Source::Element(list) => self.draw(frame.at(list), then),
            Source::Thrown(attempt) => self.thrown(frame.at(attempt), then),
            Source::Part(whole, step) => {
                self.force_position(frame, whole, &mut |this, whole| this.select(whole, step, then))
            }
            Source::Unknown(ty) => self.once(Shared::Position(frame, at), then, |this, then| {
                this.give(ty, Content::Symbol, None, then)
            }),
        }
    }

    /// Where a position comes from, and the frame that has it: this one, or one that made its fun.
    pub fn source(&self, mut frame: FrameId, at: usize) -> Option<(FrameId, Source<'p>)> {
        let position = self.outline(frame).positions[at];
        while self.store.frame(frame).body != position.body {
            frame = self.store.frame(frame).home?;
        }
        Some((frame, position.source))
    }

    /// The element that a generator draws from a list. A path goes through one round of it.
    pub fn draw(&mut self, list: Instance<'p>, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        self.once(Shared::Element(list.frame, NodeId::of(list.term)), then, |this, then| {
            this.resume(Deferred::Element(Thunk::Term(list)), then)
        })
    }

    fn evaluate(&mut self, at: Instance<'p>, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        let Instance { frame, term } = at;
        let (fun, Analysis { types, code, .. }) =
            (self.store.frame(frame).fun, &mut *self.analysis);
        let (ty, content) = match &term.kind {
            TermKind::Var(_) | TermKind::Lit(_) => return self.force(Thunk::Term(at), then),
            TermKind::Err => return false,
            TermKind::Prim(Prim::Map | Prim::MapUpdate(_), pairs) if pairs.len() > 2 * MAX_KEYS => {
                (Ty::MAP, Content::Symbol)
            }
            TermKind::Con(..)
            | TermKind::Prim(Prim::Record(_) | Prim::Update { .. } | Prim::Map, _)
            | TermKind::Bits(_) => {
                let Some(built) = self.constructed(at) else { return false };
                built
            }
            TermKind::Prim(Prim::MapUpdate(_), all) => {
                return self.force(frame.thunk(&all[0]), &mut |this, base| {
                    let map = this.analysis.types.as_map(this.store.value(base).ty);
                    let ty = map.map_or(Ty::NONE, |map| this.map_type(frame, map, &all[1..]));
                    this.give(ty, Content::MapOver(base), Some(at), then)
                });
            }
            &TermKind::Prim(Prim::Field { tag, size, index }, ref record) => {
                let step = Step::Element { tag: Some(tag), size, index };
                return self.resume(Deferred::Part(frame.thunk(&record[0]), step), then);
            }
            TermKind::Prim(Prim::Unknown | Prim::Call, operands) => {
                let args = self.store.add_terms(frame, operands);
                return self.give(Ty::ANY, Content::Opaque(args), None, then);
            }
            TermKind::List(..) => return self.resume(Deferred::Rest(at, 0), then),
            TermKind::Fun(lambda) => {
                let content = code.fun(lambda, fun).map_or(Content::Symbol, Content::Fun);
                (types.fun_of_arity(lambda.params.len() as u32), content)
            }
            TermKind::Global(global) => {
                (types.fun_of_arity(global.arity()), Content::Fun(code.resolve(*global, fun)))
            }
            TermKind::Comprehension(whole) => match whole.collect {
                Collection::List => {
                    (Ty::LIST, Content::Sample(self.store.defer(Deferred::Round(at))))
                }
                Collection::Bits => (Ty::BITS, Content::Symbol),
                Collection::Map => (Ty::MAP, Content::Symbol),
            },
            TermKind::App(callee, args) => return self.evaluate_call(at, callee, args, then),
            TermKind::Let(bindings, body) => {
                let done = Obligation::Holds(frame, Condition::Bindings(bindings));
                return self.require(done, &mut |this, ()| this.force(frame.thunk(body), then));
            }
            TermKind::Match(_) | TermKind::Receive(_) | TermKind::Try(_) => {
                return self.evaluate_branch(at, then);
            }
            TermKind::Catch(body) => {
                return self.choose(2, |this, way| match way {
                    0 => this.force(frame.thunk(body), then),
                    _ => {
                        let exit = this.analysis.types.record(falsify_lambda::atom!("EXIT"), 2);
                        this.give(exit, Content::Symbol, None, then)
                    }
                });
            }
            TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
                let goes_on = matches!(term.kind, TermKind::AndAlso(..));
                return self.choose(2, |this, way| {
                    let chosen =
                        Obligation::Holds(frame, Condition::Truth(left, goes_on == (way == 1)));
                    this.require(chosen, &mut |this, ()| match way {
                        0 => this.give(Ty::from_bool(!goes_on), Content::Symbol, Some(at), then),
                        _ => this.force(frame.thunk(right), then),
                    })
                });
            }
        };
        self.give(ty, content, Some(at), then)
    }

    /// What a term builds, if it is a tuple, a record, a bitstring or a map that is no table.
    pub fn constructed(&mut self, at: Instance<'p>) -> Option<(Ty, Content<'p>)> {
        let types = &mut self.analysis.types;
        let ty = match &at.term.kind {
            TermKind::Con(Ctor::Named(tag), parts) | TermKind::Prim(Prim::Record(tag), parts) => {
                types.record(*tag, parts.len() as u32 + 1)
            }
            TermKind::Con(Ctor::Tuple, parts) => types.tuple_of_size(parts.len()),
            &TermKind::Prim(Prim::Update { tag, size, .. }, _) => types.record(tag, size),
            TermKind::Prim(Prim::Map, pairs) if pairs.len() <= 2 * MAX_KEYS => {
                self.map_type(at.frame, MapType::EMPTY, pairs)
            }
            TermKind::Bits(_) => return Some((Ty::BITS, Content::Symbol)),
            _ => return None,
        };
        Some((ty, Content::Operands))
    }

    fn map_type(&mut self, frame: FrameId, mut map: MapType, pairs: &'p [Term]) -> Ty {
        for pair in pairs.chunks_exact(2) {
            let key = self.type_of(frame.thunk(&pair[0]));
            self.analysis.types.map_put(&mut map, key, Ty::ANY);
        }
        self.analysis.types.map(map)
    }

    fn evaluate_branch(&mut self, at: Instance<'p>, then: Then<'_, 'p, 'a, ValueId>) -> Done {
        let branches = Branches::of(at.term);
        if let Some(taken) = self.store.branch(at) {
            return self.force(at.frame.thunk(branches.body(taken)), then);
        }
        if !self.scan(branches.count()) {
            return false;
        }
        let open = self.open_branches(at);
        self.choose(open.len(), |this, way| {
            this.store.take_branch(at, open[way]);
            let taken = Obligation::Holds(at.frame, Condition::Branch(at.term, open[way]));
            this.require(taken, &mut |this, ()| {
                this.force(at.frame.thunk(branches.body(open[way])), then)
            })
        })
    }
}
