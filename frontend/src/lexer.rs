//! Text → tokens, one form at a time. What is no token becomes a token of kind `Error`.

mod numbers;
mod strings;

use std::sync::Arc;

use falsify_lambda::Atom;

pub use self::strings::ESCAPES;
use crate::ast::BinaryOp;
use crate::limits::MAX_FORM_TOKENS;
use crate::names::Names;
use crate::token::{Kind, Position, Token, Value};

const MAX_NAME_LENGTH: usize = 255;

/// The tokens up to and including a full stop, or up to the end of the file.
#[derive(Default)]
pub struct RawForm {
    pub tokens: Vec<Token>,
    pub ignores: Vec<IgnoreComment>,
    pub has_macros: bool,
}

pub struct IgnoreComment {
    pub start: Position,
    pub end: Position,
    pub target_line: u32,
    pub kinds: Vec<String>,
}

pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    /// `at - column_base` counts the characters before `at` on its line.
    column_base: usize,
    /// The line on which the last token ended.
    code_line: u32,
    names: Names,
}

type Lexed = Result<(Kind, Value), String>;

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Lexer<'a> {
        let at = if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 };
        Lexer { text, at, line: 1, column_base: 0, code_line: 0, names: Names::take() }
    }

    /// Replaces `form` with the next one. Returns false when there is nothing left.
    pub fn next_form(&mut self, form: &mut RawForm) -> bool {
        form.tokens.clear();
        form.ignores.clear();
        form.has_macros = false;
        while self.skip_blanks(&mut form.ignores) {
            let start = self.position();
            let (kind, value) = self.token().unwrap_or_else(error);
            let end = self.position();
            self.code_line = end.line;
            form.has_macros |= kind == Kind::Question;
            let token = Token { kind, value, start, end, line: start.line, depth: 0 };
            if form.tokens.len() < MAX_FORM_TOKENS {
                form.tokens.push(token);
            } else if let [first, ..] = &mut form.tokens[..]
                && first.kind != Kind::Error
            {
                (first.kind, first.value) = error(format!(
                    "this form is longer than the limit of {MAX_FORM_TOKENS} tokens; split it up"
                ));
            }
            if kind == Kind::FullStop {
                self.take_trailing_comment(&mut form.ignores);
                break;
            }
        }
        !form.tokens.is_empty() || !form.ignores.is_empty()
    }

    #[inline]
    fn position(&self) -> Position {
        Position { line: self.line, column: (self.at - self.column_base) as u32 + 1 }
    }

    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.text[self.at..].chars().next()
    }

    /// Takes one character of any kind.
    fn bump(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.at += c.len_utf8();
        self.column_base += c.len_utf8() - 1;
        if c == '\n' {
            self.line += 1;
            self.column_base = self.at;
        }
        Some(c)
    }

    /// Moves to the next token, and returns whether there is one.
    #[inline]
    fn skip_blanks(&mut self, ignores: &mut Vec<IgnoreComment>) -> bool {
        let earlier = ignores.len();
        let found = loop {
            match self.text.as_bytes().get(self.at) {
                None => break false,
                Some(b'\n') => {
                    self.at += 1;
                    self.line += 1;
                    self.column_base = self.at;
                }
                Some(0..=b' ') => self.at += 1,
                Some(b'%') => self.comment(ignores),
                Some(0x80..) if self.peek().is_some_and(is_blank) => _ = self.bump(),
                Some(_) => break true,
            }
        };
        for ignore in &mut ignores[earlier..] {
            if found && ignore.start.line != self.code_line {
                ignore.target_line = self.line;
            }
        }
        found
    }

    fn take_trailing_comment(&mut self, ignores: &mut Vec<IgnoreComment>) {
        self.at += self.rest().iter().take_while(|b| matches!(b, b' ' | b'\t')).count();
        if self.rest().first() == Some(&b'%') {
            self.comment(ignores);
        }
    }

    fn comment(&mut self, ignores: &mut Vec<IgnoreComment>) {
        let rest = &self.text[self.at..];
        let comment = &rest[..rest.find('\n').unwrap_or(rest.len())];
        let words = comment.trim_start_matches(['%', ' ', '\t']).strip_prefix("falsify:ignore");
        if let Some(words) = words.filter(|words| !words.starts_with(is_name_char)) {
            let start = self.position();
            let column = start.column + comment.trim_end().chars().count() as u32;
            let end = Position { column, ..start };
            let kinds = ignored_kinds(words);
            ignores.push(IgnoreComment { start, end, target_line: start.line, kinds });
        }
        self.at += comment.len();
    }

    #[inline]
    fn token(&mut self) -> Lexed {
        use BinaryOp::*;
        use Kind::Operator;
        let (kind, length) = match self.rest() {
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => return self.word(),
            [b'0'..=b'9', ..] => return self.number(),
            [b'"', ..] => return self.string(),
            [b'\'', ..] => return self.quoted_atom(),
            [b'$', ..] => return self.character(),
            [b'~', ..] => return self.sigil(),
            [b',', ..] => (Kind::Comma, 1),
            [b'(', ..] => (Kind::OpenParen, 1),
            [b')', ..] => (Kind::CloseParen, 1),
            [b'{', ..] => (Kind::OpenBrace, 1),
            [b'}', ..] => (Kind::CloseBrace, 1),
            [b'[', ..] => (Kind::OpenBracket, 1),
            [b']', ..] => (Kind::CloseBracket, 1),
            [b';', ..] => (Kind::Semicolon, 1),
            [b'#', ..] => (Kind::Hash, 1),
            [b'!', ..] => (Operator(Send), 1),
            [b'*', ..] => (Operator(Multiply), 1),
            [b'-', b'>', ..] => (Kind::Arrow, 2),
            [b'-', b'-', ..] => (Operator(Remove), 2),
            [b'-', ..] => (Operator(Subtract), 1),
            [b'+', b'+', ..] => (Operator(Append), 2),
            [b'+', ..] => (Operator(Add), 1),
            [b'/', b'=', ..] => (Operator(NotEqual), 2),
            [b'/', ..] => (Operator(Divide), 1),
            [b'=', b':', b'=', ..] => (Operator(ExactEqual), 3),
            [b'=', b'/', b'=', ..] => (Operator(ExactNotEqual), 3),
            [b'=', b'=', ..] => (Operator(Equal), 2),
            [b'=', b'<', ..] => (Operator(LessEqual), 2),
            [b'=', b'>', ..] => (Kind::Assoc, 2),
            [b'=', ..] => (Kind::Match, 1),
            [b'<', b'<', ..] => (Kind::OpenBits, 2),
            [b'<', b'-', ..] => (Kind::From, 2),
            [b'<', b'=', ..] => (Kind::BitsFrom, 2),
            [b'<', b':', b'-', ..] => (Kind::StrictFrom, 3),
            [b'<', b':', b'=', ..] => (Kind::StrictBitsFrom, 3),
            [b'<', ..] => (Operator(Less), 1),
            [b'>', b'>', ..] => (Kind::CloseBits, 2),
            [b'>', b'=', ..] => (Operator(GreaterEqual), 2),
            [b'>', ..] => (Operator(Greater), 1),
            [b':', b':', ..] => (Kind::DoubleColon, 2),
            [b':', b'=', ..] => (Kind::Exact, 2),
            [b':', ..] => (Kind::Colon, 1),
            [b'|', b'|', ..] => (Kind::DoubleBar, 2),
            [b'|', ..] => (Kind::Bar, 1),
            [b'&', b'&', ..] => (Kind::Zip, 2),
            [b'?', b'=', ..] => (Kind::MaybeMatch, 2),
            [b'?', ..] => (Kind::Question, 1),
            [b'.', b'.', b'.', ..] => (Kind::Ellipsis, 3),
            [b'.', b'.', ..] => (Kind::Range, 2),
            [b'.'] | [b'.', 0..=b' ' | b'%', ..] | [b'.', 0xC2, 0x80..=0xA0, ..] => {
                (Kind::FullStop, 1)
            }
            [b'.', ..] => (Kind::Period, 1),
            _ if self.peek().is_some_and(is_latin1_letter) => return self.word(),
            _ => return Err(illegal(self.bump().unwrap_or_default())),
        };
        self.at += length;
        Ok((kind, Value::None))
    }

    #[inline]
    fn word(&mut self) -> Lexed {
        let start = self.at;
        loop {
            self.at += self.rest().iter().take_while(|&&b| NAME_BYTES[usize::from(b)]).count();
            if self.rest().first() != Some(&0xC3) || !self.peek().is_some_and(is_latin1_letter) {
                break;
            }
            self.bump();
        }
        let word = &self.text[start..self.at];
        check_length(word)?;
        let (name, kind) = self.names.word(word);
        Ok((kind, Value::Name(name)))
    }

    fn quoted_atom(&mut self) -> Lexed {
        self.at += 1;
        let text = self.delimited('\'', true)?;
        check_length(&text)?;
        Ok((Kind::Atom, Value::Name(Atom::new(&text))))
    }
}

