//! Compiles clauses to flat matches by Wadler's method (*The Implementation of Functional
//! Programming Languages*, chapter 5). Neighbouring clauses that start by testing one variable for
//! a constructor share one match. What follows them is a join point, which each failure calls:
//!
//! ```text
//! match x with [S(Z) -> a, Z -> b, _ -> c]
//!
//! let next = rec _ () = c in
//! match x with [S(y) -> match y with [Z -> a, _ -> next ()], Z -> b, _ -> next ()]
//! ```

use std::cell::Cell;

use super::Flattener;
use crate::atom;
use crate::term::{
    Clause, Ctor, Guard, Literal, Match, Mismatch, Pattern, Segment, Term, TermKind, Try, Var,
};

/// What to do when no clause is left.
pub struct Failure {
    /// Small, and binds nothing, so that it can be copied.
    term: Term,
    /// How a match with no default fails in the same way: always, or if it is on this subject.
    implicit: Option<(Mismatch, Option<Var>)>,
    uses: Cell<usize>,
}

impl Failure {
    pub fn with(term: Term) -> Failure {
        Failure { term, implicit: None, uses: Cell::new(0) }
    }

    fn take(&self) -> Term {
        self.uses.set(self.uses.get() + 1);
        self.term.clone()
    }
}

/// A clause, part of the way through its patterns.
struct Row {
    /// What is left to test, the next one last.
    tests: Vec<(Var, Pattern)>,
    guard: Guard,
    body: Term,
}

/// The outermost layer of a pattern that can share a match with others.
#[derive(Clone, PartialEq)]
enum Head {
    Con(Ctor, usize),
    Cons,
    Lit(Literal),
}

impl Head {
    fn of(pattern: &Pattern) -> Option<Head> {
        match pattern {
            Pattern::Con(ctor, parts) => Some(Head::Con(*ctor, parts.len())),
            Pattern::List(..) => Some(Head::Cons),
            Pattern::Lit(Literal::Float(_) | Literal::String(_)) => None,
            Pattern::Lit(literal) => Some(Head::Lit(literal.clone())),
            _ => None,
        }
    }

    /// Whether the heads differ, and yet one term can have both.
    fn overlaps(&self, other: &Head) -> bool {
        match (self, other) {
            (Head::Con(Ctor::Tuple, size), Head::Con(Ctor::Named(_), arity))
            | (Head::Con(Ctor::Named(_), arity), Head::Con(Ctor::Tuple, size)) => {
                *size == arity + 1
            }
            _ => false,
        }
    }
}

/// Whether these are the paper's patterns already, with perhaps a default at the end.
pub fn are_flat(clauses: &[Clause]) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    clauses.iter().enumerate().all(|(index, clause)| {
        let flat = match &clause.patterns[..] {
            [Pattern::Wild] => index + 1 == clauses.len(),
            [Pattern::Con(ctor @ Ctor::Named(_), parts)] => {
                parts.iter().all(is_variable) && seen.insert((*ctor, parts.len()))
            }
            _ => false,
        };
        flat && clause.guard.is_empty()
    })
}

fn is_variable(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Wild | Pattern::Bind(_))
}

impl Flattener {
    pub(super) fn mismatch(&self, subjects: &[Var], mismatch: Mismatch) -> Failure {
        let implicit = match (mismatch, subjects) {
            (Mismatch::FunctionClause | Mismatch::IfClause, _) => Some((mismatch, None)),
            (_, [subject]) => Some((mismatch, Some(*subject))),
            _ => None,
        };
        let subjects = subjects.iter().map(|var| self.var(*var)).collect();
        let matching = Match { subjects, clauses: Vec::new(), mismatch };
        Failure { implicit, ..Failure::with(self.make(TermKind::Match(Box::new(matching)))) }
    }

