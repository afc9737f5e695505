//! Reads one input or library module, from whichever of its source and its `.beam` is the truth.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use falsify_frontend::{self as frontend, Data, DesugarOptions, Desugared, Unit};
use falsify_lambda::module::Module;
use falsify_lambda::{Atom, Span, atom};

use super::libraries::Book;
use super::{Checked, Item, Workspace, paths};
use crate::silence::Silences;
use crate::{CompileOptions, Content, Problem};

/// No `.beam` or `.lc` file may be larger than this.
const LARGEST_FILE: u64 = 256 << 20;

/// A module in λC, with what the front end said of it.
struct Translation {
    desugared: Desugared,
    lines: u32,
    silences: Silences,
    callable: bool,
}

impl Workspace {
    pub(super) fn read_input(&self, item: &Arc<Item>) -> (Option<Checked>, Vec<Problem>) {
        let name = self.name_of(item);
        let compile = self.compile_options(item, item.testing);
        let read = match &item.content {
            Content::Path(path) if paths::extension(path) == "lc" => read_calculus(path, &name),
            Content::Path(path) if paths::extension(path) == "beam" => read_bytes(path)
                .and_then(|bytes| self.read_compiled(&bytes, &name, Some(&item.path))),
            Content::Path(path) => Ok(self.read_source(path, &compile, true)),
            Content::Beam { bytes, .. } => self.read_compiled(bytes, &name, None),
            Content::Forms { bytes, .. } => frontend::read_forms(&name, bytes)
                .map(|unit| self.translate(unit, Some(&compile), true)),
        };
        let Translation { desugared, lines, silences, callable } = match read {
            Ok(translation) => translation,
            Err(refusal) => return (None, vec![problem(name, refusal.span, refusal.message)]),
        };
        let Desugared { mut module, problems, unknown_transforms, .. } = desugared;
        module.otp = self.is_otp(&item.path);
        let located = |span, message| problem(module.locate(span).path.to_string(), span, message);
        let transforms = unknown_transforms.iter().map(|(span, transform)| {
            let message = format!(
                "the parse transform {transform} may change this module, so its source is not checked: \
                 compile it with debug_info, and its .beam file is checked"
            );
            located(span.unwrap_or_default(), message)
        });
        let problems =
            problems.into_iter().map(|p| located(p.span, p.message)).chain(transforms).collect();
        let (trusted, item) = (unknown_transforms.is_empty(), item.clone());
        (
            Some(Checked {
                module,
                lines,
                trusted,
                silences,
                callable,
                item,
                test_build: OnceLock::new(),
            }),
            problems,
        )
    }

    /// A checked source file as the tests see it, with `TEST` defined.
    pub(super) fn read_for_tests(&self, item: &Item) -> Option<Module> {
        let is_source = paths::extension(&item.path) == "erl";
        let read = || {
            self.read_source(&item.path, &self.compile_options(item, true), false).desugared.module
        };
        is_source.then(read).map(|mut module| {
            module.otp = self.is_otp(&item.path);
            module
        })
    }

    /// A `.beam` file is preferred, as it needs no options and is decoded a function at a time.
    pub(super) fn read_library(&self, book: &Book, testing: bool) -> Option<Module> {
        let file = book.beam.as_deref().or(book.source.as_deref())?;
        let otp = self.is_otp(file);
        let current = |beam: &&Path| {
            otp || book.source.as_deref().and_then(paths::modified) <= paths::modified(beam)
        };
        let unit = book
            .beam
            .as_deref()
            .filter(current)
            .and_then(|beam| self.beam_unit(beam, book.source.as_deref()));
        let compiled = |unit| self.translate(unit, None, false).desugared.module;
        let from_source = || {
            let source = book.source.as_deref()?;
            let mut compile =
                self.layout.application(source.parent()?).compile_options(testing, self.release());
            compile.extend(&self.settings.compile);
            Some(self.read_source(source, &compile, false).desugared.module)
        };
        let mut module = match unit {
            Some(unit) if !unit.exports_only => compiled(unit),
            // The source may have been compiled with other macros, and only OTP's is known not to.
            Some(unit) => from_source()
                .filter(|module| otp && module.complete)
                .unwrap_or_else(|| compiled(unit)),
            None => from_source()?,
        };
        module.otp = otp;
        Some(module)
    }

