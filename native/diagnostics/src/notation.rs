//! Writes a [`Sketch`] in Erlang's own notation: records as records, strings as strings, and a
//! recursive type by a name whose definition follows, or in a sentence by its outermost level.

mod literals;
mod names;
mod shapes;

use falsify_engine::{Sketch, SketchField};
use falsify_lambda::Atom;
use falsify_lambda::module::Module;
use rustc_hash::FxHashSet;

pub use self::literals::float;
use self::literals::{
    character, character_literal, integers, integers_in_words, is_printable, looks_like_text,
};
use self::names::TypeName;
pub(crate) use self::shapes::{deep_list_name, is_character, is_empty, is_iodata};

/// A bitstring's longest size is shown if it is at most this much more than its shortest.
const SHORT_BITS: u64 = 1 << 16;

/// The text of one sketch in full, with `where` and its recursive types if it has any.
pub fn show(sketch: &Sketch, module: Option<&Module>) -> String {
    let mut printer = Printer::new(module);
    let text = printer.print(sketch);
    match printer.definitions() {
        [] => text,
        definitions => format!("{text} where {}", definitions.join("; ")),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Register {
    Exact,
    /// Suited to a sentence: `fun/1`, `list()` for any tail, and `...` where a type recurs.
    Prose,
}

/// One member of a union, as it is written.
#[derive(PartialEq)]
enum Alternative {
    Named(TypeName),
    Spelt(String),
}

/// Prints sketches that share their names for recursive types.
pub struct Printer<'a> {
    /// Whose records to use.
    modules: Vec<&'a Module>,
    named: Vec<Sketch>,
    definitions: Vec<String>,
    /// The recursive types that are being printed: their numbers, and their places in `named`.
    open: Vec<(u32, usize)>,
    /// How many levels are left to show, and how many members of each.
    depth: usize,
    breadth: usize,
    pub register: Register,
    /// Whether to write each record by its name alone.
    pub bare_records: bool,
    /// The integers to write as characters, such as `$a`.
    pub characters: FxHashSet<i128>,
}

impl<'a> Printer<'a> {
    pub fn new(module: Option<&'a Module>) -> Printer<'a> {
        let (depth, breadth) = (usize::MAX, usize::MAX);
        let modules = module.into_iter().collect();
        Printer {
            modules,
            named: vec![],
            definitions: vec![],
            open: vec![],
            depth,
            breadth,
            register: Register::Exact,
            bare_records: false,
            characters: FxHashSet::default(),
        }
    }

    /// Uses this module's records too, where the earlier ones have none of that name and size.
    pub fn add_records(&mut self, module: Option<&'a Module>) {
        self.modules.extend(module);
    }

    /// Runs `print` with this module's records before all others.
    pub fn preferring<T>(&mut self, module: &'a Module, print: impl FnOnce(&mut Self) -> T) -> T {
        self.modules.insert(0, module);
        let result = print(self);
        self.modules.remove(0);
        result
    }

    /// Whether the sketch prints in `width` characters with nothing left out.
    pub fn fits(&self, sketch: &Sketch, width: usize) -> bool {
        self.trial().print(sketch).chars().count() <= width
    }

    /// Whether it is written with a bar, and so needs brackets inside a list or beside an operator.
    pub(crate) fn is_choice(&self, sketch: &Sketch) -> bool {
        matches!(sketch, Sketch::Union(members) if self.trial().alternatives(members).len() > 1)
    }

    /// The one name that it is written as, if there is one.
    pub(crate) fn name(&self, sketch: &Sketch) -> Option<TypeName> {
        match sketch {
            Sketch::Recursive(_, body) if self.is_prose() => self.name(body),
            Sketch::Union(members) => match self.trial().alternatives(members)[..] {
                [Alternative::Named(name)] => Some(name),
                _ => None,
            },
            _ => TypeName::of(sketch, self.register),
        }
    }

    /// A printer like this one, whose output is only measured.
    fn trial(&self) -> Printer<'a> {
        let Printer { register, bare_records, depth, breadth, .. } = *self;
        let modules = self.modules.clone();
        Printer { modules, register, bare_records, depth, breadth, ..Printer::new(None) }
    }

    fn is_prose(&self) -> bool {
        self.register == Register::Prose
    }

    /// The recursive types that were named so far, each as `t1() :: …`.
    pub fn definitions(&self) -> &[String] {
        &self.definitions
    }

    /// Prints in about `width` characters, with `...` for the deepest and last parts.
    pub fn print_within(&mut self, sketch: &Sketch, width: usize) -> String {
        let known = self.named.len();
        let mut text = String::new();
        for limits in [(16, 64), (16, 12), (6, 12), (4, 8), (3, 8), (3, 5), (2, 8), (2, 4), (1, 4)]
        {
            self.named.truncate(known);
            self.definitions.truncate(known);
            (self.depth, self.breadth) = limits;
            text = self.print(sketch);
            let parts = self.definitions[known..].iter().chain([&text]);
            if parts.map(|part| part.chars().count()).max() <= Some(width) {
                break;
            }
        }
        (self.depth, self.breadth) = (usize::MAX, usize::MAX);
        text
    }

    pub fn print(&mut self, sketch: &Sketch) -> String {
        if let Some(name) = TypeName::of(sketch, self.register) {
            return name.spelling().into();
        }
        match sketch {
            Sketch::Any => "term()".into(),
            Sketch::Union(members) => self.union(members),
            Sketch::Except(members) if members.is_empty() => "term()".into(),
            Sketch::Except(members) if self.is_prose() => {
                format!("(anything but {})", self.union(members))
            }
            Sketch::Except(members) => format!("(not {})", self.union(members)),
            Sketch::Atom(atom) => atom.to_string(),
            Sketch::AnyAtom => TypeName::Atom.spelling().into(),
            Sketch::Int(Some(low), Some(high)) if low == high && self.characters.contains(low) => {
                character_literal(*low)
            }
            Sketch::Int(low, high) if self.is_prose() => integers_in_words(*low, *high),
            Sketch::Int(low, high) => integers(*low, *high),
            Sketch::Float(Some(low), Some(high)) if low == high => float(*low),
            Sketch::Float(..) => TypeName::Float.spelling().into(),
            Sketch::Bits { prefix, min, step, max } => self.bits(prefix, *min, *step, *max),
            Sketch::Pid => "pid()".into(),
            Sketch::Port => "port()".into(),
            Sketch::Reference => "reference()".into(),
            Sketch::Nil => TypeName::Nil.spelling().into(),
            Sketch::Cons(..) => self.cells(sketch),
            Sketch::List(element) => format!("list({})", self.part(element)),
            Sketch::AnyTuple => TypeName::Tuple.spelling().into(),
            Sketch::Tuple(elements) => self.tuple(elements),
            Sketch::Map { fields, rest } => self.map(fields, rest.as_deref()),
            Sketch::Fun(None) => "fun()".into(),
            Sketch::Fun(Some(n)) if self.is_prose() => format!("fun/{n}"),
            Sketch::Fun(Some(n)) => format!("fun(({}) -> _)", vec!["_"; *n as usize].join(", ")),
            Sketch::Recursive(_, body) if self.is_prose() => self.print(body),
            Sketch::Again(_) if self.is_prose() => "...".into(),
            Sketch::Recursive(number, body) => self.recursive(sketch, *number, body),
            Sketch::Again(number) => match self.open.iter().rfind(|(n, _)| n == number) {
                Some((_, at)) => format!("t{}()", at + 1),
                None => "_".into(),
            },
            Sketch::Variable(name) => name.as_str().into(),
        }
    }

    /// A sketch inside another.
    fn part(&mut self, sketch: &Sketch) -> String {
        let nested = matches!(
            sketch,
            Sketch::Cons(..) | Sketch::List(_) | Sketch::Tuple(_) | Sketch::Map { .. }
        );
        match sketch {
            Sketch::Any => "_".into(),
            _ if self.depth <= 1 && nested => "...".into(),
            _ => {
                let depth = self.depth;
                self.depth = depth.saturating_sub(1);
                let text = self.print(sketch);
                self.depth = depth;
                text
            }
        }
    }

    fn joined(&self, mut parts: Vec<String>, separator: &str) -> String {
        if parts.len() > self.breadth.saturating_add(1) {
            parts.truncate(self.breadth);
            parts.push("...".into());
        }
        parts.join(separator)
    }

    fn parts<'s>(&mut self, all: impl IntoIterator<Item = &'s Sketch>) -> String {
        let shown = all.into_iter().take(self.breadth.saturating_add(2));
        let parts = shown.map(|sketch| self.part(sketch)).collect();
        self.joined(parts, ", ")
    }

    fn union(&mut self, members: &[Sketch]) -> String {
        let text = |alternative| match alternative {
            Alternative::Named(name) => name.spelling().into(),
            Alternative::Spelt(text) => text,
        };
        let parts: Vec<String> = self.alternatives(members).into_iter().map(text).collect();
        match parts.is_empty() {
            true if self.is_prose() => "no value".into(),
            true => "none()".into(),
            false => self.joined(parts, " | "),
        }
    }

    /// The members in order, each once, with one name for those that have one together.
    fn alternatives(&mut self, members: &[Sketch]) -> Vec<Alternative> {
        // Atoms come in an order that is stable but means nothing to a reader.
        let mut members: Vec<&Sketch> = members.iter().collect();
        if members.iter().all(|member| !has_variable(member)) {
            members.sort_by_key(|member| rank(member));
        }
        let mut all = Vec::new();
        for member in members {
            let alternative = match TypeName::of(member, self.register) {
                Some(name) => Alternative::Named(name),
                None => Alternative::Spelt(self.print(member)),
            };
            if !all.contains(&alternative) {
                all.push(alternative);
            }
        }
        for (first, second, both) in names::aliases(self.register) {
            let place = |name| all.iter().position(|it| *it == Alternative::Named(name));
            if let Some((kept, dropped)) = place(first).zip(place(second)) {
                all[kept] = Alternative::Named(both);
                all.remove(dropped);
            }
        }
        all
    }

    fn recursive(&mut self, whole: &Sketch, number: u32, body: &Sketch) -> String {
        let known = self.named.iter().position(|named| self.open.is_empty() && named == whole);
        let at = known.unwrap_or(self.named.len());
        if known.is_none() {
            self.named.push(whole.clone());
            self.definitions.push(String::new());
            self.open.push((number, at));
            let depth = self.depth;
            self.depth = depth.max(3);
            self.definitions[at] = format!("t{}() :: {}", at + 1, self.print(body));
            self.depth = depth;
            self.open.pop();
        }
        format!("t{}()", at + 1)
    }

    fn cells(&mut self, mut rest: &Sketch) -> String {
        let mut elements = Vec::new();
        while let Sketch::Cons(head, tail) = rest {
            elements.push(&**head);
            rest = tail;
        }
        let start: String = elements.iter().map_while(|element| character(element)).collect();
        let length = start.chars().count();
        if self.is_prose() && (4..elements.len()).contains(&length) && looks_like_text(&start) {
            let more = elements[length..].iter().rfold(rest.clone(), |tail, head| {
                Sketch::Cons(Box::new((*head).clone()), Box::new(tail))
            });
            return format!("{} ++ {}", self.quoted(&start), self.part(&more));
        }
        let text: Option<String> = elements.iter().map(|element| character(element)).collect();
        match (text, rest) {
            (Some(text), Sketch::Nil) if looks_like_text(&text) => self.quoted(&text),
            (Some(text), _) if text.len() > 1 && looks_like_text(&text) => {
                format!("{} ++ {}", self.quoted(&text), self.part(rest))
            }
            (Some(text), _) if self.is_prose() && text.chars().all(|c| c.is_ascii_graphic()) => {
                let first = text.chars().next().map_or(0, u32::from);
                format!("[{} | {}]", character_literal(first.into()), self.cells_parts(vec![rest]))
            }
            (_, Sketch::Nil) => format!("[{}]", self.cells_parts(elements)),
            (_, Sketch::List(element)) if elements == [&**element] => {
                format!("[{}, ...]", self.part(element))
            }
            _ => format!("[{} | {}]", self.cells_parts(elements), self.cells_parts(vec![rest])),
        }
    }

    /// In a list, the bar of a union needs brackets.
    fn cells_parts(&mut self, mut elements: Vec<&Sketch>) -> String {
        elements.truncate(self.breadth.saturating_add(2));
        let part = |element| match self.is_choice(element) {
            true => format!("({})", self.part(element)),
            false => self.part(element),
        };
        let parts = elements.into_iter().map(part).collect();
        self.joined(parts, ", ")
    }

    fn quoted(&self, text: &str) -> String {
        let limit = self.breadth.saturating_mul(6);
        let mut out = String::from('"');
        for c in text.chars().take(limit) {
            match c {
                '"' | '\\' => out.extend(['\\', c]),
                '\n' => out.push_str("\\n"),
                '\r' => out.push_str("\\r"),
                '\t' => out.push_str("\\t"),
                _ => out.push(c),
            }
        }
        out + if text.chars().count() > limit { "...\"" } else { "\"" }
    }

    fn tuple(&mut self, elements: &[Sketch]) -> String {
        if let [Sketch::Atom(tag), values @ ..] = elements
            && let Some(record) = (self.modules.iter())
                .filter_map(|module| module.declarations.records.get(tag))
                .find(|record| record.fields.len() == values.len())
        {
            let fields = record.fields.iter().zip(values).filter(|(_, v)| **v != Sketch::Any);
            let fields: Vec<_> = fields.filter(|_| !self.bare_records).collect();
            let parts =
                fields.into_iter().map(|(f, v)| format!("{} = {}", f.name, self.part(v))).collect();
            return format!("#{tag}{{{}}}", self.joined(parts, ", "));
        }
        format!("{{{}}}", self.parts(elements))
    }

    fn map(&mut self, fields: &[SketchField], rest: Option<&(Sketch, Sketch)>) -> String {
        let open = matches!(rest, Some((Sketch::Any, Sketch::Any)));
        let exact = rest.is_none() && fields.iter().all(|f| f.required || is_empty(&f.value));
        let mut fields: Vec<&SketchField> = fields.iter().collect();
        fields.sort_by_key(|field| rank(&field.key));
        let (absent, present): (Vec<_>, Vec<_>) =
            fields.into_iter().partition(|f| is_empty(&f.value));
        let mut parts = Vec::new();
        for field in present {
            let arrow = if field.required && !exact { ":=" } else { "=>" };
            parts.push(format!("{} {arrow} {}", self.part(&field.key), self.part(&field.value)));
        }
        if let Some((key, value)) = rest.filter(|_| !open) {
            parts.push(format!("{} => {}", self.part(key), self.part(value)));
        }
        let text = match parts.is_empty() && open {
            true => TypeName::Map.spelling().into(),
            false => format!("#{{{}}}", self.joined(parts, ", ")),
        };
        if absent.is_empty() || rest.is_none() {
            return text;
        }
        format!("({text} without {})", self.parts(absent.iter().map(|field| &field.key)))
    }

    fn bits(&self, prefix: &[u8], min: u64, step: u64, max: Option<u64>) -> String {
        let step = if max == Some(min) { 0 } else { step };
        let size = min.saturating_sub(prefix.len() as u64 * 8);
        let mut parts = Vec::new();
        match std::str::from_utf8(prefix) {
            Ok("") => {}
            Ok(text) if text.chars().all(is_printable) => {
                parts.push(self.quoted(text) + if text.is_ascii() { "" } else { "/utf8" });
            }
            _ => {
                let is_text = |byte: &u8| matches!(byte, b' '..=b'~');
                let runs =
                    prefix.chunk_by(|a, b| is_text(a) == is_text(b)).flat_map(|run| {
                        match run.len() > 2 && is_text(&run[0]) {
                            true => vec![self.quoted(&String::from_utf8_lossy(run))],
                            false => run.iter().map(u8::to_string).collect(),
                        }
                    });
                parts.push(self.joined(runs.collect(), ", "));
            }
        }
        if let Some(max) = max.filter(|max| *max > min && *max - min <= SHORT_BITS) {
            parts.push(format!("_:{size}..{}", size + max - min));
            return format!("<<{}>>", parts.join(", "));
        }
        parts.extend((size > 0).then(|| format!("_:{size}")));
        match (step, parts.is_empty()) {
            (0, _) => {}
            (1, true) => return "bitstring()".into(),
            (8, _) => parts.push("_/binary".into()),
            (1, false) => parts.push("_/bitstring".into()),
            _ => parts.push(format!("_:_*{step}")),
        }
        format!("<<{}>>", parts.join(", "))
    }
}

