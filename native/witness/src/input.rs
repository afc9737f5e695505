//! A call to try, and how to change its parts.
//!
//! A part that nothing has asked anything of is a *placeholder*: an atom such as `a` or `b2`. New
//! parts are distinct from the others, so that a value seen during a run tells where it came from.

use falsify_lambda::bits;
use falsify_lambda::term::{Ctor, Mfa, Pattern, Segment, SegmentKind, Term, TermKind};
use falsify_lambda::value::{Bits, Fun, Value};

#[derive(Clone, Debug)]
pub struct Input {
    pub function: Mfa,
    pub args: Vec<Value>,
}

/// New values for some of [`Input::parts`], by position.
pub type Edit = Vec<(usize, Value)>;

impl Input {
    pub(crate) fn unknown(function: Mfa) -> Input {
        let mut fresh = Fresh::default();
        Input { function, args: (0..function.arity).map(|_| fresh.placeholder()).collect() }
    }

    /// The arguments and all that is inside them, parents first.
    pub(crate) fn parts(&self) -> Vec<&Value> {
        let mut parts = Vec::new();
        let mut pending: Vec<&Value> = self.args.iter().rev().collect();
        while let Some(part) = pending.pop() {
            parts.push(part);
            pending.extend(children(part).into_iter().rev());
        }
        parts
    }

    /// With a placeholder for the number or binary at this position, if there is one.
    pub(crate) fn blanked(&self, at: usize) -> Option<Input> {
        let parts = self.parts();
        let constant = matches!(parts.get(at)?, Value::Int(_) | Value::Float(_) | Value::Bits(_));
        constant.then(|| self.edited(&vec![(at, Fresh::beside(parts).placeholder())]))
    }

    pub(crate) fn edited(&self, edit: &Edit) -> Input {
        let mut position = 0;
        let args = self.args.iter().map(|arg| rebuild(arg, edit, &mut position)).collect();
        Input { function: self.function, args }
    }
}

