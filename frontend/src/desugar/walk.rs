//! Searches in the syntax tree.

use falsify_lambda::Atom;

use crate::ast::{
    Clause, Comprehension, Expr, ExprKind, Generator, GeneratorPattern, MapField, NameArity,
    Qualifier, Template,
};

type Test<'t> = dyn FnMut(&Expr) -> bool + 't;

/// The function and arguments of `name(…)`.
pub fn plain_call(expr: &Expr) -> Option<(NameArity, &[Expr])> {
    let ExprKind::Call(callee, args) = &expr.kind else { return None };
    Some(((as_atom(callee)?, args.len() as u32), args))
}

/// The module, function and arguments of `module:name(…)`.
pub fn remote_call(expr: &Expr) -> Option<(Atom, NameArity, &[Expr])> {
    let ExprKind::Call(callee, args) = &expr.kind else { return None };
    let ExprKind::Remote(module, name) = &callee.kind else { return None };
    Some((as_atom(module)?, (as_atom(name)?, args.len() as u32), args))
}

/// The function that `name(…)` or `fun name/1` speaks of.
pub fn plain_reference(expr: &Expr) -> Option<NameArity> {
    match expr.kind {
        ExprKind::LocalFun(name, arity) => Some((name, arity)),
        _ => plain_call(expr).map(|(key, _)| key),
    }
}

pub fn as_atom(expr: &Expr) -> Option<Atom> {
    match expr.kind {
        ExprKind::Atom(atom) => Some(atom),
        _ => None,
    }
}

/// Whether `test` holds of `expr` or of anything below it. It stops at the first that does.
pub fn any(expr: &Expr, test: &mut Test) -> bool {
    if test(expr) {
        return true;
    }
    match &expr.kind {
        ExprKind::Var(_)
        | ExprKind::Atom(_)
        | ExprKind::Int(_)
        | ExprKind::Big(_)
        | ExprKind::Float(_)
        | ExprKind::String(_)
        | ExprKind::Nil
        | ExprKind::RecordIndex(..)
        | ExprKind::LocalFun(..)
        | ExprKind::UnknownMacro(_) => false,
        ExprKind::List(parts, other) | ExprKind::Call(other, parts) => {
            any_of(parts, test) || any(other, test)
        }
        ExprKind::Tuple(parts) | ExprKind::Block(parts) => any_of(parts, test),
        ExprKind::Bits(segments) => {
            segments.iter().any(|part| any(&part.value, test) || any_of(&part.size, test))
        }
        ExprKind::Map(base, fields) => any_of(base.as_deref(), test) || any_field(fields, test),
        ExprKind::Record(base, _, fields) => {
            any_of(base.as_deref(), test) || any_of(fields.iter().map(|f| &f.value), test)
        }
        ExprKind::RecordField(inner, ..) | ExprKind::Unary(_, inner) | ExprKind::Catch(inner) => {
            any(inner, test)
        }
        ExprKind::Binary(_, left, right)
        | ExprKind::Match(left, right)
        | ExprKind::MaybeMatch(left, right)
        | ExprKind::Remote(left, right) => any(left, test) || any(right, test),
        ExprKind::If(clauses) | ExprKind::Fun(_, clauses) => any_clause(clauses, test),
        ExprKind::Case(subject, clauses) => any(subject, test) || any_clause(clauses, test),
        ExprKind::Maybe(body, clauses) => any_of(body, test) || any_clause(clauses, test),
        ExprKind::Receive(receive) => {
            any_clause(&receive.clauses, test)
                || receive.after.iter().any(|(time, body)| any(time, test) || any_of(body, test))
        }
        ExprKind::Try(attempt) => {
            any_of(attempt.body.iter().chain(&attempt.after), test)
                || any_clause(&attempt.clauses, test)
                || any_clause(&attempt.handlers, test)
        }
        ExprKind::RemoteFun(parts) => any_of(parts.iter(), test),
        ExprKind::Comprehension(comprehension) => any_in_comprehension(comprehension, test),
    }
}

pub fn any_clause(clauses: &[Clause], test: &mut Test) -> bool {
    clauses.iter().any(|clause| {
        let guards = clause.guards.iter().flatten();
        any_of(clause.patterns.iter().chain(guards).chain(&clause.body), test)
    })
}

fn any_of<'a>(all: impl IntoIterator<Item = &'a Expr>, test: &mut Test) -> bool {
    all.into_iter().any(|expr| any(expr, test))
}

fn any_field(fields: &[MapField], test: &mut Test) -> bool {
    fields.iter().any(|field| any(&field.key, test) || any(&field.value, test))
}

fn any_in_comprehension(comprehension: &Comprehension, test: &mut Test) -> bool {
    let in_template = match &comprehension.template {
        Template::List(elements) => any_of(elements, test),
        Template::Bits(element) => any(element, test),
        Template::Map(fields) => any_field(fields, test),
    };
    in_template
        || comprehension.qualifiers.iter().any(|qualifier| match qualifier {
            Qualifier::Filter(filter) => any(filter, test),
            Qualifier::Generator(generator) => any_in_generator(generator, test),
            Qualifier::Zip(generators) => generators.iter().any(|g| any_in_generator(g, test)),
        })
}

fn any_in_generator(generator: &Generator, test: &mut Test) -> bool {
    any(&generator.source, test)
        || match &generator.pattern {
            GeneratorPattern::List(pattern) | GeneratorPattern::Bits(pattern) => any(pattern, test),
            GeneratorPattern::Map(key, value) => any(key, test) || any(value, test),
        }
}
