//! Values that the project builds on some path, and that the code they come to refuses. Warnings only.

use rustc_hash::FxHashSet;

use super::describe::Describer;
use crate::analysis::Analysis;
use crate::summary::Basis;
use crate::{Finding, flow};

/// Gives the findings, and what was read for them. `earlier` are the findings so far: a crash at the
/// same place says more. Tests hand over bad values on purpose, so they are not searched.
pub fn check(analysis: &mut Analysis, earlier: &[Finding]) -> (Vec<Finding>, Basis) {
    if !analysis.code.believes_all() || analysis.code.is_in_tests() {
        return Default::default();
    }
    let crashes = earlier.iter().filter(|it| it.is_failure());
    let (found, basis) =
        flow::unhandled_values(analysis, &crashes.clone().map(|it| it.location.span).collect());
    let mut told = FxHashSet::from_iter(
        crashes.flat_map(|it| [it.location.clone(), it.fault.location.clone()]),
    );
    let (mut describer, mut origins) = (Describer::new(analysis), FxHashSet::default());
    let mut findings = Vec::from_iter(found.iter().filter_map(|it| describer.unhandled(it)));
    // One line that builds a value, and one operation that refuses some, each get one warning.
    findings.retain(|it| {
        let is_new = !told.contains(&it.location)
            && !told.contains(&it.fault.location)
            && origins.insert(it.built_at.clone());
        is_new && told.insert(it.fault.location.clone())
    });
    (findings, basis)
}
