//! Reads what Dialyzer printed.
//!
//! The `dialyzer` command writes `file:line:column: message`, with or without the column, and may
//! indent the types of a message on the lines below. rebar3 writes a file's name, and under it
//! `Line 7 Column 3: message`. Either may hold colours, and lines that are no warnings.

use crate::warning::{Topic, Warning};

/// A run of Dialyzer, as far as its output tells.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SavedRun {
    pub warnings: Vec<Warning>,
    /// From the closing "done in 0m1.20s".
    pub seconds: Option<f64>,
}

/// Reads any text; fails if it is not the output of a run that came to its end.
pub fn read_dialyzer_output(text: &str) -> Result<SavedRun, String> {
    let text = without_colours(text.trim_start_matches('\u{feff}'));
    let mut run = SavedRun::default();
    let mut heading = "";
    let mut continues = false;
    let mut is_dialyzers = text.trim().is_empty();
    for line in text.lines().map(str::trim_end) {
        let listed = under_heading(heading, line);
        if let Some(seconds) = duration(line) {
            run.seconds = Some(seconds);
        } else if continues && line.starts_with([' ', '\t']) && listed.is_none() {
            if let Some(warning) = run.warnings.last_mut() {
                append(&mut warning.message, line.trim_start());
            }
            continue;
        } else if let Some(warning) = listed.or_else(|| with_file(line)) {
            // The compiler's own warnings come before Dialyzer's in rebar3's output.
            continues = !warning.message.starts_with("Warning: ");
            run.warnings.extend(continues.then_some(warning));
            continue;
        } else if let Some(reason) = failure(line) {
            return Err(format!("that run of Dialyzer failed: {reason}"));
        } else if is_source(line) {
            heading = line;
        }
        continues = false;
        is_dialyzers |= PROGRESS.iter().any(|phrase| line.contains(phrase));
    }
    if run.warnings.is_empty() && !is_dialyzers {
        return Err("this is not the output of `dialyzer` or `rebar3 dialyzer` \
                    (the --raw format is not read)"
            .into());
    }
    for warning in &mut run.warnings {
        warning.kind = Topic::of(&warning.message);
    }
    Ok(run)
}

/// What a run without warnings may consist of.
const PROGRESS: [&str; 4] =
    ["done (passed", "Unknown functions:", "Unknown types:", "Doing success typing analysis"];

fn failure(line: &str) -> Option<&str> {
    let openings = ["dialyzer: ", "===> Error in dialyzing apps: "];
    let compiling = line.strip_prefix("===> ").filter(|rest| rest.starts_with("Compiling "));
    (openings.iter().find_map(|opening| line.strip_prefix(opening)))
        .or(compiling.filter(|rest| rest.ends_with(" failed")))
}

/// `file:line: message` or `file:line:column: message`. The file may hold colons itself.
fn with_file(line: &str) -> Option<Warning> {
    let (place, message) = line.split_once(": ")?;
    let (rest, last) = place.rsplit_once(':')?;
    let last = last.parse().ok()?;
    let both = rest.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse().ok()?)));
    let (file, line, column) = both.map_or((rest, last, 0), |(file, line)| (file, line, last));
    // The first warning can share its line with the progress message.
    let file = file.rsplit_once("analysis...").map_or(file, |(_, file)| file).trim_start();
    is_source(file).then(|| warning(file, line, column, message))
}

/// `Line 7 Column 3: message`, `Line 7: message` or, from an older rebar3, `   7: message`.
fn under_heading(file: &str, line: &str) -> Option<Warning> {
    let (place, message) = line.split_once(": ")?;
    let (line, column) = match place.split_whitespace().take(5).collect::<Vec<_>>()[..] {
        ["Line", line, "Column", column] => (line, column),
        ["Line", line] | [line] => (line, "0"),
        _ => return None,
    };
    let (line, column) = (line.parse().ok()?, column.parse().ok()?);
    (!file.is_empty()).then(|| warning(file, line, column, message))
}

fn warning(file: &str, line: u32, column: u32, message: &str) -> Warning {
    Warning { file: file.into(), line, column, kind: Topic::Other, message: message.trim().into() }
}

fn is_source(path: &str) -> bool {
    let extension = path.rsplit_once('.').map(|(_, extension)| extension);
    path.len() <= MAX_PATH
        && !path.starts_with("===>")
        && matches!(extension, Some("erl" | "hrl" | "yrl" | "xrl" | "escript" | "beam"))
}

const MAX_PATH: usize = 4096;

/// Undoes the indented layout, which puts a call's arguments on the line below its name.
fn append(message: &mut String, more: &str) {
    let is_callee = message.strip_prefix("The call ").is_some_and(|rest| !rest.contains(' '));
    if !(is_callee && more.starts_with('(')) {
        message.push(' ');
    }
    message.push_str(more);
}

