//! What a callee's `-spec` asks for. It explains a finding, and never causes one.
//!
//! A declaration is quoted here in outline: a record as `tuple()`, a map as `map()`, and a long
//! union not at all. The engine's reading of it is too large for a sentence, and lets each field of
//! a record be `undefined`.

use falsify_engine::TypeTree;
use falsify_engine::type_tree::overlap;
use falsify_lambda::Atom;
use falsify_lambda::module::Module;
use falsify_lambda::spec::Type;
use falsify_lambda::term::Mfa;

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
    pub(super) fn declared_rows(&self, function: Mfa) -> Vec<Vec<TypeTree>> {
        let Some(module) = self.program.module(function.module) else { return Vec::new() };
        let spec = module.declarations.specs.get(&(function.name, function.arity));
        let overloads = spec.iter().flat_map(|spec| &spec.overloads);
        overloads
            .map(|signature| {
                let outline = |param| self.outline_of(param, module, &signature.bounds, LEVELS);
                signature.params.iter().map(outline).collect()
            })
            .collect()
    }

    pub(super) fn declared_field(&self, field: &DeclaredField) -> TypeTree {
        self.outline_of(&field.field.declared, field.module, &[], LEVELS)
    }

    fn outline_of(
        &self,
        declared: &Type,
        module: &Module,
        bounds: &[(Atom, Type)],
        levels: u32,
    ) -> TypeTree {
        let Some(levels) = levels.checked_sub(1) else { return TypeTree::Any };
        let outline = |inner: &Type| self.outline_of(inner, module, bounds, levels);
        match declared {
            Type::Union(all) if all.len() <= 16 => union(all.iter().map(outline)),
            Type::AnyAtom => TypeTree::AnyAtom,
            Type::Atom(name) => TypeTree::Atom(*name),
            Type::Int(low, high) => TypeTree::Int(*low, *high),
            Type::Float => TypeTree::Float(None, None),
            Type::Bits { size, unit } => TypeTree::Bits {
                prefix: vec![],
                min: *size,
                step: *unit,
                max: (*unit == 0).then_some(*size),
            },
            Type::Pid => TypeTree::Pid,
            Type::Port => TypeTree::Port,
            Type::Reference => TypeTree::Reference,
            Type::Nil => TypeTree::Nil,
            Type::Cells { element, end } => {
                let element = Box::new(outline(element));
                let rest = if **end == Type::Nil {
                    TypeTree::List(element.clone())
                } else {
                    TypeTree::Any
                };
                TypeTree::Cons(element, Box::new(rest))
            }
            Type::AnyTuple | Type::Record(..) => TypeTree::AnyTuple,
            Type::Tuple(all) if all.len() <= 16 => {
                TypeTree::Tuple(all.iter().map(outline).collect())
            }
            Type::Map(_) => TypeTree::Map {
                fields: vec![],
                rest: Some(Box::new((TypeTree::Any, TypeTree::Any))),
            },
            Type::Fun(arity) => TypeTree::Fun(*arity),
            Type::Var(name) => bounds
                .iter()
                .find(|(bound, _)| bound == name)
                .map_or(TypeTree::Any, |(_, bound)| outline(bound)),
            Type::Named { module: owner, name, args } => {
                let owner = owner.map_or(Some(module), |owner| self.program.module(owner));
                let outlined = owner.and_then(|owner| {
                    let definition = owner.declarations.types.get(&(*name, args.len() as u32))?;
                    Some(self.outline_of(&definition.body, owner, &[], levels))
                });
                outlined.unwrap_or(TypeTree::Any)
            }
            Type::IoList => TypeTree::List(Box::new(TypeTree::Any)),
            Type::Any | Type::Union(_) | Type::Tuple(_) => TypeTree::Any,
        }
    }
}

fn union(all: impl Iterator<Item = TypeTree>) -> TypeTree {
    let mut all: Vec<TypeTree> = all.flat_map(|s| super::focus::members(&s).to_vec()).collect();
    if all.contains(&TypeTree::Any) {
        return TypeTree::Any;
    }
    // `[] | [T, ...]` is how `[T]` is declared.
    if let Some(nil) = all.iter().position(|member| *member == TypeTree::Nil)
        && let Some(TypeTree::Cons(_, list)) =
            all.iter().find(|m| matches!(m, TypeTree::Cons(..))).cloned()
        && matches!(*list, TypeTree::List(_))
    {
        all[nil] = (*list).clone();
        all.retain(|member| !matches!(member, TypeTree::Cons(_, rest) if *rest == list));
    }
    if all.len() == 1 { all.remove(0) } else { TypeTree::Union(all) }
}
