//! The order in which inputs are tried.
//!
//! Each input has a rank, and the lowest is tried first. If `f([])` enters a clause that no earlier
//! run entered, its refinements get rank 1. If `f([b])`, of rank 1, does just what an earlier run
//! did, its refinements get rank 5, and theirs rank 9. So a line of inputs that shows nothing
//! new soon dies out.
//!
//! The order depends on the program alone: addresses serve only to tell events apart.

use std::cell::OnceCell;
use std::rc::Rc;

use falsify_lambda::eval::{Machine, Outcome};
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_lambda::value::{Fun, Value};
use falsify_lambda::{Atom, Span};
use rustc_hash::FxHashSet;

use crate::input::{Edit, Fresh, Input};
use crate::queue::{MAX_RANK, Queue};
use crate::refine::{Constants, Refiner};
use crate::source;
use crate::trace::Trace;

const STEPS_PER_RUN: u64 = 20_000;
/// What preparing a run is charged, in steps.
const OVERHEAD: u64 = 100;
/// A witness is small enough to read.
const MAX_PARTS: usize = 160;
const MAX_TEXT: usize = 600;

/// What is added to an input's rank, the lowest of which is tried first.
const NEW_IN_OTP: usize = 1;
const NOTHING_NEW: usize = 4;
const GUESS: usize = 3;

/// One run of the evaluator.
pub struct Trial {
    pub input: Rc<Input>,
    pub outcome: Outcome,
    trace: Trace,
}

impl Trial {
    /// Whether it crashed on a part of the input that nothing had refined.
    pub fn blames_placeholder(&self) -> bool {
        matches!(&self.outcome, Outcome::Raise(raised)
            if self.trace.blames_placeholder(raised.site.function.module, raised.site.span))
    }

    /// Whether it evaluated the term at `span` in `module`.
    pub fn has_entered(&self, module: Atom, span: Span) -> bool {
        self.trace.has_entered(module, span)
    }
}

/// What the searches in one module share.
pub struct Subject<'a> {
    pub program: &'a dyn Program,
    pub module: &'a Module,
    pub constants: OnceCell<Constants>,
}

pub struct Search<'a> {
    subject: &'a Subject<'a>,
    /// The steps that are left.
    pub steps: u64,
    queue: Queue<'a>,
    seen: Seen,
    /// In a fork, what the search that it came from had seen.
    inherited: Option<&'a Seen>,
    /// The last trial, with the rank for its refinements. They are made only when another trial is
    /// asked for.
    unrefined: Option<(Rc<Trial>, usize)>,
}

#[derive(Default)]
struct Seen {
    /// The inputs that were tried, as text.
    inputs: FxHashSet<String>,
    coverage: FxHashSet<(u64, u8)>,
}

impl<'a> Search<'a> {
    pub fn new(subject: &'a Subject<'a>, entries: &[Mfa], steps: u64) -> Self {
        let mut queue = Queue::default();
        for &entry in entries {
            queue.push(1, &Rc::new(Input::unknown(entry)), vec![Edit::new()]);
        }
        Search { subject, steps, queue, seen: Seen::default(), inherited: None, unrefined: None }
    }

    /// A search that goes on from here with the refinements of the last trial before all else.
    /// It leaves this one as it is, and is not to be forked itself.
    pub fn fork(&self) -> Search<'_> {
        Search {
            subject: self.subject,
            steps: self.steps,
            queue: self.queue.fork(),
            seen: Seen::default(),
            inherited: Some(&self.seen),
            unrefined: self.unrefined.as_ref().map(|(trial, _)| (Rc::clone(trial), 0)),
        }
    }

    /// Puts the refinements of the last trial before all else.
    pub fn pursue_last(&mut self) {
        if let Some((_, rank)) = &mut self.unrefined {
            *rank = 0;
        }
    }

    /// Runs the next input, until they or the steps run out.
    pub fn next_trial(&mut self) -> Option<Rc<Trial>> {
        if let Some((trial, rank)) = self.unrefined.take() {
            self.refine(&trial, rank);
        }
        let (rank, input) = self.next_input()?;
        let mut trace = Trace::new(self.subject.module.name, Fresh::beside(input.parts()));
        let allowance = self.steps.min(STEPS_PER_RUN);
        let mut machine = Machine::new(self.subject.program, allowance);
        machine.observer = Some(&mut trace);
        let outcome = machine.run_local(input.function, &input.args);
        self.steps -= allowance - machine.steps;
        let rank = self.rank_after(&trace, rank);
        let trial = Rc::new(Trial { input: Rc::new(input), outcome, trace });
        self.unrefined = Some((Rc::clone(&trial), rank));
        Some(trial)
    }

    /// Notes what a run covered, and gives the rank for its refinements.
    fn rank_after(&mut self, trace: &Trace, own_rank: usize) -> usize {
        let mut rank = own_rank + NOTHING_NEW;
        for (event, is_outside_otp) in trace.coverage() {
            let is_inherited = self.inherited.is_some_and(|seen| seen.coverage.contains(&event));
            if !is_inherited && self.seen.coverage.insert(event) {
                rank = rank.min(if is_outside_otp { 1 } else { own_rank + NEW_IN_OTP });
            }
        }
        rank
    }

    fn next_input(&mut self) -> Option<(usize, Input)> {
        loop {
            let (rank, input) = self.queue.pop()?;
            self.steps = self.steps.checked_sub(OVERHEAD / 10)?;
            if !is_writable(&input) {
                continue;
            }
            let text = source::local_call(&input);
            let is_inherited = self.inherited.is_some_and(|seen| seen.inputs.contains(&text));
            if text.len() <= MAX_TEXT && !is_inherited && self.seen.inputs.insert(text) {
                self.steps = self.steps.checked_sub(OVERHEAD)?;
                return Some((rank, input));
            }
        }
    }

    fn refine(&mut self, Trial { input, outcome, trace }: &Trial, rank: usize) {
        if rank > MAX_RANK {
            return;
        }
        let mut refiner = Refiner::new(input);
        let mut enqueue = |rank, edits: Vec<Edit>| {
            self.steps = self.steps.saturating_sub(edits.len() as u64);
            self.queue.push(rank, input, edits);
        };
        enqueue(rank, refiner.demanded(trace, outcome));
        if rank + GUESS < MAX_RANK {
            let Subject { module, constants, .. } = self.subject;
            enqueue(rank + GUESS, refiner.guesses(constants.get_or_init(|| Constants::of(module))));
        }
    }
}

/// An edit may copy in a value of the program's, such as one of its closures.
fn is_writable(input: &Input) -> bool {
    let parts = input.parts();
    let closure =
        |part: &&Value| matches!(part, Value::Fun(f) if !matches!(**f, Fun::Constant { .. }));
    parts.len() <= MAX_PARTS && !parts.iter().any(closure)
}
