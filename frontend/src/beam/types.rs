//! Types, specs and record definitions in the abstract format.

use falsify_lambda::atom;
use num_traits::ToPrimitive;

use super::decoder::{Decoder, small};
use super::external::Term::{self, Atom as Tag};
use crate::Data;
use crate::ast::{
    BinaryOp, Constraint, FieldDefinition, MapTypeField, RecordDefinition, RecordName, Signature,
    Spec, Type, TypeDefinition, TypeKind, UnaryOp, Visibility,
};

impl<'a> Decoder<'a> {
    pub fn record(&mut self, term: &Term, native: bool) -> Option<RecordDefinition> {
        let [name, fields] = self.tuple(term)? else { return None };
        let (name, fields) = (self.atom(name)?, self.each(fields, Self::field_definition)?);
        Some(RecordDefinition { name, native, fields })
    }

    fn field_definition(&mut self, term: &'a Term<'a>) -> Option<FieldDefinition> {
        let (field, declared) = match self.tuple(term)? {
            [Tag(b"typed_record_field"), field, declared] => (field, self.any_type(declared)),
            _ => (term, None),
        };
        let [Tag(b"record_field"), annotation, name, default @ ..] = self.tuple(field)? else {
            return None;
        };
        let (span, default) = self.spanned(annotation, |this| match default {
            [default] => this.expr(default).map(Some),
            _ => Some(None),
        })?;
        Some(FieldDefinition { span, name: self.tagged(b"atom", name)?, default, declared })
    }

    pub fn type_definition(
        &mut self,
        term: &Term,
        visibility: Visibility,
    ) -> Option<TypeDefinition> {
        let [name, body, params] = self.tuple(term)? else { return None };
        let params = self.each(params, |this, param| this.tagged(b"var", param))?;
        Some(TypeDefinition {
            visibility,
            name: self.atom(name)?,
            params,
            body: self.any_type(body)?,
        })
    }

    pub fn spec(&mut self, term: &Term) -> Option<Spec> {
        let [function, overloads] = self.tuple(term)? else { return None };
        let [.., name, arity] = self.tuple(function)? else { return None };
        let (name, arity) = (self.atom(name)?, small(arity)?);
        let overloads = self.each(overloads, Self::signature)?;
        let fits = overloads.iter().all(|signature| signature.params.len() == arity as usize);
        (fits && !overloads.is_empty()).then_some(Spec { name, arity, overloads })
    }

    fn signature(&mut self, term: &'a Term<'a>) -> Option<Signature> {
        let (fun, constraints) = match self.built_in(term)? {
            (b"bounded_fun", [fun, constraints]) => {
                (fun, self.each(constraints, Self::constraint)?)
            }
            _ => (term, Vec::new()),
        };
        match self.any_type(fun)? {
            Type { span, kind: TypeKind::Fun(Some(params), result) } => {
                Some(Signature { span, params, result: *result, constraints })
            }
            _ => None,
        }
    }

    fn constraint(&mut self, term: &Term) -> Option<Constraint> {
        let (b"constraint", [_, sides]) = self.built_in(term)? else { return None };
        let [variable, bound] = self.list(sides)? else { return None };
        Some(Constraint { variable: self.tagged(b"var", variable)?, bound: self.any_type(bound)? })
    }

