//! Attributes: all that starts with `-` and is not for the preprocessor.

use falsify_lambda::Atom;
use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{preceded, terminated};

use super::collections::word;
use super::expressions::{expression, expressions};
use super::input::{Parsed, Tokens, atom, enclosed, expect, token, variable};
use super::types::{spec, top_type};
use crate::Data;
use crate::ast::{FieldDefinition, FormKind, RecordDefinition, TypeDefinition, Visibility};
use crate::token::Kind;

pub fn attribute(input: Tokens<'_>) -> Parsed<'_, FormKind> {
    let (rest, name) = atom(input.next())?;
    let content = |input| match name.as_str() {
        "spec" => spec.map(FormKind::Spec).parse(input),
        "callback" => spec.map(FormKind::Callback).parse(input),
        "type" => type_definition(Visibility::Type, input),
        "opaque" => type_definition(Visibility::Opaque, input),
        "nominal" => type_definition(Visibility::Nominal, input),
        "record" => record(input),
        _ => plain(name, input),
    };
    match rest.kind() {
        Kind::OpenParen => terminated(content, expect(Kind::CloseParen)).parse(rest.next()),
        _ => content(rest),
    }
}

fn type_definition(visibility: Visibility, input: Tokens<'_>) -> Parsed<'_, FormKind> {
    let params = enclosed(Kind::OpenParen, variable, Kind::CloseParen);
    let (rest, (name, params, _, body)) =
        (atom, params, expect(Kind::DoubleColon), top_type).parse(input)?;
    Ok((rest, FormKind::Type(TypeDefinition { visibility, name, params, body })))
}

fn record(input: Tokens<'_>) -> Parsed<'_, FormKind> {
    let native = input.kind() == Kind::Hash;
    let (rest, name) = match native {
        true => word(input.next())?,
        false => terminated(atom, expect(Kind::Comma)).parse(input)?,
    };
    let (rest, fields) = enclosed(Kind::OpenBrace, field, Kind::CloseBrace)(rest)?;
    Ok((rest, FormKind::Record(RecordDefinition { name, native, fields })))
}

fn field(input: Tokens<'_>) -> Parsed<'_, FieldDefinition> {
    let (rest, (name, default, declared)) = (
        atom,
        opt(preceded(token(Kind::Match), expression)),
        opt(preceded(token(Kind::DoubleColon), top_type)),
    )
        .parse(input)?;
    Ok((rest, FieldDefinition { span: rest.span_from(input, input), name, default, declared }))
}

fn plain(name: Atom, input: Tokens<'_>) -> Parsed<'_, FormKind> {
    let (rest, arguments) = expressions(input)?;
    let Some(mut values) = arguments.iter().map(Data::of_attribute).collect::<Option<Vec<_>>>()
    else {
        return input.refuse("the value of an attribute must be a constant term");
    };
    let value = if values.len() == 1 { values.swap_remove(0) } else { Data::Tuple(values) };
    match FormKind::attribute(name, value) {
        Ok(kind) => Ok((rest, kind)),
        Err(usage) => input.refuse(usage),
    }
}
