//! Finds the clause that refuses a value, and writes its guard back as Erlang.

use std::cmp::Reverse;

use falsify_engine::{Expected, Kind};
use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::{
    Clause, Ctor, Definition, Global, Guard, Literal, Prim, Term, TermKind,
};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Location, Span, atom};

use super::Writer;
use super::slips::likeness;

/// A longer guard is only pointed at.
const LONGEST: usize = 80;

impl<'a> Writer<'a> {
    /// The guard of the clause with this head, if it is short and can be spelt.
    pub(super) fn guard(&self, head: &Location) -> Option<String> {
        let (module, definition) = self.function_at(head)?;
        let mut found = Vec::new();
        each_match(definition, |_, clauses| {
            found.extend(clauses.iter().filter(|c| c.span == head.span && !c.guard.is_empty()));
        });
        // The clauses that come from one macro share a span.
        let [clause] = found[..] else { return None };
        let text = Speller { module, definition }.guard(&clause.guard)?;
        (text.chars().count() <= LONGEST).then_some(text)
    }

    /// Where the value is refused. Of a function's clauses, that is the head that comes closest.
    pub(super) fn fault_place(&self) -> Location {
        let fault = &self.finding.fault;
        let mut place = fault.location.clone();
        let Some((_, definition)) =
            self.function_at(&place).filter(|_| fault.reason == Kind::FunctionClause)
        else {
            return place;
        };
        each_match(definition, |span, clauses| {
            if span == fault.location.span && clauses.len() == fault.expected.len() {
                let closeness = |(_, expected): &(&Clause, &Expected)| {
                    Reverse(likeness(&fault.got, &expected.row))
                };
                let closest = clauses.iter().zip(&fault.expected).min_by_key(closeness);
                place.span = closest.map_or(span, |(clause, _)| clause.span);
            }
        });
        place
    }

    /// The last function to start at or before a place, as a `.beam` file records no ends.
    pub(super) fn function_at(&self, place: &Location) -> Option<(&'a Module, &'a Definition)> {
        let start = |span: Span| (span.line, span.column);
        [self.refuser(), self.module].into_iter().find_map(|module| {
            let before = |f: &&Function| {
                f.span.line > 0
                    && start(f.span) <= start(place.span)
                    && module.locate(f.span).path == place.path
            };
            let function =
                module.functions().iter().filter(before).max_by_key(|f| start(f.span))?;
            Some((module, function.definition()?))
        })
    }
}

fn each_match<'d>(definition: &'d Definition, mut visit: impl FnMut(Span, &'d [Clause])) {
    walk(Node::Term(&definition.lambda.body), &mut |node| {
        let Node::Term(term) = node else { return };
        match &term.kind {
            TermKind::Match(matching) => visit(term.span, &matching.clauses),
            TermKind::Receive(receive) => visit(term.span, &receive.clauses),
            TermKind::Try(attempt) => visit(term.span, &attempt.clauses),
            _ => {}
        }
    });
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
