//! Figure 7: the derivation rules `Γ ⊢ e : τ & φ`, and those for the terms that Erlang adds.
//!
//! `φ` says that `e` has no value: it is `err`, it raises, or it never ends.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::interpret::{Reading, Rules};
use super::types::{Condition, Constructor, FunctionType, Type, TypeVar};
use crate::term::{
    Clause, Ctor, Global, Lambda, Literal, Match, Mfa, Pattern, Prim, Term, TermKind, Try, Var,
};
use crate::{Atom, atom};

/// Past this many elements, the rest of a list literal is unknown.
const MAX_CELLS: usize = 64;

/// `τ & φ`.
#[derive(Debug)]
pub struct Judgement {
    pub returns: Rc<Type>,
    pub crashes: Condition,
}

impl Rules<'_> {
    /// Derives the judgement for a closed, flat term.
    pub fn derive(&self, term: &Term) -> Judgement {
        Derivation::new(self).term(term)
    }

    /// T-Rec, for a closed, flat function.
    pub(super) fn derive_function(&self, lambda: &Lambda) -> Rc<FunctionType> {
        Derivation::new(self).rec(lambda)
    }
}

struct Derivation<'a> {
    rules: &'a Rules<'a>,
    gamma: FxHashMap<Var, Rc<Type>>,
    /// What a function's binders hide. After a step, a function may hold a copy of itself.
    shadowed: Vec<(Var, Rc<Type>)>,
    /// Each `X` in scope.
    recursive: Vec<TypeVar>,
}

impl<'a> Derivation<'a> {
    fn new(rules: &'a Rules<'a>) -> Self {
        Derivation { rules, gamma: FxHashMap::default(), shadowed: vec![], recursive: vec![] }
    }

    fn term(&mut self, term: &Term) -> Judgement {
        match &term.kind {
            // T-Identifier
            TermKind::Var(var) => value(self.gamma.get(var).cloned().unwrap_or_else(unknown)),
            // T-Integer
            TermKind::Lit(literal) => value(literal_type(literal)),
            // T-Error
            TermKind::Err => Judgement { returns: Rc::new(Type::Bottom), crashes: Condition::True },
            TermKind::Fun(lambda) => value(Rc::new(Type::Function(self.rec(lambda)))),
            TermKind::App(callee, args) => self.application(callee, args),
            TermKind::Match(matching) => self.matching(matching),
            // T-Constructor
            TermKind::Con(ctor, args) => {
                let (args, crashes) = self.all(args);
                Judgement { returns: con(constructor(*ctor, args.len()), args), crashes }
            }
            TermKind::List(elements, tail) => {
                let (mut types, crashes) = self.all(elements.iter().chain([&**tail]));
                let tail = types.pop().unwrap_or_else(unknown);
                Judgement { returns: cells(types, tail), crashes }
            }
            // T-Let
            TermKind::Let(bindings, body) => {
                let mut crashes = Condition::False;
                for binding in bindings {
                    let bound = self.term(&binding.value);
                    self.bind(&binding.pattern, bound.returns);
                    crashes = crashes.or(bound.crashes);
                }
                let body = self.term(body);
                Judgement { returns: body.returns, crashes: crashes.or(body.crashes) }
            }
            // T-Global
            TermKind::Global(Global::Local(name, arity)) => {
                value(Rc::new(Type::Global(*name, *arity)))
            }
            TermKind::Try(attempt) => self.attempt(attempt),
            TermKind::Prim(prim, operands) => self.primitive(prim, operands),
            TermKind::Bits(segments) => {
                let operands = segments.iter().flat_map(|s| [&s.value].into_iter().chain(&s.size));
                Judgement { returns: unknown(), crashes: self.all(operands).1 }
            }
            // T-Unknown. Flattening leaves none of the derived forms.
            TermKind::Global(Global::Remote(_))
            | TermKind::AndAlso(..)
            | TermKind::OrElse(..)
            | TermKind::Catch(_)
            | TermKind::Receive(_)
            | TermKind::Comprehension(_) => value(unknown()),
        }
    }

    /// The types of operands, and the condition that one of them crashes.
    fn all<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> (Vec<Rc<Type>>, Condition) {
        let (mut types, mut crashes) = (Vec::new(), Condition::False);
        for term in terms {
            let operand = self.term(term);
            types.push(operand.returns);
            crashes = crashes.or(operand.crashes);
        }
        (types, crashes)
    }

    /// T-Rec
    fn rec(&mut self, lambda: &Lambda) -> Rc<FunctionType> {
        let own = self.rules.fresh();
        let params: Vec<_> = lambda.params.iter().map(|_| self.rules.fresh()).collect();
        let variables = lambda.params.iter().zip(&params).chain(lambda.name.iter().zip([&own]));
        let outer = self.shadowed.len();
        variables.for_each(|(var, alpha)| self.assume(*var, Rc::new(Type::Var(*alpha))));
        self.recursive.push(own);
        let Judgement { returns, crashes } = self.term(&lambda.body);
        self.recursive.pop();
        self.gamma.extend(self.shadowed.drain(outer..).rev());
        Rc::new(FunctionType { own, params, crashes, returns })
    }

