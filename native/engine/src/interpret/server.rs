//! Requests to a module's own `gen_server`.

use falsify_lambda::term::{Global, Mfa, Pattern, Term, TermKind};
use falsify_lambda::visit::{any_term, bound_variables};
use falsify_lambda::{Atom, atom};

use super::apply::Application;
use super::{Event, Interpreter, Position, Request};
use crate::code::Target;
use crate::otp::behaviours::REPLIES;
use crate::path::is_self;
use crate::summary::{Flow, Link, Place, Refusal};
use crate::types::{FunId, Ty};
use crate::{Kind, Operation};

impl<'p> Interpreter<'p, '_> {
    /// `gen_server:call`, or `cast`.
    pub(super) fn request(&mut self, is_call: bool, call: Application<'p, '_>) -> Flow {
        (self.frame.effects, self.frame.external) = (true, true);
        let unknown = if is_call { Ty::ANY } else { self.path.types.atom(atom!("ok")) };
        let (module, server) = (self.path.module, call.args[0]);
        let (name, arity) =
            if is_call { (atom!("handle_call"), 3) } else { (atom!("handle_cast"), 2) };
        let is_name = self.path.types.is_singleton(server);
        if !module.function(name, arity).is_some_and(|handler| handler.exported)
            || !is_name && !self.frame.tracing
        {
            return Ok(unknown);
        }
        let by_name = is_name && self.is_own_name(server);
        let by_pid = self.path.types.overlaps(server, Ty::PID)
            && call.operands.first().is_some_and(|server| self.is_own_server(server));
        if !by_name && !by_pid {
            self.emit(|_| {
                Event::Request(Request { term: call.term, by_name, answer: Ok(unknown) })
            });
            return Ok(unknown);
        }
        let handler = self.path.code.resolve_computed(Mfa { module: module.name, name, arity });
        self.basis.add(self.path.code.basis(handler));
        let summary = self.summary(
            handler,
            &[call.args[1], Ty::ANY, Ty::ANY][..arity as usize],
            Position::Inner,
        );
        let answer = match &summary.result {
            Ok(result)
                if is_call
                    && !self.may_reply_by_hand(handler, call.args[1])
                    && summary.thrown.is_none() =>
            {
                Ok(self.replies(*result))
            }
            Err(no_return) if !summary.assumed && !no_return.deliberate => {
                let cause = no_return.cause.as_ref().filter(|cause| cause.is_certain());
                match cause.map(|cause| &cause.link) {
                    Some(Link::Fault(refusal)) if refusal.reason == Kind::FunctionClause => {
                        Err(Refusal {
                            reason: Kind::UnhandledRequest,
                            operation: Operation::Request(self.path.code.callee(handler).mfa),
                            got: [call.args[1]].into_iter().collect(),
                            culprit: Some(0),
                            built_at: call
                                .operands
                                .get(1)
                                .and_then(|request| self.path.built_at(request)),
                            ..refusal.clone()
                        })
                    }
                    _ => Ok(unknown),
                }
            }
            _ => Ok(unknown),
        };
        if by_name && is_call {
            // Its failure is a crash like any other, so there is nothing more to say of it.
            self.emit(|_| {
                Event::Request(Request { term: call.term, by_name, answer: Ok(Ty::ANY) })
            });
            return answer.map_err(|refusal| self.crash(Place::of(call.term), refusal));
        }
        self.emit(|_| Event::Request(Request { term: call.term, by_name, answer }));
        Ok(unknown)
    }

    /// Whether this module's server, and no other process, is started under this name.
    fn is_own_name(&mut self, server: Ty) -> bool {
        let (module, path) = (self.path.module, &mut self.path);
        let facts = path.code.facts(module);
        let mut is_among = |names: &[&'p Term]| {
            names.iter().any(|name| path.code.constant(path.types, name) == Some(server))
        };
        is_among(&facts.names)
            && !is_among(&facts.foreign_names)
            && !path
                .types
                .as_atom(server)
                .is_some_and(|name| path.code.index.starts_another_as(name, module.name))
    }

    /// Whether a pid is likely to be this module's server: it is `self()`, is looked up by the server's
    /// name, comes from a `start`, or is the first argument of a function of the module's API. One from
    /// the state may be any process.
    fn is_own_server(&mut self, server: &'p Term) -> bool {
        let starts = |callee: &Term| match callee.kind {
            TermKind::Global(Global::Local(name, _)) => name.as_str().starts_with("start"),
            _ => false,
        };
        let source = self.path.source_of(server);
        let is_api = matches!(self.path.code.callee(self.path.fun).target, Target::Function(_, function)
            if function.exported && !function.name.as_str().starts_with("handle_"));
        is_self(source)
            || looked_up(source)
                .and_then(|name| self.path.code.constant(self.path.types, name))
                .is_some_and(|name| self.is_own_name(name))
            || matches!(&source.kind, TermKind::App(callee, _) if starts(callee))
            || is_api && self.path.parameter(server) == Some(0)
    }

    /// Whether a clause that may take this request uses its `From`, and so may answer before it returns.
    fn may_reply_by_hand(&mut self, handler: FunId, request: Ty) -> bool {
        let Target::Function(_, function) = self.path.code.callee(handler).target else {
            return true;
        };
        function.clauses().iter().any(|clause| {
            let taken = self.path.widest(&clause.patterns[0]);
            self.path.types.overlaps(taken, request) && is_used(&clause.patterns[1], &clause.body)
        })
    }

    /// What the caller gets when `handle_call/3` returns a term of `result`.
    fn replies(&mut self, result: Ty) -> Ty {
        let mut replies = Ty::NONE;
        let mut rest = result;
        for (tag, size, at) in REPLIES {
            let shape = self.path.types.record(Atom::new(tag), size);
            let returned = self.path.types.meet(result, shape);
            let value = self.path.types.element(returned, at);
            (replies, rest) =
                (self.path.types.union(replies, value), self.path.types.subtract(rest, shape));
        }
        if rest.is_none() && !replies.is_none() { replies } else { Ty::ANY }
    }
}

/// The name in `whereis(Name)`.
fn looked_up(term: &Term) -> Option<&Term> {
    let whereis = Global::Remote(Mfa { module: atom!("erlang"), name: atom!("whereis"), arity: 1 });
    match &term.kind {
        TermKind::App(callee, args) if callee.kind == TermKind::Global(whereis) => args.first(),
        _ => None,
    }
}

/// Whether `body` reads a variable that `pattern` binds.
fn is_used(pattern: &Pattern, body: &Term) -> bool {
    let bound = bound_variables(pattern);
    any_term(body, |term| matches!(term.kind, TermKind::Var(var) if bound.contains(&var)))
}
