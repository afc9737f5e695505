//! Tells a slip in a module's name from a dependency that has yet to be fetched or generated.
//!
//! A call is a slip if just one module has nearly that name, and exports all that is called of it.
//! `shop_reponse` is a slip for `shop_response`. `gen_server2` is a fork, and `ejson` is not `sjson`.
//!
//! Outside the tests, two weaker signs count too, unless the project may make the module itself, as it
//! surely does if several modules call it. One is a name that starts with the project's own. The other needs every dependency to be at hand: just one
//! module differs from the name in one word, and exports all that is called.

use std::collections::BTreeSet;

use falsify_engine::{Finding, Index, ModuleReport, Operation, Release};
use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_project::{Absence, View};

/// A name of this length may be two edits away, if its first word is right.
const LONG_NAME: usize = 12;
/// Any shorter name is one edit away from too many others.
const SHORTEST_NAME: usize = 4;

/// Moves the calls that are slips to the findings.
pub(crate) fn add_slips(view: &View, index: &Index, release: Release, report: &mut ModuleReport) {
    let called = |finding: &Finding| match finding.fault.operation {
        Operation::Absent { called, .. } => Some(called),
        _ => None,
    };
    let calls = std::mem::take(&mut report.unknown_calls);
    let functions = BTreeSet::from_iter(calls.iter().filter_map(called));
    let functions = Vec::from_iter(functions);
    for of_module in functions.chunk_by(|a, b| a.module == b.module) {
        let Some(Slip { meant }) = slip(view, index, release, of_module) else { continue };
        report.reads.extend(meant);
        for mut call in calls.iter().cloned() {
            if let Some(called) = called(&call).filter(|it| it.module == of_module[0].module) {
                call.fault.operation = Operation::Absent { called, meant };
                report.findings.push(call);
            }
        }
    }
}

struct Slip {
    meant: Option<Atom>,
}

/// `functions` are of one unknown module.
fn slip(view: &View, index: &Index, release: Release, functions: &[Mfa]) -> Option<Slip> {
    let unknown = functions[0].module;
    let named = |is_alike: fn(&str, &str) -> bool| {
        BTreeSet::from_iter(view.module_names().filter(|name| is_alike(unknown.as_str(), name)))
    };
    let near = named(is_near);
    // The module is there, but it is not certain which of that name is meant.
    if near.contains(unknown.as_str()) {
        return None;
    }
    if let meant @ Some(_) = only_exporter(view, release, near, functions) {
        return Some(Slip { meant });
    }
    // Tests make modules as they run, and a dependency may hold what `protoc` makes for the project.
    if view.build().tests.is_some() || unknown.as_str().ends_with("_pb") {
        return None;
    }
    let absence = view.absence(unknown)?;
    let meant = only_exporter(view, release, named(differs_in_one_word), functions);
    let is_slip = (absence == Absence::OwnPrefix || meant.is_some())
        && !index.has_many_users(unknown)
        && !view.may_make(unknown);
    is_slip.then_some(Slip { meant })
}

/// The one of these modules that exports all the functions.
fn only_exporter(
    view: &View,
    release: Release,
    alike: BTreeSet<&str>,
    functions: &[Mfa],
) -> Option<Atom> {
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
        || strsim::osa_distance(unknown, name) <= edits
            && letters(unknown) != letters(name)
            && !replaces_a_word(unknown, name)
}

/// `shop_db_item` is another part of a system than `shop_ui_item`.
fn replaces_a_word(unknown: &str, name: &str) -> bool {
    let mut words = unknown.split('_').zip(name.split('_'));
    words.any(|(a, b)| a.len() > 1 && a.len() == b.len() && strsim::osa_distance(a, b) == a.len())
}

fn differs_in_one_word(unknown: &str, name: &str) -> bool {
    let words = |name| str::split(name, '_');
    unknown.contains('_')
        && words(unknown).count() == words(name).count()
        && words(unknown).zip(words(name)).filter(|(a, b)| a != b).count() == 1
}
