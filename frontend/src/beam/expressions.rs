//! Clauses and expressions in the abstract format.

use falsify_lambda::{Atom, atom};

use super::decoder::{Decoder, small};
use super::external::Term::{self, Atom as Tag};
use crate::Data;
use crate::ast::{
    BinaryOp, Clause, Comprehension, Expr, ExprKind, Generator, GeneratorPattern, MapField,
    Qualifier, Receive, RecordField, RecordName, Segment, Template, Try, UnaryOp,
};

impl<'a> Decoder<'a> {
    /// At least one clause, each with `arity` patterns, or with as many as the first.
    pub fn clauses(&mut self, list: &Term, arity: Option<usize>) -> Option<Vec<Clause>> {
        let clauses = self.each(list, Self::clause)?;
        let first = clauses.first()?.patterns.len();
        let arity = arity.unwrap_or(first);
        clauses.iter().all(|clause| clause.patterns.len() == arity).then_some(clauses)
    }

    fn optional_clauses(&mut self, list: &Term) -> Option<Vec<Clause>> {
        if *list == Term::Nil { Some(Vec::new()) } else { self.clauses(list, Some(1)) }
    }

    fn clause(&mut self, term: &Term) -> Option<Clause> {
        let [Tag(b"clause"), annotation, patterns, guards, body] = self.tuple(term)? else {
            return None;
        };
        let (span, (patterns, guards, body)) = self.spanned(annotation, |this| {
            Some((this.exprs(patterns)?, this.each(guards, Self::exprs)?, this.body(body)?))
        })?;
        Some(Clause { span, patterns, guards, body })
    }

    fn exprs(&mut self, list: &Term) -> Option<Vec<Expr>> {
        self.each(list, Self::expr)
    }

    fn body(&mut self, list: &Term) -> Option<Vec<Expr>> {
        self.exprs(list).filter(|body| !body.is_empty())
    }

    fn boxed(&mut self, term: &Term) -> Option<Box<Expr>> {
        self.expr(term).map(Box::new)
    }

    pub fn expr(&mut self, term: &Term) -> Option<Expr> {
        let [Tag(tag), annotation, parts @ ..] = self.tuple(term)? else { return None };
        let (span, kind) = self.spanned(annotation, |this| {
            let kind = this.nested(|this| this.kind(tag, parts))?;
            this.widen(trailing_width(&kind));
            Some(kind)
        })?;
        Some(Expr { span, kind })
    }

