//! Lists, bitstrings, maps and records, and the comprehensions over them.

use falsify_lambda::{Atom, atom};
use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, terminated};

use super::expressions::{expression, expressions, node, prefix_operator, primary};
use super::input::{Parsed, Tokens, atom, continued, enclosed, expect, small_integer, token};
use crate::ast::{
    Comprehension, Expr, ExprKind, Generator, GeneratorPattern, MapField, Qualifier, RecordField,
    RecordName, Segment, Template,
};
use crate::token::{Kind, Token};

pub fn list(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    if input.next().kind() == Kind::CloseBracket {
        return Ok((input.next().next(), ExprKind::Nil));
    }
    let (rest, elements) = expressions(input.next())?;
    let (rest, tail) = match rest.kind() {
        Kind::DoubleBar => {
            return comprehension(Template::List(elements), Kind::CloseBracket, rest);
        }
        Kind::Bar => terminated(expression, expect(Kind::CloseBracket)).parse(rest.next())?,
        Kind::CloseBracket => (rest.next(), Expr { span: rest.span(), kind: ExprKind::Nil }),
        _ => return rest.expected("',', '|' or ']'"),
    };
    Ok((rest, ExprKind::list(elements, tail)))
}

pub fn bits(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    if input.next().kind() == Kind::CloseBits {
        return Ok((input.next().next(), ExprKind::Bits(Vec::new())));
    }
    let (rest, first) = segment(input.next())?;
    if rest.kind() == Kind::DoubleBar && first.size.is_none() && first.specifiers.is_empty() {
        return comprehension(Template::Bits(first.value), Kind::CloseBits, rest);
    }
    let (rest, segments) = continued(first, segment, rest)?;
    Ok((expect(Kind::CloseBits)(rest)?.0, ExprKind::Bits(segments)))
}

fn segment<'a>(input: Tokens<'a>) -> Parsed<'a, Segment> {
    let simple = |input: Tokens<'a>| input.nested(primary);
    let (rest, value) = match prefix_operator(input.kind()) {
        Some(operator) => {
            let (rest, operand) = input.next().nested(simple)?;
            node(input, rest, ExprKind::Unary(operator, Box::new(operand)))?
        }
        None => simple(input)?,
    };
    let specifier = (atom, opt(preceded(token(Kind::Colon), small_integer)));
    let (rest, (size, specifiers)) = (
        opt(preceded(token(Kind::Colon), simple)),
        opt(preceded(token(Kind::SLASH), separated_list1(token(Kind::MINUS), specifier))),
    )
        .parse(rest)?;
    let specifiers = specifiers.unwrap_or_default();
    Ok((rest, Segment { span: rest.span_from(input, input), value, size, specifiers }))
}

