%% Reads falsify's JSON, whose tokens are Erlang's too. OTP has no reader before release 27.
-module(json_text).

-export([decode/1]).

decode(Text) ->
    {ok, Tokens, End} = erl_scan:string(Text),
    {ok, Term} = erl_parse:parse_term(lists:flatmap(fun token/1, Tokens) ++ [{dot, End}]),
    Term.

token({'{', At}) -> [{'#', At}, {'{', At}];
token({':', At}) -> [{'=>', At}];
token(Token) -> [Token].
