//! The part of the index that one module gives. Modules can be scanned side by side.

use falsify_lambda::module::Module;
use falsify_lambda::term::{Ctor, Definition, Global, Mfa, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Atom, atom};
use rustc_hash::FxHashSet;

use super::{Role, as_atom};
use crate::name::Name;
use crate::otp::{Effect, behaviours};

pub struct Scan<'p> {
    pub(super) module: &'p Module,
    pub(super) role: Role,
    pub(super) mentions: Vec<Mention<'p>>,
    /// Each behaviour that it names a callback module to, with that module.
    pub(super) starts: Vec<(Atom, Atom)>,
    /// The atoms that its expressions have, as values or as tags.
    pub(super) atoms: FxHashSet<Atom>,
    /// Whether it spells the reason with which a behaviour refuses a callback's result.
    pub(super) names_bad_return: bool,
}

/// A call of `target`, or with no `args` a fun of it, in the function `owner`.
pub(super) struct Mention<'p> {
    pub target: Mfa,
    pub args: Option<&'p [Term]>,
    pub owner: Mfa,
    pub definition: &'p Definition,
}

impl<'p> Scan<'p> {
    pub fn of(module: &'p Module, role: Role) -> Scan<'p> {
        let mut scan = Scan {
            module,
            role,
            mentions: Vec::new(),
            starts: Vec::new(),
            atoms: FxHashSet::default(),
            names_bad_return: false,
        };
        for function in module.functions() {
            let owner = Mfa { module: module.name, name: function.name, arity: function.arity };
            if let Some(definition) = function.definition() {
                scan.add(owner, definition);
            }
        }
        scan
    }

    fn add(&mut self, owner: Mfa, definition: &'p Definition) {
        let mut callee: Option<&Term> = None;
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            let name = match node {
                Node::Term(term) => Name::of_term(term),
                Node::Pattern(pattern) => Name::of_pattern(pattern),
            };
            self.names_bad_return |=
                name.is_some_and(|it| it.size > 0 && behaviours::is_bad_return(it.atom));
            let Node::Term(term) = node else { return };
            self.starts.extend(start(term));
            self.atoms.extend(name.map(|it| it.atom));
            let (named, args) = match &term.kind {
                TermKind::App(called, args) => (*callee.insert(called), Some(&args[..])),
                _ if callee.is_some_and(|called| std::ptr::eq(called, term)) => return,
                _ => (term, None),
            };
            let Some(target) = named.function_named(owner.module) else { return };
            // Operators and the like are most of all calls, and nobody asks who makes them.
            if target.module != atom!("erlang") || Effect::of(target) == Some(Effect::Loads) {
                self.mentions.push(Mention { target, args, owner, definition });
            }
        });
    }
}

/// The behaviour and the callback module of `gen_server:start(module, …)`, or of the same call as a
/// child specification writes it: `{gen_server, start, [module, …]}`.
fn start(term: &Term) -> Option<(Atom, Atom)> {
    let (behaviour, function, args) = match &term.kind {
        TermKind::App(callee, args) => match callee.kind {
            TermKind::Global(Global::Remote(mfa)) => (mfa.module, mfa.name, &args[..]),
            _ => return None,
        },
        TermKind::Con(Ctor::Named(module), parts) => match &parts[..] {
            [function, Term { kind: TermKind::List(args, _), .. }] => {
                (*module, as_atom(function)?, &args[..])
            }
            _ => return None,
        },
        _ => return None,
    };
    let from_end = behaviours::place_of_callback_module(behaviour, function)?;
    let callback = args.get(args.len().checked_sub(from_end)?)?;
    Some((behaviour, as_atom(callback)?))
}
