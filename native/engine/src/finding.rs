//! What the analysis found, as data. `falsify-diagnostics` words it.

use std::sync::Arc;

use falsify_lambda::term::{Mfa, Mismatch};
use falsify_lambda::{Atom, Location};

use crate::TypeTree;

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// The expression that is blamed.
    pub location: Location,
    /// The named function that holds it.
    pub function: Mfa,
    pub severity: Severity,
    pub kind: Kind,
    /// The calls that lead from the blamed expression, which is the first, down to the fault.
    /// Empty if the expression fails by itself.
    pub calls: Vec<Call>,
    pub fault: Fault,
    /// Where the offending value was built, if that is known and is somewhere else.
    pub built_at: Option<Location>,
    /// For an unhandled value, how it comes to the blamed expression.
    pub origin: Option<Origin>,
    /// What it needs beyond the code as read. An error needs nothing.
    pub assumes: Vec<Assumption>,
    /// Whether it is a result of a function after the first that breaks the same declaration.
    pub is_further: bool,
}

impl Finding {
    /// Makes the finding rest on one more thing, so that an error becomes a likely crash.
    pub fn assume(&mut self, assumption: Assumption) {
        self.severity = Severity::Warning;
        if !self.assumes.contains(&assumption) {
            self.assumes.push(assumption);
        }
    }

    pub(crate) fn assuming(mut self, assumption: Assumption) -> Finding {
        self.assume(assumption);
        self
    }

    /// Whether it says that something fails, be that certain, likely or caught.
    pub(crate) fn is_failure(&self) -> bool {
        self.kind.is_crash() || self.kind == Kind::SwallowedCrash
    }

    /// Whether it would be an error, if what it assumes were certain.
    pub fn is_likely_crash(&self) -> bool {
        self.kind.is_crash() && !self.assumes.is_empty()
    }
}

/// Something that a finding needs, and that the code as read does not prove.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Assumption {
    /// This function returns what its `-spec` says.
    Spec(Mfa),
    /// A build script that was not run leaves this macro as it was read: defined, or not.
    Macro { name: Atom, defined: bool },
    /// This parse transform leaves the code as it is written.
    Transform(Atom),
    /// The process that gets a request is a server of this module.
    Server(Atom),
    /// Only this behaviour asks for a callback's result.
    Behaviour(Atom),
    /// The headers that were not found export nothing, and each of their macros is one expression.
    Headers,
    /// The build does not compile the module with `tuple_calls`.
    PlainCalls,
    /// No message is waiting when a server starts to wait.
    EmptyMailbox,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub location: Location,
    /// `None` for an anonymous fun.
    pub callee: Option<Mfa>,
    pub arguments: Vec<TypeTree>,
}

/// The value that is built at `built_at`, and its way from there.
#[derive(Clone, Debug, PartialEq)]
pub struct Origin {
    pub value: TypeTree,
    /// The named function that builds it.
    pub function: Mfa,
    /// The record and the field, if it is that field's default.
    pub default_of: Option<(Atom, Atom)>,
    /// The calls that hand it back, from the innermost.
    pub returns: Vec<Call>,
    pub evidence: Evidence,
}

/// Why it is unlikely that a refusal is meant, or that the value never comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// A pattern on the value's way has this name, which is almost the value's own.
    NearMiss(Atom),
    /// The spec of the function that builds the value does not allow it.
    BrokenSpec,
    /// The value goes nowhere else.
    OnlyConsumer,
    /// The clauses list its siblings: many of them, or no pattern in the module has its name.
    LeftOut,
    /// It is as much a success as what the match takes.
    SecondSuccess,
    /// It is thrown past a handler for a term much like it.
    NearHandler,
}

