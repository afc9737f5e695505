//! From one run to the inputs that are worth trying after it.
//!
//! For `f(#{size := N}) when N > 9 -> …`, each run notes what was asked of the input, and that gives the next:
//!
//! | Input | What the run notes | Edit |
//! |---|---|---|
//! | `f(a)` | the pattern refuses `a` | an instance of the pattern |
//! | `f(#{size => a})` | `a` is compared with 9 | `a` becomes 9, 10 or 8, to turn the test |
//! | `f(#{size => 9})` | 9 is compared with 9 | 9 becomes 10 or 8 |
//!
//! A value is traced back to the input by equality alone. Where that fails, as when the test is on
//! `N + 1`, [`Refiner::guesses`] tries small changes to every part.

use falsify_lambda::eval::{Exception, Outcome};
use falsify_lambda::module::Module;
use falsify_lambda::term::{Literal, Mfa, Pattern, Term, TermKind};
use falsify_lambda::value::{Bits, Value};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{atom, native};

use crate::input::{Edit, Fresh, Input, constant, is_placeholder};
use crate::trace::{Demand, Need, Trace};

/// How many equal parts of an input are suspected of being the source of one value.
const MAX_SOURCES: usize = 3;
/// How many operands of a native function are varied together, and how many repairs are kept.
const MAX_VARIED: usize = 3;
const MAX_REPAIRS: usize = 3;
/// How many constants of each kind are taken from a module.
const MAX_CONSTANTS: usize = 12;
/// Larger values are never looked through for parts of the input.
const MAX_WEIGHT: usize = 400;

/// The numbers, texts and binary patterns that a module mentions.
#[derive(Default)]
pub struct Constants {
    numbers: Vec<Value>,
    texts: Vec<Value>,
    binaries: Vec<Value>,
}

impl Constants {
    pub fn of(module: &Module) -> Constants {
        let mut constants = Constants::default();
        for definition in module.functions().iter().filter_map(|function| function.definition()) {
            walk(Node::Term(&definition.lambda.body), &mut |node| constants.note(node));
        }
        constants
    }

    fn note(&mut self, node: Node<'_>) {
        let (pool, value) = match node {
            Node::Pattern(pattern @ Pattern::Bits(_)) => {
                (&mut self.binaries, Fresh::default().instance(pattern))
            }
            Node::Term(Term { kind: TermKind::Lit(literal), .. })
            | Node::Pattern(Pattern::Lit(literal)) => match literal {
                Literal::Int(_) | Literal::Float(_) => (&mut self.numbers, literal.into()),
                Literal::String(_) => (&mut self.texts, literal.into()),
                Literal::Bytes(_) => (&mut self.binaries, literal.into()),
                _ => return,
            },
            _ => return,
        };
        if pool.len() < MAX_CONSTANTS && !pool.contains(&value) {
            pool.push(value);
        }
    }
}

pub struct Refiner<'a> {
    parts: Vec<&'a Value>,
    fresh: Fresh,
    edits: Vec<Edit>,
}

impl<'a> Refiner<'a> {
    pub fn new(input: &'a Input) -> Self {
        let parts = input.parts();
        Refiner { fresh: Fresh::beside(parts.iter().copied()), parts, edits: Vec::new() }
    }

    /// The edits that meet a condition which this run did not.
    pub fn demanded(&mut self, trace: &Trace, outcome: &Outcome) -> Vec<Edit> {
        if let Outcome::Raise(exception) = outcome {
            self.exception(trace, exception);
        }
        for demand in trace.demands() {
            match demand {
                Demand::Shape { value, instead } => self.replace(value, instead.clone()),
                Demand::Native { function, args, failed: true } => self.refused(*function, args),
                Demand::Native { function, args, .. } => self.tested(*function, args),
            }
        }
        std::mem::take(&mut self.edits)
    }

