%% @private
%% @doc The native library: hands it a request, and waits for its answer.
%% What goes wrong is thrown as `{falsify, Reason}'.
-module(falsify_nif).

-export([report/1, warnings/1, render/2, compare/3, activity/0]).

-export_type([request/0, input/0, compile_options/0, layout/0, rendered/0, task/0]).

-type request() :: #{
    inputs := [input()],
    compile := compile_options(),
    library_paths := [binary()],
    otp := binary(),
    root := binary() | nil,
    excludes := [binary()],
    depth := non_neg_integer() | nil,
    jobs := pos_integer() | nil,
    warn := [binary()],
    no_warn := [binary()],
    warnings_as_errors := boolean(),
    baseline := binary() | nil,
    write_baseline := binary() | nil
}.

-type input() :: {{path, binary()} | {forms | beam, binary(), binary()}, compile_options()}.

-type compile_options() :: #{
    includes := [binary()],
    defines := [{binary(), binary()}],
    parse_transforms := [binary()],
    features := [binary()],
    export_all := boolean(),
    switches := [binary()]
}.

-type layout() :: #{
    format := binary(), color := boolean(), width := pos_integer() | nil, verbose := boolean()
}.

%% What the command line would write to its two streams, and its exit status.
-type rendered() :: #{text := binary(), closing := binary(), status := 0..2}.

-type task() :: report | warnings | {render, layout()} | {compare, layout(), binary(), float()}.

-spec report(request()) -> falsify:report().
report(Request) ->
    #{findings := Findings, summary := #{unknown_modules := Unknown} = Summary} =
        Report = call(Request, report),
    Report#{
        findings := lists:map(fun with_atoms/1, Findings),
        summary := Summary#{unknown_modules := lists:map(fun atom/1, Unknown)}
    }.

%% @doc Each finding and problem with Dialyzer's tag, and in its phrasing.
-spec warnings(request()) ->
    [{Tag :: atom(), File :: binary(), {integer(), integer()}, Kind :: atom(), Text :: binary()}].
warnings(Request) ->
    [
        {atom(Tag), File, {Line, Column}, atom(Kind), Text}
     || [Tag, File, Line, Column, Kind, Text] <- call(Request, warnings)
    ].

-spec render(request(), layout()) -> rendered().
render(Request, Layout) ->
    call(Request, {render, Layout}).

-spec compare(request(), layout(), {DialyzerOutput :: binary(), Seconds :: float()}) -> rendered().
compare(Request, Layout, {Output, Seconds}) ->
    call(Request, {compare, Layout, Output, Seconds}).

%% @doc How many analyses are running or waiting, for all callers together.
-spec activity() -> non_neg_integer().
activity() ->
    with_library(fun falsify_library:activity/0).

-spec call(request(), task()) -> term().
call(Request, Task) ->
    Reference = make_ref(),
    try with_library(fun() -> falsify_library:start(Reference, Request, Task) end) of
        ok ->
            receive
                {Reference, {ok, Answer}} -> Answer;
                {Reference, {error, Reason}} -> throw({falsify, Reason})
            end
    catch
        error:nif_panicked -> throw({falsify, {internal, <<"the request could not be read">>}})
    end.

%% Calls a native function, and loads the library first if need be.
-spec with_library(fun(() -> Result)) -> Result.
with_library(Call) ->
    try
        Call()
    catch
        error:not_loaded ->
            case falsify_library:load() of
                ok -> with_library(Call);
                {error, Why} -> throw({falsify, {no_native_library, Why}})
            end
    end.

-spec with_atoms(map()) -> falsify:finding().
with_atoms(#{places := Places} = Finding) ->
    Converted = [with_atoms(Place, [module, function, kind]) || Place <- Places],
    with_atoms(Finding#{places := Converted}, [module, function, severity, kind, reason]).

-spec with_atoms(map(), [atom()]) -> map().
with_atoms(Map, Keys) ->
    lists:foldl(fun(Key, Acc) -> maps:update_with(Key, fun atom/1, Acc) end, Map, Keys).

%% Source text can hold a name that is too long for an atom.
-spec atom(binary() | undefined) -> atom().
atom(undefined) ->
    undefined;
atom(Name) ->
    list_to_atom(lists:sublist(unicode:characters_to_list(Name), 255)).
