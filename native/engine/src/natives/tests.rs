//! Holds the models against the BEAM: a call that returns is never refused, its result is in the
//! model's type and its arguments in the narrowed ones, and a refusal names the real reason.

#[path = "../../../lambda/tests/beam/mod.rs"]
pub(crate) mod beam;
mod examples;
mod languages;
mod options;

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;
use falsify_lambda::value::Value;
use fastrand::Rng;

use super::{Model, Refusal, Verdict, apply, model, notation, signature, stand_in};
use crate::types::{MapType, Ty, Types};

type Trial = (Mfa, Model, Vec<Value>);

const MODULES: &str = "[erlang, lists, maps, binary, math, unicode, string, proplists, re, os, \
    ets, persistent_term, atomics, counters, io_lib, rand, erl_ddll, file]";

/// These reach outside the VM, change all of it, or wait.
const NOT_RUN: &str = "cmd open_port port_command port_control port_call monitor_node \
    disconnect_node system_flag set_signal trace load_nif load_module delete_module purge_module \
    try_load display process_display suspend_process group_leader exit";

/// What a value cannot stand for. A marker is replaced by its expression.
const HANDLES: [(&str, &str, Ty); 6] = [
    ("'$pid'", "self()", Ty::PID),
    ("'$dead'", "list_to_pid(\"<0.30000.0>\")", Ty::PID),
    ("'$reference'", "make_ref()", Ty::REF),
    ("'$port'", "list_to_port(\"#Port<0.999>\")", Ty::PORT),
    ("'$table'", "(fun(T) -> ets:insert(T, [{a, 1}, {1, 2, 3}]), T end)(ets:new(t, []))", Ty::REF),
    ("'$atomics'", "atomics:new(2, [])", Ty::REF),
];

const OPTIONS: &str = "[leading, trailing, both, \"a\\r\\n\", [$a, 778, 32], [<<\" a\">>, 32], [[], \"a,b\" | <<\" \">>], \",\", [[]], \
    '$pid', '$dead', '$reference', '$port', '$table', '$table', '$table', \
    '$atomics', {atomics, '$atomics'}, connected, second, process, trap_exit, registered_name, messages, size, arity, [monitor], \
    [named_table], [positive], [flush], [{'_', [], [true]}], '_', {2, 1}, [{2, 1}], {a, b}, \
    {2, 1, 0, 0}, [{abs, true}], priority, high, [{'$1', [], [{'$1'}]}], \"~~ ~p\", \
    {{2020, 1, 2}, {3, 4, 5}}, term_to_binary(a), [0 | #{a => 1}], \"~p\", \"~s~n\", \"~ts\", \
    <<\"~b ~f\">>, '~w', \"~z\", [1, 2.0], [[1000]], [\"a\"], maps:from_keys(lists:seq(1, 40), a)]";

#[test]
fn models_hold_for_what_the_beam_does() {
    let (mut rng, scale) = (Rng::with_seed(beam::setting("SEED") as u64), beam::setting("SCALE"));
    let pool = [beam::pool(), beam::list(OPTIONS)].concat();
    let types = &mut Types::new();
    let mut calls = Vec::new();
    for mfa in beam::exports(MODULES) {
        let model = model(mfa).or_else(|| stand_in(mfa));
        if let Some(model) = model.filter(|_| !NOT_RUN.split(' ').any(|it| it == mfa.name.as_str()))
        {
            let chosen = choose(types, &mut rng, mfa, model, &pool, 12 * scale);
            calls.extend(chosen.into_iter().map(|args| (mfa, model, args)));
        }
    }
    let returning = judge(&mut rng, calls);
    assert!(returning.len() > 2000, "only {} calls returned", returning.len());

    // A function may stop looking at its arguments early, so refusals are tried beside real returns.
    let mut refused = Vec::new();
    for (mfa, model, args) in returning.into_iter().filter(|call| !call.2.is_empty()) {
        let mut varied = (0..4).map(|_| vary(&mut rng, &args, None, &pool));
        let found = varied.find(|args| refusal(types, mfa, model, args).is_some());
        refused.extend(found.filter(|args| is_small(mfa, args)).map(|args| (mfa, model, args)));
    }
    assert!(refused.len() > 1500, "only {} calls were refused", refused.len());
    assert!(judge(&mut rng, refused).is_empty());
}

