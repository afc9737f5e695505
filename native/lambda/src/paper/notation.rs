//! Writes a function type in the paper's notation.
//!
//! `let` makes a type occur many times over. A large one is written once, after `where`, so that
//! the text stays linear in the program.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::types::{Condition, Constructor, FunctionType, Type, TypeVar};
use crate::Atom;

/// A type that is written in fewer characters is repeated rather than named.
const SHORT: usize = 48;

/// `μX.∀α[φ].τ`. Calls to `own`, the module's function that has this type, are written `X`.
pub fn show_type(function: &FunctionType, own: Option<(Atom, u32)>) -> String {
    let mut writer = Writer { own, ..Writer::default() };
    writer.count_function(function);
    let mut text = writer.function(function);
    for (index, named) in writer.named.iter().enumerate() {
        text +=
            &format!("\n{} T{} = {named}", if index == 0 { "where" } else { "  and" }, index + 1);
    }
    text
}

#[derive(Default)]
struct Writer {
    own: Option<(Atom, u32)>,
    uses: FxHashMap<*const Type, usize>,
    written: FxHashMap<*const Type, String>,
    named: Vec<String>,
    variables: FxHashMap<TypeVar, String>,
    functions: usize,
    parameters: usize,
}

impl Writer {
    fn function(&mut self, function: &FunctionType) -> String {
        let own = letter(&['X', 'Y', 'Z'], &mut self.functions);
        self.variables.insert(function.own, own.clone());
        let mut params = Vec::new();
        for param in &function.params {
            params.push(letter(&['α', 'β', 'γ', 'δ'], &mut self.parameters));
            self.variables.extend(params.last().map(|name| (*param, name.clone())));
        }
        let (crashes, returns) = (self.condition(&function.crashes), self.tau(&function.returns));
        format!("μ{own}.∀{}[{crashes}].{returns}", grouped(params))
    }

    fn tau(&mut self, tau: &Rc<Type>) -> String {
        let key = Rc::as_ptr(tau);
        if let Some(text) = self.written.get(&key) {
            return text.clone();
        }
        let mut text = match &**tau {
            Type::Var(var) => self.variables.get(var).cloned().unwrap_or_default(),
            Type::Function(function) => format!("({})", self.function(function)),
            Type::Con(constructor, args) => self.constructed(*constructor, args),
            Type::Union(left, right) => self.tau(left) + " ∪ " + &self.tau(right),
            Type::Int => "int".into(),
            Type::Bottom => "⊥".into(),
            Type::Unknown => "⊤".into(),
            Type::Apply(callee, args) => self.application(callee, "@τ", args),
            Type::Project(subject, constructor, index) => {
                format!("{}↓{}.{}", self.operand(subject), name(*constructor), index + 1)
            }
            Type::Global(name, arity) if self.own == Some((*name, *arity)) => "X".into(),
            Type::Global(name, arity) => format!("{name}/{arity}"),
        };
        if self.uses.get(&key).is_some_and(|uses| *uses > 1) {
            if text.chars().count() > SHORT {
                self.named.push(text);
                text = format!("T{}", self.named.len());
            }
            self.written.insert(key, text.clone());
        }
        text
    }

    fn operand(&mut self, tau: &Rc<Type>) -> String {
        match self.tau(tau) {
            text if matches!(**tau, Type::Union(..)) && text.contains('∪') => format!("({text})"),
            text => text,
        }
    }

    fn application(&mut self, callee: &Rc<Type>, operator: &str, args: &[Rc<Type>]) -> String {
        let callee = self.operand(callee);
        format!(
            "({callee} {operator} {})",
            grouped(args.iter().map(|arg| self.operand(arg)).collect())
        )
    }

    fn constructed(&mut self, constructor: Constructor, args: &[Rc<Type>]) -> String {
        let args: Vec<_> = args.iter().map(|arg| self.tau(arg)).collect();
        match constructor {
            Constructor::Cons => format!("[{}]", args.join(" | ")),
            Constructor::Tuple(_) => format!("{{{}}}", args.join(", ")),
            Constructor::Named(tag, _) if !is_capitalised(tag) => {
                format!("{{{}}}", [vec![tag.to_string()], args].concat().join(", "))
            }
            _ if args.is_empty() => name(constructor),
            _ => format!("{}({})", name(constructor), args.join(", ")),
        }
    }

