//! Functions with effects whose result follows from an option or a name.

use falsify_lambda::term::Mfa;

use super::{Call, Model, signature};
use crate::Kind;
use crate::types::Ty;

pub fn model(mfa: Mfa) -> Option<Model> {
    Some(match (mfa.module.as_str(), mfa.name.as_str(), mfa.arity) {
        ("erlang", "register", 2) => |call| {
            let result = signature::apply(call)?;
            match call.args[0] == call.types.written("undefined") {
                true => call.refuse(Some(0), "undefined cannot be the name of a process"),
                false => Some(result),
            }
        },
        ("erlang", "spawn_opt", 2..=5) => |call| {
            let (result, options) = (signature::apply(call)?, call.args[call.args.len() - 1]);
            Some(match has_option(call, options, "monitor | {monitor, _}") {
                Some(true) => call.types.written("{Pid, Ref}"),
                Some(false) => Ty::PID,
                None => result,
            })
        },
        ("erlang", "process_flag", 2) => |call| {
            let result = signature::apply(call)?;
            // The result is the flag's old value.
            let values = match call.types.as_atom(call.args[0]).map(|flag| flag.as_str()) {
                Some("trap_exit" | "sensitive") => "Bool",
                Some("priority") => "low | normal | high | max",
                Some("message_queue_data") => "off_heap | on_heap",
                _ => return Some(result),
            };
            call.expect(1, values).and(Some(call.types.written(values)))
        },
        ("erlang", "monitor", 2 | 3) => |call| {
            let result = signature::apply(call)?;
            if call.args[0] == call.types.written("process") {
                call.expect(1, "Pid | Atom | {Atom, Atom}")?;
            }
            Some(result)
        },
        // Only a point in time may be negative.
        ("erlang", "send_after" | "start_timer", 4) => |call| {
            let result = signature::apply(call)?;
            if has_option(call, call.args[3], "{abs, true}") == Some(false) {
                call.need(0, Ty::NON_NEG_INT)?;
            }
            Some(result)
        },
        ("erlang", "process_info" | "port_info", 2) => info,
        // The amount is negated before anything else is looked at.
        ("atomics", "sub" | "sub_get", 3) | ("counters", "sub", 3) => |call| {
            call.raising(Kind::BadArith).need(2, Ty::NUMBER)?;
            signature::apply(call)
        },
        ("erlang", "fun_info", 2) => fun_info,
        ("erlang", "unique_integer", 1) => |call| {
            let result = signature::apply(call)?;
            let positive = has_option(call, call.args[0], "positive") == Some(true);
            Some(if positive { Ty::POS_INT } else { result })
        },
        ("erlang", "monotonic_time" | "system_time" | "time_offset", 1)
        | ("os", "system_time", 1) => |call| signature::apply(call).and(unit(call, 0)),
        ("erlang", "convert_time_unit", 3) => |call| {
            signature::apply(call)?;
            unit(call, 1)?;
            unit(call, 2)
        },
        ("ets", "new", 2) => |call| {
            let result = signature::apply(call)?;
            Some(match has_option(call, call.args[1], "named_table") {
                Some(true) => call.args[0],
                Some(false) => Ty::REF,
                None => result,
            })
        },
        ("ets", "update_counter", 3 | 4) => |call| {
            let (result, operation) = (signature::apply(call)?, call.args[2]);
            Some(match call.types.overlaps(operation, Ty::LIST) {
                false => Ty::INT,
                true if call.types.is_subtype(operation, Ty::LIST) => call.types.list(Ty::INT),
                true => result,
            })
        },
        _ => return None,
    })
}

/// Whether a proper list has one of these options, if that is certain either way.
pub(super) fn has_option(call: &mut Call, list: Ty, options: &'static str) -> Option<bool> {
    let (options, any) = (call.types.written(options), call.types.elements(list));
    if !call.types.overlaps(any, options) {
        return Some(false);
    }
    let each = call.types.fixed_list(list)?;
    each.into_iter().any(|option| call.types.is_subtype(option, options)).then_some(true)
}

fn unit(call: &mut Call, at: usize) -> Option<Ty> {
    let units = "Pos | second | millisecond | microsecond | nanosecond | native | perf_counter \
                 | seconds | milli_seconds | micro_seconds | nano_seconds";
    call.expect(at, units).and(Some(Ty::INT))
}

/// An item comes back under its own name.
fn fun_info(call: &mut Call) -> Option<Ty> {
    signature::apply(call)?;
    let (fun, item) = (call.args[0], call.args[1]);
    let arities = call.types.arities(fun);
    let is_arity = item == call.types.written("arity");
    let value = if is_arity { call.types.of_ints(arities) } else { Ty::ANY };
    Some(call.types.tuple(&[item, value]))
}

/// One item comes back under its own name, but a process or port with no registered name gives `[]`.
fn info(call: &mut Call) -> Option<Ty> {
    let (result, item) = (signature::apply(call)?, call.args[1]);
    if call.types.overlaps(item, Ty::LIST) {
        return Some(result);
    }
    let named = call.types.written("registered_name");
    let nothing = if call.types.overlaps(item, named) { "undefined | []" } else { "undefined" };
    let answers = [call.types.tuple(&[item, Ty::ANY]), call.types.written(nothing)];
    Some(call.types.union_all(answers))
}