/// All that starts with `#`, after a `base` or not.
pub fn map_or_record(base: Option<Box<Expr>>, hash: Tokens<'_>) -> Parsed<'_, ExprKind> {
    let input = hash.next();
    if input.kind() == Kind::OpenBrace {
        return map(base, input.next());
    }
    let (rest, name) = record_name(input)?;
    if rest.kind() != Kind::Period {
        let (rest, fields) = enclosed(Kind::OpenBrace, record_field, Kind::CloseBrace)(rest)?;
        return Ok((rest, ExprKind::Record(base, name, fields)));
    }
    let (rest, field) = atom(rest.next())?;
    match (base, name) {
        (Some(base), name) => Ok((rest, ExprKind::RecordField(base, name, field))),
        (None, RecordName::Local(name)) => Ok((rest, ExprKind::RecordIndex(name, field))),
        (None, _) => hash.refuse("the fields of a native record have no index"),
    }
}

fn map(base: Option<Box<Expr>>, input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    if input.kind() == Kind::CloseBrace {
        return Ok((input.next(), ExprKind::Map(base, Vec::new())));
    }
    let (rest, fields) = separated_list1(token(Kind::Comma), map_field).parse(input)?;
    if rest.kind() == Kind::DoubleBar && base.is_none() {
        return comprehension(Template::Map(fields), Kind::CloseBrace, rest);
    }
    Ok((expect(Kind::CloseBrace)(rest)?.0, ExprKind::Map(base, fields)))
}

fn map_field(input: Tokens<'_>) -> Parsed<'_, MapField> {
    let (arrow, key) = expression(input)?;
    let (rest, (exact, value)) = (map_arrow, expression).parse(arrow)?;
    Ok((rest, MapField { span: rest.span_from(input, arrow), key, value, exact }))
}

/// Whether it is `:=` rather than `=>`.
pub fn map_arrow(input: Tokens<'_>) -> Parsed<'_, bool> {
    match input.kind() {
        Kind::Assoc => Ok((input.next(), false)),
        Kind::Exact => Ok((input.next(), true)),
        _ => input.expected("'=>' or ':='"),
    }
}

pub fn record_name(input: Tokens<'_>) -> Parsed<'_, RecordName> {
    let (rest, name) = word(input)?;
    if rest.kind() == Kind::Colon {
        return word.map(|own| RecordName::Remote(name, own)).parse(rest.next());
    }
    let anonymous = input.kind() == Kind::Var && name == atom!("_");
    Ok((rest, if anonymous { RecordName::Anonymous } else { RecordName::Local(name) }))
}

/// A native record's name needs no quotes even if it looks like a variable or a keyword.
pub fn word(input: Tokens<'_>) -> Parsed<'_, Atom> {
    match input.first().and_then(Token::name) {
        Some(name) => Ok((input.next(), name)),
        None => input.expected("the name of a record"),
    }
}

fn record_field(input: Tokens<'_>) -> Parsed<'_, RecordField> {
    let (key, name) = match input.first() {
        Some(first) if first.kind == Kind::Var && first.name() == Some(atom!("_")) => {
            (input.next(), None)
        }
        _ => atom.map(Some).parse(input)?,
    };
    let (rest, value) = preceded(expect(Kind::Match), expression).parse(key)?;
    Ok((rest, RecordField { span: rest.span_from(input, key), name, value }))
}

fn comprehension(template: Template, close: Kind, input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    let qualifiers = separated_list1(token(Kind::Comma), qualifier);
    let (rest, qualifiers) =
        delimited(token(Kind::DoubleBar), qualifiers, expect(close)).parse(input)?;
    Ok((rest, ExprKind::Comprehension(Box::new(Comprehension { template, qualifiers }))))
}

fn qualifier(input: Tokens<'_>) -> Parsed<'_, Qualifier> {
    let (rest, first) = expression(input)?;
    if !matches!(
        rest.kind(),
        Kind::From | Kind::StrictFrom | Kind::BitsFrom | Kind::StrictBitsFrom | Kind::Exact
    ) {
        return Ok((rest, Qualifier::Filter(first)));
    }
    let (rest, first) = generator(input, first, rest)?;
    if rest.kind() != Kind::Zip {
        return Ok((rest, Qualifier::Generator(Box::new(first))));
    }
    let zipped = |input| expression(input).and_then(|(rest, first)| generator(input, first, rest));
    let (rest, mut generators) = separated_list1(token(Kind::Zip), zipped).parse(rest.next())?;
    generators.insert(0, first);
    Ok((rest, Qualifier::Zip(generators)))
}

/// The generator that begins at `start` with the pattern `first`.
fn generator<'a>(start: Tokens<'a>, first: Expr, input: Tokens<'a>) -> Parsed<'a, Generator> {
    let (arrow, value) = opt(preceded(token(Kind::Exact), expression)).parse(input)?;
    let pattern = match (arrow.kind(), value) {
        (Kind::From | Kind::StrictFrom, None) => GeneratorPattern::List(first),
        (Kind::From | Kind::StrictFrom, Some(value)) => GeneratorPattern::Map(first, value),
        (Kind::BitsFrom | Kind::StrictBitsFrom, None) => match first.kind {
            ExprKind::Bits(_) => GeneratorPattern::Bits(first),
            _ => return arrow.refuse("'<=' takes from a bitstring; to compare, write '=<'"),
        },
        _ => return arrow.expected("'<-'"),
    };
    let strict = matches!(arrow.kind(), Kind::StrictFrom | Kind::StrictBitsFrom);
    let (rest, source) = expression(arrow.next())?;
    Ok((rest, Generator { span: rest.span_from(start, arrow), pattern, source, strict }))
}
