//! `falsify explain`.

use clap::builder::{PossibleValue, PossibleValuesParser};
use falsify_diagnostics::explain::{self, Page};

use super::Outcome;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The word in a finding's brackets, such as badmatch
    #[arg(hide_possible_values = true, value_parser = kinds())]
    kind: Option<String>,
}

fn kinds() -> PossibleValuesParser {
    PossibleValuesParser::new(explain::pages().map(|page| PossibleValue::new(page.kind)))
}

pub fn run(args: Args) -> Outcome {
    let line = |page: Page| format!("{:18} {}\n", page.kind, page.summary());
    let text = match args.kind.as_deref().and_then(explain::find) {
        Some(page) => plain(page),
        None => explain::pages().map(line).collect(),
    };
    terminal::print(&text)?;
    Ok(0)
}

/// The page with its examples indented, where the Markdown has fences.
fn plain(page: Page) -> String {
    let mut out = format!("{}: ", page.kind);
    let mut in_code = false;
    for line in page.text.lines() {
        if line.starts_with("```") {
            in_code = !in_code;
        } else {
            out += &format!("{}{line}\n", if in_code && !line.is_empty() { "    " } else { "" });
        }
    }
    out
}
