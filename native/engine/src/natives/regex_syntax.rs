//! The faults in a regular expression that both PCRE and PCRE2 refuse: brackets that do not pair, and a
//! quantifier with nothing before it. At any syntax that could hide a bracket, it stops and finds none.

/// What is wrong, as words that can follow "the regular expression".
pub fn fault(pattern: &str) -> Option<&'static str> {
    // PCRE takes a zero for the end of the pattern, and PCRE2 does not.
    if pattern.contains('\0') {
        return None;
    }
    let (mut rest, mut depth, mut has_operand) = (pattern, 0usize, false);
    while let Some(character) = take(&mut rest) {
        match character {
            '\\' if rest.is_empty() => return Some("ends in a backslash"),
            '\\' => skip_escape(&mut rest)?,
            '[' if !skip_class(&mut rest)? => return Some("has a [ that is never closed"),
            '(' => {
                skip_group_kind(&mut rest)?;
                depth += 1;
            }
            ')' if depth == 0 => return Some("has a ) that closes nothing"),
            ')' => depth -= 1,
            '*' | '+' | '?' if !has_operand => {
                return Some("has a quantifier with nothing to repeat");
            }
            _ => {}
        }
        has_operand = !matches!(character, '(' | '|');
    }
    (depth > 0).then_some("has a ( that is never closed")
}

fn take(rest: &mut &str) -> Option<char> {
    let mut characters = rest.chars();
    let first = characters.next()?;
    *rest = characters.as_str();
    Some(first)
}

/// `\Q` quotes what follows, and `\c` takes one more character.
fn skip_escape(rest: &mut &str) -> Option<()> {
    take(rest).filter(|escaped| !matches!(escaped, 'Q' | 'E' | 'c')).map(|_| ())
}

/// Only groups of the plain kinds are read on. The others may be comments, verbs or switches.
fn skip_group_kind(rest: &mut &str) -> Option<()> {
    if rest.starts_with(['?', '*']) {
        let kinds = ["?:", "?=", "?!", "?>", "?<=", "?<!", "?<", "?P<"];
        *rest = kinds.into_iter().find_map(|kind| rest.strip_prefix(kind))?;
    }
    Some(())
}

/// Says whether the class is closed. A `]` that comes first in it is a member.
fn skip_class(rest: &mut &str) -> Option<bool> {
    *rest = rest.strip_prefix('^').unwrap_or(rest);
    *rest = rest.strip_prefix(']').unwrap_or(rest);
    loop {
        match take(rest) {
            None => return Some(false),
            Some(']') => return Some(true),
            Some('\\') => skip_escape(rest)?,
            Some('[') if rest.starts_with([':', '.', '=']) => return None,
            Some(_) => {}
        }
    }
}
