-module(tariff).
-export([all/0]).

all() -> unset.
