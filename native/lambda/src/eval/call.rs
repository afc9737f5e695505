//! Calls: of funs, of the program's functions and of native ones. Tail calls take no stack.

use rustc_hash::FxHashMap;

use super::{Code, Flow, Frame, Halt, Machine, Place};
use crate::module::{Function, Module};
use crate::term::{Lambda, Mfa};
use crate::value::{Fun, Value};
use crate::{Atom, atom, native};

/// What is left to do for a term in tail position.
pub(super) enum Next {
    Done(Value),
    Call(Box<Call>),
}

pub(super) struct Call {
    pub callee: Callee,
    pub args: Vec<Value>,
    pub place: Place,
}

pub(super) enum Callee {
    Local(Mfa),
    Remote(Mfa),
    Value(Value),
}

/// How many words a native function walks in one step.
const WORDS_PER_STEP: usize = 8;

impl<'a> Machine<'a> {
    pub(super) fn complete(&mut self, mut next: Next) -> Flow {
        loop {
            let Call { callee, args, place } = match next {
                Next::Done(value) => return Ok(value),
                Next::Call(call) => *call,
            };
            self.spend(1)?;
            next = match callee {
                Callee::Local(function) => self.global(function, true, args, place)?,
                Callee::Remote(function) => self.global(function, false, args, place)?,
                Callee::Value(fun) => self.apply(&fun, args, place)?,
            };
        }
    }

    pub(super) fn closure(&mut self, frame: &Frame<'a>, lambda: &'a Lambda) -> Flow {
        let code = *self.numbers.entry(lambda).or_insert_with(|| {
            self.code.push(Code { module: frame.module, function: frame.function, lambda });
            self.code.len() - 1
        });
        let captured = lambda.captures.iter().map(|&var| frame.get(var, frame.at(lambda.span)));
        let captured = captured.collect::<Flow<_>>()?;
        Ok(Value::fun(Fun::Closure { arity: lambda.params.len() as u32, code, captured }))
    }

    fn apply(&mut self, callee: &Value, args: Vec<Value>, place: Place) -> Flow<Next> {
        let Value::Fun(fun) = callee else { return Err(place.refuse(atom!("badfun"), callee)) };
        if fun.arity() as usize != args.len() {
            let call = Value::tuple([callee.clone(), Value::list(args)]);
            return Err(place.refuse(atom!("badarity"), &call));
        }
        match &**fun {
            Fun::Export(function) => self.global(*function, false, args, place),
            Fun::Local(function) => self.global(*function, true, args, place),
            Fun::Constant { result, .. } => Ok(Next::Done(result.clone())),
            Fun::Closure { code, captured, .. } => {
                let code = *self.code.get(*code).ok_or_else(|| place.outside())?;
                self.enter(code, callee, captured, args, place)
            }
        }
    }

    fn enter(
        &mut self,
        Code { module, function, lambda }: Code<'a>,
        itself: &Value,
        captured: &[Value],
        args: Vec<Value>,
        place: Place,
    ) -> Flow<Next> {
        let mut variables: FxHashMap<_, _> = lambda.params.iter().copied().zip(args).collect();
        variables.extend(lambda.captures.iter().copied().zip(captured.iter().cloned()));
        variables.extend(lambda.name.map(|name| (name, itself.clone())));
        self.calls.push((place.site, place.caller));
        let caller = Some(self.calls.len() - 1);
        self.tail(&mut Frame { module, function, caller, variables }, &lambda.body)
    }

    fn global(&mut self, function: Mfa, local: bool, args: Vec<Value>, place: Place) -> Flow<Next> {
        let is_erlang = function.module == atom!("erlang");
        if is_erlang {
            if let Some(next) = self.control(function.name, &args, place) {
                return next;
            }
            if let Some(answer) = self.try_native(function, &args, place)? {
                return place.accept(Some(answer)).map(Next::Done);
            }
        }
        let module = self.program.module(function.module);
        let found = module.and_then(|module| module.function(function.name, function.arity));
        let found = found.filter(|found| local || found.exported);
        let definition = found.and_then(Function::definition);
        // A project's own module named like one of OTP's is run as it is written.
        let is_own = module.is_some_and(|m| !m.otp) && (definition.is_some() || found.is_none());
        if !is_erlang
            && !is_own
            && let Some(answer) = self.try_native(function, &args, place)?
        {
            return place.accept(Some(answer)).map(Next::Done);
        }
        if !is_own && let Some(result) = self.print(function, &args, place) {
            return result.map(Next::Done);
        }
        match (module, definition) {
            (Some(module), Some(definition)) => {
                let code = Code { module, function, lambda: &definition.lambda };
                self.enter(code, &Value::fun(Fun::Local(function)), &[], args, place)
            }
            (Some(module), None) if found.is_none() && lacks(module, function.name) => {
                Err(place.error(atom!("undef")))
            }
            _ => Err(place.outside()),
        }
    }

