//! What can still be said of a form that cannot be read.
//!
//! Invariant: no function that the form may define goes unmentioned, for a call to it would then
//! look like a call to nothing.

use falsify_lambda::Atom;

use crate::ast::{Body, FormKind, Function};
use crate::token::{Kind, Token};

/// The forms that stand for `tokens`, each with the token at which it starts.
pub fn salvage(tokens: &[Token]) -> Vec<(&Token, FormKind)> {
    let Some(first) = tokens.first() else { return Vec::new() };
    let mut forms = Vec::new();
    let mut previous = None;
    let mut understood = tokens.iter().all(|token| token.start.line == token.end.line);
    // A missing full stop joins several forms, each of which starts at the margin.
    let at_margin = |token: &Token| token.start.column <= first.start.column;
    for part in tokens.chunk_by(|_, next| !at_margin(next) || !starts_form(next)) {
        match head(part) {
            Some((name, arity, length))
                if part.get(length).is_some_and(|t| matches!(t.kind, Kind::Arrow | Kind::When)) =>
            {
                understood &= part[..length].iter().all(|token| token.kind != Kind::Question);
                if previous.replace((name, arity)) != Some((name, arity)) {
                    let function = Function { name, arity, body: Body::Unreadable };
                    forms.push((&part[0], FormKind::Function(function)));
                }
            }
            _ => understood &= is_declaration(part),
        }
    }
    if !understood {
        forms.push((first, FormKind::Unreadable));
    }
    forms
}

/// Whether an attribute that is not parsed has kept its full stop, and so hides no function.
pub fn is_one_form(tokens: &[Token]) -> bool {
    tokens.iter().all(|token| token.kind != Kind::Error)
        && salvage(tokens).iter().all(|(_, kind)| !matches!(kind, FormKind::Function(_)))
}

fn starts_form(token: &Token) -> bool {
    matches!(token.kind, Kind::Atom | Kind::MINUS | Kind::Question)
}

/// Whether this is an attribute on which the behaviour of no function depends.
fn is_declaration(tokens: &[Token]) -> bool {
    matches!(
        super::attribute_name(tokens),
        Some("spec" | "callback" | "type" | "opaque" | "nominal" | "export_type")
    )
}

/// The name, the arity and the length of the `name(Patterns)` at the start of `tokens`.
pub fn head(tokens: &[Token]) -> Option<(Atom, u32, usize)> {
    let [name, open, rest @ ..] = tokens else { return None };
    if (name.kind, open.kind) != (Kind::Atom, Kind::OpenParen) {
        return None;
    }
    let (mut depth, mut commas) = (0u32, 0);
    for (at, token) in rest.iter().enumerate() {
        match token.kind {
            Kind::CloseParen if depth == 0 => {
                return Some((name.name()?, commas + u32::from(at > 0), at + 3));
            }
            Kind::Comma if depth == 0 => commas += 1,
            Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace | Kind::OpenBits => depth += 1,
            Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace | Kind::CloseBits => {
                depth = depth.checked_sub(1)?;
            }
            _ => {}
        }
    }
    None
}
