//! Clauses, and the expressions that end in `end`. Each parser starts after its keyword.

use falsify_lambda::{Source, Span, atom};
use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair, terminated};

use super::expressions::{arguments, catch_pattern, expression, expressions, primary};
use super::input::{Parsed, Tokens, atom, expect, small_integer, token, variable};
use crate::ast::{Clause, Expr, ExprKind, Receive, Try};
use crate::token::Kind;

pub fn begin(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    terminated(expressions, end).map(ExprKind::Block).parse(input)
}

pub fn if_block(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    let clause = |input| {
        let (rest, guards) = guards(input)?;
        clause_body(input, Vec::new(), guards, rest)
    };
    terminated(separated_list1(token(Kind::Semicolon), clause), end).map(ExprKind::If).parse(input)
}

pub fn case(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    terminated(separated_pair(expression, expect(Kind::Of), case_clauses), end)
        .map(|(subject, clauses)| ExprKind::Case(Box::new(subject), clauses))
        .parse(input)
}

pub fn receive(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    let (rest, clauses) = match input.kind() {
        Kind::After => (input, Vec::new()),
        _ => case_clauses(input)?,
    };
    let timeout = separated_pair(expression, expect(Kind::Arrow), expressions);
    let (rest, after) = terminated(opt(preceded(token(Kind::After), timeout)), end).parse(rest)?;
    Ok((rest, ExprKind::Receive(Box::new(Receive { clauses, after }))))
}

pub fn try_block(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    let (rest, (body, clauses)) = (expressions, section(Kind::Of, case_clauses)).parse(input)?;
    if !matches!(rest.kind(), Kind::Catch | Kind::After) {
        return rest.expected("'catch' or 'after'");
    }
    let handlers = |input| separated_list1(token(Kind::Semicolon), handler).parse(input);
    let (rest, (handlers, after, _)) =
        (section(Kind::Catch, handlers), section(Kind::After, expressions), end).parse(rest)?;
    Ok((rest, ExprKind::Try(Box::new(Try { body, clauses, handlers, after }))))
}

pub fn maybe(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    (separated_list1(token(Kind::Comma), maybe_step), section(Kind::Else, case_clauses), end)
        .map(|(body, clauses, _)| ExprKind::Maybe(body, clauses))
        .parse(input)
}

fn maybe_step(input: Tokens<'_>) -> Parsed<'_, Expr> {
    let (key, left) = input.nested(expression)?;
    if key.kind() != Kind::MaybeMatch {
        return Ok((key, left));
    }
    let (rest, right) = key.next().nested(expression)?;
    let kind = ExprKind::MaybeMatch(Box::new(left), Box::new(right));
    Ok((rest, Expr { span: rest.span_from(input, key), kind }))
}

pub fn fun(input: Tokens<'_>) -> Parsed<'_, ExprKind> {
    match (input.kind(), input.next().kind()) {
        (Kind::OpenParen, _) | (Kind::Var, Kind::OpenParen) => fun_clauses(input),
        (Kind::Atom | Kind::Var, Kind::Colon) => {
            (fun_part, expect(Kind::Colon), fun_part, expect(Kind::SLASH), fun_part)
                .map(|(module, _, name, _, arity)| {
                    ExprKind::RemoteFun(Box::new([module, name, arity]))
                })
                .parse(input)
        }
        (Kind::Atom, _) => separated_pair(atom, expect(Kind::SLASH), small_integer)
            .map(|(name, arity)| ExprKind::LocalFun(name, arity))
            .parse(input),
        _ => input.expected("'(' or the name of a function"),
    }
}

fn fun_part(input: Tokens<'_>) -> Parsed<'_, Expr> {
    match input.kind() {
        Kind::Atom | Kind::Var | Kind::Int => primary(input),
        _ => input.expected("a name or an arity"),
    }
}

fn fun_clauses<'a>(input: Tokens<'a>) -> Parsed<'a, ExprKind> {
    let mut head = None;
    let clause = |input: Tokens<'a>| {
        let (rest, name) = match input.kind() {
            Kind::Var => variable.map(Some).parse(input)?,
            _ => (input, None),
        };
        let (rest, clause) = function_clause(input, rest)?;
        let own_head = (name, clause.patterns.len());
        if *head.get_or_insert(own_head) != own_head {
            return input.refuse("all the clauses of a fun must have the same name and arity");
        }
        Ok((rest, clause))
    };
    let (rest, clauses) =
        terminated(separated_list1(token(Kind::Semicolon), clause), end).parse(input)?;
    Ok((rest, ExprKind::Fun(head.and_then(|(name, _)| name), clauses)))
}

