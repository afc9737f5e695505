//! One file for each subcommand, with its `Args` and its `run`.

pub mod check;
pub mod compare;
pub mod completions;
pub mod desugar;
pub mod explain;
pub mod run;
pub mod types;

use falsify_diagnostics::render::{Format, Style, render};
use falsify_diagnostics::{Problem, Report};

/// The exit status, or what is printed before exiting with status 2.
pub type Outcome = Result<u8, Box<dyn std::error::Error + Send + Sync>>;

/// Prints what could not be read on standard error, and gives the exit status.
fn report_problems(problems: Vec<Problem>) -> u8 {
    let report = Report { problems, ..Report::default() };
    crate::terminal::remark(&render(&report, Format::Pretty, &Style::default()));
    report.exit_status()
}