    pub(super) fn compile_options(&self, item: &Item, testing: bool) -> CompileOptions {
        let configured =
            item.application.as_ref().map(|app| app.compile_options(testing, self.release()));
        let mut configured = configured.unwrap_or_default();
        let mut options = self.settings.compile.clone();
        options.extend(&item.compile);
        configured
            .defines
            .retain(|define| options.defines.iter().all(|own| own.name != define.name));
        options.extend(&configured);
        options
    }

    pub(super) fn name_of(&self, item: &Item) -> String {
        match &item.content {
            Content::Path(path) => self.show(path),
            Content::Forms { name, .. } | Content::Beam { name, .. } => name.clone(),
        }
    }

    fn release(&self) -> Option<u32> {
        self.otp.as_ref()?.release
    }

    fn read_source(&self, path: &Path, compile: &CompileOptions, eager: bool) -> Translation {
        let (applications, library_roots) = self.libraries.header_places(&paths::absolute(path));
        let options = frontend::Options {
            include_dirs: compile.includes.clone(),
            library_roots,
            applications,
            defines: compile.defines.iter().map(|d| (d.name.clone(), d.value.clone())).collect(),
            otp_release: self.release(),
        };
        let unit = frontend::read_source(path, &options, &self.headers);
        let files = unit.files.clone();
        let source = self.translate(unit, Some(compile), eager);
        if source.desugared.unknown_transforms.is_empty() {
            return source;
        }
        let Some(unit) = self.fresh_beam(path, source.desugared.module.name, &files) else {
            return source;
        };
        Translation { desugared: self.translate(unit, None, eager).desugared, ..source }
    }

    /// The forms that `source` was compiled to, if no file of it has changed since.
    fn fresh_beam(&self, source: &Path, name: Atom, files: &[Arc<str>]) -> Option<Unit> {
        let changed = files.iter().filter_map(|file| paths::modified(Path::new(&**file))).max()?;
        let (whole, file) = (paths::absolute(source), format!("{}.beam", name.as_str()));
        let application = self.layout.application(whole.parent()?);
        let mut places =
            vec![whole.with_file_name(&file), application.folder.join("ebin").join(&file)];
        let built =
            self.libraries.others(name.as_str(), &whole).filter_map(|book| book.beam.clone());
        places.extend(built.filter(|beam| !self.is_otp(beam)));
        if application.is_test(&whole) {
            let tests = paths::entries(&application.project.join("_build/test/lib"));
            places.splice(0..0, tests.iter().map(|app| app.join("test").join(&file)));
        }
        // rebar3 keeps a build for each profile, and the tests' has other macros.
        let for_tests = |beam: &PathBuf| beam.starts_with(application.project.join("_build/test"));
        places.sort_by_key(|beam| for_tests(beam) != application.is_test(&whole));
        let fresh = places.iter().filter(|beam| paths::modified(beam) >= Some(changed));
        fresh
            .filter_map(|beam| self.beam_unit(beam, Some(source)))
            .find(|unit| !unit.exports_only && unit.module() == Some(name))
    }

    fn beam_unit(&self, beam: &Path, source: Option<&Path>) -> Option<Unit> {
        let mut unit =
            frontend::read_beam(&beam.to_string_lossy(), &read_bytes(beam).ok()?).ok()?;
        relocate(&mut unit, beam, source);
        Some(unit)
    }

