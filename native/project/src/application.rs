//! An application: which of its folders its build compiles, and in which build.
//!
//! All paths here are absolute.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use falsify_frontend::Data;
use falsify_lambda::{Atom, atom};
use falsify_otp::testing;
use rustc_hash::FxHashMap;

use crate::build::{Build, Runner};
use crate::build_files::makefile::Makefile;
use crate::build_files::rebar::{Configs, Listed};
use crate::build_files::surroundings::Surroundings;
use crate::paths::EntryKind;
use crate::release::Platform;
use crate::{CompileOptions, paths};

/// What a folder of tests calls the files that the tests read.
const DATA_FOLDERS: [&str; 3] = ["data", "fixtures", "testdata"];

/// An application, or a folder of loose files.
pub(crate) struct Application {
    pub(crate) folder: PathBuf,
    /// The umbrella that holds it, or its own folder.
    pub(crate) project: PathBuf,
    /// Whether a build file or an `.app` file marks it. If not, nothing near it is searched.
    pub(crate) marked: bool,
    pub(crate) configs: Configs,
    /// `None` where no build file is read.
    surroundings: Option<Arc<Surroundings>>,
    /// The rebar3 profiles that the user chose.
    profiles: Vec<Atom>,
    folders: Vec<SourceFolder>,
    /// The `erl_opts` of each build.
    options: Mutex<FxHashMap<Build, CompileOptions>>,
}

/// A folder that the build names.
struct SourceFolder {
    path: PathBuf,
    recursive: bool,
    /// Whether its modules are no part of the application, as with `extra_src_dirs`.
    extra: bool,
    /// The profile that names it, unless the chosen ones do.
    profile: Option<Atom>,
}

impl SourceFolder {
    fn holds(&self, file: &Path) -> bool {
        if self.recursive {
            file.starts_with(&self.path)
        } else {
            file.parent() == Some(&self.path)
        }
    }
}

/// The tool that builds an application.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tool {
    Rebar3,
    ErlangMk,
    Mix,
    Make,
}

impl Application {
    pub(crate) fn new(
        folder: &Path,
        project: &Path,
        configs: Configs,
        surroundings: Option<Arc<Surroundings>>,
        profiles: &[Atom],
    ) -> Application {
        let mut application = Application {
            project: project.to_owned(),
            marked: true,
            configs,
            surroundings,
            profiles: profiles.to_vec(),
            ..Application::loose(folder)
        };
        application.folders = application.named_folders();
        application
    }

    pub(crate) fn loose(folder: &Path) -> Application {
        Application {
            folder: folder.to_owned(),
            project: folder.to_owned(),
            marked: false,
            configs: Configs::default(),
            surroundings: None,
            profiles: Vec::new(),
            folders: Vec::new(),
            options: Mutex::default(),
        }
    }

