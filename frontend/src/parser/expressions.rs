//! Operators by precedence climbing, calls, and literals.

use falsify_lambda::atom;
use nom::Parser;
use nom::multi::separated_list1;
use nom::sequence::delimited;

use super::input::{Parsed, Tokens, enclosed, expect, token};
use super::{blocks, collections};
use crate::ast::{BinaryOp, Expr, ExprKind, Segment, UnaryOp};
use crate::token::{Kind, Value};

const MATCH: u8 = 1;
const COMPARISON: u8 = 4;
pub const ADDITION: u8 = 6;
pub const PREFIX: u8 = 8;

/// Whether `:` joins a module to a function. In `catch Class:Reason:Stack` it does not.
#[derive(Clone, Copy, PartialEq)]
enum Colon {
    Joins,
    Ends,
}

pub fn expression(input: Tokens<'_>) -> Parsed<'_, Expr> {
    operators(input, MATCH, Colon::Joins)
}

pub fn catch_pattern(input: Tokens<'_>) -> Parsed<'_, Expr> {
    operators(input, MATCH, Colon::Ends)
}

pub fn expressions(input: Tokens<'_>) -> Parsed<'_, Vec<Expr>> {
    separated_list1(token(Kind::Comma), expression).parse(input)
}

pub fn arguments(input: Tokens<'_>) -> Parsed<'_, Vec<Expr>> {
    enclosed(Kind::OpenParen, expression, Kind::CloseParen)(input)
}

/// How tightly an operator binds, and the least that those in its right operand must.
pub fn precedence(operator: BinaryOp) -> (u8, u8) {
    use BinaryOp::*;
    match operator {
        Send => (MATCH, MATCH),
        OrElse => (2, 2),
        AndAlso => (3, 3),
        Equal | NotEqual | ExactEqual | ExactNotEqual | Less | LessEqual | Greater
        | GreaterEqual => (COMPARISON, 5),
        Append | Remove => (5, 5),
        Add | Subtract | Bor | Bxor | Bsl | Bsr | Or | Xor => (ADDITION, 7),
        Multiply | Divide | Div | Rem | Band | And => (7, PREFIX),
    }
}

pub fn prefix_operator(kind: Kind) -> Option<UnaryOp> {
    match kind {
        Kind::Operator(BinaryOp::Add) => Some(UnaryOp::Plus),
        Kind::MINUS => Some(UnaryOp::Minus),
        Kind::Bnot => Some(UnaryOp::Bnot),
        Kind::Not => Some(UnaryOp::Not),
        _ => None,
    }
}

/// The node for what was read from `start` to `rest`, whose key token is its first.
#[inline]
pub fn node<'a>(start: Tokens<'a>, rest: Tokens<'a>, kind: ExprKind) -> Parsed<'a, Expr> {
    Ok((rest, Expr { span: rest.span_from(start, start), kind }))
}

fn operators(input: Tokens<'_>, least: u8, colon: Colon) -> Parsed<'_, Expr> {
    input.nested(|input| {
        let (mut rest, mut left) = operand(input, colon)?;
        let mut compared = false;
        loop {
            let key = rest;
            let (operator, (level, right_level)) = match key.kind() {
                Kind::Match => (None, (MATCH, MATCH)),
                Kind::Operator(operator) => (Some(operator), precedence(operator)),
                _ => return Ok((rest, left)),
            };
            if level < least {
                return Ok((rest, left));
            }
            if compared && level == COMPARISON {
                return key.refuse("comparisons do not chain; add parentheses or 'andalso'");
            }
            compared = level == COMPARISON;
            key.sink()?;
            let right;
            (rest, right) = operators(key.next(), right_level, colon)?;
            let kind = match operator {
                Some(operator) => ExprKind::Binary(operator, Box::new(left), Box::new(right)),
                None => ExprKind::Match(Box::new(left), Box::new(right)),
            };
            left = Expr { span: rest.span_from(input, key), kind };
        }
    })
}

#[inline]
fn operand(input: Tokens<'_>, colon: Colon) -> Parsed<'_, Expr> {
    if let Some(operator) = prefix_operator(input.kind()) {
        let (rest, operand) = operators(input.next(), PREFIX, colon)?;
        return node(input, rest, ExprKind::Unary(operator, Box::new(operand)));
    }
    if input.kind() == Kind::Catch {
        let (rest, body) = expression(input.next())?;
        return node(input, rest, ExprKind::Catch(Box::new(body)));
    }
    let (mut rest, mut left) = primary(input)?;
    loop {
        let key = rest;
        let kind;
        (rest, kind) = match key.kind() {
            Kind::OpenParen => {
                key.sink()?;
                let (rest, arguments) = arguments(key)?;
                (rest, ExprKind::Call(Box::new(left), arguments))
            }
            Kind::Colon if colon == Colon::Joins => {
                key.sink()?;
                let (rest, function) = key.next().nested(primary)?;
                (rest, ExprKind::Remote(Box::new(left), Box::new(function)))
            }
            Kind::Hash => {
                key.sink()?;
                collections::map_or_record(Some(Box::new(left)), key)?
            }
            _ => return Ok((rest, left)),
        };
        left = Expr { span: rest.span_from(input, key), kind };
    }
}

/// An expression that needs no parentheses anywhere.
pub fn primary(input: Tokens<'_>) -> Parsed<'_, Expr> {
    let Some(first) = input.first() else { return input.expected("an expression") };
    let kind = match (first.kind, &first.value) {
        (Kind::Var, Value::Name(name)) => ExprKind::Var(*name),
        (Kind::Atom, Value::Name(name)) => ExprKind::Atom(*name),
        (_, Value::Int(int)) => ExprKind::Int(*int),
        (_, Value::Big(big)) => ExprKind::Big(Box::new((**big).clone())),
        (_, Value::Float(float)) => ExprKind::Float(*float),
        (Kind::BinaryString, Value::Text(text)) => {
            let span = input.span();
            let value = Expr { span, kind: ExprKind::String(text.as_str().into()) };
            let specifiers = vec![(atom!("utf8"), None)];
            ExprKind::Bits(vec![Segment { span, value, size: None, specifiers }])
        }
        (Kind::OpenParen, _) => {
            return delimited(token(Kind::OpenParen), expression, expect(Kind::CloseParen))
                .parse(input);
        }
        _ => {
            let (rest, kind) = compound(input)?;
            return node(input, rest, kind);
        }
    };
    Ok((input.next(), Expr { span: input.span(), kind }))
}

fn unknown_macro(mut rest: Tokens<'_>) -> (Tokens<'_>, ExprKind) {
    let mut variables = Vec::new();
    while let Some(variable) = rest.first().filter(|token| token.kind == Kind::MacroVariable) {
        variables.extend(variable.name());
        rest = rest.next();
    }
    (rest, ExprKind::UnknownMacro(variables))
}

fn compound(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    match input.kind() {
        Kind::String => strings(input),
        Kind::UnknownMacro => Ok(unknown_macro(input.next())),
        Kind::OpenBrace => enclosed(Kind::OpenBrace, expression, Kind::CloseBrace)
            .map(ExprKind::Tuple)
            .parse(input),
        Kind::OpenBracket => collections::list(input),
        Kind::OpenBits => collections::bits(input),
        Kind::Hash => collections::map_or_record(None, input),
        Kind::Begin => blocks::begin(input.next()),
        Kind::If => blocks::if_block(input.next()),
        Kind::Case => blocks::case(input.next()),
        Kind::Receive => blocks::receive(input.next()),
        Kind::Try => blocks::try_block(input.next()),
        Kind::Maybe => blocks::maybe(input.next()),
        Kind::Fun => blocks::fun(input.next()),
        _ => input.expected("an expression"),
    }
}

/// Strings side by side are one string.
fn strings(mut input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    let mut text = String::new();
    while let Some(part) = input.first().filter(|token| token.kind == Kind::String) {
        text.push_str(part.text().unwrap_or_default());
        input = input.next();
    }
    Ok((input, ExprKind::String(text.into())))
}
