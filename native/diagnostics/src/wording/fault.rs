//! Tells each kind of fault at the place where it happens.

use falsify_engine::type_tree::rows_overlap;
use falsify_engine::{Kind, Operation, TypeTree};
use falsify_lambda::atom;
use falsify_lambda::term::Mfa;
use falsify_otp::operators::{Precedence, precedence};

use super::{Explanation, Writer, counted, ordinal};

fn explanation(title: impl Into<String>, label: String, clause: String) -> Explanation {
    Explanation { title: title.into(), label, clause, expected: None }
}

/// An explanation whose clause serves as its label too.
pub(super) fn plain(title: impl Into<String>, clause: String) -> Explanation {
    explanation(title, clause.clone(), clause)
}

impl Writer<'_> {
    pub(super) fn explain(&mut self) -> Explanation {
        let fault = &self.finding.fault;
        let mut explanation = match fault.operation {
            Operation::Match => self.mismatch(),
            Operation::Native(function) if fault.reason == Kind::Undef => self.undefined(function),
            Operation::Native(function) => self.native(function),
            Operation::Private(function) => plain(
                format!("this call to {function} will crash"),
                match self.otp_that_has(function) {
                    Some(otp) => format!("{otp} does not export {function}"),
                    None => format!("the module {} does not export it", function.module),
                },
            ),
            Operation::Apply(count) => self.application(count),
            Operation::Record(tag) => plain(
                "this record access will crash",
                format!("{} is not a #{tag}{{}}", self.got(0)),
            ),
            Operation::MapUpdate => self.map_update(),
            Operation::Segment => self.segment(),
            Operation::Shortcut => plain(
                "this andalso or orelse will crash",
                format!("the left side is {}, which is not a boolean", self.got(0)),
            ),
            Operation::Generator => self.generator(),
            Operation::Filter => plain(
                "this filter will crash",
                format!("the filter gives {}, which is not a boolean", self.got(0)),
            ),
            Operation::Timeout => plain(
                "this receive will crash",
                format!("the timeout is {}, and must be 0..4294967295 or infinity", self.got(0)),
            ),
            Operation::Raise => plain("this will crash", format!("{} is raised", self.got(0))),
            Operation::Err => plain("this will crash", "err is reached".into()),
            Operation::Loop => plain(
                "this never returns",
                "every path leads back into the recursion, and none has an effect".into(),
            ),
            Operation::Callback(callback) => self.callback(callback),
            Operation::Request(callback) => self.request(callback),
            Operation::Clause | Operation::Covered | Operation::Guard => self.dead_clause(),
            Operation::Spec(function) => self.spec(function),
            Operation::Field { record, field } => self.field(record, field),
            Operation::Absent { called, .. } => plain(
                format!("this call to {called} will crash"),
                format!("there is no module {}", called.module),
            ),
            Operation::Comparison(name) => explanation(
                format!("this pattern does not bind {}", name.as_str()),
                format!("{} is compared here", name.as_str()),
                format!(
                    "{} is bound already, so it matches only the value that it has",
                    name.as_str()
                ),
            ),
            Operation::Log => {
                let because = fault.because.clone().unwrap_or_default();
                return plain("this message will be logged as a format error", because);
            }
            Operation::Misspelt { written, meant } => explanation(
                format!("no clause here names {meant}"),
                format!("this is spelt {written}"),
                format!("one is for {written}, which the checked code never builds"),
            ),
            Operation::Start { function, exists } => plain(
                "the process that this starts will crash",
                match exists {
                    true => format!(
                        "the module {} does not export {}/{}",
                        function.module, function.name, function.arity
                    ),
                    false => self.undefined(function).clause,
                },
            ),
            Operation::Result(library) => Explanation {
                expected: self
                    .alternatives(None)
                    .map(|all| format!("{library} takes only {all} from it")),
                ..plain(
                    format!("this call to {library} will crash"),
                    format!("the fun returns {}", self.got(0)),
                )
            },
            Operation::Splice => plain(
                "this format is built from text that may hold a ~",
                "a ~ in that text is read as a control sequence".into(),
            ),
        };
        // A native's reason is part of its clause already.
        if let Some(because) = &fault.because
            && !matches!(fault.operation, Operation::Native(_) | Operation::Segment)
        {
            explanation.expected = Some(because.clone());
        }
        explanation
    }

    fn mismatch(&mut self) -> Explanation {
        let fault = &self.finding.fault;
        let construct = match fault.reason {
            Kind::FunctionClause => return self.function_clause(),
            Kind::IfClause => {
                return plain("this if will crash", "no guard of the if is true".into());
            }
            Kind::CaseClause => "case",
            Kind::TryClause => "try",
            Kind::ElseClause => "else",
            _ if fault.expected.len() > 1 => "match",
            _ => {
                let value = self.got_row();
                let pattern = self.alternatives(None).unwrap_or("the pattern".into());
                if self.is_anything() {
                    return plain(
                        "this match will fail",
                        format!("no value that gets here matches {pattern}"),
                    );
                }
                let label = format!("the value is {value}");
                return explanation(
                    "this match will fail",
                    label,
                    format!("{value} does not match {pattern}"),
                );
            }
        };
        let value =
            if self.is_anything() { "any value that gets here".into() } else { self.got_row() };
        Explanation {
            title: match fault.reason {
                // A `try` or `maybe` may well return: it crashes only if it gets to these clauses.
                Kind::TryClause => "no clause after `of` can match".into(),
                Kind::ElseClause => "no else clause can match".into(),
                _ => format!("this {construct} will crash"),
            },
            label: format!("no clause matches {value}"),
            clause: format!("no clause of the {construct} matches {value}"),
            expected: self.alternatives(None).map(|all| format!("the clauses take only {all}")),
        }
    }

    /// Whether nothing can be shown of the values that arrive.
    pub(super) fn is_anything(&self) -> bool {
        self.finding.fault.got.iter().all(|got| *got == TypeTree::Any)
    }

    /// Whether this is a clause whose pattern looks as if it could match what is shown of the value.
    pub(super) fn is_dead_unseen(&self) -> bool {
        let fault = &self.finding.fault;
        fault.operation == Operation::Clause
            && (matches!(fault.got[..], [TypeTree::Except(_)])
                || fault.expected.iter().any(|e| rows_overlap(&fault.got, &e.row)))
    }

    fn function_clause(&mut self) -> Explanation {
        let finding = self.finding;
        let name = match finding.calls.last() {
            Some(call) => call.callee.map_or("the fun".into(), |callee| self.name(callee)),
            // The clauses are blamed themselves, and may be those of a fun.
            None => "this function".into(),
        };
        // If the blamed call is the one that is refused, the title has named the function.
        let (it, of) = if self.is_refused_at_once() {
            ("it", String::new())
        } else {
            (&*name, format!(" of {name}"))
        };
        let expected = self.clauses_take(it);
        Explanation {
            title: match finding.calls.is_empty() {
                true => "every call that gets here will crash".into(),
                false => format!("this call to {name} will crash"),
            },
            label: self.arguments_label(),
            clause: format!("no clause{of} matches {}", self.got_row()),
            expected,
        }
    }

    /// What the clauses of the function called `name` take.
    pub(super) fn clauses_take(&mut self, name: &str) -> Option<String> {
        let culprit = self.culprit();
        self.alternatives(culprit).map(|all| match culprit {
            Some(at) => format!("as its {} argument {name} takes only {all}", ordinal(at)),
            None => format!("{name} takes only {all}"),
        })
    }

    fn arguments_label(&mut self) -> String {
        match self.culprit() {
            Some(at) => format!("no clause takes {} as its {} argument", self.got(at), ordinal(at)),
            None => format!("no clause matches {}", self.got_row()),
        }
    }

    fn undefined(&mut self, function: Mfa) -> Explanation {
        let Mfa { module, name, arity } = function;
        let clause = match self.otp_that_has(function) {
            Some(otp) => format!("{otp} has no {function}"),
            None => format!("the module {module} has no function {name}/{arity}"),
        };
        plain(format!("this call to {function} will crash"), clause)
    }

    /// "OTP 25", if the function's module is OTP's. Another release may well have the function.
    fn otp_that_has(&self, function: Mfa) -> Option<String> {
        (self.program.module(function.module)?.otp)
            .then(|| self.release.map_or("this OTP".into(), |release| format!("OTP {release}")))
    }

    fn native(&mut self, function: Mfa) -> Explanation {
        let fault = &self.finding.fault;
        let (title, applied, noun) = match (operator(function), fault.got.len()) {
            (Some(sign), 2) => {
                let text = format!("{} {sign} {}", self.operand(0), self.operand(1));
                (format!("this `{sign}` will crash"), text, "operand")
            }
            (Some(sign), 1) => (
                format!("this `{sign}` will crash"),
                format!("{sign} {}", self.operand(0)),
                "operand",
            ),
            _ => {
                let name = self.name(function);
                let bare = self.name_without_arity(function);
                let text = format!("{bare}({})", self.values(&fault.got));
                (format!("this call to {name} will crash"), text, "argument")
            }
        };
        let culprit = self.culprit().or((fault.got.len() == 1).then_some(0));
        let which = culprit.map(|at| match (fault.got.len(), noun, at) {
            (1, ..) => format!("the {noun}"),
            (_, "operand", 0) => "the left operand".into(),
            (_, "operand", _) => "the right operand".into(),
            _ => format!("the {} argument", ordinal(at)),
        });
        let because = fault.because.clone().or_else(|| {
            let all = self.alternatives_in_words(culprit)?;
            Some(format!("{} must be {all}", which.clone().unwrap_or(format!("the {noun}s"))))
        });
        let label = match which.zip(culprit) {
            Some((which, at)) => format!("{which} is {}", self.got(at)),
            None => format!("this is {applied}"),
        };
        let clause = format!("{applied} raises {}", fault.reason.name());
        Explanation { title, label, clause, expected: because }
    }

    fn application(&mut self, count: u32) -> Explanation {
        let fault = &self.finding.fault;
        let arguments = counted(count as usize, "argument");
        let clause = match fault.got.first() {
            Some(TypeTree::Fun(Some(arity))) => {
                format!("a fun of arity {arity} is given {arguments}")
            }
            _ if fault.reason == Kind::BadArity => format!("{} is given {arguments}", self.got(0)),
            _ => format!("{} is called, and is not a fun", self.got(0)),
        };
        plain("this call will crash", clause)
    }

    fn map_update(&mut self) -> Explanation {
        let title = "this map update will crash";
        if self.finding.fault.reason != Kind::BadKey {
            return plain(title, format!("{} is not a map", self.got(0)));
        }
        let clause = format!("{} has no key {}", self.got(0), self.got(1));
        let expected = "`:=` updates a key that is there, and `=>` adds one".to_owned();
        Explanation { expected: Some(expected), ..plain(title, clause) }
    }

    fn segment(&mut self) -> Explanation {
        let fault = &self.finding.fault;
        let operands = match (fault.got.len(), fault.culprit) {
            (2.., Some(1)) => format!("size is {}", self.got(1)),
            (2.., None) => format!("value is {} and the size is {}", self.got(0), self.got(1)),
            _ => format!("value is {}", self.got(0)),
        };
        let expected = fault.because.clone().or_else(|| {
            Some(format!("the segment takes only {}", self.alternatives(fault.culprit)?))
        });
        let (label, clause) = (format!("the {operands}"), format!("a segment's {operands}"));
        Explanation { title: "this binary cannot be built".into(), label, clause, expected }
    }

    fn generator(&mut self) -> Explanation {
        let title = "this generator will crash";
        let value = self.got_row();
        match (self.finding.fault.reason, self.alternatives(None)) {
            (Kind::BadMatch, Some(all)) => plain(title, format!("{value} does not match {all}")),
            _ => Explanation {
                expected: self.alternatives_in_words(None).map(|all| format!("it needs {all}")),
                ..plain(title, format!("the generator draws from {value}"))
            },
        }
    }

    fn callback(&mut self, callback: Mfa) -> Explanation {
        let Mfa { module: behaviour, name, arity } = callback;
        let value = self.got(0);
        let (title, expected) = match self.finding.kind {
            Kind::CallbackSpec => (
                "this result breaks its -callback".into(),
                self.declared(&behaviour.to_string(), "declares"),
            ),
            _ => (
                format!("{behaviour} will reject this result"),
                self.finding.fault.because.clone().or_else(|| {
                    self.alternatives(None).map(|all| format!("{behaviour} accepts only {all}"))
                }),
            ),
        };
        Explanation {
            title,
            label: format!("the result is {value}"),
            clause: format!("{name}/{arity} returns {value}"),
            expected,
        }
    }

    fn request(&mut self, callback: Mfa) -> Explanation {
        let (name, value) = (self.name(callback), self.got(0));
        let title = "this request will crash the server";
        Explanation {
            expected: self.alternatives(Some(0)).map(|all| format!("{name} takes only {all}")),
            ..plain(title, format!("no clause of {name} takes {value}"))
        }
    }

    fn dead_clause(&mut self) -> Explanation {
        let finding = self.finding;
        let value = self.got_row();
        let pattern = self.alternatives(None).unwrap_or("its pattern".into());
        let unused = finding.kind == Kind::UnusedClause;
        let title =
            if unused { "no caller selects this clause" } else { "this clause can never match" };
        match finding.fault.operation {
            Operation::Guard if self.is_anything() => {
                plain("this guard is never true", "no value that gets here passes it".into())
            }
            Operation::Guard => {
                plain("this guard is never true", format!("only {value} gets here"))
            }
            Operation::Covered if self.is_anything() => {
                plain(title, "the clauses before it take everything that it would".into())
            }
            Operation::Covered => {
                plain(title, format!("the clauses before it take all that it would of {value}"))
            }
            _ if self.is_dead_unseen() && self.bound_variable().is_none() => plain(
                title,
                match self.dead_clause_subject() {
                    Some((callee, _)) => {
                        format!("nothing that {callee} returns here matches {pattern}")
                    }
                    None => format!("whatever matches {pattern} is ruled out before it gets here"),
                },
            ),
            _ => explanation(
                title,
                format!("the value is always {value}"),
                format!("the value is always {value}, which does not match {pattern}"),
            ),
        }
    }
}

/// The sign of an operator.
pub(super) fn operator(function: Mfa) -> Option<&'static str> {
    let name = function.name.as_str();
    // A comparison never fails.
    let may_fail = precedence(name).is_some_and(|it| it != Precedence::Comparison);
    (function.module == atom!("erlang") && may_fail).then_some(name)
}
