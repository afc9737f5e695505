//! Finds headers: first where `erlc` looks, then where rebar3, erlang.mk and OTP's own makefiles
//! would have told it to look.
//!
//! Invariant: a guess beyond the module's own application is taken only if there is no other, since
//! the wrong header means the wrong records, and so false errors.

use std::cell::OnceCell;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::headers::{Header, HeaderCache};
use crate::Options;

/// The folders of an application that hold its Erlang.
const SOURCE_FOLDERS: [&str; 3] = ["src", "include", "test"];
/// The folders of a project that hold applications.
const APPLICATION_FOLDERS: [&str; 5] = ["_checkouts", "apps", "lib", "deps", "_build/default/lib"];
/// A folder with one of these builds what is under it.
const BUILD_FILES: [&str; 7] =
    ["rebar.config", "erlang.mk", "mix.exs", "Makefile", "Makefile.in", "GNUmakefile", "Emakefile"];
/// How far above a source file, or below `src`, to look.
const MAX_LEVELS: usize = 6;

/// `-include` or `-include_lib`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Include {
    Plain,
    Library,
}

pub struct Search<'a> {
    source: &'a Path,
    options: &'a Options,
    cache: &'a HeaderCache,
    layout: OnceCell<Layout>,
}

struct Layout {
    /// The source file's folder and those above it, each with its name.
    ancestors: Vec<(PathBuf, String)>,
    /// Which of them is the application.
    application: usize,
    /// Which of them is the top of the checkout. What lies beyond belongs to other projects.
    top: usize,
}

type Found = Option<Arc<Header>>;

impl<'a> Search<'a> {
    pub fn new(source: &'a Path, options: &'a Options, cache: &'a HeaderCache) -> Search<'a> {
        Search { source, options, cache, layout: OnceCell::new() }
    }

    /// The header that `-include` or `-include_lib` names in the file `from`.
    pub fn find(&self, name: &str, from: &Path, directive: Include) -> Found {
        let name = &expand_variable(name);
        let given = [folder_of(from), &self.options.working_folder, folder_of(self.source)];
        let given = given.into_iter().chain(self.options.include_dirs.iter().map(PathBuf::as_path));
        self.first(given, name)
            .or_else(|| (directive == Include::Library).then(|| self.in_library(name))?)
            .or_else(|| self.in_application(name))
            .or_else(|| self.cache.header(name))
            .or_else(|| self.in_library(&without_parents(name)))
            .or_else(|| self.in_other_application(name))
    }

    fn first(&self, folders: impl IntoIterator<Item = impl AsRef<Path>>, name: &Path) -> Found {
        folders.into_iter().find_map(|folder| self.cache.header(&folder.as_ref().join(name)))
    }

    fn only(&self, folders: impl IntoIterator<Item = PathBuf>, name: &Path) -> Found {
        let mut found =
            folders.into_iter().filter_map(|folder| self.cache.header(&folder.join(name)));
        let first = found.next()?;
        let real = first.path.canonicalize().ok();
        found.all(|other| other.path.canonicalize().ok() == real).then_some(first)
    }

    fn layout(&self) -> &Layout {
        self.layout.get_or_init(|| Layout::of(folder_of(self.source)))
    }

    fn in_application(&self, name: &Path) -> Found {
        let layout = self.layout();
        let within = layout.ancestors.iter().take(layout.application + 1);
        let near = within
            .flat_map(|(at, _)| [at.join("include"), at.join("src"), at.clone(), at.join("ebin")]);
        self.first(near, name).or_else(|| {
            let (root, _) = layout.ancestors.get(layout.application)?;
            let mut folders = SOURCE_FOLDERS.map(|folder| root.join(folder)).to_vec();
            (0..MAX_LEVELS).find_map(|_| {
                folders = folders.iter().flat_map(|at| self.cache.folders(at).to_vec()).collect();
                // Links may lead in circles.
                folders.truncate(1000);
                self.only(folders.iter().cloned(), name)
            })
        })
    }

    /// `app/include/a.hrl`, in the application `app`.
    fn in_library(&self, name: &Path) -> Found {
        let application = name.iter().next()?.to_str()?;
        let inner =
            name.strip_prefix(application).ok().filter(|inner| inner.file_name().is_some())?;
        let layout = self.layout();
        let (own, own_name) = layout.ancestors.get(layout.application)?;
        let is_own = version_of(own_name, application).is_some()
            || own.join(format!("src/{application}.app.src")).is_file()
            || own.join(format!("ebin/{application}.app")).is_file();
        let named = self.options.applications.iter().filter(|(name, _)| name == application);
        let in_root = |root: &PathBuf| self.first(self.versions(root, application), inner);
        self.first(is_own.then_some(own), inner)
            .or_else(|| in_root(layout.release()?))
            .or_else(|| self.first(named.map(|(_, folder)| folder), inner))
            .or_else(|| self.project_roots().iter().find_map(in_root))
            .or_else(|| self.options.library_roots.iter().find_map(in_root))
            .or_else(|| in_root(layout.siblings()?))
    }

    /// The folders of the project that hold applications, nearest first.
    fn project_roots(&self) -> Vec<PathBuf> {
        let layout = self.layout();
        let mut roots = Vec::new();
        // An umbrella's root is two levels above its applications.
        for (project, _) in layout.outwards().take(3) {
            roots.extend(APPLICATION_FOLDERS.map(|folder| project.join(folder)));
            let profiles = self.cache.folders(&project.join("_build"));
            roots.extend(profiles.iter().map(|profile| profile.join("lib")));
        }
        roots
    }

    /// The folders in `root` for this application, newest first.
    fn versions(&self, root: &Path, application: &str) -> Vec<PathBuf> {
        let folders = self.cache.folders(root);
        let mut versions: Vec<_> = folders
            .iter()
            .filter_map(|at| Some((version_of(at.file_name()?.to_str()?, application)?, at)))
            .collect();
        versions.sort();
        versions.into_iter().rev().map(|(_, folder)| folder.clone()).collect()
    }

    /// In an umbrella or application around this one, or in one other application of the project.
    fn in_other_application(&self, name: &Path) -> Found {
        let layout = self.layout();
        let above = layout.outwards().skip(1).take(2);
        let around = above.map(|(folder, _)| folder).filter(|folder| {
            ["src", "apps", "rebar.config"].iter().any(|mark| folder.join(mark).exists())
        });
        let within = |root: &PathBuf, inner: &str| {
            self.only(self.cache.folders(root).iter().map(|folder| folder.join(inner)), name)
        };
        self.first(around.map(|folder| folder.join("include")), name)
            .or_else(|| self.project_roots().iter().find_map(|root| within(root, "include")))
            .or_else(|| {
                ["include", "src"].iter().find_map(|inner| within(layout.release()?, inner))
            })
    }
}

impl Layout {
    /// The application's folder, and those above it in the same checkout.
    fn outwards(&self) -> impl Iterator<Item = &(PathBuf, String)> {
        self.ancestors.iter().take(self.top + 1).skip(self.application)
    }

