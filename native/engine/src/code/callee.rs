//! One thing that can be called, with all that is known of it by its name.

use falsify_lambda::atom;
use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::{Definition, Lambda, Mfa};

use crate::natives::{self, Model};
use crate::otp::passages::{self, Passage};
use crate::otp::{Control, Formatter, Question, starts_by_name};
use crate::reasons::Reasons;
use crate::types::FunId;

#[derive(Clone, Copy)]
pub struct Callee<'p> {
    /// For a fun, the named function that holds it.
    pub mfa: Mfa,
    /// Its own number, or for a fun that of the function that holds it.
    pub owner: FunId,
    pub target: Target<'p>,
    pub is_checked: bool,
    pub model: Option<Model>,
    /// What its model may raise.
    pub risks: Reasons,
    /// Whether it takes one of a closed set of options.
    pub has_options: bool,
    pub control: Option<Control>,
    pub question: Option<Question>,
    pub formatter: Option<Formatter>,
    pub passage: Option<Passage>,
    /// Whether it starts a process with a module, a function and arguments.
    pub starts_by_name: bool,
    /// Whether it is an operator, a test or a raise, of which a spec has nothing to add.
    pub is_primitive: bool,
}

#[derive(Clone, Copy)]
pub enum Target<'p> {
    Function(&'p Module, &'p Function),
    Fun(&'p Module, &'p Definition, &'p Lambda),
    /// A known module has no such function.
    Missing,
    Private,
    Unknown,
    /// Other code is loaded over it, or a test mocks it.
    Replaced,
    /// A modelled function of `erlang`, whose module has not been read.
    Builtin,
}

impl<'p> Callee<'p> {
    pub fn new(id: FunId, mfa: Mfa, target: Target<'p>) -> Callee<'p> {
        // A project's own module of that name wins over OTP's, but for the parts that are native.
        let is_otp = match target {
            Target::Function(module, function) => module.otp || function.definition().is_none(),
            Target::Unknown | Target::Builtin => true,
            _ => false,
        };
        let model = match target {
            _ if !is_otp => None,
            Target::Unknown => natives::model(mfa).or_else(|| natives::stand_in(mfa)),
            _ => natives::model(mfa),
        };
        let control = Control::of(mfa).filter(|_| is_otp);
        let risks = if model.is_some() { natives::reasons(mfa) } else { &[] };
        Callee {
            mfa,
            owner: id,
            target,
            is_checked: false,
            model,
            risks: risks.iter().copied().map(Reasons::of).collect(),
            has_options: is_otp && natives::has_options(mfa),
            control,
            question: Question::asked_by(mfa),
            formatter: Formatter::of(mfa).filter(|_| is_otp),
            passage: passages::of(mfa).filter(|_| is_otp),
            starts_by_name: is_otp && starts_by_name(mfa),
            is_primitive: mfa.module == atom!("erlang")
                && (control.is_some() || natives::is_operator(mfa)),
        }
    }

    /// A fun in this function's body.
    pub fn holding(self, target: Target<'p>) -> Callee<'p> {
        Callee {
            target,
            model: None,
            control: None,
            question: None,
            formatter: None,
            passage: None,
            starts_by_name: false,
            is_primitive: false,
            ..self
        }
    }
}

impl<'p> Target<'p> {
    /// What a call from outside finds in a module. `has_all` says that no export of it went unread.
    pub fn exported(module: &'p Module, mfa: Mfa, has_all: bool) -> Target<'p> {
        let is_implicit = mfa.name == atom!("module_info") && mfa.arity <= 1
            || mfa.name == atom!("behaviour_info") && mfa.arity == 1;
        let is_handled = module.function(atom!("$handle_undefined_function"), 2).is_some();
        match module.function(mfa.name, mfa.arity) {
            Some(function) if function.exported => Target::Function(module, function),
            _ if is_implicit || is_handled || !has_all => Target::Unknown,
            Some(_) => Target::Private,
            None => Target::Missing,
        }
    }
}
