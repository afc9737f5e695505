//! Macro definitions and their expansion.
//!
//! As in `epp`, arguments are put into a body unexpanded, and the result is read again. That is a
//! loop over a stack of pending tokens, so deep macros need no deep recursion.
//!
//! With `-define(TWICE(X), X + X).` and `-define(ONE, 1).`, the tokens `?TWICE(?ONE)` are taken off
//! the stack and `?ONE + ?ONE` is put on it. Reading on from the top gives `1 + 1`.

use std::cell::{RefCell, RefMut};
use std::ops::Range;
use std::sync::Arc;

use falsify_lambda::{Atom, atom};
use rustc_hash::FxHashMap;

use crate::limits::{MAX_EXPANSION, MAX_MACRO_DEPTH};
use crate::token::{Kind, Origin, Position, Token, Value};
use crate::{ExternalMacro, lexer};

pub struct Macro {
    pub name: Atom,
    arity: Option<usize>,
    body: Vec<Piece>,
    /// Whether the body has no macro in it.
    plain: bool,
    /// Whether it comes from `-D`.
    given: bool,
}

enum Piece {
    Token(Token),
    Argument(usize),
    /// `??Argument`.
    Quoted(usize),
}

impl Macro {
    /// Reads what follows `-define`, up to and including the full stop.
    pub fn define(tokens: &[Token]) -> Option<Macro> {
        let [open, name, rest @ .., close, stop] = tokens else { return None };
        if (open.kind, close.kind, stop.kind) != (Kind::OpenParen, Kind::CloseParen, Kind::FullStop)
        {
            return None;
        }
        let mut params = FxHashMap::default();
        let (arity, rest) = match rest {
            [open, rest @ ..] if open.kind == Kind::OpenParen => {
                let end = rest.iter().position(|token| token.kind == Kind::CloseParen)?;
                for param in rest[..end].split(|token| token.kind == Kind::Comma) {
                    match param {
                        [] if end == 0 => {}
                        [param] if param.kind == Kind::Var => {
                            params.insert(param.name()?, params.len()).is_none().then_some(())?;
                        }
                        _ => return None,
                    }
                }
                (Some(params.len()), &rest[end + 1..])
            }
            _ => (None, rest),
        };
        let (_, mut body) = rest.split_first().filter(|(comma, _)| comma.kind == Kind::Comma)?;
        let plain = body.iter().all(|token| token.kind != Kind::Question);
        let param = |token: &Token| match token.kind {
            Kind::Var => params.get(&token.name()?).copied(),
            _ => None,
        };
        let mut pieces = Vec::with_capacity(body.len());
        while let Some(first) = body.first() {
            let (piece, length) = match body {
                [_, second, name, ..]
                    if (first.kind, second.kind, name.kind)
                        == (Kind::Question, Kind::Question, Kind::Var) =>
                {
                    (param(name).map_or_else(|| Piece::Token(name.clone()), Piece::Quoted), 3)
                }
                _ => (param(first).map_or_else(|| Piece::Token(first.clone()), Piece::Argument), 1),
            };
            pieces.push(piece);
            body = &body[length..];
        }
        Some(Macro { name: macro_name(name)?, arity, body: pieces, plain, given: false })
    }

    /// A macro without parameters.
    fn constant(name: Atom, body: Vec<Token>) -> Macro {
        let plain = body.iter().all(|token| token.kind != Kind::Question);
        let body = body.into_iter().map(Piece::Token).collect();
        Macro { name, arity: None, body, plain, given: false }
    }

    /// A macro from `-D`.
    pub fn given(name: Atom, body: Vec<Token>) -> Macro {
        Macro { given: true, ..Macro::constant(name, body) }
    }

    pub fn single(name: Atom, kind: Kind, value: Value) -> Macro {
        let (start, end) = Default::default();
        Macro::constant(name, vec![Token { kind, value, start, end, line: 1, depth: 0 }])
    }
}

pub fn macro_name(token: &Token) -> Option<Atom> {
    matches!(token.kind, Kind::Atom | Kind::Var | Kind::Maybe | Kind::Else).then(|| token.name())?
}

