//! Headers and folder listings, each read once for all the modules of a run.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::macros::Macro;
use crate::lexer::{Lexer, RawForm};
use crate::limits::MAX_EXPANSION;
use crate::paths::tidy;
use crate::text;
use crate::token::Token;

/// Headers that have been read, shared between the threads of one run.
#[derive(Default)]
pub struct HeaderCache {
    headers: Memo<Option<Arc<Header>>>,
    folders: Memo<Arc<[PathBuf]>>,
}

pub struct Header {
    pub path: PathBuf,
    /// Its forms, or why it cannot be read.
    pub forms: Result<Vec<HeaderForm>, String>,
    /// What it counts towards the expansion limit.
    pub weight: usize,
}

/// A form, and the macro that it defines.
type HeaderForm = (RawForm, Option<Arc<Macro>>);

impl HeaderCache {
    /// The header at `path`, if there is a file.
    pub(crate) fn header(&self, path: &Path) -> Option<Arc<Header>> {
        self.headers.get(path, || path.is_file().then(|| Arc::new(Header::read(path))))
    }

    /// The folders in `path`, sorted, without the hidden ones.
    pub(crate) fn folders(&self, path: &Path) -> Arc<[PathBuf]> {
        self.folders.get(path, || {
            let entries = path.join(".").read_dir().into_iter().flatten().flatten();
            let mut folders: Vec<_> = entries
                .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
                .filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_file()))
                .map(|entry| path.join(entry.file_name()))
                .collect();
            folders.sort();
            folders.into()
        })
    }
}

impl Header {
    fn read(path: &Path) -> Header {
        let mut weight = 1;
        let forms = text::read_file(path).and_then(|bytes| {
            text::check_size(&bytes)?;
            let text = text::decode(&bytes);
            let (mut lexer, mut form, mut forms) =
                (Lexer::new(&text), RawForm::default(), Vec::new());
            while weight <= MAX_EXPANSION && lexer.next_form(&mut form) {
                weight += form.tokens.iter().map(Token::weight).sum::<usize>() + form.ignores.len();
                let definition = match super::attribute_name(&form.tokens) {
                    Some("define") => Macro::define(&form.tokens[2..]).map(Arc::new),
                    _ => None,
                };
                form.tokens.shrink_to_fit();
                forms.push((std::mem::take(&mut form), definition));
            }
            Ok(forms)
        });
        Header { path: tidy(path), forms, weight }
    }
}

/// A value for each path. While one thread works a value out, others wait for that one alone.
struct Memo<T>(Mutex<FxHashMap<std::ffi::OsString, Arc<OnceLock<T>>>>);

impl<T> Default for Memo<T> {
    fn default() -> Memo<T> {
        Memo(Mutex::default())
    }
}

impl<T: Clone> Memo<T> {
    fn get(&self, path: &Path, compute: impl FnOnce() -> T) -> T {
        let mut cells = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = match cells.get(path.as_os_str()) {
            Some(cell) => Arc::clone(cell),
            None => Arc::clone(cells.entry(path.into()).or_default()),
        };
        drop(cells);
        cell.get_or_init(compute).clone()
    }
}
