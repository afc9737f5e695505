//! What the tests share.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use falsify_frontend::ast::*;
use falsify_frontend::{HeaderCache, Options, Unit, parse_source};
use falsify_lambda::Span;

pub fn read(text: &str) -> Unit {
    read_bytes(text.as_bytes())
}

pub fn read_bytes(bytes: &[u8]) -> Unit {
    parse_source(Path::new("m.erl"), bytes, &Options::default(), &HeaderCache::default())
}

/// Each problem as `line:column: message`.
pub fn problems(unit: &Unit) -> Vec<String> {
    unit.problems
        .iter()
        .map(|p| format!("{}:{}: {}", p.span.line, p.span.column, p.message))
        .collect()
}

/// Each function as `name/arity`, with a `?` if it is unreadable, and `?` for an unreadable form.
pub fn outline(unit: &Unit) -> String {
    let parts = unit.forms.iter().filter_map(|form| match &form.kind {
        FormKind::Function(f) => {
            Some(format!("{}/{}{}", f.name, f.arity, if f.clauses().is_some() { "" } else { "?" }))
        }
        FormKind::Unreadable | FormKind::MissingHeader => Some("?".to_owned()),
        _ => None,
    });
    parts.collect::<Vec<_>>().join(" ")
}

/// The last expression of the last function.
#[track_caller]
pub fn result(unit: &Unit) -> Expr {
    assert_eq!(unit.problems, []);
    let last = unit.forms.iter().rev().find_map(|form| match &form.kind {
        FormKind::Function(function) => function.clauses()?.last()?.body.last().cloned(),
        _ => None,
    });
    last.expect("a function")
}

/// The forms, decoded and without their spans.
pub fn shapes(unit: &Unit) -> Vec<FormKind> {
    unit.forms.iter().map(|form| Eraser::default().form(form)).collect()
}

/// Runs a test on a stack as small as the checker's threads ever have.
pub fn on_checker_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(64 << 20).spawn(test).unwrap().join().unwrap();
}

/// Evaluates expressions on the installed VM, and gives what they print.
pub fn erl(folder: &Path, expressions: &str) -> String {
    let output = Command::new("erl")
        .current_dir(folder)
        .env("ERL_CRASH_DUMP_SECONDS", "0")
        .args(["-noshell", "-eval", expressions, "-s", "erlang", "halt"])
        .output()
        .expect("erl is installed");
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{printed}{}", String::from_utf8_lossy(&output.stderr));
    printed
}

pub struct Otp {
    pub release: u32,
    pub lib: PathBuf,
}

pub static OTP: LazyLock<Otp> = LazyLock::new(|| {
    let ask = r#"io:format("~s ~s", [erlang:system_info(otp_release), code:lib_dir()])"#;
    let answer = erl(Path::new("."), ask);
    let (release, lib) = answer.split_once(' ').unwrap();
    Otp { release: release.parse().unwrap(), lib: lib.into() }
});

/// Blanks the spans of a tree, and keeps those of its variables aside.
#[derive(Default)]
pub struct Eraser {
    pub variables: Vec<Span>,
}

impl Eraser {
    pub fn form(&mut self, form: &Form) -> FormKind {
        let mut kind = match &form.kind {
            FormKind::EncodedSpec(spec) => {
                spec.decode().map_or(FormKind::Unreadable, |(_, spec)| FormKind::Spec(spec))
            }
            kind => kind.clone(),
        };
        match &mut kind {
            FormKind::Function(function) => {
                if let Some(mut clauses) = function.clauses().map(|clauses| clauses.into_owned()) {
                    self.clauses(&mut clauses);
                    function.body = Body::Clauses(clauses);
                }
            }
            FormKind::Record(record) => {
                for field in &mut record.fields {
                    field.span = Span::default();
                    self.exprs(&mut field.default);
                    types(&mut field.declared);
                }
            }
            FormKind::Type(definition) => types([&mut definition.body]),
            FormKind::Spec(spec) | FormKind::Callback(spec) => {
                for signature in &mut spec.overloads {
                    signature.span = Span::default();
                    types(signature.params.iter_mut().chain([&mut signature.result]));
                    types(signature.constraints.iter_mut().map(|constraint| &mut constraint.bound));
                }
            }
            _ => {}
        }
        kind
    }

    fn clauses(&mut self, clauses: &mut [Clause]) {
        for Clause { span, patterns, guards, body } in clauses {
            *span = Span::default();
            self.exprs(patterns.iter_mut().chain(guards.iter_mut().flatten()).chain(body));
        }
    }

