%% The program from the introduction of "A Falsification View of Success Typing".
-module(paper).
-export([test/0]).
-compile({no_auto_import, [length/1]}).

length([]) -> {zero};
length([_ | XS]) -> {succ, length(XS)}.

check({succ, {succ, {succ, {foo}}}}) -> 0.

test() -> check(length([0, 0, 0, 0])).
