//! Reads clauses and patterns.

use rustc_hash::FxHashSet;

use super::parser::{Meaning, Parse, Parser, error};
use super::token::Kind;
use crate::Atom;
use crate::term::{Clause, Ctor, Literal, Pattern};

impl Parser<'_> {
    /// `[clause, …]`, with `width` patterns in each.
    pub fn clauses(&mut self, width: usize) -> Parse<Vec<Clause>> {
        self.expect("[")?;
        let mut covered = FxHashSet::default();
        self.list("]", |parser| {
            let head = match *parser.peek() {
                Kind::Constructor(name) if width == 1 => Some(name),
                _ => None,
            };
            if let Some(name) = head.filter(|name| covered.contains(name)) {
                let message = format!("the constructor {name} is repeated in this match");
                return Err(error(parser.span(), message));
            }
            let clause = parser.clause(width)?;
            if let [Pattern::Con(_, parts)] = &clause.patterns[..]
                && parts.iter().all(|part| matches!(part, Pattern::Wild | Pattern::Bind(_)))
                && clause.guard.is_empty()
            {
                covered.extend(head);
            }
            Ok(clause)
        })
    }

    fn clause(&mut self, width: usize) -> Parse<Clause> {
        let (start, mark) = (self.span(), self.scope.mark());
        let mut patterns = Vec::new();
        for index in 0..width {
            if index > 0 {
                self.expect(",")?;
            }
            patterns.push(self.pattern(mark)?);
        }
        let guard = match self.eat("when") {
            true => self.separated(";", |parser| parser.separated(",", Self::term))?,
            false => Vec::new(),
        };
        let span = if width == 0 && guard.is_empty() { start } else { self.since(start) };
        self.expect("->")?;
        let body = self.term()?;
        self.scope.leave(mark);
        Ok(Clause { span, patterns, guard, body })
    }

    /// Leaves its variables in scope. Those bound since `mark` are of the same clause.
    pub fn pattern(&mut self, mark: usize) -> Parse<Pattern> {
        self.nested(|parser| {
            let left = parser.simple_pattern(mark)?;
            if !parser.eat("&") {
                return Ok(left);
            }
            Ok(Pattern::Both(Box::new(left), Box::new(parser.pattern(mark)?)))
        })
    }

    fn simple_pattern(&mut self, mark: usize) -> Parse<Pattern> {
        let part = |parser: &mut Self| parser.pattern(mark);
        match self.peek().clone() {
            Kind::Name(name) if self.scope.get(name).is_some_and(|(at, _)| at >= mark) => Err(
                error(self.span(), format!("the variable {name} is bound twice in this pattern")),
            ),
            Kind::Name(name) => {
                let var = self.bind(Some(name));
                self.take(Pattern::Bind(var))
            }
            Kind::Constructor(name) => {
                Ok(Pattern::Con(Ctor::Named(Atom::new(name)), self.constructor(name, true, part)?))
            }
            Kind::Literal(Literal::Atom(tag)) if self.opens_arguments() => {
                self.at += 2;
                Ok(Pattern::Con(Ctor::Named(tag), self.list(")", part)?))
            }
            Kind::Literal(literal) => self.take(Pattern::Lit(literal)),
            _ if self.eat("_") => Ok(Pattern::Wild),
            _ if self.eat("^") => self.bound_variable(),
            _ if self.eat("(") => {
                let inner = part(self)?;
                self.expect(")").map(|()| inner)
            }
            _ if self.eat("{") => Ok(Pattern::Con(Ctor::Tuple, self.list("}", part)?)),
            _ if self.eat("[") => Ok(match self.cells(part)? {
                (elements, _) if elements.is_empty() => Pattern::Lit(Literal::Nil),
                (elements, tail) => {
                    Pattern::List(elements, Box::new(tail.unwrap_or(Pattern::Lit(Literal::Nil))))
                }
            }),
            _ if self.eat("#{") => Ok(Pattern::Map(self.list("}", |parser| {
                let key = parser.term()?;
                parser.expect(":=")?;
                Ok((key, part(parser)?))
            })?)),
            _ if self.eat("<<") => {
                Ok(Pattern::Bits(self.list(">>", |parser| parser.segment(part))?))
            }
            _ if self.eat("$unknown") => {
                self.expect("(")?;
                Ok(Pattern::Unknown(self.list(")", part)?))
            }
            _ => Err(self.expected("a pattern")),
        }
    }

    fn bound_variable(&mut self) -> Parse<Pattern> {
        let span = self.span();
        let Kind::Name(name) = *self.peek() else { return Err(self.expected("a variable")) };
        match self.lookup(name)? {
            Meaning::Variable(var) => Ok(Pattern::Same(var)),
            Meaning::Function(..) => Err(error(span, format!("{name} is a function"))),
        }
    }
}
