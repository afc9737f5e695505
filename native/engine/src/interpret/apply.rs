//! Applications.

use std::rc::Rc;

use falsify_lambda::atom;
use falsify_lambda::term::{Global, Mfa, Term};

use super::handlers::Failures;
use super::{Event, Interpreter, Position};
use crate::code::{Callee, Target};
use crate::natives::{self, Verdict};
use crate::path::is_self;
use crate::reasons::Reasons;
use crate::summary::{
    Cause, Flow, Link, NoReturn, Place, Provenance, Refusal, Strength, Summary, Wanted,
};
use crate::types::{FunId, Ty, Tys};
use crate::{Kind, Operation, Release};

/// One call as it is written. `operands` are the terms of `args`, or none if those are computed.
#[derive(Clone, Copy)]
pub struct Application<'p, 'a> {
    pub term: &'p Term,
    pub operands: &'p [Term],
    pub args: &'a [Ty],
    pub position: Position,
}

impl<'p> Interpreter<'p, '_> {
    pub(super) fn eval_application(
        &mut self,
        term: &'p Term,
        callee: &'p Term,
        operands: &'p [Term],
        position: Position,
    ) -> Flow {
        let flow = if let Some(global) = term.called() {
            let args = self.eval_all(operands)?;
            let id = self.path.code.resolve(global, self.path.fun);
            let may_reload =
                matches!(global, Global::Remote(_)) && id == self.path.fun && self.frame.effects;
            match self.invoke(Application { term, operands, args: &args, position }, id, &[]) {
                // A function that calls itself through its module, after an effect, may be waiting for new code.
                Err(no_return) if no_return.is_certain() => Err(no_return),
                _ if may_reload => Ok(self.unknown()),
                flow => flow,
            }
        } else {
            let all = self.eval_operands([callee].into_iter().chain(operands))?;
            self.apply_fun(
                Application { term, operands, args: &all[1..], position },
                all[0],
                Some(callee),
            )
        };
        self.record_result(Place::of(term), flow)
    }

    pub(super) fn apply_fun(
        &mut self,
        call: Application<'p, '_>,
        fun: Ty,
        callee: Option<&'p Term>,
    ) -> Flow {
        let arity = call.args.len() as u32;
        let wanted = self.path.types.fun_of_arity(arity);
        let mut closures = self.path.types.closures(fun);
        closures.retain(|closure| closure.arity == arity);
        let unknown = self.path.types.has_unknown_fun(fun, arity);
        if closures.is_empty() && !unknown {
            let reason =
                if self.path.types.overlaps(fun, Ty::FUN) { Kind::BadArity } else { Kind::BadFun };
            let refusal =
                Refusal::new(reason, Operation::Apply(arity), &[fun], Wanted::Type(wanted));
            let built_at = callee.and_then(|callee| self.path.built_at(callee));
            return Err(self.crash(Place::of(call.term), Refusal { built_at, ..refusal }));
        }
        let mut branches = self.fork();
        if unknown {
            self.branch(&mut branches, |this| Some(Ok(this.unknown())));
        }
        for closure in closures {
            self.branch(&mut branches, |this| {
                Some(this.invoke(call, closure.id, &closure.captured))
            });
        }
        let result = self.join(branches)?;
        let possible = callee.is_none_or(|callee| self.path.narrow(callee, wanted));
        if possible { Ok(result) } else { Err(NoReturn::UNEXPLAINED) }
    }

    /// Something that may return any term, and have any effect.
    pub(super) fn unknown(&mut self) -> Ty {
        (self.frame.thrown, self.frame.effects, self.frame.raises) = (Ty::ANY, true, true);
        self.frame.failures = Failures::ANY;
        self.frame.past.risked |= Reasons::FAILURES;
        Ty::ANY
    }

    pub(super) fn invoke(&mut self, call: Application<'p, '_>, id: FunId, captured: &[Ty]) -> Flow {
        let callee = *self.path.code.callee(id);
        self.basis.add(self.path.code.basis(id));
        let protection = self.gated(|this| this.protection());
        let flow = match callee.control {
            Some(control) => self.control(control, callee.mfa, call),
            None => self.apply_model_or_code(call, id, &callee, captured),
        };
        let gate = self.gate_of(&callee, call.args);
        self.path.env.gate |= gate;
        if self.frame.tracing && (!callee.is_primitive || callee.is_checked) {
            let doomed = flow.as_ref().is_err_and(|no_return| !no_return.deliberate);
            let args = call.args.iter().chain(captured).copied().collect();
            let entangled = match callee.is_checked {
                true => self.path.entangled(call.operands, call.args),
                false => Vec::new(),
            };
            let term = call.term;
            self.emit(|_| Event::Call { term, callee: id, args, protection, doomed, entangled });
        }
        flow
    }

    fn apply_model_or_code(
        &mut self,
        call: Application<'p, '_>,
        id: FunId,
        callee: &Callee,
        captured: &[Ty],
    ) -> Flow {
        let verdict = callee.model.and_then(|_| self.path.verdict(id, call.args, Ty::ANY));
        self.frame.failures = match verdict.as_deref() {
            Some(Verdict::Returns { effects: false, .. }) => {
                Failures { errors: Ty::ANY, ..self.frame.failures }
            }
            _ => Failures::ANY,
        };
        if callee.has_options
            && !matches!(verdict.as_deref(), Some(Verdict::Raises(_)))
            && let Some(refusal) = self.unknown_option(id, call.args)
        {
            return Err(self.refused(call, callee.mfa, &refusal));
        }
        match verdict.as_deref() {
            Some(Verdict::Returns { result, args, effects }) => {
                self.frame.effects |= effects;
                self.frame.external |= effects;
                self.frame.past.risked |= self.risks(callee, call, *effects);
                match self.wide_character(call, args) {
                    Some(refusal) => Err(self.refused(call, callee.mfa, &refusal)),
                    None if self.returned(call, args) => Ok(*result),
                    None => Err(NoReturn::UNEXPLAINED),
                }
            }
            Some(Verdict::Raises(refusal)) => Err(self.refused(call, callee.mfa, refusal)),
            Some(&Verdict::Declined(bound)) => {
                let id = self.behind_model(id);
                let result = self.follow(call, id, captured)?;
                Ok(Some(self.path.types.meet(result, bound))
                    .filter(|ty| !ty.is_none())
                    .unwrap_or(result))
            }
            None => self.follow(call, id, captured),
        }
    }

    fn behind_model(&mut self, id: FunId) -> FunId {
        let id = self.path.code.behind_model(id);
        self.basis.add(self.path.code.basis(id));
        id
    }

    /// The gate that the result of this call carries. OTP's own code is written for its release.
    fn gate_of(&mut self, callee: &Callee, args: &[Ty]) -> Reasons {
        let Some(question) = callee.question.filter(|_| !self.path.module.otp) else {
            return Reasons::empty();
        };
        let atoms = [0, 1].map(|at| args.get(at).and_then(|&arg| self.path.types.as_atom(arg)));
        question.gate(atoms, |name| {
            self.path.code.read_module(name, &mut self.basis).is_none_or(|module| module.otp)
        })
    }

    /// What a call to a modelled function may raise, and whether it sends the process a message.
    fn risks(&self, callee: &Callee, call: Application<'p, '_>, effects: bool) -> Reasons {
        if !effects && call.args.iter().all(|&arg| self.path.types.is_singleton(arg)) {
            return Reasons::empty();
        }
        let mails = effects
            && [atom!("!"), atom!("send")].contains(&callee.mfa.name)
            && call.operands.first().is_some_and(|to| is_self(self.path.source_of(to)));
        callee.risks | Reasons::MAIL.when(mails)
    }

    /// Refuses an option that neither the known releases nor the installed one's spec take.
    fn unknown_option(&mut self, id: FunId, args: &[Ty]) -> Option<natives::Refusal> {
        let mfa = self.path.code.callee(id).mfa;
        if self.path.code.options.release == Release::Newer {
            return None;
        }
        let (at, known) = natives::unknown_option(self.path.types, mfa, args)?;
        let id = self.behind_model(id);
        let (module, spec) = self.path.code.spec(id)?;
        let overloads = self.path.code.overloads(self.path.types, module, spec);
        self.basis.add(&overloads.basis);
        let declared = overloads.all.iter().map(|it| it.params.get(at).copied().unwrap_or(Ty::ANY));
        let taken = self.path.types.union_all(declared.chain([known]));
        if self.path.types.overlaps(args[at], taken) {
            return None;
        }
        let (given, listed) =
            (self.path.types.fixed_list(args[at]), self.path.types.elements(taken));
        let stray = given.into_iter().flatten().find(|&it| !self.path.types.overlaps(it, listed));
        let because = match self.path.types.value(stray.unwrap_or(args[at])) {
            Some(option) => format!("{option} is not one of its options"),
            None => "it has no such option".to_owned(),
        };
        let (culprit, because) = (Some(at), Some(because.into()));
        Some(natives::Refusal { reason: Kind::BadArg, culprit, wanted: None, because })
    }

    fn refused(&self, call: Application<'p, '_>, mfa: Mfa, refusal: &natives::Refusal) -> NoReturn {
        let built_at = refusal.culprit.and_then(|at| self.path.built_at(call.operands.get(at)?));
        let refusal = Refusal { built_at, ..Refusal::of_model(mfa, call.args, refusal) };
        self.crash(Place::of(call.term), refusal)
    }

    /// After a call has returned, its operands are among those with which it can. False if they
    /// cannot all be.
    fn returned(&mut self, call: Application<'p, '_>, taken: &[Ty]) -> bool {
        let mut operands = call.operands.iter().zip(call.args).zip(taken);
        operands
            .all(|((operand, &given), &taken)| given == taken || self.path.narrow(operand, taken))
    }

    fn follow(&mut self, call: Application<'p, '_>, id: FunId, captured: &[Ty]) -> Flow {
        if let Some(operation) = self.undefined(id) {
            let refusal = Refusal::new(Kind::Undef, operation, call.args, Wanted::Unsaid);
            return Err(self.crash(Place::of(call.term), Refusal { culprit: None, ..refusal }));
        }
        let summary = match captured {
            [] => self.summary(id, call.args, call.position),
            _ => self.summary(id, &[call.args, captured].concat(), call.position),
        };
        self.frame.thrown = self.path.types.union(self.frame.thrown, summary.thrown);
        self.frame.effects |= summary.effects;
        self.frame.external |= summary.provenance == Provenance::External;
        self.frame.past = self.frame.past.with(summary.past);
        self.path.env.gate |= summary.gate.when(!self.path.types.is_singleton(summary.returns()));
        if let Some(table) = &summary.table {
            self.path.tables.entry(id).or_insert_with(|| Rc::clone(table));
        }
        // A loop that does not take its argument apart may be a server's.
        self.frame.raises |= summary.raises
            || summary.assumed && !(id == self.path.fun && self.path.descends(call.operands, true));
        match &summary.result {
            Ok(result) if self.returned(call, &summary.precondition) => Ok(*result),
            Ok(_) => Err(NoReturn { deliberate: summary.raises, ..NoReturn::UNEXPLAINED }),
            Err(no_return) => Err(self.no_return_from(call, id, &summary, no_return.clone())),
        }
    }

    /// Why the checked module's call to this function raises `undef`, if it must. A library may be
    /// written for other versions of what it calls.
    fn undefined(&mut self, id: FunId) -> Option<Operation> {
        let code = &mut *self.path.code;
        let Callee { mfa, target, .. } = *code.callee(id);
        let operation = match target {
            Target::Missing => Operation::Native(mfa),
            Target::Private => Operation::Private(mfa),
            _ => return None,
        };
        let is_certain = code.is_checked(self.path.fun) && !code.may_exist(mfa, self.path.module);
        is_certain.then_some(operation)
    }

    /// How a call ends whose callee does not return.
    fn no_return_from(
        &self,
        call: Application<'p, '_>,
        callee: FunId,
        summary: &Summary,
        mut no_return: NoReturn,
    ) -> NoReturn {
        if summary.assumed {
            let descends = self.path.descends(call.operands, callee == self.path.fun);
            no_return.endless |= !descends || callee != self.path.fun;
            no_return.spins |= !descends;
        } else if no_return.is_infeasible() {
            return no_return;
        } else {
            no_return.deliberate |= no_return.endless && summary.effects;
        }
        no_return.throws = !summary.thrown.is_none();
        let inner = no_return.cause.take();
        let strength = inner.as_ref().map_or(Strength::Loop, |inner| inner.strength);
        let built = call.operands.iter().map(|operand| self.path.built_at(operand)).collect();
        let link = Link::Call { callee, args: Tys::from_slice(call.args), built, inner };
        let Place { site, span } = Place::of(call.term);
        no_return.cause = Some(Rc::new(Cause { fun: self.path.fun, site, span, strength, link }));
        no_return
    }
}
