#!/usr/bin/env escript
%% Evaluates each line of a file as an expression, in a process of its own, and writes one line
%% of prefix notation for each: `{Class, Result}`, where the class of a value is `ok`.
%% Usage: oracle.escript INPUT OUTPUT
-mode(compile).

main([Input, Output]) ->
    logger:set_primary_config(level, none),
    {ok, Text} = file:read_file(Input),
    Lines = binary:split(Text, <<"\n">>, [global, trim]),
    ok = file:write_file(Output, [[run(parse(Line)), $\n] || Line <- Lines]).

parse(Line) ->
    {ok, Tokens, _} = erl_scan:string(unicode:characters_to_list(Line) ++ "."),
    {ok, [Expr]} = erl_parse:parse_exprs(Tokens),
    Expr.

run(Expr) ->
    Parent = self(),
    {Pid, Ref} = spawn_monitor(fun() -> Parent ! {self(), encode(outcome(Expr))} end),
    receive
        {Pid, Encoded} -> demonitor(Ref, [flush]), Encoded;
        {'DOWN', Ref, _, _, _} -> encode({stopped, exit})
    after 5000 -> exit(Pid, kill), encode({stopped, timeout})
    end.

outcome(Expr) ->
    try erl_eval:expr(Expr, [], none, {value, fun call/2}) of
        {value, Value, _} -> {ok, Value}
    catch Class:Reason -> {Class, Reason}
    end.

%% `oracle:compile(Source)` makes a fun with the compiler, where the interpreter would differ.
call({oracle, compile}, [Source]) ->
    Name = list_to_atom("compiled" ++ integer_to_list(erlang:unique_integer([positive]))),
    Make = {function, 1, make, 0, [{clause, 1, [], [], [parse(Source)]}]},
    Forms = [{attribute, 1, module, Name}, {attribute, 1, export, [{make, 0}]}, Make],
    {ok, Name, Beam} = compile:forms(Forms),
    {module, Name} = code:load_binary(Name, "", Beam),
    Name:make();
call({Module, Name}, Args) -> apply(Module, Name, Args);
call(Fun, Args) -> apply(Fun, Args).

encode(T) -> iolist_to_binary(words(T)).

words([]) -> "nil ";
words([H | T]) -> ["cons ", words(H), words(T)];
words(T) when is_integer(T) -> ["int ", number(T)];
words(T) when is_float(T) -> <<Bits:64>> = <<T/float>>, ["float ", number(Bits)];
words(T) when is_atom(T) -> ["atom ", words(atom_to_binary(T))];
words(T) when is_tuple(T) -> ["tuple ", number(tuple_size(T)), [words(E) || E <- tuple_to_list(T)]];
words(T) when is_map(T) -> ["map ", number(map_size(T)), [[words(K), words(V)] || {K, V} <- maps:to_list(T)]];
words(T) when is_bitstring(T) -> ["bits b", [$0 + B || <<B:1>> <= T], " "];
words(T) when is_function(T) -> ["fun ", number(element(2, erlang:fun_info(T, arity)))];
words(T) when is_pid(T) -> words('$pid');
words(T) when is_port(T) -> words('$port');
words(T) when is_reference(T) -> words('$reference').

number(N) -> [integer_to_list(N), " "].
