//! Which application and project a file belongs to, and so which options it is compiled with.
//!
//! All paths here are absolute.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::paths;
use super::rebar::Config;
use crate::{CompileOptions, Define, Problem};

/// Where rebar3 and erlang.mk keep an umbrella's applications.
const APPLICATION_HOLDERS: [&str; 2] = ["apps", "lib"];

/// An application, or a folder of loose files.
pub(super) struct Application {
    pub(super) folder: PathBuf,
    /// The umbrella that holds it, or its own folder.
    pub(super) project: PathBuf,
    /// Whether a build file or an `.app` file marks it. If not, nothing near it is searched.
    pub(super) marked: bool,
    pub(super) source_folders: Vec<PathBuf>,
    /// The project's configuration, then its own.
    configs: Vec<Arc<Config>>,
}

impl Application {
    /// Whether this file is compiled only with the tests.
    pub(super) fn is_test(&self, file: &Path) -> bool {
        self.marked && file.starts_with(self.folder.join("test"))
    }

    pub(super) fn compile_options(&self, testing: bool, release: Option<u32>) -> CompileOptions {
        let mut options = CompileOptions::default();
        let bases = [self.folder.as_path(), self.project.as_path()];
        for profile in [None, Some("test")].into_iter().take(1 + usize::from(testing)) {
            for config in &self.configs {
                options.extend(&config.compile_options(profile, &bases, release));
            }
        }
        options.defines.extend(testing.then(|| Define::parse("TEST")));
        if !self.configs.is_empty() {
            options.includes.push(self.folder.join("include"));
            options.includes.extend(self.source_folders.iter().cloned());
        }
        options.includes.dedup();
        options
    }
}

/// Remembers what it has read, for all threads.
#[derive(Default)]
pub(super) struct Layout {
    /// Set where the caller has gathered the options: no `rebar.config` is read.
    explicit: bool,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    applications: FxHashMap<PathBuf, Arc<Application>>,
    configs: FxHashMap<PathBuf, Result<Option<Arc<Config>>, Problem>>,
}

impl Layout {
    pub(super) fn new(explicit: bool) -> Layout {
        Layout { explicit, ..Layout::default() }
    }

    /// The application of the files in this folder.
    pub(super) fn application(&self, folder: &Path) -> Arc<Application> {
        if let Some(known) = self.known().applications.get(folder) {
            return known.clone();
        }
        let application = match folder.ancestors().find(|dir| is_marked(dir)) {
            Some(marked) if marked != folder => self.application(marked),
            Some(_) => Arc::new(self.marked(folder)),
            None => Arc::new(unmarked(folder)),
        };
        self.known().applications.insert(folder.to_owned(), application.clone());
        application
    }

    /// The folders of a project's applications, its own included.
    pub(super) fn members(&self, project: &Path) -> Vec<PathBuf> {
        let listed =
            self.config(project).ok().flatten().and_then(|c| c.folders("project_app_dirs"));
        let patterns =
            listed.unwrap_or(APPLICATION_HOLDERS.map(|holder| format!("{holder}/*")).into());
        let mut members = vec![project.to_owned()];
        for pattern in patterns {
            let expand = |found: Vec<PathBuf>, part: &str| match part {
                "*" => found.iter().flat_map(|dir| paths::entries(dir)).collect(),
                _ => found.iter().map(|dir| paths::absolute(&dir.join(part))).collect(),
            };
            let found = pattern.split('/').fold(vec![project.to_owned()], expand);
            members.extend(found.into_iter().filter(|dir| dir != project && is_marked(dir)));
        }
        members
    }

    pub(super) fn config(&self, folder: &Path) -> Result<Option<Arc<Config>>, Problem> {
        if self.explicit {
            return Ok(None);
        }
        let read = || Config::read(folder).map(|config| config.map(Arc::new));
        self.known().configs.entry(folder.to_owned()).or_insert_with(read).clone()
    }

    fn marked(&self, folder: &Path) -> Application {
        let mut above = folder.ancestors().skip(1).take(3).filter(|dir| has_build_file(dir));
        let project = above
            .find(|dir| self.members(dir).iter().any(|member| member == folder))
            .unwrap_or(folder);
        let mut owners = vec![project, folder];
        owners.dedup();
        let configs: Vec<_> =
            owners.iter().filter_map(|dir| self.config(dir).ok().flatten()).collect();
        let listed = configs.iter().rev().find_map(|config| config.folders("src_dirs"));
        let source_folders = listed
            .unwrap_or(vec!["src".into()])
            .iter()
            .map(|dir| paths::absolute(&folder.join(dir)))
            .collect();
        Application {
            folder: folder.to_owned(),
            project: project.to_owned(),
            marked: true,
            source_folders,
            configs,
        }
    }

    fn known(&self) -> std::sync::MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn unmarked(folder: &Path) -> Application {
    let parent = folder.parent().filter(|_| ["src", "ebin"].contains(&paths::name(folder)));
    let own = parent.unwrap_or(folder).to_owned();
    Application {
        project: own.clone(),
        folder: own,
        marked: false,
        source_folders: vec![],
        configs: vec![],
    }
}

fn has_build_file(folder: &Path) -> bool {
    ["rebar.config", "erlang.mk", "mix.exs"].iter().any(|name| folder.join(name).is_file())
}

fn is_marked(folder: &Path) -> bool {
    let holds = |below: &str, end: &str| {
        let mut listing = std::fs::read_dir(folder.join(below)).into_iter().flatten().flatten();
        listing.any(|entry| entry.file_name().as_encoded_bytes().ends_with(end.as_bytes()))
    };
    has_build_file(folder) || holds("src", ".app.src") || holds("ebin", ".app")
}
