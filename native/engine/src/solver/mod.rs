//! Evaluates λC over types. One solver serves one module, its *home*, and reads others on demand.
//!
//! Invariants:
//! - `Ok(ty)` holds every term that an expression may return. `Err` means that it returns none.
//! - A variable's type holds every term that it may have on the path being evaluated.
//! - Whatever is unknown, or runs out of steps, returns any term and may have any effect.
//! - The solver is sequential and counts steps, so its answers depend on the program alone.

mod apply;
mod budget;
mod callee;
mod clauses;
mod comprehension;
mod control;
mod correlation;
mod cover;
mod data;
mod declared;
mod env;
mod eval;
mod event;
mod gates;
mod general;
mod guard;
mod handlers;
mod narrow;
mod operands;
mod outcome;
mod overlap;
mod pattern;
mod prospect;
mod segments;
mod server;
mod specialise;

use std::collections::BTreeSet;
use std::rc::Rc;

use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};
use falsify_lambda::term::{Lambda, Mfa, Term, TermKind};
use rustc_hash::FxHashMap;

pub use callee::Code;
pub use cover::Cover;
pub use event::{ClauseVisit, Event, Fate, Request, Site};
pub use outcome::{Cause, Flow, Link, Outcome, Refusal, Stuck, Wanted};

use crate::belief::Belief;
use crate::natives::Verdict;
use crate::types::{FunId, Ty, Types, Tys};
use crate::{Assumption, Index, Options};

pub struct Solver<'p> {
    pub types: Types,
    pub program: &'p dyn Program,
    pub home: &'p Module,
    pub options: Options<'p>,
    belief: Belief,
    /// What has been believed so far.
    pub believed: BTreeSet<Assumption>,
    /// The calls to functions that only a later release of OTP has, each with that release.
    pub later_calls: BTreeSet<(u32, Mfa)>,
    pub index: &'p Index<'p>,
    /// Modules that the home calls and the program does not have.
    pub unknown_modules: BTreeSet<&'static str>,
    callees: callee::Table<'p>,
    generals: general::Generals<'p>,
    calls: specialise::Calls<'p>,
    budget: budget::Budget,
    env: env::Env<'p>,
    frame: Frame<'p>,
    events: Vec<Event<'p>>,
    /// Which clause gave what, in the body that was last watched.
    table: Option<correlation::Table>,
    verdicts: FxHashMap<(FunId, Ty, Tys), Rc<Verdict>>,
    /// By the address of a string literal.
    strings: FxHashMap<usize, Ty>,
    /// By the address of a pattern, with `None` for one that depends on variables.
    outlines: FxHashMap<usize, Option<pattern::Outline>>,
    records: FxHashMap<(Atom, u32), Ty>,
    /// The reasons that the patterns of each function spell out.
    named_reasons: FxHashMap<FunId, u32>,
    declared: declared::Cache,
    habits: FxHashMap<Atom, Rc<server::Habits>>,
}

/// What belongs to the one body that is being evaluated.
#[derive(Clone, Copy)]
struct Frame<'p> {
    fun: FunId,
    module: &'p Module,
    lambda: Option<&'p Lambda>,
    /// The latest expression whose value is thrown away.
    statement: Option<&'p Term>,
    thrown: Ty,
    effects: bool,
    outside: bool,
    raises: bool,
    /// What the path so far has risked, and the gates that it has passed.
    past: Cover,
    /// Whether events are being written.
    watched: bool,
    /// Whether a comprehension is being taken an element at a time.
    unrolling: bool,
    /// The handlers around the current expression. Kept only while watched.
    cover: Cover,
}

impl<'p> Frame<'p> {
    fn new(fun: FunId, module: &'p Module, lambda: Option<&'p Lambda>, watched: bool) -> Self {
        Frame {
            fun,
            module,
            lambda,
            statement: None,
            thrown: Ty::NONE,
            effects: false,
            outside: false,
            raises: false,
            past: Cover::NONE,
            watched,
            unrolling: false,
            cover: Cover::NONE,
        }
    }
}

