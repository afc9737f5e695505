-module(till).
-export([price/1]).

price(Item) -> maps:get(Item, tariff:all()).
