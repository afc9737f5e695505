//! `falsify run`.

use std::path::PathBuf;

use falsify_diagnostics::render::printable;
use falsify_driver::calculus::{self, Ending};

use super::{Outcome, report_problems};
use crate::terminal;

const STEPS: u64 = 1_000_000;
/// Each step of a trace writes the whole term.
const TRACED_STEPS: u64 = 1000;

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "FILE.lc")]
    file: PathBuf,
    /// Print each step, with the name of its rule
    #[arg(long)]
    trace: bool,
    /// Stop after this many steps [default: 1000000, or 1000 with --trace]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
}

pub fn run(args: Args) -> Outcome {
    let path = args.file.to_string_lossy();
    if args.file.extension().is_some_and(|extension| extension == "erl" || extension == "beam") {
        return Err(
            format!("{path} is Erlang, and `falsify run` takes λC: see `falsify desugar`").into()
        );
    }
    let bytes =
        std::fs::read(&args.file).map_err(|error| format!("cannot read {path}: {error}"))?;
    let steps = args.steps.unwrap_or(if args.trace { TRACED_STEPS } else { STEPS });
    let mut written = Ok(());
    let mut trace = |rule: &str, term: &str| {
        if written.is_ok() {
            written = terminal::print(&format!("{rule:<13} {term}\n"));
        }
    };
    let trace = args.trace.then_some(&mut trace as _);
    let ending = calculus::run(&path, &String::from_utf8_lossy(&bytes), steps, trace)?;
    written?;
    match ending {
        Ending::Value(value) => Ok(terminal::print(&(printable(&value) + "\n")).map(|()| 0)?),
        Ending::Err => Ok(terminal::print("err\n").map(|()| 1)?),
        Ending::Refused(problem) => Ok(report_problems(vec![problem])),
        Ending::Unfinished(reason) => Err(reason.into()),
    }
}
