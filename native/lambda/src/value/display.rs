//! Writes values as Erlang source.

use std::fmt::{self, Write};

use super::{Bits, Fun, Value};

enum Piece<'a> {
    Text(&'static str),
    Value(&'a Value),
}

/// The text reads back as the same value, but for a closure, whose code it does not show.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pending = vec![Piece::Value(self)];
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(text) => f.write_str(text)?,
                Piece::Value(value) => pending.extend(open(value, f)?.into_iter().rev()),
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Writes the start of a value, and returns what is left to write.
fn open<'a>(value: &'a Value, f: &mut fmt::Formatter<'_>) -> Result<Vec<Piece<'a>>, fmt::Error> {
    let mut rest = Vec::new();
    match value {
        Value::Atom(atom) => write!(f, "{atom}")?,
        Value::Int(number) => write!(f, "{number}")?,
        Value::Float(number) => match format!("{number:?}") {
            text if text.contains('.') => f.write_str(&text)?,
            text => f.write_str(&text.replace('e', ".0e"))?,
        },
        Value::Bits(bits) => bitstring(bits, f)?,
        Value::Nil => f.write_str("[]")?,
        Value::Cons(_) => {
            let (elements, tail) = value.uncons();
            let proper = matches!(tail, Value::Nil);
            if let Some(text) = quoted(elements.iter().map(|e| e.as_i64())).filter(|_| proper) {
                f.write_str(&text)?;
                return Ok(rest);
            }
            rest = separated("[", elements.into_iter().map(|e| [Piece::Value(e)]));
            if !proper {
                rest.extend([Piece::Text(" | "), Piece::Value(tail)]);
            }
            rest.push(Piece::Text("]"));
        }
        Value::Tuple(elements) => {
            rest = separated("{", elements.iter().map(|e| [Piece::Value(e)]));
            rest.push(Piece::Text("}"));
        }
        Value::Map(pairs) => {
            let pair = |(k, v): &'a _| [Piece::Value(k), Piece::Text(" => "), Piece::Value(v)];
            rest = separated("#{", pairs.iter().map(pair));
            rest.push(Piece::Text("}"));
        }
        Value::Fun(fun) => {
            let params = vec!["_"; fun.arity() as usize].join(", ");
            match &**fun {
                Fun::Export(mfa) | Fun::Local(mfa) => write!(f, "fun {mfa}")?,
                Fun::Closure { .. } => write!(f, "fun({params}) -> '...' end")?,
                Fun::Constant { result, .. } => {
                    write!(f, "fun({params}) -> ")?;
                    rest = vec![Piece::Value(result), Piece::Text(" end")];
                }
            }
        }
    }
    Ok(rest)
}

fn separated<'a, const N: usize>(
    opening: &'static str,
    items: impl Iterator<Item = [Piece<'a>; N]>,
) -> Vec<Piece<'a>> {
    let mut pieces = vec![Piece::Text(opening)];
    for (index, item) in items.enumerate() {
        pieces.extend((index > 0).then_some(Piece::Text(", ")));
        pieces.extend(item);
    }
    pieces
}

fn bitstring(bits: &Bits, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (bytes, rest) = bits.split();
    let mut segments = match quoted(bytes.iter().map(|&byte| Some(byte.into()))) {
        Some(text) if !bytes.is_empty() => vec![text],
        _ => bytes.iter().map(u8::to_string).collect(),
    };
    if !rest.is_empty() {
        let number = rest.iter().fold(0, |number, bit| number << 1 | u8::from(bit));
        segments.push(format!("{number}:{}", rest.len()));
    }
    write!(f, "<<{}>>", segments.join(", "))
}

/// A string literal, if every code is printable ASCII.
fn quoted(codes: impl Iterator<Item = Option<i64>>) -> Option<String> {
    let mut text = String::from('"');
    for code in codes {
        match char::from(u8::try_from(code?).ok()?) {
            c @ ('"' | '\\') => write!(text, "\\{c}").ok()?,
            c @ ' '..='~' => text.push(c),
            _ => return None,
        }
    }
    Some(text + "\"")
}
