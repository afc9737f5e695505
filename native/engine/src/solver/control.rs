//! The library functions that are control flow: raising, applying, and calling a server.

use falsify_lambda::term::{Global, Mfa, TermKind};
use falsify_lambda::{Atom, atom};

use super::apply::Application;
use super::event::Place;
use super::{Cover, Flow, Refusal, Solver, Stuck, Wanted};
use crate::types::{Ty, Tys};
use crate::{Kind, Operation};

/// A computed call with more possible targets than this is unknown.
const MAX_TARGETS: usize = 6;

/// The reasons that the runtime raises, and whether each comes with the offending term.
const RUNTIME_REASONS: [(Kind, bool); 11] = [
    (Kind::BadArg, false),
    (Kind::BadArith, false),
    (Kind::FunctionClause, false),
    (Kind::IfClause, false),
    (Kind::BadArg, true),
    (Kind::BadKey, true),
    (Kind::BadMap, true),
    (Kind::BadMatch, true),
    (Kind::BadRecord, true),
    (Kind::BadFun, true),
    (Kind::CaseClause, true),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Control {
    Error,
    /// Also `halt` and `hibernate`, which do not come back either.
    Exit,
    Throw,
    Raise,
    NifError,
    Apply,
    MakeFun,
    ServerCall,
    ServerCast,
}

impl Control {
    pub fn of(mfa: Mfa) -> Option<Control> {
        Some(match (mfa.module.as_str(), mfa.name.as_str(), mfa.arity) {
            ("erlang", "error", 1..=3) => Control::Error,
            ("erlang", "exit", 1) | ("erlang", "halt", 0..=2) | ("erlang", "hibernate", 3) => {
                Control::Exit
            }
            ("erlang", "throw", 1) => Control::Throw,
            ("erlang", "raise", 3) => Control::Raise,
            ("erlang", "nif_error", 1 | 2) => Control::NifError,
            ("erlang", "apply", 2 | 3) => Control::Apply,
            ("erlang", "make_fun", 3) => Control::MakeFun,
            ("gen_server", "call", 2 | 3) => Control::ServerCall,
            ("gen_server", "cast", 2) => Control::ServerCast,
            _ => return None,
        })
    }
}

impl<'p> Solver<'p> {
    pub(super) fn control(
        &mut self,
        control: Control,
        mfa: Mfa,
        call: Application<'p, '_>,
    ) -> Flow<'p> {
        let args = call.args;
        match control {
            Control::Error => Err(self.raise_error(call)),
            Control::Exit => Err(Stuck::deliberate()),
            Control::Throw => {
                self.frame.thrown = self.types.union(self.frame.thrown, args[0]);
                Err(Stuck::deliberate())
            }
            Control::Raise => self.raise(args),
            Control::NifError => Ok(self.unknown()),
            Control::Apply => self.apply_list(mfa, call),
            Control::MakeFun => {
                for (at, wanted) in [Ty::ATOM, Ty::ATOM, Ty::BYTE].into_iter().enumerate() {
                    self.need_argument(mfa, call, at, wanted)?;
                }
                Ok(self.make_fun(args))
            }
            Control::ServerCall | Control::ServerCast => {
                if args.len() == 3 {
                    let timeouts = self.timeouts();
                    // The caller sees the reason wrapped in an exit, so any handler may be meant for it.
                    self.need_argument(mfa, call, 2, timeouts)
                        .map_err(|stuck| Stuck { reasons: Cover::FAILURES, ..stuck })?;
                }
                self.request(control == Control::ServerCall, call)
            }
        }
    }

    fn raise_error(&mut self, call: Application<'p, '_>) -> Stuck<'p> {
        // `erlang:Class(Reason)` raises whatever it is told to.
        if matches!(call.term.kind, TermKind::Prim(..)) {
            return Stuck::deliberate();
        }
        let raised = call.args[0];
        let own = RUNTIME_REASONS.into_iter().find(|&(kind, with_term)| {
            let name = Atom::new(kind.name());
            let reason = if with_term { self.record(name, 2) } else { self.types.atom(name) };
            self.types.is_subtype(raised, reason)
        });
        own.map_or_else(Stuck::deliberate, |(kind, _)| {
            self.crash(
                Place::of(call.term),
                Refusal::new(kind, Operation::Raise, &[raised], Wanted::Unsaid),
            )
        })
    }

    /// `erlang:raise/3` returns `badarg` where its class or its stack trace is malformed.
    fn raise(&mut self, args: &[Ty]) -> Flow<'p> {
        let throw = self.types.atom(atom!("throw"));
        if self.types.overlaps(args[0], throw) {
            self.frame.thrown = self.types.union(self.frame.thrown, args[1]);
        }
        let (classes, trace) = (self.classes(), self.stack_trace());
        match self.types.is_subtype(args[0], classes) && self.types.is_subtype(args[2], trace) {
            true => Err(Stuck::deliberate()),
            // Taken as any term, so that no caller is blamed for not expecting it.
            false => Ok(Ty::ANY),
        }
    }

    fn need_argument(
        &mut self,
        mfa: Mfa,
        call: Application<'p, '_>,
        at: usize,
        wanted: Ty,
    ) -> Flow<'p> {
        let taken = self.types.meet(call.args[at], wanted);
        if taken.is_none() {
            let reason =
                if mfa.module == atom!("erlang") { Kind::BadArg } else { Kind::FunctionClause };
            let refusal =
                Refusal::new(reason, Operation::Native(mfa), call.args, Wanted::Type(wanted));
            return Err(self.crash(Place::of(call.term), Refusal { culprit: Some(at), ..refusal }));
        }
        Ok(taken)
    }

    fn apply_list(&mut self, mfa: Mfa, call: Application<'p, '_>) -> Flow<'p> {
        let list = self.need_argument(mfa, call, call.args.len() - 1, Ty::LIST)?;
        let args = self.types.fixed_list(list);
        let inner = |args| Application { term: call.term, operands: &[], args };
        match (call.args, &args) {
            (&[fun, _], Some(args)) => self.apply_fun(inner(args), fun, call.operands.first()),
            (&[module, name, _], Some(args)) => self.apply_named(inner(args), module, name),
            _ => Ok(self.unknown()),
        }
    }

    /// `Module:Name(…)`.
    pub(super) fn apply_named(
        &mut self,
        call: Application<'p, '_>,
        module: Ty,
        name: Ty,
    ) -> Flow<'p> {
        // With the `tuple_calls` option a tuple may stand for a module.
        if self.types.overlaps(module, Ty::TUPLE) {
            return Ok(self.dispatched());
        }
        let apply = Mfa { module: atom!("erlang"), name: atom!("apply"), arity: 3 };
        let all = [module, name, self.types.prepend(call.args, Ty::NIL)];
        for at in 0..2 {
            self.need_argument(apply, Application { args: &all, ..call }, at, Ty::ATOM)?;
        }
        let (modules, names) =
            (self.types.leaves(module).atoms.clone(), self.types.leaves(name).atoms.clone());
        if modules.except || names.except || modules.listed.len() * names.listed.len() > MAX_TARGETS
        {
            return Ok(self.dispatched());
        }
        let mut branches = self.fork();
        for &module in &modules.listed {
            for &name in &names.listed {
                let target = Global::Remote(Mfa { module, name, arity: call.args.len() as u32 });
                let id = self.resolve(target, self.frame.module);
                // `apply` may be applied to itself without end.
                let nested = self.callee(id).control == Some(Control::Apply);
                self.branch(&mut branches, |solver| {
                    Some(if nested { Ok(solver.unknown()) } else { solver.invoke(call, id, &[]) })
                });
            }
        }
        self.join(branches)
    }

    /// A call to a module that is chosen at run time shows as little as a reply from a process.
    fn dispatched(&mut self) -> Ty {
        self.frame.outside = true;
        self.unknown()
    }

    fn make_fun(&mut self, args: &[Ty]) -> Ty {
        let Some(arity) = self.types.as_int(args[2]).map(|arity| arity as u32) else {
            return Ty::FUN;
        };
        match (self.types.as_atom(args[0]), self.types.as_atom(args[1])) {
            (Some(module), Some(name)) => {
                let id =
                    self.resolve(Global::Remote(Mfa { module, name, arity }), self.frame.module);
                self.types.closure(id, arity, Tys::new())
            }
            _ => self.types.fun_of_arity(arity),
        }
    }
}
