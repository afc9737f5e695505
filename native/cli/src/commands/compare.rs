//! `falsify compare`.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use falsify_compare::{self as compare, Format, Plt, SavedRun, read_dialyzer_output};
use falsify_diagnostics::render::printable;

use super::Outcome;
use crate::options::Reading;
use crate::terminal;

/// The most that is read of a saved run.
const LONGEST_OUTPUT: u64 = 256 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// Folders, and .erl or .beam files
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How to print the comparison
    #[arg(long, default_value = "pretty", value_parser = PossibleValuesParser::new(Format::NAMES))]
    format: String,
    /// Give Dialyzer this PLT [default: one that is built and cached]
    #[arg(long, value_name = "FILE", group = "dialyzer")]
    plt: Option<PathBuf>,
    /// Build the PLT from these applications alone [default: those that the code calls]
    #[arg(long, value_name = "APP", value_delimiter = ',', group = "dialyzer")]
    plt_apps: Vec<String>,
    /// Read what `dialyzer` or `rebar3 dialyzer` printed, and do not run it; - is standard input
    #[arg(long, value_name = "FILE", group = "dialyzer")]
    dialyzer_output: Option<PathBuf>,
    /// Turn on a kind of falsify's warnings, or `all`
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    warn: Vec<String>,
    /// Turn off a kind of falsify's warnings, or `all`
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    no_warn: Vec<String>,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: Args) -> Outcome {
    let mut settings = args.reading.settings(&args.paths);
    (settings.warn, settings.no_warn) = (args.warn, args.no_warn);
    let plt = match args.plt {
        Some(path) => Plt::File(path),
        None if args.plt_apps.is_empty() => Plt::Automatic,
        None => Plt::Applications(args.plt_apps),
    };
    let tell = |step: &str| terminal::remark(&format!("{}\n", printable(step)));
    let comparison = match &args.dialyzer_output {
        Some(path) => {
            let run = saved_run(path).map_err(|why| format!("{}: {why}", path.display()))?;
            compare::with_saved_run(&settings, run)?
        }
        None => compare::with_dialyzer(&settings, &plt, &tell)?,
    };
    let format = Format::from_name(&args.format).unwrap_or_default();
    terminal::print(&comparison.render(format, &terminal::style()))?;
    Ok(comparison.exit_status())
}

fn saved_run(path: &Path) -> Result<SavedRun, Box<dyn std::error::Error>> {
    let source: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(std::io::stdin()),
        false => Box::new(std::fs::File::open(path)?),
    };
    let mut bytes = Vec::new();
    if source.take(LONGEST_OUTPUT).read_to_end(&mut bytes)? as u64 == LONGEST_OUTPUT {
        return Err(format!("it is longer than {} MiB", LONGEST_OUTPUT >> 20).into());
    }
    Ok(read_dialyzer_output(&String::from_utf8_lossy(&bytes))?)
}
