//! Specs, types, callbacks and the declared types of record fields.

use std::sync::Arc;

use falsify_lambda::module::{Declarations, LazySpec};
use falsify_lambda::spec::{MapField, Record, RecordField, Signature, Spec, Type, TypeDefinition};
use falsify_lambda::{Atom, Span, atom};
use rustc_hash::FxHashSet;

use crate::ast::{self, Form, FormKind, NameArity, RecordName, TypeKind};

/// The names that the module itself gives a meaning.
#[derive(Default)]
struct Names {
    types: FxHashSet<NameArity>,
    records: FxHashSet<Atom>,
}

pub fn collect(module: Atom, forms: &[Form]) -> Declarations {
    let mut names = Names::default();
    for form in forms {
        match &form.kind {
            // The module `erlang` documents each built-in type by defining it as itself.
            FormKind::Type(definition) if module != atom!("erlang") => {
                names.types.insert((definition.name, definition.params.len() as u32));
            }
            FormKind::Record(record) if !record.native => drop(names.records.insert(record.name)),
            _ => {}
        }
    }
    let (mut all, names) = (Declarations::default(), Arc::new(names));
    for &Form { span, ref kind } in forms {
        match kind {
            FormKind::Spec(spec) => {
                let read = Some(names.spec(span, spec));
                all.specs.insert((spec.name, spec.arity), LazySpec::new(Box::new(|| read)));
            }
            FormKind::EncodedSpec(spec) => {
                let (key, spec, names) =
                    ((spec.name, spec.arity), spec.clone(), Arc::clone(&names));
                let read = move || spec.decode().map(|(span, spec)| names.spec(span, &spec));
                all.specs.insert(key, LazySpec::new(Box::new(read)));
            }
            FormKind::Callback(spec) => {
                all.callbacks.insert((spec.name, spec.arity), names.spec(span, spec));
            }
            FormKind::Type(ast::TypeDefinition { name, params, body, .. }) => {
                let definition = TypeDefinition { params: params.clone(), body: names.of(body) };
                all.types.insert((*name, params.len() as u32), definition);
            }
            FormKind::Record(record) if !record.native => {
                let fields = record.fields.iter().map(|field| RecordField {
                    name: field.name,
                    declared: field.declared.as_ref().map_or(Type::Any, |t| names.of(t)),
                });
                all.records.entry(record.name).or_insert(Record { span, fields: fields.collect() });
            }
            _ => {}
        }
    }
    all
}

impl Names {
    fn spec(&self, span: Span, spec: &ast::Spec) -> Spec {
        let signature = |written: &ast::Signature| Signature {
            params: self.of_all(&written.params),
            result: self.of(&written.result),
            bounds: written.constraints.iter().map(|c| (c.variable, self.of(&c.bound))).collect(),
        };
        Spec { span, overloads: spec.overloads.iter().map(signature).collect() }
    }

    fn of_all(&self, written: &[ast::Type]) -> Vec<Type> {
        written.iter().map(|one| self.of(one)).collect()
    }

    fn of(&self, written: &ast::Type) -> Type {
        match &written.kind {
            TypeKind::Var(name) if *name == atom!("_") => Type::Any,
            TypeKind::Var(name) => Type::Var(*name),
            TypeKind::Annotated(_, inner) => self.of(inner),
            TypeKind::Atom(atom) => Type::Atom(*atom),
            TypeKind::Int(value) => Type::Int(*value, *value),
            TypeKind::Range(low, high) => Type::Int(*low, *high),
            TypeKind::Union(members) => Type::Union(self.of_all(members)),
            TypeKind::Tuple(elements) => Type::Tuple(self.of_all(elements)),
            TypeKind::Named(name, args) => {
                let (name, args) = (*name, self.of_all(args));
                let redefined = self.types.contains(&(name, args.len() as u32));
                let built_in = if redefined { None } else { built_in(name.as_str(), &args) };
                built_in.unwrap_or(Type::Named { module: None, name, args })
            }
            TypeKind::Remote(module, name, args) => {
                let (name, args) = (*name, self.of_all(args));
                let in_erlang = *module == atom!("erlang");
                let built_in = if in_erlang { built_in(name.as_str(), &args) } else { None };
                built_in.unwrap_or(Type::Named { module: Some(*module), name, args })
            }
            TypeKind::Map(fields) => {
                let field = |f: &ast::MapTypeField| MapField {
                    key: self.of(&f.key),
                    value: self.of(&f.value),
                    required: f.exact,
                };
                Type::Map(fields.iter().map(field).collect())
            }
            TypeKind::Record(RecordName::Local(name), fields) if self.records.contains(name) => {
                Type::Record(*name, fields.iter().map(|(f, t)| (*f, self.of(t))).collect())
            }
            TypeKind::Record(..) => Type::Any,
            TypeKind::Bits(size, unit) => {
                let count = |value: &Option<i128>| u64::try_from((*value)?).ok();
                let (size, unit) = count(size).zip(count(unit)).unwrap_or((0, 1));
                Type::Bits { size, unit }
            }
            TypeKind::Fun(params, _) => Type::Fun(params.as_ref().map(|all| all.len() as u32)),
        }
    }
}

