//! SARIF 2.1.0, for code scanning services.

use serde_json::{Value, json};

use crate::{Finding, Report, explain};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub(super) fn log(report: &Report) -> Value {
    let mut kinds: Vec<&str> = report.findings.iter().map(|f| f.kind.name()).collect();
    kinds.sort_unstable();
    kinds.dedup();
    let notifications = report.problems.iter().map(|problem| {
        let place = location(&problem.file, [problem.line, problem.column, 0, 0]);
        json!({"level": "error", "message": message(&problem.message), "locations": [place]})
    });
    let results = report.findings.iter().map(|finding| result(finding, &kinds));
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "falsify",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": kinds.iter().map(|kind| rule(kind)).collect::<Vec<_>>(),
            }},
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": report.problems.is_empty(),
                "toolExecutionNotifications": notifications.collect::<Vec<_>>(),
            }],
            "results": results.collect::<Vec<_>>(),
        }],
    })
}

fn rule(kind: &str) -> Value {
    let Some(page) = explain::find(kind) else { return json!({"id": kind}) };
    json!({"id": kind, "shortDescription": {"text": page.summary()}, "help": {"text": page.text}})
}

fn result(finding: &Finding, kinds: &[&str]) -> Value {
    let related = finding.trace.iter().enumerate().map(|(id, step)| {
        let mut place =
            location(&step.file, [step.line, step.column, step.end_line, step.end_column]);
        place["id"] = id.into();
        place["message"] = message(&step.note);
        place
    });
    let region = [finding.line, finding.column, finding.end_line, finding.end_column];
    let mut result = json!({
        "ruleId": finding.kind,
        "ruleIndex": kinds.iter().position(|kind| *kind == finding.kind.name()),
        "level": finding.severity.name(),
        "message": message(&finding.message),
        "locations": [location(&finding.file, region)],
        "relatedLocations": related.collect::<Vec<_>>(),
    });
    if let Some(witness) = &finding.witness {
        result["properties"]["witness"] = json!(witness);
    }
    if let Some(reason) = &finding.reason {
        result["properties"]["reason"] = json!(reason);
    }
    if !finding.assumes.is_empty() {
        result["properties"]["assumes"] = json!(finding.assumes);
    }
    result
}

/// In SARIF `[text](target)` is a link, so brackets before a parenthesis are escaped.
fn message(text: &str) -> Value {
    json!({"text": text.replace("](", "\\](")})
}

fn location(file: &str, region: [u32; 4]) -> Value {
    let mut physical = json!({"artifactLocation": {"uri": uri(file)}});
    let names = ["startLine", "startColumn", "endLine", "endColumn"];
    for (name, number) in names.into_iter().zip(region).filter(|(_, n)| *n > 0 && region[0] > 0) {
        physical["region"][name] = number.into();
    }
    json!({"physicalLocation": physical})
}

fn uri(path: &str) -> String {
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    path.bytes().fold(scheme.to_owned(), |uri, byte| match byte {
        b'/' | b'.' | b'-' | b'_' | b'~' => uri + &char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => uri + &char::from(byte).to_string(),
        _ => format!("{uri}%{byte:02X}"),
    })
}
