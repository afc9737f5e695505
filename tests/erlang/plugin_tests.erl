%% `rebar3 falsify' in real projects. `run' sets PLUGIN_URL to a git repository whose native
%% library is built already, BARE_PLUGIN_URL to one without it, and FALSIFY to the command.
-module(plugin_tests).

-include_lib("eunit/include/eunit.hrl").

-export([plugin/1, app/2, rebar3/2, rebar3/3, says/2]).

-import(falsify_fixture, [paper/1, with_files/2, write/2, sh/2, sh/3]).

plugin_test_() ->
    Tests = [
        fun fresh_project/0, fun umbrella/0, fun settings/0, fun output/0, fun compare/0,
        fun suspicions/0, fun no_cargo/0
    ],
    {inparallel, 2, [{timeout, 600, Test} || Test <- Tests]}.

fresh_project() ->
    Files = [{"rebar.config", [plugin("PLUGIN_URL")]}, app(".", p), {"src/paper.erl", paper(foo)}],
    with_files(Files, fun(Dir) ->
        {1, Output} = rebar3(Dir, "falsify"),
        says(Output, "[src/paper.erl:7:11]"),
        says(Output, "7 │ test() -> check(length([0, 0, 0]))."),
        says(Output, "1 error"),
        write(Dir, [{"src/paper.erl", paper(zero)}]),
        ?assertMatch({0, _}, rebar3(Dir, "falsify")),
        {0, Help} = rebar3(Dir, "help falsify"),
        [says(Help, Text) || Text <- ["{falsify, [", "--app", "--no-warn", "--compare"]]
    end).

