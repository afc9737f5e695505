//! Random closed λC programs, and the search for a smallest one that breaks a property.

use std::fmt;

use falsify_lambda::paper::{Machine, Stop};
use falsify_lambda::text::{Parsed, parse};
use fastrand::Rng;

/// The ranked alphabet. It is small, so that matches often succeed.
const CONSTRUCTORS: [(&str, usize); 4] = [("A", 0), ("B", 0), ("S", 1), ("P", 2)];

/// A run that takes more steps is taken never to end.
pub const STEPS: usize = 300;

/// Says what is wrong, if anything is.
pub type Verdict = Result<(), String>;

/// `FALSIFY_PROGRAMS` raises the number of programs, for a longer hunt.
pub fn assert_holds(count: u64, property: impl Fn(&Parsed) -> Verdict + Sync) {
    let count = std::env::var("FALSIFY_PROGRAMS").map_or(count, |text| text.parse().unwrap());
    if let Some((program, complaint)) = counterexample(count, property) {
        panic!("{complaint}, in\n{program}");
    }
}

/// The first of `count` programs that breaks the property, shrunk as far as it still does.
pub fn counterexample(
    count: u64,
    property: impl Fn(&Parsed) -> Verdict + Sync,
) -> Option<(String, String)> {
    // Shrinking may leave a variable unbound. That is no program, and breaks nothing.
    let fault = |program: &Expr| property(&parse("random.lc", &program.to_string()).ok()?).err();
    let search = || {
        let mut programs = (0..count).map(Generator::program);
        let (mut program, mut complaint) = programs.find_map(|p| fault(&p).map(|c| (p, c)))?;
        while let Some(smaller) =
            program.smaller().into_iter().find_map(|p| fault(&p).map(|c| (p, c)))
        {
            (program, complaint) = smaller;
        }
        Some((program.to_string(), complaint))
    };
    let thread = std::thread::Builder::new().stack_size(falsify_engine::STACK_SIZE);
    std::thread::scope(|scope| thread.spawn_scoped(scope, search).unwrap().join().unwrap())
}

/// The machine after its run, and why that ended, if it did.
pub fn run(program: &Parsed) -> (Machine, Option<Stop>) {
    let mut machine = Machine::new(&program.module, program.main.as_ref().unwrap()).unwrap();
    let stop = (0..STEPS).find_map(|_| machine.step().err());
    (machine, stop)
}

#[test]
fn the_programs_parse_and_end_in_every_way() {
    let mut ends = [0; 3];
    for seed in 0..1000 {
        let program = parse("random.lc", &Generator::program(seed).to_string()).unwrap();
        ends[match run(&program).1 {
            Some(Stop::Value) => 0,
            Some(Stop::Err) => 1,
            _ => 2,
        }] += 1;
    }
    assert!(ends[0] > 250 && ends[1] > 250 && ends[2] > 20, "values, errs, endless: {ends:?}");
}

#[derive(Clone)]
struct Expr {
    form: Form,
    parts: Vec<Expr>,
}

/// A variable is the number of its binder.
#[derive(Clone)]
enum Form {
    Word(String),
    Con(&'static str),
    Rec(usize),
    App,
    Let(usize),
    /// Each pattern's text. The parts are the subject and the bodies.
    Match(Vec<String>),
}

impl Expr {
    fn word(text: impl Into<String>) -> Expr {
        Expr { form: Form::Word(text.into()), parts: Vec::new() }
    }

    /// Each program that is one cut smaller.
    fn smaller(&self) -> Vec<Expr> {
        let mut all = self.parts.clone();
        all.extend(["A", "B"].map(Expr::word).into_iter().filter(|_| !self.parts.is_empty()));
        if let Form::Match(patterns) = &self.form {
            for index in 0..patterns.len() {
                let (mut patterns, mut parts) = (patterns.clone(), self.parts.clone());
                patterns.remove(index);
                parts.remove(index + 1);
                all.push(Expr { form: Form::Match(patterns), parts });
            }
        }
        for (index, part) in self.parts.iter().enumerate() {
            all.extend(part.smaller().into_iter().map(|part| {
                let mut whole = self.clone();
                whole.parts[index] = part;
                whole
            }));
        }
        all
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<_> = self.parts.iter().map(Expr::to_string).collect();
        match &self.form {
            Form::Word(text) => f.write_str(text),
            Form::Con(name) => f.write_str(&constructed(name, &parts)),
            Form::Rec(n) => write!(f, "(rec f{n} x{n} = {})", parts[0]),
            Form::App if parts[0].starts_with(char::is_uppercase) => {
                write!(f, "(({}) {})", parts[0], parts[1])
            }
            Form::App => write!(f, "({} {})", parts[0], parts[1]),
            Form::Let(n) => write!(f, "(let x{n} = {} in {})", parts[0], parts[1]),
            Form::Match(patterns) => {
                let branches = patterns.iter().zip(&parts[1..]).map(|(p, e)| format!("{p} -> {e}"));
                write!(f, "(match {} with [{}])", parts[0], Vec::from_iter(branches).join(", "))
            }
        }
    }
}

fn constructed(name: &str, args: &[String]) -> String {
    if args.is_empty() { name.into() } else { format!("{name}({})", args.join(", ")) }
}

struct Generator {
    rng: Rng,
    binders: usize,
    variables: Vec<String>,
    functions: Vec<String>,
}

impl Generator {
    fn program(seed: u64) -> Expr {
        let rng = Rng::with_seed(seed);
        let mut generator = Generator { rng, binders: 0, variables: vec![], functions: vec![] };
        generator.term(3 + seed as usize % 3)
    }

