//! A file of known findings, which lets a team adopt the checker on old code.
//!
//! An entry names a finding by its file, function, kind and the code that is blamed, without its
//! spaces. It holds no line number and no message, so it survives moved lines and new wording.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::sources::Sources;
use crate::words::counted;
use crate::workspace::paths::{absolute, reason};
use crate::{Error, Finding, Severity, Wording};

pub(crate) const STALE: &str = "stale_baseline";
const VERSION: u32 = 1;
/// The characters of blamed code that an entry keeps.
const CODE_LENGTH: usize = 60;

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

#[derive(Debug, Deserialize)]
pub struct Baseline {
    findings: Vec<Entry>,
    /// The line on which each entry starts.
    #[serde(skip)]
    lines: Vec<u32>,
}

/// Reads the contents of a baseline file.
pub fn parse(bytes: &[u8]) -> Result<Baseline, String> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let text = falsify_frontend::decode(bytes);
    let wrong =
        |error| format!("it is not a baseline ({error}); write it again with --write-baseline");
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

/// Relates a report's findings to one baseline file.
pub(crate) struct Ledger {
    path: PathBuf,
    /// What the report's paths are relative to.
    root: PathBuf,
    sources: Sources,
}

impl Ledger {
    pub(crate) fn new(path: &Path, root: Option<&Path>) -> Ledger {
        let sources = Sources::new(root);
        Ledger { path: path.to_owned(), root: absolute(root.unwrap_or(Path::new("."))), sources }
    }

    /// Replaces the file in one step, so that no reader sees half of it.
    pub(crate) fn write(&mut self, findings: &[Finding]) -> Result<(), Error> {
        let mut counts = BTreeMap::new();
        findings.iter().for_each(|finding| *counts.entry(self.key(finding)).or_default() += 1);
        let line = |(key, count)| {
            format!("\n    {}", serde_json::to_string(&Entry { key, count }).expect("plain data"))
        };
        let entries = counts.into_iter().map(line).collect::<Vec<_>>().join(",");
        let text = format!("{{\n  \"version\": {VERSION},\n  \"findings\": [{entries}\n  ]\n}}\n");
        replace(&self.path, &text).map_err(|error| {
            Error::Usage(format!(
                "cannot write the baseline {}: {}",
                self.path.display(),
                reason(&error)
            ))
        })
    }

    /// Removes the findings that `baseline` knows. Gives a warning in `shown_as` for each entry
    /// that is left over, if its file is among `checked` or gone and its kind is `sought`.
    pub(crate) fn subtract<'a>(
        &mut self,
        baseline: &Baseline,
        findings: &mut Vec<Finding>,
        checked: impl Iterator<Item = &'a str>,
        sought: impl Fn(&str) -> bool,
        shown_as: &str,
    ) -> Vec<Finding> {
        let mut left: BTreeMap<&Key, usize> = BTreeMap::new();
        for Entry { key, count } in &baseline.findings {
            let total = left.entry(key).or_default();
            *total = total.saturating_add(*count);
        }
        findings.retain(|finding| {
            let count = left.get_mut(&self.key(finding)).filter(|count| **count > 0);
            count.map(|count| *count -= 1).is_none()
        });
        let checked: FxHashSet<String> = checked.map(|file| self.relative(file)).collect();
        let mut stale = Vec::new();
        for (at, Entry { key, .. }) in baseline.findings.iter().enumerate() {
            let count = left.remove(key).unwrap_or(0);
            let judged = checked.contains(&key.file) || !self.folder().join(&key.file).exists();
            if count > 0 && judged && sought(&key.kind) {
                stale.push(stale_entry(
                    key,
                    count,
                    shown_as,
                    baseline.lines.get(at).copied().unwrap_or(1),
                ));
            }
        }
        stale
    }

    fn key(&mut self, finding: &Finding) -> Key {
        let lines = self.sources.lines(&finding.file);
        let rows = finding.line..=finding.end_line.max(finding.line);
        let blamed = rows.take(CODE_LENGTH).flat_map(|row| {
            let text = (row as usize)
                .checked_sub(1)
                .and_then(|at| lines.get(at))
                .map_or("", String::as_str);
            let start = if row == finding.line { finding.column.saturating_sub(1) } else { 0 };
            let ends_here = row == finding.end_line && finding.column > 0;
            let end = if ends_here { finding.end_column.saturating_sub(1) } else { u32::MAX };
            text.chars().take(end as usize).skip(start as usize).take_while(|c| *c != '%')
        });
        let code = blamed.filter(|c| !c.is_whitespace()).take(CODE_LENGTH).collect();
        let Finding { function, arity, kind, .. } = finding;
        Key {
            file: self.relative(&finding.file),
            function: function.clone(),
            arity: *arity,
            kind: kind.clone(),
            code,
        }
    }

    fn folder(&self) -> PathBuf {
        absolute(&self.path).parent().map(Path::to_owned).unwrap_or_default()
    }

    fn relative(&self, file: &str) -> String {
        let (file, folder) = (absolute(&self.root.join(file)), self.folder());
        let shared = file.iter().zip(&folder).take_while(|(a, b)| a == b).count();
        let up = folder.iter().skip(shared).map(|_| "..".into());
        up.chain(file.iter().skip(shared).map(|part| part.to_string_lossy()))
            .collect::<Vec<_>>()
            .join("/")
    }
}

fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let target = path.canonicalize().unwrap_or_else(|_| absolute(path));
    if target.exists() && !target.is_file() {
        return Err(std::io::Error::other("it is not a regular file"));
    }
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

fn stale_entry(key: &Key, count: usize, file: &str, line: u32) -> Finding {
    let Key { file: source, function, arity, kind, .. } = key;
    let title = "this baseline entry is stale".to_owned();
    let label = format!(
        "{function}/{arity} in {source} has {} fewer",
        counted(count, &format!("{kind} finding"))
    );
    let message = format!("{title}: {label}");
    let help = vec!["remove the entry, or write the file again with --write-baseline".into()];
    Finding {
        file: file.into(),
        line,
        end_line: line,
        module: Path::new(source).file_stem().unwrap_or_default().to_string_lossy().into(),
        function: function.clone(),
        arity: *arity,
        severity: Severity::Warning,
        kind: STALE.into(),
        wording: Wording {
            title,
            label,
            help,
            dialyzer: message.clone(),
            dialyzer_tag: "warn_unknown",
        },
        message,
        ..Finding::default()
    }
}
