%% Syntax that is legal and rare. It is compared with what epp makes of it, and is never compiled.
-module(corners).
-export [numbers/0].
-import(lists, [map/2]).
-compile([{inline, [numbers/0]}, {d, -1, +2.0, <<"a", 1>>, #{k => "v"}}]).
-record(bare, {}).
-record r, {a = 1 :: integer(), b :: #bare{}, 'c d' = fun(X) -> X end}.
-type(t(A) :: [A, ...] | -1..(1 bsl 8) - 1 | $a..$z | <<_:8, _:_*4>> | <<>> | <<_:_*2>>).
-opaque u() :: fun() | fun((...) -> a) | fun((a, B :: b | c) -> []) | #{} | #{a := b, c => d}.
-type v() :: tuple() | {} | map() | #r{a :: 1} | m:t(_) | bnot 1 | 2 * 3 + 1 | [_].
-spec(numbers() -> term()).
-spec corners:atoms() -> A when is_subtype(A, atom()), B :: A; () -> none().
-callback c(a) -> b.

-define(ONE, 1).
-define(ONE(), one).
-define(ONE(A), {one, A}).
-define(ALIAS, ?ONE).
-define(callee, lists:reverse).
-define(APPLY(M, A), ?M(A)).
-define(QUOTE(E), ??E).
-define(PAIR(A, B), {A, ?LINE, B}).
-define(NOTHING, ).
-define(OPEN, {).
-define(DEFINE(Name), Name(_, {_, _}) -> {?FUNCTION_NAME, ?FUNCTION_ARITY}).
-define(GONE, 1).
-undef(GONE).

numbers() ->
    [0, 007, 1_000, 16#fF, 36#z_Z, 2#1_0, 9223372036854775807, 9223372036854775808,
     16#1_0000_0000_0000_0000, 1.0, 1_0.0_1e1_0, 1.5E-3, 2.0e+2, 4.9e-324, -1, - -1, 1-1].

atoms() ->
    ['', 'a b', '\'', 'end', a@b, a_B9, élan, Ünit, _, _x, '\x{3b1}', 'λ'].

characters() ->
    [$a, $ , $\s, $\\, $', $", $%, $., $\n, $\^a, $\101, $\7, $\x41, $\x{1F600}, $\q, $é, $λ, $
    , Next].

strings() ->
    ["", "a" "b"
     "c", "\b\d\e\f\n\r\s\t\v\"\'\\", "\1234\x412", "% not a comment", "λ
two lines", AfterLines, "λλ", AfterWide].

precedence(A, B, C) ->
    A = B ! C = A orelse B orelse C andalso A == B ++ C -- A + B - C * A div B,
    not A and B or C xor bnot A band B bor C bsl -A,
    A = catch B + C,
    (catch A) + -B#r.a,
    A < B, A =< B, A>=B, A/=B, A=/=B, A=:=B.

calls(M, F) ->
    M:F(1), (M:F())(), (fun f/0)(), m:(F)(), fun m:f/1, fun M:F/F,
    fun Self(0) -> 0; Self(N) when N > 0; N < 0, true -> Self(N) end.

records(R) ->
    #r{_ = '_'}, #r.a, R#r.a#r.b, R#r{a = 1}#r{b = 2}, (R#r.a)#r{}, #r{}#r.'c d',
    R#{a => 1}#{a := 2}, #{}#{{a} => b}.

lists(T) ->
    [[], [a | T], [a | [b, c | [d]]], [a | "b"], [a | []], [X || X <- T, X > 1, <<Y>> <= X]].

bits(X) ->
    <<>>, <<X, -1, +X:8, "a"/utf8, X:(X * 2)/big-signed-integer-unit:8, (f(X))/binary, <<1>>/bits>>,
    << <<Y>> || <<Y:1>> <= X >>, << (f(Y)) || Y <- X >>.

blocks(X) ->
    begin X end,
    if X; X, X -> a; true -> b end,
    receive after 0 -> a end,
    receive a -> a after X -> b, c end,
    try X after a end,
    try X of _ -> a catch a -> a; E:R -> {E, R}; error:{a, _} = P:S when P -> S; -1 -> b after c end.

macros() ->
    [?ONE, ?ONE(), ?ONE(a), ?ALIAS, ?callee([]), ?APPLY(ONE, b), ? ONE, ?'ONE', ?OPEN a ?NOTHING},
     ?MODULE, ?MODULE_STRING, ?MACHINE, ?BEAM, ?OTP_RELEASE, ?FILE, ?LINE].

arguments() ->
    ?PAIR(fun(A, B) -> A, B end,
          case a of _ -> b, c end),
    ?PAIR(<<1, 2>>, fun Named(_, _) -> try a, b after c, d end end),
    ?PAIR(fun f/1,
          ?PAIR([1, 2],
                ?LINE)).

quoted() ->
    ?QUOTE(f(X, 'A b', "s\n\"", $a, $\n, $ , 16#10, 1.5) andalso [a | ?ONE] =/= <<>>).

?DEFINE(defined_by_macro).

-ifdef(GONE).
skipped() -> this is not read ?UNDEFINED.
-ifdef(ONE).
-else.
-endif.
-else.
taken() -> 1.
-endif.

-if(?OTP_RELEASE < 20 orelse not defined(ONE)).
condition() -> 1.
-elif(1 div 0 == 1).
condition() -> 2.
-elif(is_atom(?MODULE) and (length("ab") * 2 == 4.0) and ({1, a} < {1, b}) and (a < [])).
condition() -> 3.
-elif(true).
condition() -> 4.
-else.
condition() -> 5.
-endif.

-file("elsewhere.erl", 1000).
moved(X) -> {?FILE, ?LINE, X}.
last()->ok.% The full stop is followed by a comment.