    fn kind(&mut self, tag: &[u8], parts: &'a [Term<'a>]) -> Option<ExprKind> {
        Some(match (tag, parts) {
            (b"var", [name]) => ExprKind::Var(self.atom(name)?),
            (b"atom", [name]) => ExprKind::Atom(self.atom(name)?),
            (b"integer" | b"char" | b"float", [number]) => match self.data(number)? {
                Data::Int(int) => ExprKind::Int(int),
                Data::Big(big) => ExprKind::Big(big),
                Data::Float(float) => ExprKind::Float(float),
                _ => return None,
            },
            (b"string", [text]) => ExprKind::String(self.string(text)?.into()),
            (b"nil", []) => ExprKind::Nil,
            (b"cons", [head, tail]) => self.cells(head, tail)?,
            (b"tuple", [elements]) => ExprKind::Tuple(self.exprs(elements)?),
            (b"op", [name, operand]) => ExprKind::Unary(
                UnaryOp::from_name(self.atom(name)?.as_str())?,
                self.boxed(operand)?,
            ),
            (b"op", [name, left, right]) => {
                let operator = BinaryOp::from_name(self.atom(name)?.as_str())?;
                ExprKind::Binary(operator, self.boxed(left)?, self.boxed(right)?)
            }
            (b"match", [left, right]) => ExprKind::Match(self.boxed(left)?, self.boxed(right)?),
            (b"call", [callee, args]) => ExprKind::Call(self.boxed(callee)?, self.exprs(args)?),
            (b"remote", [module, name]) => ExprKind::Remote(self.boxed(module)?, self.boxed(name)?),
            _ => return self.collection(tag, parts),
        })
    }

    fn collection(&mut self, tag: &[u8], parts: &'a [Term<'a>]) -> Option<ExprKind> {
        Some(match (tag, parts) {
            (b"bin", [segments]) => ExprKind::Bits(self.each(segments, Self::segment)?),
            (b"map", [base @ .., fields]) => {
                ExprKind::Map(self.base(base)?, self.each(fields, Self::map_field)?)
            }
            (b"record", [base @ .., name, fields]) => {
                let (base, name) = (self.base(base)?, self.record_name(name)?);
                ExprKind::Record(base, name, self.each(fields, Self::record_field)?)
            }
            (b"record_field", [base, name, field]) => {
                let (base, name) = (self.boxed(base)?, self.record_name(name)?);
                ExprKind::RecordField(base, name, self.field_name(field)?)
            }
            (b"record_index", [name, field]) => {
                ExprKind::RecordIndex(self.atom(name)?, self.field_name(field)?)
            }
            (b"lc" | b"bc" | b"mc", [values, qualifiers]) => {
                let values = self.list(values).unwrap_or(std::slice::from_ref(values));
                let template = match (tag, values) {
                    (b"lc", [_, ..]) => {
                        Template::List(values.iter().map(|v| self.expr(v)).collect::<Option<_>>()?)
                    }
                    (b"mc", [_, ..]) => Template::Map(
                        values.iter().map(|value| self.map_field(value)).collect::<Option<_>>()?,
                    ),
                    (b"bc", [value]) => Template::Bits(self.expr(value)?),
                    _ => return None,
                };
                let qualifiers = self.each(qualifiers, Self::qualifier)?;
                ExprKind::Comprehension(Box::new(Comprehension { template, qualifiers }))
            }
            _ => return self.block(tag, parts),
        })
    }

    fn block(&mut self, tag: &[u8], parts: &'a [Term<'a>]) -> Option<ExprKind> {
        Some(match (tag, parts) {
            (b"block", [body]) => ExprKind::Block(self.body(body)?),
            (b"if", [clauses]) => ExprKind::If(self.clauses(clauses, Some(0))?),
            (b"case", [subject, clauses]) => {
                ExprKind::Case(self.boxed(subject)?, self.clauses(clauses, Some(1))?)
            }
            (b"receive", [clauses, after @ ..]) => {
                let clauses = self.optional_clauses(clauses)?;
                let after = match after {
                    [] => None,
                    [timeout, body] => Some((self.expr(timeout)?, self.body(body)?)),
                    _ => return None,
                };
                ExprKind::Receive(Box::new(Receive { clauses, after }))
            }
            (b"try", [body, clauses, handlers, after]) => ExprKind::Try(Box::new(Try {
                body: self.body(body)?,
                clauses: self.optional_clauses(clauses)?,
                handlers: self.optional_clauses(handlers)?,
                after: self.exprs(after)?,
            })),
            (b"catch", [body]) => ExprKind::Catch(self.boxed(body)?),
            (b"maybe", [body]) => ExprKind::Maybe(self.body(body)?, Vec::new()),
            (b"maybe", [body, otherwise]) => {
                let [Tag(b"else"), _, clauses] = self.tuple(otherwise)? else { return None };
                ExprKind::Maybe(self.body(body)?, self.clauses(clauses, Some(1))?)
            }
            (b"maybe_match", [left, right]) => {
                ExprKind::MaybeMatch(self.boxed(left)?, self.boxed(right)?)
            }
            (b"named_fun", [name, clauses]) => {
                ExprKind::Fun(Some(self.atom(name)?), self.clauses(clauses, None)?)
            }
            (b"fun", [fun]) => match self.tuple(fun)? {
                [Tag(b"clauses"), clauses] => ExprKind::Fun(None, self.clauses(clauses, None)?),
                [Tag(b"function"), name, arity] => {
                    ExprKind::LocalFun(self.atom(name)?, small(arity)?)
                }
                [Tag(b"function"), module, name, arity] => {
                    let parts = [self.expr(module)?, self.expr(name)?, self.expr(arity)?];
                    ExprKind::RemoteFun(Box::new(parts))
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    /// A chain of cells, in a loop.
    fn cells(&mut self, head: &Term, mut tail: &'a Term<'a>) -> Option<ExprKind> {
        let mut elements = vec![self.expr(head)?];
        while let [Tag(b"cons"), _, head, rest] = self.tuple(tail)? {
            elements.push(self.expr(head)?);
            tail = rest;
        }
        Some(ExprKind::List(elements, self.boxed(tail)?))
    }

    /// What a map or record expression updates, if anything.
    fn base(&mut self, terms: &[Term]) -> Option<Option<Box<Expr>>> {
        match terms {
            [] => Some(None),
            [base] => self.boxed(base).map(Some),
            _ => None,
        }
    }

    fn segment(&mut self, term: &Term) -> Option<Segment> {
        let [Tag(b"bin_element"), annotation, value, size, specifiers] = self.tuple(term)? else {
            return None;
        };
        let (span, (value, size)) = self.spanned(annotation, |this| match size {
            Tag(b"default") => Some((this.expr(value)?, None)),
            _ => Some((this.expr(value)?, Some(this.expr(size)?))),
        })?;
        let specifiers = match specifiers {
            Tag(b"default") => Vec::new(),
            _ => self.each(specifiers, |this, specifier| match this.tuple(specifier) {
                Some([name, value]) => Some((this.atom(name)?, Some(small(value)?))),
                _ => Some((this.atom(specifier)?, None)),
            })?,
        };
        Some(Segment { span, value, size, specifiers })
    }

    fn map_field(&mut self, term: &Term) -> Option<MapField> {
        let (exact, annotation, key, value) = match self.tuple(term)? {
            [Tag(b"map_field_assoc"), annotation, key, value] => (false, annotation, key, value),
            [Tag(b"map_field_exact"), annotation, key, value] => (true, annotation, key, value),
            _ => return None,
        };
        let (span, (key, value)) =
            self.spanned(annotation, |this| Some((this.expr(key)?, this.expr(value)?)))?;
        Some(MapField { span, key, value, exact })
    }

    fn record_name(&mut self, term: &Term) -> Option<RecordName> {
        match (term, self.tuple(term)) {
            (Term::Nil, _) => Some(RecordName::Anonymous),
            (_, Some([module, name])) => {
                Some(RecordName::Remote(self.atom(module)?, self.atom(name)?))
            }
            _ => self.atom(term).map(RecordName::Local),
        }
    }

    fn field_name(&mut self, term: &Term) -> Option<Atom> {
        match self.expr(term)?.kind {
            ExprKind::Atom(name) => Some(name),
            _ => None,
        }
    }

    fn record_field(&mut self, term: &Term) -> Option<RecordField> {
        let [Tag(b"record_field"), annotation, name, value] = self.tuple(term)? else {
            return None;
        };
        let name = match self.tagged(b"var", name) {
            Some(name) if name == atom!("_") => None,
            _ => Some(self.tagged(b"atom", name)?),
        };
        let (span, value) = self.spanned(annotation, |this| this.expr(value))?;
        Some(RecordField { span, name, value })
    }

    fn qualifier(&mut self, term: &Term) -> Option<Qualifier> {
        match self.tuple(term)? {
            [Tag(b"zip"), _, generators] => {
                let generators = self.each(generators, Self::generator)?;
                (!generators.is_empty()).then_some(Qualifier::Zip(generators))
            }
            [Tag(tag), ..] if tag.ends_with(b"generate") || tag.ends_with(b"generate_strict") => {
                Some(Qualifier::Generator(Box::new(self.generator(term)?)))
            }
            _ => self.expr(term).map(Qualifier::Filter),
        }
    }

    fn generator(&mut self, term: &Term) -> Option<Generator> {
        let [Tag(tag), annotation, pattern, source] = self.tuple(term)? else { return None };
        let plain = tag.strip_suffix(b"_strict");
        let (span, (pattern, source)) = self.spanned(annotation, |this| {
            let pattern = match plain.unwrap_or(tag) {
                b"generate" => GeneratorPattern::List(this.expr(pattern)?),
                b"b_generate" => GeneratorPattern::Bits(
                    this.expr(pattern).filter(|bits| matches!(bits.kind, ExprKind::Bits(_)))?,
                ),
                b"m_generate" => {
                    let MapField { key, value, .. } = this.map_field(pattern)?;
                    GeneratorPattern::Map(key, value)
                }
                _ => return None,
            };
            Some((pattern, this.expr(source)?))
        })?;
        Some(Generator { span, pattern, source, strict: plain.is_some() })
    }
}

/// How many characters an expression has after the last position in it, as it is mostly written.
fn trailing_width(kind: &ExprKind) -> usize {
    match kind {
        ExprKind::Var(name) | ExprKind::Atom(name) => name.as_str().chars().count(),
        ExprKind::Int(int) => int.checked_ilog10().unwrap_or(0) as usize + 1,
        ExprKind::String(text) => text.chars().count() + 2,
        ExprKind::Call(_, parts) | ExprKind::Tuple(parts) if parts.is_empty() => 2,
        ExprKind::Bits(_) => 2,
        ExprKind::List(_, tail) if tail.kind == ExprKind::Nil => 0,
        ExprKind::Big(_)
        | ExprKind::Float(_)
        | ExprKind::Nil
        | ExprKind::List(..)
        | ExprKind::Tuple(_)
        | ExprKind::Call(..)
        | ExprKind::Map(..)
        | ExprKind::Record(..)
        | ExprKind::Comprehension(_) => 1,
        _ => 0,
    }
}
