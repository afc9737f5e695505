//! Checks each file under `tests/fixtures` against the expectations in its comments.
//! `tests/fixtures/README.md` has their syntax.

use std::path::{Path, PathBuf};

use falsify_diagnostics::Report;
use falsify_driver::check;
use falsify_project::{Define, Settings};
use pretty_assertions::Comparison;
use walkdir::WalkDir;

/// One finding or problem: its file and line, its words, and text that its message holds.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Remark(String, u32, String, String);

#[test]
fn fixtures_get_what_they_expect_and_nothing_else() {
    let wanted = std::env::var("FIXTURE").unwrap_or_default();
    let mut fixtures = fixtures();
    fixtures.retain(|path| path.to_string_lossy().contains(&wanted));
    assert!(!fixtures.is_empty(), "no fixture's path holds {wanted:?}");
    let failures = falsify_project::threads::map(2, &fixtures, |fixture| run(fixture));
    let failures: Vec<String> = failures.into_iter().flatten().collect();
    assert!(failures.is_empty(), "{} fixtures fail:\n\n{}", failures.len(), failures.join("\n"));
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures").canonicalize().unwrap()
}

/// Single files, and the folders that are checked as a whole.
fn fixtures() -> Vec<PathBuf> {
    let is_whole = |dir: &Path| ["TOGETHER", "rebar.config"].iter().any(|m| dir.join(m).is_file());
    let outermost = |file: PathBuf| {
        let whole = file.ancestors().take_while(|dir| *dir != root()).filter(|dir| is_whole(dir));
        whole.last().unwrap_or(&file).to_owned()
    };
    let mut all: Vec<PathBuf> = files(&root(), &["erl", "lc"]).into_iter().map(outermost).collect();
    all.dedup();
    all
}

fn files(under: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let all = WalkDir::new(under).sort_by_file_name().into_iter().map(|e| e.unwrap().into_path());
    all.filter(|path| extensions.iter().any(|e| path.extension() == Some(e.as_ref()))).collect()
}

fn run(fixture: &Path) -> Option<String> {
    let mut settings =
        Settings { root: Some(root()), jobs: Some(1), ..Settings::for_paths([fixture]) };
    let mut expected = Vec::new();
    for path in files(fixture, &["erl", "hrl", "lc"]) {
        let file = path.strip_prefix(root()).unwrap().to_string_lossy();
        for (line, text) in (1..).zip(std::fs::read_to_string(&path).unwrap().lines()) {
            if let Some(directive) = text.strip_prefix("%!! ") {
                configure(&mut settings, directive);
                continue;
            }
            for remark in text.split("%! ").skip(1) {
                let (words, quoted) = remark.split_once('"').unwrap_or((remark, ""));
                let quoted = quoted.trim_end().strip_suffix('"').unwrap_or(quoted);
                expected.push(Remark(file.to_string(), line, words.trim().into(), quoted.into()));
            }
        }
    }
    let mut found = remarks(&check(&settings).unwrap());
    // The most particular expectations choose first.
    expected.sort_by_key(|remark| std::cmp::Reverse(remark.3.len()));
    expected.retain(|Remark(file, line, words, text)| {
        let meets = |r: &Remark| (&r.0, &r.1, &r.2) == (file, line, words) && r.3.contains(text);
        found.iter().position(meets).map(|at| found.remove(at)).is_none()
    });
    expected.sort();
    let lines = |remarks: &[Remark]| -> Vec<String> {
        remarks
            .iter()
            .map(|Remark(file, line, words, text)| format!("{file}:{line}: {words} {text}"))
            .collect()
    };
    (expected != found).then(|| {
        let (missing, unexpected) = (lines(&expected), lines(&found));
        format!(
            "{}: missing < > unexpected\n{}",
            fixture.display(),
            Comparison::new(&missing, &unexpected)
        )
    })
}

fn configure(settings: &mut Settings, directive: &str) {
    match directive.trim().split_once(' ') {
        Some(("warn", kind)) => settings.warn.push(kind.into()),
        Some(("no-warn", kind)) => settings.no_warn.push(kind.into()),
        Some(("define", text)) => settings.compile.defines.push(Define::parse(text)),
        Some(("depth", depth)) => settings.depth = Some(depth.parse().unwrap()),
        _ => panic!("unknown directive: {directive}"),
    }
}

fn remarks(report: &Report) -> Vec<Remark> {
    let findings = report.findings.iter().map(|f| {
        Remark(
            f.file.clone(),
            f.line,
            format!("{} {}", f.severity.name(), f.kind),
            f.message.clone(),
        )
    });
    let problems = report.problems.iter();
    let problems = problems
        .map(|p| Remark(p.file.clone(), p.line.max(1), "problem".into(), p.message.clone()));
    findings.chain(problems).collect()
}
