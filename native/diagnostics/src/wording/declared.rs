//! What a callee's `-spec` asks for. It explains a finding, and never causes one.

use falsify_engine::Sketch;
use falsify_lambda::Atom;
use falsify_lambda::module::Module;
use falsify_lambda::spec::Type;
use falsify_lambda::term::Mfa;

use super::compare::overlap;
use super::difference::DeclaredField;
use super::{Writer, ordinal};

/// How many names and constructors of a declared type are followed.
const LEVELS: u32 = 5;

impl Writer<'_> {
    /// For a call that fails inside another module: the argument that its `-spec` refuses.
    pub(super) fn declared_call(&mut self) -> Option<String> {
        let mut calls = self.finding.calls.iter().filter_map(|call| Some((call, call.callee?)));
        let (call, callee) = calls.find(|(_, callee)| callee.module != self.module.name)?;
        let [row] = &self.declared_rows(callee)[..] else { return None };
        let at =
            call.arguments.iter().zip(row).position(|(got, declared)| !overlap(got, declared))?;
        let declared = self.value(&row[at]);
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
        let specs = &self.program.module(function.module)?.declarations.specs;
        let signature = specs.get(&(function.name, function.arity))?.overloads.first()?;
        let name =
            |param: &Type| if let Type::Var(name) = param { Some(name.as_str()) } else { None };
        signature.params.iter().map(name).collect()
    }

    /// The parameters of each overload.
    pub(super) fn declared_rows(&self, function: Mfa) -> Vec<Vec<Sketch>> {
        let Some(module) = self.program.module(function.module) else { return Vec::new() };
        let spec = module.declarations.specs.get(&(function.name, function.arity));
        let overloads = spec.iter().flat_map(|spec| &spec.overloads);
        overloads
            .map(|signature| {
                let draw = |param| self.draw(param, module, &signature.bounds, LEVELS);
                signature.params.iter().map(draw).collect()
            })
            .collect()
    }

    pub(super) fn declared_field(&self, field: &DeclaredField) -> Sketch {
        self.draw(&field.field.declared, field.module, &[], LEVELS)
    }

    fn draw(
        &self,
        declared: &Type,
        module: &Module,
        bounds: &[(Atom, Type)],
        levels: u32,
    ) -> Sketch {
        let Some(levels) = levels.checked_sub(1) else { return Sketch::Any };
        let draw = |inner: &Type| self.draw(inner, module, bounds, levels);
        match declared {
            Type::Union(all) if all.len() <= 16 => union(all.iter().map(draw)),
            Type::AnyAtom => Sketch::AnyAtom,
            Type::Atom(name) => Sketch::Atom(*name),
            Type::Int(low, high) => Sketch::Int(*low, *high),
            Type::Float => Sketch::Float(None, None),
            Type::Bits { size, unit } => Sketch::Bits {
                prefix: vec![],
                min: *size,
                step: *unit,
                max: (*unit == 0).then_some(*size),
            },
            Type::Pid => Sketch::Pid,
            Type::Port => Sketch::Port,
            Type::Reference => Sketch::Reference,
            Type::Nil => Sketch::Nil,
            Type::Cells { element, end } => {
                let element = Box::new(draw(element));
                let rest =
                    if **end == Type::Nil { Sketch::List(element.clone()) } else { Sketch::Any };
                Sketch::Cons(element, Box::new(rest))
            }
            Type::AnyTuple | Type::Record(..) => Sketch::AnyTuple,
            Type::Tuple(all) if all.len() <= 16 => Sketch::Tuple(all.iter().map(draw).collect()),
            Type::Map(_) => {
                Sketch::Map { fields: vec![], rest: Some(Box::new((Sketch::Any, Sketch::Any))) }
            }
            Type::Fun(arity) => Sketch::Fun(*arity),
            Type::Var(name) => bounds
                .iter()
                .find(|(bound, _)| bound == name)
                .map_or(Sketch::Any, |(_, bound)| draw(bound)),
            Type::Named { module: owner, name, args } => {
                let owner = owner.map_or(Some(module), |owner| self.program.module(owner));
                let drawn = owner.and_then(|owner| {
                    let definition = owner.declarations.types.get(&(*name, args.len() as u32))?;
                    Some(self.draw(&definition.body, owner, &[], levels))
                });
                drawn.unwrap_or(Sketch::Any)
            }
            Type::IoList => Sketch::List(Box::new(Sketch::Any)),
            Type::Any | Type::Union(_) | Type::Tuple(_) => Sketch::Any,
        }
    }
}

fn union(all: impl Iterator<Item = Sketch>) -> Sketch {
    let mut all: Vec<Sketch> = all.flat_map(|s| super::compare::members(&s).to_vec()).collect();
    if all.contains(&Sketch::Any) {
        return Sketch::Any;
    }
    // `[] | [T, ...]` is how `[T]` is declared.
    if let Some(nil) = all.iter().position(|member| *member == Sketch::Nil)
        && let Some(Sketch::Cons(_, list)) =
            all.iter().find(|m| matches!(m, Sketch::Cons(..))).cloned()
        && matches!(*list, Sketch::List(_))
    {
        all[nil] = (*list).clone();
        all.retain(|member| !matches!(member, Sketch::Cons(_, rest) if *rest == list));
    }
    if all.len() == 1 { all.remove(0) } else { Sketch::Union(all) }
}
