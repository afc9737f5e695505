//! Says once what many files lack, with the remedy that fits their project.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use falsify_diagnostics::{Problem, counted};
use falsify_frontend::Missing;
use falsify_lambda::Atom;
use falsify_otp::installation;

use super::{Item, Workspace};
use crate::application::{Application, Tool};
use crate::build::Build;
use crate::{discover, paths};

/// The endings of the files that a build makes headers from.
const GENERATOR_INPUTS: [&str; 10] =
    ["asn1", "asn", "proto", "mib", "dia", "thrift", "xsd", "idl", "hrl.in", "hrl.src"];

/// A problem of one file that other files may share.
pub(super) struct Lack {
    pub(super) what: Lacking,
    pub(super) problem: Problem,
}

pub(super) enum Lacking {
    Source(Missing),
    /// The `.beam` file that shows what this parse transform makes of the module.
    Beam(Atom),
}

/// What is not there, by a name that is the same for every file that lacks it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Absent {
    Application(String),
    /// By its name without folders, as files spell the way to it differently.
    Header(String),
    Macro(&'static str),
    Transform(&'static str),
}

impl Workspace {
    /// One problem for each cause, at the first place that it shows.
    pub(super) fn merge_lacks(&self, lacks: Vec<(&Item, Lack)>) -> Vec<Problem> {
        let mut causes: BTreeMap<Absent, Vec<(&Item, Lack)>> = BTreeMap::new();
        for (item, lack) in lacks {
            causes.entry(self.cause(item, &lack.what)).or_default().push((item, lack));
        }
        let merge = |(cause, places): (Absent, Vec<(&Item, Lack)>)| {
            let files: BTreeSet<String> = places.iter().map(|(it, _)| self.name_of(it)).collect();
            let files = counted(files.len(), "file");
            // What the sources need is more pressing than what the tests need.
            let (item, lack) =
                places.iter().min_by_key(|(item, lack)| (item.is_test(), &lack.problem))?;
            let message = match (&cause, &lack.what) {
                (Absent::Application(name), _) => format!(
                    "cannot find the application {name}, whose headers are needed by {files}; {}",
                    self.application_remedy(name, item)
                ),
                (Absent::Header(name), what) => {
                    let written = match what {
                        Lacking::Source(Missing::Header { name, .. }) => name,
                        _ => name,
                    };
                    let (written, remedy) =
                        (written.escape_debug(), self.header_remedy(name, item));
                    format!("cannot find {written}, which is needed by {files}; {remedy}")
                }
                (Absent::Macro(name), _) => {
                    let (shown, remedy) = (name.escape_debug(), self.macro_remedy(name, item));
                    format!("undefined macro ?{shown}, which is needed by {files}; {remedy}")
                }
                (Absent::Transform(name), _) => format!(
                    "the parse transform {name} may change {files}, so a crash found there is only \
                     a likely_crash; {} first, and the .beam files are checked if they have debug_info",
                    build_first(item)
                ),
            };
            Some(Problem { message, ..lack.problem.clone() })
        };
        causes.into_iter().filter_map(merge).collect()
    }

    fn cause(&self, item: &Item, what: &Lacking) -> Absent {
        match what {
            Lacking::Beam(transform) => Absent::Transform(transform.as_str()),
            Lacking::Source(Missing::Macro(name)) => Absent::Macro(name.as_str()),
            Lacking::Source(Missing::Header { name, library }) => match name.split_once('/') {
                Some((first, rest))
                    if (*library || rest.starts_with("include/"))
                        && first.starts_with(char::is_alphabetic)
                        && !self.has_application(first, item) =>
                {
                    Absent::Application(first.escape_debug().to_string())
                }
                _ => Absent::Header(name.rsplit('/').next().unwrap_or(name).to_owned()),
            },
        }
    }

    fn has_application(&self, name: &str, from: &Item) -> bool {
        let is_own =
            |own: &Application| own.configs.name == name || paths::name(&own.folder) == name;
        from.application.as_deref().is_some_and(is_own)
            || self.libraries.has_application(name, &from.path)
    }

    fn application_remedy(&self, name: &str, item: &Item) -> String {
        if installation::is_application(name) {
            return "it is part of OTP: install it, or name a full installation with --otp".into();
        }
        let tool = item.application.as_ref().and_then(|application| application.tool());
        let fetch = match tool {
            Some(Tool::ErlangMk) if item.is_test() => Some("make test-deps".into()),
            Some(Tool::ErlangMk) => Some("make deps".into()),
            Some(Tool::Mix) => Some("mix deps.get".into()),
            _ => build_command(item),
        };
        let fetch =
            fetch.map_or("fetch it".into(), |it| format!("fetch the dependencies with `{it}`"));
        format!("{fetch}, or name its folder with --pa")
    }

    fn header_remedy(&self, name: &str, item: &Item) -> String {
        let Some(application) =
            item.application.as_ref().filter(|it| it.marked || it.tool().is_some())
        else {
            return "name its folder with -I".into();
        };
        let build = build_first(item);
        let stem = paths::stem(Path::new(name));
        let is_input = |file: &Path| {
            paths::name(file).split_once('.').is_some_and(|(start, ending)| {
                GENERATOR_INPUTS.contains(&ending)
                    && [stem, stem.trim_end_matches("_pb")].contains(&start)
            })
        };
        let mut files = discover::walk(&application.folder, |_, _| false).flatten();
        match files.find(|entry| is_input(entry.path())) {
            Some(input) => {
                format!("the build makes it from {}, so {build} first", self.show(input.path()))
            }
            None => format!(
                "{build} first if the build makes or fetches it, or name its folder with -I"
            ),
        }
    }

    fn macro_remedy(&self, name: &str, item: &Item) -> String {
        let pass = format!("pass -D {}=VALUE", name.escape_debug());
        let profile = item.application.as_ref().and_then(|application| {
            application.configs.all().flat_map(|config| config.profiles()).find(|&profile| {
                let build = Build { profile: Some(profile), ..Build::default() };
                application.rebar_options(&build, &self.platform).defines(name)
            })
        });
        let around = item.path.parent().and_then(|folder| self.layout.surroundings(folder));
        let script = around.iter().flat_map(|it| it.scripts()).find_map(|it| it.naming(name));
        match (profile.map(Atom::as_str), script) {
            (Some(profile), _) => format!("a profile defines it, so pass --profile {profile}"),
            (_, Some(script)) => {
                format!("{} may define it and is not run, so {pass}", self.show(script))
            }
            _ => format!("include its header, or {pass}"),
        }
    }
}

fn build_first(item: &Item) -> String {
    build_command(item).map_or("compile the project".into(), |command| format!("run `{command}`"))
}

/// The command that fetches and builds all that this file needs.
fn build_command(item: &Item) -> Option<String> {
    Some(match item.application.as_ref()?.tool()? {
        Tool::Rebar3 => {
            let test = item.is_test().then_some("test");
            let profiles: Vec<_> =
                item.build.profile.map(Atom::as_str).into_iter().chain(test).collect();
            match &profiles[..] {
                [] => "rebar3 compile".into(),
                _ => format!("rebar3 as {} compile", profiles.join(",")),
            }
        }
        Tool::Mix => "mix compile".into(),
        Tool::ErlangMk | Tool::Make => "make".into(),
    })
}
