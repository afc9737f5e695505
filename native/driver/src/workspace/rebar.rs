//! Reads what a `rebar.config` says about compiling and checking.

use std::path::Path;

use falsify_frontend::Data;

use super::paths;
use crate::{CompileOptions, Define, Problem, Settings};

pub(super) struct Config {
    terms: Vec<Data>,
}

impl Config {
    /// The `rebar.config` in this folder, if there is one.
    pub(super) fn read(folder: &Path) -> Result<Option<Config>, Problem> {
        let path = folder.join("rebar.config");
        if !path.is_file() {
            return Ok(None);
        }
        let file = path.to_string_lossy().into_owned();
        let unreadable =
            |error| Problem::in_file(&file, format!("cannot read it: {}", paths::reason(&error)));
        let terms = falsify_frontend::parse_terms(&std::fs::read(&path).map_err(unreadable)?);
        terms.map(|terms| Some(Config { terms })).map_err(|problem| Problem {
            file,
            line: problem.span.line,
            column: problem.span.column,
            message: problem.message,
        })
    }

    /// The strings under `key`, such as `src_dirs`. An entry may come with options.
    pub(super) fn folders(&self, key: &str) -> Option<Vec<String>> {
        let name =
            |entry: &Data| entry.as_tuple().and_then(<[Data]>::first).unwrap_or(entry).as_text();
        let listed =
            list(&self.terms, key).or_else(|| list(list(&self.terms, "erl_opts")?, key))?;
        Some(listed.iter().filter_map(name).collect())
    }

    /// The `erl_opts` of the default profile, or those that `profile` adds. Folders are looked
    /// for under each of `bases`.
    pub(super) fn compile_options(
        &self,
        profile: Option<&str>,
        bases: &[&Path],
        release: Option<u32>,
    ) -> CompileOptions {
        let terms = match profile {
            Some(profile) => list(&self.terms, "profiles").and_then(|all| list(all, profile)),
            None => Some(&self.terms[..]),
        };
        let mut options = CompileOptions::default();
        for option in terms.and_then(|terms| list(terms, "erl_opts")).unwrap_or_default() {
            let (key, arguments) = split(option);
            match (key, arguments) {
                ("i", [folder]) => {
                    let folder = folder.as_text().unwrap_or_default();
                    options.includes.extend(bases.iter().map(|base| base.join(&folder)));
                }
                ("d", _) => options.defines.extend(define(arguments)),
                ("platform_define", [pattern, rest @ ..]) if is_platform(pattern, release) => {
                    options.defines.extend(define(rest));
                }
                ("parse_transform", [name]) => options.parse_transforms.extend(name.as_text()),
                ("feature", [name, switch]) if split(switch).0 == "enable" => {
                    options.features.extend(name.as_text());
                }
                ("export_all", []) => options.export_all = true,
                _ => {}
            }
        }
        options
    }

