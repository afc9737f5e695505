//! Where the values of variables came from.

use falsify_lambda::term::{Global, Mfa, Pattern, Term, TermKind, Var};
use falsify_lambda::{Span, atom};

use super::{Origin, Path};
use crate::types::Ty;

/// How many variables are looked through, which keeps the cost of a long chain of them linear.
const MAX_LINKS: usize = 16;

impl<'p> Path<'p, '_> {
    /// Where the value of a variable was made, if that is in this body.
    pub fn built_at(&self, term: &'p Term) -> Option<Span> {
        let source = self.source_of(term);
        let is_variable = |term: &Term| matches!(term.kind, TermKind::Var(_));
        (is_variable(term) && !is_variable(source)).then_some(source.span)
    }

    /// The term that a variable was taken from, through other variables: an expression or a parameter.
    pub fn source_of(&self, mut term: &'p Term) -> &'p Term {
        for _ in 0..MAX_LINKS {
            let TermKind::Var(var) = term.kind else { break };
            let Some(origin) = self.env.origin(var) else { break };
            term = origin.subject;
        }
        term
    }

    /// The same, through the variables alone that are bound to the whole of a term.
    pub fn whole_source_of(&self, mut term: &'p Term) -> &'p Term {
        for _ in 0..MAX_LINKS {
            let TermKind::Var(var) = term.kind else { break };
            match self.env.origin(var) {
                Some(Origin { subject, pattern }) if alias(pattern) == Some(var) => term = subject,
                _ => break,
            }
        }
        term
    }

    /// The position of the parameter that this term is the whole of.
    pub fn parameter(&self, term: &'p Term) -> Option<usize> {
        let TermKind::Var(var) = term.kind else { return None };
        let params = &self.lambda.params;
        match self.env.origin(var) {
            None => params.iter().position(|&param| param == var),
            Some(Origin { subject, pattern }) => {
                (alias(pattern) == Some(var)).then(|| self.parameter(subject)).flatten()
            }
        }
    }

    /// Whether some operand is a proper part of a parameter: the one in its own place, if `in_place`.
    pub fn descends(&self, operands: &'p [Term], in_place: bool) -> bool {
        let params = &self.lambda.params;
        operands.iter().enumerate().any(|(at, mut term)| {
            let mut proper = false;
            while let TermKind::Var(var) = term.kind {
                let Some(Origin { subject, pattern }) = self.env.origin(var) else {
                    return proper
                        && if in_place {
                            params.get(at) == Some(&var)
                        } else {
                            params.contains(&var)
                        };
                };
                proper |= is_proper_part(pattern, var);
                term = subject;
            }
            false
        })
    }

    /// The arguments that an unknown one was computed from. In `adapt(Fun, arity_of(Fun))` a clause
    /// that the second selects may never meet the first, and the types of the two cannot show that.
    pub fn entangled(&self, operands: &'p [Term], args: &[Ty]) -> Vec<usize> {
        let known = |at: &usize| args[*at] != Ty::ANY;
        if !(0..operands.len()).any(|at| known(&at)) {
            return Vec::new();
        }
        let mut inputs = Vec::new();
        for (operand, &ty) in operands.iter().zip(args) {
            if self.types.is_vague(ty) && matches!(self.source_of(operand).kind, TermKind::App(..))
            {
                self.add_inputs(operand, &mut inputs);
            }
        }
        let is_input =
            |at: &usize| matches!(operands[*at].kind, TermKind::Var(var) if inputs.contains(&var));
        (0..operands.len()).filter(known).filter(is_input).collect()
    }

    /// The variables that are handed to the calls which a term is the result of.
    fn add_inputs(&self, term: &'p Term, inputs: &mut Vec<Var>) {
        let TermKind::App(_, operands) = &self.source_of(term).kind else { return };
        for operand in operands {
            match operand.kind {
                TermKind::Var(var) if inputs.contains(&var) => continue,
                TermKind::Var(var) => inputs.push(var),
                _ => {}
            }
            self.add_inputs(operand, inputs);
        }
    }
}

/// The variable that `Pattern = Variable` binds to the whole.
pub fn alias(pattern: &Pattern) -> Option<Var> {
    match pattern {
        Pattern::Bind(var) => Some(*var),
        Pattern::Both(left, right) => alias(left).or_else(|| alias(right)),
        _ => None,
    }
}

fn is_proper_part(pattern: &Pattern, var: Var) -> bool {
    match pattern {
        Pattern::Bind(bound) => *bound != var,
        Pattern::Both(left, right) => is_proper_part(left, var) && is_proper_part(right, var),
        Pattern::Bits(segments) => segments.len() > 1,
        _ => true,
    }
}

/// Whether this term is `self()`.
pub fn is_self(term: &Term) -> bool {
    let this = Global::Remote(Mfa { module: atom!("erlang"), name: atom!("self"), arity: 0 });
    matches!(&term.kind, TermKind::App(callee, _) if callee.kind == TermKind::Global(this))
}
