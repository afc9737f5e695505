//! `math`. The C library decides the last digit, so most functions answer only with their errors.

use super::operators::finite;
use super::{Answer, Stop, badarg, badarith, known, to_float};
use crate::value::Value;

pub(super) fn call(name: &str, args: &[Value]) -> Answer {
    let number = |value| {
        known(Value::as_int(value).is_none_or(|number| number.bits() <= 1024))?;
        to_float(value, badarg)
    };
    let undefined = match (name, args) {
        ("pi", []) => return Ok(Value::Float(std::f64::consts::PI)),
        ("sqrt", [x]) => return finite(number(x)?.sqrt()),
        ("floor", [x]) => return finite(number(x)?.floor()),
        ("ceil", [x]) => return finite(number(x)?.ceil()),
        ("fmod", [x, y]) => return finite(number(x)? % number(y)?),
        ("pow", [x, y]) => return power(number(x)?, number(y)?),
        ("log" | "log2" | "log10", [x]) => number(x)? <= 0.0,
        ("acos" | "asin", [x]) => number(x)?.abs() > 1.0,
        ("acosh", [x]) => number(x)? < 1.0,
        ("atanh", [x]) => number(x)?.abs() >= 1.0,
        ("exp", [x]) => number(x)? > 710.0,
        ("cosh" | "sinh", [x]) => number(x)?.abs() > 711.0,
        ("sin" | "cos" | "tan" | "atan" | "tanh" | "asinh" | "erf" | "erfc", [x]) => {
            number(x).map(|_| false)?
        }
        ("atan2", [y, x]) => number(y).and(number(x)).map(|_| false)?,
        _ => false,
    };
    Err(if undefined { badarith() } else { Stop::Unknown })
}

/// Answers where the result is an integer that needs no rounding, or is far out of range.
fn power(base: f64, exponent: f64) -> Answer {
    let overflows = base != 0.0 && base.abs().log2() * exponent > 1025.0;
    if overflows || (base < 0.0 && exponent.fract() != 0.0) || (base == 0.0 && exponent < 0.0) {
        return Err(badarith());
    }
    known(base.fract() == 0.0 && exponent.fract() == 0.0 && (0.0..=64.0).contains(&exponent))?;
    let result = (0..exponent as u32).fold(1.0, |product, _| product * base);
    known(result.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64)?;
    Ok(Value::Float(result))
}
