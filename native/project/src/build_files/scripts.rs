//! What the scripts in a folder might tell the compiler. None of them is ever run.
//!
//! Invariant: this errs toward doubt. A macro that is doubted in vain costs at most that an error
//! is shown as a warning. One that is trusted wrongly gives a false error.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::makefile::Makefile;
use crate::paths;

/// If a `rebar.config.script` has one of these, it can set a macro that it does not spell out.
const INDIRECT: [&str; 6] =
    ["list_to_atom", "binary_to_atom", "script", "eval", "path_script", "consult"];

/// Besides a Makefile, what shows that something is built in a folder.
const BUILD_MARKS: [&str; 12] = [
    ".git",
    "rebar.config",
    "rebar.config.script",
    "rebar.config.in",
    "rebar.config.src",
    "Emakefile",
    "Emakefile.in",
    "Emakefile.src",
    "configure",
    "configure.ac",
    "configure.in",
    "mix.exs",
];

#[derive(Default)]
pub(crate) struct Scripts {
    /// Each name that may be that of a macro, with the first file that has it.
    names: FxHashMap<String, PathBuf>,
    /// A file that may set macros whose names cannot be read from it.
    pub(crate) open_ended: Option<PathBuf>,
    /// Whether some build may pass `export_all`.
    pub(crate) exports_all: bool,
}

impl Scripts {
    pub(crate) fn read(folder: &Path, makefile: Option<&Makefile>) -> Scripts {
        let mut scripts = Scripts::default();
        // A stray script in a home or temporary folder builds nothing below it.
        if makefile.is_none() && !BUILD_MARKS.iter().any(|name| folder.join(name).exists()) {
            return scripts;
        }
        let (mut template, mut has_configure) = (None, false);
        for file in [folder.to_owned(), folder.join("m4")].iter().flat_map(|it| paths::entries(it))
        {
            let name = paths::name(&file);
            let code = |comment| paths::read_text(&file).map(|text| uncommented(&text, comment));
            match name {
                "configure" | "configure.ac" | "configure.in" => {
                    has_configure = true;
                    scripts.add_words(&file, code('#'));
                }
                "rebar.config.in" | "rebar.config.src" | "Emakefile.in" | "Emakefile.src" => {
                    scripts.add_words(&file, code('%'));
                    template = Some(file);
                }
                "Makefile.in" | "Makefile.am" => {
                    scripts.add_defines(&file, code('#'));
                    template = Some(file);
                }
                "Emakefile" => scripts.add_rival(&file, code('%')),
                "mix.exs" => scripts.add_defines(&file, code('#')),
                "erlang.mk" => {}
                _ if makefile.is_some_and(|makefile| makefile.included.contains(&file)) => {}
                _ if name.ends_with(".config.script") => {
                    let code = code('%');
                    if code.iter().flat_map(|code| words(code)).any(|it| INDIRECT.contains(&it)) {
                        scripts.open_ended = Some(file.clone());
                    }
                    scripts.add_words(&file, code);
                }
                _ if name.ends_with(".m4") => scripts.add_words(&file, code('#')),
                _ if [".mk", ".mk.in", ".sh"].iter().any(|end| name.ends_with(end)) => {
                    scripts.add_defines(&file, code('#'));
                }
                _ => {}
            }
        }
        if let Some(makefile) = makefile {
            scripts.add_defines(&makefile.file, Some(makefile.uncertain.clone()));
        }
        // Nothing says what the template is filled in with.
        scripts.open_ended = scripts.open_ended.or(template.filter(|_| !has_configure));
        scripts
    }

    /// The file that names this macro, if one does.
    pub(crate) fn naming(&self, name: &str) -> Option<&Path> {
        self.names.get(name).map(PathBuf::as_path)
    }

    /// A program may put a definition together in any way, so each of its words counts.
    fn add_words(&mut self, file: &Path, code: Option<String>) {
        let code = code.unwrap_or_default();
        self.add(file, words(&code));
        self.add_defines(file, Some(code));
    }

    /// An `Emakefile` is certain, unless another tool builds the same files.
    fn add_rival(&mut self, file: &Path, code: Option<String>) {
        if ["rebar.config", "erlang.mk"].iter().any(|name| file.with_file_name(name).is_file()) {
            self.add_defines(file, code);
        }
    }

    /// The names in `-DNAME`, `{d, NAME}` and Elixir's `{:d, :NAME}`.
    fn add_defines(&mut self, file: &Path, code: Option<String>) {
        let code = code.unwrap_or_default();
        let flags = code.split("-D").skip(1);
        let terms = code.split('{').skip(1).filter_map(|term| {
            term.trim_start_matches([' ', ':']).strip_prefix('d')?.trim_start().strip_prefix(',')
        });
        self.add(file, flags.chain(terms).filter_map(|rest| words(rest).next()));
        self.exports_all |= words(&code).any(|word| word == "export_all");
    }

    fn add<'a>(&mut self, file: &Path, names: impl Iterator<Item = &'a str>) {
        for name in names {
            if !self.names.contains_key(name) {
                self.names.insert(name.to_owned(), file.to_owned());
            }
        }
    }
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// Drops the lines that are all comment. After code, the sign may as well be in a string.
fn uncommented(text: &str, comment: char) -> String {
    let code = text.lines().filter(|line| !line.trim_start().starts_with(comment));
    code.flat_map(|line| [line, "\n"]).collect()
}
