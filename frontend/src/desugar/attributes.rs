//! What a module's attributes say, and its functions need to know.

use falsify_lambda::{Atom, Span, atom};
use falsify_otp::testing;
use falsify_otp::transforms::{self, Transform};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{DesugarOptions, builtins, function_names};
use crate::Data;
use crate::ast::{self, Expr, Form, FormKind, NameArity, RecordDefinition};

/// The attributes that only describe the code, to people or to the common tools.
const COMMON: &str = "author authors copyright created date deprecated deprecated_type dialyzer doc elvis \
    export_type file ignore_xref license moduledoc optional_callbacks removed revision vsn";

#[derive(Default)]
pub struct Attributes {
    /// Whether the forms are all that the compiler sees: none is unreadable or transformed.
    pub whole: bool,
    pub lacks_header: bool,
    /// Whether a form that may be anything could not be read.
    pub has_unreadable: bool,
    /// Whether it has an attribute that no common tool reads. That may ask a parse transform for functions.
    pub has_own_attribute: bool,
    pub exports: FxHashMap<NameArity, Span>,
    pub imports: FxHashMap<NameArity, Atom>,
    pub records: FxHashMap<Atom, RecordLayout>,
    pub native_records: FxHashSet<Atom>,
    /// Exported functions that no form defines.
    pub implicit: Vec<NameArity>,
    pub behaviours: Vec<Atom>,
    pub on_load: Option<NameArity>,
    pub nifs: Vec<NameArity>,
    pub unknown_transforms: Vec<(Option<Span>, Atom)>,
    /// Whether a tuple may stand for the module in a call.
    pub tuple_calls: bool,
    /// Whether a field is read without a look at the record's tag and size.
    pub loose_records: bool,
    /// Whether `Pattern = Value` as a qualifier binds, where it would filter.
    pub assigning_qualifiers: bool,
    defined: FxHashSet<NameArity>,
    export_all: bool,
    exports_tests: bool,
    strips_tests: bool,
}

pub struct RecordLayout {
    pub fields: Vec<FieldLayout>,
    pub positions: FxHashMap<Atom, usize>,
}

pub struct FieldLayout {
    pub name: Atom,
    pub default: Option<Expr>,
    /// Whether the default may stand in a guard.
    pub guard_safe: bool,
}

impl RecordLayout {
    /// The size of the tuple, with its tag.
    pub fn size(&self) -> u32 {
        self.fields.len() as u32 + 1
    }
}

impl Attributes {
    /// Takes in the attributes, and gives back the functions.
    pub fn read(
        forms: Vec<Form>,
        options: &DesugarOptions,
    ) -> (Attributes, Vec<(Span, ast::Function)>) {
        let defined = function_names(&forms).collect();
        let mut this = Attributes { defined, ..Attributes::default() };
        let mut implicit = vec![(atom!("module_info"), 0), (atom!("module_info"), 1)];
        let mut functions = Vec::new();
        options.erl_opts.iter().for_each(|option| this.compile_option(None, option));
        for Form { span, kind } in forms {
            match kind {
                FormKind::Function(function) => functions.push((span, function)),
                FormKind::Export(keys) => this.exports.extend(keys.iter().map(|&key| (key, span))),
                FormKind::Import(module, keys) => {
                    this.imports.extend(keys.iter().map(|&key| (key, module)));
                }
                FormKind::Record(definition) => this.record(definition),
                FormKind::Attribute(name, value) => this.attribute(span, name, value),
                FormKind::Callback(_) => implicit.push((atom!("behaviour_info"), 1)),
                FormKind::Unreadable => this.has_unreadable = true,
                FormKind::MissingHeader => this.lacks_header = true,
                FormKind::Module(_)
                | FormKind::Type(_)
                | FormKind::Spec(_)
                | FormKind::EncodedSpec(_) => {}
            }
        }
        if options.compiled {
            this.unknown_transforms.clear();
            (this.exports_tests, this.strips_tests) = (false, false);
        }
        this.whole =
            !this.has_unreadable && !this.lacks_header && this.unknown_transforms.is_empty();
        if this.exports_tests {
            implicit.push((atom!("test"), 0));
        } else if this.strips_tests {
            let exports = &this.exports;
            functions.retain(|(_, f)| {
                !is_test((f.name, f.arity)) || exports.contains_key(&(f.name, f.arity))
            });
        }
        implicit.retain(|&key| this.defined.insert(key));
        this.implicit = implicit;
        (this, functions)
    }

