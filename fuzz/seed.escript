#!/usr/bin/env escript
%% Writes seeds for the targets `erlang' and `beam' into a folder: the forms of a source file, a few
%% at a time, since small inputs mutate best.

-spec main([string()]) -> ok.
main([Source, Corpus]) ->
    {ok, Text} = file:read_file(Source),
    save(Corpus, "erlang", binary:split(Text, <<"\n\n">>, [global])),
    {ok, Forms} = epp:parse_file(Source, [{location, {1, 1}}]),
    save(Corpus, "beam", [term_to_binary([Form]) || Form <- Forms] ++ beams()).

%% Debug info is compressed as a rule, which would hide it from mutation.
-spec beams() -> [binary()].
beams() ->
    Forms = [{attribute, 1, module, m}, {function, 2, f, 0, [{clause, 2, [], [], [{nil, 2}]}]}],
    {ok, m, Plain} = compile:forms(Forms, [debug_info, export_all]),
    {ok, m, Chunks} = beam_lib:all_chunks(Plain),
    Info = term_to_binary({debug_info_v1, erl_abstract_code, {Forms, []}}),
    {ok, Open} = beam_lib:build_module(lists:keystore("Dbgi", 1, Chunks, {"Dbgi", Info})),
    [Plain, Open, zlib:gzip(Plain)].

-spec save(file:filename(), string(), [binary()]) -> ok.
save(Corpus, Target, Seeds) ->
    lists:foreach(
        fun(Seed) ->
            Path = filename:join([Corpus, Target, integer_to_list(erlang:phash2(Seed))]),
            ok = filelib:ensure_dir(Path),
            ok = file:write_file(Path, Seed)
        end,
        Seeds
    ).
