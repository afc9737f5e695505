//! What a workspace knows of a project beyond its inputs.

use falsify_project::{Settings, Workspace, threads};
use pretty_assertions::assert_eq;

#[test]
fn the_sources_that_are_no_inputs_are_listed_and_read_in_their_own_build() {
    let root = tempfile::tempdir().unwrap();
    let body = "-ifdef(TEST).\ntested() -> ok.\n-endif.\n";
    for file in ["src/a.erl", "src/b.erl", "test/c.erl", "test/c_SUITE_data/d.erl", "priv/e.erl"] {
        let path = root.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, body).unwrap();
    }
    std::fs::write(root.path().join("rebar.config"), "").unwrap();
    let list = || {
        let workspace =
            Workspace::load(&Settings::for_paths([root.path().join("src/a.erl")])).unwrap();
        let describe = |source| {
            let module = workspace.read_unlisted(source);
            let has_tests = module.functions().iter().any(|it| it.name.as_str() == "tested");
            (module.name.as_str(), source.is_test(), has_tests)
        };
        workspace.unlisted_sources().iter().map(describe).collect::<Vec<_>>()
    };
    assert_eq!(threads::with_stack(list).unwrap(), [("b", false, false), ("c", true, true)]);
}
