//! Guards: what holds where one passes, and what holds where it does not.

use falsify_lambda::term::{Guard, Prim, Term, TermKind};

use super::Solver;
use crate::types::{Ty, Tys};

impl<'p> Solver<'p> {
    /// Takes it that the guard holds. False if it cannot.
    pub(super) fn admit(&mut self, guard: &'p Guard) -> bool {
        match &guard[..] {
            [] => true,
            [tests] => tests.iter().all(|test| self.admit_test(test)),
            alternatives => {
                let mut branches = self.fork();
                for tests in alternatives {
                    self.possibly(&mut branches, |solver| {
                        tests.iter().all(|test| solver.admit_test(test))
                    });
                }
                self.join(branches).is_ok()
            }
        }
    }

    pub(super) fn admit_test(&mut self, test: &'p Term) -> bool {
        if let TermKind::AndAlso(left, right) = &test.kind {
            return self.admit_test(left) && self.admit_test(right);
        }
        // A guard has no effects, whatever is known of the functions that it calls.
        let frame = self.frame;
        self.frame.watched = false;
        let holds = self.eval(test).is_ok_and(|ty| self.assume(test, ty, Ty::TRUE));
        self.frame = frame;
        holds
    }

    /// Takes it that the guard does not hold. False if it must.
    pub(super) fn refute(&mut self, guard: &'p Guard) -> bool {
        !guard.is_empty() && guard.iter().all(|tests| self.refute_all(tests))
    }

    /// Some test is the first to fail.
    fn refute_all(&mut self, tests: impl IntoIterator<Item = &'p Term>) -> bool {
        let mut branches = self.fork();
        let mut tests = tests.into_iter().peekable();
        while let Some(test) = tests.next() {
            self.possibly(&mut branches, |solver| solver.refute_test(test));
            if tests.peek().is_some() && !self.admit_test(test) {
                break;
            }
        }
        self.join(branches).is_ok()
    }

    pub(super) fn refute_test(&mut self, test: &'p Term) -> bool {
        match &test.kind {
            _ if self.is_exhausted() => true,
            TermKind::AndAlso(left, right) => self.refute_all([&**left, &**right]),
            TermKind::OrElse(left, right) if self.gives_boolean(left) => {
                self.refute_test(left) && self.refute_test(right)
            }
            // A test that raises fails, and that shows nothing.
            _ if !self.is_total(test) => true,
            _ => {
                let (ty, untrue) = (self.peek(test), self.types.subtract(Ty::ANY, Ty::TRUE));
                self.assume(test, ty, untrue)
            }
        }
    }

    fn gives_boolean(&mut self, term: &'p Term) -> bool {
        let ty = self.peek(term);
        self.types.is_subtype(ty, Ty::BOOL) && self.is_total(term)
    }

    /// Whether a guard expression is certain not to raise.
    fn is_total(&mut self, term: &'p Term) -> bool {
        self.budget.steps += 1;
        match &term.kind {
            TermKind::Var(_) | TermKind::Lit(_) => true,
            TermKind::Con(_, parts) => parts.iter().all(|part| self.is_total(part)),
            TermKind::List(elements, tail) => {
                elements.iter().chain([&**tail]).all(|part| self.is_total(part))
            }
            TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
                self.gives_boolean(left) && self.is_total(right)
            }
            TermKind::Prim(Prim::Field { tag, size, .. }, record) => {
                let (given, shape) = (self.peek(&record[0]), self.record(*tag, *size));
                self.types.is_subtype(given, shape) && self.is_total(&record[0])
            }
            TermKind::App(callee, operands) => {
                let Some(mfa) = self.modelled(callee, operands).map(|id| self.callee(id).mfa)
                else {
                    return false;
                };
                let args: Tys = operands.iter().map(|operand| self.peek(operand)).collect();
                self.takes_all(mfa.name.as_str(), &args)
                    && operands.iter().all(|operand| self.is_total(operand))
            }
            _ => false,
        }
    }

    /// Whether a guard function returns for every one of these arguments.
    fn takes_all(&mut self, name: &str, args: &[Ty]) -> bool {
        let domain: &[Ty] = match (name, args.len()) {
            ("==" | "/=" | "=:=" | "=/=" | "<" | ">" | "=<" | ">=" | "min" | "max", 2)
            | ("self" | "node", 0) => &[],
            (_, 1) if name.starts_with("is_") => &[],
            ("is_record", 3) => &[Ty::ANY, Ty::ATOM, Ty::POS_INT],
            ("is_function", 2) => &[Ty::ANY, Ty::NON_NEG_INT],
            ("is_map_key", 2) => &[Ty::ANY, Ty::MAP],
            ("not" | "and" | "or" | "xor", _) => &[Ty::BOOL, Ty::BOOL],
            ("+" | "-" | "*" | "band" | "bor" | "bxor" | "bnot", _) => &[Ty::INT, Ty::INT],
            ("div" | "rem" | "bsr", 2) => &[Ty::INT, Ty::POS_INT],
            ("abs" | "trunc" | "round", 1) => &[Ty::NUMBER],
            ("length", 1) => &[Ty::LIST],
            ("hd" | "tl", 1) => &[Ty::CONS],
            ("byte_size" | "bit_size", 1) => &[Ty::BITS],
            ("tuple_size", 1) => &[Ty::TUPLE],
            ("map_size", 1) => &[Ty::MAP],
            ("element", 2) => {
                let least = self.types.tuple_sizes(args[1]).bounds().map_or(0, |sizes| sizes.0);
                &[self.types.range(1, least), Ty::TUPLE]
            }
            _ => return false,
        };
        args.iter().zip(domain).all(|(&arg, &domain)| self.types.is_subtype(arg, domain))
    }
}