fn children(value: &Value) -> Vec<&Value> {
    match value {
        Value::Cons(cell) => vec![&cell.0, &cell.1],
        Value::Tuple(elements) => elements.iter().collect(),
        Value::Map(pairs) => pairs.iter().flat_map(|(key, value)| [key, value]).collect(),
        Value::Fun(fun) => match &**fun {
            Fun::Constant { result, .. } => vec![result],
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

fn rebuild(value: &Value, edit: &Edit, position: &mut usize) -> Value {
    let replacement = edit.iter().find(|(at, _)| at == position);
    *position += 1;
    let parts: Vec<_> = children(value).into_iter().map(|c| rebuild(c, edit, position)).collect();
    match (replacement, value, &parts[..]) {
        (Some((_, replacement)), ..) => replacement.clone(),
        (_, Value::Cons(_), [head, tail]) => Value::cons(head.clone(), tail.clone()),
        (_, Value::Tuple(_), _) => Value::tuple(parts),
        (_, Value::Map(_), _) => Value::map(parts.chunks(2).map(|p| (p[0].clone(), p[1].clone()))),
        (_, Value::Fun(fun), [result]) => constant(fun.arity(), result.clone()),
        _ => value.clone(),
    }
}

pub fn constant(arity: u32, result: Value) -> Value {
    Value::fun(Fun::Constant { arity, result })
}

pub fn is_placeholder(value: &Value) -> bool {
    value.as_atom().is_some_and(|atom| match atom.as_str().as_bytes() {
        [letter, digits @ ..] => {
            letter.is_ascii_lowercase() && digits.iter().all(u8::is_ascii_digit)
        }
        [] => false,
    })
}

/// Makes values that an input does not hold yet.
#[derive(Clone, Default)]
pub struct Fresh {
    taken: Vec<Value>,
    /// How many placeholders, and how many integers, are known to be taken. A record may have
    /// hundreds of fields, so the search for a free one goes on from there.
    placeholders: usize,
    integers: usize,
}

impl Fresh {
    pub fn beside<'a>(parts: impl IntoIterator<Item = &'a Value>) -> Fresh {
        let leaves =
            parts.into_iter().filter(|part| matches!(part, Value::Atom(_) | Value::Int(_)));
        Fresh { taken: leaves.cloned().collect(), ..Fresh::default() }
    }

    /// Lets `old`, which is about to be replaced, be used again.
    pub fn without(&self, old: &Value) -> Fresh {
        Fresh::beside(self.taken.iter().filter(|taken| *taken != old))
    }

    pub fn placeholder(&mut self) -> Value {
        take_first(&mut self.taken, &mut self.placeholders, |n| {
            let letter = char::from(b'a' + (n % 26) as u8);
            Value::atom(&if n < 26 { letter.into() } else { format!("{letter}{}", n / 26) })
        })
    }

    pub fn integer(&mut self) -> Value {
        take_first(&mut self.taken, &mut self.integers, |n| Value::int(n + 1))
    }

    /// One small value of each kind, the likeliest first.
    pub fn palette(&mut self) -> Vec<Value> {
        let (number, other) = (self.integer(), self.placeholder());
        let digits = number.to_string();
        vec![
            number.clone(),
            Value::Nil,
            Value::binary(digits.as_bytes()),
            Value::string(&digits),
            Value::map([]),
            Value::tuple([other.clone(), self.placeholder()]),
            Value::list([other]),
            Value::Float(number.as_i64().unwrap_or(1) as f64 + 0.5),
            true.into(),
            false.into(),
        ]
    }

    /// A small value that is likely to match.
    pub fn instance(&mut self, pattern: &Pattern) -> Value {
        match pattern {
            Pattern::Wild | Pattern::Bind(_) | Pattern::Same(_) | Pattern::Unknown(_) => {
                self.placeholder()
            }
            Pattern::Lit(literal) => literal.into(),
            Pattern::Con(ctor, parts) => {
                let tag = if let Ctor::Named(tag) = ctor { Some((*tag).into()) } else { None };
                Value::tuple(tag.into_iter().chain(parts.iter().map(|part| self.instance(part))))
            }
            Pattern::List(heads, tail) => {
                let heads: Vec<_> = heads.iter().map(|head| self.instance(head)).collect();
                Value::list_onto(
                    heads,
                    if is_open(tail) { Value::Nil } else { self.instance(tail) },
                )
            }
            Pattern::Both(left, right) => self.instance(if is_open(left) { right } else { left }),
            Pattern::Map(fields) => {
                let known = fields.iter().filter_map(|(key, part)| Some((literal(key)?, part)));
                Value::map(known.map(|(key, part)| (key, self.instance(part))))
            }
            Pattern::Bits(segments) => Value::Bits(self.bitstring(segments)),
        }
    }

    fn bitstring(&mut self, segments: &[Segment<Pattern>]) -> Bits {
        let mut chunks = Vec::new();
        for segment in segments {
            // Each integer is 1, and so is each size that is read from one.
            let size = segment.size.as_ref().map(|size| literal(size).unwrap_or(Value::int(1)));
            let bits = size
                .as_ref()
                .and_then(Value::as_usize)
                .unwrap_or(0)
                .saturating_mul(segment.unit as usize);
            if bits > 8 * MAX_SEGMENT_BYTES {
                break;
            }
            let value = match (&segment.value, segment.kind) {
                (Pattern::Lit(literal), _) => literal.into(),
                (_, SegmentKind::Bits) => Value::binary(&vec![b'1'; bits.div_ceil(8)]),
                (_, SegmentKind::Integer | SegmentKind::Float) => Value::int(1),
                _ => Value::int(b'a'),
            };
            chunks.extend(bits::build(segment, &value, size.as_ref()).and_then(Result::ok));
        }
        Bits::concat(&chunks)
    }
}

/// Takes the first free value from the `next`th on.
fn take_first(taken: &mut Vec<Value>, next: &mut usize, nth: impl Fn(usize) -> Value) -> Value {
    loop {
        let value = nth(*next);
        *next += 1;
        if !taken.contains(&value) {
            taken.push(value.clone());
            return value;
        }
    }
}

const MAX_SEGMENT_BYTES: usize = 256;

fn is_open(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Wild | Pattern::Bind(_))
}

fn literal(term: &Term) -> Option<Value> {
    if let TermKind::Lit(literal) = &term.kind { Some(literal.into()) } else { None }
}
