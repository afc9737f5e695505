//! Which files are found, and files as people save them.

use std::os::unix::fs::symlink;
use std::process::Stdio;

use pretty_assertions::assert_eq;

use crate::support::{BINARY, CRASH, NOTHING, Project, Run, assert_holds, module, repository};

#[test]
fn build_products_and_hidden_folders_are_skipped_unless_named() {
    let project = Project::new();
    for file in ["src/a.erl", "_build/b.erl", "deps/c/src/c.erl", ".git/d.erl", "src/.#a.erl"] {
        project.write(file, module("a", CRASH));
    }
    assert_eq!(project.check(&[]).places(), ["src/a.erl:3 badarith"]);
    assert_eq!(project.check(&["deps"]).places(), ["deps/c/src/c.erl:3 badarith"]);
}

#[test]
fn links_are_followed_once() {
    let (project, elsewhere) = (Project::new(), Project::new());
    project.module("src/a.erl", CRASH);
    elsewhere.module("b.erl", CRASH);
    symlink("..", project.path("src/loop")).unwrap();
    symlink("src", project.path("alias")).unwrap();
    symlink(elsewhere.path(""), project.path("vendor")).unwrap();
    let run = project.check(&[".", "src/a.erl"]);
    assert_eq!(run.places(), ["src/a.erl:3 badarith", "vendor/b.erl:3 badarith"]);
    assert_eq!(run.json()["summary"]["files"], 2);
}

#[test]
fn globs_exclude_files_and_folders() {
    let project = Project::new();
    project.module("src/a.erl", CRASH).module("src/a_pb.erl", CRASH).module("src/gen/b.erl", CRASH);
    let run = project.check(&["--exclude", "*_pb.erl", "--exclude", "src/gen"]);
    assert_eq!(run.places(), ["src/a.erl:3 badarith"]);
    assert_holds(&project.check(&["--exclude", "a{"]).err, "cannot exclude");
}

#[test]
fn what_cannot_be_checked_is_named_and_the_rest_is_checked() {
    let project = Project::new();
    project.module("a.erl", CRASH).write("empty/notes.txt", "").write("a.hrl", "");
    std::fs::create_dir(project.path("links")).unwrap();
    symlink("gone.erl", project.path("links/b.erl")).unwrap();
    for (path, message) in [
        ("missing", "no such file"),
        ("empty", "no Erlang in this folder"),
        ("empty/notes.txt", "not Erlang"),
        ("a.hrl", "modules that include it"),
        ("links", "leads nowhere"),
    ] {
        let run = project.check(&[path, "a.erl"]);
        assert_holds(&run.problem(), message);
        assert_eq!(run.places()[1], "a.erl:3 badarith");
    }
}

#[test]
fn encodings_and_line_ends_give_the_same_report() {
    let text = module("a", "run() ->\t{\"é\", 1 + one()}.\none() -> one.");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let project = Project::new();
    let file = "a földer/a.erl";
    let clean = project.write(file, &text).check(&[]).json();
    assert_eq!(clean["findings"][0]["column"], 16);
    for variant in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.trim_end().as_bytes().to_vec(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&format!("\u{feff}{text}")),
    ] {
        assert_eq!(project.write(file, variant).check(&[]).json(), clean);
        assert_holds(&project.falsify(&["check"]).out, "{\"é\", 1 + one()}");
    }
}

#[test]
fn an_empty_file_has_no_findings() {
    assert_eq!(Project::new().write("a.erl", "").check(&[]).places(), NOTHING);
}

#[test]
fn escripts_and_calculus_files_are_checked() {
    let project = Project::new();
    let script = "#!/usr/bin/env escript\nmain(Args) -> 1 + [Args].\n";
    project.write("tool", script).write("b.escript", script).write("c.lc", "(rec f x = err) Nil\n");
    assert_eq!(
        project.check(&[".", "tool"]).places(),
        ["b.escript:2 badarith", "c.lc:1 err", "tool:2 badarith"]
    );
}

#[test]
fn beam_files_are_checked_and_point_at_their_source() {
    let project = Project::new();
    project.module("src/a.erl", CRASH).erlc("ebin", &["+debug_info", "src/a.erl"]);
    for path in ["ebin", "ebin/a.beam", "."] {
        assert_eq!(project.check(&[path]).places(), ["src/a.erl:3 badarith"]);
    }
    let beam = std::fs::read(project.path("ebin/a.beam")).unwrap();
    project.write("cut.beam", &beam[..beam.len() / 2]).erlc("bare", &["src/a.erl"]);
    assert_eq!(project.check(&["cut.beam"]).places(), ["cut.beam:0 problem"]);
    assert_holds(&project.check(&["bare"]).problem(), "debug_info");
}

#[test]
fn a_closed_pipe_changes_nothing() {
    let project = Project::new();
    project.module("a.erl", CRASH);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(project.command(BINARY).arg("check").stdout(Stdio::from(writer)));
    assert_eq!(run.status, 1);
    assert_holds(&run.err, "Checked 1 file");
}

#[test]
fn under_a_memory_cap_hostile_files_are_refused_and_the_rest_is_checked() {
    let project = Project::new();
    let doubling: String =
        (1..=40).map(|n| format!("-define(M{n}, {{?M{0}, ?M{0}}}).\n", n - 1)).collect();
    project.module("a.erl", CRASH).write("cycle.hrl", "-include(\"cycle.hrl\").\n");
    project.module("b.erl", &format!("-define(M0, x).\n{doubling}run() -> ?M40."));
    project.module("c.erl", "-include(\"cycle.hrl\").\nrun() -> ok.");
    project
        .module("d.erl", &format!("run() -> {}{}.", "[".repeat(1_000_000), "]".repeat(1_000_000)));
    let script = "ulimit -v 2000000; exec \"$0\" check --format json --jobs 8";
    let run = Run::of(project.command("sh").args(["-c", script, BINARY]));
    let expected =
        ["b.erl:44 problem", "cycle.hrl:1 problem", "d.erl:3 problem", "a.erl:3 badarith"];
    assert_eq!(run.places(), expected);
}

#[test]
fn the_report_is_the_same_for_any_number_of_threads() {
    let cases = repository().join("tests/cases/modules");
    let run = |jobs| Project::new().check(&["-DBUG", "--jobs", jobs, cases.to_str().unwrap()]);
    let alone = run("1");
    assert_eq!(alone.status, 1);
    assert_eq!(alone.out, run("8").out);
}
