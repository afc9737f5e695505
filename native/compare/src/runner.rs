//! Runs the real Dialyzer on a workspace's code.
//!
//! Sources are compiled first, into a temporary folder. Unlike `dialyzer --src`, that gives each
//! file its own options, lets sources and `.beam` files mix, and survives a file that is broken.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use falsify_diagnostics::{Problem, counted};
use falsify_project::{CompileOptions, Error, Workspace, paths};

use crate::outline::Outline;
use crate::plt::Plt;
use crate::reader::{SavedRun, read_dialyzer_output};

pub(crate) fn run(
    workspace: &Workspace,
    outline: &Outline,
    plt: &Plt,
    tell: &dyn Fn(&str),
) -> Result<(SavedRun, Vec<Problem>), Error> {
    let version = execute(Command::new("dialyzer").arg("--version"))?.text;
    plt.validate()?;
    let scratch = tempfile::tempdir().map_err(|error| system("make a temporary folder", &error))?;
    let libraries = workspace.dependency_folders();
    let (beams, problems) = compile(workspace, &libraries, scratch.path(), tell)?;
    if beams.is_empty() {
        return Ok((SavedRun { warnings: Vec::new(), seconds: Some(0.0) }, problems));
    }
    let plt = plt.prepare(&version, &called_beams(workspace, outline, &libraries), tell)?;

    tell(&format!("Running Dialyzer on {}", counted(beams.len(), "module")));
    let output = scratch.path().join("warnings");
    let mut command = Command::new("dialyzer");
    command.args(["--no_check_plt", "--fullpath", "--no_indentation", "--quiet"]);
    let start = Instant::now();
    dialyzer(command.arg("--plt").arg(plt).arg("-o").arg(&output).args(beams))?;
    let seconds = Some(start.elapsed().as_secs_f64());
    let text = std::fs::read(&output).map_err(|error| system("read Dialyzer's output", &error))?;
    let run = read_dialyzer_output(&String::from_utf8_lossy(&text)).map_err(Error::System)?;
    Ok((SavedRun { seconds, ..run }, problems))
}

/// Gives each input's `.beam` file, and a problem for each input that does not compile.
fn compile(
    workspace: &Workspace,
    libraries: &[PathBuf],
    folder: &Path,
    tell: &dyn Fn(&str),
) -> Result<(Vec<PathBuf>, Vec<Problem>), Error> {
    let has = |path: &Path, extension| path.extension().is_some_and(|its| its == extension);
    let headers = header_folders(workspace);
    let mut inputs: Vec<_> =
        workspace.files().map(|(path, options)| (path.to_owned(), options)).collect();
    inputs.iter_mut().for_each(|(_, options)| options.includes.extend_from_slice(&headers));
    let mut beams: Vec<_> =
        inputs.iter().map(|(path, _)| path.clone()).filter(|path| has(path, "beam")).collect();
    let mut groups: Vec<(&CompileOptions, Vec<&Path>)> = Vec::new();
    for (path, options) in inputs.iter().filter(|(path, _)| has(path, "erl")) {
        match groups.iter_mut().find(|(known, _)| *known == options) {
            Some((_, paths)) => paths.push(path),
            None => groups.push((options, vec![path])),
        }
    }
    if !groups.is_empty() {
        tell("Compiling the sources for Dialyzer");
    }
    let beam =
        |source: &Path| folder.join(source.with_extension("beam").file_name().unwrap_or_default());
    let erlc = |options, sources: &[&Path]| {
        let paths = libraries.iter().map(PathBuf::as_path).chain([folder]);
        let mut command = Command::new("erlc");
        command.args(paths.flat_map(|path| [Path::new("-pz"), path]));
        execute(command.args(flags(options)).arg("-o").arg(folder).args(sources))
    };
    let mut failed = Vec::new();
    for (options, sources) in &groups {
        // erlc stops at the first file that fails.
        let mut rest = &sources[..];
        while !rest.is_empty() {
            erlc(options, rest)?;
            let Some(at) = rest.iter().position(|source| !beam(source).exists()) else { break };
            failed.push((*options, rest[at]));
            rest = &rest[at + 1..];
        }
    }
    let mut problems = Vec::new();
    // A file may only have lacked a parse transform that is compiled by now.
    for (options, source) in failed {
        let Ran { text, status } = erlc(options, &[source])?;
        if status != Some(0) {
            let reason = text.lines().next().unwrap_or_default();
            // erlc writes `a.erl:3:1: why`, or `a.erl: why` for the file as a whole.
            let reason = match reason.split_once(".erl:") {
                Some((_, rest)) => {
                    rest.strip_prefix(' ').map_or(format!("line {rest}"), String::from)
                }
                None => reason.into(),
            };
            let message = format!("Dialyzer did not see this file, as erlc refuses it: {reason}");
            problems.push(Problem::in_file(workspace.show(source), message));
        }
    }
    let compiled = groups.iter().flat_map(|(_, sources)| sources).map(|source| beam(source));
    beams.extend(compiled.filter(|beam| beam.exists()));
    beams.sort_by(|a, b| a.file_name().cmp(&b.file_name()));
    beams.dedup_by(|a, b| a.file_name() == b.file_name());
    Ok((beams, problems))
}

