//! Tells a slip in a module's name from a dependency that has yet to be fetched or generated.
//!
//! A call is a slip if just one module has nearly that name, and exports all that is called of it.
//! `shop_reponse` is a slip for `shop_response`. `gen_server2` is a fork, and `ejson` is not `sjson`.

use std::collections::BTreeSet;

use falsify_engine::{Finding, ModuleReport, Operation, Release};
use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_project::View;

/// A name of this length may be two edits away, if its first word is right.
const LONG_NAME: usize = 12;
/// Any shorter name is one edit away from too many others.
const SHORTEST_NAME: usize = 4;

/// Moves the calls that are slips to the findings.
pub(crate) fn add_slips(view: &View, release: Release, report: &mut ModuleReport) {
    let called = |finding: &Finding| match finding.fault.operation {
        Operation::Absent { called, .. } => Some(called),
        _ => None,
    };
    let calls = std::mem::take(&mut report.unknown_calls);
    let functions = BTreeSet::from_iter(calls.iter().filter_map(called));
    let functions = Vec::from_iter(functions);
    for of_module in functions.chunk_by(|a, b| a.module == b.module) {
        let Some(meant) = meant(view, release, of_module) else { continue };
        report.reads.push(meant);
        for mut call in calls.iter().cloned() {
            if let Some(called) = called(&call).filter(|it| it.module == of_module[0].module) {
                call.fault.operation = Operation::Absent { called, meant: Some(meant) };
                report.findings.push(call);
            }
        }
    }
}

/// `functions` are of one unknown module.
fn meant(view: &View, release: Release, functions: &[Mfa]) -> Option<Atom> {
    let unknown = functions[0].module.as_str();
    let alike = BTreeSet::from_iter(view.module_names().filter(|name| is_near(unknown, name)));
    // The module is there, but it is not certain which of that name is meant.
    if alike.contains(unknown) {
        return None;
    }
    let has_all = |module: &&Module| {
        let is_exported =
            |it: &Mfa| module.function(it.name, it.arity).is_some_and(|it| it.exported);
        // A later OTP may have split a module, as `dialyzer_cplt` came from `dialyzer_plt`.
        functions.iter().all(is_exported) && !(module.otp && release == Release::Newer)
    };
    let modules = alike.into_iter().filter_map(|name| view.module(Atom::new(name)));
    match Vec::from_iter(modules.filter(has_all))[..] {
        [only] => Some(only.name),
        _ => None,
    }
}

/// Another first letter is another project, and another digit is another version.
fn is_near(unknown: &str, name: &str) -> bool {
    if unknown.bytes().next() != name.bytes().next() || unknown.len().abs_diff(name.len()) > 2 {
        return false;
    }
    let edits = match unknown.len() {
        LONG_NAME.. if unknown.split('_').next() == name.split('_').next() => 2,
        SHORTEST_NAME.. => 1,
        _ => 0,
    };
    let letters = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
    unknown == name
        || strsim::osa_distance(unknown, name) <= edits && letters(unknown) != letters(name)
}
