//! Writes a guard back as Erlang. It is spelt from its λC, since a `.beam` file has no text to quote.

use falsify_lambda::atom;
use falsify_lambda::module::Module;
use falsify_lambda::term::{Ctor, Definition, Global, Guard, Literal, Prim, Term, TermKind};
use falsify_lambda::value::Value;
use falsify_otp::operators::{Precedence, precedence};

/// `None` if it has a part that is not worth spelling, such as a binary or a map.
pub(super) fn spell(guard: &Guard, module: &Module, definition: &Definition) -> Option<String> {
    Speller { module, definition }.guard(guard)
}

/// A text, and how tightly its outermost operator binds.
type Spelt = (String, Precedence);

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

    fn term(&self, term: &Term) -> Option<Spelt> {
        let text = match &term.kind {
            TermKind::Var(var) => {
                self.definition.variables.get(var.0 as usize)?.as_ref()?.as_str().into()
            }
            TermKind::Lit(
                literal @ (Literal::Atom(_) | Literal::Int(_) | Literal::Float(_) | Literal::Nil),
            ) => Value::from(literal).to_string(),
            TermKind::Con(Ctor::Tuple, parts) => format!("{{{}}}", self.terms(parts)?),
            TermKind::OrElse(left, right) => {
                return self.infix(left, "orelse", Precedence::OrElse, right);
            }
            TermKind::AndAlso(left, right) => {
                return self.infix(left, "andalso", Precedence::AndAlso, right);
            }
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
                        format!("not {}", self.operand(only, |inner| inner < Precedence::Prefix)?)
                    }
                    _ => format!("{}({})", function.name, self.terms(arguments)?),
                }
            }
            _ => return None,
        };
        Some((text, Precedence::Prefix))
    }

    fn infix(&self, left: &Term, sign: &str, level: Precedence, right: &Term) -> Option<Spelt> {
        // `andalso` and `orelse` associate either way. Other operators of one level get brackets.
        let is_loose = |inner| inner < level || inner == level && level > Precedence::AndAlso;
        let (left, right) = (self.operand(left, is_loose)?, self.operand(right, is_loose)?);
        Some((format!("{left} {sign} {right}"), level))
    }

    fn operand(&self, term: &Term, needs_brackets: impl Fn(Precedence) -> bool) -> Option<String> {
        let (text, level) = self.term(term)?;
        Some(if needs_brackets(level) { format!("({text})") } else { text })
    }
}
