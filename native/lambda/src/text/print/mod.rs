//! Writes terms as `.lc` text.

mod erlang;
mod pattern;

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{KEYWORDS, words};
use crate::Atom;
use crate::module::{Body, Module};
use crate::term::{Ctor, Global, Lambda, Literal, Mismatch, Term, TermKind, Var};

/// Deeper terms are indented no further, which keeps the text linear in the term.
const MAX_INDENT: usize = 40;

/// The whole module, one clause or binding to a line.
pub fn print_module(module: &Module) -> String {
    let mut printer = Printer { lines: true, ..Printer::default() };
    printer.put("module ");
    printer.quoted('\'', module.name.as_str().chars().map(u32::from));
    for (at, function) in module.functions().iter().enumerate() {
        if module.position(function.name, function.arity) != Some(at) {
            continue;
        }
        printer.put("\n\n");
        printer.put(if function.exported { "export " } else { "" });
        printer.put(if function.entry { "$entry def " } else { "def " });
        printer.name(function.name);
        match &*function.body {
            Body::Code(definition) => {
                printer.name_variables(&definition.variables, true);
                printer.lambda(&definition.lambda);
            }
            Body::Native => printer.put(format_args!("/{} = $native", function.arity)),
            Body::Unknown => printer.put(format_args!("/{} = $unknown", function.arity)),
        }
    }
    printer.out + "\n"
}

/// One term on one line, for a reader: each variable has the name that `variables` gives it, even
/// if another has it too.
pub fn print_term(term: &Term, variables: &[Option<Atom>]) -> String {
    let mut printer = Printer::default();
    printer.name_variables(variables, false);
    printer.term(term);
    printer.out
}

#[derive(Default)]
struct Printer {
    out: String,
    /// Whether to break lines.
    lines: bool,
    indent: usize,
    variables: Vec<String>,
    /// The arity with which each capitalised constructor is written bare.
    arities: FxHashMap<Atom, usize>,
}