    /// The name and arguments in `{type, _, Name, Arguments}`.
    fn built_in(&self, term: &Term) -> Option<(&'a [u8], &'a [Term<'a>])> {
        match self.tuple(term)? {
            [Tag(b"type"), _, Tag(name), arguments] => Some((name, self.list(arguments)?)),
            _ => None,
        }
    }

    fn types(&mut self, terms: &[Term]) -> Option<Vec<Type>> {
        terms.iter().map(|term| self.any_type(term)).collect()
    }

    fn any_type(&mut self, term: &Term) -> Option<Type> {
        let [Tag(tag), annotation, parts @ ..] = self.tuple(term)? else { return None };
        let (span, kind) =
            self.spanned(annotation, |this| this.nested(|this| this.type_kind(tag, parts)))?;
        Some(Type { span, kind })
    }

    fn type_kind(&mut self, tag: &[u8], parts: &[Term]) -> Option<TypeKind> {
        Some(match (tag, parts) {
            (b"var", [name]) => TypeKind::Var(self.atom(name)?),
            (b"atom", [name]) => TypeKind::Atom(self.atom(name)?),
            (b"integer" | b"char", [number]) => match self.data(number)? {
                Data::Int(int) => TypeKind::Int(Some(int.into())),
                Data::Big(big) => TypeKind::Int(big.to_i128()),
                _ => return None,
            },
            (b"op", [name, operand]) => {
                let operator = UnaryOp::from_name(self.atom(name)?.as_str())?;
                TypeKind::Int(self.any_type(operand)?.integer().and_then(|n| operator.apply(n)))
            }
            (b"op", [name, left, right]) => {
                let operator = BinaryOp::from_name(self.atom(name)?.as_str())?;
                let operands = self.any_type(left)?.integer().zip(self.any_type(right)?.integer());
                TypeKind::Int(operands.and_then(|(left, right)| operator.apply(left, right)))
            }
            (b"ann_type", [sides]) => {
                let [name, annotated] = self.list(sides)? else { return None };
                TypeKind::Annotated(self.tagged(b"var", name)?, Box::new(self.any_type(annotated)?))
            }
            (b"paren_type", [inner]) => self.any_type(self.list(inner)?.first()?)?.kind,
            (b"remote_type", [parts]) => {
                let [module, name, arguments] = self.list(parts)? else { return None };
                let (module, name) = (self.tagged(b"atom", module)?, self.tagged(b"atom", name)?);
                TypeKind::Remote(module, name, self.each(arguments, Self::any_type)?)
            }
            (b"user_type", [name, arguments]) => {
                TypeKind::Named(self.atom(name)?, self.each(arguments, Self::any_type)?)
            }
            (b"type", [name, Tag(b"any")]) => TypeKind::Named(self.atom(name)?, Vec::new()),
            (b"type", [name, arguments]) => self.built_in_kind(name, self.list(arguments)?)?,
            _ => return None,
        })
    }

    fn built_in_kind(&mut self, name: &Term, arguments: &[Term]) -> Option<TypeKind> {
        let name = self.atom(name)?;
        Some(match (name.as_str(), arguments) {
            ("union", _) => TypeKind::Union(self.types(arguments)?),
            ("tuple", _) => TypeKind::Tuple(self.types(arguments)?),
            ("range", [low, high]) => {
                TypeKind::Range(self.any_type(low)?.integer(), self.any_type(high)?.integer())
            }
            ("binary", [size, unit]) => {
                TypeKind::Bits(self.any_type(size)?.integer(), self.any_type(unit)?.integer())
            }
            ("fun", []) => TypeKind::Named(atom!("function"), Vec::new()),
            ("fun", [params, result]) => {
                let params = match self.built_in(params) {
                    Some((b"product", params)) => Some(self.types(params)?),
                    _ => None,
                };
                TypeKind::Fun(params, Box::new(self.any_type(result)?))
            }
            ("map", fields) => TypeKind::Map(
                fields.iter().map(|field| self.map_type_field(field)).collect::<Option<_>>()?,
            ),
            ("record", [name, fields @ ..]) => {
                let name = match self.tuple(name)? {
                    [Tag(b"tuple"), _, names] => {
                        let [module, name] = self.list(names)? else { return None };
                        RecordName::Remote(
                            self.tagged(b"atom", module)?,
                            self.tagged(b"atom", name)?,
                        )
                    }
                    _ => RecordName::Local(self.tagged(b"atom", name)?),
                };
                let fields = fields.iter().map(|field| {
                    let (b"field_type", [name, declared]) = self.built_in(field)? else {
                        return None;
                    };
                    Some((self.tagged(b"atom", name)?, self.any_type(declared)?))
                });
                TypeKind::Record(name, fields.collect::<Option<_>>()?)
            }
            _ => TypeKind::Named(name, self.types(arguments)?),
        })
    }

    fn map_type_field(&mut self, term: &Term) -> Option<MapTypeField> {
        let (tag, [key, value]) = self.built_in(term)? else { return None };
        let exact = tag == b"map_field_exact";
        Some(MapTypeField { key: self.any_type(key)?, value: self.any_type(value)?, exact })
    }
}
