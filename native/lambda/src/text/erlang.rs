//! Reads the terms that Erlang adds to the paper's.

use super::parser::{Parse, Parser, error};
use super::words;
use crate::term::{
    Collection, Comprehension, Ctor, Endian, Generator, Literal, Pattern, Prim, Qualifier, Receive,
    Segment, Term, TermKind, Try,
};

/// The BEAM's largest tuple.
const MAX_TUPLE: u32 = (1 << 24) - 1;

impl Parser<'_> {
    pub fn erlang_operand(&mut self) -> Parse<TermKind> {
        if self.eat("{") {
            Ok(TermKind::Con(Ctor::Tuple, self.list("}", Self::term)?))
        } else if self.eat("[") {
            let (elements, tail) = self.cells(Self::term)?;
            let nil = Term { span: self.since(self.span()), kind: TermKind::Lit(Literal::Nil) };
            let Some(last) = elements.last() else { return Ok(nil.kind) };
            let tail = tail.unwrap_or(Term { span: last.span, ..nil });
            Ok(TermKind::List(elements, Box::new(tail)))
        } else if self.eat("<<") {
            let value = |parser: &mut Self| parser.nested(|parser| parser.operand(false));
            Ok(TermKind::Bits(self.list(">>", |parser| parser.segment(value))?))
        } else if self.eat("$andalso") {
            self.boxed().map(|[left, right]| TermKind::AndAlso(left, right))
        } else if self.eat("$orelse") {
            self.boxed().map(|[left, right]| TermKind::OrElse(left, right))
        } else if self.eat("$catch") {
            self.boxed().map(|[body]| TermKind::Catch(body))
        } else if self.eat("$for") {
            self.comprehension()
        } else {
            self.primitive()
        }
    }

    /// What follows a list's `[`: its elements, and its tail if one is written.
    pub fn cells<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<(Vec<T>, Option<T>)> {
        if self.eat("]") {
            return Ok((Vec::new(), None));
        }
        let elements = self.separated(",", &mut item)?;
        let tail = if self.eat("|") { Some(item(self)?) } else { None };
        self.expect("]")?;
        Ok((elements, tail))
    }

    /// `integer x size 16 unit 1 signed little`.
    pub fn segment<T>(&mut self, value: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<Segment<T>> {
        let kind = self.choice(&words::SEGMENTS)?;
        let value = value(self)?;
        let size = match self.eat("size") {
            true => Some(self.nested(|parser| parser.operand(false))?),
            false => None,
        };
        let unit = if self.eat("unit") { self.number(0..=256)? } else { 1 };
        let signed = self.eat("signed");
        let endian = self.optional_choice(&words::ENDIANS).unwrap_or(Endian::Big);
        Ok(Segment { value, size, unit, kind, signed, endian })
    }

    fn boxed<const N: usize>(&mut self) -> Parse<[Box<Term>; N]> {
        let start = self.span();
        let operands: Vec<_> = self.arguments()?.into_iter().map(Box::new).collect();
        operands.try_into().map_err(|_| error(self.since(start), "wrong number of operands".into()))
    }

    fn primitive(&mut self) -> Parse<TermKind> {
        let start = self.span();
        let prim = if self.eat("$unknown") {
            Prim::Unknown
        } else if self.eat("$call") {
            Prim::Call
        } else if self.eat("$map") {
            Prim::Map
        } else if self.eat("$record") {
            Prim::Record(self.name()?)
        } else if self.eat("$field") {
            let (tag, size) = (self.name()?, self.number(1..=MAX_TUPLE)?);
            Prim::Field { tag, size, index: self.number(0..=size - 1)? }
        } else if self.eat("$update") {
            let (tag, size) = (self.name()?, self.number(1..=MAX_TUPLE)?);
            self.expect("[")?;
            let indices = self.list("]", |parser| parser.number(1..=size - 1))?;
            Prim::Update { tag, size, indices: indices.into() }
        } else if self.eat("$put") {
            self.expect("[")?;
            let exact = self.list("]", |parser| parser.choice(&[("=>", false), (":=", true)]))?;
            Prim::MapUpdate(exact.into())
        } else {
            return Err(self.expected("a term"));
        };
        let operands = self.arguments()?;
        let fits = match &prim {
            Prim::Unknown | Prim::Record(_) => true,
            Prim::Call => operands.len() >= 2,
            Prim::Map => operands.len() % 2 == 0,
            Prim::Field { .. } => operands.len() == 1,
            Prim::Update { indices, .. } => operands.len() == 1 + indices.len(),
            Prim::MapUpdate(exact) => operands.len() == 1 + 2 * exact.len(),
        };
        if !fits {
            return Err(error(self.since(start), "wrong number of operands".into()));
        }
        Ok(TermKind::Prim(prim, operands))
    }

    /// `try e of […] catch […] after (e)`.
    pub fn attempt(&mut self) -> Parse<TermKind> {
        self.expect("try")?;
        let body = self.term()?;
        let clauses = if self.eat("of") { self.clauses(1)? } else { Vec::new() };
        self.expect("catch")?;
        let handlers = self.clauses(3)?;
        let after = if self.eat("after") { Some(self.term()?) } else { None };
        Ok(TermKind::Try(Box::new(Try { body, clauses, handlers, after })))
    }

    /// `receive […] after timeout -> e`.
    pub fn receive(&mut self) -> Parse<TermKind> {
        self.expect("receive")?;
        let clauses = self.clauses(1)?;
        let mut after = None;
        if self.eat("after") {
            let timeout = self.term()?;
            self.expect("->")?;
            after = Some((timeout, self.term()?));
        }
        Ok(TermKind::Receive(Box::new(Receive { clauses, after })))
    }

    /// `$for list [qualifier, …] (yield, …)`.
    fn comprehension(&mut self) -> Parse<TermKind> {
        let (start, mark, nesting) = (self.span(), self.scope.mark(), self.nesting);
        let collect = self.choice(&words::COLLECTIONS)?;
        self.expect("[")?;
        let qualifiers = self.list("]", |parser| {
            parser.nesting += 1;
            parser.qualifier()
        })?;
        let yields = self.arguments()?;
        self.scope.leave(mark);
        self.nesting = nesting;
        if yields.is_empty() || collect == Collection::Map && yields.len() % 2 != 0 {
            return Err(error(self.since(start), "wrong number of terms to yield".into()));
        }
        let comprehension = Comprehension { collect, qualifiers, yields };
        Ok(TermKind::Comprehension(Box::new(comprehension)))
    }

    fn qualifier(&mut self) -> Parse<Qualifier> {
        if self.eat("when") {
            return self.term().map(Qualifier::Guard);
        }
        if self.eat("if") {
            return self.term().map(Qualifier::Filter);
        }
        if self.eat("let") {
            self.expect("[")?;
            return self.list("]", Self::binding).map(Qualifier::Let);
        }
        let mark = self.scope.mark();
        let mut bound = Vec::new();
        let generators = self.separated("&&", |parser| {
            let start = parser.span();
            let strict = parser.eat("strict");
            let from = parser.choice(&words::COLLECTIONS)?;
            parser.scope.restore(std::mem::take(&mut bound));
            let pattern = parser.pattern(mark)?;
            if from == Collection::Bits && !matches!(pattern, Pattern::Bits(_)) {
                return Err(error(parser.since(start), "expected a pattern of bits".into()));
            }
            bound = parser.scope.leave(mark);
            parser.expect("<-")?;
            let source = parser.term()?;
            Ok(Generator { span: parser.since(start), from, strict, pattern, source })
        })?;
        self.scope.restore(bound);
        Ok(Qualifier::Generate(generators))
    }
}