/// All the tokens of a short text.
pub fn tokens(text: &str) -> Vec<Token> {
    let (mut lexer, mut form, mut all) = (Lexer::new(text), RawForm::default(), Vec::new());
    while lexer.next_form(&mut form) {
        all.append(&mut form.tokens);
    }
    all
}

static NAME_BYTES: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'@';
        byte += 1;
    }
    table
};

fn is_name_char(c: char) -> bool {
    c.is_ascii() && NAME_BYTES[c as usize] || is_latin1_letter(c)
}

fn is_latin1_letter(c: char) -> bool {
    matches!(c, 'À'..='ÿ') && c != '×' && c != '÷'
}

fn is_blank(c: char) -> bool {
    matches!(c, '\0'..=' ' | '\u{80}'..='\u{A0}' | '\u{FEFF}')
}

#[inline]
fn check_length(name: &str) -> Result<(), String> {
    if name.len() > MAX_NAME_LENGTH && name.chars().count() > MAX_NAME_LENGTH {
        return Err(format!("this name is longer than Erlang's {MAX_NAME_LENGTH} characters"));
    }
    Ok(())
}

#[cold]
fn error(message: String) -> (Kind, Value) {
    (Kind::Error, Value::Text(Arc::new(message)))
}

#[cold]
fn illegal(c: char) -> String {
    let remedy = match c {
        '“' | '”' | '„' => "write a plain \" instead",
        '‘' | '’' => "write a plain ' instead",
        '–' | '—' | '−' => "write a plain - instead",
        char::REPLACEMENT_CHARACTER => "save the file as UTF-8",
        _ => "Erlang allows it only in strings, quoted atoms and comments",
    };
    format!("illegal character '{}' (U+{:04X}); {remedy}", c.escape_debug(), c as u32)
}

/// The kinds in `badmatch, undef - a reason` or `[badmatch]`.
fn ignored_kinds(words: &str) -> Vec<String> {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | '[' | ']');
    let end = words.find(|c| !is_name_char(c) && !is_separator(c)).unwrap_or(words.len());
    words[..end].split(is_separator).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}
