-module(plain).
-export([run/0]).

run() -> 1 + size().

-ifdef(TUNED).
size() -> 1.
-else.
size() -> unknown.
-endif.
