//! What a project's files tell of a module that is not at hand: whether a dependency or the build may
//! still supply it.

use std::path::Path;

use falsify_frontend::Data;

use super::{Item, Workspace};
use crate::application::{Application, Tool};
use crate::build_files::erl_opts::split;
use crate::{discover, paths};

/// A larger file is data, and is not searched for a module's name.
const LARGEST_SEARCHED: u64 = 1 << 20;

/// Why a module that is not at hand is not going to be fetched either.
#[derive(Clone, Copy, PartialEq)]
pub enum Absence {
    /// Its name starts with that of one of the project's applications, and no dependency's does.
    OwnPrefix,
    /// Every dependency that the project declares is at hand.
    NothingToFetch,
}

impl Workspace {
    pub(super) fn absence(&self, from: &Item, module: &str) -> Option<Absence> {
        let application =
            from.application.as_deref().filter(|it| it.marked && !self.is_otp(&from.path))?;
        // An example or a script beside the sources may need what the application does not.
        application.source_folders().find(|folder| from.path.starts_with(folder))?;
        let members = self.layout.members(&application.project);
        let members = Vec::from_iter(members.iter().map(|folder| self.layout.application(folder)));
        let mut lacking = Vec::from_iter(members.iter().flat_map(|it| dependencies(it)));
        lacking.retain(|name| !self.libraries.has_application(name, &from.path));
        let is_own = |member: &Application| {
            let prefix = format!("{}_", member.configs.name);
            let may_hold = |name: &String| name.starts_with(&prefix) || module.starts_with(name);
            module.starts_with(&prefix) && !lacking.iter().any(may_hold)
        };
        let declares_all = |member: &Application| {
            matches!(member.tool(), Some(Tool::Rebar3 | Tool::ErlangMk))
                && !member.folder.join("rebar.config.script").exists()
        };
        if members.iter().any(|member| is_own(member)) {
            return Some(Absence::OwnPrefix);
        }
        let is_whole = !self.settings.explicit
            && lacking.is_empty()
            && members.iter().all(|it| declares_all(it));
        is_whole.then_some(Absence::NothingToFetch)
    }

    /// Whether the project of `from` has a file of this name, or has the name in a file other than to call
    /// it. Then the build or the running code may make the module.
    pub(super) fn may_make(&self, from: &Item, module: &str) -> bool {
        let Some(project) = from.application.as_deref().map(|it| &it.project) else { return true };
        let search = || {
            let is_product = |path: &Path, _| paths::name(path) == "_build";
            let files = discover::walk(project, is_product).flatten();
            let files = files.filter(|it| it.file_type().is_file()).map(|it| it.into_path());
            // What is generated is mostly ignored by git.
            let members = self.layout.members(project);
            let ignored = members.iter().map(|member| member.join(".gitignore"));
            ignored.chain(files).any(|file| names(&file, module))
        };
        self.made.get(&project.join(module), search)
    }
}

/// The applications that its build files and its `.app.src` ask for, in any profile.
fn dependencies(application: &Application) -> Vec<String> {
    let mut lists: Vec<Data> = Vec::new();
    for config in application.configs.all() {
        let in_profiles = config.profiles().filter_map(|name| config.value_in("deps", &[name]));
        lists.extend(in_profiles.chain(config.value("deps")).cloned());
    }
    let resource = application.folder.join(format!("src/{}.app.src", application.configs.name));
    let terms = read(&resource).and_then(|bytes| falsify_frontend::parse_terms(&bytes).ok());
    for term in terms.iter().flatten() {
        let keys = split(term).1.last().and_then(Data::as_list).unwrap_or_default();
        let needed = keys.iter().map(split).filter(|(key, _)| key.ends_with("applications"));
        lists.extend(needed.filter_map(|(_, value)| value.first().cloned()));
    }
    let entries = lists.iter().filter_map(Data::as_list).flatten();
    let mut names = Vec::from_iter(entries.map(|entry| split(entry).0.to_owned()));
    for variable in ["DEPS", "BUILD_DEPS", "LOCAL_DEPS"] {
        let listed = application.erlang_mk().and_then(|makefile| makefile.variable(variable));
        names.extend(listed.iter().flat_map(|all| all.split_whitespace()).map(String::from));
    }
    names.retain(|name| !name.is_empty());
    names
}

fn names(file: &Path, module: &str) -> bool {
    if paths::name(file).split('.').next() == Some(module) {
        return true;
    }
    // A manual may speak of a module that is gone, and a `.beam` file lists those that it calls.
    let is_searched = !matches!(paths::extension(file), "md" | "beam");
    let Some(bytes) = is_searched.then(|| read(file)).flatten() else { return false };
    let (text, is_word) =
        (String::from_utf8_lossy(&bytes), |c: char| c.is_alphanumeric() || c == '_');
    text.match_indices(module).any(|(at, _)| {
        let after = &text[at + module.len()..];
        !text[..at].ends_with(is_word) && !after.starts_with(is_word) && !after.starts_with(':')
    })
}

fn read(file: &Path) -> Option<Vec<u8>> {
    file.metadata().ok().filter(|it| it.is_file() && it.len() <= LARGEST_SEARCHED)?;
    std::fs::read(file).ok()
}
