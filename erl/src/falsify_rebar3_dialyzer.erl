%% @private
%% @doc Runs `rebar3 dialyzer' for `--compare', with the project's own settings and PLT.
-module(falsify_rebar3_dialyzer).

-export([run/1]).

-type state() :: term().

%% @doc Dialyzer's warnings as text, and the seconds that it took once its PLT was ready.
-spec run(state()) -> {binary(), float()}.
run(State) ->
    code:which(dialyzer) =/= non_existing orelse
        throw({falsify, {dialyzer, "it is not installed. On Debian: apt install erlang-dialyzer"}}),
    Config = [{output_format, formatted} | rebar_state:get(State, dialyzer, [])],
    Formatted = rebar_state:set(State, dialyzer, Config),
    provider([{succ_typings, false}], Formatted),
    Analyse = fun() -> quietly(fun() -> provider([{update_plt, false}], Formatted) end) end,
    {Microseconds, ok} = timer:tc(Analyse),
    Name = rebar_utils:otp_release() ++ ".dialyzer_warnings",
    case file:read_file(filename:join(rebar_dir:base_dir(State), Name)) of
        {ok, Text} -> {Text, Microseconds / 1.0e6};
        {error, Why} -> throw({falsify, {dialyzer, [Name, ": ", file:format_error(Why)]}})
    end.

-spec provider([{atom(), boolean()}], state()) -> ok.
provider(Flags, State) ->
    Result = rebar_prv_dialyzer:do(rebar_state:command_parsed_args(State, {Flags, []})),
    rebar_api:set_paths([plugins, deps], State),
    case Result of
        {ok, _} -> ok;
        {error, {_, {dialyzer_warnings, _}}} -> ok;
        {error, {Module, Reason}} -> throw({falsify, {dialyzer, Module:format_error(Reason)}})
    end.

%% The provider prints each warning, which the comparison is about to show.
-spec quietly(fun(() -> ok)) -> ok.
quietly(Work) ->
    Leader = group_leader(),
    Sink = spawn_link(fun discard/0),
    group_leader(Sink, self()),
    try
        Work()
    after
        group_leader(Leader, self()),
        Sink ! stop
    end.

-spec discard() -> ok.
discard() ->
    receive
        {io_request, From, Reference, Request} ->
            From ! {io_reply, Reference, reply(Request)},
            discard();
        stop ->
            ok
    end.

-spec reply(term()) -> ok | {error, request}.
reply(Request) when element(1, Request) =:= put_chars -> ok;
reply(_) -> {error, request}.
