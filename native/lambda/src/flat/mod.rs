//! Spells out the abbreviations of [`crate::term`], which leaves the paper's flat matches.
//!
//! In the result, a match has one subject and no guards. Its patterns are one constructor deep and
//! do not overlap, but for a default at the end. A `let` binds variables alone, a `try` has one
//! clause of variables on each side, and there is no `andalso`, `orelse`, `catch`, `receive` or
//! comprehension. A match with no clauses may have any subjects: it is a failure.
//!
//! Invariant: each clause body occurs once, so the result's size is linear in the source's.

mod clauses;
mod derived;

use rustc_hash::FxHashMap;

use crate::module::{Body, Function, Module};
use crate::term::{
    Binding, Clause, Ctor, Definition, Global, Lambda, Literal, Match, Mfa, Mismatch, Pattern,
    Segment, Term, TermKind, Try, Var,
};
use crate::visit::free_variables;
use crate::{Atom, Span, atom};
use clauses::Failure;

pub fn flatten(definition: &Definition) -> Definition {
    let mut flattener = Flattener {
        variables: definition.variables.clone(),
        aliases: FxHashMap::default(),
        span: definition.lambda.span,
    };
    let lambda = flattener.lambda(definition.lambda.clone());
    Definition { lambda, variables: flattener.variables, is_guess: definition.is_guess }
}

/// The module with each function flattened, and without its declarations.
pub fn flatten_module(module: &Module) -> Module {
    let flat = |function: &Function| {
        let body = match &*function.body {
            Body::Code(definition) => Body::Code(Box::new(flatten(definition))),
            Body::Native => Body::Native,
            Body::Unknown => Body::Unknown,
        };
        Function { body: crate::module::LazyBody::new(Box::new(move || body)), ..*function }
    };
    Module::new(module.name, module.files.clone(), module.functions().iter().map(flat).collect())
}

struct Flattener {
    variables: Vec<Option<Atom>>,
    /// A pattern's variable is another name for the variable that it was matched against.
    aliases: FxHashMap<Var, Var>,
    /// The span of the term being flattened, which the terms made for it share.
    span: Span,
}

impl Flattener {
    fn lambda(&mut self, mut lambda: Lambda) -> Lambda {
        lambda.body = self.term(lambda.body);
        lambda.captures = free_variables(&lambda);
        lambda
    }

    fn term(&mut self, term: Term) -> Term {
        let outer = std::mem::replace(&mut self.span, term.span);
        let kind = self.kind(term.kind);
        self.span = outer;
        Term { span: term.span, kind }
    }

    fn kind(&mut self, kind: TermKind) -> TermKind {
        let expanded = match kind {
            TermKind::Lit(_) | TermKind::Global(_) | TermKind::Err => return kind,
            TermKind::Var(var) => return TermKind::Var(self.resolve(var)),
            TermKind::Con(ctor, args) => return TermKind::Con(ctor, self.terms(args)),
            TermKind::Prim(prim, operands) => return TermKind::Prim(prim, self.terms(operands)),
            TermKind::Fun(lambda) => return TermKind::Fun(Box::new(self.lambda(*lambda))),
            TermKind::App(callee, args) => {
                return TermKind::App(Box::new(self.term(*callee)), self.terms(args));
            }
            TermKind::List(elements, tail) => {
                return TermKind::List(self.terms(elements), Box::new(self.term(*tail)));
            }
            TermKind::Bits(segments) => {
                let flat = |Segment { value, size, unit, kind, signed, endian }| {
                    let (value, size) = (self.term(value), size.map(|size| self.term(size)));
                    Segment { value, size, unit, kind, signed, endian }
                };
                return TermKind::Bits(segments.into_iter().map(flat).collect());
            }
            TermKind::Let(bindings, body) => return self.sequence(bindings, *body).kind,
            TermKind::Match(matching) => return self.matching(*matching).kind,
            TermKind::Try(attempt) => return self.attempt(*attempt),
            TermKind::AndAlso(left, right) => self.shortcut(*left, true, *right),
            TermKind::OrElse(left, right) => self.shortcut(*left, false, *right),
            TermKind::Catch(body) => self.catch(*body),
            TermKind::Receive(receive) => self.receive(*receive),
            TermKind::Comprehension(comprehension) => self.comprehension(*comprehension),
        };
        self.kind(expanded.kind)
    }

    fn terms(&mut self, terms: Vec<Term>) -> Vec<Term> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    fn sequence(&mut self, bindings: Vec<Binding>, body: Term) -> Term {
        let mut flat = Vec::new();
        let mut bindings = bindings.into_iter();
        while let Some(Binding { span, pattern, value }) = bindings.next() {
            let value = self.term(value);
            if matches!(pattern, Pattern::Wild | Pattern::Bind(_)) {
                flat.push(Binding { span, pattern, value });
                continue;
            }
            let subject = self.named(value, &mut flat);
            let clause = self.clause(vec![pattern], self.let_in(bindings.collect(), body));
            let failure = Failure::with(self.raise(atom!("badmatch"), self.var(subject)));
            let rest = self.clauses(&[subject], vec![clause], &failure);
            return self.let_in(flat, rest);
        }
        let body = self.term(body);
        self.let_in(flat, body)
    }

