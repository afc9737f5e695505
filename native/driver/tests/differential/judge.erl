%% Compiles generated programs, makes their calls, and writes down what happened: one line for
%% each program, then one for each of its calls, as terms in the prefix form that vm.rs reads.
-module(judge).
-export([main/1, returned/2, accepted/3, applied/2, tick/1]).

-define(MAX_TICKS, 200).
-define(MAX_BYTES, 4000).

main([Input, Output, Mode]) ->
    logger:set_primary_config(level, none),
    ets:new(?MODULE, [named_table, public]),
    {ok, Programs} = file:consult(Input),
    Lines = lists:flatmap(fun(Program) -> program(Program, Mode) end, Programs),
    ok = file:write_file(Output, [[encode(Line), $\n] || Line <- Lines]),
    halt().

%% Wraps an expression that was reported as an error.
returned(Number, Value) ->
    ets:insert(?MODULE, {Number}),
    Value.

%% Wraps the operand that was reported to be refused.
accepted(Number, list, Value) when length(Value) >= 0 -> returned(Number, Value);
accepted(Number, bits, Value) when is_bitstring(Value) -> returned(Number, Value);
accepted(Number, boolean, Value) when is_boolean(Value) -> returned(Number, Value);
accepted(Number, timeout, Value) when is_integer(Value), Value >= 0 -> returned(Number, Value);
accepted(_, _, Value) -> Value.

%% Wraps a fun that was reported to refuse all that it is given.
applied(Number, Fun) when is_function(Fun, 1) -> fun(A) -> returned(Number, Fun(A)) end;
applied(Number, Fun) when is_function(Fun, 2) -> fun(A, B) -> returned(Number, Fun(A, B)) end.

%% Ends a run that loops or grows, in a way that the program cannot catch.
tick(Values) ->
    Ticks = case get(ticks) of undefined -> 0; Count -> Count end,
    put(ticks, Ticks + 1),
    case Ticks < ?MAX_TICKS andalso erlang:external_size(Values) < ?MAX_BYTES of
        true -> ok;
        false -> exit(self(), kill), timer:sleep(infinity)
    end.

program({Source, Calls}, Mode) ->
    case load(compile(Source, Mode)) of
        {module, program} ->
            [compiled | [call(Name, Args) || {Name, Args} <- Calls]];
        Refusal ->
            [iolist_to_binary(io_lib:format("~0P", [Refusal, 30]))]
    end.

load({ok, program, Beam}) ->
    code:purge(program),
    code:load_binary(program, "program.beam", Beam);
load({error, Errors, _Warnings}) ->
    Errors;
load(Refusal) ->
    Refusal.

compile(Source, Mode) ->
    Reserved = fun(Word) ->
        Word == 'maybe' orelse Word == 'else' orelse erl_scan:reserved_word(Word)
    end,
    {ok, Tokens, _} = erl_scan:string(Source, 1, [{reserved_word_fun, Reserved}]),
    Options = [export_all, return_errors, no_spawn_compiler_process | passes(Mode)],
    try compile:forms(watch(forms(Tokens)), Options) catch error:Reason -> Reason end.

%% The optimisers take most of the time. But OTP is not tested without them, and can miscompile.
passes("usual") ->
    [];
passes("quick") ->
    [no_copt, no_ssa_opt, no_bool_opt, no_share_opt, no_bsm_opt, no_recv_opt, no_throw_opt, no_postopt].

forms([]) ->
    [];
forms(Tokens) ->
    {Before, [Dot | After]} = lists:splitwith(fun(Token) -> element(1, Token) =/= dot end, Tokens),
    {ok, Form} = erl_parse:parse_form(Before ++ [Dot]),
    [Form | forms(After)].

%% No clause may be entered of a function that was reported to refuse all that it is given.
watch([{attribute, At, refuses_all, Number}, {function, _, Name, Arity, Clauses} | Forms]) ->
    Callee = {remote, At, {atom, At, ?MODULE}, {atom, At, returned}},
    Call = {call, At, Callee, [{integer, At, Number}, {nil, At}]},
    Watched = [{clause, At, Head, Guard, [Call | Body]} || {_, _, Head, Guard, Body} <- Clauses],
    [{function, At, Name, Arity, Watched} | watch(Forms)];
watch([Form | Forms]) ->
    [Form | watch(Forms)];
watch([]) ->
    [].

call(Name, Args) ->
    Run = fun() ->
        Outcome = try {value, apply(program, Name, Args)} catch Class:Reason -> {Class, Reason} end,
        tick(Outcome),
        exit({outcome, Outcome})
    end,
    Limit = #{size => 1000000, kill => true, error_logger => false},
    {Pid, Monitor} = spawn_opt(Run, [monitor, {max_heap_size, Limit}]),
    Result =
        receive
            {'DOWN', Monitor, _, _, {outcome, Outcome}} -> Outcome;
            {'DOWN', Monitor, _, _, _} -> stopped
        after 5000 ->
            stop(Pid),
            demonitor(Monitor, [flush]),
            stopped
        end,
    stop(whereis(program)),
    Returned = [Number || {Number} <- ets:tab2list(?MODULE)],
    ets:delete_all_objects(?MODULE),
    {Args, Result, Returned}.

stop(undefined) ->
    ok;
stop(Pid) ->
    Monitor = monitor(process, Pid),
    exit(Pid, kill),
    receive {'DOWN', Monitor, _, _, _} -> ok end.

encode([]) -> "nil ";
encode([Head | Tail]) -> ["cons ", encode(Head), encode(Tail)];
encode(Term) when is_integer(Term) -> ["int ", word(Term)];
encode(Term) when is_float(Term) -> <<Bits:64>> = <<Term/float>>, ["float ", word(Bits)];
encode(Term) when is_atom(Term) -> ["atom ", bytes(atom_to_binary(Term))];
encode(Term) when is_bitstring(Term) ->
    Size = bit_size(Term),
    ["bits ", word(Size), bytes(<<Term/bits, 0:(-Size band 7)>>)];
encode(Term) when is_tuple(Term) ->
    ["tuple ", word(tuple_size(Term)), [encode(Element) || Element <- tuple_to_list(Term)]];
encode(Term) when is_map(Term) ->
    ["map ", word(map_size(Term)), [[encode(K), encode(V)] || {K, V} <- maps:to_list(Term)]];
encode(Term) when is_function(Term) ->
    Info = maps:from_list(erlang:fun_info(Term)),
    case Info of
        #{type := external, module := M, name := F, arity := A} ->
            ["export ", bytes(atom_to_binary(M)), bytes(atom_to_binary(F)), word(A)];
        #{arity := Arity} ->
            ["closure ", word(Arity)]
    end;
encode(_) -> "opaque ".

word(Integer) -> [integer_to_list(Integer), $\s].

bytes(Binary) -> [word(byte_size(Binary)) | [word(Byte) || <<Byte>> <= Binary]].