    pub(super) fn clauses(
        &mut self,
        subjects: &[Var],
        clauses: Vec<Clause>,
        failure: &Failure,
    ) -> Term {
        let row = |Clause { patterns, guard, body, .. }| {
            let mut tests: Vec<_> = subjects.iter().copied().zip(patterns).collect();
            tests.reverse();
            Row { tests, guard, body }
        };
        self.rows(clauses.into_iter().map(row).collect(), failure)
    }

    fn rows(&mut self, rows: Vec<Row>, failure: &Failure) -> Term {
        let mut groups = self.groups(rows);
        let Some(last) = groups.pop() else { return failure.take() };
        let mut rest = self.group(last, failure);
        let mut joins = Vec::new();
        while let Some(group) = groups.pop() {
            let join = self.fresh();
            self.variables[join.0 as usize] = Some(atom!("next"));
            let next = Failure::with(self.apply(self.var(join), Vec::new()));
            let mut term = self.group(group, &next);
            match (next.uses.get(), default_of(&mut term)) {
                (0, _) => {}
                (1, Some(default)) if *default == next.term => *default = rest,
                _ => {
                    joins.push(self.binding(Pattern::Bind(join), self.function(None, vec![], rest)))
                }
            }
            rest = term;
        }
        self.let_in(joins, rest)
    }

    /// Splits the rows into runs that can share a match.
    fn groups(&mut self, rows: Vec<Row>) -> Vec<Vec<Row>> {
        let mut groups: Vec<Vec<Row>> = Vec::new();
        let mut open: Option<(Var, Vec<Head>)> = None;
        for mut row in rows {
            self.bind_variables(&mut row);
            let test = row.tests.last().and_then(|(var, pattern)| Some((*var, Head::of(pattern)?)));
            match (&mut open, test, groups.last_mut()) {
                (Some((subject, heads)), Some((var, head)), Some(group))
                    if *subject == var && !heads.iter().any(|other| other.overlaps(&head)) =>
                {
                    heads.extend(matches!(head, Head::Con(..)).then_some(head));
                    group.push(row);
                }
                (_, test, _) => {
                    open = test.map(|(var, head)| (var, vec![head]));
                    groups.push(vec![row]);
                }
            }
        }
        groups
    }

    /// Passes over the tests that cannot fail.
    fn bind_variables(&mut self, row: &mut Row) {
        while let Some((subject, pattern)) = row.tests.pop() {
            match pattern {
                Pattern::Wild => {}
                Pattern::Bind(var) => {
                    self.aliases.insert(var, subject);
                    let name = self.variables[var.0 as usize].take();
                    let known = &mut self.variables[subject.0 as usize];
                    *known = known.or(name);
                }
                Pattern::Both(left, right) => {
                    row.tests.extend([(subject, *right), (subject, *left)])
                }
                _ => return row.tests.push((subject, pattern)),
            }
        }
    }

    fn group(&mut self, rows: Vec<Row>, failure: &Failure) -> Term {
        let mut branches: Vec<(Head, Vec<Var>, Vec<Row>)> = Vec::new();
        let mut subject = Var(0);
        for mut row in rows {
            let Some((var, pattern)) = row.tests.pop() else { return self.guarded(row, failure) };
            let Some(head) = Head::of(&pattern) else {
                return self.primitive_test(var, pattern, row, failure);
            };
            subject = var;
            let parts = parts(pattern);
            let at = branches.iter().position(|(other, ..)| *other == head).unwrap_or_else(|| {
                branches.push((head, parts.iter().map(|_| self.fresh()).collect(), Vec::new()));
                branches.len() - 1
            });
            let (_, fields, rows) = &mut branches[at];
            row.tests.extend(fields.iter().copied().zip(parts).rev());
            rows.push(row);
        }
        let branch = |(head, fields, rows): (Head, Vec<Var>, Vec<Row>)| {
            let mut fields: Vec<_> = fields.into_iter().map(Pattern::Bind).collect();
            let pattern = match head {
                Head::Con(ctor, _) => Pattern::Con(ctor, fields),
                Head::Lit(literal) => Pattern::Lit(literal),
                Head::Cons => {
                    let tail = fields.pop().unwrap_or(Pattern::Wild);
                    Pattern::List(fields, Box::new(tail))
                }
            };
            (pattern, self.rows(rows, failure))
        };
        let branches = branches.into_iter().map(branch).collect();
        self.switch(subject, branches, failure)
    }

