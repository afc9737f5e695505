//! List, bitstring and map comprehensions.

use falsify_lambda::term::{
    Binding, Collection, Comprehension, Generator, Pattern, Qualifier, Term, TermKind,
};

use super::builtins;
use super::expression::{Steps, after_steps, constructor};
use super::function::Translator;
use super::pattern::{Binder, Row};
use crate::ast::{self, Expr, ExprKind, GeneratorPattern, Template};

impl Translator<'_> {
    pub fn comprehension(&mut self, comprehension: &ast::Comprehension) -> TermKind {
        let mark = self.scope.enter_closure();
        let mut qualifiers = Vec::with_capacity(comprehension.qualifiers.len());
        for qualifier in &comprehension.qualifiers {
            let qualifier = match qualifier {
                ast::Qualifier::Generator(one) => self.generators(std::slice::from_ref(one)),
                ast::Qualifier::Zip(several) => self.generators(several),
                ast::Qualifier::Filter(filter) => self.filter(filter, &mut qualifiers),
            };
            qualifiers.push(qualifier);
        }
        let mut steps = Steps::new();
        let (collect, mut yields) = match &comprehension.template {
            Template::List(elements) => (Collection::List, self.operands(elements, &mut steps)),
            Template::Bits(element) => (Collection::Bits, self.operands([element], &mut steps)),
            Template::Map(fields) => {
                let parts = fields.iter().flat_map(|field| [&field.key, &field.value]);
                (Collection::Map, self.operands(parts, &mut steps))
            }
        };
        if yields.len() == 1 {
            yields = yields.pop().map(|only| after_steps(steps, only)).into_iter().collect();
        } else if !steps.is_empty() {
            qualifiers.push(Qualifier::Let(steps));
        }
        self.scope.leave_closure(mark);
        TermKind::Comprehension(Box::new(Comprehension { collect, qualifiers, yields }))
    }

    fn filter(&mut self, filter: &Expr, earlier: &mut Vec<Qualifier>) -> Qualifier {
        if builtins::is_guard_test(filter, self.attributes) {
            return Qualifier::Guard(self.guard_test(filter));
        }
        if let ExprKind::Match(pattern, value) = &filter.kind
            && self.attributes.assigning_qualifiers
        {
            let (span, value) = (filter.span, self.closed(value));
            let pattern = self.part(pattern, self.row(Binder::Head));
            return Qualifier::Let(vec![Binding { span, pattern, value }]);
        }
        let mut steps = Steps::new();
        let test = self.expr(filter, &mut steps);
        if !steps.is_empty() {
            earlier.push(Qualifier::Let(steps));
        }
        Qualifier::Filter(test)
    }

    fn generators(&mut self, generators: &[ast::Generator]) -> Qualifier {
        let sources: Vec<Term> = generators.iter().map(|g| self.closed(&g.source)).collect();
        let row = self.row(Binder::Head);
        let translate = |(generator, source): (&ast::Generator, Term)| {
            let (from, pattern) = self.generator_pattern(&generator.pattern, row);
            Generator { span: generator.span, from, strict: generator.strict, pattern, source }
        };
        Qualifier::Generate(generators.iter().zip(sources).map(translate).collect())
    }

    fn generator_pattern(&mut self, pattern: &GeneratorPattern, row: Row) -> (Collection, Pattern) {
        match pattern {
            GeneratorPattern::List(element) => (Collection::List, self.part(element, row)),
            GeneratorPattern::Bits(chunk) => {
                let pattern = match &chunk.kind {
                    ExprKind::Bits(segments) => self.segments_pattern(segments, row),
                    _ => self.illegal_pattern(chunk.span),
                };
                (Collection::Bits, pattern)
            }
            GeneratorPattern::Map(key, value) => {
                let (ctor, key) = constructor(std::slice::from_ref(key));
                let parts = key.iter().chain([value]).map(|part| self.part(part, row));
                (Collection::Map, Pattern::Con(ctor, parts.collect()))
            }
        }
    }
}