fn has_variable(sketch: &Sketch) -> bool {
    matches!(sketch, Sketch::Variable(_))
}

/// Erlang's order of terms, as far as the outermost constructor and tag.
fn rank(sketch: &Sketch) -> (u8, &'static str) {
    let tag = |first: Option<&Sketch>| match first {
        Some(Sketch::Atom(tag)) => Atom::as_str(*tag),
        _ => "",
    };
    match sketch {
        Sketch::Int(..) => (0, ""),
        Sketch::Float(..) => (1, ""),
        Sketch::Atom(_) | Sketch::AnyAtom => (2, tag(Some(sketch))),
        Sketch::Tuple(elements) => (4, tag(elements.first())),
        Sketch::Map { .. } => (5, ""),
        Sketch::Nil => (6, ""),
        Sketch::Cons(..) | Sketch::List(_) => (7, ""),
        Sketch::Bits { .. } => (8, ""),
        _ => (3, ""),
    }
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    fn atom(name: &str) -> Sketch {
        Sketch::Atom(Atom::new(name))
    }

    fn list(numbers: impl DoubleEndedIterator<Item = i128>) -> Sketch {
        let int = |n| Box::new(Sketch::Int(Some(n), Some(n)));
        numbers.rfold(Sketch::Nil, |tail, n| Sketch::Cons(int(n), Box::new(tail)))
    }

    #[test]
    fn a_recursive_type_gets_a_name() {
        let succ = Sketch::Tuple(vec![atom("succ"), Sketch::Again(7)]);
        let body = Sketch::Union(vec![Sketch::Tuple(vec![atom("zero")]), succ]);
        let nat = Sketch::Recursive(7, Box::new(body));
        let pair = Sketch::Tuple(vec![nat.clone(), nat]);
        assert_eq!(show(&pair, None), "{t1(), t1()} where t1() :: {succ, t1()} | {zero}");
    }

    #[test]
    fn strings_are_strings_and_numbers_are_numbers() {
        assert_eq!(show(&list("a\"\n".bytes().map(i128::from)), None), r#""a\"\n""#);
        assert_eq!(show(&list([1, 27].into_iter()), None), "[1, 27]");
        let bits = Sketch::Bits { prefix: b"GET".to_vec(), min: 24, step: 8, max: None };
        assert_eq!(show(&bits, None), r#"<<"GET", _/binary>>"#);
        assert_eq!(show(&Sketch::Float(Some(1e30), Some(1e30)), None), "1.0e30");
    }

    #[test]
    fn unions_use_erlangs_aliases() {
        let members =
            vec![atom("true"), Sketch::Float(None, None), atom("false"), Sketch::Int(None, None)];
        assert_eq!(show(&Sketch::Union(members), None), "number() | boolean()");
    }

    #[test]
    fn a_long_type_is_cut() {
        let text = Printer::new(None).print_within(&list(0..1000), 30);
        assert_eq!(text, "[0, 1, 2, 3, 4, 5, 6, 7, ...]");
    }
}
