-module(falsify_dialyzer_tests).

-include_lib("eunit/include/eunit.hrl").

-import(falsify_fixture, [paper/1, with_files/2]).

-define(MATCH, ["-module(m).", "-export([f/0]).", "f() -> {ok, _} = ?VALUE."]).

a_warning_has_dialyzers_shape_and_layout_test() ->
    with_files([{"m.erl", ?MATCH}], fun(Dir) ->
        File = Dir ++ "/m.erl",
        Plt = [{init_plt, "none"}, {plts, ["none"]}, {check_plt, false}],
        [Warning] = falsify:run([{files, [File]}, {defines, [{'VALUE', error}]} | Plt]),
        {warn_matching, {File, {3, 8}}, {badmatch, [Text]}} = Warning,
        ?assertMatch("The pattern {" ++ _, Text),
        ?assertEqual("m.erl:3:8: " ++ Text ++ "\n", falsify:format_warning(Warning)),
        ?assertEqual(
            File ++ ":3: " ++ Text ++ "\n",
            falsify:format_warning(Warning, [{filename_opt, fullpath}, {error_location, line}])
        )
    end).

folders_are_read_as_dialyzer_reads_them_test() ->
    with_files([{"src/paper.erl", paper(foo)}, {"clean.erl", ["-module(clean)."]}], fun(Dir) ->
        ok = file:make_dir(Dir ++ "/ebin"),
        {ok, _} = compile:file(Dir ++ "/src/paper.erl", [debug_info, {outdir, Dir ++ "/ebin"}]),
        Lines = fun(Options) -> [Line || {_, {_, {Line, _}}, _} <- falsify:run(Options)] end,
        ?assertEqual([], Lines([{files, [Dir]}, {from, src_code}])),
        ?assertEqual([7], Lines([{files_rec, [Dir]}, {from, src_code}])),
        ?assertEqual([7], Lines([{files_rec, [Dir]}, {from, byte_code}])),
        ?assertEqual([7], Lines([{apps, [Dir ++ "/ebin"]}])),
        true = code:add_pathz(Dir ++ "/ebin"),
        App = list_to_atom(hd(string:split(filename:basename(Dir), "-"))),
        ?assertEqual([7], Lines([{apps, [App]}])),
        code:del_path(Dir ++ "/ebin")
    end).

warning_options_silence_their_tags_test() ->
    with_files([{"m.erl", ?MATCH}, {"paper.erl", paper(foo)}], fun(Dir) ->
        Tags = fun(Warnings) ->
            Options = [{files, [Dir]}, {defines, [{'VALUE', error}]}, {warnings, Warnings}],
            [Tag || {Tag, _, _} <- falsify:run(Options)]
        end,
        ?assertEqual([warn_matching, warn_failing_call], Tags([unmatched_returns])),
        ?assertEqual([warn_failing_call], Tags([no_match])),
        ?assertEqual([warn_matching], Tags([no_fail_call]))
    end).

a_problem_is_not_lost_test() ->
    with_files([{"m.erl", ?MATCH}], fun(Dir) ->
        ?assertMatch([{warn_unknown, {_, {3, _}}, {problem, [_]}}], falsify:run([{files, [Dir]}]))
    end).

the_output_file_replaces_only_a_report_test() ->
    Dialyzers = ["", "m.erl:3:8: The pattern", "    {ok, _}", "Unknown functions:", "  a:b/0"],
    with_files([{"paper.erl", paper(foo)}, {"out", Dialyzers}], fun(Dir) ->
        Run = fun(Name) -> falsify:run([{files, [Dir]}, {output_file, Dir ++ Name}]) end,
        [_] = Run("/out"),
        [_] = Run("/out"),
        ?assertMatch({ok, <<"paper.erl:7:11: ", _/binary>>}, file:read_file(Dir ++ "/out")),
        ?assertThrow({dialyzer_error, "cannot write " ++ _}, Run("/paper.erl")),
        ?assertEqual({ok, paper(foo)}, file:read_file(Dir ++ "/paper.erl"))
    end).

there_is_no_plt_to_build_test() ->
    Options = [{analysis_type, plt_build}, {apps, [stdlib]}, {output_plt, "x"}],
    ?assertEqual([], falsify:run(Options)).

a_wrong_option_is_thrown_as_dialyzer_throws_it_test() ->
    ?assertThrow({dialyzer_error, "unknown option filez"}, falsify:run([{filez, []}])),
    ?assertThrow({dialyzer_error, "the option warnings" ++ _}, falsify:run([{warnings, [loud]}])),
    ?assertThrow({dialyzer_error, "the application nope" ++ _}, falsify:run([{apps, [nope]}])),
    ?assertThrow({dialyzer_error, "files, files_rec and apps name no code"}, falsify:run([])).
