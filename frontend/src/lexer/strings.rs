//! Characters, strings, triple-quoted strings and sigils.

use std::sync::Arc;

use super::{Lexed, Lexer, is_blank};
use crate::token::{Kind, Value};

/// The letters that mean something after a backslash.
pub const ESCAPES: [(char, char); 9] = [
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('v', '\x0B'),
    ('b', '\x08'),
    ('f', '\x0C'),
    ('e', '\x1B'),
    ('s', ' '),
    ('d', '\x7F'),
];

impl Lexer<'_> {
    pub(super) fn character(&mut self) -> Lexed {
        self.at += 1;
        let c = match self.bump() {
            Some('\\') => self.escape()?,
            Some(c) => c,
            None => return Err("a character must follow the $".to_owned()),
        };
        Ok((Kind::Char, Value::Int(c as i64)))
    }

    pub(super) fn string(&mut self) -> Lexed {
        let text = match self.quotes() {
            quotes @ 3.. if self.ends_line(quotes) => self.triple_quoted(quotes, false)?,
            // Before OTP 27, `"""a"` was an empty string and then another.
            quotes @ 2.. => {
                self.at += quotes - quotes % 2;
                String::new()
            }
            _ => {
                self.at += 1;
                self.delimited('"', true)?
            }
        };
        Ok((Kind::String, Value::Text(Arc::new(text))))
    }

    pub(super) fn sigil(&mut self) -> Lexed {
        self.at += 1;
        let length = self.rest().iter().take_while(|b| b.is_ascii_alphanumeric()).count();
        let name = &self.text[self.at..self.at + length];
        self.at += length;
        let quotes = self.quotes();
        let text = if quotes >= 3 {
            if !self.ends_line(quotes) {
                self.at += quotes;
                return Err("the text of a triple-quoted string must start on a new line".into());
            }
            self.triple_quoted(quotes, matches!(name, "b" | "s"))?
        } else {
            let close = match self.peek() {
                Some('(') => ')',
                Some('[') => ']',
                Some('{') => '}',
                Some('<') => '>',
                Some(c @ ('/' | '|' | '#' | '`' | '\'' | '"')) => c,
                _ => return Err("a string must follow the ~ of a sigil".to_owned()),
            };
            self.at += 1;
            self.delimited(close, matches!(name, "" | "b" | "s"))?
        };
        match name {
            "" | "b" | "B" => Ok((Kind::BinaryString, Value::Text(Arc::new(text)))),
            "s" | "S" => Ok((Kind::String, Value::Text(Arc::new(text)))),
            _ => Err("unknown sigil; Erlang has ~, ~b, ~B, ~s and ~S".to_owned()),
        }
    }

    /// The text up to `close`. After a bad escape it still reads on to there.
    pub(super) fn delimited(&mut self, close: char, escapes: bool) -> Result<String, String> {
        let mut text = String::new();
        let mut fault = None;
        loop {
            let is_plain = |&&b: &&u8| b < 0x80 && b != close as u8 && b != b'\\' && b != b'\n';
            let plain = self.rest().iter().take_while(is_plain).count();
            text.push_str(&self.text[self.at..self.at + plain]);
            self.at += plain;
            match self.bump() {
                Some(c) if c == close => return fault.map_or(Ok(text), Err),
                Some('\\') if escapes => match self.escape() {
                    Ok(c) => text.push(c),
                    Err(message) => fault = Some(message),
                },
                Some(c) => text.push(c),
                None => return Err(format!("this text is never closed; add the missing {close}")),
            }
        }
    }

    fn quotes(&self) -> usize {
        self.rest().iter().take_while(|&&b| b == b'"').count()
    }

    /// Whether only blanks follow the next `length` bytes on this line.
    fn ends_line(&self, length: usize) -> bool {
        self.text[self.at + length..].chars().find(|&c| c == '\n' || !is_blank(c)) == Some('\n')
    }

    fn triple_quoted(&mut self, quotes: usize, escapes: bool) -> Result<String, String> {
        while self.bump().is_some_and(|c| c != '\n') {}
        let first = self.at;
        let (last, indent) = loop {
            let line = self.at;
            while self.peek().is_some_and(|c| c != '\n' && is_blank(c)) {
                self.bump();
            }
            if self.quotes() >= quotes {
                break (line, &self.text[line..self.at]);
            }
            let Some(length) = self.text[self.at..].find('\n') else {
                while self.bump().is_some() {}
                return Err("this triple-quoted string is never closed".to_owned());
            };
            self.at += length;
            self.bump();
        };
        self.at += quotes;
        let content = &self.text[first..last];
        let content = content.strip_suffix("\r\n").or(content.strip_suffix('\n')).unwrap_or("");
        let mut text = String::with_capacity(content.len());
        for line in content.split_inclusive('\n') {
            let empty = matches!(line, "\n" | "\r\n").then_some(line);
            text.push_str(line.strip_prefix(indent).or(empty).ok_or(
                "each line of a triple-quoted string must be indented like its closing quotes",
            )?);
        }
        if escapes { unescape(&text) } else { Ok(text) }
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<char, String> {
        let code = match self.rest() {
            [b'0'..=b'7', ..] => self.code(8, 3),
            [b'x', b'{', ..] => {
                self.at += 2;
                let code = self.code(16, usize::MAX);
                code.filter(|_| self.peek() == Some('}') && self.bump().is_some())
            }
            [b'x', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
                self.at += 1;
                self.code(16, 2)
            }
            [b'x', ..] => None,
            [b'^', ..] => {
                self.at += 1;
                self.bump().map(|c| if c == '?' { 127 } else { c as u32 & 31 })
            }
            _ => self.bump().map(|c| {
                ESCAPES.iter().find(|(letter, _)| *letter == c).map_or(c, |entry| entry.1) as u32
            }),
        };
        code.and_then(char::from_u32)
            .ok_or_else(|| "this escape sequence is no character; write \\\\ for a \\".to_owned())
    }

    fn code(&mut self, base: u32, most: usize) -> Option<u32> {
        let digits = self.rest().iter().take(most).take_while(|&&b| char::from(b).is_digit(base));
        let start = self.at;
        self.at += digits.count();
        u32::from_str_radix(&self.text[start..self.at], base).ok()
    }
}

fn unescape(text: &str) -> Result<String, String> {
    let mut lexer = Lexer { at: 0, ..Lexer::new(text) };
    let mut unescaped = String::with_capacity(text.len());
    while let Some(c) = lexer.bump() {
        unescaped.push(if c == '\\' { lexer.escape()? } else { c });
    }
    Ok(unescaped)
}
