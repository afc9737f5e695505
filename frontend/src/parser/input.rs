//! The parser's input and error types, and its smallest parsers.

use std::cell::Cell;
use std::iter::Enumerate;
use std::slice;

use falsify_lambda::{Atom, Span};
use nom::error::{ErrorKind, ParseError};
use nom::multi::separated_list1;
use nom::{IResult, Needed, Parser};

use crate::Problem;
use crate::limits::MAX_DEPTH;
use crate::token::{Kind, Origin, Token, Value};

pub type Parsed<'a, T> = IResult<Tokens<'a>, T, Failure>;

/// What is the same all through one form.
pub struct Context<'a> {
    tokens: &'a [Token],
    origin: Origin,
    /// The depth of the node that is being read.
    depth: Cell<u32>,
    /// The depth of the deepest node below it so far.
    deepest: Cell<u32>,
}

impl<'a> Context<'a> {
    pub fn new(tokens: &'a [Token], origin: Origin) -> Context<'a> {
        Context { tokens, origin, depth: Cell::new(0), deepest: Cell::new(0) }
    }
}

#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    context: &'a Context<'a>,
    at: u32,
    end: u32,
}

impl<'a> Tokens<'a> {
    pub fn new(context: &'a Context<'a>) -> Tokens<'a> {
        Tokens { context, at: 0, end: context.tokens.len() as u32 }
    }

    #[inline]
    fn rest(self) -> &'a [Token] {
        self.context.tokens.get(self.at as usize..self.end as usize).unwrap_or_default()
    }

    #[inline]
    pub fn first(self) -> Option<&'a Token> {
        self.context.tokens.get(self.at as usize).filter(|_| self.at < self.end)
    }

    #[inline]
    pub fn kind(self) -> Kind {
        self.first().map_or(Kind::EndOfInput, |token| token.kind)
    }

    /// The input after its first token.
    #[inline]
    pub fn next(self) -> Tokens<'a> {
        Tokens { at: self.end.min(self.at + 1), ..self }
    }

    /// The span of the first token.
    #[inline]
    pub fn span(self) -> Span {
        self.first().map(|token| self.context.origin.span(token)).unwrap_or_default()
    }

    /// The span of what was read since `start`. See [`Origin::construct`] for `key`.
    #[inline]
    pub fn span_from(self, start: Tokens<'a>, key: Tokens<'a>) -> Span {
        let last = self.context.tokens.get((self.at as usize).wrapping_sub(1));
        match (start.first(), key.first(), last) {
            (Some(first), Some(key), Some(last)) => self.context.origin.construct(first, key, last),
            _ => Span::default(),
        }
    }

    /// Runs a parser one level further down the tree.
    #[inline]
    pub fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        let Context { depth, deepest, .. } = self.context;
        if depth.get() >= MAX_DEPTH {
            return Err(self.failure(Reason::TooDeep));
        }
        depth.set(depth.get() + 1);
        let beside = deepest.replace(depth.get());
        let parsed = parser(self);
        depth.set(depth.get() - 1);
        deepest.set(deepest.get().max(beside));
        parsed
    }

    /// Notes that all that was read at this level becomes the left operand of a new node.
    #[inline]
    pub fn sink(self) -> Result<(), nom::Err<Failure>> {
        let deepest = &self.context.deepest;
        deepest.set(deepest.get() + 1);
        if deepest.get() > MAX_DEPTH { Err(self.failure(Reason::TooDeep)) } else { Ok(()) }
    }

    pub fn expected<T>(self, what: &'static str) -> Parsed<'a, T> {
        Err(self.failure(Reason::Expected(what)))
    }

    pub fn refuse<T>(self, message: &'static str) -> Parsed<'a, T> {
        Err(self.failure(Reason::Refused(message)))
    }

    fn failure(self, reason: Reason) -> nom::Err<Failure> {
        nom::Err::Failure(Failure { at: self.at, reason })
    }
}

impl<'a> nom::Input for Tokens<'a> {
    type Item = &'a Token;
    type Iter = slice::Iter<'a, Token>;
    type IterIndices = Enumerate<slice::Iter<'a, Token>>;

    #[inline]
    fn input_len(&self) -> usize {
        (self.end - self.at) as usize
    }

    fn take(&self, count: usize) -> Self {
        Tokens { end: self.at + count as u32, ..*self }
    }

    fn take_from(&self, count: usize) -> Self {
        Tokens { at: self.at + count as u32, ..*self }
    }

    fn take_split(&self, count: usize) -> (Self, Self) {
        (self.take_from(count), self.take(count))
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.rest().iter().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.rest().iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.rest().iter().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.input_len() { Ok(count) } else { Err(Needed::Unknown) }
    }
}

pub struct Failure {
    at: u32,
    reason: Reason,
}

enum Reason {
    Missing(Kind),
    Expected(&'static str),
    Refused(&'static str),
    TooDeep,
}

impl Failure {
    pub fn at_end(context: &Context) -> Failure {
        Failure { at: context.tokens.len() as u32, reason: Reason::Missing(Kind::FullStop) }
    }

    pub fn word(self, context: &Context) -> Problem {
        let found = context.tokens.get(self.at as usize);
        let span = found.or(context.tokens.last()).map(|token| context.origin.span(token));
        let syntax_error = |expected: &str| match found {
            Some(token) if token.kind == Kind::Error => token.text().unwrap_or("").to_owned(),
            Some(token) => {
                let within = if token.depth > 0 { " in what this macro expands to" } else { "" };
                format!("syntax error before {}{within}; expected {expected}", describe(token))
            }
            None => format!("syntax error at the end of the file; expected {expected}"),
        };
        let message = match self.reason {
            Reason::Missing(Kind::FullStop) => syntax_error("',', ';' or '.'"),
            Reason::Missing(kind) => syntax_error(&format!("'{}'", kind.text())),
            Reason::Expected(what) => syntax_error(what),
            Reason::Refused(message) => message.to_owned(),
            Reason::TooDeep => format!(
                "this is nested deeper than the limit of {MAX_DEPTH} levels; \
                 give parts of it names of their own"
            ),
        };
        Problem::new(span.unwrap_or_default(), message)
    }
}

fn describe(token: &Token) -> String {
    match token.value {
        Value::Text(_) | Value::Big(_) => token.kind.text().to_owned(),
        _ => format!("'{}'", token.to_string().trim_matches('\'')),
    }
}

impl ParseError<Tokens<'_>> for Failure {
    fn from_error_kind(input: Tokens<'_>, _: ErrorKind) -> Failure {
        Failure { at: input.at, reason: Reason::Expected("something else") }
    }

    fn append(_: Tokens<'_>, _: ErrorKind, other: Failure) -> Failure {
        other
    }
}

/// A token that need not be there.
#[inline]
pub fn token<'a>(kind: Kind) -> impl Fn(Tokens<'a>) -> Parsed<'a, ()> {
    move |input| match input.kind() == kind {
        true => Ok((input.next(), ())),
        false => Err(nom::Err::Error(Failure { at: input.at, reason: Reason::Missing(kind) })),
    }
}

