//! Reads an `Emakefile`, which gives `erl -make` the options for each module.

use std::path::{Path, PathBuf};

use falsify_frontend::Data;
use globset::{GlobBuilder, GlobMatcher};

use super::erl_opts;
use crate::{CompileOptions, paths};

pub(crate) struct Emakefile {
    folder: PathBuf,
    entries: Vec<(GlobMatcher, CompileOptions)>,
}

impl Emakefile {
    /// The Emakefile in this folder, or else those parts of its template that configure leaves alone.
    pub(crate) fn read(folder: &Path) -> Option<Emakefile> {
        let template = || Some(without_holes(&paths::read_text(&folder.join("Emakefile.in"))?));
        let text = paths::read_text(&folder.join("Emakefile")).or_else(template)?;
        let mut entries = Vec::new();
        for term in falsify_frontend::parse_terms(text.as_bytes()).ok()? {
            let (modules, options) = match term.as_tuple() {
                Some([modules, Data::List(options)]) => (modules, &options[..]),
                Some([modules]) => (modules, &[][..]),
                _ => (&term, &[][..]),
            };
            let options = erl_opts::from_terms(options, &[folder]);
            let several = || modules.as_list().into_iter().flatten().filter_map(Data::as_text);
            for pattern in modules.as_text().map_or_else(|| several().collect(), |one| vec![one]) {
                let pattern = pattern.trim_start_matches("./").trim_end_matches(".erl");
                let glob = GlobBuilder::new(pattern).literal_separator(true).build();
                entries.extend(glob.map(|glob| (glob.compile_matcher(), options.clone())));
            }
        }
        Some(Emakefile { folder: folder.to_owned(), entries })
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    /// The options of the first entry that names this file.
    pub(crate) fn options(&self, file: &Path) -> Option<&CompileOptions> {
        let module = file.strip_prefix(&self.folder).ok()?.with_extension("");
        self.entries.iter().find(|(glob, _)| glob.is_match(&module)).map(|(_, options)| options)
    }
}

/// A template without its `@NAME@`s.
fn without_holes(template: &str) -> String {
    let is_name = |text: &str| text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let (mut text, mut rest) = (String::new(), template);
    while let Some((before, after)) = rest.split_once('@') {
        text += before;
        rest = match after.split_once('@') {
            Some((name, after)) if is_name(name) => after,
            _ => {
                text.push('@');
                after
            }
        };
    }
    text + rest
}
