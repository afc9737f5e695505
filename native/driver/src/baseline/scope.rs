//! Which files a run has checked in full. Only in those does a missing finding mean a mended fault.

use std::path::{Path, PathBuf};

use falsify_diagnostics::Problem;
use falsify_project::paths::absolute;
use falsify_project::{Content, Workspace};
use rustc_hash::FxHashSet;

pub(super) struct Scope {
    /// The baseline's folder, which its paths are relative to.
    folder: PathBuf,
    /// What the report's paths are relative to.
    root: PathBuf,
    /// The folders that the run was given.
    searched: Vec<PathBuf>,
    /// The modules that were checked in full and their headers, as a baseline names them.
    files: FxHashSet<String>,
    is_empty: bool,
}

impl Scope {
    /// `faults` name the modules whose check was cut short.
    pub(super) fn new(baseline: &Path, workspace: &Workspace, faults: &[Problem]) -> Scope {
        let settings = workspace.settings();
        let folders = settings.inputs.iter().filter_map(|input| match &input.content {
            Content::Path(path) if path.is_dir() => Some(path),
            _ => None,
        });
        let mut scope = Scope {
            folder: absolute(baseline).parent().map(Path::to_owned).unwrap_or_default(),
            root: absolute(settings.root.as_deref().unwrap_or(Path::new("."))),
            // The plugin lists the files below its root itself.
            searched: folders.chain(&settings.root).map(|path| absolute(path)).collect(),
            files: FxHashSet::default(),
            is_empty: workspace.checked().is_empty(),
        };
        let (mut whole, mut partial) = (FxHashSet::default(), FxHashSet::default());
        for checked in workspace.checked() {
            let is_whole =
                checked.module.complete && faults.iter().all(|fault| fault.file != checked.file());
            // A header outside the searched folders may have findings by way of other modules.
            let headers = (checked.module.files.iter().skip(1).map(|file| &**file))
                .filter(|file| scope.is_searched(&scope.root.join(file)));
            let files = if is_whole { &mut whole } else { &mut partial };
            files.extend(headers.chain([checked.file()]));
        }
        scope.files = whole.difference(&partial).map(|file| scope.name(file)).collect();
        scope
    }

    /// Whether no module was checked.
    pub(super) fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// Whether a baseline's file was checked in full, or is gone from a folder that was searched.
    pub(super) fn covers(&self, name: &str) -> bool {
        let path = self.folder.join(name);
        self.files.contains(name) || !path.exists() && self.is_searched(&path)
    }

    /// A file of the report, as the baseline names it.
    pub(super) fn name(&self, file: &str) -> String {
        let file = absolute(&self.root.join(file));
        let shared = file.iter().zip(&self.folder).take_while(|(a, b)| a == b).count();
        let up = self.folder.iter().skip(shared).map(|_| "..".into());
        up.chain(file.iter().skip(shared).map(|part| part.to_string_lossy()))
            .collect::<Vec<_>>()
            .join("/")
    }

    fn is_searched(&self, path: &Path) -> bool {
        let path = absolute(path);
        self.searched.iter().any(|folder| path.starts_with(folder))
    }
}