/// A token that must be there.
#[inline]
pub fn expect<'a>(kind: Kind) -> impl Fn(Tokens<'a>) -> Parsed<'a, ()> {
    move |input| match input.kind() == kind {
        true => Ok((input.next(), ())),
        false => Err(input.failure(Reason::Missing(kind))),
    }
}

pub fn atom(input: Tokens<'_>) -> Parsed<'_, Atom> {
    named(Kind::Atom, input)
}

pub fn variable(input: Tokens<'_>) -> Parsed<'_, Atom> {
    named(Kind::Var, input)
}

#[inline]
fn named(kind: Kind, input: Tokens<'_>) -> Parsed<'_, Atom> {
    match input.first().filter(|token| token.kind == kind).and_then(Token::name) {
        Some(name) => Ok((input.next(), name)),
        None => input.expected(kind.text()),
    }
}

/// An arity or a unit.
pub fn small_integer(input: Tokens<'_>) -> Parsed<'_, u32> {
    match input.first().map(|token| &token.value) {
        Some(&Value::Int(int)) if u32::try_from(int).is_ok() => Ok((input.next(), int as u32)),
        _ => input.expected("a small integer"),
    }
}

/// `open`, any number of elements with commas between them, and `close`.
#[inline]
pub fn enclosed<'a, T>(
    open: Kind,
    element: impl Fn(Tokens<'a>) -> Parsed<'a, T>,
    close: Kind,
) -> impl Fn(Tokens<'a>) -> Parsed<'a, Vec<T>> {
    move |input| {
        let (rest, _) = expect(open)(input)?;
        if rest.kind() == close {
            return Ok((rest.next(), Vec::new()));
        }
        let (rest, elements) = separated_list1(token(Kind::Comma), &element).parse(rest)?;
        Ok((expect(close)(rest)?.0, elements))
    }
}

/// A first element that has been read, and those that follow it after commas.
pub fn continued<'a, T>(
    first: T,
    element: impl Fn(Tokens<'a>) -> Parsed<'a, T>,
    mut input: Tokens<'a>,
) -> Parsed<'a, Vec<T>> {
    let mut elements = vec![first];
    while input.kind() == Kind::Comma {
        let (rest, next) = element(input.next())?;
        elements.push(next);
        input = rest;
    }
    Ok((input, elements))
}
