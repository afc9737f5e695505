//! The modules being checked, and the libraries that they call.

mod absent;
mod libraries;
mod missing;
mod options;
mod read;
mod readings;
mod resolve;
mod unlisted;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use falsify_diagnostics::{Ignores, Problem};
use falsify_engine::{Options, Release};
use falsify_frontend::HeaderCache;
use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use rustc_hash::FxHashMap;

pub use self::absent::Absence;
use self::libraries::Libraries;
use self::read::Read;
use self::readings::{Origin, Readings};
pub use self::resolve::View;
pub use self::unlisted::Unlisted;
use crate::application::Application;
use crate::build::Build;
use crate::build_files::{erl_opts, own_settings};
use crate::discover::Discovery;
use crate::layout::{Layout, Memo};
use crate::otp::Otp;
use crate::paths::Spelling;
use crate::release::Platform;
use crate::{CompileOptions, Content, Error, Phase, Progress, Settings, paths, release, threads};

pub struct Workspace {
    settings: Settings,
    spelling: Spelling,
    layout: Layout,
    otp: Option<Otp>,
    /// The release that the project asks for, if it is newer than the installed one.
    needed_release: Release,
    platform: Platform,
    /// The options in `ERL_COMPILER_OPTIONS`.
    environment: CompileOptions,
    libraries: Libraries,
    headers: HeaderCache,
    checked: Vec<Checked>,
    /// The places in `checked` of the modules that others can call.
    by_name: FxHashMap<Atom, Vec<usize>>,
    unlisted: OnceLock<Vec<Unlisted>>,
    /// Whether a project may make a module, by the project's folder joined with the module's name.
    made: Memo<bool>,
    problems: Vec<Problem>,
    notes: Vec<String>,
}

/// One input, before it is read.
struct Item {
    content: Content,
    compile: CompileOptions,
    /// Absolute, and empty for an input in memory.
    path: PathBuf,
    application: Option<Arc<Application>>,
    /// The build that compiles it, in which it also sees what it calls.
    build: Build,
}

impl Item {
    fn is_test(&self) -> bool {
        self.build.tests.is_some()
    }
}

/// One input, as read.
pub struct Checked {
    pub module: Module,
    pub lines: u32,
    pub ignores: Ignores,
    /// Whether other modules can call it, as they cannot call an escript.
    pub callable: bool,
    item: Arc<Item>,
    origin: Origin,
    /// As other builds read it.
    readings: Readings,
}

impl Checked {
    pub fn file(&self) -> &str {
        self.module.files.first().map_or("", |file| file)
    }

    pub fn is_test(&self) -> bool {
        self.item.is_test()
    }

    pub fn build(&self) -> &Build {
        &self.item.build
    }
}

impl Workspace {
    /// Reads the inputs. Call it, and use and drop its result, inside [`threads::with_stack`].
    pub fn load(settings: &Settings) -> Result<Workspace, Error> {
        let (spelling, layout) = (Spelling::new(settings), Layout::new(settings));
        let first = settings.inputs.iter().find_map(|input| match &input.content {
            Content::Path(path) if path.exists() => Some(paths::absolute(path)),
            _ => None,
        });
        let settings = configured(settings, first.as_deref(), &layout, &spelling)?;
        let otp = Otp::find(&settings, first.as_deref())?;
        let (items, problems) = find_items(&settings, &layout, &spelling)?;
        let mut folders: Vec<_> = items
            .iter()
            .filter_map(|item| Some((item.path.parent()?.to_owned(), item.application.as_deref()?)))
            .collect();
        folders.sort_by(|a, b| a.0.cmp(&b.0));
        folders.dedup_by(|a, b| a.0 == b.0);
        let libraries = Libraries::new(&settings, &layout, otp.as_ref(), &folders);
        let installed = otp.as_ref().and_then(|otp| otp.release);
        let platform = Platform::new(installed, otp.as_ref().and_then(Otp::version).as_deref());
        let mut workspace = Workspace {
            settings,
            spelling,
            layout,
            otp,
            needed_release: Release::Installed,
            platform,
            environment: CompileOptions::default(),
            libraries,
            headers: HeaderCache::default(),
            checked: Vec::new(),
            by_name: FxHashMap::default(),
            unlisted: OnceLock::new(),
            made: Memo::default(),
            problems,
            notes: Vec::new(),
        };
        workspace.read_environment();
        if !workspace.settings.explicit {
            workspace.inspect_projects(&folders);
            workspace.choose_release(&folders);
        }
        if workspace.otp.is_none() && !folders.is_empty() {
            let note = "no Erlang/OTP was found, so of its functions only the native ones are known: \
                        put erl on the PATH, or pass --otp";
            workspace.notes.push(note.into());
        }
        workspace.read_all(&items);
        if workspace.settings.is_cancelled() { Err(Error::Cancelled) } else { Ok(workspace) }
    }

