//! Finds an installation of OTP. Starting a VM to ask costs more than a check, so that is done
//! only where `erl` is a version manager's shim.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use falsify_otp::installation::{RELEASE_MINUS_ERTS, is_application};

use crate::{Error, Settings, paths};

pub(crate) struct Otp {
    pub(crate) root: PathBuf,
    /// The folders in `lib`, and that of the preloaded modules in a checkout of OTP.
    pub(crate) applications: Vec<PathBuf>,
    pub(crate) release: Option<u32>,
}

impl Otp {
    /// The one that is named, else the one that holds `input`, else that of `erl` on the `PATH`.
    pub(crate) fn find(settings: &Settings, input: Option<&Path>) -> Result<Option<Otp>, Error> {
        let Some(named) = &settings.otp else {
            let around =
                input.into_iter().flat_map(Path::ancestors).filter(|dir| paths::name(dir) == "lib");
            let holder = around.filter_map(|lib| Otp::at(lib.parent()?)).next();
            return Ok(holder.or_else(|| Otp::from_path(settings)));
        };
        let missing = format!("{} is not OTP's root folder: it has no lib/stdlib", named.display());
        let named = paths::absolute(named);
        let found = Otp::near(&named).or_else(|| Otp::at(named.parent()?));
        found.map(Some).ok_or(Error::Usage(missing))
    }

    /// Whether this file belongs to one of OTP's own applications.
    pub(crate) fn owns(&self, file: &Path) -> bool {
        let Ok(below) = file.strip_prefix(&self.root) else { return false };
        let mut parts = below.iter().map(Path::new);
        let folder = parts.find(|part| *part != Path::new("lib"));
        folder.is_some_and(|folder| is_application(paths::application(folder).0))
            && parts.any(|part| ["src", "ebin"].contains(&paths::name(part)))
    }

    /// The release in full, such as `25.2.3`.
    pub(crate) fn version(&self) -> Option<String> {
        let folders = [self.root.join(format!("releases/{}", self.release?)), self.root.clone()];
        let text = folders.iter().find_map(|at| paths::read_text(&at.join("OTP_VERSION")))?;
        // A patched installation ends in `**`.
        Some(text.trim().trim_end_matches('*').into())
    }

    fn at(root: &Path) -> Option<Otp> {
        let mut applications = paths::applications(&root.join("lib"));
        applications.iter().find(|folder| paths::application(folder).0 == "stdlib")?;
        applications.extend(Some(root.join("erts/preloaded")).filter(|folder| folder.is_dir()));
        Some(Otp { root: root.to_owned(), applications, release: release(root) })
    }

    fn near(prefix: &Path) -> Option<Otp> {
        ["", "lib/erlang", "lib64/erlang"].iter().find_map(|below| Otp::at(&prefix.join(below)))
    }

    fn from_path(settings: &Settings) -> Option<Otp> {
        let name = format!("erl{}", std::env::consts::EXE_SUFFIX);
        let folders = std::env::var_os("PATH")?;
        let erl =
            std::env::split_paths(&folders).map(|dir| dir.join(&name)).find(|erl| erl.is_file())?;
        let real = erl.canonicalize().ok()?;
        // `erl` is in `bin`, or in `erts-13/bin`. A wrapper script elsewhere could start any OTP.
        let installed = real.ancestors().skip(2).take(2).find_map(Otp::at);
        if installed.is_some() || settings.explicit { installed } else { Otp::at(&ask(&erl)?) }
    }
}

/// Starts `erl`, to hear where its root is.
fn ask(erl: &Path) -> Option<PathBuf> {
    let question = "io:put_chars(code:root_dir()), halt().";
    let mut command = Command::new(erl);
    command.args(["-noshell", "-boot", "no_dot_erlang", "-eval", question]).stdin(Stdio::null());
    let answer = String::from_utf8(command.output().ok()?.stdout).ok()?;
    answer.lines().last().map(PathBuf::from)
}

fn release(root: &Path) -> Option<u32> {
    let numbered = paths::entries(&root.join("releases")).into_iter();
    let installed = numbered
        .filter(|dir| dir.join("OTP_VERSION").exists())
        .filter_map(|dir| paths::name(&dir).parse().ok());
    let checkout =
        || std::fs::read_to_string(root.join("OTP_VERSION")).ok()?.split('.').next()?.parse().ok();
    let runtime = || {
        let folders = [paths::applications(root), paths::applications(&root.join("lib"))].concat();
        let erts = folders
            .iter()
            .map(|folder| paths::application(folder))
            .find(|(name, _)| *name == "erts")?;
        u32::try_from(erts.1.first()? + RELEASE_MINUS_ERTS).ok()
    };
    installed.max().or_else(checkout).or_else(runtime)
}
