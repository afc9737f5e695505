//! The functions that need no module name, and what may stand in a guard.

use falsify_lambda::{Atom, atom};

use super::attributes::Attributes;
use super::walk;
use crate::ast::{BinaryOp, Expr, ExprKind, NameArity, RecordField, RecordName, UnaryOp};

/// Whether `erlang:name/arity` can be called without `erlang:`, in any release.
pub fn is_auto_imported(key @ (name, arity): NameArity) -> bool {
    let arities = match name.as_str() {
        "date" | "is_alive" | "make_ref" | "now" | "pre_loaded" | "processes" | "registered"
        | "time" => 0..=0,
        "alias" | "erase" | "get" | "get_keys" => 0..=1,
        "garbage_collect" | "halt" | "nodes" => 0..=2,
        "group_leader" => return arity == 0 || arity == 2,
        "binary_to_list" => return arity == 1 || arity == 3,
        "atom_to_list"
        | "binary_to_float"
        | "bitstring_to_list"
        | "check_old_code"
        | "delete_module"
        | "disconnect_node"
        | "iolist_size"
        | "iolist_to_binary"
        | "is_process_alive"
        | "link"
        | "list_to_atom"
        | "list_to_binary"
        | "list_to_bitstring"
        | "list_to_existing_atom"
        | "list_to_float"
        | "list_to_pid"
        | "list_to_port"
        | "list_to_ref"
        | "list_to_tuple"
        | "module_loaded"
        | "pid_to_list"
        | "port_close"
        | "port_to_list"
        | "purge_module"
        | "ref_to_list"
        | "spawn_request_abandon"
        | "statistics"
        | "throw"
        | "tuple_to_list"
        | "unalias"
        | "unregister"
        | "whereis"
        | "unlink" => 1..=1,
        "atom_to_binary"
        | "binary_to_atom"
        | "binary_to_existing_atom"
        | "binary_to_integer"
        | "binary_to_term"
        | "demonitor"
        | "float_to_binary"
        | "float_to_list"
        | "integer_to_binary"
        | "integer_to_list"
        | "list_to_integer"
        | "process_info"
        | "term_to_binary"
        | "term_to_iovec" => 1..=2,
        "error" | "exit" => 1..=3,
        "spawn" | "spawn_link" | "spawn_monitor" => 1..=4,
        "spawn_request" => 1..=5,
        "load_module" | "monitor_node" | "open_port" | "port_connect" | "put" | "register"
        | "split_binary" => 2..=2,
        "apply" | "check_process_code" | "exit_signal" | "monitor" | "port_command"
        | "process_flag" => 2..=3,
        "spawn_opt" => 2..=5,
        "port_control" | "setelement" => 3..=3,
        _ => return is_guard_function(key),
    };
    arities.contains(&arity) || key == (atom!("link"), 2)
}

pub fn is_guard_function((name, arity): NameArity) -> bool {
    match name.as_str() {
        "self" => arity == 0,
        "node" => arity <= 1,
        "abs" | "bit_size" | "byte_size" | "ceil" | "float" | "floor" | "hd" | "is_atom"
        | "is_binary" | "is_bitstring" | "is_boolean" | "is_float" | "is_list" | "is_map"
        | "is_number" | "is_pid" | "is_port" | "is_reference" | "is_tuple" | "length"
        | "map_size" | "round" | "size" | "tl" | "trunc" | "tuple_size" => arity == 1,
        "is_function" => matches!(arity, 1 | 2),
        "is_integer" => matches!(arity, 1 | 3),
        "is_record" => matches!(arity, 1..=3),
        "element" | "is_map_key" | "map_get" | "max" | "min" => arity == 2,
        "binary_part" => matches!(arity, 2 | 3),
        _ => false,
    }
}

/// Today's name for a test such as `integer(X)`, which is legal only as a whole guard test.
pub fn modern_test((name, arity): NameArity) -> Option<Atom> {
    match (name.as_str(), arity) {
        ("atom" | "binary" | "float" | "function" | "integer" | "list" | "number", 1)
        | ("pid" | "port" | "reference" | "tuple", 1)
        | ("record", 2) => Some(Atom::new(&format!("is_{}", name.as_str()))),
        _ => None,
    }
}

/// Whether the compiler treats this filter as a guard, which skips where it would raise.
pub fn is_guard_test(test: &Expr, attributes: &Attributes) -> bool {
    match walk::plain_call(test) {
        Some((key, args)) if modern_test(key).is_some() && !attributes.overrides(key) => {
            args.iter().all(|arg| is_guard(arg, attributes))
        }
        _ => is_guard(test, attributes),
    }
}

pub fn is_guard(expr: &Expr, attributes: &Attributes) -> bool {
    !walk::any(expr, &mut |part| match &part.kind {
        ExprKind::Call(..) => !is_guard_call(part, attributes),
        ExprKind::Record(None, RecordName::Local(name), fields) => {
            !has_guard_defaults(*name, fields, attributes)
        }
        kind => !is_guard_form(kind),
    })
}

/// Whether a guard may hold this kind of node, whatever is below it.
pub fn is_guard_form(kind: &ExprKind) -> bool {
    match kind {
        ExprKind::Binary(operator, ..) => is_guard_operator(*operator),
        ExprKind::Record(Some(_), ..)
        | ExprKind::Match(..)
        | ExprKind::MaybeMatch(..)
        | ExprKind::Block(_)
        | ExprKind::If(_)
        | ExprKind::Case(..)
        | ExprKind::Receive(_)
        | ExprKind::Try(_)
        | ExprKind::Catch(_)
        | ExprKind::Maybe(..)
        | ExprKind::Fun(..)
        | ExprKind::LocalFun(..)
        | ExprKind::RemoteFun(_)
        | ExprKind::Comprehension(_) => false,
        _ => true,
    }
}

fn is_guard_operator(operator: BinaryOp) -> bool {
    !matches!(operator, BinaryOp::Send | BinaryOp::Append | BinaryOp::Remove)
}

fn is_guard_call(call: &Expr, attributes: &Attributes) -> bool {
    let (key, args) = match (walk::plain_call(call), walk::remote_call(call)) {
        (Some((key, args)), _) if !attributes.overrides(key) => (key, args),
        (_, Some((module, key, args))) if module == atom!("erlang") => (key, args),
        _ => return false,
    };
    match (key.0.as_str(), args) {
        ("is_record", [_, tag]) => matches!(tag.kind, ExprKind::Atom(_)),
        (name, [_]) if UnaryOp::from_name(name).is_some() => true,
        (name, [_, _]) if BinaryOp::from_name(name).is_some_and(is_guard_operator) => true,
        _ => is_guard_function(key),
    }
}

fn has_guard_defaults(name: Atom, given: &[RecordField], attributes: &Attributes) -> bool {
    let is_given = |name| given.iter().any(|field| field.name.is_none_or(|other| other == name));
    let layout = attributes.records.get(&name);
    layout.is_none_or(|layout| layout.fields.iter().all(|f| f.guard_safe || is_given(f.name)))
}
