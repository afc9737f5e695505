//! Which module a name means to one caller.
//!
//! Invariant: a name leads to a module only if the running program would surely mean that one.
//! Otherwise it is unknown, and calls to it are not judged.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use falsify_frontend::ExternalMacro;
use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use rustc_hash::FxHashMap;

use super::libraries::ModuleFiles;
use super::readings::Origin;
use super::{Absence, Checked, Item, Workspace};
use crate::build::Build;
use crate::{CompileOptions, Content};

/// A module, and how it was read if that was from source.
type Found<'a> = (&'a Module, Option<&'a Origin>);

/// The program as one checked module sees it in one build.
pub struct View<'a> {
    workspace: &'a Workspace,
    from: &'a Checked,
    build: Build,
    own: Found<'a>,
    /// The other modules that have been asked for.
    known: Mutex<FxHashMap<Atom, Option<Found<'a>>>>,
}

impl Program for View<'_> {
    fn module(&self, name: Atom) -> Option<&Module> {
        self.find(name).map(|(module, _)| module)
    }
}

impl<'a> View<'a> {
    /// The checked module itself, as this build has it.
    pub fn own(&self) -> &'a Module {
        self.own.0
    }

    pub fn build(&self) -> &Build {
        &self.build
    }

    /// The names of all the modules that are at hand, some more than once.
    pub fn module_names(&self) -> impl Iterator<Item = &'a str> {
        let inputs = self.workspace.by_name.keys().map(|name| name.as_str());
        inputs.chain(self.workspace.libraries.names(&self.from.item.path))
    }

    /// Why a module that is not at hand is not going to be fetched, if the project's files tell.
    pub fn absence(&self, module: Atom) -> Option<Absence> {
        self.workspace.absence(&self.from.item, module.as_str())
    }

    /// Whether the project's build or its running code may make a module of this name.
    pub fn may_make(&self, module: Atom) -> bool {
        self.workspace.may_make(&self.from.item, module.as_str())
    }

    /// The macros that the real build may set otherwise, in the checked module and in these others.
    pub fn doubtful_macros(&self, others: &[Atom]) -> Vec<ExternalMacro> {
        let found = others.iter().filter_map(|&name| self.find(name)).chain([self.own]);
        let origins = found.filter_map(|(_, origin)| origin);
        let mut macros: Vec<_> =
            origins.flat_map(|it| self.workspace.doubtful_macros(it)).collect();
        macros.sort_unstable_by_key(|external| (external.name.as_str(), external.defined));
        macros.dedup_by_key(|external| external.name);
        macros
    }

    /// Whether another build has other code for the checked module, or for one of these others.
    pub fn differs_in(&self, build: &Build, others: &[Atom]) -> bool {
        let other = self.workspace.view_in(self.from, build.clone());
        let address = |view: &View, name| view.module(name).map(std::ptr::from_ref);
        let mut names = others.iter().copied().chain([self.own().name]);
        names.any(|name| address(self, name) != address(&other, name))
    }

    /// This view with only the written exports in the checked module, if its build exports all.
    pub fn with_written_exports(&self) -> Option<View<'a>> {
        let View { workspace, from, build, .. } = self;
        let origin = self.own.1.filter(|origin| origin.options.export_all)?;
        let Content::Path(file) = &from.item.content else { return None };
        let options = CompileOptions { export_all: false, ..origin.options.clone() };
        let (module, origin) = workspace.reading(file, options, build, None, &from.readings);
        Some(View { own: (module, Some(origin)), ..workspace.view_in(from, build.clone()) })
    }

    fn find(&self, name: Atom) -> Option<Found<'a>> {
        if name == self.own().name {
            return Some(self.own);
        }
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        *known
            .entry(name)
            .or_insert_with(|| self.workspace.resolve(&self.from.item, &self.build, name))
    }
}

impl Workspace {
    /// The program in the build that compiles `from`.
    pub fn view<'a>(&'a self, from: &'a Checked) -> View<'a> {
        self.view_in(from, from.build().clone())
    }

    pub fn view_in<'a>(&'a self, from: &'a Checked, build: Build) -> View<'a> {
        let own = self.in_build(from, &build);
        View { workspace: self, from, build, own, known: Mutex::default() }
    }

    fn in_build<'a>(&self, checked: &'a Checked, build: &Build) -> Found<'a> {
        let Checked { module, origin, item, readings, .. } = checked;
        // What only one profile or the tests compile is compiled in that way for every caller.
        let build = Build {
            tests: build.tests.or(item.build.tests),
            profile: item.build.profile.or(build.profile),
            flipped: build.flipped.clone(),
        };
        let is_source = !origin.file.as_os_str().is_empty();
        let file = match &item.content {
            Content::Path(file) if is_source && build != item.build => file,
            _ => return (module, Some(origin)),
        };
        let options = self.options(&item.path, &item.compile, &build);
        let (module, origin) =
            self.reading(file, options, &build, Some((module, origin)), readings);
        (module, Some(origin))
    }

    fn resolve(&self, from: &Item, build: &Build, name: Atom) -> Option<Found<'_>> {
        let named = self.by_name.get(&name).into_iter().flatten().map(|&at| &self.checked[at]);
        let mut named: Vec<&Checked> =
            named.filter(|checked| build.tests.is_some() || !checked.is_test()).collect();
        for place in [project, application, folder] {
            if named.iter().any(|checked| place(&checked.item) == place(from)) {
                named.retain(|checked| place(&checked.item) == place(from));
            }
        }
        if named.iter().all(|checked| self.is_foreign(&checked.item, from, name)) {
            return self.library(from, build, name);
        }
        let [checked] = named[..] else { return None };
        Some(self.in_build(checked, build))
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
                .is_some_and(|files| !files.file().starts_with(home) || from.path.starts_with(home))
    }

    fn library(&self, from: &Item, build: &Build, name: Atom) -> Option<Found<'_>> {
        let other = || self.libraries.others(name.as_str(), &from.path).next();
        let mut own = self.libraries.own(name.as_str(), &from.path);
        for home in [project(from), application(from)].into_iter().flatten() {
            if own.iter().any(|files| files.file().starts_with(home)) {
                own.retain(|files| files.file().starts_with(home));
            }
        }
        let is_loose = from.application.as_ref().is_some_and(|app| !app.marked);
        let files: &ModuleFiles = match own[..] {
            [] => other()?,
            // A loose file beside the input may or may not be meant to replace OTP's.
            [_] if is_loose && other().is_some_and(|files| self.is_otp(files.file())) => {
                return None;
            }
            [files] => files,
            _ => return None,
        };
        let (module, origin) = self.open(files, build, !own.is_empty())?;
        (module.name == name).then_some((module, origin))
    }

    /// The project's own modules follow the build. Dependencies are built in one way for all.
    fn open<'a>(&self, files: &'a ModuleFiles, build: &Build, is_own: bool) -> Option<Found<'a>> {
        let is_rebuilt =
            is_own && files.source.is_some() && (build.tests.is_some() || build.profile.is_some());
        if !is_rebuilt && let Some(module) = files.built.get_or_init(|| self.read_built(files)) {
            return Some((module, None));
        }
        let source = files.source.as_deref()?;
        let (options, build) = match is_own {
            true => (self.options(source, &CompileOptions::default(), build), build.clone()),
            false => {
                (self.library_options(source), Build::default().flipping(build.flipped.clone()))
            }
        };
        let (module, origin) = self.reading(source, options, &build, None, &files.readings);
        Some((module, Some(origin)))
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
