//! Runs a function of a [`Program`] on concrete values, as the BEAM would, under a step limit.
//!
//! Invariant: an outcome is never a guess. A run stops with [`Outcome::Outside`] at the first
//! thing that the program alone does not decide: a message, an effect, a missing module, the
//! contents of a stack trace, or a point on which releases differ.

mod call;
mod comprehension;
mod pattern;
mod term;

use rustc_hash::FxHashMap;

use crate::module::{Module, Program};
use crate::term::{Lambda, Mfa, Pattern, Segment, Term, Var};
use crate::value::Value;
use crate::{Atom, Span, atom};

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Value(Value),
    Raise(Exception),
    /// The run took too many steps, or recursed too deeply.
    OutOfSteps,
    /// The run needs something that the program does not decide, at this place.
    Outside(Site),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Exception {
    /// `error`, `exit` or `throw`.
    pub class: Atom,
    pub reason: Value,
    /// The term, binding or generator that raised it. For a native function, its call.
    pub site: Site,
    /// The calls that lead to `site`, outermost first, tail calls among them.
    pub calls: Vec<Site>,
    /// Whether it came out of what [`Machine::watch`] names.
    pub watched: bool,
}

/// Follows a run.
pub trait Observer {
    /// A term is about to be evaluated.
    fn enter(&mut self, _module: &Module, _term: &Term) {}

    /// This is the innermost pattern that refuses a value. `wanted` is the value of a variable
    /// that is already bound, or the key that a map lacks.
    fn mismatch(&mut self, _: &Module, _: &Pattern, _value: &Value, _wanted: Option<&Value>) {}

    /// A native function has returned or raised.
    fn native(&mut self, _function: Mfa, _args: &[Value], _failed: bool) {}

    /// A segment cannot be built from this value and size.
    fn segment(&mut self, _: &Segment<Term>, _value: &Value, _size: Option<&Value>) {}
}

/// A span in the files of `function`'s module. Code in a fun belongs to the function around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub function: Mfa,
    pub span: Span,
}

/// Calls an exported function. Each term that is evaluated takes at least one step.
pub fn run(program: &dyn Program, function: Mfa, args: &[Value], steps: u64) -> Outcome {
    Machine::new(program, steps).run(function, args)
}

/// An evaluator whose runs share one allowance of steps, and can apply each other's closures.
pub struct Machine<'a> {
    program: &'a dyn Program,
    /// The steps that are left.
    pub steps: u64,
    pub observer: Option<&'a mut dyn Observer>,
    /// The module and span of a term, binding or generator. See [`Exception::watched`].
    pub watch: Option<(Atom, Span)>,
    depth: u32,
    /// Every call of this run, with the call that it was made under.
    calls: Vec<(Site, Caller)>,
    /// The code of closures, by number, and the numbers by address.
    code: Vec<Code<'a>>,
    numbers: FxHashMap<*const Lambda, usize>,
    /// Stands for every stack trace. It may be passed around, but not looked into.
    trace: Value,
    /// What a handler took last, so that `erlang:raise/3` can keep its origin.
    caught: Option<Raised>,
}

/// An index into [`Machine::calls`].
type Caller = Option<usize>;

#[derive(Clone, Copy)]
struct Code<'a> {
    module: &'a Module,
    function: Mfa,
    lambda: &'a Lambda,
}

/// One activation of a function.
struct Frame<'a> {
    module: &'a Module,
    function: Mfa,
    caller: Caller,
    variables: FxHashMap<Var, Value>,
}

/// A site, with the calls above it.
#[derive(Clone, Copy)]
struct Place {
    site: Site,
    caller: Caller,
}

#[derive(Clone)]
struct Raised {
    class: Atom,
    reason: Value,
    place: Place,
    watched: bool,
}

enum Halt {
    Raise(Box<Raised>),
    OutOfSteps,
    Outside(Box<Site>),
}

type Flow<T = Value> = Result<T, Halt>;

/// How many evaluations may wait for one another.
const MAX_DEPTH: u32 = 20_000;

