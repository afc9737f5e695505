//! The values in a message: those that arrive, and those that would be taken.

use std::slice::from_ref as one;

use falsify_engine::type_tree::rows_overlap;
use falsify_engine::{Expected, Operation, TypeTree};
use falsify_lambda::module::Module;

use super::{Writer, focus, slips};
use crate::notation::{Printer, is_empty};

/// The characters that a value may take before the parts that agree are left out.
const PLAIN_WIDTH: usize = 64;
/// The characters that it may take then.
const WIDTH: usize = 110;
/// How many alternatives a message lists.
const ALTERNATIVES: usize = 6;

/// What is expected, as it is listed.
struct Alternatives {
    texts: Vec<String>,
    /// Whether one before the last has a guard, so that a bare comma would read as part of it.
    has_inner_guard: bool,
}

impl<'a> Writer<'a> {
    pub(super) fn value(&mut self, tree: &TypeTree) -> String {
        self.printer.print_within(tree, WIDTH)
    }

    /// A value, in outline if it is long.
    pub(super) fn short_value(&mut self, tree: &TypeTree) -> String {
        match self.printer.fits(tree, PLAIN_WIDTH) {
            true => self.value(tree),
            false => self.value(&focus::outline(tree)),
        }
    }

    /// What a declaration takes where it is given `got`: a type as it is, or if that is long, the
    /// outlines of the members that come closest.
    pub(super) fn declared_type(&mut self, got: &TypeTree, declared: &[&TypeTree]) -> String {
        self.printer.bare_records = self.declaration_step().is_some();
        let text = self.closest_members(got, declared);
        self.printer.bare_records = false;
        text
    }

    fn closest_members(&mut self, got: &TypeTree, declared: &[&TypeTree]) -> String {
        let whole = TypeTree::Union(declared.iter().copied().cloned().collect());
        let refuser = self.refuser();
        if self.printer.preferring(refuser, |printer| printer.fits(&whole, WIDTH)) {
            return self.printer.preferring(refuser, |printer| printer.print(&whole));
        }
        let mut members = declared.to_vec();
        members
            .sort_by_cached_key(|member| std::cmp::Reverse(slips::likeness(one(got), one(member))));
        let mut texts: Vec<String> = Vec::new();
        for member in members {
            let text = self.printer.preferring(refuser, |printer| {
                match printer.fits(member, PLAIN_WIDTH / 2) {
                    true => printer.print(member),
                    false => printer.print_within(&focus::outline(member), PLAIN_WIDTH),
                }
            });
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        if texts.len() > ALTERNATIVES + 1 {
            let more = texts.drain(ALTERNATIVES..).len();
            texts.push(format!("{more} more"));
        }
        texts.join(" | ")
    }

    /// Whether what is declared is best told of the part that disagrees: because it is long, or
    /// because that part is in a record, whose fields have declarations of their own.
    pub(super) fn is_told_in_part(&self) -> bool {
        let at = self.culprit().unwrap_or(0);
        let column = self.finding.fault.expected.iter().filter_map(|e| e.row.get(at)).cloned();
        let path = self.difference().map(|difference| difference.path).unwrap_or_default();
        path.iter().any(|&step| self.field_at(step).is_some())
            || !self.printer.fits(&TypeTree::Union(column.collect()), WIDTH)
    }

    /// One value as it is, and several in brackets.
    pub(super) fn row(&mut self, trees: &[TypeTree]) -> String {
        row(&mut self.printer, trees)
    }

    /// A call's arguments, with the long ones in outline.
    pub(super) fn arguments(&mut self, trees: &[TypeTree]) -> String {
        let width = PLAIN_WIDTH / trees.len().clamp(1, 2);
        let short = |tree: &TypeTree| {
            if self.printer.fits(tree, width) { tree.clone() } else { focus::outline(tree) }
        };
        let shortened: Vec<TypeTree> = trees.iter().map(short).collect();
        self.row(&shortened)
    }

    pub(super) fn values(&mut self, trees: &[TypeTree]) -> String {
        values(&mut self.printer, trees)
    }

    /// The module whose code refuses the value.
    pub(super) fn refuser(&self) -> &'a Module {
        let last = self.finding.calls.iter().rev().find_map(|call| call.callee);
        let function = super::declaring(&self.finding.fault.operation).or(last);
        function.and_then(|function| self.program.module(function.module)).unwrap_or(self.module)
    }

    /// Which of several values is at fault, where one alone is.
    pub(super) fn culprit(&self) -> Option<usize> {
        let fault = &self.finding.fault;
        fault.culprit.filter(|&at| fault.got.len() > 1 && at < fault.got.len())
    }

    /// One of the values that arrive. A long one is cut down to the part that disagrees.
    pub(super) fn got(&mut self, at: usize) -> String {
        let tree = self.focused(at);
        self.value(&tree)
    }

    pub(super) fn got_row(&mut self) -> String {
        let row: Vec<TypeTree> =
            (0..self.finding.fault.got.len()).map(|at| self.focused(at)).collect();
        self.row(&row)
    }

    fn focused(&self, at: usize) -> TypeTree {
        let fault = &self.finding.fault;
        let Some(got) = fault.got.get(at) else { return TypeTree::Any };
        if self.printer.fits(got, PLAIN_WIDTH / fault.got.len().min(2)) {
            return got.clone();
        }
        let column: Vec<&TypeTree> = fault.expected.iter().filter_map(|e| e.row.get(at)).collect();
        focus::focus(got, &column)
    }

