%% What the tests share: small projects in temporary folders, and commands run in them.
-module(falsify_fixture).

-export([paper/1, with_files/2, write/2, sh/2, sh/3, forms/1, places/1]).

%% The paper's program. Its bug is at line 7, column 11, and the tag `zero' mends it.
paper(Tag) ->
    lines([
        "-module(paper).",
        "-export([test/0]).",
        "-compile({no_auto_import, [length/1]}).",
        "length([]) -> {zero};",
        "length([_ | XS]) -> {succ, length(XS)}.",
        "check({succ, {succ, {succ, {" ++ atom_to_list(Tag) ++ "}}}}) -> 0.",
        "test() -> check(length([0, 0, 0]))."
    ]).

%% Calls Test with a new folder outside the checkout that holds these files.
with_files(Files, Test) ->
    {0, Made} = sh("/", "cd \"$(mktemp -d)\" && pwd -P"),
    Dir = string:trim(Made),
    try
        write(Dir, Files),
        Test(Dir)
    after
        file:del_dir_r(Dir)
    end.

%% A file's contents are a binary, or a list of lines.
write(Dir, Files) ->
    Write = fun({Name, Contents}) ->
        Path = filename:join(Dir, Name),
        ok = filelib:ensure_dir(Path),
        ok = file:write_file(Path, lines(Contents))
    end,
    lists:foreach(Write, Files).

lines(Text) when is_binary(Text) -> Text;
lines(Lines) -> unicode:characters_to_binary([[Line, "\n"] || Line <- Lines]).

%% Gives a command's exit status, and what it wrote to both streams.
sh(Dir, Command) ->
    sh(Dir, Command, []).

sh(Dir, Command, Env) ->
    Options = [{args, ["-c", Command]}, {cd, Dir}, {env, Env}, exit_status, stderr_to_stdout],
    collect(open_port({spawn_executable, "/bin/sh"}, [binary | Options]), []).

collect(Port, Output) ->
    receive
        {Port, {data, More}} ->
            collect(Port, [Output, More]);
        {Port, {exit_status, Status}} ->
            {Status, unicode:characters_to_list(iolist_to_binary(Output))}
    end.

forms(Source) ->
    with_files([{"forms.erl", Source}], fun(Dir) ->
        {ok, [_File | Forms]} = epp:parse_file(Dir ++ "/forms.erl", [{location, {1, 1}}]),
        Forms
    end).

%% Each finding of a report that has no problems, in short.
places({ok, #{findings := Findings, problems := []}}) ->
    [{Module, Line, Kind} || #{module := Module, line := Line, kind := Kind} <- Findings].
