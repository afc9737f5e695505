//! The terms of declared types. Names are unfolded to a fixed depth, and are any term below that.
//! A declaration that names itself is any term there at once.

use std::rc::Rc;

use falsify_lambda::module::Module;
use falsify_lambda::spec::{MapField, Signature, Spec, Type};
use falsify_lambda::{Atom, atom};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Code, Target};
use crate::Assumption;
use crate::node::NodeId;
use crate::summary::{Basis, Premise};
use crate::types::{FunId, Kinds, MapType, Sizes, Slot, Ty, Types, Tys};

/// How many levels of a declaration are unfolded. A name takes one, or two if it has parameters, and
/// a constructor takes more. A value that is wrong further down than this gets no warning, and each
/// level more unfolds every recursive declaration once again.
const MAX_NESTING: u32 = 14;
const LEVELS_OF_A_CONSTRUCTOR: u32 = 2;
/// How many variables of a spec are followed, one inside another.
const MAX_BOUNDS: u32 = 5;
/// The levels of a spec's result that are believed. The deeper ones are seldom kept up to date.
const BELIEVED_DEPTH: u8 = 5;

/// A module, a name and its arguments, which are `None` for a record.
type Name = (Atom, Atom, Option<Tys>);

#[derive(Default)]
pub struct Cache {
    named: FxHashMap<Name, Vec<Unfolded>>,
    specs: FxHashMap<NodeId, Rc<Overloads>>,
    results: FxHashMap<FunId, (Ty, Basis)>,
    params: FxHashMap<NodeId, (Ty, Basis)>,
    fields: FxHashMap<NodeId, Ty>,
}

pub struct Overloads {
    pub all: Vec<Overload>,
    pub basis: Basis,
}

pub struct Overload {
    pub params: Tys,
    pub result: Ty,
}

/// A name, as it is unfolded with some levels left.
struct Unfolded {
    ty: Ty,
    left: u32,
    /// The levels that it took. More than `left` if it was cut off.
    needed: u32,
    basis: Basis,
}

impl<'p> Code<'p> {
    pub fn spec(&self, id: FunId) -> Option<(&'p Module, &'p Spec)> {
        let Target::Function(module, function) = self.callee(id).target else { return None };
        Some((module, module.declarations.spec(function.name, function.arity)?))
    }

    /// What the spec of an exported function of OTP says that it returns, if that is believed. It says
    /// nothing of a call that may be given other kinds of term: `os:getenv(Name, false)` returns `false`.
    pub fn believed_result(
        &mut self,
        types: &mut Types,
        id: FunId,
        args: &[Ty],
        basis: &mut Basis,
    ) -> Option<Ty> {
        let callee = *self.callee(id);
        let Target::Function(module, function) = callee.target else { return None };
        if !module.otp || !function.exported || callee.is_checked {
            return None;
        }
        let (_, spec) = self.spec(id)?;
        let assumption = Assumption::Spec(callee.mfa);
        self.premises.insert(basis, Premise::Assumption(assumption));
        if !self.believes(assumption) {
            return None;
        }
        if !self.declared.results.contains_key(&id) {
            let mut reader = Reader::new(self, types);
            let results = spec.overloads.iter().map(|it| reader.in_spec(module, it, &it.result));
            let (results, read): (Tys, _) = (results.collect(), reader.basis);
            let result = types.union_all(results);
            self.declared.results.insert(id, (types.coarsen(result, BELIEVED_DEPTH), read));
        }
        let (result, read) = &self.declared.results[&id];
        basis.add(read);
        let result = Some(*result).filter(|&result| result != Ty::ANY)?;
        let known = args.iter().enumerate().filter(|&(_, &arg)| !types.is_vague(arg));
        for (at, &arg) in SmallVec::<[_; 4]>::from_iter(known) {
            let mut declared = Kinds::empty();
            for overload in &spec.overloads {
                let (param, read) =
                    self.parameter(types, module, overload, overload.params.get(at)?);
                declared |= types.kinds(*param);
                basis.add(read);
            }
            if !declared.contains(types.kinds(arg)) {
                return None;
            }
        }
        Some(result)
    }

