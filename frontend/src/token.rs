//! Tokens, which pass from the lexer through the preprocessor to the parser.

use std::fmt::{self, Write};
use std::sync::Arc;

use falsify_lambda::{Atom, Source, Span};
use num_bigint::BigInt;

use crate::ast::BinaryOp;

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub value: Value,
    /// What the user wrote: the token, or the outermost call of the macro that it came from.
    pub start: Position,
    pub end: Position,
    /// The value of `?LINE` here, before `-file` shifts it.
    pub line: u32,
    /// How many macro bodies it came through.
    pub depth: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug)]
pub enum Value {
    None,
    /// Of an atom, a variable or a keyword.
    Name(Atom),
    Int(i64),
    Big(Arc<BigInt>),
    Float(f64),
    /// Of a string, or the message of an error.
    Text(Arc<String>),
}

macro_rules! kinds {
    ($($variant:ident $text:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            Operator(BinaryOp),
            $($variant,)*
        }

        impl Kind {
            /// How it is written, or for a kind with many spellings what it is called.
            pub fn text(self) -> &'static str {
                match self {
                    Kind::Operator(operator) => operator.name().as_str(),
                    $(Kind::$variant => $text,)*
                }
            }
        }
    };
}

kinds! {
    Atom "an atom", Var "a variable", Int "an integer", Char "a character", Float "a float",
    String "a string", BinaryString "a sigil", Error "an error", EndOfInput "the end of the file",
    After "after", Begin "begin", Bnot "bnot", Case "case", Catch "catch", Else "else", End "end",
    Fun "fun", If "if", Maybe "maybe", Not "not", Of "of", Receive "receive", Try "try",
    When "when", Reserved "a reserved word",
    OpenParen "(", CloseParen ")", OpenBracket "[", CloseBracket "]", OpenBrace "{", CloseBrace "}",
    OpenBits "<<", CloseBits ">>", Comma ",", Semicolon ";", Colon ":", DoubleColon "::",
    Arrow "->", Assoc "=>", Exact ":=", Match "=", MaybeMatch "?=", Bar "|", DoubleBar "||",
    Zip "&&", From "<-", StrictFrom "<:-", BitsFrom "<=", StrictBitsFrom "<:=", Hash "#",
    Question "?", Period ".", Range "..", Ellipsis "...", FullStop ".",
    FunctionName "?FUNCTION_NAME", FunctionArity "?FUNCTION_ARITY",
    UnknownMacro "a macro", MacroVariable "a variable",
}

impl Kind {
    pub const MINUS: Kind = Kind::Operator(BinaryOp::Subtract);
    pub const SLASH: Kind = Kind::Operator(BinaryOp::Divide);
    pub const STAR: Kind = Kind::Operator(BinaryOp::Multiply);

    /// The kind of a word that starts with a small letter.
    pub fn of_word(word: &str) -> Kind {
        match word {
            "after" => Kind::After,
            "begin" => Kind::Begin,
            "bnot" => Kind::Bnot,
            "case" => Kind::Case,
            "catch" => Kind::Catch,
            "else" => Kind::Else,
            "end" => Kind::End,
            "fun" => Kind::Fun,
            "if" => Kind::If,
            "maybe" => Kind::Maybe,
            "not" => Kind::Not,
            "of" => Kind::Of,
            "receive" => Kind::Receive,
            "try" => Kind::Try,
            "when" => Kind::When,
            "cond" | "let" => Kind::Reserved,
            _ => BinaryOp::from_name(word).map_or(Kind::Atom, Kind::Operator),
        }
    }
}

impl Token {
    /// The text of an atom, a variable or a keyword.
    pub fn name(&self) -> Option<Atom> {
        match self.value {
            Value::Name(name) => Some(name),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Its size in units of about one plain token, for the expansion limit.
    pub fn weight(&self) -> usize {
        match &self.value {
            Value::Text(text) => 1 + text.len() / 16,
            Value::Big(big) => 1 + big.bits() as usize / 128,
            _ => 1,
        }
    }
}

/// Writes the token as `??Argument` does.
impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.kind, &self.value) {
            (Kind::Atom, Value::Name(name)) => write!(f, "{name}"),
            (_, Value::Name(name)) => f.write_str(name.as_str()),
            (Kind::Char, Value::Int(32)) => f.write_str("$\\s"),
            (Kind::Char, Value::Int(code)) => {
                f.write_char('$')?;
                write_escaped(f, char::from_u32(*code as u32).unwrap_or_default(), '\\')
            }
            (_, Value::Int(int)) => write!(f, "{int}"),
            (_, Value::Big(big)) => write!(f, "{big}"),
            (_, Value::Float(float)) => write!(f, "{float:?}"),
            (_, Value::Text(text)) => {
                f.write_char('"')?;
                text.chars().try_for_each(|c| write_escaped(f, c, '"'))?;
                f.write_char('"')
            }
            (kind, Value::None) => f.write_str(kind.text()),
        }
    }
}

fn write_escaped(f: &mut fmt::Formatter<'_>, c: char, quote: char) -> fmt::Result {
    match crate::lexer::ESCAPES.iter().find(|(_, meaning)| *meaning == c && c != ' ') {
        Some((letter, _)) => write!(f, "\\{letter}"),
        None if c == quote || c == '\\' => write!(f, "\\{c}"),
        None if c.is_control() => write!(f, "\\{:03o}", c as u32),
        None => f.write_char(c),
    }
}

/// Where the tokens of a form are, as far as they do not say so themselves. A header's tokens are
/// shared between modules, so they cannot know its index.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub file: u16,
    /// What `-file` adds to each line.
    pub shift: i64,
    pub generated: bool,
}

impl Origin {
    #[inline]
    pub fn line(self, line: u32) -> u32 {
        if self.shift == 0 {
            return line;
        }
        (i64::from(line) + self.shift).clamp(1, u32::MAX.into()) as u32
    }

    #[inline]
    pub fn between(self, start: Position, end: Position, source: Source) -> Span {
        Span {
            file: self.file,
            line: self.line(start.line),
            column: start.column,
            end_line: self.line(end.line),
            end_column: end.column,
            source: if self.generated { Source::Generated } else { source },
        }
    }

    #[inline]
    pub fn span(self, token: &Token) -> Span {
        let source = if token.depth > 0 { Source::Macro } else { Source::Written };
        self.between(token.start, token.end, source)
    }

    /// The span of a construct. Whoever wrote its `key` token (its operator, bracket or keyword)
    /// wrote the construct: `?MODULE:f(X)` is the user's, and `A + B` in a macro's body is not.
    #[inline]
    pub fn construct(self, first: &Token, key: &Token, last: &Token) -> Span {
        if key.depth > 0 {
            return self.span(key);
        }
        self.between(first.start.min(key.start), last.end.max(key.end), Source::Written)
    }
}