%% Read without its transform, `shop' would call a missing function; the dependency has a crash
%% of its own.
umbrella() ->
    Files = [
        {"rebar.config", [
            plugin("PLUGIN_URL"), "{erl_opts, [{i, \"shared\"}]}.", "{deps, [money]}."
        ]},
        {"shared/item.hrl", ["-record(item, {name, price})."]},
        app("_checkouts/money", money),
        {"_checkouts/money/src/money.erl", [
            "-module(money).",
            "-export([cents/1, broken/0]).",
            "cents(Units) -> {cents, Units * 100}.",
            "broken() -> cents(many)."
        ]},
        app("apps/stock", stock),
        {"apps/stock/src/stock.erl", [
            "-module(stock).",
            "-export([item/1, price/1]).",
            "-include(\"item.hrl\").",
            "item(Name) -> #item{name = Name, price = money:cents(3)}.",
            "price(#item{price = Price}) -> Price."
        ]},
        {"apps/stock/src/add_name.erl", [
            "-module(add_name).",
            "-export([parse_transform/2]).",
            "parse_transform(Forms, _) ->",
            "    Forms ++ [{function, 1, name, 0, [{clause, 1, [], [], [{atom, 1, tea}]}]}]."
        ]},
        {"apps/shop/rebar.config", ["{erl_opts, [{parse_transform, add_name}]}."]},
        {"apps/shop/src/shop.app.src", [
            "{application, shop, [{vsn, \"1\"}, {applications, [stock]}]}."
        ]},
        {"apps/shop/src/shop.erl", [
            "-module(shop).",
            "-export([good/0, bad/0]).",
            "-include(\"item.hrl\").",
            "good() -> {cents, N} = stock:price(stock:item(name())), N.",
            "bad() -> {euros, N} = stock:price(stock:item(name())), N."
        ]}
    ],
    with_files(Files, fun(Dir) ->
        ?assertEqual({1, [{"apps/shop/src/shop.erl", 5, "badmatch"}]}, places(Dir, "falsify")),
        ?assertEqual({0, []}, places(Dir, "falsify --app stock")),
        {1, Output} = rebar3(Dir, "falsify --app stok"),
        says(Output, "no application stok. It has: shop, stock.")
    end).

suspicions() ->
    Config = fun(Options) -> {"rebar.config", [plugin("PLUGIN_URL"), Options]} end,
    Files = [
        Config(""),
        app(".", p),
        {"src/m.erl", [
            "-module(m).",
            "-export([value/1, module/1, variable/1, log/1, text/1]).",
            "value(N) -> half(N) + 1.",
            "module(L) -> lsits:sort(L).",
            "variable(_Old) -> {ok, _Old} = file:read_file(\"a\").",
            "log(Name) -> logger:info(\"~s has ~b\", [Name]).",
            "text(Folder) -> io:format(\"saved in \" ++ Folder ++ \"~n\").",
            "half(0) -> zero;",
            "half(N) -> N div 2."
        ]}
    ],
    with_files(Files, fun(Dir) ->
        Kinds = [
            "unhandled_value", "unknown_module", "bound_variable", "log_format", "text_as_format"
        ],
        Found = [{"src/m.erl", Line, Kind} || {Line, Kind} <- lists:zip(lists:seq(3, 7), Kinds)],
        ?assertEqual({0, Found}, places(Dir, "falsify")),
        write(Dir, [Config("{falsify, [{no_warn, [unhandled_value]}]}.")]),
        ?assertEqual({0, tl(Found)}, places(Dir, "falsify"))
    end).

settings() ->
    Files = [
        {"rebar.config", [
            plugin("PLUGIN_URL"),
            "{src_dirs, [\"code\"]}.",
            "{erl_opts, [{d, 'SIZE', big}, {platform_define, \"^[0-9]+\", 'MODERN'}]}.",
            "{falsify, [{exclude, [\"code/old/**\"]}]}."
        ]},
        {"code/p.app.src", element(2, app(".", p))},
        {"code/old/old.erl", ["-module(old).", "-export([f/1]).", "f(X) -> [X] + 1."]},
        {"code/deep/paper.erl", paper(foo)},
        {"code/m.erl", [
            "-module(m).",
            "-export([f/1, g/1]).",
            "-ifdef(MODERN).",
            "f(X) -> X + ?SIZE.",
            "-endif.",
            "g(X) -> case {X} of [] -> list; {_} -> tuple end."
        ]},
        {"test/m_tests.erl", ["-module(m_tests).", "-export([t/0]).", "t() -> m:g(1, 2)."]}
    ],
    with_files(Files, fun(Dir) ->
        Found = [
            {"code/deep/paper.erl", 7, "function_clause"},
            {"code/m.erl", 4, "badarith"},
            {"code/m.erl", 6, "dead_clause"}
        ],
        ?assertEqual({1, Found}, places(Dir, "falsify")),
        all_three_agree(Dir),
        ?assertEqual(
            {1, [hd(Found), {"test/m_tests.erl", 3, "undef"}]},
            places(Dir, "as test falsify --no-warn dead_clause -DSIZE=1")
        ),
        ?assertEqual({0, []}, places(Dir, "falsify --no-warn all --write-baseline known")),
        ?assertEqual(
            {1, [lists:last(Found)]}, places(Dir, "falsify --baseline known --warnings-as-errors")
        ),
        write(Dir, [{"rebar.config", [plugin("PLUGIN_URL"), "{falsify, [{dept, 1}]}."]}]),
        {1, Output} = rebar3(Dir, "falsify"),
        says(Output, "unknown option dept")
    end).

all_three_agree(Dir) ->
    #{"findings" := Plugin} = report(Dir),
    {1, Json} = sh(Dir, "\"$FALSIFY\" check --format json code 2>/dev/null"),
    ?assertMatch(#{"findings" := Plugin}, json_text:decode(Json)),
    Options = #{defines => [{'SIZE', big}, 'MODERN'], exclude => ["**/old/**"]},
    {ok, #{findings := Api}} = falsify:check([Dir ++ "/code"], Options),
    ?assertEqual(Plugin, as_json(Api, Dir ++ "/")).

as_json(Map, Root) when is_map(Map) ->
    maps:from_list([{atom_to_list(K), as_json(V, Root)} || {K, V} <- maps:to_list(Map)]);
as_json(List, Root) when is_list(List) -> [as_json(Item, Root) || Item <- List];
as_json(undefined, _) -> null;
as_json(Atom, _) when is_atom(Atom) -> atom_to_list(Atom);
as_json(Text, Root) when is_binary(Text) ->
    unicode:characters_to_list(string:replace(Text, Root, "", all));
as_json(Number, _) -> Number.

output() ->
    Files = [{"rebar.config", [plugin("PLUGIN_URL")]}, app(".", p), {"src/paper.erl", paper(foo)}],
    with_files(Files, fun(Dir) ->
        [
            begin
                {1, Output} = rebar3(Dir, "falsify " ++ Flag ++ " src/paper.erl"),
                ?assertEqual({ok, paper(foo)}, file:read_file(Dir ++ "/src/paper.erl")),
                says(Output, "so it is left as it is")
            end
         || Flag <- ["-o", "--write-baseline"]
        ],
        MayReplace = fun(Arguments) ->
            _ = sh(Dir, "\"$FALSIFY\" " ++ Arguments ++ " >out"),
            ?assert(filelib:file_size(Dir ++ "/out") > 0),
            ?assertEqual({Arguments, ok}, {Arguments, falsify_output:check(Dir ++ "/out")})
        end,
        [
            MayReplace("check --format " ++ Format ++ Path)
         || Format <- ["pretty", "json", "dialyzer", "github", "sarif"], Path <- [" src", " gone"]
        ],
        write(Dir, [{"saved", ["src/paper.erl:7:1: Function test/0 has no local return"]}]),
        [
            MayReplace("compare --dialyzer-output saved --format " ++ Format)
         || Format <- ["pretty", "json", "html"]
        ],
        says(element(2, rebar3(Dir, "falsify -o out")), "1 error"),
        {0, _} = sh(Dir, "\"$FALSIFY\" check --write-baseline known"),
        ?assertEqual({error, not_a_report}, falsify_output:check(Dir ++ "/known"))
    end).

compare() ->
    Files = [
        {"rebar.config", [plugin("PLUGIN_URL"), "{dialyzer, [{base_plt_apps, [erts]}]}."]},
        app(".", p),
        {"src/paper.erl", paper(foo)},
        {"src/m.erl", ["-module(m).", "-export([f/0]).", "f() -> g(b).", "g(a) -> ok."]}
    ],
    with_files(Files, fun(Dir) ->
        {1, Output} = rebar3(Dir, "falsify --compare"),
        says(Output, "Both (1)\n\nsrc/m.erl:3:8"),
        says(Output, "Only falsify (1)\n\nsrc/paper.erl:7:11"),
        says(Output, "Only Dialyzer (0)"),
        ?assertEqual(nomatch, string:find(Output, "Column"))
    end).

no_cargo() ->
    with_files([{"rebar.config", [plugin("BARE_PLUGIN_URL")]}, app(".", p)], fun(Dir) ->
        Tools = "sh rebar3 erl escript git env dirname basename sed find mv cp rm uname",
        Link = "; do ln -s \"$(command -v $tool)\" bin; done",
        {0, _} = sh(Dir, "mkdir bin; for tool in " ++ Tools ++ Link),
        {1, Output} = rebar3(Dir, "falsify", [{"PATH", Dir ++ "/bin"}]),
        says(Output, "Install Rust")
    end).

plugin(UrlVariable) ->
    Url = os:getenv(UrlVariable),
    "{project_plugins, [{falsify, {git, \"" ++ Url ++ "\", {branch, \"main\"}}}]}.".

app(Dir, Name) ->
    Text = io_lib:format("{application, ~w, [{vsn, \"1\"}, {applications, []}]}.", [Name]),
    {filename:join([Dir, "src", atom_to_list(Name) ++ ".app.src"]), [Text]}.

rebar3(Dir, Arguments) ->
    rebar3(Dir, Arguments, []).

%% The user's own rebar3 settings and cache stay out of it.
rebar3(Dir, Arguments, Env) ->
    Private = [{"REBAR_CACHE_DIR", Dir ++ "/.cache"}, {"REBAR_GLOBAL_CONFIG_DIR", Dir}],
    sh(Dir, "rebar3 " ++ Arguments, [{"TERM", "dumb"} | Private] ++ Env).

places(Dir, Arguments) ->
    _ = file:delete(Dir ++ "/report.json"),
    {Status, Output} = rebar3(Dir, Arguments ++ " --format json --output report.json"),
    says(Output, "Checked "),
    #{"findings" := Findings, "problems" := []} = report(Dir),
    {Status, [{File, Line, Kind} || #{"file" := File, "line" := Line, "kind" := Kind} <- Findings]}.

report(Dir) ->
    {ok, Json} = file:read_file(Dir ++ "/report.json"),
    json_text:decode(unicode:characters_to_list(Json)).

says(Output, Text) ->
    io:put_chars(Output),
    ?assertNotEqual({Text, nomatch}, {Text, string:find(Output, Text)}).
