//! `falsify desugar`.

use std::path::PathBuf;

use falsify_driver::calculus::{self, Syntax};

use super::{Outcome, report_problems};
use crate::options::Reading;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// An .erl, .beam, .lc or escript file
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// Spell out nested patterns, guards and derived forms as the paper's flat matches
    #[arg(long)]
    flat: bool,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: Args) -> Outcome {
    if args.file.is_dir() {
        return Err(format!("{} is a folder: name one file", args.file.display()).into());
    }
    let syntax = if args.flat { Syntax::Flat } else { Syntax::Extended };
    let (text, problems) = calculus::desugar(&args.reading.settings(&[args.file]), syntax)?;
    terminal::print(&text)?;
    Ok(report_problems(problems))
}