/// Where falsify found headers, which it does with no flags. The folders above them serve
/// `-include("sub/a.hrl")` and `-include_lib("app/include/a.hrl")`.
fn header_folders(workspace: &Workspace) -> Vec<PathBuf> {
    let headers = workspace.modules().flat_map(|(module, _)| module.files.iter().skip(1));
    let headers: BTreeSet<_> = headers.flat_map(|file| std::path::absolute(&**file)).collect();
    let above = |levels| headers.iter().filter_map(move |file| file.ancestors().nth(levels));
    let mut seen = BTreeSet::new();
    (1..=3).flat_map(above).filter(|folder| seen.insert(*folder)).map(Path::to_owned).collect()
}

fn flags(options: &CompileOptions) -> Vec<OsString> {
    let mut flags = vec!["-W0".to_owned(), "+debug_info".into()];
    flags.extend(options.export_all.then(|| "+export_all".into()));
    flags.extend(options.switches.iter().map(|name| format!("+{name}")));
    flags.extend(
        options.parse_transforms.iter().map(|name| format!("+{{parse_transform,'{name}'}}")),
    );
    flags.extend(options.features.iter().map(|name| format!("+{{feature,'{name}',enable}}")));
    // Of two definitions of a macro, erlc would refuse the second.
    let mut defines: Vec<_> = options.defines.iter().collect();
    defines.sort_by_key(|define| &define.name);
    defines.dedup_by_key(|define| define.name.clone());
    flags.extend(
        defines.iter().map(|d| format!("-D{}={}", d.name, d.value.as_deref().unwrap_or("true"))),
    );
    let includes = options.includes.iter().flat_map(|dir| ["-I".into(), dir.into()]);
    flags.into_iter().map(OsString::from).chain(includes).collect()
}

/// The `.beam` files of each library that the code calls, but for the modules being checked.
fn called_beams(
    workspace: &Workspace,
    outline: &Outline,
    dependencies: &[PathBuf],
) -> Vec<PathBuf> {
    let own: Vec<_> = workspace.modules().map(|(module, _)| module).collect();
    let is_own = |name: &str| own.iter().any(|module| module.name.as_str() == name);
    let calls =
        outline.functions.iter().flat_map(|shape| &shape.calls).map(|(callee, _)| callee.module);
    let mut called: Vec<_> = calls
        .chain(own.iter().flat_map(|m| m.behaviours.clone()))
        .map(|name| name.as_str())
        .collect();
    called.sort_unstable();
    called.dedup();
    let otp =
        workspace.otp_root().into_iter().flat_map(|root| paths::applications(&root.join("lib")));
    let libraries: Vec<_> =
        dependencies.iter().cloned().chain(otp.map(|app| app.join("ebin"))).collect();
    let holder =
        |name| libraries.iter().find(|folder| folder.join(format!("{name}.beam")).is_file());
    let mut folders: Vec<_> =
        called.into_iter().filter(|name| !is_own(name)).filter_map(holder).collect();
    folders.sort_unstable();
    folders.dedup();
    let files = folders
        .into_iter()
        .flat_map(std::fs::read_dir)
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let module = |path: &Path| Some(path.file_name()?.to_str()?.strip_suffix(".beam")?.to_owned());
    let mut beams: Vec<_> =
        files.filter(|path| module(path).is_some_and(|name| !is_own(&name))).collect();
    beams.sort_by(|a, b| a.file_name().cmp(&b.file_name()));
    beams.dedup_by(|a, b| a.file_name() == b.file_name());
    beams
}

/// Runs a `dialyzer` command, whose status 2 only means that it gave warnings.
pub(crate) fn dialyzer(command: &mut Command) -> Result<(), Error> {
    match execute(command)? {
        Ran { status: Some(0 | 2), .. } => Ok(()),
        Ran { text, .. } => {
            let lines: Vec<_> = text.trim().lines().take(12).collect();
            Err(Error::System(format!("Dialyzer failed:\n{}", lines.join("\n"))))
        }
    }
}

struct Ran {
    status: Option<i32>,
    /// Both streams.
    text: String,
}

fn execute(command: &mut Command) -> Result<Ran, Error> {
    let program = command.get_program().to_string_lossy().into_owned();
    match command.stdin(Stdio::null()).env("ERL_CRASH_DUMP_SECONDS", "0").output() {
        Ok(output) => Ok(Ran {
            status: output.status.code(),
            text: String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned(),
        }),
        Err(error) if error.kind() == ErrorKind::NotFound => Err(Error::Usage(format!(
            "there is no {program} on the PATH. It comes with Erlang/OTP: `apt install erlang-dialyzer` \
             on Debian and Ubuntu, `brew install erlang` on macOS.\n\
             To compare with a saved run instead, pass --dialyzer-output FILE"
        ))),
        Err(error) => Err(system(&format!("run {program}"), &error)),
    }
}

pub(crate) fn system(action: &str, error: &std::io::Error) -> Error {
    Error::System(format!("cannot {action}: {error}"))
}
