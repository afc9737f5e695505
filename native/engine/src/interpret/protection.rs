//! Which crashes the handlers around an expression catch, and whether they expect them.

use falsify_lambda::term::{Binding, Clause, Ctor, Global, Literal, Pattern, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Source, atom};

use super::Interpreter;
use crate::Kind;
use crate::otp::{reason_named, spellings};
use crate::reasons::{Protection, Reasons};
use crate::types::Ty;

/// The kinds that the runtime raises as errors.
pub(super) fn crashes() -> impl Iterator<Item = Kind> {
    Kind::ALL.iter().copied().filter(|&kind| kind <= Kind::Undef)
}

impl<'p> Interpreter<'p, '_> {
    /// The protection of the expression at hand.
    pub(super) fn protection(&self) -> Protection {
        self.frame.protection.with(self.frame.past)
    }

    /// Evaluates a branch that the value at hand has chosen.
    pub(super) fn gated<T>(&mut self, branch: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.protection.gated;
        self.frame.protection.gated |= self.path.env.gate;
        let answer = branch(self);
        self.frame.protection.gated = outer;
        answer
    }

    pub(super) fn protection_of(&mut self, handlers: &'p [Clause]) -> Protection {
        let mut protection = Protection::NONE;
        for handler in handlers {
            let [class, reason, _] = &handler.patterns[..] else { continue };
            let (class, reason) = (self.path.widest(class), self.path.widest(reason));
            let [error, exit, throw] = [atom!("error"), atom!("exit"), atom!("throw")]
                .map(|name| self.path.types.leaves(class).atoms.contains(name));
            let mut caught = Reasons::THROWS.when(throw);
            if exit {
                caught |= Reasons::of(Kind::UnhandledRequest);
            }
            for kind in crashes().filter(|_| error) {
                for name in spellings(kind) {
                    let forms = [self.path.types.atom(name), self.path.types.record(name, 2)];
                    if forms.into_iter().any(|form| self.path.types.overlaps(form, reason)) {
                        caught |= Reasons::of(kind);
                    }
                }
            }
            let is_catch_all = reason == Ty::ANY && handler.guard.is_empty();
            let named = match is_catch_all && handler.span.source == Source::Written {
                true => caught & named_in(Node::Term(&handler.body)),
                false => caught,
            };
            let expects = Reasons::SOME_FAILURE.when(!is_catch_all && (error || exit));
            let passes_on = is_catch_all && raises_again(&handler.body);
            protection = protection.with(Protection {
                caught: expects | if passes_on { named } else { caught },
                named: named | expects,
                ..Protection::NONE
            });
        }
        protection
    }

    /// `try not_reached = f() catch error:Expected -> ok end` says that the call is to raise.
    pub(super) fn asserts_a_raise(&mut self, binding: &'p Binding) -> bool {
        let value = match binding.value.kind {
            TermKind::Var(var) => {
                self.path.env.origin(var).map_or(&binding.value, |origin| origin.subject)
            }
            _ => &binding.value,
        };
        self.frame.protection.named.contains(Reasons::SOME_FAILURE)
            && matches!(value.kind, TermKind::App(..))
            && {
                let pattern = self.path.widest(&binding.pattern);
                self.path
                    .types
                    .as_atom(pattern)
                    .is_some_and(|name| !matches!(name.as_str(), "ok" | "true" | "false"))
            }
    }

    /// A `catch` takes everything. It expects what any pattern of its function names.
    pub(super) fn protection_of_catch(&mut self) -> Protection {
        let (owner, body) =
            (self.path.code.callee(self.path.fun).owner, self.path.code.body(self.path.fun));
        let find = || {
            body.map_or(Reasons::empty(), |(_, definition, _)| {
                named_in(Node::Term(&definition.lambda.body))
            })
        };
        let named = *self.path.code.named_reasons.entry(owner).or_insert_with(find);
        Protection { caught: Reasons::all(), named, ..Protection::NONE }
    }
}

/// The reasons that the patterns below `node` spell out.
fn named_in(node: Node) -> Reasons {
    let mut named = Reasons::empty();
    walk(node, &mut |node| {
        if let Node::Pattern(
            Pattern::Lit(Literal::Atom(name)) | Pattern::Con(Ctor::Named(name), _),
        ) = node
        {
            named |= reason_named(*name).map_or(Reasons::empty(), Reasons::of);
        }
    });
    named
}

/// Whether every path through a handler ends in `erlang:raise/3`.
fn raises_again(body: &Term) -> bool {
    let all = |clauses: &[Clause]| clauses.iter().all(|clause| raises_again(&clause.body));
    match &body.last().kind {
        TermKind::App(callee, _) => matches!(callee.kind, TermKind::Global(Global::Remote(mfa))
            if (mfa.module, mfa.name) == (atom!("erlang"), atom!("raise"))),
        TermKind::Match(matching) => all(&matching.clauses),
        TermKind::Try(attempt) => {
            let ends = attempt.clauses.is_empty().then(|| raises_again(&attempt.body));
            ends.unwrap_or_else(|| all(&attempt.clauses)) && all(&attempt.handlers)
        }
        _ => false,
    }
}
