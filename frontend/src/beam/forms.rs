//! A list of forms in the abstract format.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use falsify_lambda::{Atom, Span};

use super::Damage;
use super::decoder::{Decoder, small};
use super::external::Cursor;
use super::external::Term::{self, Atom as Tag};
use crate::ast::{Body, Clause, Form, FormKind, Function, Spec, Visibility};
use crate::limits::MAX_PROBLEMS;
use crate::token::Origin;
use crate::unit::{FileTable, is_generator_code};
use crate::{Problem, Unit};

/// The clauses of one function, not yet decoded.
#[derive(Clone)]
pub struct Encoded {
    bytes: Arc<Vec<u8>>,
    range: Range<usize>,
    arity: u32,
    origin: Origin,
}

impl Encoded {
    pub(crate) fn contains(&self, text: &str) -> bool {
        memchr::memmem::find(&self.bytes[self.range.clone()], text.as_bytes()).is_some()
    }

    pub(crate) fn decode(&self) -> Option<Vec<Clause>> {
        let tree = Cursor::new(&self.bytes, self.range.start).tree().ok()?;
        Decoder::new(&tree, self.origin).clauses(&tree[0], Some(self.arity as usize))
    }
}

/// A `-spec` attribute, not yet decoded.
#[derive(Clone)]
pub struct EncodedSpec {
    pub name: Atom,
    pub arity: u32,
    bytes: Arc<Vec<u8>>,
    start: usize,
    origin: Origin,
}

impl EncodedSpec {
    /// With the span of the whole attribute.
    pub fn decode(&self) -> Option<(Span, Spec)> {
        let tree = Cursor::new(&self.bytes, self.start).tree().ok()?;
        let mut decoder = Decoder::new(&tree, self.origin);
        let [_, annotation, _, value] = decoder.tuple(&tree[0])? else { return None };
        decoder.spanned(annotation, |this| this.spec(value))
    }
}

impl PartialEq for EncodedSpec {
    fn eq(&self, other: &EncodedSpec) -> bool {
        self.decode() == other.decode()
    }
}

impl fmt::Debug for EncodedSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.decode().fmt(f)
    }
}

impl PartialEq for Encoded {
    fn eq(&self, other: &Encoded) -> bool {
        self.decode() == other.decode()
    }
}

impl fmt::Debug for Encoded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.decode().fmt(f)
    }
}

/// Reads the list of forms at `start`.
pub fn read(path: &str, bytes: &Arc<Vec<u8>>, start: usize) -> Result<Unit, Damage> {
    let mut cursor = Cursor::new(bytes, start);
    let count = match cursor.head()? {
        Term::Nil => 0,
        Term::List(parts) => parts.count - 1,
        _ => return Err(Damage::Corrupt),
    };
    let mut reader = Reader { path, bytes, state: State::default() };
    for _ in 0..count {
        reader.form(&mut cursor)?;
    }
    let State { mut unit, mut files, .. } = reader.state;
    files.name_first(path);
    unit.files = files.into_paths();
    Ok(unit)
}

struct Reader<'a> {
    path: &'a str,
    bytes: &'a Arc<Vec<u8>>,
    state: State,
}

#[derive(Default)]
struct State {
    unit: Unit,
    files: FileTable,
    origin: Origin,
    from_grammar: bool,
    /// Forms that are none. Past a few, this is no list of forms at all.
    strangers: usize,
}

