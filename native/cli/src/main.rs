//! The `falsify` command.

mod commands;
mod options;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// The analysis makes many small allocations, which this serves faster than the system does.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Finds certain crashes in Erlang.
#[derive(Parser)]
#[command(name = "falsify", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check files and folders for certain crashes
    Check(Box<commands::check::Args>),
    /// Run Dialyzer too, and show what each finds side by side
    Compare(Box<commands::compare::Args>),
    /// Explain a kind of finding, or list the kinds
    Explain(commands::explain::Args),
    /// Show what each function returns, and when it must crash
    Types(Box<commands::types::Args>),
    /// Print a module as λC
    Desugar(Box<commands::desugar::Args>),
    /// Run a λC program
    Run(commands::run::Args),
    /// Print a completion script for a shell
    Completions(commands::completions::Args),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Check(args) => commands::check::run(*args),
        Command::Compare(args) => commands::compare::run(*args),
        Command::Explain(args) => commands::explain::run(args),
        Command::Types(args) => commands::types::run(*args),
        Command::Desugar(args) => commands::desugar::run(*args),
        Command::Run(args) => commands::run::run(args),
        Command::Completions(args) => commands::completions::run(args),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        terminal::complain(&error.to_string());
        2
    }))
}
