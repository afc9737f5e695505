-module(falsify_tests).

-include_lib("eunit/include/eunit.hrl").

-import(falsify_fixture, [paper/1, with_files/2, forms/1, places/1]).

-define(BUG, [{paper, 7, function_clause}]).

a_report_is_made_of_terms_test() ->
    with_files([{"paper.erl", paper(foo)}], fun(Dir) ->
        File = list_to_binary(Dir ++ "/paper.erl"),
        {ok, #{version := 1, findings := [Finding], problems := [], summary := Summary}} =
            falsify:check([Dir]),
        ?assertMatch(
            #{
                file := File, line := 7, column := 11, end_line := 7, end_column := 35,
                module := paper, function := test, arity := 0,
                severity := error, kind := function_clause, message := <<_, _/binary>>,
                trace := [#{file := File, line := _, column := _, note := <<_/binary>>} | _],
                witness := <<"paper:test()">>
            },
            Finding
        ),
        ?assertEqual(
            #{files => 1, lines => 7, functions => 3, over_budget => 0, unknown_modules => []},
            Summary
        )
    end).

paths_are_strings_or_binaries_test() ->
    with_files([{<<"é λ/paper.erl"/utf8>>, paper(foo)}], fun(Dir) ->
        String = Dir ++ "/é λ",
        Binary = unicode:characters_to_binary(String),
        [?assertEqual(?BUG, places(falsify:check(P))) || P <- [[String], [Binary], String, Binary]]
    end).

a_missing_path_is_a_problem_and_the_rest_is_checked_test() ->
    with_files([{"paper.erl", paper(foo)}], fun(Dir) ->
        ?assertMatch(
            {ok, #{findings := [_], problems := [#{file := <<"/no/such/path">>}]}},
            falsify:check([Dir, "/no/such/path"])
        )
    end).

headers_and_macros_are_options_test() ->
    Source = ["-module(m).", "-export([f/0]).", "-include(\"h.hrl\").", "f() -> ?ONE + ?MORE."],
    with_files([{"src/m.erl", Source}, {"far/away/h.hrl", ["-define(ONE, 1)."]}], fun(Dir) ->
        Check = fun(Defines) ->
            Options = #{include_dirs => [Dir ++ "/far/away"], defines => Defines},
            places(falsify:check([Dir ++ "/src"], Options))
        end,
        ?assertEqual([], Check([{'MORE', 2}])),
        ?assertEqual([{m, 4, badarith}], Check(['MORE'])),
        ?assertEqual([{m, 4, badarith}], Check(#{'MORE' => {"λ", <<1>>, 'a b'}}))
    end).

a_baseline_holds_findings_back_test() ->
    with_files([{"paper.erl", paper(foo)}], fun(Dir) ->
        {ok, _} = falsify:check([Dir], #{write_baseline => Dir ++ "/known"}),
        ?assertEqual([], places(falsify:check([Dir], #{baseline => Dir ++ "/known"})))
    end).

forms_are_checked_test() ->
    ?assertEqual(?BUG, places(falsify:check_forms(forms(paper(foo)), #{}))),
    ?assertEqual([], places(falsify:check_forms(forms(paper(zero)), #{}))).

names_beyond_latin1_become_atoms_test() ->
    Forms = forms(["-module('λ').", "-export(['ж'/0]).", "'ж'() -> 'ω':f(), 1 + a."]),
    {ok, #{findings := Findings, summary := Summary}} = falsify:check_forms(Forms),
    ?assertMatch([#{module := 'λ', function := 'ж'}], Findings),
    ?assertMatch(#{unknown_modules := ['ω']}, Summary).

the_code_path_is_the_library_test() ->
    Library = ["-module(fixture_lib).", "-export([f/1]).", "f(a) -> ok."],
    Caller = forms(["-module(m).", "-export([g/0]).", "g() -> fixture_lib:f(b)."]),
    ?assertEqual([], places(falsify:check_forms(Caller))),
    with_loaded(fixture_lib, Library, [debug_info], fun(_) ->
        ?assertEqual([{m, 3, function_clause}], places(falsify:check_forms(Caller)))
    end).

a_loaded_module_is_checked_from_its_debug_info_test() ->
    with_loaded(paper, paper(foo), [debug_info], fun(Dir) ->
        ?assertEqual(?BUG, places(falsify:check_module(paper))),
        falsify_fixture:write(Dir, [{"paper.erl", paper(zero)}]),
        {ok, _} = compile:file(Dir ++ "/paper.erl", [debug_info, {outdir, Dir}]),
        ?assertEqual({error, {stale_beam_file, paper}}, falsify:check_module(paper))
    end).

a_module_without_debug_info_is_a_problem_test() ->
    with_loaded(paper, paper(foo), [], fun(_) ->
        {ok, #{findings := [], problems := [#{message := Message}]}} = falsify:check_module(paper),
        ?assertNotEqual(nomatch, string:find(Message, "debug_info"))
    end).

a_module_that_is_only_in_memory_is_refused_test() ->
    {ok, in_memory, Beam} = compile:forms(forms(["-module(in_memory)."]), [debug_info]),
    {module, _} = code:load_binary(in_memory, "nowhere", Beam),
    ?assertEqual({error, {no_beam_file, in_memory}}, falsify:check_module(in_memory)).

what_is_refused_is_named_test_() ->
    [
        ?_test(begin
            {error, Reason} = Call(),
            ?assertEqual(Text, falsify:format_error(Reason))
        end)
     || {Call, Text} <- [
            {fun() -> falsify:check([], #{dept => 1}) end, "unknown option dept"},
            {fun() -> falsify:check([], #{jobs => 0}) end,
                "the option jobs takes an integer from 1, not 0"},
            {fun() -> falsify:check([], #{include_dirs => "inc"}) end,
                "the option include_dirs takes a list of paths, not \"inc\""},
            {fun() -> falsify:check([src]) end,
                "expected a list of paths, each a string or a binary, but got [src]"},
            {fun() -> falsify:check_module(no_such) end,
                "the module no_such is not loaded, and not on the code path"}
        ]
    ].

the_drivers_refusal_is_passed_on_test() ->
    {error, Reason} = falsify:check_forms(forms(paper(foo)), #{no_warn => [nonsense]}),
    ?assertMatch("nonsense is not a kind of warning" ++ _, falsify:format_error(Reason)).

with_loaded(Module, Source, Options, Test) ->
    Name = atom_to_list(Module) ++ ".erl",
    with_files([{Name, Source}], fun(Dir) ->
        {ok, Module} = compile:file(filename:join(Dir, Name), [{outdir, Dir} | Options]),
        true = code:add_patha(Dir),
        {module, Module} = code:load_file(Module),
        try
            Test(Dir)
        after
            code:delete(Module),
            code:purge(Module),
            code:del_path(Dir)
        end
    end).
