%% @private
%% @doc The stubs that the native library replaces. Until {@link load/0} is called, and again after
%% the module is reloaded, each raises `not_loaded'.
%%
%% There is no `-on_load', because the library cannot be loaded while an earlier version of the
%% module has it, and on OTP 25 a reload whose `-on_load' fails leaves the module in a state that
%% crashes the VM. No process waits in this module, so its old code can always be purged.
-module(falsify_library).

-export([load/0, start/3, activity/0]).

-nifs([start/3, activity/0]).

%% How often loading is tried while other processes are passing through the module's old code.
-define(ATTEMPTS, 100).

-spec load() -> ok | {error, string()}.
load() ->
    load(?ATTEMPTS).

%% @doc Starts a task, which later sends `{Reference, {ok, Answer} | {error, Reason}}'.
-spec start(reference(), falsify_nif:request(), falsify_nif:task()) -> ok.
start(_Reference, _Request, _Task) ->
    erlang:nif_error(not_loaded).

-spec activity() -> non_neg_integer().
activity() ->
    erlang:nif_error(not_loaded).

-spec load(pos_integer()) -> ok | {error, string()}.
load(Attempts) ->
    _ = code:soft_purge(?MODULE),
    Application = filename:dirname(filename:dirname(code:which(?MODULE))),
    case erlang:load_nif(filename:join([Application, "priv", "falsify_nif"]), 0) of
        ok -> ok;
        %% Another caller has just loaded it.
        {error, {reload, _}} -> ok;
        {error, {upgrade, _}} when Attempts > 1 -> timer:sleep(10), load(Attempts - 1);
        {error, {_, Why}} -> {error, Why}
    end.
