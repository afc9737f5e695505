//! One source file as each build reads it. Builds that agree on what the file uses share a reading.

use std::path::PathBuf;
use std::sync::OnceLock;

use falsify_frontend::ExternalMacro;
use falsify_lambda::module::Module;

use crate::CompileOptions;

/// Which `.beam` files may stand for a source that is under a parse transform.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Beams {
    #[default]
    Any,
    OfTests,
    None,
}

/// What a module was read from, and with what.
#[derive(Default)]
pub(super) struct Origin {
    /// Absolute.
    pub(super) file: PathBuf,
    pub(super) options: CompileOptions,
    pub(super) external_macros: Vec<ExternalMacro>,
    /// Where a `.beam` file was looked for, if one was.
    pub(super) beams: Option<Beams>,
    /// Whether the code is that of a `.beam` file, in which the build has settled every macro.
    pub(super) compiled: bool,
}

impl Origin {
    /// Whether reading the file in this way would give the same module.
    pub(super) fn serves(&self, options: &CompileOptions, beams: Beams) -> bool {
        let own = &self.options;
        let agree = |external: &ExternalMacro| {
            own.definition(external.name.as_str()) == options.definition(external.name.as_str())
        };
        own.export_all == options.export_all
            && own.parse_transforms == options.parse_transforms
            && own.features == options.features
            && own.includes == options.includes
            && self.beams.is_none_or(|own| own == beams)
            && self.external_macros.iter().all(agree)
    }
}

/// A list that only grows, so that a module can be borrowed while another thread adds one.
#[derive(Default)]
pub(super) struct Readings(OnceLock<Box<(Module, Origin, Readings)>>);

impl Readings {
    /// `read` must give a reading that serves `options` and `beams`.
    pub(super) fn find_or_read(
        &self,
        options: &CompileOptions,
        beams: Beams,
        read: impl Fn() -> (Module, Origin),
    ) -> (&Module, &Origin) {
        let mut rest = self;
        loop {
            let (module, origin, next) = &**rest.0.get_or_init(|| {
                let (module, origin) = read();
                Box::new((module, origin, Readings::default()))
            });
            if origin.serves(options, beams) {
                return (module, origin);
            }
            rest = next;
        }
    }
}
