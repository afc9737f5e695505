//! The native functions of `binary`.

use std::borrow::Cow;
use std::ops::Range;

use num_bigint::{BigInt, Sign};

use super::operators::integer;
use super::{Answer, MAX_WEIGHT, Stop, badarg, bits, bytes, convert, known, natural, proper};
use crate::atom;
use crate::value::Value;

pub(super) fn call(name: &str, args: &[Value]) -> Answer {
    let byte = |byte: Option<&u8>| byte.map(|&byte| Value::int(byte)).ok_or_else(badarg);
    Ok(match (name, args) {
        ("at", [subject, at]) => byte(bytes(subject)?.get(natural(at)?))?,
        ("first", [subject]) => byte(bytes(subject)?.first())?,
        ("last", [subject]) => byte(bytes(subject)?.last())?,
        ("part", [subject, place]) => part(subject, place.as_tuple().ok_or_else(badarg)?)?,
        ("part", [subject, _, _]) => part(subject, &args[1..])?,
        ("copy", [subject]) => Value::binary(&bytes(subject)?),
        ("copy", [subject, times]) => {
            let times = natural(times)?;
            // Some releases return nothing copied before they see that the bits are no bytes.
            known(times > 0 || bits(subject)?.is_binary())?;
            let subject = bytes(subject)?;
            known(subject.len() * times <= MAX_WEIGHT)?;
            Value::binary(&subject.repeat(times))
        }
        ("list_to_bin", [_]) => convert::call("list_to_binary", args)?,
        ("encode_unsigned", [number, endian @ ..]) if endian.len() < 2 => {
            let number = number.as_int().and_then(BigInt::to_biguint).ok_or_else(badarg)?;
            let encoded = if little(endian)? { number.to_bytes_le() } else { number.to_bytes_be() };
            Value::binary(&encoded)
        }
        ("decode_unsigned", [subject, endian @ ..]) if endian.len() < 2 => {
            let read = if little(endian)? { BigInt::from_bytes_le } else { BigInt::from_bytes_be };
            integer(read(Sign::Plus, &bytes(subject)?))?
        }
        ("longest_common_prefix", [list]) => common(list, |bytes, at| bytes.get(at))?,
        ("longest_common_suffix", [list]) => common(list, |bytes, at| bytes.iter().nth_back(at))?,
        ("compile_pattern", [pattern]) => return patterns(pattern).and(Err(Stop::Unknown)),
        ("match" | "matches" | "split", [subject, pattern]) => {
            search(name, subject, pattern, &Value::Nil)?
        }
        ("match" | "matches" | "split", [subject, pattern, options]) => {
            search(name, subject, pattern, options)?
        }
        _ => return Err(Stop::Unknown),
    })
}

fn little(endian: &[Value]) -> Answer<bool> {
    match endian.first().map(|endian| endian.as_atom().map(|atom| atom.as_str())) {
        None | Some(Some("big")) => Ok(false),
        Some(Some("little")) => Ok(true),
        _ => Err(badarg()),
    }
}

fn part(subject: &Value, place: &[Value]) -> Answer {
    let whole = bits(subject)?;
    let range = stretch(place, whole.len() / 8)?;
    known(whole.is_binary())?;
    whole.slice(range.start * 8, range.len() * 8).map(Value::Bits).ok_or_else(badarg)
}

/// A start and a length, which may be negative, within `size` bytes.
fn stretch(place: &[Value], size: usize) -> Answer<Range<usize>> {
    let [Value::Int(start), Value::Int(length)] = place else { return Err(badarg()) };
    let inside = |at: &BigInt| usize::try_from(at).ok().filter(|&at| at <= size).ok_or_else(badarg);
    let (start, end) = (inside(start)?, inside(&(start + length))?);
    Ok(start.min(end)..start.max(end))
}

fn common(list: &Value, byte: fn(&[u8], usize) -> Option<&u8>) -> Answer {
    let all = proper(list)?.into_iter().map(bytes).collect::<Answer<Vec<_>>>()?;
    let first = all.first().ok_or_else(badarg)?;
    let agree = |&at: &usize| all.iter().all(|other| byte(other, at) == byte(first, at));
    Ok(Value::int((0..first.len()).take_while(agree).count()))
}

fn patterns(pattern: &Value) -> Answer<Vec<Cow<'_, [u8]>>> {
    let all = if let Value::Cons(_) = pattern { proper(pattern)? } else { vec![pattern] };
    let filled = |one| bytes(one).and_then(|b| if b.is_empty() { Err(badarg()) } else { Ok(b) });
    all.into_iter().map(filled).collect()
}

#[derive(Default)]
struct Options {
    scope: Range<usize>,
    global: bool,
    trim: bool,
    trim_all: bool,
}

fn options(list: &Value, size: usize, split: bool) -> Answer<Options> {
    let mut options = Options { scope: 0..size, ..Options::default() };
    let (elements, tail) = list.uncons();
    for option in &elements {
        match (option.as_atom().map(|atom| atom.as_str()), option.as_tuple()) {
            (Some("global"), _) if split => options.global = true,
            (Some("trim"), _) if split => options.trim = true,
            (Some("trim_all"), _) if split => options.trim_all = true,
            (_, Some([tag, Value::Tuple(place)])) if tag.as_atom() == Some(atom!("scope")) => {
                options.scope = stretch(place, size)?;
            }
            _ => return Err(badarg()),
        }
    }
    match tail {
        Value::Nil => Ok(options),
        _ if elements.is_empty() => Err(badarg()),
        _ => Err(Stop::Unknown),
    }
}

fn search(name: &str, subject: &Value, pattern: &Value, given: &Value) -> Answer {
    known(bits(subject)?.is_binary())?;
    let subject = bytes(subject)?;
    let options = options(given, subject.len(), name == "split")?;
    let patterns = patterns(pattern);
    // Some releases do not look at the pattern where there is nothing to search.
    known(patterns.is_ok() || !options.scope.is_empty())?;
    let patterns = patterns?;
    known(subject.len() * patterns.len() <= MAX_WEIGHT * 8)?;

    let (mut found, mut at) = (Vec::new(), options.scope.start);
    while at < options.scope.end && (found.is_empty() || name == "matches" || options.global) {
        let rest = &subject[at..options.scope.end];
        let longest = patterns.iter().filter(|p| rest.starts_with(p)).map(|p| p.len()).max();
        found.extend(longest.map(|length| at..at + length));
        at += longest.unwrap_or(1);
    }
    let place = |at: &Range<usize>| Value::tuple([Value::int(at.start), Value::int(at.len())]);
    Ok(match name {
        "match" => found.first().map_or(atom!("nomatch").into(), place),
        "matches" => Value::list(found.iter().map(place)),
        _ => split(&subject, &found, &options),
    })
}

fn split(subject: &[u8], found: &[Range<usize>], options: &Options) -> Value {
    let starts = [0].into_iter().chain(found.iter().map(|at| at.end));
    let ends = found.iter().map(|at| at.start).chain([subject.len()]);
    let mut pieces: Vec<_> = starts.zip(ends).map(|(start, end)| &subject[start..end]).collect();
    pieces.retain(|piece| !(options.trim_all && piece.is_empty()));
    while options.trim && pieces.last().is_some_and(|piece| piece.is_empty()) {
        pieces.pop();
    }
    Value::list(pieces.into_iter().map(Value::binary))
}
