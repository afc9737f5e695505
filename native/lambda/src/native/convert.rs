//! The conversions of `erlang` and `string` between atoms, numbers, lists and binaries.

use num_bigint::BigInt;

use super::operators::{MAX_BITS, integer};
use super::{Answer, Stop, badarg, between, bits, bytes, known, proper, raise, tagged};
use crate::atom;
use crate::value::{Bits, Value};

const MAX_ATOM: usize = 255;

pub(super) fn call(name: &str, args: &[Value]) -> Answer {
    let Some((subject, options @ ([] | [_] | [_, _]))) = args.split_first() else {
        return Err(Stop::Unknown);
    };
    let written = |text: String| match name.ends_with("list") {
        true => Value::string(&text),
        false => Value::binary(text.as_bytes()),
    };
    let read = || if name.starts_with("list") { characters(subject) } else { latin1(subject) };
    Ok(match (name, options) {
        ("atom_to_list", []) => Value::string(subject.as_atom().ok_or_else(badarg)?.as_str()),
        ("atom_to_binary", [] | [_]) => {
            let text = subject.as_atom().ok_or_else(badarg)?.as_str();
            if is_latin1(options)? {
                let bytes: Result<Vec<u8>, _> = text.chars().map(u8::try_from).collect();
                Value::binary(&bytes.map_err(|_| badarg())?)
            } else {
                Value::binary(text.as_bytes())
            }
        }
        ("list_to_atom" | "list_to_existing_atom", []) => {
            known(subject.uncons().0.len() <= MAX_ATOM || read().is_ok())?;
            to_atom(name, &read()?)?
        }
        ("binary_to_atom" | "binary_to_existing_atom", [] | [_]) => {
            let (bytes, latin1) = (bytes(subject)?, is_latin1(options)?);
            match str::from_utf8(&bytes) {
                _ if latin1 => to_atom(name, &read()?)?,
                Ok(text) => to_atom(name, text)?,
                Err(_) => return known(bytes.len() <= MAX_ATOM).and(Err(badarg())),
            }
        }

        ("integer_to_list" | "integer_to_binary", [] | [_]) => {
            let number = subject.as_int().ok_or_else(badarg)?;
            written(number.to_str_radix(base(options)?).to_ascii_uppercase())
        }
        ("list_to_integer" | "binary_to_integer", [] | [_]) => {
            let (text, base) = (read()?, base(options)?);
            // Some releases read only the low byte of a character.
            known(text.is_ascii() || base == 10)?;
            known(text.chars().all(|c| u8::try_from(c).is_ok()))?;
            to_integer(&text, base)?
        }
        ("float_to_list" | "float_to_binary", []) => {
            let Value::Float(number) = subject else { return Err(badarg()) };
            let text = format!("{number:.20e}");
            let (digits, exponent) = text.split_once('e').ok_or(Stop::Unknown)?;
            let exponent: i32 = exponent.parse().or(Err(Stop::Unknown))?;
            written(format!("{digits}e{exponent:+03}"))
        }
        ("list_to_float" | "binary_to_float", []) => {
            let text = read()?;
            known(!text.contains([',', '\0']))?;
            match float_prefix(&text) {
                Some(length) if length == text.len() => to_float(&text)?,
                _ => return Err(badarg()),
            }
        }

        ("binary_to_list", []) => byte_list(&bytes(subject)?, Value::Nil),
        ("binary_to_list", [first, last]) => {
            let bytes = bits(subject)?.split().0;
            let first = between(first, 1, bytes.len())?;
            let last = between(last, first, bytes.len())?;
            known(bits(subject)?.is_binary())?;
            byte_list(&bytes[first - 1..last], Value::Nil)
        }
        ("bitstring_to_list", []) => {
            let (bytes, rest) = bits(subject)?.split();
            byte_list(&bytes, Value::list((!rest.is_empty()).then_some(Value::Bits(rest))))
        }
        ("list_to_binary" | "list_to_bitstring", []) if subject.as_bits().is_some() => {
            return Err(badarg());
        }
        ("list_to_binary" | "iolist_to_binary", []) => Value::Bits(flatten(subject, true)?),
        ("list_to_bitstring", []) => Value::Bits(flatten(subject, false)?),
        ("iolist_size", []) => Value::int(flatten(subject, true)?.len() / 8),
        ("crc32", []) => Value::int(crc32(&flatten(subject, true)?.split().0)),
        _ => return Err(Stop::Unknown),
    })
}

