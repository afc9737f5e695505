-record #point{x = 0 :: #m:r{}}.
-nominal n() :: 1..2.
f(M) ->
    maybe {ok, A} ?= g(1)(2), ~b"a\n", ~S|b|, 2#0.1#e3 else _ -> """
      text
      """ end,
    #{K => V, V => K || K := V <:- M && <<B>> <:= A}, % falsify:ignore badarg
    M#_.x, #m:point{x = [B, B || B <- A]}.
