//! The functions of `erlang` that test terms, take them apart and put them together.

use super::{Answer, MAX_WEIGHT, Stop, badarg, between, binary, bits, comparable, known, maps};
use super::{natural, proper};
use crate::term::Mfa;
use crate::value::{Fun, Value};

const MAX_TUPLE: usize = (1 << 24) - 1;

pub(super) fn call(name: &str, args: &[Value]) -> Answer {
    Ok(match (name, args) {
        ("is_atom", [a]) => matches!(a, Value::Atom(_)).into(),
        ("is_boolean", [a]) => a.as_bool().is_some().into(),
        ("is_integer", [a]) => matches!(a, Value::Int(_)).into(),
        ("is_float", [a]) => matches!(a, Value::Float(_)).into(),
        ("is_number", [a]) => matches!(a, Value::Int(_) | Value::Float(_)).into(),
        ("is_list", [a]) => matches!(a, Value::Nil | Value::Cons(_)).into(),
        ("is_tuple", [a]) => matches!(a, Value::Tuple(_)).into(),
        ("is_map", [a]) => matches!(a, Value::Map(_)).into(),
        ("is_bitstring", [a]) => matches!(a, Value::Bits(_)).into(),
        ("is_binary", [a]) => matches!(a, Value::Bits(bits) if bits.is_binary()).into(),
        ("is_function", [a]) => matches!(a, Value::Fun(_)).into(),
        ("is_pid" | "is_port" | "is_reference", [_]) => false.into(),
        ("is_function", [a, arity]) => {
            let arity = natural(arity)?;
            matches!(a, Value::Fun(fun) if fun.arity() as usize == arity).into()
        }
        ("is_record", [a, tag @ Value::Atom(_)]) => {
            a.as_tuple().is_some_and(|fields| fields.first() == Some(tag)).into()
        }
        ("is_record", [a, tag @ Value::Atom(_), Value::Int(size)]) => {
            known(size.bits() < 27)?;
            let fields = a.as_tuple().unwrap_or_default();
            (fields.first() == Some(tag) && *size == fields.len().into()).into()
        }

        ("hd", [Value::Cons(cell)]) => cell.0.clone(),
        ("tl", [Value::Cons(cell)]) => cell.1.clone(),
        ("length", [list]) => Value::int(proper(list)?.len()),
        ("++" | "append", [front, back]) => {
            Value::list_onto(proper(front)?.into_iter().cloned(), back.clone())
        }
        ("--" | "subtract", [from, taken]) => subtract(from, taken)?,

        ("size" | "tuple_size", [Value::Tuple(elements)]) => Value::int(elements.len()),
        ("element", [at, Value::Tuple(elements)]) => {
            elements[between(at, 1, elements.len())? - 1].clone()
        }
        ("setelement", [at, Value::Tuple(elements), new]) => {
            splice(elements, between(at, 1, elements.len())? - 1, 1, Some(new))
        }
        ("delete_element", [at, Value::Tuple(elements)]) => {
            splice(elements, between(at, 1, elements.len())? - 1, 1, None)
        }
        ("insert_element", [at, Value::Tuple(elements), new]) => {
            splice(elements, between(at, 1, elements.len() + 1)? - 1, 0, Some(new))
        }
        ("append_element", [Value::Tuple(elements), new]) => {
            splice(elements, elements.len(), 0, Some(new))
        }
        ("make_tuple", [size, default]) => make_tuple(size, default, &Value::Nil)?,
        ("make_tuple", [size, default, given]) => make_tuple(size, default, given)?,
        ("tuple_to_list", [Value::Tuple(elements)]) => Value::list(elements.iter().cloned()),
        ("list_to_tuple", [list]) => Value::tuple(proper(list)?.into_iter().cloned()),

        ("map_size", [_]) => maps::call("size", args)?,
        ("map_get", [_, _]) => maps::call("get", args)?,
        ("is_map_key", [_, _]) => maps::call("is_key", args)?,

        ("size", [a]) => Value::int(bits(a)?.len() / 8),
        ("byte_size", [a]) => Value::int(bits(a)?.len().div_ceil(8)),
        ("bit_size", [a]) => Value::int(bits(a)?.len()),
        ("binary_part", [_, _] | [_, _, _]) => binary::call("part", args)?,
        ("split_binary", [a, at]) => {
            let whole = bits(a)?;
            let at = between(at, 0, whole.len() / 8)? * 8;
            known(whole.is_binary())?;
            let halves = [whole.slice(0, at), whole.slice(at, whole.len() - at)];
            Value::tuple(halves.into_iter().flatten().map(Value::Bits))
        }

        ("make_fun", [Value::Atom(module), Value::Atom(name), arity]) => {
            let arity = natural(arity)? as u32;
            known(arity < 256)?;
            Value::fun(Fun::Export(Mfa { module: *module, name: *name, arity }))
        }

        ("hd" | "tl" | "tuple_size" | "tuple_to_list", [_])
        | ("is_record" | "element" | "delete_element" | "append_element", [_, _])
        | ("is_record" | "setelement" | "insert_element" | "make_fun", [_, _, _]) => {
            return Err(badarg());
        }
        _ => return Err(Stop::Unknown),
    })
}

fn splice(elements: &[Value], at: usize, removed: usize, new: Option<&Value>) -> Value {
    Value::tuple(elements[..at].iter().chain(new).chain(&elements[at + removed..]).cloned())
}

fn make_tuple(size: &Value, default: &Value, given: &Value) -> Answer {
    let size = between(size, 0, MAX_TUPLE)?;
    known(default.weight(MAX_WEIGHT / size.max(1)).is_some())?;
    let mut elements = vec![default; size];
    for pair in proper(given)? {
        let Some([at, value]) = pair.as_tuple() else { return Err(badarg()) };
        elements[between(at, 1, size)? - 1] = value;
    }
    Ok(Value::tuple(elements.into_iter().cloned()))
}

fn subtract(from: &Value, taken: &Value) -> Answer {
    let (mut kept, unwanted) = (proper(from)?, proper(taken)?);
    known(comparable([from, taken]) && kept.len() * unwanted.len() <= MAX_WEIGHT)?;
    for element in unwanted {
        if let Some(at) = kept.iter().position(|&other| other == element) {
            kept.remove(at);
        }
    }
    Ok(Value::list(kept.into_iter().cloned()))
}
