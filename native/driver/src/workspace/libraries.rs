//! Where the modules that are called and not checked lie. Folders are listed when a module is
//! first missed, and a module is read when it is first called.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use falsify_lambda::module::Module;
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{Application, Layout};
use super::otp::Otp;
use super::{discover, paths};
use crate::Settings;

/// A place that holds modules.
enum Shelf {
    /// The files directly in a folder.
    Flat(PathBuf),
    /// The sources anywhere under a folder.
    Sources(PathBuf),
    /// An application's `ebin`, and its `src` for what is missing or stale there.
    Built(PathBuf),
}

/// The files of one module on one shelf.
#[derive(Default)]
pub(super) struct Book {
    pub(super) source: Option<PathBuf>,
    pub(super) beam: Option<PathBuf>,
    /// As it is compiled by default, and with the tests.
    pub(super) modules: [OnceLock<Option<Module>>; 2],
}

type Index = FxHashMap<String, Book>;

#[derive(Default)]
pub(super) struct Libraries {
    /// The checked projects' own sources, which win over anything built from them.
    own: Vec<(Shelf, OnceLock<Index>)>,
    /// Dependencies, then OTP.
    others: Vec<(Shelf, OnceLock<Index>)>,
    /// For `-include_lib`: applications by name, and folders of applications.
    pub(super) applications: Vec<(String, PathBuf)>,
    pub(super) roots: Vec<PathBuf>,
}

impl Libraries {
    /// `inputs` are the folders that hold checked files, each with its application.
    pub(super) fn new(
        settings: &Settings,
        layout: &Layout,
        otp: Option<&Otp>,
        inputs: &[(PathBuf, &Application)],
    ) -> Libraries {
        let mut libraries = Libraries::default();
        let mut projects: Vec<&Path> =
            inputs.iter().filter(|(_, app)| app.marked).map(|(_, app)| &*app.project).collect();
        projects.sort_unstable();
        projects.dedup();
        let in_otp = |folder: &Path| otp.is_some_and(|otp| otp.owns(&folder.join("src")));
        projects.retain(|project| !in_otp(project));
        for member in projects.iter().flat_map(|project| layout.members(project)) {
            let application = layout.application(&member);
            let folders = application.source_folders.iter().cloned();
            libraries.own.extend(folders.map(|folder| shelve(Shelf::Sources(folder))));
            libraries.name(&member);
        }
        for (folder, application) in inputs.iter().filter(|(folder, _)| !in_otp(folder)) {
            if !application.source_folders.iter().any(|sources| folder.starts_with(sources)) {
                libraries.own.push(shelve(Shelf::Flat(folder.clone())));
            }
        }
        if settings.explicit {
            libraries.own.clear();
        }
        settings.library_paths.iter().for_each(|path| libraries.add_path(&paths::absolute(path)));
        if !settings.explicit {
            libraries.add_dependencies(layout, &projects, inputs);
        }
        if let Some(otp) = otp {
            libraries
                .others
                .extend(otp.applications.iter().map(|app| shelve(Shelf::Built(app.clone()))));
            libraries.roots.push(otp.root.join("lib"));
        }
        libraries
    }

    /// The project's own sources of a module that is not among the inputs.
    pub(super) fn own(&self, name: &str) -> Vec<&Book> {
        books(&self.own, name).collect()
    }

    /// A module's files among the dependencies and OTP, the first to count first.
    pub(super) fn others<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Book> {
        books(&self.others, name)
    }

    pub(super) fn first_other(&self, name: &str) -> Option<&Book> {
        books(&self.others, name).next()
    }

    /// The folders that compiled dependencies are read from.
    pub(super) fn beam_folders(&self) -> impl Iterator<Item = PathBuf> {
        self.others.iter().filter_map(|(shelf, _)| match shelf {
            Shelf::Built(application) => Some(application.join("ebin")),
            Shelf::Flat(folder) => Some(folder.clone()),
            Shelf::Sources(_) => None,
        })
    }

