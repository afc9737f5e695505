//! Figures 3, 4 and 6: the interpretation `⟦τ⟧J`, entailment `J ⊨ φ`, and the three operators.
//!
//! Substituting `[α ↦ τ]` is extending `J`, so a function type carries the `J` that it was met
//! under. Each `@` spends one of the `k` unfoldings on what is inside it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::types::{Condition, Constructor, FunctionType, Type, TypeVar};
use crate::Atom;
use crate::flat::flatten;
use crate::module::Module;

/// The work grows exponentially with `k`. Past these bounds the answer is "unknown" as well.
const MAX_BOUND: u32 = 64;
const MAX_UNFOLDINGS: u32 = 200_000;
const MAX_MEMBERS: usize = 512;

/// The rules as corrected, or with one of the paper's slips put back, to show what it costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Corrected,
    /// Without correction 1.
    UnionProjectsToBottom,
    /// Without correction 2.
    OneFunctionIsEnough,
    /// Without correction 4.
    OneBranchIsEnough,
}

/// The rules, over the functions of one module.
pub struct Rules<'a> {
    module: &'a Module,
    pub(super) reading: Reading,
    functions: RefCell<FxHashMap<(Atom, u32), Rc<FunctionType>>>,
    /// The constructors that patterns have asked for so far.
    pub(super) tested: RefCell<Vec<Constructor>>,
    variables: Cell<u32>,
    unfoldings: Cell<u32>,
}

/// `⟦τ⟧`: types with no variable, union or operator at the top.
#[derive(Clone, Default)]
pub struct Set(pub Vec<Rc<Member>>);

pub enum Member {
    /// Stands for every type at once.
    Unknown,
    Int,
    /// None of the sets is empty.
    Con(Constructor, Vec<Set>),
    Function(Rc<FunctionType>, Interpretation),
}

/// `J`.
#[derive(Clone, Default)]
pub struct Interpretation(Option<Rc<(TypeVar, Set, Interpretation)>>);

/// Reads types and conditions under one `J`, with `k` unfoldings left.
struct Frame<'a> {
    rules: &'a Rules<'a>,
    j: Interpretation,
    k: u32,
    /// `let` makes types share their parts.
    known: FxHashMap<*const Type, Set>,
}

impl<'a> Rules<'a> {
    pub fn new(module: &'a Module, reading: Reading) -> Self {
        let (functions, tested, variables, unfoldings) = Default::default();
        Rules { module, reading, functions, tested, variables, unfoldings }
    }

    /// The type of a function of the module, if it has code.
    pub fn function(&self, name: Atom, arity: u32) -> Option<Rc<FunctionType>> {
        if let Some(known) = self.functions.borrow().get(&(name, arity)) {
            return Some(known.clone());
        }
        let definition = flatten(self.module.function(name, arity)?.definition()?);
        let derived = self.derive_function(&definition.lambda);
        self.functions.borrow_mut().insert((name, arity), derived.clone());
        Some(derived)
    }

    /// `⟦τ⟧`, for a closed type.
    pub fn interpret(&self, closed: &Rc<Type>, k: u32) -> Set {
        self.start(k).interpret(closed)
    }

    /// `⊨ φ`, for a closed condition. `false` means only that `k` unfoldings do not show it.
    pub fn entails(&self, closed: &Condition, k: u32) -> bool {
        self.start(k).entails(closed)
    }

    /// Whether a closed function crashes for all arguments (correction 6).
    pub fn always_crashes(&self, function: &Rc<FunctionType>, k: u32) -> bool {
        let args = function.params.iter().map(|_| Rc::new(Type::Unknown)).collect();
        let applied = Condition::Apply(Rc::new(Type::Function(function.clone())), args);
        self.entails(&applied, k.saturating_add(1))
    }

    /// `τ1 @τ τ2`.
    pub(super) fn apply_type(&self, callee: &Set, args: &[Set], k: u32) -> Set {
        Set::union(callee.0.iter().map(|member| match self.unfold(member, args, k) {
            Unfolded::Body(function, mut frame) => frame.interpret(&function.returns),
            Unfolded::Unknown => Set::unknown(),
            Unfolded::Otherwise => Set::default(),
        }))
    }

