//! Writes witnesses as EUnit tests that fail while their crashes are there.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use falsify_lambda::Atom;

use crate::render::printable;
use crate::{Finding, Report};

/// The first line of each file. A file that lacks it is someone else's.
const HEADER: &str = "%% Written by `falsify check --emit-tests`.";
/// Leaves room for a suffix in an atom and in a file's name.
const MAX_NAME: usize = 200;

/// Writes `<module>_witness_tests.erl` into `folder` for each module that has witnesses.
pub fn emit_tests(report: &Report, folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut suites = BTreeMap::<String, Vec<&Finding>>::new();
    for finding in report.findings.iter().filter(|finding| finding.witness.is_some()) {
        suites
            .entry(format!("{}_witness_tests", plain(&finding.module)))
            .or_default()
            .push(finding);
    }
    let explain = |path: &Path, error: io::Error| {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
    };
    fs::create_dir_all(folder).map_err(|error| explain(folder, error))?;
    let mut written = Vec::new();
    for (name, findings) in suites {
        let path = folder.join(format!("{name}.erl"));
        if fs::read(&path).is_ok_and(|old| !old.starts_with(HEADER.as_bytes())) {
            return Err(explain(
                &path,
                io::Error::other("it exists, and falsify did not write it"),
            ));
        }
        fs::write(&path, suite(&name, &findings)).map_err(|error| explain(&path, error))?;
        written.push(path);
    }
    Ok(written)
}

fn suite(name: &str, findings: &[&Finding]) -> String {
    let mut text = format!(
        "{HEADER}\n%% Each test fails for as long as its crash is there.\n-module({}).\n\n\
         -include_lib(\"eunit/include/eunit.hrl\").\n",
        Atom::new(name)
    );
    let mut repeats = BTreeMap::new();
    for finding in findings {
        let (Some(call), Some(reason)) = (&finding.witness, &finding.witness_reason) else {
            continue;
        };
        let stem = format!("{}_{}", plain(&finding.function), finding.kind);
        let count = *repeats.entry(stem.clone()).and_modify(|count| *count += 1).or_insert(1);
        let test = if count == 1 { format!("{stem}_test") } else { format!("{stem}_{count}_test") };
        let about = printable(&format!("{}:{}: {}", finding.file, finding.line, finding.message));
        let test = Atom::new(&test);
        text += &format!(
            "\n%% {about}\n{test}() ->\n    ?assertNotException(error, {reason}, {call}).\n"
        );
    }
    text
}

/// A name that is safe in a path.
fn plain(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).take(MAX_NAME).collect()
}
