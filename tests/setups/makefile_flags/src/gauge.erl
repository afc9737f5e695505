-module(gauge).
-export([run/0]).
-include("limits.hrl").

run() -> ?LIMIT + size().

-ifdef(TUNED).
size() -> 1.
-else.
size() -> unknown.
-endif.
