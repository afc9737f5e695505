//! Does a task, and turns its result into Erlang terms.

use std::time::Instant;

use falsify_compare::{self as compare, read_dialyzer_output};
use falsify_diagnostics::Report;
use falsify_diagnostics::render::{self, Detail, Format, Style};
use falsify_driver::check;
use falsify_project::{Error, Settings};
use rustler::types::atom;
use rustler::{Atom, Encoder, Env, Term};
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::request::{Layout, Task};

/// Plain data. As a term, its keys are atoms, its strings binaries and its `null` is `undefined`.
pub struct Answer(Value);

pub fn compute(settings: &Settings, task: &Task) -> Result<Answer, Error> {
    let start = Instant::now();
    Ok(Answer(match task {
        Task::Report => json!(check(settings)?),
        Task::Warnings => warnings(&check(settings)?),
        Task::Render(layout) => {
            let format = Format::from_name(&layout.format);
            let format = format.ok_or_else(|| no_format(layout, &Format::NAMES))?;
            let report = check(settings)?;
            let detail = if layout.verbose { Detail::Verbose } else { Detail::Brief };
            json!({
                "text": render::render(&report, format, &style(settings, layout)),
                "closing": render::closing(&report, start.elapsed(), detail),
                "status": report.exit_status(),
            })
        }
        Task::Compare(layout, output, seconds) => {
            let format = compare::Format::from_name(&layout.format);
            let format = format.ok_or_else(|| no_format(layout, &compare::Format::NAMES))?;
            let mut run = read_dialyzer_output(&output.text()).map_err(Error::Usage)?;
            run.seconds = Some(*seconds);
            let comparison = compare::with_saved_run(settings, run)?;
            json!({
                "text": comparison.render(format, &style(settings, layout)),
                "closing": "",
                "status": comparison.exit_status(),
            })
        }
    }))
}

fn warnings(report: &Report) -> Value {
    let findings = (report.findings.iter()).map(|f| {
        json!([f.dialyzer_tag.name(), f.file, f.line, f.column, f.kind, f.wording.dialyzer])
    });
    let problems = (report.problems.iter())
        .map(|p| json!(["warn_unknown", p.file, p.line, p.column, "problem", p.message]));
    findings.chain(problems).collect()
}

fn style(settings: &Settings, layout: &Layout) -> Style {
    Style { color: layout.color, width: layout.width, root: settings.root.clone() }
}

fn no_format(layout: &Layout, names: &[&str]) -> Error {
    Error::Usage(format!("there is no format {}; choose from {}", layout.format, names.join(", ")))
}

impl Encoder for Answer {
    fn encode<'a>(&self, env: Env<'a>) -> Term<'a> {
        encode(&self.0, env)
    }
}

rustler::atoms!(refused, internal);

impl Encoder for Failure {
    fn encode<'a>(&self, env: Env<'a>) -> Term<'a> {
        match self {
            Failure::Refused(why) => (refused(), why).encode(env),
            Failure::Internal(why) => (internal(), why).encode(env),
        }
    }
}

/// The depth and the keys are those of the report's own structure, whatever the input.
fn encode<'a>(value: &Value, env: Env<'a>) -> Term<'a> {
    match value {
        Value::Null => atom::undefined().encode(env),
        Value::Bool(truth) => truth.encode(env),
        Value::Number(number) => match number.as_i64() {
            Some(integer) => integer.encode(env),
            None => number.as_f64().encode(env),
        },
        Value::String(text) => text.encode(env),
        Value::Array(items) => items.iter().map(|v| encode(v, env)).collect::<Vec<_>>().encode(env),
        Value::Object(fields) => fields.iter().fold(Term::map_new(env), |map, (key, value)| {
            let key = Atom::from_str(env, key).expect("a field's name is a short word");
            map.map_put(key, encode(value, env)).expect("this is a map")
        }),
    }
}