    pub(super) fn operand(&mut self, at: usize) -> String {
        let focused = self.focused(at);
        match self.finding.fault.got.get(at) {
            Some(TypeTree::Any) => "_".into(),
            _ if self.printer.is_choice(&focused) => format!("({})", self.value(&focused)),
            _ => self.value(&focused),
        }
    }

    /// What is expected, in one column or in whole rows. `None` if that says nothing.
    pub(super) fn alternatives(&mut self, column: Option<usize>) -> Option<String> {
        let Alternatives { mut texts, has_inner_guard } = self.each_alternative(column)?;
        let last = texts.pop()?;
        Some(match (texts.is_empty(), has_inner_guard) {
            (true, _) => last,
            (_, true) => format!("{}, or {last}", texts.join(", or ")),
            (_, false) => format!("{} or {last}", texts.join(", ")),
        })
    }

    /// The same with a noun for a plain type: "a number".
    pub(super) fn alternatives_in_words(&mut self, column: Option<usize>) -> Option<String> {
        if let [only] = &self.finding.fault.expected[..]
            && let Some([tree]) = part(&only.row, column)
            && let Some(name) = self.printer.name(tree)
        {
            return Some(name.noun().into());
        }
        self.alternatives(column)
    }

    /// The same as a union, as Dialyzer would write it.
    pub(super) fn expected_type(&mut self, column: Option<usize>) -> Option<String> {
        let texts = self.each_alternative(column)?.texts;
        (!texts.is_empty()).then(|| texts.join(" | "))
    }

    fn each_alternative(&mut self, column: Option<usize>) -> Option<Alternatives> {
        let fault = &self.finding.fault;
        let got = part(&fault.got, column)?;
        let mut rows: Vec<(&[TypeTree], Option<String>)> = Vec::new();
        for expected in fault.expected.iter() {
            let row = part(&expected.row, column).filter(|row| !row.is_empty())?;
            // A pattern that nothing can match has no terms to show.
            if row.iter().any(|s| is_empty(s) || focus::any_part(s, &has_empty_part)) {
                continue;
            }
            match (row, &fault.operation) {
                ([TypeTree::Union(members)], Operation::Callback(_)) => {
                    rows.extend(members.chunks(1).map(|member| (member, None)));
                }
                _ => rows.push((row, self.refusing_guard(expected, got, row))),
            }
        }
        // What comes closest to the value goes first, if the end will be cut off.
        if rows.len() > ALTERNATIVES {
            rows.sort_by_cached_key(|(row, _)| std::cmp::Reverse(slips::likeness(got, row)));
        }
        let mut kept: Vec<(&[TypeTree], Option<String>)> = Vec::new();
        let mut more = 0;
        for (row, guard) in rows {
            let is_new = !kept.iter().any(|(other, known)| *known == guard && alike(row, other));
            match is_new && kept.len() == ALTERNATIVES {
                true => more += 1,
                false => kept.extend(is_new.then_some((row, guard))),
            }
        }

        let before_last = if more > 0 { kept.len() } else { kept.len().saturating_sub(1) };
        let has_inner_guard = kept[..before_last].iter().any(|(_, guard)| guard.is_some());
        let mut texts = self.printer.preferring(self.refuser(), |printer| {
            let text = |(trees, guard): (&[TypeTree], Option<String>)| match guard {
                Some(guard) => format!("{} when {guard}", row(printer, trees)),
                None => row(printer, trees),
            };
            kept.into_iter().map(text).collect::<Vec<String>>()
        });
        texts.extend((more > 0).then(|| format!("{more} more")));
        Some(Alternatives { texts, has_inner_guard })
    }

    /// The guard of a clause whose patterns would take the values.
    fn refusing_guard(
        &self,
        expected: &Expected,
        got: &[TypeTree],
        row: &[TypeTree],
    ) -> Option<String> {
        let dead = matches!(self.finding.fault.operation, Operation::Clause | Operation::Covered);
        let head = expected.guarded.as_ref().filter(|_| !dead && rows_overlap(got, row))?;
        Some(self.guard(head).unwrap_or("its guard holds".into()))
    }
}

fn has_empty_part(tree: &TypeTree) -> bool {
    match tree {
        TypeTree::Tuple(parts) => parts.iter().any(is_empty),
        TypeTree::Cons(head, tail) => is_empty(head) || is_empty(tail),
        _ => false,
    }
}

fn part(row: &[TypeTree], column: Option<usize>) -> Option<&[TypeTree]> {
    column.map_or(Some(row), |at| row.get(at..=at))
}

/// Whether two rows differ only in the names of their variables.
fn alike(a: &[TypeTree], b: &[TypeTree]) -> bool {
    let same = |pair: (&TypeTree, &TypeTree)| match pair {
        (TypeTree::Any | TypeTree::Variable(_), TypeTree::Any | TypeTree::Variable(_)) => true,
        (TypeTree::Tuple(xs), TypeTree::Tuple(ys)) => alike(xs, ys),
        (TypeTree::Cons(h, t), TypeTree::Cons(g, u)) => {
            alike(one(h), one(g)) && alike(one(t), one(u))
        }
        (x, y) => x == y,
    };
    a.len() == b.len() && a.iter().zip(b).all(same)
}

fn row(printer: &mut Printer, trees: &[TypeTree]) -> String {
    match trees {
        [one] => printer.print_within(one, WIDTH),
        _ => format!("({})", values(printer, trees)),
    }
}

fn values(printer: &mut Printer, trees: &[TypeTree]) -> String {
    let width = (WIDTH / trees.len().max(1)).max(40);
    let text = |tree: &TypeTree| match tree {
        TypeTree::Any => "_".into(),
        _ => printer.print_within(tree, width),
    };
    trees.iter().map(text).collect::<Vec<_>>().join(", ")
}
