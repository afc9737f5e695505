//! The differential test: `epp` and `erl_parse` must give the same tree for each form of the
//! installed stdlib and compiler, and put each variable that the user wrote at the same place.

use std::path::{Path, PathBuf};

use falsify_frontend::ast::FormKind;
use falsify_frontend::{HeaderCache, Options, read_forms, read_source};
use falsify_lambda::Source;
use pretty_assertions::assert_eq;

use crate::support::{Eraser, OTP, erl, on_checker_stack};

#[test]
fn stdlib() {
    on_checker_stack(|| assert!(agree(&sources("stdlib")) > 5000));
}

#[test]
fn compiler() {
    on_checker_stack(|| assert!(agree(&sources("compiler")) > 2000));
}

#[test]
fn corners_of_the_syntax() {
    let corners = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reading/corners.erl");
    assert!(agree(&[corners]) > 15);
}

fn sources(application: &str) -> Vec<PathBuf> {
    let entries = |folder: &Path| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let prefix = format!("{application}-");
    let root =
        entries(&OTP.lib).find(|at| at.file_name().unwrap().to_string_lossy().starts_with(&prefix));
    let all = entries(&root.unwrap().join("src"));
    all.filter(|path| path.extension().is_some_and(|extension| extension == "erl")).collect()
}

/// Gives the number of functions that were compared.
fn agree(sources: &[PathBuf]) -> usize {
    let scratch = tempfile::tempdir().unwrap();
    let list: String = sources.iter().map(|path| format!("{path:?}.\n")).collect();
    std::fs::write(scratch.path().join("sources"), list).unwrap();
    erl(
        scratch.path(),
        r#"{ok, Sources} = file:consult("sources"),
           Includes = [filename:join(code:lib_dir(App), "include") || App <- [stdlib, kernel]],
           Options = [{includes, Includes}, {macros, [{'COMPILER_VSN', "1"}]}, {location, {1, 1}}],
           [begin
                {ok, Forms} = epp:parse_file(Source, Options),
                ok = file:write_file(filename:basename(Source), term_to_binary(Forms))
            end || Source <- Sources]"#,
    );
    let options = Options {
        library_roots: vec![OTP.lib.clone()],
        defines: vec![("COMPILER_VSN".to_owned(), Some("\"1\"".to_owned()))],
        otp_release: Some(OTP.release),
        ..Options::default()
    };
    let cache = HeaderCache::default();
    let mut functions = 0;
    for source in sources {
        let forms = std::fs::read(scratch.path().join(source.file_name().unwrap())).unwrap();
        let theirs = read_forms("forms", &forms).unwrap();
        let ours = read_source(source, &options, &cache);
        assert_eq!((&ours.problems, &theirs.problems), (&vec![], &vec![]), "{source:?}");
        assert_eq!(ours.forms.len(), theirs.forms.len(), "{source:?}");
        for (our_form, their_form) in ours.forms.iter().zip(&theirs.forms) {
            let (mut our, mut their) = (Eraser::default(), Eraser::default());
            let line = our_form.span.line;
            assert_eq!(our.form(our_form), their.form(their_form), "{source:?}:{line}");
            for (our, their) in our.variables.iter().zip(&their.variables) {
                if our.source == Source::Written {
                    assert_eq!((our.line, our.column), (their.line, their.column), "{source:?}");
                }
            }
            functions += usize::from(matches!(our_form.kind, FormKind::Function(_)));
        }
    }
    functions
}
