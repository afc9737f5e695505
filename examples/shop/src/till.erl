-module(till).
-export([price/1, total/1]).

-include("shop.hrl").

-spec price(atom()) -> non_neg_integer().
price(Code) ->
    Item = catalogue:find(Code),
    Item#item.cents.

-spec total([#item{}]) -> non_neg_integer().
total(Items) ->
    discount({precent, 10}, lists:sum([Cents || #item{cents = Cents} <- Items])).

-spec discount({percent | cents, non_neg_integer()}, non_neg_integer()) -> non_neg_integer().
discount({percent, Rate}, Cents) -> Cents - Cents * Rate div 100;
discount({cents, Off}, Cents) -> max(0, Cents - Off).
