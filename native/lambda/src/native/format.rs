//! The format strings of `io` and `io_lib`: which arguments each takes.

use super::{MAX_WEIGHT, convert};
use crate::value::Value;

/// What a control sequence takes from the list of arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Term,
    Integer,
    Float,
    /// An atom, or a deep list of bytes and binaries.
    Latin1,
    /// An atom, or a deep list of code points and binaries.
    Unicode,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Format {
    /// Each with the control sequence that takes it, as written.
    pub operands: Vec<(Operand, String)>,
    /// What it prints whatever its arguments are: the text outside its control sequences, and tildes.
    pub words: String,
    /// How many bytes of `words` come before anything else that it prints.
    pub lead: usize,
    /// Whether every release prints whatever has the operands' types.
    total: bool,
}

impl Format {
    /// The format in an atom, a binary or a flat string, or what is wrong with its first bad control
    /// sequence.
    pub fn read(format: &Value) -> Option<Result<Format, String>> {
        let text = match format {
            Value::Atom(name) => name.as_str().to_owned(),
            Value::Bits(_) => convert::latin1(format).ok()?,
            _ => convert::characters(format).ok()?,
        };
        Some(Format::parse(&text, true))
    }

    /// The same for a text. Unless it `is_whole`, more may follow and finish its last sequence.
    pub fn parse(text: &str, is_whole: bool) -> Result<Format, String> {
        let mut format = Format { total: true, ..Format::default() };
        let (mut rest, mut lead) = (text, None);
        while let Some(start) = rest.find('~') {
            format.words.push_str(&rest[..start]);
            let mut sequence = Sequence { rest: &rest[start + 1..], ..Sequence::default() };
            let total = sequence.read();
            let written = &rest[start..rest.len() - sequence.rest.len()];
            rest = sequence.rest;
            match (total, sequence.precision_fault(written)) {
                (None, _) if sequence.is_cut_off && !is_whole => break,
                (None, _) => return Err(format!("{written} is not a control sequence")),
                (_, Some(fault)) => return Err(fault),
                (Some(total), None) => format.total &= total,
            }
            match written {
                "~~" => format.words.push('~'),
                _ => lead = lead.or(Some(format.words.len())),
            }
            format.operands.extend(sequence.operands.iter().map(|&it| (it, written.to_owned())));
        }
        format.words.push_str(rest);
        Ok(Format { lead: lead.unwrap_or(format.words.len()), ..format })
    }
}

/// Whether formatting succeeds, if that is certain either way.
pub fn accepts(format: &Value, args: &Value) -> Option<bool> {
    format.weight(MAX_WEIGHT).and(args.weight(MAX_WEIGHT))?;
    let (Ok(format), Some(args)) = (Format::read(format)?, args.as_list()) else {
        return Some(false);
    };
    let fits = |(&(operand, _), arg): (&(Operand, _), &Value)| match (operand, arg) {
        (Operand::Term, _) | (Operand::Integer, Value::Int(_)) => Some(true),
        (Operand::Float, Value::Float(number)) => (number.abs() < 1e200).then_some(true),
        (Operand::Integer | Operand::Float, _) => Some(false),
        (Operand::Latin1, Value::Atom(name)) => name.as_str().is_ascii().then_some(true),
        (Operand::Latin1, _) => Some(convert::flatten(arg, true).is_ok()),
        (Operand::Unicode, Value::Atom(_)) => Some(true),
        (Operand::Unicode, Value::Cons(_) | Value::Bits(_) | Value::Nil) => {
            (convert::flatten(arg, true).is_ok() || convert::characters(arg).is_ok())
                .then_some(true)
        }
        (Operand::Unicode, _) => Some(false),
    };
    let answers: Vec<_> = format.operands.iter().zip(args.iter().copied()).map(fits).collect();
    if args.len() != format.operands.len() || answers.contains(&Some(false)) {
        return Some(false);
    }
    (format.total && !answers.contains(&None)).then_some(true)
}

/// What follows a tilde: `F.P.PadModC`.
#[derive(Default)]
struct Sequence<'a> {
    rest: &'a str,
    operands: Vec<Operand>,
    /// If it is written out.
    precision: Option<u64>,
    /// Whether the text ends before the sequence does.
    is_cut_off: bool,
}

impl Sequence<'_> {
    /// Whether the sequence is one that cannot fail on operands of its types, if it is valid.
    fn read(&mut self) -> Option<bool> {
        let whole = self.rest;
        let signed = self.eat('-');
        if !self.number() && signed {
            self.is_cut_off = self.rest.is_empty();
            return None;
        }
        if self.eat('.') {
            let digits = self.rest;
            self.number();
            self.precision = digits[..digits.len() - self.rest.len()].parse().ok();
            if self.eat('.') && self.next()? == '*' {
                self.operands.push(Operand::Term);
            }
        }
        let (mut plain, mut text) = (self.rest.len() == whole.len(), Operand::Latin1);
        let operands: &[Operand] = loop {
            match self.next()? {
                't' => text = Operand::Unicode,
                'l' => {}
                // The order of a map's keys, from OTP 26.
                'k' => plain = false,
                'K' => {
                    plain = false;
                    self.operands.push(Operand::Term);
                }
                '~' | 'n' => break &[],
                'w' | 'p' | 'i' => break &[Operand::Term],
                'W' | 'P' => break &[Operand::Term, Operand::Integer],
                's' if text == Operand::Unicode => break &[Operand::Unicode],
                's' => break &[Operand::Latin1],
                'e' | 'f' | 'g' => break &[Operand::Float],
                'b' | 'B' | '+' | '#' => break &[Operand::Integer],
                control @ ('c' | 'x' | 'X') => {
                    plain &= control == 'c' && text == Operand::Latin1;
                    self.operands.push(Operand::Integer);
                    break if control == 'c' { &[] } else { &[Operand::Term] };
                }
                _ => return None,
            }
        };
        self.operands.extend(operands);
        Some(plain)
    }

    /// Why the sequence, which is `written` so, fails on every number.
    fn precision_fault(&self, written: &str) -> Option<String> {
        let needed = match (written.chars().next_back()?, self.precision?) {
            ('f' | 'g', 0) => "a precision of at least 1",
            ('e', 0 | 1) => "a precision of at least 2",
            ('b' | 'B' | 'x' | 'X' | '+' | '#', 0 | 1 | 37..) => "a base from 2 to 36",
            _ => return None,
        };
        Some(format!("{written} needs {needed}"))
    }

    fn number(&mut self) -> bool {
        if self.eat('*') {
            self.operands.push(Operand::Integer);
            return true;
        }
        let length = self.rest.len();
        self.rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit());
        self.rest.len() < length
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.rest.starts_with(wanted) && self.next().is_some()
    }

    fn next(&mut self) -> Option<char> {
        self.is_cut_off = self.rest.is_empty();
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }
}