impl<'a> Machine<'a> {
    pub fn new(program: &'a dyn Program, steps: u64) -> Machine<'a> {
        Machine {
            program,
            steps,
            observer: None,
            watch: None,
            depth: 0,
            calls: Vec::new(),
            code: Vec::new(),
            numbers: FxHashMap::default(),
            trace: Value::list([Value::Atom(atom!("..."))]),
            caught: None,
        }
    }

    /// Calls an exported function.
    pub fn run(&mut self, function: Mfa, args: &[Value]) -> Outcome {
        self.start(call::Callee::Remote(function), function, args)
    }

    /// Calls a function as its own module would, whether it is exported or not.
    pub fn run_local(&mut self, function: Mfa, args: &[Value]) -> Outcome {
        self.start(call::Callee::Local(function), function, args)
    }

    fn start(&mut self, callee: call::Callee, function: Mfa, args: &[Value]) -> Outcome {
        self.calls.clear();
        self.caught = None;
        let place = Place { site: Site { function, span: Span::default() }, caller: None };
        let call = call::Call { callee, args: args.into(), place };
        match self.complete(call::Next::Call(Box::new(call))) {
            Ok(value) => Outcome::Value(value),
            Err(Halt::OutOfSteps) => Outcome::OutOfSteps,
            Err(Halt::Outside(site)) => Outcome::Outside(*site),
            Err(Halt::Raise(raised)) => {
                let Raised { class, reason, place: Place { site, caller }, watched } = *raised;
                let watched = watched || self.watch == Some((site.function.module, site.span));
                let chain = std::iter::successors(caller, |&at| self.calls[at].1);
                // The outermost call is the one that started the run.
                let chain: Vec<Site> = chain.map(|at| self.calls[at].0).collect();
                let calls = chain.into_iter().rev().skip(1).collect();
                Outcome::Raise(Exception { class, reason, site, calls, watched })
            }
        }
    }

    fn spend(&mut self, steps: usize) -> Flow<()> {
        let left = self.steps.checked_sub(steps as u64);
        self.steps = left.unwrap_or(0);
        left.map(drop).ok_or(Halt::OutOfSteps)
    }

    /// Takes a step, and makes room on the stack for a recursion.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        self.spend(1)?;
        if self.depth >= MAX_DEPTH {
            return Err(Halt::OutOfSteps);
        }
        self.depth += 1;
        let result = stacker::maybe_grow(128 << 10, 4 << 20, || work(self));
        self.depth -= 1;
        result
    }

    fn watches(&self, frame: &Frame<'_>, span: Span) -> bool {
        self.watch == Some((frame.module.name, span))
    }

    /// Marks an exception that comes out of the code at `span`, if that is watched.
    fn leave<T>(&self, frame: &Frame<'_>, span: Span, mut result: Flow<T>) -> Flow<T> {
        if let Err(Halt::Raise(raised)) = &mut result {
            raised.watched |= self.watches(frame, span);
        }
        result
    }

    fn is_trace(&self, value: &Value) -> bool {
        matches!((value, &self.trace), (Value::Cons(a), Value::Cons(b)) if std::rc::Rc::ptr_eq(a, b))
    }
}

impl Frame<'_> {
    fn at(&self, span: Span) -> Place {
        Place { site: Site { function: self.function, span }, caller: self.caller }
    }

    fn get(&self, var: Var, place: Place) -> Flow {
        self.variables.get(&var).cloned().ok_or_else(|| place.outside())
    }
}

impl Place {
    fn raise(self, class: Atom, reason: Value) -> Halt {
        Halt::Raise(Box::new(Raised { class, reason, place: self, watched: false }))
    }

    fn error(self, reason: impl Into<Value>) -> Halt {
        self.raise(atom!("error"), reason.into())
    }

    /// Raises `{Tag, Value}`.
    fn refuse(self, tag: Atom, value: &Value) -> Halt {
        self.error(crate::native::tagged(tag, value))
    }

    fn outside(self) -> Halt {
        Halt::Outside(Box::new(self.site))
    }

    /// Takes the answer of a native function or a segment.
    fn accept<T>(self, answer: Option<Result<T, Value>>) -> Flow<T> {
        answer.ok_or_else(|| self.outside())?.map_err(|reason| self.error(reason))
    }
}
