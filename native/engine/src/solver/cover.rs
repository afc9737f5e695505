//! Which crashes the handlers around an expression catch, and whether they expect them.

use falsify_lambda::term::{Binding, Clause, Ctor, Global, Literal, Pattern, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Atom, Source, atom};

use super::Solver;
use crate::Kind;
use crate::types::Ty;

/// What stands between a crash and a finding. Each field is a set of kinds, as bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cover {
    pub caught: u32,
    /// Those that some handler names.
    pub named: u32,
    /// Those that may have been raised on the way here, and so be what a handler is there for.
    pub risked: u32,
    /// Those that a test of the release, or of what a module exports, may be steering clear of.
    pub gated: u32,
}

impl Cover {
    pub const NONE: Cover = Cover { caught: 0, named: 0, risked: 0, gated: 0 };
    /// The cover of what has no callers yet.
    pub const UNREACHED: Cover = Cover { caught: u32::MAX, gated: u32::MAX, ..Cover::NONE };
    pub const THROWS: u32 = 1 << 31;
    /// Some error or exit, which need not be one of the runtime's.
    pub const SOME_FAILURE: u32 = 1 << 30;
    /// Among those risked: the process has sent itself a message. Among the reasons of a crash: it
    /// is the timeout of a `receive`, which a waiting message keeps from being read.
    pub const MAIL: u32 = 1 << 29;
    /// Every error and exit.
    pub const FAILURES: u32 = !(Cover::THROWS | Cover::MAIL);

    pub fn bit(kind: Kind) -> u32 {
        1 << kind as u32
    }

    /// Under both sets of handlers.
    pub fn with(self, other: Cover) -> Cover {
        Cover {
            caught: self.caught | other.caught,
            gated: self.gated | other.gated,
            ..self.either(other)
        }
    }

    /// Under one set or the other.
    pub fn either(self, other: Cover) -> Cover {
        Cover {
            caught: self.caught & other.caught,
            named: self.named | other.named,
            risked: self.risked | other.risked,
            gated: self.gated & other.gated,
        }
    }

    /// Whether a handler names a reason that may be raised before this point.
    pub fn expects_an_earlier_crash(self) -> bool {
        self.risked & self.caught & self.named & Cover::FAILURES != 0
    }
}

/// The tags of the reasons that a kind stands for. Zipped generators have one of their own.
fn spellings(kind: Kind) -> impl Iterator<Item = Atom> {
    let zipped = (kind == Kind::BadGenerator).then_some("bad_generators");
    [kind.name()].into_iter().chain(zipped).map(Atom::new)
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
                for name in spellings(kind) {
                    let forms = [self.types.atom(name), self.record(name, 2)];
                    if forms.into_iter().any(|form| self.types.overlaps(form, reason)) {
                        caught |= Cover::bit(kind);
                    }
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
                caught: expects | if passes_on { named } else { caught },
                named: named | expects,
                ..Cover::NONE
            });
        }
        cover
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
        Cover { caught: u32::MAX, named, ..Cover::NONE }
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
            let kind = match name.as_str() {
                "bad_generators" => Some(Kind::BadGenerator),
                name => Kind::from_name(name),
            };
            named |= kind.map_or(0, Cover::bit);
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
