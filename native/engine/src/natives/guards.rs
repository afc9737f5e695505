//! Type tests and the boolean operators.

use super::{Call, Model};
use crate::types::Ty;

/// A test for a larger record is not looked into.
const MAX_RECORD: i128 = 1024;

pub fn model(name: &str, arity: u32) -> Option<Model> {
    Some(match (name, arity) {
        ("is_atom", 1) => |call| test(call, Ty::ATOM),
        ("is_binary", 1) => |call| test(call, Ty::BINARY),
        ("is_bitstring", 1) => |call| test(call, Ty::BITS),
        ("is_boolean", 1) => |call| test(call, Ty::BOOL),
        ("is_float", 1) => |call| test(call, Ty::FLOAT),
        ("is_function", 1) => |call| test(call, Ty::FUN),
        ("is_integer", 1) => |call| test(call, Ty::INT),
        ("is_list", 1) => |call| test(call, Ty::NIL_OR_CONS),
        ("is_map", 1) => |call| test(call, Ty::MAP),
        ("is_number", 1) => |call| test(call, Ty::NUMBER),
        ("is_pid", 1) => |call| test(call, Ty::PID),
        ("is_port", 1) => |call| test(call, Ty::PORT),
        ("is_reference", 1) => |call| test(call, Ty::REF),
        ("is_tuple", 1) => |call| test(call, Ty::TUPLE),
        ("is_function", 2) => is_function,
        ("is_record", 2) => |call| {
            call.need(1, Ty::ATOM)?;
            perhaps(call, Ty::TUPLE)
        },
        ("is_record", 3) => is_record,
        ("not", 1) => |call| {
            let operand = call.need(0, Ty::BOOL)?;
            let when = [Ty::FALSE, Ty::TRUE].map(|value| call.types.meet(operand, value));
            call.decide(&when[..1], &when[1..])
        },
        ("and", 2) => |call| boolean(call, |a, b| a && b),
        ("or", 2) => |call| boolean(call, |a, b| a || b),
        ("xor", 2) => |call| boolean(call, |a, b| a != b),
        _ => return None,
    })
}

/// A test that holds for exactly the terms of `kind`.
fn test(call: &mut Call, kind: Ty) -> Option<Ty> {
    let subject = call.args[0];
    let (inside, outside) = (call.types.meet(subject, kind), call.types.subtract(subject, kind));
    call.decide(&[inside], &[outside])
}

/// A test that holds for some of the terms of `kind`.
fn perhaps(call: &mut Call, kind: Ty) -> Option<Ty> {
    let subject = call.args[0];
    let inside = call.types.meet(subject, kind);
    call.decide(&[inside], &[subject])
}

fn is_function(call: &mut Call) -> Option<Ty> {
    let arity = call.need(1, Ty::NON_NEG_INT)?;
    match call.types.as_int(arity) {
        Some(arity @ ..31) => {
            let funs = call.types.fun_of_arity(arity as u32);
            test(call, funs)
        }
        _ => perhaps(call, Ty::FUN),
    }
}

fn is_record(call: &mut Call) -> Option<Ty> {
    let tag = call.need(1, Ty::ATOM)?;
    // From OTP 29 the third argument may also be the name of a native record.
    match (call.types.as_atom(tag), call.types.as_int(call.args[2])) {
        (Some(tag), Some(size @ 1..MAX_RECORD)) => {
            let record = call.types.tagged(tag, &vec![Ty::ANY; size as usize - 1]);
            test(call, record)
        }
        _ => Some(Ty::BOOL),
    }
}

fn boolean(call: &mut Call, operate: fn(bool, bool) -> bool) -> Option<Ty> {
    let operands = [call.need(0, Ty::BOOL)?, call.need(1, Ty::BOOL)?];
    let mut when = [[Ty::NONE; 2]; 2];
    for values in [[false, false], [false, true], [true, false], [true, true]] {
        let row = values.map(Ty::from_bool);
        if (0..2).all(|at| call.types.overlaps(operands[at], row[at])) {
            let seen = &mut when[usize::from(operate(values[0], values[1]))];
            *seen = [call.types.union(seen[0], row[0]), call.types.union(seen[1], row[1])];
        }
    }
    call.decide(&when[1], &when[0])
}
