//! Reads terms. Names are resolved on the way, so each fault is found at its own position.

use rustc_hash::FxHashMap;

use super::token::{Kind, Token};
use super::{MAX_NESTING, SyntaxError, words};
use crate::term::{
    Binding, Ctor, Global, Lambda, Literal, Match, Mfa, Mismatch, Term, TermKind, Var,
};
use crate::visit::free_variables;
use crate::{Atom, Span};

pub type Parse<T> = Result<T, SyntaxError>;

/// What a name stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Variable(Var),
    Function(Atom, u32),
}

/// The names in scope, innermost last.
#[derive(Default)]
pub struct Scope<'a> {
    order: Vec<&'a str>,
    meanings: FxHashMap<&'a str, Vec<(usize, Meaning)>>,
}

impl<'a> Scope<'a> {
    pub fn mark(&self) -> usize {
        self.order.len()
    }

    pub fn push(&mut self, name: &'a str, meaning: Meaning) {
        self.meanings.entry(name).or_default().push((self.order.len(), meaning));
        self.order.push(name);
    }

    /// The meaning of `name`, and the mark at which it was bound.
    pub fn get(&self, name: &str) -> Option<(usize, Meaning)> {
        self.meanings.get(name)?.last().copied()
    }

    /// Takes out the names bound since `mark`.
    pub fn leave(&mut self, mark: usize) -> Vec<(&'a str, Meaning)> {
        let names = self.order.split_off(mark);
        let mut pop = |name| Some((name, self.meanings.get_mut(name)?.pop()?.1));
        let mut left: Vec<_> = names.into_iter().rev().filter_map(&mut pop).collect();
        left.reverse();
        left
    }