    /// The inputs' modules, in the order found, each with the program that its calls go to.
    pub fn modules(&self) -> impl Iterator<Item = (&Module, impl Program + '_)> {
        self.checked.iter().map(|checked| (&checked.module, self.view(checked)))
    }

    /// What could not be read.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// Remarks on the run as a whole.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The settings, with what the project's `rebar.config` adds.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The engine's options for this run.
    pub fn engine_options(&self) -> Options<'_> {
        let (settings, default) = (self.settings(), Options::default());
        Options {
            depth: settings.depth.unwrap_or(default.depth),
            cancel: settings.cancel.as_deref(),
            ..default
        }
    }

    /// The files that were read, each with the options that it is compiled with.
    pub fn files(&self) -> impl Iterator<Item = (&Path, CompileOptions)> {
        let items = self.checked.iter().map(|checked| &checked.item);
        let files = items.filter(|item| matches!(item.content, Content::Path(_)));
        files.map(|item| {
            let mut options = self.options(&item.path, &item.compile, &item.build);
            // A compiler takes these from the environment, and refuses to get a macro twice.
            options.defines.retain(|define| !self.environment.defines(&define.name));
            (&*item.path, options)
        })
    }

    /// The folders of compiled dependencies, without OTP's.
    pub fn dependency_folders(&self) -> Vec<PathBuf> {
        self.libraries
            .beam_folders()
            .filter(|folder| !self.is_otp(folder) && folder.is_dir())
            .collect()
    }

    /// OTP's root folder, if one was found.
    pub fn otp_root(&self) -> Option<&Path> {
        self.otp.as_ref().map(|otp| &*otp.root)
    }

    /// The release of the OTP that is used, if one was found.
    pub fn release(&self) -> Option<u32> {
        self.otp.as_ref()?.release
    }

    /// How the release that the projects are for stands to the one in use.
    pub fn needed_release(&self) -> Release {
        self.needed_release
    }

    /// A path as the report spells it.
    pub fn show(&self, path: &Path) -> String {
        self.spelling.show(path)
    }

    pub fn forget_baseline(&mut self) {
        (self.settings.baseline, self.settings.write_baseline) = (None, None);
    }

    pub fn checked(&self) -> &[Checked] {
        &self.checked
    }

    /// Whether one of the inputs is the module of this name.
    pub fn checks(&self, name: Atom) -> bool {
        self.checked.iter().any(|checked| checked.module.name == name)
    }

    /// Whether the options of this module's test build are known. They are not if the caller has
    /// gathered those of a rebar3 project for another profile.
    pub fn knows_test_build(&self, checked: &Checked) -> bool {
        let has_profiles =
            |application: &Application| application.project.join("rebar.config").is_file();
        !self.settings.explicit
            || checked.origin.options.defines("TEST")
            || !checked.item.application.as_deref().is_some_and(has_profiles)
    }

    fn is_otp(&self, file: &Path) -> bool {
        self.otp.as_ref().is_some_and(|otp| otp.owns(file))
    }

    fn read_environment(&mut self) {
        let text = std::env::var("ERL_COMPILER_OPTIONS").unwrap_or_default();
        match erl_opts::from_text(&text, Path::new("")) {
            Some(options) => self.environment = options,
            None if text.trim().is_empty() => {}
            None => {
                self.notes.push("ERL_COMPILER_OPTIONS is no Erlang term, and is ignored".into())
            }
        }
    }

    fn inspect_projects(&mut self, folders: &[(PathBuf, &Application)]) {
        let mut owners: Vec<&Path> =
            folders.iter().flat_map(|(_, app)| [&*app.project, &*app.folder]).collect();
        owners.sort_unstable();
        owners.dedup();
        let mut profiles = vec![Atom::new("default"), Atom::new("test")];
        for folder in owners {
            match self.layout.config(folder) {
                Ok(config) => profiles.extend(config.iter().flat_map(|config| config.profiles())),
                Err(problem) => {
                    let file = self.show(Path::new(&problem.file));
                    self.problems.push(Problem { file, ..problem });
                }
            }
            let script = self.layout.config_file(folder).with_added_extension("script");
            if script.exists() {
                let shown = self.show(&script);
                self.notes.push(format!(
                    "{shown} is not run; `rebar3 falsify` sees the options that it adds"
                ));
            }
        }
        let unknown = self.layout.profiles.iter().filter(|chosen| !profiles.contains(chosen));
        self.notes.extend(unknown.map(|name| format!("no rebar.config has the profile {name}")));
    }

    /// Code that needs a newer release is read as that one would read it.
    fn choose_release(&mut self, folders: &[(PathBuf, &Application)]) {
        let mut applications: Vec<&Application> = folders.iter().map(|(_, app)| *app).collect();
        applications.dedup_by_key(|application| &application.folder);
        // A caller that has gathered the options itself runs on the release that it builds with.
        if !self.settings.explicit && applications.iter().any(|application| application.marked) {
            self.needed_release = Release::Unsaid;
        }
        let declared = applications.into_iter().filter_map(release::declared).max();
        let Some((installed, (needed, file))) = self.release().zip(declared) else { return };
        self.needed_release = Release::Installed;
        if needed > installed {
            (self.needed_release, self.platform) =
                (Release::Newer, Platform::new(Some(needed), None));
            self.notes.push(format!(
                "{} asks for OTP {needed}, but OTP {installed} is in use, so a call that may need \
                 the newer one is not reported: name an installation of it with --otp",
                self.show(&file)
            ));
        }
    }

    fn read_all(&mut self, items: &[Arc<Item>]) {
        let done = AtomicUsize::new(0);
        let size = |item: &Arc<Item>| item.path.metadata().map_or(0, |it| it.len());
        let read = threads::map_by_size(self.settings.threads(), items, size, |item| {
            if self.settings.is_cancelled() {
                return Read::default();
            }
            let read = threads::guarded(|| self.read_input(item)).unwrap_or_else(|panic| {
                let message =
                    format!("a fault in falsify stopped the reading of this file: {panic}");
                Read::refused(Problem::in_file(self.name_of(item), message))
            });
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            self.settings.tell(Progress { phase: Phase::Reading, done, total: items.len() });
            read
        });
        let mut lacks = Vec::new();
        for (item, read) in items.iter().zip(read) {
            self.problems.extend(read.problems);
            self.checked.extend(read.checked);
            lacks.extend(read.lacks.into_iter().map(|lack| (&**item, lack)));
        }
        self.problems.extend(self.merge_lacks(lacks));
        for (at, checked) in self.checked.iter().enumerate().filter(|(_, checked)| checked.callable)
        {
            self.by_name.entry(checked.module.name).or_default().push(at);
        }
        let mut twins: Vec<&Vec<usize>> =
            self.by_name.values().filter(|all| all.len() > 1).collect();
        twins.sort_unstable();
        if let [first, more @ ..] = &twins[..] {
            let [a, b] = [first[0], first[1]].map(|at| &self.checked[at]);
            let more = if more.is_empty() {
                String::new()
            } else {
                format!(", and {} more names are shared", more.len())
            };
            self.notes.push(format!(
                "{} and {} are both the module {}{more}: each is checked, and a call that could mean either is not",
                a.file(), b.file(), a.module.name
            ));
        }
    }
}

