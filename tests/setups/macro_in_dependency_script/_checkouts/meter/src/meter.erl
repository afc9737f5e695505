-module(meter).
-export([size/0]).

-ifdef(TUNED).
size() -> 1.
-else.
size() -> unknown.
-endif.
