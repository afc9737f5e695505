%% @doc Finds certain crashes in Erlang code, from inside a running system.
%%
%% The analysis runs on threads of its own while the caller waits in a `receive'. Any number of
%% processes may call at once, and a caller that dies takes its analysis with it. The code that is
%% checked is never run. Its calls go to the modules on the running system's code path.
%%
%% ```
%% {ok, #{findings := Findings}} = falsify:check(["src"], #{include_dirs => ["include"]}).
%% '''
-module(falsify).

-export([check/1, check/2, check_forms/1, check_forms/2, check_module/1, check_module/2]).
-export([format_error/1, run/1, format_warning/1, format_warning/2]).

-export_type([path/0, options/0, result/0, report/0, finding/0, problem/0, reason/0, warning/0]).

-type path() :: string() | binary().

-type options() :: #{
    include_dirs => [path()],
    defines => [atom() | {atom(), term()}] | #{atom() => term()},
    export_all => boolean(),
    code_path => [path()],
    otp => path(),
    exclude => [path()],
    depth => non_neg_integer(),
    jobs => pos_integer(),
    warn => [atom()],
    no_warn => [atom()],
    baseline => path(),
    write_baseline => path()
}.

-type result() :: {ok, report()} | {error, reason()}.

-type report() :: #{
    version := pos_integer(),
    findings := [finding()],
    problems := [problem()],
    summary := #{
        files := non_neg_integer(),
        lines := non_neg_integer(),
        functions := non_neg_integer(),
        over_budget := non_neg_integer(),
        unknown_modules := [module()]
    }
}.

-type finding() :: #{
    file := binary(),
    line := non_neg_integer(),
    column := non_neg_integer(),
    end_line := non_neg_integer(),
    end_column := non_neg_integer(),
    module := module(),
    function := atom(),
    arity := arity(),
    severity := error | warning,
    kind := atom(),
    message := binary(),
    trace := [step()],
    witness := binary() | undefined,
    reason := atom(),
    assumes := [assumption()],
    places := [place()]
}.

%% One of the places that break a declaration in the same way.
-type place() :: #{
    file := binary(),
    line := non_neg_integer(),
    column := non_neg_integer(),
    end_line := non_neg_integer(),
    end_column := non_neg_integer(),
    module := module(),
    function := atom(),
    arity := arity(),
    kind := atom()
}.

%% What a finding needs beyond the code as read.
-type assumption() :: #{kind := binary(), name := binary(), text := binary()}.

-type step() :: #{
    file := binary(), line := non_neg_integer(), column := non_neg_integer(), note := binary()
}.

%% An input that could not be read in full. Everything else is still checked.
-type problem() :: #{
    file := binary(), line := non_neg_integer(), column := non_neg_integer(), message := binary()
}.

-type reason() ::
    {bad_paths | bad_forms | bad_module | bad_options, term()}
    | {unknown_option, term()}
    | {bad_option, atom(), term()}
    | {no_such_module | no_beam_file | stale_beam_file, module()}
    | {no_such_application, atom()}
    | {no_native_library, string()}
    | {cannot_write, path(), falsify_output:reason()}
    | {refused | internal, binary()}.

-type warning() :: {
    Tag :: atom(),
    {File :: string(), erl_anno:location()},
    Message :: {Kind :: atom(), [Text :: string()]}
}.

%% @equiv check(Paths, #{})
-spec check([path()] | path()) -> result().
check(Paths) ->
    check(Paths, #{}).

%% @doc Checks folders, and `.erl' and `.beam' files, together.
-spec check([path()] | path(), options()) -> result().
check(Paths, Options) ->
    analyse(fun() -> falsify_input:paths(Paths) end, Options).

%% @equiv check_forms(Forms, #{})
-spec check_forms([erl_parse:abstract_form() | erl_parse:form_info()]) -> result().
check_forms(Forms) ->
    check_forms(Forms, #{}).

%% @doc Checks one module's abstract forms. A malformed form is a problem in the report.
-spec check_forms([erl_parse:abstract_form() | erl_parse:form_info()], options()) -> result().
check_forms(Forms, Options) ->
    analyse(fun() -> [falsify_input:forms(Forms)] end, Options).

%% @equiv check_module(Module, #{})
-spec check_module(module()) -> result().
check_module(Module) ->
    check_module(Module, #{}).

%% @doc Checks a module that is loaded or on the code path, from the debug info in its `.beam' file.
-spec check_module(module(), options()) -> result().
check_module(Module, Options) ->
    analyse(fun() -> [falsify_input:module(Module)] end, Options).

%% @doc Stands in for `dialyzer:run/1', and takes its options. No PLT is read or written.
%% Like it, this throws `{dialyzer_error, Text}' if it cannot run.
-spec run([{atom(), term()}]) -> [warning()].
run(Options) ->
    try
        falsify_dialyzer:run(Options)
    catch
        throw:{falsify, Reason} -> throw({dialyzer_error, format_error(Reason)})
    end.

%% @equiv format_warning(Warning, basename)
-spec format_warning(warning()) -> string().
format_warning(Warning) ->
    format_warning(Warning, basename).

%% @doc Lays out a warning from {@link run/1} as `dialyzer:format_warning/2' would.
-spec format_warning(warning(), basename | fullpath | [{atom(), term()}]) -> string().
format_warning(Warning, Options) ->
    falsify_dialyzer:format_warning(Warning, Options).

%% @doc Puts the reason of an `{error, Reason}' into words.
-spec format_error(reason()) -> string().
format_error({bad_paths, Paths}) ->
    text("expected a list of paths, each a string or a binary, but got ~ts", [show(Paths)]);
format_error({bad_forms, Forms}) ->
    text("expected a list of abstract forms, but got ~ts", [show(Forms)]);
format_error({bad_module, Module}) ->
    text("expected a module's name, but got ~ts", [show(Module)]);
format_error({bad_options, Options}) ->
    text("expected options, as a map or for run/1 a list of pairs, but got ~ts", [show(Options)]);
format_error({unknown_option, Name}) ->
    text("unknown option ~ts", [show(Name)]);
format_error({bad_option, Name, Value}) ->
    text("the option ~tw takes ~ts, not ~ts", [Name, falsify_options:expected(Name), show(Value)]);
format_error({no_such_module, Module}) ->
    text("the module ~tw is not loaded, and not on the code path", [Module]);
format_error({no_beam_file, Module}) ->
    text("the module ~tw has no .beam file to read; give its forms to check_forms/2", [Module]);
format_error({stale_beam_file, Module}) ->
    text("the .beam file of ~tw is not the code that is loaded; load it again", [Module]);
format_error({no_such_application, Name}) ->
    text("the application ~tw is not on the code path", [Name]);
format_error({no_native_library, Why}) ->
    text("cannot load the native library, which erl/build_nif builds with cargo: ~ts", [Why]);
format_error({cannot_write, File, Why}) ->
    text("cannot write ~ts: ~ts", [File, falsify_output:format_error(Why)]);
format_error({refused, Why}) ->
    text("~ts", [Why]);
format_error({internal, Why}) ->
    text("a fault in falsify itself, which is worth reporting: ~ts", [Why]);
format_error(Other) ->
    text("~ts", [show(Other)]).

-spec analyse(fun(() -> [falsify_nif:input()]), options()) -> result().
analyse(Inputs, Options) ->
    try
        Request = falsify_options:request(Inputs(), Options),
        {ok, falsify_nif:report(Request)}
    catch
        throw:{falsify, Reason} -> {error, Reason}
    end.

-spec show(term()) -> io_lib:chars().
show(Term) ->
    io_lib:format("~0tP", [Term, 12], [{chars_limit, 200}]).

-spec text(io:format(), [term()]) -> string().
text(Format, Arguments) ->
    lists:flatten(io_lib:format(Format, Arguments)).