    fn assume(&mut self, var: Var, tau: Rc<Type>) {
        self.shadowed.extend(self.gamma.insert(var, tau).map(|old| (var, old)));
    }

    /// T-FunApp
    fn application(&mut self, callee: &Term, args: &[Term]) -> Judgement {
        if let TermKind::Global(Global::Remote(mfa)) = callee.kind {
            let (args, crashes) = self.all(args);
            let call = native(mfa, &args);
            return Judgement { returns: call.returns, crashes: crashes.or(call.crashes) };
        }
        let (callee, (args, crashes)) = (self.term(callee), self.all(args));
        let function = callee.returns;
        let no_function = match &*function {
            Type::Function(_) | Type::Global(..) => Condition::False,
            Type::Var(var) if self.recursive.contains(var) => Condition::False,
            _ => Condition::NoFunction(function.clone()),
        };
        let applied = Condition::Apply(function.clone(), args.clone());
        Judgement {
            returns: Rc::new(Type::Apply(function, args)),
            crashes: applied.or(callee.crashes).or(crashes).or(no_function),
        }
    }

    /// T-Pattern-Matching
    fn matching(&mut self, matching: &Match) -> Judgement {
        let (subjects, crashes) = self.all(&matching.subjects);
        let subject = subjects.into_iter().next().unwrap_or_else(unknown);
        let branches = self.patterns(&subject, &matching.clauses);
        Judgement { returns: branches.returns, crashes: crashes.or(branches.crashes) }
    }

    /// `φ0; τ0; Γ ⊢p P : τ & φ`. Each round is T-Pattern-Next, and the end is T-Pattern-Empty.
    fn patterns(&mut self, subject: &Rc<Type>, clauses: &[Clause]) -> Judgement {
        let (mut returns, mut so_far) = (Rc::new(Type::Bottom), Condition::True);
        let mut one_is_enough = Condition::False;
        let mut taken = Vec::new();
        for Clause { patterns, body, .. } in clauses {
            let pattern = patterns.first().unwrap_or(&Pattern::Wild);
            let tested = self.bind(pattern, subject.clone());
            let body = self.term(body);
            returns = Type::union(returns, body.returns);
            let Some(tested) = tested else {
                // T-Pattern-Default, which serves as well for a pattern that is no constructor.
                let unreached = match taken.is_empty() {
                    true => Condition::False,
                    false => Condition::Within(subject.clone(), taken.clone()),
                };
                so_far = so_far.and(body.crashes.or(unreached));
                continue;
            };
            self.rules.note(tested);
            if tested != Constructor::Int && !matches!(pattern, Pattern::Lit(Literal::String(_))) {
                taken.push(tested);
            }
            let has = Condition::Has(tested, subject.clone());
            let lacks = Condition::Lacks(tested, subject.clone());
            if self.rules.reading == Reading::OneBranchIsEnough {
                one_is_enough = one_is_enough.or(has.and(body.crashes));
                so_far = so_far.and(lacks);
            } else if !matches!(body.crashes, Condition::True) {
                // Correction 4: every branch that can be taken has to crash.
                so_far = so_far.and(has.and(body.crashes).or(lacks));
            }
        }
        Judgement { returns, crashes: one_is_enough.or(so_far) }
    }

    /// Gives a flat pattern's variables their types. Returns the constructor that it asks for.
    fn bind(&mut self, pattern: &Pattern, subject: Rc<Type>) -> Option<Constructor> {
        let (tested, fields): (_, Vec<&Pattern>) = match pattern {
            Pattern::Bind(var) => {
                self.assume(*var, subject);
                return None;
            }
            Pattern::Con(ctor, fields) => {
                (constructor(*ctor, fields.len()), fields.iter().collect())
            }
            Pattern::List(head, tail) => {
                (Constructor::Cons, head.iter().chain([&**tail]).collect())
            }
            Pattern::Lit(Literal::Atom(atom)) => return Some(Constructor::Atom(*atom)),
            Pattern::Lit(Literal::Nil) => return Some(Constructor::Nil),
            Pattern::Lit(Literal::String(_)) => return Some(Constructor::Cons),
            Pattern::Lit(Literal::Int(_) | Literal::Big(_)) => return Some(Constructor::Int),
            // The variables of any other pattern are not in Γ, and so are unknown.
            _ => return None,
        };
        for (index, field) in fields.into_iter().enumerate() {
            self.bind(field, Rc::new(Type::Project(subject.clone(), tested, index)));
        }
        Some(tested)
    }

