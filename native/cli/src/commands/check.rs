//! `falsify check`.

use std::path::PathBuf;
use std::time::Instant;

use clap::builder::PossibleValuesParser;
use falsify_diagnostics::render::{self, Detail, Format};
use falsify_driver::Emitted;

use super::Outcome;
use crate::options::{Reading, Reporting};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// Folders, and .erl, .beam, .lc or escript files
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How to print the report
    #[arg(long, default_value = "pretty", value_parser = PossibleValuesParser::new(Format::NAMES))]
    format: String,
    /// Name the unknown modules, and the functions that ran out of budget
    #[arg(short, long)]
    verbose: bool,
    /// Write each witness into this folder, as an EUnit test that fails while its crash is there
    #[arg(long, value_name = "DIR")]
    emit_tests: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    reporting: Reporting,
}

pub fn run(args: Args) -> Outcome {
    let start = Instant::now();
    let format = Format::from_name(&args.format).unwrap_or_default();
    let mut settings = args.reading.settings(&args.paths);
    args.reporting.apply(&mut settings);
    settings.exiting = true;
    let progress = terminal::show_progress(&mut settings);
    let report = falsify_driver::check(&settings);
    drop(progress);
    let report = report?;
    terminal::print(&render::render(&report, format, &terminal::style()))?;
    let detail = if args.verbose { Detail::Verbose } else { Detail::Brief };
    terminal::remark(&render::closing(&report, start.elapsed(), detail));
    if let Some(folder) = &args.emit_tests {
        for (path, emitted) in falsify_driver::emit_tests(&report, folder)? {
            let path = render::printable(&path.to_string_lossy());
            terminal::remark(&match emitted {
                Emitted::Created => format!("Wrote {path}\n"),
                Emitted::Extended(1) => format!("Added 1 test to {path}\n"),
                Emitted::Extended(count) => format!("Added {count} tests to {path}\n"),
                Emitted::Kept => format!("Left {path} as it is: it has these tests already\n"),
            });
        }
    }
    Ok(report.exit_status())
}
