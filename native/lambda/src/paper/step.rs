//! Figure 2: the small-step semantics, by substitution.
//!
//! The machine keeps the evaluation context `E` as a stack, so that a step costs the same however
//! deep its redex lies. Eval-Hole is the push and the pop, and Eval-Final is [`Machine::reduce`].

use std::rc::Rc;

use crate::flat::flatten;
use crate::module::Module;
use crate::term::{
    Binding, Clause, Ctor, Definition, Global, Lambda, Literal, Match, Mismatch, Pattern, Term,
    TermKind, Var,
};
use crate::text::print_term;
use crate::visit::free_variables;
use crate::{Atom, Span};

/// A term may grow this deep. Dropping one recurses.
const MAX_DEPTH: usize = 200_000;
/// The largest term that is written out. Sharing lets one double at each step.
const MAX_SHOWN: usize = 100_000;

/// The paper's rules, then those of correction 3, then those for `let` and the default branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    SApp,
    /// The callee is no function, or takes another number of arguments.
    SAppErr1,
    /// An argument is `err`.
    SAppErr2,
    SMatch,
    SMatchErr,
    SMatchNext,
    SMatchNextErr,
    SCtorErr,
    /// The callee is `err`.
    SAppErr3,
    /// An integer or a function is matched against constructors.
    SMatchErr2,
    SMatchDefault,
    SLet,
    SLetErr,
}

/// Why there is no next step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Value,
    Err,
    TooDeep,
}

pub struct Machine {
    focus: Expr,
    /// The terms around the focus, each with the index of its hole.
    context: Vec<(Expr, usize)>,
    functions: Vec<Expr>,
    variables: Vec<Option<Atom>>,
}

type Expr = Rc<Node>;

struct Node {
    form: Form,
    parts: Vec<Expr>,
    free: Vec<Var>,
    is_value: bool,
    size: usize,
    depth: usize,
}

#[derive(Clone)]
enum Form {
    Var(Var),
    Lit(Literal),
    Err,
    /// A function of the module, by name, arity and position.
    Global(Atom, u32, usize),
    Con(Atom),
    /// Parts: the body.
    Rec(Option<Var>, Vec<Var>),
    /// Parts: the callee and the arguments.
    App,
    /// Parts: the value and the body.
    Let(Pattern),
    /// Parts: the subject, and a body for each pattern.
    Match(Vec<Pattern>),
}

impl Machine {
    /// A machine for the body of `main`. `None` if the program needs more of Erlang than `let`,
    /// nested patterns, several arguments and named functions.
    pub fn new(module: &Module, main: &Definition) -> Option<Machine> {
        let mut variables = Vec::new();
        let mut read = |definition: &Definition| {
            let flat = flatten(definition);
            let reader = Reader { module, offset: variables.len() as u32 };
            variables.extend(flat.variables);
            reader.lambda(&flat.lambda)
        };
        let functions = module.functions().iter().map(|function| read(function.definition()?));
        let functions = functions.collect::<Option<_>>()?;
        let focus = read(main)?.parts[0].clone();
        Some(Machine { focus, context: Vec::new(), functions, variables })
    }

    /// Takes one step, and says by which rule.
    pub fn step(&mut self) -> Result<Rule, Stop> {
        loop {
            if self.context.len() + self.focus.depth > MAX_DEPTH {
                return Err(Stop::TooDeep);
            }
            if self.focus.is_value {
                let stop = if self.focus.is_err() { Stop::Err } else { Stop::Value };
                let (outer, hole) = self.context.pop().ok_or(stop)?;
                self.focus = outer.plug(hole, self.focus.clone());
            } else if let Some(hole) = self.focus.hole() {
                let inner = self.focus.parts[hole].clone();
                self.context.push((std::mem::replace(&mut self.focus, inner), hole));
            } else {
                let (rule, reduct) = self.reduce(&self.focus);
                self.focus = reduct;
                return Ok(rule);
            }
        }
    }

    /// The whole term as it stands. `None` if it is too large to write out.
    pub fn term(&self) -> Option<Term> {
        let plug = |inner, (outer, hole): &(Expr, usize)| outer.plug(*hole, inner);
        let whole = self.context.iter().rev().fold(self.focus.clone(), plug);
        (whole.size <= MAX_SHOWN).then(|| whole.to_term())
    }

    pub fn show(&self) -> Option<String> {
        self.term().map(|term| print_term(&term, &self.variables))
    }