    fn term(&mut self, depth: usize) -> Expr {
        let Some(below) = depth.checked_sub(1) else { return self.leaf() };
        match self.rng.usize(..16) {
            0..=1 => self.leaf(),
            2..=4 => self.constructor(|this| this.term(below)),
            5..=9 => self.matching(below, Self::term),
            10..=13 => {
                Expr { form: Form::App, parts: vec![self.callee(depth), self.argument(below)] }
            }
            14 => self.function(below),
            _ => {
                let (value, number) = (self.term(below), self.binder());
                let body = self.within(vec![format!("x{number}")], |this| this.term(below));
                Expr { form: Form::Let(number), parts: vec![value, body] }
            }
        }
    }

    fn leaf(&mut self) -> Expr {
        match self.rng.usize(..24) {
            0 => Expr::word("err"),
            1 => Expr::word("7"),
            2..=15 if !self.variables.is_empty() => self.variable(),
            _ => self.constructor(Self::leaf),
        }
    }

    /// The innermost are the likeliest.
    fn variable(&mut self) -> Expr {
        let count = self.variables.len();
        Expr::word(&self.variables[self.rng.usize(..count).max(self.rng.usize(..count))])
    }

    fn constructor(&mut self, mut part: impl FnMut(&mut Self) -> Expr) -> Expr {
        let (name, arity) = CONSTRUCTORS[[0, 0, 1, 1, 2, 2, 3][self.rng.usize(..7)]];
        Expr { form: Form::Con(name), parts: (0..arity).map(|_| part(self)).collect() }
    }

    fn argument(&mut self, depth: usize) -> Expr {
        if self.rng.bool() { self.leaf() } else { self.term(depth) }
    }

    /// Most often a function, or a choice between functions.
    fn callee(&mut self, depth: usize) -> Expr {
        let below = depth.saturating_sub(1);
        match self.rng.usize(..10) {
            0..=3 if !self.functions.is_empty() => {
                Expr::word(self.rng.choice(&self.functions).unwrap())
            }
            4..=5 if below > 0 => self.matching(below, Self::callee),
            6 => self.argument(below),
            _ => self.function(below),
        }
    }

    fn function(&mut self, depth: usize) -> Expr {
        let number = self.binder();
        self.functions.push(format!("f{number}"));
        let body = self.within(vec![format!("x{number}")], |this| this.term(depth));
        self.functions.pop();
        Expr { form: Form::Rec(number), parts: vec![body] }
    }

    fn matching(&mut self, depth: usize, body: fn(&mut Self, usize) -> Expr) -> Expr {
        let mut parts = vec![self.argument(depth)];
        let mut patterns = Vec::new();
        let mut constructors = CONSTRUCTORS;
        self.rng.shuffle(&mut constructors);
        for (name, arity) in &constructors[..self.rng.usize(1..=4).max(self.rng.usize(..=4))] {
            let fields: Vec<_> = (0..*arity).map(|_| format!("x{}", self.binder())).collect();
            patterns.push(constructed(name, &fields));
            parts.push(self.within(fields, |this| body(this, depth)));
        }
        if self.rng.usize(..6) == 0 {
            patterns.push("_".into());
            parts.push(body(self, depth));
        }
        Expr { form: Form::Match(patterns), parts }
    }

    fn within(&mut self, variables: Vec<String>, make: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let outer = self.variables.len();
        self.variables.extend(variables);
        let made = make(self);
        self.variables.truncate(outer);
        made
    }

    fn binder(&mut self) -> usize {
        self.binders += 1;
        self.binders
    }
}
