//! Reads one input or library module, from whichever of its source and its `.beam` is the truth.

use std::path::Path;
use std::sync::Arc;

use falsify_diagnostics::{Ignores, Problem};
use falsify_frontend::{self as frontend, Data, DesugarOptions, Desugared, ExternalMacro, Unit};
use falsify_lambda::module::Module;
use falsify_lambda::{Atom, Span, atom};

use super::libraries::ModuleFiles;
use super::missing::{Lack, Lacking};
use super::readings::{Beams, Origin, Readings};
use super::{Checked, Item, Workspace};
use crate::build::Build;
use crate::build_files::erl_opts::UNKNOWN_VALUE;
use crate::{CompileOptions, Content, Define, paths};

/// No `.beam` or `.lc` file may be larger than this.
const LARGEST_FILE: u64 = 256 << 20;

/// What reading one input gave.
#[derive(Default)]
pub(super) struct Read {
    pub(super) checked: Option<Checked>,
    pub(super) problems: Vec<Problem>,
    pub(super) lacks: Vec<Lack>,
}

impl Read {
    pub(super) fn refused(problem: Problem) -> Read {
        Read { problems: vec![problem], ..Read::default() }
    }
}

/// What a module is read for.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    /// It is reported on, so all of it is translated at once.
    Checked,
    /// Each function is translated when it is first needed.
    Called,
}

/// A module in λC, with what the front end said of it.
struct Translation {
    desugared: Desugared,
    lines: u32,
    ignores: Ignores,
    callable: bool,
    origin: Origin,
}

impl Workspace {
    pub(super) fn read_input(&self, item: &Arc<Item>) -> Read {
        let name = self.name_of(item);
        let compile = self.options(&item.path, &item.compile, &item.build);
        let read = match &item.content {
            Content::Path(path) if paths::extension(path) == "lc" => read_calculus(path, &name),
            Content::Path(path) if paths::extension(path) == "beam" => read_bytes(path)
                .and_then(|bytes| self.read_compiled(&bytes, &name, Some(&item.path))),
            Content::Path(path) => Ok(self.read_source(path, &compile, Beams::Any, Use::Checked)),
            Content::Beam { bytes, .. } => self.read_compiled(bytes, &name, None),
            Content::Forms { bytes, .. } => frontend::read_forms(&name, bytes)
                .map(|unit| self.translate(unit, Some(&compile), Use::Checked)),
        };
        let Translation { desugared, lines, ignores, callable, origin } = match read {
            Ok(translation) => translation,
            Err(refusal) => return Read::refused(problem(name, refusal.span, refusal.message)),
        };
        let Desugared { mut module, problems, unknown_transforms, .. } = desugared;
        module.otp = self.is_otp(&item.path);
        let located = |span, message| problem(module.locate(span).path.to_string(), span, message);
        let mut read = Read::default();
        for frontend::Problem { span, message, missing } in problems {
            let problem = located(span, message);
            match missing {
                Some(missing) => read.lacks.push(Lack { what: Lacking::Source(missing), problem }),
                None => read.problems.push(problem),
            }
        }
        read.lacks.extend(unknown_transforms.into_iter().map(|(span, transform)| Lack {
            what: Lacking::Beam(transform),
            problem: located(span.unwrap_or_default(), String::new()),
        }));
        let (item, readings) = (item.clone(), Readings::default());
        let checked = Checked { module, lines, ignores, callable, item, origin, readings };
        Read { checked: Some(checked), ..read }
    }