/// The functions of `string` that read a number from the start of a list.
pub(super) fn string(name: &str, args: &[Value]) -> Answer {
    let ("list_to_integer" | "list_to_float", [list]) = (name, args) else {
        return Err(Stop::Unknown);
    };
    let text = characters(list).or(Err(Stop::Unknown))?;
    known(text.is_ascii())?;
    let error = |reason: crate::Atom| Ok(tagged(atom!("error"), &reason.into()));
    let (number, length) = if name == "list_to_integer" {
        let Some(length) = signed_digits(&text) else { return error(atom!("no_integer")) };
        (to_integer(&text[..length], 10), length)
    } else {
        known(!text.contains(','))?;
        let Some(length) = float_prefix(&text) else { return error(atom!("no_float")) };
        known(!text[length..].starts_with(['e', 'E', '.']))?;
        (to_float(&text[..length]), length)
    };
    Ok(Value::tuple([number.or(Err(Stop::Unknown))?, Value::string(&text[length..])]))
}

pub(super) fn characters(list: &Value) -> Answer<String> {
    let character = |code: &Value| char::from_u32(code.as_int()?.try_into().ok()?);
    proper(list)?.into_iter().map(|code| character(code).ok_or_else(badarg)).collect()
}

pub(super) fn latin1(binary: &Value) -> Answer<String> {
    Ok(bytes(binary)?.iter().map(|&byte| char::from(byte)).collect())
}

fn is_latin1(encoding: &[Value]) -> Answer<bool> {
    match encoding.first().map(|encoding| encoding.as_atom().map(|atom| atom.as_str())) {
        None | Some(Some("utf8" | "unicode")) => Ok(false),
        Some(Some("latin1")) => Ok(true),
        _ => Err(badarg()),
    }
}

fn base(options: &[Value]) -> Answer<u32> {
    options.first().map_or(Ok(10), |base| between(base, 2, 36).map(|base| base as u32))
}

/// Which atoms exist depends on all that the VM has loaded.
fn to_atom(function: &str, text: &str) -> Answer {
    known(!function.contains("existing"))?;
    if text.chars().count() > MAX_ATOM {
        return Err(raise(atom!("system_limit")));
    }
    Ok(Value::atom(text))
}

fn to_integer(text: &str, base: u32) -> Answer {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(base)) {
        return Err(badarg());
    }
    known(digits.len() as u64 <= MAX_BITS)?;
    integer(BigInt::parse_bytes(text.as_bytes(), base).ok_or(Stop::Unknown)?)
}

/// What happens at the ends of the range depends on the C library.
fn to_float(text: &str) -> Answer {
    let number: f64 = text.parse().or(Err(Stop::Unknown))?;
    known(number.is_normal() || !text.contains(|c| ('1'..='9').contains(&c)))?;
    Ok(Value::Float(number))
}

fn digits(text: &str) -> Option<usize> {
    Some(text.bytes().take_while(u8::is_ascii_digit).count()).filter(|&count| count > 0)
}

fn signed_digits(text: &str) -> Option<usize> {
    let sign = usize::from(text.starts_with(['+', '-']));
    Some(sign + digits(&text[sign..])?)
}

/// The length of the float that the text starts with.
fn float_prefix(text: &str) -> Option<usize> {
    let whole = signed_digits(text)?;
    let mantissa = whole + 1 + digits(text[whole..].strip_prefix('.')?)?;
    let exponent = text[mantissa..].strip_prefix(['e', 'E']).and_then(signed_digits);
    Some(mantissa + exponent.map_or(0, |length| length + 1))
}

fn byte_list(bytes: &[u8], tail: Value) -> Value {
    Value::list_onto(bytes.iter().map(|&byte| Value::int(byte)), tail)
}

pub(super) fn flatten(data: &Value, whole_bytes: bool) -> Answer<Bits> {
    let mut parts = Vec::new();
    let mut pending = vec![(data, false)];
    while let Some((part, is_element)) = pending.pop() {
        match part {
            Value::Nil => {}
            Value::Cons(cell) => pending.extend([(&cell.1, false), (&cell.0, true)]),
            Value::Int(_) if is_element => {
                parts.push(Bits::from_bytes(&[between(part, 0, 255)? as u8]));
            }
            Value::Bits(bits) if bits.is_binary() || !whole_bytes => parts.push(bits.clone()),
            _ => return Err(badarg()),
        }
    }
    Ok(Bits::concat(&parts))
}

/// The checksum of zlib.
fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| crc >> 1 ^ if crc & 1 == 1 { 0xEDB8_8320 } else { 0 };
    !bytes.iter().fold(!0, |crc, byte| (0..8).fold(crc ^ u32::from(*byte), shift))
}