/// `settings` with the `{falsify, [...]}` of the project that holds the first input.
fn configured(
    settings: &Settings,
    first: Option<&Path>,
    layout: &Layout,
    spelling: &Spelling,
) -> Result<Settings, Error> {
    let mut settings = settings.clone();
    if let Some(first) = first {
        let project = &layout.application(folder_of(first)).project;
        if let Ok(Some(config)) = layout.config(project) {
            let file = spelling.show(&config.file);
            own_settings::apply(&config, project, &mut settings)
                .map_err(|why| Error::Usage(format!("{file}: {why}")))?;
        }
    }
    match settings.library_paths.iter().find(|path| !settings.explicit && !path.is_dir()) {
        Some(path) => {
            Err(Error::Usage(format!("the library path {} is not a folder", path.display())))
        }
        None => Ok(settings),
    }
}

fn find_items(
    settings: &Settings,
    layout: &Layout,
    spelling: &Spelling,
) -> Result<(Vec<Arc<Item>>, Vec<Problem>), Error> {
    let mut finder = Discovery::new(&settings.excludes, layout, spelling)?;
    let mut items = Vec::new();
    for input in &settings.inputs {
        let compile = || input.compile.clone();
        let Content::Path(path) = &input.content else {
            let content = input.content.clone();
            items.push(Item {
                content,
                compile: compile(),
                path: PathBuf::new(),
                application: None,
                build: Build::default(),
            });
            continue;
        };
        let project = &layout.application(folder_of(&paths::absolute(path))).project;
        for file in finder.find(path, project) {
            let path = paths::absolute(&file);
            let application = layout.application(path.parent().unwrap_or(&path));
            let build = application.build_of(&path);
            items.push(Item {
                content: Content::Path(file),
                compile: compile(),
                path,
                application: Some(application),
                build,
            });
        }
    }
    Ok((items.into_iter().map(Arc::new).collect(), finder.problems))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|_| !path.is_dir()).unwrap_or(path)
}
