//! Tells what a test does on purpose from what it does by mistake.
//!
//! A test passes a bad value on purpose if it looks at what comes of it, or if its name says so:
//!
//! ```erlang
//! ?assertEqual(refused, weigh(heavy)),          % on purpose
//! {error, _} = weigh(heavy),                    % on purpose
//! try weigh(heavy) catch _:_ -> ok end,         % on purpose
//! ok = weigh(heavy)                             % a step that is meant to work
//! ```

use std::cell::OnceCell;

use falsify_engine::CallGraph;
use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::{Ctor, Global, Literal, Pattern, Term, TermKind, Var};
use falsify_lambda::visit::{Node, children};
use falsify_lambda::{Span, atom};
use falsify_otp::testing;
use rustc_hash::{FxHashMap, FxHashSet};

/// A test or helper whose name has a word that starts with one of these is about a refusal.
const REFUSAL_WORDS: [&str; 14] = [
    "assert",
    "bad",
    "crash",
    "error",
    "fail",
    "illegal",
    "invalid",
    "malformed",
    "negative",
    "refus",
    "reject",
    "unexpected",
    "unknown",
    "wrong",
];

/// The functions of a module that are tests, or are there for the tests alone.
pub(crate) struct TestCode<'a> {
    module: &'a Module,
    /// For each function, in source order.
    answers: OnceCell<Vec<bool>>,
}

impl<'a> TestCode<'a> {
    pub(crate) fn new(module: &'a Module) -> TestCode<'a> {
        TestCode { module, answers: OnceCell::new() }
    }

    pub(crate) fn has(&self, function: &Function) -> bool {
        let answers = self.answers.get_or_init(|| test_code(self.module));
        self.module.position(function.name, function.arity).is_some_and(|at| answers[at])
    }
}

fn test_code(module: &Module) -> Vec<bool> {
    let functions = module.functions();
    if is_test_module(module) {
        return vec![true; functions.len()];
    }
    if !functions.iter().any(is_test) {
        return vec![false; functions.len()];
    }
    let is_entry =
        |function: &Function| (function.exported || function.entry) && !is_test(function);
    let entries = (0..functions.len()).filter(|&at| is_entry(&functions[at]));
    CallGraph::of(module)
        .reached_from(entries)
        .into_iter()
        .map(|in_production| !in_production)
        .collect()
}

fn is_test_module(module: &Module) -> bool {
    let name = module.name.as_str();
    let path = module.files.first().map_or("", |path| path);
    // A project may itself lie below a folder named `test`.
    let folders = path.rsplit('/').skip(1).take(3).take_while(|folder| *folder != "src");
    testing::MODULE_SUFFIXES.iter().any(|suffix| name.ends_with(suffix))
        || folders.into_iter().any(|folder| ["test", "eunit", "eqc"].contains(&folder))
}

fn is_test(function: &Function) -> bool {
    let name = function.name.as_str();
    testing::is_eunit_test(name, function.arity) || testing::is_property(name, function.arity)
}

/// Whether this test wants to see what comes of the expression at `span`.
pub(crate) fn examines(test: &Function, span: Span) -> bool {
    let Some(definition) = test.definition() else { return false };
    if is_about_a_refusal(test.name.as_str()) {
        return true;
    }
    let mut usages = Usages { span, ..Usages::default() };
    usages.trace(Node::Term(&definition.lambda.body), Usage::Unseen);
    let mut seen = FxHashSet::default();
    while let Some(usage) = usages.at_span.pop() {
        match usage {
            Usage::Examined => return true,
            Usage::Bound(var) if seen.insert(var) => {
                usages.at_span.extend(usages.of_variables.remove(&var).unwrap_or_default());
            }
            _ => {}
        }
    }
    false
}

fn is_about_a_refusal(name: &str) -> bool {
    name.split('_').any(|word| REFUSAL_WORDS.iter().any(|start| word.starts_with(start)))
}

/// What becomes of a value, or of one that it is a part of or an argument to.
#[derive(Clone, Copy, PartialEq)]
enum Usage {
    /// It is dropped, returned, or only required to be `ok` or `{ok, ...}`.
    Unseen,
    Bound(Var),
    /// It is compared, matched or asserted on, or its exception is caught.
    Examined,
}

#[derive(Default)]
struct Usages {
    span: Span,
    /// Of the expressions at `span`.
    at_span: Vec<Usage>,
    /// Of each variable's uses.
    of_variables: FxHashMap<Var, Vec<Usage>>,
}

impl Usages {
    fn trace(&mut self, node: Node, usage: Usage) {
        let Node::Term(term) = node else { return };
        if term.span == self.span {
            self.at_span.push(usage);
        }
        match &term.kind {
            TermKind::Var(var) => self.of_variables.entry(*var).or_default().push(usage),
            TermKind::Let(bindings, body) => {
                for binding in bindings {
                    let own =
                        if usage == Usage::Examined { usage } else { usage_by(&binding.pattern) };
                    self.trace(Node::Term(&binding.value), own);
                }
                self.trace(Node::Term(body), usage);
            }
            _ => children(node, &mut |child| {
                self.trace(child, if is_examined(term, child) { Usage::Examined } else { usage });
            }),
        }
    }
}

/// Of a value that is matched against this pattern.
fn usage_by(pattern: &Pattern) -> Usage {
    let ok = atom!("ok");
    match pattern {
        Pattern::Wild => Usage::Unseen,
        Pattern::Bind(var) => Usage::Bound(*var),
        Pattern::Lit(Literal::Atom(name)) | Pattern::Con(Ctor::Named(name), _) if *name == ok => {
            Usage::Unseen
        }
        Pattern::Both(left, right) => match (usage_by(left), usage_by(right)) {
            (Usage::Unseen, other) | (_, other @ Usage::Examined) | (other, _) => other,
        },
        _ => Usage::Examined,
    }
}

/// Whether `parent` looks at the outcome of `child`. Assertion macros expand to `case` and `try`.
fn is_examined(parent: &Term, child: Node) -> bool {
    let Node::Term(child) = child else { return false };
    match &parent.kind {
        TermKind::Catch(_) => true,
        TermKind::Try(attempt) => {
            !attempt.handlers.is_empty() && std::ptr::eq(child, &attempt.body)
        }
        TermKind::Match(matching) => matching.subjects.iter().any(|s| std::ptr::eq(s, child)),
        TermKind::App(callee, _) => match callee.kind {
            TermKind::Global(Global::Remote(function)) if function.module == atom!("erlang") => {
                ["=:=", "==", "=/=", "/=", "not"].contains(&function.name.as_str())
            }
            TermKind::Global(Global::Remote(function)) => {
                is_about_a_refusal(function.name.as_str())
            }
            TermKind::Global(Global::Local(name, _)) => is_about_a_refusal(name.as_str()),
            _ => false,
        },
        _ => false,
    }
}
