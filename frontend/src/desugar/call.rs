//! Calls and references to named functions, and the calls that parse transforms rewrite.

use falsify_lambda::term::{Global, Literal, Mfa, Mismatch, Pattern, Prim, Term, TermKind};
use falsify_lambda::{Atom, Span, atom};

use super::expression::{Steps, after_steps};
use super::function::{Translator, made_up_clause, matching, unknown};
use super::{builtins, generated, walk};
use crate::ast::{Expr, ExprKind, NameArity};

impl Translator<'_> {
    pub fn call(
        &mut self,
        span: Span,
        callee: &Expr,
        args: &[Expr],
        steps: &mut Steps,
    ) -> TermKind {
        let arity = args.len() as u32;
        let target = match &callee.kind {
            ExprKind::Atom(name) => match args {
                [what, record] if *name == atom!("record_info") => {
                    return self.record_info(span, what, record);
                }
                _ => self.resolve(span, (*name, arity)),
            },
            ExprKind::Remote(module, name) => match (walk::as_atom(module), walk::as_atom(name)) {
                (Some(module), Some(name)) => Some(Global::Remote(Mfa { module, name, arity })),
                _ => {
                    self.forbid_in_guard(span);
                    let prim = if self.attributes.tuple_calls { Prim::Unknown } else { Prim::Call };
                    let operands = [&**module, &**name].into_iter().chain(args);
                    return TermKind::Prim(prim, self.operands(operands, steps));
                }
            },
            _ => {
                self.forbid_in_guard(span);
                let mut operands = self.operands([callee].into_iter().chain(args), steps);
                return TermKind::App(Box::new(operands.remove(0)), operands);
            }
        };
        let Some(target) = target else {
            // A function that a transform supplies may take its arguments as notation.
            if !self.attributes.unknown_transforms.is_empty() {
                return self.quoted(args);
            }
            return TermKind::Prim(Prim::Unknown, self.operands(args, steps));
        };
        match target {
            Global::Remote(Mfa { module, name, .. }) if module == atom!("erlang") => {
                self.is_stub |= name == atom!("nif_error");
                if name == atom!("is_record") {
                    let args = self.operands(args, steps);
                    return self.record_test(span, args);
                }
            }
            Global::Remote(target) => {
                self.forbid_in_guard(span);
                if self.attributes.is_notation(target.module) {
                    return self.quoted(args);
                }
                if let Some(kind) = self.transformed(span, target, args, steps) {
                    return kind;
                }
            }
            Global::Local(..) => self.forbid_in_guard(span),
        }
        let callee = Term { span: callee.span, kind: TermKind::Global(target) };
        TermKind::App(Box::new(callee), self.operands(args, steps))
    }

    /// What a name without a module stands for. `None` if it may be in a form that was not read.
    pub fn resolve(&mut self, span: Span, key @ (name, arity): NameArity) -> Option<Global> {
        let attributes = self.attributes;
        let remote = |module| Some(Global::Remote(Mfa { module, name, arity }));
        if self.in_guard && builtins::is_guard_function(key) {
            return remote(atom!("erlang"));
        }
        if attributes.defines(key) {
            return Some(Global::Local(name, arity));
        }
        if let Some(&module) = attributes.imports.get(&key) {
            return remote(module);
        }
        if builtins::is_auto_imported(key) {
            return remote(atom!("erlang"));
        }
        if attributes.whole {
            self.refuse(span, format!("{name}/{arity} is neither defined nor imported"));
        }
        None
    }

    pub fn remote_fun(&mut self, span: Span, parts: &[Expr; 3], steps: &mut Steps) -> TermKind {
        match parts.each_ref().map(|part| &part.kind) {
            [&ExprKind::Atom(module), &ExprKind::Atom(name), &ExprKind::Int(arity @ 0..=255)] => {
                TermKind::Global(Global::Remote(Mfa { module, name, arity: arity as u32 }))
            }
            _ => call_erlang(span, atom!("make_fun"), self.operands(parts, steps)),
        }
    }

    /// `integer(X)` and its kin, as a whole guard test.
    pub fn old_guard_test(&mut self, test: &Expr) -> Option<Term> {
        let (key, args) = walk::plain_call(test)?;
        let name = builtins::modern_test(key)?;
        let args = args.iter().map(|arg| self.closed(arg)).collect();
        let kind = match name == atom!("is_record") {
            true => self.record_test(test.span, args),
            false => call_erlang(test.span, name, args),
        };
        Some(Term { span: test.span, kind })
    }

    fn forbid_in_guard(&mut self, span: Span) {
        if self.in_guard {
            self.refuse(span, "this call is not allowed in a guard");
        }
    }

    /// A call that `ms_transform`, `qlc` or lager's transform replaces with other code.
    fn transformed(
        &mut self,
        span: Span,
        target: Mfa,
        args: &[Expr],
        steps: &mut Steps,
    ) -> Option<TermKind> {
        let (first, rest) = args.split_first()?;
        match (target.module.as_str(), target.name.as_str(), &first.kind) {
            ("ets" | "dbg", "fun2ms", ExprKind::Fun(..))
            | ("qlc", "q", ExprKind::Comprehension(_)) => {
                let mut operands = self.mentioned(first);
                operands.append(&mut self.operands(rest, steps));
                Some(TermKind::Prim(Prim::Unknown, operands))
            }
            ("lager", name, _) if is_log_level(name) => Some(self.perhaps_evaluate(span, args)),
            _ => None,
        }
    }

    /// A call whose arguments may never be evaluated as they are written.
    fn quoted(&mut self, args: &[Expr]) -> TermKind {
        TermKind::Prim(Prim::Unknown, args.iter().flat_map(|arg| self.mentioned(arg)).collect())
    }

    /// The variables and local functions that quoted code may use in unknown ways.
    fn mentioned(&mut self, quoted: &Expr) -> Vec<Term> {
        let mut terms = Vec::new();
        walk::any(quoted, &mut |part| {
            self.is_guess |= matches!(part.kind, ExprKind::UnknownMacro(_));
            let kind = match (&part.kind, walk::plain_reference(part)) {
                (ExprKind::Var(name), _) => self.scope.lookup(*name).map(TermKind::Var),
                (_, Some(key @ (name, arity))) if self.attributes.defines(key) => {
                    Some(TermKind::Global(Global::Local(name, arity)))
                }
                _ => None,
            };
            terms.extend(kind.map(|kind| Term { span: generated(part.span), kind }));
            false
        });
        terms
    }

    /// The arguments of a call to log are evaluated only if its level is switched on.
    fn perhaps_evaluate(&mut self, span: Span, args: &[Expr]) -> TermKind {
        let (mark, mut steps) = (self.scope.mark(), Steps::new());
        let operands = self.operands(args, &mut steps);
        self.scope.leave(mark);
        let logged = Term { span, kind: TermKind::Prim(Prim::Unknown, operands) };
        let logged = after_steps(steps, logged);
        let anything = || Term { span: generated(span), kind: unknown() };
        let clauses = vec![
            made_up_clause(span, Pattern::Lit(Literal::Atom(atom!("true"))), logged),
            made_up_clause(span, Pattern::Wild, anything()),
        ];
        matching(span, vec![anything()], clauses, Mismatch::CaseClause).kind
    }
}

pub fn call_erlang(span: Span, name: Atom, args: Vec<Term>) -> TermKind {
    let target = Mfa { module: atom!("erlang"), name, arity: args.len() as u32 };
    TermKind::App(Box::new(Term { span, kind: TermKind::Global(Global::Remote(target)) }), args)
}

fn is_log_level(name: &str) -> bool {
    let level = name.strip_suffix("_unsafe").unwrap_or(name);
    matches!(level, "debug" | "info" | "notice" | "warning" | "error" | "none")
        || matches!(level, "critical" | "alert" | "emergency")
}
