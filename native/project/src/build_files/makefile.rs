//! Reads what a Makefile says about compiling Erlang, without running it.
//!
//! Only what stands under no condition is believed. The rest is kept as text, in which
//! [`super::scripts`] finds the macros that the build may set.
//!
//! In this erlang.mk project `SAFE` is defined, and `FAST` is a macro that the build may set:
//!
//! ```text
//! ERLC_OPTS += -DSAFE
//! ifdef RELEASE
//! ERLC_OPTS += -DFAST
//! endif
//! ```

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::erl_opts;
use crate::{CompileOptions, paths};

/// In the order in which make looks for them, then the templates that they are made from.
const NAMES: [&str; 5] = ["GNUmakefile", "makefile", "Makefile", "Makefile.in", "Makefile.am"];
/// The variables that erlang.mk hands to `erlc`, for the sources and for the test build.
const ERLANG_MK_FLAGS: [&str; 2] = ["ERLC_OPTS", "TEST_ERLC_OPTS"];
/// Bounds for files that include each other, and for variables that refer to each other.
const MAX_INCLUDES: usize = 32;
const MAX_REFERENCES: usize = 256;
const MAX_VALUE: usize = 1 << 16;

pub(crate) struct Makefile {
    pub(crate) file: PathBuf,
    pub(crate) included: Vec<PathBuf>,
    pub(crate) is_erlang_mk: bool,
    /// The options of the default build, then of the test build. `None` if it runs no `erlc`.
    pub(crate) options: Option<[CompileOptions; 2]>,
    /// Its lines and those of the files that it includes, but for the flags that are certain.
    pub(crate) uncertain: String,
    variables: Variables,
}

impl Makefile {
    pub(crate) fn read(folder: &Path) -> Option<Makefile> {
        let mut files = NAMES.iter().map(|name| folder.join(name));
        let (text, file) = files.find_map(|file| Some((paths::read_text(&file)?, file)))?;
        let variables = Variables { folder: folder.to_owned(), values: FxHashMap::default() };
        let mut reader = Reader { variables, ..Reader::default() };
        reader.is_erlang_mk = folder.join("erlang.mk").is_file();
        reader.read(&text);
        let options = reader.options();
        let Reader { variables, included, is_erlang_mk, mut uncertain, flags, .. } = reader;
        if !is_erlang_mk {
            uncertain += &flags;
        }
        Some(Makefile { file, included, is_erlang_mk, options, uncertain, variables })
    }

    /// The value of a variable, if all of it is known.
    pub(crate) fn variable(&self, name: &str) -> Option<String> {
        let value = self.variables.expand(self.variables.values.get(name)?);
        (!value.contains('$')).then(|| value.trim().to_owned())
    }
}

#[derive(Default)]
struct Reader {
    variables: Variables,
    is_erlang_mk: bool,
    /// The commands that stand under no condition, each with the targets of its rule.
    recipes: Vec<(String, String)>,
    /// The lines that set [`ERLANG_MK_FLAGS`] under no condition.
    flags: String,
    uncertain: String,
    /// How many `if…` and `define` blocks are open.
    depth: usize,
    included: Vec<PathBuf>,
}

impl Reader {
    fn read(&mut self, text: &str) {
        let mut targets: Option<String> = None;
        for whole in text.replace("\\\r\n", " ").replace("\\\n", " ").lines() {
            let line = whole.split('#').next().unwrap_or_default().trim();
            let (first, rest) = line.split_once([' ', '\t', '(']).unwrap_or((line, ""));
            let assignment = assignment(line);
            let is_flags = assignment.is_some_and(|(name, ..)| ERLANG_MK_FLAGS.contains(&name));
            let kept =
                if is_flags && self.depth == 0 { &mut self.flags } else { &mut self.uncertain };
            kept.extend([line, "\n"]);
            if let Some(targets) = targets.as_ref().filter(|_| whole.starts_with('\t')) {
                self.recipes.extend((self.depth == 0).then(|| (targets.clone(), line.to_owned())));
                continue;
            }
            match (first, assignment) {
                ("" | "else", _) => {}
                ("ifeq" | "ifneq" | "ifdef" | "ifndef" | "if" | "define", _) => self.depth += 1,
                ("endif" | "endef", _) => self.depth = self.depth.saturating_sub(1),
                ("include" | "-include" | "sinclude", _) => self.include(rest),
                (_, Some((name, operator, value))) => {
                    targets = None;
                    if self.depth == 0 {
                        self.variables.assign(name, operator, value);
                    }
                }
                _ => targets = line.split_once(':').map(|(targets, _)| targets.to_owned()),
            }
        }
    }

