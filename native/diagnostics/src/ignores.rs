//! What a module's own text asks not to hear: `% falsify:ignore` and `-dialyzer(...)`.

use falsify_engine::Kind;
use falsify_frontend::ast::FormKind;
use falsify_frontend::{Data, Ignore, Unit};
use falsify_lambda::module::Module;
use falsify_lambda::{Atom, Span, atom};

use crate::{Finding, FindingKind};

#[derive(Default)]
pub struct Ignores {
    /// Each comment, and whether its line is compiled: one in a skipped `-ifdef` cannot be stale.
    comments: Vec<(Ignore, bool)>,
    /// Dialyzer's options, each for one function or for the module.
    options: Vec<(Atom, Option<(Atom, u32)>)>,
}

impl Ignores {
    pub fn of(unit: &Unit) -> Ignores {
        let mut ignores = Ignores::default();
        for form in &unit.forms {
            if let FormKind::Attribute(name, value) = &form.kind
                && *name == atom!("dialyzer")
            {
                ignores.add_attribute(value);
            }
        }
        let compiled = |ignore: &Ignore| unit.forms.iter().any(|form| holds(form.span, ignore));
        ignores.comments =
            unit.ignores.iter().map(|ignore| (ignore.clone(), compiled(ignore))).collect();
        ignores
    }

    fn add_attribute(&mut self, value: &Data) {
        for item in flatten(value) {
            match (item, item.as_tuple()) {
                (Data::Atom(option), _) => self.options.push((*option, None)),
                (_, Some([options, functions])) => {
                    for option in flatten(options).into_iter().filter_map(Data::as_atom) {
                        let functions =
                            flatten(functions).into_iter().filter_map(Data::as_name_arity);
                        self.options.extend(functions.map(|function| (option, Some(function))));
                    }
                }
                _ => {}
            }
        }
    }

    /// Removes what is silenced, and gives a warning for each comment that silences nothing.
    pub fn apply(&self, module: &Module, findings: &mut Vec<Finding>) -> Vec<Finding> {
        let mut used = vec![false; self.comments.len()];
        findings.retain(|finding| {
            let mut silenced = self.options.iter().any(|option| covers(option, finding));
            for ((comment, _), used) in self.comments.iter().zip(&mut used) {
                let speaks = comment.target_line == finding.line
                    && *module.locate(comment.span).path == *finding.file
                    && (comment.kinds.is_empty()
                        || finding
                            .kinds()
                            .any(|kind| comment.kinds.iter().any(|it| it == kind.name())));
                *used |= speaks;
                silenced |= speaks;
            }
            !silenced
        });
        // Another module may need a comment that is in a header.
        let idle = self
            .comments
            .iter()
            .zip(used)
            .filter(|((comment, compiled), used)| !used && *compiled && comment.span.file == 0);
        idle.map(|((comment, _), _)| stale(comment, module)).collect()
    }
}

fn holds(span: Span, comment: &Ignore) -> bool {
    span.file == comment.span.file && (span.line..=span.end_line).contains(&comment.target_line)
}

fn flatten(value: &Data) -> Vec<&Data> {
    value.as_list().map_or_else(|| vec![value], |items| items.iter().flat_map(flatten).collect())
}

fn covers((option, function): &(Atom, Option<(Atom, u32)>), finding: &Finding) -> bool {
    let applies = function
        .is_none_or(|(name, arity)| name.as_str() == finding.function && arity == finding.arity);
    applies
        && match option.as_str() {
            "nowarn_function" => function.is_some(),
            "no_contracts" if finding.kind == Kind::SpecCall => true,
            "no_unused" => finding.kind == Kind::UnusedClause,
            option => finding.dialyzer_tag.is_turned_off_by(option),
        }
}

fn stale(comment: &Ignore, module: &Module) -> Finding {
    let is_unknown = |word: &&String| {
        !matches!(
            FindingKind::from_name(word),
            Some(FindingKind::Analysis(_) | FindingKind::LikelyCrash)
        )
    };
    let (label, help) = match comment.kinds.iter().find(is_unknown) {
        Some(word) => (
            format!("{word} is not a kind of finding"),
            "`falsify explain` lists the kinds, and a reason goes after a dash",
        ),
        None if comment.kinds.is_empty() => {
            ("its line has no finding".into(), "remove the comment")
        }
        None => (
            format!("its line has no {} finding", comment.kinds.join(" or ")),
            "remove the comment",
        ),
    };
    let function = module.functions().iter().find(|function| holds(function.span, comment));
    let Span { line, column, end_line, end_column, .. } = comment.span;
    Finding {
        file: module.locate(comment.span).path.to_string(),
        line,
        column,
        end_line,
        end_column,
        module: module.name.as_str().into(),
        function: function.map_or("", |function| function.name.as_str()).into(),
        arity: function.map_or(0, |function| function.arity),
        ..Finding::stale(
            FindingKind::StaleIgnore,
            "this falsify:ignore silences nothing",
            label,
            help,
        )
    }
}
