//! One of Dialyzer's warnings, and what its wording tells about it.

use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Warning {
    /// As Dialyzer printed it: a whole path, a relative one or only a file's name.
    pub file: String,
    pub line: u32,
    /// 0 if Dialyzer gave a line only.
    pub column: u32,
    pub kind: Topic,
    /// On one line.
    pub message: String,
}

/// What a warning is about. The names are part of the JSON format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Topic {
    FailingCall,
    MissingFunction,
    FunApplication,
    Construction,
    Pattern,
    Guard,
    Record,
    Spec,
    Callback,
    Opaque,
    ImproperList,
    UnmatchedReturn,
    Unknown,
    NoReturn,
    NeverCalled,
    Other,
}

impl Topic {
    pub fn of(message: &str) -> Topic {
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
        let opens = |phrases: &[&str]| phrases.iter().any(|phrase| message.starts_with(phrase));
        if opens(&["Function ", "The created fun "]) {
            if message.ends_with("will never be called") {
                Topic::NeverCalled
            } else {
                Topic::NoReturn
            }
        } else if says(&["the opacity of", "the opaqueness of", " opaque t", " opaque sub"]) {
            Topic::Opaque
        } else if opens(&["The call "]) {
            Topic::FailingCall
        } else if opens(&["Call to missing"]) {
            Topic::MissingFunction
        } else if opens(&["Fun application"]) {
            Topic::FunApplication
        } else if opens(&["Binary construction", "A key of type"]) {
            Topic::Construction
        } else if opens(&["Record construction", "Matching of ", "The record "]) {
            Topic::Record
        } else if opens(&["Guard test", "Clause guard", "The test "]) {
            Topic::Guard
        } else if opens(&["The pattern", "The variable"]) {
            if says(&["violates the declared type"]) { Topic::Record } else { Topic::Pattern }
        } else if opens(&["Unknown "]) {
            Topic::Unknown
        } else if opens(&["Cons will produce"]) {
            Topic::ImproperList
        } else if opens(&["Expression produces"]) {
            Topic::UnmatchedReturn
        } else if opens(&["Undefined callback", "Callback "]) || says(&["the callback of the"]) {
            Topic::Callback
        } else if says(&["specification", "ontract"]) {
            Topic::Spec
        } else {
            Topic::Other
        }
    }

    /// Whether Dialyzer gives such a warning as the consequence of another.
    pub fn is_echo(self) -> bool {
        matches!(self, Topic::NoReturn | Topic::NeverCalled)
    }

    /// Whether Dialyzer takes it that nothing runs after such a warning.
    pub fn ends_execution(self) -> bool {
        use Topic::*;
        matches!(
            self,
            FailingCall | FunApplication | Construction | Pattern | Guard | Record | Opaque
        )
    }
}

impl Warning {
    pub(crate) fn point(&self) -> (u32, u32) {
        (self.line, self.column)
    }

    /// The module and the name of the function in "The call m:f(…)".
    pub fn callee(&self) -> Option<(&str, &str)> {
        let (module, rest) = atom(self.message.strip_prefix("The call ")?)?;
        Some((module, atom(rest.strip_prefix(':')?)?.0))
    }

    /// The name and arity of the function that a warning on a function or its spec names.
    pub fn subject(&self) -> Option<(&str, u32)> {
        let openings = [
            "Function ",
            "Invalid type specification for function ",
            "The specification for ",
            "The success typing for ",
            "The inferred return type of ",
        ];
        let text = openings.iter().find_map(|opening| self.message.strip_prefix(opening))?;
        let (mut name, mut rest) = atom(text)?;
        if let Some(qualified) = rest.strip_prefix(':') {
            (name, rest) = atom(qualified)?;
        }
        let digits = rest.strip_prefix('/')?.split(|c: char| !c.is_ascii_digit()).next()?;
        Some((name, digits.parse().ok()?))
    }
}

/// Splits off a leading atom, without its quotes.
fn atom(text: &str) -> Option<(&str, &str)> {
    if let Some(quoted) = text.strip_prefix('\'') {
        return quoted.split_once('\'');
    }
    let end = text.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '@'));
    Some(text.split_at(end.unwrap_or(text.len()))).filter(|(name, _)| !name.is_empty())
}
