//! Translates a module's syntax tree into λC.
//!
//! Invariants:
//! - A term behaves as the compiled code does, down to the order of evaluation. What is not
//!   modelled becomes `Prim::Unknown` or `Pattern::Unknown`, never something that fails.
//! - The size of a term is linear in that of its source, but for the fields of records.
//! - Expressions keep their written shape unless a variable has to outlive its operand or branch,
//!   because the engine narrows variables through that shape.
//! - A function that `erlc` would refuse becomes `Body::Unknown`.

mod attributes;
mod bits;
mod builtins;
mod call;
mod comprehension;
mod constant;
mod control;
mod declarations;
mod expression;
mod function;
mod pattern;
mod record;
mod scope;
mod stubs;
#[cfg(test)]
mod tests;
mod unknown_macros;
mod walk;

use std::path::Path;
use std::sync::Arc;

use falsify_lambda::module::{Body, Function, LazyBody, Module};
use falsify_lambda::{Atom, Source, Span, atom};
use rustc_hash::{FxHashMap, FxHashSet};

use self::attributes::Attributes;
pub(crate) use self::builtins::is_guard_function;
use crate::ast::{self, Form, FormKind, NameArity};
use crate::{Data, Problem, Unit};

#[derive(Clone, Debug, Default)]
pub struct DesugarOptions {
    /// Whether to translate every function at once, and report what `erlc` would refuse. This is
    /// for a module that is being checked. A library's functions wait until they are called.
    pub eager: bool,
    /// Whether the forms come from the compiler, which has run their parse transforms.
    pub compiled: bool,
    /// Compiler options from outside the file, such as `export_all` or `{parse_transform, M}`.
    pub erl_opts: Vec<Data>,
}

pub struct Desugared {
    /// Without a `-module`, it is named after its file.
    pub module: Module,
    /// The unit's own problems, then those of the translation.
    pub problems: Vec<Problem>,
    /// Parse transforms that are not understood, with the attribute that names each, if one does.
    /// If there are any, the module is incomplete, and a function that only they can make legal
    /// has no code.
    pub unknown_transforms: Vec<(Option<Span>, Atom)>,
}

pub fn desugar(unit: Unit, options: &DesugarOptions) -> Desugared {
    let name = unit.module().unwrap_or_else(|| file_stem(&unit.files));
    let Unit { forms, files, mut problems, .. } = unit;
    let declarations = declarations::collect(name, &forms);
    let (attributes, sources) = Attributes::read(forms, options);
    let attributes = Arc::new(attributes);

    // A `.beam` file lists the exports that it has no code for, so they hide no other function.
    let legible = sources
        .iter()
        .all(|(span, source)| !matches!(source.body, ast::Body::Unreadable) || span.line == 0);
    let mut refusals = undefined_exports(&attributes);
    let exports_undefined = !refusals.is_empty();
    let loads_nif = stubs::loads_nif(&sources);
    let mut stubs = stubs::replaced_by_nifs(&sources, &attributes, loads_nif);
    stubs.extend(stubs::replaced_by_the_loader(name, &sources));
    let mut functions = translate(sources, &stubs, &attributes, options.eager, &mut refusals);
    functions.extend(attributes.implicit.iter().map(|&key| implicit_function(key)));

    let mut module = Module::new(name, files, functions);
    module.complete = attributes.whole && refusals.is_empty() && legible;
    // A missing header may name a parse transform, and these are the signs that one adds functions.
    let expects_more = attributes.has_own_attribute || exports_undefined;
    module.lacks_only_headers = attributes.lacks_header
        && !(attributes.has_unreadable || expects_more)
        && attributes.unknown_transforms.is_empty();
    module.transforms = attributes.unknown_transforms.iter().map(|&(_, name)| name).collect();
    module.transforms.sort_by_key(|name| name.as_str());
    module.transforms.dedup();
    module.loads_any_nif = loads_nif && attributes.nifs.is_empty();
    module.behaviours.clone_from(&attributes.behaviours);
    module.declarations = declarations;
    // What is missing, or a transform, may be just what makes the rest legal.
    if options.eager && attributes.whole {
        refusals.sort_by_key(|problem| problem.span);
        refusals.dedup();
        problems.append(&mut refusals);
    }
    Desugared { module, problems, unknown_transforms: attributes.unknown_transforms.clone() }
}

fn translate(
    sources: Vec<(Span, ast::Function)>,
    stubs: &FxHashSet<NameArity>,
    attributes: &Arc<Attributes>,
    eager: bool,
    refusals: &mut Vec<Problem>,
) -> Vec<Function> {
    let mut entries: FxHashSet<NameArity> = attributes.on_load.iter().copied().collect();
    let (mut positions, mut copied) = (FxHashMap::default(), 0);
    let mut functions = Vec::with_capacity(sources.len() + attributes.implicit.len());
    for (span, source) in sources {
        let key @ (name, arity) = (source.name, source.arity);
        let first = *positions.entry(key).or_insert(functions.len());
        if let Some(Function { body, .. }) = functions.get_mut(first) {
            *body = ready(Body::Unknown);
            let message = format!("{name}/{arity} is already defined; remove or rename one");
            refusals.push(Problem::new(span, message));
            continue;
        }
        let body = if eager {
            let body = match stubs.contains(&key) {
                true => Ok(Body::Native),
                false => function::translate(span, &source, attributes, &mut copied),
            };
            if let Ok(Body::Native) = body {
                // The stub runs if its library is not loaded, with calls that the engine misses.
                entries.extend(stubs::local_calls(&source));
            }
            ready(body.unwrap_or_else(|problem| {
                refusals.push(problem);
                Body::Unknown
            }))
        } else if stubs.contains(&key) {
            ready(Body::Native)
        } else {
            let attributes = Arc::clone(attributes);
            LazyBody::new(Box::new(move || {
                function::translate(span, &source, &attributes, &mut 0).unwrap_or(Body::Unknown)
            }))
        };
        let exported = attributes.is_exported(key);
        functions.push(Function { name, arity, span, exported, entry: false, body });
    }
    for function in &mut functions {
        function.entry = entries.contains(&(function.name, function.arity));
    }
    functions
}

fn undefined_exports(attributes: &Attributes) -> Vec<Problem> {
    let undefined = attributes.exports.iter().filter(|(key, _)| !attributes.defines(**key));
    let mut undefined: Vec<_> = undefined.map(|(&key, &span)| (span, key)).collect();
    undefined.sort_unstable();
    let problem = |(span, (name, arity))| {
        let message =
            format!("{name}/{arity} is exported but not defined; define it or drop the export");
        Problem::new(span, message)
    };
    undefined.into_iter().map(problem).collect()
}

/// A function that the compiler or EUnit adds.
fn implicit_function((name, arity): NameArity) -> Function {
    let span = generated(Span::default());
    Function { name, arity, span, exported: true, entry: false, body: ready(Body::Native) }
}

fn ready(body: Body) -> LazyBody {
    LazyBody::new(Box::new(move || body))
}

fn file_stem(files: &[Arc<str>]) -> Atom {
    let stem = files.first().and_then(|path| Path::new(&**path).file_stem()?.to_str());
    stem.map_or(atom!(""), Atom::new)
}

fn generated(span: Span) -> Span {
    Span { source: Source::Generated, ..span }
}

/// The name and arity of each function among `forms`.
fn function_names(forms: &[Form]) -> impl Iterator<Item = NameArity> {
    forms.iter().filter_map(|form| match &form.kind {
        FormKind::Function(function) => Some((function.name, function.arity)),
        _ => None,
    })
}
