//! Runs the examples of `falsify explain`, and pins a message of each kind.
//! `INSTA_UPDATE=always` writes the snapshot again.

use falsify_diagnostics::FindingKind;
use falsify_diagnostics::explain::{self, Page};
use falsify_engine::Kind;
use pretty_assertions::assert_eq;

use crate::support::{NOTHING, Project, Run, assert_holds};

/// Each page that has examples, with their file's extension, the failing one and the fixed one.
fn examples() -> impl Iterator<Item = (Page, &'static str, [&'static str; 2])> {
    explain::pages().filter_map(|page| {
        let mut blocks =
            page.text.split("```").skip(1).step_by(2).map(|b| b.split_once('\n').unwrap());
        let ((language, failing), (_, fixed)) = (blocks.next()?, blocks.next()?);
        Some((page, if language == "lc" { "lc" } else { "erl" }, [failing, fixed]))
    })
}

#[test]
fn every_kind_has_a_page() {
    let kinds = FindingKind::all().map(FindingKind::name);
    assert_eq!(Vec::from_iter(kinds.filter(|kind| explain::find(kind).is_none())), NOTHING);
    assert_eq!(examples().count(), explain::pages().count() - 1);
    let project = Project::new();
    assert_holds(&project.falsify(&["explain", "badkey"]).out, "\n    -module(example).\n");
    assert_holds(&project.falsify(&["explain"]).out, "\nbadkey ");
    assert_eq!(project.falsify(&["explain", "badkye"]).status, 2);
}

#[test]
fn each_failing_example_gets_its_kind_and_each_fixed_one_nothing() {
    let (mut snapshot, mut wrong) = (String::new(), Vec::new());
    for (page, extension, [failing, fixed]) in examples() {
        let (project, file) = (Project::new(), format!("example.{extension}"));
        let switch = if page.kind == "unused_clause" { "--warn=all" } else { "--verbose" };
        let silent = project.write(&file, fixed).check(&[switch]).places();
        let run = project.write(&file, failing).check(&[switch]);
        if !silent.is_empty() || !matches!(&run.places()[..], [one] if one.ends_with(page.kind)) {
            wrong.push(format!("{}: {:?}, and when fixed {silent:?}", page.kind, run.places()));
            continue;
        }
        let message = run.json()["findings"][0]["message"].as_str().unwrap().to_owned();
        let [pretty, dialyzer] =
            ["pretty", "dialyzer"].map(|f| project.falsify(&["check", switch, "--format", f]).out);
        // The places inside OTP depend on its release.
        let pretty: String =
            pretty.split_inclusive('\n').filter(|line| !line.starts_with("  at: /")).collect();
        snapshot += &format!("==== {}\n{failing}----\n{pretty}{message}\n{dialyzer}\n", page.kind);
    }
    let release = snapshot.split("OTP ").nth(1).map(|rest| format!("OTP {}", &rest[..2]));
    let snapshot = snapshot.replace(&release.unwrap(), "OTP NN");
    assert_eq!(wrong, NOTHING);
    insta::assert_snapshot!("messages", snapshot);
}

#[test]
fn on_the_beam_each_error_example_crashes_and_each_fixed_one_returns() {
    let project = Project::new();
    let (mut files, mut expected) = (Vec::new(), String::new());
    let is_error = |kind| Kind::from_name(kind).is_some_and(Kind::is_crash);
    for (page, _, texts) in
        examples().filter(|(page, extension, _)| is_error(page.kind) && *extension == "erl")
    {
        let failure = match page.kind {
            "never_returns" => "hangs",
            "bad_return_value" | "unhandled_request" => "exits",
            reason => reason,
        };
        for (text, outcome) in texts.into_iter().zip([failure, "returns"]) {
            let name = format!("m{}", files.len() + 10);
            project.write(
                &format!("{name}.erl"),
                text.replace("-module(example)", &format!("-module({name})")),
            );
            files.push(format!("{name}.erl"));
            expected += &format!("{name} {outcome}\n");
        }
    }
    project.erlc(".", &files.iter().map(String::as_str).collect::<Vec<_>>());
    let script = r#"
        logger:set_primary_config(level, none),
        Name = fun(Reason) when is_tuple(Reason) -> element(1, Reason); (Reason) -> Reason end,
        [begin
            Run = fun() -> exit({done, try (list_to_atom(M)):run(), returns catch error:R -> Name(R) end}) end,
            {Pid, Ref} = spawn_monitor(Run),
            Wait = fun Wait() ->
                receive {'DOWN', Ref, _, _, {done, Outcome}} -> Outcome; {'DOWN', Ref, _, _, _} -> exits
                after 10 ->
                    case process_info(Pid, reductions) of
                        {_, Steps} when Steps > 1000000 -> exit(Pid, kill), hangs;
                        _ -> Wait()
                    end
                end
            end,
            io:format("~s ~s~n", [M, Wait()])
         end || File <- filelib:wildcard("*.beam"), M <- [filename:rootname(File)]],
        halt()."#;
    let arguments = ["-noshell", "-enable-feature", "maybe_expr", "-eval", script];
    assert_eq!(Run::of(project.command("erl").args(arguments)).out, expected);
}

#[test]
fn no_hint_misleads() {
    let declared = "-spec f([{tag, binary()} | {tags, [binary()]}] | {a, 1} | {a, 1, 1}) -> ok.";
    for (code, misleading) in [
        (format!("run() -> f([{{tags, [1]}}]).\n{declared}\nf(_) -> ok."), "spelt"),
        (format!("run() -> f({{a, 2}}).\n{declared}\nf(_) -> ok."), "the tuple has"),
        (
            "run() -> f([a], [1]).\n-spec f([integer()], list()) -> ok.\nf(_, _) -> ok.".into(),
            "swapped",
        ),
        ("run() -> lists:do_flatten([], []).".into(), "-export of"),
        ("run() -> X = 1, {ok, X} = f().\nf() -> error.".into(), "bound"),
    ] {
        let run = Project::new().module("a.erl", &code).falsify(&["check"]);
        assert_holds(&run.out, "a.erl:3");
        assert!(!run.out.contains(misleading), "{}", run.out);
    }
}
