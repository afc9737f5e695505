//! Watches one run: what it covers, and what it asks of the input's parts.

use std::hash::{BuildHasher, Hash};

use falsify_lambda::eval::Observer;
use falsify_lambda::module::Module;
use falsify_lambda::term::{Mfa, Pattern, Prim, Segment, SegmentKind, Term, TermKind};
use falsify_lambda::value::Value;
use falsify_lambda::{Atom, Span};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::input::{Fresh, is_placeholder};

/// Of a long run, the last demands are kept: they are the ones that stopped it.
const MAX_DEMANDS: usize = 48;
/// A term that runs more often than this shows nothing new by running again.
const MAX_ROUNDS: u8 = 5;

/// One of the conditions of the path that a run took.
pub enum Demand {
    /// A pattern refused `value`, and would take `instead`.
    Shape { value: Value, instead: Value },
    /// A native function tested or refused these arguments.
    Native { function: Mfa, args: Vec<Value>, failed: bool },
}

/// What a term needs of its first operand.
#[derive(Clone, Copy)]
pub enum Need {
    Fun(u32),
    Record(Atom, u32),
}

pub struct Trace {
    fresh: Fresh,
    /// How often each thing happened, and whether it was outside OTP's library.
    events: FxHashMap<u64, (u8, bool)>,
    /// Each with the time at which it was made.
    demands: Vec<(usize, Demand)>,
    /// When each term was last entered, and what it needs. Of OTP's, only those that can refuse.
    entered: FxHashMap<(Atom, Span), (usize, Option<Need>)>,
    /// The module that is checked, which counts as outside OTP's library even if it is part of it.
    checked: Atom,
    /// The address of the term entered last, and whether it is outside OTP's library.
    current: (usize, bool),
    time: usize,
}

impl Trace {
    pub fn new(checked: Atom, fresh: Fresh) -> Trace {
        let (events, demands, entered) = Default::default();
        Trace { fresh, events, demands, entered, checked, current: (0, true), time: 0 }
    }

    /// What this run did, each with whether it was outside OTP's library.
    pub fn coverage(&self) -> impl Iterator<Item = ((u64, u8), bool)> {
        self.events.iter().map(|(event, (rounds, own))| ((*event, *rounds), *own))
    }

    /// The latest first.
    pub fn demands(&self) -> impl Iterator<Item = &Demand> {
        self.demands.iter().rev().take(MAX_DEMANDS).map(|(_, demand)| demand)
    }

    pub fn has_entered(&self, module: Atom, span: Span) -> bool {
        self.entered.contains_key(&(module, span))
    }

    pub fn need(&self, module: Atom, span: Span) -> Option<Need> {
        self.entered.get(&(module, span))?.1
    }

    /// Whether the term that raised at `span` was refusing a placeholder.
    pub fn blames_placeholder(&self, module: Atom, span: Span) -> bool {
        let since = self.entered.get(&(module, span)).map_or(self.time, |(time, _)| *time);
        let mut recent = self.demands.iter().rev().take_while(|(time, _)| *time >= since);
        recent.any(|(_, demand)| match demand {
            Demand::Shape { value, .. } => is_placeholder(value),
            Demand::Native { args, failed, function } => {
                (*failed || function.name.as_str().starts_with("is_"))
                    && args.iter().any(is_placeholder)
            }
        })
    }

    /// Counts an event, and says whether it is still worth a note.
    fn count(&mut self, event: impl Hash) -> bool {
        let own = self.current.1;
        let (rounds, _) = self.events.entry(FxBuildHasher.hash_one(event)).or_insert((0, own));
        let notable = *rounds < MAX_ROUNDS;
        *rounds += u8::from(notable);
        notable
    }

    fn demand(&mut self, value: &Value, instead: Value) {
        self.demands.push((self.time, Demand::Shape { value: value.clone(), instead }));
    }
}

impl Observer for Trace {
    fn enter(&mut self, module: &Module, term: &Term) {
        self.time += 1;
        self.current =
            (std::ptr::from_ref(term).addr(), !module.otp || module.name == self.checked);
        self.count(self.current.0);
        let need = match &term.kind {
            TermKind::App(_, args) => Some(Need::Fun(args.len() as u32)),
            TermKind::Prim(Prim::Field { tag, size, .. } | Prim::Update { tag, size, .. }, _) => {
                Some(Need::Record(*tag, *size))
            }
            TermKind::Match(_) | TermKind::Bits(_) => None,
            _ if self.current.1 => None,
            _ => return,
        };
        self.entered.insert((module.name, term.span), (self.time, need));
    }

    fn mismatch(&mut self, _: &Module, pattern: &Pattern, value: &Value, wanted: Option<&Value>) {
        if !self.count((std::ptr::from_ref(pattern).addr(), kind(value))) {
            return;
        }
        let mut fresh = self.fresh.without(value);
        match (pattern, wanted, value.as_map()) {
            (Pattern::Same(_), Some(wanted), _) => {
                self.demand(wanted, value.clone());
                self.demand(value, wanted.clone());
            }
            (_, Some(key), Some(pairs)) => {
                let added = (key.clone(), fresh.placeholder());
                self.demand(value, Value::map(pairs.iter().cloned().chain([added])));
            }
            (Pattern::List(heads, _), ..) if value.uncons().0.len() < heads.len() => {
                // The elements that are there have matched.
                let (kept, instance) = (value.uncons().0, fresh.instance(pattern));
                let (made, tail) = instance.uncons();
                let elements = kept.iter().chain(&made[kept.len()..]).copied().cloned();
                self.demand(value, Value::list_onto(elements, tail.clone()));
            }
            _ => self.demand(value, fresh.instance(pattern)),
        }
    }

    fn native(&mut self, function: Mfa, args: &[Value], failed: bool) {
        let kinds = args.iter().take(3).fold(0, |all, arg| all << 4 | kind(arg));
        if self.count((self.current.0, function.name, failed, if failed { 0 } else { kinds })) {
            self.demands.push((self.time, Demand::Native { function, args: args.into(), failed }));
        }
    }

    fn segment(&mut self, segment: &Segment<Term>, value: &Value, size: Option<&Value>) {
        let mut fresh = self.fresh.clone();
        if let Some(size) = size {
            self.demand(size, Value::int(8));
            self.demand(size, fresh.integer());
        }
        let number = fresh.integer();
        let bytes = Value::binary(number.to_string().as_bytes());
        self.count(std::ptr::from_ref(segment).addr());
        self.demand(value, if segment.kind == SegmentKind::Bits { bytes } else { number });
    }
}

fn kind(value: &Value) -> u32 {
    match value {
        Value::Atom(_) => u32::from(!is_placeholder(value)),
        Value::Int(_) => 2,
        Value::Float(_) => 3,
        Value::Nil => 4,
        Value::Cons(_) => 5,
        Value::Tuple(_) => 6,
        Value::Map(_) => 7,
        Value::Bits(_) => 8,
        Value::Fun(_) => 9,
    }
}