    fn condition(&mut self, phi: &Condition) -> String {
        match phi {
            Condition::False => "ff".into(),
            Condition::True => "tt".into(),
            Condition::Or(parts) | Condition::And(parts) => {
                let part = |part: &Condition| match part {
                    Condition::Or(_) | Condition::And(_) => format!("({})", self.condition(part)),
                    _ => self.condition(part),
                };
                let parts: Vec<_> = parts.iter().map(part).collect();
                parts.join(if matches!(phi, Condition::Or(_)) { " ∨ " } else { " ∧ " })
            }
            Condition::Has(constructor, tau) => {
                format!("{} ∈ {}", name(*constructor), self.operand(tau))
            }
            Condition::Lacks(constructor, tau) => {
                format!("{} ∉ {}", name(*constructor), self.operand(tau))
            }
            Condition::NoFunction(tau) => format!("∀ ∉ {}", self.operand(tau)),
            Condition::Apply(callee, args) => self.application(callee, "@φ", args),
            Condition::Within(tau, all) => {
                let all: Vec<_> = all.iter().copied().map(name).collect();
                format!("{} ⊆ {{{}}}", self.operand(tau), all.join(", "))
            }
        }
    }

    fn count_function(&mut self, function: &FunctionType) {
        self.count_condition(&function.crashes);
        self.count(&function.returns);
    }

    fn count(&mut self, tau: &Rc<Type>) {
        let uses = self.uses.entry(Rc::as_ptr(tau)).or_default();
        *uses += 1;
        if *uses > 1 {
            return;
        }
        match &**tau {
            Type::Function(function) => self.count_function(function),
            Type::Con(_, args) => args.iter().for_each(|arg| self.count(arg)),
            Type::Union(left, right) => [left, right].into_iter().for_each(|side| self.count(side)),
            Type::Apply(callee, args) => {
                args.iter().chain([callee]).for_each(|tau| self.count(tau))
            }
            Type::Project(subject, ..) => self.count(subject),
            Type::Var(_) | Type::Int | Type::Bottom | Type::Unknown | Type::Global(..) => {}
        }
    }

    fn count_condition(&mut self, phi: &Condition) {
        match phi {
            Condition::False | Condition::True => {}
            Condition::Or(parts) | Condition::And(parts) => {
                parts.iter().for_each(|part| self.count_condition(part));
            }
            Condition::Has(_, tau)
            | Condition::Lacks(_, tau)
            | Condition::NoFunction(tau)
            | Condition::Within(tau, _) => self.count(tau),
            Condition::Apply(callee, args) => {
                args.iter().chain([callee]).for_each(|tau| self.count(tau))
            }
        }
    }
}

fn name(constructor: Constructor) -> String {
    match constructor {
        Constructor::Named(tag, _) if is_capitalised(tag) => tag.as_str().into(),
        Constructor::Named(tag, arity) => format!("{tag}/{arity}"),
        Constructor::Tuple(size) => format!("{{}}/{size}"),
        Constructor::Atom(atom) => atom.to_string(),
        Constructor::Nil => "[]".into(),
        Constructor::Cons => "[|]".into(),
        Constructor::Int => "int".into(),
    }
}

fn is_capitalised(tag: Atom) -> bool {
    let text = tag.as_str();
    text.starts_with(|c: char| c.is_ascii_uppercase())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// The next of `letters`, numbered once they run out.
fn letter(letters: &[char], used: &mut usize) -> String {
    *used += 1;
    letters.get(*used - 1).map_or_else(|| format!("{}{used}", letters[0]), char::to_string)
}

fn grouped(mut items: Vec<String>) -> String {
    if items.len() == 1 { items.remove(0) } else { format!("({})", items.join(", ")) }
}