    fn matching(&mut self, Match { subjects, clauses, mismatch }: Match) -> Term {
        let subjects = self.terms(subjects);
        if clauses.is_empty() || subjects.len() == 1 && clauses::are_flat(&clauses) {
            let flat = |clause: Clause| Clause { body: self.term(clause.body), ..clause };
            let clauses = clauses.into_iter().map(flat).collect();
            return self.make(TermKind::Match(Box::new(Match { subjects, clauses, mismatch })));
        }
        let mut bindings = Vec::new();
        let subjects: Vec<_> = subjects.into_iter().map(|s| self.named(s, &mut bindings)).collect();
        let body = self.clauses(&subjects, clauses, &self.mismatch(&subjects, mismatch));
        self.let_in(bindings, body)
    }

    fn attempt(&mut self, Try { body, mut clauses, mut handlers, after }: Try) -> TermKind {
        let body = self.term(body);
        if !clauses.is_empty() {
            let result = [self.fresh()];
            let body = self.clauses(&result, clauses, &self.mismatch(&result, Mismatch::TryClause));
            clauses = vec![self.clause(result.map(Pattern::Bind).into(), body)];
        }
        if !handlers.is_empty() {
            let caught = [self.fresh(), self.fresh(), self.fresh()];
            let again = self.erlang(atom!("raise"), caught.map(|var| self.var(var)).into());
            // `raise/3` returns only if it is given no exception. The `err` says so to the rules.
            let again =
                self.let_in(vec![self.binding(Pattern::Wild, again)], self.make(TermKind::Err));
            let body = self.clauses(&caught, handlers, &Failure::with(again));
            handlers = vec![self.clause(caught.map(Pattern::Bind).into(), body)];
        }
        let after = after.map(|after| self.term(after));
        TermKind::Try(Box::new(Try { body, clauses, handlers, after }))
    }

    /// A variable that holds `value`: itself, or a new one that `bindings` gains.
    fn named(&mut self, value: Term, bindings: &mut Vec<Binding>) -> Var {
        if let TermKind::Var(var) = value.kind {
            return var;
        }
        let var = self.fresh();
        bindings.push(self.binding(Pattern::Bind(var), value));
        var
    }

    fn resolve(&self, var: Var) -> Var {
        self.aliases.get(&var).copied().unwrap_or(var)
    }

    fn fresh(&mut self) -> Var {
        self.variables.push(None);
        Var(self.variables.len() as u32 - 1)
    }

    fn make(&self, kind: TermKind) -> Term {
        Term { span: self.span, kind }
    }

    fn var(&self, var: Var) -> Term {
        self.make(TermKind::Var(var))
    }

    fn atom(&self, atom: impl Into<Atom>) -> Term {
        self.make(TermKind::Lit(Literal::Atom(atom.into())))
    }

    fn binding(&self, pattern: Pattern, value: Term) -> Binding {
        Binding { span: self.span, pattern, value }
    }

    fn let_in(&self, mut bindings: Vec<Binding>, body: Term) -> Term {
        match body.kind {
            _ if bindings.is_empty() => body,
            TermKind::Let(more, body) => {
                bindings.extend(more);
                self.make(TermKind::Let(bindings, body))
            }
            _ => self.make(TermKind::Let(bindings, Box::new(body))),
        }
    }

    fn clause(&self, patterns: Vec<Pattern>, body: Term) -> Clause {
        Clause { span: self.span, patterns, guard: Vec::new(), body }
    }

    fn case(&self, subject: Term, branches: Vec<(Pattern, Term)>) -> Term {
        let clauses = branches.into_iter().map(|(p, body)| self.clause(vec![p], body)).collect();
        let matching = Match { subjects: vec![subject], clauses, mismatch: Mismatch::CaseClause };
        self.make(TermKind::Match(Box::new(matching)))
    }

    fn if_true(&self, test: Term, then: Term, otherwise: Term) -> Term {
        self.case(test, vec![(is(true), then), (Pattern::Wild, otherwise)])
    }

    /// Its captures are right if `body` is flat. Otherwise flattening puts them right.
    fn function(&self, name: Option<Var>, params: Vec<Var>, body: Term) -> Term {
        let mut lambda = Lambda { span: self.span, name, params, captures: Vec::new(), body };
        lambda.captures = free_variables(&lambda);
        self.make(TermKind::Fun(Box::new(lambda)))
    }

    fn apply(&self, callee: Term, args: Vec<Term>) -> Term {
        self.make(TermKind::App(Box::new(callee), args))
    }

    fn remote(&self, module: Atom, name: Atom, args: Vec<Term>) -> Term {
        let mfa = Mfa { module, name, arity: args.len() as u32 };
        self.apply(self.make(TermKind::Global(Global::Remote(mfa))), args)
    }

    fn erlang(&self, name: Atom, args: Vec<Term>) -> Term {
        self.remote(atom!("erlang"), name, args)
    }

    fn raise(&self, tag: Atom, value: Term) -> Term {
        self.erlang(atom!("error"), vec![self.make(TermKind::Con(Ctor::Named(tag), vec![value]))])
    }
}

fn is(atom: impl Into<Atom>) -> Pattern {
    Pattern::Lit(Literal::Atom(atom.into()))
}
