//! Which crashes the handlers around an expression catch, and whether they expect them.

use falsify_lambda::term::{Binding, Clause, Ctor, Global, Literal, Mfa, Pattern, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Atom, Source, atom};

use super::Solver;
use crate::Kind;
use crate::types::Ty;

/// Sets of kinds, as bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cover {
    pub caught: u32,
    /// Those that some handler names.
    pub named: u32,
}

impl Cover {
    pub const NONE: Cover = Cover { caught: 0, named: 0 };
    /// The cover of what has no callers yet.
    pub const UNREACHED: Cover = Cover { caught: u32::MAX, named: 0 };
    pub const THROWS: u32 = 1 << 31;
    /// Among those named: some error or exit, which need not be one of the runtime's.
    pub const SOME_FAILURE: u32 = 1 << 30;

    pub fn bit(kind: Kind) -> u32 {
        1 << kind as u32
    }

    /// Under both sets of handlers.
    pub fn with(self, other: Cover) -> Cover {
        Cover { caught: self.caught | other.caught, named: self.named | other.named }
    }

    /// Under one set or the other.
    pub fn either(self, other: Cover) -> Cover {
        Cover { caught: self.caught & other.caught, named: self.named | other.named }
    }
}

fn crashes() -> impl Iterator<Item = Kind> {
    Kind::ALL.iter().copied().filter(|&kind| kind <= Kind::Undef)
}

impl<'p> Solver<'p> {
    pub(super) fn cover_of(&mut self, handlers: &'p [Clause]) -> Cover {
        let mut cover = Cover::NONE;
        for handler in handlers {
            let [class, reason, _] = &handler.patterns[..] else { continue };
            let (class, reason) = (self.widest(class), self.widest(reason));
            let [error, exit, throw] = [atom!("error"), atom!("exit"), atom!("throw")]
                .map(|name| self.types.leaves(class).atoms.contains(name));
            let mut caught = if throw { Cover::THROWS } else { 0 };
            if exit {
                caught |= Cover::bit(Kind::UnhandledRequest);
            }
            for kind in crashes().filter(|_| error) {
                let name = Atom::new(kind.name());
                let forms = [self.types.atom(name), self.record(name, 2)];
                if forms.into_iter().any(|form| self.types.overlaps(form, reason)) {
                    caught |= Cover::bit(kind);
                }
            }
            let is_catch_all = reason == Ty::ANY && handler.guard.is_empty();
            let named = match is_catch_all && handler.span.source == Source::Written {
                true => caught & named_in(Node::Term(&handler.body)),
                false => caught,
            };
            let expects = if !is_catch_all && (error || exit) { Cover::SOME_FAILURE } else { 0 };
            let passes_on = is_catch_all && raises_again(&handler.body);
            cover = cover.with(Cover {
                caught: if passes_on { named } else { caught },
                named: named | expects,
            });
        }
        cover
    }

    /// The kinds of crash that code may be steering clear of by this call: any, if it asks for OTP's
    /// release, and `undef` if it asks what a module exports.
    pub(super) fn doubts(&self, mfa: Mfa, args: &[Ty]) -> u32 {
        let item = || args.first().and_then(|&item| self.types.as_atom(item)).map(Atom::as_str);
        match mfa.name {
            _ if self.frame.module.otp => 0,
            name if name == atom!("system_info")
                && matches!(item(), Some("otp_release" | "version")) =>
            {
                u32::MAX
            }
            name if name == atom!("function_exported") => Cover::bit(Kind::Undef),
            _ => 0,
        }
    }

    /// Evaluates branches that may be meant for another release, if the frame has asked about that.
    pub(super) fn doubting<T>(&mut self, branches: impl FnOnce(&mut Self) -> T) -> T {
        let (cover, doubts) = (self.frame.cover, self.frame.doubts);
        self.frame.cover = cover.with(Cover { caught: doubts, named: doubts });
        let answer = branches(self);
        self.frame.cover = cover;
        answer
    }

    /// `try not_reached = f() catch error:Expected -> ok end` says that the call is to raise.
    pub(super) fn asserts_a_raise(&mut self, binding: &'p Binding) -> bool {
        let value = match binding.value.kind {
            TermKind::Var(var) => {
                self.env.origin(var).map_or(&binding.value, |origin| origin.subject)
            }
            _ => &binding.value,
        };
        self.frame.cover.named & Cover::SOME_FAILURE != 0
            && matches!(value.kind, TermKind::App(..))
            && {
                let pattern = self.widest(&binding.pattern);
                self.types
                    .as_atom(pattern)
                    .is_some_and(|name| !matches!(name.as_str(), "ok" | "true" | "false"))
            }
    }

    /// A `catch` takes everything. It expects what any pattern of its function names.
    pub(super) fn cover_of_catch(&mut self) -> Cover {
        let (owner, body) = (self.callee(self.frame.fun).owner, self.body(self.frame.fun));
        let find =
            || body.map_or(0, |(_, definition, _)| named_in(Node::Term(&definition.lambda.body)));
        let named = *self.named_reasons.entry(owner).or_insert_with(find);
        Cover { caught: u32::MAX, named }
    }
}

/// The reasons that the patterns below `node` spell out.
fn named_in(node: Node) -> u32 {
    let mut named = 0;
    walk(node, &mut |node| {
        if let Node::Pattern(
            Pattern::Lit(Literal::Atom(name)) | Pattern::Con(Ctor::Named(name), _),
        ) = node
        {
            named |= Kind::from_name(name.as_str()).map_or(0, Cover::bit);
        }
    });
    named
}

fn raises_again(body: &Term) -> bool {
    match &body.last().kind {
        TermKind::App(callee, _) => matches!(callee.kind, TermKind::Global(Global::Remote(mfa))
            if (mfa.module, mfa.name) == (atom!("erlang"), atom!("raise"))),
        _ => false,
    }
}
