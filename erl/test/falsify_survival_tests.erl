%% No caller, and no input, may take down the VM or leave anything behind in it.
-module(falsify_survival_tests).

-include_lib("eunit/include/eunit.hrl").

-import(falsify_fixture, [paper/1, with_files/2, forms/1, places/1]).

-define(BUG, [{paper, 7, function_clause}]).

survival_test_() ->
    [
        {timeout, 300, Test}
     || Test <- [
            fun malformed_forms/0,
            fun damaged_forms/0,
            fun wrong_argument_types/0,
            fun nested_tuples/0,
            fun many_callers/0,
            fun killed_callers/0,
            fun reload_after_a_check/0,
            fun reload_during_a_check/0,
            fun purge_during_a_check/0,
            fun level_memory/0
        ]
    ].

odd_terms() ->
    [a, -1, 1 bsl 200, 1.5, <<1:3>>, <<255, 0>>, [a | b], [[-1]], {}, #{1 => b}, self(), make_ref(),
        fun erlang:self/0, fun() -> ok end].

malformed_forms() ->
    Paper = forms(paper(foo)),
    [
        ?assertMatch({ok, #{problems := [_ | _]}}, falsify:check_forms(Paper ++ [Form]))
     || Odd <- odd_terms(),
        Form <- [Odd, {function, 9, g, 0, [{clause, 9, [], [], [{op, 9, Odd}]}]}]
    ].

damaged_forms() ->
    _ = rand:seed(exsss, 1),
    Paper = forms(paper(foo)),
    [no_fault(falsify:check_forms([damage(Form) || Form <- Paper])) || _ <- lists:seq(1, 200)].

damage(Term) ->
    case rand:uniform(60) of
        1 -> lists:nth(rand:uniform(length(odd_terms())), odd_terms());
        _ when is_tuple(Term) -> list_to_tuple([damage(Part) || Part <- tuple_to_list(Term)]);
        _ when is_list(Term) -> [damage(Part) || Part <- Term];
        _ -> Term
    end.

no_fault(Result) ->
    {ok, #{problems := Problems}} = Result,
    ?assertEqual([], [Text || #{message := <<"a fault in falsify", _/binary>> = Text} <- Problems]).

wrong_argument_types() ->
    Options = [include_dirs, defines, code_path, exclude, depth, jobs, warn, baseline, otp],
    [
        begin
            {error, Reason} = Result,
            ?assert(io_lib:char_list(falsify:format_error(Reason))),
            ?assertNotMatch({internal, _}, Reason)
        end
     || Odd <- odd_terms() -- [<<255, 0>>, [[-1]]],
        Result <-
            [falsify:check(Odd), falsify:check([Odd]), falsify:check([], Odd)] ++
                [falsify:check_forms(Odd, #{}), falsify:check_module(Odd)] ++
                [falsify:check([], #{Name => Odd}) || Name <- Options]
    ],
    [?assertThrow({dialyzer_error, _}, falsify:run(Odd)) || Odd <- odd_terms()],
    ?assertMatch({ok, #{problems := [_]}}, falsify:check(<<255, 0>>)).

nested_tuples() ->
    Levels = lists:seq(1, 100000),
    Nest = fun(Wrap) -> lists:foldl(fun(_, Inner) -> Wrap(Inner) end, {nil, 9}, Levels) end,
    Expression = Nest(fun(Inner) -> {tuple, 9, [Inner]} end),
    Term = Nest(fun(Inner) -> {Inner} end),
    Paper = forms(paper(foo)),
    Function = {function, 9, deep, 0, [{clause, 9, [], [], [Expression]}]},
    Deep = [Function, Term, {attribute, 9, deep, Term}],
    [no_fault(falsify:check_forms(Paper ++ [Form])) || Form <- Deep],
    Text = ["deep() -> ", lists:duplicate(100000, ${), lists:duplicate(100000, $}), "."],
    with_files([{"deep.erl", ["-module(deep).", Text]}], fun(Dir) ->
        no_fault(falsify:check([Dir]))
    end),
    no_fault(falsify:check_forms(Paper, #{defines => #{'DEEP' => Term}})),
    {error, Reason} = falsify:check([Term]),
    ?assert(length(falsify:format_error(Reason)) < 400).

many_callers() ->
    Buggy = forms(paper(foo)),
    Mended = forms(paper(zero)),
    Callers = [
        {spawn_monitor(fun() -> exit(places(falsify:check_forms(Forms))) end), Expected}
     || _ <- lists:seq(1, 25), {Forms, Expected} <- [{Buggy, ?BUG}, {Mended, []}]
    ],
    [
        receive
            {'DOWN', Monitor, process, _, Found} -> ?assertEqual(Expected, Found)
        end
     || {{_, Monitor}, Expected} <- Callers
    ].

%% A check that came to its end would have written its baseline.
killed_callers() ->
    with_files([], fun(Dir) ->
        await_activity(0),
        Check = fun() -> falsify:check([code:lib_dir()], #{write_baseline => Dir ++ "/known"}) end,
        Callers = [spawn(Check) || _ <- lists:seq(1, 10)],
        await_activity(10),
        [exit(Caller, kill) || Caller <- Callers],
        await_activity(0),
        ?assertEqual({ok, []}, file:list_dir(Dir)),
        ?assertEqual(?BUG, places(falsify:check_forms(forms(paper(foo)))))
    end).

reload_after_a_check() ->
    [
        begin
            ?assertEqual(?BUG, places(falsify:check_forms(forms(paper(foo))))),
            ?assertEqual({module, Module}, c:l(Module))
        end
     || Module <- [falsify_nif, falsify_nif, falsify_library, falsify_library]
    ],
    many_callers().

reload_during_a_check() ->
    await_activity(0),
    Caller = spawn(fun() -> falsify:check([code:lib_dir()]) end),
    await_activity(1),
    [?assertEqual({module, Module}, c:l(Module)) || Module <- [falsify_nif, falsify_library]],
    ?assertEqual(?BUG, places(falsify:check_forms(forms(paper(foo))))),
    ?assert(is_process_alive(Caller)),
    exit(Caller, kill),
    await_activity(0).

purge_during_a_check() ->
    await_activity(0),
    Caller = spawn(fun() -> falsify:check([code:lib_dir()]) end),
    await_activity(1),
    [
        {_, true, _} = {code:purge(Module), code:delete(Module), code:purge(Module)}
     || Module <- [falsify_library, falsify_nif]
    ],
    ?assertNot(is_process_alive(Caller)),
    ?assertEqual(?BUG, places(falsify:check_forms(forms(paper(foo))))),
    await_activity(0).

await_activity(Count) ->
    case falsify_nif:activity() of
        Count -> ok;
        _ -> timer:sleep(2), await_activity(Count)
    end.

%% Each check is given some 100 kB, so keeping its input alone would cost 50 MB.
level_memory() ->
    Forms = forms(paper(foo)) ++ [{attribute, 9, ballast, binary:copy(<<0>>, 100000)}],
    Check = fun(N) -> [?BUG = places(falsify:check_forms(Forms)) || _ <- lists:seq(1, N)] end,
    _ = Check(50),
    Before = resident_kilobytes(),
    _ = Check(500),
    ?assertMatch(Growth when Growth < 10000, resident_kilobytes() - Before).

resident_kilobytes() ->
    garbage_collect(),
    list_to_integer(string:trim(os:cmd("ps -o rss= -p " ++ os:getpid()))).
