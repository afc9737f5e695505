//! Runs falsify and Dialyzer on the same code, and sorts what they say into three groups.
//!
//! Dialyzer's text is read ([`reader`]), its echoes are folded into causes ([`causes`]), and the
//! causes are paired with findings ([`pairing`]). Invariant: each finding, and each warning in a
//! file that was checked, appears exactly once in the result.

mod causes;
mod html;
mod outline;
mod pairing;
mod plt;
mod reader;
mod runner;
mod terminal;
mod warning;

use std::time::Instant;

use falsify_diagnostics::render::Style;
use falsify_diagnostics::{Problem, counted};
use falsify_driver::check_each_place;
use falsify_project::{Error, Settings, Workspace, threads};
use serde::Serialize;

use self::outline::Outline;
use self::pairing::Row;
pub use self::plt::Plt;
pub use self::reader::{SavedRun, read_dialyzer_output};

/// What is serialised here is the JSON format, a promise to users.
#[derive(Debug, Serialize)]
pub struct Comparison {
    version: u32,
    both: Vec<Row>,
    only_falsify: Vec<Row>,
    only_dialyzer: Vec<Row>,
    problems: Vec<Problem>,
    summary: Summary,
    #[serde(skip)]
    status: u8,
}

#[derive(Debug, Serialize)]
struct Summary {
    files: usize,
    lines: usize,
    falsify_seconds: f64,
    /// Without the building of its PLT. A saved run may not tell.
    dialyzer_seconds: Option<f64>,
    /// Echoes included.
    dialyzer_warnings: usize,
    /// Warnings in files that were not checked, which are left out.
    dialyzer_elsewhere: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Pretty,
    Json,
    Html,
}

impl Format {
    pub const NAMES: [&str; 3] = ["pretty", "json", "html"];

    pub fn from_name(name: &str) -> Option<Format> {
        let all = [Format::Pretty, Format::Json, Format::Html];
        Format::NAMES.iter().position(|known| *known == name).map(|at| all[at])
    }
}

/// Compares with the `dialyzer` on the `PATH`. `tell` is given a line before each slow step.
pub fn with_dialyzer(
    settings: &Settings,
    plt: &Plt,
    tell: &(dyn Fn(&str) + Sync),
) -> Result<Comparison, Error> {
    compare(settings, |workspace, outline| runner::run(workspace, outline, plt, tell))
}

/// Compares with what Dialyzer printed earlier. It starts no process.
pub fn with_saved_run(settings: &Settings, run: SavedRun) -> Result<Comparison, Error> {
    compare(settings, |_, _| Ok((run, Vec::new())))
}

fn compare(
    settings: &Settings,
    dialyzer: impl FnOnce(&Workspace, &Outline) -> Result<(SavedRun, Vec<Problem>), Error> + Send,
) -> Result<Comparison, Error> {
    threads::with_stack(|| {
        let start = Instant::now();
        let mut workspace = Workspace::load(settings)?;
        // What a baseline holds back would be credited to Dialyzer alone.
        workspace.forget_baseline();
        // Dialyzer speaks of each place by itself.
        let mut report = check_each_place(&workspace)?;
        let falsify_seconds = start.elapsed().as_secs_f64();
        let mut outline = Outline::default();
        workspace.modules().for_each(|(module, _)| outline.add(module));
        let (run, problems) = dialyzer(&workspace, &outline)?;
        report.problems.extend(problems);
        report.problems.sort_unstable();
        let status = report.exit_status();

        let (warnings, dialyzer_elsewhere) = outline.place(run.warnings);
        let mut rows = pairing::pair(report.findings, causes::fold(&warnings, &outline), &outline);
        rows.sort_by(|a, b| a.place().cmp(&b.place()));
        let only_falsify = rows.extract_if(.., |row| row.dialyzer.is_empty()).collect();
        let only_dialyzer = rows.extract_if(.., |row| row.falsify.is_empty()).collect();
        let summary = Summary {
            files: report.summary.files,
            lines: report.summary.lines,
            falsify_seconds,
            dialyzer_seconds: run.seconds,
            dialyzer_warnings: warnings.len(),
            dialyzer_elsewhere,
        };
        Ok(Comparison {
            version: 1,
            both: rows,
            only_falsify,
            only_dialyzer,
            problems: report.problems,
            summary,
            status,
        })
    })?
}

impl Comparison {
    pub fn render(&self, format: Format, style: &Style) -> String {
        match format {
            Format::Pretty => terminal::render(self, style),
            Format::Json => serde_json::to_string_pretty(self).expect("this is plain data") + "\n",
            Format::Html => html::render(self, style),
        }
    }

    /// That of `falsify check`: what Dialyzer alone says fails no run.
    pub fn exit_status(&self) -> u8 {
        self.status
    }

    fn groups(&self) -> [(&'static str, &[Row]); 3] {
        [
            ("Both", &self.both),
            ("Only falsify", &self.only_falsify),
            ("Only Dialyzer", &self.only_dialyzer),
        ]
    }

    /// The size of the code, the two times, and what was folded or left out, in sentences.
    fn remarks(&self) -> Vec<String> {
        let summary = &self.summary;
        let dialyzer = match summary.dialyzer_seconds {
            Some(seconds) => format!("Dialyzer took {seconds:.2} s with its PLT ready"),
            None => "Dialyzer's time is not in its saved output".into(),
        };
        let mut remarks = vec![format!(
            "{} ({}): falsify took {:.2} s; {dialyzer}.",
            counted(summary.files, "file"),
            counted(summary.lines, "line"),
            summary.falsify_seconds
        )];
        let rows = self.both.len() + self.only_dialyzer.len();
        if rows < summary.dialyzer_warnings {
            let warnings = counted(summary.dialyzer_warnings, "warning");
            remarks.push(format!("Dialyzer's {warnings} come from {}.", counted(rows, "cause")));
        }
        if summary.dialyzer_elsewhere > 0 {
            let warnings = counted(summary.dialyzer_elsewhere, "warning");
            remarks.push(format!(
                "Left out: {warnings} from Dialyzer in files that were not checked."
            ));
        }
        remarks
    }
}
