//! Clauses that wait for an atom which nothing builds, where the module builds one almost like it.
//! Warnings only.
//!
//! ```text
//! pause(Pid) -> gen_server:cast(Pid, suspend).
//! change(susppend, State) -> …                    no other clause takes suspend
//! ```
//!
//! The value need not be seen to arrive, so this finds slips behind a message or a table too.

use std::collections::BTreeMap;

use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::{Clause, Term, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Atom, Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::describe::Describer;
use crate::analysis::Analysis;
use crate::name::Name;
use crate::summary::{Refusal, Wanted};
use crate::{Finding, Kind, Operation, Severity};

/// Clauses with more names than this that nothing builds are for data from the outside.
const MOST_IDLE: usize = 16;

/// Among more names than this that start alike, some are bound to be near any other.
const MOST_ALIKE: usize = 200;

/// Clauses, of which some have a name that the checked code never builds.
struct Choice<'p> {
    function: usize,
    idle: Vec<(&'p Clause, Name)>,
    /// The atoms and the tags of all the clauses.
    taken: FxHashSet<Atom>,
}

/// The first place that builds each atom or tag, by its first letter.
type Built = FxHashMap<Option<char>, BTreeMap<Name, Span>>;

/// `earlier` are the findings so far: one about the same clause says more.
pub fn check(analysis: &mut Analysis, earlier: &[Finding]) -> Vec<Finding> {
    if !analysis.code.believes_all() {
        return Vec::new();
    }
    let choices = choices(analysis);
    let built = if choices.is_empty() { Built::default() } else { built(analysis.code.checked) };
    let mut findings = Vec::new();
    for Choice { function, idle, taken } in choices {
        for (clause, name) in idle {
            let Some((meant, built_at)) = meant(name, &taken, &built) else { continue };
            let is_told = |it: &Finding| {
                it.kind != Kind::UnusedClause
                    && [&it.location, &it.fault.location]
                        .iter()
                        .any(|it| it.span.contains(clause.span))
            };
            if !earlier.iter().any(is_told) {
                let operation = Operation::Misspelt { written: name.atom, meant };
                let refusal = Refusal {
                    built_at,
                    ..Refusal::new(Kind::UnhandledValue, operation, &[], Wanted::Unsaid)
                };
                let fun = analysis.code.checked_function(function);
                findings.push(Describer::new(analysis).finding(
                    fun,
                    clause.span,
                    Severity::Warning,
                    &refusal,
                ));
            }
        }
    }
    findings
}

/// A name like this one that no clause has, with where it is built. Beside `true`, `false` need not be.
fn meant(name: Name, taken: &FxHashSet<Atom>, built: &Built) -> Option<(Atom, Option<Span>)> {
    let answer =
        taken.contains(&true.into()).then_some((Name { atom: false.into(), size: 0 }, None));
    let others = built
        .get(&name.initial())
        .into_iter()
        .flatten()
        .map(|(&other, &place)| (other, Some(place)));
    let mut untaken = answer.into_iter().chain(others).filter(|it| !taken.contains(&it.0.atom));
    untaken.find(|it| name.is_near(it.0)).map(|(other, place)| (other.atom, place))
}

fn choices<'p>(Analysis { code, .. }: &Analysis<'p>) -> Vec<Choice<'p>> {
    let mut choices = Vec::new();
    for (function, definition) in
        code.checked.functions().iter().map(Function::definition).enumerate()
    {
        let Some(definition) = definition else { continue };
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            let clauses = match node {
                Node::Term(Term { kind: TermKind::Match(it), .. }) => &it.clauses,
                Node::Term(Term { kind: TermKind::Receive(it), .. }) => &it.clauses,
                _ => return,
            };
            let names = clauses.iter().flat_map(|clause| {
                clause.patterns.iter().filter_map(Name::of_pattern).map(move |name| (clause, name))
            });
            let is_idle = |(clause, name): &(&Clause, Name)| {
                clause.span.source == Source::Written && code.index.is_idle(*name)
            };
            let idle = Vec::from_iter(names.clone().filter(is_idle));
            if (1..=MOST_IDLE).contains(&idle.len()) {
                choices.push(Choice { function, idle, taken: names.map(|it| it.1.atom).collect() });
            }
        });
    }
    choices
}

fn built(module: &Module) -> Built {
    let mut built = Built::default();
    for definition in module.functions().iter().filter_map(Function::definition) {
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            if let Node::Term(term) = node
                && let Some(name) = Name::of_term(term).filter(|it| it.may_be_slip())
            {
                built.entry(name.initial()).or_default().entry(name).or_insert(term.span);
            }
        });
    }
    built.retain(|_, alike| alike.len() <= MOST_ALIKE);
    built
}
