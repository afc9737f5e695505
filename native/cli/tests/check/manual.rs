//! Runs the examples in the manual, beside a copy of `examples/`.
//!
//! A block whose first line is `%% file: PATH` is written there. In a `console` block, each `$`
//! line is run, and must print the lines after it. `UPDATE=1` writes those lines again.

use std::path::Path;

use falsify_diagnostics::FindingKind;
use pretty_assertions::assert_eq;

use crate::support::{BINARY, Project, Run, assert_holds, repository, updating};

const PAGES: [&str; 9] = [
    "docs/projects.md",
    "docs/compare.md",
    "README.md",
    "docs/command-line.md",
    "docs/formats.md",
    "docs/warnings.md",
    "docs/adoption.md",
    "docs/calculus.md",
    "docs/witnesses.md",
];

#[test]
fn the_examples_print_what_the_pages_show() {
    for page in PAGES {
        let path = repository().join(page);
        let text = std::fs::read_to_string(&path).unwrap();
        let replayed = replay(&text);
        if updating() {
            std::fs::write(&path, &replayed).unwrap();
        } else {
            assert_eq!(text, replayed, "{page}");
        }
    }
}

#[test]
fn each_option_and_warning_is_in_the_manual() {
    let read = |page| std::fs::read_to_string(repository().join(page)).unwrap();
    let help = Project::new().falsify(&["check", "--help"]).out;
    let options =
        help.split_whitespace().filter(|word| word.starts_with("--") && *word != "--help");
    options.for_each(|option| assert_holds(&read("docs/command-line.md"), option));
    for kind in FindingKind::all().filter(|kind| kind.has_switch()) {
        assert_holds(
            &read("docs/warnings.md"),
            &format!("| `{kind}` | {} |", if kind.is_on_by_default() { "on" } else { "off" }),
        );
    }
}

fn replay(page: &str) -> String {
    let project = Project::new();
    Run::of(project.command("cp").arg("-R").arg(repository().join("examples")).arg("."));
    let block = |(at, text): (usize, &str)| {
        let (language, body) = text.split_once('\n').filter(|_| at % 2 == 1).unwrap_or_default();
        if let Some((file, contents)) =
            body.strip_prefix("%% file: ").and_then(|b| b.split_once('\n'))
        {
            project.write(file, format!("%% file: {file}\n{contents}"));
        }
        if language != "console" {
            return text.to_owned();
        }
        let commands = body.lines().filter_map(|line| line.strip_prefix("$ "));
        commands.fold("console\n".to_owned(), |out, line| {
            format!("{out}$ {line}\n{}", run(&project, line))
        })
    };
    page.split("```").enumerate().map(block).collect::<Vec<_>>().join("```")
}

/// What the command prints, with the one figure that varies made constant.
fn run(project: &Project, line: &str) -> String {
    let path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let out = Run::of(
        project.command("sh").args(["-c", &format!("exec 2>&1; {line}")]).env("PATH", path),
    )
    .out;
    let steady = |line: &str| match (
        line.starts_with("Checked "),
        line.split_once(") in "),
        line.split_once(" s: "),
    ) {
        (true, Some((start, _)), Some((_, end))) => format!("{start}) in 0.01 s: {end}\n"),
        _ => format!("{line}\n"),
    };
    out.lines().map(steady).collect()
}
