//! Formats that go wrong without a certain crash. Warnings only.
//!
//! ```text
//! logger:info("~s has ~b", [Name])           garbles the message: the format takes two arguments
//! io:format("saved in " ++ Folder ++ "~n")   crashes if Folder holds a tilde
//! ```

use falsify_lambda::native::format::Format;
use falsify_lambda::term::{Global, Literal, Mfa, Term, TermKind};
use falsify_lambda::{Source, atom};

use super::describe::Describer;
use super::observations::{Always, Call, Observations};
use crate::analysis::Analysis;
use crate::natives::{self, Verdict};
use crate::node::NodeId;
use crate::otp::Formatter;
use crate::summary::{Refusal, Wanted};
use crate::types::{Ty, Types};
use crate::{Finding, Kind, Operation, Severity};

#[derive(Default)]
pub struct Formats<'p> {
    /// The logging calls whose format has refused its arguments on every visit.
    garbled: Always<NodeId, (Call<'p>, Refusal)>,
    /// The calls that have joined unknown text into their format on some visit.
    spliced: Always<NodeId, Call<'p>>,
}

impl<'p> Formats<'p> {
    pub fn observe(&mut self, types: &mut Types, formatter: Formatter, call: Call<'p>) {
        let (key, format) = (NodeId::of(call.term), call.args[formatter.format]);
        let list = call.args.get(formatter.format + 1).copied().unwrap_or(Ty::NIL);
        // Where `logger` is given a map of metadata instead, the text is no format.
        if !types.is_subtype(list, Ty::NIL_OR_CONS) {
            return self.garbled.went_well(key);
        }
        if is_spliced(types, call.term, formatter, format, list) {
            self.spliced.went_wrong(key, call, |_, _| ());
        } else if formatter.logs {
            match refusal(types, format, list) {
                Some(refusal) => self.garbled.went_wrong(key, (call, refusal), |_, _| ()),
                None => self.garbled.went_well(key),
            }
        }
    }
}

/// `earlier` are the findings so far.
pub fn check(analysis: &mut Analysis, seen: &Observations, earlier: &[Finding]) -> Vec<Finding> {
    let garbled = seen.formats.garbled.iter().map(|(call, refusal)| (call, refusal.clone()));
    let spliced = seen.formats.spliced.iter().map(|call| {
        (call, Refusal::new(Kind::TextAsFormat, Operation::Splice, &[], Wanted::Unsaid))
    });
    let mut all = Vec::from_iter(garbled.chain(spliced));
    all.retain(|(call, _)| {
        call.term.span.source != Source::Generated
            && !seen.is_over_budget(&analysis.code, call.fun)
            && earlier.iter().all(|it| it.location.span != call.term.span)
    });
    let mut describer = Describer::new(analysis);
    let warn = |(call, refusal): &(&Call, Refusal)| {
        describer.finding(call.fun, call.term.span, Severity::Warning, refusal)
    };
    all.iter().map(warn).collect()
}

/// Why `io_lib:format/2` would refuse a constant format with this list.
fn refusal(types: &mut Types, format: Ty, list: Ty) -> Option<Refusal> {
    types.is_singleton(format).then_some(())?;
    let formats = Mfa { module: atom!("io_lib"), name: atom!("format"), arity: 2 };
    let verdict =
        natives::apply(types, formats, natives::model(formats)?, &[format, list], Ty::ANY);
    let Verdict::Raises(natives::Refusal { because, .. }) = verdict else { return None };
    let plain = Refusal::new(Kind::LogFormat, Operation::Log, &[format, list], Wanted::Unsaid);
    Some(Refusal { because: Some(because?), ..plain })
}

/// Whether the format is written as strings and unknown text joined by `++`, and the strings alone take
/// all the arguments. Then the text is no format of the caller's: it could have no arguments.
fn is_spliced(types: &mut Types, call: &Term, formatter: Formatter, format: Ty, list: Ty) -> bool {
    let TermKind::App(callee, operands) = &call.kind else { return false };
    let is_direct =
        matches!(callee.kind, TermKind::Global(Global::Remote(it)) if Formatter::of(it).is_some());
    let Some(written) = operands.get(formatter.format).filter(|_| is_direct) else { return false };
    let mut pieces = vec![Vec::new()];
    add_pieces(written, &mut pieces);
    // A string that is only a line's end is how a wrapper finishes its caller's format.
    let has_words = pieces.concat().split(|&c| c == u32::from(b'~')).any(|rest| rest.len() > 1);
    if pieces.len() < 2 || !has_words || !may_hold_any_character(types, format) {
        return false;
    }
    // A piece that is no format by itself is meant to be completed, as in `"~" ++ Width ++ "s"`.
    let taken = pieces.into_iter().map(|piece| {
        let piece = types.literal(&Literal::String(piece.into()));
        Some(Format::read(&types.value(piece)?)?.ok()?.operands.len() as i128)
    });
    let taken = taken.sum::<Option<i128>>();
    let is_written_out =
        |list: &Term| matches!(list.kind, TermKind::List(..) | TermKind::Lit(Literal::Nil));
    operands.get(formatter.format + 1).is_none_or(is_written_out)
        && taken.is_some_and(|taken| types.lengths(list).single() == Some(taken))
}

/// Adds a term's strings to the last piece, and starts a new piece at each variable.
fn add_pieces(term: &Term, pieces: &mut Vec<Vec<u32>>) {
    let append = Global::Remote(Mfa { module: atom!("erlang"), name: atom!("++"), arity: 2 });
    match &term.kind {
        TermKind::Lit(Literal::String(codes)) => {
            pieces.last_mut().into_iter().for_each(|it| it.extend(codes))
        }
        TermKind::App(callee, operands) if callee.kind == TermKind::Global(append) => {
            operands.iter().for_each(|operand| add_pieces(operand, pieces));
        }
        TermKind::Var(_) => pieces.push(Vec::new()),
        _ => {}
    }
}

/// False for text that is made of constants and digits, whatever tildes those have.
fn may_hold_any_character(types: &mut Types, text: Ty) -> bool {
    let (elements, printable) = (types.elements(text), types.range(0, 255));
    types.is_subtype(printable, elements)
}
