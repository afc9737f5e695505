//! Where the checked code's functions, calls and clauses are: enough to tell what a position in
//! one of Dialyzer's warnings is part of.

use std::path::Path;
use std::sync::Arc;

use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::{Clause, Mfa, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Atom, Span};
use rustc_hash::FxHashMap;

use crate::warning::Warning;

#[derive(Default)]
pub struct Outline {
    pub functions: Vec<FunctionOutline>,
    /// Each file, headers too, with the functions that are written in it.
    files: FxHashMap<Arc<str>, Vec<usize>>,
    by_name: FxHashMap<Mfa, usize>,
}

pub struct FunctionOutline {
    pub name: Mfa,
    pub extent: Extent,
    /// The functions that it calls or makes a fun of, each with the line.
    pub calls: Vec<(Mfa, u32)>,
    /// Its own clauses, and those of each `case`, `if`, `try`, `receive` and fun in it.
    pub branchings: Vec<Branching>,
    /// Each comprehension, `andalso` and `orelse`: the compiler makes up clauses for them.
    pub derived: Vec<Extent>,
}

pub struct Branching {
    pub extent: Extent,
    pub heads: Vec<Extent>,
    pub bodies: Vec<Extent>,
}

/// A line and a column. Column 0 stands for anywhere on the line.
pub type Point = (u32, u32);

/// From one point to another, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent(pub Point, pub Point);

impl Extent {
    /// Compiled code gives no ends, so there an extent runs to the end of its line.
    pub fn new(start: Point, end: Point) -> Extent {
        let is_known = end > start && end.1 > 0;
        Extent(start, if is_known { (end.0, end.1 - 1) } else { (end.0.max(start.0), u32::MAX) })
    }

    fn of(span: Span) -> Extent {
        Extent::new((span.line, span.column), (span.end_line, span.end_column))
    }

    pub fn holds(self, point: Point) -> bool {
        match point {
            (line, 0) => (self.0.0..=self.1.0).contains(&line),
            _ => (self.0..=self.1).contains(&point),
        }
    }
}

impl Outline {
    /// Must be called on a large stack.
    pub fn add(&mut self, module: &Module) {
        for file in &module.files {
            self.files.entry(file.clone()).or_default();
        }
        for function in module.functions() {
            let shape = FunctionOutline::of(module.name, function);
            let file = module.locate(function.span).path;
            self.files.entry(file).or_default().push(self.functions.len());
            self.by_name.insert(shape.name, self.functions.len());
            self.functions.push(shape);
        }
    }

    /// The warnings that are in these files, in order and under the report's paths, and how many
    /// are elsewhere.
    pub fn place(&self, warnings: Vec<Warning>) -> (Vec<Warning>, usize) {
        let (mut placed, total) = (Vec::new(), warnings.len());
        let mut known = FxHashMap::default();
        for warning in warnings {
            let file =
                *known.entry(warning.file.clone()).or_insert_with(|| self.file(&warning.file));
            placed.extend(file.map(|file| Warning { file: file.into(), ..warning }));
        }
        let elsewhere = total - placed.len();
        placed.sort_unstable();
        placed.dedup();
        (placed, elsewhere)
    }

    /// The file that Dialyzer means by a path: of those with that name, the one whose folders
    /// agree for longest. It may have printed the name alone, or run in another checkout.
    fn file(&self, path: &str) -> Option<&str> {
        let path = path.replace('\\', "/");
        let agreement = |file: &str| {
            let pairs = Path::new(file).iter().rev().zip(Path::new(&path).iter().rev());
            pairs.take_while(|(ours, theirs)| ours == theirs).count()
        };
        let scored = self.files.keys().map(|file| (agreement(file), &**file));
        scored.filter(|(agreement, _)| *agreement > 0).max().map(|(_, file)| file)
    }

    pub fn position(&self, name: Mfa) -> Option<usize> {
        self.by_name.get(&name).copied()
    }

    /// The function that a warning is about. A `-spec` stands outside its function.
    pub fn function_of(&self, warning: &Warning) -> Option<usize> {
        let mut here = self.files.get(warning.file.as_str())?.iter().copied();
        match warning.subject() {
            Some((name, arity)) => here.find(|&at| {
                let function = self.functions[at].name;
                function.arity == arity && function.name.as_str() == name
            }),
            None => here.rfind(|&at| self.functions[at].extent.holds(warning.point())),
        }
    }
}

impl FunctionOutline {
    fn of(module: Atom, function: &Function) -> FunctionOutline {
        let mut shape = FunctionOutline {
            name: Mfa { module, name: function.name, arity: function.arity },
            extent: Extent::of(function.span),
            calls: Vec::new(),
            branchings: Vec::new(),
            derived: Vec::new(),
        };
        let Some(definition) = function.definition() else { return shape };
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            let Node::Term(term) = node else { return };
            let extent = Extent::of(term.span);
            if term.span.file == function.span.file {
                shape.extent.1 = shape.extent.1.max(extent.1);
            }
            shape.calls.extend(term.function_named(module).map(|callee| (callee, extent.0.0)));
            let mut branching = |clauses: &[Clause]| {
                let heads = clauses.iter().map(|clause| Extent::of(clause.span)).collect();
                let bodies = clauses.iter().map(|clause| Extent::of(clause.body.span)).collect();
                shape.branchings.push(Branching { extent, heads, bodies });
            };
            match &term.kind {
                TermKind::Match(matching) => branching(&matching.clauses),
                TermKind::Try(attempt) => branching(&attempt.clauses),
                TermKind::Receive(receive) => branching(&receive.clauses),
                TermKind::AndAlso(..) | TermKind::OrElse(..) | TermKind::Comprehension(_) => {
                    shape.derived.push(extent)
                }
                _ => {}
            }
        });
        shape
    }
}
