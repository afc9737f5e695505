//! The library functions that are control flow: raising, applying, and calling a server.

use falsify_lambda::term::{Mfa, TermKind};
use falsify_lambda::{Atom, atom};

use super::Interpreter;
use super::apply::Application;
use super::handlers::Failures;
use crate::otp::{Control, RUNTIME_REASONS};
use crate::reasons::Reasons;
use crate::summary::{Flow, NoReturn, Place, Refusal, Wanted};
use crate::types::{Ty, Tys};
use crate::{Assumption, Kind, Operation};

/// Each target of a computed call is followed, so one with more than this is unknown.
const MAX_TARGETS: usize = 6;

impl<'p> Interpreter<'p, '_> {
    pub(super) fn control(
        &mut self,
        control: Control,
        mfa: Mfa,
        call: Application<'p, '_>,
    ) -> Flow {
        self.note_failures(control, mfa, call.args);
        let flow = self.transfer(control, mfa, call);
        if flow.as_ref().is_err_and(|no_return| no_return.deliberate) {
            self.frame.raises = true;
            self.frame.past.risked |= Reasons::SOME_FAILURE;
        }
        flow
    }

    fn note_failures(&mut self, control: Control, mfa: Mfa, args: &[Ty]) {
        let (failures, types) = (&mut self.frame.failures, &mut *self.path.types);
        match control {
            Control::Error => failures.errors = types.union(failures.errors, args[0]),
            Control::Exit if mfa.name == atom!("exit") => {
                failures.exits = types.union(failures.exits, args[0]);
            }
            Control::Throw => {}
            _ => *failures = Failures::ANY,
        }
    }

    fn transfer(&mut self, control: Control, mfa: Mfa, call: Application<'p, '_>) -> Flow {
        let args = call.args;
        match control {
            Control::Error => Err(self.raise_error(call)),
            Control::Exit => Err(NoReturn::DELIBERATE),
            Control::Throw => {
                self.frame.thrown = self.path.types.union(self.frame.thrown, args[0]);
                Err(NoReturn::DELIBERATE)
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
                    self.need_argument(mfa, call, 2, timeouts).map_err(|no_return| NoReturn {
                        reasons: Reasons::FAILURES,
                        ..no_return
                    })?;
                }
                self.request(control == Control::ServerCall, call)
            }
        }
    }

    fn raise_error(&mut self, call: Application<'p, '_>) -> NoReturn {
        // `erlang:Class(Reason)` raises whatever it is told to.
        if matches!(call.term.kind, TermKind::Prim(..)) {
            return NoReturn::DELIBERATE;
        }
        let raised = call.args[0];
        let own = RUNTIME_REASONS.into_iter().find(|&(kind, with_term)| {
            let name = Atom::new(kind.name());
            let reason = if with_term {
                self.path.types.record(name, 2)
            } else {
                self.path.types.atom(name)
            };
            self.path.types.is_subtype(raised, reason)
        });
        own.map_or(NoReturn::DELIBERATE, |(kind, _)| {
            self.crash(
                Place::of(call.term),
                Refusal::new(kind, Operation::Raise, &[raised], Wanted::Unsaid),
            )
        })
    }

    /// `erlang:raise/3` returns `badarg` where its class or its stack trace is malformed.
    fn raise(&mut self, args: &[Ty]) -> Flow {
        let throw = self.path.types.atom(atom!("throw"));
        if self.path.types.overlaps(args[0], throw) {
            self.frame.thrown = self.path.types.union(self.frame.thrown, args[1]);
        }
        let (classes, trace) = (self.classes(), self.stack_trace());
        match self.path.types.is_subtype(args[0], classes)
            && self.path.types.is_subtype(args[2], trace)
        {
            true => Err(NoReturn::DELIBERATE),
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
    ) -> Flow {
        let taken = self.path.types.meet(call.args[at], wanted);
        if taken.is_none() {
            let reason =
                if mfa.module == atom!("erlang") { Kind::BadArg } else { Kind::FunctionClause };
            let refusal =
                Refusal::new(reason, Operation::Native(mfa), call.args, Wanted::Type(wanted));
            return Err(self.crash(Place::of(call.term), Refusal { culprit: Some(at), ..refusal }));
        }
        Ok(taken)
    }

    fn apply_list(&mut self, mfa: Mfa, call: Application<'p, '_>) -> Flow {
        let list = self.need_argument(mfa, call, call.args.len() - 1, Ty::LIST)?;
        let args = self.path.types.fixed_list(list);
        let inner = |args| Application { operands: &[], args, ..call };
        match (call.args, &args) {
            (&[fun, _], Some(args)) => self.apply_fun(inner(args), fun, call.operands.first()),
            (&[module, name, _], Some(args)) => self.apply_named(inner(args), module, name),
            _ => Ok(self.unknown()),
        }
    }

    /// `Module:Name(…)`.
    pub(super) fn apply_named(&mut self, call: Application<'p, '_>, module: Ty, name: Ty) -> Flow {
        if self.path.types.overlaps(module, Ty::TUPLE) && !self.lacks_tuple_calls(call, module) {
            return Ok(self.dispatched());
        }
        let apply = Mfa { module: atom!("erlang"), name: atom!("apply"), arity: 3 };
        let all = [module, name, self.path.types.prepend(call.args, Ty::NIL)];
        for at in 0..2 {
            self.need_argument(apply, Application { args: &all, ..call }, at, Ty::ATOM)?;
        }
        let (modules, names) = (
            self.path.types.leaves(module).atoms.clone(),
            self.path.types.leaves(name).atoms.clone(),
        );
        if modules.except || names.except || modules.listed.len() * names.listed.len() > MAX_TARGETS
        {
            return Ok(self.dispatched());
        }
        let mut branches = self.fork();
        for &module in &modules.listed {
            for &name in &names.listed {
                let id = self.path.code.resolve_computed(Mfa {
                    module,
                    name,
                    arity: call.args.len() as u32,
                });
                self.basis.add(self.path.code.basis(id));
                // `apply` may be applied to itself without end.
                let nested = self.path.code.callee(id).control == Some(Control::Apply);
                self.branch(&mut branches, |this| {
                    Some(if nested { Ok(this.unknown()) } else { this.invoke(call, id, &[]) })
                });
            }
        }
        self.join(branches)
    }

    /// With the option `tuple_calls` a tuple may stand for a module. The front end makes such a call
    /// unknown where it sees the option, but a `.beam` file or a build script may keep it from view.
    fn lacks_tuple_calls(&mut self, call: Application<'p, '_>, module: Ty) -> bool {
        matches!(call.term.kind, TermKind::Prim(..))
            && self.path.code.is_checked(self.path.fun)
            && !self.path.types.overlaps(module, Ty::ATOM)
            && self.path.code.assume(Assumption::PlainCalls, &mut self.basis)
    }

    /// A call to a module that is chosen at run time shows as little as a reply from a process.
    fn dispatched(&mut self) -> Ty {
        self.frame.external = true;
        self.unknown()
    }

    fn make_fun(&mut self, args: &[Ty]) -> Ty {
        let Some(arity) = self.path.types.as_int(args[2]).map(|arity| arity as u32) else {
            return Ty::FUN;
        };
        match (self.path.types.as_atom(args[0]), self.path.types.as_atom(args[1])) {
            (Some(module), Some(name)) => {
                let id = self.path.code.resolve_computed(Mfa { module, name, arity });
                self.basis.add(self.path.code.basis(id));
                self.path.types.closure(id, arity, Tys::new())
            }
            _ => self.path.types.fun_of_arity(arity),
        }
    }
}
