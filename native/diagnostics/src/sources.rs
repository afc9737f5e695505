//! The text of the files that a report speaks of, read again when it is needed.

use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

/// No more of a file than this is read.
const LONGEST: u64 = 64 << 20;

pub struct Sources {
    root: PathBuf,
    files: FxHashMap<String, Vec<String>>,
}

impl Sources {
    /// `root` is the folder that paths are relative to, if not the current one.
    pub fn new(root: Option<&Path>) -> Sources {
        Sources { root: root.map(Path::to_owned).unwrap_or_default(), files: FxHashMap::default() }
    }

    /// The lines of a file, without their ends. There are none if it is no readable source file.
    pub fn lines(&mut self, file: &str) -> &[String] {
        self.files.entry(file.to_owned()).or_insert_with(|| {
            let path = self.root.join(file);
            let mut bytes = Vec::new();
            if path.is_file() && !file.ends_with(".beam") {
                let _ =
                    std::fs::File::open(path).and_then(|f| f.take(LONGEST).read_to_end(&mut bytes));
            }
            falsify_frontend::decode(&bytes).lines().map(str::to_owned).collect()
        })
    }
}
