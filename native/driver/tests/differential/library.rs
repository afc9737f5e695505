//! One generated module, with the installed OTP behind it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use falsify_frontend::{DesugarOptions, HeaderCache, Options, desugar, parse_source, read_beam};
use falsify_lambda::Atom;
use falsify_lambda::module::{Module, Program};

pub struct Library(HashMap<Atom, (PathBuf, OnceLock<Module>)>);

pub struct Linked<'a> {
    pub module: Module,
    library: &'a Library,
}

impl Library {
    pub fn new(folders: &[String]) -> Library {
        let entries = folders.iter().flat_map(std::fs::read_dir).flatten().flatten();
        let beams = entries.map(|entry| entry.path()).filter_map(|path| {
            let name = Atom::new(path.file_name()?.to_str()?.strip_suffix(".beam")?);
            Some((name, (path, OnceLock::new())))
        });
        Library(beams.collect())
    }

    /// Fails with the first problem in `source`.
    pub fn link(&self, source: &str) -> Result<Linked<'_>, String> {
        let (path, cache) = (Path::new("program.erl"), HeaderCache::default());
        let unit = parse_source(path, source.as_bytes(), &Options::default(), &cache);
        let desugared = desugar(unit, &DesugarOptions { eager: true, ..DesugarOptions::default() });
        match desugared.problems.first() {
            Some(problem) => Err(format!("line {}: {}", problem.span.line, problem.message)),
            None => Ok(Linked { module: desugared.module, library: self }),
        }
    }
}

impl Program for Linked<'_> {
    fn module(&self, name: Atom) -> Option<&Module> {
        if name == self.module.name {
            return Some(&self.module);
        }
        let (path, module) = self.library.0.get(&name)?;
        Some(module.get_or_init(|| {
            let unit = read_beam(name.as_str(), &std::fs::read(path).unwrap()).unwrap();
            let options = DesugarOptions { compiled: true, ..DesugarOptions::default() };
            let mut module = desugar(unit, &options).module;
            module.otp = true;
            module
        }))
    }
}
