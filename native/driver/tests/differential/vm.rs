//! Runs programs on the installed BEAM, through `judge.erl`.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::str::{FromStr, SplitWhitespace};

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;
use falsify_lambda::value::{Bits, Fun, Value};
use tempfile::TempDir;

pub struct Vm {
    folder: TempDir,
}

pub struct Run {
    pub args: Vec<Value>,
    /// `value` or an exception's class, with the term. `None` if the run was cut short, or the
    /// term holds a pid or a reference.
    pub outcome: Option<(Atom, Value)>,
    /// The numbers of the watched expressions that returned.
    pub returned: Vec<usize>,
}

/// A module's source, and the calls to make.
pub type Job<'a> = (&'a str, &'a [(String, String)]);

/// How a program is compiled.
#[derive(Clone, Copy, PartialEq)]
pub enum Passes {
    /// Without the optimisers.
    Quick,
    /// As `erlc` does.
    Usual,
}

impl Vm {
    pub fn new() -> Vm {
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("judge.erl"), include_str!("judge.erl")).unwrap();
        execute(folder.path(), "erlc", &["-Werror", "judge.erl"]);
        Vm { folder }
    }

    /// The folders on the VM's code path.
    pub fn code_path(&self) -> Vec<String> {
        let print = r#"[io:format("~ts~n", [P]) || P <- code:get_path(), P =/= "."], halt()."#;
        let printed = execute(self.folder.path(), "erl", &["-noshell", "-eval", print]);
        printed.lines().map(str::to_owned).collect()
    }

    /// For each job, its runs, or why the compiler refused it.
    pub fn run(&self, jobs: &[Job], passes: Passes) -> Vec<Result<Vec<Run>, String>> {
        let mut input = String::new();
        for (source, calls) in jobs {
            let calls: Vec<_> = calls.iter().map(|(f, args)| format!("{{{f}, {args}}}")).collect();
            writeln!(input, "{{{source:?}, [{}]}}.", calls.join(", ")).unwrap();
        }
        let folder = self.folder.path();
        std::fs::write(folder.join("input"), input).unwrap();
        let mode = if passes == Passes::Quick { "quick" } else { "usual" };
        let flags =
            format!("-noshell +S 1 +sbwt none +hms 100000 -run judge main input output {mode}");
        execute(folder, "erl", &flags.split(' ').collect::<Vec<_>>());
        let output = std::fs::read_to_string(folder.join("output")).unwrap();
        let mut lines = output.lines().map(|line| decode(&mut line.split_whitespace()));
        let mut next = || lines.next().expect("a line for each program and each call");
        let read = |(_, calls): &Job| match next().as_bits().and_then(Bits::bytes) {
            Some(refusal) => Err(String::from_utf8_lossy(&refusal).into_owned()),
            None => Ok(calls.iter().map(|_| read_run(&next())).collect()),
        };
        jobs.iter().map(read).collect()
    }
}

fn execute(folder: &Path, program: &str, args: &[&str]) -> String {
    let output = Command::new(program).args(args).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("{program} is needed: {error}"));
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{printed}{}", String::from_utf8_lossy(&output.stderr));
    printed
}

fn read_run(line: &Value) -> Run {
    let Some([args, outcome, returned]) = line.as_tuple() else { panic!("no run: {line}") };
    let opaque = outcome.parts().any(|part| *part == Value::atom("$opaque"));
    let outcome = outcome.as_tuple().filter(|_| !opaque);
    Run {
        args: args.as_list().unwrap().into_iter().cloned().collect(),
        outcome: outcome.map(|pair| (pair[0].as_atom().unwrap(), pair[1].clone())),
        returned: returned.as_list().unwrap().into_iter().filter_map(Value::as_usize).collect(),
    }
}

fn decode(words: &mut SplitWhitespace) -> Value {
    match words.next().expect("a term") {
        "nil" => Value::Nil,
        "cons" => Value::cons(decode(words), decode(words)),
        "int" => Value::Int(number(words)),
        "float" => Value::Float(f64::from_bits(number(words))),
        "atom" => Value::Atom(atom(words)),
        "bits" => {
            let size = number(words);
            Value::Bits(Bits::from_bytes(&bytes(words)).slice(0, size).unwrap())
        }
        "tuple" => Value::tuple((0..number(words)).map(|_: u32| decode(words))),
        "map" => Value::map((0..number(words)).map(|_: u32| (decode(words), decode(words)))),
        "export" => {
            let (module, name) = (atom(words), atom(words));
            Value::fun(Fun::Export(Mfa { module, name, arity: number(words) }))
        }
        "closure" => Value::fun(Fun::Constant { arity: number(words), result: Value::Nil }),
        _ => Value::atom("$opaque"),
    }
}

fn number<T: FromStr>(words: &mut SplitWhitespace) -> T {
    words.next().and_then(|word| word.parse().ok()).expect("a number")
}

fn bytes(words: &mut SplitWhitespace) -> Vec<u8> {
    (0..number(words)).map(|_: u32| number(words)).collect()
}

fn atom(words: &mut SplitWhitespace) -> Atom {
    Atom::new(&String::from_utf8(bytes(words)).unwrap())
}