    pub fn defines(&self, key: NameArity) -> bool {
        self.defined.contains(&key)
    }

    /// Whether a plain call to this name goes somewhere else than to the module `erlang`.
    pub fn overrides(&self, key: NameArity) -> bool {
        self.defines(key) || self.imports.get(&key).is_some_and(|&from| from != atom!("erlang"))
    }

    /// Whether calls to this module may be the notation of an unknown transform: it is the
    /// transform, or starts its name, as `ale` does that of `ale_transform`.
    pub fn is_notation(&self, module: Atom) -> bool {
        self.unknown_transforms.iter().any(|(_, transform)| {
            let rest = transform.as_str().strip_prefix(module.as_str());
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('_'))
        })
    }

    pub fn is_exported(&self, key @ (name, arity): NameArity) -> bool {
        let by_eunit = || {
            is_test(key)
                || (arity == 0 && name.as_str().ends_with("_exported_"))
                || key == (atom!("eunit_wrapper_"), 1)
        };
        self.export_all || self.exports.contains_key(&key) || (self.exports_tests && by_eunit())
    }

    fn record(&mut self, RecordDefinition { name, native, fields }: RecordDefinition) {
        if native {
            self.native_records.insert(name);
            return;
        }
        let positions = fields.iter().enumerate().map(|(at, field)| (field.name, at)).collect();
        let layout = |field: ast::FieldDefinition| FieldLayout {
            name: field.name,
            guard_safe: field.default.iter().all(|default| builtins::is_guard(default, self)),
            default: field.default,
        };
        let fields = fields.into_iter().map(layout).collect();
        self.records.entry(name).or_insert(RecordLayout { fields, positions });
    }

    fn attribute(&mut self, span: Span, name: Atom, value: Data) {
        match (name.as_str(), value.as_tuple()) {
            ("compile", _) => self.compile_option(Some(span), &value),
            ("behaviour" | "behavior", _) => self.behaviours.extend(value.as_atom()),
            ("on_load", _) => self.on_load = value.as_name_arity(),
            ("nifs", _) => self.nifs.extend(members(&value).iter().filter_map(Data::as_name_arity)),
            ("import_record", Some([_, names])) => {
                self.native_records.extend(members(names).iter().filter_map(Data::as_atom));
            }
            ("feature", Some([feature, switch])) => self.feature(feature, switch),
            (name, _) => self.has_own_attribute |= !COMMON.split(' ').any(|common| common == name),
        }
    }

    fn compile_option(&mut self, span: Option<Span>, option: &Data) {
        match option {
            Data::List(options) => options.iter().for_each(|one| self.compile_option(span, one)),
            Data::Atom(name) if *name == atom!("export_all") => self.export_all = true,
            Data::Atom(name) if *name == atom!("tuple_calls") => self.tuple_calls = true,
            Data::Atom(name) if *name == atom!("no_strict_record_tests") => {
                self.loose_records = true;
            }
            Data::Tuple(parts) => match parts.as_slice() {
                [Data::Atom(key), Data::Atom(module)] if *key == atom!("parse_transform") => {
                    self.transform(span, *module);
                }
                [Data::Atom(key), feature, switch] if *key == atom!("feature") => {
                    self.feature(feature, switch);
                }
                _ => {}
            },
            _ => {}
        }
    }

    fn feature(&mut self, feature: &Data, switch: &Data) {
        if feature.as_atom() == Some(atom!("compr_assign")) {
            self.assigning_qualifiers = switch.as_atom() == Some(atom!("enable"));
        }
    }

    fn transform(&mut self, span: Option<Span>, module: Atom) {
        match transforms::known(module.as_str()) {
            Some(Transform::ExportsTests) => self.exports_tests = true,
            Some(Transform::StripsTests) => self.strips_tests = true,
            Some(Transform::RewritesKnownCalls | Transform::KeepsMeaning) => {}
            None => self.unknown_transforms.push((span, module)),
        }
    }
}

fn is_test((name, arity): NameArity) -> bool {
    testing::is_eunit_test(name.as_str(), arity)
}

fn members(value: &Data) -> &[Data] {
    value.as_list().unwrap_or(std::slice::from_ref(value))
}
