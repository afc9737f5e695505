//! Writes a clause's guard back as Erlang, since a guard is often all that refuses a value.

use falsify_lambda::module::Module;
use falsify_lambda::term::{Ctor, Definition, Global, Guard, Literal, Prim, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Location, Span, atom};

use super::{Writer, declaring, within};

/// A longer guard is only pointed at.
const LONGEST: usize = 80;

impl Writer<'_> {
    /// The guard of the clause with this head, if it is short and can be spelt.
    pub(super) fn guard(&self, head: &Location) -> Option<String> {
        let callees = self.finding.calls.iter().filter_map(|call| call.callee);
        let callees = callees.chain(declaring(&self.finding.fault.operation));
        let modules = callees.filter_map(|callee| self.program.module(callee.module));
        let (module, function) = [self.module].into_iter().chain(modules).find_map(|module| {
            let mut functions = module.functions().iter();
            Some((module, functions.find(|f| within(head, &module.locate(f.span)))?))
        })?;
        let definition = function.definition()?;
        let text = Speller { module, definition }.guard(guard_at(definition, head.span)?)?;
        (text.chars().count() <= LONGEST).then_some(text)
    }
}

/// `None` if several clauses have this span, as those from one macro do.
fn guard_at(definition: &Definition, head: Span) -> Option<&Guard> {
    let mut found = Vec::new();
    walk(Node::Term(&definition.lambda.body), &mut |node| {
        let Node::Term(term) = node else { return };
        let (clauses, handlers) = match &term.kind {
            TermKind::Match(matching) => (&matching.clauses[..], &[][..]),
            TermKind::Receive(receive) => (&receive.clauses[..], &[][..]),
            TermKind::Try(attempt) => (&attempt.clauses[..], &attempt.handlers[..]),
            _ => return,
        };
        found.extend(
            clauses.iter().chain(handlers).filter(|c| c.span == head && !c.guard.is_empty()),
        );
    });
    if let [clause] = found[..] { Some(&clause.guard) } else { None }
}

struct Speller<'a> {
    module: &'a Module,
    definition: &'a Definition,
}

impl Speller<'_> {
    fn guard(&self, guard: &Guard) -> Option<String> {
        let alternatives: Option<Vec<String>> =
            guard.iter().map(|tests| self.terms(tests)).collect();
        Some(alternatives?.join("; "))
    }

    fn terms(&self, terms: &[Term]) -> Option<String> {
        let texts: Option<Vec<String>> =
            terms.iter().map(|term| Some(self.term(term)?.0)).collect();
        Some(texts?.join(", "))
    }

    /// The text, and how tightly its outermost operator binds.
    fn term(&self, term: &Term) -> Option<(String, u8)> {
        let text = match &term.kind {
            TermKind::Var(var) => {
                self.definition.variables.get(var.0 as usize)?.as_ref()?.as_str().into()
            }
            TermKind::Lit(Literal::Atom(name)) => name.to_string(),
            TermKind::Lit(Literal::Int(number)) => number.to_string(),
            TermKind::Lit(Literal::Float(number)) => crate::notation::float(*number),
            TermKind::Lit(Literal::Nil) => "[]".into(),
            TermKind::Con(Ctor::Tuple, parts) => format!("{{{}}}", self.terms(parts)?),
            TermKind::OrElse(left, right) => return self.infix(left, "orelse", 1, right),
            TermKind::AndAlso(left, right) => return self.infix(left, "andalso", 2, right),
            TermKind::Prim(Prim::Field { tag, index, .. }, record) => {
                let fields = &self.module.declarations.records.get(tag)?.fields;
                let field = fields.get((*index as usize).checked_sub(1)?)?.name;
                format!("{}#{tag}.{field}", self.terms(record)?)
            }
            TermKind::App(callee, arguments) => {
                let TermKind::Global(Global::Remote(function)) = callee.kind else { return None };
                let name = function.name.as_str();
                match (precedence(name), &arguments[..]) {
                    (Some(level), [left, right]) => return self.infix(left, name, level, right),
                    (_, [only]) if function.name == atom!("not") => {
                        format!("not {}", self.operand(only, TIGHTEST)?)
                    }
                    _ => format!("{}({})", function.name, self.terms(arguments)?),
                }
            }
            _ => return None,
        };
        Some((text, TIGHTEST))
    }

    fn infix(&self, left: &Term, sign: &str, level: u8, right: &Term) -> Option<(String, u8)> {
        // The shortcuts associate either way, and other operators are given brackets.
        let least = if level <= 2 { level } else { level + 1 };
        Some((
            format!("{} {sign} {}", self.operand(left, least)?, self.operand(right, least)?),
            level,
        ))
    }

    fn operand(&self, term: &Term, least: u8) -> Option<String> {
        let (text, level) = self.term(term)?;
        Some(if level < least { format!("({text})") } else { text })
    }
}

const TIGHTEST: u8 = 6;

fn precedence(operator: &str) -> Option<u8> {
    match operator {
        "==" | "/=" | "=:=" | "=/=" | "<" | "=<" | ">" | ">=" => Some(3),
        "+" | "-" | "bor" | "bxor" | "bsl" | "bsr" | "or" | "xor" => Some(4),
        "*" | "/" | "div" | "rem" | "band" | "and" => Some(5),
        _ => None,
    }
}