/// Runs the calls, checks their models, and keeps those that return.
fn judge(rng: &mut Rng, calls: Vec<Trial>) -> Vec<Trial> {
    let texts: Vec<String> = calls.iter().map(|(mfa, _, args)| text(*mfa, args)).collect();
    let (mut wrong, mut returning) = (Vec::new(), Vec::new());
    for (((mfa, model, args), text), (class, seen)) in
        calls.into_iter().zip(&texts).zip(beam::evaluate(&texts))
    {
        let types = &mut Types::new();
        let fault = match class {
            "ok" => (0..6).find_map(|round| check(types, rng, mfa, model, &args, &seen, round)),
            "error" => check_reason(types, mfa, model, &args, &seen),
            _ => None,
        };
        wrong.extend(fault.map(|fault| format!("{text} gives {seen}: {fault}")));
        returning.extend((class == "ok").then_some((mfa, model, args)));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    returning
}

#[test]
fn iterators_stay_inside_their_type() {
    let maps = "[maps:from_keys(lists:seq(1, N), a) || N <- [0, 1, 2, 4, 5, 33, 200]]";
    let steps =
        beam::list(&format!("[{{M, erts_internal:map_next(0, M, iterator)}} || M <- {maps}]"));
    let mfa = Mfa { module: Atom::new("erts_internal"), name: Atom::new("map_next"), arity: 3 };
    for (step, round) in steps.iter().flat_map(|step| (0..20).map(move |round| (step, round))) {
        let [map, chain] = step.as_tuple().unwrap() else { unreachable!() };
        let args = [Value::int(0), map.clone(), Value::atom("iterator")];
        let (types, rng) = (&mut Types::new(), &mut Rng::with_seed(round.into()));
        assert_eq!(check(types, rng, mfa, model(mfa).unwrap(), &args, chain, round), None);
    }
}

#[test]
fn tables_are_well_formed_and_name_real_functions() {
    let exports = beam::exports(&format!(
        "{MODULES} ++ [io, timer, application, gen_statem, gen_event, rpc]"
    ));
    let tables =
        [&signature::NATIVE, &signature::LIBRARY, &signature::CHECKED, &signature::OPTIONS];
    for (mfa, signature) in tables.into_iter().flat_map(|table| table.iter()) {
        // Later releases have only `string:to_integer/1`.
        assert!(exports.contains(mfa) || mfa.name.as_str() == "list_to_integer", "{mfa}");
        for &text in signature.params.iter().chain([&signature.result]) {
            let ty = notation::parse(&mut Types::new(), text);
            assert!(text.starts_with('$') || ty.is_some_and(|ty| !ty.is_none()), "{mfa}: {text}");
        }
    }
}

/// Arguments that the model takes, found by changing those that it refuses.
fn choose(
    types: &mut Types,
    rng: &mut Rng,
    mfa: Mfa,
    model: Model,
    pool: &[Value],
    count: usize,
) -> Vec<Vec<Value>> {
    let mut taken = Vec::new();
    let mut args: Vec<Value> =
        (0..mfa.arity).map(|_| pool[rng.usize(..pool.len())].clone()).collect();
    for _ in 0..(count * 8 * args.len()).max(1) {
        let refusal = refusal(types, mfa, model, &args);
        if refusal.is_none() && is_small(mfa, &args) {
            taken.push(args.clone());
        }
        let culprit = refusal.and_then(|refusal| refusal.culprit).filter(|_| taken.is_empty());
        let near = rng.choice(&taken).unwrap_or(&args);
        args = vary(rng, near, culprit, pool);
    }
    rng.shuffle(&mut taken);
    taken.truncate(count);
    taken
}

fn vary(rng: &mut Rng, args: &[Value], at: Option<usize>, pool: &[Value]) -> Vec<Value> {
    let mut varied = args.to_vec();
    if let Some(at) = at.or_else(|| rng.choice(0..args.len())) {
        varied[at] = pool[rng.usize(..pool.len())].clone();
    }
    varied
}

fn is_small(mfa: Mfa, args: &[Value]) -> bool {
    let grows = ["seq", "duplicate", "copy", "make_tuple", "bsl", "bsr", "new", "pad"];
    let is_huge = |arg: &Value| arg.as_int().is_some_and(|number| number.bits() > 12);
    !grows.contains(&mfa.name.as_str()) || !args.iter().any(is_huge)
}

fn refusal(types: &mut Types, mfa: Mfa, model: Model, args: &[Value]) -> Option<Refusal> {
    let given: Vec<Ty> = args.iter().map(|arg| exact(types, arg)).collect();
    match apply(types, mfa, model, &given, Ty::ANY) {
        Verdict::Raises(refusal) => Some(refusal),
        _ => None,
    }
}

fn text(mfa: Mfa, args: &[Value]) -> String {
    let text = beam::call_text(mfa, args);
    HANDLES.iter().fold(text, |text, (marker, expression, _)| text.replace(marker, expression))
}

/// Round 0 gives the model the arguments as they are, and later rounds give it larger types.
fn check(
    types: &mut Types,
    rng: &mut Rng,
    mfa: Mfa,
    model: Model,
    args: &[Value],
    seen: &Value,
    round: u32,
) -> Option<String> {
    let mut widen =
        |value| if round == 0 { exact(types, value) } else { around(types, rng, value) };
    let given: Vec<Ty> = args.iter().map(&mut widen).collect();
    let want = if round > 2 { widen(seen) } else { Ty::ANY };
    let fault = match apply(types, mfa, model, &given, want) {
        Verdict::Raises(refusal) => format!("refused with {:?}", refusal.reason),
        Verdict::Returns { result, .. } | Verdict::Declined(result)
            if !holds(types, result, seen) =>
        {
            format!("outside {:?}", types.reify(result))
        }
        Verdict::Declined(_) => return None,
        Verdict::Returns { args: narrowed, .. } => {
            let lost = args.iter().zip(narrowed).position(|(arg, ty)| !holds(types, ty, arg))?;
            format!("argument {} is narrowed away", lost + 1)
        }
    };
    let given: Vec<_> = given.iter().chain([&want]).map(|&ty| types.reify(ty)).collect();
    Some(format!("{fault}, for {given:?}"))
}

fn check_reason(
    types: &mut Types,
    mfa: Mfa,
    model: Model,
    args: &[Value],
    seen: &Value,
) -> Option<String> {
    let refusal = refusal(types, mfa, model, args)?;
    // An integer that no float can hold fails a call before a later argument does.
    args.iter().all(|arg| arg.as_int().is_none_or(|number| number.bits() <= 1024)).then_some(())?;
    let name = seen.as_tuple().map_or(seen, |parts| &parts[0]).as_atom()?.as_str();
    (name != refusal.reason.name() && name != "system_limit")
        .then(|| format!("not {:?}", refusal.reason))
}

/// Some values have no type of their own: funs, handles, and very large ones.
fn holds(types: &mut Types, ty: Ty, value: &Value) -> bool {
    let own = exact(types, value);
    types.overlaps(own, ty)
}

pub(crate) fn exact(types: &mut Types, value: &Value) -> Ty {
    build(types, value, &mut exact)
}

/// The type of a value, from the types that `part` gives to its parts.
fn build(types: &mut Types, value: &Value, part: &mut dyn FnMut(&mut Types, &Value) -> Ty) -> Ty {
    match value {
        Value::Fun(fun) => types.fun_of_arity(fun.arity()),
        Value::Atom(atom) => {
            let handle = HANDLES.iter().find(|handle| handle.0.trim_matches('\'') == atom.as_str());
            handle.map_or_else(|| types.atom(*atom), |handle| handle.2)
        }
        Value::Cons(_) => {
            let (heads, tail) = value.uncons();
            let heads: Vec<Ty> = heads.into_iter().map(|head| part(types, head)).collect();
            let tail = part(types, tail);
            types.prepend(&heads, tail)
        }
        Value::Tuple(elements) => {
            let elements: Vec<Ty> = elements.iter().map(|element| part(types, element)).collect();
            types.tuple(&elements)
        }
        Value::Map(pairs) => {
            let mut map = MapType::EMPTY;
            for (key, value) in pairs.iter() {
                let (key, value) = (part(types, key), part(types, value));
                types.map_put(&mut map, key, value);
            }
            types.map(map)
        }
        _ => types.of_value(value),
    }
}

/// A random type that holds the value.
fn around(types: &mut Types, rng: &mut Rng, value: &Value) -> Ty {
    const KINDS: [Ty; 15] = [
        Ty::ANY,
        Ty::ATOM,
        Ty::BYTE,
        Ty::POS_INT,
        Ty::INT,
        Ty::NUMBER,
        Ty::FLOAT,
        Ty::BINARY,
        Ty::BITS,
        Ty::LIST,
        Ty::CONS,
        Ty::NIL,
        Ty::TUPLE,
        Ty::MAP,
        Ty::FUN,
    ];
    const NEIGHBOURS: [&str; 10] =
        ["a", "b | true", "0", "-2..3", "[]", "[a]", "[{a, 1}...]", "{a, 2}", "{b}", "{1, 2, 3}"];
    let own = exact(types, value);
    match rng.u8(..8) {
        0 | 1 => own,
        2 | 3 => {
            let wider: Vec<Ty> =
                KINDS.into_iter().filter(|&kind| types.is_subtype(own, kind)).collect();
            rng.choice(wider).unwrap_or(Ty::ANY)
        }
        4 => {
            let other = match value {
                Value::Map(_) => types.map(MapType::EMPTY),
                Value::Bits(_) => types.of_value(&Value::binary(&b"abc"[rng.usize(..4)..])),
                _ => types.written(NEIGHBOURS[rng.usize(..NEIGHBOURS.len())]),
            };
            types.union(own, other)
        }
        5 if matches!(value, Value::Cons(_)) => {
            let (element, end) = (types.elements(own), types.ends(own));
            types.cells_or_end(element, end)
        }
        _ if value.weight(60).is_none() => own,
        _ => build(types, value, &mut |types, part| around(types, rng, part)),
    }
}
