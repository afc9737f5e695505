//! Finds the code that a finding points at. Each module and function is indexed once, so a lookup
//! does not take longer in a larger one.

use std::cell::RefCell;
use std::rc::Rc;

use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::{Clause, Definition, Pattern, Qualifier, Term, TermKind, Var};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Location, Span};
use rustc_hash::FxHashMap;

/// A path, a line and a column.
type Position<'a> = (&'a str, u32, u32);

#[derive(Default)]
pub(super) struct SyntaxIndex<'a> {
    /// For each module, its functions in the order of their positions.
    functions: RefCell<FxHashMap<*const Module, Vec<(Position<'a>, &'a Function)>>>,
    heads: RefCell<FxHashMap<*const Definition, Rc<Heads<'a>>>>,
}

impl<'a> SyntaxIndex<'a> {
    /// The last function to start at or before a place, as a `.beam` file records no ends.
    pub(super) fn function_at(&self, module: &'a Module, place: &Location) -> Option<&'a Function> {
        let mut modules = self.functions.borrow_mut();
        let functions = modules.entry(module).or_insert_with(|| by_position(module));
        let wanted = (&*place.path, place.span.line, place.span.column);
        let before = functions.partition_point(|(position, _)| *position <= wanted);
        let &((path, ..), function) = functions[..before].last()?;
        (path == wanted.0).then_some(function)
    }

    pub(super) fn heads(&self, definition: &'a Definition) -> Rc<Heads<'a>> {
        let mut known = self.heads.borrow_mut();
        Rc::clone(known.entry(definition).or_insert_with(|| Rc::new(Heads::of(definition))))
    }
}

fn by_position(module: &Module) -> Vec<(Position<'_>, &Function)> {
    let position = |span: Span| {
        let path = module.files.get(usize::from(span.file)).or(module.files.first());
        (path.map_or("", |path| path), span.line, span.column)
    };
    let written = module.functions().iter().filter(|function| function.span.line > 0);
    let mut functions = Vec::from_iter(written.map(|it| (position(it.span), it)));
    functions.sort_by_key(|(position, _)| *position);
    functions
}

/// The patterns of a clause, a match or a generator.
pub(super) struct Head<'a> {
    pub(super) span: Span,
    pub(super) patterns: &'a [Pattern],
    /// The clause, with the `case`, `try`, `receive` or function that has it.
    pub(super) clause: Option<(&'a Clause, &'a Term)>,
}

impl<'a> Head<'a> {
    /// Its `Bind` and `Same` patterns.
    pub(super) fn variables(&self) -> Vec<&'a Pattern> {
        let mut found = Vec::new();
        for pattern in self.patterns {
            walk(Node::Pattern(pattern), &mut |node| {
                if let Node::Pattern(pattern @ (Pattern::Bind(_) | Pattern::Same(_))) = node {
                    found.push(pattern);
                }
            });
        }
        found
    }
}

/// The heads in one function. Several share a span if they come from one macro.
#[derive(Default)]
pub(super) struct Heads<'a> {
    all: Vec<Head<'a>>,
    /// Positions in `all`, by a head's own span and by that of the term that has its clause.
    by_span: FxHashMap<Span, Vec<usize>>,
    binders: FxHashMap<Var, usize>,
    clauses: FxHashMap<Span, Vec<&'a [Clause]>>,
}

impl<'a> Heads<'a> {
    pub(super) fn all(&self) -> &[Head<'a>] {
        &self.all
    }

    /// The heads that have this span, and those of the clauses of a term that has it.
    pub(super) fn at(&self, span: Span) -> impl Iterator<Item = &Head<'a>> {
        self.by_span.get(&span).into_iter().flatten().map(|&at| &self.all[at])
    }

    pub(super) fn binder(&self, var: Var) -> Option<&Head<'a>> {
        self.binders.get(&var).map(|&at| &self.all[at])
    }

    /// The clauses of each term that has this span, without the handlers of a `try`.
    pub(super) fn clauses_of(&self, span: Span) -> &[&'a [Clause]] {
        self.clauses.get(&span).map_or(&[], Vec::as_slice)
    }

    fn of(definition: &'a Definition) -> Heads<'a> {
        let mut heads = Heads::default();
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            if let Node::Term(term) = node {
                heads.add_term(term);
            }
        });
        heads
    }

    fn add_term(&mut self, term: &'a Term) {
        match &term.kind {
            TermKind::Let(steps, _) => {
                steps.iter().for_each(|it| self.add_pattern(it.span, &it.pattern));
            }
            TermKind::Match(matching) => self.add_clauses(term, &matching.clauses, &[]),
            TermKind::Receive(receive) => self.add_clauses(term, &receive.clauses, &[]),
            TermKind::Try(attempt) => self.add_clauses(term, &attempt.clauses, &attempt.handlers),
            TermKind::Comprehension(comprehension) => {
                for qualifier in &comprehension.qualifiers {
                    match qualifier {
                        Qualifier::Generate(all) => {
                            all.iter().for_each(|it| self.add_pattern(it.span, &it.pattern));
                        }
                        Qualifier::Let(all) => {
                            all.iter().for_each(|it| self.add_pattern(it.span, &it.pattern));
                        }
                        Qualifier::Guard(_) | Qualifier::Filter(_) => {}
                    }
                }
            }
            _ => {}
        }
    }

    fn add_clauses(&mut self, owner: &'a Term, clauses: &'a [Clause], handlers: &'a [Clause]) {
        self.clauses.entry(owner.span).or_default().push(clauses);
        for clause in clauses.iter().chain(handlers) {
            if owner.span != clause.span {
                self.by_span.entry(owner.span).or_default().push(self.all.len());
            }
            let (span, patterns) = (clause.span, &clause.patterns);
            self.add(Head { span, patterns, clause: Some((clause, owner)) });
        }
    }

    fn add_pattern(&mut self, span: Span, pattern: &'a Pattern) {
        self.add(Head { span, patterns: std::slice::from_ref(pattern), clause: None });
    }

    fn add(&mut self, head: Head<'a>) {
        let at = self.all.len();
        self.by_span.entry(head.span).or_default().push(at);
        for pattern in head.variables() {
            if let Pattern::Bind(var) = pattern {
                self.binders.entry(*var).or_insert(at);
            }
        }
        self.all.push(head);
    }
}
