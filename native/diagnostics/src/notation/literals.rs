//! Spells numbers and characters.

use falsify_engine::TypeTree;

use super::names::TypeName;

pub(super) fn integers(low: Option<i128>, high: Option<i128>) -> String {
    match (low, high) {
        (None, None) => TypeName::Integer.spelling().into(),
        (None, Some(-1)) => "neg_integer()".into(),
        (Some(0), Some(255)) => "byte()".into(),
        (Some(0), Some(0x10ffff)) => "char()".into(),
        (Some(low), Some(high)) if low == high => low.to_string(),
        (Some(low), Some(high)) => format!("{low}..{high}"),
        (Some(low), None) => format!("integer(>= {low})"),
        (None, Some(high)) => format!("integer(=< {high})"),
    }
}

/// Erlang's types have no form for a range with one bound.
pub(super) fn integers_in_words(low: Option<i128>, high: Option<i128>) -> String {
    match (low, high) {
        (Some(low), None) => format!("(an integer from {low})"),
        (None, Some(high)) if high != -1 => format!("(an integer up to {high})"),
        _ => integers(low, high),
    }
}

pub(super) fn character_literal(code: i128) -> String {
    match u8::try_from(code) {
        Ok(b'\n') => "$\\n".into(),
        Ok(b'\r') => "$\\r".into(),
        Ok(b'\t') => "$\\t".into(),
        Ok(b' ') => "$\\s".into(),
        Ok(b'\\') => "$\\\\".into(),
        Ok(byte) if byte.is_ascii_graphic() => format!("${}", char::from(byte)),
        _ => code.to_string(),
    }
}

pub(super) fn character(tree: &TypeTree) -> Option<char> {
    match tree {
        TypeTree::Int(Some(low), Some(high)) if low == high => {
            char::from_u32(u32::try_from(*low).ok()?).filter(|c| is_printable(*c))
        }
        _ => None,
    }
}

pub(super) fn is_printable(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\t') || (!c.is_control() && (c <= 'ÿ' || c.is_alphanumeric()))
}

/// Whether these code points are more likely a string than a list of numbers.
pub(super) fn looks_like_text(text: &str) -> bool {
    text == "\n" || text == "\r\n" || text.chars().any(|c| matches!(c, ' '..='~'))
}
