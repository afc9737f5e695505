//! The options that several subcommands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use falsify_project::{Define, Settings};

/// How code is found, read and analysed.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading code")]
pub struct Reading {
    /// Look for headers in this folder, as erlc does
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    includes: Vec<PathBuf>,
    /// Define a macro, as erlc does
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Apply this rebar3 profile, as `rebar3 as NAME` does
    #[arg(long = "profile", value_name = "NAME", value_delimiter = ',')]
    profiles: Vec<String>,
    /// Take every function as exported, as erlc +export_all does
    #[arg(long)]
    export_all: bool,
    /// Use the .beam or .erl files in this folder as a library
    #[arg(long = "pa", value_name = "DIR")]
    library_paths: Vec<PathBuf>,
    /// OTP's root folder [default: that of the erl on the PATH]
    #[arg(long, value_name = "DIR")]
    otp: Option<PathBuf>,
    /// Leave out the files and folders that match
    #[arg(long = "exclude", value_name = "GLOB")]
    excludes: Vec<String>,
    /// Unfold each recursion exactly K times before generalising it [default: 2]
    #[arg(long, value_name = "K")]
    depth: Option<u32>,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Reading {
    pub fn settings(&self, paths: &[PathBuf]) -> Settings {
        let mut settings = Settings::for_paths(paths);
        settings.compile.includes = self.includes.clone();
        settings.compile.defines = self.defines.iter().map(|text| Define::parse(text)).collect();
        settings.compile.export_all = self.export_all;
        settings.profiles = self.profiles.clone();
        settings.library_paths = self.library_paths.clone();
        settings.otp = self.otp.clone();
        settings.excludes = self.excludes.clone();
        settings.depth = self.depth;
        settings.jobs = self.jobs.map(NonZeroUsize::get);
        settings
    }
}

/// Which findings are reported, and which fail the run.
#[derive(clap::Args)]
#[command(next_help_heading = "Choosing findings")]
pub struct Reporting {
    /// Turn on a kind of warning, or `all`
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    warn: Vec<String>,
    /// Turn off a kind of warning, or `all`
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    no_warn: Vec<String>,
    /// Exit with status 1 on warnings too
    #[arg(long)]
    warnings_as_errors: bool,
    /// Leave out the findings that this file records
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Record this run's findings in this file
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
}

impl Reporting {
    pub fn apply(&self, settings: &mut Settings) {
        settings.warn = self.warn.clone();
        settings.no_warn = self.no_warn.clone();
        settings.warnings_as_errors = self.warnings_as_errors;
        settings.baseline = self.baseline.clone();
        settings.write_baseline = self.write_baseline.clone();
    }
}
