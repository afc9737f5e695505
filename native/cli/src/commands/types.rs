//! `falsify types`.

use std::path::PathBuf;

use falsify_driver::calculus::{self, TypesRequest};

use super::{Outcome, report_problems};
use crate::options::Reading;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// .erl, .beam, .lc or escript files, or folders
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    /// Show this function alone
    #[arg(long, value_name = "F/A")]
    function: Option<String>,
    /// Show the type that the paper's rules derive
    #[arg(long)]
    paper: bool,
    /// How to print the types
    #[arg(long, default_value = "pretty", value_parser = ["pretty", "json"])]
    format: String,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: Args) -> Outcome {
    let request = TypesRequest { function: args.function, paper: args.paper };
    let types = calculus::types(&args.reading.settings(&args.paths), &request)?;
    if args.format == "json" {
        terminal::print(&(serde_json::to_string_pretty(&types)? + "\n"))?;
        return Ok(if types.problems.is_empty() { 0 } else { 2 });
    }
    terminal::print(&types.to_text())?;
    Ok(report_problems(types.problems))
}
