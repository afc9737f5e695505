//! Whether the module's own calls let a private function take a path.

use std::rc::Rc;

use falsify_lambda::term::{Term, TermKind};
use rustc_hash::FxHashSet;

use super::outline::Usage;
use super::search::{Done, Search, Then};
use super::store::{Content, FrameId, Thunk, ValueId};
use crate::types::{FunId, Ty};

/// Past this many functions, the callers are taken to allow anything.
const MAX_CALLERS: usize = 4;

impl<'p, 'a> Search<'p, 'a> {
    /// A frame whose arguments are symbols.
    pub fn start(&mut self, fun: FunId, home: Option<FrameId>) -> Option<FrameId> {
        let (_, _, lambda) = self.analysis.code.body(fun)?;
        let args = self.store.add_symbols(lambda.params.len());
        self.enter(fun, args, None, home)
    }

    /// Whether one of the function's specs allows what the path needs of its arguments.
    fn keeps_to_spec(&mut self, frame: FrameId) -> bool {
        let (entered, analysis) = (*self.store.frame(frame), &mut *self.analysis);
        let Some((module, spec)) = analysis.code.spec(entered.fun) else { return true };
        let overloads = analysis.code.overloads(&mut analysis.types, module, spec);
        self.basis.add(&overloads.basis);
        let symbols = self.symbols_of(frame);
        overloads
            .all
            .iter()
            .any(|it| symbols.iter().zip(&it.params).all(|(&symbol, &ty)| self.may_be(symbol, ty)))
    }

    fn may_be(&mut self, symbol: ValueId, declared: Ty) -> bool {
        let both = self.analysis.types.meet(self.store.value(symbol).ty, declared);
        !both.is_none()
            && self.store.known_parts(symbol).into_iter().all(|(step, part)| {
                let declared = step.in_type(&mut self.analysis.types, both);
                self.may_be(part, declared)
            })
    }

    fn symbols_of(&self, frame: FrameId) -> Vec<ValueId> {
        let symbol =
            |param: &Thunk| if let Thunk::Value(symbol) = *param { Some(symbol) } else { None };
        self.store.thunks(self.store.frame(frame).args).iter().filter_map(symbol).collect()
    }

    /// Whether some call with no handler around it gives the frame's symbols what the path needs of
    /// them. `below` are the functions that have been passed on the way up.
    pub fn is_called(&mut self, frame: FrameId, below: &[usize]) -> Done {
        let Some(at) = self.analysis.code.position(self.store.frame(frame).fun) else {
            return false;
        };
        if !self.keeps_to_spec(frame) {
            return false;
        }
        let (function, graph) = (&self.analysis.code.checked.functions()[at], &self.analysis.graph);
        let passed = [below, &[at]].concat();
        let distinct = FxHashSet::from_iter(&passed);
        if function.exported || function.entry || distinct.len() > MAX_CALLERS {
            return true;
        }
        let mut callers = graph.callers(at).to_vec();
        callers.retain(|caller| passed.iter().filter(|&it| it == caller).count() < 2);
        callers.sort_by_key(|caller| passed.contains(caller));
        self.choose(callers.len(), |this, way| {
            let Some(top) = this.start(this.analysis.code.checked_function(callers[way]), None)
            else {
                return false;
            };
            this.calls_from(top, frame, &mut |this, ()| this.is_called(top, &passed))
        })
    }

    /// Goes on for each place in a body, or in its funs, that may make the call of `callee`.
    fn calls_from(&mut self, frame: FrameId, callee: FrameId, then: Then<'_, 'p, 'a, ()>) -> Done {
        let outline = Rc::clone(self.outline(frame));
        let (module, wanted) = (
            self.analysis.code.checked.name,
            self.analysis.code.callee(self.store.frame(callee).fun).mfa,
        );
        let names_it = |term: &Term| term.function_named(module) == Some(wanted);
        let sites = &outline.bodies[self.store.frame(frame).body].sites;
        self.scan(sites.len())
            && sites.iter().filter(|site| !site.is_caught).any(|site| match site.usage {
                Usage::Call(Term { kind: TermKind::App(called, args), .. }, _)
                    if names_it(called) =>
                {
                    self.attempt(|this| {
                        let pairs = Vec::from_iter(
                            this.symbols_of(callee)
                                .into_iter()
                                .zip(args.iter().map(|it| frame.thunk(it))),
                        );
                        this.unify_all(&pairs, &mut |this, ()| this.reach(frame, site.point, then))
                    })
                }
                Usage::Named(term) if names_it(term) => {
                    self.attempt(|this| this.reach(frame, site.point, then))
                }
                Usage::Fun(term) if falsify_lambda::visit::any_term(term, names_it) => self
                    .attempt(|this| {
                        this.force(frame.thunk(term), &mut |this, fun| {
                            let Content::Fun(id) = this.store.value(fun).content else {
                                return false;
                            };
                            this.start(id, Some(frame)).is_some_and(|inner| {
                                this.calls_from(inner, callee, &mut |this, ()| {
                                    this.reach(frame, site.point, then)
                                })
                            })
                        })
                    }),
                _ => false,
            })
    }

    /// Takes it that each argument has all that the path knows of its symbol.
    fn unify_all(&mut self, pairs: &[(ValueId, Thunk<'p>)], then: Then<'_, 'p, 'a, ()>) -> Done {
        let Some((&(symbol, given), others)) = pairs.split_first() else { return then(self, ()) };
        let parts = self.store.known_parts(symbol);
        if !self.store.is_narrowed(symbol) && parts.is_empty() {
            return self.unify_all(others, then);
        }
        self.force(given, &mut |this, given| {
            let mut more = Vec::new();
            let mut agrees = this.narrow(given, this.store.value(symbol).ty);
            for &(step, part) in &parts {
                let shape = this.shape(step);
                agrees = agrees && this.narrow(given, shape);
                more.extend(agrees.then(|| (part, this.part(given, step))));
            }
            agrees && this.unify_all(&[&more, others].concat(), then)
        })
    }
}
