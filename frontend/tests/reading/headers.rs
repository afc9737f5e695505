//! Headers are found with no flags in the usual layouts, and `-I` and `-D` work as in `erlc`.

use std::path::Path;

use falsify_frontend::ast::ExprKind;
use falsify_frontend::{HeaderCache, Options, Unit, read_source};
use pretty_assertions::assert_eq;

use crate::support::{outline, problems, result};

fn write(root: &Path, path: &str, text: &str) {
    let path = root.join(path);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, text).unwrap();
}

fn read(root: &Path, source: &str, options: &Options) -> Unit {
    read_source(&root.join(source), options, &HeaderCache::default())
}

/// Which of `headers` the directive in `source` leads to.
fn found(source: &str, directive: &str, headers: &[&str]) -> Option<String> {
    let scratch = tempfile::tempdir().unwrap();
    let root = &scratch.path().join("the project/é");
    write(root, source, &format!("{directive}.\nf() -> ?WHERE."));
    for header in headers {
        write(root, header, &format!("-define(WHERE, \"{header}\")."));
    }
    let options = Options {
        working_folder: root.join("working"),
        include_dirs: vec![root.join("given")],
        library_roots: vec![root.join("otp")],
        ..Options::default()
    };
    let unit = read(root, source, &options);
    unit.problems.is_empty().then(|| match result(&unit).kind {
        ExprKind::String(header) => header.into(),
        other => panic!("{other:?}"),
    })
}

/// The first of `headers` must win.
#[track_caller]
fn check(source: &str, directive: &str, headers: &[&str]) {
    assert_eq!(found(source, directive, headers).as_deref(), Some(headers[0]));
}

#[test]
fn include() {
    let include = "-include(\"h.hrl\")";
    check("a/src/m.erl", include, &["a/src/h.hrl", "given/h.hrl"]);
    check("a/src/m.erl", include, &["a/src/h.hrl", "working/h.hrl"]);
    check("a/src/m.erl", include, &["working/h.hrl", "given/h.hrl"]);
    check("a/src/m.erl", include, &["given/h.hrl", "a/include/h.hrl"]);
    check("a/src/x/y/m.erl", include, &["a/include/h.hrl", "b/include/h.hrl"]);
    check("a/test/m.erl", include, &["a/src/h.hrl"]);
    check("a/src/client/m.erl", include, &["a/src/common/h.hrl"]);
    check("a/src/m.erl", "-include(\"include/h.hrl\")", &["a/include/h.hrl"]);
    check("apps/a/src/m.erl", include, &["include/h.hrl"]);
    check("apps/a/src/m.erl", include, &["apps/b/include/h.hrl"]);
    check("r/a-1.0/src/m.erl", include, &["r/b-2.0/src/h.hrl"]);
    check("r/a-1.0/src/m.erl", "-include(\"../../b/src/h.hrl\")", &["r/b-2.0/src/h.hrl"]);
}

#[test]
fn an_ambiguous_or_unrelated_header_is_not_guessed() {
    let include = "-include(\"h.hrl\")";
    assert_eq!(
        found("apps/a/src/m.erl", include, &["apps/b/include/h.hrl", "apps/c/include/h.hrl"]),
        None
    );
    assert_eq!(found("a/src/m.erl", include, &["b/include/h.hrl"]), None);
    let (include, beside) = ("-include_lib(\"b/include/h.hrl\")", "b/include/h.hrl");
    assert_eq!(found("a/src/m.erl", include, &[beside, "a/rebar.config"]), None);
    assert_eq!(found("a/src/m.erl", include, &[beside, "a/.git/HEAD"]), None);
    check("a/src/m.erl", include, &[beside, "a/rebar.config", "Makefile"]);
}

#[test]
fn include_lib() {
    let include = "-include_lib(\"b/include/h.hrl\")";
    let installed = "otp/b-1.9/include/h.hrl";
    check(
        "a/src/m.erl",
        include,
        &["otp/b-1.10/include/h.hrl", installed, "otp/b_c-2/include/h.hrl"],
    );
    check("a/src/m.erl", include, &["a/_build/default/lib/b/include/h.hrl", installed]);
    check("a/src/m.erl", include, &["a/_build/test/lib/b/include/h.hrl", installed]);
    check("a/src/m.erl", include, &["a/_checkouts/b/include/h.hrl", "a/deps/b/include/h.hrl"]);
    check("a/src/m.erl", include, &["a/deps/b/include/h.hrl", "b/include/h.hrl"]);
    check("apps/a/src/m.erl", include, &["apps/b/include/h.hrl", installed]);
    check("b/src/m.erl", include, &["b/include/h.hrl", installed]);
    check("main/src/m.erl", include, &["main/include/h.hrl", "main/src/b.app.src", installed]);
    check("r/a-1.0/src/m.erl", include, &["r/b-1.0/include/h.hrl", installed]);
}

#[test]
fn code_in_a_header_is_located_there() {
    let root = tempfile::tempdir().unwrap();
    write(root.path(), "src/m.erl", "-include(\"../include/outer.hrl\").\nown() -> 1.");
    write(root.path(), "include/outer.hrl", "-include(\"inner.hrl\").");
    write(root.path(), "include/inner.hrl", "\n\nshared() -> 1.");
    let unit = read(root.path(), "src/m.erl", &Options::default());
    let places = unit.forms.iter().map(|form| {
        let path = Path::new(&*unit.files[usize::from(form.span.file)]);
        (path.strip_prefix(root.path()).unwrap().to_str().unwrap(), form.span.line)
    });
    assert_eq!(places.collect::<Vec<_>>(), [("include/inner.hrl", 3), ("src/m.erl", 2)]);
}

