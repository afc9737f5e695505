%% @private
%% @doc Turns what a caller wants checked into the native library's inputs.
%% What is wrong is thrown as `{falsify, Reason}'.
-module(falsify_input).

-export([paths/1, forms/1, module/1, path/2, name/1, compile_options/1]).

-spec paths(term()) -> [falsify_nif:input()].
paths([Char | _] = Path) when is_integer(Char) ->
    paths([Path]);
paths(Path) when is_binary(Path) ->
    paths([Path]);
paths(Paths) ->
    try
        [path(Path, []) || Path <- Paths]
    catch
        error:_ -> throw({falsify, {bad_paths, Paths}})
    end.

-spec path(falsify:path(), ErlOpts :: [term()]) -> falsify_nif:input().
path(Path, ErlOpts) ->
    {{path, name(Path)}, compile_options(ErlOpts)}.

-spec forms(term()) -> falsify_nif:input().
forms(Forms) when length(Forms) >= 0 ->
    {{forms, <<"nofile">>, term_to_binary(Forms)}, compile_options([])};
forms(Other) ->
    throw({falsify, {bad_forms, Other}}).

-spec module(term()) -> falsify_nif:input().
module(Module) when is_atom(Module) ->
    {File, Bytes} = beam(Module),
    case erlang:module_loaded(Module) andalso differs_from_loaded(Module, Bytes) of
        true -> throw({falsify, {stale_beam_file, Module}});
        false -> {{beam, name(File), Bytes}, compile_options([])}
    end;
module(Other) ->
    throw({falsify, {bad_module, Other}}).

%% @doc A file's name as the system spells it. Fails on anything that is no name.
-spec name(falsify:path()) -> binary().
name(Path) when is_binary(Path) ->
    Path;
name(Path) when is_list(Path) ->
    %% A VM in a Latin-1 locale holds names as bytes, but a caller may still write characters.
    case unicode:characters_to_binary(Path, unicode, file:native_name_encoding()) of
        Name when is_binary(Name) -> Name;
        _ -> <<_/binary>> = unicode:characters_to_binary(Path)
    end.

%% @doc The compiler's options that change what a source file means.
-spec compile_options([term()]) -> falsify_nif:compile_options().
compile_options(ErlOpts) ->
    #{
        includes => [name(Dir) || {i, Dir} <- ErlOpts],
        defines => lists:flatmap(fun define/1, ErlOpts),
        parse_transforms => [atom_to_binary(Module) || {parse_transform, Module} <- ErlOpts],
        features => [atom_to_binary(Feature) || {feature, Feature, enable} <- ErlOpts],
        export_all => lists:member(export_all, ErlOpts),
        switches => [
            atom_to_binary(Switch)
         || Switch <- [tuple_calls, no_strict_record_tests], lists:member(Switch, ErlOpts)
        ]
    }.

-spec define(term()) -> [{binary(), binary()}].
define({d, Name}) ->
    define({d, Name, true});
define({d, Name, Value}) ->
    Source = unicode:characters_to_binary(io_lib:format("~0tp", [Value])),
    [{atom_to_binary(Name), Source}];
define(_) ->
    [].

-spec beam(module()) -> {file:filename(), binary()}.
beam(Module) ->
    File = code:which(Module),
    case is_list(File) andalso file:read_file(File) of
        {ok, Bytes} -> {File, Bytes};
        _ when File =:= non_existing -> throw({falsify, {no_such_module, Module}});
        _ -> beam_on_code_path(Module)
    end.

%% For a module that is preloaded, compiled for cover, or in an archive.
-spec beam_on_code_path(module()) -> {file:filename(), binary()}.
beam_on_code_path(Module) ->
    case code:get_object_code(Module) of
        {Module, Bytes, File} -> {File, Bytes};
        error -> throw({falsify, {no_beam_file, Module}})
    end.

-spec differs_from_loaded(module(), binary()) -> boolean().
differs_from_loaded(Module, Bytes) ->
    is_list(code:which(Module)) andalso
        beam_lib:md5(Bytes) =/= {ok, {Module, Module:module_info(md5)}}.
