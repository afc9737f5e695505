//! Reads `rebar.config`, and merges an application's settings as rebar3 does.
//!
//! The order is that of `rebar_app_discover:merge_opts/3`: the umbrella's settings, the
//! application's own, the umbrella's `overrides`, and then each profile in turn.
//!
//! So with `{erl_opts, [{d, 'A'}]}` and `{overrides, [{del, shop, [{erl_opts, [{d, 'A'}]}]}]}` in the
//! umbrella, and `{erl_opts, [{d, 'B'}]}` in `shop`, the list grows to `A, B`, and then loses `A`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use falsify_diagnostics::Problem;
use falsify_frontend::Data;
use falsify_lambda::{Atom, atom};

use super::erl_opts::{self, split};
use crate::build::Runner;
use crate::release::Platform;
use crate::{CompileOptions, Define, paths};

/// One file.
pub(crate) struct Config {
    pub(crate) file: PathBuf,
    terms: Vec<Data>,
}

impl Config {
    /// `None` if there is no such file.
    pub(crate) fn read(path: &Path) -> Result<Option<Config>, Problem> {
        if !path.is_file() {
            return Ok(None);
        }
        let file = path.to_string_lossy().into_owned();
        let unreadable =
            |error| Problem::in_file(&file, format!("cannot read it: {}", paths::reason(&error)));
        match falsify_frontend::parse_terms(&std::fs::read(path).map_err(unreadable)?) {
            Ok(terms) => Ok(Some(Config { file: path.to_owned(), terms })),
            Err(falsify_frontend::Problem { span, message, .. }) => {
                Err(Problem { file, line: span.line, column: span.column, message })
            }
        }
    }

    pub(crate) fn value(&self, key: &str) -> Option<&Data> {
        value(&self.terms, key)
    }

    /// The value of `key` in the last of `profiles` that sets it, or else outside of them.
    pub(crate) fn value_in(&self, key: &str, profiles: &[Atom]) -> Option<&Data> {
        let chosen = profiles.iter().rev().find_map(|&name| value(self.profile(name), key));
        chosen.or_else(|| self.value(key))
    }

    pub(crate) fn profiles(&self) -> impl Iterator<Item = Atom> {
        list(&self.terms, "profiles").iter().map(|profile| Atom::new(split(profile).0))
    }

    /// The wildcards of `project_app_dirs`, with those that any profile adds.
    pub(crate) fn application_patterns(&self) -> Option<Vec<String>> {
        let key = "project_app_dirs";
        let defaults = ["apps/*", "lib/*"].map(String::from);
        let own = self.value(key).and_then(Data::as_list).map(texts);
        let added: Vec<String> =
            self.profiles().flat_map(|name| texts(list(self.profile(name), key))).collect();
        (own.is_some() || !added.is_empty())
            .then(|| [own.unwrap_or(defaults.into()), added].concat())
    }

    fn profile(&self, name: Atom) -> &[Data] {
        let mut all = list(&self.terms, "profiles").iter().map(split);
        let found = all.find(|(tag, _)| *tag == name.as_str());
        found.and_then(|(_, rest)| rest.first()?.as_list()).unwrap_or_default()
    }
}

/// The files that bear on one application.
#[derive(Default)]
pub(crate) struct Configs {
    pub(crate) name: String,
    pub(crate) own: Option<Arc<Config>>,
    /// That of the project around it, as a member or as a dependency.
    pub(crate) outer: Option<Arc<Config>>,
    /// A dependency takes nothing from its project but `overrides`, and is built as `prod`.
    pub(crate) is_dependency: bool,
}

/// An entry of `src_dirs` or `extra_src_dirs`.
pub(crate) struct Listed {
    pub(crate) folder: String,
    pub(crate) recursive: bool,
}

impl Configs {
    pub(crate) fn all(&self) -> impl Iterator<Item = &Config> {
        self.outer.iter().filter(|_| !self.is_dependency).chain(&self.own).map(|config| &**config)
    }

