//! Requests to a module's own `gen_server`, and what else must be read off a module as a whole.

use std::rc::Rc;

use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::{Clause, Ctor, Global, Lambda, Literal, Mfa, Pattern, Term, TermKind};
use falsify_lambda::visit::{Node, bound_variables, walk};
use falsify_lambda::{Atom, atom};
use rustc_hash::FxHashSet;

use super::apply::{Application, is_self};
use super::event::Place;
use super::{Code, Event, Flow, Link, Refusal, Request, Solver, address};
use crate::types::{FunId, Ty};
use crate::{Kind, Operation};

/// What a module does anywhere in its code.
#[derive(Default)]
pub struct Habits {
    /// The names that it starts its own server under.
    names: Vec<Ty>,
    /// The names that it starts any other server under.
    foreign_names: Vec<Ty>,
    /// The bodies, by address, that are the whole of what a spawned process does.
    pub spawned: FxHashSet<usize>,
    /// Whether it may hand a state machine over to another module.
    pub changes_callback_module: bool,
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
                } else if let Node::Term(Term {
                    kind: TermKind::Con(Ctor::Named(tag), _), ..
                }) = node
                {
                    habits.changes_callback_module |=
                        matches!(tag.as_str(), "change_callback_module" | "push_callback_module");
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
            ("erlang" | "proc_lib", name, _) if name.starts_with("spawn") => {
                let bodies = operands.iter().flat_map(|operand| spawned(module, operand, operands));
                habits.spawned.extend(bodies.map(address));
            }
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
        let is_shared = |name| self.index.starts_another_as(name, module.name);
        let by_name = habits.names.contains(&server)
            && !habits.foreign_names.contains(&server)
            && !self.types.as_atom(server).is_some_and(is_shared);
        let by_pid = self.types.overlaps(server, Ty::PID)
            && call.operands.first().is_some_and(|server| self.is_own_server(server));
        if !by_name && !by_pid {
            self.tell(|_| {
                Event::Request(Request { term: call.term, by_name, answer: Ok(unknown) })
            });
            return Ok(unknown);
        }
        let handler = self.resolve(Global::Local(name, arity), module);
        let outcome = self.outcome(handler, &[call.args[1], Ty::ANY, Ty::ANY][..arity as usize]);
        let answer = match &outcome.result {
            Ok(result)
                if is_call
                    && !self.may_reply_by_hand(handler, call.args[1])
                    && outcome.thrown.is_none() =>
            {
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

    /// Whether a pid is likely to be this module's server: it is `self()` or comes from a `start`, or
    /// is the first argument of a function of the module's API. One from the state may be any process.
    fn is_own_server(&self, server: &'p Term) -> bool {
        let starts = |callee: &Term| match callee.kind {
            TermKind::Global(Global::Local(name, _)) => name.as_str().starts_with("start"),
            _ => false,
        };
        let source = self.source_of(server);
        let is_api = matches!(self.callee(self.frame.fun).code, Code::Function(_, function)
            if function.exported && !function.name.as_str().starts_with("handle_"));
        is_self(source)
            || matches!(&source.kind, TermKind::App(callee, _) if starts(callee))
            || is_api && self.parameter(server) == Some(0)
    }

    /// Whether a server of another module has a clause that names this request.
    pub fn is_for_another_server(&mut self, refusal: &Refusal) -> bool {
        let Operation::Request(Mfa { name, arity, .. }) = refusal.operation else { return false };
        let others = self.index.modules().filter(|module| module.name != self.home.name);
        let handlers: Vec<_> = others.filter_map(|module| module.function(name, arity)).collect();
        handlers.into_iter().flat_map(clauses).any(|clause| {
            let taken = self.widest(&clause.patterns[0]);
            taken != Ty::ANY && self.types.overlaps(taken, refusal.got[0])
        })
    }

    /// Whether a clause that may take this request uses its `From`, and so may answer before it returns.
    fn may_reply_by_hand(&mut self, handler: FunId, request: Ty) -> bool {
        let Code::Function(_, function) = self.callee(handler).code else { return true };
        clauses(function).iter().any(|clause| {
            let taken = self.widest(&clause.patterns[0]);
            self.types.overlaps(taken, request) && is_used(&clause.patterns[1], &clause.body)
        })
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

fn clauses(function: &Function) -> &[Clause] {
    match function.definition().map(|definition| &definition.lambda.body.kind) {
        Some(TermKind::Match(matching)) => &matching.clauses,
        _ => &[],
    }
}

/// Whether `body` reads a variable that `pattern` binds.
fn is_used(pattern: &Pattern, body: &Term) -> bool {
    let bound = bound_variables(pattern);
    let mut used = false;
    walk(Node::Term(body), &mut |node| {
        used |= matches!(node, Node::Term(Term { kind: TermKind::Var(var), .. }) if bound.contains(var));
    });
    used
}

/// The body that `operand` of a spawn names, then each that the one before does nothing but call.
fn spawned<'p>(module: &'p Module, operand: &'p Term, operands: &[Term]) -> Vec<&'p Lambda> {
    let local = |name, arity| Some(&module.function(name, arity)?.definition()?.lambda);
    let named = |term: &'p Term| match &term.kind {
        TermKind::Fun(lambda) => Some(&**lambda),
        TermKind::Global(Global::Local(name, arity)) => local(*name, *arity),
        TermKind::Global(Global::Remote(mfa)) if mfa.module == module.name => {
            local(mfa.name, mfa.arity)
        }
        _ => None,
    };
    let by_name = || {
        let TermKind::Lit(Literal::Atom(name)) = operand.kind else { return None };
        let arity = operands.iter().find_map(|term| match &term.kind {
            TermKind::Lit(Literal::Nil) => Some(0),
            TermKind::List(args, _) => Some(args.len() as u32),
            _ => None,
        });
        local(name, arity?)
    };
    let only_call = |lambda: &&'p Lambda| {
        let TermKind::Match(matching) = &lambda.body.kind else { return None };
        let [Clause { body: Term { kind: TermKind::App(callee, _), .. }, .. }] =
            &matching.clauses[..]
        else {
            return None;
        };
        named(callee)
    };
    // A function that only calls itself would go on for ever.
    std::iter::successors(named(operand).or_else(by_name), only_call).take(4).collect()
}