/// How `maybe` and `else` are read.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Keywords,
    Atoms,
}

/// Why a form cannot be expanded, and at which macro call.
pub struct Fault {
    pub call: Token,
    pub reason: Reason,
}

pub enum Reason {
    Undefined(Atom),
    Mismatch(Atom),
    Unclosed(Atom),
    TooDeep(Atom),
    NoName,
    OutsideFunction,
    TooLarge,
}

#[derive(Default)]
pub struct Macros {
    table: FxHashMap<Atom, Vec<Arc<Macro>>>,
    /// The tokens that macros and headers have added so far.
    spent: usize,
    /// What is still to be read, last token first. `EndOfInput` ends the body of a macro without
    /// parameters, whose last macro must not take arguments from what follows the call.
    pending: Vec<Token>,
    /// Whether a header was not found, so that any macro may be missing.
    pub lacks_header: bool,
    /// Whether an undefined macro becomes a token of its own, where it would be a fault.
    pub keeps_unknown: bool,
    external: RefCell<FxHashMap<Atom, ExternalMacro>>,
}

impl Macros {
    pub fn is_defined(&self, name: Atom) -> bool {
        match self.table.get(&name) {
            None if name == atom!("LINE") => return true,
            Some(overloads) if !is_given(overloads) => return true,
            _ => self.note_external(name).tested = true,
        }
        self.table.contains_key(&name)
    }

