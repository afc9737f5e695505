//! What one module starts, registers, spawns and asks for, anywhere in its code.

use falsify_lambda::module::Module;
use falsify_lambda::term::{Clause, Ctor, Global, Lambda, Literal, Mfa, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Atom, atom};
use rustc_hash::FxHashSet;

use super::as_atom;
use crate::node::NodeId;
use crate::otp::{Effect, behaviours};

/// How many functions that only call the next are taken for the body of a spawned process. The
/// limit ends the walk at one that only calls itself.
const MAX_FORWARDS: usize = 4;

#[derive(Default)]
pub struct ModuleFacts<'p> {
    /// The names that it starts its own `gen_server` under.
    pub names: Vec<&'p Term>,
    /// The names that it starts any other under.
    pub foreign_names: Vec<&'p Term>,
    /// The lambdas that are the whole of what a spawned process does.
    pub spawned: FxHashSet<NodeId>,
    /// Whether it may hand a state machine over to another module.
    pub changes_callback_module: bool,
    /// The modules whose `start…` or `spawn…` functions it gives its own name to.
    pub starters: Vec<Atom>,
    /// Whether a process of its own may start without a behaviour reading what `init/1` returns.
    pub starts_by_hand: bool,
    /// The module and the function that it asks the existence of, where one of them is written out.
    probes: FxHashSet<(Option<Atom>, Option<Atom>)>,
}

impl<'p> ModuleFacts<'p> {
    pub fn of(module: &'p Module) -> ModuleFacts<'p> {
        let mut facts = ModuleFacts::default();
        for definition in module.functions().iter().filter_map(|function| function.definition()) {
            walk(Node::Term(&definition.lambda.body), &mut |node| match node {
                Node::Term(Term { kind: TermKind::App(callee, operands), .. }) => {
                    if let TermKind::Global(Global::Remote(mfa)) = callee.kind {
                        facts.add_call(module, mfa, operands);
                    }
                }
                Node::Term(Term { kind: TermKind::Con(Ctor::Named(tag), _), .. }) => {
                    facts.changes_callback_module |= behaviours::changes_callback_module(*tag);
                }
                _ => {}
            });
        }
        facts
    }

    /// Whether it asks for this function by name, or for what its module exports. The answer may be
    /// kept anywhere, so this covers the whole module. A question that names nothing is only a gate.
    pub fn probes_for(&self, mfa: Mfa) -> bool {
        let (module, name) = (Some(mfa.module), Some(mfa.name));
        [(module, name), (module, None), (None, name)].iter().any(|it| self.probes.contains(it))
    }

    fn add_call(&mut self, module: &Module, mfa: Mfa, operands: &'p [Term]) {
        let has = |atom: Atom| operands.iter().any(|operand| as_atom(operand) == Some(atom));
        let starts = match mfa.name.as_str() {
            "start_child" | "start_timer" => false,
            name => name.starts_with("start") || name.starts_with("spawn") && has(atom!("init")),
        };
        if starts && has(module.name) {
            self.starters.push(mfa.module);
        }
        match (Effect::of(mfa), operands) {
            (Some(Effect::Starts), [name, callback, ..]) if mfa.module == atom!("gen_server") => {
                let name = match &name.kind {
                    TermKind::Con(Ctor::Named(tag), parts) if *tag == atom!("local") => {
                        parts.first()
                    }
                    _ => Some(name),
                };
                let is_own = as_atom(callback) == Some(module.name);
                if is_own { &mut self.names } else { &mut self.foreign_names }.extend(name);
            }
            (Some(Effect::Spawns), _) => {
                let bodies = operands.iter().flat_map(|operand| spawned(module, operand, operands));
                self.spawned.extend(bodies.map(NodeId::of));
            }
            (Some(Effect::StartsByHand), _) => self.starts_by_hand = true,
            (Some(Effect::Probes), [module, name, _]) => {
                self.probes.insert((as_atom(module), as_atom(name)));
            }
            _ if mfa.name == atom!("module_info") && mfa.module != module.name => {
                self.probes.insert((Some(mfa.module), None));
            }
            _ => {}
        }
    }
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
    std::iter::successors(named(operand).or_else(by_name), only_call).take(MAX_FORWARDS).collect()
}
