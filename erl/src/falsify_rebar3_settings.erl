%% @private
%% @doc The plugin's flags, and its settings in `rebar.config'.
%% What is wrong is thrown as `{falsify, Reason}'.
-module(falsify_rebar3_settings).

-export([flags/0, help/0, read/1]).

-type state() :: term().

-spec flags() -> [tuple()].
flags() ->
    [
        {app, $a, "app", string, "Report on these applications alone, separated by commas"},
        {format, undefined, "format", atom,
            "pretty, json, dialyzer, github or sarif; with --compare: pretty, json or html"},
        {output, $o, "output", string, "Write the report to this file"},
        {compare, undefined, "compare", boolean, "Run Dialyzer too, and show both side by side"},
        {warn, undefined, "warn", string, "Turn on a kind of warning, or all"},
        {no_warn, undefined, "no-warn", string, "Turn off a kind of warning, or all"},
        {warnings_as_errors, undefined, "warnings-as-errors", boolean, "Fail on warnings too"},
        {baseline, undefined, "baseline", string, "Leave out the findings that this file records"},
        {write_baseline, undefined, "write-baseline", string, "Record the findings in this file"},
        {exclude, undefined, "exclude", string, "Leave out the files that match this glob"},
        {include_dirs, $I, "include", string, "Look for headers in this folder too"},
        {defines, $D, "define", string, "Define a macro: NAME or NAME=VALUE"},
        {export_all, undefined, "export-all", boolean, "Take every function as exported"},
        {code_path, undefined, "pa", string, "Use the modules in this folder as a library"},
        {depth, undefined, "depth", string, "Unfold each recursion exactly this many times"},
        {jobs, $j, "jobs", string, "The number of threads"},
        {verbose, $v, "verbose", boolean, "Name unknown modules, and functions over budget"}
    ].

-spec help() -> string().
help() ->
    "Find certain crashes in the project's code.\n"
    "\n"
    "An error means that every execution that reaches the expression fails there. A warning is\n"
    "suspicious, and fails the run only with --warnings-as-errors. Dependencies are read as\n"
    "libraries and not reported on. No PLT is needed. `rebar3 as test falsify` checks tests too.\n"
    "\n"
    "Settings go in rebar.config. A flag overrides a setting, or adds to it if it is a list:\n"
    "\n"
    "  {falsify, [\n"
    "      {exclude, [\"src/generated/**\"]},\n"
    "      {no_warn, [dead_clause]},\n"
    "      {warnings_as_errors, true},\n"
    "      {baseline, \"falsify.baseline\"}\n"
    "  ]}.\n"
    "\n"
    "The others are warn, depth, jobs, format, verbose, include_dirs, defines, export_all and\n"
    "code_path.\n".

%% @doc The settings of `rebar.config', with the flags laid over them.
-spec read(state()) -> map().
read(State) ->
    {Flags, Rest} = rebar_state:command_parsed_args(State),
    Stray = proplists:get_all_values(task, Flags) ++ Rest,
    Stray =:= [] orelse throw({falsify, {unexpected_argument, hd(Stray)}}),
    Config = config(rebar_state:get(State, falsify, [])),
    case lists:foldl(fun flag/2, Config, Flags) of
        #{write_baseline := _} = Settings -> maps:remove(baseline, Settings);
        Settings -> Settings
    end.

%% Of a profile's setting and the default's, the profile's comes first.
-spec config(term()) -> map().
config(Config) when length(Config) >= 0 ->
    lists:foldr(fun setting/2, #{}, proplists:unfold(Config));
config(Config) ->
    throw({falsify, {bad_settings, Config}}).

-spec setting(term(), map()) -> map().
setting({Name, _}, _) when
    Name =:= app; Name =:= output; Name =:= compare; Name =:= write_baseline
->
    throw({falsify, {unknown_option, Name}});
setting({format, Value}, _) when not is_atom(Value) ->
    throw({falsify, {bad_option, format, Value}});
setting({Name, Value}, _) when
    Name =:= verbose orelse Name =:= warnings_as_errors, not is_boolean(Value)
->
    throw({falsify, {bad_option, Name, Value}});
setting({Name, Value}, Settings) ->
    Settings#{Name => Value};
setting(Other, _) ->
    throw({falsify, {bad_settings, Other}}).

-spec flag({atom(), term()}, map()) -> map().
flag({app, Names}, Settings) ->
    add(app, string:lexemes(Names, ","), Settings);
flag({Name, Kinds}, Settings) when Name =:= warn; Name =:= no_warn ->
    add(Name, [list_to_atom(Kind) || Kind <- string:lexemes(Kinds, ",")], Settings);
flag({Name, Path}, Settings) when Name =:= exclude; Name =:= include_dirs; Name =:= code_path ->
    add(Name, [Path], Settings);
flag({defines, Define}, Settings) ->
    add(defines, [define(string:split(Define, "="))], Settings);
flag({Name, Digits}, Settings) when Name =:= depth; Name =:= jobs ->
    case string:to_integer(Digits) of
        {Count, ""} -> Settings#{Name => Count};
        _ -> throw({falsify, {bad_option, Name, Digits}})
    end;
flag({Name, Value}, Settings) ->
    Settings#{Name => Value}.

-spec add(atom(), [term()], map()) -> map().
add(Name, Values, Settings) ->
    case maps:get(Name, Settings, []) of
        Given when length(Given) >= 0 -> Settings#{Name => Given ++ Values};
        Other -> throw({falsify, {bad_option, Name, Other}})
    end.

-spec define([string()]) -> atom() | {atom(), term()}.
define([Name]) ->
    list_to_atom(Name);
define([Name, Text]) ->
    try
        {ok, Tokens, _} = erl_scan:string(Text ++ " ."),
        {ok, Value} = erl_parse:parse_term(Tokens),
        {list_to_atom(Name), Value}
    catch
        error:_ -> throw({falsify, {bad_option, defines, Name ++ "=" ++ Text}})
    end.
