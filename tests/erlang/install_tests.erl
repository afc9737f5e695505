%% Each way of installing falsify, from nothing but the files in git. `install' sets SOURCE to a
%% repository with those files.
-module(install_tests).

-include_lib("eunit/include/eunit.hrl").

-import(falsify_fixture, [paper/1, with_files/2, write/2, sh/2]).
-import(plugin_tests, [plugin/1, app/2, rebar3/2, says/2]).

install_test_() ->
    Tests = [fun plugin_from_git/0, fun binary_from_git/0, fun packages/0],
    [{timeout, 1800, Test} || Test <- Tests].

plugin_from_git() ->
    Files = [{"rebar.config", [plugin("SOURCE_URL")]}, app(".", p), {"src/paper.erl", paper(foo)}],
    with_files(Files, fun(Dir) ->
        {1, First} = rebar3(Dir, "falsify"),
        says(First, "Building falsify's native library"),
        says(First, "src/paper.erl:7:11"),
        write(Dir, [{"src/paper.erl", paper(zero)}]),
        {0, Second} = rebar3(Dir, "falsify"),
        says(Second, "no errors"),
        ?assertEqual(nomatch, string:find(Second, "Building"))
    end).

binary_from_git() ->
    with_files([], fun(Dir) ->
        succeeds(Dir, "cargo install --locked --git \"$SOURCE_URL\" --root . falsify"),
        does_the_main_job(Dir)
    end).

%% The archives name each other by version, so each is patched in for the registry's.
packages() ->
    with_files([], fun(Dir) ->
        Package = "cargo package --workspace --no-verify --locked --target-dir packed",
        succeeds(Dir, Package ++ " --manifest-path \"$SOURCE/Cargo.toml\""),
        Archives = filelib:wildcard(Dir ++ "/packed/package/*.crate"),
        [ok = erl_tar:extract(Archive, [compressed, {cwd, Dir}]) || Archive <- Archives],
        %% An archive's files are dated in the past, which cargo could take for "built already".
        succeeds(Dir, "find falsify-* -type f -exec touch {} +"),
        [Binary] = filelib:wildcard("falsify-[0-9]*", Dir),
        Patches = [
            [hd(string:split(Folder, "-", trailing)), " = { path = \"", Folder, "\" }"]
         || Folder <- filelib:wildcard("falsify-*", Dir) -- [Binary],
            not lists:prefix("falsify-nif", Folder)
        ],
        write(Dir, [{".cargo/config.toml", ["[patch.crates-io]" | Patches]}]),
        succeeds(Dir ++ "/" ++ Binary, "cargo build --release"),
        succeeds(Dir, "mkdir bin && cp \"$CARGO_TARGET_DIR/release/falsify\" bin"),
        does_the_main_job(Dir)
    end).

does_the_main_job(Dir) ->
    write(Dir, [{"project/paper.erl", paper(foo)}]),
    {1, Output} = sh(Dir, "bin/falsify check project"),
    says(Output, "project/paper.erl:7:11"),
    write(Dir, [{"project/paper.erl", paper(zero)}]),
    succeeds(Dir, "bin/falsify check project").

succeeds(Dir, Command) ->
    {Status, Output} = sh(Dir, Command),
    io:format("~ts~n", [Output]),
    ?assertEqual({Command, 0}, {Command, Status}).
