//! Makes a program from a seed, by filling the holes of `templates.txt`.
//!
//! Holes are filled by type, so that most code returns. Now and then one *slips* to another type.

use std::collections::HashMap;
use std::sync::LazyLock;

use fastrand::Rng;

use crate::types::{ANY, Choices, Type};

pub struct Program {
    pub seed: u64,
    /// A module named `program`. A comment that starts with [`VM_ONLY`] is code for the VM.
    pub source: String,
    /// The pieces of `source` after its attributes. Each is a function, with any helpers of its own.
    pub functions: Vec<String>,
    /// Function names, each with a list of arguments in Erlang's syntax.
    pub calls: Vec<(String, String)>,
}

pub const VM_ONLY: &str = "%vm ";

const INPUTS_PER_FUNCTION: usize = 12;
const HEADER: &str = "-module(program).
-import(lists, [last/1]).
-record(r, {a = 0, b = [], c}).
-record(q, {inner = #r{a = 1}, name = none}).
";

struct Template {
    section: &'static str,
    types: Vec<Type>,
    text: &'static str,
}

static TEMPLATES: LazyLock<Vec<Template>> = LazyLock::new(|| {
    let (mut section, mut templates) = ("", Vec::new());
    for line in include_str!("templates.txt").lines().filter(|line| !line.starts_with('#')) {
        match line.split_once(' ') {
            Some((types, text)) => {
                templates.push(Template { section, types: Type::parse_all(types), text });
            }
            None if line.is_empty() => {}
            None => section = line.trim_matches(['[', ']']),
        }
    }
    templates
});

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Expression,
    Guard,
    Pattern,
    Input,
}

type Variables = Vec<(String, Type)>;

/// Where a hole is.
#[derive(Clone)]
struct Place {
    mode: Mode,
    depth: i32,
    scope: Variables,
}

/// One use of a template.
#[derive(Default)]
struct Instance {
    choices: Choices,
    names: HashMap<char, String>,
    /// The variables of its latest pattern.
    bound: Variables,
}

struct Function {
    name: String,
    result: Type,
    params: Vec<Type>,
    exported: bool,
}

struct Generator {
    rng: Rng,
    slip_rate: f32,
    names: u32,
    functions: Vec<Function>,
    /// The variables of the pattern that is being made.
    binding: Variables,
}

pub fn program(seed: u64) -> Program {
    let mut rng = Rng::with_seed(seed);
    let slip_rate = [0.0, 0.02, 0.05, 0.15][rng.usize(..4)];
    let (count, has_server) = (rng.usize(1..=6), rng.u8(..25) == 0);
    let mut generator = Generator { rng, slip_rate, names: 0, functions: vec![], binding: vec![] };
    let mut functions = Vec::new();
    for at in 0..count {
        let section = if has_server && at == 0 { "server" } else { "function" };
        functions.push(generator.function(section, at + 1 == count));
    }
    let exported = generator.functions.iter().filter(|function| function.exported);
    let exports: Vec<_> = exported.map(|f| format!("{}/{}", f.name, f.params.len())).collect();
    let mut source = format!("{HEADER}-export([{}]).\n", exports.join(", "));
    if has_server {
        source += "-behaviour(gen_server).\n-export([init/1, handle_call/3, handle_cast/2]).\n";
    }
    Program { seed, source: source + &functions.concat(), functions, calls: generator.calls() }
}

impl Generator {
    fn function(&mut self, section: &str, last: bool) -> String {
        // The last function is the likeliest to call the others, and with known arguments.
        let closed = last && !self.functions.is_empty() && self.rng.bool();
        let suits = |t: &&Template| t.section == section && (!closed || t.types.len() == 1);
        let templates: Vec<_> = TEMPLATES.iter().filter(suits).collect();
        let template = templates[self.rng.usize(..templates.len())];
        let place = Place { mode: Mode::Expression, depth: self.rng.i32(1..=3), scope: vec![] };
        let mut instance = Instance::default();
        let text = self.expand(template.text, &mut instance, &place);
        let mut types = template.types.iter().map(|open| instance.choices.apply(open));
        self.functions.push(Function {
            name: instance.names[&'f'].clone(),
            result: types.next().expect("a result type"),
            params: types.collect(),
            exported: last || self.rng.u8(..4) == 0,
        });
        text.replace(". ", ".\n") + "\n"
    }

    fn calls(&mut self) -> Vec<(String, String)> {
        self.slip_rate = 0.08;
        let place = Place { mode: Mode::Input, depth: 2, scope: Vec::new() };
        let mut calls = Vec::new();
        for Function { name, params, .. } in std::mem::take(&mut self.functions) {
            for _ in 0..if params.is_empty() { 1 } else { INPUTS_PER_FUNCTION } {
                let args = self.arguments(&params, &mut Choices::default(), &place);
                calls.push((name.clone(), format!("[{args}]")));
            }
        }
        calls
    }

    fn arguments(&mut self, params: &[Type], choices: &mut Choices, place: &Place) -> String {
        let argument = |param| {
            let wanted = choices.close(param, &mut self.rng);
            self.make(&wanted, place)
        };
        params.iter().map(argument).collect::<Vec<_>>().join(", ")
    }

    fn make(&mut self, wanted: &Type, place: &Place) -> String {
        let slips = self.rng.f32() < self.slip_rate;
        let wanted = if slips { &ANY } else { wanted };
        if let Some(leaf) = self.leaf(wanted, place) {
            return leaf;
        }
        let wanted = match wanted.0 {
            '*' if self.rng.u8(..5) > 0 => Type::random(&mut self.rng, 2),
            _ => wanted.clone(),
        };
        if place.mode == Mode::Expression
            && place.depth > 0
            && self.rng.u8(..4) == 0
            && let Some(call) = self.call(&wanted, place)
        {
            return call;
        }
        // Templates of every type are so many that they would crowd out the rest.
        let generic = self.rng.u8(..10) < if place.mode == Mode::Expression { 4 } else { 1 };
        for attempt in 0..4000 {
            let template = &TEMPLATES[self.rng.usize(..TEMPLATES.len())];
            let given = &template.types[0];
            let mut instance = Instance::default();
            if allows(place, template)
                && (attempt > 200 || given.variable().is_some() == generic)
                && (given.0 != '*' || wanted.0 == '*')
                && instance.choices.fit(given, &wanted)
                && self.find_old(template, &mut instance, place)
            {
                let inner = Place { depth: place.depth - 1, ..place.clone() };
                return self.expand(template.text, &mut instance, &inner);
            }
        }
        "none".to_owned()
    }

    fn leaf(&mut self, wanted: &Type, place: &Place) -> Option<String> {
        let roll = self.rng.u8(..100);
        let limit = match place.mode {
            Mode::Pattern => 8,
            Mode::Guard if place.depth == 2 => 10,
            Mode::Guard => 60,
            _ if place.depth > 0 => 30,
            _ => 80,
        };
        if roll < limit {
            let fits = |(_, given): &&(String, Type)| Choices::default().fit(given, wanted);
            let fitting: Vec<_> = place.scope.iter().filter(fits).collect();
            return self.rng.choice(fitting).map(|(name, _)| name.clone());
        }
        match (place.mode, place.depth, roll) {
            (Mode::Pattern, ..=1, ..15) => Some("_".to_owned()),
            (Mode::Pattern, 2.., ..15) | (Mode::Pattern, ..=1, ..70) => Some(self.bind(wanted)),
            _ => None,
        }
    }

    fn bind(&mut self, of: &Type) -> String {
        let name = self.fresh('V');
        self.binding.push((name.clone(), of.clone()));
        name
    }

    fn fresh(&mut self, letter: char) -> String {
        self.names += 1;
        format!("{letter}{}", self.names)
    }

    fn call(&mut self, wanted: &Type, place: &Place) -> Option<String> {
        let fits = |f: &&Function| Choices::default().fit(&f.result, wanted);
        let fitting: Vec<_> = self.functions.iter().filter(fits).collect();
        let function = self.rng.choice(fitting)?;
        let mut choices = Choices::default();
        choices.fit(&function.result, wanted);
        let (name, params) = (function.name.clone(), function.params.clone());
        let callee = match self.rng.u8(..10) {
            0 if function.exported => format!("program:{name}"),
            1 => format!("(fun {name}/{})", params.len()),
            _ => name,
        };
        let inner = Place { depth: place.depth - 1, ..place.clone() };
        Some(format!("{callee}({})", self.arguments(&params, &mut choices, &inner)))
    }

    /// Chooses the variables that the template's `old` holes ask for, if there are such.
    fn find_old(&mut self, template: &Template, instance: &mut Instance, place: &Place) -> bool {
        template.text.split('`').filter_map(|hole| hole.strip_prefix("old ")).all(|request| {
            let (letter, open) = declaration(request);
            let Some((name, given)) = self.rng.choice(&place.scope) else { return false };
            instance.names.insert(letter, name.clone());
            open == ANY || instance.choices.fit(&open, given)
        })
    }

    fn expand(&mut self, text: &str, instance: &mut Instance, place: &Place) -> String {
        let pieces: Vec<&str> = text.split('`').collect();
        let mut out = String::new();
        for (at, piece) in pieces.iter().enumerate() {
            if at % 2 == 0 {
                let mut chars = piece.chars();
                while let Some(c) = chars.next() {
                    match c {
                        '@' => out += &self.name(chars.next().expect("a name"), instance),
                        _ => out.push(c),
                    }
                }
                continue;
            }
            let (mut filling, is_operand) = self.hole(piece, instance, place);
            // OTP 25 miscompiles `(X = Y) = f()`: it does not compare with the bound `X`.
            let is_left = piece.starts_with("pattern") && pieces[at + 1].starts_with(" = ");
            while is_left && filling.contains(" = ") {
                filling = self.hole(piece, instance, place).0;
            }
            let bare = !is_operand
                || filling.starts_with(|c: char| c.is_ascii_uppercase() || c == '_')
                    && filling.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
                || is_delimited(&out, pieces[at + 1]);
            out += &if bare { filling } else { format!("({filling})") };
        }
        out
    }

    fn name(&mut self, letter: char, instance: &mut Instance) -> String {
        instance.names.entry(letter).or_insert_with(|| self.fresh(letter)).clone()
    }

    /// The text for a hole, and whether it is an operand, which may need parentheses.
    fn hole(&mut self, hole: &str, instance: &mut Instance, place: &Place) -> (String, bool) {
        let mut words: Vec<&str> = hole.split(' ').collect();
        let kind = match words[0] {
            "old" => return (String::new(), false),
            "when" if self.rng.u8(..3) > 0 => return (String::new(), false),
            "when" => {
                return (format!("when {}", self.hole("guard b +", instance, place).0), false);
            }
            "tick" => {
                let letters = words[1..].iter().flat_map(|word| word.chars());
                let names: Vec<_> = letters.map(|letter| self.name(letter, instance)).collect();
                return (format!("{VM_ONLY}judge:tick([{}]),\n    ", names.join(", ")), false);
            }
            "guard" | "pattern" | "variable" | "call" => words.remove(0),
            _ => "",
        };
        let open = Type::parse(words[0]);
        if kind == "call"
            && let Some(index) = self.rng.choice(0..self.functions.len())
        {
            let result = Choices::default().close(&self.functions[index].result, &mut self.rng);
            instance.choices.fit(&open, &result);
        }
        let wanted = instance.choices.close(&open, &mut self.rng);
        let mut place = place.clone();
        for word in &words[1..] {
            if *word == "+" && kind != "pattern" {
                place.scope.extend(instance.bound.iter().cloned());
            } else if *word != "+" {
                let (letter, open) = declaration(word);
                let name = self.name(letter, instance);
                place.scope.retain(|(other, _)| *other != name);
                place.scope.push((name, instance.choices.close(&open, &mut self.rng)));
            }
        }
        let text = match kind {
            "variable" => self.bind(&wanted),
            "call" => self.call(&wanted, &place).unwrap_or_else(|| self.make(&wanted, &place)),
            "guard" => self.make(&wanted, &Place { mode: Mode::Guard, depth: 2, ..place }),
            "pattern" => {
                let text = self.make(&wanted, &Place { mode: Mode::Pattern, depth: 2, ..place });
                if !words.contains(&"+") {
                    instance.bound.clear();
                }
                instance.bound.append(&mut self.binding);
                text
            }
            _ => self.make(&wanted, &place),
        };
        (text, true)
    }
}

fn allows(place: &Place, template: &Template) -> bool {
    if place.depth < -3 && template.text.contains('`') && template.section != "closure" {
        return false;
    }
    match (template.section, place.mode) {
        ("constant", _) | ("pattern", Mode::Pattern) | ("input", Mode::Input) => true,
        ("closure", Mode::Expression) => true,
        ("value", mode) => mode != Mode::Pattern,
        ("guard", Mode::Guard | Mode::Expression) | ("expression", Mode::Expression) => {
            place.depth > 0
        }
        _ => false,
    }
}

/// Reads `X:T`.
fn declaration(word: &str) -> (char, Type) {
    (word.chars().next().expect("a name"), Type::parse(&word[2..]))
}

/// Whether any expression can stand between these texts without parentheses.
fn is_delimited(before: &str, after: &str) -> bool {
    ["(", "[", "{", ", ", "-> ", "case "].iter().any(|open| before.ends_with(open))
        && [")", "]", "}", ",", ";", ".", " end", " of"].iter().any(|end| after.starts_with(end))
}