impl Reader<'_> {
    fn form(&mut self, cursor: &mut Cursor) -> Result<(), Damage> {
        let mut inside = *cursor;
        if let Term::Tuple(parts) = inside.head()?
            && parts.count == 5
            && inside.head()? == Tag(b"function")
        {
            *cursor = inside;
            return self.function(cursor);
        }
        if let Some((name, arity)) = spec_of(*cursor) {
            let (bytes, start, origin) =
                (Arc::clone(self.bytes), cursor.position(), self.state.origin);
            let spec = EncodedSpec { name, arity, bytes, start, origin };
            self.state.push(Span::default(), FormKind::EncodedSpec(spec));
            return cursor.skip(1);
        }
        let tree = cursor.tree()?;
        let mut decoder = Decoder::new(&tree, self.state.origin);
        let state = &mut self.state;
        match decoder.tuple(&tree[0]).unwrap_or_default() {
            [Tag(b"attribute"), _, Tag(b"doc" | b"moduledoc"), _] | [Tag(b"warning"), _] => {}
            [Tag(b"attribute"), _, Tag(b"file"), place] => {
                if let Some(path) =
                    decoder.tuple(place).and_then(|place| decoder.string(place.first()?))
                {
                    if !state.unit.forms.is_empty() {
                        state.files.name_first(self.path);
                    }
                    state.origin.file = state.files.index(&path);
                    state.origin.generated = is_generator_code(&path, &mut state.from_grammar);
                }
            }
            [Tag(b"attribute"), annotation, name, value] => {
                match decoder.spanned(annotation, |this| this.attribute(name, value)) {
                    Some((span, kind)) => state.push(span, kind),
                    // Nothing is lost for certain without a declared type.
                    None if matches!(name, Tag(b"spec" | b"callback" | b"type" | b"opaque")) => {}
                    None => state.stranger(decoder.position(annotation))?,
                }
            }
            [Tag(b"eof"), annotation] => {
                let Span { line, column, .. } = decoder.position(annotation);
                state.unit.lines = line.saturating_sub(u32::from(column <= 1));
            }
            [Tag(b"error"), error] => {
                let place = decoder.tuple(error).and_then(<[_]>::first).unwrap_or(error);
                let message = "this form has an error, which erlc will explain";
                state.unreadable(decoder.position(place), message);
            }
            _ => state.stranger(Span::default())?,
        }
        Ok(())
    }

    /// What follows the tag in `{function, Annotation, Name, Arity, Clauses}`.
    fn function(&mut self, cursor: &mut Cursor) -> Result<(), Damage> {
        let (annotation, name, arity) = (cursor.tree()?, cursor.tree()?, cursor.tree()?);
        let start = cursor.position();
        cursor.skip(1)?;
        let (range, origin) = (start..cursor.position(), self.state.origin);
        let mut decoder = Decoder::new(&annotation, origin);
        let mut span = decoder.position(&annotation[0]);
        let (Some(name), Some(arity @ ..=255)) = (decoder.atom(&name[0]), small(&arity[0])) else {
            return self.state.stranger(span);
        };
        if span.column > 0 {
            span.end_column = span.column.saturating_add(name.as_str().chars().count() as u32);
        }
        let body = Body::Encoded(Encoded { bytes: Arc::clone(self.bytes), range, arity, origin });
        self.state.push(span, FormKind::Function(Function { name, arity, body }));
        Ok(())
    }
}

/// The function in `{attribute, _, spec, {{Name, Arity}, _}}`, if that is what comes next.
fn spec_of(mut cursor: Cursor) -> Option<(Atom, u32)> {
    let is_tuple = |term, count| matches!(term, Ok(Term::Tuple(parts)) if parts.count == count);
    let is_spec = is_tuple(cursor.head(), 4)
        && cursor.head() == Ok(Tag(b"attribute"))
        && cursor.skip(1).is_ok()
        && cursor.head() == Ok(Tag(b"spec"))
        && is_tuple(cursor.head(), 2)
        && is_tuple(cursor.head(), 2);
    match (is_spec, cursor.head().ok()?, cursor.head().ok()?) {
        (true, Tag(name), arity) => Some((Atom::new(str::from_utf8(name).ok()?), small(&arity)?)),
        _ => None,
    }
}

impl State {
    fn push(&mut self, span: Span, kind: FormKind) {
        if span.file == 0 {
            self.unit.lines = self.unit.lines.max(span.end_line);
        }
        self.unit.forms.push(Form { span, kind });
    }

    fn unreadable(&mut self, span: Span, message: &str) {
        if self.unit.problems.len() < MAX_PROBLEMS {
            self.push(span, FormKind::Unreadable);
            self.unit.problems.push(Problem::new(span, message));
        }
    }

    fn stranger(&mut self, span: Span) -> Result<(), Damage> {
        self.unreadable(span, "this form is not in the abstract format");
        self.strangers += 1;
        if self.strangers > MAX_PROBLEMS { Err(Damage::Corrupt) } else { Ok(()) }
    }
}

impl Decoder<'_> {
    fn position(&mut self, annotation: &Term) -> Span {
        self.spanned(annotation, |_| Some(())).unwrap_or_default().0
    }

    fn attribute(&mut self, name: &Term, value: &Term) -> Option<FormKind> {
        let name = self.atom(name)?;
        match name.as_str() {
            "record" => self.record(value, false).map(FormKind::Record),
            "native_record" => self.record(value, true).map(FormKind::Record),
            "type" => self.type_definition(value, Visibility::Type).map(FormKind::Type),
            "opaque" => self.type_definition(value, Visibility::Opaque).map(FormKind::Type),
            "nominal" => self.type_definition(value, Visibility::Nominal).map(FormKind::Type),
            "spec" => self.spec(value).map(FormKind::Spec),
            "callback" => self.spec(value).map(FormKind::Callback),
            _ => FormKind::attribute(name, self.data(value)?).ok(),
        }
    }
}