    /// T-Try: both ways out have to crash, unless the `after` section does.
    fn attempt(&mut self, attempt: &Try) -> Judgement {
        let mut whole = self.term(&attempt.body);
        if let Some(clause) = attempt.clauses.first() {
            self.bind(&clause.patterns[0], whole.returns);
            let then = self.term(&clause.body);
            whole = Judgement { returns: then.returns, crashes: whole.crashes.or(then.crashes) };
        }
        if let Some(handler) = attempt.handlers.first() {
            let handler = self.term(&handler.body);
            let returns = Type::union(whole.returns, handler.returns);
            whole = Judgement { returns, crashes: whole.crashes.and(handler.crashes) };
        }
        Judgement { returns: whole.returns, crashes: whole.crashes.or(self.all(&attempt.after).1) }
    }

    /// T-Primitive. Records are constructors, and the others may return any term.
    fn primitive(&mut self, prim: &Prim, operands: &[Term]) -> Judgement {
        let (types, crashes) = self.all(operands);
        let (tag, size) = match *prim {
            Prim::Unknown => return value(unknown()),
            Prim::Record(tag) => {
                return Judgement {
                    returns: con(Constructor::Named(tag, types.len()), types),
                    crashes,
                };
            }
            Prim::Field { tag, size, index: 1.. } | Prim::Update { tag, size, .. } => (tag, size),
            _ => return Judgement { returns: unknown(), crashes },
        };
        let record = Constructor::Named(tag, size as usize - 1);
        let field =
            |index: u32| Rc::new(Type::Project(types[0].clone(), record, index as usize - 1));
        let returns = match prim {
            Prim::Field { index, .. } => field(*index),
            Prim::Update { indices, .. } if size as usize <= MAX_CELLS => {
                let given = |index| indices.iter().rposition(|other| *other == index);
                let fields = (1..size)
                    .map(|i| given(i).map_or_else(|| field(i), |at| types[at + 1].clone()));
                con(record, fields.collect())
            }
            _ => unknown(),
        };
        Judgement { returns, crashes: crashes.or(Condition::Lacks(record, types[0].clone())) }
    }
}

/// T-Primitive, for a call to another module. A float is an unknown term, and so may be an `int`.
fn native(mfa: Mfa, args: &[Rc<Type>]) -> Judgement {
    if mfa.module != atom!("erlang") || mfa.arity as usize != args.len() {
        return value(unknown());
    }
    let no_number = args.iter().map(|arg| Condition::Lacks(Constructor::Int, arg.clone()));
    let no_number = no_number.fold(Condition::False, Condition::or);
    match (mfa.name.as_str(), args.len()) {
        ("error", 1..=3) | ("exit" | "throw", 1) => {
            Judgement { returns: Rc::new(Type::Bottom), crashes: Condition::True }
        }
        ("+" | "-", 1 | 2) | ("*" | "/", 2) => Judgement { returns: unknown(), crashes: no_number },
        ("div" | "rem" | "band" | "bor" | "bxor" | "bsl" | "bsr", 2) | ("bnot", 1) => {
            Judgement { returns: Rc::new(Type::Int), crashes: no_number }
        }
        ("==" | "/=" | "=:=" | "=/=" | "<" | ">" | "=<" | ">=", 2) => {
            value(Type::union(atom_type(true.into()), atom_type(false.into())))
        }
        _ => value(unknown()),
    }
}

fn literal_type(literal: &Literal) -> Rc<Type> {
    match literal {
        Literal::Int(_) | Literal::Big(_) => Rc::new(Type::Int),
        Literal::Atom(atom) => atom_type(*atom),
        Literal::Nil => con(Constructor::Nil, Vec::new()),
        Literal::String(codes) => {
            let elements = codes.iter().map(|_| Rc::new(Type::Int)).collect();
            cells(elements, con(Constructor::Nil, Vec::new()))
        }
        Literal::Float(_) | Literal::Bytes(_) => unknown(),
    }
}

fn cells(elements: Vec<Rc<Type>>, tail: Rc<Type>) -> Rc<Type> {
    let tail = if elements.len() > MAX_CELLS { unknown() } else { tail };
    let kept = elements.into_iter().take(MAX_CELLS);
    kept.rev().fold(tail, |tail, head| con(Constructor::Cons, vec![head, tail]))
}

fn constructor(ctor: Ctor, arity: usize) -> Constructor {
    match ctor {
        Ctor::Named(tag) => Constructor::Named(tag, arity),
        Ctor::Tuple => Constructor::Tuple(arity),
    }
}

fn value(returns: Rc<Type>) -> Judgement {
    Judgement { returns, crashes: Condition::False }
}

fn con(constructor: Constructor, args: Vec<Rc<Type>>) -> Rc<Type> {
    Rc::new(Type::Con(constructor, args))
}

fn atom_type(atom: Atom) -> Rc<Type> {
    con(Constructor::Atom(atom), Vec::new())
}

fn unknown() -> Rc<Type> {
    Rc::new(Type::Unknown)
}