fn duration(line: &str) -> Option<f64> {
    let (minutes, seconds) = line.rsplit_once(" done in ")?.1.strip_suffix('s')?.split_once('m')?;
    let seconds = f64::from(minutes.parse::<u32>().ok()?) * 60.0 + seconds.parse::<f64>().ok()?;
    (seconds.is_finite() && seconds >= 0.0).then_some(seconds)
}

/// Line by line, so that an escape sequence which never ends hides no later warning.
fn without_colours(text: &str) -> String {
    text.lines().map(|line| format!("{}\n", anstream::adapter::strip_str(line))).collect()
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    const CALL: &str = "The call shop:area({'square', 2}) breaks the contract (atom()) -> 'ok'";

    fn lines(text: &str) -> Vec<String> {
        let show =
            |w: &Warning| format!("{}:{}:{} {:?} {}", w.file, w.line, w.column, w.kind, w.message);
        read_dialyzer_output(text).unwrap().warnings.iter().map(show).collect()
    }

    #[test]
    fn every_layout_gives_the_same_warning() {
        let layouts = [
            format!("\nsrc/shop.erl:9:14: {CALL}\n"),
            format!("\u{feff}src/shop.erl:9:14: {CALL}\r\n\r\n"),
            format!("  Proceeding with analysis...src/shop.erl:9:14: {CALL}\n done in 0m0.15s\n"),
            "src/shop.erl:9:14: The call shop:area\n         ({'square',\n          2}) breaks \
             the contract \n          (atom()) -> 'ok'\nUnknown functions:\n  \
             other:thing/0 (src/shop.erl:26:26)\n done in 0m0.15s\ndone (warnings were emitted)"
                .into(),
            format!(
                "\x1b[0;32m===> Compiling shop\n\x1b[0msrc/shop.erl:3:1: Warning: unused\n\n\
                 \x1b[4msrc/\x1b[0;36mshop\x1b[0m.erl\x1b[0m\n\
                 Line \x1b[0;36m9\x1b[0m Column \x1b[0;36m14\x1b[0m: \x1b[1m{CALL}\x1b[0m\n\
                 ===> Warnings occurred running dialyzer: 1\n"
            ),
        ];
        for layout in layouts {
            assert_eq!(lines(&layout), [format!("src/shop.erl:9:14 FailingCall {CALL}")]);
        }
    }

    #[test]
    fn columns_may_be_missing() {
        for layout in ["C:/a b.erl:9: ", "C:/a b.erl\nLine 9: ", "C:/a b.erl\n   9: "] {
            let expected = format!("C:/a b.erl:9:0 FailingCall {CALL}");
            assert_eq!(lines(&format!("{layout}{CALL}")), [expected]);
        }
    }

    #[test]
    fn an_older_rebar3_indents_each_warning() {
        let text = "a.erl\n   9: Function f/0 has no local return\n  10: Function g/0 will never be called";
        assert_eq!(lines(text).len(), 2);
    }

    #[test]
    fn a_clean_run_has_a_time_and_no_warnings() {
        let text = "  Proceeding with analysis... done in 1m2.50s\ndone (passed successfully)\n";
        assert_eq!(
            read_dialyzer_output(text),
            Ok(SavedRun { warnings: vec![], seconds: Some(62.5) })
        );
        assert_eq!(read_dialyzer_output("\n"), Ok(SavedRun::default()));
    }

    #[test]
    fn other_text_and_failed_runs_are_not_taken_for_clean_runs() {
        assert!(read_dialyzer_output("Dear diary,\n").is_err());
        assert!(
            read_dialyzer_output("{warn_matching,{\"a.erl\",{3,1}},{guard_fail,[]}}.").is_err()
        );
        let failed = "dialyzer: Analysis failed with error:\na.erl:3:1: syntax error before: x\n";
        assert_eq!(
            read_dialyzer_output(failed),
            Err("that run of Dialyzer failed: Analysis failed with error:".into())
        );
    }

    #[test]
    fn a_warning_names_its_function() {
        let of = |message: &str| warning("a.erl", 1, 1, message);
        assert_eq!(
            of("Function 'odd name'/2 has no local return").subject(),
            Some(("odd name", 2))
        );
        assert_eq!(
            of("Invalid type specification for function a:f/1. The").subject(),
            Some(("f", 1))
        );
        assert_eq!(of("The call erlang:'+'(1, 'a') will").callee(), Some(("erlang", "+")));
        assert_eq!(of("The created fun has no local return").subject(), None);
    }
}
