%% @private
%% @doc The `rebar3 falsify' command: gathers the project's files and settings, and prints what the
%% native library answers.
-module(falsify_rebar3).

-export([init/1, do/1, format_error/1]).

%% The settings that concern the plugin alone. The rest are the API's options.
-define(OWN, [format, output, verbose, compare, app, warnings_as_errors]).

-type state() :: term().

-spec init(state()) -> {ok, state()}.
init(State) ->
    Provider = providers:create([
        {name, falsify},
        {module, ?MODULE},
        {bare, true},
        {deps, [compile]},
        {example, "rebar3 falsify"},
        {short_desc, "Find certain crashes in the project's code."},
        {desc, falsify_rebar3_settings:help()},
        {opts, falsify_rebar3_settings:flags()}
    ]),
    {ok, rebar_state:add_provider(State, Provider)}.

-spec do(state()) -> {ok, state()} | {error, {module(), term()}}.
do(State) ->
    rebar_api:set_paths([plugins, deps], State),
    try check(falsify_rebar3_settings:read(State), State) of
        0 -> {ok, State};
        Status -> {error, {?MODULE, {status, Status}}}
    catch
        throw:{falsify, Reason} -> {error, {?MODULE, Reason}}
    end.

-spec format_error(term()) -> io_lib:chars().
format_error({status, 1}) ->
    "falsify found faults in the code.";
format_error({status, _}) ->
    "falsify could not read all of the code.";
format_error(not_built) ->
    "falsify's native library was not built.";
format_error({unknown_app, Name, Names}) ->
    ["The project has no application ", Name, ". It has: ", lists:join(", ", Names), "."];
format_error({unexpected_argument, Argument}) ->
    io_lib:format("Unexpected argument ~ts. See `rebar3 help falsify`.", [Argument]);
format_error({bad_settings, Settings}) ->
    io_lib:format("In rebar.config, falsify takes a list of {Name, Value}, not ~0tp.", [Settings]);
format_error({cannot_write, File, Why}) ->
    io_lib:format("Cannot write ~ts: ~ts.", [File, falsify_output:format_error(Why)]);
format_error({dialyzer, Why}) ->
    ["Dialyzer could not run: ", Why];
format_error({unknown_option, _} = Reason) ->
    ["falsify: ", falsify:format_error(Reason), ". See `rebar3 help falsify`."];
format_error(Reason) ->
    ["falsify: ", falsify:format_error(Reason)].

-spec check(map(), state()) -> 0..2.
check(Settings, State) ->
    _ = [written(File, falsify_output:check(File)) || #{output := File} <- [Settings]],
    Inputs = falsify_rebar3_project:inputs(maps:get(app, Settings, []), State),
    #{library_paths := Libraries} =
        Options = falsify_options:request(Inputs, maps:without(?OWN, Settings)),
    Request = Options#{
        library_paths := falsify_rebar3_project:libraries(State) ++ Libraries,
        root := falsify_input:name(rebar_state:dir(State)),
        warnings_as_errors := maps:get(warnings_as_errors, Settings, false)
    },
    Layout = layout(Settings),
    build_native_library(),
    #{text := Text, closing := Closing, status := Status} =
        case maps:get(compare, Settings, false) of
            true -> falsify_nif:compare(Request, Layout, falsify_rebar3_dialyzer:run(State));
            false -> falsify_nif:render(Request, Layout)
        end,
    case Settings of
        #{output := File} -> written(File, falsify_output:write(File, Text));
        #{} -> print(standard_io, Text)
    end,
    print(standard_error, Closing),
    Status.

-spec build_native_library() -> ok.
build_native_library() ->
    Dir = filename:dirname(filename:dirname(code:which(?MODULE))),
    case filelib:is_regular(filename:join(Dir, "priv/falsify_nif.so")) of
        true ->
            ok;
        false ->
            case rebar_utils:sh("sh erl/build_nif", [{cd, Dir}, use_stdout, return_on_error]) of
                {ok, _} -> ok;
                {error, _} -> throw({falsify, not_built})
            end
    end.

-spec layout(map()) -> falsify_nif:layout().
layout(Settings) ->
    Width =
        case is_map_key(output, Settings) orelse io:columns() of
            {ok, Columns} -> Columns;
            _ -> nil
        end,
    Plain = os:getenv("NO_COLOR", "") =/= "" orelse os:getenv("REBAR_COLOR") =:= "none",
    #{
        format => atom_to_binary(maps:get(format, Settings, pretty)),
        color => Width =/= nil andalso not Plain,
        width => Width,
        verbose => maps:get(verbose, Settings, false)
    }.

-spec written(falsify:path(), ok | {error, falsify_output:reason()}) -> ok.
written(_, ok) -> ok;
written(File, {error, Why}) -> throw({falsify, {cannot_write, File, Why}}).

%% A device in Latin-1 mode would spell out each character that it lacks.
-spec print(atom(), binary()) -> ok.
print(Device, Text) ->
    Encoding = lists:keyfind(encoding, 1, io:getopts(Device)),
    _ = io:setopts(Device, [{encoding, unicode}]),
    io:put_chars(Device, Text),
    _ = io:setopts(Device, [Encoding]),
    ok.