    fn read_compiled(
        &self,
        bytes: &[u8],
        name: &str,
        path: Option<&Path>,
    ) -> Result<Translation, frontend::Problem> {
        let mut unit = frontend::read_beam(name, bytes)?;
        if unit.exports_only {
            return Err(whole_file(
                "it has no Erlang debug info: compile it with debug_info, or check its source"
                    .into(),
            ));
        }
        if let Some(path) = path {
            let module = unit.module().map_or("", Atom::as_str);
            let own = self
                .libraries
                .own(module, path)
                .into_iter()
                .chain(self.libraries.others(module, path));
            let application = self.layout.application(path.parent().unwrap_or(path));
            let source = own
                .filter_map(|book| book.source.as_deref())
                .find(|file| file.starts_with(&application.folder));
            relocate(&mut unit, path, source);
        }
        Ok(self.translate(unit, None, true))
    }

    /// `compile` is `None` for forms that the compiler has been through.
    fn translate(
        &self,
        mut unit: Unit,
        compile: Option<&CompileOptions>,
        eager: bool,
    ) -> Translation {
        unit.files.iter_mut().for_each(|file| *file = self.show(Path::new(&**file)).into());
        let silences = if eager { Silences::of(&unit) } else { Silences::default() };
        let (lines, callable) = (unit.lines, !unit.escript);
        let erl_opts = compile.map(erl_opts).unwrap_or_default();
        let desugared = frontend::desugar(
            unit,
            &DesugarOptions { eager, compiled: compile.is_none(), erl_opts },
        );
        Translation { desugared, lines, silences, callable }
    }
}

/// Points the paths that a `.beam` file recorded when it was built at the files as they lie now.
fn relocate(unit: &mut Unit, beam: &Path, source: Option<&Path>) {
    let folder = source.unwrap_or(beam).parent().unwrap_or(Path::new(""));
    for (at, file) in unit.files.iter_mut().enumerate() {
        let recorded = Path::new(&**file);
        let name = paths::name(recorded);
        let found =
            source.filter(|source| at == 0 && paths::name(source) == name).map(Path::to_owned);
        let near = ["", "../src", "../include"].map(|below| folder.join(below).join(name));
        let mut places =
            [folder.join(recorded), folder.join("..").join(recorded)].into_iter().chain(near);
        if let Some(found) = found.or_else(|| places.find(|place| place.is_file())) {
            *file = found.to_string_lossy().into();
        }
    }
}

fn erl_opts(compile: &CompileOptions) -> Vec<Data> {
    let word = |text: &str| Data::Atom(Atom::new(text));
    let transforms =
        compile.parse_transforms.iter().map(|name| vec![word("parse_transform"), word(name)]);
    let features =
        compile.features.iter().map(|name| vec![word("feature"), word(name), word("enable")]);
    let export_all = compile.export_all.then_some(Data::Atom(atom!("export_all")));
    transforms.chain(features).map(Data::Tuple).chain(export_all).collect()
}

fn read_calculus(path: &Path, name: &str) -> Result<Translation, frontend::Problem> {
    let bytes = read_bytes(path)?;
    let text = frontend::decode(&bytes);
    let parsed = falsify_lambda::text::parse(name, &text);
    let module = parsed
        .map_err(|error| frontend::Problem { span: error.span, message: error.message })?
        .module;
    Ok(Translation {
        desugared: Desugared {
            module,
            problems: vec![],
            dialyzer: vec![],
            unknown_transforms: vec![],
        },
        lines: text.lines().count() as u32,
        silences: Silences::default(),
        callable: false,
    })
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, frontend::Problem> {
    if path.metadata().is_ok_and(|metadata| metadata.len() > LARGEST_FILE || !metadata.is_file()) {
        return Err(whole_file(format!(
            "it is not a regular file of at most {} MB",
            LARGEST_FILE >> 20
        )));
    }
    std::fs::read(path)
        .map_err(|error| whole_file(format!("cannot read this file: {}", paths::reason(&error))))
}

fn whole_file(message: String) -> frontend::Problem {
    frontend::Problem { span: Span::default(), message }
}

fn problem(file: String, span: Span, message: String) -> Problem {
    Problem { file, line: span.line, column: span.column, message }
}
