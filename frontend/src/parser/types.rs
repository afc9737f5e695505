//! Types and the signatures of `-spec` and `-callback`.

use falsify_lambda::{Atom, atom};
use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, separated_pair, terminated};
use num_traits::ToPrimitive;

use super::collections::{map_arrow, record_name};
use super::expressions::{ADDITION, PREFIX, precedence, prefix_operator};
use super::input::{Parsed, Tokens, atom, enclosed, expect, token, variable};
use crate::ast::{Constraint, MapTypeField, Signature, Spec, Type, TypeKind};
use crate::token::{Kind, Value};

pub fn spec(input: Tokens<'_>) -> Parsed<'_, Spec> {
    let (rest, (first, second)) = (atom, opt(preceded(token(Kind::Colon), atom))).parse(input)?;
    let (rest, overloads) = separated_list1(token(Kind::Semicolon), signature).parse(rest)?;
    let arity = overloads.first().map_or(0, |signature| signature.params.len());
    if overloads.iter().any(|signature| signature.params.len() != arity) {
        return input.refuse("all the signatures of a spec must have the same arity");
    }
    Ok((rest, Spec { name: second.unwrap_or(first), arity: arity as u32, overloads }))
}

fn signature(input: Tokens<'_>) -> Parsed<'_, Signature> {
    let constraints = preceded(token(Kind::When), separated_list1(token(Kind::Comma), constraint));
    let (rest, (params, result, constraints)) =
        (type_arguments, result, opt(constraints)).parse(input)?;
    let constraints = constraints.unwrap_or_default();
    Ok((rest, Signature { span: rest.span_from(input, input), params, result, constraints }))
}

fn constraint(input: Tokens<'_>) -> Parsed<'_, Constraint> {
    let (rest, (variable, bound)) = match input.first().and_then(|token| token.name()) {
        Some(name) if name == atom!("is_subtype") => delimited(
            expect(Kind::OpenParen),
            separated_pair(variable, expect(Kind::Comma), top_type),
            expect(Kind::CloseParen),
        )
        .parse(input.next())?,
        _ => separated_pair(variable, expect(Kind::DoubleColon), top_type).parse(input)?,
    };
    Ok((rest, Constraint { variable, bound }))
}

pub fn top_type(input: Tokens<'_>) -> Parsed<'_, Type> {
    input.nested(|input| {
        let (rest, first) = alternative(input)?;
        if rest.kind() != Kind::Bar {
            return Ok((rest, first));
        }
        let (rest, mut members) =
            separated_list1(token(Kind::Bar), alternative).parse(rest.next())?;
        members.insert(0, first);
        node(input, rest, TypeKind::Union(members))
    })
}

fn alternative(input: Tokens<'_>) -> Parsed<'_, Type> {
    if input.kind() == Kind::Var && input.next().kind() == Kind::DoubleColon {
        let (rest, (name, annotated)) =
            separated_pair(variable, token(Kind::DoubleColon), top_type).parse(input)?;
        return node(input, rest, TypeKind::Annotated(name, Box::new(annotated)));
    }
    let (rest, low) = arithmetic(input, ADDITION)?;
    if rest.kind() != Kind::Range {
        return Ok((rest, low));
    }
    let (rest, high) = arithmetic(rest.next(), ADDITION)?;
    node(input, rest, TypeKind::Range(low.integer(), high.integer()))
}

/// A type, or an integer expression, which is worked out at once.
fn arithmetic(input: Tokens<'_>, least: u8) -> Parsed<'_, Type> {
    let (mut rest, mut left) = match prefix_operator(input.kind()) {
        Some(operator) => {
            let (rest, operand) = input.next().nested(|input| arithmetic(input, PREFIX))?;
            node(input, rest, TypeKind::Int(operand.integer().and_then(|n| operator.apply(n))))?
        }
        None if input.kind() == Kind::OpenParen => {
            terminated(top_type, expect(Kind::CloseParen)).parse(input.next())?
        }
        None => simple(input).and_then(|(rest, kind)| node(input, rest, kind))?,
    };
    while let Kind::Operator(operator) = rest.kind()
        && let (level, right_level) = precedence(operator)
        && level >= least
    {
        let (after, right) = arithmetic(rest.next(), right_level)?;
        let value = left.integer().zip(right.integer()).and_then(|(a, b)| operator.apply(a, b));
        (rest, left) = node(input, after, TypeKind::Int(value))?;
    }
    Ok((rest, left))
}

fn simple(input: Tokens<'_>) -> Parsed<'_, TypeKind> {
    let Some(first) = input.first() else { return input.expected("a type") };
    let rest = input.next();
    match (first.kind, &first.value) {
        (Kind::Var, Value::Name(name)) => Ok((rest, TypeKind::Var(*name))),
        (Kind::Atom, Value::Name(name)) => named(*name, rest),
        (_, Value::Int(int)) => Ok((rest, TypeKind::Int(Some((*int).into())))),
        (_, Value::Big(big)) => Ok((rest, TypeKind::Int(big.to_i128()))),
        (Kind::OpenBrace, _) => {
            enclosed(Kind::OpenBrace, top_type, Kind::CloseBrace).map(TypeKind::Tuple).parse(input)
        }
        (Kind::OpenBracket, _) => list(rest),
        (Kind::Hash, _) => map_or_record(rest),
        (Kind::OpenBits, _) => bits(input),
        (Kind::Fun, _) => {
            delimited(expect(Kind::OpenParen), fun, expect(Kind::CloseParen)).parse(rest)
        }
        _ => input.expected("a type"),
    }
}

fn named(name: Atom, input: Tokens<'_>) -> Parsed<'_, TypeKind> {
    match input.kind() {
        Kind::OpenParen => type_arguments.map(|args| TypeKind::Named(name, args)).parse(input),
        Kind::Colon => (atom, type_arguments)
            .map(|(own, args)| TypeKind::Remote(name, own, args))
            .parse(input.next()),
        _ => Ok((input, TypeKind::Atom(name))),
    }
}

fn list(input: Tokens<'_>) -> Parsed<'_, TypeKind> {
    if input.kind() == Kind::CloseBracket {
        return Ok((input.next(), TypeKind::Named(atom!("nil"), Vec::new())));
    }
    let more = opt((token(Kind::Comma), expect(Kind::Ellipsis)));
    let (rest, (element, more, _)) = (top_type, more, expect(Kind::CloseBracket)).parse(input)?;
    let name = if more.is_some() { atom!("nonempty_list") } else { atom!("list") };
    Ok((rest, TypeKind::Named(name, vec![element])))
}

fn map_or_record(input: Tokens<'_>) -> Parsed<'_, TypeKind> {
    if input.kind() == Kind::OpenBrace {
        let field = |input| {
            let (rest, (key, exact, value)) = (top_type, map_arrow, top_type).parse(input)?;
            Ok((rest, MapTypeField { key, value, exact }))
        };
        return enclosed(Kind::OpenBrace, field, Kind::CloseBrace).map(TypeKind::Map).parse(input);
    }
    let field = |input| separated_pair(atom, expect(Kind::DoubleColon), top_type).parse(input);
    (record_name, enclosed(Kind::OpenBrace, field, Kind::CloseBrace))
        .map(|(name, fields)| TypeKind::Record(name, fields))
        .parse(input)
}

fn bits<'a>(input: Tokens<'a>) -> Parsed<'a, TypeKind> {
    let part = |input: Tokens<'a>| {
        let (rest, _) = (variable, expect(Kind::Colon)).parse(input)?;
        let is_unit = rest.kind() == Kind::Var && rest.next().kind() == Kind::STAR;
        let rest = if is_unit { rest.next().next() } else { rest };
        let (rest, number) = rest.nested(|input| arithmetic(input, ADDITION))?;
        Ok((rest, (is_unit, number.integer())))
    };
    let (rest, parts) = enclosed(Kind::OpenBits, part, Kind::CloseBits)(input)?;
    let (size, unit) = match parts[..] {
        [] => (Some(0), Some(0)),
        [(false, size)] => (size, Some(0)),
        [(true, unit)] => (Some(0), unit),
        [(false, size), (true, unit)] => (size, unit),
        _ => return input.refuse("a bitstring type has the form <<_:Size, _:_*Unit>>"),
    };
    Ok((rest, TypeKind::Bits(size, unit)))
}

/// What stands between the parentheses of `fun(…)`.
fn fun(input: Tokens<'_>) -> Parsed<'_, TypeKind> {
    let (rest, params) = match (input.kind(), input.next().kind()) {
        (Kind::CloseParen, _) => {
            return Ok((input, TypeKind::Named(atom!("function"), Vec::new())));
        }
        (Kind::OpenParen, Kind::Ellipsis) => {
            (expect(Kind::CloseParen)(input.next().next())?.0, None)
        }
        _ => type_arguments.map(Some).parse(input)?,
    };
    let (rest, result) = result(rest)?;
    Ok((rest, TypeKind::Fun(params, Box::new(result))))
}

fn type_arguments(input: Tokens<'_>) -> Parsed<'_, Vec<Type>> {
    enclosed(Kind::OpenParen, top_type, Kind::CloseParen)(input)
}

fn result(input: Tokens<'_>) -> Parsed<'_, Type> {
    preceded(expect(Kind::Arrow), top_type).parse(input)
}

fn node<'a>(start: Tokens<'a>, rest: Tokens<'a>, kind: TypeKind) -> Parsed<'a, Type> {
    Ok((rest, Type { span: rest.span_from(start, start), kind }))
}
