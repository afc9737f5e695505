-module(stock).
-export([count/2, label/0, slip/0]).

count(Table, Item) -> ets:lookup_element(Table, Item, 2, 0).
label() -> proc_lib:set_label(stock).
slip() -> ets:in_no_release().
