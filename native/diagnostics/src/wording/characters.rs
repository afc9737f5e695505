//! Decides which integers a message writes as characters. The syntax tree does not tell `$a` from
//! `97`, so the source text is asked.

use falsify_engine::TypeTree;
use falsify_lambda::Location;
use rustc_hash::FxHashSet;

use super::Writer;
use super::focus::any_part;

/// The lines of one expression that are read.
const MAX_LINES: usize = 400;

impl Writer<'_> {
    /// If the code at fault writes any of its values as a character, then every printable one that
    /// it does not write as a number.
    pub(super) fn characters(&mut self) -> FxHashSet<i128> {
        let finding = self.finding;
        let expected = finding.fault.expected.iter().flat_map(|expected| &expected.row);
        let values: Vec<&TypeTree> = finding.fault.got.iter().chain(expected).collect();
        let holds = |wanted: &dyn Fn(i128) -> bool| {
            let is_wanted = |part: &TypeTree| matches!(*part, TypeTree::Int(Some(a), Some(b)) if a == b && wanted(a));
            values.iter().any(|value| any_part(value, &is_wanted))
        };
        if !holds(&|number| (9..=126).contains(&number)) {
            return FxHashSet::default();
        }
        let text = self.text(&finding.location) + &self.text(&finding.fault.location);
        let written: FxHashSet<i128> = text.split('$').skip(1).filter_map(character).collect();
        if !holds(&|number| written.contains(&number)) {
            return FxHashSet::default();
        }
        let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '$');
        let numbers: FxHashSet<i128> = words.filter_map(|word| word.parse().ok()).collect();
        (32..=126).filter(|number| !numbers.contains(number)).chain(written).collect()
    }

    fn text(&mut self, place: &Location) -> String {
        let (first, last) = (place.span.line as usize, place.span.end_line as usize);
        let lines = self.sources.lines(&place.path).iter().take(last).skip(first.saturating_sub(1));
        lines.take(MAX_LINES).map(|line| format!("{line}\n")).collect()
    }
}

/// The character that a `$` before this text stands for.
fn character(text: &str) -> Option<i128> {
    let mut chars = text.chars();
    let character = match chars.next()? {
        '\\' => match chars.next()? {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            's' => ' ',
            other => Some(other).filter(char::is_ascii_punctuation)?,
        },
        other => Some(other).filter(|c| (' '..='~').contains(c))?,
    };
    Some(i128::from(u32::from(character)))
}