impl<'p> Solver<'p> {
    /// Works out what each of the home's functions does for unknown arguments.
    pub fn new(
        program: &'p dyn Program,
        home: &'p Module,
        index: &'p Index<'p>,
        options: Options<'p>,
        belief: Belief,
    ) -> Solver<'p> {
        let mut solver = Solver {
            types: Types::new(),
            program,
            home,
            options,
            belief,
            believed: BTreeSet::new(),
            later_calls: BTreeSet::new(),
            index,
            unknown_modules: BTreeSet::new(),
            callees: callee::Table::new(home),
            generals: general::Generals::default(),
            calls: specialise::Calls::default(),
            budget: budget::Budget::new(),
            env: env::Env::default(),
            frame: Frame::new(FunId(0), home, None, false),
            events: Vec::new(),
            table: None,
            verdicts: FxHashMap::default(),
            strings: FxHashMap::default(),
            outlines: FxHashMap::default(),
            records: FxHashMap::default(),
            named_reasons: FxHashMap::default(),
            declared: declared::Cache::default(),
            habits: FxHashMap::default(),
        };
        solver.generalise();
        solver
    }

    /// Evaluates a body once, without a look at what is remembered. `args` end with what a fun captured.
    fn run(&mut self, id: FunId, args: &[Ty], watched: bool) -> Outcome<'p> {
        let Some((module, definition, lambda)) = self.body(id) else { return Outcome::unknown() };
        let outer =
            std::mem::replace(&mut self.frame, Frame::new(id, module, Some(lambda), watched));
        let scope = self.env.enter(definition.variables.len());
        for (&var, &ty) in lambda.params.iter().chain(&lambda.captures).zip(args) {
            self.env.bind(var, ty, None);
        }
        if let Some(name) = lambda.name {
            let captured = Tys::from_slice(&args[lambda.params.len()..]);
            let itself = self.types.closure(id, lambda.params.len() as u32, captured);
            self.env.bind(name, itself, None);
        }
        let result = match &lambda.body.kind {
            TermKind::Match(matching) if watched => {
                self.eval_tabled(&lambda.body, matching).map(|(ty, table)| {
                    self.table = table;
                    ty
                })
            }
            _ => self.eval(&lambda.body),
        };
        let returns = result.is_ok();
        let taken =
            lambda.params.iter().map(|&var| if returns { self.env.get(var) } else { Ty::NONE });
        let args = taken.collect();
        let gate = self.env.leave(scope);
        let Frame { thrown, effects, outside, raises, past, .. } =
            std::mem::replace(&mut self.frame, outer);
        Outcome { result, args, thrown, effects, outside, raises, past, gate, assumed: false }
    }

    /// What happens in a body for these arguments, or `None` if it runs out of steps.
    pub fn watch(&mut self, id: FunId, args: &[Ty]) -> Option<Vec<Event<'p>>> {
        if args.iter().all(|&arg| arg == Ty::ANY)
            && let Some(events) = self.general_events(id)
        {
            return Some(events);
        }
        let finished = self.run_within_budget(id, args).is_some();
        Some(std::mem::take(&mut self.events)).filter(|_| finished)
    }

    /// Whether this may be taken for granted. If so, it is noted.
    fn believes(&mut self, assumption: Assumption) -> bool {
        let believes = [Belief::All, Belief::Only(assumption)].contains(&self.belief);
        self.believed.extend(believes.then_some(assumption));
        believes
    }

    /// Runs `action` with no events written.
    fn unwatched<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let watched = std::mem::replace(&mut self.frame.watched, false);
        let answer = action(self);
        self.frame.watched = watched;
        answer
    }
}

pub fn address<T>(node: &T) -> usize {
    std::ptr::from_ref(node) as usize
}