#[test]
fn a_missing_header_leaves_the_rest_readable() {
    let root = tempfile::tempdir().unwrap();
    write(root.path(), "m.erl", "-include(\"gone.hrl\").\na() -> ?A.\nb() -> 1.");
    let unit = read(root.path(), "m.erl", &Options::default());
    assert_eq!(outline(&unit), "? a/0 b/0");
    assert_eq!(problems(&unit), ["1:10: cannot find gone.hrl; name its folder with -I"]);
}

#[test]
fn the_macros_that_are_left_to_the_build_are_listed() {
    let root = tempfile::tempdir().unwrap();
    let text = "-define(OWN, 1).\n-ifdef(OWN).\n-endif.\n-ifndef(SIZE).\n-define(SIZE, 1).\n-endif.\n\
                f() -> {?GIVEN, ?LINE}.\n-include(\"gone.hrl\").\n-if(defined(LATE)).\n-endif.";
    write(root.path(), "m.erl", text);
    let defines = vec![("GIVEN".into(), None), ("UNUSED".into(), None)];
    let unit = read(root.path(), "m.erl", &Options { defines, ..Options::default() });
    let external = unit.external_macros.iter();
    let external =
        external.map(|m| (m.name.as_str(), m.defined, m.has_default, m.after_missing_header));
    assert_eq!(
        external.collect::<Vec<_>>(),
        [("GIVEN", true, false, false), ("LATE", false, false, true), ("SIZE", false, true, false)]
    );
}

#[test]
fn features_follow_the_release_and_the_options() {
    let root = tempfile::tempdir().unwrap();
    let text = "-if(?FEATURE_AVAILABLE(compr_assign)).\navailable() -> 1.\n-endif.\n\
                -if(?FEATURE_ENABLED(compr_assign)).\nassign() -> 1.\n-endif.\n\
                -if(?FEATURE_ENABLED(maybe_expr)).\nmaybe_on() -> 1.\n-endif.";
    write(root.path(), "m.erl", text);
    for (release, enabled, expected) in [
        (26, None, ""),
        (26, Some("maybe_expr"), "maybe_on/0"),
        (28, None, "maybe_on/0"),
        (29, None, "available/0 maybe_on/0"),
        (29, Some("compr_assign"), "available/0 assign/0 maybe_on/0"),
    ] {
        let features = enabled.into_iter().map(String::from).collect();
        let options = Options { otp_release: Some(release), features, ..Options::default() };
        assert_eq!(outline(&read(root.path(), "m.erl", &options)), expected, "{release}");
    }
}

#[test]
fn defines() {
    let root = tempfile::tempdir().unwrap();
    write(root.path(), "m.erl", "-if(?FLAG andalso ?PAIR == {1, \"a\"}).\nyes() -> 1.\n-endif.");
    let defines = vec![("FLAG".into(), None), ("PAIR".into(), Some("{1,\"a\"}".into()))];
    assert_eq!(
        outline(&read(root.path(), "m.erl", &Options { defines, ..Options::default() })),
        "yes/0"
    );
}

#[test]
fn an_include_cycle_is_refused_unless_it_is_guarded() {
    let root = tempfile::tempdir().unwrap();
    write(root.path(), "m.erl", "-include(\"a.hrl\").\nf() -> 1.");
    write(root.path(), "a.hrl", "-define(A, 1).\n-include(\"a.hrl\").\n-include(\"a.hrl\").");
    let unit = read(root.path(), "m.erl", &Options::default());
    assert_eq!(outline(&unit), "?");
    assert_eq!(
        problems(&unit),
        ["2:10: a.hrl is part of an include cycle, or nests deeper than the limit of 32 headers, \
          so this module is not checked"]
    );
    write(root.path(), "a.hrl", "-ifndef(A).\n-define(A, 1).\n-include(\"a.hrl\").\n-endif.");
    assert_eq!(outline(&read(root.path(), "m.erl", &Options::default())), "f/0");
}

#[test]
fn headers_that_double_are_refused() {
    let root = tempfile::tempdir().unwrap();
    for level in 0..30 {
        write(
            root.path(),
            &level.to_string(),
            &format!("-include(\"{}\").\n", level + 1).repeat(2),
        );
    }
    write(root.path(), "30", "");
    let unit = read(root.path(), "0", &Options::default());
    assert!(matches!(&problems(&unit)[..], [only] if only.contains("more than the limit")));
}

#[cfg(unix)]
#[test]
fn files_that_cannot_be_read() {
    let root = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("nowhere", root.path().join("link.erl")).unwrap();
    std::fs::create_dir(root.path().join("folder.erl")).unwrap();
    for (name, why) in [
        ("gone.erl", "it does not exist"),
        ("link.erl", "it is a link that leads nowhere"),
        ("folder.erl", "it is not a regular file"),
    ] {
        let unit = read(root.path(), name, &Options::default());
        assert_eq!(problems(&unit), [format!("0:0: cannot read this file: {why}")]);
    }
}
