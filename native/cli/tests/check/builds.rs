//! Each file is read as its build compiles it, and what is not known of the build is no error.

use pretty_assertions::assert_eq;

use crate::support::{BINARY, CRASH, NOTHING, Project, Run, assert_holds};

/// Crashes on line 6 unless `NEW` is defined.
const NEEDS_NEW: &str =
    "-ifdef(NEW).\nrun() -> ok.\n-else.\nrun() -> 1 + one().\none() -> one.\n-endif.";
/// Exports `run/0` and keeps `inner/0` to itself.
const PRIVATE: &str = "run() -> inner().\ninner() -> ok.";

fn check_with(project: &Project, variable: &str, value: &str) -> Run {
    Run::of(project.command(BINARY).args(["check", "--format=json"]).env(variable, value))
}

/// The names in the `assumes` of each finding.
fn assumed(run: &Run) -> Vec<String> {
    let names = |finding: &serde_json::Value| {
        let all = finding["assumes"].as_array().unwrap().iter();
        all.map(|it| it["name"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    run.json()["findings"].as_array().unwrap().iter().map(names).collect()
}

#[test]
fn a_profile_is_chosen_by_flag_or_by_variable() {
    let project = Project::new();
    project.write("rebar.config", "{profiles, [{prod, [{erl_opts, [{d, 'NEW'}]}]}]}.");
    project.module("src/a.erl", NEEDS_NEW);
    assert_eq!(project.check(&[]).places(), ["src/a.erl:6 badarith"]);
    assert_eq!(project.check(&["--profile", "test,prod"]).places(), NOTHING);
    assert_eq!(check_with(&project, "REBAR_PROFILE", "prod").places(), NOTHING);
    assert_holds(&project.check(&["--profile", "prd"]).err, "no rebar.config has the profile prd");
    project.module("src/a.erl", &NEEDS_NEW.replace("ifdef(NEW)", "ifndef(TEST)"));
    assert_eq!(project.check(&[]).places(), NOTHING);
    assert_eq!(project.check(&["--profile", "test"]).places(), ["src/a.erl:6 badarith"]);
}

#[test]
fn variables_move_the_configuration_and_the_build() {
    let project = Project::new();
    project.write("rebar.config", "").write("other.config", "{erl_opts, [{d, 'NEW'}]}.");
    project.module("src/a.erl", NEEDS_NEW);
    assert_eq!(check_with(&project, "REBAR_CONFIG", "other.config").places(), NOTHING);
    assert_eq!(check_with(&project, "ERL_COMPILER_OPTIONS", "{d, 'NEW'}").places(), NOTHING);
    assert_holds(&check_with(&project, "ERL_COMPILER_OPTIONS", "[{d").err, "is no Erlang term");
    project.module("src/a.erl", "run() -> ok.").module("out/default/lib/b/src/b.erl", CRASH);
    assert_eq!(check_with(&project, "REBAR_BASE_DIR", "out").places(), NOTHING);
}

#[test]
fn overrides_apply_in_rebar3s_order() {
    let (new, crash) = ("[{erl_opts, [{d, 'NEW'}]}]", &["apps/a/src/a.erl:6 badarith"][..]);
    for (overrides, expected) in [
        (format!("{{add, {new}}}"), &[][..]),
        (format!("{{add, b, {new}}}"), crash),
        (format!("{{del, a, {new}}}, {{add, {new}}}"), crash),
        (format!("{{add, a, {new}}}, {{del, {new}}}"), &[]),
        (format!("{{override, a, [{{erl_opts, []}}]}}, {{add, {new}}}"), crash),
    ] {
        let project = Project::new();
        project.write("rebar.config", format!("{{overrides, [{overrides}]}}."));
        project.write("apps/a/src/a.app.src", "").module("apps/a/src/a.erl", NEEDS_NEW);
        assert_eq!(project.check(&[]).places(), expected, "{overrides}");
    }
}

#[test]
fn a_dependency_gets_the_overrides_and_the_prod_profile() {
    let dependency = "-ifdef(NEW).\nrun() -> 1.\n-else.\nrun() -> one.\n-endif.";
    let new = "[{erl_opts, [{d, 'NEW'}]}]";
    for (own, its, expected) in [
        ("{erl_opts, [{d, 'NEW'}]}.".into(), String::new(), &["src/a.erl:3 badarith"][..]),
        (format!("{{overrides, [{{add, dep, {new}}}]}}."), String::new(), &[]),
        (String::new(), format!("{{profiles, [{{prod, {new}}}]}}."), &[]),
    ] {
        let project = Project::new();
        project.write("rebar.config", own).module("src/a.erl", "run() -> 1 + dep:run().");
        project.write("_build/default/lib/dep/rebar.config", its);
        project.module("_build/default/lib/dep/src/dep.erl", dependency);
        assert_eq!(project.check(&[]).places(), expected);
    }
}

#[test]
fn each_runner_of_tests_has_its_own_macros() {
    let project = Project::new();
    project.write("rebar.config", "{ct_compile_opts, [{d, 'NAME', ct}]}.");
    let runner = "-ifdef(COMMON_TEST).\nrun() -> ?NAME.\n-else.\nrun() -> eunit.\n-endif.";
    project.module("src/a.erl", runner).module("test/helper.erl", "run() -> ct = a:run().");
    let body = "-export([a_test/0]).\nrun() -> ct = a:run().\na_test() -> eunit = a:run().";
    project.module("test/a_SUITE.erl", body).module("test/a_tests.erl", body);
    assert_eq!(
        project.check(&[]).places(),
        ["test/a_SUITE.erl:5 badmatch", "test/a_tests.erl:4 badmatch"]
    );
}

#[test]
fn tests_among_the_sources_are_judged_in_the_test_build() {
    let project = Project::new();
    project.write("rebar.config", "");
    project.module("src/b.erl", "-ifdef(TEST).\nrun() -> test.\n-else.\nrun() -> live.\n-endif.");
    project.module(
        "src/a.erl",
        "-include_lib(\"eunit/include/eunit.hrl\").\nrun() -> test = b:run().\n\
         good_test() -> helper().\nhelper() -> test = b:run().\nbad_test() -> live = b:run().",
    );
    assert_eq!(project.check(&[]).places(), ["src/a.erl:4 badmatch", "src/a.erl:7 badmatch"]);
}

#[test]
fn what_no_build_compiles_is_checked_only_if_it_is_named() {
    let project = Project::new();
    let config = r#"{src_dirs, [{"src", [{recursive, false}]}, "priv/gen"]}."#;
    project.write("rebar.config", config).write("apps/b/src/b.app.src", "");
    let left_out =
        ["src/old/a.erl", "apps/b/priv/c.erl", "test/fixtures/d.erl", "test/e_SUITE_data/e.erl"];
    for file in left_out.iter().chain(&["examples/f.erl", "priv/gen/g.erl"]) {
        project.module(file, CRASH);
    }
    assert_eq!(
        project.check(&[]).places(),
        ["examples/f.erl:3 badarith", "priv/gen/g.erl:3 badarith"]
    );
    for file in left_out {
        let folder = file.rsplit_once('/').unwrap().0;
        assert_eq!(project.check(&[folder]).places(), [format!("{file}:3 badarith")]);
    }
}

#[test]
fn rebar3_looks_for_a_header_in_src_before_include() {
    let project = Project::new();
    project.write("rebar.config", "").write("src/h.hrl", "-define(N, 1).");
    project.write("include/h.hrl", "-define(N, one).");
    project.module("src/deep/a.erl", "-include(\"h.hrl\").\nrun() -> 1 + ?N.");
    assert_eq!(project.check(&[]).places(), NOTHING);
    project.write("h.hrl", "-define(N, root).");
    assert_eq!(project.check(&[]).places(), ["src/deep/a.erl:4 badarith"]);
}

#[test]
fn erlang_mk_gives_flags_and_folders() {
    let project = Project::new();
    let makefile = "DEPS_DIR = $(CURDIR)/vendor\nTEST_DIR = checks\nERLC_EXCLUDE = draft\n\
                    include flags.mk\ninclude erlang.mk\nTEST_ERLC_OPTS += +export_all\n";
    project.write("Makefile", makefile).write("flags.mk", "ERLC_OPTS += \\\n  -D NEW=1 # -DOLD\n");
    project
        .module("src/a.erl", NEEDS_NEW)
        .module("src/b.erl", PRIVATE)
        .module("src/draft.erl", CRASH);
    project.module("src/c.erl", &NEEDS_NEW.replace("NEW", "OLD"));
    project.module("vendor/dep/src/dep.erl", CRASH);
    project.module("checks/d.erl", "run() -> b:inner(),\n2 = ?TEST.");
    assert_eq!(project.check(&[]).places(), ["checks/d.erl:4 badmatch", "src/c.erl:6 badarith"]);
}

#[test]
fn export_all_is_seen_where_the_build_has_it() {
    let (both, tests) = (&[][..], &["src/b.erl:3 undef"][..]);
    let neither = &["src/b.erl:3 undef", "test/c.erl:3 undef"][..];
    let rule = "ebin/%.beam: src/%.erl\n\t$(ERLC) $(FLAGS) $<\n";
    for (file, text, expected) in [
        ("Makefile", format!("FLAGS = +export_all\n{rule}"), both),
        ("Makefile.in", format!("ifeq ($(TYPE),test)\nFLAGS = +export_all\nendif\n{rule}"), tests),
        ("Makefile", format!("FLAGS = +warn_export_all # +export_all\n{rule}"), neither),
        ("Emakefile", "{'src/*', [export_all]}.".into(), both),
        ("Emakefile", "{[\"src/a\"], []}. {'src/*', [export_all]}.".into(), neither),
        ("rebar.config", "{falsify, [export_all]}.".into(), both),
    ] {
        let project = Project::new();
        project.write(file, &text).module("src/a.erl", PRIVATE);
        project
            .module("src/b.erl", "run() -> a:inner().")
            .module("test/c.erl", "run() -> a:inner().");
        assert_eq!(project.check(&[]).places(), expected, "{text}");
        assert_eq!(project.check(&["--export-all"]).places(), NOTHING);
    }
}

#[test]
fn a_private_function_is_judged_by_its_callers_even_if_the_build_exports_it() {
    let project = Project::new();
    let body = "run() -> try fail() catch error:badarg -> ok end.\n\
                fail() -> integer_to_list(one()).\nunused() -> 1 + one().\none() -> one.";
    project.module("a.erl", body);
    assert_eq!(project.check(&["--export-all"]).places(), ["a.erl:5 badarith"]);
}

#[test]
fn a_crash_that_a_script_could_undo_names_the_macro() {
    for (file, text, expected) in [
        ("rebar.config.script", "[{erl_opts, [{d, 'NEW'}]} | CONFIG].", "NEW"),
        ("rebar.config.script", "[{erl_opts, [{d, list_to_atom(name())}]}].", "NEW"),
        ("rebar.config.script", "%% NEW\n[{erl_opts, [{d, 'OTHER'}]} | CONFIG].", ""),
        ("Makefile", "ifdef MODERN\nFLAGS += -DNEW\nendif\n", "NEW"),
        ("Makefile.in", "FLAGS = @FLAGS@\n", "NEW"),
        ("mix.exs", "erlc_options: [{:d, :NEW}]", "NEW"),
    ] {
        let project = Project::new();
        project.write(file, text).module("src/a.erl", "run() -> 1 + b:run().");
        project.module("src/b.erl", "-ifdef(NEW).\nrun() -> 1.\n-else.\nrun() -> one.\n-endif.");
        project.module("src/c.erl", &format!("-ifdef(NEW).\n-endif.\n{CRASH}"));
        assert_eq!(assumed(&project.check(&[])), [expected, ""], "{text}");
    }
}

#[test]
fn only_the_macros_that_matter_are_named() {
    let project = Project::new();
    project.write("rebar.config.script", "['A', 'B', 'C', 'SIZE'].");
    let both = NEEDS_NEW.replace("ifdef(NEW)", "if(defined(A) andalso defined(B))");
    project.module("src/a.erl", &format!("-ifdef(C).\n-endif.\n{both}"));
    project
        .module("src/b.erl", "-ifndef(SIZE).\n-define(SIZE, 0).\n-endif.\nrun() -> 1 div ?SIZE.");
    assert_eq!(assumed(&project.check(&[])), ["A B", "SIZE"]);
    assert_eq!(assumed(&project.check(&["src/b.erl", "-DSIZE=0"])), [""]);
}

#[test]
fn a_missing_header_may_define_what_is_tested_after_it() {
    let project = Project::new();
    project.module("a.erl", &format!("-include(\"gone.hrl\").\n{NEEDS_NEW}"));
    project
        .module("b.erl", "-include(\"gone.hrl\").\nrun() -> 1 + one().\none() -> one.\nf() -> ?F.");
    assert_eq!(assumed(&project.check(&[])), ["NEW", ""]);
}

#[test]
fn a_newer_release_is_asked_for_once() {
    for (file, text, asks) in [
        ("rebar.config", "{minimum_otp_vsn, \"98.1\"}.", true),
        ("rebar.config", "{require_otp_vsn, \"^9[89]\"}.", true),
        ("rebar.config", "{require_otp_vsn, \"R16|18|98\"}.", false),
        (".tool-versions", "elixir 1.19\nerlang 98.0.1\n", true),
    ] {
        let project = Project::new();
        let body = NEEDS_NEW.replace("ifdef(NEW)", "if(?OTP_RELEASE >= 98)");
        let run = project.write(file, text).module("src/a.erl", &body).check(&[]);
        assert_eq!(run.err.matches("asks for OTP 98").count(), usize::from(asks), "{text}");
        assert_eq!(run.places().is_empty(), asks);
    }
}

#[test]
fn what_many_files_lack_is_one_problem_with_its_remedy() {
    let (library, header) = ("-include_lib(\"wire/include/FILE.hrl\").", "-include(\"wire.hrl\").");
    let profile = "{profiles, [{fast, [{erl_opts, [{d, 'SIZE', 1}]}]}]}.";
    for (file, text, directive, remedy) in [
        ("rebar.config", "", library, "fetch the dependencies with `rebar3 compile`"),
        ("erlang.mk", "", library, "fetch"),
        ("Makefile", "include erlang.mk", library, "`make deps`"),
        ("rebar.config", "", header, "run `rebar3 compile` first if the build makes"),
        ("notes.txt", "", header, "name its folder with -I"),
        ("rebar.config", profile, "", "pass --profile fast"),
        ("rebar.config.script", "{d, 'SIZE', 1}.", "", "rebar.config.script may define it"),
        ("rebar.config", "", "", "pass -D SIZE=VALUE"),
    ] {
        let project = Project::new();
        for name in ["a", "b"] {
            let body = format!("{}\nrun() -> ?SIZE.", directive.replace("FILE", name));
            project.write(file, text).module(&format!("src/{name}.erl"), &body);
        }
        let problem = project.check(&[]).problem();
        assert_holds(&problem, "needed by 2 files");
        assert_holds(&problem, remedy);
    }
}

#[test]
fn build_files_that_go_in_circles_do_not_stop_the_check() {
    let project = Project::new();
    let makefile =
        "A = $(A)$(A) $(\nB := $(A)$(A)\ninclude Makefile Makefile\nall:\n\terlc $(B) 'é +{\n";
    project.write("Makefile", makefile).write("Emakefile", "{'[', [{i, 1}]}. {}. 3.");
    project
        .write("apps/a/rebar.config", r#"{project_app_dirs, ["**/**/..", "{"]}. {profiles, [1]}."#);
    project.module("src/a.erl", CRASH).module("apps/a/src/b.erl", CRASH);
    assert_eq!(
        project.check(&[]).places(),
        ["apps/a/src/b.erl:3 badarith", "src/a.erl:3 badarith"]
    );
}
