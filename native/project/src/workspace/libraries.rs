//! Where the modules that are called and not checked lie. Folders are listed when a module is
//! first missed, and a module is read when it is first called.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use falsify_lambda::module::Module;
use rustc_hash::{FxHashMap, FxHashSet};

use super::readings::Readings;
use crate::application::Application;
use crate::layout::Layout;
use crate::otp::Otp;
use crate::{Settings, discover, paths};

/// One entry of the search path: a place that holds modules.
enum PathEntry {
    /// The files directly in a folder.
    Flat(PathBuf),
    /// The sources anywhere under a folder.
    Sources(PathBuf),
    /// An application's `ebin`, and its `src` for what is missing or stale there.
    Built(PathBuf),
}

/// The files of one module at one entry of the search path.
#[derive(Default)]
pub(super) struct ModuleFiles {
    pub(super) source: Option<PathBuf>,
    pub(super) beam: Option<PathBuf>,
    /// The module, if it is the same in every build: a `.beam` file, or a source of OTP.
    pub(super) built: OnceLock<Option<Module>>,
    pub(super) readings: Readings,
}

impl ModuleFiles {
    pub(super) fn file(&self) -> &Path {
        self.source.as_deref().or(self.beam.as_deref()).unwrap_or(Path::new(""))
    }
}

type Index = FxHashMap<String, ModuleFiles>;

/// Something that serves the files under `scope` alone, so that two projects in one run each get
/// their own dependencies. An empty scope holds every file.
struct Scoped<T> {
    scope: PathBuf,
    item: T,
}

type SearchPath = Vec<Scoped<(PathEntry, OnceLock<Index>)>>;

#[derive(Default)]
pub(super) struct Libraries {
    /// The checked projects' own sources, which win over anything built from them.
    own: SearchPath,
    /// Dependencies, then OTP.
    others: SearchPath,
    /// For `-include_lib`: applications by name, and folders of applications.
    applications: Vec<Scoped<(String, PathBuf)>>,
    roots: Vec<Scoped<PathBuf>>,
}

impl Libraries {
    /// `inputs` are the folders that hold checked files, each with its application.
    pub(super) fn new(
        settings: &Settings,
        layout: &Layout,
        otp: Option<&Otp>,
        inputs: &[(PathBuf, &Application)],
    ) -> Libraries {
        let (mut libraries, everywhere) = (Libraries::default(), Path::new(""));
        let in_otp = |folder: &Path| otp.is_some_and(|otp| otp.owns(&folder.join("src")));
        let inputs: Vec<_> = inputs.iter().filter(|(folder, _)| !in_otp(folder)).collect();
        let mut projects: Vec<(&Path, bool)> =
            inputs.iter().map(|(_, app)| (&*app.project, app.marked)).collect();
        // A project inside another comes before it.
        projects.sort_unstable_by(|a, b| b.cmp(a));
        projects.dedup();
        for &(project, _) in projects.iter().filter(|(_, marked)| *marked) {
            for member in layout.members(project).iter() {
                let application = layout.application(member);
                let sources =
                    application.source_folders().map(|dir| PathEntry::Sources(dir.clone()));
                libraries.own.extend(sources.map(|entry| scoped_entry(project, entry)));
                libraries.name(project, member);
            }
        }
        for (folder, application) in inputs {
            if !application.source_folders().any(|sources| folder.starts_with(sources)) {
                libraries.own.push(scoped_entry(folder, PathEntry::Flat(folder.clone())));
            }
        }
        settings.library_paths.iter().for_each(|path| libraries.add_path(&paths::absolute(path)));
        if settings.explicit {
            libraries.own.clear();
        } else {
            libraries.add_dependencies(layout, &projects);
        }
        if let Some(otp) = otp {
            let built = otp
                .applications
                .iter()
                .map(|app| scoped_entry(everywhere, PathEntry::Built(app.clone())));
            libraries.others.extend(built);
            libraries.roots.push(Scoped { scope: everywhere.into(), item: otp.root.join("lib") });
        }
        libraries
    }

    /// A module's sources in the project of the file `from`, or beside that file.
    pub(super) fn own(&self, name: &str, from: &Path) -> Vec<&ModuleFiles> {
        lookup(&self.own, name, from).collect()
    }

