-module(boot).
-export([install/1]).

install(Code) -> code:load_binary(tariff, "generated", Code).