    fn try_native(
        &mut self,
        function: Mfa,
        args: &[Value],
        place: Place,
    ) -> Flow<Option<Result<Value, Value>>> {
        if !native::has_module(function.module) {
            return Ok(None);
        }
        if args.iter().any(|arg| self.is_trace(arg)) && function.name != atom!("is_list") {
            return Err(place.outside());
        }
        self.spend(native::cost(function, args) / WORDS_PER_STEP)?;
        let answer = native::call(function, args);
        if let (Some(observer), Some(answer)) = (&mut self.observer, &answer) {
            observer.native(function, args, answer.is_err());
        }
        Ok(answer)
    }

    /// Runs a native function that a construct of the language stands for.
    pub(super) fn native(
        &mut self,
        module: Atom,
        name: Atom,
        args: &[Value],
        place: Place,
    ) -> Flow {
        let function = Mfa { module, name, arity: args.len() as u32 };
        place.accept(self.try_native(function, args, place)?)
    }

    /// Printing to the standard output changes nothing that the program can see.
    fn print(&mut self, function: Mfa, args: &[Value], place: Place) -> Option<Flow> {
        let module = function.module.as_str();
        let (format, operands) = match (module, function.name.as_str(), args) {
            ("io", "format" | "fwrite", [format]) => (format, &Value::Nil),
            ("io" | "io_lib", "format" | "fwrite", [format, operands]) => (format, operands),
            _ => return None,
        };
        if let Err(halt) = self.spend(native::cost(function, args) / WORDS_PER_STEP) {
            return Some(Err(halt));
        }
        match native::format::accepts(format, operands)? {
            true => (module == "io").then(|| Ok(atom!("ok").into())),
            false => Some(Err(place.error(atom!("badarg")))),
        }
    }

    /// The functions of `erlang` that raise or call.
    fn control(&mut self, name: Atom, args: &[Value], place: Place) -> Option<Flow<Next>> {
        let listed = |list: &Value| match list.as_list() {
            Some(args) if args.len() < 256 => Ok(args.into_iter().cloned().collect()),
            Some(_) => Err(place.outside()),
            None => Err(place.error(atom!("badarg"))),
        };
        Some(match (name.as_str(), args) {
            ("error", [reason] | [reason, _] | [reason, _, _]) | ("exit" | "throw", [reason]) => {
                Err(place.raise(name, reason.clone()))
            }
            ("nif_error", _) => Err(place.outside()),
            ("raise", [class, reason, trace]) => Err(self.reraise(class, reason, trace, place)),
            ("apply", [fun, args]) => listed(args).map(|args| {
                Next::Call(Box::new(Call { callee: Callee::Value(fun.clone()), args, place }))
            }),
            ("apply", [module, name, args]) => {
                listed(args).and_then(|args| dynamic(module, name, args, place))
            }
            _ => return None,
        })
    }

    fn reraise(&self, class: &Value, reason: &Value, trace: &Value, place: Place) -> Halt {
        let class = class.as_atom().filter(|c| matches!(c.as_str(), "error" | "exit" | "throw"));
        let Some(class) = class else { return place.outside() };
        if !self.is_trace(trace) && !matches!(trace, Value::Nil) {
            return place.outside();
        }
        let same = |other: &Value| other.weight(native::MAX_WEIGHT).is_some() && other == reason;
        match &self.caught {
            Some(caught) if caught.class == class && same(&caught.reason) => {
                Halt::Raise(Box::new(caught.clone()))
            }
            _ => place.raise(class, reason.clone()),
        }
    }
}

/// `Module:Name(Args…)`.
pub(super) fn dynamic(module: &Value, name: &Value, args: Vec<Value>, place: Place) -> Flow<Next> {
    match (module, name) {
        (Value::Atom(module), Value::Atom(name)) => {
            let function = Mfa { module: *module, name: *name, arity: args.len() as u32 };
            Ok(Next::Call(Box::new(Call { callee: Callee::Remote(function), args, place })))
        }
        // The compiler's `tuple_calls` option gives this a meaning.
        (Value::Tuple(_), Value::Atom(_)) => Err(place.outside()),
        _ => Err(place.error(atom!("badarg"))),
    }
}

/// Whether a function that the module does not show is certainly not there.
fn lacks(module: &Module, name: Atom) -> bool {
    module.complete
        && !matches!(name.as_str(), "module_info" | "behaviour_info")
        && module.function(atom!("$handle_undefined_function"), 2).is_none()
}
