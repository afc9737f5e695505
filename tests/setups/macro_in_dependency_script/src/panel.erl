-module(panel).
-export([run/0]).

run() -> 1 + meter:size().
