//! The branches of an expression: what each returns, raises and risks is joined where they meet.

use super::{Interpreter, Position};
use crate::path::Fork;
use crate::reasons::{Protection, Reasons};
use crate::summary::{Flow, NoReturn, Provenance, Table};
use crate::types::Ty;

pub struct Branches {
    fork: Fork,
    pub(super) position: Position,
    result: Ty,
    pub no_return: NoReturn,
    /// What held at the start, and so at the start of each branch.
    was_external: bool,
    past_at_start: Protection,
    /// Those of all the branches so far.
    provenance: Provenance,
    past: Protection,
    gate: Reasons,
    /// Filled in if it is asked for.
    pub table: Option<Table>,
}

impl Branches {
    pub fn returns(&self) -> bool {
        !self.result.is_none()
    }
}

impl Interpreter<'_, '_> {
    pub(super) fn fork(&self) -> Branches {
        self.fork_at(Position::Inner)
    }

    pub(super) fn fork_at(&self, position: Position) -> Branches {
        Branches {
            fork: Fork::at(&self.path),
            position,
            result: Ty::NONE,
            no_return: NoReturn::INFEASIBLE,
            was_external: self.frame.external,
            past_at_start: self.frame.past,
            provenance: Provenance::Known,
            past: self.frame.past,
            gate: Reasons::empty(),
            table: None,
        }
    }

    /// Ends a branch. The caller undoes what it narrowed before starting the next.
    pub(super) fn arrive(&mut self, branches: &mut Branches, flow: Flow) {
        let external = std::mem::replace(&mut self.frame.external, branches.was_external);
        let past = std::mem::replace(&mut self.frame.past, branches.past_at_start);
        branches.past = branches.past.with(past);
        branches.gate |= self.path.env.gate;
        let ty = match flow {
            Ok(ty) => ty,
            Err(no_return) => return branches.no_return.merge(no_return),
        };
        let params = &self.path.lambda.params;
        branches.fork.arrive_with(&mut self.path, |var| match branches.position {
            Position::Inner | Position::Statement => true,
            Position::Tail => params.contains(&var),
            Position::End => false,
        });
        if matches!(branches.position, Position::Statement | Position::End) {
            branches.result = Ty::ANY;
            return;
        }
        if self.path.types.has_vague_parts(ty) {
            let provenance = if external { Provenance::External } else { Provenance::Internal };
            branches.provenance = branches.provenance.max(provenance);
        }
        if let Some(table) = &mut branches.table {
            self.path.add_row(table, ty);
        }
        branches.result = self.path.types.union(branches.result, ty);
        if branches.position == Position::Tail {
            self.calls.may_return(self.path.types, branches.result, self.frame.thrown);
            self.steps_allowed = self.calls.steps_allowed();
        }
    }

    /// Evaluates one branch, which gives `None` if it is not taken.
    pub(super) fn branch(
        &mut self,
        branches: &mut Branches,
        branch: impl FnOnce(&mut Self) -> Option<Flow>,
    ) {
        let mark = self.path.env.mark();
        if let Some(flow) = branch(self) {
            self.arrive(branches, flow);
        }
        self.path.env.undo(mark);
    }

    pub(super) fn join(&mut self, branches: Branches) -> Flow {
        self.frame.external = branches.was_external || branches.provenance == Provenance::External;
        self.path.env.gate |= branches.gate;
        self.frame.past = self.frame.past.with(branches.past);
        if !branches.fork.join(&mut self.path) {
            return Err(branches.no_return);
        }
        self.frame.past.risked |= branches.no_return.reasons & Reasons::FAILURES;
        self.frame.past.gated |= self.path.env.gate.when(branches.no_return.deliberate);
        Ok(branches.result)
    }
}
