//! Finds the files to check under the paths that are named.

use std::io::Read;
use std::path::{Path, PathBuf};

use falsify_diagnostics::Problem;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use crate::Error;
use crate::layout::Layout;
use crate::paths::EntryKind;
use crate::paths::{self, Spelling};

/// Folders of build products and dependencies, which are entered only when they are named.
const SKIPPED: [&str; 3] = ["_build", "_checkouts", "_rel"];
const SOURCES: [&str; 3] = ["erl", "escript", "lc"];
/// How many levels of folders a `**` stands for.
const MAX_LEVELS: usize = 4;

pub(crate) struct Discovery<'a> {
    layout: &'a Layout,
    spelling: &'a Spelling,
    /// The globs that are relative, and those that start at the root.
    excludes: [GlobSet; 2],
    /// The real paths of what was found, so that links add nothing twice.
    seen: FxHashSet<PathBuf>,
    pub(crate) problems: Vec<Problem>,
}

impl<'a> Discovery<'a> {
    pub(crate) fn new(
        excludes: &[String],
        layout: &'a Layout,
        spelling: &'a Spelling,
    ) -> Result<Discovery<'a>, Error> {
        let wrong =
            |error: globset::Error| Error::Usage(format!("cannot exclude by this glob: {error}"));
        let mut sets = [GlobSetBuilder::new(), GlobSetBuilder::new()];
        for glob in excludes {
            let glob = glob.trim_start_matches("./").trim_end_matches('/');
            let (set, anywhere) =
                if glob.starts_with('/') { (&mut sets[1], "") } else { (&mut sets[0], "**/") };
            for pattern in [format!("{anywhere}{glob}"), format!("{anywhere}{glob}/**")] {
                set.add(GlobBuilder::new(&pattern).literal_separator(true).build().map_err(wrong)?);
            }
        }
        let excludes = [sets[0].build().map_err(wrong)?, sets[1].build().map_err(wrong)?];
        Ok(Discovery {
            layout,
            spelling,
            excludes,
            seen: FxHashSet::default(),
            problems: Vec::new(),
        })
    }

    /// The files under `path` that no earlier path gave. Globs see paths from `project` down.
    pub(crate) fn find(&mut self, path: &Path, project: &Path) -> Vec<PathBuf> {
        let mut files = match path.metadata() {
            Ok(metadata) if metadata.is_dir() => self.walk(path),
            Ok(metadata) => self.named(path, &metadata).into_iter().collect(),
            Err(error) => {
                self.unreadable(path, &error);
                Vec::new()
            }
        };
        let (spelling, [relative, rooted]) = (self.spelling, &self.excludes);
        let excluded = |file: &Path| {
            let (whole, shown) = (paths::absolute(file), PathBuf::from(spelling.show(file)));
            let views =
                [whole.strip_prefix(project).ok(), Some(&*shown).filter(|path| path.is_relative())];
            rooted.is_match(&whole)
                || views.into_iter().flatten().any(|view| relative.is_match(view))
        };
        if !relative.is_empty() || !rooted.is_empty() {
            files.retain(|file| !excluded(file));
            self.problems.retain(|problem| !excluded(Path::new(&problem.file)));
        }
        files.retain(|file| self.seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
        files
    }

    fn named(&mut self, path: &Path, metadata: &std::fs::Metadata) -> Option<PathBuf> {
        let message = match paths::extension(path) {
            _ if !metadata.is_file() => "this is not a regular file",
            "erl" | "escript" | "lc" | "beam" => return Some(path.to_owned()),
            _ if is_escript(path) => return Some(path.to_owned()),
            "hrl" => "a header is checked as part of the modules that include it: name those",
            _ => "this is not Erlang: falsify reads .erl, .beam and .lc files, and escripts",
        };
        self.problems.push(Problem::in_file(self.spelling.show(path), message));
        None
    }

    /// A folder's source files, or its `.beam` files if it has none.
    fn walk(&mut self, folder: &Path) -> Vec<PathBuf> {
        let (mut sources, mut beams) = (Vec::new(), Vec::new());
        let known = self.problems.len();
        let layout = self.layout;
        for entry in walk(folder, |path, kind| layout.leaves_out(path, kind)) {
            match entry {
                Ok(entry) if !entry.file_type().is_file() => {}
                Ok(entry) => match paths::extension(entry.path()) {
                    "beam" => beams.push(entry.into_path()),
                    extension if SOURCES.contains(&extension) => sources.push(entry.into_path()),
                    _ => {}
                },
                Err(error) => {
                    let (Some(path), Some(error)) = (error.path(), error.io_error()) else {
                        continue;
                    };
                    let matters = path.is_dir() || SOURCES.contains(&paths::extension(path));
                    let is_wanted =
                        !is_skipped(path) && !layout.leaves_out(path, EntryKind::of(path));
                    if matters && (path == folder || is_wanted) {
                        self.unreadable(path, error);
                    }
                }
            }
        }
        if sources.is_empty() && beams.is_empty() && self.problems.len() == known {
            let message = "there is no Erlang in this folder: no .erl, .beam, .escript or .lc file";
            self.problems.push(Problem::in_file(self.spelling.show(folder), message));
        }
        if sources.is_empty() { beams } else { sources }
    }

    fn unreadable(&mut self, path: &Path, error: &std::io::Error) {
        let message = match path.read_link() {
            Ok(target) => {
                format!("this link to {} leads nowhere: {}", target.display(), paths::reason(error))
            }
            Err(_) => format!("cannot read this path: {}", paths::reason(error)),
        };
        self.problems.push(Problem::in_file(self.spelling.show(path), message));
    }
}

