//! The order in which inputs are tried.
//!
//! An input is refined soonest if its run did something that no earlier run did. The order depends
//! on the program alone: addresses serve only to tell events apart.

use std::cell::OnceCell;
use std::collections::{BTreeMap, VecDeque};

use falsify_lambda::eval::{Machine, Outcome};
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::Mfa;
use falsify_lambda::value::{Fun, Value};
use falsify_lambda::{Atom, Span};
use rustc_hash::FxHashSet;

use crate::input::{Edit, Fresh, Input};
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
const NEW_IN_OTP: u32 = 1;
const NOTHING_NEW: u32 = 4;
const GUESS: u32 = 3;
const MAX_RANK: u32 = 10;

pub struct Trial {
    pub input: Input,
    pub outcome: Outcome,
    /// Whether it crashed on a part of the input that nothing had refined.
    pub blames_placeholder: bool,
}

/// What the searches in one module share.
pub struct Ground<'a> {
    pub program: &'a dyn Program,
    pub module: &'a Module,
    pub constants: OnceCell<Constants>,
}

pub struct Search<'a> {
    ground: &'a Ground<'a>,
    /// The steps that are left.
    pub steps: u64,
    queue: BTreeMap<u32, VecDeque<(Input, Edit)>>,
    tried: FxHashSet<String>,
    covered: FxHashSet<(u64, u8)>,
    /// The last run, which is refined only when another is asked for.
    last: Option<Run>,
}

struct Run {
    input: Input,
    outcome: Outcome,
    trace: Trace,
    rank: u32,
}

impl<'a> Search<'a> {
    pub fn new(ground: &'a Ground<'a>, entries: &[Mfa], steps: u64) -> Self {
        let starts = entries.iter().map(|entry| (Input::unknown(*entry), Edit::new()));
        let queue = BTreeMap::from([(1, starts.collect())]);
        let (tried, covered, last) = Default::default();
        Search { ground, steps, queue, tried, covered, last }
    }

    /// Runs the next input, until they or the steps run out.
    pub fn next_trial(&mut self) -> Option<Trial> {
        if let Some(last) = self.last.take() {
            self.refine(&last);
        }
        let (rank, input) = self.next_input()?;
        let mut trace = Trace::new(self.ground.module.name, Fresh::beside(input.parts()));
        let allowance = self.steps.min(STEPS_PER_RUN);
        let mut machine = Machine::new(self.ground.program, allowance);
        machine.observer = Some(&mut trace);
        let outcome = machine.run_local(input.function, &input.args);
        self.steps -= allowance - machine.steps;
        let news = trace.coverage().filter(|(event, _)| self.covered.insert(*event));
        let rank = match news.map(|(_, own)| own).max() {
            Some(true) => 1,
            Some(false) => rank + NEW_IN_OTP,
            None => rank + NOTHING_NEW,
        };
        let blames_placeholder = matches!(&outcome, Outcome::Raise(raised)
            if trace.blames_placeholder(raised.site.function.module, raised.site.span));
        self.last = Some(Run { input: input.clone(), outcome: outcome.clone(), trace, rank });
        Some(Trial { input, outcome, blames_placeholder })
    }

    /// Whether the last run evaluated the term at `span` in `module`.
    pub fn has_entered(&self, module: Atom, span: Span) -> bool {
        self.last.as_ref().is_some_and(|last| last.trace.has_entered(module, span))
    }

    /// Puts the refinements of the last input before all else.
    pub fn pursue_last(&mut self) {
        if let Some(last) = &mut self.last {
            last.rank = 0;
        }
    }

    fn next_input(&mut self) -> Option<(u32, Input)> {
        loop {
            let mut lowest = self.queue.first_entry()?;
            let Some((parent, edit)) = lowest.get_mut().pop_front() else {
                lowest.remove();
                continue;
            };
            self.steps = self.steps.checked_sub(OVERHEAD / 10)?;
            let input = parent.edited(&edit);
            if !is_writable(&input) {
                continue;
            }
            let text = source::call(&input, false);
            if text.len() <= MAX_TEXT && self.tried.insert(text) {
                self.steps = self.steps.checked_sub(OVERHEAD)?;
                return Some((*lowest.key(), input));
            }
        }
    }

    fn refine(&mut self, Run { input, outcome, trace, rank }: &Run) {
        if *rank > MAX_RANK {
            return;
        }
        let mut refiner = Refiner::new(input);
        let mut enqueue = |rank, edits: Vec<Edit>| {
            self.steps = self.steps.saturating_sub(edits.len() as u64);
            self.queue
                .entry(rank)
                .or_default()
                .extend(edits.into_iter().map(|e| (input.clone(), e)));
        };
        enqueue(*rank, refiner.demanded(trace, outcome));
        if rank + GUESS < MAX_RANK {
            let Ground { module, constants, .. } = self.ground;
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