    fn switch(&self, subject: Var, mut branches: Vec<(Pattern, Term)>, failure: &Failure) -> Term {
        let implicit = failure.implicit.filter(|(_, only)| only.is_none_or(|only| only == subject));
        if implicit.is_none() {
            branches.push((Pattern::Wild, failure.take()));
        }
        let mut term = self.case(self.var(subject), branches);
        if let (TermKind::Match(matching), Some((mismatch, _))) = (&mut term.kind, implicit) {
            matching.mismatch = mismatch;
        }
        term
    }

    /// A pattern that is no constructor keeps its outermost layer, in a match of its own.
    fn primitive_test(
        &mut self,
        subject: Var,
        pattern: Pattern,
        mut row: Row,
        failure: &Failure,
    ) -> Term {
        let mut inner = Vec::new();
        let mut defer = |this: &mut Self, part: Pattern| {
            if is_variable(&part) {
                return part;
            }
            let var = this.fresh();
            inner.push((var, part));
            Pattern::Bind(var)
        };
        let pattern = match pattern {
            Pattern::Same(var) => Pattern::Same(self.resolve(var)),
            Pattern::Unknown(parts) => {
                Pattern::Unknown(parts.into_iter().map(|part| defer(self, part)).collect())
            }
            Pattern::Map(fields) => Pattern::Map(
                fields.into_iter().map(|(key, part)| (self.term(key), defer(self, part))).collect(),
            ),
            Pattern::Bits(segments) => {
                let flat = |segment: Segment<Pattern>| Segment {
                    size: segment.size.map(|size| self.term(size)),
                    value: match segment.value {
                        Pattern::Lit(_) => segment.value,
                        part => defer(self, part),
                    },
                    ..segment
                };
                Pattern::Bits(segments.into_iter().map(flat).collect())
            }
            other => other,
        };
        row.tests.extend(inner.into_iter().rev());
        let body = self.rows(vec![row], failure);
        self.switch(subject, vec![(pattern, body)], failure)
    }

    /// A failing guard falls through, and never raises.
    fn guarded(&mut self, row: Row, failure: &Failure) -> Term {
        let alternatives: Vec<_> = row.guard.into_iter().map(|all| self.alternative(all)).collect();
        let either = |rest, first| self.if_true(first, self.atom(true), rest);
        let guard = alternatives.into_iter().rev().reduce(either);
        let body = self.term(row.body);
        match guard {
            Some(guard) => self.if_true(guard, body, failure.take()),
            None => body,
        }
    }

    fn alternative(&mut self, tests: Vec<Term>) -> Term {
        let tests = self.terms(tests);
        let both = |rest, first| self.if_true(first, rest, self.atom(false));
        let body = tests.into_iter().rev().reduce(both).unwrap_or_else(|| self.atom(true));
        if matches!(body.kind, TermKind::Lit(_) | TermKind::Var(_)) {
            return body;
        }
        let handlers = vec![self.clause(vec![Pattern::Wild; 3], self.atom(false))];
        self.make(TermKind::Try(Box::new(Try { body, clauses: vec![], handlers, after: None })))
    }
}

fn parts(pattern: Pattern) -> Vec<Pattern> {
    match pattern {
        Pattern::Con(_, parts) => parts,
        Pattern::List(mut elements, tail) if elements.len() > 1 => {
            vec![elements.remove(0), Pattern::List(elements, tail)]
        }
        Pattern::List(elements, tail) => elements.into_iter().chain([*tail]).collect(),
        _ => Vec::new(),
    }
}

fn default_of(term: &mut Term) -> Option<&mut Term> {
    let TermKind::Match(matching) = &mut term.kind else { return None };
    matching.clauses.last_mut().map(|clause| &mut clause.body)
}