    fn add_path(&mut self, path: &Path) {
        let holder = path.parent().filter(|_| paths::name(path) == "ebin");
        let is_application = || path.join("ebin").is_dir() || path.join("src").is_dir();
        if holder.is_none() {
            self.others.push(shelve(Shelf::Flat(path.to_owned())));
        }
        if let Some(application) = holder.or(is_application().then_some(path)) {
            self.others.push(shelve(Shelf::Built(application.to_owned())));
            self.name(application);
        }
    }

    fn add_dependencies(
        &mut self,
        layout: &Layout,
        projects: &[&Path],
        inputs: &[(PathBuf, &Application)],
    ) {
        let mut roots = Vec::new();
        let loose = inputs.iter().filter(|(_, app)| !app.marked).map(|(_, app)| &*app.folder);
        for project in projects.iter().copied().chain(loose) {
            let mut profiles = paths::entries(&project.join("_build"));
            profiles.sort_by_key(|profile| paths::name(profile) != "default");
            roots.push(project.join("_checkouts"));
            roots.extend(profiles.iter().map(|profile| profile.join("lib")));
            roots.push(project.join("deps"));
            // A dependency that is checked by itself has its own dependencies beside it.
            let holder = project.parent().filter(|dir| ["lib", "deps"].contains(&paths::name(dir)));
            roots.extend(holder.filter(|_| projects.contains(&project)).map(Path::to_owned));
            let built = layout.members(project).into_iter().filter(|app| app.join("ebin").is_dir());
            self.others.extend(built.map(|app| shelve(Shelf::Built(app))));
        }
        let listed = std::env::var_os("ERL_LIBS").unwrap_or_default();
        roots.extend(
            std::env::split_paths(&listed)
                .filter(|dir| dir.is_dir())
                .map(|dir| paths::absolute(&dir)),
        );
        let mut seen = FxHashSet::default();
        for root in roots.into_iter().filter(|root| root.is_dir() && seen.insert(root.clone())) {
            // `ERL_LIBS` may name an application itself.
            let applications = if root.join("ebin").is_dir() {
                vec![root.clone()]
            } else {
                paths::applications(&root)
            };
            self.others.extend(applications.into_iter().map(|app| shelve(Shelf::Built(app))));
            self.roots.push(root);
        }
    }

    fn name(&mut self, application: &Path) {
        let files =
            [paths::entries(&application.join("src")), paths::entries(&application.join("ebin"))]
                .concat();
        let declared = files.iter().find_map(|file| {
            paths::name(file).strip_suffix(".app.src").or(paths::name(file).strip_suffix(".app"))
        });
        let name = declared.unwrap_or(paths::application(application).0);
        self.applications.push((name.to_owned(), application.to_owned()));
    }
}

fn shelve(shelf: Shelf) -> (Shelf, OnceLock<Index>) {
    (shelf, OnceLock::new())
}

fn books<'a, 'n>(
    shelves: &'a [(Shelf, OnceLock<Index>)],
    name: &'n str,
) -> impl Iterator<Item = &'a Book> + use<'a, 'n> {
    shelves.iter().filter_map(move |(shelf, index)| index.get_or_init(|| list(shelf)).get(name))
}

fn list(shelf: &Shelf) -> Index {
    let under = |folder: &Path| {
        let files = discover::walk(folder).flatten().map(walkdir::DirEntry::into_path);
        files.filter(|file| paths::extension(file) == "erl").collect::<Vec<_>>()
    };
    let files = match shelf {
        Shelf::Flat(folder) => paths::entries(folder),
        Shelf::Sources(folder) => under(folder),
        Shelf::Built(folder) => {
            [paths::entries(&folder.join("ebin")), under(&folder.join("src"))].concat()
        }
    };
    let mut index = Index::default();
    for file in files {
        let is_beam = paths::extension(&file) == "beam";
        if is_beam || paths::extension(&file) == "erl" {
            let book = index.entry(paths::stem(&file).to_owned()).or_default();
            if is_beam { &mut book.beam } else { &mut book.source }.get_or_insert(file);
        }
    }
    index
}
