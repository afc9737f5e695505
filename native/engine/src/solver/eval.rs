//! The type of a term.

use falsify_lambda::Span;
use falsify_lambda::term::{Binding, Ctor, Lambda, Literal, Pattern, Term, TermKind};

use super::env::Origin;
use super::event::Place;
use super::narrow::alias;
use super::{Cover, Event, Flow, Refusal, Solver, Stuck, Wanted, address};
use crate::types::{Key, Shape, Ty, Types, Tys};
use crate::{Kind, Operation};

impl<'p> Solver<'p> {
    pub(super) fn eval(&mut self, term: &'p Term) -> Flow<'p> {
        self.budget.steps += 1;
        match &term.kind {
            TermKind::Var(var) => Ok(self.env.read(*var)),
            TermKind::Lit(literal) => Ok(self.literal(literal)),
            _ if self.is_exhausted() => Ok(Ty::ANY),
            TermKind::Con(ctor, parts) => {
                let parts = self.eval_all(parts)?;
                Ok(self.construct(*ctor, &parts))
            }
            TermKind::List(elements, tail) => self.eval_list(elements, tail),
            TermKind::Fun(lambda) => Ok(self.eval_fun(term, lambda)),
            TermKind::Global(global) => {
                let id = self.resolve(*global, self.frame.module);
                self.tell(|cover| Event::Fun { term, id, captured: Tys::new(), cover });
                Ok(self.types.closure(id, self.callee(id).mfa.arity, Tys::new()))
            }
            TermKind::App(callee, args) => self.eval_application(term, callee, args),
            TermKind::Prim(prim, operands) => self.eval_prim(term, prim, operands),
            TermKind::Let(bindings, body) => {
                self.eval_bindings(bindings)?;
                self.eval(body)
            }
            TermKind::Match(matching) => Ok(self.eval_match(term, matching, None)?.0),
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

    fn eval_list(&mut self, elements: &'p [Term], tail: &'p Term) -> Flow<'p> {
        if elements.len() <= Types::MAX_CELLS {
            let parts = self.eval_operands(elements.iter().chain([tail]))?;
            return Ok(self.types.prepend(&parts[..elements.len()], parts[elements.len()]));
        }
        // A table's entries need no type each, once those before them have shown what they are like.
        let (mut all, mut rounds) = (Ty::NONE, 0);
        for (at, element) in elements.iter().enumerate() {
            if at < Types::MAX_CELLS {
                let ty = self.eval(element)?;
                all = self.types.union(all, ty);
            } else if !self.is_among(element, all) {
                let ty = self.eval(element)?;
                let wider = self.types.widen(all, ty, rounds / 4);
                rounds += u32::from(wider != all);
                all = wider;
            }
        }
        let tail = self.eval(tail)?;
        Ok(self.types.cells(all, tail))
    }

    /// Whether a term is plainly a constant of this type.
    fn is_among(&self, term: &Term, ty: Ty) -> bool {
        let leaves = self.types.leaves(ty);
        let all = |parts: &[Term], tys: &[Ty]| {
            parts.iter().zip(tys).all(|(part, &ty)| self.is_among(part, ty))
        };
        let row = |size: usize, tag| {
            self.types.rows(ty).iter().find(|row| {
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

    pub fn literal(&mut self, literal: &'p Literal) -> Ty {
        match literal {
            Literal::String(_) | Literal::Bytes(_) => {
                *self.strings.entry(address(literal)).or_insert_with(|| self.types.literal(literal))
            }
            _ => self.types.literal(literal),
        }
    }

    pub(super) fn construct(&mut self, ctor: Ctor, parts: &[Ty]) -> Ty {
        match ctor {
            Ctor::Named(tag) => self.types.tagged(tag, parts),
            Ctor::Tuple => self.types.tuple(parts),
        }
    }

    fn eval_fun(&mut self, term: &'p Term, lambda: &'p Lambda) -> Ty {
        let Some(id) = self.fun_id(lambda) else { return Ty::FUN };
        let mut captured: Tys = lambda.captures.iter().map(|&var| self.env.read(var)).collect();
        captured.iter_mut().for_each(|ty| *ty = self.portable(*ty));
        self.gated(|solver| {
            solver.tell(|cover| Event::Fun { term, id, captured: captured.clone(), cover });
        });
        self.types.closure(id, lambda.params.len() as u32, captured)
    }

    pub(super) fn eval_bindings(&mut self, bindings: &'p [Binding]) -> Flow<'p, ()> {
        let gate = self.env.gate;
        for binding in bindings {
            let Binding { pattern, value: subject, .. } = binding;
            self.env.gate = 0;
            if matches!(pattern, Pattern::Wild) {
                self.frame.statement = Some(subject);
            }
            let (ty, table) = match &subject.kind {
                TermKind::Match(matching)
                    if !matches!(pattern, Pattern::Wild) && !self.is_exhausted() =>
                {
                    self.eval_tabled(subject, matching)?
                }
                _ => (self.eval(subject)?, None),
            };
            match pattern {
                Pattern::Wild => {}
                Pattern::Bind(var) => self.env.bind(*var, ty, Some(Origin { subject, pattern })),
                _ if self.matches(pattern, ty, Some(subject)) => {
                    self.judge(Place::binding(binding), Ok(()))?;
                    self.frame.past.risked |= Cover::bit(Kind::BadMatch);
                    // `true = Release >= "27"` is a test, and `{ok, Version} = …` only takes the answer.
                    self.frame.past.gated |= if ty == Ty::BOOL { self.env.gate } else { 0 };
                }
                _ if self.asserts_a_raise(binding) => {
                    return self.judge(Place::binding(binding), Err(Stuck::deliberate()));
                }
                _ => {
                    let refusal = Refusal::new(
                        Kind::BadMatch,
                        Operation::Match,
                        &[ty],
                        Wanted::Pattern(pattern),
                    );
                    let built_at = self.built_at(subject);
                    return self.fail(Place::binding(binding), Refusal { built_at, ..refusal });
                }
            }
            if let Some(table) = table {
                self.correlate(Origin { subject, pattern }, table);
            }
        }
        self.env.gate = gate;
        Ok(())
    }

    /// `left andalso right`, or `orelse`: the left side alone gives the result if it is `decisive`.
    fn eval_shortcut(&mut self, left: &'p Term, right: &'p Term, decisive: bool) -> Flow<'p> {
        let ty = self.eval(left)?;
        let ty =
            self.need(Place::use_of(left), left, ty, Ty::BOOL, Kind::BadArg, Operation::Shortcut)?;
        let mut branches = self.fork();
        let (ends, goes_on) = (Ty::from_bool(decisive), Ty::from_bool(!decisive));
        self.branch(&mut branches, |solver| solver.assume(left, ty, ends).then_some(Ok(ends)));
        self.branch(&mut branches, |solver| {
            solver.assume(left, ty, goes_on).then(|| solver.gated(|solver| solver.eval(right)))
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
    ) -> Flow<'p> {
        let taken = self.types.meet(ty, wanted);
        if taken.is_none() {
            let refusal = Refusal::new(reason, operation, &[ty], Wanted::Type(wanted));
            return self.fail(place, Refusal { built_at: self.built_at(operand), ..refusal });
        }
        self.tell(|_| Event::Passed(place.site));
        self.frame.past.risked |= if taken == ty { 0 } else { Cover::bit(reason) };
        if taken == ty || self.narrow(operand, taken) {
            Ok(taken)
        } else {
            Err(Stuck::deliberate())
        }
    }

    pub(super) fn fail<T>(&mut self, place: Place, refusal: Refusal<'p>) -> Flow<'p, T> {
        self.judge(place, Err(self.crash(place, refusal)))
    }

    /// Where the value of a variable was made, if that is in this body.
    pub(super) fn built_at(&self, term: &'p Term) -> Option<Span> {
        let source = self.source_of(term);
        let is_variable = |term: &Term| matches!(term.kind, TermKind::Var(_));
        (is_variable(term) && !is_variable(source)).then_some(source.span)
    }

    /// The term that a variable was taken from, through other variables: an expression or a parameter.
    pub(super) fn source_of(&self, mut term: &'p Term) -> &'p Term {
        for _ in 0..16 {
            let TermKind::Var(var) = term.kind else { break };
            let Some(origin) = self.env.origin(var) else { break };
            term = origin.subject;
        }
        term
    }

    /// The position of the parameter that this term is the whole of.
    pub(super) fn parameter(&self, term: &'p Term) -> Option<usize> {
        let TermKind::Var(var) = term.kind else { return None };
        let params = &self.frame.lambda?.params;
        match self.env.origin(var) {
            None => params.iter().position(|&param| param == var),
            Some(Origin { subject, pattern }) => {
                (alias(pattern) == Some(var)).then(|| self.parameter(subject)).flatten()
            }
        }
    }
}
