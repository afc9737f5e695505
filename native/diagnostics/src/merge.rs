//! Makes one warning of all the places that break a declaration in the same way.
//!
//! It comes last, so comments, attributes, switches and the baseline apply to each place by itself.
//!
//! Three calls that each pass an atom to `-spec f(integer())` become one warning at the first of them,
//! "(1 of 3 places)", which lists the other two. A fourth call that passes a string stays apart.

use falsify_engine::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::render::place;
use crate::{Finding, Place, Step};

/// How a finding breaks a `-spec`, a `-callback` or the type of a record's field.
#[derive(Clone, Debug, PartialEq)]
pub struct Breach {
    /// Names the declaration that the code is held to.
    pub(crate) declaration: String,
    /// The same for the findings that are to be merged.
    pub(crate) way: String,
    /// Whether it is a result of a function after the first that breaks the declaration.
    pub(crate) is_further: bool,
}

/// To silence the first result that breaks a function's declaration is to silence the others.
pub fn drop_further_results_of_silenced(findings: &mut Vec<Finding>) {
    let key = |finding: &Finding| {
        Some((finding.module.clone(), finding.kind, finding.breach.as_ref()?.declaration.clone()))
    };
    let is_further = |finding: &Finding| finding.breach.as_ref().is_some_and(|it| it.is_further);
    let firsts = findings.iter().filter(|finding| !is_further(finding));
    let reported: FxHashSet<_> = firsts.filter_map(key).collect();
    findings.retain(|it| !is_further(it) || key(it).is_some_and(|key| reported.contains(&key)));
}

/// `findings` are in order, and each merged warning stands where the place that speaks for it did.
pub fn merge(findings: Vec<Finding>) -> Vec<Finding> {
    let mut ways = FxHashMap::<&str, Vec<usize>>::default();
    for (at, finding) in findings.iter().enumerate() {
        if let Some(breach) = &finding.breach {
            ways.entry(&breach.way).or_default().push(at);
        }
    }
    let groups: Vec<Vec<usize>> = ways.into_values().collect();
    let mut findings: Vec<Option<Finding>> = findings.into_iter().map(Some).collect();
    for group in groups {
        let mut members: Vec<(usize, Finding)> =
            group.into_iter().filter_map(|at| Some((at, findings[at].take()?))).collect();
        // Where a record is built wrongly is nearer the cause than where it is passed on.
        let builds = members.iter().position(|(_, f)| f.kind == Kind::RecordField);
        let (at, first) = members.remove(builds.unwrap_or(0));
        findings[at] = Some(with_places(first, members.into_iter().map(|(_, f)| f).collect()));
    }
    findings.into_iter().flatten().collect()
}

fn with_places(mut first: Finding, others: Vec<Finding>) -> Finding {
    first.places = [&first].into_iter().chain(&others).map(Place::of).collect();
    if others.is_empty() {
        return first;
    }
    let count = format!(" (1 of {} places)", first.places.len());
    first.wording.title += &count;
    first.message = first.wording.message();
    let list: Vec<String> = others.iter().map(|f| place(&f.file, f.line, f.column)).collect();
    first.wording.dialyzer += &format!(" (also at {})", list.join(", "));
    first.trace.extend(others.into_iter().map(|other| {
        let Finding { file, line, column, end_line, end_column, wording, .. } = other;
        let note = format!("here too: {}", wording.label);
        Step { file, line, column, end_line, end_column, note, is_listed: true }
    }));
    first
}
