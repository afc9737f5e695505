//! Which application and project a folder belongs to.
//!
//! All paths here are absolute.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use falsify_diagnostics::Problem;
use falsify_lambda::Atom;
use rustc_hash::FxHashMap;

use crate::application::Application;
use crate::build_files::rebar::{Config, Configs};
use crate::build_files::surroundings::Surroundings;
use crate::paths::EntryKind;
use crate::{Settings, discover, paths};

/// Where rebar3 and erlang.mk keep an umbrella's applications.
const APPLICATION_HOLDERS: [&str; 2] = ["apps", "lib"];
const BUILD_FILES: [&str; 4] = ["rebar.config", "rebar.config.script", "erlang.mk", "mix.exs"];
/// How far above an application its project may be.
const MAX_LEVELS: usize = 5;

/// Remembers what it has read, for all threads.
#[derive(Default)]
pub(crate) struct Layout {
    /// Set where the caller has gathered the options: no build file is read.
    explicit: bool,
    /// The rebar3 profiles that the user chose, in the order in which they apply.
    pub(crate) profiles: Vec<Atom>,
    /// The file that `REBAR_CONFIG` puts in the place of the project's `rebar.config`.
    config_file: Option<PathBuf>,
    applications: Memo<Arc<Application>>,
    members: Memo<Arc<[PathBuf]>>,
    configs: Memo<Result<Option<Arc<Config>>, Problem>>,
    surroundings: Memo<Arc<Surroundings>>,
}

impl Layout {
    pub(crate) fn new(settings: &Settings) -> Layout {
        if settings.explicit {
            return Layout { explicit: true, ..Layout::default() };
        }
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let profiles = variable("REBAR_PROFILE").into_iter().chain(settings.profiles.clone());
        Layout {
            profiles: profiles.map(|name| Atom::new(&name)).collect(),
            config_file: variable("REBAR_CONFIG").map(PathBuf::from),
            ..Layout::default()
        }
    }

    /// The application of the files in this folder.
    pub(crate) fn application(&self, folder: &Path) -> Arc<Application> {
        self.applications.get(folder, || {
            if self.is_marked(folder) {
                return Arc::new(self.marked(folder));
            }
            let outer = folder.parent().map(|parent| self.application(parent));
            outer.filter(|application| application.marked).unwrap_or_else(|| {
                let is_inner = ["src", "ebin"].contains(&paths::name(folder));
                Arc::new(Application::loose(folder.parent().filter(|_| is_inner).unwrap_or(folder)))
            })
        })
    }

    /// The folders of a project's applications, its own included.
    pub(crate) fn members(&self, project: &Path) -> Arc<[PathBuf]> {
        self.members.get(project, || {
            let listed = self.config(project).ok().flatten().and_then(|c| c.application_patterns());
            let mut patterns =
                listed.unwrap_or(APPLICATION_HOLDERS.map(|holder| format!("{holder}/*")).into());
            let moved =
                self.surroundings(project).and_then(|it| it.makefile()?.variable("APPS_DIR"));
            patterns.extend(moved.map(|holder| format!("{holder}/*")));
            let mut members: Vec<PathBuf> =
                patterns.iter().flat_map(|pattern| discover::wildcard(project, pattern)).collect();
            members.sort_unstable();
            members.dedup();
            members.retain(|folder| folder != project && self.is_marked(folder));
            [project.to_owned()].into_iter().chain(members).collect()
        })
    }

    /// Whether a walk that comes to this file or folder passes it by, as no build compiles it.
    pub(crate) fn leaves_out(&self, path: &Path, kind: EntryKind) -> bool {
        let path = paths::absolute(path);
        let application = self.application(path.parent().unwrap_or(&path));
        application.leaves_out(&path, kind)
            && !self.members(&application.project).iter().any(|member| member.starts_with(&path))
    }

    pub(crate) fn config(&self, folder: &Path) -> Result<Option<Arc<Config>>, Problem> {
        if self.explicit {
            return Ok(None);
        }
        let read = || Config::read(&self.config_file(folder)).map(|config| config.map(Arc::new));
        self.configs.get(folder, read)
    }

    /// `REBAR_CONFIG` is for the folder that rebar3 would be run in, and not for those within it.
    pub(crate) fn config_file(&self, folder: &Path) -> PathBuf {
        let replaced = self.config_file.as_ref().filter(|file| match file.is_absolute() {
            true => paths::absolute(Path::new("")) == folder,
            false => folder.ancestors().filter(|it| it.join(file).is_file()).last() == Some(folder),
        });
        folder.join(replaced.map_or(Path::new("rebar.config"), PathBuf::as_path))
    }

    /// `None` where no build file is read.
    pub(crate) fn surroundings(&self, folder: &Path) -> Option<Arc<Surroundings>> {
        let find = || {
            let outer = folder.parent().filter(|_| !folder.join(".git").is_dir());
            Arc::new(Surroundings::new(folder, outer.and_then(|outer| self.surroundings(outer))))
        };
        (!self.explicit).then(|| self.surroundings.get(folder, find))
    }

    fn marked(&self, folder: &Path) -> Application {
        let above = || {
            let above = folder.ancestors().skip(1).take(MAX_LEVELS);
            above.filter(|outer| self.has_build_file(outer))
        };
        let umbrella = above().find(|outer| self.members(outer).iter().any(|it| it == folder));
        let fetches = |outer: &&Path| {
            let outer = self.application(outer);
            [outer.build_folder(), outer.checkouts_folder()].iter().any(|it| folder.starts_with(it))
        };
        let host = above().filter(|_| umbrella.is_none()).find(fetches);
        let config = |folder: &Path| self.config(folder).ok().flatten();
        let configs = Configs {
            name: paths::application_name(folder),
            own: config(folder),
            outer: umbrella.or(host).and_then(config),
            is_dependency: host.is_some(),
        };
        let project = umbrella.unwrap_or(folder);
        Application::new(folder, project, configs, self.surroundings(folder), &self.profiles)
    }

    fn has_build_file(&self, folder: &Path) -> bool {
        BUILD_FILES.iter().any(|name| folder.join(name).is_file())
            || self.config_file.is_some() && self.config_file(folder).is_file()
    }

    fn is_marked(&self, folder: &Path) -> bool {
        let holds = |below: &str, end: &str| {
            let mut listing = std::fs::read_dir(folder.join(below)).into_iter().flatten().flatten();
            listing.any(|entry| entry.file_name().as_encoded_bytes().ends_with(end.as_bytes()))
        };
        // erlang.mk writes the `.app` file from the Makefile.
        let includes_erlang_mk = || {
            let around = self.surroundings(folder).filter(|_| folder.join("src").is_dir());
            around.is_some_and(|it| it.makefile().is_some_and(|makefile| makefile.is_erlang_mk))
        };
        self.has_build_file(folder)
            || holds("src", ".app.src")
            || holds("src", ".app.src.script")
            || holds("ebin", ".app")
            || includes_erlang_mk()
    }
}

/// A value for each folder. Working one out may ask for others.
pub(crate) struct Memo<T>(Mutex<FxHashMap<PathBuf, T>>);

impl<T> Default for Memo<T> {
    fn default() -> Memo<T> {
        Memo(Mutex::default())
    }
}

impl<T: Clone> Memo<T> {
    pub(crate) fn get(&self, folder: &Path, compute: impl FnOnce() -> T) -> T {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = known().get(folder) {
            return value.clone();
        }
        let value = compute();
        known().entry(folder.to_owned()).or_insert(value).clone()
    }
}
