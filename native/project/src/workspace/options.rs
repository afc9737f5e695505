//! The options that a source file is compiled with, from all that has a say in them.

use std::path::{Path, PathBuf};

use falsify_frontend::ExternalMacro;
use falsify_otp::testing;

use super::Workspace;
use crate::application::Application;
use crate::build::{Build, is_test_macro};
use crate::build_files::surroundings::Surroundings;
use crate::{CompileOptions, Define, paths};

/// How many folders above a loose file its Makefile or Emakefile may be.
const MAX_LEVELS: usize = 3;

impl Workspace {
    /// The options for one of the project's own files. `given` are the caller's for that file.
    pub(super) fn options(
        &self,
        file: &Path,
        given: &CompileOptions,
        build: &Build,
    ) -> CompileOptions {
        let mut options = self.settings.compile.clone();
        options.extend(given);
        if file.as_os_str().is_empty() {
            return options;
        }
        options.add_defaults(&self.build_options(file, build));
        options.add_defaults(&self.environment);
        if let Some(runner) =
            build.tests.filter(|_| self.settings.explicit && options.defines("TEST"))
        {
            options.define_if_absent(Define::parse(runner.macro_name()));
        }
        options
    }

    /// The options for a source file of a dependency or of OTP.
    pub(super) fn library_options(&self, file: &Path) -> CompileOptions {
        let CompileOptions { includes, defines, .. } = self.settings.compile.clone();
        let mut options = CompileOptions { includes, defines, ..CompileOptions::default() };
        if !self.is_otp(file) {
            options.add_defaults(&self.build_options(file, &Build::default()));
        }
        options
    }

    /// Where the compiler runs for this file. Empty for the current folder.
    pub(super) fn working_folder(&self, file: &Path) -> PathBuf {
        let folder = file.parent().unwrap_or(file);
        let application = self.layout.application(folder);
        if application.has_rebar_config() {
            return application.project.clone();
        }
        let made = self.layout.surroundings(folder).and_then(|around| {
            Some(made_by(&around, &application, file, &Build::default())?.0.to_owned())
        });
        made.or(application.marked.then(|| application.project.clone())).unwrap_or_default()
    }

    /// Whether something that was not read may set this macro of `file` otherwise.
    pub(super) fn is_doubtful(&self, file: &Path, external: &ExternalMacro) -> bool {
        let name = external.name.as_str();
        if is_test_macro(name)
            || self.settings.compile.defines(name)
            || self.environment.defines(name)
        {
            return false;
        }
        // A function that uses an undefined macro is unknown already.
        if !external.defined && !external.tested {
            return false;
        }
        // A macro with a default looks just like an include guard, so it is doubted only if a script
        // names it. So are the switches of OTP's headers for tests.
        let is_switch =
            !external.defined && !external.has_default && !testing::HEADER_SWITCHES.contains(&name);
        let around = file.parent().and_then(|folder| self.layout.surroundings(folder));
        is_switch && external.after_missing_header
            || around.iter().flat_map(|around| around.scripts()).any(|scripts| {
                scripts.naming(name).is_some() || is_switch && scripts.open_ended.is_some()
            })
    }

    fn build_options(&self, file: &Path, build: &Build) -> CompileOptions {
        let folder = file.parent().unwrap_or(file);
        let mut options = CompileOptions::default();
        let Some(around) = self.layout.surroundings(folder) else { return options };
        let application = self.layout.application(folder);
        if application.has_rebar_config() {
            options = application.rebar_options(build, &self.platform);
        }
        let uses_erlang_mk = application.erlang_mk().is_some();
        if (uses_erlang_mk || !application.has_rebar_config())
            && let Some((_, made)) = made_by(&around, &application, file, build)
        {
            options.add_defaults(made);
        }
        if build.tests.is_some() || application.has_test_profile() {
            options.define_if_absent(Define::parse(if uses_erlang_mk { "TEST=1" } else { "TEST" }));
            // Where a build may export everything, it is for the tests that it does.
            options.export_all |= around.scripts().any(|scripts| scripts.exports_all);
        }
        if let Some(runner) = build.tests.filter(|_| !uses_erlang_mk) {
            options.define_if_absent(Define::parse(runner.macro_name()));
        }
        // An escript is compiled when it is run, and not by the build.
        if paths::extension(file) != "erl" {
            options = CompileOptions { includes: options.includes, ..CompileOptions::default() };
        }
        options
    }
}

/// The options of the nearest Emakefile or Makefile that compiles `file`, and that one's folder.
fn made_by<'a>(
    around: &'a Surroundings,
    application: &Application,
    file: &Path,
    build: &Build,
) -> Option<(&'a Path, &'a CompileOptions)> {
    let is_near = |(level, at): &(usize, &Surroundings)| match application.marked {
        true => at.folder.starts_with(&application.project),
        false => *level <= MAX_LEVELS,
    };
    let testing = build.tests.is_some() || application.has_test_profile();
    let by_make = |at: &'a Surroundings| {
        Some((&*at.folder, &at.makefile()?.options.as_ref()?[usize::from(testing)]))
    };
    if application.erlang_mk().is_some() {
        return by_make(around.outwards().find(|at| at.folder == application.folder)?);
    }
    // An Emakefile names its files, so it is believed from any distance.
    let mut emakefiles = around.outwards().filter_map(Surroundings::emakefile);
    emakefiles.find_map(|it| Some((it.folder(), it.options(file)?))).or_else(|| {
        around.outwards().enumerate().take_while(is_near).find_map(|(_, at)| by_make(at))
    })
}
