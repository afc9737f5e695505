//! What a callee's `-spec` asks for. It explains a finding, and never causes one.

use falsify_engine::type_tree::overlap;
use falsify_lambda::spec::Type;
use falsify_lambda::term::Mfa;

use super::{Writer, ordinal};

impl Writer<'_> {
    /// For a call that fails inside another module: the argument that its `-spec` refuses.
    pub(super) fn declared_call(&mut self) -> Option<String> {
        let mut calls = self.finding.calls.iter().filter_map(|call| Some((call, call.callee?)));
        let (call, callee) = calls.find(|(_, callee)| callee.module != self.module.name)?;
        let [row] = &self.declared_types.parameters(callee)[..] else { return None };
        let at =
            call.arguments.iter().zip(row).position(|(got, declared)| !overlap(got, declared))?;
        self.printer.bare_records = true;
        let declared = self.short_value(&row[at]);
        self.printer.bare_records = false;
        let Mfa { module, name, .. } = callee;
        Some(match self.parameter_names(callee) {
            Some(names) => format!(
                "{module}:{name}({}) is declared to take {declared} as {}",
                names.join(", "),
                names[at]
            ),
            None => {
                format!("{callee} is declared to take {declared} as its {} argument", ordinal(at))
            }
        })
    }

    fn parameter_names(&self, function: Mfa) -> Option<Vec<&'static str>> {
        let declarations = &self.program.module(function.module)?.declarations;
        let signature = declarations.spec(function.name, function.arity)?.overloads.first()?;
        let name =
            |param: &Type| if let Type::Var(name) = param { Some(name.as_str()) } else { None };
        signature.params.iter().map(name).collect()
    }
}
