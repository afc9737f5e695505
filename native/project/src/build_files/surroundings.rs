//! The Makefiles, Emakefiles and scripts in a folder and above it, up to the top of the checkout.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::emakefile::Emakefile;
use super::makefile::Makefile;
use super::scripts::Scripts;

/// Each kind of file is read when it is first asked for.
pub(crate) struct Surroundings {
    pub(crate) folder: PathBuf,
    outer: Option<Arc<Surroundings>>,
    makefile: OnceLock<Option<Makefile>>,
    emakefile: OnceLock<Option<Emakefile>>,
    scripts: OnceLock<Scripts>,
}

impl Surroundings {
    pub(crate) fn new(folder: &Path, outer: Option<Arc<Surroundings>>) -> Surroundings {
        let (makefile, emakefile, scripts) = Default::default();
        Surroundings { folder: folder.to_owned(), outer, makefile, emakefile, scripts }
    }

    /// This folder, then each one above it.
    pub(crate) fn outwards(&self) -> impl Iterator<Item = &Surroundings> {
        std::iter::successors(Some(self), |inner| inner.outer.as_deref())
    }

    pub(crate) fn makefile(&self) -> Option<&Makefile> {
        self.makefile.get_or_init(|| Makefile::read(&self.folder)).as_ref()
    }

    pub(crate) fn emakefile(&self) -> Option<&Emakefile> {
        self.emakefile.get_or_init(|| Emakefile::read(&self.folder)).as_ref()
    }

    /// Those of this folder, then of each one above it.
    pub(crate) fn scripts(&self) -> impl Iterator<Item = &Scripts> {
        self.outwards()
            .map(|at| at.scripts.get_or_init(|| Scripts::read(&at.folder, at.makefile())))
    }
}
