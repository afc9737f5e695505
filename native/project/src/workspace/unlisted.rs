//! The source files of the checked projects that are not among the inputs.

use std::path::{Path, PathBuf};

use falsify_lambda::module::Module;
use rustc_hash::FxHashSet;

use super::Workspace;
use super::readings::Readings;
use crate::build::Build;
use crate::{CompileOptions, discover, paths};

pub struct Unlisted {
    path: PathBuf,
    build: Build,
    readings: Readings,
}

impl Unlisted {
    /// Absolute.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_test(&self) -> bool {
        self.build.tests.is_some()
    }
}

impl Workspace {
    /// The `.erl` files that the builds of the inputs' projects compile, tests included, and that
    /// are not inputs themselves. They are listed when this is first called, and not read.
    pub fn unlisted_sources(&self) -> &[Unlisted] {
        self.unlisted.get_or_init(|| {
            let items = || self.checked.iter().map(|checked| &checked.item);
            let applications =
                items().filter(|it| !self.is_otp(&it.path)).flat_map(|it| &it.application);
            let mut projects: Vec<&Path> =
                applications.filter(|it| it.marked).map(|it| &*it.project).collect();
            projects.sort_unstable();
            projects.dedup();
            let mut seen: FxHashSet<PathBuf> = items().map(|item| item.path.clone()).collect();
            let mut files = Vec::new();
            for member in projects.iter().flat_map(|project| self.layout.members(project).to_vec())
            {
                for folder in self.layout.application(&member).all_folders() {
                    if seen.insert(folder.clone()) {
                        let walk =
                            discover::walk(folder, |it, kind| self.layout.leaves_out(it, kind));
                        files.extend(walk.flatten().map(walkdir::DirEntry::into_path));
                    }
                }
            }
            files.retain(|file| paths::extension(file) == "erl" && seen.insert(file.clone()));
            let unlisted = |path: PathBuf| {
                let build = self.layout.application(path.parent().unwrap_or(&path)).build_of(&path);
                Unlisted { path, build, readings: Readings::default() }
            };
            files.into_iter().map(unlisted).collect()
        })
    }

    /// The module in one of those files, as its own build has it. It is read once.
    pub fn read_unlisted<'a>(&self, source: &'a Unlisted) -> &'a Module {
        let options = self.options(&source.path, &CompileOptions::default(), &source.build);
        self.reading(&source.path, options, &source.build, None, &source.readings).0
    }
}