    /// A module's files among the dependencies of `from` and OTP, the first to count first.
    pub(super) fn others<'a, 'q>(
        &'a self,
        name: &'q str,
        from: &'q Path,
    ) -> impl Iterator<Item = &'a ModuleFiles> + use<'a, 'q> {
        lookup(&self.others, name, from)
    }

    /// The names of all the modules that the file `from` can call, some more than once.
    pub(super) fn names<'a>(&'a self, from: &'a Path) -> impl Iterator<Item = &'a str> {
        let serving = self.own.iter().chain(&self.others).filter(|it| from.starts_with(&it.scope));
        let listed =
            serving.map(|Scoped { item: (entry, index), .. }| index.get_or_init(|| list(entry)));
        listed.flat_map(|index| index.keys().map(String::as_str))
    }

    /// Where `-include_lib` looks for `from`: applications by name, and folders of applications.
    pub(super) fn header_places(&self, from: &Path) -> (Vec<(String, PathBuf)>, Vec<PathBuf>) {
        let serves = |scope: &Path| from.starts_with(scope);
        let roots =
            self.roots.iter().filter(|root| serves(&root.scope)).map(|root| root.item.clone());
        let roots: Vec<PathBuf> = roots.collect();
        // Another project in this run is the last resort.
        let (near, far): (Vec<_>, Vec<_>) =
            self.applications.iter().partition(|app| serves(&app.scope));
        let far =
            far.into_iter().filter(|app| !roots.iter().any(|root| root.join(&app.item.0).is_dir()));
        (near.into_iter().chain(far).map(|app| app.item.clone()).collect(), roots)
    }

    /// Whether `-include_lib` in the file `from` can find this application.
    pub(super) fn has_application(&self, name: &str, from: &Path) -> bool {
        let is_it = |entry: &Scoped<(PathEntry, _)>| match &entry.item.0 {
            PathEntry::Built(folder) => {
                from.starts_with(&entry.scope) && paths::application(folder).0 == name
            }
            PathEntry::Flat(_) | PathEntry::Sources(_) => false,
        };
        self.applications.iter().any(|app| app.item.0 == name) || self.others.iter().any(is_it)
    }

    /// The folders that compiled dependencies are read from.
    pub(super) fn beam_folders(&self) -> impl Iterator<Item = PathBuf> {
        self.others.iter().filter_map(|entry| match &entry.item.0 {
            PathEntry::Built(application) => Some(application.join("ebin")),
            PathEntry::Flat(folder) => Some(folder.clone()),
            PathEntry::Sources(_) => None,
        })
    }

    fn add_path(&mut self, path: &Path) {
        let everywhere = Path::new("");
        let holder = path.parent().filter(|_| paths::name(path) == "ebin");
        let is_application = || path.join("ebin").is_dir() || path.join("src").is_dir();
        if holder.is_none() {
            self.others.push(scoped_entry(everywhere, PathEntry::Flat(path.to_owned())));
        }
        if let Some(application) = holder.or(is_application().then_some(path)) {
            self.others.push(scoped_entry(everywhere, PathEntry::Built(application.to_owned())));
            self.name(everywhere, application);
        }
    }

    fn add_dependencies(&mut self, layout: &Layout, projects: &[(&Path, bool)]) {
        let mut holders = FxHashSet::default();
        for &(project, marked) in projects {
            let members = layout.members(project);
            let built = members.iter().filter(|app| app.join("ebin").is_dir());
            self.others
                .extend(built.map(|app| scoped_entry(project, PathEntry::Built(app.clone()))));
            let root = layout.application(project);
            let root = if root.folder == project { &root } else { &Application::loose(project) };
            let mut profiles = paths::entries(&root.build_folder());
            profiles.sort_by_key(|profile| paths::name(profile) != "default");
            self.add_root(project, &root.checkouts_folder());
            profiles.iter().for_each(|profile| self.add_root(project, &profile.join("lib")));
            self.add_root(project, &root.dependency_folder());
            // A dependency that is checked by itself has its own dependencies beside it.
            let holder = project.parent().filter(|dir| ["lib", "deps"].contains(&paths::name(dir)));
            if let Some(holder) = holder.filter(|holder| marked && holders.insert(*holder)) {
                self.add_root(holder, holder);
            }
        }
        let listed = std::env::var_os("ERL_LIBS").unwrap_or_default();
        for root in std::env::split_paths(&listed).filter(|dir| dir.is_dir()) {
            self.add_root(Path::new(""), &paths::absolute(&root));
        }
    }

    fn add_root(&mut self, scope: &Path, root: &Path) {
        // `ERL_LIBS` may name an application itself.
        let applications =
            if root.join("ebin").is_dir() { vec![root.into()] } else { paths::applications(root) };
        self.roots.extend(
            (!applications.is_empty()).then(|| Scoped { scope: scope.into(), item: root.into() }),
        );
        self.others
            .extend(applications.into_iter().map(|app| scoped_entry(scope, PathEntry::Built(app))));
    }

    fn name(&mut self, scope: &Path, application: &Path) {
        let item = (paths::application_name(application), application.into());
        self.applications.push(Scoped { scope: scope.into(), item });
    }
}

fn scoped_entry(scope: &Path, entry: PathEntry) -> Scoped<(PathEntry, OnceLock<Index>)> {
    Scoped { scope: scope.into(), item: (entry, OnceLock::new()) }
}

fn lookup<'a, 'q>(
    search_path: &'a SearchPath,
    name: &'q str,
    from: &'q Path,
) -> impl Iterator<Item = &'a ModuleFiles> + use<'a, 'q> {
    let serving = search_path.iter().filter(move |entry| from.starts_with(&entry.scope));
    serving.filter_map(move |Scoped { item: (entry, index), .. }| {
        index.get_or_init(|| list(entry)).get(name)
    })
}

fn list(entry: &PathEntry) -> Index {
    let under = |folder: &Path| {
        let files =
            discover::walk(folder, |_, _| false).flatten().map(walkdir::DirEntry::into_path);
        files.filter(|file| paths::extension(file) == "erl").collect::<Vec<_>>()
    };
    let files = match entry {
        PathEntry::Flat(folder) => paths::entries(folder),
        PathEntry::Sources(folder) => under(folder),
        PathEntry::Built(folder) => {
            [paths::entries(&folder.join("ebin")), under(&folder.join("src"))].concat()
        }
    };
    let mut index = Index::default();
    for file in files {
        let is_beam = paths::extension(&file) == "beam";
        if is_beam || paths::extension(&file) == "erl" {
            let files = index.entry(paths::stem(&file).to_owned()).or_default();
            if is_beam { &mut files.beam } else { &mut files.source }.get_or_insert(file);
        }
    }
    index
}
