//! Closed sets of names hold all that the BEAM takes, documented or not.

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;

use super::{beam, exact, refusal};
use crate::natives::{model, unknown_option};
use crate::types::{Ty, Types};

/// The atoms in the specs of the installed release, and the words in its emulator. The linker may
/// keep a word as the end of a longer one.
const CANDIDATES: &str = r#"lists:usort([A || M <- [erlang, ets, re, atomics, counters],
    {ok, {_, [{_, {_, Forms}}]}} <- [beam_lib:chunks(code:where_is_file(atom_to_list(M) ++ ".beam"), [abstract_code])],
    A <- (fun F({atom, _, A}) -> [A]; F(T) when is_tuple(T) -> F(tuple_to_list(T));
              F([H | T]) -> F(H) ++ F(T); F(_) -> [] end)([S || {attribute, _, _, S} <- Forms])]
  ++ [binary_to_atom(W) || Path <- filelib:wildcard(code:root_dir() ++ "/erts-*/bin/beam.smp"),
    {ok, Code} <- [file:read_file(Path)],
    {match, Ws} <- [re:run(Code, "(?<![a-z0-9])(?=([a-z][a-z0-9_]{1,30})\\x00)", [global, {capture, [1], binary}])],
    [W] <- Ws])"#;

const CALLS: [(&str, &str, &str); 27] = [
    ("erlang", "process_info", "self(), A"),
    ("erlang", "process_flag", "message_queue_data, A"),
    ("erlang", "fun_info", "fun erlang:hd/1, A"),
    ("erlang", "monitor", "A, nobody"),
    ("erlang", "demonitor", "make_ref(), [A]"),
    ("erlang", "term_to_binary", "a, [A]"),
    ("erlang", "term_to_binary", "a, [{A, 1}]"),
    ("erlang", "port_info", "hd(erlang:ports()), A"),
    ("erlang", "statistics", "A"),
    ("erlang", "decode_packet", "A, <<>>, []"),
    ("erlang", "spawn_opt", "erlang, self, [], [{A, 1}]"),
    ("erlang", "spawn_opt", "erlang, self, [], [{priority, A}]"),
    ("erlang", "send_after", "1, nobody, a, [{A, false}]"),
    ("erlang", "cancel_timer", "make_ref(), [{A, false}]"),
    ("erlang", "read_timer", "make_ref(), [{A, false}]"),
    ("atomics", "new", "1, [{A, true}]"),
    ("counters", "new", "1, [A]"),
    ("ets", "new", "t, [A]"),
    ("ets", "new", "t, [{A, true}]"),
    ("ets", "match_spec_compile", "[{'_', [], [{A, 1}]}]"),
    ("ets", "match_spec_compile", "[{'_', [], [{A, 1, 1}]}]"),
    ("re", "compile", "[], [A]"),
    ("re", "run", "[], [], [A]"),
    ("re", "run", "[], [], [{capture, A}]"),
    ("re", "run", "[], [], [{newline, A}]"),
    ("re", "replace", "[], [$a], [], [A]"),
    ("re", "split", "[], [$a], [A]"),
];

#[test]
fn options_that_the_beam_takes_are_listed() {
    let each = CALLS.map(|(module, name, args)| {
        let is_taken = format!("try {module}:{name}({args}), true catch _:_ -> false end");
        format!("[[{args}] || A <- persistent_term:get(candidates), {is_taken}]")
    });
    let store = format!("persistent_term:put(candidates, {})", CANDIDATES.replace('\n', " "));
    let taken = beam::evaluate(&[&[store], &each[..]].concat()).into_iter().skip(1);
    let types = &mut Types::new();
    for ((module, name, _), (class, taken)) in CALLS.into_iter().zip(taken) {
        assert!(class == "ok" && taken != Value::Nil, "{module}:{name} gave {taken}");
        for args in taken.as_list().unwrap() {
            let values = Vec::from_iter(args.as_list().unwrap().into_iter().cloned());
            let given: Vec<Ty> = values.iter().map(|arg| exact(types, arg)).collect();
            let mfa =
                Mfa { module: Atom::new(module), name: Atom::new(name), arity: given.len() as u32 };
            assert_eq!(unknown_option(types, mfa, &given), None, "{mfa} takes {args}");
            assert_eq!(
                refusal(types, mfa, model(mfa).unwrap(), &values),
                None,
                "{mfa} takes {args}"
            );
        }
    }
}
