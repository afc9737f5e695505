//! Reads a whole `.lc` file into a module.
//!
//! A file is a term, or definitions, or definitions and then `in` and a term. The term becomes the
//! exported function `main/0`. A closed function that the term's outermost `let`s name becomes a
//! function of the module, so that reports can speak of it. So does the term itself if it is a
//! closed `rec`, and that one is exported in place of `main/0`.

use std::path::Path;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::SyntaxError;
use super::parser::{Meaning, Parse, Parser, error};
use super::token::{Kind, tokens};
use crate::module::{Body, Function, Module};
use crate::term::{Definition, Global, Lambda, Literal, Term, TermKind};
use crate::{Atom, Span, atom};

pub struct Parsed {
    pub module: Module,
    /// The file's term, as a function of no arguments. `None` if it has definitions only.
    pub main: Option<Definition>,
}

/// Reads the file at `path`, whose stem names the module unless the text does.
pub fn parse(path: &str, text: &str) -> Result<Parsed, SyntaxError> {
    let parser = Parser::new(tokens(text)?);
    let mut reader = Reader { parser, functions: Vec::new(), taken: FxHashSet::default() };
    let stem = Path::new(path).file_stem().unwrap_or_default().to_string_lossy();
    let header = reader.header();
    while ["def", "export", "$entry"].iter().any(|word| reader.parser.sees(word)) {
        reader.definition()?;
    }
    let has_term = header.is_none() && reader.functions.is_empty() || reader.parser.eat("in");
    let main = if has_term { Some(reader.main()?) } else { None };
    if *reader.parser.peek() != Kind::End {
        return Err(reader.parser.expected("the end of the file"));
    }
    let name = header.unwrap_or_else(|| Atom::new(&stem));
    Ok(Parsed { module: Module::new(name, vec![path.into()], reader.functions), main })
}

struct Reader<'a> {
    parser: Parser<'a>,
    functions: Vec<Function>,
    taken: FxHashSet<(Atom, u32)>,
}

impl Reader<'_> {
    fn header(&mut self) -> Option<Atom> {
        let Kind::Literal(Literal::Atom(name)) = self.parser.ahead(1).kind else { return None };
        self.parser.eat("module").then(|| {
            self.parser.at += 1;
            name
        })
    }

    /// `export def f (x, y) = e`, or `def f/2 = $native`.
    fn definition(&mut self) -> Parse<()> {
        let parser = &mut self.parser;
        let (start, mark) = (parser.span(), parser.scope.mark());
        let (exported, entry) = (parser.eat("export"), parser.eat("$entry"));
        parser.expect("def")?;
        let name = parser.name()?;
        let (arity, body) = if parser.eat("/") {
            let arity = parser.number(0..=255)?;
            parser.expect("=")?;
            let native = parser.choice(&[("$native", true), ("$unknown", false)])?;
            (arity, if native { Body::Native } else { Body::Unknown })
        } else {
            let params = parser.parameters()?;
            let lambda = parser.lambda(start, None, params)?;
            parser.scope.leave(mark);
            (lambda.params.len() as u32, Body::Code(Box::new(self.finish(lambda))))
        };
        let span = self.parser.since(start);
        self.add(name, arity, span, body).map(|function| {
            (function.exported, function.entry) = (exported, entry);
        })
    }

    fn main(&mut self) -> Parse<Definition> {
        let start = self.parser.span();
        let mut bindings = Vec::new();
        while self.parser.eat("let") {
            if !self.lift_binding()? {
                bindings.push(self.parser.binding()?);
            }
            self.parser.expect("in")?;
        }
        let at = self.parser.span();
        let whole = match self.parser.ahead(1).kind {
            Kind::Name(name) if bindings.is_empty() && self.parser.sees("rec") => {
                self.lift(name, 0, true)?
            }
            _ => None,
        };
        let mut body = match whole {
            Some((name, arity)) => Term {
                span: self.parser.since(at),
                kind: TermKind::Global(Global::Local(name, arity)),
            },
            None => self.parser.term()?,
        };
        let span = self.parser.since(start);
        if !bindings.is_empty() {
            body = Term { span, kind: TermKind::Let(bindings, Box::new(body)) };
        }
        let main = self.finish(Lambda { span, name: None, params: vec![], captures: vec![], body });
        if whole.is_none() {
            self.add(atom!("main"), 0, span, Body::Code(Box::new(main.clone())))?.exported = true;
        }
        Ok(main)
    }

    /// Reads `f = rec …` as a function of the module, if that is what follows and it is closed.
    fn lift_binding(&mut self) -> Parse<bool> {
        let Kind::Name(name) = *self.parser.peek() else { return Ok(false) };
        if self.parser.ahead(1).kind != Kind::Symbol("=") {
            return Ok(false);
        }
        let Some((function, arity)) = self.lift(name, 2, false)? else { return Ok(false) };
        self.parser.scope.push(name, Meaning::Function(function, arity));
        Ok(true)
    }

    /// Tries to read a closed function, `skip` tokens on. Reads nothing if there is none.
    fn lift(&mut self, name: &str, skip: usize, exported: bool) -> Parse<Option<(Atom, u32)>> {
        let mut unique = Atom::new(name);
        if self.functions.iter().any(|function| function.name == unique) {
            unique = Atom::new(&format!("{name}@{}", self.parser.span().line));
        }
        let parser = &mut self.parser;
        let (at, nesting, mark) = (parser.at, parser.nesting, parser.scope.mark());
        let outer = std::mem::take(&mut parser.variables);
        (parser.at, parser.floor) = (at + skip, mark);
        let wrapped = parser.eat("(");
        let lambda = parser.function(Some(unique)).ok().filter(|_| !wrapped || parser.eat(")"));
        let ended = parser.sees("in") || *parser.peek() == Kind::End;
        let variables = std::mem::replace(&mut parser.variables, outer);
        parser.scope.leave(mark);
        (parser.floor, parser.nesting) = (0, nesting);
        let arity = lambda.as_ref().map_or(0, |lambda| lambda.params.len() as u32);
        let Some(lambda) = lambda.filter(|_| ended && !self.taken.contains(&(unique, arity)))
        else {
            parser.at = at;
            return Ok(None);
        };
        let span = lambda.span;
        let body = Body::Code(Box::new(Definition { lambda, variables, is_guess: false }));
        self.add(unique, arity, span, body)?.exported = exported;
        Ok(Some((unique, arity)))
    }

    fn finish(&mut self, lambda: Lambda) -> Definition {
        Definition {
            lambda,
            variables: std::mem::take(&mut self.parser.variables),
            is_guess: false,
        }
    }

    fn add(&mut self, name: Atom, arity: u32, span: Span, body: Body) -> Parse<&mut Function> {
        if !self.taken.insert((name, arity)) {
            return Err(error(span, format!("{name}/{arity} is defined twice")));
        }
        let body = LazyLock::new(Box::new(move || body) as Box<dyn FnOnce() -> Body + Send>);
        let at = self.functions.len();
        self.functions.push(Function { name, arity, span, exported: false, entry: false, body });
        Ok(&mut self.functions[at])
    }
}
