//! `falsify completions`.

use clap::CommandFactory;

use super::Outcome;
use crate::{Cli, terminal};

#[derive(clap::Args)]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "falsify", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(0)
}
