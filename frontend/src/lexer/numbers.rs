//! Integers and floats, in any base: `1_000`, `16#FF`, `1.5e3`, `2#0.101#e4`.

use std::borrow::Cow;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{Lexed, Lexer};
use crate::limits::MAX_DIGITS;
use crate::token::{Kind, Value};

impl<'a> Lexer<'a> {
    pub(super) fn number(&mut self) -> Lexed {
        let whole = self.digits(10)?;
        if self.rest().first() == Some(&b'#') {
            self.at += 1;
            return match whole.parse() {
                Ok(base @ 2..=36) => self.based(base),
                _ => Err("the base of a number must be from 2 to 36".to_owned()),
            };
        }
        let Some(fraction) = self.fraction(10)? else { return integer(&whole, 10) };
        let exponent = match self.rest() {
            [b'e' | b'E', ..] => self.exponent(1)?,
            _ => 0,
        };
        float(format!("{whole}.{fraction}e{exponent}").parse().ok())
    }

    fn based(&mut self, base: u32) -> Lexed {
        let whole = self.digits(base)?;
        if whole.is_empty() {
            return Err(format!("a digit of base {base} must follow the #"));
        }
        let Some(fraction) = self.fraction(base)? else { return integer(&whole, base) };
        let exponent = match self.rest() {
            [b'#', b'e' | b'E', ..] => self.exponent(2)?,
            _ => 0,
        };
        if base == 10 {
            return float(format!("{whole}.{fraction}e{exponent}").parse().ok());
        }
        let fraction = fraction.trim_end_matches('0');
        let digits = BigInt::parse_bytes(format!("{whole}{fraction}").as_bytes(), base);
        let scale = f64::from(base).powf(f64::from(exponent) - fraction.len() as f64);
        float(digits.and_then(|digits| digits.to_f64()).map(|digits| digits * scale))
    }

    /// Digits, without the single underscores that may stand between them.
    fn digits(&mut self, base: u32) -> Result<Cow<'a, str>, String> {
        let start = self.at;
        let mut separated = false;
        loop {
            match self.rest() {
                [digit, ..] if is_digit(*digit, base) => {}
                [b'_', digit, ..] if self.at > start && is_digit(*digit, base) => separated = true,
                _ => break,
            }
            self.at += 1;
        }
        let digits = &self.text[start..self.at];
        if digits.len() > MAX_DIGITS {
            return Err(format!("this number is longer than the limit of {MAX_DIGITS} digits"));
        }
        Ok(if separated { digits.replace('_', "").into() } else { digits.into() })
    }

    fn fraction(&mut self, base: u32) -> Result<Option<Cow<'a, str>>, String> {
        if !matches!(self.rest(), [b'.', digit, ..] if is_digit(*digit, base)) {
            return Ok(None);
        }
        self.at += 1;
        self.digits(base).map(Some)
    }

    fn exponent(&mut self, marker_length: usize) -> Result<i32, String> {
        self.at += marker_length;
        let sign = self.rest().first().copied();
        self.at += usize::from(matches!(sign, Some(b'+' | b'-')));
        let digits = self.digits(10)?;
        if digits.is_empty() {
            return Err("the exponent of this float has no digits".to_owned());
        }
        let exponent = digits.parse().unwrap_or(i32::MAX);
        Ok(if sign == Some(b'-') { -exponent } else { exponent })
    }
}

fn is_digit(byte: u8, base: u32) -> bool {
    char::from(byte).is_digit(base)
}

fn integer(digits: &str, base: u32) -> Lexed {
    let big = || Some(Value::Big(Arc::new(BigInt::parse_bytes(digits.as_bytes(), base)?)));
    let value = i64::from_str_radix(digits, base).ok().map(Value::Int).or_else(big);
    value.map(|value| (Kind::Int, value)).ok_or_else(|| "illegal integer".to_owned())
}

fn float(value: Option<f64>) -> Lexed {
    match value {
        Some(value) if value.is_finite() => Ok((Kind::Float, Value::Float(value))),
        _ => Err("this float is too large for 64 bits".to_owned()),
    }
}
