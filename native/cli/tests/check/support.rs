//! A temporary project, and runs of the binary in it.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, SystemTime};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_falsify");

/// A function with one error, `badarith`.
pub const CRASH: &str = "run() -> 1 + one().\none() -> one.";

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

/// Whether to write what is seen over the manual's examples.
pub fn updating() -> bool {
    std::env::var_os("UPDATE").is_some()
}

/// The text of a module that exports `run/0`. Its body starts on line 3.
pub fn module(name: &str, body: &str) -> String {
    format!("-module({name}).\n-export([run/0]).\n{body}\n")
}

pub struct Project(TempDir);

impl Project {
    pub fn new() -> Project {
        Project(tempfile::Builder::new().prefix("falsify").tempdir().unwrap())
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn write(&self, file: &str, contents: impl AsRef<[u8]>) -> &Project {
        std::fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        std::fs::write(self.path(file), contents).unwrap();
        self
    }

    /// Writes a module that is named after its file.
    pub fn module(&self, file: &str, body: &str) -> &Project {
        self.write(file, module(Path::new(file).file_stem().unwrap().to_str().unwrap(), body))
    }

    pub fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.path(file)).unwrap()
    }

    /// Dates a file an hour ahead, as if it had been edited after everything else.
    pub fn touch(&self, file: &str) {
        let file = std::fs::File::options().append(true).open(self.path(file)).unwrap();
        file.set_modified(SystemTime::now() + Duration::from_secs(3600)).unwrap();
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        let build =
            ["ERL_LIBS", "ERL_COMPILER_OPTIONS", "REBAR_BASE_DIR", "REBAR_CONFIG", "REBAR_PROFILE"];
        for name in build.into_iter().chain(["NO_COLOR", "CLICOLOR_FORCE"]) {
            command.env_remove(name);
        }
        command
    }

    pub fn erlc(&self, into: &str, arguments: &[&str]) {
        std::fs::create_dir_all(self.path(into)).unwrap();
        let run = Run::of(self.command("erlc").args(["-W0", "-o", into]).args(arguments));
        assert_eq!(run.status, 0, "{}", run.out);
    }

    pub fn falsify(&self, arguments: &[&str]) -> Run {
        Run::of(self.command(BINARY).args(arguments))
    }

    /// `falsify check --format json`.
    pub fn check(&self, arguments: &[&str]) -> Run {
        self.falsify(&[&["check", "--format", "json"], arguments].concat())
    }
}

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let [out, err] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run { status: status.code().unwrap_or_else(|| panic!("{status}: {err}")), out, err }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("no JSON: {}", self.err))
    }

    /// Each problem as `file:line problem`, then each finding as `file:line kind`.
    pub fn places(&self) -> Vec<String> {
        let report = self.json();
        let all = ["problems", "findings"].iter().flat_map(|key| report[key].as_array().unwrap());
        let text = |value: &Value| value.as_str().unwrap_or("problem").to_owned();
        all.map(|it| format!("{}:{} {}", text(&it["file"]), it["line"], text(&it["kind"])))
            .collect()
    }

    /// The message of the one problem.
    pub fn problem(&self) -> String {
        let report = self.json();
        assert_eq!(report["problems"].as_array().unwrap().len(), 1, "{}", self.out);
        assert_eq!(self.status, 2);
        report["problems"][0]["message"].as_str().unwrap().to_owned()
    }
}

#[track_caller]
pub fn assert_holds(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

pub const NOTHING: [&str; 0] = [];
