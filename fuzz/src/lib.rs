//! What the targets for Erlang and `.beam` input share.

use falsify_frontend::{DesugarOptions, Unit, desugar};

/// Checks that each span names a file, and then translates every function.
pub fn translate(unit: Unit) {
    let spans = unit.forms.iter().map(|form| form.span);
    for span in spans.chain(unit.problems.iter().map(|problem| problem.span)) {
        assert!(usize::from(span.file) < unit.files.len());
        assert!((span.line, span.column) <= (span.end_line, span.end_column) || span.line == 1);
    }
    desugar(unit, &DesugarOptions { eager: true, ..DesugarOptions::default() });
}
