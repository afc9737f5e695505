//! The abstract interpreter: evaluates one body over types.
//!
//! An interpreter lives for one evaluation. It knows nothing of other bodies, memo tables or fixed
//! points: what a callee does it asks of [`Calls`], and all that it finds is in its [`Evaluation`].
//!
//! Invariants:
//! - `Ok(ty)` holds every term that an expression may return. `Err` means that it returns none.
//! - Whatever is unknown returns any term, and may have any effect.

mod apply;
mod branches;
mod clauses;
mod comprehension;
mod control;
mod data;
mod eval;
mod event;
mod guard;
mod handlers;
mod operands;
mod protection;
mod segments;
mod server;
mod text;

use std::rc::Rc;

use falsify_lambda::term::TermKind;

pub use self::event::{ClauseVisit, Event, Reach, Request};
use self::handlers::Failures;
use crate::code::Code;
use crate::path::Path;
use crate::reasons::Protection;
use crate::summary::{Basis, Provenance, Summary};
use crate::types::{FunId, Ty, Types};

/// What a body asks of the rest of the analysis.
pub trait Calls<'p> {
    /// What a function does for these arguments, which end with what a fun captured. `steps` is how
    /// many the body has taken itself.
    fn summary(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        id: FunId,
        args: &[Ty],
        position: Position,
        steps: u64,
    ) -> Rc<Summary>;

    /// Hears what the paths so far return and throw, while others are still to come.
    fn may_return(&mut self, types: &mut Types, result: Ty, thrown: Ty);

    /// How many steps the body may take itself, after what its calls have cost.
    fn steps_allowed(&self) -> u64;
}

/// What is wanted of an evaluation.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Summary,
    /// The summary, with which clause gives which result.
    Table,
    TableAndEvents,
    /// Of the summary, only the basis means anything.
    Events,
}

/// Where an expression stands in its body, and so what is wanted of the paths that leave it. What is
/// not wanted is not joined: such a value is any term, and such a variable stays as it was.
#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    /// Its value and all variables.
    Inner,
    /// The variables, as its value is dropped.
    Statement,
    /// Its value and the parameters, as the body ends with it.
    Tail,
    /// Nothing: it ends a body whose events alone are wanted.
    End,
}

pub struct Evaluation<'p> {
    /// If the steps ran out, only its basis means anything.
    pub summary: Summary,
    pub events: Vec<Event<'p>>,
    pub steps: u64,
    pub is_finished: bool,
}

/// Evaluates a body once. `args` end with what a fun captured.
pub fn evaluate<'p>(
    types: &mut Types,
    code: &mut Code<'p>,
    calls: &mut dyn Calls<'p>,
    id: FunId,
    args: &[Ty],
    detail: Detail,
) -> Evaluation<'p> {
    let Some(path) = Path::enter(types, code, id, args) else {
        return Evaluation {
            summary: Summary::unknown(),
            events: vec![],
            steps: 0,
            is_finished: true,
        };
    };
    let frame = Frame {
        thrown: Ty::NONE,
        failures: Failures::NONE,
        effects: false,
        external: false,
        raises: false,
        past: Protection::NONE,
        tracing: matches!(detail, Detail::TableAndEvents | Detail::Events),
        unrolling: false,
        protection: Protection::NONE,
    };
    let (steps_allowed, basis) = (calls.steps_allowed(), Basis::default());
    Interpreter { path, calls, steps_allowed, frame, basis, events: Vec::new() }.run(detail)
}

struct Interpreter<'p, 'a> {
    path: Path<'p, 'a>,
    calls: &'a mut dyn Calls<'p>,
    steps_allowed: u64,
    frame: Frame,
    basis: Basis,
    events: Vec<Event<'p>>,
}

/// What the body has done so far, and how the current expression is being evaluated.
#[derive(Clone, Copy)]
struct Frame {
    thrown: Ty,
    failures: Failures,
    effects: bool,
    /// Whether this path has received a message, run native code or called a computed module.
    external: bool,
    raises: bool,
    /// What the path so far has risked, and the gates that it has passed.
    past: Protection,
    /// Whether events are being written.
    tracing: bool,
    /// Whether a comprehension is being taken an element at a time.
    unrolling: bool,
    /// The handlers around the current expression. Kept only while tracing.
    protection: Protection,
}

impl<'p> Interpreter<'p, '_> {
    fn run(mut self, detail: Detail) -> Evaluation<'p> {
        let lambda = self.path.lambda;
        let evaluated = match (detail, &lambda.body.kind) {
            (Detail::Events, _) => self.eval_at(&lambda.body, Position::End).map(|ty| (ty, None)),
            (Detail::Table | Detail::TableAndEvents, TermKind::Match(matching)) => {
                self.eval_tabled(&lambda.body, matching, Position::Tail)
            }
            _ => self.eval_at(&lambda.body, Position::Tail).map(|ty| (ty, None)),
        };
        let (result, table) = match evaluated {
            Ok((ty, table)) => (Ok(ty), table.map(Rc::new)),
            Err(no_return) => (Err(no_return), None),
        };
        let is_finished = !self.is_exhausted();
        let Interpreter { path: Path { env, types, steps, .. }, frame, basis, events, .. } = self;
        let Frame { thrown, effects, raises, past, .. } = frame;
        let provenance = match result {
            _ if frame.external => Provenance::External,
            Ok(ty) if types.has_vague_parts(ty) => Provenance::Internal,
            _ => Provenance::Known,
        };
        let params = lambda.params.iter().filter(|_| result.is_ok());
        let summary = Summary {
            precondition: params.map(|&var| env.get(var)).collect(),
            result,
            thrown,
            effects,
            provenance,
            raises,
            past,
            gate: env.gate,
            table,
            basis,
            assumed: false,
        };
        Evaluation { summary, events, steps, is_finished }
    }

    fn is_exhausted(&self) -> bool {
        self.path.steps > self.steps_allowed
    }

    fn summary(&mut self, id: FunId, args: &[Ty], position: Position) -> Rc<Summary> {
        let Path { types, code, steps, .. } = &mut self.path;
        let summary = self.calls.summary(types, code, id, args, position, *steps);
        self.steps_allowed = self.calls.steps_allowed();
        self.basis.add(&summary.basis);
        self.frame.failures = Failures::ANY;
        summary
    }

    /// Runs `action` with no events written.
    fn untraced<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let tracing = std::mem::replace(&mut self.frame.tracing, false);
        let answer = action(self);
        self.frame.tracing = tracing;
        answer
    }
}
