//! The terms of declared types. A recursive declaration is unfolded once, and is any term below that.

use std::rc::Rc;

use falsify_lambda::module::Module;
use falsify_lambda::spec::{MapField, Signature, Spec, Type};
use falsify_lambda::{Atom, atom};
use rustc_hash::FxHashMap;

use super::{Code, Solver, address};
use crate::Assumption;
use crate::types::{FunId, MapType, Sizes, Slot, Ty, Tys};

/// How many names are followed, one inside another.
const MAX_NESTING: u32 = 10;

#[derive(Default)]
pub struct Cache {
    /// By module, name and arguments, with `None` for the arguments of a record.
    named: FxHashMap<(Atom, Atom, Option<Tys>), Ty>,
    /// By the address of a spec.
    specs: FxHashMap<usize, Rc<[Overload]>>,
    /// By the address of a spec, for its result, or of a field's type.
    results: FxHashMap<usize, Ty>,
}

pub struct Overload {
    pub params: Tys,
    pub result: Ty,
}

#[derive(Clone, Copy)]
struct Scope<'p, 'a> {
    module: &'p Module,
    params: &'a [(Atom, Ty)],
    bounds: &'p [(Atom, Type)],
    nesting: u32,
}

impl<'p> Solver<'p> {
    pub fn spec(&self, id: FunId) -> Option<(&'p Module, &'p Spec)> {
        let Code::Function(module, function) = self.callee(id).code else { return None };
        Some((module, module.declarations.specs.get(&(function.name, function.arity))?))
    }

    /// What the spec of an exported function of OTP says that it returns.
    pub(super) fn trusted_result(&mut self, id: FunId) -> Option<Ty> {
        let Code::Function(module, function) = self.callee(id).code else { return None };
        (module.otp && function.exported && !std::ptr::eq(module, self.home)).then_some(())?;
        let (_, spec) = self.spec(id)?;
        if !self.believes(Assumption::Spec(self.callee(id).mfa)) {
            return None;
        }
        if let Some(&known) = self.declared.results.get(&address(spec)) {
            return Some(known);
        }
        let results: Tys = spec
            .overloads
            .iter()
            .map(|overload| self.in_signature(module, overload, &overload.result))
            .collect();
        let result = self.types.union_all(results);

        let result = self.types.coarsen(result, 5);
        self.declared.results.insert(address(spec), result);
        Some(result)
    }

    pub fn overloads(&mut self, module: &'p Module, spec: &'p Spec) -> Rc<[Overload]> {
        if let Some(known) = self.declared.specs.get(&address(spec)) {
            return Rc::clone(known);
        }
        let overloads = spec.overloads.iter().map(|overload| Overload {
            params: overload
                .params
                .iter()
                .map(|param| self.in_signature(module, overload, param))
                .collect(),
            result: self.in_signature(module, overload, &overload.result),
        });
        let overloads: Rc<[Overload]> = overloads.collect();
        self.declared.specs.insert(address(spec), Rc::clone(&overloads));
        overloads
    }

    pub fn declared(&mut self, module: &'p Module, declared: &'p Type) -> Ty {
        if let Some(&known) = self.declared.results.get(&address(declared)) {
            return known;
        }
        let ty = self.terms_of(declared, Scope { module, params: &[], bounds: &[], nesting: 0 });
        self.declared.results.insert(address(declared), ty);
        ty
    }

    fn in_signature(
        &mut self,
        module: &'p Module,
        signature: &'p Signature,
        declared: &'p Type,
    ) -> Ty {
        // Reading a declaration is paid for once, and not by whichever call comes to it first.
        let work = self.types.work;
        let ty = self.terms_of(
            declared,
            Scope { module, params: &[], bounds: &signature.bounds, nesting: 0 },
        );
        self.types.work = work;
        ty
    }

