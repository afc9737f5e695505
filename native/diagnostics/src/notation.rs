//! Writes a [`TypeTree`] in Erlang's own notation: records as records, strings as strings, and a
//! recursive type by a name whose definition follows, or in a sentence by its outermost level.

mod literals;
mod names;
mod shapes;

use falsify_engine::{TreeField, TypeTree};
use falsify_lambda::Atom;
use falsify_lambda::module::Module;
use falsify_lambda::value::Value;
use rustc_hash::FxHashSet;

use self::literals::{
    character, character_literal, integers, integers_in_words, is_printable, looks_like_text,
};
use self::names::TypeName;
pub(crate) use self::shapes::{deep_list_name, is_character, is_empty, is_iodata, members};

/// A bitstring's longest size is shown if it is at most this much more than its shortest.
const SHORT_BITS: u64 = 1 << 16;

/// The text of one tree in full, with `where` and its recursive types if it has any.
pub fn show(tree: &TypeTree, module: Option<&Module>) -> String {
    let mut printer = Printer::new(module);
    let text = printer.print(tree);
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

/// Prints trees that share their names for recursive types.
pub struct Printer<'a> {
    /// Whose records to use.
    modules: Vec<&'a Module>,
    named: Vec<TypeTree>,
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

    /// Whether the tree prints in `width` characters with nothing left out.
    pub fn fits(&self, tree: &TypeTree, width: usize) -> bool {
        self.trial().print(tree).chars().count() <= width
    }

    /// Whether it is written with a bar, and so needs brackets inside a list or beside an operator.
    pub(crate) fn is_choice(&self, tree: &TypeTree) -> bool {
        matches!(tree, TypeTree::Union(members) if self.trial().alternatives(members).len() > 1)
    }

    /// The one name that it is written as, if there is one.
    pub(crate) fn name(&self, tree: &TypeTree) -> Option<TypeName> {
        match tree {
            TypeTree::Recursive(_, body) if self.is_prose() => self.name(body),
            TypeTree::Union(members) => match self.trial().alternatives(members)[..] {
                [Alternative::Named(name)] => Some(name),
                _ => None,
            },
            _ => TypeName::of(tree, self.register),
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
    pub fn print_within(&mut self, tree: &TypeTree, width: usize) -> String {
        let known = self.named.len();
        let mut text = String::new();
        for limits in [(16, 64), (16, 12), (6, 12), (4, 8), (3, 8), (3, 5), (2, 8), (2, 4), (1, 4)]
        {
            self.named.truncate(known);
            self.definitions.truncate(known);
            (self.depth, self.breadth) = limits;
            text = self.print(tree);
            let parts = self.definitions[known..].iter().chain([&text]);
            if parts.map(|part| part.chars().count()).max() <= Some(width) {
                break;
            }
        }
        (self.depth, self.breadth) = (usize::MAX, usize::MAX);
        text
    }

    pub fn print(&mut self, tree: &TypeTree) -> String {
        if let Some(name) = TypeName::of(tree, self.register) {
            return name.spelling().into();
        }
        match tree {
            TypeTree::Any => "term()".into(),
            TypeTree::Union(members) => self.union(members),
            TypeTree::Except(members) if members.is_empty() => "term()".into(),
            TypeTree::Except(members) if self.is_prose() => {
                format!("(anything but {})", self.union(members))
            }
            TypeTree::Except(members) => format!("(not {})", self.union(members)),
            TypeTree::Atom(atom) => atom.to_string(),
            TypeTree::AnyAtom => TypeName::Atom.spelling().into(),
            TypeTree::Int(Some(low), Some(high))
                if low == high && self.characters.contains(low) =>
            {
                character_literal(*low)
            }
            TypeTree::Int(low, high) if self.is_prose() => integers_in_words(*low, *high),
            TypeTree::Int(low, high) => integers(*low, *high),
            TypeTree::Float(Some(low), Some(high)) if low == high => Value::Float(*low).to_string(),
            TypeTree::Float(..) => TypeName::Float.spelling().into(),
            TypeTree::Bits { prefix, min, step, max } => self.bits(prefix, *min, *step, *max),
            TypeTree::Pid => "pid()".into(),
            TypeTree::Port => "port()".into(),
            TypeTree::Reference => "reference()".into(),
            TypeTree::Nil => TypeName::Nil.spelling().into(),
            TypeTree::Cons(..) => self.cells(tree),
            TypeTree::List(element) => format!("list({})", self.part(element)),
            TypeTree::AnyTuple => TypeName::Tuple.spelling().into(),
            TypeTree::Tuple(elements) => self.tuple(elements),
            TypeTree::Map { fields, rest } => self.map(fields, rest.as_deref()),
            TypeTree::Fun(None) => "fun()".into(),
            TypeTree::Fun(Some(n)) if self.is_prose() => format!("fun/{n}"),
            TypeTree::Fun(Some(n)) => format!("fun(({}) -> _)", vec!["_"; *n as usize].join(", ")),
            TypeTree::Recursive(_, body) if self.is_prose() => self.print(body),
            TypeTree::Again(_) if self.is_prose() => "...".into(),
            TypeTree::Recursive(number, body) => self.recursive(tree, *number, body),
            TypeTree::Again(number) => match self.open.iter().rfind(|(n, _)| n == number) {
                Some((_, at)) => format!("t{}()", at + 1),
                None => "_".into(),
            },
            TypeTree::Variable(name) => name.as_str().into(),
        }
    }

    /// A tree inside another.
    fn part(&mut self, tree: &TypeTree) -> String {
        let nested = matches!(
            tree,
            TypeTree::Cons(..) | TypeTree::List(_) | TypeTree::Tuple(_) | TypeTree::Map { .. }
        );
        match tree {
            TypeTree::Any => "_".into(),
            _ if self.depth <= 1 && nested => "...".into(),
            _ => {
                let depth = self.depth;
                self.depth = depth.saturating_sub(1);
                let text = self.print(tree);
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

    fn parts<'s>(&mut self, all: impl IntoIterator<Item = &'s TypeTree>) -> String {
        let shown = all.into_iter().take(self.breadth.saturating_add(2));
        let parts = shown.map(|tree| self.part(tree)).collect();
        self.joined(parts, ", ")
    }

    fn union(&mut self, members: &[TypeTree]) -> String {
        let alternatives = self.alternatives(members);
        self.either(alternatives)
    }

    fn either(&self, alternatives: Vec<Alternative>) -> String {
        let text = |alternative| match alternative {
            Alternative::Named(name) => name.spelling().into(),
            Alternative::Spelt(text) => text,
        };
        let parts: Vec<String> = alternatives.into_iter().map(text).collect();
        match parts.is_empty() {
            true if self.is_prose() => "no value".into(),
            true => "none()".into(),
            false => self.joined(parts, " | "),
        }
    }

    /// The members in order, each once, with one name for those that have one together.
    fn alternatives(&mut self, members: &[TypeTree]) -> Vec<Alternative> {
        // Atoms come in an order that is stable but means nothing to a reader.
        let mut members: Vec<&TypeTree> = members.iter().collect();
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

    fn recursive(&mut self, whole: &TypeTree, number: u32, body: &TypeTree) -> String {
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

    fn cells(&mut self, mut rest: &TypeTree) -> String {
        let mut elements = Vec::new();
        while let TypeTree::Cons(head, tail) = rest {
            elements.push(&**head);
            rest = tail;
        }
        let start: String = elements.iter().map_while(|element| character(element)).collect();
        let length = start.chars().count();
        if self.is_prose() && (4..elements.len()).contains(&length) && looks_like_text(&start) {
            let more = elements[length..].iter().rfold(rest.clone(), |tail, head| {
                TypeTree::Cons(Box::new((*head).clone()), Box::new(tail))
            });
            return format!("{} ++ {}", self.quoted(&start), self.part(&more));
        }
        let text: Option<String> = elements.iter().map(|element| character(element)).collect();
        match (text, rest) {
            (Some(text), TypeTree::Nil) if looks_like_text(&text) => self.quoted(&text),
            (Some(text), _) if text.len() > 1 && looks_like_text(&text) => {
                format!("{} ++ {}", self.quoted(&text), self.part(rest))
            }
            (Some(text), _) if self.is_prose() && text.chars().all(|c| c.is_ascii_graphic()) => {
                let first = text.chars().next().map_or(0, u32::from);
                format!("[{} | {}]", character_literal(first.into()), self.cells_parts(vec![rest]))
            }
            (_, TypeTree::Nil) => format!("[{}]", self.cells_parts(elements)),
            (_, TypeTree::List(element)) if elements == [&**element] => {
                format!("[{}, ...]", self.part(element))
            }
            _ => format!("[{} | {}]", self.cells_parts(elements), self.cells_parts(vec![rest])),
        }
    }

    /// In a list, the bar of a union needs brackets.
    fn cells_parts(&mut self, mut elements: Vec<&TypeTree>) -> String {
        elements.truncate(self.breadth.saturating_add(2));
        let parts = elements.into_iter().map(|element| self.bracketed(element)).collect();
        self.joined(parts, ", ")
    }

    /// A part, in brackets if it is written with a bar. Asking that first would print each level of a
    /// nested list twice as often as the one above it.
    fn bracketed(&mut self, tree: &TypeTree) -> String {
        let (TypeTree::Union(members), None) = (tree, TypeName::of(tree, self.register)) else {
            return self.part(tree);
        };
        let depth = self.depth;
        self.depth = depth.saturating_sub(1);
        let alternatives = self.alternatives(members);
        self.depth = depth;
        match alternatives.len() {
            0 | 1 => self.either(alternatives),
            _ => format!("({})", self.either(alternatives)),
        }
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

    fn tuple(&mut self, elements: &[TypeTree]) -> String {
        if let [TypeTree::Atom(tag), values @ ..] = elements
            && let Some(record) = (self.modules.iter())
                .filter_map(|module| module.declarations.records.get(tag))
                .find(|record| record.fields.len() == values.len())
        {
            let fields = record.fields.iter().zip(values).filter(|(_, v)| **v != TypeTree::Any);
            let fields: Vec<_> = fields.filter(|_| !self.bare_records).collect();
            let parts =
                fields.into_iter().map(|(f, v)| format!("{} = {}", f.name, self.part(v))).collect();
            return format!("#{tag}{{{}}}", self.joined(parts, ", "));
        }
        format!("{{{}}}", self.parts(elements))
    }

    fn map(&mut self, fields: &[TreeField], rest: Option<&(TypeTree, TypeTree)>) -> String {
        let open = matches!(rest, Some((TypeTree::Any, TypeTree::Any)));
        let exact = rest.is_none() && fields.iter().all(|f| f.required || is_empty(&f.value));
        let mut fields: Vec<&TreeField> = fields.iter().collect();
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

fn has_variable(tree: &TypeTree) -> bool {
    matches!(tree, TypeTree::Variable(_))
}

/// Erlang's order of terms, as far as the outermost constructor and tag.
fn rank(tree: &TypeTree) -> (u8, &'static str) {
    let tag = |first: Option<&TypeTree>| match first {
        Some(TypeTree::Atom(tag)) => Atom::as_str(*tag),
        _ => "",
    };
    match tree {
        TypeTree::Int(..) => (0, ""),
        TypeTree::Float(..) => (1, ""),
        TypeTree::Atom(_) | TypeTree::AnyAtom => (2, tag(Some(tree))),
        TypeTree::Tuple(elements) => (4, tag(elements.first())),
        TypeTree::Map { .. } => (5, ""),
        TypeTree::Nil => (6, ""),
        TypeTree::Cons(..) | TypeTree::List(_) => (7, ""),
        TypeTree::Bits { .. } => (8, ""),
        _ => (3, ""),
    }
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    fn atom(name: &str) -> TypeTree {
        TypeTree::Atom(Atom::new(name))
    }

    fn list(numbers: impl DoubleEndedIterator<Item = i128>) -> TypeTree {
        let int = |n| Box::new(TypeTree::Int(Some(n), Some(n)));
        numbers.rfold(TypeTree::Nil, |tail, n| TypeTree::Cons(int(n), Box::new(tail)))
    }

    #[test]
    fn a_recursive_type_gets_a_name() {
        let succ = TypeTree::Tuple(vec![atom("succ"), TypeTree::Again(7)]);
        let body = TypeTree::Union(vec![TypeTree::Tuple(vec![atom("zero")]), succ]);
        let nat = TypeTree::Recursive(7, Box::new(body));
        let pair = TypeTree::Tuple(vec![nat.clone(), nat]);
        assert_eq!(show(&pair, None), "{t1(), t1()} where t1() :: {succ, t1()} | {zero}");
    }

    #[test]
    fn strings_are_strings_and_numbers_are_numbers() {
        assert_eq!(show(&list("a\"\n".bytes().map(i128::from)), None), r#""a\"\n""#);
        assert_eq!(show(&list([1, 27].into_iter()), None), "[1, 27]");
        let bits = TypeTree::Bits { prefix: b"GET".to_vec(), min: 24, step: 8, max: None };
        assert_eq!(show(&bits, None), r#"<<"GET", _/binary>>"#);
        assert_eq!(show(&TypeTree::Float(Some(1e30), Some(1e30)), None), "1.0e30");
    }

    #[test]
    fn unions_use_erlangs_aliases() {
        let members = vec![
            atom("true"),
            TypeTree::Float(None, None),
            atom("false"),
            TypeTree::Int(None, None),
        ];
        assert_eq!(show(&TypeTree::Union(members), None), "number() | boolean()");
    }

    #[test]
    fn a_long_type_is_cut() {
        let text = Printer::new(None).print_within(&list(0..1000), 30);
        assert_eq!(text, "[0, 1, 2, 3, 4, 5, 6, 7, ...]");
    }
}
