#!/usr/bin/env escript
%% Runs xref on every module in a folder, and Dialyzer on those from erl/src.

main([Ebin, Plt]) ->
    Faults = xref(Ebin) ++ dialyzer(Ebin, Plt),
    lists:foreach(fun(Fault) -> io:format("~ts~n", [Fault]) end, Faults),
    halt(min(length(Faults), 1)).

%% The plugin calls rebar3, whose modules are inside its escript.
xref(Ebin) ->
    Rebar3 = filename:join(filename:dirname(Ebin), "rebar3"),
    {ok, Sections} = escript:extract(os:find_executable("rebar3"), []),
    ok = filelib:ensure_path(Rebar3),
    {ok, _} = zip:extract(proplists:get_value(archive, Sections), [{cwd, Rebar3}]),
    {ok, Xref} = xref:start([{xref_mode, functions}]),
    Libraries = [Dir || Dir <- code:get_path(), filelib:is_dir(Dir)],
    ok = xref:set_library_path(Xref, filelib:wildcard(Rebar3 ++ "/*/ebin") ++ Libraries),
    {ok, _} = xref:add_directory(Xref, Ebin, [{warnings, false}]),
    [
        io_lib:format("xref: ~w: ~w", [Check, Fault])
     || Check <- [undefined_function_calls, deprecated_function_calls, locals_not_used],
        Fault <- element(2, {ok, _} = xref:analyze(Xref, Check))
    ].

dialyzer(Ebin, Plt) ->
    filelib:is_regular(Plt) orelse
        dialyzer:run([{analysis_type, plt_build}, {output_plt, Plt}, {files, library()}]),
    Modules = [filename:basename(Source, ".erl") || Source <- filelib:wildcard("erl/src/*.erl")],
    Warnings = dialyzer:run([
        {init_plt, Plt},
        {files, [filename:join(Ebin, Module ++ ".beam") || Module <- Modules]},
        {warnings, [unmatched_returns | [no_unknown || erlang:system_info(otp_release) >= "26"]]}
    ]),
    lists:map(fun dialyzer:format_warning/1, Warnings).

%% The modules of OTP that the application calls: all of kernel and stdlib would take a minute.
library() ->
    Modules = [beam_lib, binary, code, erl_anno, erl_parse, erl_scan, file, filelib, filename, io,
        io_lib, lists, maps, os, proplists, re, string, timer, unicode],
    Preloaded = [code:where_is_file(Name) || Name <- ["erlang.beam", "persistent_term.beam"]],
    Preloaded ++ lists:map(fun code:which/1, Modules).
