-module(gauge).
-export([run/0]).
-include("limits.hrl").

run() -> ?LIMIT + size().

-ifdef(tuned).
size() -> 1.
-else.
size() -> unknown.
-endif.
