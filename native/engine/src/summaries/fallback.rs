//! What stands in where a body shows too little: the context-insensitive summary, or a spec of OTP's.

use falsify_lambda::module::Body;

use super::usage::Usage;
use crate::code::{Code, Target};
use crate::natives::{self, Verdict};
use crate::summary::{Provenance, Summary};
use crate::types::{FunId, Ty, Types};

/// Adds what is known from elsewhere to what a body has shown.
pub fn conclude(
    types: &mut Types,
    code: &mut Code,
    id: FunId,
    args: &[Ty],
    found: Result<Summary, Box<Summary>>,
    general: Option<&Summary>,
    usage: &Usage,
) -> Summary {
    let mut summary = match found {
        Ok(summary) => summary,
        Err(unfinished) => {
            let fallback = general.cloned().unwrap_or_else(|| unfollowed(types, code, id, args));
            return Summary { basis: unfinished.basis.with(&fallback.basis), ..fallback };
        }
    };
    let Ok(mut returns) = summary.result else { return summary };
    returns = types.limit(returns);
    if let Some(general) = general {
        let mut sharpen = |ty: &mut Ty, bound| {
            *ty = Some(types.meet(*ty, bound)).filter(|ty| !ty.is_none()).unwrap_or(*ty);
        };
        if usage.is_truncated {
            sharpen(&mut returns, general.returns());
        }
        let pairs = summary.precondition.iter_mut().zip(&general.precondition);
        pairs.for_each(|(arg, &taken)| sharpen(arg, taken));
        summary.table.clone_from(&general.table);
        summary.basis.add(&general.basis);
    } else if (summary.provenance == Provenance::External
        || usage.is_truncated && types.has_vague_parts(returns))
        && let Some(promised) = code.believed_result(types, id, args, &mut summary.basis)
    {
        returns = types.fill_in(returns, promised);
    }
    Summary { result: Ok(returns), ..summary }
}

/// What a function does whose body cannot be read.
pub fn without_body(types: &mut Types, code: &mut Code, id: FunId, args: &[Ty]) -> Summary {
    let callee = *code.callee(id);
    if !matches!(callee.target, Target::Function(module, function) if module.otp && matches!(*function.body, Body::Native))
    {
        return Summary::unknown();
    }
    if let Some(Verdict::Returns { result, .. }) = natives::fold(types, callee.mfa, args) {
        return Summary { result: Ok(result), ..Summary::bottom() };
    }
    Summary { provenance: Provenance::External, ..unfollowed(types, code, id, args) }
}

/// What a function does whose code has shown nothing.
pub fn unfollowed(types: &mut Types, code: &mut Code, id: FunId, args: &[Ty]) -> Summary {
    let mut summary = Summary::unknown();
    // A stub's spec may say of the stub itself that it does not return.
    let promised =
        code.believed_result(types, id, args, &mut summary.basis).filter(|ty| !ty.is_none());
    Summary { result: Ok(promised.unwrap_or(Ty::ANY)), ..summary }
}