    /// Fills in from `{falsify, [...]}` what `settings` leaves open.
    pub(super) fn apply(&self, folder: &Path, settings: &mut Settings) -> Result<(), String> {
        let Some(entry) = self.terms.iter().find(|term| split(term).0 == "falsify") else {
            return Ok(());
        };
        let options = split(entry).1.first().and_then(Data::as_list);
        let (mut warn, mut no_warn) = (Vec::new(), Vec::new());
        for option in options.ok_or("the value of falsify must be a list of options")? {
            let (key, arguments) = split(option);
            let wrong =
                |example: &str| format!("{} must look like {{{key}, {example}}}", source(option));
            let value = arguments.first();
            let texts = |example| {
                let texts = value
                    .and_then(Data::as_list)
                    .and_then(|all| all.iter().map(Data::as_text).collect());
                texts.ok_or_else(|| wrong(example)) as Result<Vec<String>, String>
            };
            let folders =
                || Ok::<_, String>(texts("[\"dir\"]")?.into_iter().map(|dir| folder.join(dir)));
            let path = || {
                value
                    .and_then(Data::as_text)
                    .map(|path| folder.join(path))
                    .ok_or_else(|| wrong("\"path\""))
            };
            let number = |least: i64| match value {
                Some(Data::Int(number)) if *number >= least => {
                    u32::try_from(*number).map_err(|_| wrong("2"))
                }
                _ => Err(wrong("2")),
            };
            match key {
                "exclude" => settings.excludes.extend(texts("[\"src/*_pb.erl\"]")?),
                "warn" => warn.extend(texts("[unused_clause]")?),
                "no_warn" => no_warn.extend(texts("[dead_clause]")?),
                "include_dirs" => settings.compile.includes.extend(folders()?),
                "code_path" => settings.library_paths.extend(folders()?),
                "defines" => {
                    let all = value
                        .and_then(Data::as_list)
                        .ok_or_else(|| wrong("['NAME', {'SIZE', 1}]"))?;
                    let own = all
                        .iter()
                        .filter_map(|d| define(d.as_tuple().unwrap_or(std::slice::from_ref(d))));
                    settings.compile.defines.splice(0..0, own);
                }
                "depth" => settings.depth = settings.depth.or(Some(number(0)?)),
                "jobs" => settings.jobs = settings.jobs.or(Some(number(1)? as usize)),
                "otp" => settings.otp = settings.otp.take().or(Some(path()?)),
                "baseline" => settings.baseline = settings.baseline.take().or(Some(path()?)),
                "warnings_as_errors" => match value.map(|value| split(value).0) {
                    None | Some("true") => settings.warnings_as_errors = true,
                    Some("false") => {}
                    _ => return Err(wrong("true")),
                },
                // These shape the plugin's output alone.
                "format" | "verbose" => {}
                _ => return Err(format!("{} is not an option of falsify", source(option))),
            }
        }
        // The caller's switches win over the file's.
        let overridden = |kind: &String, by: &[String]| by.iter().any(|k| k == kind || k == "all");
        warn.retain(|kind| !overridden(kind, &settings.no_warn));
        no_warn.retain(|kind| !overridden(kind, &settings.warn));
        settings.warn.extend(warn);
        settings.no_warn.extend(no_warn);
        Ok(())
    }
}

/// The tag of `{tag, …}` or of a bare `tag`, and what follows it.
pub(crate) fn split(term: &Data) -> (&'static str, &[Data]) {
    match term.as_tuple().unwrap_or(std::slice::from_ref(term)) {
        [Data::Atom(tag), rest @ ..] => (tag.as_str(), rest),
        _ => ("", &[]),
    }
}

fn list<'a>(terms: &'a [Data], key: &str) -> Option<&'a [Data]> {
    terms.iter().map(split).find(|(tag, _)| *tag == key)?.1.first()?.as_list()
}

fn define(arguments: &[Data]) -> Option<Define> {
    Some(Define { name: arguments.first()?.as_text()?, value: arguments.get(1).map(source) })
}

/// Whether a `platform_define` applies. rebar3 matches it on `25.2-x86_64-pc-linux-gnu-64`.
fn is_platform(pattern: &Data, release: Option<u32>) -> bool {
    use std::env::consts::{ARCH, OS};
    let system = match OS {
        "linux" => {
            format!("{ARCH}-{}-linux-gnu", if ARCH.starts_with("x86") { "pc" } else { "unknown" })
        }
        "macos" => format!("{ARCH}-apple-darwin"),
        "windows" => "win32".into(),
        _ => format!("{ARCH}-unknown-{OS}"),
    };
    let release = release.map_or(String::new(), |number| number.to_string());
    let platform = format!("{release}.0-{system}-{}", usize::BITS);
    let pattern = pattern.as_text().and_then(|text| fancy_regex::Regex::new(&text).ok());
    pattern.is_some_and(|pattern| pattern.is_match(&platform).unwrap_or(false))
}

/// A term as Erlang source.
fn source(term: &Data) -> String {
    let all = |terms: &[Data]| terms.iter().map(source).collect::<Vec<_>>().join(", ");
    match term {
        Data::Atom(atom) => atom.to_string(),
        Data::Int(number) => number.to_string(),
        Data::Big(number) => number.to_string(),
        Data::Float(number) => crate::notation::float(*number),
        Data::Binary(bytes) => {
            format!("<<{}>>", bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(", "))
        }
        Data::List(elements) => match term.as_text() {
            Some(text) if !text.is_empty() && text.chars().all(|c| matches!(c, ' '..='~')) => {
                format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
            }
            _ => format!("[{}]", all(elements)),
        },
        Data::Tuple(elements) => format!("{{{}}}", all(elements)),
        Data::Map(pairs) => {
            let pairs =
                pairs.iter().map(|(key, value)| format!("{} => {}", source(key), source(value)));
            format!("#{{{}}}", pairs.collect::<Vec<_>>().join(", "))
        }
        // No source stands for it, so the macro's value is one that the analysis cannot know.
        Data::Other => "erlang:get(undefined)".into(),
    }
}
