//! Processes that are started with a function which is not there to be called.
//!
//! ```text
//! start() -> spawn(?MODULE, loop, [0]).      the new process dies of undef, unless loop/1 is exported
//! ```

use falsify_lambda::Source;
use falsify_lambda::term::Mfa;

use super::describe::Describer;
use super::observations::{Always, Call, Observations};
use crate::analysis::Analysis;
use crate::code::Target;
use crate::node::NodeId;
use crate::reasons::Reasons;
use crate::summary::{Basis, Refusal, Wanted};
use crate::{Finding, Kind, Operation, Severity};

/// The starts whose function was missing on every visit, each with the first that was.
pub type Starts<'p> = Always<NodeId, (Call<'p>, Operation)>;

pub fn observe<'p>(
    analysis: &mut Analysis<'p>,
    starts: &mut Starts<'p>,
    basis: &mut Basis,
    call: Call<'p>,
) {
    let key = NodeId::of(call.term);
    match missing(analysis, basis, &call) {
        Some(operation) => starts.went_wrong(key, (call, operation), |first, (next, _)| {
            first.0.protection.gated |= next.protection.gated;
        }),
        None => starts.went_well(key),
    }
}

fn missing(
    Analysis { types, code, .. }: &mut Analysis,
    basis: &mut Basis,
    call: &Call,
) -> Option<Operation> {
    let (module, name) = (types.as_atom(call.args[0])?, types.as_atom(call.args[1])?);
    let mfa = Mfa { module, name, arity: types.fixed_list(call.args[2])?.len() as u32 };
    let id = code.resolve_computed(mfa);
    basis.add(code.basis(id));
    let exists = match code.callee(id).target {
        Target::Missing => false,
        Target::Private => true,
        _ => return None,
    };
    (!code.may_exist(mfa, code.checked)).then_some(Operation::Start { function: mfa, exists })
}

/// No handler of the starter's catches such a crash. A test may start a process in order to see it die.
pub fn check(analysis: &mut Analysis, seen: &Observations) -> Vec<Finding> {
    let is_certain = |(call, _): &&(Call, Operation)| {
        !analysis.code.is_in_tests()
            && call.term.span.source != Source::Generated
            && !seen.is_over_budget(&analysis.code, call.fun)
            && !seen.protection(call.fun, call.protection).gated.contains(Reasons::of(Kind::Undef))
    };
    let certain = Vec::from_iter(seen.starts.iter().filter(is_certain));
    let mut describer = Describer::new(analysis);
    let findings = certain.into_iter().map(|(call, operation)| {
        let refusal = Refusal::new(Kind::Undef, operation.clone(), &[], Wanted::Unsaid);
        describer.finding(call.fun, call.term.span, Severity::Error, &refusal)
    });
    findings.collect()
}
