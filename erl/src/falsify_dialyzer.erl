%% @private
%% @doc Takes the options of `dialyzer:run/1', and answers in its shapes.
%% What is wrong is thrown as `{falsify, Reason}'.
-module(falsify_dialyzer).

-export([run/1, format_warning/2]).

%% Options that concern the PLT, or how Dialyzer goes about its work.
-define(IGNORED, [
    init_plt, plts, output_plt, check_plt, get_warnings, report_mode, erlang_mode, timing, solvers,
    native, native_cache, use_spec, old_style, callgraph_file, mod_deps_file, metrics_file,
    module_lookup_file, indent_opt, output_format
]).

-define(USED, [
    files, files_rec, apps, from, include_dirs, defines, warnings, analysis_type, error_location,
    filename_opt, output_file, warning_files, warning_files_rec, warning_apps
]).

%% Warning options that ask for, or turn off, what falsify does not look for.
-define(IGNORED_WARNINGS, [
    no_unused, no_improper_lists, no_opaque, no_undefined_callbacks, no_unknown, unknown,
    unmatched_returns, error_handling, race_conditions, underspecs, no_underspecs, overspecs,
    specdiffs, extra_return, no_extra_return, missing_return, no_missing_return,
    overlapping_contract, opaque_union, no_opaque_union
]).

-type options() :: [{atom(), term()}].

-spec run(term()) -> [falsify:warning()].
run(Options) when length(Options) >= 0 ->
    lists:foreach(fun check_name/1, Options),
    Type = proplists:get_value(analysis_type, Options),
    case lists:member(Type, [plt_build, plt_add, plt_check, plt_remove]) of
        true -> [];
        false -> deliver(analyse(Options), Options)
    end;
run(Options) ->
    throw({falsify, {bad_options, Options}}).

-spec format_warning(falsify:warning(), basename | fullpath | options()) -> string().
format_warning(Warning, FileOption) when is_atom(FileOption) ->
    format_warning(Warning, [{filename_opt, FileOption}]);
format_warning({_Tag, {File, Location}, {_Kind, [Text]}}, Options) ->
    Name =
        case proplists:get_value(filename_opt, Options, basename) of
            basename -> filename:basename(File);
            fullpath -> File
        end,
    Position =
        case location(Location, Options) of
            {Line, Column} -> io_lib:format("~w:~w", [Line, Column]);
            Line -> integer_to_list(Line)
        end,
    lists:flatten([Name, ":", Position, ": ", Text, "\n"]).

-spec check_name(term()) -> ok.
check_name({Name, _}) ->
    case lists:member(Name, ?USED ++ ?IGNORED) of
        true -> ok;
        false -> throw({falsify, {unknown_option, Name}})
    end;
check_name(Other) ->
    throw({falsify, {unknown_option, Other}}).

-spec analyse(options()) -> [falsify:warning()].
analyse(Options) ->
    Silenced = each(warnings, fun silenced/1, Options),
    Request = falsify_options:request(falsify_input:paths(files(Options)), #{
        include_dirs => each(include_dirs, fun(Dir) -> [Dir] end, Options),
        defines => each(defines, fun(Define) -> [Define] end, Options)
    }),
    [
        {Tag, {characters(File), location(Position, Options)}, {Kind, [characters(Text)]}}
     || {Tag, File, Position, Kind, Text} <- falsify_nif:warnings(Request),
        not lists:member(Tag, Silenced)
    ].

-spec deliver([falsify:warning()], options()) -> [falsify:warning()].
deliver(Warnings, Options) ->
    case proplists:get_value(output_file, Options, none) of
        none ->
            Warnings;
        File ->
            Text = unicode:characters_to_binary([format_warning(W, Options) || W <- Warnings]),
            case falsify_output:write(File, Text) of
                ok -> Warnings;
                {error, not_a_report} -> throw({falsify, {cannot_write, File, not_a_report}});
                {error, _} -> throw({falsify, {bad_option, output_file, File}})
            end
    end.

%% As in Dialyzer's incremental mode, the `warning_' options narrow what is reported on.
-spec files(options()) -> [file:filename_all()].
files(Options) ->
    Sources = proplists:get_value(from, Options),
    lists:member(Sources, [src_code, byte_code, undefined]) orelse
        throw({falsify, {bad_option, from, Sources}}),
    Gather = fun(Files, Recursive, Apps) ->
        each(Files, fun(Path) -> expand(Path, "*", Sources) end, Options) ++
            each(Recursive, fun(Path) -> expand(Path, "**/*", Sources) end, Options) ++
            each(Apps, fun(App) -> application(App, Sources) end, Options)
    end,
    Reported = Gather(warning_files, warning_files_rec, warning_apps),
    case {Reported, Gather(files, files_rec, apps)} of
        {[], []} -> throw({falsify, {refused, <<"files, files_rec and apps name no code">>}});
        {[], All} -> lists:usort(All);
        _ -> lists:usort(Reported)
    end.

-spec application(atom() | falsify:path(), atom()) -> [file:filename_all()].
application(App, Sources) when is_atom(App) ->
    case code:lib_dir(App) of
        {error, _} -> throw({falsify, {no_such_application, App}});
        Dir when Sources =:= src_code -> expand(filename:join(Dir, "src"), "**/*", Sources);
        Dir -> expand(filename:join(Dir, "ebin"), "*", Sources)
    end;
application(Dir, Sources) ->
    expand(Dir, "*", Sources).

%% Without `from', a folder stands for its .beam files, or for its sources if it has none.
-spec expand(falsify:path(), string(), atom()) -> [file:filename_all()].
expand(Path, Pattern, Sources) ->
    Name = falsify_input:name(Path),
    Find = fun(Extension) ->
        Dir = unicode:characters_to_list(Name, file:native_name_encoding()),
        [filename:join(Dir, File) || File <- filelib:wildcard(Pattern ++ Extension, Dir)]
    end,
    case filelib:is_dir(Name) andalso Sources of
        false -> [Name];
        src_code -> Find(".erl");
        byte_code -> Find(".beam");
        undefined -> case Find(".beam") of [] -> Find(".erl"); Beams -> Beams end
    end.

-spec silenced(atom()) -> [atom()].
silenced(no_return) -> [warn_return_no_exit];
silenced(no_match) -> [warn_matching];
silenced(no_fail_call) -> [warn_failing_call];
silenced(no_fun_app) -> [warn_fun_app];
silenced(no_missing_calls) -> [warn_callgraph];
silenced(no_behaviours) -> [warn_behaviour];
silenced(no_contracts) -> [warn_contract_types, warn_contract_range];
silenced(Other) ->
    true = lists:member(Other, ?IGNORED_WARNINGS),
    [].

%% An option that takes a list may be given several times.
-spec each(atom(), fun((term()) -> [Result]), options()) -> [Result].
each(Name, Read, Options) ->
    Values = fun(Value) ->
        try
            lists:flatmap(Read, Value)
        catch
            error:_ -> throw({falsify, {bad_option, Name, Value}})
        end
    end,
    lists:flatmap(Values, proplists:get_all_values(Name, Options)).

-spec location(erl_anno:location() | {integer(), 0}, options()) -> erl_anno:location().
location({Line, Column}, Options) ->
    case Column =:= 0 orelse proplists:get_value(error_location, Options) =:= line of
        true -> Line;
        false -> {Line, Column}
    end;
location(Line, _) ->
    Line.

-spec characters(binary()) -> string().
characters(Text) ->
    [Char || <<Char/utf8>> <= Text].