/// The operation that refuses a value.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub location: Location,
    /// The reason that is raised there. It differs from the finding's kind for `SwallowedCrash`.
    pub reason: Kind,
    pub operation: Operation,
    /// The subjects or operands that arrive.
    pub got: Vec<TypeTree>,
    /// What would be taken: one row for each clause or overload, as wide as `got`. May be empty.
    /// The faults at one set of clauses share their rows.
    pub expected: Arc<[Expected]>,
    /// The index in `got` of the value at fault, where one of several is.
    pub culprit: Option<usize>,
    /// What a native function or bit syntax asks for, as a clause that can follow "because".
    pub because: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expected {
    pub row: Vec<TypeTree>,
    /// Where the clause's head is, if the row comes from a clause that has a guard.
    pub guarded: Option<Location>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    /// `=`, or the clauses of a function, `case`, `if`, `try` or `else`: the reason says which.
    Match,
    /// An operator or a native function. With `Undef`, the function that is missing.
    Native(Mfa),
    /// A function that exists and is not exported.
    Private(Mfa),
    /// Applying `got[0]` to this many arguments.
    Apply(u32),
    /// A record's field is read or updated.
    Record(Atom),
    /// `got` is the map, then the key if that is what is missing.
    MapUpdate,
    /// `got` is a segment's value, then its size if it has one.
    Segment,
    /// The left side of `andalso` or `orelse`.
    Shortcut,
    Generator,
    Filter,
    Timeout,
    /// Code raises one of the runtime's own reasons, which is `got[0]`.
    Raise,
    /// The paper's `err`.
    Err,
    /// A recursion with no way out.
    Loop,
    /// `got[0]` is returned from this callback of the behaviour in `module`.
    Callback(Mfa),
    /// `got[0]` is sent to a server, whose callback this is.
    Request(Mfa),
    /// A clause whose patterns cannot match. `expected` is that clause.
    Clause,
    /// A clause that earlier clauses leave nothing for.
    Covered,
    /// A clause whose patterns match, and whose guard never holds.
    Guard,
    /// The `-spec` of this function.
    Spec(Mfa),
    /// The declared type of a field.
    Field {
        record: Atom,
        field: Atom,
    },
    /// A call into a module that the program does not have. `meant` has the function, and a name like it.
    Absent {
        called: Mfa,
        meant: Option<Atom>,
    },
    /// A pattern that compares with this variable. `built_at` is where it was bound.
    Comparison(Atom),
    /// A clause for an atom that nothing builds. `built_at` is where the one that was meant is built.
    Misspelt {
        written: Atom,
        meant: Atom,
    },
    /// A process is started with a function that is missing, or that `exists` and is not exported.
    Start {
        function: Mfa,
        exists: bool,
    },
    /// A fun returns `got[0]` to this function of a library.
    Result(Mfa),
    /// A format that is logged. `got` is the format and its arguments.
    Log,
    /// A format with text in it that is not written out.
    Splice,
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A finding's kind. The name is the BEAM's own reason where there is one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Kind { $($(#[$doc])* $variant,)* }

        impl Kind {
            pub const ALL: &[Kind] = &[$(Kind::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Kind::$variant => $name,)* }
            }

            pub fn from_name(name: &str) -> Option<Kind> {
                match name { $($name => Some(Kind::$variant),)* _ => None }
            }
        }
    };
}

kinds! {
    BadMatch = "badmatch",
    FunctionClause = "function_clause",
    CaseClause = "case_clause",
    IfClause = "if_clause",
    TryClause = "try_clause",
    ElseClause = "else_clause",
    BadArg = "badarg",
    BadArith = "badarith",
    BadFun = "badfun",
    BadArity = "badarity",
    BadMap = "badmap",
    BadKey = "badkey",
    BadRecord = "badrecord",
    BadGenerator = "bad_generator",
    BadFilter = "bad_filter",
    TimeoutValue = "timeout_value",
    Undef = "undef",
    /// The paper's `err`, in an `.lc` program.
    Err = "err",
    NeverReturns = "never_returns",
    /// A callback returns what its behaviour rejects.
    BadReturnValue = "bad_return_value",
    /// No clause of a server takes a request.
    UnhandledRequest = "unhandled_request",
    /// Warning: a certain crash that only a catch-all handles.
    SwallowedCrash = "swallowed_crash",
    /// Warning: a clause whose patterns can never match what arrives.
    DeadClause = "dead_clause",
    /// Warning: a guard that never holds.
    DeadGuard = "dead_guard",
    /// Warning: a clause of a local function that none of its callers selects.
    UnusedClause = "unused_clause",
    /// Warning: a call outside the callee's `-spec`.
    SpecCall = "spec_call",
    /// Warning: a function or clause whose result cannot meet its `-spec`.
    SpecResult = "spec_result",
    /// Warning: a record field outside its declared type.
    RecordField = "record_field",
    /// Warning: a callback outside its `-callback`.
    CallbackSpec = "callback_spec",
    /// Warning: a value that the project builds on some path, and that the code it comes to refuses.
    UnhandledValue = "unhandled_value",
    /// Warning: a call into a module that does not exist, and whose name looks like a slip.
    UnknownModule = "unknown_module",
    /// Warning: a pattern that was meant to bind a variable which is bound already.
    BoundVariable = "bound_variable",
    /// Warning: a logged format that does not fit its arguments.
    LogFormat = "log_format",
    /// Warning: text that may hold a `~`, used as a format.
    TextAsFormat = "text_as_format",
}

impl Kind {
    /// The crashes are declared first, and end with this one.
    pub(crate) const LAST_CRASH: Kind = Kind::UnhandledRequest;

    pub(crate) fn of_mismatch(mismatch: Mismatch) -> Kind {
        match mismatch {
            Mismatch::FunctionClause => Kind::FunctionClause,
            Mismatch::CaseClause => Kind::CaseClause,
            Mismatch::IfClause => Kind::IfClause,
            Mismatch::TryClause => Kind::TryClause,
            Mismatch::ElseClause => Kind::ElseClause,
        }
    }

    /// Whether a finding of this kind is an error, unless it assumes something.
    pub fn is_crash(self) -> bool {
        self <= Kind::LAST_CRASH
    }
}
