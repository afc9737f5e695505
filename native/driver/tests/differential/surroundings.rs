//! A function's findings depend on the code that it reads: not on where it stands in its module, on
//! what else is there, on which other modules are checked, or on the number of threads.

use std::fmt::Write;

use falsify_driver::check;
use falsify_project::Settings;
use fastrand::Rng;
use pretty_assertions::assert_eq;

use crate::generate::{self, Program};
use crate::setting;

/// Functions that nothing calls, and that would drain any fuel which they shared with the others.
fn padding(rng: &mut Rng) -> Vec<String> {
    let list = |length: usize| (0..length).map(|n| n.to_string()).collect::<Vec<_>>().join(", ");
    let pad = |at: usize| match rng.u8(..3) {
        0 => format!("pad{at}() -> [{}].\n", list(rng.usize(..400))),
        1 => format!(
            "pad{at}(X) -> {{string:trim(X), lists:usort([X, {}]), maps:module_info()}}.\n",
            list(3)
        ),
        _ => format!(
            "pad{at}() -> pad{at}([{}], 0).\npad{at}([], N) -> N;\npad{at}([H | T], N) -> pad{at}(T, N + H).\n",
            list(rng.usize(1..100))
        ),
    };
    (0..4).map(pad).collect()
}

/// Each finding on these programs, without its position, when they are written out by `lay_out`.
fn findings(
    programs: &[Program],
    jobs: usize,
    mut lay_out: impl FnMut(&Program) -> Vec<String>,
) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    for program in programs {
        let attributes = program.source.strip_suffix(&program.functions.concat()).unwrap();
        let name = format!("program{}", program.seed);
        let text = (attributes.to_owned() + &lay_out(program).concat()).replace("program", &name);
        std::fs::write(folder.path().join(name + ".erl"), text).unwrap();
    }
    let settings = Settings {
        jobs: Some(jobs),
        warn: vec!["all".into()],
        ..Settings::for_paths([folder.path()])
    };
    let report = check(&settings).unwrap();
    assert_eq!(report.problems, []);
    let lines = report.findings.iter().map(|it| {
        let mut line =
            format!("{}:{}/{} {} {}", it.module, it.function, it.arity, it.kind, it.message);
        it.trace.iter().for_each(|step| write!(line, " / {}", step.note).unwrap());
        line
    });
    let mut lines = Vec::from_iter(lines);
    lines.sort();
    lines
}

#[test]
fn findings_stay_the_same_beside_any_code() {
    let (first, count) = (setting("FALSIFY_SEED", 1), setting("FALSIFY_PROGRAMS", 200).min(5000));
    let programs = Vec::from_iter((first..first + count).map(generate::program));
    let alone = findings(&programs, 1, |program| program.functions.clone());
    assert!(alone.len() as u64 > count / 4, "too few findings to tell anything");
    for jobs in [2, 5] {
        let rng = &mut Rng::with_seed(first + jobs as u64);
        let crowded = findings(&programs, jobs, |program| {
            let mut functions = [program.functions.clone(), padding(rng)].concat();
            rng.shuffle(&mut functions);
            functions
        });
        assert_eq!(alone, crowded, "on {jobs} threads");
    }
}