fn built_in(name: &str, args: &[Type]) -> Option<Type> {
    let character = || Type::Int(Some(0), Some(0x10_FFFF));
    let byte = || Type::Int(Some(0), Some(255));
    let natural = || Type::Int(Some(0), None);
    let binary = || Type::Bits { size: 0, unit: 8 };
    let either = |left, right| Type::Union(vec![left, right]);
    let cells = |element, end| Type::Cells { element: Box::new(element), end: Box::new(end) };
    let element = || args.first().cloned().unwrap_or(Type::Any);
    // Dialyzer lets any list whose end is given be a proper one too.
    let end = || args.get(1).map_or(Type::Any, |end| either(end.clone(), Type::Nil));
    Some(match (name, args.len()) {
        ("any" | "term" | "dynamic" | "record", 0) => Type::Any,
        ("none" | "no_return", 0) => Type::Union(Vec::new()),
        ("atom" | "module" | "node", 0) => Type::AnyAtom,
        ("boolean" | "bool", 0) => either(Type::Atom(false.into()), Type::Atom(true.into())),
        ("integer", 0) => Type::Int(None, None),
        ("non_neg_integer", 0) => natural(),
        ("pos_integer", 0) => Type::Int(Some(1), None),
        ("neg_integer", 0) => Type::Int(None, Some(-1)),
        ("byte" | "arity", 0) => byte(),
        ("char", 0) => character(),
        ("float", 0) => Type::Float,
        ("number", 0) => either(Type::Int(None, None), Type::Float),
        ("timeout", 0) => either(natural(), Type::Atom(atom!("infinity"))),
        ("binary", 0) => binary(),
        ("nonempty_binary", 0) => Type::Bits { size: 8, unit: 8 },
        ("bitstring", 0) => Type::Bits { size: 0, unit: 1 },
        ("nonempty_bitstring", 0) => Type::Bits { size: 1, unit: 1 },
        ("pid", 0) => Type::Pid,
        ("port", 0) => Type::Port,
        ("reference", 0) => Type::Reference,
        ("identifier", 0) => Type::Union(vec![Type::Pid, Type::Port, Type::Reference]),
        ("nil", 0) => Type::Nil,
        ("list", 0 | 1) => either(Type::Nil, cells(element(), Type::Nil)),
        ("nonempty_list", 0 | 1) => cells(element(), Type::Nil),
        ("string", 0) => either(Type::Nil, cells(character(), Type::Nil)),
        ("nonempty_string", 0) => cells(character(), Type::Nil),
        ("maybe_improper_list", 0 | 2) => either(Type::Nil, cells(element(), end())),
        ("nonempty_maybe_improper_list", 0 | 2) | ("nonempty_improper_list", 2) => {
            cells(element(), end())
        }
        ("iolist", 0) => Type::IoList,
        ("iodata", 0) => either(Type::IoList, binary()),
        ("tuple", 0) => Type::AnyTuple,
        ("mfa", 0) => Type::Tuple(vec![Type::AnyAtom, Type::AnyAtom, byte()]),
        ("map", 0) => {
            Type::Map(vec![MapField { key: Type::Any, value: Type::Any, required: false }])
        }
        ("function", 0) => Type::Fun(None),
        _ => return None,
    })
}
