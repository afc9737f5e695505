//! The native functions of `unicode`, on well-formed text in Latin-1 or UTF-8.

use super::{Answer, Stop, badarg, known};
use crate::value::Value;

pub(super) fn call(name: &str, args: &[Value]) -> Answer {
    let decode = |data, encoding: &[Value]| match encoding {
        [] => decode(data, false),
        [Value::Atom(name)] if matches!(name.as_str(), "unicode" | "utf8") => decode(data, false),
        [Value::Atom(name)] if name.as_str() == "latin1" => decode(data, true),
        _ => Err(Stop::Unknown),
    };
    Ok(match (name, args) {
        ("characters_to_list", [data, encoding @ ..]) => Value::string(&decode(data, encoding)?),
        ("characters_to_binary", [data, encoding @ ..]) => {
            Value::binary(decode(data, encoding)?.as_bytes())
        }
        _ => return Err(Stop::Unknown),
    })
}

/// Text that is not well formed gives a tuple whose last part has no fixed shape: no answer.
fn decode(data: &Value, latin1: bool) -> Answer<String> {
    let mut text = String::new();
    let mut pending = vec![(data, false)];
    while let Some((part, is_element)) = pending.pop() {
        match part {
            Value::Nil => {}
            Value::Cons(cell) => pending.extend([(&cell.1, false), (&cell.0, true)]),
            Value::Int(code) if is_element => {
                let code = u32::try_from(code).ok().filter(|&code| !latin1 || code < 256);
                text.push(code.and_then(char::from_u32).ok_or(Stop::Unknown)?);
            }
            Value::Bits(bits) => {
                known(bits.is_binary() || std::ptr::eq(part, data))?;
                let bytes = bits.bytes().ok_or_else(badarg)?;
                if latin1 {
                    text.extend(bytes.iter().map(|&byte| char::from(byte)));
                } else {
                    text.push_str(str::from_utf8(&bytes).or(Err(Stop::Unknown))?);
                }
            }
            _ => return Err(badarg()),
        }
    }
    Ok(text)
}
