//! Checks each function of a module in the build that runs it, and keeps as errors only the
//! crashes that no doubt about that build can undo.
//!
//! A macro is *doubtful* if a script that was not run may set it, and to *flip* it is to define it if
//! it was undefined, or the other way round. Say `configure` mentions `FAST` and `DEBUG`, and a crash
//! stands under `-ifndef(FAST)`. With both flipped the crash is gone. Flipping each by itself shows
//! that `FAST` does that and `DEBUG` does not, so the crash is reported as likely "unless the build
//! defines the macro FAST".

use falsify_engine::{Assumption, Finding, ModuleReport};
use falsify_frontend::ExternalMacro;
use falsify_project::{Build, Checked, Runner, View, Workspace};

use crate::running::Running;
use crate::usage;

/// With up to this many doubtful macros each is flipped by itself, as two flips may cancel out.
/// With more, that is done only if flipping all of them undoes a crash.
const FEW_MACROS: usize = 6;
/// No more macros than this are tried one by one, to name those that a crash depends on.
const MAX_TRIALS: usize = 32;
/// How deeply conditions on doubtful macros are followed into each other.
const MAX_ROUNDS: usize = 4;

/// What the engine found in one build.
pub(crate) struct Run<'a> {
    pub(crate) view: View<'a>,
    pub(crate) report: ModuleReport,
}

pub(crate) fn check<'a>(
    workspace: &'a Workspace,
    running: &Running<'a>,
    checked: &'a Checked,
) -> Vec<Run<'a>> {
    let runs = Runs { workspace, running, checked };
    let (mut own, mut tested) = (runs.run(checked.build().clone()), None);
    if !checked.is_test() {
        tested = runs.split_off_tests(&mut own);
    } else if !usage::has_tests(&checked.module) {
        runs.share_with_suites(&mut own);
    }
    let mut all: Vec<Run> = [own].into_iter().chain(tested).collect();
    for run in &mut all {
        runs.judge_private_functions(run);
        runs.doubt(run);
    }
    all
}

struct Runs<'a, 'r> {
    workspace: &'a Workspace,
    running: &'r Running<'a>,
    checked: &'a Checked,
}

