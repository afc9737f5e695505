//! Applications.

use std::rc::Rc;

use falsify_lambda::atom;
use falsify_lambda::module::Body;
use falsify_lambda::term::{Global, Mfa, Term, TermKind};

use super::event::Place;
use super::outcome::Strength;
use super::{Cause, Code, Cover, Event, Flow, Link, Outcome, Refusal, Solver, Stuck, Wanted};
use crate::natives::{self, Verdict};
use crate::types::{FunId, Ty, Tys};
use crate::{Kind, Operation, Release, releases};

/// One call as it is written. `operands` are the terms of `args`, or none if those are computed.
#[derive(Clone, Copy)]
pub struct Application<'p, 'a> {
    pub term: &'p Term,
    pub operands: &'p [Term],
    pub args: &'a [Ty],
}

impl<'p> Solver<'p> {
    pub(super) fn eval_application(
        &mut self,
        term: &'p Term,
        callee: &'p Term,
        operands: &'p [Term],
    ) -> Flow<'p> {
        let flow = if let TermKind::Global(global) = callee.kind
            && global.arity() as usize == operands.len()
        {
            let args = self.eval_all(operands)?;
            let id = self.resolve(global, self.frame.module);
            let may_reload =
                matches!(global, Global::Remote(_)) && id == self.frame.fun && self.frame.effects;
            match self.invoke(Application { term, operands, args: &args }, id, &[]) {
                // A function that calls itself through its module, after an effect, may be waiting for new code.
                Err(stuck) if stuck.cause.as_ref().is_some_and(|cause| cause.is_certain()) => {
                    Err(stuck)
                }
                _ if may_reload => Ok(self.unknown()),
                flow => flow,
            }
        } else {
            let all = self.eval_operands([callee].into_iter().chain(operands))?;
            self.apply_fun(Application { term, operands, args: &all[1..] }, all[0], Some(callee))
        };
        self.judge(Place::of(term), flow)
    }

    pub(super) fn apply_fun(
        &mut self,
        call: Application<'p, '_>,
        fun: Ty,
        callee: Option<&'p Term>,
    ) -> Flow<'p> {
        let arity = call.args.len() as u32;
        let wanted = self.types.fun_of_arity(arity);
        let mut closures = self.types.closures(fun);
        closures.retain(|closure| closure.arity == arity);
        let unknown = self.types.has_unknown_fun(fun, arity);
        if closures.is_empty() && !unknown {
            let reason =
                if self.types.overlaps(fun, Ty::FUN) { Kind::BadArity } else { Kind::BadFun };
            let refusal =
                Refusal::new(reason, Operation::Apply(arity), &[fun], Wanted::Type(wanted));
            let built_at = callee.and_then(|callee| self.built_at(callee));
            return Err(self.crash(Place::of(call.term), Refusal { built_at, ..refusal }));
        }
        let mut branches = self.fork();
        if unknown {
            self.branch(&mut branches, |solver| Some(Ok(solver.unknown())));
        }
        for closure in closures {
            self.branch(&mut branches, |solver| {
                Some(solver.invoke(call, closure.id, &closure.captured))
            });
        }
        let result = self.join(branches)?;
        let possible = callee.is_none_or(|callee| self.narrow(callee, wanted));
        if possible { Ok(result) } else { Err(Stuck::deliberate()) }
    }

    /// Something that may return any term, and have any effect.
    pub(super) fn unknown(&mut self) -> Ty {
        (self.frame.thrown, self.frame.effects, self.frame.raises) = (Ty::ANY, true, true);
        self.frame.past.risked |= Cover::FAILURES;
        Ty::ANY
    }

    pub(super) fn invoke(
        &mut self,
        call: Application<'p, '_>,
        id: FunId,
        captured: &[Ty],
    ) -> Flow<'p> {
        let callee = *self.callee(id);
        let cover = self.gated(|solver| solver.cover());
        let verdict = self.verdict(id, call.args, Ty::ANY);
        let flow = match (callee.control, verdict.as_deref()) {
            (Some(control), _) => {
                let flow = self.control(control, callee.mfa, call);
                if flow.as_ref().is_err_and(|stuck| stuck.deliberate) {
                    self.frame.raises = true;
                    self.frame.past.risked |= Cover::SOME_FAILURE;
                }
                flow
            }
            (_, Some(Verdict::Returns { result, args, effects })) => {
                self.frame.effects |= effects;
                self.frame.outside |= effects;
                self.frame.past.risked |= self.risks(callee.mfa, call, *effects);
                match self.unknown_option(id, call.args) {
                    Some(refusal) => Err(self.refused(call, callee.mfa, &refusal)),
                    None => self.returned(call, *result, args),
                }
            }
            (_, Some(Verdict::Raises(refusal))) => Err(self.refused(call, callee.mfa, refusal)),
            (_, Some(Verdict::Declined(bound))) => {
                self.read(id);
                self.follow(call, id, captured).map(|result| {
                    match self.types.meet(result, *bound) {
                        Ty::NONE => result,
                        bounded => bounded,
                    }
                })
            }
            (_, None) => self.follow(call, id, captured),
        };
        self.env.gate |= self.gate_of(callee.mfa, call.args);
        if self.frame.watched && (!callee.is_primitive || self.is_home(id)) {
            // Only an option is worth reading `erlang`'s specs for: the models know the rest.
            if call.args.iter().any(|&arg| self.types.as_atom(arg).is_some()) {
                self.read(id);
            }
            let doomed = flow.as_ref().is_err_and(|stuck| !stuck.deliberate);
            let args = call.args.iter().chain(captured).copied().collect();
            let entangled = if self.is_home(id) { self.entangled(call) } else { Vec::new() };
            self.tell(|_| Event::Call {
                term: call.term,
                callee: id,
                args,
                cover,
                doomed,
                entangled,
            });
        }
        flow
    }

    /// What a call to a modelled function may raise, and whether it sends the process a message.
    fn risks(&self, mfa: Mfa, call: Application<'p, '_>, effects: bool) -> u32 {
        if !effects && call.args.iter().all(|&arg| self.types.is_singleton(arg)) {
            return 0;
        }
        let mails = effects
            && matches!(mfa.name.as_str(), "!" | "send")
            && call.operands.first().is_some_and(|to| is_self(self.source_of(to)));
        let reasons = natives::reasons(mfa).iter().map(|&kind| Cover::bit(kind));
        reasons.fold(if mails { Cover::MAIL } else { 0 }, |all, bit| all | bit)
    }

    /// Refuses an option that neither the known releases nor the installed one's spec take.
    fn unknown_option(&mut self, id: FunId, args: &[Ty]) -> Option<natives::Refusal> {
        let mfa = self.callee(id).mfa;
        if self.options.release == Release::Newer {
            return None;
        }
        let (at, known) = natives::unknown_option(&mut self.types, mfa, args)?;
        self.read(id);
        let (module, spec) = self.spec(id)?;
        let overloads = self.overloads(module, spec);
        let declared = overloads.iter().map(|it| it.params.get(at).copied().unwrap_or(Ty::ANY));
        let taken = self.types.union_all(declared.chain([known]));
        if self.types.overlaps(args[at], taken) {
            return None;
        }
        let (given, listed) = (self.types.fixed_list(args[at]), self.types.elements(taken));
        let stray = given.into_iter().flatten().find(|&it| !self.types.overlaps(it, listed));
        let because = match self.types.value(stray.unwrap_or(args[at])) {
            Some(option) => format!("{option} is not one of its options"),
            None => "it has no such option".to_owned(),
        };
        let (culprit, because) = (Some(at), Some(because.into()));
        Some(natives::Refusal { reason: Kind::BadArg, culprit, wanted: None, because })
    }

    /// What the callee's model says, if it has one.
    pub(super) fn verdict(&mut self, id: FunId, args: &[Ty], want: Ty) -> Option<Rc<Verdict>> {
        let (mfa, model) = (self.callee(id).mfa, self.callee(id).model?);
        let known = self.verdicts.entry((id, want, Tys::from_slice(args)));
        Some(Rc::clone(
            known.or_insert_with(|| natives::apply(&mut self.types, mfa, model, args, want).into()),
        ))
    }

    fn refused(
        &self,
        call: Application<'p, '_>,
        mfa: Mfa,
        refusal: &natives::Refusal,
    ) -> Stuck<'p> {
        let natives::Refusal { reason, culprit, wanted, ref because } = *refusal;
        let wanted = wanted.map_or(Wanted::Unsaid, Wanted::Type);
        let built_at = culprit.and_then(|at| self.built_at(call.operands.get(at)?));
        let plain = Refusal::new(reason, Operation::Native(mfa), call.args, wanted);
        self.crash(
            Place::of(call.term),
            Refusal { culprit, because: because.clone(), built_at, ..plain },
        )
    }

    /// After a call has returned, its operands are among those with which it can.
    fn returned(&mut self, call: Application<'p, '_>, result: Ty, taken: &[Ty]) -> Flow<'p> {
        let mut operands = call.operands.iter().zip(call.args).zip(taken);
        match operands
            .all(|((operand, given), &taken)| *given == taken || self.narrow(operand, taken))
        {
            true => Ok(result),
            false => Err(Stuck::deliberate()),
        }
    }

    fn follow(&mut self, call: Application<'p, '_>, id: FunId, captured: &[Ty]) -> Flow<'p> {
        let mfa = self.callee(id).mfa;
        let at_home = std::ptr::eq(self.frame.module, self.home);
        let code = self.callee(id).code;
        match code {
            Code::Missing | Code::Private if at_home && self.is_of_a_later_release(mfa) => {}
            Code::Missing | Code::Private if at_home && !self.probes_for(mfa) => {
                let operation = if matches!(code, Code::Private) {
                    Operation::Private(mfa)
                } else {
                    Operation::Native(mfa)
                };
                let refusal = Refusal::new(Kind::Undef, operation, call.args, Wanted::Unsaid);
                return Err(self.crash(Place::of(call.term), Refusal { culprit: None, ..refusal }));
            }
            Code::Unknown if at_home && self.module(mfa.module).is_none() => {
                self.unknown_modules.insert(mfa.module.as_str());
            }
            _ => {}
        }
        let discarded =
            self.frame.statement.is_some_and(|statement| std::ptr::eq(statement, call.term));
        let outcome = match captured {
            [] => self.outcome_of_call(id, call.args, discarded),
            _ => self.outcome_of_call(id, &[call.args, captured].concat(), discarded),
        };
        self.frame.thrown = self.types.union(self.frame.thrown, outcome.thrown);
        self.frame.effects |= outcome.effects;
        self.frame.outside |= outcome.outside;
        self.frame.past = self.frame.past.with(outcome.past);
        if !self.types.is_singleton(outcome.returns()) {
            self.env.gate |= outcome.gate;
        }
        // A loop that does not take its argument apart may be a server's.
        self.frame.raises |= outcome.raises
            || outcome.assumed && !(id == self.frame.fun && self.descends(call.operands, true));
        match &outcome.result {
            Ok(result) => self.returned(call, *result, &outcome.args),
            Err(stuck) => Err(self.stuck_in(call, id, &outcome, stuck.clone())),
        }
    }

    /// Whether a function that the installed OTP lacks may be in the release that the project is for.
    fn is_of_a_later_release(&mut self, mfa: Mfa) -> bool {
        if self.options.release == Release::Installed
            || self.module(mfa.module).is_none_or(|m| !m.otp)
        {
            return false;
        }
        let since = releases::added_in(mfa);
        if self.cover().gated & Cover::bit(Kind::Undef) == 0 {
            self.later_calls.extend(since.map(|release| (release, mfa)));
        }
        since.is_some() || self.options.release == Release::Newer
    }

    /// How a call ends whose callee does not return.
    fn stuck_in(
        &self,
        call: Application<'p, '_>,
        callee: FunId,
        outcome: &Outcome,
        mut stuck: Stuck<'p>,
    ) -> Stuck<'p> {
        if outcome.assumed {
            let descends = self.descends(call.operands, callee == self.frame.fun);
            stuck.endless |= !descends || callee != self.frame.fun;
            stuck.spins |= !descends;
        } else {
            stuck.deliberate |= stuck.endless && outcome.effects;
        }
        stuck.throws = !outcome.thrown.is_none();
        let inner = stuck.cause.take();
        let strength = inner.as_ref().map_or(Strength::Loop, |inner| inner.strength);
        let built = call.operands.iter().map(|operand| self.built_at(operand)).collect();
        let link = Link::Call { callee, args: Tys::from_slice(call.args), built, inner };
        let Place { site, span } = Place::of(call.term);
        stuck.cause = Some(Rc::new(Cause { fun: self.frame.fun, site, span, strength, link }));
        stuck
    }

    /// What a function does whose body cannot be read.
    pub(super) fn opaque(&mut self, id: FunId, args: &[Ty]) -> Outcome<'p> {
        let mfa = self.callee(id).mfa;
        let Code::Function(module, function) = self.callee(id).code else {
            return Outcome::unknown();
        };
        if !module.otp || !matches!(*function.body, Body::Native) {
            return Outcome::unknown();
        }
        if let Some(Verdict::Returns { result, .. }) = natives::fold(&mut self.types, mfa, args) {
            return Outcome { result: Ok(result), assumed: false, ..Outcome::bottom() };
        }
        // A stub's spec may say of the stub itself that it does not return.
        let result = Ok(self.trusted_result(id).filter(|ty| !ty.is_none()).unwrap_or(Ty::ANY));
        Outcome { result, outside: true, ..Outcome::unknown() }
    }
}

/// Whether this term is `self()`.
pub fn is_self(term: &Term) -> bool {
    let this = Global::Remote(Mfa { module: atom!("erlang"), name: atom!("self"), arity: 0 });
    matches!(&term.kind, TermKind::App(callee, _) if callee.kind == TermKind::Global(this))
}