    fn reduce(&self, redex: &Expr) -> (Rule, Expr) {
        let fail = |rule| (rule, node(Form::Err, Vec::new()));
        match (&redex.form, &redex.parts[..]) {
            (Form::App, [callee, args @ ..]) => {
                let function = match callee.form {
                    Form::Global(.., at) => &self.functions[at],
                    _ => callee,
                };
                match &function.form {
                    Form::Err => fail(Rule::SAppErr3),
                    Form::Rec(..) if args.iter().any(|arg| arg.is_err()) => fail(Rule::SAppErr2),
                    Form::Rec(name, params) if params.len() == args.len() => {
                        let own = name.map(|name| (name, callee));
                        let values: Vec<_> = params.iter().copied().zip(args).chain(own).collect();
                        (Rule::SApp, substitute(&function.parts[0], &values))
                    }
                    _ => fail(Rule::SAppErr1),
                }
            }
            (Form::Match(_), [subject, ..]) if subject.is_err() => fail(Rule::SMatchErr),
            (Form::Match(patterns), [subject, bodies @ ..]) => {
                match_first(subject, patterns, bodies)
            }
            (Form::Let(_), [value, _]) if value.is_err() => fail(Rule::SLetErr),
            (Form::Let(pattern), [value, body]) => {
                let values = Vec::from_iter(binder(pattern).map(|var| (var, value)));
                (Rule::SLet, substitute(body, &values))
            }
            _ => fail(Rule::SCtorErr),
        }
    }
}

fn match_first(subject: &Expr, patterns: &[Pattern], bodies: &[Expr]) -> (Rule, Expr) {
    let fail = |rule| (rule, node(Form::Err, Vec::new()));
    let constructed = matches!(subject.form, Form::Con(_));
    if !constructed && patterns.iter().all(|pattern| matches!(pattern, Pattern::Con(..))) {
        return fail(Rule::SMatchErr2);
    }
    match (patterns.first(), &subject.form) {
        (None, _) => fail(Rule::SMatchNextErr),
        (Some(Pattern::Wild), _) => (Rule::SMatchDefault, bodies[0].clone()),
        (Some(Pattern::Lit(wanted)), Form::Lit(got)) if wanted == got => {
            (Rule::SMatch, bodies[0].clone())
        }
        (Some(Pattern::Con(Ctor::Named(wanted), fields)), Form::Con(got))
            if wanted == got && fields.len() == subject.parts.len() =>
        {
            let pairs = fields.iter().zip(&subject.parts);
            let values: Vec<_> = pairs.filter_map(|(field, v)| Some((binder(field)?, v))).collect();
            (Rule::SMatch, substitute(&bodies[0], &values))
        }
        _ => {
            let parts = [subject].into_iter().chain(&bodies[1..]).cloned().collect();
            (Rule::SMatchNext, node(Form::Match(patterns[1..].to_vec()), parts))
        }
    }
}

/// The appendix's substitution. The values are closed, so nothing is captured.
fn substitute(expr: &Expr, values: &[(Var, &Expr)]) -> Expr {
    match (values.iter().find(|(var, _)| expr.free.binary_search(var).is_ok()), &expr.form) {
        (None, _) => expr.clone(),
        (Some((_, value)), Form::Var(_)) => Rc::clone(value),
        (_, form) => node(form.clone(), expr.parts.iter().map(|e| substitute(e, values)).collect()),
    }
}

fn binder(pattern: &Pattern) -> Option<Var> {
    if let Pattern::Bind(var) = pattern { Some(*var) } else { None }
}

fn node(form: Form, parts: Vec<Expr>) -> Expr {
    let mut bound: Vec<Var> = match &form {
        Form::Rec(name, params) => params.iter().chain(name).copied().collect(),
        Form::Let(pattern) => Vec::from_iter(binder(pattern)),
        Form::Match(patterns) => {
            let fields = patterns.iter().flat_map(|pattern| match pattern {
                Pattern::Con(_, fields) => &fields[..],
                _ => &[],
            });
            fields.filter_map(binder).collect()
        }
        _ => Vec::new(),
    };
    let mut free: Vec<Var> = parts.iter().flat_map(|part| &part.free).copied().collect();
    free.extend(if let Form::Var(var) = form { Some(var) } else { None });
    free.sort_unstable();
    free.dedup();
    bound.sort_unstable();
    free.retain(|var| bound.binary_search(var).is_err());
    let is_value = match form {
        Form::Lit(_) | Form::Err | Form::Global(..) | Form::Rec(..) => true,
        Form::Con(_) => parts.iter().all(|part| part.is_value && !part.is_err()),
        Form::Var(_) | Form::App | Form::Let(_) | Form::Match(_) => false,
    };
    let size = parts.iter().fold(1, |size: usize, part| size.saturating_add(part.size));
    let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
    Rc::new(Node { form, parts, free, is_value, size, depth })
}

impl Node {
    fn is_err(&self) -> bool {
        matches!(self.form, Form::Err)
    }

    /// The grammar of `E`: the part that is evaluated next, unless this is the redex.
    fn hole(&self) -> Option<usize> {
        let strict = match self.form {
            Form::Con(_) => self.parts.iter().take_while(|part| !part.is_err()).count(),
            Form::App => self.parts.len(),
            _ => 1,
        };
        self.parts.iter().take(strict).position(|part| !part.is_value)
    }

