//! Checks a module: visits each body in every context that reaches it, and judges what it saw.
//!
//! Invariant: every real call of a body lies within one of the contexts that it was visited in. So
//! a site that failed on every visit fails whenever it is reached.
//!
//! Each check is a function from the [`observations::Observations`] to its verdicts, and none sees another's state.

mod blame;
mod callbacks;
mod cascade;
mod contexts;
mod contracts;
mod dead;
mod describe;
mod escape;
mod formats;
mod inherent;
mod missing;
mod misspelt;
mod observations;
mod protections;
mod rebinding;
mod requests;
mod starts;
mod tails;
mod unhandled;

use falsify_lambda::Atom;

use self::inherent::Inherent;
use crate::analysis::Analysis;
use crate::code::Code;
use crate::summary::{Basis, Premise};
use crate::{Assumption, Finding, ModuleReport, Silence};

/// What a check has to say, and what it has chosen not to.
#[derive(Default)]
struct Verdicts {
    findings: Vec<Finding>,
    silences: Vec<Silence>,
}

impl Verdicts {
    fn add(&mut self, other: Verdicts) {
        self.findings.extend(other.findings);
        self.silences.extend(other.silences);
    }
}

/// Gives the report, and what was believed on the way.
pub fn check(analysis: &mut Analysis) -> (ModuleReport, Vec<Assumption>) {
    let mut inherent = Inherent::default();
    let seen = contexts::explore(analysis, &mut inherent);
    let mut all = blame::check(analysis, &seen, &mut inherent);
    all.findings.extend(requests::check(analysis, &seen));
    all.findings.extend(starts::check(analysis, &seen));
    all.findings.extend(callbacks::check(analysis, &seen));
    all.add(dead::check(analysis, &seen, &mut inherent, &all.findings));
    all.findings.extend(contracts::check(analysis, &seen, &all.findings));
    all.findings.extend(formats::check(analysis, &seen, &all.findings));
    all.findings.extend(rebinding::check(analysis, &all.findings));
    let (unhandled, read) = unhandled::check(analysis, &all.findings);
    all.findings.extend(unhandled);
    all.findings.extend(misspelt::check(analysis, &all.findings));
    all.add(Verdicts { silences: missing::silences(analysis, &seen), ..Verdicts::default() });
    let Verdicts { mut findings, mut silences } = cascade::drop_cascades(analysis, all);

    findings.sort_by_key(|finding| (finding.location.clone(), finding.severity, finding.kind));
    findings.dedup_by(|a, b| a.location == b.location && a.kind == b.kind);
    silences.sort_by_key(|silence| (silence.location.clone(), silence.kind, silence.reason));
    silences.dedup();
    let unknown_calls = missing::unknown_calls(analysis, &seen);
    let code = &analysis.code;
    let functions = (0..code.checked.functions().len()).map(|at| (at, code.checked_function(at)));
    let spent =
        functions.filter(|&(at, id)| analysis.is_over_budget(at) || seen.is_over_budget(code, id));
    let (reads, _) = premises(code, &seen.basis.clone().with(&read));
    let (_, believed) = premises(code, &seen.basis);
    let report = ModuleReport {
        findings,
        silences,
        reads,
        over_budget: spent.map(|(_, id)| code.callee(id).mfa).collect(),
        unknown_modules: missing::unknown_modules(code, &seen),
        unknown_calls,
        later_calls: missing::later_calls(code, &seen),
    };
    (report, believed)
}

/// The modules that were read, and what was believed.
fn premises(code: &Code, basis: &Basis) -> (Vec<Atom>, Vec<Assumption>) {
    let (mut reads, mut believed) = (Vec::new(), Vec::new());
    for premise in code.premises.of(basis) {
        match premise {
            Premise::Module(name) => reads.extend(Some(name).filter(|&it| it != code.checked.name)),
            Premise::Assumption(it) => believed.extend(Some(it).filter(|&it| code.believes(it))),
        }
    }
    reads.sort_unstable_by_key(|name| name.as_str());
    believed.sort_unstable();
    (reads, believed)
}
