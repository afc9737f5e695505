//! Writes clauses and patterns.

use rustc_hash::FxHashSet;

use super::Printer;
use crate::term::{Binding, Clause, Literal, Pattern};

impl Printer {
    pub(super) fn binding(&mut self, binding: &Binding) {
        self.pattern(&binding.pattern);
        self.put(" =");
        self.body(&binding.value);
    }

    pub(super) fn clauses(&mut self, clauses: &[Clause]) {
        if clauses.is_empty() {
            return self.put("[]");
        }
        self.put("[");
        self.indent += 1;
        let mut seen = FxHashSet::default();
        for (index, clause) in clauses.iter().enumerate() {
            self.put(if index > 0 { "," } else { "" });
            self.line(if index > 0 { " " } else { "" });
            let mut first = clause.patterns.first();
            while let Some(Pattern::Both(left, _)) = first {
                first = Some(left);
            }
            // A match may not repeat a bare constructor.
            let repeated = matches!(first, Some(Pattern::Con(ctor, _)) if !seen.insert(*ctor));
            match &clause.patterns[..] {
                [Pattern::Con(ctor, parts)] => {
                    self.constructor(*ctor, parts, !repeated, Self::pattern)
                }
                [pattern] if repeated => self.parenthesised(pattern),
                patterns => self.commas(patterns, Self::pattern),
            }
            self.put(if clause.patterns.is_empty() { "" } else { " " });
            if !clause.guard.is_empty() {
                self.put("when ");
                self.joined("; ", &clause.guard, |printer, tests| match tests.is_empty() {
                    true => printer.put("'true'"),
                    false => printer.commas(tests, Self::closed),
                });
                self.put(" ");
            }
            self.put("->");
            self.body(&clause.body);
        }
        self.indent -= 1;
        self.line("");
        self.put("]");
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Wild => self.put("_"),
            Pattern::Bind(var) => self.variable(*var),
            Pattern::Same(var) => {
                self.put("^");
                self.variable(*var);
            }
            Pattern::Lit(literal) => self.literal(literal),
            Pattern::Con(ctor, parts) => self.constructor(*ctor, parts, true, Self::pattern),
            Pattern::List(elements, tail) => {
                let proper = **tail == Pattern::Lit(Literal::Nil);
                self.cells(elements, (!proper).then_some(tail), Self::pattern);
            }
            Pattern::Both(left, right) => {
                match **left {
                    Pattern::Both(..) => self.parenthesised(left),
                    _ => self.pattern(left),
                }
                self.put(" & ");
                self.pattern(right);
            }
            Pattern::Map(fields) => {
                self.put("#{");
                self.commas(fields, |printer, (key, value)| {
                    printer.closed(key);
                    printer.put(" := ");
                    printer.pattern(value);
                });
                self.put("}");
            }
            Pattern::Bits(segments) => self.segments(segments, Self::pattern),
            Pattern::Unknown(parts) => {
                self.put("$unknown(");
                self.commas(parts, Self::pattern);
                self.put(")");
            }
        }
    }

    fn parenthesised(&mut self, pattern: &Pattern) {
        self.put("(");
        self.pattern(pattern);
        self.put(")");
    }
}
