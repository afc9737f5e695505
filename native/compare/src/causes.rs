//! Folds Dialyzer's echoes into the warnings that they come from.
//!
//! One bad call `area({square, 2})` in `total/0` can give six warnings: the call, "no local
//! return" for `total/0`, for its caller and for `area/1`, a pattern of `area/1` that "can never
//! match", and "will never be called" for what `total/0` would have called next. Each echo is
//! given a parent, and the roots of that forest are the causes.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::outline::Outline;
use crate::warning::{Topic, Warning};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RootWarning {
    #[serde(flatten)]
    pub warning: Warning,
    pub echoes: Vec<Warning>,
}

/// `warnings` are in order of position, and so is the result.
pub fn fold(warnings: &[Warning], outline: &Outline) -> Vec<RootWarning> {
    let folder = Folder::new(warnings, outline);
    let mut parents: Vec<usize> = (0..warnings.len()).collect();
    for at in 0..warnings.len() {
        let mut roots = folder.sources(at).into_iter().map(|source| root(&mut parents, source));
        parents[at] = roots.find(|&root| root != at).unwrap_or(at);
    }
    let mut echoes = vec![Vec::new(); warnings.len()];
    for (at, warning) in warnings.iter().enumerate() {
        let root = root(&mut parents, at);
        echoes[root].extend((root != at).then(|| warning.clone()));
    }
    let causes = warnings
        .iter()
        .cloned()
        .zip(echoes)
        .map(|(warning, echoes)| RootWarning { warning, echoes });
    causes.enumerate().filter(|(at, _)| parents[*at] == *at).map(|(_, cause)| cause).collect()
}

/// The root of a tree in a forest where a root is its own parent.
pub fn root(parents: &mut [usize], mut at: usize) -> usize {
    while parents[at] != at {
        parents[at] = parents[parents[at]];
        at = parents[at];
    }
    at
}

struct Folder<'a> {
    warnings: &'a [Warning],
    outline: &'a Outline,
    /// For each warning, its function.
    functions: Vec<Option<usize>>,
    /// For each function, its warnings.
    within: Vec<Vec<usize>>,
    /// For each function, the functions that call it, each with the line.
    callers: FxHashMap<usize, Vec<(usize, u32)>>,
}

impl<'a> Folder<'a> {
    fn new(warnings: &'a [Warning], outline: &'a Outline) -> Folder<'a> {
        let functions: Vec<_> =
            warnings.iter().map(|warning| outline.function_of(warning)).collect();
        let mut within = vec![Vec::new(); outline.functions.len()];
        for (at, function) in functions.iter().enumerate() {
            function.iter().for_each(|&function| within[function].push(at));
        }
        let mut callers = FxHashMap::<_, Vec<_>>::default();
        for (caller, shape) in outline.functions.iter().enumerate() {
            for &(callee, line) in &shape.calls {
                let callee = outline.position(callee).filter(|&callee| callee != caller);
                callee.iter().for_each(|&at| callers.entry(at).or_default().push((caller, line)));
            }
        }
        Folder { warnings, outline, functions, within, callers }
    }

    /// The warnings that this one may be an echo of, the likeliest first.
    fn sources(&self, at: usize) -> Vec<usize> {
        let Some(function) = self.functions[at] else { return Vec::new() };
        let warning = &self.warnings[at];
        match warning.kind {
            Topic::NoReturn if warning.subject().is_some() => {
                let own = self.stops(function, 0, u32::MAX);
                [own, self.failing_calls_to(function), self.faults_of_callees(function)].concat()
            }
            Topic::NoReturn => self.stops(function, warning.line, u32::MAX),
            Topic::NeverCalled => self.blockers(function),
            // Dialyzer analyses a local function for the arguments that it is given, so it reports
            // bad ones both at the call and where they are refused.
            kind if kind.ends_execution() && self.verdict(function, Topic::NoReturn).is_some() => {
                self.failing_calls_to(function)
            }
            _ => Vec::new(),
        }
    }

    /// What ends execution in a function between two lines. A pattern or guard that fails may be
    /// a mere dead clause, so it comes after the function's other faults.
    fn stops(&self, function: usize, from: u32, to: u32) -> Vec<usize> {
        let own = self.within[function].iter().filter_map(|&at| {
            let Warning { kind, line, .. } = self.warnings[at];
            kind.ends_execution().then_some((
                matches!(kind, Topic::Pattern | Topic::Guard),
                line,
                at,
            ))
        });
        let called = self.outline.functions[function].calls.iter().filter_map(|&(callee, line)| {
            let callee = self.outline.position(callee).filter(|&callee| callee != function)?;
            Some((true, line, self.verdict(callee, Topic::NoReturn)?))
        });
        let mut stops: Vec<_> =
            own.chain(called).filter(|(_, line, _)| (from..=to).contains(line)).collect();
        stops.sort_unstable();
        stops.into_iter().map(|(_, _, at)| at).collect()
    }

    /// What keeps the callers of a function from reaching their calls.
    fn blockers(&self, function: usize) -> Vec<usize> {
        let before = |&(caller, line): &(usize, u32)| {
            let dead = self.verdict(caller, Topic::NeverCalled);
            // A call's arguments run before it, and can stand on later lines.
            dead.into_iter().chain(self.stops(caller, 0, line)).chain(self.stops(
                caller,
                line,
                u32::MAX,
            ))
        };
        self.callers.get(&function).into_iter().flatten().flat_map(before).collect()
    }

    fn faults_of_callees(&self, function: usize) -> Vec<usize> {
        let calls = self.outline.functions[function].calls.iter();
        let callees = calls.filter_map(|&(callee, _)| self.outline.position(callee));
        let warnings = callees.flat_map(|callee| self.within[callee].iter().copied());
        warnings.filter(|&at| self.warnings[at].kind == Topic::FailingCall).collect()
    }

    fn failing_calls_to(&self, function: usize) -> Vec<usize> {
        let name = self.outline.functions[function].name;
        let callers = self.callers.get(&function).into_iter().flatten();
        let warnings = callers.flat_map(|&(caller, _)| self.within[caller].iter().copied());
        let callee = Some((name.module.as_str(), name.name.as_str()));
        warnings.filter(|&at| self.warnings[at].callee() == callee).collect()
    }

    /// The warning of this kind on a named function as a whole.
    fn verdict(&self, function: usize, kind: Topic) -> Option<usize> {
        let is_verdict = |warning: &Warning| warning.kind == kind && warning.subject().is_some();
        self.within[function].iter().copied().find(|&at| is_verdict(&self.warnings[at]))
    }
}