    /// Small changes to each part, for the conditions that are on values computed from it.
    pub fn guesses(&self, constants: &Constants) -> Vec<Edit> {
        let variants = |part: &Value| -> Vec<Value> {
            let mut fresh = self.fresh.without(part);
            match part {
                Value::Atom(_) if is_placeholder(part) => fresh.palette(),
                Value::Int(_) | Value::Float(_) => {
                    let usual = [0, -1, 1, 2, 10, 100, 100_000].map(Value::int);
                    usual.into_iter().chain(constants.numbers.iter().flat_map(neighbours)).collect()
                }
                Value::Nil => {
                    let singles = [fresh.placeholder(), fresh.integer(), Value::int(b'1')];
                    let improper = singles[0].clone();
                    singles.map(|only| Value::list([only])).into_iter().chain([improper]).collect()
                }
                Value::Cons(cell) => {
                    let around = |text: &Value| {
                        let middle = text.uncons().0.into_iter();
                        Value::list_onto([&cell.0].into_iter().chain(middle).cloned(), part.clone())
                    };
                    let texts =
                        constants.texts.iter().flat_map(|text| [text.clone(), around(text)]);
                    let texts = texts.filter(|_| cell.0.as_int().is_some());
                    [around(&Value::Nil)].into_iter().chain(texts).collect()
                }
                Value::Map(pairs) => {
                    let added = (fresh.placeholder(), fresh.placeholder());
                    vec![Value::map(pairs.iter().cloned().chain([added]))]
                }
                Value::Bits(bits) => {
                    let known = constants.binaries.iter().filter_map(Value::as_bits);
                    let joined = known.flat_map(|other| [vec![other], vec![bits, other, bits]]);
                    let all = [vec![], vec![bits, bits]].into_iter().chain(joined);
                    all.map(|all| {
                        Value::Bits(Bits::concat(&Vec::from_iter(all.into_iter().cloned())))
                    })
                    .collect()
                }
                _ => Vec::new(),
            }
        };
        let edits =
            |(at, part): (usize, &&Value)| variants(part).into_iter().map(move |v| vec![(at, v)]);
        self.parts.iter().enumerate().flat_map(edits).collect()
    }

    /// The refusals that are no pattern's and no native function's.
    fn exception(&mut self, trace: &Trace, Exception { reason, site, .. }: &Exception) {
        let Some([Value::Atom(tag), value]) = reason.as_tuple() else { return };
        let mut fresh = self.fresh.without(value);
        match (tag.as_str(), trace.need(site.function.module, site.span)) {
            ("badfun", Some(Need::Fun(arity))) => {
                self.replace(value, constant(arity, fresh.placeholder()))
            }
            ("badrecord", Some(Need::Record(tag, size))) if size as usize <= MAX_WEIGHT => {
                let fields = (1..size).map(|_| fresh.placeholder());
                self.replace(value, Value::tuple([tag.into()].into_iter().chain(fields)));
            }
            ("badmap", _) => self.replace(value, Value::map([])),
            ("bad_generator", _) => {
                self.replace(value, Value::list([fresh.placeholder()]));
                self.replace(value, Value::Nil);
                self.replace(value, Value::binary(b"1"));
                self.replace(value, Value::map([]));
            }
            ("badarg" | "bad_filter", _) => {
                self.replace(value, true.into());
                self.replace(value, false.into());
            }
            _ => {}
        }
    }

    /// Edits that may turn the answer of a test or a search.
    fn tested(&mut self, function: Mfa, args: &[Value]) {
        let mut fresh = self.fresh.clone();
        match (function.name.as_str(), args) {
            ("==" | "/=" | "=:=" | "=/=" | "<" | ">" | "=<" | ">=", [left, right]) => {
                for (one, other) in [(left, right), (right, left)] {
                    neighbours(other).into_iter().for_each(|near| self.replace(one, near));
                }
            }
            ("is_function", [value, arity @ ..]) => {
                let arity = arity.first().and_then(Value::as_usize).unwrap_or(1).min(255);
                self.replace(value, constant(arity as u32, fresh.placeholder()));
            }
            ("is_record", [value, tag, size]) => {
                let size = size.as_usize().unwrap_or(1).min(MAX_WEIGHT);
                let fields = (1..size).map(|_| fresh.placeholder());
                self.replace(value, Value::tuple([tag.clone()].into_iter().chain(fields)));
            }
            (name, [value]) if name.starts_with("is_") => {
                let answer = |value: &Value| native::call(function, std::slice::from_ref(value));
                let turned =
                    fresh.palette().into_iter().find(|other| answer(other) != answer(value));
                turned.into_iter().for_each(|other| self.replace(value, other));
            }
            ("member", [element, list]) => {
                self.replace(list, Value::cons(element.clone(), list.clone()));
                for other in list.uncons().0.into_iter().take(MAX_CONSTANTS) {
                    self.replace(element, other.clone());
                }
            }
            ("keyfind" | "keysearch" | "keymember", [key, _, list]) => {
                let pair = Value::tuple([key.clone(), fresh.placeholder()]);
                self.replace(list, Value::cons(pair, list.clone()));
                let tuples = list.uncons().0.into_iter().filter_map(|e| e.as_tuple()?.first());
                tuples.take(MAX_CONSTANTS).for_each(|other| self.replace(key, other.clone()));
            }
            _ => self.looked_up(function, args),
        }
    }

    fn looked_up(&mut self, function: Mfa, args: &[Value]) {
        let of_maps = function.module == atom!("maps") || function.name.as_str().contains("map_");
        let [key, .., map] = args else { return };
        let Some(pairs) = map.as_map().filter(|_| of_maps && function.name != atom!("put")) else {
            return;
        };
        if !pairs.iter().any(|(other, _)| other == key) {
            let added = (key.clone(), self.fresh.clone().placeholder());
            self.replace(map, Value::map(pairs.iter().cloned().chain([added])));
            pairs
                .iter()
                .take(MAX_CONSTANTS)
                .for_each(|(other, _)| self.replace(key, other.clone()));
        }
    }