impl<'a> Runs<'a, '_> {
    fn run(&self, build: Build) -> Run<'a> {
        self.run_in(self.workspace.view_in(self.checked, build))
    }

    fn run_in(&self, view: View<'a>) -> Run<'a> {
        let report = self.running.check(&view);
        Run { view, report }
    }

    /// Tests that stand among the sources are compiled in every build, but run in the test build.
    fn split_off_tests(&self, run: &mut Run) -> Option<Run<'a>> {
        let tests = usage::for_tests(&self.checked.module);
        let is_in_test = |it: &Finding| tests.contains(&(it.function.name, it.function.arity));
        run.report.findings.retain(|finding| !is_in_test(finding));
        if tests.is_empty() || !self.workspace.knows_test_build(self.checked) {
            return None;
        }
        let mut tested = self.run(run.view.build().for_tests(Runner::Eunit));
        tested.report.findings.retain(is_in_test);
        Some(tested)
    }

    /// A helper module among the tests may serve Common Test alone, which defines other macros than
    /// EUnit does. So its crashes are kept only if they are found in that build too.
    fn share_with_suites(&self, run: &mut Run) {
        let build = run.view.build().for_tests(Runner::CommonTest);
        if crashes(run).next().is_some() && run.view.differs_in(&build, &run.report.reads) {
            let other = self.run(build);
            run.report.findings.retain(|it| !it.kind.is_crash() || other.confirms(it));
        }
    }

    /// Under `export_all` a private function is entered with any term. If the module calls it, a
    /// crash in it is kept only if it is also found with the exports as written: those calls may
    /// expect the crash.
    fn judge_private_functions(&self, run: &mut Run<'a>) {
        let view = crashes(run).next().and_then(|_| run.view.with_written_exports());
        let Some(view) = view else { return };
        let private = usage::used_privately(view.own());
        let is_at_stake = |it: &Finding| {
            it.kind.is_crash() && private.contains(&(it.function.name, it.function.arity))
        };
        if run.report.findings.iter().any(is_at_stake) {
            let written = self.run_in(view);
            run.report.findings.retain(|it| !is_at_stake(it) || written.confirms(it));
        }
    }

    /// Turns each crash that goes away when doubtful macros are flipped into a likely crash, which
    /// names those macros.
    fn doubt(&self, run: &mut Run) {
        if crashes(run).next().is_none() {
            return;
        }
        let Some((macros, all_flipped)) = self.flip_all(run) else { return };
        let undone_in = |other: &Run| -> Vec<usize> {
            crashes(run).filter(|(_, crash)| !other.confirms(crash)).map(|(at, _)| at).collect()
        };
        let undone_by = |flipped: &[ExternalMacro]| undone_in(&self.flip(run, flipped));
        let mut unexplained = undone_in(&all_flipped);
        let mut causes: Vec<(usize, ExternalMacro)> = Vec::new();
        if macros.len() > 1 && (macros.len() <= FEW_MACROS || !unexplained.is_empty()) {
            for &single in macros.iter().take(MAX_TRIALS) {
                causes.extend(undone_by(&[single]).into_iter().map(|at| (at, single)));
            }
            unexplained.retain(|at| causes.iter().all(|(explained, _)| explained != at));
        }
        if !unexplained.is_empty() {
            // It takes several flips together. Leave out each one that makes no difference.
            let mut needed = macros.clone();
            for spare in macros.iter().take(MAX_TRIALS).filter(|_| macros.len() > 1) {
                let fewer: Vec<_> = needed.iter().copied().filter(|it| it != spare).collect();
                let undone = undone_by(&fewer);
                if unexplained.iter().all(|at| undone.contains(at)) {
                    needed = fewer;
                }
            }
            causes
                .extend(unexplained.iter().flat_map(|&at| needed.iter().map(move |&it| (at, it))));
        }
        for (at, ExternalMacro { name, defined, .. }) in causes {
            run.report.findings[at].assume(Assumption::Macro { name, defined });
        }
    }

    /// The doubtful macros, if there are any, and the run in which all of them are flipped.
    fn flip_all(&self, run: &Run) -> Option<(Vec<ExternalMacro>, Run<'a>)> {
        let (mut macros, mut found, mut last) = (Vec::new(), run.doubtful_macros(), None);
        // A flip may open a branch that tests further macros.
        for _ in 0..MAX_ROUNDS {
            if found.is_empty() {
                break;
            }
            macros.append(&mut found);
            found = last.insert(self.flip(run, &macros)).doubtful_macros();
            found.retain(|new| macros.iter().all(|known| known.name != new.name));
        }
        Some((macros, last?))
    }

    fn flip(&self, run: &Run, macros: &[ExternalMacro]) -> Run<'a> {
        self.run(run.view.build().flipping(macros.iter().map(|external| external.name)))
    }
}

impl Run<'_> {
    fn doubtful_macros(&self) -> Vec<ExternalMacro> {
        self.view.doubtful_macros(&self.report.reads)
    }

    /// Whether this run has the same crash, on no more assumptions.
    fn confirms(&self, crash: &Finding) -> bool {
        // A span's number for its file depends on which headers were read.
        let place = |it: &Finding| {
            (it.location.path.clone(), it.location.span.line, it.location.span.column, it.function)
        };
        self.report.findings.iter().any(|own| {
            own.kind == crash.kind
                && place(own) == place(crash)
                && own.assumes.iter().all(|assumption| crash.assumes.contains(assumption))
        })
    }
}

/// The crashes of a run, each with its position among the findings.
fn crashes<'r>(run: &'r Run) -> impl Iterator<Item = (usize, &'r Finding)> {
    run.report.findings.iter().enumerate().filter(|(_, finding)| finding.kind.is_crash())
}
