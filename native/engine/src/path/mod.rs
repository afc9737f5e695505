//! What is known on one path through a body: the type of each variable, and how a match or a test
//! narrows them.
//!
//! Invariant: a variable's type holds every term that it may have on this path. Nothing here
//! evaluates a call to a function with a body, has an effect, or reports anything.

mod bits;
mod correlation;
mod env;
mod fork;
mod narrow;
mod origins;
mod overlap;
mod pattern;
mod pattern_type;
mod totality;

use std::rc::Rc;

use falsify_lambda::module::Module;
use falsify_lambda::term::{Lambda, Literal};
use rustc_hash::FxHashMap;

pub use self::bits::{code_points, encode, sizes};
pub use self::correlation::table_for;
pub use self::env::{Env, Origin};
pub use self::fork::Fork;
pub use self::origins::is_self;
pub use self::overlap::Earlier;
pub use self::pattern_type::{PatternType, widest, widest_type};
use crate::code::Code;
use crate::natives::Verdict;
use crate::summary::Table;
use crate::types::{FunId, Ty, Types};

pub struct Path<'p, 'a> {
    pub types: &'a mut Types,
    pub code: &'a mut Code<'p>,
    pub env: Env<'p>,
    /// The terms, clauses and rows that have been looked at, on all paths of this body.
    pub steps: u64,
    pub fun: FunId,
    pub module: &'p Module,
    pub lambda: &'p Lambda,
    /// Those of the functions that this body has called.
    pub tables: FxHashMap<FunId, Rc<Table>>,
}

impl<'p, 'a> Path<'p, 'a> {
    /// The start of a body, if `fun` has one. `args` end with what a fun captured.
    pub fn enter(
        types: &'a mut Types,
        code: &'a mut Code<'p>,
        fun: FunId,
        args: &[Ty],
    ) -> Option<Self> {
        let (module, definition, lambda) = code.body(fun)?;
        let mut env = Env::new(definition.variables.len());
        for (&var, &ty) in lambda.params.iter().chain(&lambda.captures).zip(args) {
            env.bind(var, ty, None);
        }
        if let Some(name) = lambda.name {
            let arity = lambda.params.len();
            env.bind(name, types.closure(fun, arity as u32, args[arity..].into()), None);
        }
        Some(Path { types, code, env, steps: 0, fun, module, lambda, tables: FxHashMap::default() })
    }

    pub fn literal(&mut self, literal: &'p Literal) -> Ty {
        self.code.literal(self.types, literal)
    }

    pub fn verdict(&mut self, id: FunId, args: &[Ty], want: Ty) -> Option<Rc<Verdict>> {
        self.code.verdict(self.types, id, args, want)
    }
}