/// The clause that begins at `start`, from its `(` on.
pub fn function_clause<'a>(start: Tokens<'a>, input: Tokens<'a>) -> Parsed<'a, Clause> {
    let (rest, patterns) = arguments(input)?;
    guarded(start, patterns, rest)
}

fn case_clauses(input: Tokens<'_>) -> Parsed<'_, Vec<Clause>> {
    let clause = |input| {
        let (rest, pattern) = expression(input)?;
        guarded(input, vec![pattern], rest)
    };
    separated_list1(token(Kind::Semicolon), clause).parse(input)
}

fn handler(input: Tokens<'_>) -> Parsed<'_, Clause> {
    let (rest, class) = match (input.kind(), input.next().kind()) {
        (Kind::Atom | Kind::Var, Kind::Colon) => {
            terminated(primary, token(Kind::Colon)).map(Some).parse(input)?
        }
        _ => (input, None),
    };
    let (rest, reason) = rest.nested(catch_pattern)?;
    let (rest, stack) = match rest.kind() {
        Kind::Colon if class.is_some() && rest.next().kind() == Kind::Var => {
            primary.map(Some).parse(rest.next())?
        }
        _ => (rest, None),
    };
    let span = rest.span_from(input, input);
    let implied = |kind| Expr { span: Span { source: Source::Generated, ..span }, kind };
    let class = class.unwrap_or_else(|| match reason.kind {
        // A macro here mostly stands for `Class:Reason:Stack`.
        ExprKind::UnknownMacro(_) => implied(ExprKind::UnknownMacro(Vec::new())),
        _ => implied(ExprKind::Atom(atom!("throw"))),
    });
    let stack = stack.unwrap_or_else(|| implied(ExprKind::Var(atom!("_"))));
    guarded(input, vec![Expr { span, kind: ExprKind::Tuple(vec![class, reason, stack]) }], rest)
}

fn guarded<'a>(start: Tokens<'a>, patterns: Vec<Expr>, input: Tokens<'a>) -> Parsed<'a, Clause> {
    let (rest, guards) = section(Kind::When, guards)(input)?;
    clause_body(start, patterns, guards, rest)
}

fn guards(input: Tokens<'_>) -> Parsed<'_, Vec<Vec<Expr>>> {
    separated_list1(token(Kind::Semicolon), expressions).parse(input)
}

fn clause_body<'a>(
    start: Tokens<'a>,
    patterns: Vec<Expr>,
    guards: Vec<Vec<Expr>>,
    arrow: Tokens<'a>,
) -> Parsed<'a, Clause> {
    let (rest, body) = preceded(expect(Kind::Arrow), expressions).parse(arrow)?;
    Ok((rest, Clause { span: rest.span_from(start, arrow), patterns, guards, body }))
}

/// What follows `keyword`, or nothing if that is not there.
fn section<'a, T>(
    keyword: Kind,
    content: impl Fn(Tokens<'a>) -> Parsed<'a, Vec<T>>,
) -> impl Fn(Tokens<'a>) -> Parsed<'a, Vec<T>> {
    move |input| match input.kind() == keyword {
        true => content(input.next()),
        false => Ok((input, Vec::new())),
    }
}

fn end(input: Tokens<'_>) -> Parsed<'_, ()> {
    match input.kind() {
        Kind::End => Ok((input.next(), ())),
        _ => input.expected("',', ';' or 'end'"),
    }
}
