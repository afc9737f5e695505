//! `.beam` files and abstract forms, as the installed compiler writes them.

use std::collections::HashMap;
use std::sync::LazyLock;

use falsify_frontend::ast::{ExprKind, FormKind};
use falsify_frontend::{Unit, read_beam, read_forms};
use falsify_lambda::atom;
use pretty_assertions::assert_eq;

use crate::support::{erl, on_checker_stack, outline, problems, read, result, shapes};

const SOURCE: &str = "-module(m).
-export([f/1]).
-record(r, {a = 'é' :: atom()}).
-spec f(#r{}) -> term().
f(R) -> g({R#r.a, \"λ\", 1.5, 1 bsl 70, 123456789012345678901234567890}).
g(X) -> lists:reverse(X, [a, b]).
";

static FILES: LazyLock<HashMap<String, Vec<u8>>> = LazyLock::new(|| {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(scratch.path().join("m.erl"), SOURCE).unwrap();
    erl(
        scratch.path(),
        r#"Compile = fun(Options) -> {ok, m, Beam} = compile:file("m.erl", [binary | Options]), Beam end,
           {ok, Forms} = epp:parse_file("m.erl", []),
           {ok, m, Chunks} = beam_lib:all_chunks(Compile([])),
           With = fun(Name, Term) ->
               Others = lists:keydelete("Dbgi", 1, Chunks),
               element(2, beam_lib:build_module([{Name, term_to_binary(Term)} | Others]))
           end,
           Function = fun(Body) -> term_to_binary([{function, 1, f, 0, [{clause, 1, [], [], [Body]}]}]) end,
           Nest = fun(Wrap) -> Function(lists:foldl(Wrap, {nil, 1}, lists:seq(1, 50000))) end,
           V = fun(Name) -> {var, 1, Name} end,
           Pair = {map_field_exact, 1, V('K'), V('V')},
           Zip = {zip, 1, [{m_generate_strict, 1, Pair, V('M')}, {generate, 1, V('X'), V('L')}]},
           Maybe = {'maybe', 1, [{maybe_match, 1, V('A'), V('B')}],
                    {'else', 1, [{clause, 1, [V('C')], [], [V('C')]}]}},
           [ok = file:write_file(Name, Bytes) || {Name, Bytes} <- [
               {plain, Compile([debug_info])},
               {gzip, Compile([debug_info, compressed])},
               {export_all, Compile([debug_info, export_all])},
               {bare, Compile([])},
               {stripped, element(2, element(2, beam_lib:strip(Compile([debug_info]))))},
               {abst, With("Abst", {raw_abstract_v1, Forms})},
               {elixir, With("Dbgi", {debug_info_v1, elixir_erl, {elixir_v1, #{}, []}})},
               {forms, term_to_binary(Forms)},
               {old_forms, term_to_binary(Forms, [compressed, {minor_version, 0}])},
               {utf8_forms, term_to_binary(Forms, [{minor_version, 2}])},
               {long, Nest(fun(N, Tail) -> {cons, 1, {integer, 1, N}, Tail} end)},
               {deep, Nest(fun(_, Inner) -> {tuple, 1, [Inner]} end)},
               {newer, Function({mc, 1, {map_field_assoc, 1, V('K'), Maybe}, [Zip]})},
               {odd, term_to_binary([{attribute, 1, own, [self(), make_ref(), fun() -> V end, <<1:1>>]},
                                     {error, {2, erl_parse, "syntax error"}}, hello,
                                     {function, 3, f, 1, [{clause, 3, [], [], [{nil, 3}]}]}])}]]"#,
    );
    let entries = scratch.path().read_dir().unwrap().map(Result::unwrap);
    entries
        .map(|entry| {
            (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap())
        })
        .collect()
});

fn beam(name: &str) -> Unit {
    read_beam("m.beam", &FILES[name]).unwrap()
}

fn forms(name: &str) -> Unit {
    read_forms("forms", &FILES[name]).unwrap()
}

#[test]
fn debug_info_holds_the_forms_of_the_source() {
    let source = shapes(&read(SOURCE));
    for name in ["plain", "gzip", "abst"] {
        let unit = beam(name);
        assert_eq!(shapes(&unit)[..source.len()], source, "{name}");
        assert_eq!((&*unit.files[0], unit.lines, unit.exports_only), ("m.erl", 6, false), "{name}");
    }
    for name in ["forms", "old_forms", "utf8_forms"] {
        assert_eq!(shapes(&forms(name)), source, "{name}");
    }
}

#[test]
fn spans_are_rebuilt_from_positions() {
    assert_eq!(result(&beam("plain")).span, result(&read(SOURCE)).span);
    let span = result(&forms("forms")).span;
    assert_eq!((span.line, span.column, span.end_column), (6, 0, 0));
}

#[test]
fn a_function_is_searched_without_being_decoded() {
    let mentions = beam("plain").forms.into_iter().filter_map(|form| match form.kind {
        FormKind::Function(function) => Some(function.may_mention("reverse")),
        _ => None,
    });
    assert_eq!(mentions.collect::<Vec<_>>(), [false, true]);
}

#[test]
fn the_export_table_counts() {
    let Some(FormKind::Export(exports)) = shapes(&beam("export_all")).pop() else { panic!() };
    assert!(exports.contains(&(atom!("g"), 1)));
    for name in ["bare", "stripped", "elixir"] {
        let unit = beam(name);
        assert!(unit.exports_only, "{name}");
        assert_eq!((unit.module(), outline(&unit).as_str()), (Some(atom!("m")), "f/1?"), "{name}");
    }
}

#[test]
fn the_atom_table_of_otp_28() {
    let long = "f".repeat(200);
    let atoms = [&(-2i32).to_be_bytes()[..], &[0x10, b'm', 0x08, 200], long.as_bytes()].concat();
    let exports = [1u32, 2, 3, 0].map(u32::to_be_bytes).concat();
    let chunk =
        |name: &[u8], data: &[u8]| [name, &(data.len() as u32).to_be_bytes(), data].concat();
    let body = [&b"BEAM"[..], &chunk(b"AtU8", &atoms), &chunk(b"ExpT", &exports)].concat();
    assert_eq!(
        outline(&read_beam("m.beam", &chunk(b"FOR1", &body)).unwrap()),
        format!("{long}/3?")
    );
}

#[test]
fn newer_forms() {
    let source = "f() -> #{K => maybe A ?= B else C -> C end || K := V <:- M && X <- L}.";
    assert_eq!(shapes(&forms("newer")), shapes(&read(source)));
}

#[test]
fn long_lists_are_flat_and_deep_trees_are_refused() {
    on_checker_stack(|| {
        assert!(
            matches!(result(&forms("long")).kind, ExprKind::List(all, _) if all.len() == 50_000)
        );
        assert_eq!(outline(&forms("deep")), "f/0?");
    });
}

#[test]
fn forms_that_are_none() {
    let unit = forms("odd");
    assert_eq!(outline(&unit), "? ? f/1?");
    assert_eq!(
        problems(&unit),
        [
            "2:0: this form has an error, which erlc will explain",
            "0:0: this form is not in the abstract format",
            "3:0: f/1 is not in the abstract format, or is nested deeper than the limit of 2500 levels"
        ]
    );
}

#[test]
fn each_truncation_is_refused() {
    for name in ["plain", "gzip"] {
        for length in (0..FILES[name].len()).filter(|&length| length != 1) {
            let message = read_beam("m.beam", &FILES[name][..length]).unwrap_err().message;
            assert_eq!(message, "cannot read this .beam file: it is truncated; compile it again");
        }
    }
    let message = read_beam("m.beam", SOURCE.as_bytes()).unwrap_err().message;
    assert_eq!(message, "cannot read this .beam file: it is not compiled Erlang");
}

#[test]
fn sizes_that_lie_are_refused() {
    let huge = [0x07, 0xFF, 0xFF, 0xF0];
    for start in
        [&[131, 80][..], &[131, 108], &[131, 108, 0, 0, 0, 1, 105], &[131, 108, 0, 0, 0, 1, 109]]
    {
        assert!(read_forms("forms", &[start, &huge, &[106; 16]].concat()).is_err());
    }
}

#[test]
fn damage_gives_an_error_or_a_module() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut refusals = 0;
    for _ in 0..2000 {
        let mut damaged = FILES["abst"].clone();
        let at = random.usize(..damaged.len());
        damaged[at] = random.u8(..);
        match read_beam("m.beam", &damaged) {
            Ok(unit) => assert!(unit.module().is_some() && !shapes(&unit).is_empty()),
            Err(_) => refusals += 1,
        }
    }
    assert!(refusals > 100);
}
