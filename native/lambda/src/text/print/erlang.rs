//! Writes the terms that Erlang adds to the paper's.

use super::Printer;
use crate::term::{Comprehension, Endian, Prim, Qualifier, Receive, Segment, Term, Try};
use crate::text::words::{COLLECTIONS, ENDIANS, SEGMENTS, word};

impl Printer {
    pub(super) fn primitive(&mut self, prim: &Prim, operands: &[Term]) {
        match prim {
            Prim::Unknown => self.put("$unknown"),
            Prim::Call => self.put("$call"),
            Prim::Map => self.put("$map"),
            Prim::Record(tag) => {
                self.put("$record ");
                self.name(*tag);
            }
            Prim::Field { tag, size, index } => {
                self.put("$field ");
                self.name(*tag);
                self.put(format_args!(" {size} {index} "));
            }
            Prim::Update { tag, size, indices } => {
                self.put("$update ");
                self.name(*tag);
                self.put(format_args!(" {size} {indices:?} "));
            }
            Prim::MapUpdate(exact) => {
                self.put("$put [");
                self.commas(exact, |printer, exact| printer.put(if *exact { ":=" } else { "=>" }));
                self.put("] ");
            }
        }
        self.enclosed("(", operands, ")");
    }

    pub(super) fn segments<T>(&mut self, segments: &[Segment<T>], value: fn(&mut Self, &T)) {
        self.put("<<");
        self.commas(segments, |printer, segment| {
            printer.put(format_args!("{} ", word(&SEGMENTS, segment.kind)));
            value(printer, &segment.value);
            if let Some(size) = &segment.size {
                printer.put(" size ");
                printer.operand(size);
            }
            if segment.unit != 1 {
                printer.put(format_args!(" unit {}", segment.unit));
            }
            printer.put(if segment.signed { " signed" } else { "" });
            if segment.endian != Endian::Big {
                printer.put(format_args!(" {}", word(&ENDIANS, segment.endian)));
            }
        });
        self.put(">>");
    }

    pub(super) fn attempt(&mut self, attempt: &Try) {
        self.put("try ");
        self.closed(&attempt.body);
        if !attempt.clauses.is_empty() {
            self.put(" of ");
            self.clauses(&attempt.clauses);
        }
        self.put(" catch ");
        self.clauses(&attempt.handlers);
        if let Some(after) = &attempt.after {
            self.put(" after");
            self.body(after);
        }
    }

    pub(super) fn receive(&mut self, receive: &Receive) {
        self.put("receive ");
        self.clauses(&receive.clauses);
        if let Some((timeout, body)) = &receive.after {
            self.put(" after ");
            self.closed(timeout);
            self.put(" ->");
            self.body(body);
        }
    }

    pub(super) fn comprehension(&mut self, comprehension: &Comprehension) {
        self.put(format_args!("$for {} [", word(&COLLECTIONS, comprehension.collect)));
        self.commas(&comprehension.qualifiers, |printer, qualifier| match qualifier {
            Qualifier::Generate(generators) => {
                printer.joined(" && ", generators, |printer, generator| {
                    printer.put(if generator.strict { "strict " } else { "" });
                    printer.put(format_args!("{} ", word(&COLLECTIONS, generator.from)));
                    printer.pattern(&generator.pattern);
                    printer.put(" <- ");
                    printer.closed(&generator.source);
                });
            }
            Qualifier::Guard(test) => {
                printer.put("when ");
                printer.closed(test);
            }
            Qualifier::Filter(test) => {
                printer.put("if ");
                printer.closed(test);
            }
            Qualifier::Let(bindings) => {
                printer.put("let [");
                printer.commas(bindings, Self::binding);
                printer.put("]");
            }
        });
        self.enclosed("] (", &comprehension.yields, ")");
    }
}
