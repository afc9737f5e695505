%% @private
%% @doc Checks a caller's options, and makes the native library's request from them.
%% What is wrong is thrown as `{falsify, Reason}'.
-module(falsify_options).

-export([request/2, expected/1]).

-spec request([falsify_nif:input()], term()) -> falsify_nif:request().
request(Inputs, Options) when is_map(Options) ->
    Given = maps:map(fun read/2, Options),
    #{
        inputs => Inputs,
        compile => falsify_input:compile_options(
            [{i, Dir} || Dir <- maps:get(include_dirs, Given, [])] ++
                maps:get(defines, Given, []) ++
                [export_all || maps:get(export_all, Given, false)]
        ),
        library_paths => maps:get(code_path, Given, []) ++ code_path(),
        otp => maps:get(otp, Given, falsify_input:name(code:root_dir())),
        root => nil,
        excludes => maps:get(exclude, Given, []),
        depth => maps:get(depth, Given, nil),
        jobs => maps:get(jobs, Given, nil),
        warn => maps:get(warn, Given, []),
        no_warn => maps:get(no_warn, Given, []),
        warnings_as_errors => false,
        baseline => maps:get(baseline, Given, nil),
        write_baseline => maps:get(write_baseline, Given, nil)
    };
request(_, Options) ->
    throw({falsify, {bad_options, Options}}).

%% @doc What an option of the API, of `run/1' or of the plugin takes, in words.
-spec expected(atom()) -> string().
expected(defines) -> "a list of Name and {Name, Value}, with atoms for names";
expected(exclude) -> "a list of globs";
expected(otp) -> "the root folder of OTP";
expected(depth) -> "an integer from 0";
expected(jobs) -> "an integer from 1";
expected(Name) when Name =:= warn; Name =:= no_warn -> "a list of kinds of warning, as atoms";
expected(Name) when Name =:= baseline; Name =:= write_baseline; Name =:= output_file -> "a path";
expected(Name) when Name =:= warnings_as_errors; Name =:= verbose; Name =:= export_all ->
    "true or false";
expected(format) -> "pretty, json, dialyzer, github or sarif";
expected(from) -> "src_code or byte_code";
expected(apps) -> "a list of applications or folders";
expected(warnings) -> "a list of Dialyzer's warning options";
expected(_) -> "a list of paths".

-spec read(term(), term()) -> term().
read(Name, Value) ->
    try
        value(Name, Value)
    catch
        error:_ -> throw({falsify, {bad_option, Name, Value}})
    end.

-spec value(term(), term()) -> term().
value(Name, Paths) when Name =:= include_dirs; Name =:= code_path; Name =:= exclude ->
    lists:map(fun falsify_input:name/1, Paths);
value(Name, Path) when Name =:= otp; Name =:= baseline; Name =:= write_baseline ->
    falsify_input:name(Path);
value(Name, Kinds) when Name =:= warn; Name =:= no_warn ->
    lists:map(fun erlang:atom_to_binary/1, Kinds);
value(defines, Defines) when is_map(Defines) ->
    value(defines, maps:to_list(Defines));
value(defines, Defines) ->
    lists:map(fun define/1, Defines);
value(export_all, Switch) ->
    true = is_boolean(Switch),
    Switch;
value(depth, Depth) ->
    count(Depth, 0);
value(jobs, Jobs) ->
    count(Jobs, 1);
value(Name, _) ->
    throw({falsify, {unknown_option, Name}}).

-spec define(atom() | {atom(), term()}) -> {d, atom(), term()}.
define({Name, Value}) when is_atom(Name) -> {d, Name, Value};
define(Name) when is_atom(Name) -> {d, Name, true}.

-spec count(integer(), 0 | 1) -> non_neg_integer().
count(Count, Least) when is_integer(Count), Count >= Least, Count < 1 bsl 32 ->
    Count.

%% The driver reads OTP's own folders as OTP, whose specs it trusts, so they are left to it.
-spec code_path() -> [binary()].
code_path() ->
    Otp = filename:split(code:lib_dir()),
    [
        falsify_input:name(Dir)
     || Dir <- code:get_path(), not lists:prefix(Otp, filename:split(Dir)), filelib:is_dir(Dir)
    ].
