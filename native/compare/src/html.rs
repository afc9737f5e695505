//! A comparison as one page that needs no other file, no script and no network.

use falsify_diagnostics::render::{Style, place, printable};
use falsify_diagnostics::{Finding, Sources, counted};

use crate::Comparison;
use crate::causes::RootWarning;
use crate::pairing::Row;
use crate::terminal::cut;

/// The lines shown before and after a fault, and the characters shown of each.
const CONTEXT: u32 = 2;
const LINE_WIDTH: usize = 240;

const NOTHING: &str = r#"<p class="nothing">Nothing.</p>"#;

pub(crate) fn render(comparison: &Comparison, style: &Style) -> String {
    let mut sources = Sources::new(style.root.as_deref());
    let (mut tiles, mut sections) = (String::new(), String::new());
    for (title, rows) in comparison.groups() {
        let (id, count) = (title.to_lowercase().replace(' ', "-"), rows.len());
        let cards: String = rows.iter().map(|row| card(row, &mut sources)).collect();
        let cards = if rows.is_empty() { NOTHING } else { &cards };
        tiles += &format!(r##"<a class="{id}" href="#{id}"><b>{count}</b>{title}</a>"##);
        sections += &format!(
            "<section id=\"{id}\" class=\"{id}\"><h2>{title} ({count})</h2>\n{cards}</section>\n"
        );
    }
    let remarks = escape(&comparison.remarks().join(" "));
    let problems: String = (comparison.problems.iter())
        .map(|p| {
            format!(
                "<li><code>{}</code> {}</li>",
                escape(&place(&p.file, p.line, p.column)),
                escape(&p.message)
            )
        })
        .collect();
    let problems = match problems.is_empty() {
        true => problems,
        false => format!("<section><h2>Not read in full</h2><ul>{problems}</ul></section>\n"),
    };
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>falsify and Dialyzer, side by side</title>
<style>
{css}</style>
</head>
<body>
<h1>falsify and Dialyzer, side by side</h1>
<p>{remarks}</p>
<nav>{tiles}</nav>
{problems}{sections}</body>
</html>
"#,
        css = include_str!("page.css")
    )
}

fn card(row: &Row, sources: &mut Sources) -> String {
    let (file, line, column) = row.place();
    let side = |name: &str, parts: String| {
        format!("<div><h4>{name}</h4>{}</div>", if parts.is_empty() { NOTHING } else { &parts })
    };
    format!(
        "<article><h3>{}</h3>{}<div class=\"sides\">{}{}</div></article>\n",
        escape(&place(file, line, column)),
        excerpt(row, sources.lines(file)),
        side("falsify", row.falsify.iter().map(finding).collect()),
        side("Dialyzer", row.dialyzer.iter().map(|each| cause(row, each)).collect()),
    )
}

fn excerpt(row: &Row, lines: &[String]) -> String {
    let (_, line, column) = row.place();
    let end = row
        .falsify
        .first()
        .filter(|f| f.end_line == line && f.end_column > column)
        .map(|f| f.end_column);
    let numbered = (1..).zip(lines).skip(line.saturating_sub(CONTEXT + 1) as usize);
    let shown = numbered.take_while(|(number, _)| *number <= line.saturating_add(CONTEXT));
    let rows = shown.map(|(number, text)| {
        let text = cut(text, LINE_WIDTH);
        let offset = |column: u32| {
            text.char_indices().nth(column as usize - 1).map_or(text.len(), |(at, _)| at)
        };
        let (class, code) = match end.filter(|_| column > 0) {
            _ if number != line => ("", escape(&text)),
            None => (r#" class="here""#, escape(&text)),
            Some(end) => {
                let (from, to) = (offset(column), offset(end));
                let [before, marked, after] =
                    [&text[..from], &text[from..to], &text[to..]].map(escape);
                (r#" class="here""#, format!("{before}<mark>{marked}</mark>{after}"))
            }
        };
        format!("<span{class}><i>{number}</i>{code}\n</span>")
    });
    let rows: String = rows.collect();
    if rows.is_empty() { rows } else { format!("<pre>{rows}</pre>") }
}

fn finding(finding: &Finding) -> String {
    let severity = finding.severity.name();
    let witness =
        finding.witness.iter().map(|call| format!("<p>Try: <code>{}</code></p>", escape(call)));
    let steps = finding.trace.iter().map(|step| (place(&step.file, step.line, 0), &*step.note));
    format!(
        r#"<p><span class="tag {severity}">{severity}: {}</span> {}</p>{}{}"#,
        finding.kind,
        escape(&finding.message),
        witness.collect::<String>(),
        folded("The path to the fault", steps)
    )
}

fn cause(row: &Row, cause: &RootWarning) -> String {
    let echoes = cause.echoes.iter().map(|echo| (row.relative_place(echo), &*echo.message));
    format!(
        r#"<p><span class="tag">{}</span> {}</p>{}"#,
        escape(&row.relative_place(&cause.warning)),
        escape(&cause.warning.message),
        folded(
            &format!("{} from the same cause", counted(cause.echoes.len(), "more warning")),
            echoes
        )
    )
}

/// A list of places with notes, which opens on a click.
fn folded<'a>(summary: &str, items: impl Iterator<Item = (String, &'a str)>) -> String {
    let items: String = items
        .map(|(place, note)| format!("<li><code>{}</code> {}</li>", escape(&place), escape(note)))
        .collect();
    if items.is_empty() {
        items
    } else {
        format!("<details><summary>{summary}</summary><ul>{items}</ul></details>")
    }
}

/// For text between tags. Users' text is never put in an attribute.
fn escape(text: &str) -> String {
    let pieces: Vec<_> = text.split('\t').map(printable).collect();
    pieces.join("\t").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
