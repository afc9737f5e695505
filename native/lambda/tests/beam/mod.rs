//! Asks the installed BEAM what expressions do. The engine's tests use this too.

use std::process::Command;
use std::str::SplitWhitespace;

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;
use falsify_lambda::value::{Fun, Value};

/// The value or the reason of each expression, with `ok` or the class. A pid comes back as
/// `'$pid'`, and so on for ports and references; a fun comes back as another of its arity.
pub fn evaluate(expressions: &[String]) -> Vec<(&'static str, Value)> {
    let folder = tempfile::tempdir().unwrap();
    let [script, input, output] = ["oracle", "in", "out"].map(|name| folder.path().join(name));
    std::fs::write(&script, include_str!("oracle.escript")).unwrap();
    std::fs::write(&input, expressions.join("\n")).unwrap();
    let run =
        Command::new("escript").args([&script, &input, &output]).current_dir(&folder).output();
    let run = run.expect("these tests need Erlang's escript on the PATH");
    assert!(
        run.status.success(),
        "{}",
        String::from_utf8_lossy(&[run.stdout, run.stderr].concat())
    );
    let outcome = |line: &str| {
        let pair = decode(&mut line.split_whitespace());
        let pair = pair.as_tuple().unwrap();
        (pair[0].as_atom().unwrap().as_str(), pair[1].clone())
    };
    let outcomes: Vec<_> = std::fs::read_to_string(output).unwrap().lines().map(outcome).collect();
    assert_eq!(outcomes.len(), expressions.len());
    outcomes
}

/// The elements of the list that an expression gives.
pub fn list(expression: &str) -> Vec<Value> {
    let (class, value) = evaluate(&[expression.replace('\n', " ")]).remove(0);
    assert_eq!(class, "ok", "{value}");
    value.as_list().unwrap().into_iter().cloned().collect()
}

/// What the modules in an Erlang list export.
pub fn exports(modules: &str) -> Vec<Mfa> {
    let all =
        format!("lists:sort([{{M, F, A}} || M <- {modules}, {{F, A}} <- M:module_info(exports)])");
    let function = |triple: &Value| {
        let [module, name, arity] = triple.as_tuple().unwrap() else { unreachable!() };
        let arity = arity.as_usize().unwrap() as u32;
        Mfa { module: module.as_atom().unwrap(), name: name.as_atom().unwrap(), arity }
    };
    list(&all).iter().map(function).collect()
}

/// Terms at the edges of what native functions take.
pub fn pool() -> Vec<Value> {
    list(include_str!("pool.txt"))
}

pub fn call_text(function: Mfa, args: &[impl ToString]) -> String {
    let args: Vec<String> = args.iter().map(ToString::to_string).collect();
    format!("{}:{}({})", function.module, function.name, args.join(", "))
}

/// `FALSIFY_SEED` and `FALSIFY_SCALE` make another run, or a longer one.
pub fn setting(name: &str) -> usize {
    std::env::var(format!("FALSIFY_{name}")).map_or(1, |text| text.parse().unwrap())
}

fn decode(words: &mut SplitWhitespace<'_>) -> Value {
    let mut heads = Vec::new();
    let mut kind = words.next().unwrap();
    while kind == "cons" {
        heads.push(decode(words));
        kind = words.next().unwrap();
    }
    let mut count = || words.next().unwrap().parse::<u64>().unwrap();
    let tail = match kind {
        "nil" => Value::Nil,
        "float" => Value::Float(f64::from_bits(count())),
        "fun" => Value::fun(Fun::Constant { arity: count() as u32, result: true.into() }),
        "tuple" => Value::tuple((0..count()).map(|_| decode(words))),
        "map" => Value::map((0..count()).map(|_| (decode(words), decode(words)))),
        "int" => Value::Int(words.next().unwrap().parse().unwrap()),
        "bits" => Value::Bits(words.next().unwrap().chars().skip(1).map(|c| c == '1').collect()),
        "atom" => {
            let name = decode(words);
            Atom::new(str::from_utf8(&name.as_bits().unwrap().bytes().unwrap()).unwrap()).into()
        }
        other => panic!("the oracle wrote {other}"),
    };
    Value::list_onto(heads, tail)
}