    fn terms_of(&mut self, declared: &'p Type, scope: Scope<'p, '_>) -> Ty {
        let mut all = |parts: &'p [Type]| -> Tys {
            parts.iter().map(|part| self.terms_of(part, scope)).collect()
        };
        match declared {
            Type::Any => Ty::ANY,
            Type::Union(members) => {
                let members = all(members);
                self.types.union_all(members)
            }
            Type::AnyAtom => Ty::ATOM,
            Type::Atom(atom) => self.types.atom(*atom),
            Type::Int(low, high) => {
                self.types.range(low.unwrap_or(i128::MIN), high.unwrap_or(i128::MAX))
            }
            Type::Float => Ty::FLOAT,
            Type::Bits { size: size @ ..0x1_0000_0000, unit: unit @ ..0x1_0000_0000 } => self
                .types
                .bits_of_size(Sizes::new(*size, *unit, Sizes::UNBOUNDED).unwrap_or(Sizes::ANY)),
            Type::Bits { .. } => Ty::BITS,
            Type::Pid => Ty::PID,
            Type::Port => Ty::PORT,
            Type::Reference => Ty::REF,
            Type::Nil => Ty::NIL,
            Type::Cells { element, end } => {
                let (element, end) = (self.terms_of(element, scope), self.terms_of(end, scope));
                self.types.cells(element, end)
            }
            Type::AnyTuple => Ty::TUPLE,
            Type::Tuple(parts) => {
                let parts = all(parts);
                self.types.tuple(&parts)
            }
            Type::Record(tag, overridden) => self.record_terms(*tag, !overridden.is_empty(), scope),
            Type::Map(fields) => self.map_terms(fields, scope),
            Type::Fun(arity) => arity.map_or(Ty::FUN, |arity| self.types.fun_of_arity(arity)),
            Type::Var(name) => self.variable_terms(*name, scope),
            Type::Named { module, name, args } => {
                let args = all(args);
                let module = module.map_or(Some(scope.module), |name| self.module(name));
                module
                    .map_or(Ty::ANY, |module| self.named_terms(module, *name, args, scope.nesting))
            }
            Type::IoList => self.types.deep_list(Ty::BYTE),
        }
    }

    fn variable_terms(&mut self, name: Atom, scope: Scope<'p, '_>) -> Ty {
        if let Some(&(_, ty)) = scope.params.iter().find(|param| param.0 == name) {
            return ty;
        }
        let bound = scope
            .bounds
            .iter()
            .find(|bound| bound.0 == name)
            .filter(|_| scope.nesting < MAX_NESTING / 2);
        bound.map_or(Ty::ANY, |(_, bound)| {
            let params = [scope.params, &[(name, Ty::ANY)]].concat();
            self.terms_of(bound, Scope { params: &params, nesting: scope.nesting + 1, ..scope })
        })
    }

    fn named_terms(&mut self, module: &'p Module, name: Atom, args: Tys, nesting: u32) -> Ty {
        let Some(definition) = module.declarations.types.get(&(name, args.len() as u32)) else {
            return Ty::ANY;
        };
        let params: Vec<_> = definition.params.iter().copied().zip(args.iter().copied()).collect();
        // Each argument may be wrapped anew at each level, so types with parameters nest less deeply.
        let inner = nesting + if args.is_empty() { 1 } else { 3 };
        self.once((module.name, name, Some(args)), nesting, |solver| {
            solver.terms_of(
                &definition.body,
                Scope { module, params: &params, bounds: &[], nesting: inner },
            )
        })
    }

    /// A field may be left `undefined`, or hold a pattern for ETS, whatever its type says.
    fn record_terms(&mut self, tag: Atom, overridden: bool, scope: Scope<'p, '_>) -> Ty {
        let Some(record) = scope.module.declarations.records.get(&tag) else { return Ty::TUPLE };
        if overridden || scope.nesting >= MAX_NESTING {
            return self.record(tag, record.fields.len() as u32 + 1);
        }
        self.once((scope.module.name, tag, None), scope.nesting, |solver| {
            let unset = solver.types.atom(atom!("undefined"));
            let fields = record.fields.iter().map(|field| {
                let scope = Scope { params: &[], bounds: &[], nesting: scope.nesting + 1, ..scope };
                let declared = solver.terms_of(&field.declared, scope);
                solver.types.union(declared, unset)
            });
            let fields: Tys = fields.collect();
            solver.types.tagged(tag, &fields)
        })
    }

    fn once(
        &mut self,
        key: (Atom, Atom, Option<Tys>),
        nesting: u32,
        unfold: impl FnOnce(&mut Self) -> Ty,
    ) -> Ty {
        match self.declared.named.get(&key) {
            Some(&known) => return known,
            None if nesting >= MAX_NESTING => return Ty::ANY,
            None => self.declared.named.insert(key.clone(), Ty::ANY),
        };
        let ty = unfold(self);
        let ty = self.types.limit(ty);
        self.declared.named.insert(key, ty);
        ty
    }

    fn map_terms(&mut self, fields: &'p [MapField], scope: Scope<'p, '_>) -> Ty {
        let mut map = MapType::EMPTY;
        for field in fields {
            let (key, mut value) =
                (self.terms_of(&field.key, scope), self.terms_of(&field.value, scope));
            if self.types.is_singleton(key) {
                let earlier = self.types.map_slot(&map, key).value;
                value = self.types.union(value, earlier);
                map.set(key, Slot { value, required: field.required });
            } else {
                self.types.map_put(&mut map, key, value);
            }
        }
        self.types.map(map)
    }
}