    pub fn restore(&mut self, names: Vec<(&'a str, Meaning)>) {
        names.into_iter().for_each(|(name, meaning)| self.push(name, meaning));
    }
}

pub struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    pub at: usize,
    pub nesting: usize,
    pub scope: Scope<'a>,
    /// Variables bound before this mark belong to another definition.
    pub floor: usize,
    /// The variables of the definition that is being read.
    pub variables: Vec<Option<Atom>>,
    /// Each capitalised constructor's arity, and where it was first seen.
    arities: FxHashMap<&'a str, (usize, Span)>,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: Vec<Token<'a>>) -> Self {
        let (scope, variables, arities) = Default::default();
        Parser { tokens, at: 0, nesting: 0, scope, floor: 0, variables, arities }
    }

    pub fn term(&mut self) -> Parse<Term> {
        self.nested(|parser| {
            let start = parser.span();
            let kind = match parser.peek() {
                Kind::Symbol("rec") => TermKind::Fun(Box::new(parser.function(None)?)),
                Kind::Symbol("let") => parser.sequence()?,
                Kind::Symbol("match") => parser.matching()?,
                Kind::Symbol("try") => parser.attempt()?,
                Kind::Symbol("receive") => parser.receive()?,
                _ => return parser.application(),
            };
            Ok(Term { span: parser.since(start), kind })
        })
    }

    /// `rec f x = e`. With `global`, `f` stands for the module's function of that name.
    pub fn function(&mut self, global: Option<Atom>) -> Parse<Lambda> {
        let (start, mark) = (self.span(), self.scope.mark());
        self.expect("rec")?;
        let own = self.binder()?;
        let params = self.parameters()?;
        let name = match (own, global) {
            (Some(own), Some(global)) => {
                self.scope.push(own, Meaning::Function(global, params.len() as u32));
                None
            }
            _ => own.map(|own| self.bind(Some(own))),
        };
        let lambda = self.lambda(start, name, params)?;
        self.scope.leave(mark);
        Ok(lambda)
    }

    /// `x`, or `(x, y)`.
    pub fn parameters(&mut self) -> Parse<Vec<Option<&'a str>>> {
        if !self.eat("(") {
            return Ok(vec![self.binder()?]);
        }
        self.list(")", Self::binder)
    }

    /// What follows the parameters, which it leaves in scope.
    pub fn lambda(
        &mut self,
        start: Span,
        name: Option<Var>,
        params: Vec<Option<&'a str>>,
    ) -> Parse<Lambda> {
        let params = params.into_iter().map(|param| self.bind(param)).collect();
        self.expect("=")?;
        let body = self.term()?;
        let mut lambda = Lambda { span: self.since(start), name, params, captures: vec![], body };
        lambda.captures = free_variables(&lambda);
        Ok(lambda)
    }

    fn binder(&mut self) -> Parse<Option<&'a str>> {
        match *self.peek() {
            Kind::Name(name) => self.take(Some(name)),
            Kind::Symbol("_") => self.take(None),
            _ => Err(self.expected("a variable")),
        }
    }

    pub fn bind(&mut self, name: Option<&'a str>) -> Var {
        let var = Var(self.variables.len() as u32);
        self.variables.push(name.map(Atom::new));
        if let Some(name) = name {
            self.scope.push(name, Meaning::Variable(var));
        }
        var
    }

    fn sequence(&mut self) -> Parse<TermKind> {
        let mark = self.scope.mark();
        let mut bindings = Vec::new();
        while self.eat("let") {
            bindings.push(self.binding()?);
            self.expect("in")?;
        }
        let body = self.term()?;
        self.scope.leave(mark);
        Ok(TermKind::Let(bindings, Box::new(body)))
    }

    /// `pattern = value`, which leaves the pattern's variables in scope.
    pub fn binding(&mut self) -> Parse<Binding> {
        let (start, mark) = (self.span(), self.scope.mark());
        let pattern = self.pattern(mark)?;
        let bound = self.scope.leave(mark);
        self.expect("=")?;
        let value = self.term()?;
        self.scope.restore(bound);
        Ok(Binding { span: self.since(start), pattern, value })
    }

    fn matching(&mut self) -> Parse<TermKind> {
        self.expect("match")?;
        let subjects = self.list("with", Self::term)?;
        let clauses = self.clauses(subjects.len())?;
        let mismatch = match self.eat("else") {
            true => self.choice(&words::MISMATCHES)?,
            false => Mismatch::CaseClause,
        };
        Ok(TermKind::Match(Box::new(Match { subjects, clauses, mismatch })))
    }

    fn application(&mut self) -> Parse<Term> {
        let (start, nesting) = (self.span(), self.nesting);
        let mut term = self.operand(true)?;
        loop {
            let args = match self.peek() {
                Kind::Symbol("(") => self.arguments()?,
                Kind::Name(_) | Kind::Constructor(_) | Kind::Literal(_) => {
                    vec![self.operand(false)?]
                }
                Kind::Symbol("[" | "{" | "<<" | "err") => vec![self.operand(false)?],
                Kind::Symbol(word) if word.starts_with('$') && *word != "$entry" => {
                    vec![self.operand(false)?]
                }
                Kind::Symbol("rec" | "let" | "match") => vec![self.term()?],
                _ => break,
            };
            self.deeper()?;
            term = Term { span: self.since(start), kind: TermKind::App(Box::new(term), args) };
        }
        self.nesting = nesting;
        Ok(term)
    }

    pub fn arguments(&mut self) -> Parse<Vec<Term>> {
        self.expect("(")?;
        self.list(")", Self::term)
    }

    /// A term that needs no parentheses. `leading` says that it is no argument.
    pub fn operand(&mut self, leading: bool) -> Parse<Term> {
        let start = self.span();
        let kind = match self.peek().clone() {
            Kind::Name(_) | Kind::Literal(Literal::Atom(_))
                if matches!(self.ahead(1).kind, Kind::Symbol("/" | ":")) =>
            {
                TermKind::Global(self.global()?)
            }
            Kind::Name(name) => match self.lookup(name)? {
                Meaning::Variable(var) => TermKind::Var(var),
                Meaning::Function(name, arity) => TermKind::Global(Global::Local(name, arity)),
            },
            Kind::Constructor(name) => {
                let args = self.constructor(name, leading, Self::term)?;
                TermKind::Con(Ctor::Named(Atom::new(name)), args)
            }
            Kind::Literal(Literal::Atom(tag)) if self.opens_arguments() => {
                self.at += 1;
                TermKind::Con(Ctor::Named(tag), self.arguments()?)
            }
            Kind::Literal(literal) => self.take(TermKind::Lit(literal))?,
            Kind::Symbol("err") => self.take(TermKind::Err)?,
            Kind::Symbol("(") => {
                self.at += 1;
                let inner = self.term()?;
                self.expect(")")?;
                return Ok(inner);
            }
            _ => self.erlang_operand()?,
        };
        Ok(Term { span: self.since(start), kind })
    }

    /// Reads the variable `name`, which is the next token.
    pub fn lookup(&mut self, name: &str) -> Parse<Meaning> {
        match self.scope.get(name) {
            Some((mark, meaning @ Meaning::Variable(_))) if mark >= self.floor => {
                self.take(meaning)
            }
            Some((_, meaning @ Meaning::Function(..))) => self.take(meaning),
            _ => Err(error(self.span(), format!("the variable {name} is unbound"))),
        }
    }

    /// Whether a parenthesis follows the next token with no space between.
    pub fn opens_arguments(&self) -> bool {
        self.ahead(1).attached && self.ahead(1).kind == Kind::Symbol("(")
    }

    /// Reads the constructor `name` and its arguments. In `f A (x)`, `A` takes no `x` unless it is
    /// known to have arguments.
    pub fn constructor<T>(
        &mut self,
        name: &'a str,
        leading: bool,
        item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let start = self.span();
        let known = self.arities.get(name).map(|(arity, _)| *arity > 0);
        let open = self.opens_arguments() || known.unwrap_or(leading);
        self.at += 1;
        let args = if open && self.eat("(") { self.list(")", item)? } else { Vec::new() };
        let span = self.since(start);
        let (arity, first) = *self.arities.entry(name).or_insert((args.len(), span));
        if arity == args.len() {
            return Ok(args);
        }
        let (here, line, column) = (args.len(), first.line, first.column);
        let message =
            format!("the constructor {name} has arity {here} here, and {arity} at {line}:{column}");
        Err(error(span, message))
    }

    fn global(&mut self) -> Parse<Global> {
        let first = self.name()?;
        let second = if self.eat(":") { Some(self.name()?) } else { None };
        self.expect("/")?;
        let arity = self.number(0..=255)?;
        Ok(match second {
            Some(name) => Global::Remote(Mfa { module: first, name, arity }),
            None => Global::Local(first, arity),
        })
    }

    /// The name of a module, a function or a record.
    pub fn name(&mut self) -> Parse<Atom> {
        match *self.peek() {
            Kind::Name(name) => self.take(Atom::new(name)),
            Kind::Literal(Literal::Atom(name)) => self.take(name),
            _ => Err(self.expected("a name")),
        }
    }

    pub fn number(&mut self, range: std::ops::RangeInclusive<u32>) -> Parse<u32> {
        if let Kind::Literal(Literal::Int(number)) = *self.peek()
            && let Ok(number) = u32::try_from(number)
            && range.contains(&number)
        {
            return self.take(number);
        }
        Err(self.expected(&format!("a number from {} to {}", range.start(), range.end())))
    }

    pub fn choice<T: Copy>(&mut self, table: &[(&str, T)]) -> Parse<T> {
        self.optional_choice(table).ok_or_else(|| {
            let words: Vec<_> = table.iter().map(|(word, _)| *word).collect();
            self.expected(&format!("one of {}", words.join(", ")))
        })
    }

    pub fn optional_choice<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        table.iter().find(|(word, _)| self.eat(word)).map(|(_, value)| *value)
    }

    /// Items between commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// At least one item, with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.deeper()?;
        let parsed = parse(self)?;
        self.nesting -= 1;
        Ok(parsed)
    }

    fn deeper(&mut self) -> Parse<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(error(self.span(), format!("terms nest more than {MAX_NESTING} deep")));
        }
        Ok(())
    }

    pub fn ahead(&self, count: usize) -> &Token<'a> {
        &self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> &Kind<'a> {
        &self.ahead(0).kind
    }

    pub fn span(&self) -> Span {
        self.ahead(0).span
    }

    /// From `start` to the end of the last token that was read.
    pub fn since(&self, start: Span) -> Span {
        let last = self.tokens.get(self.at.saturating_sub(1)).map_or(start, |token| token.span);
        Span { end_line: last.end_line, end_column: last.end_column, ..start }
    }

    /// Passes the next token, which stands for `value`.
    pub fn take<T>(&mut self, value: T) -> Parse<T> {
        self.at += 1;
        Ok(value)
    }

    pub fn sees(&self, word: &str) -> bool {
        matches!(self.peek(), Kind::Symbol(text) | Kind::Name(text) if *text == word)
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let seen = self.sees(word);
        self.at += usize::from(seen);
        seen
    }

    pub fn expect(&mut self, word: &str) -> Parse<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    pub fn expected(&self, what: &str) -> SyntaxError {
        let found = match self.peek() {
            Kind::Name(text) | Kind::Constructor(text) | Kind::Symbol(text) => format!("`{text}`"),
            Kind::Literal(_) => "a literal".into(),
            Kind::End => "the end of the file".into(),
        };
        error(self.span(), format!("expected {what}, found {found}"))
    }
}

pub fn error(span: Span, message: String) -> SyntaxError {
    SyntaxError { span, message }
}
