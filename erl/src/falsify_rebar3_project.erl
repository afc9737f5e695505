%% @private
%% @doc A rebar3 project's source files and libraries, as rebar3's compiler sees them.
-module(falsify_rebar3_project).

-export([inputs/2, libraries/1]).

-type state() :: term().
-type app() :: term().

%% @doc The source files of the applications with these names, or of all if there are no names.
-spec inputs([string()], state()) -> [falsify_nif:input()].
inputs([], State) ->
    Apps = rebar_state:project_apps(State),
    lists:flatmap(fun app_inputs/1, Apps) ++ root_inputs(Apps, State);
inputs(Names, State) ->
    Apps = [{name(App), App} || App <- rebar_state:project_apps(State)],
    Select = fun(Name) ->
        case lists:keyfind(Name, 1, Apps) of
            {Name, App} -> app_inputs(App);
            false -> throw({falsify, {unknown_app, Name, lists:sort(proplists:get_keys(Apps))}})
        end
    end,
    lists:flatmap(Select, lists:usort(Names)).

%% @doc The folders with the compiled modules of the project and of its dependencies.
-spec libraries(state()) -> [binary()].
libraries(State) ->
    Apps = rebar_state:project_apps(State),
    Ebins = [rebar_app_info:ebin_dir(App) || App <- Apps ++ rebar_state:all_deps(State)],
    Extras = [
        filename:join(rebar_app_info:out_dir(App), Dir)
     || App <- Apps, Dir <- rebar_dir:extra_src_dirs(rebar_app_info:opts(App))
    ],
    RootExtras = [
        filename:join([rebar_dir:base_dir(State), "extras", Dir])
     || Dir <- rebar_dir:extra_src_dirs(rebar_state:opts(State))
    ],
    [falsify_input:name(Dir) || Dir <- Ebins ++ Extras ++ RootExtras, filelib:is_dir(Dir)].

-spec name(app()) -> string().
name(App) ->
    [Char || <<Char/utf8>> <= rebar_app_info:name(App)].

-spec app_inputs(app()) -> [falsify_nif:input()].
app_inputs(App) ->
    Opts = rebar_app_info:opts(App),
    sources(rebar_app_info:dir(App), rebar_dir:src_dirs(Opts, ["src"]), Opts).

%% An umbrella can have extra folders, such as `test', that belong to no application.
-spec root_inputs([app()], state()) -> [falsify_nif:input()].
root_inputs(Apps, State) ->
    Root = rebar_state:dir(State),
    case lists:any(fun(App) -> rebar_app_info:dir(App) =:= Root end, Apps) of
        true -> [];
        false -> sources(Root, [], rebar_state:opts(State))
    end.

%% Source folders are searched in depth unless the settings say otherwise, and extra ones are not.
-spec sources(file:filename(), [file:filename()], term()) -> [falsify_nif:input()].
sources(Base, SrcDirs, Opts) ->
    Dirs =
        [{Dir, rebar_dir:recursive(Opts, Dir)} || Dir <- SrcDirs] ++
            [{Dir, is_recursive_extra(Dir, Opts)} || Dir <- rebar_dir:extra_src_dirs(Opts)],
    Folders = lists:flatmap(fun({Dir, Deep}) -> folders(filename:join(Base, Dir), Deep) end, Dirs),
    Includes = [{i, Dir} || Dir <- Folders ++ [filename:join(Base, "include"), Base]],
    ErlOpts = [anchor(Option, Base) || Option <- erl_opts(Opts)],
    Compile = falsify_input:compile_options(lists:append(ErlOpts) ++ Includes),
    Files = [
        filename:join(Folder, File)
     || Folder <- Folders, File <- filelib:wildcard("*.erl", Folder), hd(File) =/= $.
    ],
    [{{path, falsify_input:name(File)}, Compile} || File <- lists:usort(Files)].

%% In the test profile, `rebar3 eunit' and `rebar3 ct' add options of their own.
-spec erl_opts(term()) -> [term()].
erl_opts(Opts) ->
    ErlOpts = rebar_opts:erl_opts(Opts),
    IsTest = lists:member({d, 'TEST'}, ErlOpts),
    Runners = [Key || IsTest, Key <- [eunit_compile_opts, ct_compile_opts]],
    ErlOpts ++ lists:flatmap(fun(Key) -> rebar_opts:get(Opts, Key, []) end, Runners).

-spec is_recursive_extra(file:filename(), term()) -> boolean().
is_recursive_extra(Dir, Opts) ->
    proplists:get_bool(recursive, rebar_dir:src_dir_opts(Opts, Dir)).

-spec folders(file:filename(), boolean()) -> [file:filename()].
folders(Dir, Deep) ->
    Below = [filename:join(Dir, Path) || Deep, Path <- filelib:wildcard("**", Dir)],
    lists:filter(fun filelib:is_dir/1, [Dir | Below]).

%% rebar3 looks for a relative include folder in the application, and from where it runs.
-spec anchor(term(), file:filename()) -> [term()].
anchor({i, Dir}, Base) -> [{i, filename:join(Base, Dir)}, {i, filename:absname(Dir)}];
anchor(Option, _) -> [Option].
