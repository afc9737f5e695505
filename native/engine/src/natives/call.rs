//! How a model is called, and what it answers.

use std::borrow::Cow;

use falsify_lambda::native;
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;

use super::Model;
use crate::Kind;
use crate::types::{Ty, Types, Tys};

pub struct Call<'t> {
    pub types: &'t mut Types,
    pub mfa: Mfa,
    /// A model narrows these to the arguments with which the call can return a term in `want`.
    pub args: Tys,
    /// What is known of the result: `true` in the branch that a test guards, else mostly any term.
    /// A model is free to ignore it. If it cannot be met, return [`Ty::NONE`].
    pub want: Ty,
    reason: Kind,
    refusal: Option<Refusal>,
    effects: bool,
    declined: Option<Ty>,
}

/// Why a call raises.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    pub reason: Kind,
    /// The argument at fault, if one alone is.
    pub culprit: Option<usize>,
    /// What that argument would have to be.
    pub wanted: Option<Ty>,
    /// A clause that can follow "because".
    pub because: Option<Cow<'static, str>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// `result` is empty only if what was wanted cannot be returned.
    Returns {
        result: Ty,
        args: Tys,
        effects: bool,
    },
    Raises(Refusal),
    /// The function's own code, or its spec, must decide. Every result is in this type.
    Declined(Ty),
}

impl Call<'_> {
    /// Narrows an argument to `wanted`, which must hold every term that the function takes there.
    pub fn need(&mut self, at: usize, wanted: Ty) -> Option<Ty> {
        let taken = self.types.meet(self.args[at], wanted);
        if taken.is_none() {
            let reason = self.reason;
            self.refusal =
                Some(Refusal { reason, culprit: Some(at), wanted: Some(wanted), because: None });
            return None;
        }
        self.args[at] = taken;
        Some(taken)
    }

    /// As [`Call::need`], with the type in the notation of the tables.
    pub(super) fn expect(&mut self, at: usize, wanted: &'static str) -> Option<Ty> {
        let wanted = self.types.written(wanted);
        self.need(at, wanted)
    }

    /// As [`Call::need`], but the function's own code must tell how the call fails.
    pub(super) fn assume(&mut self, at: usize, wanted: Ty) -> Option<Ty> {
        self.need(at, wanted).or_else(|| self.decline())
    }

    /// Fails the call, with a clause that can follow "because".
    pub fn refuse<T>(
        &mut self,
        culprit: Option<usize>,
        because: impl Into<Cow<'static, str>>,
    ) -> Option<T> {
        let because = Some(because.into());
        self.refusal = Some(Refusal { reason: self.reason, culprit, wanted: None, because });
        None
    }

    /// Sets the reason of the refusals that follow. It is `badarg` at first.
    pub fn raising(&mut self, reason: Kind) -> &mut Self {
        self.reason = reason;
        self
    }

    /// Says that the call reads or changes the world, so a loop through it may run for ever.
    pub fn has_effects(&mut self) -> &mut Self {
        self.effects = true;
        self
    }

    /// Leaves these arguments to the function's own code.
    pub fn decline(&mut self) -> Option<Ty> {
        self.defer(Ty::ANY)
    }

    /// As [`Call::decline`], with a type that holds whatever the code returns.
    pub(super) fn defer(&mut self, bound: Ty) -> Option<Ty> {
        self.declined = Some(bound);
        None
    }

    /// The result of a test, given the arguments for which it may be `true` and may be `false`.
    /// An empty type among either means that it cannot be.
    pub fn decide(&mut self, if_true: &[Ty], if_false: &[Ty]) -> Option<Ty> {
        let mut possible = |args: &[Ty], answer| {
            !args.contains(&Ty::NONE) && self.types.overlaps(self.want, answer)
        };
        let (args, answer) = match (possible(if_true, Ty::TRUE), possible(if_false, Ty::FALSE)) {
            (true, true) => return Some(Ty::BOOL),
            (false, false) => return Some(Ty::NONE),
            (true, false) => (if_true, Ty::TRUE),
            (false, true) => (if_false, Ty::FALSE),
        };
        self.args[..args.len()].copy_from_slice(args);
        Some(answer)
    }
}

/// Runs a model. Where it leaves a doubt and every argument is one term, the real answer is taken.
pub fn apply(types: &mut Types, mfa: Mfa, model: Model, args: &[Ty], want: Ty) -> Verdict {
    let mut call = Call {
        types,
        mfa,
        args: Tys::from_slice(args),
        want,
        reason: Kind::BadArg,
        refusal: None,
        effects: false,
        declined: None,
    };
    let result = model(&mut call);
    let Call { args: narrowed, refusal, effects, declined, .. } = call;
    let verdict = match (result.map(|result| types.meet(result, want)), refusal) {
        (None, Some(refusal)) if declined.is_none() => return Verdict::Raises(refusal),
        (None, _) => Verdict::Declined(declined.unwrap_or(Ty::ANY)),
        // A model that has no result and no complaint has nothing to blame.
        (Some(Ty::NONE), _) if want == Ty::ANY => Verdict::Declined(Ty::ANY),
        (Some(result), _) => Verdict::Returns { result, args: narrowed, effects },
    };
    if effects || want != Ty::ANY { verdict } else { fold(types, mfa, args).unwrap_or(verdict) }
}

/// The real answer, if every argument is one term and the function is pure.
pub fn fold(types: &mut Types, mfa: Mfa, args: &[Ty]) -> Option<Verdict> {
    args.iter().all(|&arg| types.is_singleton(arg)).then_some(())?;
    let values = args.iter().map(|&arg| types.value(arg)).collect::<Option<Vec<_>>>()?;
    Some(match native::call(mfa, &values)? {
        Ok(value) => {
            let result = types.of_value(&value);
            Verdict::Returns { result, args: Tys::from_slice(args), effects: false }
        }
        Err(reason) => {
            let name = match &reason {
                Value::Tuple(parts) => parts.first()?,
                bare => bare,
            };
            let Value::Atom(name) = name else { return None };
            let reason = Kind::from_name(name.as_str())?;
            Verdict::Raises(Refusal { reason, culprit: None, wanted: None, because: None })
        }
    })
}
