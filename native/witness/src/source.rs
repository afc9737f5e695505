//! Calls and values as source text.

use falsify_lambda::term::{Ctor, Literal, Term, TermKind};
use falsify_lambda::text::print_term;
use falsify_lambda::value::Value;
use falsify_lambda::{Span, atom};

use crate::Input;

/// A part of a reason that is larger than this is left out.
const MAX_WEIGHT: usize = 40;

/// `module:name(Arg, …)`.
pub fn remote_call(input: &Input) -> String {
    format!("{}:{}", input.function.module, local_call(input))
}

/// `name(Arg, …)`.
pub fn local_call(Input { function, args }: &Input) -> String {
    let args: Vec<_> = args.iter().map(Value::to_string).collect();
    format!("{}({})", function.name, args.join(", "))
}

/// An Erlang pattern that `reason` matches, with `_` for what is long or cannot be written.
pub fn pattern(reason: &Value) -> String {
    match reason.as_tuple() {
        Some(elements) if elements.len() <= 3 => format!("{{{}}}", parts(elements)),
        _ => part(reason),
    }
}

fn part(value: &Value) -> String {
    let is_plain = |value: &Value| {
        value.parts().all(|part| !matches!(part, Value::Fun(_) | Value::Map(_)) && !is_trace(part))
    };
    match value {
        _ if value.weight(MAX_WEIGHT).is_none() || is_trace(value) => "_".into(),
        _ if is_plain(value) => value.to_string(),
        Value::Tuple(elements) => format!("{{{}}}", parts(&elements[..])),
        Value::Cons(_) => match value.uncons() {
            (elements, Value::Nil) => format!("[{}]", parts(elements)),
            (elements, tail) => format!("[{} | {}]", parts(elements), part(tail)),
        },
        Value::Map(pairs) if pairs.iter().all(|(key, _)| is_plain(key)) => {
            let pairs: Vec<_> = pairs.iter().map(|(k, v)| format!("{k} := {}", part(v))).collect();
            format!("#{{{}}}", pairs.join(", "))
        }
        _ => "_".into(),
    }
}

fn parts<'a>(values: impl IntoIterator<Item = &'a Value>) -> String {
    values.into_iter().map(part).collect::<Vec<_>>().join(", ")
}

/// The evaluator's stand-in for a stack trace.
fn is_trace(value: &Value) -> bool {
    matches!(value, Value::Cons(cell) if cell.0.as_atom() == Some(atom!("...")))
}

/// `name arg` in the syntax of an `.lc` file, if the arguments can be written so.
pub fn calculus_call(Input { function, args }: &Input) -> Option<String> {
    let written = args.iter().map(calculus_value).collect::<Option<Vec<_>>>()?;
    Some(match &written[..] {
        [only] => format!("{} {only}", function.name.as_str()),
        _ => format!("{} ({})", function.name.as_str(), written.join(", ")),
    })
}

/// A value of the paper's: constructors, atoms and integers.
pub fn calculus_value(value: &Value) -> Option<String> {
    fn term(value: &Value) -> Option<Term> {
        let kind = match (value, value.as_tuple()) {
            (_, Some([Value::Atom(tag), args @ ..])) => {
                TermKind::Con(Ctor::Named(*tag), args.iter().map(term).collect::<Option<_>>()?)
            }
            (Value::Atom(atom), _) => TermKind::Lit(Literal::Atom(*atom)),
            _ => TermKind::Lit(Literal::Int(value.as_i64()?)),
        };
        Some(Term { span: Span::default(), kind })
    }
    Some(print_term(&term(value)?, &[]))
}
