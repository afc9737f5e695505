//! The shortest spelling of a path.

use std::path::{Component, Path, PathBuf};

/// Drops each `.`, and each `..` with the folder before it: `src/../include/a.hrl` becomes
/// `include/a.hrl`. A `..` stays if it follows a link and the path would name another file without it.
pub fn tidy(path: &Path) -> PathBuf {
    let careful = without_dots(path, Path::is_symlink);
    if !careful.components().any(|part| part == Component::ParentDir) {
        return careful;
    }
    let lexical = without_dots(path, |_| false);
    let is_same_file =
        || lexical.canonicalize().is_ok_and(|it| path.canonicalize().ok() == Some(it));
    if careful != lexical && is_same_file() { lexical } else { careful }
}

fn without_dots(path: &Path, must_stay: impl Fn(&Path) -> bool) -> PathBuf {
    let mut tidied = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() && !must_stay(&tidied) => {
                tidied.pop();
            }
            _ => tidied.push(part),
        }
    }
    tidied
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn dots_go_unless_a_link_makes_that_another_file() {
        let folder = tempfile::tempdir().unwrap();
        let at = |below: &str| folder.path().join(below);
        std::fs::create_dir_all(at("real/deep")).unwrap();
        std::fs::write(at("a.hrl"), "").unwrap();
        std::fs::write(at("real/a.hrl"), "").unwrap();
        std::os::unix::fs::symlink("real", at("beside")).unwrap();
        std::os::unix::fs::symlink("real/deep", at("away")).unwrap();
        assert_eq!(tidy(&at("./real/deep/../a.hrl")), at("real/a.hrl"));
        assert_eq!(tidy(&at("beside/../a.hrl")), at("a.hrl"));
        assert_eq!(tidy(&at("real/../away/../a.hrl")), at("away/../a.hrl"));
    }
}