    pub fn overloads(
        &mut self,
        types: &mut Types,
        module: &'p Module,
        spec: &'p Spec,
    ) -> Rc<Overloads> {
        if let Some(known) = self.declared.specs.get(&NodeId::of(spec)) {
            return Rc::clone(known);
        }
        let mut reader = Reader::new(self, types);
        let all = spec.overloads.iter().map(|it| Overload {
            params: it.params.iter().map(|param| reader.in_spec(module, it, param)).collect(),
            result: reader.in_spec(module, it, &it.result),
        });
        let overloads = Rc::new(Overloads { all: all.collect(), basis: reader.basis });
        self.declared.specs.insert(NodeId::of(spec), Rc::clone(&overloads));
        overloads
    }

    /// Whether some overload may take these arguments. Only the parameters that it takes to tell are read.
    pub fn may_take(
        &mut self,
        types: &mut Types,
        module: &'p Module,
        spec: &'p Spec,
        args: &[Ty],
    ) -> bool {
        spec.overloads.iter().any(|overload| {
            let mut known = args.iter().zip(&overload.params).filter(|(arg, _)| **arg != Ty::ANY);
            known.all(|(&arg, param)| {
                let (declared, _) = *self.parameter(types, module, overload, param);
                types.overlaps(arg, declared)
            })
        })
    }

    fn parameter(
        &mut self,
        types: &mut Types,
        module: &'p Module,
        overload: &'p Signature,
        param: &'p Type,
    ) -> &(Ty, Basis) {
        let key = NodeId::of(param);
        if !self.declared.params.contains_key(&key) {
            let mut reader = Reader::new(self, types);
            let read = (reader.in_spec(module, overload, param), reader.basis);
            self.declared.params.insert(key, read);
        }
        &self.declared.params[&key]
    }

    /// The declared type of a record's field.
    pub fn field_type(&mut self, types: &mut Types, module: &'p Module, declared: &'p Type) -> Ty {
        if let Some(&known) = self.declared.fields.get(&NodeId::of(declared)) {
            return known;
        }
        let ty = Reader::new(self, types).terms_of(declared, Scope::of(module));
        self.declared.fields.insert(NodeId::of(declared), ty);
        ty
    }
}

/// Reads one declaration.
struct Reader<'p, 'a> {
    code: &'a mut Code<'p>,
    types: &'a mut Types,
    basis: Basis,
    /// The fewest levels that were left at a name, which is negative if one was cut off.
    lowest: i64,
}

#[derive(Clone, Copy)]
struct Scope<'p, 'a> {
    module: &'p Module,
    /// The name whose body this is.
    within: Option<&'a Name>,
    params: &'a [(Atom, Ty)],
    bounds: &'p [(Atom, Type)],
    left: u32,
}

impl<'p> Scope<'p, '_> {
    fn of(module: &'p Module) -> Self {
        Scope { module, within: None, params: &[], bounds: &[], left: MAX_NESTING }
    }
}

impl<'p, 'a> Reader<'p, 'a> {
    fn new(code: &'a mut Code<'p>, types: &'a mut Types) -> Self {
        Reader { code, types, basis: Basis::default(), lowest: MAX_NESTING.into() }
    }

    fn in_spec(&mut self, module: &'p Module, signature: &'p Signature, declared: &'p Type) -> Ty {
        self.terms_of(declared, Scope { bounds: &signature.bounds, ..Scope::of(module) })
    }

