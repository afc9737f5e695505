%% Prints native/engine/src/releases.txt, given the root folders of OTP releases from 25 on, in order.
%% Usage, under the newest of them: escript tests/otp/otp_added.erl ROOT...
-module(otp_added).
-export([main/1]).

-spec main([string()]) -> ok.
main([Oldest | Later]) ->
    io:format("% The functions with a spec that each release added to the modules that OTP had before.~n"
              "% `tests/otp/otp_added.erl` writes this table.~n"),
    _ = lists:foldl(fun print_added/2, exports(Oldest), Later),
    ok.

-type exports() :: #{module() => #{{atom(), arity()} => HasSpec :: boolean()}}.

-spec print_added(string(), exports()) -> exports().
print_added(Root, Known) ->
    [Versions | _] = filelib:wildcard("releases/*/OTP_VERSION", Root),
    Release = filename:basename(filename:dirname(Versions)),
    Exports = exports(Root),
    [io:format("~s ~s~s~n", [Release, Module, [io_lib:format(" ~s/~b", [F, A]) || {F, A} <- Added]])
     || {Module, Functions} <- lists:sort(maps:to_list(Exports)),
        #{Module := Before} <- [Known],
        [_ | _] = Added <- [lists:sort([Key || {Key, true} <- maps:to_list(Functions),
                                               not is_map_key(Key, Before)])]],
    maps:merge_with(fun(_, Old, New) -> maps:merge(Old, New) end, Known, Exports).

-spec exports(string()) -> exports().
exports(Root) ->
    maps:from_list([module(Beam) || Beam <- filelib:wildcard(filename:join(Root, "lib/*/ebin/*.beam"))]).

-spec module(string()) -> {module(), #{{atom(), arity()} => boolean()}}.
module(Beam) ->
    {ok, {Module, [{exports, Exports}, {abstract_code, Code}]}} =
        beam_lib:chunks(Beam, [exports, abstract_code]),
    Specs = [Key || {_, Forms} <- [Code], {attribute, _, spec, {Key, _}} <- Forms],
    {Module, maps:from_list([{Key, lists:member(Key, Specs)} || Key <- Exports])}.
