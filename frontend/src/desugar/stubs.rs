//! Finds the functions whose written bodies only stand in for native code.
//!
//! Taking an ordinary function for a stub costs precision. Missing a stub invents crashes.

use falsify_lambda::{Atom, Span, atom};
use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::Attributes;
use super::walk;
use crate::ast::{BinaryOp, Clause, Expr, ExprKind, Function, NameArity};

/// Those in `-nifs` and, if the module calls `load_nif`, those that only raise or give a constant.
/// A function that calls `nif_error` is found when it is translated.
pub fn replaced_by_nifs(
    functions: &[(Span, Function)],
    attributes: &Attributes,
    has_library: bool,
) -> FxHashSet<NameArity> {
    let mut stubs: FxHashSet<NameArity> = attributes.nifs.iter().copied().collect();
    if !has_library {
        return stubs;
    }
    // A function that ends in calls to stubs is one too, once all of those are known to be.
    let mut waiting: FxHashMap<NameArity, usize> = FxHashMap::default();
    let mut callers: FxHashMap<NameArity, Vec<NameArity>> = FxHashMap::default();
    let mut raising = Vec::new();
    for (_, function) in functions {
        let key = (function.name, function.arity);
        let Some(clauses) = function.clauses() else { continue };
        let mut callees = Vec::new();
        if clauses.iter().all(|clause| clause.body.last().is_some_and(is_constant)) {
            stubs.extend((!calls_load_nif(function)).then_some(key));
        } else if clauses_raise(&clauses, attributes, &mut callees) {
            waiting.insert(key, callees.len());
            raising.extend(callees.is_empty().then_some(key));
            callees.into_iter().for_each(|callee| callers.entry(callee).or_default().push(key));
        }
    }
    while let Some(key) = raising.pop() {
        stubs.insert(key);
        for caller in callers.remove(&key).unwrap_or_default() {
            let count = waiting.entry(caller).or_default();
            *count = count.saturating_sub(1);
            raising.extend((*count == 0).then_some(caller));
        }
    }
    stubs
}

/// The names that `function` calls, or makes funs of, without a module.
pub fn local_calls(function: &Function) -> Vec<NameArity> {
    let mut found = Vec::new();
    walk::any_clause(&function.clauses().unwrap_or_default(), &mut |expr| {
        found.extend(walk::plain_reference(expr));
        false
    });
    found
}

/// Those of the module `erlang` that do nothing but call themselves, such as `hibernate/0`. The
/// loader turns that call into an instruction.
pub fn replaced_by_the_loader(module: Atom, functions: &[(Span, Function)]) -> Vec<NameArity> {
    if module != atom!("erlang") {
        return Vec::new();
    }
    let calls_itself = |function: &&Function| {
        let is_itself = |call: &Expr| {
            walk::remote_call(call).is_some_and(|(callee, key, _)| {
                (callee, key) == (module, (function.name, function.arity))
            })
        };
        function.clauses().is_some_and(|clauses| match &clauses[..] {
            [only] => matches!(&only.body[..], [call] if is_itself(call)),
            _ => false,
        })
    };
    let stubs = functions.iter().map(|(_, function)| function).filter(calls_itself);
    stubs.map(|function| (function.name, function.arity)).collect()
}

pub fn loads_nif(functions: &[(Span, Function)]) -> bool {
    functions.iter().any(|(_, function)| calls_load_nif(function))
}

/// Whether it calls `erlang:load_nif/2`, makes a fun of it, or applies it by name.
fn calls_load_nif(function: &Function) -> bool {
    let names_it = |parts: &[&Expr]| {
        let names = parts.iter().take(2).map(|part| walk::as_atom(part));
        names.eq([Some(atom!("erlang")), Some(atom!("load_nif"))])
    };
    let mut is_load = |expr: &Expr| match &expr.kind {
        ExprKind::Remote(module, name) => names_it(&[module, name]),
        ExprKind::RemoteFun(parts) => names_it(&parts.each_ref()),
        ExprKind::Call(_, args) => names_it(&Vec::from_iter(args)),
        _ => false,
    };
    function.may_mention("load_nif")
        && function.clauses().is_some_and(|clauses| walk::any_clause(&clauses, &mut is_load))
}

fn is_constant(expr: &Expr) -> bool {
    !walk::any(expr, &mut |part| {
        matches!(part.kind, ExprKind::Var(_) | ExprKind::Call(..) | ExprKind::Receive(_))
            || matches!(part.kind, ExprKind::Binary(BinaryOp::Send, ..))
    })
}

/// Whether every clause ends by raising, provided that the functions added to `callees` do.
fn clauses_raise(
    clauses: &[Clause],
    attributes: &Attributes,
    callees: &mut Vec<NameArity>,
) -> bool {
    let mut bodies = clauses.iter().map(|clause| clause.body.last());
    bodies.all(|last| last.is_some_and(|last| raises(last, attributes, callees)))
}

fn raises(expr: &Expr, attributes: &Attributes, callees: &mut Vec<NameArity>) -> bool {
    let is_raise = |(name, _): NameArity| {
        matches!(name.as_str(), "error" | "exit" | "throw" | "raise" | "nif_error")
    };
    match &expr.kind {
        ExprKind::Block(body) => body.last().is_some_and(|last| raises(last, attributes, callees)),
        ExprKind::If(clauses) | ExprKind::Case(_, clauses) => {
            clauses_raise(clauses, attributes, callees)
        }
        ExprKind::Match(pattern, value) => {
            (is_constant(pattern) && is_constant(value)) || raises(value, attributes, callees)
        }
        _ => match (walk::plain_call(expr), walk::remote_call(expr)) {
            (Some((key, _)), _) if attributes.defines(key) => {
                callees.push(key);
                true
            }
            (Some((key, _)), _) => is_raise(key),
            (_, Some((module, key, _))) => module == atom!("erlang") && is_raise(key),
            (None, None) => false,
        },
    }
}