    fn terms_of(&mut self, declared: &'p Type, mut scope: Scope<'p, '_>) -> Ty {
        if matches!(declared, Type::Cells { .. } | Type::Tuple(_) | Type::Record(..) | Type::Map(_))
        {
            scope.left = scope.left.saturating_sub(LEVELS_OF_A_CONSTRUCTOR);
        }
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
            Type::Bits { size: size @ ..0x1_0000_0000, unit: unit @ ..0x1_0000_0000 } => {
                let sizes = Sizes::new(*size, *unit, Sizes::UNBOUNDED);
                self.types.bits_of_size(sizes.unwrap_or(Sizes::ANY))
            }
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
            Type::Record(tag, overridden) => match scope.module.declarations.records.get(tag) {
                None => Ty::TUPLE,
                Some(_) if overridden.is_empty() => self.named(scope.module, *tag, None, scope),
                Some(record) => self.types.record(*tag, record.fields.len() as u32 + 1),
            },
            Type::Map(fields) => self.map_terms(fields, scope),
            Type::Fun(arity) => arity.map_or(Ty::FUN, |arity| self.types.fun_of_arity(arity)),
            Type::Var(name) => self.variable_terms(*name, scope),
            Type::Named { module, name, args } => {
                let args = all(args);
                let module = match module {
                    Some(name) => self.code.read_module(*name, &mut self.basis),
                    None => Some(scope.module),
                };
                module.map_or(Ty::ANY, |module| self.named(module, *name, Some(args), scope))
            }
            Type::IoList => self.types.deep_list(Ty::BYTE),
        }
    }

    fn variable_terms(&mut self, name: Atom, scope: Scope<'p, '_>) -> Ty {
        if let Some(&(_, ty)) = scope.params.iter().find(|param| param.0 == name) {
            return ty;
        }
        let bound = scope.bounds.iter().find(|bound| bound.0 == name);
        bound.filter(|_| scope.params.len() < MAX_BOUNDS as usize).map_or(Ty::ANY, |(_, bound)| {
            let params = [scope.params, &[(name, Ty::ANY)]].concat();
            self.terms_of(bound, Scope { params: &params, ..scope })
        })
    }

    /// A name that was not cut off is the same wherever enough levels are left for it.
    fn named(&mut self, module: &'p Module, name: Atom, args: Option<Tys>, scope: Scope) -> Ty {
        // Each argument may be wrapped anew at each level, so types with parameters nest less deeply.
        let step = if args.as_ref().is_some_and(|args| !args.is_empty()) { 2 } else { 1 };
        let (name, left) = ((module.name, name, args), scope.left);
        if scope.within == Some(&name) {
            return self.outline(module, &name);
        }
        if left < step {
            self.lowest = -1;
            return self.outline(module, &name);
        }
        let serves = |it: &&Unfolded| it.left == left || it.needed <= it.left.min(left);
        let known = self.code.declared.named.get(&name).and_then(|all| all.iter().find(serves));
        if let Some(Unfolded { ty, needed, basis, .. }) = known {
            self.lowest = self.lowest.min(i64::from(left) - i64::from(*needed));
            self.basis.add(basis);
            return *ty;
        }
        let mut inner = Reader::new(self.code, self.types);
        inner.lowest = (left - step).into();
        let ty = inner.unfold(&name, Scope { left: left - step, ..Scope::of(module) });
        let Reader { basis, lowest, .. } = inner;
        let (ty, needed) = (self.types.limit(ty), (i64::from(left) - lowest) as u32);
        self.lowest = self.lowest.min(lowest);
        self.basis.add(&basis);
        self.code.declared.named.entry(name).or_default().push(Unfolded {
            ty,
            left,
            needed,
            basis,
        });
        ty
    }

    /// What is known of a name that is not unfolded.
    fn outline(&mut self, module: &Module, (_, name, args): &Name) -> Ty {
        let record = module.declarations.records.get(name).filter(|_| args.is_none());
        record.map_or(Ty::ANY, |record| self.types.record(*name, record.fields.len() as u32 + 1))
    }

    fn unfold(&mut self, name: &Name, scope: Scope<'p, '_>) -> Ty {
        let (declarations, scope) =
            (&scope.module.declarations, Scope { within: Some(name), ..scope });
        let Some(args) = &name.2 else {
            // A field may be left `undefined`, whatever its type says.
            let unset = self.types.atom(atom!("undefined"));
            let fields = declarations.records[&name.1].fields.iter().map(|field| {
                let declared = self.terms_of(&field.declared, scope);
                self.types.union(declared, unset)
            });
            let fields: Tys = fields.collect();
            return self.types.tagged(name.1, &fields);
        };
        let Some(definition) = declarations.types.get(&(name.1, args.len() as u32)) else {
            return Ty::ANY;
        };
        let params: Vec<_> = definition.params.iter().copied().zip(args.iter().copied()).collect();
        self.terms_of(&definition.body, Scope { params: &params, ..scope })
    }

    fn map_terms(&mut self, fields: &'p [MapField], scope: Scope<'p, '_>) -> Ty {
        let mut map = MapType::EMPTY;
        for field in fields {
            let (key, mut value) =
                (self.terms_of(&field.key, scope), self.terms_of(&field.value, scope));
            if self.types.is_singleton(key) && !map.is_full() {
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
