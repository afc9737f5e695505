//! Writes witnesses as EUnit tests that fail while their crashes are there.
//!
//! Invariant: a file is only ever added to. Its tests may have been edited, and those whose crashes
//! are mended are regression tests.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use falsify_diagnostics::render::printable;
use falsify_diagnostics::{Finding, Report};
use falsify_lambda::Atom;

/// The first line of each file. A file that lacks it is someone else's.
const HEADER: &str = "%% Written by `falsify check --emit-tests`.";
/// Leaves room for a suffix in an atom and in a file's name.
const MAX_NAME: usize = 200;

/// What became of one file of tests.
pub enum Emitted {
    Created,
    /// This many tests were added to those that it had.
    Extended(usize),
    /// It has a test for each witness already.
    Kept,
}

/// Gives `<module>_witness_tests.erl` in `folder` a test for each witness of that module.
pub fn emit_tests(report: &Report, folder: &Path) -> io::Result<Vec<(PathBuf, Emitted)>> {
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
    let emit = |(name, findings): (String, Vec<&Finding>)| {
        let path = folder.join(format!("{name}.erl"));
        let emitted = extend(&path, &name, &findings).map_err(|error| explain(&path, error))?;
        Ok((path, emitted))
    };
    suites.into_iter().map(emit).collect()
}

fn extend(path: &Path, module: &str, findings: &[&Finding]) -> io::Result<Emitted> {
    let old = existing(path)?;
    let mut text = old.clone().unwrap_or_else(|| preamble(module));
    let had = without_spaces(&text);
    let mut added = 0;
    for finding in findings {
        let (Some(call), Some(reason)) = (&finding.witness, &finding.witness_reason) else {
            continue;
        };
        let about = printable(&format!("{}:{}: {}", finding.file, finding.line, finding.message));
        // A test is recognised by its call or by its comment, so the user may edit one of them.
        if [&about, call].iter().any(|part| had.contains(&without_spaces(part))) {
            continue;
        }
        let test = free_name(&format!("{}_{}", plain(&finding.function), finding.kind), &text);
        text += &format!(
            "\n%% {about}\n{test}() ->\n    ?assertNotException(error, {reason}, {call}).\n"
        );
        added += 1;
    }
    if old.is_some() && added == 0 {
        return Ok(Emitted::Kept);
    }
    let mut file = fs::File::options().append(true).create_new(old.is_none()).open(path)?;
    file.write_all(&text.as_bytes()[old.as_ref().map_or(0, String::len)..])?;
    Ok(if old.is_some() { Emitted::Extended(added) } else { Emitted::Created })
}

/// The text of the file, if there is one and it may be added to.
fn existing(path: &Path) -> io::Result<Option<String>> {
    let foreign = || io::Error::other("it exists, and falsify did not write it");
    match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Ok(metadata) if !metadata.is_file() => Err(foreign()),
        _ => {
            let text = String::from_utf8_lossy(&fs::read(path)?).into_owned();
            if text.contains(HEADER) { Ok(Some(text)) } else { Err(foreign()) }
        }
    }
}

fn preamble(module: &str) -> String {
    format!(
        "{HEADER}\n%% Each test fails for as long as its crash is there.\n-module({}).\n\n\
         -include_lib(\"eunit/include/eunit.hrl\").\n",
        Atom::new(module)
    )
}

/// `stem_test`, or `stem_2_test` and so on if `text` has that function.
fn free_name(stem: &str, text: &str) -> Atom {
    let mut name = format!("{stem}_test");
    let is_taken = |name: &str| {
        text.lines().any(|line| line.trim_start_matches([' ', '\t', '\'']).starts_with(name))
    };
    for number in 2.. {
        if !is_taken(&name) {
            break;
        }
        name = format!("{stem}_{number}_test");
    }
    Atom::new(&name)
}

/// A formatter may have laid the tests out anew.
fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

/// A name that is safe in a path.
fn plain(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).take(MAX_NAME).collect()
}
