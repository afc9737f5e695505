//! What each directive does. Each method takes the whole form, from its `-` to its full stop.

use std::path::Path;
use std::sync::Arc;

use falsify_lambda::{Atom, Span};

use super::macros::{Macro, macro_name};
use super::search::Include;
use super::{File, Reader, Refusal, condition, too_large};
use crate::ast::{Form, FormKind};
use crate::limits::MAX_INCLUDE_DEPTH;
use crate::token::{Kind, Origin, Token};
use crate::{Data, Missing, Problem, parser};

/// An `-if`, `-ifdef` or `-ifndef` whose `-endif` is still to come.
pub struct Conditional {
    pub span: Span,
    branch: Branch,
    seen_else: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    /// A later one may be taken.
    Waiting,
    Done,
}

impl File<'_> {
    pub fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|open| open.branch == Branch::Taken)
    }

    fn span(&self, tokens: &[Token]) -> Span {
        let ends = tokens.first().zip(tokens.last());
        ends.map(|(first, last)| self.origin.construct(first, first, last)).unwrap_or_default()
    }
}

impl Reader<'_> {
    pub fn conditional(
        &mut self,
        file: &mut File,
        name: &str,
        tokens: &[Token],
    ) -> Result<(), Refusal> {
        let span = file.span(tokens);
        // `epp` reads no further than the name of a directive that ends a skipped branch.
        if matches!(name, "else" | "endif")
            && file.is_active()
            && !matches!(tokens, [_, _, t] if t.kind == Kind::FullStop)
        {
            self.malformed(file, tokens, &format!("-{name}."));
        }
        if name.starts_with("if") {
            let branch =
                if file.is_active() { self.test(file, name, tokens)? } else { Branch::Done };
            file.conditionals.push(Conditional { span, branch, seen_else: false });
            return Ok(());
        }
        let Some(mut open) = file.conditionals.pop() else {
            self.report(Problem::new(span, format!("this -{name} has no -if or -ifdef before it")));
            return Ok(());
        };
        if name == "endif" {
            return Ok(());
        }
        if open.seen_else {
            self.unreadable(Problem::new(span, format!("this -{name} follows an -else")));
        }
        open.seen_else |= name == "else";
        open.branch = match open.branch {
            Branch::Waiting if name == "else" => Branch::Taken,
            Branch::Waiting => self.test(file, name, tokens)?,
            Branch::Taken | Branch::Done => Branch::Done,
        };
        file.conditionals.push(open);
        Ok(())
    }

    /// If the condition cannot be decided, no branch is read.
    fn test(&mut self, file: &File, name: &str, tokens: &[Token]) -> Result<Branch, Refusal> {
        let span = file.span(tokens);
        let holds = if let "if" | "elif" = name {
            match self.read(&tokens[2..], file.origin, parser::expression) {
                Ok(expr) => condition::holds(&expr, &self.macros).or_else(|| {
                    let message = "cannot work out this condition; it must be a guard on constants";
                    self.report(Problem::new(span, message));
                    None
                }),
                Err(unread) => self.report_unread(unread, file.origin).map(|()| None)?,
            }
        } else {
            let tested = self.macro_argument(file, tokens, name);
            tested.map(|tested| self.macros.is_defined(tested) == (name == "ifdef"))
        };
        Ok(match holds {
            Some(true) => Branch::Taken,
            Some(false) => Branch::Waiting,
            None => {
                self.keep(Form { span, kind: FormKind::Unreadable });
                Branch::Done
            }
        })
    }

    pub fn define(&mut self, file: &File, tokens: &[Token], ready: Option<&Arc<Macro>>) {
        let Some(definition) = ready.cloned().or_else(|| Macro::define(&tokens[2..]).map(Arc::new))
        else {
            let usage = "-define(NAME, Body). or -define(NAME(Var, ...), Body).";
            return self.malformed(file, tokens, usage);
        };
        let name = definition.name.as_str().escape_debug();
        if !self.macros.define(definition) {
            let message = format!("?{name} is already defined; guard this with -ifndef({name}).");
            self.report(Problem::new(file.span(tokens), message));
        }
    }

    pub fn undefine(&mut self, file: &File, tokens: &[Token]) {
        if let Some(name) = self.macro_argument(file, tokens, "undef") {
            self.macros.undefine(name);
        }
    }

    fn macro_argument(&mut self, file: &File, tokens: &[Token], directive: &str) -> Option<Atom> {
        let name = match argument(tokens) {
            Some([name]) => macro_name(name),
            _ => None,
        };
        if name.is_none() {
            self.malformed(file, tokens, &format!("-{directive}(MACRO)."));
        }
        name
    }

    pub fn include(
        &mut self,
        file: &File,
        tokens: &[Token],
        directive: Include,
    ) -> Result<(), Refusal> {
        let strings = argument(tokens).filter(|parts| parts.iter().all(|t| t.kind == Kind::String));
        let Some(strings @ [_, ..]) = strings else {
            let usage = match directive {
                Include::Library => "-include_lib(\"app/include/name.hrl\").",
                Include::Plain => "-include(\"name.hrl\").",
            };
            self.malformed(file, tokens, usage);
            return Ok(());
        };
        let name: String = strings.iter().filter_map(Token::text).collect();
        let (span, shown) = (file.span(strings), name.escape_debug());
        if file.depth >= MAX_INCLUDE_DEPTH {
            let message = format!(
                "{shown} is part of an include cycle, or nests deeper than the limit of \
                 {MAX_INCLUDE_DEPTH} headers, so this module is not checked"
            );
            return Err(Refusal(Problem::new(span, message)));
        }
        let header = self.search.find(&name, file.path, directive);
        // A search costs as much as many tokens do.
        if !self.macros.spend(SEARCH_WEIGHT + header.as_ref().map_or(0, |header| header.weight)) {
            return Err(too_large(span));
        }
        let Some(header) = header else {
            let remedy = match directive {
                Include::Library => "fetch that application, or name its ebin folder with --pa",
                Include::Plain => "name its folder with -I",
            };
            let message = format!("cannot find {shown}; {remedy}");
            let missing = Some(Missing::Header { name, library: directive == Include::Library });
            self.keep(Form { span, kind: FormKind::MissingHeader });
            self.report(Problem { span, message, missing });
            self.macros.lacks_header = true;
            return Ok(());
        };
        match &header.forms {
            Ok(forms) => {
                let mut inner = self.enter(&header.path, file.depth + 1);
                for (form, definition) in forms {
                    self.form(&mut inner, form, definition.as_ref())?;
                }
                self.leave(&inner);
                self.name_file(file.origin.file);
            }
            Err(why) => self.unreadable(Problem::new(span, format!("cannot read {shown}: {why}"))),
        }
        Ok(())
    }

    pub fn feature(&mut self, file: &File, tokens: &[Token]) {
        let setting = match argument(tokens) {
            Some([name, comma, state]) if comma.kind == Kind::Comma => {
                name.name().zip(state.name())
            }
            _ => None,
        };
        let Some((name, state @ ("enable" | "disable"))) = setting.map(|(n, s)| (n, s.as_str()))
        else {
            return self.malformed(file, tokens, "-feature(name, enable).");
        };
        // A feature may also change what the parsed code means.
        let value = Data::Tuple(vec![Data::Atom(name), Data::Atom(Atom::new(state))]);
        self.keep(Form {
            span: file.span(tokens),
            kind: FormKind::Attribute(Atom::new("feature"), value),
        });
        self.features.retain(|other| *other != name);
        if state == "enable" && self.features.len() < MAX_FEATURES {
            self.features.push(name);
        }
        self.macros.test_features("FEATURE_ENABLED", &self.features);
    }

    /// `-file(Path, Line)` says that it stands on that line of that file.
    pub fn file_directive(&mut self, file: &mut File, tokens: &[Token]) -> Result<(), Refusal> {
        let place = match self.read(tokens, file.origin, parser::form) {
            Ok(Form { kind: FormKind::Attribute(_, Data::Tuple(place)), .. }) => match &place[..] {
                [path, Data::Int(line)] => path.as_text().zip(u32::try_from(*line).ok()),
                _ => None,
            },
            Ok(_) => None,
            Err(unread) => return self.report_unread(unread, file.origin),
        };
        let Some((path, line)) = place else {
            self.malformed(file, tokens, "-file(\"name\", Line).");
            return Ok(());
        };
        // The path is relative to wherever the generator ran, but its input is mostly close by.
        let name = Path::new(&path).file_name().unwrap_or_default();
        let beside = file.path.with_file_name(name);
        let index = match file.path.file_name() == Some(name) {
            true => file.index,
            false if beside.is_file() => self.files.index(&beside.to_string_lossy()),
            false => self.files.index(&path),
        };
        let generated = crate::unit::is_generator_code(&path, &mut file.from_grammar);
        let shift = i64::from(line) - i64::from(tokens[1].start.line);
        file.origin = Origin { file: index, shift, generated };
        self.name_file(index);
        Ok(())
    }

    pub fn error_directive(&mut self, file: &File, tokens: &[Token]) {
        let words = argument(tokens).unwrap_or_default().iter().map(Token::to_string);
        let words: String = words.collect::<Vec<_>>().join(" ").chars().take(200).collect();
        let message = format!("the code refuses to compile: -error({words}); is a -D missing?");
        self.unreadable(Problem::new(file.span(tokens), message));
    }

    fn malformed(&mut self, file: &File, tokens: &[Token], usage: &str) {
        let problem = match tokens.iter().find(|token| token.kind == Kind::Error) {
            Some(error) => Problem::new(file.origin.span(error), error.text().unwrap_or_default()),
            None => Problem::new(file.span(tokens), format!("this must have the form {usage}")),
        };
        self.unreadable(problem);
    }
}

const SEARCH_WEIGHT: usize = 500;
/// Far more than OTP has.
const MAX_FEATURES: usize = 16;

/// What stands between the parentheses of `-name(…).`
fn argument(tokens: &[Token]) -> Option<&[Token]> {
    let [_, _, open, inner @ .., close, stop] = tokens else { return None };
    ((open.kind, close.kind, stop.kind) == (Kind::OpenParen, Kind::CloseParen, Kind::FullStop))
        .then_some(inner)
}
