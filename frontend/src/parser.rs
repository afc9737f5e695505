//! Preprocessed tokens → syntax tree, with nom.
//!
//! Invariant: the next token or two decide each choice, and a parser that has taken a token fails
//! for good, so no token is read twice. The grammar is that of the newest OTP, and is laxer where
//! a later stage of `erlc` would object: a pattern is read as an expression.

mod attributes;
mod blocks;
mod collections;
mod expressions;
mod input;
mod types;

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::terminated;

use self::input::{Context, Failure, Parsed, Tokens, atom, expect, token};
use crate::Problem;
use crate::ast::{Body, Expr, Form, FormKind, Function};
use crate::token::{Kind, Origin, Token};

/// Reads one function or attribute, with its full stop.
pub fn form(tokens: &[Token], origin: Origin) -> Result<Form, Problem> {
    run(tokens, origin, |input| {
        let (rest, kind) = match input.kind() {
            Kind::MINUS => attributes::attribute(input)?,
            Kind::Atom => function(input)?,
            _ => return input.expected("a function or an attribute"),
        };
        let (rest, _) = expect(Kind::FullStop)(rest)?;
        Ok((rest, Form { span: rest.span_from(input, input), kind }))
    })
}

/// Reads one expression, with or without a full stop.
pub fn expression(tokens: &[Token], origin: Origin) -> Result<Expr, Problem> {
    run(tokens, origin, |input| {
        let (rest, expr) =
            terminated(expressions::expression, opt(token(Kind::FullStop))).parse(input)?;
        if rest.kind() == Kind::EndOfInput { Ok((rest, expr)) } else { rest.expected("'.'") }
    })
}

fn run<T>(
    tokens: &[Token],
    origin: Origin,
    parser: impl for<'a> Fn(Tokens<'a>) -> Parsed<'a, T>,
) -> Result<T, Problem> {
    let context = Context::new(tokens, origin);
    match parser(Tokens::new(&context)) {
        Ok((_, parsed)) => Ok(parsed),
        Err(nom::Err::Error(failure) | nom::Err::Failure(failure)) => Err(failure.word(&context)),
        Err(nom::Err::Incomplete(_)) => Err(Failure::at_end(&context).word(&context)),
    }
}

fn function(input: Tokens<'_>) -> Parsed<'_, FormKind> {
    let (_, name) = atom(input)?;
    let mut arity = None;
    let clause = |input| {
        let (rest, clause_name) = atom(input)?;
        let (rest, clause) = blocks::function_clause(input, rest)?;
        if clause_name != name
            || *arity.get_or_insert(clause.patterns.len()) != clause.patterns.len()
        {
            return input.refuse(
                "this clause differs in name or arity from the one before it; \
                 if it starts a new function, end that one with '.', not ';'",
            );
        }
        Ok((rest, clause))
    };
    let (rest, clauses) = separated_list1(token(Kind::Semicolon), clause).parse(input)?;
    let arity = arity.unwrap_or_default() as u32;
    Ok((rest, FormKind::Function(Function { name, arity, body: Body::Clauses(clauses) })))
}