    fn note_external(&self, name: Atom) -> RefMut<'_, ExternalMacro> {
        let (defined, after_missing_header) = (self.table.contains_key(&name), self.lacks_header);
        let first = ExternalMacro {
            name,
            defined,
            tested: false,
            has_default: false,
            after_missing_header,
        };
        RefMut::map(self.external.borrow_mut(), |all| all.entry(name).or_insert(first))
    }

    /// The macros that were looked up while the source had not defined them, by name.
    pub fn external(&self) -> Vec<ExternalMacro> {
        let mut all: Vec<ExternalMacro> = self.external.borrow().values().copied().collect();
        for external in &mut all {
            external.has_default = !external.defined && self.table.contains_key(&external.name);
        }
        all.sort_unstable_by_key(|external| external.name.as_str());
        all
    }

    /// Adds a definition, unless there is one of this name and arity.
    pub fn define(&mut self, definition: Arc<Macro>) -> bool {
        let overloads = self.table.entry(definition.name).or_default();
        let fresh = overloads.iter().all(|other| other.arity != definition.arity);
        if fresh {
            overloads.push(definition);
        }
        fresh
    }

    pub fn replace(&mut self, definition: Macro) {
        self.table.insert(definition.name, vec![Arc::new(definition)]);
    }

    /// Defines `?NAME(Feature)`, which tests whether that is one of `features`.
    pub fn test_features(&mut self, name: &str, features: &[Atom]) {
        let tests: String = features.iter().map(|name| format!("(X) == {name} orelse ")).collect();
        if let Some(test) = Macro::define(&lexer::tokens(&format!("({name}(X), ({tests}false)).")))
        {
            self.replace(test);
        }
    }

    pub fn undefine(&mut self, name: Atom) {
        self.table.remove(&name);
    }

    /// Counts tokens towards the limit, and returns whether it still holds.
    pub fn spend(&mut self, tokens: usize) -> bool {
        self.spent += tokens;
        self.spent <= MAX_EXPANSION
    }

    /// Replaces `out` with the expansion of a form, or on a fault with the part before it.
    pub fn expand(
        &mut self,
        tokens: &[Token],
        origin: Origin,
        dialect: Dialect,
        out: &mut Vec<Token>,
    ) -> Result<(), Fault> {
        out.clear();
        self.pending.clear();
        self.pending.extend(tokens.iter().rev().cloned());
        let mut names_function = false;
        while let Some(token) = self.pending.pop() {
            match token.kind {
                Kind::Question => {
                    let mut call = token;
                    let done = self.call(&mut call, origin, dialect, out, &mut names_function);
                    done.map_err(|reason| Fault { call, reason })?;
                }
                Kind::EndOfInput => {}
                _ => out.push(token),
            }
        }
        if dialect == Dialect::Atoms {
            let words =
                out.iter_mut().filter(|token| matches!(token.kind, Kind::Maybe | Kind::Else));
            words.for_each(|token| token.kind = Kind::Atom);
        }
        if names_function { name_function(out) } else { Ok(()) }
    }

    /// Expands the macro whose `?` is `call`, and widens `call` to all that it takes.
    fn call(
        &mut self,
        call: &mut Token,
        origin: Origin,
        dialect: Dialect,
        out: &mut Vec<Token>,
        names_function: &mut bool,
    ) -> Result<(), Reason> {
        let name_token = self.pending.pop().ok_or(Reason::NoName)?;
        let name = macro_name(&name_token).ok_or(Reason::NoName)?;
        widen(call, name_token.end);
        call.line = name_token.line;
        if call.depth >= MAX_MACRO_DEPTH {
            return Err(Reason::TooDeep(name));
        }
        let Some(overloads) = self.table.get(&name) else {
            let (kind, value) = match name.as_str() {
                "LINE" => (Kind::Int, Value::Int(origin.line(call.line).into())),
                "FUNCTION_NAME" => (Kind::FunctionName, Value::None),
                "FUNCTION_ARITY" => (Kind::FunctionArity, Value::None),
                _ => {
                    self.note_external(name);
                    return self.unknown(name, call, dialect, out);
                }
            };
            *names_function |= kind != Kind::Int;
            out.push(from_body(kind, value, call));
            return Ok(());
        };
        if is_given(overloads) {
            self.note_external(name);
        }
        let (definition, arguments, rest) = match &overloads[..] {
            [only] if only.arity.is_none() => (only, Vec::new(), self.pending.len()),
            _ => {
                let (arguments, rest) =
                    arguments(&self.pending, dialect).ok_or(Reason::Unclosed(name))?;
                let arity = arguments.as_ref().map(Vec::len);
                let definition = overloads.iter().find(|definition| definition.arity == arity);
                (definition.ok_or(Reason::Mismatch(name))?, arguments.unwrap_or_default(), rest)
            }
        };
        if let Some(close) = self.pending.get(rest) {
            widen(call, close.end);
        }
        let start = out.len();
        self.spent += self.pending.len() - rest + 1;
        definition.substitute(call, &self.pending, &arguments, out, &mut self.spent)?;
        self.pending.truncate(rest);
        if definition.arity.is_none() {
            if definition.plain {
                return Ok(());
            }
            self.pending.push(from_body(Kind::EndOfInput, Value::None, call));
        }
        self.pending.extend(out.drain(start..).rev());
        Ok(())
    }

    /// Replaces a call of an undefined macro with one token for it, and one for each variable in its
    /// arguments. The rest of them is dropped, as it need not be an expression.
    fn unknown(
        &mut self,
        name: Atom,
        call: &mut Token,
        dialect: Dialect,
        out: &mut Vec<Token>,
    ) -> Result<(), Reason> {
        if !self.keeps_unknown || matches!(name.as_str(), "MODULE" | "MODULE_STRING") {
            return Err(Reason::Undefined(name));
        }
        let (_, rest) = arguments(&self.pending, dialect).ok_or(Reason::Unclosed(name))?;
        if let Some(close) = self.pending.get(rest) {
            widen(call, close.end);
        }
        out.push(from_body(Kind::UnknownMacro, Value::None, call));
        let mut previous = Kind::UnknownMacro;
        for token in self.pending.drain(rest..).rev() {
            if token.kind == Kind::Var && previous != Kind::Question {
                out.push(from_body(Kind::MacroVariable, token.value, call));
            }
            previous = token.kind;
        }
        Ok(())
    }
}

