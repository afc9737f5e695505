//! Explains a pattern that fails although its shape agrees with the value: it has a variable that is
//! bound already, or its subject is a call that has dealt with such values.

use falsify_engine::type_tree::rows_overlap;
use falsify_engine::{Operation, TypeTree};
use falsify_lambda::term::{Global, Mfa, Pattern, Term, TermKind, Var};
use falsify_lambda::{Location, Span};

use super::syntax::Head;
use super::{Writer, step};
use crate::Step;

/// A variable that a pattern compares with, and does not bind.
pub(super) struct Bound {
    pub(super) hint: String,
    /// Where it was bound, if that is outside the pattern.
    pub(super) step: Option<Step>,
}

impl<'a> Writer<'a> {
    /// The variable that keeps a pattern from matching, where nothing else does.
    pub(super) fn bound_variable(&mut self) -> Option<Bound> {
        let fault = &self.finding.fault;
        if !matches!(fault.operation, Operation::Match | Operation::Clause | Operation::Generator) {
            return None;
        }
        // A guard may be what refuses, except in a clause that is known to fail by its patterns.
        let rows = fault.expected.iter().filter(|expected| {
            (expected.guarded.is_none() || fault.operation == Operation::Clause)
                && rows_overlap(&fault.got, &expected.row)
        });
        let rows: Vec<&TypeTree> = rows.flat_map(|expected| &expected.row).collect();
        if rows.is_empty() {
            return None;
        }
        let (module, definition) = self.function_at(&fault.location)?;
        let heads = self.syntax.heads(definition);
        let name = |var: Var| *definition.variables.get(var.0 as usize)?;
        let mut compared: Vec<(&Head, Var)> = Vec::new();
        for head in heads.at(fault.location.span) {
            compared.extend(head.variables().into_iter().filter_map(|pattern| match pattern {
                Pattern::Same(var) => Some((head, *var)),
                _ => None,
            }));
        }
        compared.retain(|&(_, var)| {
            name(var).is_some_and(|name| rows.iter().any(|r| has(r, &TypeTree::Variable(name))))
        });
        let &(head, var) = compared.first()?;
        let mut names: Vec<&str> =
            compared.iter().filter_map(|&(_, var)| Some(name(var)?.as_str())).collect();
        names.sort_unstable();
        names.dedup();
        let (first, binder) = (name(var)?.as_str(), heads.binder(var));
        if binder.is_some_and(|binder| std::ptr::eq(binder, head)) {
            let hint = format!("{first} is in the pattern twice, so it matches only equal values");
            return Some(Bound { hint, step: None });
        }
        let hint = match names[..] {
            [_] => format!("{first} is bound already, so it matches only the value that it has"),
            _ => format!(
                "{} are bound already, so they match only the values that they have",
                names.join(" and ")
            ),
        };
        let place = binder.filter(|binder| binder.span.line > 0).map(|b| module.locate(b.span));
        Some(Bound { hint, step: place.map(|place| self.binding_step(place, first)) })
    }

    /// Points at a variable in the clause or the match that binds it.
    pub(super) fn binding_step(&mut self, place: Location, name: &str) -> Step {
        step(&self.narrowed(place, name), format!("{name} is bound here"))
    }

    /// The first use of a variable's name within a place, or else that place.
    fn narrowed(&mut self, mut place: Location, name: &str) -> Location {
        let (span, wanted) = (place.span, name.chars().collect::<Vec<char>>());
        let is_in_name =
            |c: Option<&char>| c.is_some_and(|c| c.is_alphanumeric() || "_@".contains(*c));
        let lines = self.sources.lines(&place.path).iter().enumerate();
        let mut found = lines
            .skip(span.line.saturating_sub(1) as usize)
            .map(|(before, text)| (before as u32 + 1, text))
            .take_while(|(line, _)| *line <= span.end_line)
            .flat_map(|(line, text)| {
                let text: Vec<char> = text.chars().collect();
                let starts = (0..text.len()).filter(|&at| {
                    text[at..].starts_with(&wanted)
                        && !is_in_name(text[..at].last())
                        && !is_in_name(text.get(at + wanted.len()))
                });
                let columns: Vec<u32> = starts.map(|at| at as u32 + 1).collect();
                let length = wanted.len() as u32;
                columns.into_iter().map(move |column| Span {
                    line,
                    column,
                    end_line: line,
                    end_column: column + length,
                    ..span
                })
            });
        place.span = found.find(|found| span.contains(*found)).unwrap_or(span);
        place
    }

    /// For a dead clause of a `case` on a call: the function that is called, and its clause that
    /// has the same pattern, which takes those values before they can be returned.
    pub(super) fn dead_clause_subject(&self) -> Option<(String, Option<Step>)> {
        let place = &self.finding.fault.location;
        let heads = self.syntax.heads(self.function_at(place)?.1);
        let mut here = heads.at(place.span).filter(|head| head.span == place.span);
        let (dead, owner) = here.find_map(|head| head.clause)?;
        let TermKind::Match(matching) = &owner.kind else { return None };
        let [Term { kind: TermKind::App(callee, _), .. }] = &matching.subjects[..] else {
            return None;
        };
        let (module, name, arity) = match callee.kind {
            TermKind::Global(Global::Local(name, arity)) => (self.module, name, arity),
            TermKind::Global(Global::Remote(f)) => {
                (self.program.module(f.module)?, f.name, f.arity)
            }
            _ => return None,
        };
        let callee = self.name(Mfa { module: module.name, name, arity });
        let inner = module.function(name, arity).and_then(|f| f.definition());
        let inner = inner.map(|definition| self.syntax.heads(definition));
        let taker = inner.iter().flat_map(|it| it.all()).find(|it| *it.patterns == *dead.patterns);
        let note = format!("{callee} takes such a value here, and returns something else");
        let step = taker.map(|head| step(&module.locate(head.span), note));
        Some((callee, step))
    }
}

/// Whether `part` is in `tree`, at any depth.
fn has(tree: &TypeTree, part: &TypeTree) -> bool {
    super::focus::any_part(tree, &|inner| inner == part)
}
