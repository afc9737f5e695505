//! A file of known findings, which lets a team adopt the checker on old code.
//!
//! An entry names a finding by its file, function, kind and the code that is blamed, without its
//! spaces. It holds no line number and no message, so it survives moved lines and new wording.
//! A `likely_crash` goes by the kind that it would have as an error, so its entry also survives a
//! change in what falsify can prove.

mod reconcile;
mod scope;

use std::collections::BTreeMap;
use std::io::{ErrorKind, Write};
use std::path::Path;

use falsify_project::Error;
use falsify_project::paths::{absolute, reason};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

pub(crate) use self::reconcile::Reconciler;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Key {
    /// Relative to the baseline's folder.
    file: String,
    function: String,
    arity: u32,
    kind: String,
    code: String,
}

#[derive(Debug, Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    key: Key,
    count: usize,
}

/// How many findings have each key.
type Counts = BTreeMap<Key, usize>;

#[derive(Debug, Default, Deserialize)]
pub struct Baseline {
    findings: Vec<Entry>,
    /// Only a JSON report has this, and its other fields may look like a baseline's.
    summary: Option<IgnoredAny>,
    /// The line on which each entry starts.
    #[serde(skip)]
    lines: Vec<u32>,
}

impl Baseline {
    fn counts(&self) -> Counts {
        let mut counts = Counts::new();
        for Entry { key, count } in &self.findings {
            let total = counts.entry(key.clone()).or_default();
            *total = total.saturating_add(*count);
        }
        counts
    }
}

/// Reads the contents of a baseline file.
pub fn parse(bytes: &[u8]) -> Result<Baseline, String> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let text = falsify_frontend::decode(bytes);
    let wrong = |error| format!("it is not a baseline ({error})");
    let Versioned { version } = serde_json::from_str(&text).map_err(wrong)?;
    if version != VERSION {
        return Err(format!("it has format {version}, and this falsify reads format {VERSION}"));
    }
    let starts = (1..).zip(text.lines()).filter(|(_, line)| line.contains("\"file\""));
    let lines = starts.map(|(number, _)| number).collect();
    Ok(Baseline { lines, ..serde_json::from_str(&text).map_err(wrong)? })
}

pub(crate) fn read(path: &Path) -> Result<Baseline, Error> {
    let bytes = std::fs::read(path)
        .map_err(|error| format!("{}; --write-baseline makes one", reason(&error)));
    let unusable =
        |why| Error::Usage(format!("cannot read the baseline {}: {why}", path.display()));
    bytes.and_then(|bytes| parse(&bytes)).map_err(unusable)
}

/// The baseline that writing to `path` would replace. Any other file there is refused, unless it
/// is empty.
pub(crate) fn read_replaced(path: &Path) -> Result<Baseline, Error> {
    if path.exists() && !path.is_file() {
        return Err(cannot_write(path, "it is not a regular file"));
    }
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        read => read.map_err(|error| cannot_write(path, &reason(&error)))?,
    };
    if bytes.trim_ascii().is_empty() {
        return Ok(Baseline::default());
    }
    let why = match parse(&bytes) {
        Ok(baseline) if baseline.summary.is_none() => return Ok(baseline),
        Ok(_) => "it is not a baseline, but a report".into(),
        Err(why) => why,
    };
    let remedy = "so it is left as it is. Name another file, or remove this one first";
    Err(cannot_write(path, &format!("the file exists and {why}, {remedy}")))
}

fn write(path: &Path, counts: Counts) -> Result<(), Error> {
    let line = |(key, count)| {
        format!("\n    {}", serde_json::to_string(&Entry { key, count }).expect("plain data"))
    };
    let entries = counts.into_iter().map(line).collect::<Vec<_>>().join(",");
    let text = format!("{{\n  \"version\": {VERSION},\n  \"findings\": [{entries}\n  ]\n}}\n");
    replace(path, &text).map_err(|error| cannot_write(path, &reason(&error)))
}

fn cannot_write(path: &Path, why: &str) -> Error {
    Error::Usage(format!("cannot write the baseline {}: {why}", path.display()))
}

/// Replaces the file in one step, so that no reader sees half of it.
fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let target = path.canonicalize().unwrap_or_else(|_| absolute(path));
    let mut builder = tempfile::Builder::new();
    // A temporary file is private by default, and a baseline is shared like any other file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let draft = builder.tempfile_in(target.parent().unwrap_or(Path::new(".")));
    let mut draft = draft.map_err(|error| std::io::Error::from(error.kind()))?;
    draft.write_all(text.as_bytes())?;
    draft.as_file().sync_all()?;
    draft.persist(target).map(drop).map_err(|error| error.error)
}
