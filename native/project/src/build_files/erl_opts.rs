//! The compiler's options, from Erlang terms and from the flags of `erlc`.

use std::path::Path;

use falsify_frontend::Data;

use crate::{CompileOptions, Define};

/// The source of a value that the analysis cannot know.
pub(crate) const UNKNOWN_VALUE: &str = "erlang:get(undefined)";

/// The options among `terms` that change what a source means. Folders are looked for under each
/// of `bases`. Of two definitions of a macro, the later counts.
pub(crate) fn from_terms(terms: &[Data], bases: &[&Path]) -> CompileOptions {
    let mut options = CompileOptions::default();
    for term in terms {
        match split(term) {
            ("i", [folder]) => {
                let folder = folder.as_text().unwrap_or_default();
                options.includes.extend(bases.iter().map(|base| base.join(&folder)));
            }
            ("d", arguments) => define(arguments).into_iter().for_each(|it| options.define(it)),
            ("parse_transform", [name]) => options.parse_transforms.extend(name.as_text()),
            ("feature", [name, switch]) if split(switch).0 == "enable" => {
                options.features.extend(name.as_text());
            }
            ("export_all", []) => options.export_all = true,
            (name @ ("tuple_calls" | "no_strict_record_tests"), []) => {
                options.switches.push(name.into())
            }
            _ => {}
        }
    }
    options
}

/// The same, from the arguments of an `erlc` that runs in `folder`. A flag that still holds a
/// variable of make or of configure is left out.
pub(crate) fn from_flags(arguments: &str, folder: &Path) -> CompileOptions {
    let words = shlex::split(arguments)
        .unwrap_or_else(|| arguments.split_whitespace().map(String::from).collect());
    let (mut options, mut words) = (CompileOptions::default(), words.iter());
    while let Some(word) = words.next() {
        let flags = ["-D", "-I", "-enable-feature", "+"];
        let Some(flag) = flags.into_iter().find(|flag| word.starts_with(flag)) else { continue };
        let value = match &word[flag.len()..] {
            "" => words.next().map_or("", String::as_str),
            joined => joined,
        };
        match flag {
            _ if value.is_empty() || value.contains(['$', '@', '`']) => {}
            "-D" => options.define(Define::parse(value)),
            "-I" => options.includes.push(folder.join(value)),
            "+" => options.extend(&from_text(value, folder).unwrap_or_default()),
            _ => options.features.push(value.into()),
        }
    }
    options
}

/// The same, from the source of one option or of a list of them. `None` if it is no term.
pub(crate) fn from_text(text: &str, folder: &Path) -> Option<CompileOptions> {
    let terms = falsify_frontend::parse_terms(format!("{text}\n.").as_bytes()).ok()?;
    Some(from_terms(terms.first()?.as_list().unwrap_or(&terms), &[folder]))
}

/// The tag of `{tag, …}` or of a bare `tag`, and what follows it.
pub(crate) fn split(term: &Data) -> (&'static str, &[Data]) {
    match term.as_tuple().unwrap_or(std::slice::from_ref(term)) {
        [Data::Atom(tag), rest @ ..] => (tag.as_str(), rest),
        _ => ("", &[]),
    }
}

/// A macro from its name, and its value if it has one.
pub(crate) fn define(arguments: &[Data]) -> Option<Define> {
    Some(Define { name: arguments.first()?.as_text()?, value: arguments.get(1).map(source) })
}

/// A term as Erlang source. One that holds a fun or an improper list is not known.
fn source(term: &Data) -> String {
    term.to_value().map_or(UNKNOWN_VALUE.into(), |value| value.to_string())
}