    fn plug(&self, hole: usize, inner: Expr) -> Expr {
        let mut parts = self.parts.clone();
        parts[hole] = inner;
        node(self.form.clone(), parts)
    }

    fn to_term(&self) -> Term {
        let span = Span::default();
        let mut parts: Vec<Term> = self.parts.iter().map(|part| part.to_term()).collect();
        let kind = match &self.form {
            Form::Var(var) => TermKind::Var(*var),
            Form::Lit(literal) => TermKind::Lit(literal.clone()),
            Form::Err => TermKind::Err,
            Form::Global(name, arity, _) => TermKind::Global(Global::Local(*name, *arity)),
            Form::Con(tag) => TermKind::Con(Ctor::Named(*tag), parts),
            Form::App => TermKind::App(Box::new(parts.remove(0)), parts),
            Form::Rec(name, params) => {
                let (params, body) = (params.clone(), parts.remove(0));
                let mut lambda = Lambda { span, name: *name, params, captures: vec![], body };
                lambda.captures = free_variables(&lambda);
                TermKind::Fun(Box::new(lambda))
            }
            Form::Let(pattern) => {
                let binding = Binding { span, pattern: pattern.clone(), value: parts.remove(0) };
                TermKind::Let(vec![binding], Box::new(parts.remove(0)))
            }
            Form::Match(patterns) => {
                let clause = |(pattern, body): (&Pattern, Term)| Clause {
                    span,
                    patterns: vec![pattern.clone()],
                    guard: Vec::new(),
                    body,
                };
                let clauses = patterns.iter().zip(parts.split_off(1)).map(clause).collect();
                let mismatch = Mismatch::CaseClause;
                TermKind::Match(Box::new(Match { subjects: parts, clauses, mismatch }))
            }
        };
        Term { span, kind }
    }
}

/// Reads one flat definition, whose variables come `offset` after those of the others.
struct Reader<'a> {
    module: &'a Module,
    offset: u32,
}

impl Reader<'_> {
    fn lambda(&self, lambda: &Lambda) -> Option<Expr> {
        let params = lambda.params.iter().map(|var| self.var(*var)).collect();
        let form = Form::Rec(lambda.name.map(|var| self.var(var)), params);
        Some(node(form, vec![self.term(&lambda.body)?]))
    }

    fn term(&self, term: &Term) -> Option<Expr> {
        let (form, parts): (Form, Vec<&Term>) = match &term.kind {
            TermKind::Var(var) => (Form::Var(self.var(*var)), vec![]),
            TermKind::Lit(literal) if is_constant(literal) => (Form::Lit(literal.clone()), vec![]),
            TermKind::Err => (Form::Err, vec![]),
            &TermKind::Global(Global::Local(name, arity)) => {
                (Form::Global(name, arity, self.module.position(name, arity)?), vec![])
            }
            TermKind::Con(Ctor::Named(tag), args) => (Form::Con(*tag), args.iter().collect()),
            TermKind::App(callee, args) => {
                (Form::App, [&**callee].into_iter().chain(args).collect())
            }
            TermKind::Fun(lambda) => return self.lambda(lambda),
            TermKind::Let(bindings, body) => {
                return bindings.iter().rev().try_fold(self.term(body)?, |body, binding| {
                    let form = Form::Let(self.pattern(&binding.pattern)?);
                    Some(node(form, vec![self.term(&binding.value)?, body]))
                });
            }
            TermKind::Match(matching) if matching.subjects.len() == 1 => {
                let clauses = &matching.clauses;
                let patterns = clauses.iter().map(|clause| self.pattern(&clause.patterns[0]));
                let parts = matching.subjects.iter().chain(clauses.iter().map(|c| &c.body));
                (Form::Match(patterns.collect::<Option<_>>()?), parts.collect())
            }
            _ => return None,
        };
        Some(node(form, parts.into_iter().map(|part| self.term(part)).collect::<Option<_>>()?))
    }

    fn pattern(&self, pattern: &Pattern) -> Option<Pattern> {
        match pattern {
            Pattern::Wild => Some(Pattern::Wild),
            Pattern::Bind(var) => Some(Pattern::Bind(self.var(*var))),
            Pattern::Lit(literal) if is_constant(literal) => Some(pattern.clone()),
            Pattern::Con(ctor @ Ctor::Named(_), fields) => {
                let fields = fields.iter().map(|field| self.pattern(field));
                Some(Pattern::Con(*ctor, fields.collect::<Option<_>>()?))
            }
            _ => None,
        }
    }

    fn var(&self, var: Var) -> Var {
        Var(var.0 + self.offset)
    }
}

fn is_constant(literal: &Literal) -> bool {
    matches!(literal, Literal::Int(_) | Literal::Big(_) | Literal::Atom(_))
}
