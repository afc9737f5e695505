%% @private
%% @doc Writes a report to a file that the user names. It replaces an earlier report, in any format,
%% and no other file.
-module(falsify_output).

-export([check/1, write/2, format_error/1]).

-export_type([reason/0]).

-type reason() :: not_a_report | file:posix() | badarg | terminated | system_limit.

%% @doc Whether {@link write/2} may write there.
-spec check(falsify:path()) -> ok | {error, reason()}.
check(File) ->
    %% Writing to a device, such as /dev/stdout, replaces nothing.
    case filelib:is_regular(File) andalso file:read_file(File) of
        false -> ok;
        {ok, Text} -> case is_report(Text) of true -> ok; false -> {error, not_a_report} end;
        {error, _} = Error -> Error
    end.

-spec write(falsify:path(), binary()) -> ok | {error, reason()}.
write(File, Text) ->
    case check(File) of
        ok -> file:write_file(File, Text);
        {error, _} = Error -> Error
    end.

-spec format_error(reason()) -> string().
format_error(not_a_report) ->
    "the file exists and is not a report, so it is left as it is. "
    "Name another file, or remove this one first";
format_error(Reason) ->
    file:format_error(Reason).

-spec is_report(binary()) -> boolean().
is_report(Text) ->
    Lines = [Line || Line <- binary:split(Text, <<"\n">>, [global]), matches(Line, "\\S")],
    Lines =:= [] orelse
        lists:any(fun(Opening) -> matches(Text, Opening) end, openings()) orelse
        lists:all(fun(Line) -> matches(Line, "^::(error|warning) file=") end, Lines) orelse
        are_dialyzer_lines(Lines).

%% What marks the formats that are not a list of lines.
-spec openings() -> [string()].
openings() ->
    [
        %% Pretty: a heading, and then an excerpt's frame or a place.
        "^(error\\[\\w+\\]|warning\\[\\w+\\]|problem): .*\\n +(\\xE2\\x95\\xAD|at: )",
        %% JSON. A baseline starts alike, and has no problems.
        "(?s)^\\{\\s*\"version\": ?1,\\s*\"(findings|both)\":.*?\"problems\": ?\\[",
        "(?s)^\\{\\s*\"\\$schema\": ?\"[^\"]*sarif.*?\"name\": ?\"falsify\"",
        %% A comparison, as text and as a page.
        "^Both \\(\\d+\\)\\n",
        "(?s)^<!DOCTYPE html>.{0,500}<title>falsify and Dialyzer"
    ].

%% Dialyzer itself may have written the file, with indented types and a list of unknown names.
-spec are_dialyzer_lines([binary(), ...]) -> boolean().
are_dialyzer_lines([First | Rest]) ->
    Warning = "^([^\\s%#:][^:]*:\\d+(:\\d+)?: |Unknown (functions|types):$)",
    matches(First, Warning) andalso
        lists:all(fun(Line) -> matches(Line, "^\\s|" ++ Warning) end, Rest).

-spec matches(binary(), string()) -> boolean().
matches(Text, Pattern) ->
    re:run(Text, Pattern, [{capture, none}]) =:= match.