/// Everything under a folder, in order. Links are followed, and no folder is entered twice.
/// `leaves_out` is asked about each folder and source file.
pub(crate) fn walk(
    folder: &Path,
    leaves_out: impl Fn(&Path, EntryKind) -> bool,
) -> impl Iterator<Item = walkdir::Result<DirEntry>> {
    let mut entered = FxHashSet::default();
    let top = folder.canonicalize().unwrap_or_default();
    let walker = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    walker.filter_entry(move |entry| {
        let is_folder = entry.file_type().is_dir();
        let kind = if is_folder { EntryKind::Folder } else { EntryKind::File };
        let matters = is_folder || paths::extension(entry.path()) == "erl";
        if entry.depth() > 0
            && (is_skipped(entry.path()) || matters && leaves_out(entry.path(), kind))
        {
            return false;
        }
        if !is_folder {
            return true;
        }
        let real = entry.path().canonicalize().unwrap_or_default();
        // A folder that the walk reaches anyway is reported under its own name.
        let reached = |below: &Path| {
            let mut steps = below.ancestors().filter(|step| !step.as_os_str().is_empty());
            !steps.any(|step| is_skipped(step) || leaves_out(&top.join(step), EntryKind::Folder))
        };
        let is_detour = entry.depth() > 0
            && entry.path_is_symlink()
            && (real.strip_prefix(&top).is_ok_and(reached) || top.starts_with(&real));
        !is_detour && entered.insert(real)
    })
}

/// The folders under `base` that a pattern of `filelib:wildcard/1` matches.
pub(crate) fn wildcard(base: &Path, pattern: &str) -> Vec<PathBuf> {
    let step = |found: Vec<PathBuf>, part: &str| {
        let mut next: Vec<PathBuf> = if part == "**" {
            let below = |folder| WalkDir::new(folder).max_depth(MAX_LEVELS).into_iter();
            let entries = found.iter().flat_map(|folder| {
                below(folder).filter_entry(|entry| entry.depth() == 0 || !is_skipped(entry.path()))
            });
            entries.flatten().map(DirEntry::into_path).collect()
        } else if part.contains(['*', '?', '[', '{']) {
            let Ok(glob) = GlobBuilder::new(part).empty_alternates(true).build() else {
                return Vec::new();
            };
            let (glob, entries) =
                (glob.compile_matcher(), found.iter().flat_map(|it| paths::entries(it)));
            entries.filter(|entry| glob.is_match(paths::name(entry))).collect()
        } else {
            found.iter().map(|folder| paths::absolute(&folder.join(part))).collect()
        };
        next.sort_unstable();
        next.dedup();
        next.retain(|folder| folder.is_dir());
        next
    };
    let start = if pattern.starts_with('/') { Path::new("/") } else { base };
    pattern.split('/').fold(vec![start.to_owned()], step)
}

fn is_skipped(path: &Path) -> bool {
    let name = paths::name(path);
    name.starts_with('.') || SKIPPED.contains(&name)
}

fn is_escript(path: &Path) -> bool {
    let mut start = Vec::new();
    let _ = std::fs::File::open(path).and_then(|file| file.take(200).read_to_end(&mut start));
    String::from_utf8_lossy(&start)
        .lines()
        .next()
        .is_some_and(|line| line.contains("#!") && line.contains("escript"))
}
