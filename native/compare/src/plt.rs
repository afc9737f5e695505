//! The table of library types that Dialyzer needs, built once and kept in the user's cache.

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use falsify_diagnostics::counted;
use falsify_otp::installation::BASE_APPLICATIONS;
use falsify_project::Error;
use rustc_hash::FxHasher;

use crate::runner::{dialyzer, system};

pub enum Plt {
    /// erts, kernel and stdlib, and each library that the code calls.
    Automatic,
    /// These applications alone.
    Applications(Vec<String>),
    /// The user's own, which is never written to.
    File(PathBuf),
}

impl Plt {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        match self {
            Plt::File(path) if !path.is_file() => Err(Error::Usage(format!(
                "there is no PLT at {}. Without --plt, one is built",
                path.display()
            ))),
            _ => Ok(()),
        }
    }

    /// `version` is Dialyzer's, and `called` are the library modules for an automatic PLT.
    pub(crate) fn prepare(
        &self,
        version: &str,
        called: &[PathBuf],
        tell: &dyn Fn(&str),
    ) -> Result<PathBuf, Error> {
        let (applications, mut extra) = match self {
            Plt::File(path) => return Ok(path.clone()),
            Plt::Applications(names) => (names.iter().map(String::as_str).collect(), Vec::new()),
            Plt::Automatic => (BASE_APPLICATIONS.to_vec(), called.to_vec()),
        };
        extra.retain(|beam| !is_in_base(beam));
        let base = cached(&(version, &applications), tell, |command, path| {
            let names = applications.join(", ");
            tell(&format!(
                "Building Dialyzer's PLT for {names}. This can take a minute, once; it is kept in {}",
                path.display()
            ));
            command.args(["--build_plt", "--apps"]).args(&applications);
        })?;
        if extra.is_empty() {
            return Ok(base);
        }
        cached(&(&base, &extra), tell, |command, _| {
            tell(&format!(
                "Adding {} from the libraries that the code calls to the PLT",
                counted(extra.len(), "module")
            ));
            command.args(["--add_to_plt", "--no_check_plt", "--plt"]).arg(&base).args(&extra);
        })
    }
}

fn is_in_base(beam: &Path) -> bool {
    let folder = beam.ancestors().nth(2).and_then(Path::file_name).and_then(|name| name.to_str());
    folder
        .and_then(|name| name.split('-').next())
        .is_some_and(|name| BASE_APPLICATIONS.contains(&name))
}

/// The PLT for `key`, brought up to date, or else built by the command that `build` fills in.
fn cached(
    key: &impl Hash,
    tell: &dyn Fn(&str),
    build: impl FnOnce(&mut Command, &Path),
) -> Result<PathBuf, Error> {
    let folder = cache_folder()?;
    let mut hasher = FxHasher::default();
    key.hash(&mut hasher);
    let path = folder.join(format!("{:016x}.plt", hasher.finish()));
    if path.is_file() {
        tell("Checking that Dialyzer's PLT is up to date");
        if dialyzer(Command::new("dialyzer").args(["--check_plt", "--plt"]).arg(&path)).is_ok() {
            return Ok(path);
        }
    }
    // A run that is stopped, or that runs beside another, must not leave half a file.
    let cannot_write = |error| system(&format!("write a PLT to {}", folder.display()), &error);
    let draft = std::fs::create_dir_all(&folder)
        .and_then(|()| tempfile::tempdir_in(&folder))
        .map_err(cannot_write)?;
    let built = draft.path().join("draft.plt");
    let mut command = Command::new("dialyzer");
    build(command.arg("--output_plt").arg(&built), &folder);
    dialyzer(&mut command)?;
    std::fs::rename(&built, &path).map_err(cannot_write)?;
    Ok(path)
}

fn cache_folder() -> Result<PathBuf, Error> {
    let named =
        std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = named.or_else(|| Some(std::env::home_dir()?.join(".cache")));
    let nowhere =
        || Error::Usage("there is nowhere to keep a PLT: set XDG_CACHE_HOME, or pass --plt".into());
    Ok(cache.ok_or_else(nowhere)?.join("falsify"))
}