    /// `τ1 @φ τ2`.
    pub(super) fn apply_condition(&self, callee: &Set, args: &[Set], k: u32) -> bool {
        let crashes = |member| match self.unfold(member, args, k) {
            Unfolded::Body(function, mut frame) => frame.entails(&function.crashes),
            Unfolded::Unknown => false,
            Unfolded::Otherwise => true,
        };
        match self.reading {
            Reading::OneFunctionIsEnough if !callee.0.is_empty() => callee.0.iter().any(crashes),
            // Correction 2: every member has to crash.
            _ => callee.0.iter().all(crashes),
        }
    }

    /// `τ↓`.
    fn project(&self, subject: &Set, constructor: Constructor, index: usize) -> Set {
        if self.reading == Reading::UnionProjectsToBottom && subject.0.len() > 1 {
            return Set::default();
        }
        // Correction 1: it distributes over a union.
        Set::union(subject.0.iter().filter_map(|member| member.field(constructor, index)))
    }

    /// `[α ↦ τ2, X ↦ τ1]`.
    fn unfold<'m>(&'a self, member: &'m Rc<Member>, args: &[Set], k: u32) -> Unfolded<'a, 'm> {
        match &**member {
            Member::Function(function, j) if function.params.len() == args.len() => {
                // Correction 7: running out is not `⊥`.
                if k == 0 || self.unfoldings.get() >= MAX_UNFOLDINGS {
                    return Unfolded::Unknown;
                }
                self.unfoldings.set(self.unfoldings.get() + 1);
                let j = j.clone().with(function.own, Set(vec![member.clone()]));
                let j =
                    function.params.iter().zip(args).fold(j, |j, (a, arg)| j.with(*a, arg.clone()));
                Unfolded::Body(
                    function,
                    Frame { rules: self, j, k: k - 1, known: Default::default() },
                )
            }
            Member::Unknown => Unfolded::Unknown,
            _ => Unfolded::Otherwise,
        }
    }

    fn start(&self, k: u32) -> Frame<'_> {
        self.unfoldings.set(0);
        Frame { rules: self, j: Default::default(), k: k.min(MAX_BOUND), known: Default::default() }
    }

    pub(super) fn fresh(&self) -> TypeVar {
        TypeVar(self.variables.replace(self.variables.get() + 1))
    }

    pub(super) fn note(&self, constructor: Constructor) {
        if !self.tested.borrow().contains(&constructor) {
            self.tested.borrow_mut().push(constructor);
        }
    }
}

enum Unfolded<'a, 'm> {
    Body(&'m FunctionType, Frame<'a>),
    Unknown,
    Otherwise,
}

impl Frame<'_> {
    /// Figure 3.
    fn interpret(&mut self, tau: &Rc<Type>) -> Set {
        if let Some(known) = self.known.get(&Rc::as_ptr(tau)) {
            return known.clone();
        }
        let set = match &**tau {
            Type::Var(alpha) => self.j.get(*alpha),
            Type::Function(function) => Set::of(Member::Function(function.clone(), self.j.clone())),
            Type::Con(constructor, args) => match self.each(args) {
                args if args.iter().any(|arg| arg.0.is_empty()) => Set::default(),
                args => Set::of(Member::Con(*constructor, args)),
            },
            Type::Union(left, right) => Set::union([self.interpret(left), self.interpret(right)]),
            Type::Int => Set::of(Member::Int),
            Type::Bottom => Set::default(),
            Type::Apply(callee, args) => {
                self.rules.apply_type(&self.interpret(callee), &self.each(args), self.k)
            }
            Type::Project(subject, constructor, index) => {
                self.rules.project(&self.interpret(subject), *constructor, *index)
            }
            Type::Unknown => Set::unknown(),
            Type::Global(name, arity) => match self.rules.function(*name, *arity) {
                Some(function) => Set::of(Member::Function(function, Interpretation::default())),
                None => Set::unknown(),
            },
        };
        self.known.insert(Rc::as_ptr(tau), set.clone());
        set
    }

    /// Figure 4.
    fn entails(&mut self, phi: &Condition) -> bool {
        match phi {
            Condition::True => true,
            Condition::False => false,
            Condition::Or(any) => any.iter().any(|phi| self.entails(phi)),
            Condition::And(all) => all.iter().all(|phi| self.entails(phi)),
            Condition::Has(c, tau) => self.interpret(tau).0.iter().any(|member| member.may_be(*c)),
            Condition::Lacks(c, tau) => {
                !self.interpret(tau).0.iter().any(|member| member.may_be(*c))
            }
            Condition::NoFunction(tau) => {
                let may_be = |m: &Rc<Member>| matches!(**m, Member::Function(..) | Member::Unknown);
                !self.interpret(tau).0.iter().any(may_be)
            }
            Condition::Apply(callee, args) => {
                self.rules.apply_condition(&self.interpret(callee), &self.each(args), self.k)
            }
            Condition::Within(tau, all) => {
                self.interpret(tau).0.iter().all(|member| all.iter().any(|c| member.must_be(*c)))
            }
        }
    }

    fn each(&mut self, types: &[Rc<Type>]) -> Vec<Set> {
        types.iter().map(|tau| self.interpret(tau)).collect()
    }
}