    /// The folder that holds the application, if those beside it are built with it. They are not
    /// if it has a build of its own and nothing above it has one.
    fn siblings(&self) -> Option<&PathBuf> {
        let builds = |(folder, _): &(PathBuf, String)| {
            BUILD_FILES.iter().any(|name| folder.join(name).is_file())
        };
        let (holder, _) = self.outwards().nth(1)?;
        let is_alone = self.outwards().next().is_some_and(builds)
            && !self.outwards().skip(1).take(2).any(builds);
        (!is_alone).then_some(holder)
    }

    /// The folder that holds the application, if that has its version in its name. Applications
    /// that stand side by side in this way are a release, and belong together.
    fn release(&self) -> Option<&PathBuf> {
        let [(_, name), (folder, _), ..] = self.ancestors.get(self.application..)? else {
            return None;
        };
        version_of(name, name.split_once('-')?.0).map(|_| folder)
    }

    fn of(folder: &Path) -> Layout {
        let mut ancestors = Vec::new();
        let mut folder = folder.to_owned();
        for _ in 0..MAX_LEVELS + 3 {
            let name_of =
                |path: &Path| path.file_name().map(OsStr::to_string_lossy).map(String::from);
            let (name, parent) = match name_of(&folder) {
                Some(name) => (Some(name), folder_of(&folder).to_owned()),
                None => {
                    let real = folder.join(".").canonicalize().ok();
                    (real.and_then(|real| name_of(&real)), folder.join(".."))
                }
            };
            let is_top = name.is_none();
            ancestors.push((std::mem::replace(&mut folder, parent), name.unwrap_or_default()));
            if is_top {
                break;
            }
        }
        let is_source = |(_, name): &(PathBuf, String)| SOURCE_FOLDERS.contains(&name.as_str());
        let is_application = |at: usize| {
            ancestors.get(at).is_some_and(|(folder, _)| {
                at > 0 && is_source(&ancestors[at - 1])
                    || ["src", "include"].iter().any(|name| folder.join(name).is_dir())
            })
        };
        // A folder inside `src` may have an `include` of its own.
        let under_source = ancestors.iter().take(MAX_LEVELS).position(is_source).map(|at| at + 1);
        let nearest = (0..3).find(|&at| is_application(at));
        let application = match (nearest, under_source) {
            (Some(at), _) if ancestors[at].0.join("src").is_dir() => at,
            (nearest, under_source) => under_source.or(nearest).unwrap_or(0),
        };
        // A dependency is a checkout inside its project's.
        let is_held = |at: usize| {
            ancestors.get(at + 1).is_some_and(|(_, name)| APPLICATION_FOLDERS.contains(&&**name))
        };
        let top = (application..ancestors.len())
            .find(|&at| ancestors[at].0.join(".git").is_dir() && !is_held(at))
            .unwrap_or(ancestors.len());
        Layout { ancestors, application, top }
    }
}

/// `../../kernel/src/a.hrl` means the application `kernel`, whatever its folder is now called.
fn without_parents(name: &Path) -> PathBuf {
    name.iter().skip_while(|part| *part == "..").collect()
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// The version in a folder's name, if that is `application` or `application-1.2`. A folder
/// without one is the newest.
fn version_of(folder: &str, application: &str) -> Option<Vec<u64>> {
    match folder.strip_prefix(application)? {
        "" => Some(vec![u64::MAX]),
        rest => {
            let version = rest.strip_prefix('-').filter(|v| v.starts_with(char::is_numeric))?;
            Some(version.split('.').map(|part| part.parse().unwrap_or(0)).collect())
        }
    }
}

/// A first component such as `$ROOT` stands for that environment variable, if it is set.
fn expand_variable(name: &str) -> PathBuf {
    let expanded = name.strip_prefix('$').and_then(|name| {
        let (variable, rest) = name.split_once('/')?;
        Some(PathBuf::from(std::env::var_os(variable)?).join(rest))
    });
    expanded.unwrap_or_else(|| name.into())
}
