//! What the models do know: a model that knew nothing would pass the test against the BEAM.

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use pretty_assertions::assert_eq;

use crate::natives::{Verdict, apply, model, notation};
use crate::types::{Ty, Types};

/// A type in the tables' notation, a string, `<elements>` for a list of one length, or
/// `#<pairs>` for a map.
fn read(types: &mut Types, text: &'static str) -> Ty {
    if let Some(string) = text.strip_prefix('"') {
        return types.of_value(&Value::string(string.trim_end_matches('"')));
    }
    if let Some(pairs) = text.strip_prefix('#') {
        let Verdict::Returns { result, .. } = run(types, "maps:from_list", &[pairs], "_") else {
            panic!("{text}")
        };
        return result;
    }
    let Some(elements) = text.strip_prefix('<') else {
        return notation::parse(types, text).unwrap();
    };
    let elements = elements.trim_end_matches('>').split(';');
    let elements: Vec<Ty> = elements.map(|element| read(types, element)).collect();
    types.prepend(&elements, Ty::NIL)
}

fn run(types: &mut Types, name: &str, args: &[&'static str], want: &'static str) -> Verdict {
    let (module, name) = name.split_once(':').unwrap_or(("erlang", name));
    let mfa = Mfa { module: Atom::new(module), name: Atom::new(name), arity: args.len() as u32 };
    let args: Vec<Ty> = args.iter().map(|arg| read(types, arg)).collect();
    let want = read(types, want);
    apply(types, mfa, model(mfa).unwrap(), &args, want)
}

#[test]
fn results_follow_the_arguments() {
    let examples: &[(&str, &[&str], &str)] = &[
        ("element", &["2", "{a, Int} | {b, Pid, x} | {c}"], "Int | Pid"),
        ("element", &["Int", "{a, Float}"], "a | Float"),
        ("setelement", &["2", "{a, Int, b}", "Pid"], "{a, Pid, b}"),
        ("++", &["<a; Int>", "<Pid>"], "<a; Int; Pid>"),
        ("length", &["[a...]"], "Pos"),
        ("tuple_to_list", &["{a, Int}"], "<a; Int>"),
        ("!", &["Pid", "{a, Int}"], "{a, Int}"),
        ("max", &["0", "Int"], "Nat"),
        ("phash2", &["_", "8"], "0..7"),
        ("spawn_opt", &["Fun0", "<link; monitor>"], "{Pid, Ref}"),
        ("lists:keyfind", &["b", "1", "[{a, Int} | {b, Pid}]"], "{b, Pid} | false"),
        ("lists:keyfind", &["a", "1", "<{a, Int}; {a, Pid}>"], "{a, Int}"),
        ("lists:reverse", &["<Int; Pid>"], "<Pid; Int>"),
        ("lists:flatten", &["[a | [Int | [Pid]]]"], "[a | Int | Pid]"),
        ("lists:seq", &["1", "Int"], "[Pos]"),
        ("maps:get", &["a", "#<{a, Int}; {b, Pid}>"], "Int"),
        ("maps:get", &["c", "#<{a, Int}>", "Pid"], "Pid"),
        ("maps:find", &["a", "#<{a, Int}>"], "{ok, Int}"),
        ("maps:merge", &["#<{a, Int}; {b, 1}>", "#<{a, Pid}>"], "#<{a, Pid}; {b, 1}>"),
        ("maps:with", &["<a; c>", "#<{a, Int}; {b, 1}>"], "#<{a, Int}>"),
        ("maps:without", &["<a; c>", "#<{a, Int}; {b, 1}>"], "#<{b, 1}>"),
        ("maps:to_list", &["#<{a, Int}>"], "<{a, Int}>"),
        ("string:trim", &["Binary"], "Binary"),
        ("string:lexemes", &["String", "\",\""], "[List]"),
        ("string:to_integer", &["Binary"], "{Int, Binary} | {error, Atom}"),
        ("ets:new", &["t", "<set; named_table>"], "t"),
        ("port_info", &["Port", "connected"], "{connected, _} | undefined"),
        ("counters:get", &["_", "1"], "Int"),
        ("ets:lookup", &["t", "_"], "[Object]"),
        ("re:run", &["_", "_", "<{capture, none}>"], "match | nomatch"),
        (
            "re:run",
            &["_", "_", "<global; {capture, all, binary}>"],
            "{match, [[Binary]]} | nomatch",
        ),
        ("re:compile", &["\"(\""], "{error, _}"),
        ("proplists:is_defined", &["a", "<{b, 1}; a>"], "true"),
    ];
    for &(name, args, expected) in examples {
        let types = &mut Types::new();
        let Verdict::Returns { result, .. } = run(types, name, args, "_") else { panic!("{name}") };
        let expected = read(types, expected);
        assert_eq!(types.reify(result), types.reify(expected), "{name}{args:?}");
    }
}

#[test]
fn what_is_wanted_of_the_result_narrows_an_argument() {
    let examples: &[(&str, &[&str], &str, usize, &str)] = &[
        ("tuple_size", &["_"], "2", 0, "{_, _}"),
        ("length", &["_"], "Pos", 0, "[_...]"),
        ("element", &["1", "{a, Int} | {b, Pid}"], "b", 1, "{b, Pid}"),
        ("lists:member", &["_", "<a; b>"], "true", 0, "a | b"),
        ("lists:member", &["a | b | c", "<a; b>"], "false", 0, "c"),
        ("proplists:is_defined", &["_", "<{a, 1}; b>"], "true", 0, "a | b"),
        ("io:format", &["\"~p ~b\"", "_"], "_", 1, "<_; Int>"),
    ];
    for &(name, args, want, at, expected) in examples {
        let types = &mut Types::new();
        let Verdict::Returns { args, .. } = run(types, name, args, want) else { panic!("{name}") };
        let expected = read(types, expected);
        assert_eq!(types.reify(args[at]), types.reify(expected), "{name}");
    }
}

#[test]
fn refusals_say_why() {
    let examples: &[(&str, &[&str], &str)] = &[
        ("element", &["3", "{_, _}"], "badarg: the tuple has only 2 elements"),
        ("maps:get", &["b", "#<{a, _}>"], "badkey: the map has no key b"),
        ("math:log", &["-5..0"], "badarith: the number is not positive"),
        ("lists:nth", &["3", "<_; _>"], "function_clause: the list is shorter than that"),
        (
            "io:format",
            &["\"~p ~p~n\"", "<_>"],
            "badarg: the format takes 2 arguments, and is given 1",
        ),
        ("io:format", &["\"~*w\""], "badarg: the format takes 2 arguments, and is given none"),
        (
            "io_lib:format",
            &["\"~p~f\"", "<_; Int>"],
            "badarg: ~f takes a float, and argument 2 is not one",
        ),
        ("io:fwrite", &["_", "\"50~d\"", "_"], "badarg: ~d is not a control sequence"),
    ];
    for &(name, args, expected) in examples {
        let Verdict::Raises(refusal) = run(&mut Types::new(), name, args, "_") else {
            panic!("{name}")
        };
        assert_eq!(format!("{}: {}", refusal.reason.name(), refusal.because.unwrap()), expected);
    }
}
