//! Standard output and standard error: closed pipes, colour and progress.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use falsify_diagnostics::render::{Style, printable};
use falsify_project::{Phase, Progress, Settings};

const ERASE_LINE: &str = "\r\x1b[K";

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(io::Error::new(error.kind(), format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error, if it can.
pub fn remark(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn complain(message: &str) {
    let lines: Vec<String> = message.lines().map(printable).collect();
    remark(&format!("falsify: {}\n", lines.join("\n")));
}

/// The style for standard output. It honours `NO_COLOR` and `CLICOLOR_FORCE`.
pub fn style() -> Style {
    let set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let terminal = io::stdout().is_terminal() && !is_dumb();
    let forced = set("CLICOLOR_FORCE") && std::env::var_os("CLICOLOR_FORCE") != Some("0".into());
    let width = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    Style { color: !set("NO_COLOR") && (terminal || forced), width, root: None }
}

fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term == "dumb")
}

/// Erases the progress line when it is dropped.
pub struct ProgressLine(bool);

/// Shows how far a long run has come, if standard error is a terminal.
pub fn show_progress(settings: &mut Settings) -> ProgressLine {
    if !io::stderr().is_terminal() || is_dumb() {
        return ProgressLine(false);
    }
    let due = Mutex::new(Instant::now() + Duration::from_millis(300));
    settings.progress = Some(Arc::new(move |Progress { phase, done, total }| {
        let mut due = due.lock().unwrap_or_else(PoisonError::into_inner);
        if Instant::now() >= *due {
            *due = Instant::now() + Duration::from_millis(100);
            let verb = if phase == Phase::Reading { "Reading" } else { "Checking" };
            remark(&format!("{ERASE_LINE}{verb} {done} of {total} files"));
        }
    }));
    ProgressLine(true)
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.0 {
            remark(ERASE_LINE);
        }
    }
}