    /// A source file as `build` has it. `options` are those of that build before any macro is
    /// flipped. `first` is a reading that is at hand, and `readings` keeps the others.
    pub(super) fn reading<'a>(
        &self,
        file: &Path,
        mut options: CompileOptions,
        build: &Build,
        first: Option<(&'a Module, &'a Origin)>,
        readings: &'a Readings,
    ) -> (&'a Module, &'a Origin) {
        let find = |options: &CompileOptions, beams| {
            let read = || {
                let Translation { desugared, origin, .. } =
                    self.read_source(file, options, beams, Use::Called);
                let mut module = desugared.module;
                module.otp = self.is_otp(&origin.file);
                (module, origin)
            };
            let first = first.filter(|(_, origin)| origin.serves(options, beams));
            first.unwrap_or_else(|| readings.find_or_read(options, beams, read))
        };
        let whole = paths::absolute(file);
        let own = self.layout.application(whole.parent().unwrap_or(&whole)).build_of(&whole);
        let beams = match build {
            _ if self.settings.explicit || own.tests.is_some() => Beams::Any,
            _ if build.profile != own.profile => Beams::None,
            Build { tests: Some(_), .. } => Beams::OfTests,
            _ => Beams::Any,
        };
        let (mut found, mut pending) = (find(&options, beams), build.flipped.clone());
        // A flip may open a branch that tests further macros.
        while !pending.is_empty() {
            let doubtful = self.doubtful_macros(found.1);
            let due: Vec<_> = doubtful.filter(|it| pending.contains(&it.name)).collect();
            if due.is_empty() {
                break;
            }
            for ExternalMacro { name, defined, .. } in due {
                pending.retain(|other| *other != name);
                let value = Some(UNKNOWN_VALUE.into());
                match defined {
                    true => options.undefine(name.as_str()),
                    false => options.define(Define { name: name.as_str().into(), value }),
                }
            }
            found = find(&options, Beams::None);
        }
        found
    }

    /// The macros of this reading that its real build may set otherwise.
    pub(super) fn doubtful_macros(&self, origin: &Origin) -> impl Iterator<Item = ExternalMacro> {
        let external = origin.external_macros.iter().copied();
        external.filter(|external| !origin.compiled && self.is_doubtful(&origin.file, external))
    }

    /// A library's module, if it is the same in every build. A `.beam` file is preferred, as it
    /// needs no options and is decoded a function at a time.
    pub(super) fn read_built(&self, files: &ModuleFiles) -> Option<Module> {
        let otp = self.is_otp(files.beam.as_deref().unwrap_or(files.file()));
        let current = |beam: &&Path| {
            otp || files.source.as_deref().and_then(paths::modified) <= paths::modified(beam)
        };
        let beam = files.beam.as_deref().filter(current);
        let unit = beam.and_then(|beam| self.beam_unit(beam, files.source.as_deref()));
        let compiled = |unit| self.translate(unit, None, Use::Called).desugared.module;
        // The source may have been compiled with other macros, and only OTP's is known not to.
        let from_source = || {
            let source = files.source.as_deref().filter(|_| otp)?;
            let options = self.library_options(source);
            Some(self.read_source(source, &options, Beams::Any, Use::Called).desugared.module)
        };
        let mut module = match unit {
            Some(unit) if !unit.exports_only => compiled(unit),
            Some(unit) => {
                from_source().filter(|module| module.complete).unwrap_or_else(|| compiled(unit))
            }
            None => from_source()?,
        };
        module.otp = otp;
        Some(module)
    }

    pub(super) fn name_of(&self, item: &Item) -> String {
        match &item.content {
            Content::Path(path) => self.show(path),
            Content::Forms { name, .. } | Content::Beam { name, .. } => name.clone(),
        }
    }

    fn read_source(
        &self,
        path: &Path,
        compile: &CompileOptions,
        beams: Beams,
        usage: Use,
    ) -> Translation {
        let file = paths::absolute(path);
        let (applications, library_roots) = self.libraries.header_places(&file);
        let options = frontend::Options {
            working_folder: self.working_folder(&file),
            include_dirs: compile.includes.clone(),
            library_roots,
            applications,
            defines: compile.defines.iter().map(|d| (d.name.clone(), d.value.clone())).collect(),
            features: compile.features.clone(),
            otp_release: if self.is_otp(&file) {
                self.release()
            } else {
                Some(self.platform.release)
            },
        };
        let mut unit = frontend::read_source(path, &options, &self.headers);
        let (files, external_macros) =
            (unit.files.clone(), std::mem::take(&mut unit.external_macros));
        let origin =
            Origin { file, options: compile.clone(), external_macros, ..Origin::default() };
        let mut source = Translation { origin, ..self.translate(unit, Some(compile), usage) };
        if source.desugared.unknown_transforms.is_empty() {
            return source;
        }
        source.origin.beams = Some(beams);
        if let Some(unit) = self.fresh_beam(path, source.desugared.module.name, &files, beams) {
            source.desugared = self.translate(unit, None, usage).desugared;
            source.origin.compiled = true;
        }
        source
    }

    /// The forms that `source` was compiled to, if no file of it has changed since.
    fn fresh_beam(
        &self,
        source: &Path,
        name: Atom,
        files: &[Arc<str>],
        beams: Beams,
    ) -> Option<Unit> {
        let changed = files.iter().filter_map(|file| paths::modified(Path::new(&**file))).max()?;
        let (whole, file) = (paths::absolute(source), format!("{}.beam", name.as_str()));
        let application = self.layout.application(whole.parent()?);
        // rebar3 keeps a build for each profile, and the tests' has other macros.
        let test_build = self.layout.application(&application.project).build_folder().join("test");
        let is_test = application.build_of(&whole).tests.is_some();
        let wants_tests = is_test || beams == Beams::OfTests || application.has_test_profile();
        let mut places = Vec::new();
        if wants_tests {
            let built = paths::entries(&test_build.join("lib"));
            places.extend(
                built.iter().map(|app| app.join(if is_test { "test" } else { "ebin" }).join(&file)),
            );
        }
        places.extend([whole.with_file_name(&file), application.folder.join("ebin").join(&file)]);
        let built =
            self.libraries.others(name.as_str(), &whole).filter_map(|files| files.beam.clone());
        places.extend(built.filter(|beam| !self.is_otp(beam)));
        places.sort_by_key(|beam| beam.starts_with(&test_build) != wants_tests);
        places.retain(|beam| match beams {
            Beams::Any => true,
            Beams::OfTests => beam.starts_with(&test_build),
            Beams::None => false,
        });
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
            return Err(frontend::Problem::whole_file(
                "it has no Erlang debug info: compile it with debug_info, or check its source",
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
                .filter_map(|files| files.source.as_deref())
                .find(|file| file.starts_with(&application.folder));
            relocate(&mut unit, path, source);
        }
        Ok(self.translate(unit, None, Use::Checked))
    }

    /// `compile` is `None` for forms that the compiler has been through.
    fn translate(
        &self,
        mut unit: Unit,
        compile: Option<&CompileOptions>,
        usage: Use,
    ) -> Translation {
        unit.files.iter_mut().for_each(|file| *file = self.show(Path::new(&**file)).into());
        let eager = usage == Use::Checked;
        let ignores = if eager { Ignores::of(&unit) } else { Ignores::default() };
        let (lines, callable) = (unit.lines, !unit.escript);
        let erl_opts = compile.map(erl_opts).unwrap_or_default();
        let desugared = frontend::desugar(
            unit,
            &DesugarOptions { eager, compiled: compile.is_none(), erl_opts },
        );
        Translation { desugared, lines, ignores, callable, origin: Origin::default() }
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
    let switches = compile.switches.iter().map(|name| word(name)).chain(export_all);
    transforms.chain(features).map(Data::Tuple).chain(switches).collect()
}

fn read_calculus(path: &Path, name: &str) -> Result<Translation, frontend::Problem> {
    let bytes = read_bytes(path)?;
    let text = frontend::decode(&bytes);
    let parsed = falsify_lambda::text::parse(name, &text);
    let module = parsed.map_err(|error| frontend::Problem::new(error.span, error.message))?.module;
    Ok(Translation {
        desugared: Desugared { module, problems: vec![], unknown_transforms: vec![] },
        lines: text.lines().count() as u32,
        ignores: Ignores::default(),
        callable: false,
        origin: Origin::default(),
    })
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, frontend::Problem> {
    if path.metadata().is_ok_and(|metadata| metadata.len() > LARGEST_FILE || !metadata.is_file()) {
        return Err(frontend::Problem::whole_file(format!(
            "it is not a regular file of at most {} MB",
            LARGEST_FILE >> 20
        )));
    }
    std::fs::read(path).map_err(|error| {
        frontend::Problem::whole_file(format!("cannot read this file: {}", paths::reason(&error)))
    })
}

fn problem(file: String, span: Span, message: String) -> Problem {
    Problem { file, line: span.line, column: span.column, message }
}