impl Macro {
    /// Appends the body to `out`. The arguments are ranges of `pending`, so they read backwards.
    fn substitute(
        &self,
        call: &Token,
        pending: &[Token],
        arguments: &[Range<usize>],
        out: &mut Vec<Token>,
        spent: &mut usize,
    ) -> Result<(), Reason> {
        let mut line = call.line;
        for piece in &self.body {
            let start = out.len();
            match piece {
                Piece::Token(token) => {
                    out.push(Token { line, ..from_body(token.kind, token.value.clone(), call) });
                }
                Piece::Argument(index) => {
                    out.extend(pending[arguments[*index].clone()].iter().rev().cloned());
                    // `epp` gives the rest of the body the line on which the argument ended.
                    line = out.last().map_or(line, |token| token.line);
                }
                Piece::Quoted(index) => {
                    let tokens = pending[arguments[*index].clone()].iter().rev();
                    let text = tokens.map(Token::to_string).collect::<Vec<_>>().join(" ");
                    *spent += arguments[*index].len();
                    out.push(from_body(Kind::String, Value::Text(Arc::new(text)), call));
                }
            }
            *spent += out[start..].iter().map(Token::weight).sum::<usize>();
            if *spent > MAX_EXPANSION {
                break;
            }
        }
        if *spent > MAX_EXPANSION { Err(Reason::TooLarge) } else { Ok(()) }
    }
}

fn is_given(overloads: &[Arc<Macro>]) -> bool {
    overloads.iter().any(|definition| definition.given)
}

fn from_body(kind: Kind, value: Value, call: &Token) -> Token {
    Token { kind, value, start: call.start, end: call.end, line: call.line, depth: call.depth + 1 }
}

fn widen(call: &mut Token, end: Position) {
    if call.depth == 0 {
        call.end = call.end.max(end);
    }
}

type Arguments = Option<Vec<Range<usize>>>;

/// The arguments at the top of `pending`, if there are any, and how many tokens lie under them.
fn arguments(pending: &[Token], dialect: Dialect) -> Option<(Arguments, usize)> {
    let kind = |at: Option<usize>| Some(pending.get(at?)?.kind);
    let Some(mut end) =
        pending.len().checked_sub(1).filter(|&at| pending[at].kind == Kind::OpenParen)
    else {
        return Some((None, pending.len()));
    };
    let mut arguments = Vec::new();
    let mut closers = Vec::new();
    for at in (0..end).rev() {
        match pending[at].kind {
            Kind::CloseParen if at + 2 == pending.len() => return Some((Some(arguments), at)),
            separator @ (Kind::Comma | Kind::CloseParen) if closers.is_empty() => {
                arguments.push(Some(at + 1..end).filter(|range| !range.is_empty())?);
                end = at;
                if separator == Kind::CloseParen {
                    return Some((Some(arguments), at));
                }
            }
            Kind::OpenParen => closers.push(Kind::CloseParen),
            Kind::OpenBracket => closers.push(Kind::CloseBracket),
            Kind::OpenBrace => closers.push(Kind::CloseBrace),
            Kind::OpenBits => closers.push(Kind::CloseBits),
            Kind::Begin | Kind::If | Kind::Case | Kind::Receive | Kind::Try => {
                closers.push(Kind::End);
            }
            Kind::Maybe if dialect == Dialect::Keywords => closers.push(Kind::End),
            Kind::Fun => {
                if let (Some(Kind::OpenParen), _) | (Some(Kind::Var), Some(Kind::OpenParen)) =
                    (kind(at.checked_sub(1)), kind(at.checked_sub(2)))
                {
                    closers.push(Kind::End);
                }
            }
            Kind::EndOfInput => return None,
            other => _ = closers.pop_if(|closer| *closer == other),
        }
    }
    None
}

/// Fills in `?FUNCTION_NAME` and `?FUNCTION_ARITY`, which must wait until the head is expanded.
fn name_function(tokens: &mut [Token]) -> Result<(), Fault> {
    let head = super::recovery::head(tokens);
    for token in tokens {
        (token.kind, token.value) = match (token.kind, head) {
            (Kind::FunctionName, Some((name, _, _))) => (Kind::Atom, Value::Name(name)),
            (Kind::FunctionArity, Some((_, arity, _))) => (Kind::Int, Value::Int(arity.into())),
            (Kind::FunctionName | Kind::FunctionArity, None) => {
                return Err(Fault { call: token.clone(), reason: Reason::OutsideFunction });
            }
            _ => continue,
        };
    }
    Ok(())
}
