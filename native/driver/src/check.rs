//! The main job: from settings to a report.

use crate::{Error, Report, Settings, Workspace, threads};

/// Checks the inputs, on threads of its own. It may be called from any thread, and from many.
pub fn check(settings: &Settings) -> Result<Report, Error> {
    threads::with_stack(|| {
        let workspace = Workspace::load(settings)?;
        Ok(Report { problems: workspace.problems().to_vec(), ..Report::default() })
    })?
}