impl Interpretation {
    fn with(self, alpha: TypeVar, set: Set) -> Interpretation {
        Interpretation(Some(Rc::new((alpha, set, self))))
    }

    fn get(&self, alpha: TypeVar) -> Set {
        let mut entries = std::iter::successors(self.0.as_deref(), |entry| entry.2.0.as_deref());
        entries.find(|entry| entry.0 == alpha).map_or_else(Set::unknown, |entry| entry.1.clone())
    }
}

impl Set {
    pub(super) fn of(member: Member) -> Set {
        Set(vec![Rc::new(member)])
    }

    pub(super) fn unknown() -> Set {
        Set::of(Member::Unknown)
    }

    fn union(sets: impl IntoIterator<Item = Set>) -> Set {
        let mut members: Vec<Rc<Member>> = Vec::new();
        for member in sets.into_iter().flat_map(|set| set.0) {
            if matches!(*member, Member::Unknown) || members.len() > MAX_MEMBERS {
                return Set::unknown();
            }
            let same = |other: &Rc<Member>| match (&**other, &*member) {
                (Member::Int, Member::Int) => true,
                (Member::Con(c, args), Member::Con(d, _)) if args.is_empty() => c == d,
                _ => Rc::ptr_eq(other, &member),
            };
            if !members.iter().any(same) {
                members.push(member);
            }
        }
        Set(members)
    }
}

impl Member {
    fn must_be(&self, wanted: Constructor) -> bool {
        match (self, wanted) {
            (Member::Int, Constructor::Int) => true,
            (Member::Con(Constructor::Named(_, arity), _), Constructor::Tuple(size)) => {
                size == arity + 1
            }
            (Member::Con(constructor, _), _) => *constructor == wanted,
            _ => false,
        }
    }

    fn may_be(&self, wanted: Constructor) -> bool {
        match (self, wanted) {
            (Member::Unknown, _) => true,
            (Member::Con(Constructor::Tuple(size), args), Constructor::Named(tag, arity)) => {
                *size == arity + 1
                    && args[0].0.iter().any(|first| first.may_be(Constructor::Atom(tag)))
            }
            _ => self.must_be(wanted),
        }
    }

    /// The argument at `index`, where this is taken for `wanted`.
    fn field(&self, wanted: Constructor, index: usize) -> Option<Set> {
        self.may_be(wanted).then(|| match (self, wanted) {
            (Member::Con(Constructor::Tuple(_), args), Constructor::Named(..)) => {
                args[index + 1].clone()
            }
            (Member::Con(Constructor::Named(tag, _), args), Constructor::Tuple(_)) => match index {
                0 => Set::of(Member::Con(Constructor::Atom(*tag), Vec::new())),
                _ => args[index - 1].clone(),
            },
            (Member::Con(_, args), _) => args[index].clone(),
            _ => Set::unknown(),
        })
    }
}
