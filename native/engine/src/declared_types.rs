//! The types that a program declares, as the analysis reads them, for a report to quote.

use std::sync::LazyLock;

use falsify_lambda::module::{Module, Program};
use falsify_lambda::spec::RecordField;
use falsify_lambda::term::Mfa;

use crate::belief::Belief;
use crate::code::Code;
use crate::types::Types;
use crate::{Index, Options, TypeTree};

/// What a declaration means does not depend on what the project does.
static NO_PROJECT: LazyLock<Index<'static>> = LazyLock::new(Index::default);

pub struct DeclaredTypes<'p> {
    program: &'p dyn Program,
    types: Types,
    code: Code<'p>,
}

impl<'p> DeclaredTypes<'p> {
    pub fn new(program: &'p dyn Program, checked: &'p Module) -> DeclaredTypes<'p> {
        let code = Code::new(program, checked, &NO_PROJECT, Options::default(), Belief::None);
        DeclaredTypes { program, types: Types::new(), code }
    }

    /// The parameters of each overload of a function's `-spec`. There are none if it has no spec.
    pub fn parameters(&mut self, function: Mfa) -> Vec<Vec<TypeTree>> {
        let Some(module) = self.program.module(function.module) else { return Vec::new() };
        let Some(spec) = module.declarations.spec(function.name, function.arity) else {
            return Vec::new();
        };
        let overloads = self.code.overloads(&mut self.types, module, spec);
        let rows = overloads.all.iter().map(|overload| &overload.params);
        rows.map(|row| row.iter().map(|&param| self.types.reify(param)).collect()).collect()
    }

    /// The type of a field of a record that `module` declares.
    pub fn field(&mut self, module: &'p Module, field: &'p RecordField) -> TypeTree {
        let declared = self.code.field_type(&mut self.types, module, &field.declared);
        self.types.reify(declared)
    }
}