impl Printer {
    fn term(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Fun(lambda) => {
                self.put("rec ");
                match lambda.name {
                    Some(name) => self.variable(name),
                    None => self.put("_"),
                }
                self.lambda(lambda);
            }
            TermKind::Let(bindings, body) => {
                for binding in bindings {
                    self.put("let ");
                    self.binding(binding);
                    self.put(" in");
                    self.line(" ");
                }
                self.term(body);
            }
            TermKind::Match(matching) => {
                self.put("match ");
                self.commas(&matching.subjects, Self::closed);
                self.put(if matching.subjects.is_empty() { "with " } else { " with " });
                self.clauses(&matching.clauses);
                if matching.mismatch != Mismatch::CaseClause {
                    self.put(" else ");
                    self.put(words::word(&words::MISMATCHES, matching.mismatch));
                }
            }
            TermKind::App(callee, args) => {
                match callee.kind {
                    TermKind::App(..) => self.term(callee),
                    TermKind::Con(..) => self.enclosed("(", [&**callee], ")"),
                    _ => self.operand(callee),
                }
                self.put(" ");
                match &args[..] {
                    [arg] => self.operand(arg),
                    _ => self.enclosed("(", args, ")"),
                }
            }
            TermKind::Try(attempt) => self.attempt(attempt),
            TermKind::Receive(receive) => self.receive(receive),
            _ => self.operand(term),
        }
    }

    /// A term that a keyword follows, which it must not take for its own.
    fn closed(&mut self, term: &Term) {
        match term.kind {
            TermKind::App(..) => self.term(term),
            _ => self.operand(term),
        }
    }

    fn operand(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Var(var) => self.variable(*var),
            TermKind::Lit(literal) => self.literal(literal),
            TermKind::Con(ctor, args) => self.constructor(*ctor, args, true, Self::term),
            TermKind::Err => self.put("err"),
            TermKind::Global(Global::Local(name, arity)) => {
                self.name(*name);
                self.put(format_args!("/{arity}"));
            }
            TermKind::Global(Global::Remote(mfa)) => {
                self.name(mfa.module);
                self.put(":");
                self.name(mfa.name);
                self.put(format_args!("/{}", mfa.arity));
            }
            TermKind::List(elements, tail) => {
                let proper = tail.kind == TermKind::Lit(Literal::Nil);
                self.cells(elements, (!proper).then_some(tail), Self::term);
            }
            TermKind::Bits(segments) => self.segments(segments, Self::operand),
            TermKind::Prim(prim, operands) => self.primitive(prim, operands),
            TermKind::AndAlso(left, right) => self.enclosed("$andalso(", [&**left, right], ")"),
            TermKind::OrElse(left, right) => self.enclosed("$orelse(", [&**left, right], ")"),
            TermKind::Catch(body) => self.enclosed("$catch(", [&**body], ")"),
            TermKind::Comprehension(comprehension) => self.comprehension(comprehension),
            TermKind::Fun(_)
            | TermKind::App(..)
            | TermKind::Let(..)
            | TermKind::Match(_)
            | TermKind::Try(_)
            | TermKind::Receive(_) => self.enclosed("(", [term], ")"),
        }
    }

    /// The parameters and the body.
    fn lambda(&mut self, lambda: &Lambda) {
        let single = lambda.params.len() == 1;
        self.put(if single { " " } else { " (" });
        self.commas(&lambda.params, |printer, param| printer.variable(*param));
        self.put(if single { " =" } else { ") =" });
        self.body(&lambda.body);
    }

    /// What follows `=` or `->`: on a line of its own if it takes several.
    fn body(&mut self, body: &Term) {
        self.indent += 1;
        match body.kind {
            TermKind::Let(..) | TermKind::Match(_) | TermKind::Try(_) | TermKind::Receive(_) => {
                self.line(" ");
            }
            _ => self.put(" "),
        }
        self.term(body);
        self.indent -= 1;
    }

    fn constructor<T>(
        &mut self,
        ctor: Ctor,
        args: &[T],
        may_be_bare: bool,
        item: fn(&mut Self, &T),
    ) {
        let Ctor::Named(tag) = ctor else {
            self.put("{");
            self.commas(args, item);
            return self.put("}");
        };
        let text = tag.as_str();
        if may_be_bare
            && is_word(text, char::is_ascii_uppercase)
            && *self.arities.entry(tag).or_insert(args.len()) == args.len()
        {
            self.put(text);
            if args.is_empty() {
                return;
            }
        } else {
            self.literal(&Literal::Atom(tag));
        }
        self.put("(");
        self.commas(args, item);
        self.put(")");
    }

    fn cells<T>(&mut self, elements: &[T], tail: Option<&T>, item: fn(&mut Self, &T)) {
        self.put("[");
        self.commas(elements, item);
        if let Some(tail) = tail {
            self.put(" | ");
            item(self, tail);
        }
        self.put("]");
    }

    fn literal(&mut self, literal: &Literal) {
        match literal {
            Literal::Atom(atom) => self.quoted('\'', atom.as_str().chars().map(u32::from)),
            Literal::Int(small) => self.put(small),
            Literal::Big(big) => self.put(big),
            Literal::Float(float) => self.put(format_args!("{float:?}")),
            Literal::Nil => self.put("[]"),
            Literal::String(codes) => self.quoted('"', codes.iter().copied()),
            Literal::Bytes(bytes) => {
                self.put("#");
                self.quoted('"', bytes.iter().copied().map(u32::from));
            }
        }
    }

    fn quoted(&mut self, quote: char, codes: impl Iterator<Item = u32>) {
        self.put(quote);
        for code in codes {
            match char::from_u32(code) {
                Some(c) if c == quote || c == '\\' => self.put(format_args!("\\{c}")),
                Some(c @ ' '..='~') => self.put(c),
                _ => self.put(format_args!("\\x{{{code:X}}}")),
            }
        }
        self.put(quote);
    }

    fn name(&mut self, name: Atom) {
        match name.as_str() {
            text if is_variable(text) => self.put(text),
            _ => self.literal(&Literal::Atom(name)),
        }
    }

    /// Erlang's `Rest` is `rest`, a second one `rest_2`, and a temporary `v7`.
    fn name_variables(&mut self, names: &[Option<Atom>], distinct: bool) {
        let mut taken = FxHashSet::default();
        let mut repeats = FxHashMap::<String, u32>::default();
        let spell = |(number, name): (usize, &Option<Atom>)| {
            let written = name.map_or("", Atom::as_str);
            let stem = match written {
                _ if is_variable(written) => written.to_string(),
                _ if is_variable(&snake_case(written)) => snake_case(written),
                _ => format!("v{number}"),
            };
            let mut spelt = stem.clone();
            while distinct && !taken.insert(spelt.clone()) {
                let count = repeats.entry(stem.clone()).or_insert(1);
                *count += 1;
                spelt = format!("{stem}_{count}");
            }
            spelt
        };
        self.variables = names.iter().enumerate().map(spell).collect();
    }

    fn variable(&mut self, var: Var) {
        match self.variables.get(var.0 as usize) {
            Some(name) => self.out.push_str(name),
            None => self.put(format_args!("v{}'", var.0)),
        }
    }

    fn enclosed<'t>(&mut self, open: &str, terms: impl IntoIterator<Item = &'t Term>, close: &str) {
        self.put(open);
        self.commas(terms, Self::term);
        self.put(close);
    }

    fn commas<T>(&mut self, items: impl IntoIterator<Item = T>, item: impl FnMut(&mut Self, T)) {
        self.joined(", ", items, item);
    }

    fn joined<T>(
        &mut self,
        separator: &str,
        items: impl IntoIterator<Item = T>,
        mut item: impl FnMut(&mut Self, T),
    ) {
        for (index, each) in items.into_iter().enumerate() {
            self.put(if index > 0 { separator } else { "" });
            item(self, each);
        }
    }

    /// A new line, or `otherwise` where all is on one.
    fn line(&mut self, otherwise: &str) {
        match self.lines {
            true => self.put(format_args!("\n{:1$}", "", 2 * self.indent.min(MAX_INDENT))),
            false => self.put(otherwise),
        }
    }

    fn put(&mut self, text: impl std::fmt::Display) {
        // Writing to a `String` cannot fail.
        let _ = write!(self.out, "{text}");
    }
}

fn snake_case(name: &str) -> String {
    let mut spelt = String::new();
    let mut after_small = false;
    for c in name.chars() {
        if after_small && c.is_ascii_uppercase() {
            spelt.push('_');
        }
        after_small = c.is_ascii_lowercase();
        spelt.push(c.to_ascii_lowercase());
    }
    if KEYWORDS.contains(&spelt.as_str()) { spelt + "_" } else { spelt }
}

fn is_variable(text: &str) -> bool {
    is_word(text, |c| c.is_ascii_lowercase() || *c == '_')
        && text != "_"
        && !KEYWORDS.contains(&text)
}

fn is_word(text: &str, first: fn(&char) -> bool) -> bool {
    text.starts_with(|c| first(&c))
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')
}
