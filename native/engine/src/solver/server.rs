//! Requests to a module's own `gen_server`, and what else must be read off a module as a whole.

use std::rc::Rc;

use falsify_lambda::module::Module;
use falsify_lambda::term::{Ctor, Global, Literal, Mfa, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Atom, atom};

use super::apply::Application;
use super::event::Place;
use super::{Event, Flow, Link, Refusal, Request, Solver};
use crate::types::Ty;
use crate::{Kind, Operation};

/// What a module does anywhere in its code.
#[derive(Default)]
pub struct Habits {
    /// The names that it starts its own server under.
    names: Vec<Ty>,
    /// The names that it starts any other server under.
    foreign_names: Vec<Ty>,
    /// Whether it sends replies by hand.
    replies: bool,
    /// The functions that it asks the existence of, with `None` for a computed name.
    probes: Vec<Option<Atom>>,
    /// The modules whose `start…` or `spawn…` functions it gives its own name to.
    pub starters: Vec<Atom>,
    /// Whether a process of its own may start without a behaviour reading what `init/1` returns.
    pub starts_by_hand: bool,
}

impl<'p> Solver<'p> {
    pub fn habits(&mut self, module: &'p Module) -> Rc<Habits> {
        if let Some(known) = self.habits.get(&module.name) {
            return Rc::clone(known);
        }
        let mut habits = Habits::default();
        for definition in module.functions().iter().filter_map(|function| function.definition()) {
            walk(Node::Term(&definition.lambda.body), &mut |node| {
                if let Node::Term(Term { kind: TermKind::App(callee, operands), .. }) = node
                    && let TermKind::Global(Global::Remote(mfa)) = callee.kind
                {
                    self.note_habit(module, mfa, operands, &mut habits);
                }
            });
        }
        Rc::clone(self.habits.entry(module.name).or_insert(Rc::new(habits)))
    }

    fn note_habit(&mut self, module: &Module, mfa: Mfa, operands: &'p [Term], habits: &mut Habits) {
        let is_itself = |operand: &Term| operand.kind == TermKind::Lit(Literal::Atom(module.name));
        let starts = match mfa.name.as_str() {
            "start_child" | "start_timer" => false,
            name => {
                name.starts_with("start")
                    || name.starts_with("spawn") && operands.iter().any(is_init)
            }
        };
        if starts && operands.iter().any(is_itself) {
            habits.starters.push(mfa.module);
        }
        match (mfa.module.as_str(), mfa.name.as_str(), operands) {
            ("gen_server", "start" | "start_link" | "start_monitor", [name, callback, _, _]) => {
                let name = match &name.kind {
                    TermKind::Con(Ctor::Named(tag), parts) if *tag == atom!("local") => {
                        parts.first()
                    }
                    _ => Some(name),
                };
                let names =
                    if is_itself(callback) { &mut habits.names } else { &mut habits.foreign_names };
                names.extend(name.and_then(|name| self.constant(name)));
            }
            (_, "reply", [_, _]) => habits.replies = true,
            (_, "enter_loop" | "init_ack", _) => habits.starts_by_hand = true,
            ("erlang", "function_exported" | "is_builtin", [_, name, _]) => {
                habits.probes.push(self.constant(name).and_then(|ty| self.types.as_atom(ty)));
            }
            (_, "module_info", _) if mfa.module != module.name => habits.probes.push(None),
            _ => {}
        }
    }

    /// Whether the home asks whether this function exists.
    pub(super) fn probes_for(&mut self, mfa: Mfa) -> bool {
        self.habits(self.home).probes.iter().any(|probe| probe.is_none_or(|name| name == mfa.name))
    }

    /// `gen_server:call`, or `cast`.
    pub(super) fn request(&mut self, is_call: bool, call: Application<'p, '_>) -> Flow<'p> {
        (self.frame.effects, self.frame.outside) = (true, true);
        let unknown = if is_call { Ty::ANY } else { self.types.atom(atom!("ok")) };
        let (module, server) = (self.frame.module, call.args[0]);
        let (name, arity) =
            if is_call { (atom!("handle_call"), 3) } else { (atom!("handle_cast"), 2) };
        let is_name = self.types.is_singleton(server);
        if !module.function(name, arity).is_some_and(|handler| handler.exported)
            || !is_name && !self.frame.watched
        {
            return Ok(unknown);
        }
        let habits = self.habits(module);
        let by_name = habits.names.contains(&server) && !habits.foreign_names.contains(&server);
        if !by_name && !self.types.overlaps(server, Ty::PID) {
            self.tell(|_| {
                Event::Request(Request { term: call.term, by_name, answer: Ok(unknown) })
            });
            return Ok(unknown);
        }
        let handler = self.resolve(Global::Local(name, arity), module);
        let outcome = self.outcome(handler, &[call.args[1], Ty::ANY, Ty::ANY][..arity as usize]);
        let answer = match &outcome.result {
            Ok(result) if is_call && !habits.replies && outcome.thrown.is_none() => {
                Ok(self.replies(*result))
            }
            Err(stuck) if !outcome.assumed && !stuck.deliberate => {
                let cause = stuck.cause.as_ref().filter(|cause| cause.is_certain());
                match cause.map(|cause| &cause.link) {
                    Some(Link::Fault(refusal)) if refusal.reason == Kind::FunctionClause => {
                        Err(Refusal {
                            reason: Kind::UnhandledRequest,
                            operation: Operation::Request(self.callee(handler).mfa),
                            got: [call.args[1]].into_iter().collect(),
                            culprit: Some(0),
                            built_at: call
                                .operands
                                .get(1)
                                .and_then(|request| self.built_at(request)),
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
            self.tell(|_| {
                Event::Request(Request { term: call.term, by_name, answer: Ok(Ty::ANY) })
            });
            return answer.map_err(|refusal| self.crash(Place::of(call.term), refusal));
        }
        self.tell(|_| Event::Request(Request { term: call.term, by_name, answer }));
        Ok(unknown)
    }

    /// What the caller gets when `handle_call/3` returns a term of `result`.
    fn replies(&mut self, result: Ty) -> Ty {
        let (reply, stop) = (atom!("reply"), atom!("stop"));
        let mut replies = Ty::NONE;
        let mut rest = result;
        for (tag, size, at) in [(reply, 3, 1), (reply, 4, 1), (stop, 4, 2)] {
            let shape = self.record(tag, size);
            let returned = self.types.meet(result, shape);
            let value = self.types.element(returned, at);
            (replies, rest) = (self.types.union(replies, value), self.types.subtract(rest, shape));
        }
        if rest.is_none() && !replies.is_none() { replies } else { Ty::ANY }
    }
}

fn is_init(operand: &Term) -> bool {
    operand.kind == TermKind::Lit(Literal::Atom(atom!("init")))
}