    /// Looks for values of the input's parts with which a native function returns.
    fn refused(&mut self, function: Mfa, args: &[Value]) {
        self.looked_up(function, args);
        if args.iter().any(|arg| arg.weight(MAX_WEIGHT).is_none()) {
            return;
        }
        let call = Input { function, args: args.into() };
        let inside = call.parts();
        let from_input = |at: &usize| self.parts.contains(&inside[*at]);
        let is_operand = |at: &usize| call.args.iter().any(|arg| std::ptr::eq(arg, inside[*at]));
        let holes = (0..inside.len()).filter(from_input).filter(|at| is_placeholder(inside[*at]));
        let holes: Vec<_> = holes.collect();
        let (own, other): (Vec<_>, Vec<_>) =
            (0..inside.len()).filter(is_operand).partition(from_input);
        // Where the program's own operand is at fault, the others should still make sense.
        let with_other = other.iter().map(|at| holes.iter().chain([at]).copied().collect());
        for varied in [holes.clone(), own].into_iter().chain(with_other) {
            let repairs = self.repairs(&call, &varied);
            let found = !repairs.is_empty();
            for repair in repairs {
                let source =
                    |(at, value): (usize, Value)| Some((self.sources(inside[at]).next()?, value));
                self.edits.push(repair.into_iter().filter_map(source).collect());
            }
            if found {
                return;
            }
        }
    }

    /// Tries each kind of value at each of the `varied` positions, or one kind at all of them.
    fn repairs(&self, call: &Input, varied: &[usize]) -> Vec<Edit> {
        let mut fresh = self.fresh.clone();
        let palettes: Vec<_> = varied.iter().map(|_| fresh.palette()).collect();
        let Some(kinds) = palettes.first().map(Vec::len) else { return Vec::new() };
        let apart = varied.len() <= MAX_VARIED;
        let edit = |choice: usize| -> Edit {
            let kind =
                |index| if apart { choice / kinds.pow(index as u32) % kinds } else { choice };
            varied.iter().enumerate().map(|(i, at)| (*at, palettes[i][kind(i)].clone())).collect()
        };
        let returns = |edit: &Edit| {
            matches!(native::call(call.function, &call.edited(edit).args), Some(Ok(_)))
        };
        let choices = if apart { kinds.pow(varied.len() as u32) } else { kinds };
        (0..choices).map(edit).filter(returns).take(MAX_REPAIRS).collect()
    }

    /// Puts `new` wherever `old` may have come from: a part, the end of a binary, or a byte.
    fn replace(&mut self, old: &Value, new: Value) {
        if old.weight(MAX_WEIGHT).is_none() || new.weight(MAX_WEIGHT).is_none() || *old == new {
            return;
        }
        let whole = self.sources(old).map(|at| (at, new.clone()));
        let binaries = self.parts.iter().enumerate().filter_map(|(at, p)| Some((at, p.as_bits()?)));
        let within = binaries.filter_map(|(at, bits)| Some((at, splice(bits, old, &new)?)));
        let edits: Vec<_> =
            whole.chain(within.take(MAX_SOURCES)).map(|change| vec![change]).collect();
        self.edits.extend(edits);
    }

    fn sources(&self, value: &Value) -> impl Iterator<Item = usize> {
        (0..self.parts.len()).filter(move |at| self.parts[*at] == value).take(MAX_SOURCES)
    }
}

fn splice(bits: &Bits, old: &Value, new: &Value) -> Option<Value> {
    if let (Value::Bits(end), Value::Bits(new)) = (old, new) {
        let kept = bits.len().checked_sub(end.len()).filter(|kept| *kept > 0)?;
        let ends_so = Value::Bits(bits.slice(kept, end.len())?) == *old;
        return ends_so.then_some(Value::Bits(Bits::concat(&[bits.slice(0, kept)?, new.clone()])));
    }
    let byte = |value: &Value| u8::try_from(value.as_i64()?).ok();
    let (old, new, mut bytes) = (byte(old)?, byte(new)?, bits.bytes()?.into_owned());
    *bytes.iter_mut().find(|byte| **byte == old)? = new;
    Some(Value::binary(&bytes))
}

/// The value, and for a number those on each side of it.
fn neighbours(value: &Value) -> Vec<Value> {
    match value {
        Value::Int(n) => vec![value.clone(), Value::Int(n + 1), Value::Int(n - 1)],
        Value::Float(x) => [*x, x + 1.0, x - 1.0].map(Value::Float).into(),
        _ => vec![value.clone()],
    }
}