    /// The folders under `key`, which may also stand in `erl_opts`.
    pub(crate) fn folders(&self, key: &str, profiles: &[Atom]) -> Vec<Listed> {
        let (mut entries, erl_opts) =
            (self.merged(key, profiles), self.merged("erl_opts", profiles));
        let nested = erl_opts.iter().map(split).filter(|(tag, _)| *tag == key);
        entries.extend(nested.filter_map(|(_, rest)| rest.first()?.as_list()).flatten().cloned());
        let is_recursive =
            |options: &[Data]| Some(split(value(options, "recursive")?).0 != "false");
        let by_default = is_recursive(&self.merged("erlc_compiler", profiles)).unwrap_or(true);
        let listed = |entry: &Data| match entry.as_tuple() {
            Some([folder, Data::List(options)]) => Some(Listed {
                folder: folder.as_text()?,
                recursive: is_recursive(options).unwrap_or(by_default),
            }),
            _ => Some(Listed { folder: entry.as_text()?, recursive: by_default }),
        };
        let mut folders: Vec<Listed> = entries.iter().filter_map(listed).collect();
        if folders.is_empty() && key == "src_dirs" {
            folders.push(Listed { folder: "src".into(), recursive: by_default });
        }
        folders.sort_by(|a, b| a.folder.cmp(&b.folder));
        folders
    }

    /// What `erl_opts` comes to. Its folders are looked for under each of `bases`.
    pub(crate) fn compile_options(
        &self,
        profiles: &[Atom],
        runner: Option<Runner>,
        bases: &[&Path],
        platform: &Platform,
    ) -> CompileOptions {
        let mut terms = self.merged("erl_opts", profiles);
        terms.extend(runner.iter().flat_map(|runner| self.merged(runner.options_key(), profiles)));
        for term in &mut terms {
            if let ("platform_define", [pattern, definition @ ..]) = split(term)
                && pattern.as_text().is_some_and(|pattern| platform.matches(&pattern))
            {
                *term = Data::Tuple([&[Data::Atom(atom!("d"))], definition].concat());
            }
        }
        let mut options = erl_opts::from_terms(&terms, bases);
        for name in texts(&self.merged("defines", profiles)) {
            options.define_if_absent(Define::parse(&name));
        }
        options
    }

    /// The list under `key`.
    fn merged(&self, key: &str, profiles: &[Atom]) -> Vec<Data> {
        let mut merged: Vec<Data> =
            self.all().flat_map(|config| list(&config.terms, key)).cloned().collect();
        if let Some(outer) = &self.outer {
            let added = profiles.iter().flat_map(|&name| list(outer.profile(name), "overrides"));
            let overrides: Vec<_> = list(&outer.terms, "overrides").iter().chain(added).collect();
            self.apply_overrides(&overrides, key, &mut merged);
        }
        let profiles = if self.is_dependency { &[atom!("prod")] } else { profiles };
        for &name in profiles {
            merged.extend(self.all().flat_map(|config| list(config.profile(name), key)).cloned());
        }
        merged
    }

    /// Those for all applications come before those for this one, each kind in its turn.
    fn apply_overrides(&self, overrides: &[&Data], key: &str, merged: &mut Vec<Data>) {
        let turns = [false, true].map(|named| ["override", "add", "del"].map(|kind| (named, kind)));
        for (named, kind) in turns.into_iter().flatten() {
            for (_, rest) in overrides.iter().map(|it| split(it)).filter(|(tag, _)| *tag == kind) {
                let settings = match rest {
                    [Data::List(settings)] if !named => settings,
                    [name, Data::List(settings)] if named && split(name).0 == self.name => settings,
                    _ => continue,
                };
                let Some(given) = value(settings, key).and_then(Data::as_list) else { continue };
                match kind {
                    "override" => *merged = given.to_vec(),
                    "add" => *merged = [given, merged].concat(),
                    _ => merged.retain(|term| !given.contains(term)),
                }
            }
        }
    }
}

/// rebar3 keeps its settings in a dictionary, so of two with one key the later counts.
fn value<'a>(terms: &'a [Data], key: &str) -> Option<&'a Data> {
    terms.iter().map(split).rfind(|(tag, _)| *tag == key)?.1.first()
}

fn list<'a>(terms: &'a [Data], key: &str) -> &'a [Data] {
    value(terms, key).and_then(Data::as_list).unwrap_or_default()
}

fn texts(terms: &[Data]) -> Vec<String> {
    terms.iter().filter_map(Data::as_text).collect()
}
