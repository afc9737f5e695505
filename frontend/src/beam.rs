//! Reads `.beam` files, and forms in the external term format.
//!
//! A library module is read for the few functions that are called, so reading it only finds where
//! each function starts. Its clauses are decoded when they are asked for.

mod container;
mod decoder;
mod expressions;
mod external;
mod forms;
mod types;

use std::sync::Arc;

use falsify_lambda::{Atom, Source, Span, atom};
use rustc_hash::FxHashSet;

use self::container::Container;
use self::external::{Cursor, Term};
pub use self::forms::{Encoded, EncodedSpec};
use crate::ast::{Body, Form, FormKind, Function, NameArity};
use crate::limits::{MAX_BEAM_BYTES, MAX_DEPTH, MAX_PROBLEMS};
use crate::{Data, Problem, Unit};

/// Why bytes cannot be read.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Damage {
    NotBeam,
    Truncated,
    Corrupt,
    TooLarge,
}

/// Reads the bytes of a `.beam` file. `path` stands in `files` if it records no source path.
pub fn read_beam(path: &str, bytes: &[u8]) -> Result<Unit, Problem> {
    beam(path, bytes).map_err(|damage| {
        let why = match damage {
            Damage::NotBeam => "it is not compiled Erlang".to_owned(),
            Damage::Truncated => "it is truncated; compile it again".to_owned(),
            Damage::Corrupt => "it is corrupt; compile it again".to_owned(),
            Damage::TooLarge => too_large(),
        };
        Problem::whole_file(format!("cannot read this .beam file: {why}"))
    })
}

/// Reads `term_to_binary(Forms)`. `path` stands in `files` if the forms have no `-file`.
pub fn read_forms(path: &str, bytes: &[u8]) -> Result<Unit, Problem> {
    let read = external::unwrap(bytes).and_then(|bytes| forms::read(path, &Arc::new(bytes), 0));
    let mut unit = read.map_err(|damage| {
        let why = match damage {
            Damage::TooLarge => too_large(),
            _ => "it is not a list of abstract forms".to_owned(),
        };
        Problem::whole_file(format!("cannot read this input: {why}"))
    })?;
    // No compiler has vouched for these forms.
    for form in &mut unit.forms {
        let FormKind::Function(Function { name, arity, body }) = &mut form.kind else { continue };
        let Body::Encoded(encoded) = body else { continue };
        *body = encoded.decode().map_or(Body::Unreadable, Body::Clauses);
        if matches!(body, Body::Unreadable) && unit.problems.len() < MAX_PROBLEMS {
            let message = format!(
                "{name}/{arity} is not in the abstract format, \
                 or is nested deeper than the limit of {MAX_DEPTH} levels"
            );
            unit.problems.push(Problem::new(form.span, message));
        }
    }
    Ok(unit)
}

fn too_large() -> String {
    format!("it holds more than the limit of {} MB", MAX_BEAM_BYTES >> 20)
}

fn beam(path: &str, bytes: &[u8]) -> Result<Unit, Damage> {
    let bytes = container::unzip(bytes)?;
    let container = Container::new(&bytes)?;
    let (module, exports) = container.exports()?;
    let span = Span { source: Source::Generated, ..Span::default() };
    let mut unit = match debug_info(&container)? {
        Some((bytes, start)) => forms::read(path, &Arc::new(bytes), start)?,
        None => Unit { files: vec![path.into()], exports_only: true, ..Unit::default() },
    };
    if unit.module().is_none() {
        unit.forms.insert(0, Form { span, kind: FormKind::Module(module) });
    }
    let mut defined = FxHashSet::default();
    for form in &mut unit.forms {
        match &mut form.kind {
            FormKind::Function(function) => _ = defined.insert((function.name, function.arity)),
            FormKind::Attribute(name, options) if *name == atom!("compile") => {
                remove_transforms(options);
            }
            _ => {}
        }
    }
    // The export table knows of `+export_all`, and of functions that the compiler adds.
    let exports: Vec<NameArity> =
        exports.into_iter().filter(|(name, arity)| !is_module_info(*name, *arity)).collect();
    for &(name, arity) in exports.iter().filter(|export| !defined.contains(export)) {
        let function = Function { name, arity, body: Body::Unreadable };
        unit.forms.push(Form { span, kind: FormKind::Function(function) });
    }
    unit.forms.push(Form { span, kind: FormKind::Export(exports) });
    Ok(unit)
}

fn is_module_info(name: Atom, arity: u32) -> bool {
    name == atom!("module_info") && arity < 2
}

/// Debug info is saved after the parse transforms have run.
fn remove_transforms(options: &mut Data) {
    match options {
        Data::List(options) => options.iter_mut().for_each(remove_transforms),
        Data::Tuple(pair) if pair.first() == Some(&Data::Atom(atom!("parse_transform"))) => {
            *options = Data::List(Vec::new());
        }
        _ => {}
    }
}

/// The debug info, and where its list of forms starts, if it is Erlang's and is not encrypted.
fn debug_info(container: &Container) -> Result<Option<(Vec<u8>, usize)>, Damage> {
    let chunk = container.chunk(b"Dbgi").or_else(|| container.chunk(b"Abst"));
    let Some(chunk @ [external::VERSION, ..]) = chunk else { return Ok(None) };
    let bytes = external::unwrap(chunk)?;
    let mut cursor = Cursor::new(&bytes, 0);
    let found = match (cursor.head()?, cursor.head()) {
        (Term::Tuple(_), Ok(Term::Atom(b"raw_abstract_v1"))) => true,
        (Term::Tuple(_), Ok(Term::Atom(b"debug_info_v1"))) => {
            matches!(cursor.head()?, Term::Atom(b"erl_abstract_code"))
                && matches!(cursor.head()?, Term::Tuple(_))
        }
        _ => false,
    };
    let start = cursor.position();
    let found = found && matches!(cursor.head()?, Term::List(_));
    Ok(found.then_some((bytes, start)))
}
