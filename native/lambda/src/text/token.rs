//! The tokens of an `.lc` text, each with its position.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while_m_n, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::multi::{many0, many0_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use num_bigint::BigInt;

use super::{KEYWORDS, SyntaxError};
use crate::term::Literal;
use crate::{Atom, Span};

/// Reading a number takes quadratic time in its digits.
const MAX_DIGITS: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Kind<'a> {
    /// A variable, or a word that is special in one place only.
    Name(&'a str),
    Constructor(&'a str),
    /// A keyword, a `$word` or punctuation.
    Symbol(&'a str),
    Literal(Literal),
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
    /// Whether it follows the token before it with no space between.
    pub attached: bool,
}

/// The tokens of `text`, the last of which is [`Kind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let mut rest = text.strip_prefix('\u{feff}').unwrap_or(text);
    let mut span = Span { end_line: 1, end_column: 1, ..Span::default() };
    let mut tokens = Vec::new();
    loop {
        let (start, gap) = layout(rest).unwrap_or((rest, ""));
        span = following(span, gap);
        if start.is_empty() {
            tokens.push(Token { kind: Kind::End, span: following(span, ""), attached: false });
            return Ok(tokens);
        }
        let Ok((after, kind)) = token(start) else {
            return Err(SyntaxError { span: following(span, " "), message: complaint(start) });
        };
        span = following(span, &start[..start.len() - after.len()]);
        tokens.push(Token { kind, span, attached: gap.is_empty() });
        rest = after;
    }
}

/// The span of `text`, which starts where `previous` ends.
fn following(previous: Span, text: &str) -> Span {
    let mut span = Span { line: previous.end_line, column: previous.end_column, ..previous };
    for c in text.chars() {
        (span.end_line, span.end_column) = match c {
            '\n' => (span.end_line.saturating_add(1), 1),
            _ => (span.end_line, span.end_column.saturating_add(1)),
        };
    }
    span
}

fn complaint(rest: &str) -> String {
    match rest.chars().next().unwrap_or_default() {
        '\'' | '"' => "this quotation does not end, or has a bad escape".into(),
        '0'..='9' => "this number is too large".into(),
        other => format!("unexpected character {other:?}"),
    }
}

fn layout(input: &str) -> IResult<&str, &str> {
    let comment = preceded(char('%'), take_while(|c| c != '\n'));
    recognize(many0_count(alt((take_while1(char::is_whitespace), comment)))).parse(input)
}

fn token(input: &str) -> IResult<&str, Kind<'_>> {
    let name = |text| match text {
        "_" => Kind::Symbol(text),
        _ if KEYWORDS.contains(&text) => Kind::Symbol(text),
        _ => Kind::Name(text),
    };
    alt((
        literal.map(Kind::Literal),
        word(|c| c.is_ascii_lowercase() || c == '_').map(name),
        word(|c| c.is_ascii_uppercase()).map(Kind::Constructor),
        word(|c| c == '$').map(Kind::Symbol),
        alt((tag("->"), tag("<-"), tag("<<"), tag(">>"), tag("=>"), tag(":="), tag("&&")))
            .map(Kind::Symbol),
        alt((tag("#{"), recognize(one_of("()[]{},;|=:/^&")))).map(Kind::Symbol),
    ))
    .parse(input)
}

fn word<'a>(
    first: fn(char) -> bool,
) -> impl Parser<&'a str, Output = &'a str, Error = nom::error::Error<&'a str>> {
    recognize((
        satisfy(first),
        take_while(|c: char| c.is_ascii_alphanumeric() || c == '_' || c == '\''),
    ))
}

fn literal(input: &str) -> IResult<&str, Literal> {
    let atom = |codes: Vec<u32>| {
        let text: Option<String> = codes.into_iter().map(char::from_u32).collect();
        Some(Literal::Atom(Atom::new(&text?)))
    };
    let string = |codes: Vec<u32>| match codes.is_empty() {
        true => Literal::Nil,
        false => Literal::String(codes.into()),
    };
    let bytes = |codes: Vec<u32>| {
        codes.into_iter().map(u8::try_from).collect::<Result<_, _>>().map(Literal::Bytes)
    };
    alt((
        number,
        quoted('\'', "'\\").map_opt(atom),
        quoted('"', "\"\\").map(string),
        preceded(char('#'), quoted('"', "\"\\")).map_res(bytes),
    ))
    .parse(input)
}

fn number(input: &str) -> IResult<&str, Literal> {
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    recognize((opt(char('-')), digit1, opt((char('.'), digit1)), opt(exponent)))
        .map_opt(|text: &str| {
            if text.contains(['.', 'e', 'E']) {
                return text.parse().ok().filter(|x: &f64| x.is_finite()).map(Literal::Float);
            }
            match text.parse() {
                Ok(small) => Some(Literal::Int(small)),
                Err(_) if text.len() > MAX_DIGITS => None,
                Err(_) => text.parse::<BigInt>().ok().map(|big| Literal::Big(Box::new(big))),
            }
        })
        .parse(input)
}

/// Code points between quotes. `\x{1F}` gives one by number, and `\` shields any other.
fn quoted<'a>(
    quote: char,
    special: &'static str,
) -> impl Parser<&'a str, Output = Vec<u32>, Error = nom::error::Error<&'a str>> {
    let digits = take_while_m_n(1, 8, |c: char| c.is_ascii_hexdigit());
    let numbered =
        delimited(tag("x{"), digits, char('}')).map_res(|hex| u32::from_str_radix(hex, 16));
    let escape = preceded(char('\\'), alt((numbered, anychar.map(u32::from))));
    delimited(char(quote), many0(alt((none_of(special).map(u32::from), escape))), char(quote))
}
