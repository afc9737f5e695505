-module(catalogue).
-export([find/1]).

-include("shop.hrl").

-spec find(atom()) -> {ok, #item{}} | error.
find(tea) -> {ok, #item{name = <<"Tea">>, cents = 350}};
find(cake) -> {ok, #item{name = <<"Cake">>, cents = 425}};
find(_) -> error.
