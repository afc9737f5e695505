//! Match specifications. One that cannot be compiled is refused before any row is looked at.
//!
//! In a guard or a body, a tuple is a call. So `{'$1', '$2'}` and `{ok, '$1'}` are refused, and a pair is
//! built by `{{'$1', '$2'}}`. Only the parts that every term of the type has are judged.

use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use falsify_lambda::{Atom, atom};

use super::{Call, Model, signature};
use crate::types::{Ty, Types};

/// What a table's specification can call on any release, beside the tests `is_…`.
const FUNCTIONS: &str = "+ - * / div rem band bor bxor bnot bsl bsr < > =< >= == /= =:= =/= \
    and or xor not andalso andthen orelse abs binary_part bit_size byte_size ceil element float \
    floor hd length map_get map_size max min node round self size tl trunc tuple_size";

/// How many expressions of one clause are looked at.
const MAX_EXPRESSIONS: usize = 256;

pub fn model(mfa: Mfa) -> Option<Model> {
    Some(match (mfa.module.as_str(), mfa.name.as_str(), mfa.arity) {
        ("ets", "match_spec_compile", 1) => {
            |call| signature::apply(call).filter(|_| check(call, 0).is_some())
        }
        ("ets", "select" | "select_reverse", 2 | 3)
        | ("ets", "select_count" | "select_delete" | "select_replace", 2) => {
            |call| signature::apply(call).filter(|_| check(call, 1).is_some())
        }
        ("dets", "select", 2 | 3)
        | ("dets", "select_delete", 2)
        | ("mnesia", "dirty_select", 2)
        | ("mnesia", "select", 2..=4) => |call| check(call, 1).and_then(|()| call.decline()),
        _ => return None,
    })
}

fn check(call: &mut Call, at: usize) -> Option<()> {
    let clauses = call.types.first_elements(call.args[at]);
    match clauses.into_iter().find_map(|clause| clause_fault(call.types, clause)) {
        Some(fault) => call.refuse(Some(at), fault),
        None => Some(()),
    }
}

fn clause_fault(types: &mut Types, clause: Ty) -> Option<String> {
    let shape = types.written("{_, List, [_...]}");
    let clause = types.meet(clause, shape);
    if clause.is_none() {
        let shape = "{Head, Guards, Body}, with two lists of which the body is not empty";
        return Some(format!("each clause of a match specification must be {shape}"));
    }
    let [head, guards, body] = [0, 1, 2].map(|at| types.element(clause, at));
    let (head, mut pending) = (types.value(head), vec![body, guards]);
    for _ in 0..MAX_EXPRESSIONS {
        let expression = pending.pop()?;
        if let Some(name) = types.as_atom(expression).filter(|&name| is_variable(name))
            && head.as_ref().is_some_and(|head| !may_bind(head, name))
        {
            return Some(format!("the head of the match specification does not bind {name}"));
        }
        pending.extend(types.first_elements(expression));
        if let Some(fields) = fields(types, expression) {
            match operands(types, &fields) {
                Ok(operands) => pending.extend(operands),
                Err(fault) => return Some(fault),
            }
        }
    }
    None
}

/// The expressions inside a tuple, or why it is neither a call nor a construction.
fn operands(types: &mut Types, tuple: &[Ty]) -> Result<Vec<Ty>, String> {
    let first = tuple.first().copied().unwrap_or(Ty::NONE);
    let fault = match types.as_atom(first) {
        Some(name) if name == atom!("const") => return Ok(Vec::new()),
        Some(name) if is_function(name) => return Ok(tuple[1..].to_vec()),
        Some(name) => format!("it has no function {name}"),
        None if types.overlaps(first, Ty::ATOM) => return Ok(Vec::new()),
        None if tuple.len() == 1 && types.overlaps(first, Ty::TUPLE) => {
            return Ok(fields(types, first).unwrap_or_default());
        }
        None => "this one starts with no function".into(),
    };
    Err(format!(
        "a tuple in a match specification is a call, and {fault}: {{{{A, B}}}} builds a tuple"
    ))
}

/// The fields, if the type has tuples of one shape and nothing else.
fn fields(types: &mut Types, ty: Ty) -> Option<Vec<Ty>> {
    (types.is_subtype(ty, Ty::TUPLE) && !types.has_open_tuples(ty)).then_some(())?;
    match &types.tuples(ty)[..] {
        [only] => Some(only.to_vec()),
        _ => None,
    }
}

fn is_function(name: Atom) -> bool {
    name.as_str().starts_with("is_") || FUNCTIONS.split(' ').any(|known| known == name.as_str())
}

/// `'$01'` is a plain atom, and a very large number is left alone.
fn is_variable(name: Atom) -> bool {
    let digits = name.as_str().strip_prefix('$').unwrap_or_default();
    digits.parse::<u16>().is_ok_and(|number| number.to_string() == digits)
}

fn may_bind(head: &Value, variable: Atom) -> bool {
    let mut pending = vec![head];
    while let Some(part) = pending.pop() {
        match part {
            Value::Atom(name) if *name == variable => return true,
            Value::Tuple(elements) => pending.extend(elements.iter()),
            Value::Cons(_) => {
                let (elements, tail) = part.uncons();
                pending.extend(elements.into_iter().chain([tail]));
            }
            Value::Map(pairs) => pending.extend(pairs.iter().flat_map(|(key, value)| [key, value])),
            _ => {}
        }
    }
    false
}