    /// The folders of its own modules.
    pub(crate) fn source_folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.folders.iter().filter(|it| !it.extra && it.profile.is_none()).map(|it| &it.path)
    }

    /// The folders that any of its builds compiles, tests included.
    pub(crate) fn all_folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.folders.iter().map(|folder| &folder.path)
    }

    /// Where rebar3 builds: `_build`, unless that is moved.
    pub(crate) fn build_folder(&self) -> PathBuf {
        let moved = std::env::var("REBAR_BASE_DIR").ok().filter(|_| self.surroundings.is_some());
        let moved = moved.filter(|name| !name.is_empty()).or_else(|| self.setting("base_dir"));
        self.place(moved.as_deref().unwrap_or("_build"))
    }

    pub(crate) fn checkouts_folder(&self) -> PathBuf {
        self.place(self.setting("checkouts_dir").as_deref().unwrap_or("_checkouts"))
    }

    /// Where erlang.mk, mix and rebar 2 put dependencies.
    pub(crate) fn dependency_folder(&self) -> PathBuf {
        let moved = self.erlang_mk().and_then(|makefile| makefile.variable("DEPS_DIR"));
        self.place(moved.as_deref().unwrap_or("deps"))
    }

    /// Its Makefile, if that includes erlang.mk.
    pub(crate) fn erlang_mk(&self) -> Option<&Makefile> {
        self.surroundings.as_ref()?.makefile().filter(|makefile| makefile.is_erlang_mk)
    }

    pub(crate) fn has_rebar_config(&self) -> bool {
        self.configs.all().next().is_some()
    }

    pub(crate) fn tool(&self) -> Option<Tool> {
        let has = |name| [&self.folder, &self.project].iter().any(|it| it.join(name).is_file());
        let marks = [
            (self.erlang_mk().is_some(), Tool::ErlangMk),
            (
                self.has_rebar_config() || has("rebar.config") || has("rebar.config.script"),
                Tool::Rebar3,
            ),
            (has("mix.exs"), Tool::Mix),
            (has("Makefile") || has("Makefile.in") || has("Makefile.am"), Tool::Make),
        ];
        marks.into_iter().find_map(|(found, tool)| found.then_some(tool))
    }

    /// The build that compiles this file.
    pub(crate) fn build_of(&self, file: &Path) -> Build {
        let holders = || self.folders.iter().filter(|folder| folder.holds(file));
        let is_usual = holders().any(|folder| folder.profile.is_none());
        let for_tests = holders().any(|folder| folder.profile == Some(atom!("test")));
        let profile = holders().find_map(|it| it.profile).filter(|_| !is_usual && !for_tests);
        let is_suite = paths::stem(file).ends_with(testing::SUITE_SUFFIX);
        let is_test = self.is_in_test_folder(file)
            || for_tests && !is_usual
            || is_suite
            || paths::stem(file).ends_with(testing::EUNIT_SUFFIX) && !is_usual;
        let runner = if is_suite { Runner::CommonTest } else { Runner::Eunit };
        Build { tests: is_test.then_some(runner), profile, flipped: Vec::new() }
    }

    /// Whether this file or folder holds data, build products or dependencies, and no source of
    /// the project's.
    pub(crate) fn leaves_out(&self, path: &Path, kind: EntryKind) -> bool {
        let (name, parent) = (paths::name(path), path.parent().unwrap_or(path));
        let sources = || self.folders.iter().filter(|it| !it.extra && path.starts_with(&it.path));
        if kind == EntryKind::File {
            let excluded = self.erlang_mk().and_then(|makefile| makefile.variable("ERLC_EXCLUDE"));
            let is_listed = |all: String| all.split_whitespace().any(|it| it == paths::stem(path));
            return excluded.is_some_and(is_listed) && sources().next().is_some();
        }
        if self.all_folders().any(|named| named.starts_with(path) && named.is_dir()) {
            return false;
        }
        if name.ends_with(testing::SUITE_DATA_SUFFIX) {
            return true;
        }
        if self.is_in_test_folder(path) {
            return DATA_FOLDERS.contains(&name) || name.ends_with("_data") || name == "deps";
        }
        if sources().next().is_some() {
            return !self.folders.iter().any(|it| it.recursive && path.starts_with(&it.path));
        }
        match name {
            "deps" => paths::name(parent) != "src",
            "priv" => self.marked && parent == self.folder || parent.join("src").is_dir(),
            _ => {
                let products =
                    [Self::build_folder, Self::checkouts_folder, Self::dependency_folder];
                self.marked && products.iter().any(|folder| folder(self) == path)
            }
        }
    }

    /// What its `rebar.config` and its umbrella's give the compiler in this build.
    pub(crate) fn rebar_options(&self, build: &Build, platform: &Platform) -> CompileOptions {
        let compute = || {
            let mut profiles = self.profiles.clone();
            for added in build.profile.into_iter().chain(build.tests.map(|_| atom!("test"))) {
                profiles.retain(|profile| *profile != added);
                profiles.push(added);
            }
            let bases = [self.project.as_path(), &self.folder];
            let mut options =
                self.configs.compile_options(&profiles, build.tests, &bases, platform);
            let usual = self.folders.iter().filter(|folder| folder.profile.is_none());
            options.includes.extend(usual.map(|folder| folder.path.clone()));
            options.includes.extend([self.folder.join("include"), self.folder.clone()]);
            options.includes.dedup();
            options
        };
        let mut known = self.options.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(build.flipping([])).or_insert_with(compute).clone()
    }

    /// Whether the user chose rebar3's `test` profile, which defines `TEST` for every file.
    pub(crate) fn has_test_profile(&self) -> bool {
        !self.configs.is_dependency && self.profiles.contains(&atom!("test"))
    }

    fn is_in_test_folder(&self, path: &Path) -> bool {
        let is_test = |name: &str| ["test", "eqc"].contains(&name) || name.ends_with("_test");
        let Some(parent) = path.parent() else { return false };
        if !self.marked {
            return ["test", "eqc"].contains(&paths::name(parent));
        }
        // These tools compile all that is under `src`, whatever its folders are called.
        let compiles_all = self.has_rebar_config() || self.erlang_mk().is_some();
        let mut sources = self.source_folders().filter(|folder| !is_test(paths::name(folder)));
        let mut folders = parent.ancestors().take_while(|folder| *folder != self.folder);
        !(compiles_all && sources.any(|folder| path.starts_with(folder)))
            && folders.any(|folder| is_test(paths::name(folder)))
    }

    fn named_folders(&self) -> Vec<SourceFolder> {
        let mut others: Vec<Atom> = self.configs.all().flat_map(|it| it.profiles()).collect();
        others.retain(|profile| !self.profiles.contains(profile));
        let mut folders = Vec::new();
        for profile in [None].into_iter().chain(others.into_iter().map(Some)) {
            let profiles: Vec<Atom> = self.profiles.iter().copied().chain(profile).collect();
            for (key, extra) in [("src_dirs", false), ("extra_src_dirs", true)] {
                for Listed { folder, recursive } in self.configs.folders(key, &profiles) {
                    folders.push(SourceFolder {
                        path: self.place(&folder),
                        recursive,
                        extra,
                        profile,
                    });
                }
            }
        }
        let moved = self.erlang_mk().and_then(|makefile| makefile.variable("TEST_DIR"));
        let (path, profile) = (self.place(moved.as_deref().unwrap_or("test")), Some(atom!("test")));
        folders.push(SourceFolder { path, recursive: true, extra: true, profile });
        folders
    }

    fn setting(&self, key: &str) -> Option<String> {
        self.configs.own.as_ref()?.value_in(key, &self.profiles).and_then(Data::as_text)
    }

    fn place(&self, name: &str) -> PathBuf {
        paths::absolute(&self.folder.join(name))
    }
}
