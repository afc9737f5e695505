//! Which module a name means to one caller.
//!
//! Invariant: a name leads to a module only if the running program would surely mean that one.
//! Otherwise it is unknown, and calls to it are not judged.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use rustc_hash::FxHashMap;

use super::libraries::Book;
use super::{Checked, Item, Workspace};

/// The program as one checked module sees it.
struct View<'a> {
    workspace: &'a Workspace,
    from: &'a Checked,
    known: Mutex<FxHashMap<Atom, Option<&'a Module>>>,
}

impl Program for View<'_> {
    fn module(&self, name: Atom) -> Option<&Module> {
        if name == self.from.module.name {
            return Some(&self.from.module);
        }
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        *known.entry(name).or_insert_with(|| self.workspace.resolve(&self.from.item, name))
    }
}

impl Workspace {
    pub(crate) fn view<'a>(&'a self, from: &'a Checked) -> impl Program + 'a {
        View { workspace: self, from, known: Mutex::default() }
    }

    fn resolve(&self, from: &Item, name: Atom) -> Option<&Module> {
        let named = self.by_name.get(&name).into_iter().flatten().map(|&at| &self.checked[at]);
        let mut named: Vec<&Checked> =
            named.filter(|checked| from.testing || !checked.item.testing).collect();
        for place in [project, application, folder] {
            if named.iter().any(|checked| place(&checked.item) == place(from)) {
                named.retain(|checked| place(&checked.item) == place(from));
            }
        }
        if named.iter().all(|checked| self.is_foreign(&checked.item, from, name)) {
            return self.library(from, name);
        }
        let [checked] = named[..] else { return None };
        if !from.testing || checked.item.testing {
            return Some(&checked.module);
        }
        let test_build = checked.test_build.get_or_init(|| self.read_for_tests(&checked.item));
        test_build.as_ref().or(Some(&checked.module))
    }

    /// Whether `callee` belongs to another project, while the caller's own build has that name.
    fn is_foreign(&self, callee: &Item, from: &Item, name: Atom) -> bool {
        let marked = |item: &Item| item.application.as_ref().is_some_and(|app| app.marked);
        let Some(home) = project(callee).filter(|home| Some(*home) != project(from)) else {
            return false;
        };
        let own = || self.libraries.own(name.as_str(), &from.path).first().copied();
        let built = || own().or_else(|| self.libraries.others(name.as_str(), &from.path).next());
        marked(from)
            && !callee.path.as_os_str().is_empty()
            && !self.is_otp(&callee.path)
            && built()
                .is_some_and(|book| !book.file().starts_with(home) || from.path.starts_with(home))
    }

    fn library(&self, from: &Item, name: Atom) -> Option<&Module> {
        let other = || self.libraries.others(name.as_str(), &from.path).next();
        let mut own = self.libraries.own(name.as_str(), &from.path);
        for home in [project(from), application(from)].into_iter().flatten() {
            if own.iter().any(|book| book.file().starts_with(home)) {
                own.retain(|book| book.file().starts_with(home));
            }
        }
        let is_loose = from.application.as_ref().is_some_and(|app| !app.marked);
        let book: &Book = match own[..] {
            [] => other()?,
            // A loose file beside the input may or may not be meant to replace OTP's.
            [_] if is_loose && other().is_some_and(|book| self.is_otp(book.file())) => return None,
            [book] => book,
            _ => return None,
        };
        let testing = from.testing && !own.is_empty();
        let read = || self.read_library(book, testing).filter(|module| module.name == name);
        book.modules[usize::from(testing)].get_or_init(read).as_ref()
    }
}

fn project(item: &Item) -> Option<&Path> {
    Some(&item.application.as_ref()?.project)
}

fn application(item: &Item) -> Option<&Path> {
    Some(&item.application.as_ref()?.folder)
}

fn folder(item: &Item) -> Option<&Path> {
    item.path.parent()
}
