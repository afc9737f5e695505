//! Small facts about paths, and how a report spells them.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use falsify_frontend::tidy;

use crate::{Content, Settings};

/// No more of a build file than this is read.
const LONGEST_TEXT: u64 = 4 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EntryKind {
    File,
    Folder,
}

impl EntryKind {
    pub(crate) fn of(path: &Path) -> EntryKind {
        if path.is_dir() { EntryKind::Folder } else { EntryKind::File }
    }
}

/// Spells paths as the user would: relative to the root, or to the current folder if the inputs are.
pub(crate) struct Spelling {
    base: Option<PathBuf>,
}

impl Spelling {
    pub(crate) fn new(settings: &Settings) -> Spelling {
        let relative =
            |content: &Content| matches!(content, Content::Path(path) if path.is_relative());
        let any_relative = settings.inputs.iter().any(|input| relative(&input.content));
        let current =
            || std::env::current_dir().ok().filter(|dir| any_relative && dir.parent().is_some());
        Spelling { base: settings.root.as_deref().map(absolute).or_else(current) }
    }

    pub(crate) fn show(&self, path: &Path) -> String {
        let whole = absolute(path);
        let below = self.base.as_ref().and_then(|base| whole.strip_prefix(base).ok());
        let shown = below.map_or_else(|| tidy(path), Path::to_owned);
        if shown.as_os_str().is_empty() { ".".into() } else { shown.to_string_lossy().into_owned() }
    }
}

pub fn absolute(path: &Path) -> PathBuf {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    tidy(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()))
}

/// What a folder holds, in order. Nothing, if it cannot be read.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut entries: Vec<PathBuf> = listing.map(|entry| entry.path()).collect();
    entries.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    entries
}

pub(crate) fn name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or("")
}

pub(crate) fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|name| name.to_str()).unwrap_or("")
}

pub(crate) fn extension(path: &Path) -> &str {
    path.extension().and_then(|name| name.to_str()).unwrap_or("")
}

/// The name of the application in a folder such as `stdlib-4.2`, and its version's numbers.
pub(crate) fn application(folder: &Path) -> (&str, Vec<u64>) {
    let whole = name(folder);
    let dash = whole
        .match_indices('-')
        .find(|(at, _)| whole[at + 1..].starts_with(|c: char| c.is_ascii_digit()));
    let (name, version) = dash.map_or((whole, ""), |(at, _)| (&whole[..at], &whole[at + 1..]));
    (name, version.split('.').map_while(|number| number.parse().ok()).collect())
}

/// The name of the application in this folder, as its `.app` file has it.
pub(crate) fn application_name(folder: &Path) -> String {
    let files = ["src", "ebin"].map(|below| entries(&folder.join(below))).concat();
    let declared = files
        .iter()
        .find_map(|file| name(file).strip_suffix(".app.src").or(name(file).strip_suffix(".app")));
    declared.unwrap_or(application(folder).0).into()
}

/// The applications in a folder, each in its newest version alone.
pub fn applications(root: &Path) -> Vec<PathBuf> {
    let mut all = entries(root);
    all.sort_by_cached_key(|folder| {
        let (name, version) = application(folder);
        (name.to_owned(), std::cmp::Reverse(version))
    });
    all.dedup_by(|a, b| application(a).0 == application(b).0);
    all
}

/// The text of a regular file, if there is one that can be read.
pub(crate) fn read_text(path: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    let file = path.is_file().then(|| std::fs::File::open(path))?.ok()?;
    file.take(LONGEST_TEXT).read_to_end(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

pub(crate) fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

/// An I/O error without its number.
pub fn reason(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
