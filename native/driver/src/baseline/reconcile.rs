//! Relates a run's findings to one baseline file.
//!
//! Findings and entries are counted by key. If the file has 2 for a key and the run finds 3, one is
//! reported. If the run finds 1, the entry is stale by one, but only if this run looked for it: its
//! file was checked in full, and its kind is switched on.

use std::path::Path;

use falsify_diagnostics::{Finding, FindingKind, Problem, Sources, counted};
use falsify_project::{Error, Workspace};

use super::scope::Scope;
use super::{Baseline, Counts, Entry, Key};
use crate::switches::Switches;

/// The characters of blamed code that an entry keeps.
const CODE_LENGTH: usize = 60;

pub(crate) struct Reconciler<'a> {
    path: &'a Path,
    /// `path`, as the report spells it.
    shown: String,
    scope: Scope,
    switches: &'a Switches,
    sources: Sources,
}

impl<'a> Reconciler<'a> {
    pub(crate) fn new(
        path: &'a Path,
        workspace: &Workspace,
        faults: &[Problem],
        switches: &'a Switches,
    ) -> Reconciler<'a> {
        Reconciler {
            path,
            shown: workspace.show(path),
            scope: Scope::new(path, workspace, faults),
            switches,
            sources: Sources::new(workspace.settings().root.as_deref()),
        }
    }

    /// Records the findings that are reported, and keeps the entries that this run cannot judge.
    /// Gives a note on what was done.
    pub(crate) fn write(&mut self, findings: &[Finding]) -> Result<String, Error> {
        let known = super::read_replaced(self.path)?.counts();
        if self.scope.is_empty() {
            return Ok(format!("nothing was checked, so {} was not written", self.shown));
        }
        let (mut counts, mut switched_off) = (Counts::new(), Counts::new());
        for finding in findings.iter().filter(|finding| !finding.on_purpose) {
            let tally =
                if self.switches.reports(finding) { &mut counts } else { &mut switched_off };
            *tally.entry(self.key(finding)).or_default() += 1;
        }
        let (found, mut kept) = (counts.values().sum(), 0usize);
        for (key, count) in known {
            let count = match self.judges(&key) {
                true => count.min(switched_off.get(&key).copied().unwrap_or(0)),
                false => count.saturating_sub(counts.get(&key).copied().unwrap_or(0)),
            };
            if count > 0 {
                kept = kept.saturating_add(count);
                *counts.entry(key).or_default() += count;
            }
        }
        super::write(self.path, counts)?;
        let wrote = format!("wrote {} to {}", counted(found, "finding"), self.shown);
        Ok(match kept {
            0 => wrote,
            _ => format!("{wrote}, and kept {kept} that this run did not check"),
        })
    }

    /// Removes the findings that `baseline` knows, and gives a warning for each entry whose
    /// finding this run would have seen.
    pub(crate) fn subtract(
        &mut self,
        baseline: &Baseline,
        findings: &mut Vec<Finding>,
    ) -> Vec<Finding> {
        let mut left = baseline.counts();
        // Of two findings with one key, the entry is spent on the one that would be reported.
        for reported in [true, false] {
            findings.retain(|finding| {
                if self.switches.reports(finding) != reported {
                    return true;
                }
                let key = self.key(finding);
                let as_shown = Key { kind: finding.kind.name().into(), ..key.clone() };
                !(spend(&mut left, &key) || spend(&mut left, &as_shown))
            });
        }
        let mut stale = Vec::new();
        for (at, Entry { key, .. }) in baseline.findings.iter().enumerate() {
            let count = left.remove(key).unwrap_or(0);
            if count > 0 && self.judges(key) {
                let line = baseline.lines.get(at).copied().unwrap_or(1);
                stale.push(stale_entry(key, count, &self.shown, line));
            }
        }
        stale
    }

    /// Whether this run looked for the finding that has this key.
    fn judges(&self, key: &Key) -> bool {
        FindingKind::from_name(&key.kind).is_none_or(|kind| self.switches.is_on(kind))
            && self.scope.covers(&key.file)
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
        let Finding { function, arity, .. } = finding;
        Key {
            file: self.scope.name(&finding.file),
            function: function.clone(),
            arity: *arity,
            kind: finding.reason.unwrap_or(finding.kind).name().into(),
            code,
        }
    }
}

/// Takes one from the count of `key`, if any is left.
fn spend(left: &mut Counts, key: &Key) -> bool {
    left.get_mut(key).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
}

fn stale_entry(key: &Key, count: usize, file: &str, line: u32) -> Finding {
    let Key { file: source, function, arity, kind, .. } = key;
    let label = format!(
        "{function}/{arity} in {source} has {} fewer",
        counted(count, &format!("{kind} finding"))
    );
    let help = "remove the entry, or write the file again with --write-baseline";
    Finding {
        file: file.into(),
        line,
        end_line: line,
        module: Path::new(source).file_stem().unwrap_or_default().to_string_lossy().into(),
        function: function.clone(),
        arity: *arity,
        ..Finding::stale(FindingKind::StaleBaseline, "this baseline entry is stale", label, help)
    }
}