    fn include(&mut self, names: &str) {
        // An application of an umbrella names it as `$(if $(ERLANG_MK_FILENAME),…,erlang.mk)`.
        self.is_erlang_mk |= names.contains("erlang.mk");
        for name in self.variables.expand(names).split_whitespace() {
            let file = self.variables.folder.join(name);
            if paths::name(&file) == "erlang.mk" || self.included.len() == MAX_INCLUDES {
                continue;
            }
            if let Some(text) = paths::read_text(&file) {
                self.included.push(file);
                self.read(&text);
            }
        }
    }

    fn options(&self) -> Option<[CompileOptions; 2]> {
        let Variables { folder, .. } = &self.variables;
        if self.is_erlang_mk {
            let flags = |name| self.variables.expand(&format!("$({name}) -I include"));
            return Some(ERLANG_MK_FLAGS.map(|name| erl_opts::from_flags(&flags(name), folder)));
        }
        let mut found: Option<[CompileOptions; 2]> = None;
        for (targets, command) in &self.recipes {
            let (targets, command) =
                (self.variables.expand(targets), self.variables.expand(command));
            let Some(arguments) = arguments_of_erlc(&command) else { continue };
            let options = erl_opts::from_flags(arguments, folder);
            let [default, tests] = found.get_or_insert_default();
            let has = |wanted: &[&str]| {
                let below = targets.replace(&*folder.to_string_lossy(), "").to_lowercase();
                below.split(|c: char| !c.is_alphanumeric()).any(|word| wanted.contains(&word))
            };
            if has(&["test", "tests", "check", "eunit", "ct"]) {
                tests.extend(&options);
            } else if has(&["beam", "emulator", "app", "ebin", "all", "compile", "build"]) {
                default.extend(&options);
                tests.extend(&options);
            }
        }
        found
    }
}

/// The name, the operator's first character and the value in `NAME += value` and its like.
fn assignment(line: &str) -> Option<(&str, char, &str)> {
    let (left, value) = line.split_once('=')?;
    let name = left.trim_end_matches([':', '+', '?', '!']);
    let operator = left[name.len()..].chars().next().unwrap_or('=');
    let name = name.trim_start_matches("override ").trim_start_matches("export ").trim();
    let is_name = name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
    is_name.then_some((name, operator, value.trim()))
}

/// What follows `erlc` in a command, whether it is spelt so, as `$(ERLC)` or as `@ERLC@`.
fn arguments_of_erlc(command: &str) -> Option<&str> {
    let mut rest = command;
    loop {
        let (word, after) = rest.trim_start().split_once([' ', '\t'])?;
        if word.to_lowercase().trim_end_matches([')', '}', '@', '"']).ends_with("erlc") {
            return after.split([';', '|', '&']).next();
        }
        rest = after;
    }
}

#[derive(Default)]
struct Variables {
    /// Where make runs.
    folder: PathBuf,
    values: FxHashMap<String, String>,
}

impl Variables {
    fn assign(&mut self, name: &str, operator: char, value: &str) {
        let value = match (operator, self.values.get(name)) {
            ('!', _) | ('?', Some(_)) => return,
            ('+', Some(earlier)) => format!("{earlier} {value}"),
            (':', _) => self.expand(value),
            _ => value.to_owned(),
        };
        if value.len() <= MAX_VALUE {
            self.values.insert(name.to_owned(), value);
        }
    }

    /// A reference whose value is not known becomes one word that starts with `$`.
    fn expand(&self, text: &str) -> String {
        let (mut done, mut rest) = (String::new(), text.to_owned());
        for _ in 0..MAX_REFERENCES {
            let Some((before, reference, after)) = first_reference(&rest) else { break };
            done += before;
            rest = match self.value(reference).filter(|_| rest.len() <= MAX_VALUE) {
                Some(value) => value + after,
                None => {
                    let name = reference.split_whitespace().next().unwrap_or_default();
                    done.extend(["$", name]);
                    after.to_owned()
                }
            };
        }
        done + &rest
    }

    fn value(&self, reference: &str) -> Option<String> {
        match reference.split_once(' ').unwrap_or((reference, "")) {
            ("CURDIR" | "PWD", "") | ("shell", "pwd" | "pwd -P") => Some(".".into()),
            ("realpath" | "abspath" | "strip", argument) => Some(argument.to_owned()),
            _ => self.values.get(reference).cloned(),
        }
    }
}

/// The text before, within and after the first `$(…)` or `${…}`.
fn first_reference(text: &str) -> Option<(&str, &str, &str)> {
    let start = ["$(", "${"].iter().filter_map(|open| text.find(open)).min()?;
    let (inner, mut depth) = (&text[start + 2..], 1);
    let end = inner.find(|c| {
        depth += i32::from(matches!(c, '(' | '{')) - i32::from(matches!(c, ')' | '}'));
        depth == 0
    })?;
    Some((&text[..start], &inner[..end], &inner[end + 1..]))
}
