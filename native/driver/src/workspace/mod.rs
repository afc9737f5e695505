//! The modules being checked, and the libraries that they call.

mod discover;
mod layout;
mod libraries;
mod otp;
pub(crate) mod paths;
mod read;
mod rebar;
mod resolve;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use falsify_frontend::HeaderCache;
use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use rustc_hash::FxHashMap;

use self::discover::Finder;
use self::layout::{Application, Layout};
use self::libraries::Libraries;
use self::otp::Otp;
use self::paths::Spelling;
use crate::silence::Silences;
use crate::{CompileOptions, Content, Error, Phase, Problem, Progress, Settings, threads};

pub struct Workspace {
    settings: Settings,
    spelling: Spelling,
    layout: Layout,
    otp: Option<Otp>,
    libraries: Libraries,
    headers: HeaderCache,
    checked: Vec<Checked>,
    /// The places in `checked` of the modules that others can call.
    by_name: FxHashMap<Atom, Vec<usize>>,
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
    /// Whether it is compiled with the tests, and so sees the test build of what it calls.
    testing: bool,
}

/// One input, as read.
pub(crate) struct Checked {
    pub(crate) module: Module,
    pub(crate) lines: u32,
    /// Whether its code is what runs. If not, it is not checked.
    pub(crate) trusted: bool,
    pub(crate) silences: Silences,
    /// Whether other modules can call it, as they cannot call an escript.
    pub(crate) callable: bool,
    item: Arc<Item>,
    test_build: OnceLock<Option<Module>>,
}

impl Checked {
    pub(crate) fn file(&self) -> &str {
        self.module.files.first().map_or("", |file| file)
    }

    pub(crate) fn is_test(&self) -> bool {
        self.item.testing
    }
}

impl Workspace {
    /// Reads the inputs. Call it, and use and drop its result, inside [`threads::with_stack`].
    pub fn load(settings: &Settings) -> Result<Workspace, Error> {
        let (spelling, layout) = (Spelling::new(settings), Layout::new(settings.explicit));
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
        let mut workspace = Workspace {
            settings,
            spelling,
            layout,
            otp,
            libraries,
            headers: HeaderCache::default(),
            checked: Vec::new(),
            by_name: FxHashMap::default(),
            problems,
            notes: Vec::new(),
        };
        workspace.inspect_projects(&folders);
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

    /// The files that were read, each with the options that it is compiled with.
    pub fn files(&self) -> impl Iterator<Item = (&Path, CompileOptions)> {
        let items = self.checked.iter().map(|checked| &checked.item);
        let files = items.filter(|item| matches!(item.content, Content::Path(_)));
        files.map(|item| (&*item.path, self.compile_options(item, item.testing)))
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

    /// A path as the report spells it.
    pub fn show(&self, path: &Path) -> String {
        self.spelling.show(path)
    }

    pub(crate) fn forget_baseline(&mut self) {
        (self.settings.baseline, self.settings.write_baseline) = (None, None);
    }

    pub(crate) fn checked(&self) -> &[Checked] {
        &self.checked
    }

    fn is_otp(&self, file: &Path) -> bool {
        self.otp.as_ref().is_some_and(|otp| otp.owns(file))
    }

    fn inspect_projects(&mut self, folders: &[(PathBuf, &Application)]) {
        let mut owners: Vec<&Path> =
            folders.iter().flat_map(|(_, app)| [&*app.project, &*app.folder]).collect();
        owners.sort_unstable();
        owners.dedup();
        for folder in owners.into_iter().filter(|_| !self.settings.explicit) {
            if let Err(problem) = self.layout.config(folder) {
                self.problems
                    .push(Problem { file: self.show(Path::new(&problem.file)), ..problem });
            }
            let script = folder.join("rebar.config.script");
            if script.exists() {
                let shown = self.show(&script);
                self.notes.push(format!(
                    "{shown} is not run; `rebar3 falsify` sees the options that it adds"
                ));
            }
        }
        if self.otp.is_none() && !folders.is_empty() {
            let note = "no Erlang/OTP was found, so of its functions only the native ones are known: \
                        put erl on the PATH, or pass --otp";
            self.notes.push(note.into());
        }
    }

    fn read_all(&mut self, items: &[Arc<Item>]) {
        let done = AtomicUsize::new(0);
        let read = threads::map(self.settings.threads(), items, |item| {
            if self.settings.is_cancelled() {
                return (None, Vec::new());
            }
            let read = threads::guarded(|| self.read_input(item)).unwrap_or_else(|panic| {
                let message =
                    format!("a fault in falsify stopped the reading of this file: {panic}");
                (None, vec![Problem::in_file(self.name_of(item), message)])
            });
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            self.settings.tell(Progress { phase: Phase::Reading, done, total: items.len() });
            read
        });
        for (checked, problems) in read {
            self.problems.extend(problems);
            self.checked.extend(checked);
        }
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
            let file = spelling.show(&project.join("rebar.config"));
            config
                .apply(project, &mut settings)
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
    let mut finder = Finder::new(&settings.excludes, spelling)?;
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
                testing: false,
            });
            continue;
        };
        let project = &layout.application(folder_of(&paths::absolute(path))).project;
        for file in finder.find(path, project) {
            let path = paths::absolute(&file);
            let application = layout.application(path.parent().unwrap_or(&path));
            let testing = !settings.explicit && application.is_test(&path);
            items.push(Item {
                content: Content::Path(file),
                compile: compile(),
                path,
                application: Some(application),
                testing,
            });
        }
    }
    Ok((items.into_iter().map(Arc::new).collect(), finder.problems))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|_| !path.is_dir()).unwrap_or(path)
}