    fn exprs<'a>(&mut self, exprs: impl IntoIterator<Item = &'a mut Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn map_fields(&mut self, fields: &mut [MapField]) {
        for field in fields {
            field.span = Span::default();
            self.exprs([&mut field.key, &mut field.value]);
        }
    }

    fn generators(&mut self, generators: &mut [Generator]) {
        for generator in generators {
            generator.span = Span::default();
            match &mut generator.pattern {
                GeneratorPattern::List(pattern) | GeneratorPattern::Bits(pattern) => {
                    self.expr(pattern)
                }
                GeneratorPattern::Map(key, value) => self.exprs([key, value]),
            }
            self.expr(&mut generator.source);
        }
    }

    pub fn expr(&mut self, expr: &mut Expr) {
        use ExprKind::*;
        let span = std::mem::take(&mut expr.span);
        match &mut expr.kind {
            Var(_) => self.variables.push(span),
            Atom(_) | Int(_) | Big(_) | Float(_) | String(_) | Nil => {}
            RecordIndex(..) | LocalFun(..) | UnknownMacro(_) => {}
            List(parts, other) | Call(other, parts) => {
                self.exprs(parts.iter_mut().chain([&mut **other]))
            }
            Tuple(parts) | Block(parts) => self.exprs(parts),
            RemoteFun(parts) => self.exprs(&mut **parts),
            RecordField(part, ..) | Unary(_, part) | Catch(part) => self.expr(part),
            Binary(_, a, b) | Match(a, b) | MaybeMatch(a, b) | Remote(a, b) => {
                self.exprs([&mut **a, &mut **b]);
            }
            Bits(segments) => {
                for segment in segments {
                    segment.span = Span::default();
                    self.exprs(segment.size.iter_mut().chain([&mut segment.value]));
                }
            }
            Map(base, fields) => {
                self.exprs(base.as_deref_mut());
                self.map_fields(fields);
            }
            Record(base, _, fields) => {
                self.exprs(base.as_deref_mut());
                for field in fields {
                    field.span = Span::default();
                    self.expr(&mut field.value);
                }
            }
            If(clauses) | Fun(_, clauses) => self.clauses(clauses),
            Case(subject, clauses) => {
                self.expr(subject);
                self.clauses(clauses);
            }
            Maybe(body, clauses) => {
                self.exprs(body);
                self.clauses(clauses);
            }
            Receive(receive) => {
                self.clauses(&mut receive.clauses);
                if let Some((timeout, body)) = &mut receive.after {
                    self.exprs(body.iter_mut().chain([timeout]));
                }
            }
            Try(block) => {
                self.exprs(block.body.iter_mut().chain(&mut block.after));
                self.clauses(&mut block.clauses);
                self.clauses(&mut block.handlers);
            }
            Comprehension(comprehension) => {
                match &mut comprehension.template {
                    Template::List(values) => self.exprs(values),
                    Template::Bits(value) => self.expr(value),
                    Template::Map(fields) => self.map_fields(fields),
                }
                for qualifier in &mut comprehension.qualifiers {
                    match qualifier {
                        Qualifier::Filter(filter) => self.expr(filter),
                        Qualifier::Generator(one) => self.generators(std::slice::from_mut(one)),
                        Qualifier::Zip(several) => self.generators(several),
                    }
                }
            }
        }
    }
}

fn types<'a>(all: impl IntoIterator<Item = &'a mut Type>) {
    all.into_iter().for_each(erase_type);
}

/// Also flattens unions, since `erl_parse` does so only for some parentheses.
fn erase_type(Type { span, kind }: &mut Type) {
    use TypeKind::*;
    *span = Span::default();
    match kind {
        Var(_) | Atom(_) | Int(_) | Range(..) | Bits(..) => {}
        Annotated(_, inner) => types([&mut **inner]),
        Named(_, parts) | Remote(_, _, parts) | Tuple(parts) => types(parts),
        Map(fields) => types(fields.iter_mut().flat_map(|f| [&mut f.key, &mut f.value])),
        Record(_, fields) => types(fields.iter_mut().map(|(_, field)| field)),
        Fun(params, result) => types(params.iter_mut().flatten().chain([&mut **result])),
        Union(members) => {
            types(&mut *members);
            let flat = members.drain(..).flat_map(|member| match member.kind {
                Union(inner) => inner,
                _ => vec![member],
            });
            *members = flat.collect();
        }
    }
}
