//! The type of a term.

use falsify_lambda::term::{Binding, Ctor, Lambda, Literal, Pattern, Term, TermKind};

use super::{Event, Interpreter, Position};
use crate::path::Origin;
use crate::reasons::Reasons;
use crate::summary::{Flow, NoReturn, Place, Refusal, Wanted};
use crate::types::{Key, Shape, Ty, Types, Tys};
use crate::{Kind, Operation};

impl<'p> Interpreter<'p, '_> {
    #[inline]
    pub(super) fn eval(&mut self, term: &'p Term) -> Flow {
        self.eval_at(term, Position::Inner)
    }

    /// Half of all terms are variables, which this serves without a call.
    #[inline]
    pub(super) fn eval_at(&mut self, term: &'p Term, position: Position) -> Flow {
        self.path.steps += 1;
        match term.kind {
            TermKind::Var(var) => Ok(self.path.env.read(var)),
            _ => self.eval_other(term, position),
        }
    }

    fn eval_other(&mut self, term: &'p Term, position: Position) -> Flow {
        match &term.kind {
            TermKind::Var(var) => Ok(self.path.env.read(*var)),
            TermKind::Lit(literal) => Ok(self.path.literal(literal)),
            _ if self.is_exhausted() => Ok(Ty::ANY),
            TermKind::Con(ctor, parts) => {
                let parts = self.eval_all(parts)?;
                Ok(self.path.types.construct(*ctor, &parts))
            }
            TermKind::List(elements, tail) => self.eval_list(elements, tail),
            TermKind::Fun(lambda) => Ok(self.eval_fun(term, lambda)),
            TermKind::Global(global) => {
                let id = self.path.code.resolve(*global, self.path.fun);
                self.basis.add(self.path.code.basis(id));
                self.emit(|protection| Event::Fun { term, id, captured: Tys::new(), protection });
                Ok(self.path.types.closure(id, self.path.code.callee(id).mfa.arity, Tys::new()))
            }
            TermKind::App(callee, args) => self.eval_application(term, callee, args, position),
            TermKind::Prim(prim, operands) => self.eval_prim(term, prim, operands),
            TermKind::Let(bindings, body) => {
                self.eval_bindings(bindings)?;
                self.eval_at(body, position)
            }
            TermKind::Match(matching) => Ok(self.eval_match(term, matching, position, None)?.0),
            TermKind::Try(attempt) => self.eval_try(term, attempt),
            TermKind::Catch(body) => Ok(self.eval_catch(body)),
            TermKind::Receive(receive) => self.eval_receive(term, receive),
            TermKind::Bits(segments) => self.eval_bits(segments),
            TermKind::AndAlso(left, right) => self.eval_shortcut(left, right, false),
            TermKind::OrElse(left, right) => self.eval_shortcut(left, right, true),
            TermKind::Comprehension(comprehension) => self.eval_comprehension(term, comprehension),
            TermKind::Err => {
                let refusal = Refusal::new(Kind::Err, Operation::Err, &[], Wanted::Unsaid);
                self.fail(Place::of(term), refusal)
            }
        }
    }

    fn eval_list(&mut self, elements: &'p [Term], tail: &'p Term) -> Flow {
        if elements.len() <= Types::MAX_CELLS {
            let parts = self.eval_operands(elements.iter().chain([tail]))?;
            return Ok(self.path.types.prepend(&parts[..elements.len()], parts[elements.len()]));
        }
        // A table's entries need no type each, once those before them have shown what they are like.
        let (mut all, mut rounds) = (Ty::NONE, 0);
        for (at, element) in elements.iter().enumerate() {
            if at < Types::MAX_CELLS {
                let ty = self.eval(element)?;
                all = self.path.types.union(all, ty);
            } else if !self.is_among(element, all) {
                let ty = self.eval(element)?;
                let wider = self.path.types.widen(all, ty, rounds / 4);
                rounds += u32::from(wider != all);
                all = wider;
            }
        }
        let tail = self.eval(tail)?;
        Ok(self.path.types.cells(all, tail))
    }

    /// Whether a term is plainly a constant of this type.
    fn is_among(&self, term: &Term, ty: Ty) -> bool {
        let leaves = self.path.types.leaves(ty);
        let all = |parts: &[Term], tys: &[Ty]| {
            parts.iter().zip(tys).all(|(part, &ty)| self.is_among(part, ty))
        };
        let row = |size: usize, tag| {
            self.path.types.rows(ty).iter().find(|row| {
                row.key == Key::Tuple { size: size as u32, tag } && row.shape != Shape::Absent
            })
        };
        match &term.kind {
            TermKind::Lit(Literal::Int(value)) => leaves.ints.contains((*value).into()),
            TermKind::Lit(Literal::Atom(atom)) => leaves.atoms.contains(*atom),
            TermKind::Lit(_) => ty == Ty::ANY,
            TermKind::Con(Ctor::Named(tag), parts) => {
                row(parts.len() + 1, Some(*tag)).is_some_and(|row| all(parts, &row.fields[1..]))
            }
            TermKind::Con(Ctor::Tuple, parts) => {
                row(parts.len(), None).is_some_and(|row| all(parts, &row.fields))
            }
            _ => false,
        }
    }

    fn eval_fun(&mut self, term: &'p Term, lambda: &'p Lambda) -> Ty {
        let Some(id) = self.path.code.fun(lambda, self.path.fun) else { return Ty::FUN };
        let mut captured: Tys =
            lambda.captures.iter().map(|&var| self.path.env.read(var)).collect();
        captured.iter_mut().for_each(|ty| *ty = self.path.types.normalise_argument(*ty));
        self.gated(|this| {
            this.emit(|protection| Event::Fun { term, id, captured: captured.clone(), protection });
        });
        self.path.types.closure(id, lambda.params.len() as u32, captured)
    }

    pub(super) fn eval_bindings(&mut self, bindings: &'p [Binding]) -> Flow<()> {
        let gate = self.path.env.gate;
        for binding in bindings {
            let Binding { pattern, value: subject, .. } = binding;
            self.path.env.gate = Reasons::empty();
            let (ty, table) = match &subject.kind {
                _ if matches!(pattern, Pattern::Wild) => {
                    (self.eval_at(subject, Position::Statement)?, None)
                }
                TermKind::Match(matching) if !self.is_exhausted() => {
                    self.eval_tabled(subject, matching, Position::Inner)?
                }
                _ => (self.eval(subject)?, None),
            };
            match pattern {
                Pattern::Wild => {}
                Pattern::Bind(var) => {
                    self.path.env.bind(*var, ty, Some(Origin { subject, pattern }))
                }
                _ if self.path.matches(pattern, ty, Some(subject)) => {
                    self.record_result(Place::binding(binding), Ok(()))?;
                    self.frame.past.risked |= Reasons::of(Kind::BadMatch);
                    // `true = Release >= "27"` is a test, and `{ok, Version} = …` only takes the answer.
                    self.frame.past.gated |= self.path.env.gate.when(ty == Ty::BOOL);
                }
                _ if self.asserts_a_raise(binding) => {
                    return self.record_result(Place::binding(binding), Err(NoReturn::DELIBERATE));
                }
                _ => {
                    let refusal = Refusal::new(
                        Kind::BadMatch,
                        Operation::Match,
                        &[ty],
                        Wanted::pattern(pattern),
                    );
                    let built_at = self.path.built_at(subject);
                    return self.fail(Place::binding(binding), Refusal { built_at, ..refusal });
                }
            }
            if let Some(table) = table {
                self.path.correlate(Origin { subject, pattern }, table);
            }
        }
        self.path.env.gate = gate;
        Ok(())
    }

    /// `left andalso right`, or `orelse`: the left side alone gives the result if it is `decisive`.
    fn eval_shortcut(&mut self, left: &'p Term, right: &'p Term, decisive: bool) -> Flow {
        let ty = self.eval(left)?;
        let ty =
            self.need(Place::use_of(left), left, ty, Ty::BOOL, Kind::BadArg, Operation::Shortcut)?;
        let mut branches = self.fork();
        let (ends, goes_on) = (Ty::from_bool(decisive), Ty::from_bool(!decisive));
        self.branch(&mut branches, |this| this.path.assume(left, ty, ends).then_some(Ok(ends)));
        self.branch(&mut branches, |this| {
            this.path.assume(left, ty, goes_on).then(|| this.gated(|this| this.eval(right)))
        });
        self.join(branches)
    }

    /// Narrows an operand to what its operation takes, which fails if that leaves nothing.
    pub(super) fn need(
        &mut self,
        place: Place,
        operand: &'p Term,
        ty: Ty,
        wanted: Ty,
        reason: Kind,
        operation: Operation,
    ) -> Flow {
        let taken = self.path.types.meet(ty, wanted);
        if taken.is_none() {
            let refusal = Refusal::new(reason, operation, &[ty], Wanted::Type(wanted));
            return self.fail(place, Refusal { built_at: self.path.built_at(operand), ..refusal });
        }
        self.emit(|_| Event::Passed(place.site));
        self.frame.past.risked |= Reasons::of(reason).when(taken != ty);
        if taken == ty || self.path.narrow(operand, taken) {
            Ok(taken)
        } else {
            Err(NoReturn::UNEXPLAINED)
        }
    }

    pub(super) fn fail<T>(&mut self, place: Place, refusal: Refusal) -> Flow<T> {
        self.record_result(place, Err(self.crash(place, refusal)))
    }
}
